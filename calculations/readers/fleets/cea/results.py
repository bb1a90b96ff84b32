"""Read the margins that CEA itself publishes on its sheet of results."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from calculations.common.periods import Span
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.readers.fleets.cea.columns import YEAR_IN_HEADING, fiscal_year
from calculations.readers.formats.cells import cell_text
from calculations.readers.formats.sheets import Sheet
from calculations.readers.values.headings import folded_heading
from calculations.tools.grid.published import PublishedYear

MOST_ROWS = 200
# Each field of `PublishedYear`: how its label starts, once it is folded, and its unit.
LABELS = {
    "OM": ("(simple)?operatingmargin", "t/MWh"),
    "BM": ("buildmargin", "t/MWh"),
    "CM": ("combinedmargin", "t/MWh"),
    "CO2_OM": ("absolute(co2)?emissions(om|inoperatingmargin)", "t"),
    "EG_OM": ("netgenerationinoperatingmargin", "GWh"),
    "renewables": ("netrenewablegeneration", "GWh"),
}
# A column of units may stand between a label and its numbers.
UNIT = re.compile(r"\(?t(onnes?)? ?CO2e? ?(/ ?MWh)?\)?", re.IGNORECASE)
WITH_IMPORTS = re.compile("(incl|including|with)imports")


def published_years(sheets: Sequence[Sheet]) -> dict[Span, PublishedYear]:
    found: dict[Span, dict[str, Measure]] = defaultdict(dict)
    for sheet in sheets:
        for year, title, label, number, source in _figures(sheet):
            # Editions with several grids have a block for each figure, and a row for each grid.
            label = title if label in ("india", "allindia") else label
            for key, (pattern, unit) in LABELS.items():
                if re.match(pattern, label):
                    has_imports = key in ("OM", "CM") and WITH_IMPORTS.search(f"{label} {title}")
                    name = f"{key}_with_imports" if has_imports else key
                    found[year].setdefault(name, Measure(number, unit, source))
    return {year: PublishedYear(**figures) for year, figures in found.items()}


def _figures(sheet: Sheet) -> Iterator[tuple[Span, str, str, float, Source]]:
    """Yield each positive number under a year, with the words to the left of that year and of the number."""
    headings: dict[int, tuple[Span, str]] = {}
    for row, cells in enumerate(sheet.rows[:MOST_ROWS], start=1):
        label = ""
        for column, cell in enumerate(cells, start=1):
            text = cell_text(cell)[:200]
            if year := YEAR_IN_HEADING.match(text):
                if not re.search("[A-Za-z]", text[year.end() :]):
                    headings[column] = fiscal_year(int(year[1])), label
            elif re.fullmatch(r"\d+(\.\d+)?", text):
                if column in headings and float(text):
                    yield *headings[column], label, float(text), Source("cell", place=sheet.at(row, column))
            elif isinstance(cell, str) and re.search("[A-Za-z]{4}", text) and not UNIT.fullmatch(text):
                label = folded_heading(text)
