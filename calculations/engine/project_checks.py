"""Checks that hold for every methodology."""

import math
from collections.abc import Iterator, Sequence
from datetime import date

from calculations.common import countries
from calculations.common.checks import Check, FixLocation, error, warning
from calculations.common.formatting import counted, day_text, listed
from calculations.common.periods import DAY, Span, overlapping, years_later
from calculations.engine.result import PeriodResult
from calculations.inputs.hours import Hours, day_of, is_within, is_within_any
from calculations.inputs.project import Project
from calculations.methodologies.declaration import Methodology
from calculations.model.methodology_inputs import end_of_life, used_spans


def last_output_day(project: Project, methodology: Methodology) -> date:
    """Return the last day with output, ignoring rows outside the crediting periods."""
    crediting = [period.span for period in project.crediting_periods]
    output = overlapping((row for row in project.readings if row.symbol == methodology.output), crediting)
    return max([project.first_day - DAY, *(row.span.end for row in output)])


def setup_checks(project: Project) -> Iterator[Check]:
    if project.country in countries.annex_i():
        yield warning(
            "host-annex-i",
            f"{countries.names()[project.country]} is an Annex I country, which cannot host a CDM project. "
            "The figures are for comparison only.",
            FixLocation("project"),
        )
    periods = project.crediting_periods
    for index, period in enumerate(periods):
        terms = project.terms(period)
        most = terms.renewable_years if len(periods) > 1 else terms.fixed_years
        if index > terms.renewals or period.span.end >= years_later(period.span.start, most):
            message = (
                f"Under {terms.mechanism.in_words}, a project has {terms.lengths_in_words}. {period.span} "
                "goes beyond that."
            )
            yield warning("crediting-length", message, FixLocation("parameters", index))
    opening = project.opening
    if opening and opening.day == periods[0].span.start and opening.ER.number:
        message = f"{opening.ER} are brought forward to the first day of crediting, before which nothing can be earned."
        yield warning("opening-at-start", message, FixLocation("project"))


def reach_checks(
    project: Project, methodology: Methodology, window: Span, *, stopped_early: bool
) -> Iterator[Check]:
    """Warn of data that the calculation does not reach, and say why it ends where it does."""
    last = last_output_day(project, methodology)
    if (life := end_of_life(project, methodology)) < window.start:
        message = (
            f"Nothing can be credited: the old plant's life would have ended on {day_text(life)}, before the "
            f"calculation starts on {day_text(window.start)}. Check that date."
        )
        yield warning("lifetime-ended", message, FixLocation("parameters", 0, methodology.ends_on))
    elif window.end == life:
        message = f"Nothing is credited after {day_text(life)}, when the old plant's life would have ended."
        yield warning("lifetime-ended", message, FixLocation("parameters", 0, methodology.ends_on))
    elif window.days < 1:
        message = f"There are no {methodology.output} data from {day_text(window.start)} on. Add them."
        fix_at = FixLocation("data", day=window.start)
        if project.monitoring_periods:
            yield warning("no-data", message, fix_at)
        else:
            yield error("data-gap", message, fix_at)
    elif not stopped_early and window.end < min(last, project.crediting_periods[-1].span.end):
        yield warning(
            "data-after-periods",
            f"The data for {Span(window.end + DAY, last)} are not counted, because the last monitoring period "
            f"ends on {day_text(window.end)}. Add a period to count them.",
            FixLocation("periods"),
        )
    useful = used_spans(project, methodology)
    strays = [
        f"{row.span} ({row.source})"
        for row in overlapping(project.rows, useful, outside=True)
        if not (stopped_early and row.span.start > window.end)
    ]
    for key, hours in project.series.items():
        yield from _stray_series_checks(key, hours, useful, window.end if stopped_early else date.max)
    if strays:
        message = (
            f"We did not use {counted(len(strays), 'row')} outside the project's periods: "
            f"{listed(strays)}. Is a year mistyped?"
        )
        yield warning("rows-outside", message, FixLocation("data"))


def _stray_series_checks(key: str, hours: Hours, useful: Sequence[Span], last: date) -> Iterator[Check]:
    """Warn of rows outside the project's periods. One day's margin allows for a logger's own clock."""
    margins = (Span(span.start - DAY, span.end + DAY) for span in useful)
    is_stray = is_within(hours.local, Span(date.min, last)) & ~is_within_any(hours.local, margins)
    records = hours.records.compress(is_stray)
    if len(records := records.compress(records["rows"] > 0)):
        first = records[0]
        days = Span(day_of(int(first["local"])), day_of(int(records["local"][-1])))
        yield warning(
            "rows-outside",
            f"We did not use {counted(int(records['rows'].sum()), 'row')} of the {key}'s series outside the "
            f"project's periods: {days}, from {hours.files[first['file']].at(int(first['row']))}. "
            "Is a year mistyped?",
            FixLocation("series", name=key, day=days.start),
        )


def undefined_checks(rows: Sequence[PeriodResult]) -> Iterator[Check]:
    """Refuse reductions that are undefined. This is the last guard, for a result with no other error."""
    if spans := [row.span for row in rows if math.isnan(float(row.values["ER"]))]:
        days = listed(dict.fromkeys(spans))
        message = f"The reductions for {days} are undefined, because a value that they need is missing."
        yield error("data-gap", message, FixLocation("data", day=spans[0].start))
