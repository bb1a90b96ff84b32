"""The days of a table's rows as arrays, so that sums and checks need not visit each row."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from calculations.common.periods import Span
from calculations.graph.quantity import Quantity, sum_rows
from calculations.graph.shares import Shares


class Timeline:
    def __init__(self, spans: Sequence[Span]) -> None:
        self.spans = spans
        self.starts = np.array([span.start.toordinal() for span in spans], dtype=np.int64)
        self.ends = np.array([span.end.toordinal() for span in spans], dtype=np.int64)
        self.days = self.ends - self.starts + 1
        # These two never fall, whatever the order of the rows, so that a span's rows can be found by bisection.
        self._last_end_so_far = np.maximum.accumulate(self.ends)
        self._first_start_to_come = np.minimum.accumulate(self.starts[::-1])[::-1].copy()
        self._shares: dict[Span, Shares] = {}
        self._sums: dict[tuple[Quantity, Span], list[Quantity]] = {}

    def shares(self, span: Span) -> Shares:
        """Return the rows that have days in the span, each with that part of its days."""
        if span not in self._shares:
            first, last = span.start.toordinal(), span.end.toordinal()
            stop = self._first_start_to_come.searchsorted(last + 1)
            near = slice(self._last_end_so_far.searchsorted(first), stop)
            days = np.minimum(self.ends[near], last) - np.maximum(self.starts[near], first) + 1
            [rows] = (days > 0).nonzero()
            self._shares[span] = Shares(rows + near.start, (days / self.days[near])[rows])
        return self._shares[span]

    def sum(self, column: Quantity, span: Span) -> list[Quantity]:
        """Return the column's sum over the span as one term, or no term if no row has a day in it."""
        if (key := (column, span)) not in self._sums:
            self._sums[key] = [sum_rows(column, shares)] if (shares := self.shares(span)) else []
        return self._sums[key]

    def sums(self, column: Quantity, over: "Timeline") -> NDArray[np.float64]:
        """Return the column's sum over each of many spans, as plain numbers for checks."""
        if not len(over.spans):
            return np.zeros(0)
        first, last = int(over.starts.min()), int(over.ends.max())
        starts = np.maximum(self.starts, first)
        counts = np.maximum(np.minimum(self.ends, last) - starts + 1, 0)
        days = np.repeat(starts - first - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        daily = np.bincount(days, np.repeat(column.value / self.days, counts), minlength=last - first + 2)
        return np.add.reduceat(daily, np.column_stack([over.starts, over.ends + 1]).ravel() - first)[::2]
