"""Late calibration: readings move by the meter's error, in the direction that lowers credits.

That direction cannot be declared. Under ACM0011 more gas can raise the reductions, because it lowers the year's
efficiency. So each year is calculated both ways.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property
from operator import attrgetter

from calculations.common.checks import Check, FixLocation, exceeds, warning
from calculations.common.formatting import day_text, precise
from calculations.common.periods import Span, intersection, overlapping
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.derivation.derived_values import with_corrected_channels
from calculations.inputs.hours import Hours
from calculations.inputs.project import FuelRow, Project, Reading, Row
from calculations.inputs.quality_records import Lapse, Meter
from calculations.model.methodology_inputs import MethodologyInputs
from calculations.quality.deviations import is_backup

# The direction in which one subject moves, for each accounting year.
Signs = tuple[int, ...]
MOST_PASSES = 3
_ERROR = attrgetter("error")


@dataclass(frozen=True)
class LateDays:
    span: Span
    error: float
    source: Source

    @cached_property
    def corrections(self) -> dict[int, Measure]:
        return {sign: Measure(self.error * sign, "", self.source) for sign in (-1, 1)}


def _lateness(meter: Meter, lapse: Lapse) -> str:
    ended = f"until its test on {day_text(lapse.test.day)}" if lapse.test else "and no test since"
    return f"{meter.name} had no valid calibration from {day_text(lapse.span.start)} {ended}."


def days_that_count(project: Project, meter: Meter, span: Span) -> list[Span]:
    """Return the days of a span on which the meter's readings go into the reductions."""
    days = project.quality.days_in_use(meter)
    if meter.subject in project.channels:
        using = [formula.span for formula in project.formulas if meter.subject in formula.channels]
        days = intersection(days, using)
    return [part for part in map(span.overlap, days) if part]


def with_late_calibrations(
    project: Project,
    methodology: MethodologyInputs,
    years: Sequence[Span],
    reductions: Callable[[Project], Mapping[Span, float]],
) -> Project:
    """Move the late readings. `reductions` calculates a variant of the project, and gives each of the years'."""
    late: dict[str, list[LateDays]] = defaultdict(list)
    for meter in project.quality.meters:
        for lapse in meter.lapses():
            source = Source("entry", f"The meter {meter.name}", note=_lateness(meter, lapse))
            for days in days_that_count(project, meter, lapse.span):
                late[meter.subject].append(LateDays(days, meter.error_in(lapse), source))
    if not (subjects := [subject for subject in sorted(late) if overlapping(late[subject], years)]):
        return project
    rows = _LateRows(project, methodology, {subject: late[subject] for subject in subjects}, years)
    directions = dict.fromkeys(subjects, (-1,) * len(years))

    @cache
    def reductions_with(*signs: Signs) -> Mapping[Span, float]:
        return reductions(rows.moved(dict(zip(subjects, signs, strict=True))))

    # One meter's worse direction can depend on another's, so several are tried until none turns.
    for _ in range(MOST_PASSES if len(subjects) > 1 else 1):
        before = dict(directions)
        for subject in subjects:
            down, up = (
                reductions_with(*(directions | {subject: (sign,) * len(years)}).values()) for sign in (-1, 1)
            )
            directions[subject] = tuple(1 if up[year] < down[year] else -1 for year in years)
        if directions == before:
            break
    return rows.moved(directions)


class _LateRows:
    """The rows that a late meter measured. They are found once, and moved for each direction that is tried."""

    def __init__(
        self,
        project: Project,
        methodology: MethodologyInputs,
        late: Mapping[str, Sequence[LateDays]],
        years: Sequence[Span],
    ) -> None:
        self._project, self._methodology, self._late, self._years = project, methodology, late, years
        self._lapses: dict[tuple[str, date, date], tuple[int, LateDays] | None] = {}
        self._moved: dict[tuple[int, int], Row] = {}
        self._rows = project.rows
        late_days = (lapse.span for own in late.values() for lapse in own)
        on_late_days = set(map(id, overlapping(self._rows, late_days)))
        self._late_rows = [
            (position, row.subject, *found)
            for position, row in enumerate(self._rows)
            if id(row) in on_late_days
            and (found := self._lapse_in(row.subject, row.span))
            and not is_backup(row, project)
        ]

    def _lapse_in(self, subject: str, span: Span) -> tuple[int, LateDays] | None:
        """Return the index of a row's year, and its least accurate late meter. One late day moves a whole row."""
        if (key := (subject, span.start, span.end)) not in self._lapses:
            lapses = (late for late in self._late.get(subject, ()) if late.span.meets(span))
            worst = max(lapses, key=_ERROR, default=None)
            year = next((index for index, year in enumerate(self._years) if year.meets(span)), None)
            self._lapses[key] = (year, worst) if worst and year is not None else None
        return self._lapses[key]

    def moved(self, directions: Mapping[str, Signs]) -> Project:
        def correction(channel: str, span: Span, number: float) -> Measure | None:
            found = self._lapse_in(channel, span)
            return _correction(found[1], directions[channel][found[0]], number) if found else None

        project = self._project
        if not project.channels.keys().isdisjoint(directions):
            project = with_corrected_channels(project, self._methodology, correction)
        rows = project.rows
        for position, subject, year, late in self._late_rows:
            key = position, directions[subject][year]
            # A row that a formula has just worked out again cannot be taken from an earlier trial.
            if key not in self._moved or rows[position] is not self._rows[position]:
                self._moved[key] = _moved_row(rows[position], late, key[1])
            rows[position] = self._moved[key]
        return replace(
            project,
            readings=tuple(row for row in rows if isinstance(row, Reading)),
            fuels=tuple(row for row in rows if isinstance(row, FuelRow)),
            series=self._moved_series(directions),
        )

    def _moved_series(self, directions: Mapping[str, Signs]) -> dict[str, Hours]:
        series = dict(self._project.series)
        for subject, signs in directions.items():
            stream, _, column = subject.rpartition(" ")
            if stream in series:
                moves = tuple(
                    (column, part, _correction(late, sign))
                    for late in sorted(self._late[subject], key=_ERROR)
                    for year, sign in zip(self._years, signs, strict=True)
                    if (part := late.span.overlap(year))
                )
                series[stream] = replace(series[stream], corrections=series[stream].corrections + moves)
        return series


def _correction(late: LateDays, sign: int, number: float = 1) -> Measure:
    return late.corrections[sign if number >= 0 else -sign]


def _moved_row(row: Row, late: LateDays, sign: int) -> Row:
    if isinstance(row, Reading):
        correction = _correction(late, sign, row.measure.number)
        return Reading(row.symbol, row.span, row.measure.moved_by(correction))
    if "FC" not in row.measures:
        return row
    measures = {**row.measures, "FC": row.measures["FC"].moved_by(_correction(late, sign))}
    return FuelRow(
        row.span, row.fuel, measures, row.source, row.basis, row.reference, row.use, row.is_analysis
    )


def calibration_checks(project: Project, window: Span) -> Iterator[Check]:
    if not project.quality.meters:
        return
    fix_at = FixLocation("quality", name="meters")
    measured = {row.subject for row in project.rows} | {row.symbol for row in project.channel_readings}
    for meter in project.quality.meters:
        has_data = meter.subject in measured or meter.subject.rpartition(" ")[0] in project.series
        label = project.channels[meter.subject].label if meter.subject in project.channels else meter.subject
        if meter.in_service.overlap(window) and not has_data:
            message = f"{meter.name} measures {label}, for which there are no data."
            yield warning("meter-unused", message, fix_at)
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
