"""The tables of monitoring data: readings and fuels."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Literal

from calculations.defaults import Fuel
from calculations.fuel_names import find_fuel
from calculations.methodology import Methodology
from calculations.parameters import Choice, Monitored
from calculations.periods import Span
from calculations.problems import InputError, Problems, quoted
from calculations.project import FuelRow, Reading
from calculations.readers.cells import Cell, as_text
from calculations.readers.headers import Field, HeaderFinder
from calculations.readers.sheets import File, Sheet, read_sheets
from calculations.readers.table import Findings, Row, Table, find_tables
from calculations.sources import Source
from calculations.tools.fuel import MEASURES, what_is_missing
from calculations.units import ENERGY

BASIS = Choice((("net", "Net"), ("gross", "Gross")))
USE = Choice((("plant", "In the plant"), ("site", "Elsewhere on the site")))
# A plant's own CO2 is always calculated; only a fleet may report it.
OWN_MEASURES = tuple(symbol for symbol in MEASURES if symbol != "CO2")
ALIASES = {
    "FC": ("fuel burnt", "fuel consumption", "fuel consumed", "quantity"),
    "NCV": ("net calorific value",),
    "GCV": ("gross calorific value",),
    "EF_CO2": ("CO2 emission factor", "emission factor"),
    "w_C": ("carbon content",),
}


def fuel_fields(symbols: Iterable[str]) -> list[Field]:
    numbers = [Field(symbol, ALIASES.get(symbol, ()), MEASURES[symbol][1]) for symbol in symbols]
    return [Field("fuel", ("fuel type",)), Field("basis"), Field("reference"), *numbers]


def reading_fields(monitored: Sequence[Monitored]) -> list[Field]:
    return [Field(each.symbol, each.aliases, each.kind) for each in monitored]


def read_monitoring_file(
    file: File,
    methodology: Methodology,
    findings: Findings,
    only: Literal["readings", "fuels", None] = None,
) -> tuple[list[Reading], list[FuelRow]]:
    """The readings and the fuel rows of a file, which may hold either table or both."""
    sheets, monitored = read_sheets(file), methodology.monitored
    of_a_fuel = [*fuel_fields(OWN_MEASURES), *[Field("use")] * methodology.has_site_fuel]
    _refuse_fleet(sheets)
    of_readings, of_fuels, headings = [], [], []
    if only != "fuels":
        of_readings = find_tables(
            sheets, reading_fields(monitored), [it.symbol for it in monitored], findings
        )
        headings += [f"{each.symbol} ({each.kind.units[0]})" for each in monitored]
    if only != "readings":
        of_fuels = find_tables(sheets, of_a_fuel, ["FC"], findings)
        headings.append("FC (t)")
    if not (of_readings or of_fuels):
        cause = f"We found no header row with a column such as {' or '.join(map(quoted, headings))}."
        raise InputError.at(file.name, cause)
    return list(_readings(of_readings, monitored, of_a_fuel)), list(_fuels(of_fuels, monitored))


def refuse_duplicates(readings: Iterable[Reading], fuels: Iterable[FuelRow], problems: Problems) -> None:
    """The last step of reading monitoring data. It raises whatever problems have been found."""
    _refuse_overlaps(readings, problems)
    refuse_repeats(fuels, problems)
    problems.raise_any()


def _refuse_fleet(sheets: Sequence[Sheet]) -> None:
    """A fleet has the columns of monitoring data too, and would be read as this plant's own."""
    finder = HeaderFinder([Field("plant"), Field("commissioned", ("DT_COMM",)), Field("UNIT_NO")])
    for sheet in sheets:
        if (header := finder.find(sheet)) and len(header.columns) > 1:
            raise InputError.at(sheet.place, "This is a fleet of plants, not one plant's monitoring data.")


def _readings(
    tables: Iterable[Table], monitored: Sequence[Monitored], of_a_fuel: Sequence[Field]
) -> Iterator[Reading]:
    for table in tables:
        symbols = [each.symbol for each in monitored if table.has(each.symbol)]
        for row in table.rows:
            span = row.span()
            for symbol in symbols:
                if (measure := row.measure(symbol)) and span:
                    yield Reading(symbol, span, measure)
        for symbol in symbols:
            table.compare_totals(symbol)
        table.note_unused_columns(of_a_fuel)


def _fuels(tables: Iterable[Table], monitored: Sequence[Monitored]) -> Iterator[FuelRow]:
    for table in tables:
        if not table.has("fuel"):
            raise InputError.at(
                table.sheet.place.at(table.header.row + 1), 'The header has no column "fuel".'
            )
        for row in table.rows:
            if any(not row.is_blank(key) for key in ("fuel", *OWN_MEASURES)) and (
                found := fuel_row(row, row.span())
            ):
                yield found
        table.compare_totals("FC")
        table.note_unused_columns(reading_fields(monitored))


def _fuel(cell: Cell, *, or_category: bool) -> Fuel:
    return find_fuel(as_text(cell), or_category=or_category)


def fuel_row(row: Row, span: Span | None, *, of_fleet: bool = False) -> FuelRow | None:
    """The fuel columns of a row, of a fuels table or of a fleet."""
    problems = row.table.findings.problems
    before = len(problems)
    fuel = row.read("fuel", partial(_fuel, or_category=of_fleet), required=True)
    basis = row.read("basis", lambda cell: BASIS.parse(as_text(cell), row.source())) or ""
    use = row.read("use", lambda cell: USE.parse(as_text(cell), row.source()))
    given = [symbol for symbol in MEASURES if not row.is_blank(symbol)]
    measures = {symbol: measure for symbol in given if (measure := row.measure(symbol))}
    if not (fuel and span) or len(problems) > before or len(measures) < len(given):
        return None
    is_energy = "FC" in measures and measures["FC"].dimension == ENERGY
    if not is_energy and basis == "gross" and "NCV" in measures and "GCV" not in measures:
        row.fail("basis", 'The basis is gross, but NCV is a net value. Put a gross value in a column "GCV".')
    found = FuelRow(
        span,
        fuel,
        measures,
        row.source(),
        basis if is_energy else "",
        row.text("reference"),
        "site" if use == "site" else "",
    )
    if cause := fuel_row_problem(found):
        problems.add(row.place, cause)
    return found


def fuel_row_problem(row: FuelRow) -> str | None:
    return what_is_missing(row) if "FC" in row.measures and row.measures["FC"].number else None


def _refuse_overlaps(readings: Iterable[Reading], problems: Problems) -> None:
    """No parameter may have two values for one day."""
    latest: dict[str, Reading] = {}
    for reading in sorted(readings, key=lambda each: each.span.start):
        earlier = latest.get(reading.symbol)
        if earlier and (shared := earlier.span.overlap(reading.span)):
            cause = f"{reading.symbol} for {shared} is already given in {earlier.measure.source}. Keep one."
            problems.add(reading.measure.source, cause)
        if not earlier or reading.span.end > earlier.span.end:
            latest[reading.symbol] = reading


def fuel_identity(row: FuelRow) -> tuple[object, ...]:
    """Equal for two rows that say the same, in whatever units."""
    values = ((symbol, it.dimension, f"{it.to(it.dimension):.12g}") for symbol, it in row.measures.items())
    return row.span, row.fuel, row.basis, row.reference, row.use, frozenset(values)


def refuse_repeats(rows: Iterable[FuelRow], problems: Problems) -> None:
    """Deliveries may overlap, but an exact repeat is more likely a row pasted twice."""
    seen: dict[object, Source] = {}
    for row in rows:
        identity = fuel_identity(row)
        if identity in seen and "FC" in row.measures:
            cause = (
                f'The row repeats {seen[identity]}. Remove it, or tell them apart in a column "reference".'
            )
            problems.add(row.source, cause)
        seen.setdefault(identity, row.source)
