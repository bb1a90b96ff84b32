"""Fuel in a table: a row for each fuel, or a set of columns for each."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from calculations.defaults import Fuel, ipcc_fuels
from calculations.fuel_names import folded_fuel, names_a_fuel
from calculations.parameters import Choice
from calculations.periods import Span
from calculations.problems import BadValue, Problems, quoted
from calculations.project import FuelRow
from calculations.readers.cells import Cell, as_text, shown
from calculations.readers.headers import Column, column_question
from calculations.readers.headings import Field, Meaning
from calculations.readers.options import density_question
from calculations.readers.row import Row
from calculations.readers.table import Table
from calculations.sources import Source
from calculations.tools.fuel import MEASURES, PROVENANCE_COLUMNS, STOCK, what_is_missing, with_provenance
from calculations.units import ENERGY, Measure

BASIS = Choice((("net", "Net"), ("gross", "Gross")))
USE = Choice((("plant", "In the plant"), ("site", "Elsewhere on the site")))
# A plant's own CO2 is always calculated; only a fleet may report it.
OWN_MEASURES = tuple(symbol for symbol in MEASURES if symbol != "CO2")
AMOUNTS = ("FC", *STOCK)
ALIASES = {
    "FC": (
        "fuel burned", "fuel consumption", "fuel consumed", "fuel used", "fuel quantity", "quantity", "qty",
        "consumption", "consumed", "burnt", "burned", "fired", "used",
    ),
    "NCV": ("average NCV", "avg NCV", "weighted average NCV", "LHV", "LCV", "lower heating value", "net CV"),
    "GCV": ("average GCV", "avg GCV", "weighted average GCV", "HHV", "higher heating value", "gross CV"),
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
        Field(it, (MEASURES[it][0], *ALIASES.get(it, ())), MEASURES[it][1], per_fuel) for it in symbols
    ]
    words = [Field(key, ALIASES.get(key, ()), per_fuel=per_fuel) for key in ("basis", *PROVENANCE_COLUMNS)]
    return [
        Field("fuel", ("fuel type", "fuel name", "type of fuel")),
        Field("reference", ("ref", "invoice no", "invoice number", "delivery note"), per_fuel=per_fuel),
        *numbers,
        *words,
    ]


def fuel_rows(table: Table) -> Iterator[FuelRow]:
    """Of a plant's own table."""
    if table.has("fuel") and table.header.by_fuel:
        cause = (
            'The table has a column "fuel", and also columns that name their fuel. Keep one of the two forms.'
        )
        table.findings.problems.add(table.header_place("fuel"), cause)
    elif table.has("fuel"):
        yield from _rows(table, ("fuel", *OWN_MEASURES))
    else:
        yield from _rows_by_fuel(table)


def _rows(table: Table, telling: Iterable[str]) -> Iterator[FuelRow]:
    for row in table.rows:
        if not all(map(row.is_blank, telling)) and (found := fuel_row(row, row.span())):
            yield found
    table.compare_totals("FC")
    table.compare_totals("purchased")


def _rows_by_fuel(table: Table) -> Iterator[FuelRow]:
    shared, groups, sheet = table.header.columns, table.header.by_fuel, table.sheet.place.sheet
    if not groups and (names_a_fuel(sheet) or folded_fuel(sheet) in map(folded_fuel, table.options.fuels)):
        groups = {sheet: {}}
    # A column that names no fuel can only be the one fuel's.
    loose = [
        key
        for key in OWN_MEASURES
        if key in shared and (len(groups) != 1 or key in next(iter(groups.values())))
    ]
    for key in loose:
        column = shared[key]
        choices = {str(Meaning(key, column.unit, name)): name for name in groups or ipcc_fuels()}
        question = column_question(column.name, f"Of which fuel is {quoted(column.name)}?", choices)
        cause = f'The header has no column "fuel", and {quoted(column.name)} names none.'
        table.findings.problems.add(table.header_place(key), cause, question)
    if loose:
        return
    found: dict[str, list[FuelRow]] = {}
    fuels: dict[str, Fuel] = {}
    for name, own in groups.items():
        index = min(it.index for it in (own or shared).values())
        view = table.with_columns({**shared, **own, "fuel": Column(index, fixed=name)})
        with table.findings.problems.at(view.header_place("fuel")):
            fuels[name] = table.options.fuel(name)
        found[name] = list(_rows(view, OWN_MEASURES))
        _refuse_subtotals(found[name], table.findings.problems)
    counts = Counter(fuels.values())
    for name, rows in found.items():
        # Domestic and imported coal may be the same fuel to the IPCC, but they stay apart.
        yield from (replace(it, reference=it.reference or name) if counts[it.fuel] > 1 else it for it in rows)


def _refuse_subtotals(rows: Iterable[FuelRow], problems: Problems) -> None:
    """In one fuel's column, a year beside its own months is their total."""
    longest = None
    for row in sorted(
        (it for it in rows if "FC" in it.measures), key=lambda it: (it.span.start, -it.span.days)
    ):
        if not longest or row.span.end > longest.span.end:
            longest = row
        elif row.span != longest.span and not row.reference:
            cause = f'{longest.span} includes other rows, so it would count twice. If it is a sum, call it "Total".'
            problems.add(longest.source, cause)


def _fuel(cell: Cell, row: Row, *, or_category: bool) -> Fuel:
    return row.table.options.fuel(as_text(cell), or_category=or_category)


def _provenance(cell: Cell) -> str:
    for provenance, pattern in PROVENANCE_WORDS.items():
        if re.fullmatch(pattern, as_text(cell), re.IGNORECASE):
            return provenance
    raise BadValue(f"{quoted(as_text(cell))} is not one of invoice, own measurement, national default.")


def _is_zero(row: Row, symbol: str) -> bool:
    return bool(re.fullmatch(r"0([.,]0+)?( ?%)?", shown(row.cell(symbol))))


def _measures(row: Row) -> dict[str, Measure]:
    # In a month without fuel, people also write 0 for its calorific value.
    idle = _is_zero(row, "FC")
    given = (it for it in MEASURES if not (idle and it not in (*AMOUNTS, "CO2") and _is_zero(row, it)))
    measures = {symbol: measure for symbol in given if (measure := row.measure(symbol))}
    for column in PROVENANCE_COLUMNS:
        if provenance := row.read(column, _provenance):
            measures = with_provenance(measures, column, provenance)
    return measures


def fuel_row(row: Row, span: Span | None, *, of_fleet: bool = False) -> FuelRow | None:
    """The fuel columns of a row, of a fuels table or of a fleet."""
    problems, columns = row.table.findings.problems, row.table.header.columns
    before = problems.failures
    fuel = row.read("fuel", partial(_fuel, row=row, or_category=of_fleet), required=True)
    basis = row.read("basis", lambda cell: BASIS.parse(as_text(cell), row.source())) or ""
    use = row.read("use", lambda cell: USE.parse(as_text(cell), row.source()))
    measures = _measures(row)
    if not (fuel and span) or problems.failures > before:
        return None
    is_energy = "FC" in measures and measures["FC"].dimension == ENERGY
    if not is_energy and basis == "gross" and "NCV" in measures and "GCV" not in measures:
        row.fail("basis", 'The basis is gross, but NCV is a net value. Put a gross value in a column "GCV".')
    source = next(iter(measures.values())).source if columns["fuel"].fixed and measures else row.source()
    found = FuelRow(
        span,
        fuel,
        measures,
        replace(source, provenance=""),
        basis if is_energy else "",
        row.text("reference"),
        "site" if use == "site" else "",
    )
    return _completed(found, row)


def _completed(found: FuelRow, row: Row) -> FuelRow:
    """Oil is often kept in litres, with its density nowhere in the table."""
    name, question = shown(row.cell("fuel")), None
    if fuel_row_problem(found) and "density" not in found.measures:
        if density := row.table.options.density(name, found.fuel.name):
            found = replace(found, measures={**found.measures, "density": density})
        if found.measures["FC"].dimension == "m3" and found.fuel.category == "oil":
            question = density_question(name)
    if cause := fuel_row_problem(found):
        row.table.findings.problems.add(found.source.place, cause, question if "density" in cause else None)
    return found


def fuel_row_problem(row: FuelRow) -> str | None:
    return what_is_missing(row) if "FC" in row.measures and row.measures["FC"].number else None


def fuel_identity(row: FuelRow) -> tuple[object, ...]:
    """Equal for two rows that say the same, in whatever units."""
    values = (
        (symbol, it.dimension, f"{it.to(it.dimension):.12g}", it.source.provenance)
        for symbol, it in row.measures.items()
    )
    return row.span, row.fuel, row.basis, row.reference, row.use, frozenset(values)


def refuse_repeats(rows: Iterable[FuelRow], problems: Problems) -> None:
    """Deliveries may overlap, but an exact repeat is more likely a row pasted twice."""
    seen: dict[object, Source] = {}
    for row in rows:
        identity = fuel_identity(row)
        if identity in seen and row.measures.keys() & {"FC", "purchased"}:
            cause = (
                f'The row repeats {seen[identity]}. Remove it, or tell them apart in a column "reference".'
            )
            problems.add(row.source, cause)
        seen.setdefault(identity, row.source)
