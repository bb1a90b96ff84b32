"""The plant's own count of its operating hours, h_y. It is optional."""

from collections.abc import Iterator, Sequence

from calculations.common.checks import Check, FixLocation, error, exceeds
from calculations.common.periods import DAY, Span, overlapping, uncovered
from calculations.inputs.monitoring import MonitoringData, cited_readings

# The day on which the clocks go back has one more.
HOURS_OF_A_DAY, EXTRA_HOUR = 24, 1


def reported_months(data: MonitoringData, span: Span) -> list[Span]:
    """Return the stretches of a span that h_y limits one by one: its rows, joined within a calendar month."""
    months: list[Span] = []
    for row in (reading.span for reading in data.readings["h_y"]):
        if months and row.start == months[-1].end + DAY and row.end.replace(day=1) <= months[-1].start:
            months[-1] = Span(months[-1].start, row.end)
        else:
            months.append(row)
    return [part for month in months if (part := month.overlap(span))]


def can_weight_time_open(data: MonitoringData, span: Span) -> bool:
    """Return whether the hours can weight T_open. A day with hours and no T_open would water it down."""
    running, producing = data.days_with("h_y", [span]), data.days_with("P_AdOH", [span])
    if not running or any(uncovered(producing, running)):
        return False
    return not any(uncovered(running, (reading.span for reading in data.readings["T_open"])))


def checks(data: MonitoringData, years: Sequence[Span]) -> Iterator[Check]:
    if impossible := [
        reading
        for reading in overlapping(data.readings["h_y"], years)
        if exceeds(reading.measure.to("h"), HOURS_OF_A_DAY * reading.span.days + EXTRA_HOUR)
    ]:
        message = f"The operating hours (h_y) are more than those days have: {cited_readings(impossible)}."
        yield error("operating-hours", message, FixLocation("data", name="h_y", day=impossible[0].span.start))
