"""Read the CO2 Baseline Database of India's Central Electricity Authority (CEA), as it is published.

Editions differ in sheet names and column order, so everything is found by its heading.
"""

from collections.abc import Sequence

from calculations.inputs.project import Plant
from calculations.readers.fleets.cea import columns
from calculations.readers.fleets.cea.fuels import Assumptions
from calculations.readers.fleets.cea.stations import plants_of
from calculations.readers.formats.sheets import Sheet
from calculations.readers.tables.log import ParseLog
from calculations.readers.tables.table import Table

NO_CALORIFIC_VALUES = (
    "This edition of CEA's workbook has no fuel consumption with calorific values. It can give a grid factor, "
    "which needs only generation and CO2. It cannot give a benchmark, which ranks plants by their efficiency."
)


def read_cea(sheets: Sequence[Sheet], log: ParseLog) -> list[Plant] | None:
    """Return the generating units, or None if this is not CEA's workbook."""
    for sheet in sorted(sheets, key=lambda sheet: sheet.is_hidden):
        if headers := columns.headers_by_year(sheet):
            if not any(map(columns.has_calorific_values, headers.values())):
                log.notes.append(NO_CALORIFIC_VALUES)
            assumptions, plants = Assumptions(sheets), list[Plant]()
            for first, header in headers.items():
                table = Table(sheet, header, columns.FIELDS, log)
                year = columns.fiscal_year(first) if first else columns.year_of_capacity(table)
                plants += plants_of(table, year, assumptions)
            return plants
    return None
