"""Monitoring data as columns of quantities, and their sums over any span."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from calculations.common.bulk import group_by
from calculations.common.checks import Check, FixLocation, Gap, error, gap_error, warning
from calculations.common.formatting import counted, listed
from calculations.common.lazy import Mapped
from calculations.common.periods import BY_SPAN, DAY, Span, intersection, is_covered, overlapping, uncovered
from calculations.common.units import unit
from calculations.graph.quantity import (
    UNDEFINED,
    Quantity,
    column_kind,
    given_column,
    named,
    sum_rows,
    take,
    total,
)
from calculations.graph.rows import Rows
from calculations.inputs.parameters import Monitored
from calculations.inputs.project import FuelRow, Project, Reading
from calculations.inputs.timeline import Timeline

Multiply = Callable[[Quantity, Quantity], Quantity]


@dataclass(frozen=True)
class Column:
    """The readings of one parameter in one dimension. Steam, for one, may come as mass or as energy."""

    readings: Sequence[Reading]
    quantity: Quantity
    timeline: Timeline


class Product:
    """An amount times its level, row by row. Rows of different lengths are matched by their days."""

    def __init__(self, amounts: Sequence[Column], levels: Sequence[Column], multiply: Multiply) -> None:
        self._columns: list[tuple[Timeline, Quantity]] = []
        for amount in amounts:
            for level in levels:
                per = level.readings[0].measure.dimension.partition("/")[2]
                if per in ("", amount.readings[0].measure.dimension):
                    self._add(amount, level, multiply)

    def _add(self, amount: Column, level: Column, multiply: Multiply) -> None:
        if amount.quantity.rows is level.quantity.rows:
            self._columns.append((amount.timeline, multiply(amount.quantity, level.quantity)))
            return
        pairs = [
            (part, (index, part.days / reading.span.days), (other, 1.0))
            for index, reading in enumerate(amount.readings)
            for other, _ in level.timeline.shares(reading.span)
            if (part := reading.span.overlap(level.readings[other].span))
        ]
        if pairs:
            spans, of_amount, of_level = zip(*pairs, strict=True)
            rows = Rows("Readings, matched by their days", tuple(map(str, spans)))
            amounts = _matched_by_days(amount.quantity, rows, of_amount)
            levels = _matched_by_days(level.quantity, rows, of_level)
            self._columns.append((Timeline(spans), multiply(amounts, levels)))

    def sum(self, span: Span) -> Quantity:
        return total(term for timeline, column in self._columns for term in timeline.sum(column, span))


def _matched_by_days(column: Quantity, rows: Rows, shares: Iterable[tuple[int, float]]) -> Quantity:
    assert column.name
    name, rule = column.name, "The portal's rule for rows of different lengths"
    note = "An amount is shared out by days."
    return named(take(column, rows, shares), name.symbol, name.label, name.unit, rule, note)


def cited_readings(readings: Iterable[Reading]) -> str:
    return listed(f"{row.measure} in {row.span} ({row.source})" for row in readings)


class MonitoringData:
    """The rows that a calculation may use: those that begin by its last day, historical ones too."""

    def __init__(self, project: Project, monitored: Sequence[Monitored], last_day: date) -> None:
        self.last_day = last_day
        self.monitored, self._absent = {declared.symbol: declared for declared in monitored}, project.absent
        self.fuels = sorted([row for row in project.fuels if row.span.start <= last_day], key=BY_SPAN)
        self.readings: dict[str, list[Reading]] = {symbol: [] for symbol in self.monitored}
        for reading in sorted(project.readings, key=BY_SPAN):
            if reading.span.start <= last_day:
                self.readings[reading.symbol].append(reading)
        # Parameters that are read for the same periods share their rows, and so one table.
        self._rows: dict[tuple[bytes, bytes], Rows] = {}
        self._columns = {symbol: list(self._columns_of(symbol)) for symbol in self.monitored}

    def _columns_of(self, symbol: str) -> Iterator[Column]:
        declared = self.monitored[symbol]
        alike = group_by(self.readings[symbol], lambda reading: column_kind(reading.measure))
        for (dimension, _), readings in alike.items():
            timeline = Timeline([reading.span for reading in readings])
            days = timeline.starts.tobytes(), timeline.ends.tobytes()
            rows = self._rows.setdefault(days, Rows("Readings", Mapped(str, timeline.spans)))
            # One dimension keeps its declared unit. With several, base units make amount and level fit.
            several = len({unit(name).dimension for name in declared.kind.units}) > 1
            shown = dimension if several else declared.kind.units[0]
            measures = [reading.measure for reading in readings]
            column = given_column(measures, rows, f"{symbol}_i", declared.label, shown)
            yield Column(readings, column, timeline)

    def columns(self, symbol: str) -> Sequence[Column]:
        return self._columns[symbol]

    def amount(self, symbol: str, span: Span) -> Quantity:
        """Return an amount's sum over a span. A row that reaches outside the span is shared out by days."""
        sums = (column.timeline.sum(column.quantity, span) for column in self._columns[symbol])
        return total(chain.from_iterable(sums))

    def amounts(self, symbol: str, spans: Timeline) -> NDArray[np.float64]:
        """Return an amount's sum over each of many spans, as plain numbers for checks."""
        sums = (column.timeline.sums(column.quantity, spans) for column in self._columns[symbol])
        return sum(sums, np.zeros(len(spans.spans)))

    def mean_by_days(self, symbol: str, span: Span) -> Quantity:
        """Return a level's mean over the days that have one, which is undefined if none has."""
        days = {
            column.quantity: [(row, share * column.readings[row].span.days) for row, share in shares]
            for column in self._columns[symbol]
            if (shares := column.timeline.shares(span))
        }
        covered = sum(count for rows in days.values() for _, count in rows)
        terms = [
            sum_rows(column, ((row, count / covered) for row, count in rows)) for column, rows in days.items()
        ]
        return total(terms) if terms else UNDEFINED

    def product(self, amount: str, level: str, multiply: Multiply) -> Product:
        return Product(self._columns[amount], self._columns[level], multiply)

    def has(self, symbol: str, spans: Sequence[Span]) -> bool:
        return any(reading.measure.number for reading in overlapping(self.readings[symbol], spans))

    def days_with(self, symbol: str, spans: Iterable[Span]) -> list[Span]:
        """Return the days of the spans on which an amount is above 0."""
        positive = (reading.span for reading in self.readings[symbol] if reading.measure.number > 0)
        return intersection(positive, spans)

    def gap_checks(
        self, symbol: str, needed: Iterable[Span], advice: str = "Add it, or enter 0 if there was none."
    ) -> Iterator[Check]:
        if symbol in self._absent:
            return
        for gap in uncovered(needed, (reading.span for reading in self.readings[symbol])):
            subject = f"{self.monitored[symbol].label} ({symbol})"
            yield gap_error(Gap(subject, gap, advice), FixLocation("data", name=symbol, day=gap.start))

    def zero_checks(self, symbol: str, output: str, spans: Sequence[Span]) -> Iterator[Check]:
        """Warn of a 0 among the rows of something that the plant mostly uses. It may stand for a missing value."""
        producing = self.days_with(output, spans)
        rows = [row for row in self.readings[symbol] if is_covered(row.span, producing)]
        zeros = [row for row in rows if not row.measure.number]
        if 0 < len(zeros) <= len(rows) / 2:
            yield warning(
                "zero-reading",
                f"{self.monitored[symbol].label} ({symbol}) is 0 while the plant produced, unlike at other times: "
                f"{listed(f'{row.span} ({row.measure.source})' for row in zeros)}. If it was not read, withdraw the 0 "
                "and record a deviation.",
                FixLocation("data", name=symbol, day=zeros[0].span.start),
            )

    def level_checks(self, amount: str, level: str, spans: Sequence[Span]) -> Iterator[Check]:
        """Check that a level is given, per the right dimension, on the days on which its amount is above 0."""
        stream = self.monitored[level].replaced_by
        advice = f"Add it, or upload a series for the {stream}." if stream else "Add it."
        yield from self.gap_checks(level, self.days_with(amount, spans), advice)
        for column in self._columns[level]:
            per = column.readings[0].measure.dimension.partition("/")[2]
            for reading in overlapping(self.readings[amount], spans) if per else ():
                is_unfitting = reading.measure.number and reading.measure.dimension != per
                if is_unfitting and (rows := column.timeline.shares(reading.span)):
                    factor = column.readings[rows[0][0]].measure
                    yield error(
                        "unit-mismatch",
                        f"{amount} is in {reading.measure.unit} ({reading.source}), but {level} is in "
                        f"{factor.unit} ({factor.source}). Give both by mass, or both by energy.",
                        FixLocation("data", name=level, day=reading.span.start),
                    )
                    break

    def straddling_checks(self, periods: Iterable[Span]) -> Iterator[Check]:
        """Warn if any row lies across the start or the end of one of the periods."""
        starts = [*sorted({day for span in periods for day in (span.start, span.end + DAY)}), date.max]
        # A yearly value, such as a grid's margin, holds whole in every part of its year.
        shared = (
            own for symbol, own in self.readings.items() if self.monitored[symbol].frequency != "yearly"
        )
        rows: list[Reading | FuelRow] = [*chain.from_iterable(shared), *self.fuels]
        split = [
            (row.span, row.source)
            for row in rows
            if row.span.start != row.span.end and starts[bisect_right(starts, row.span.start)] <= row.span.end
        ]
        if split:
            yield warning(
                "shared-by-days",
                f"The start or end of a year or period falls inside {counted(len(split), 'row')}, which we "
                f"shared out by days: {listed(f'{span} ({source})' for span, source in split)}. "
                "For exact figures, split the rows at those dates.",
                FixLocation("data", day=min(span.start for span, _ in split)),
            )
