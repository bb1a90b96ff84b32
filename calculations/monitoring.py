"""Monitoring data as columns of quantities, and their sums over any span."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

import numpy as np

from calculations.checks import Check, Mend, error, warning
from calculations.formatting import counted, listed
from calculations.parameters import Monitored
from calculations.periods import DAY, Span, uncovered
from calculations.project import Project, Reading
from calculations.quantity import Quantity, Rows, given_column, sum_rows, total


class Timeline:
    """The spans of a table's rows."""

    def __init__(self, spans: Sequence[Span]) -> None:
        self._starts = np.array([span.start.toordinal() for span in spans])
        self._ends = np.array([span.end.toordinal() for span in spans])

    def shares(self, span: Span) -> list[tuple[int, float]]:
        """The rows with days in the span, each with that part of its days."""
        first, last = span.start.toordinal(), span.end.toordinal()
        days = np.minimum(self._ends, last) - np.maximum(self._starts, first) + 1
        rows = np.flatnonzero(days > 0)
        return list(zip(rows.tolist(), (days / (self._ends - self._starts + 1))[rows].tolist(), strict=True))

    def sum(self, column: Quantity, span: Span) -> list[Quantity]:
        """The column's sum over the span as one term, or no term if no row has a day in it."""
        shares = self.shares(span)
        return [sum_rows(column, shares)] if shares else []


class MonitoringData:
    """The rows that a calculation uses: those with a day between the project's first day and `last_day`."""

    def __init__(self, project: Project, monitored: Sequence[Monitored], last_day: date) -> None:
        window = Span(project.first_day, last_day)
        self.monitored = {each.symbol: each for each in monitored}
        self.fuels = sorted((row for row in project.fuels if row.span.overlap(window)), key=lambda r: r.span)
        self.readings: dict[str, list[Reading]] = {symbol: [] for symbol in self.monitored}
        for reading in sorted(project.readings, key=lambda each: each.span):
            if reading.span.overlap(window):
                self.readings[reading.symbol].append(reading)
        self._columns = {symbol: self._column(symbol) for symbol in self.monitored}

    def _column(self, symbol: str) -> tuple[Timeline, Quantity]:
        readings, declared = self.readings[symbol], self.monitored[symbol]
        rows = Rows(declared.label, tuple(str(reading.span) for reading in readings))
        measures = [reading.measure for reading in readings]
        column = given_column(measures, rows, f"{symbol}_i", declared.label, declared.kind.units[0])
        return Timeline([reading.span for reading in readings]), column

    def amount(self, symbol: str, span: Span) -> Quantity:
        """An amount's sum over a span. A row that reaches outside the span is shared out by days."""
        timeline, column = self._columns[symbol]
        return total(timeline.sum(column, span))

    def gap_checks(self, symbol: str, needed: Iterable[Span]) -> Iterator[Check]:
        for gap in uncovered(needed, (reading.span for reading in self.readings[symbol])):
            yield error(
                "data-gap",
                f"{self.monitored[symbol].label} ({symbol}) is missing for {gap}. "
                "Add it, or enter 0 if the plant stood still.",
                Mend("data", day=gap.start),
            )

    def straddling_checks(self, periods: Iterable[Span]) -> Iterator[Check]:
        """A warning if any row lies across the start or the end of one of the periods."""
        starts = np.array(sorted({d.toordinal() for span in periods for d in (span.start, span.end + DAY)}))
        rows = [(each.span, each.measure.source) for group in self.readings.values() for each in group]
        rows += [(row.span, row.source) for row in self.fuels]
        split = [
            (span, source)
            for span, source in rows
            if np.any((span.start.toordinal() < starts) & (starts <= span.end.toordinal()))
        ]
        if split:
            yield warning(
                "shared-by-days",
                f"The start or end of a year or period falls inside {counted(len(split), 'row')}, which we "
                f"shared out by days: {listed(f'{span} ({source})' for span, source in split)}. "
                "For exact figures, split the rows at those dates.",
                Mend("data", day=min(span.start for span, _ in split)),
            )
