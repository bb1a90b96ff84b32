"""Questions about a project's gaps and deviations, answered by the calculation's own rules and without a whole run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from calculations import methodologies
from calculations.common.checks import Check, merge_gap_checks
from calculations.common.formatting import day_text, listed
from calculations.common.periods import DAY, Span, hull, intersection, merged, months_later, uncovered
from calculations.common.problems import InputError
from calculations.derivation.derived_values import with_derived_values
from calculations.engine.calculate import prepared
from calculations.engine.calculation import Calculation, accounting_years
from calculations.engine.project_checks import last_output_day
from calculations.graph.trace import json_number
from calculations.inputs.formulas import ALWAYS
from calculations.inputs.project import Project
from calculations.inputs.quality_records import Deviation, Stop
from calculations.model.methodology_inputs import end_of_life, used_spans
from calculations.quality.deviations import days_outside, has_data, with_backup_data
from calculations.quality.stops import CORRECT, contradictions


@dataclass(frozen=True)
class Survey:
    """A project's gaps, as the calculation finds them."""

    # It has its formulas' results and its backup data.
    project: Project
    # The days that the calculation has looked at.
    window: Span
    gaps: Sequence[Check]
    # The project as it was given, and its calculation if that is just the one that a run would make.
    given: Project
    calculation: Calculation | None = None

    @property
    def gap_days(self) -> list[Span]:
        return merged(span for check in self.gaps for span in check.missing_days)


def days_needed(project: Project, days: Span, *, months_before_deviations: int = 0) -> Span:
    """Widen some days until no accounting year, history, row or deviation reaches out of them.

    A deviation without backup data counts from so many months before its start.
    """
    used = used_spans(project, methodologies.find(project.methodology))
    history = set(used) - {period.span for period in project.crediting_periods}
    years = accounting_years(project, Span(project.first_day, date.max))
    rows = (row.span for row in project.rows if row.span.start != row.span.end)
    deviations = (
        Span(months_later(each.span.start, 0 if each.backup else -months_before_deviations), each.span.end)
        for each in project.quality.deviations
    )
    tied = merged([*years, *merged(history), *rows, *deviations], touching=False)
    return hull([days, *filter(days.meets, tied)])


def gaps_of(calculation: Calculation, days: Span = ALWAYS) -> list[Check]:
    return [
        check
        for model in calculation.models
        for check in (*model.fixed_checks(), *calculation.data_checks(model))
        if check.code == "data-gap" and any(map(days.overlap, check.missing_days))
    ]


def survey(project: Project, only: Span | None = None) -> Survey:
    """Return the gaps that a run would refuse, also in data after the last monitoring period.

    With `only`, just the gaps of those days are found. The project then needs no other rows than those of
    `days_needed`, and its last row of output.
    """
    # A late meter moves values but opens no gap, and finding its direction takes several calculations.
    derived = with_derived_values(project, methodologies.find(project.methodology))
    ready, methodology, window = prepared(replace(derived, quality=replace(derived.quality, meters=())), None)
    limit = min(project.crediting_periods[-1].span.end, end_of_life(project, methodology))
    surveyed = Span(window.start, max(window.end, min(last_output_day(ready, methodology), limit)))
    calculated = surveyed
    if only:
        years = list(filter(only.overlap, accounting_years(project, surveyed)))
        calculated = hull(years) if years else Span(window.start, window.start - DAY)
    calculation = Calculation(ready, methodology, calculated)
    gaps = gaps_of(calculation, only or ALWAYS)
    is_late = any(lapse.span.overlap(window) for meter in project.quality.meters for lapse in meter.lapses())
    as_run = calculation if calculated == window and not is_late else None
    return Survey(replace(ready, quality=project.quality), surveyed, gaps, project, as_run)


def without_calculation(project: Project) -> Survey:
    """Return the survey of a project whose set-up is unfinished, so that nothing is known of its gaps."""
    methodology = methodologies.find(project.methodology)
    ready = with_backup_data(with_derived_values(project, methodology), methodology)
    return Survey(ready, Span(project.first_day, project.first_day - DAY), (), project)


def _refuse_future(span: Span, today: date) -> None:
    # A day's grace, for the time zones ahead of the server's.
    if span.end > today + DAY:
        cause = f"{day_text(span.end)} has not come yet. Record these days once they are over."
        raise InputError.at("end", cause)


def _refuse_outside(days: Sequence[Span]) -> None:
    if days:
        cause = f"{listed(days)} is in no crediting period, so this could change nothing there."
        raise InputError.at("start", cause)


def refuse_unworkable_deviation(
    found: Survey, deviation: Deviation, today: date, *, gives_up_data: bool
) -> None:
    """Raise `InputError`, at the name of a field, for a deviation that could not close a gap."""
    project, span = found.project, deviation.span
    methodology = methodologies.find(project.methodology)
    for other in project.quality.deviations:
        if other.subject == deviation.subject and (shared := other.span.overlap(span)):
            raise InputError.at("", f"Another deviation of this kind already covers {shared}.")
    _refuse_future(span, today)
    if deviation.backup:
        _refuse_outside(list(uncovered([span], used_spans(project, methodology))))
        if has_data(project, deviation):
            raise InputError.at(
                "start",
                f"There are data for {deviation.subject} in {span}, so backup data would not be used. Choose only "
                "the days of the gap, or correct those data.",
            )
        return
    _refuse_outside(days_outside(span, project))
    if span.start < project.first_day:
        cause = f"The calculation starts on {day_text(project.first_day)}. Choose later days."
        raise InputError.at("start", cause)
    with_output = (row.span for row in project.readings if row.symbol == methodology.output)
    complete = list(uncovered(intersection([span], with_output), found.gap_days))
    if complete and not gives_up_data:
        raise InputError.at(
            "gives_up_data",
            f"There are data and no gap in {listed(complete)}. Choose only the days of the gap or, if these data "
            "cannot be relied on, confirm that you give them up.",
        )


def refuse_unworkable_stop(project: Project, stop: Stop, today: date) -> None:
    _refuse_future(stop.span, today)
    _refuse_outside(days_outside(stop.span, project))
    if found := list(contradictions(project, methodologies.find(project.methodology), [stop.span])):
        raise InputError.at("", " ".join([*found, CORRECT]))


@dataclass(frozen=True)
class YearEffect:
    """An accounting year's reductions in tonnes. None is a figure that is undefined."""

    span: Span
    before: float | None
    after: float | None

    @property
    def change(self) -> float | None:
        return None if self.before is None or self.after is None else self.after - self.before


@dataclass(frozen=True)
class DeviationEffect:
    years: Sequence[YearEffect]
    # What a run would still refuse on the deviation's days.
    gaps_left: Sequence[str]
    needs_daily_maximum: bool


def deviation_effect(current: Survey, deviation: Deviation) -> DeviationEffect:
    """Return what a deviation would do to each accounting year that it changes or touches."""
    project = current.given
    quality = replace(project.quality, deviations=(*project.quality.deviations, deviation))
    proposed = survey(replace(project, quality=quality))
    old, new = (side.calculation or Calculation(*prepared(side.given, None)) for side in (current, proposed))
    charge = new.charges.get(deviation.span)
    gaps = (check for check in proposed.gaps if any(map(deviation.span.overlap, check.missing_days)))
    return DeviationEffect(
        list(_year_effects(old, new, deviation.span)),
        [check.message for check in merge_gap_checks(gaps)],
        charge is not None and math.isnan(float(charge)),
    )


def _year_effects(old: Calculation, new: Calculation, days: Span) -> Iterator[YearEffect]:
    # The deviation may lengthen the last year, so years are matched by their first days.
    before = {year.start: json_number(tonnes) for year, tonnes in old.reductions().items()}
    for year, tonnes in new.reductions().items():
        effect = YearEffect(year, before.get(year.start, 0), json_number(tonnes))
        if year.overlap(days) or effect.before != effect.after:
            yield effect
