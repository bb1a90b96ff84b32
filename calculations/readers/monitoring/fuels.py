"""Declare the columns of a fuel or of its analysis, and read their values."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from operator import attrgetter

from calculations.common.bulk import scatter, take
from calculations.common.periods import Span
from calculations.common.problems import BadValue, Problems, quoted
from calculations.common.sources import Source
from calculations.common.units import ENERGY, Measure
from calculations.defaults import Fuel
from calculations.defaults.fuel_names import category_named
from calculations.inputs.parameters import Choice
from calculations.inputs.project import FuelRow
from calculations.readers.formats.cells import Cell, as_text, cell_text
from calculations.readers.settings.options import density_question
from calculations.readers.tables.row_forms import RowForms
from calculations.readers.tables.table import Row, Table
from calculations.readers.tables.table_times import RowSpans
from calculations.readers.values.headings import TIME_KEYS, Field
from calculations.readers.values.sample_bases import (
    AS_RECEIVED,
    DEPEND_ON_BASIS,
    as_sample_basis,
    names_a_basis,
)
from calculations.tools.fuel import (
    MEASURES,
    PROVENANCE_COLUMNS,
    STOCK,
    moisture_problem,
    what_is_missing,
    with_provenance,
)

BASIS = Choice((("net", "Net"), ("gross", "Gross")))
USE = Choice((("plant", "In the plant"), ("site", "Elsewhere on the site")))
# A plant's own CO2 is always calculated; only a fleet may report it.
OWN_MEASURES = tuple(symbol for symbol in MEASURES if symbol != "CO2")
AMOUNTS = ("FC", *STOCK)
SIZES = (*AMOUNTS, "lot_quantity", "CO2")
BASIS_NAMES = ("basis of analysis", "analysis basis", "reporting basis", "moisture basis")
LOT_NAMES = tuple(map(" ".join, product(("lot", "rake", "sample", "batch"), ("", "no", "number", "id"))))
LABORATORY_FIELDS = (
    Field("sample_basis", BASIS_NAMES, per_fuel=True),
    Field("lot", LOT_NAMES, per_fuel=True),
)
ALIASES = {
    "FC": (
        "fuel burned", "fuel consumption", "fuel consumed", "fuel used", "fuel quantity", "quantity", "qty",
        "consumption", "consumed", "burnt", "burned", "fired", "used",
    ),
    "NCV": ("average NCV", "avg NCV", "weighted average NCV", "LHV", "LCV", "lower heating value", "net CV",
        "NAR", "Qnet"),
    "GCV": ("average GCV", "avg GCV", "weighted average GCV", "HHV", "higher heating value", "gross CV",
        "GAR", "Qgr"),
    "GCV_ad": ("GAD",),
    "moisture": ("TM", "total moisture content", "moisture content"),
    "moisture_ad": ("inherent moisture", "IM", "residual moisture", "moisture in analysis sample", "Mad"),
    "lot_quantity": ("lot size", "lot weight", "rake weight", "quantity analyzed"),
    "EF_CO2": ("emission factor", "CO2 factor"),
    "w_C": ("carbon", "total carbon"),
    "CO2": ("CO2 emissions",),
    "purchased": ("purchases", "purchase", "received", "receipts", "receipt", "fuel received"),
    "opening_stock": ("opening", "opening balance"),
    "closing_stock": ("closing", "closing balance"),
    "NCV source": ("GCV source", "source of NCV", "source of GCV", "source of the calorific value"),
    "EF_CO2 source": ("w_C source", "source of EF_CO2", "emission factor source", "source of the CO2 factor"),
}  # fmt: skip
PROVENANCE_WORDS = {
    "invoice": r"(supplier'?s? )?invoices?|supplier",
    "measurement": r"(own )?(measurements?|measured|tests?|samples?|lab|laboratory)",
    "national": r"(national|regional)( default| value)?",
}


def fuel_fields(symbols: Iterable[str], *, per_fuel: bool = False) -> list[Field]:
    numbers = [
        Field(
            symbol,
            (MEASURES[symbol][0], *ALIASES.get(symbol, ())),
            MEASURES[symbol][1],
            per_fuel,
            may_be_nil=symbol in SIZES,
            is_amount=symbol in ("FC", "purchased", "CO2"),
        )
        for symbol in symbols
    ]
    words = [Field(key, ALIASES.get(key, ()), per_fuel=per_fuel) for key in ("basis", *PROVENANCE_COLUMNS)]
    return [
        Field("fuel", ("fuel type", "fuel name", "type of fuel", "coal type", "type of coal")),
        Field("reference", ("ref", "invoice no", "invoice number", "delivery note"), per_fuel=per_fuel),
        *numbers,
        *words,
    ]


def _fuel(row: Row, *, or_category: bool = False) -> Fuel | None:
    find = row.table.options.fuel
    return row.read("fuel", lambda cell: find(as_text(cell), or_category=or_category), required=True)


def _provenance(cell: Cell) -> str:
    for provenance, pattern in PROVENANCE_WORDS.items():
        if re.fullmatch(pattern, as_text(cell), re.IGNORECASE):
            return provenance
    raise BadValue(f"{quoted(as_text(cell))} is not one of invoice, own measurement, national default.")


def _is_zero(row: Row, symbol: str) -> bool:
    return bool(re.fullmatch(r"0([.,]0+)?( ?%)?", cell_text(row.cell(symbol))))


def _measures(row: Row) -> dict[str, Measure]:
    # In a month without fuel, people also write 0 for its calorific value.
    idle = _is_zero(row, "FC") or _is_zero(row, "lot_quantity")
    keys = filter(row.table.has, MEASURES)
    given = (key for key in keys if not (idle and key not in SIZES and _is_zero(row, key)))
    measures = {symbol: measure for symbol in given if (measure := row.measure(symbol))}
    for column in PROVENANCE_COLUMNS:
        if provenance := row.read(column, _provenance):
            measures = with_provenance(measures, column, provenance)
    return _on_their_bases(measures, row)


def _basis_column(row: Row) -> str:
    """Return the column that gives a row's moisture basis. A laboratory may call it just "basis"."""
    is_laboratory = row.table.has("basis") and "sample_basis" in row.table.fields
    return "basis" if is_laboratory and names_a_basis(cell_text(row.cell("basis"))) else "sample_basis"


def _on_their_bases(measures: dict[str, Measure], row: Row) -> dict[str, Measure]:
    """Give each value the symbol of its basis. What its own heading says counts before the row's column."""
    table, basis = row.table, row.read(_basis_column(row), as_sample_basis)
    for symbol in DEPEND_ON_BASIS:
        if symbol not in measures or table.header.columns[symbol].states_basis or basis == AS_RECEIVED:
            continue
        if basis:
            measures.setdefault(f"{symbol}_{basis}", measures.pop(symbol))
        elif "moisture_ad" in measures and f"{symbol}_ad" not in measures and not table.is_exported:
            table.note_column(
                symbol,
                f"the table has an air-dried moisture, but {quoted(table.header.columns[symbol].name)} states no "
                'basis. We read it as received. If it is air-dried, add "ADB" to its heading, and if not, "ARB".',
            )
    return measures


def _reference(row: Row) -> str:
    return row.text("reference") or row.text("lot")


def _source(row: Row, measures: Mapping[str, Measure]) -> Source:
    names_fuel = row.table.header.columns["fuel"].fixed and measures
    return replace(next(iter(measures.values())).source if names_fuel else row.source(), provenance="")


def fuel_forms(table: Table, spans: RowSpans) -> RowForms:
    """Return a table's rows, sorted into forms by all the fields that bear on their fuel."""
    rows = RowForms(table, table.numbers, (key for key in table.header.columns if key not in TIME_KEYS))
    rows.distinguish(spans.faults)
    # The air-dried moisture may not be above the total moisture.
    if rows.numbers.keys() >= {"moisture_ad", "moisture"}:
        pairs = zip(rows.numbers["moisture_ad"], rows.numbers["moisture"], strict=True)
        rows.check_extremes([air_dried and total and air_dried / total for air_dried, total in pairs])
    return rows


def read_fuel_rows(
    table: Table,
    spans: RowSpans,
    skipped: Collection[int],
    read: Callable[[Row, Span | None], FuelRow | None],
) -> list[FuelRow | None]:
    """Return what `read` gives for each row of a table, or None at the positions that are skipped."""
    rows = fuel_forms(table, spans)
    references, groups = rows.texts("reference", "lot"), []
    forms = rows.read(lambda row: None if row in skipped else read(table.row(row), spans.read(row)))
    for example, positions in forms:
        if example and len(positions) > 1:
            days, own_references = take(spans.known, positions), take(references, positions)
            groups.append((positions, rows.values.take(positions).fuel_rows(example, days, own_references)))
        elif example:
            groups.append((positions, [example]))
    return scatter(groups, len(table.lines))


def analysis_row(row: Row, span: Span | None) -> FuelRow | None:
    """Return a laboratory's result for one lot, or None if the row has none or cannot be read."""
    problems = row.table.log.problems
    before = problems.failures
    fuel, measures = _fuel(row), _measures(row)
    if not (fuel and span) or problems.failures > before or not measures:
        return None
    found = FuelRow(span, fuel, measures, _source(row, measures), reference=_reference(row), is_analysis=True)
    if cause := moisture_problem(measures):
        problems.add(found.source.place, cause)
    return found


def fuel_row(
    row: Row, span: Span | None, *, of_fleet: bool = False, analysed: Collection[Fuel] = ()
) -> FuelRow | None:
    """Read the fuel in a row of a fuels table or a fleet. Analyses may complete the fuels in `analysed`."""
    problems = row.table.log.problems
    before = problems.failures
    fuel = _fuel(row, or_category=of_fleet)
    basis = "" if _basis_column(row) == "basis" else row.choice("basis", BASIS)
    use = "site" if row.choice("use", USE) == "site" else ""
    measures = _measures(row)
    measures.pop("lot_quantity", None)
    if not (fuel and span) or problems.failures > before:
        if fuel not in analysed:
            _ask_density_too(row, fuel, measures)
        return None
    is_energy = "FC" in measures and measures["FC"].dimension == ENERGY
    if not is_energy and basis == "gross" and "NCV" in measures and "GCV" not in measures:
        row.fail("basis", 'The basis is gross, but NCV is a net value. Put a gross value in a column "GCV".')
    basis = basis if is_energy else ""
    found = FuelRow(span, fuel, measures, _source(row, measures), basis, _reference(row), use)
    return _with_density(found, row, fuel in analysed)


def _ask_density_too(row: Row, fuel: Fuel | None, measures: Mapping[str, Measure]) -> None:
    """Ask for a density that a row will plainly need, together with the question that holds it up."""
    name, amount = cell_text(row.cell("fuel")), measures.get("FC")
    is_oil = (fuel.category if fuel else category_named(name)) == "oil"
    if not (is_oil and amount and amount.number and amount.dimension == "m3" and row.is_blank("density")):
        return
    is_per_volume = any(measure.dimension.endswith("/m3") for measure in measures.values())
    is_unread = any(key not in measures and not row.is_blank(key) for key in ("NCV", "GCV"))
    if not (is_per_volume or is_unread or row.table.options.density(name, fuel.name if fuel else name)):
        cause = f"The fuel burnt is in {amount.unit}. Give a calorific value per m3, or a density per m3."
        row.table.log.problems.add(amount.source.place, cause, density_question(name))


def _with_density(found: FuelRow, row: Row, is_analysed: bool) -> FuelRow:
    """Add the density from the settings where a row needs one, and report what the row still lacks."""
    name, question = cell_text(row.cell("fuel")), None
    if fuel_row_problem(found) and "density" not in found.measures:
        if density := row.table.options.density(name, found.fuel.name):
            found = replace(found, measures={**found.measures, "density": density})
        if found.measures["FC"].dimension == "m3" and found.fuel.category == "oil":
            question = density_question(name)
    if cause := fuel_row_problem(found, is_analysed=is_analysed):
        row.table.log.problems.add(found.source.place, cause, question if "density" in cause else None)
    return found


def fuel_row_problem(row: FuelRow, *, is_analysed: bool = False) -> str | None:
    """Say what a row lacks. If its fuel has analyses, the calculation checks whether they supply it."""
    if not ("FC" in row.measures and row.measures["FC"].number):
        return None
    lacks_basis = row.measures["FC"].dimension == ENERGY and not row.basis
    return moisture_problem(row.measures) if is_analysed and not lacks_basis else what_is_missing(row)


def fuel_identity(row: FuelRow) -> tuple[object, ...]:
    """Return a key that is equal for two rows that say the same, in whatever units."""
    values = (
        (symbol, measure.dimension, f"{measure.to(measure.dimension):.12g}", measure.source.provenance)
        for symbol, measure in row.measures.items()
    )
    return row.span, row.fuel, row.basis, row.reference, row.use, row.is_analysis, frozenset(values)


def _first_day_and_amount(row: FuelRow) -> Hashable:
    amount = row.measures.get("FC")
    return row.span.start, amount and f"{amount.to(amount.dimension):.12g}"


def _alike(rows: Sequence[FuelRow], key: Callable[[FuelRow], Hashable]) -> list[FuelRow]:
    """Return the rows that share their key with another."""
    keys = list(map(key, rows))
    counts = Counter(keys)
    if len(counts) == len(rows):
        return []
    return [row for row, own in zip(rows, keys, strict=True) if counts[own] > 1]


def refuse_repeats(rows: Iterable[FuelRow], problems: Problems) -> None:
    """Report each row that repeats another. Deliveries may overlap, but a repeat was probably pasted twice."""
    seen: dict[object, Source] = {}
    # Most rows differ in their first days, their references or their amounts, which are quicker to compare.
    for row in _alike(_alike(list(rows), attrgetter("span.start", "reference")), _first_day_and_amount):
        identity = fuel_identity(row)
        if identity in seen and row.measures.keys() & {"FC", "purchased", "lot_quantity"}:
            advice = 'Remove it, or tell them apart in a column "reference".'
            problems.add(row.source, f"The row repeats {seen[identity]}. {advice}")
        seen.setdefault(identity, row.source)
