"""Tables written in each format, and read back."""

import io
from datetime import date
from xml.sax.saxutils import escape

import openpyxl
import pytest
import xlwt

from calculations import InputError
from calculations.methodologies.acm0013 import ACM0013
from calculations.readers.formats.sheets import File, read_sheets
from calculations.readers.monitoring.files import read_monitoring_sheets, refuse_duplicates
from calculations.readers.settings.options import read_options
from calculations.readers.tables.log import ParseLog
from tests.support import zip_of


def file_of(content, **options):
    return File(
        "a", content if isinstance(content, bytes) else content.encode(), options=read_options(options)
    )


def read_monitoring_file(file, *arguments, **options):
    return read_monitoring_sheets(read_sheets(file), file.name, *arguments, **options)


def read(content, **options):
    log = ParseLog()
    readings, fuels = read_monitoring_file(file_of(content, **options), ACM0013, log)
    refuse_duplicates(readings, fuels, log.problems)
    return readings, fuels, log.notes


def generation(content, **options):
    return [(str(reading.span), reading.measure.to("MWh")) for reading in read(content, **options)[0]]


def fuels(content, **options):
    return sorted(
        (
            row.span.start,
            row.fuel.name,
            ", ".join(f"{key} {measure}" for key, measure in row.measures.items()),
        )
        for row in read(content, **options)[1]
    )


def workbook(*sheets, formats=None, merged=(), names=None, hidden=()):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(names[number] if names else f"S{number + 1}")
        sheet.sheet_state = "hidden" if number in hidden else "visible"
        for row in rows:
            sheet.append(row)
    for address, code in (formats or {}).items():
        book.worksheets[1][address].number_format = code
    for cells in merged:
        book.worksheets[1].merge_cells(cells)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def xls(rows):
    book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    sheet = book.add_sheet("S1")
    for number, row in enumerate(rows):
        for index, cell in enumerate(row):
            sheet.write(number, index, cell, *[day] * isinstance(cell, date))
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def ods_cell(cell):
    if isinstance(cell, date):
        return f'<table:table-cell office:value-type="date" office:date-value="{cell}"/>'
    if not isinstance(cell, str):
        return f'<table:table-cell office:value-type="float" office:value="{cell}"/>'
    if cell.startswith("<"):
        return cell
    return f'<table:table-cell office:value-type="string"><text:p>{escape(cell)}</text:p></table:table-cell>'


def ods(rows, more=""):
    """A cell that starts with < is XML."""
    body = "".join(f"<table:table-row>{''.join(map(ods_cell, row))}</table:table-row>" for row in rows)
    return zip_of(
        {"content.xml": f'<document><table:table table:name="S1">{body}{more}</table:table></document>'}
    )


def questions(content, **options):
    with pytest.raises(InputError) as refusal:
        read(content, **options)
    return [problem.question for problem in refusal.value.problems if problem.question]
