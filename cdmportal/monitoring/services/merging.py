"""What new rows do to the stored ones: add to them, repeat them, or replace them."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from calculations.common.formatting import counted
from calculations.common.periods import Span, merged, uncovered
from calculations.common.problems import InputError
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.defaults import Fuel
from calculations.inputs.project import FuelRow, fuel_subject
from calculations.inputs.project import Reading as ReadingRow
from calculations.methodologies.declaration import Methodology
from calculations.readers.monitoring.fuels import fuel_identity, fuel_row_problem
from calculations.tools.fuel import MEASURES, ON_OTHER_BASIS, PROVENANCE_COLUMNS, SAMPLE_BASES, STOCK
from cdmportal.monitoring.models import Reading, Record, Row

# A description calls the other values by their symbols. An amount needs no name.
VALUE_NAMES = {
    "FC": "",
    "lot_quantity": "",
    "opening_stock": "opening stock",
    "closing_stock": "closing stock",
    "moisture_ad": "air-dried moisture",
    **{key: f"{SAMPLE_BASES[basis]} {symbol}" for key, (symbol, basis) in ON_OTHER_BASIS.items()},
}
# Each set has the values that say the same thing about a fuel, on whatever basis.
ALTERNATIVE_SYMBOLS = [
    {*symbols, *(key for key, (symbol, _) in ON_OTHER_BASIS.items() if symbol in symbols)}
    for symbols in PROVENANCE_COLUMNS.values()
]


@dataclass
class Edit:
    """The rows to add, the records to end, and the rows that are stored already."""

    added: list[Row] = field(default_factory=list)
    removed: list[Record] = field(default_factory=list)
    same: list[Row] = field(default_factory=list)

    @cached_property
    def summary(self) -> str:
        """What the finished edit does, in words. It takes seconds for a large one, too long for a write lock."""
        # A correction ends one row and adds another in its place, which a reader counts as one.
        old, new = (
            Counter(slot_of(record.value()) for record in self.removed),
            Counter(map(slot_of, self.added)),
        )
        corrected = (old & new).total()
        parts = {
            "added": len(self.added) - corrected,
            "corrected": corrected,
            "replaced" if len(self.added) > corrected else "withdrawn": len(self.removed) - corrected,
            "unchanged": len(self.same),
        }
        counts = (f"{counted(count, 'row')} {verb}" for verb, count in parts.items() if count)
        return ", ".join(counts) or "no change"


def comparable(measure: Measure) -> tuple[str, str]:
    """Return a measure in a form that is equal for the same quantity in any unit."""
    return measure.dimension, f"{measure.to(measure.dimension):.12g}"


def measures_of(row: Row) -> dict[str, Measure]:
    return {row.symbol: row.measure} if isinstance(row, ReadingRow) else dict(row.measures)


def source_of(row: Row) -> Source:
    return row.measure.source if isinstance(row, ReadingRow) else row.source


def is_stock(row: FuelRow) -> bool:
    return "FC" not in row.measures and bool(row.measures.keys() & STOCK)


def subject_of(row: Row) -> str:
    """Return what a row is about: a symbol, a fuel burnt, a fuel's purchases and stock, or its analyses."""
    if isinstance(row, ReadingRow):
        return row.symbol
    return fuel_label(row.fuel, row.use, is_stock=is_stock(row), is_analysis=row.is_analysis)


def fuel_label(fuel: Fuel, use: str, *, is_stock: bool = False, is_analysis: bool = False) -> str:
    return fuel_subject(fuel, use) + (", analysis" if is_analysis else ", stock" if is_stock else "")


def with_source_kind(measure: Measure) -> str:
    kind = measure.source.provenance_label.lower()
    return f"{measure.grouped} ({kind})" if kind else measure.grouped


def describe(row: Row) -> str:
    if isinstance(row, ReadingRow):
        return row.measure.grouped
    given = [
        f"{VALUE_NAMES.get(symbol, symbol)} {with_source_kind(row.measures[symbol])}".strip()
        for symbol in dict.fromkeys(("lot_quantity", *MEASURES))
        if symbol in row.measures
    ]
    return ", ".join(filter(None, [*given, row.basis, row.reference])) or "no values"


def identity_of(row: Row) -> object:
    """Return a key that two rows share if they say the same, whatever their units and sources."""
    if isinstance(row, FuelRow):
        return row.is_analysis, fuel_identity(row)
    return row.symbol, row.span, comparable(row.measure)


def _reference(row: Row) -> str:
    return row.reference if isinstance(row, FuelRow) else ""


def overlaps_any(spans: Sequence[Span], span: Span) -> bool:
    """Return whether a span shares a day with any of `spans`, which are sorted and do not overlap."""
    index = bisect_right(spans, span.end, key=lambda other: other.start)
    return index > 0 and spans[index - 1].end >= span.start


def split_off_stock(rows: Iterable[Row]) -> Iterator[Row]:
    """Yield purchases and stock apart from the fuel burnt, so that neither can replace the other."""
    for row in rows:
        if isinstance(row, FuelRow) and "FC" in row.measures and row.measures.keys() & STOCK:
            burnt = {key: measure for key, measure in row.measures.items() if key not in STOCK}
            stock = {key: measure for key, measure in row.measures.items() if key in STOCK}
            yield from (replace(row, measures=burnt), replace(row, measures=stock, basis=""))
        else:
            yield row


def fuels_analysed_in(rows: Iterable[Row]) -> set[Fuel]:
    return {row.fuel for row in rows if isinstance(row, FuelRow) and row.is_analysis}


def _completed(new: FuelRow, old: FuelRow, *, is_analysed: bool) -> FuelRow:
    """Return a new row with the values, and the kinds of source, that only the stored row gives."""
    same = {
        key
        for key, measure in new.measures.items()
        if key in old.measures and measure.same_as(old.measures[key])
    }
    measures = {
        symbol: old.measures[symbol] if symbol in same and not measure.source.provenance else measure
        for symbol, measure in new.measures.items()
    }
    # A new GCV takes the place of an old NCV, which would otherwise still count.
    changed = measures.keys() - same
    outdated = {
        symbol for alternatives in ALTERNATIVE_SYMBOLS if changed & alternatives for symbol in alternatives
    }
    inherited = {symbol: measure for symbol, measure in old.measures.items() if symbol not in outdated}
    row = replace(new, measures=inherited | measures, basis=new.basis if "FC" in measures else old.basis)
    if cause := fuel_row_problem(row, is_analysed=is_analysed):
        stays = ", ".join(
            f"{symbol} {measure}" for symbol, measure in inherited.items() if symbol not in measures
        )
        hint = f" The stored row's {stays} would stay; to drop that, withdraw the row first." if stays else ""
        raise InputError.at(new.source, cause + hint)
    return row


def amount_of(row: FuelRow) -> tuple[str, str] | None:
    """Return a fuel row's amount in a form that compares whatever its unit. Zero says nothing about a fuel."""
    amount = row.measures.get("FC") or row.measures.get("lot_quantity") or row.measures.get("purchased")
    return comparable(amount) if amount and amount.number else None


def slot_of(row: Row) -> tuple[object, ...]:
    """Return what tells a row from the others: its subject, its days and its reference."""
    return subject_of(row), row.span, _reference(row)


def _slot_and_amount(row: Row) -> tuple[object, ...]:
    amount = measures_of(row).get("FC")
    return *slot_of(row), amount and comparable(amount)


def _counterparts(
    olds: Sequence[Row], new: Sequence[Row], key: Callable[[Row], object]
) -> dict[object, FuelRow]:
    """Return the stored fuel rows that a key pairs with exactly one new row, by that key."""
    in_store, in_file = Counter(map(key, olds)), Counter(map(key, new))
    fuels = (old for old in olds if isinstance(old, FuelRow))
    return {key(fuel): fuel for fuel in fuels if in_store[key(fuel)] == in_file[key(fuel)] == 1}


def merge(
    stored: Iterable[Record], rows: Sequence[Row], methodology: Methodology, analysed: Iterable[Fuel] = ()
) -> Edit:
    """Return the edit by which new rows replace the stored rows about the same thing and days.

    Deliveries of fuel with different references are different things. `analysed` names the fuels that have
    analyses on other days than those of the given rows.
    """
    olds, new = [(record, record.value()) for record in stored], list(split_off_stock(rows))
    by_slot, by_amount = (
        _counterparts([old for _, old in olds], new, key) for key in (slot_of, _slot_and_amount)
    )
    with_analyses = {*analysed, *fuels_analysed_in([*(old for _, old in olds), *new])}
    new = [
        _completed(row, counterpart, is_analysed=row.fuel in with_analyses)
        if isinstance(row, FuelRow)
        and (counterpart := by_slot.get(slot_of(row)) or by_amount.get(_slot_and_amount(row)))
        else row
        for row in new
    ]
    spans: dict[tuple[str, str | None], list[Span]] = defaultdict(list)
    for row in new:
        # A calorific value with no amount must not push out the fuel burnt.
        if isinstance(row, ReadingRow) or row.is_analysis or row.measures.keys() & {"FC", *STOCK}:
            spans[subject_of(row), _reference(row)].append(row.span)
            spans[subject_of(row), None].append(row.span)
    covered = {key: merged(days) for key, days in spans.items()}
    unmatched = {identity_of(row): row for row in new}
    edit = Edit()
    for record, old in olds:
        references = [_reference(old), ""] if _reference(old) else [None]
        if same := unmatched.pop(identity_of(old), None):
            edit.same.append(same)
        elif slot_of(old) in by_slot or any(
            overlaps_any(covered.get((subject_of(old), rival), []), old.span) for rival in references
        ):
            edit.removed.append(record)
    edit.added = list(unmatched.values())
    for record in edit.removed:
        # A level goes on holding for its other days. An amount cannot be cut like that.
        if isinstance(record, Reading) and record.symbol in methodology.levels:
            remainders = uncovered([record.span], covered[record.symbol, None])
            edit.added += (replace(record.value(), span=remainder) for remainder in remainders)
    return edit


def first_changed_day(edit: Edit, methodology: Methodology) -> date:
    """Return the first day whose data change. Cutting a level's row changes no day that keeps its value."""
    starts, levels = [date.max], methodology.levels
    # The old days and the new days of each value of a level.
    days: dict[object, tuple[list[Span], list[Span]]] = defaultdict(lambda: ([], []))
    for side, rows in enumerate(([record.value() for record in edit.removed], edit.added)):
        for row in rows:
            if isinstance(row, ReadingRow) and row.symbol in levels:
                days[row.symbol, comparable(row.measure)][side].append(row.span)
            else:
                starts.append(row.span.start)
    starts += (
        span.start for old, new in days.values() for span in (*uncovered(old, new), *uncovered(new, old))
    )
    return min(starts)
