"""Group a claim's rows and the portal's into blocks of the same days, such as a quarter and its three months."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from calculations.common.periods import Span, is_covered, merged, overlapping, uncovered
from calculations.common.problems import InputError
from calculations.common.units import Measure
from calculations.derivation.analyses import PROPERTIES
from calculations.inputs.project import FuelRow, Reading, Row
from calculations.tools.fuel import what_is_missing

# A block can take the claim's rows whole, or one aspect of a fuel: its amount, or one of the PROPERTIES.
Aspect = tuple[str, ...]
WHOLE: Aspect = ()
AMOUNT: Aspect = ("FC",)


def scaled(measure: Measure, factor: float = 1) -> Measure:
    """Return a plain measure. A derived one would keep following its formula."""
    return Measure(measure.number * factor, measure.unit, measure.source)


def measure_of(row: Row, aspect: Aspect = WHOLE) -> Measure | None:
    """Return a row's value or amount, or the value that it gives for one aspect of its fuel."""
    if isinstance(row, Reading):
        return row.measure
    return next(filter(None, map(row.measures.get, aspect or AMOUNT)), None)


def _scaled_row(row: Row, factor: float) -> Row:
    if isinstance(row, Reading):
        return replace(row, measure=scaled(row.measure, factor))
    amount = {"FC": scaled(row.measures["FC"], factor)} if "FC" in row.measures else {}
    return replace(row, measures={**row.measures, **amount})


def within(rows: Iterable[Row], days: Iterable[Span], *, is_level: bool = False) -> list[Row]:
    """Return what the rows give for some days. An amount is shared out by days, as the calculation does."""
    days, found = merged(days), []
    for row in overlapping(rows, days):
        if is_covered(row.span, days):
            found.append(row)
            continue
        for part in filter(None, map(row.span.overlap, days)):
            found.append(replace(_scaled_row(row, 1 if is_level else part.days / row.span.days), span=part))
    return found


def outside(rows: Sequence[Row], days: Iterable[Span], *, is_level: bool = False) -> list[Row]:
    return within(rows, uncovered((row.span for row in rows), days), is_level=is_level)


def sums(rows: Iterable[Row]) -> list[Measure]:
    """Add up the rows' amounts, once for each dimension, in the unit of the first row that has it."""
    alike: dict[str, list[Measure]] = defaultdict(list)
    for measure in filter(None, map(measure_of, rows)):
        alike[measure.dimension].append(measure)
    return [mean_of(own, [1] * len(own), divisor=1) for own in alike.values()]


def mean_of(measures: Sequence[Measure], weights: Sequence[float], divisor: float | None = None) -> Measure:
    """Return the weighted mean of measures of one dimension, in the unit of the first."""
    first, weights = measures[0], weights if any(weights) else [1] * len(weights)
    size = Measure(1, first.unit, first.source).to(first.unit)
    total = math.fsum(
        measure.to(first.unit) * weight for measure, weight in zip(measures, weights, strict=True)
    )
    return Measure(total / size / (divisor or math.fsum(weights)), first.unit, first.source)


def _fuel_burnt(rows: Iterable[Row]) -> list[FuelRow]:
    """Return the rows of fuel that matter. A row of 0 need not give anything else."""
    fuels = [row for row in rows if isinstance(row, FuelRow)]
    return [row for row in fuels if "FC" not in row.measures or row.measures["FC"].number]


def _weight(row: FuelRow, aspect: Aspect) -> float:
    if not (amount := measure_of(row)):
        return row.span.days
    heat = measure_of(row, PROPERTIES[0]) if "EF_CO2" in aspect and "w_C" not in row.measures else None
    return amount.to(amount.dimension) * (heat.to(heat.dimension) if heat else 1)


def mean_properties(rows: Iterable[Row], aspect: Aspect) -> dict[str, Measure] | None:
    """Return the fuel's mean values for an aspect, by symbol. Return None unless all rows give the same things."""
    fuels = _fuel_burnt(rows)
    shapes = {
        tuple((symbol, row.measures[symbol].dimension) for symbol in aspect if symbol in row.measures)
        for row in fuels
    }
    if len(shapes) > 1:
        return None
    weights = [_weight(row, aspect) for row in fuels]
    symbols = (symbol for shape in shapes for symbol, _ in shape)
    return {symbol: mean_of([row.measures[symbol] for row in fuels], weights) for symbol in symbols}


def with_properties(row: FuelRow, aspect: Aspect, values: dict[str, Measure]) -> FuelRow:
    others = {symbol: measure for symbol, measure in row.measures.items() if symbol not in aspect}
    return replace(row, measures=others | values)


def missing_property(row: Row) -> str | None:
    """Say why a row's energy or CO2 cannot be calculated, or return None if they can or need not be."""
    is_burnt = isinstance(row, FuelRow) and "FC" in row.measures and row.measures["FC"].number
    return what_is_missing(row) if isinstance(row, FuelRow) and is_burnt else None


def agree(ours: Collection[Measure], theirs: Collection[Measure]) -> bool:
    """Return whether two sides have the same amounts, in whatever units. A 0 is the same in every dimension."""
    one, other = (
        {measure.dimension: measure.to(measure.dimension) for measure in side} for side in (ours, theirs)
    )
    return all(math.isclose(one.get(key, 0), other.get(key, 0), rel_tol=1e-11) for key in one | other)


@dataclass(frozen=True, eq=False)
class Block:
    """The rows that both sides have of one reading or fuel, on the fewest days that hold whole rows of both."""

    subject: str
    span: Span
    claim: Sequence[Row]
    portal: Sequence[Row]

    def rows(self, aspects: Collection[Aspect]) -> Sequence[Row]:
        """Return the portal's rows, with the claim's values for some aspects."""
        if WHOLE in aspects:
            return self._completed
        rows = list(self.portal)
        if AMOUNT in aspects:
            [ours], [theirs] = sums(_fuel_burnt(self.portal)), sums(_fuel_burnt(self.claim))
            rows = [_scaled_row(row, theirs.to(ours.unit) / ours.number) for row in rows]
        for aspect in (aspect for aspect in PROPERTIES if aspect in aspects):
            values = mean_properties(self.claim, aspect) or {}
            rows = [with_properties(row, aspect, values) for row in rows if isinstance(row, FuelRow)]
        return rows

    @cached_property
    def _completed(self) -> list[Row]:
        """The claim's rows. What a fuel's row does not give is the portal's mean, where that fits it."""
        rows: list[Row] = []
        means = {aspect: mean_properties(self.portal, aspect) for aspect in reversed(PROPERTIES)}
        for row in self.claim:
            for aspect, values in means.items():
                if isinstance(row, FuelRow) and values and not measure_of(row, aspect):
                    filled = with_properties(row, aspect, values)
                    row = filled if missing_property(row) or not missing_property(filled) else row
            if cause := missing_property(row):
                raise InputError.at(str(row.source), cause)
            rows.append(row)
        return rows

    def borrowed_properties(self) -> Iterator[Aspect]:
        """Yield the aspects of the fuel that the portal has and the claim does not give."""
        for aspect in PROPERTIES:
            is_lacking = any(not measure_of(row, aspect) for row in _fuel_burnt(self.claim))
            if is_lacking and any(measure_of(row, aspect) for row in _fuel_burnt(self.portal)):
                yield aspect

    def fuel_aspects(self) -> dict[Aspect, bool]:
        """Return the aspects of a fuel that can be compared, each with whether the two sides agree about it."""
        claimed = sums(self.claim)
        amount = {AMOUNT: agree(sums(self.portal), claimed)} if claimed else {}
        if not (_fuel_burnt(self.claim) and _fuel_burnt(self.portal)):
            return {WHOLE: amount[AMOUNT]} if amount else {}
        given = {aspect: mean_properties(self.claim, aspect) for aspect in PROPERTIES}
        properties = {
            aspect: _same_properties(values, mean_properties(self.portal, aspect))
            for aspect, values in given.items()
            if values
        }
        burnt = _fuel_burnt((*self.claim, *self.portal))
        kinds = {(measure.dimension, row.basis) for row in burnt if (measure := measure_of(row))}
        can_be_mixed = (
            len(kinds) == 1
            and None not in given.values()
            and not any(missing_property(row) for aspect in properties for row in self.rows([aspect]))
        )
        if can_be_mixed:
            return amount | properties
        return {WHOLE: _same_rows(self.claim, self.portal)} if amount else {}


def _same_properties(one: dict[str, Measure], other: dict[str, Measure] | None) -> bool:
    return other is not None and all(key in other and agree([one[key]], [other[key]]) for key in one)


def _same_rows(claim: Sequence[Row], portal: Sequence[Row]) -> bool:
    ours, theirs = _fuel_burnt(portal), _fuel_burnt(claim)
    return len(ours) == len(theirs) and all(
        (own.span, own.basis) == (other.span, other.basis)
        and _same_properties(dict(other.measures), dict(own.measures))
        for own, other in zip(ours, theirs, strict=True)
    )


def blocks_of(subject: str, claim: Sequence[Row], portal: Sequence[Row]) -> list[Block]:
    spans = merged((row.span for row in (*claim, *portal)), touching=False)
    starts = [span.start for span in spans]
    sides: list[tuple[list[Row], list[Row]]] = [([], []) for _ in spans]
    for side, rows in enumerate((claim, portal)):
        for row in sorted(rows, key=lambda row: row.span):
            sides[bisect_right(starts, row.span.start) - 1][side].append(row)
    return [Block(subject, span, *rows) for span, rows in zip(spans, sides, strict=True)]
