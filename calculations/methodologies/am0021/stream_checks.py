"""Checks of one stream's hours in one accounting year."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from calculations.common.checks import Check, FixLocation, Gap, exceeds, gap_error, warning
from calculations.common.formatting import day_text, listed, precise, rounded
from calculations.common.periods import Span, uncovered
from calculations.inputs.hours import day_of, days_of, is_within_any
from calculations.methodologies.am0021.streams import InletYear, OutletYear, StreamYear
from calculations.series.operation import GOOD_COVERAGE, LEAST_COVERAGE

UNLOGGED_ADVICE = (
    "The plant produced then. Upload the rows. If the plant stood still on those days, record a stop; if the rows "
    "are lost, record a deviation."
)
# In hours. Less than this is rounding.
NO_TIME = 1e-9


def _fix_at(year: StreamYear, day: date) -> FixLocation:
    return FixLocation("series", name=year.stream.key, day=day)


def coverage_checks(year: StreamYear, producing: Sequence[Span]) -> Iterator[Check]:
    """Check that every day with production has rows, and that valid data cover enough of the operating time."""
    operation, name = year.operation, year.stream.label.lower()
    for days in operation.unlogged_days(producing):
        gap = Gap(f"The {name}'s series", days, UNLOGGED_ADVICE, is_advice_general=True)
        yield gap_error(gap, _fix_at(year, days.start))
    in_hours, in_rows = operation.shares(operation.span)
    if not exceeds(GOOD_COVERAGE, in_rows):
        return
    thin = tuple(operation.thin_months())
    fix_at = _fix_at(year, thin[0].start if thin else operation.span.start)
    lacking = f"Data are lacking in {listed(thin)}."
    valid = f"In {operation.span}, the {name} has valid data for {precise(in_hours, '%', 4)} % of its operating time."
    if exceeds(LEAST_COVERAGE, in_hours):
        advice = (
            "Record a stop for days on which the plant stood still, or a deviation for days without data. If the "
            'logger writes a row only when a value changes, read it with logging = "on-change" and hold_minutes.'
        )
        message = f"{valid} At least half is needed. {lacking} {advice}"
        yield Check("data-gap", "error", message, fix_at, days=thin)
    elif exceeds(GOOD_COVERAGE, in_hours):
        yield warning("series-coverage", f"{valid} Under 95 % needs an explanation. {lacking}", fix_at)
    else:
        message = (
            f"In {operation.span}, valid rows cover only {precise(in_rows, '%', 4)} % of the {name}'s operating "
            "time. An hour's valid rows stand for all of it, so N2O that passed during the other rows is not seen. "
            "Under 95 % needs an explanation."
        )
        yield warning("series-coverage", message, fix_at)


def inlet_checks(year: InletYear, production_rows: Sequence[Span]) -> Iterator[Check]:
    """Warn of time without measured N2O. Where option A binds, such time costs nothing and may hide a venting."""
    operation = year.operation
    running = operation.operating > 0
    unmeasured = days_of(operation.local[running & ~operation.is_on_a_valid_day()])
    # Under 95 %, the check of the year's coverage has named the cause already.
    if unmeasured and not exceeds(GOOD_COVERAGE, operation.shares(operation.span)[1]):
        message = (
            f"The inlet has no valid hour on {listed(unmeasured)}, so these days add no measured N2O. If the plant "
            "stood still, record a stop."
        )
        yield warning("series-coverage", message, _fix_at(year, unmeasured[0].start))
    days, hours = operation.hours_by_day()
    idle = list(uncovered(days_of(days), days_of(operation.local[running])))
    while_idle = (row for row in production_rows if not any(uncovered([row], idle)))
    if contradicted := [row for row in while_idle if any(uncovered([row], operation.stops))]:
        spans = listed(contradicted)
        message = f"The plant produced in {spans}, but every row at the inlet is off or has no flow."
        yield warning("series-coverage", message, _fix_at(year, contradicted[0].start))
    produced = is_within_any(days, production_rows) & ~is_within_any(days, operation.stops)
    days, hours = days[produced], hours[produced]
    if exceeds(GOOD_COVERAGE * 24 * len(days), int(hours.sum())):
        yield warning(
            "series-coverage",
            f"In {operation.span}, only {hours.sum():,} of {24 * len(days):,} hours have a row at the inlet, on the "
            "days with production and rows. An hour without a row adds no N2O. Log at least once an hour, and "
            'mark idle hours as off. If a row holds until the next, set logging = "on-change" and hold_minutes.',
            _fix_at(year, day_of(int(days[hours < 24][0]))),
        )


def period_checks(year: OutletYear, period_ends: Sequence[date]) -> Iterator[Check]:
    """Warn of a monitoring period that ends before the year's first valid hour at an outlet."""
    operation = year.operation
    ends = (day for day in period_ends if operation.span.start <= day < operation.span.end)
    if failing := [day for day in ends if not operation.shares(Span(operation.span.start, day))[0]]:
        message = (
            f"The {year.stream.label.lower()} has no valid data in {operation.span} up to {day_text(failing[-1])}. "
            "A calculation that ends on that day fails."
        )
        yield warning("series-coverage", message, _fix_at(year, operation.span.start))


def bypass_checks(year: OutletYear, GWP: float) -> Iterator[Check]:
    """Warn of operating time that the bypass did not measure, in which it could have vented all the inlet's gas."""
    operation = year.operation
    unmeasured = np.maximum(0, operation.operating - operation.measured)
    if not (is_unmeasured := unmeasured > NO_TIME).any():
        return
    tonnes = float(np.sum(unmeasured * year.inlet_flows()))
    days = days_of(operation.local[is_unmeasured])
    yield warning(
        "bypass-unmeasured",
        f"In {operation.span}, the bypass has no valid data for {precise(float(unmeasured.sum()), digits=4)} h of "
        f"operation: {listed(days)}. At the inlet's flow, that time would be {rounded(tonnes, 't N2O')} t of N2O, "
        f"or {rounded(tonnes * GWP, 't')} t CO2e. Show that no more was vented than the calculation counts.",
        _fix_at(year, days[0].start),
    )
