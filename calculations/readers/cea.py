"""The CO2 Baseline Database of India's Central Electricity Authority, as published.

Editions differ in sheet names and column order, so everything is found by its heading.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from calculations.defaults import Fuel
from calculations.parameters import LARGEST, Number
from calculations.periods import DAY, Span, years_later
from calculations.problems import BadValue, InputError, quoted
from calculations.project import FuelRow, Plant
from calculations.readers.cells import Cell, Percentage, as_text, shown
from calculations.readers.headers import ROWS_TO_SEARCH, Column, Header
from calculations.readers.headings import Field, folded
from calculations.readers.row import Row
from calculations.readers.sheets import Sheet
from calculations.readers.table import Findings, Table
from calculations.sources import Source
from calculations.units import Measure


@dataclass(frozen=True)
class Heading:
    # Matched against the heading in lower case, without spaces and punctuation.
    pattern: str
    example: str
    # The unit in which we read the number. Quantities and calorific values get theirs from the fuel.
    unit: str | None = None
    required: bool = True


HEADINGS = {
    "name": Heading("name", "NAME"),
    "unit": Heading("unitno", "UNIT_NO"),
    "commissioned": Heading("dtcomm|dateofcommissioning", "DT_COMM"),
    "capacity": Heading("capacitymw.*", "CAPACITY MW AS ON 31/03/2023", "MW"),
    "fuel 1": Heading("fuel1", "Fuel1"),
    "fuel 2": Heading("fuel2", "Fuel2", required=False),
    "type": Heading("type", "TYPE", required=False),
    "EG": Heading("netgen(eration)?(mu|gwh|muorgwh)", "NET GENERATION(MU)", "GWh"),
    "FC 1": Heading("fuel1consumption(?!.*imported).*", "Fuel 1 Consumption", "", False),
    "FC imported": Heading("fuel1consumption.*imported.*", "Fuel 1 Consumption (imported)", "", False),
    "FC 2": Heading("fuel2consumption.*", "Fuel 2 Consumption", "", False),
    "GCV 1": Heading("gcvkcalkgfuel1(?!.*imported).*", "GCV(kCal/Kg) Fuel 1", "", False),
    "GCV imported": Heading("gcvkcalkgfuel1.*imported.*", "GCV(kCal/Kg) Fuel 1 (imported)", "", False),
    "GCV 2": Heading("gcvkcalkgfuel2.*", "GCV(kCal/Kg) Fuel 2", "", False),
    "CO2": Heading("totalco2(ton|t|tonnes?)|absoluteemissionst(co2)?", "TOTAL CO2(ton)", "t"),
    "build margin": Heading("inbuildmargin", "In Build Margin", required=False),
}
# An edition that has fuel data must have all of these, or a unit's second fuel would be lost unseen.
FUEL_DATA = ("FC 1", "GCV 1", "fuel 2", "FC 2", "GCV 2")
NO_CALORIFIC_VALUES = (
    "This edition of CEA's workbook has no fuel consumption with calorific values. It can give a grid factor, "
    "which needs only generation and CO2. It cannot give a benchmark, which ranks plants by their efficiency."
)
# Some editions repeat their yearly columns: "2017-18 Net Generation GWh".
YEAR_IN_HEADING = re.compile(r"((?:19|20)\d\d) ?[-–/] ?(?:\d\d){1,2}\b")


@dataclass(frozen=True)
class CeaFuel:
    """One of CEA's fuels. The ratio and density are version 19's, for a file without CEA's assumptions."""

    # Its column on CEA's sheet of assumptions.
    heading: str
    category: str
    unit: str
    gross_per_net: float
    density: float | None = None

    @property
    def fuel(self) -> Fuel:
        # Not an IPCC name: CEA's CO2 stands as reported.
        return Fuel(self.heading.lower(), self.category)


OIL = CeaFuel("Oil", "oil", "kL", 1.05, 0.95)
NAPHTHA = CeaFuel("Naphtha", "oil", "kt", 1.05)
IMPORTED_COAL = CeaFuel("Imported Coal", "coal", "kt", 1.05)
FUELS: dict[str, CeaFuel | None] = {
    "COAL": CeaFuel("Coal", "coal", "kt", 1.036),
    "LIGN": CeaFuel("Lignite", "coal", "kt", 1.036),
    "GAS": CeaFuel("Gas", "gas", "million Nm3", 1.10),
    "DISL": CeaFuel("Diesel", "oil", "kL", 1.05, 0.83),
    "OIL": OIL,
    "NAPT": NAPHTHA,
    "NAPTHA": NAPHTHA,
    "HYDRO": None,
    "NUCLEAR": None,
    "-": None,
}


def read_cea(sheets: Sequence[Sheet], findings: Findings) -> list[Plant] | None:
    """The generating units; None if this is not CEA's workbook."""
    for sheet in sheets:
        if headers := _headers(sheet):
            fields = [
                Field(key, kind=Number((it.unit,), at_least=-LARGEST if key == "EG" else 0))
                for key, it in HEADINGS.items()
                if it.unit is not None
            ]
            if not any("GCV 1" in it.columns and "FC 1" in it.columns for it in headers.values()):
                findings.notes.append(NO_CALORIFIC_VALUES)
            assumptions, plants = _Assumptions(sheets), list[Plant]()
            for first, header in headers.items():
                table = Table(sheet, header, fields, findings)
                year = Span(date(first, 4, 1), date(first + 1, 3, 31)) if first else _year(table)
                plants += _plants(table, year, assumptions)
            return plants
    return None


def _headers(sheet: Sheet) -> dict[int, Header]:
    """By the year in which a fiscal year starts; under 0 where the headings name no years."""
    for row, cells in enumerate(sheet.rows[:ROWS_TO_SEARCH]):
        by_year: dict[int, dict[str, Column]] = defaultdict(dict)
        repeats = []
        for index, cell in enumerate(cells):
            text = shown(cell)[:200]
            year = None if folded(text).startswith("capacity") else YEAR_IN_HEADING.search(text)
            for key, heading in HEADINGS.items():
                if re.fullmatch(heading.pattern, folded(text.replace(year[0], "") if year else text)):
                    columns = by_year[int(year[1]) if year else 0]
                    repeats += [(index, heading)] if key in columns else []
                    columns[key] = Column(index, heading.unit or "")
        shared = by_year.pop(0, {})
        if {"name", "unit", "commissioned"} <= shared.keys():
            for index, heading in repeats:
                cause = f"A second column is headed like {quoted(heading.example)}. Remove one."
                raise InputError.at(sheet.at(row + 1, index + 1), cause)
            years = {year: shared | own for year, own in by_year.items() if "EG" in own}
            years = years or {0: {**shared, **by_year[max(by_year)]} if by_year else shared}
            for columns in years.values():
                _require_columns(sheet, row, columns)
            return {year: Header(row, row + 1, columns) for year, columns in years.items()}
    return {}


def _require_columns(sheet: Sheet, row: int, columns: dict[str, Column]) -> None:
    required = [key for key, it in HEADINGS.items() if it.required]
    required += FUEL_DATA if columns.keys() >= {"FC 1", "GCV 1"} else ()
    if missing := [HEADINGS[key].example for key in required if key not in columns]:
        raise InputError.at(
            sheet.at(row + 1),
            f"This looks like CEA's workbook, but it has no column {', '.join(map(quoted, missing))}. "
            "A grid factor needs each unit's generation and CO2, and a benchmark its fuels and calorific values too.",
        )


def _year(table: Table) -> Span:
    """The fiscal year. The capacity heading gives its last day."""
    heading = shown(table.sheet.rows[table.header.row][table.header.columns["capacity"].index])
    if not (found := re.search(r"31\D?(?:0?3|(?:st )?Mar(?:ch)?)\D{0,2}((?:19|20)\d\d)", heading)):
        cause = 'We cannot tell the year. This heading should end with its last day, such as "31/03/2023".'
        raise InputError.at(table.header_place("capacity"), cause)
    last = date(int(found[1]), 3, 31)
    return Span(years_later(last + DAY, -1), last)


class _Assumptions:
    """CEA's ratios of gross to net and its densities, each with the cell that states it."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self._cells: dict[tuple[str, str], tuple[float, Source]] = {}
        for sheet in sheets:
            headings: list[str] = []
            for number, cells in enumerate(sheet.rows[:100], start=1):
                texts = [folded(shown(cell)) for cell in cells]
                if "unit" in texts[:2]:
                    headings = [text.removesuffix("eng") for text in texts]
                elif texts and texts[0] in ("deltagcvncv", "density"):
                    for column, (heading, cell) in enumerate(zip(headings, cells, strict=False), start=1):
                        if (value := _fraction(cell)) and value < (1.5 if texts[0] == "density" else 0.2):
                            source = Source("cell", place=sheet.place.at(number, column))
                            self._cells[texts[0], heading] = value, source

    def measures(self, fuel: CeaFuel) -> dict[str, Measure]:
        fallback = Source(
            "default", f"CEA's CO2 Baseline Database, version 19, assumptions for {fuel.heading}"
        )
        excess, source = self._cells.get(
            ("deltagcvncv", folded(fuel.heading)), (fuel.gross_per_net - 1, fallback)
        )
        source = replace(source, note="1 plus the excess of gross over net.")
        measures = {"GCV_per_NCV": Measure(round(1 + excess, 12), "", source)}
        if fuel.density:
            density, source = self._cells.get(("density", folded(fuel.heading)), (fuel.density, fallback))
            measures["density"] = Measure(density, "t/kL", source)
        return measures


def _fraction(cell: Cell) -> float | None:
    if isinstance(cell, Percentage):
        return cell.number / 100
    return cell if isinstance(cell, float) and cell > 0 else None


def _fuel_code(cell: Cell) -> CeaFuel | None:
    code = as_text(cell).upper()
    if code not in FUELS:
        raise BadValue(f"{quoted(code)} is not one of CEA's fuels: {', '.join(FUELS)}.")
    return FUELS[code]


def _plants(table: Table, year: Span, assumptions: _Assumptions) -> Iterator[Plant]:
    stations: dict[str, list[Row]] = defaultdict(list)
    for row in table.rows:
        stations[row.text("name")].append(row)
    by_station = NO_CALORIFIC_VALUES in table.findings.notes
    for row in table.rows:
        # Unit 0 is a station's total. The totals and notes below the table have no fuel and no generation.
        if shown(row.cell("unit")) == "0":
            if by_station and (rest := _rest_of_station(row, stations[row.text("name")], year, assumptions)):
                yield rest
        elif not (row.is_blank("EG") and (by_station or row.is_blank("fuel 1"))):
            yield _plant(row, year, assumptions)


def _rest_of_station(total: Row, rows: Sequence[Row], year: Span, assumptions: _Assumptions) -> Plant | None:
    """Where only the newest units have figures of their own, the others are what is left of the total."""
    units = [row for row in rows if shown(row.cell("unit")) != "0"]
    unlisted = [row for row in units if row.is_blank("EG")]
    if total.is_blank("EG") or (units and not unlisted):
        return None
    if len(rows) - len(units) > 1:
        total.fail(
            "name", "Several stations have this name, so we cannot tell whose units follow. Rename one."
        )

    def rest(key: str) -> Measure | None:
        whole = total.measure(key)
        parts = sum(it.number for row in units if not row.is_blank("EG") and (it := row.measure(key)))
        if not (whole and parts):
            return whole
        source = replace(
            whole.source, note="The station's total, less its units that have figures of their own."
        )
        return replace(whole, number=max(0, whole.number - parts), source=source)

    EG, days = rest("EG"), [day for row in unlisted if (day := row.time("commissioned"))]
    if not (EG and EG.number):
        return None
    return replace(
        _plant(total, year, assumptions),
        name=f"{total.text('name')} (other units)" if len(unlisted) < len(units) else total.text("name"),
        EG=EG,
        CO2=rest("CO2"),
        capacity=rest("capacity"),
        commissioned=min(days, default=total.time("commissioned")),
    )


def _plant(row: Row, year: Span, assumptions: _Assumptions) -> Plant:
    # Some editions name hydro and nuclear plants only in the column of types.
    kind = "type" if row.is_blank("fuel 1") and row.text("type").upper() in FUELS else "fuel 1"
    main, CO2 = row.read(kind, _fuel_code, required=True), row.measure("CO2")
    return Plant(
        name=f"{row.text('name', required=True)} {row.text('unit', required=True)}",
        year=year,
        country="IN",
        source=row.source(),
        capacity=row.measure("capacity"),
        commissioned=row.time("commissioned"),
        EG=row.measure("EG"),
        fuels=_fuels(row, year, main, assumptions, has_co2=CO2 is not None) if main else (),
        cdm=row.text("build margin").upper().startswith("CDM"),
        CO2=CO2,
        technology="" if main else row.text(kind).lower(),
    )


def _fuels(
    row: Row, year: Span, main: CeaFuel, assumptions: _Assumptions, has_co2: bool
) -> tuple[FuelRow, ...]:
    def burnt(column: str, fuel: CeaFuel) -> list[FuelRow]:
        FC, GCV = row.measure(f"FC {column}"), row.measure(f"GCV {column}")
        if not (FC and FC.number):
            return []
        measures = {}
        if GCV and GCV.number:
            per = "kcal/Nm3" if fuel.category == "gas" else "kcal/kg"
            measures = {"FC": replace(FC, unit=fuel.unit), "GCV": replace(GCV, unit=per)}
            measures |= assumptions.measures(fuel)
        return [FuelRow(year, fuel.fuel, measures, row.source())]

    first = burnt("1", main) + burnt("imported", IMPORTED_COAL)
    if not has_co2 or not any(each.measures for each in first):
        return (FuelRow(year, main.fuel, {}, row.source()),)
    # Where fuel 2 has a quantity but no name, CEA's own CO2 figure treats it as fuel 1.
    second = OIL if main.category == "coal" else row.read("fuel 2", _fuel_code)
    return (*first, *burnt("2", second or main))
