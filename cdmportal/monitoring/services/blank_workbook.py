"""A blank workbook made for one project: its months, parameters, units and fuels."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import xlsxwriter
from django.utils import timezone
from xlsxwriter.worksheet import Worksheet

from calculations.common.periods import Span
from calculations.common.sources import PROVENANCES
from calculations.common.units import ENERGY
from calculations.common.units import unit as unit_of
from calculations.defaults import Fuel
from calculations.inputs.project import FuelRow
from calculations.readers.values.headings import Meaning
from calculations.tools.fuel import PROVENANCE_COLUMNS, STOCK
from cdmportal.monitoring.models import Row
from cdmportal.monitoring.services.grid_sheets import burns_fuel, data_years, fuels_in_use, row_spans
from cdmportal.monitoring.services.loading import rows_at
from cdmportal.monitoring.services.merging import fuel_label, measures_of
from cdmportal.projects.models import Project

HEADER_ROW = 3
ADVICE = "Leave a cell blank if there is no value; enter 0 if there was none. You may change a unit in its heading."
FUEL_ADVICE = "Give NCV or GCV, and the CO2 factor. Where one is blank, the IPCC's upper bound counts."
USUAL_UNITS = {"FC": "t", "NCV": "GJ/t", "GCV": "kcal/kg", "EF_CO2": "t/TJ"}
GAS_UNITS = {"FC": "Nm3", "NCV": "MJ/Nm3", "GCV": "kcal/Nm3"}


@dataclass(frozen=True)
class Column:
    heading: str
    help: str = ""
    choices: Sequence[str] = ()
    # It is filled into every row.
    value: str = ""


@dataclass(frozen=True)
class Page:
    name: str
    advice: str
    spans: Sequence[Span]
    columns: Sequence[Column]


def _pages(project: Project) -> Iterator[Page]:
    stored = rows_at(project.pk, project.revision)
    rows: list[Row] = [*stored.readings, *stored.fuels]
    last = max(timezone.now().year, project.crediting_periods.all()[0].start.year)

    def spans(*, yearly: bool = False, registers: bool = False) -> list[Span]:
        years = (year for year in data_years(project) if year <= last)
        return [
            span for year in years for span in row_spans(project, year, yearly=yearly, registers=registers)
        ]

    months = spans()
    # The units that the project's data are already in.
    used = Counter(
        (fuel_label(row.fuel, row.use) if isinstance(row, FuelRow) else "", symbol, measure.unit)
        for row in rows
        if not (isinstance(row, FuelRow) and row.is_analysis)
        for symbol, measure in measures_of(row).items()
    )
    units = {(subject, symbol): unit for (subject, symbol, unit), _ in reversed(used.most_common())}
    monitored = project.monitoring_declaration.monitored
    for group in dict.fromkeys(declared.group for declared in monitored):
        own = [declared for declared in monitored if declared.group == group]
        columns = []
        for declared in own:
            unit = units.get(("", declared.symbol), declared.kind.units[0])
            columns.append(Column(str(Meaning(declared.label, unit or "-")), declared.help))
        is_yearly = all(declared.frequency == "yearly" for declared in own)
        has_registers = any(declared.register for declared in own)
        yield Page(group or "Readings", ADVICE, spans(yearly=is_yearly, registers=has_registers), columns)
    for fuel, use in fuels_in_use(project):
        name = fuel_label(fuel, use)
        own_units = {symbol: unit for (subject, symbol), unit in units.items() if subject == name}
        yield Page(name, FUEL_ADVICE, months, _fuel_columns(fuel, use, own_units))
    if not burns_fuel(project):
        return
    other = [Column("fuel", "An IPCC name, or one such as diesel or HFO.")]
    other += [Column(str(Meaning(symbol, unit))) for symbol, unit in USUAL_UNITS.items()]
    other += [Column("use", choices=("plant", "site"))] * project.declaration.has_site_fuel
    yield Page("Other fuels", f"Copy a row for each further fuel. {FUEL_ADVICE}", months, other)


def _fuel_columns(fuel: Fuel, use: str, used: dict[str, str]) -> list[Column]:
    is_by_volume = fuel.category == "gas" and used.get("FC", "Nm3") == "Nm3"
    units = USUAL_UNITS | (GAS_UNITS if is_by_volume else {}) | used
    units |= {symbol: used.get(symbol, units["FC"]) for symbol in STOCK}
    words = {"FC": "burnt", **{symbol: symbol.replace("_", " ") for symbol in STOCK}}
    numbers = [
        Column(str(Meaning(words.get(symbol, symbol), unit or "-", fuel.name)))
        for symbol, unit in units.items()
    ]
    sources = [Column(column, choices=list(PROVENANCES.values())) for column in PROVENANCE_COLUMNS]
    basis = [Column("basis", choices=("net", "gross"))] * (unit_of(units["FC"]).dimension == ENERGY)
    return [*numbers, *sources, *basis, *[Column("use", value=use)] * bool(use)]


def blank_workbook(project: Project) -> bytes:
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"strings_to_formulas": False, "strings_to_urls": False}) as book:
        for number, page in enumerate(_pages(project), start=1):
            name = re.sub(r"[/\\\[\]:*?]", " ", page.name)[:28].strip()
            _write(book, book.add_worksheet(f"{number} {name}"[:31]), f"{project.name}: {page.name}", page)
    return output.getvalue()


def _write(book: xlsxwriter.Workbook, sheet: Worksheet, title: str, page: Page) -> None:
    heading = book.add_format(
        {"bold": True, "bottom": 1, "text_wrap": True, "valign": "top", "bg_color": "#EAF3F3"}
    )
    day = book.add_format({"num_format": "d mmm yyyy", "align": "left"})
    sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 13}))
    sheet.write_string(1, 0, page.advice)
    sheet.write_row(HEADER_ROW, 0, ["Start", "End", *(column.heading for column in page.columns)], heading)
    sheet.set_row(HEADER_ROW, 48)
    sheet.set_column(0, 1, 13)
    sheet.set_column(2, 1 + len(page.columns), 20)
    sheet.freeze_panes(HEADER_ROW + 1, 2)
    first, last = HEADER_ROW + 1, HEADER_ROW + len(page.spans)
    sheet.write_column(first, 0, [span.start for span in page.spans], day)
    sheet.write_column(first, 1, [span.end for span in page.spans], day)
    for index, column in enumerate(page.columns, start=2):
        if column.value:
            sheet.write_column(first, index, [column.value] * len(page.spans))
        cells = first, index, last, index
        if column.choices:
            sheet.data_validation(*cells, {"validate": "list", "source": list(column.choices)})
        elif column.help:
            sheet.data_validation(*cells, {"validate": "any", "input_message": column.help[:255]})
