"""Read a fleet from our own table of plants, or from India's CEA workbook."""

from collections.abc import Sequence
from dataclasses import replace

from calculations.common import countries
from calculations.common.formatting import listed
from calculations.common.problems import InputError, quoted
from calculations.common.units import Measure
from calculations.inputs.parameters import LARGEST, Choice, Number
from calculations.inputs.project import Fleet, Plant
from calculations.readers.fleets.cea import NO_CALORIFIC_VALUES, read_cea
from calculations.readers.fleets.cea.results import published_years
from calculations.readers.fleets.subtotals import subtotals
from calculations.readers.formats.cells import as_text, shown
from calculations.readers.formats.sheets import File, Sheet, read_sheets
from calculations.readers.monitoring.files import NET_GENERATION
from calculations.readers.monitoring.fuels import fuel_fields, fuel_row, refuse_repeats
from calculations.readers.tables.headers import missing_columns_error
from calculations.readers.tables.log import ParseLog
from calculations.readers.tables.remarks import AVERAGE, TOTAL
from calculations.readers.tables.search import find_headers, find_tables
from calculations.readers.tables.table import Row
from calculations.readers.values.headings import Field
from calculations.tools.fuel import AS_RECEIVED
from calculations.tools.grid.published import PublishedFleet
from calculations.tools.grid.units import MUST_RUN_TECHNOLOGIES

LOAD = Choice((("base", "Base"), ("peak", "Peak")))
FIELDS = (
    Field("plant", ("plant name", "power plant", "generating unit", "unit name")),
    Field("country", ("country code",)),
    Field("grid", ("grid name",)),
    Field("capacity", ("installed capacity", "nameplate capacity", "rated capacity"), Number(("MW",))),
    Field("commissioned", ("commissioning date", "date of commissioning", "commissioning year", "COD")),
    Field("cogeneration", ("CHP", "cogen")),
    Field("cdm", ("CDM project",)),
    Field("load", ("load type",)),
    Field("EG", NET_GENERATION, Number(("MWh", "GWh"), at_least=-LARGEST)),
    Field("efficiency", ("eta",), Number(("%",), at_least=0.05, at_most=1)),
    *fuel_fields(AS_RECEIVED),
)
REQUIRED = ("plant", "country", "capacity", "commissioned", "EG", "fuel")
# A plant's rows for its several fuels must agree on these, where both give them.
REPEATED = ("grid", "capacity", "commissioned", "cogeneration", "cdm", "load", "EG")


def read_fleet(file: File) -> Fleet:
    sheets, log = read_sheets(file), ParseLog()
    sheets = [sheet for sheet in sheets if not file.options.ignores(sheet.place.sheet)]
    cea_units = read_cea(sheets, log)
    plants = _own_tables(file, sheets, log) if cea_units is None else cea_units
    log.problems.raise_any()
    if not plants:
        raise InputError.at(file.name, "The fleet has no plants.")
    if cea_units is None:
        return Fleet(file.name, tuple(plants), tuple(log.notes), file.id)
    return PublishedFleet(
        file.name, tuple(plants), tuple(log.notes), file.id, published=published_years(sheets)
    )


def _own_tables(file: File, sheets: Sequence[Sheet], log: ParseLog) -> list[Plant]:
    tables = find_tables(sheets, FIELDS, ["plant"], log)
    if not tables:
        log.problems.raise_any()
        cause = 'This is neither India\'s CEA workbook nor a fleet table: we found no column "plant".'
        for sheet, header in find_headers(sheets, FIELDS):
            missing = [key for key in (*REQUIRED, "period", "FC") if key not in header.columns]
            if "plant" in missing and not sheet.is_hidden:
                raise missing_columns_error(sheet, header, missing, cause)
        raise InputError.at(file.name, cause)
    found: dict[object, Plant] = {}
    totals = []
    for table in tables:
        required = REQUIRED if table.has("CO2") or table.has("efficiency") else (*REQUIRED, "FC")
        if missing := [key for key in required if not table.has(key)]:
            raise missing_columns_error(table.sheet, table.header, missing)
        for row in table.rows:
            name = shown(row.cell("plant"))
            if TOTAL.fullmatch(name) or AVERAGE.fullmatch(name):
                totals.append(f"{quoted(name)} ({row.place})")
            else:
                _add(row, found)
        table.note_unused_columns()
    for plant in found.values():
        if len(plant.fuels) > 1:
            refuse_repeats(plant.fuels, log.problems)
    sums = subtotals(list(found.values()))
    if totals := totals + [f"{quoted(plant.name)} ({plant.source})" for plant in sums]:
        log.notes.append(
            f"These rows are totals or averages of other rows, so we left them out: {listed(totals)}. "
            "If one is a plant, give it another name."
        )
    left_out = set(map(id, sums))
    return [plant for plant in found.values() if id(plant) not in left_out]


def for_benchmark(fleet: Fleet) -> Fleet:
    if NO_CALORIFIC_VALUES in fleet.notes:
        raise InputError.at(fleet.name, NO_CALORIFIC_VALUES)
    return fleet


def read_benchmark_fleet(file: File) -> Fleet:
    return for_benchmark(read_fleet(file))


def _add(row: Row, found: dict[object, Plant]) -> None:
    name, year = row.text("plant", required=True), row.span()
    country = row.read("country", lambda cell: countries.code_of(as_text(cell)), required=True)
    if year and year.days not in (365, 366):
        row.fail("period", f"A fleet row covers one year, but this one covers {year}.")
    technology = word if (word := shown(row.cell("fuel")).casefold()) in MUST_RUN_TECHNOLOGIES else ""
    has_fuel = not technology and not (row.is_blank("fuel") and row.is_blank("FC"))
    fuel = fuel_row(row, year, of_fleet=True) if has_fuel else None
    if not (name and year and country):
        return
    plant = Plant(
        name=name,
        year=year,
        country=country,
        source=row.source(),
        capacity=row.measure("capacity"),
        commissioned=row.time("commissioned"),
        EG=row.measure("EG"),
        fuels=(fuel,) if fuel else (),
        technology=technology,
        efficiency=row.measure("efficiency"),
        CO2=None if has_fuel or technology else row.measure("CO2"),
        grid=row.text("grid"),
        cogeneration=row.flag("cogeneration"),
        cdm=row.flag("cdm"),
        load=row.read("load", lambda cell: LOAD.parse(as_text(cell), row.source())) or "",
    )
    key = (name.casefold(), country, year)
    found[key] = _joined(found[key], plant, row) if key in found else plant


def _joined(first: Plant, further: Plant, row: Row) -> Plant:
    filled = {}
    for key in REPEATED:
        earlier, later = getattr(first, key), getattr(further, key)
        if row.is_blank(key):
            continue
        if earlier in (None, ""):
            filled[key] = later
        elif not (earlier.same_as(later) if isinstance(earlier, Measure) and later else earlier == later):
            row.fail(
                key,
                f"{quoted(first.name)} has another {key} in {first.source}. Rows for a plant's several fuels "
                "repeat its other values; separate units need names of their own.",
            )
    return replace(
        first, fuels=first.fuels + further.fuels, technology=first.technology and further.technology, **filled
    )
