"""Find the columns of CEA's table of units, and the years that they cover."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from calculations.common.periods import Span
from calculations.common.problems import InputError, quoted
from calculations.common.units import Measure
from calculations.inputs.parameters import LARGEST, Number
from calculations.readers.formats.cells import cell_text
from calculations.readers.formats.sheets import Sheet
from calculations.readers.tables.headers import ROWS_TO_SEARCH, Column, Header
from calculations.readers.tables.table import Row, Table
from calculations.readers.values.headings import Field, folded_heading


@dataclass(frozen=True)
class Heading:
    # Matched against the heading in lower case, without spaces and punctuation.
    pattern: str
    example: str
    # The unit in which we read the number. Quantities and calorific values get theirs from the fuel.
    unit: str | None = None
    required: bool = True


HEADINGS = {
    "station": Heading("s[lr]?no|serialno", "S_NO", required=False),
    "name": Heading("(station|plant)?name|nameof(the)?(station|plant)", "NAME"),
    "unit": Heading("unitno", "UNIT_NO"),
    "grid": Heading("grid", "GRID", required=False),
    "commissioned": Heading("(dt|date)(of)?comm(issioning)?", "DT_COMM"),
    "capacity": Heading("(installed)?capacity((in)?mw|as(on|of|at)).*", "CAPACITY MW AS ON 31/03/2023", "MW"),
    "fuel 1": Heading("fuel1", "Fuel1"),
    "fuel 2": Heading("fuel2", "Fuel2", required=False),
    "type": Heading("type", "TYPE", required=False),
    "EG": Heading("netgen(eration)?(in)?(mus?|gwh|muorgwh)", "NET GENERATION(MU)", "GWh"),
    "FC 1": Heading("fuel1consumption(?!.*imported).*", "Fuel 1 Consumption", "", False),
    "FC imported": Heading("fuel1consumption.*imported.*", "Fuel 1 Consumption (imported)", "", False),
    "FC 2": Heading("fuel2consumption.*", "Fuel 2 Consumption", "", False),
    "GCV 1": Heading("gcvkcalkgfuel1(?!.*imported).*", "GCV(kCal/Kg) Fuel 1", "", False),
    "GCV imported": Heading("gcvkcalkgfuel1.*imported.*", "GCV(kCal/Kg) Fuel 1 (imported)", "", False),
    "GCV 2": Heading("gcvkcalkgfuel2.*", "GCV(kCal/Kg) Fuel 2", "", False),
    "CO2": Heading(
        "(totalco2|(total|absolute)(co2)?emissions?)(in)?(t|tons?|tonnes?)(co2)?", "TOTAL CO2(ton)", "t"
    ),
    "build margin": Heading("inbuildmargin", "In Build Margin", required=False),
}
# An edition that has fuel data must have all of these, or a unit's second fuel would be lost unseen.
FUEL_DATA = ("FC 1", "GCV 1", "fuel 2", "FC 2", "GCV 2")
FIELDS = tuple(
    Field(key, kind=Number((heading.unit,), at_least=-LARGEST if key == "EG" else 0))
    for key, heading in HEADINGS.items()
    if heading.unit is not None
)
# Some editions repeat their yearly columns: "2017-18 Net Generation GWh".
YEAR_IN_HEADING = re.compile(r"(?:FY ?)?((?:19|20)\d\d) ?[-–/] ?(?:\d\d){1,2}\b")
# What CEA writes in a cell that has no value.
NO_VALUE = re.compile(r"[-–—]*|n[./]?a\.?|nil", re.IGNORECASE)


def is_empty(row: Row, key: str) -> bool:
    return bool(NO_VALUE.fullmatch(cell_text(row.cell(key))))


def figure(row: Row, key: str) -> Measure | None:
    return None if is_empty(row, key) else row.measure(key)


def has_calorific_values(header: Header) -> bool:
    return header.columns.keys() >= {"FC 1", "GCV 1"}


def fiscal_year(first: int) -> Span:
    return Span(date(first, 4, 1), date(first + 1, 3, 31))


def headers_by_year(sheet: Sheet) -> dict[int, Header]:
    """Return the header for each fiscal year, by the year in which it starts, or under 0 if none is named."""
    for row, cells in enumerate(sheet.rows[:ROWS_TO_SEARCH]):
        if not any("unitno" in folded_heading(cell_text(cell)[:200]) for cell in cells):
            continue
        by_year: dict[int, dict[str, Column]] = defaultdict(dict)
        repeats = []
        for index, cell in enumerate(cells):
            text = cell_text(cell)[:200]
            year = None if "capacity" in folded_heading(text) else YEAR_IN_HEADING.search(text)
            for key, heading in HEADINGS.items():
                if re.fullmatch(heading.pattern, folded_heading(text.replace(year[0], "") if year else text)):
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
    required = [key for key, heading in HEADINGS.items() if heading.required]
    required += FUEL_DATA if columns.keys() >= {"FC 1", "GCV 1"} else ()
    if missing := [HEADINGS[key].example for key in required if key not in columns]:
        raise InputError.at(
            sheet.at(row + 1),
            f"This looks like CEA's workbook, but it has no column {', '.join(map(quoted, missing))}. "
            "A grid factor needs each unit's generation and CO2, and a benchmark its fuels and calorific values too.",
        )


def year_of_capacity(table: Table) -> Span:
    """Return the fiscal year whose last day the capacity's heading gives."""
    heading = cell_text(table.sheet.rows[table.header.row][table.header.columns["capacity"].index])
    if not (found := re.search(r"31\D?(?:0?3|(?:st )?Mar(?:ch)?)\D{0,2}((?:19|20)\d\d)", heading)):
        cause = 'We cannot tell the year. This heading should end with its last day, such as "31/03/2023".'
        raise InputError.at(table.header_place("capacity"), cause)
    return fiscal_year(int(found[1]) - 1)
