"""Meters against receipts, and fuel burnt against purchases and stock. This changes no result."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from operator import attrgetter

from calculations.common.bulk import group_by
from calculations.common.checks import Check, FixLocation, exceeds, warning
from calculations.common.formatting import listed, percent, precise
from calculations.common.periods import DAY, Span, is_covered, merged, overlapping
from calculations.common.units import Measure, unit
from calculations.inputs.project import FuelRow, Project
from calculations.inputs.timeline import Timeline
from calculations.model.methodology_inputs import MethodologyInputs
from calculations.tools.fuel import STOCK

# The methodologies set no limit. Above this one of ours, a verifier will ask.
NOTABLE = 0.02
Amounts = Sequence[tuple[Span, Measure]]


@dataclass(frozen=True)
class Comparison:
    subject: str
    span: Span
    against: str
    unit: str
    metered: float
    # None where the two are in units that cannot be compared.
    other: float | None

    @property
    def difference(self) -> float | None:
        """What the meter has more, as a share of the larger of the two."""
        if self.other is None:
            return None
        larger = max(abs(self.metered), abs(self.other))
        return (self.metered - self.other) / larger if larger else 0

    def __str__(self) -> str:
        if self.other is None:
            return f"{self.span}: the units cannot be compared"
        return f"{self.span}: {precise(self.metered)} against {precise(self.other)} {self.unit}"

    @property
    def is_notable(self) -> bool:
        return self.difference is None or exceeds(abs(self.difference), NOTABLE)


def _sum(amounts: Amounts, span: Span, in_unit: str) -> float | None:
    parts = [
        (amount, part.days / whole.days)
        for whole, amount in amounts
        if amount.number and (part := whole.overlap(span))
    ]
    if any(amount.dimension != unit(in_unit).dimension for amount, _ in parts):
        return None
    return sum(amount.to(in_unit) * share for amount, share in parts)


def _compared(
    subject: str, spans: Iterable[Span], against: str, metered: Amounts, other: Amounts
) -> Iterator[Comparison]:
    metered_days, other_days = (Timeline([span for span, _ in amounts]) for amounts in (metered, other))
    for span in spans:
        own = [metered[row] for row, _ in metered_days.shares(span)]
        others = [other[row] for row, _ in other_days.shares(span)]
        if own and (in_unit := own[0][1].unit):
            amount = _sum(own, span, in_unit)
            other_amount = None if amount is None else _sum(others, span, in_unit)
            yield Comparison(subject, span, against, in_unit, amount or 0, other_amount)


def compare_in_stretches(
    subject: str, against: str, metered: Amounts, other: Amounts
) -> Iterator[Comparison]:
    """Compare two sets of amounts over the shortest spans that both fit and `other` covers."""
    if covered := merged(span for span, _ in other):
        spans = merged((span for span, _ in (*metered, *other)), touching=False)
        comparable = (span for span in spans if is_covered(span, covered))
        yield from _compared(subject, comparable, against, metered, other)


def _fuel(subject: str, rows: Sequence[FuelRow]) -> Iterator[Comparison]:
    def column(symbol: str) -> list[tuple[Span, Measure]]:
        return [(row.span, row.measures[symbol]) for row in rows if symbol in row.measures]

    burnt, bought = column("FC"), column("purchased")
    # By the day at whose start the stock was counted.
    counts: dict[date, Measure] = {span.end + DAY: stock for span, stock in column("closing_stock")}
    counts |= {span.start: stock for span, stock in column("opening_stock") if span.start not in counts}
    if not counts:
        yield from compare_in_stretches(subject, "purchases", burnt, bought)
    openings = {span.start: stock for span, stock in reversed(column("opening_stock"))}
    spans = [Span(first, after - DAY) for first, after in pairwise(sorted(counts))]
    for span in spans:
        opening, closing = openings.get(span.start, counts[span.start]), counts[span.end + DAY]
        bought += [(span, opening), (span, Measure(-closing.number, closing.unit, closing.source))]
    yield from _compared(subject, spans, "purchases and stock", burnt, bought)


def reconcile(project: Project, methodology: MethodologyInputs) -> Iterator[Comparison]:
    readings: dict[str, list[tuple[Span, Measure]]] = defaultdict(list)
    for reading in project.readings:
        readings[reading.symbol].append((reading.span, reading.measure))
    for monitored in methodology.monitored:
        if metered := monitored.reconciles:
            against = monitored.label.lower()
            yield from compare_in_stretches(metered, against, readings[metered], readings[monitored.symbol])
    stocked = {row.subject for row in project.fuels if not row.measures.keys().isdisjoint(STOCK)}
    for subject in sorted(stocked):
        yield from _fuel(subject, [row for row in project.fuels if row.subject == subject])


def reconciliation_checks(project: Project, methodology: MethodologyInputs, window: Span) -> Iterator[Check]:
    comparisons = overlapping(reconcile(project.up_to(window.end), methodology), [window])
    notable = (comparison for comparison in comparisons if comparison.is_notable)
    for (subject, against), cases in group_by(notable, attrgetter("subject", "against")).items():
        message = f"{subject} is more than {percent(NOTABLE)} from the {against}. {listed(cases)}."
        yield warning("reconciliation", message, FixLocation("quality", name="reconciliation"))
