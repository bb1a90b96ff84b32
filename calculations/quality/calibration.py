"""Late calibration: readings move by the meter's error, in the direction that lowers credits.

That direction cannot be declared. Under ACM0011 more gas can raise the reductions, because it lowers the year's
efficiency. So each year is calculated both ways.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from calculations.common.checks import Check, FixLocation, exceeds, warning
from calculations.common.formatting import day_text, precise
from calculations.common.periods import Span, merged
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.derivation.derived_values import with_corrected_channels
from calculations.inputs.project import FuelRow, Project, Reading
from calculations.inputs.quality_records import Lapse, Meter
from calculations.model.methodology_inputs import MethodologyInputs
from calculations.quality.deviations import is_backup

# Each accounting year's sign, by subject.
Directions = Mapping[str, Mapping[Span, int]]
MOST_PASSES = 3


@dataclass(frozen=True)
class Late:
    span: Span
    error: float
    source: Source


def _lateness(meter: Meter, lapse: Lapse) -> str:
    ended = f"until its test on {day_text(lapse.test.day)}" if lapse.test else "and no test since"
    return f"{meter.name} had no valid calibration from {day_text(lapse.span.start)} {ended}."


def days_that_count(project: Project, meter: Meter, span: Span) -> list[Span]:
    """The days of a span on which the meter's readings go into the reductions."""
    days = project.quality.days_in_use(meter)
    if meter.subject in project.channels:
        using = [formula.span for formula in project.formulas if meter.subject in formula.channels]
        days = [part for own in days for part in map(own.overlap, merged(using)) if part]
    return [part for part in map(span.overlap, days) if part]


def with_late_calibrations(
    project: Project, methodology: MethodologyInputs, reductions: Callable[[Project], Mapping[Span, float]]
) -> Project:
    """`reductions` calculates a variant of the project, and gives each accounting year's."""
    late: dict[str, list[Late]] = defaultdict(list)
    for meter in project.quality.meters:
        for lapse in meter.lapses():
            source = Source("entry", f"The meter {meter.name}", note=_lateness(meter, lapse))
            for days in days_that_count(project, meter, lapse.span):
                late[meter.subject].append(Late(days, meter.error_in(lapse), source))
    years = list(reductions(project)) if late else []
    subjects = [
        it for it in sorted(late) if any(each.span.overlap(year) for each in late[it] for year in years)
    ]
    directions = {subject: dict.fromkeys(years, -1) for subject in subjects}
    # One meter's worse direction can depend on another's, so several are tried until none turns.
    for _ in range(MOST_PASSES if len(subjects) > 1 else 1):
        before = dict(directions)
        for subject in subjects:
            down, up = (
                reductions(
                    _moved(project, methodology, late, directions | {subject: dict.fromkeys(years, sign)})
                )
                for sign in (-1, 1)
            )
            directions[subject] = {year: 1 if up[year] < down[year] else -1 for year in years}
        if directions == before:
            break
    return _moved(project, methodology, late, directions) if subjects else project


def _moved(
    project: Project,
    methodology: MethodologyInputs,
    late: Mapping[str, Sequence[Late]],
    directions: Directions,
) -> Project:
    def correction(subject: str, span: Span, number: float = 1) -> Measure | None:
        """A row with one late day moves as a whole. Of several late meters, the least accurate counts."""
        sign = next((it for year, it in directions.get(subject, {}).items() if year.overlap(span)), 0)
        worst = max((it for it in late.get(subject, ()) if it.span.overlap(span)), key=_error, default=None)
        if not (sign and worst):
            return None
        return Measure(worst.error * (sign if number >= 0 else -sign), "", worst.source)

    def reading(it: Reading) -> Reading:
        found = correction(it.symbol, it.span, it.measure.number)
        return (
            replace(it, measure=replace(it.measure, correction=found))
            if found and not is_backup(it, project)
            else it
        )

    def fuel(it: FuelRow) -> FuelRow:
        if (
            "FC" not in it.measures
            or is_backup(it, project)
            or not (found := correction(it.subject, it.span))
        ):
            return it
        return replace(it, measures={**it.measures, "FC": replace(it.measures["FC"], correction=found)})

    if not project.channels.keys().isdisjoint(directions):
        project = with_corrected_channels(project, methodology, correction)
    series = dict(project.series)
    for subject, years in directions.items():
        stream, _, column = subject.rpartition(" ")
        if stream in series:
            moves = tuple(
                (column, part, Measure(it.error * sign, "", it.source))
                for it in sorted(late[subject], key=_error)
                for year, sign in years.items()
                if (part := it.span.overlap(year))
            )
            series[stream] = replace(series[stream], corrections=series[stream].corrections + moves)
    return replace(
        project,
        readings=tuple(map(reading, project.readings)),
        fuels=tuple(map(fuel, project.fuels)),
        series=series,
    )


def _error(late: Late) -> float:
    return late.error


def calibration_checks(project: Project, window: Span) -> Iterator[Check]:
    fix_at = FixLocation("quality", name="meters")
    rows: tuple[Reading | FuelRow, ...] = (*project.readings, *project.channel_readings, *project.fuels)
    measured = {row.subject for row in rows}
    for meter in project.quality.meters:
        in_use = meter.in_service.overlap(window)
        label = project.channels[meter.subject].label if meter.subject in project.channels else meter.subject
        if (
            in_use
            and meter.subject not in measured
            and meter.subject.rpartition(" ")[0] not in project.series
        ):
            yield warning(
                "meter-unused", f"{meter.name} measures {label}, for which there are no data.", fix_at
            )
            continue
        for lapse in meter.lapses():
            if not (late_days := lapse.span.overlap(window)):
                continue
            if not days_that_count(project, meter, late_days):
                message = f"{_lateness(meter, lapse)} Its readings are not used then, so no figure moves."
                yield warning("late-unused-meter", message, fix_at)
            else:
                yield warning(
                    "late-calibration" if lapse.test else "calibration-overdue",
                    f"{_lateness(meter, lapse)} Its readings of {label} then are moved by "
                    f"{precise(meter.error_in(lapse), '%', 4)} % against the project."
                    + ("" if lapse.test else " If the test finds a larger error, that will count."),
                    fix_at,
                )
        ending_a_lapse = {lapse.test for lapse in meter.lapses()}
        for test in meter.calibrations:
            too_large = test.error and exceeds(abs(test.error.to("%")), meter.max_error.to("%"))
            if too_large and window.holds(test.day) and test not in ending_a_lapse:
                yield warning(
                    "meter-error",
                    f"On {day_text(test.day)}, {meter.name} was off by {test.error}, and only {meter.max_error} is "
                    "allowed. Correct its readings since the test before, or explain why they hold.",
                    fix_at,
                )
