"""What new rows do to the stored ones: add to them, repeat them, or replace them."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from calculations.common.formatting import counted
from calculations.common.periods import Span, merged, uncovered
from calculations.common.problems import InputError
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.defaults import Fuel
from calculations.inputs.project import FuelRow
from calculations.inputs.project import Reading as ReadingRow
from calculations.inputs.project import fuel_subject as plain_subject
from calculations.methodologies.declaration import Methodology
from calculations.readers.monitoring.fuels import fuel_identity, fuel_row_problem
from calculations.tools.fuel import MEASURES, ON_OTHER_BASIS, PROVENANCE_COLUMNS, SAMPLE_BASES, STOCK
from cdmportal.monitoring.models import FuelRecord, Reading, Record

Row = ReadingRow | FuelRow
# A description calls the other values by their symbols. An amount needs no name.
VALUE_NAMES = {
    "FC": "",
    "lot_quantity": "",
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
    added: list[Row] = field(default_factory=list)
    removed: list[Record] = field(default_factory=list)
    same: list[Row] = field(default_factory=list)

    @property
    def summary(self) -> str:
        parts = {"added": self.added, "replaced or withdrawn": self.removed, "unchanged": self.same}
        counts = (f"{counted(len(rows), 'row')} {verb}" for verb, rows in parts.items() if rows)
        return ", ".join(counts) or "no change"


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
    return fuel_subject(row.fuel, row.use, is_stock=is_stock(row), is_analysis=row.is_analysis)


def fuel_subject(fuel: Fuel, use: str, *, is_stock: bool = False, is_analysis: bool = False) -> str:
    return plain_subject(fuel, use) + (", analysis" if is_analysis else ", stock" if is_stock else "")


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
    if isinstance(row, FuelRow):
        return row.is_analysis, fuel_identity(row)
    return row.symbol, row.span, f"{row.measure.to(row.measure.dimension):.12g}"


def _reference(row: Row) -> str:
    return row.reference if isinstance(row, FuelRow) else ""


def overlaps_any(spans: Sequence[Span], span: Span) -> bool:
    """Whether a span shares a day with any of some sorted spans that share none."""
    index = bisect_right(spans, span.end, key=lambda other: other.start)
    return index > 0 and spans[index - 1].end >= span.start


def split_off_stock(rows: Iterable[Row]) -> Iterator[Row]:
    """Purchases and stock are stored apart from the fuel burnt, so that neither can replace the other."""
    for row in rows:
        if isinstance(row, FuelRow) and "FC" in row.measures and row.measures.keys() & STOCK:
            yield replace(
                row, measures={key: measure for key, measure in row.measures.items() if key not in STOCK}
            )
            yield replace(
                row,
                measures={key: measure for key, measure in row.measures.items() if key in STOCK},
                basis="",
            )
        else:
            yield row


def fuels_analysed_in(rows: Iterable[Row]) -> set[Fuel]:
    return {row.fuel for row in rows if isinstance(row, FuelRow) and row.is_analysis}


def _completed(new: FuelRow, old: FuelRow, *, is_analysed: bool) -> FuelRow:
    """A new row with what it leaves unsaid: the other values, and each value's kind of source."""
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
    outdated = {symbol for rivals in ALTERNATIVE_SYMBOLS if changed & rivals for symbol in rivals}
    kept = {symbol: measure for symbol, measure in old.measures.items() if symbol not in outdated}
    row = replace(new, measures=kept | measures, basis=new.basis if "FC" in measures else old.basis)
    if cause := fuel_row_problem(row, is_analysed=is_analysed):
        stays = ", ".join(f"{symbol} {measure}" for symbol, measure in kept.items() if symbol not in measures)
        hint = f" The stored row's {stays} would stay; to drop that, withdraw the row first." if stays else ""
        raise InputError.at(new.source, cause + hint)
    return row


def amount_of(row: FuelRow) -> tuple[str, str] | None:
    """Return a fuel row's amount in a form that compares whatever its unit. Zero says nothing about a fuel."""
    amount = row.measures.get("FC") or row.measures.get("lot_quantity") or row.measures.get("purchased")
    return (amount.dimension, f"{amount.to(amount.dimension):.12g}") if amount and amount.number else None


def slot_of(row: Row) -> tuple[object, ...]:
    """Return what tells a row from the others: its subject, its days and its reference."""
    return subject_of(row), row.span, _reference(row)


def _slot_and_amount(row: Row) -> tuple[object, ...]:
    amount = measures_of(row).get("FC")
    return *slot_of(row), amount and (amount.dimension, f"{amount.to(amount.dimension):.12g}")


def _twins(olds: Sequence[Row], new: Sequence[Row], key: Callable[[Row], object]) -> dict[object, FuelRow]:
    """The stored rows of fuel that a key pairs with exactly one new row."""
    in_store, in_file = Counter(map(key, olds)), Counter(map(key, new))
    fuels = (old for old in olds if isinstance(old, FuelRow))
    return {key(fuel): fuel for fuel in fuels if in_store[key(fuel)] == in_file[key(fuel)] == 1}


def merge(stored: Iterable[Reading | FuelRecord], rows: Sequence[Row], methodology: Methodology) -> Edit:
    """New rows replace the stored rows about the same thing and days, so that nothing counts twice.

    Deliveries of fuel with different references are different things.
    """
    olds, new = [(record, record.value()) for record in stored], list(split_off_stock(rows))
    twins, alike = (_twins([old for _, old in olds], new, key) for key in (slot_of, _slot_and_amount))
    analysed = fuels_analysed_in([*(old for _, old in olds), *new])
    new = [
        _completed(row, twin, is_analysed=row.fuel in analysed)
        if isinstance(row, FuelRow) and (twin := twins.get(slot_of(row)) or alike.get(_slot_and_amount(row)))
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
    waiting = {identity_of(row): row for row in new}
    edit = Edit()
    for record, old in olds:
        rivals = [_reference(old), ""] if _reference(old) else [None]
        if same := waiting.pop(identity_of(old), None):
            edit.same.append(same)
        elif slot_of(old) in twins or any(
            overlaps_any(covered.get((subject_of(old), rival), []), old.span) for rival in rivals
        ):
            edit.removed.append(record)
    edit.added = list(waiting.values())
    for record in edit.removed:
        # A level goes on holding for its other days. An amount cannot be cut like that.
        if isinstance(record, Reading) and record.symbol in methodology.levels:
            rests = uncovered([record.span], covered[record.symbol, None])
            edit.added += (replace(record.value(), span=rest) for rest in rests)
    return edit


def first_changed_day(edit: Edit, methodology: Methodology) -> date:
    """Cutting a level's row in two changes nothing on the days that keep its value."""
    old, new = [record.value() for record in edit.removed], edit.added

    def changed(row: Row, others: Sequence[Row]) -> Iterable[Span]:
        if not (isinstance(row, ReadingRow) and row.symbol in methodology.levels):
            return [row.span]
        alike = (other for other in others if isinstance(other, ReadingRow) and other.symbol == row.symbol)
        return uncovered([row.span], (other.span for other in alike if other.measure.same_as(row.measure)))

    spans = (
        span for rows, others in ((old, new), (new, old)) for row in rows for span in changed(row, others)
    )
    return min((span.start for span in spans), default=date.max)
