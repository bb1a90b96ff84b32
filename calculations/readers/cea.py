"""The CO2 Baseline Database of India's Central Electricity Authority, as published.

Editions differ in sheet names and column order, so everything is found by its heading.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from calculations.defaults import Fuel
from calculations.parameters import LARGEST, Number
from calculations.periods import DAY, Span, years_later
from calculations.problems import BadValue, InputError, quoted
from calculations.project import FuelRow, Plant
from calculations.readers.cells import Cell, Percentage, as_text, shown
from calculations.readers.headers import ROWS_TO_SEARCH, Column, Field, Header, folded
from calculations.readers.sheets import Sheet
from calculations.readers.table import Findings, Row, Table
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
    "commissioned": Heading("dtcomm", "DT_COMM"),
    "capacity": Heading("capacitymw.*", "CAPACITY MW AS ON 31/03/2023", "MW"),
    "fuel 1": Heading("fuel1", "Fuel1"),
    "fuel 2": Heading("fuel2", "Fuel2"),
    "EG": Heading("netgeneration(mu|gwh|muorgwh)", "NET GENERATION(MU)", "GWh"),
    "FC 1": Heading("fuel1consumption(?!.*imported).*", "Fuel 1 Consumption", ""),
    "FC imported": Heading("fuel1consumption.*imported.*", "Fuel 1 Consumption (imported)", "", False),
    "FC 2": Heading("fuel2consumption.*", "Fuel 2 Consumption", ""),
    "GCV 1": Heading("gcvkcalkgfuel1(?!.*imported).*", "GCV(kCal/Kg) Fuel 1", ""),
    "GCV imported": Heading("gcvkcalkgfuel1.*imported.*", "GCV(kCal/Kg) Fuel 1 (imported)", "", False),
    "GCV 2": Heading("gcvkcalkgfuel2.*", "GCV(kCal/Kg) Fuel 2", ""),
    "CO2": Heading("totalco2(ton|t|tonnes?)", "TOTAL CO2(ton)", "t"),
    "build margin": Heading("inbuildmargin", "In Build Margin", required=False),
}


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
        if header := _header(sheet):
            fields = [
                Field(key, kind=Number((it.unit,), at_least=-LARGEST if key == "EG" else 0))
                for key, it in HEADINGS.items()
                if it.unit is not None
            ]
            table = Table(sheet, header, fields, findings)
            year, assumptions = _year(table), _Assumptions(sheets)
            return [plant for row in table.rows if (plant := _plant(row, year, assumptions))]
    return None


def _header(sheet: Sheet) -> Header | None:
    for row, cells in enumerate(sheet.rows[:ROWS_TO_SEARCH]):
        columns: dict[str, Column] = {}
        for index, cell in enumerate(cells):
            for key, heading in HEADINGS.items():
                if re.fullmatch(heading.pattern, folded(shown(cell))):
                    if key in columns and {"name", "unit"} <= columns.keys():
                        cause = f"A second column is headed like {quoted(heading.example)}. Remove one."
                        raise InputError.at(sheet.place.at(row + 1, index + 1), cause)
                    columns[key] = Column(index, heading.unit or "")
        if {"name", "unit", "commissioned"} <= columns.keys():
            if missing := [it.example for key, it in HEADINGS.items() if it.required and key not in columns]:
                raise InputError.at(
                    sheet.place.at(row + 1),
                    f"This looks like CEA's workbook, but it has no column {', '.join(map(quoted, missing))}. "
                    "Without each unit's fuel, calorific value and generation, plants cannot be ranked.",
                )
            return Header(row, row + 1, columns, ())
    return None


def _year(table: Table) -> Span:
    """The fiscal year. The capacity heading gives its last day."""
    heading = shown(table.sheet.rows[table.header.row][table.header.columns["capacity"].index])
    if not (found := re.search(r"31\D?0?3\D?((?:19|20)\d\d)", heading)):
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


def _plant(row: Row, year: Span, assumptions: _Assumptions) -> Plant | None:
    # Unit 0 is a station's total. The totals and notes below the table have no fuel and no generation.
    if shown(row.cell("unit")) == "0" or (row.is_blank("fuel 1") and row.is_blank("EG")):
        return None
    main, CO2 = row.read("fuel 1", _fuel_code, required=True), row.measure("CO2")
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
        technology="" if main else row.text("fuel 1").lower(),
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
