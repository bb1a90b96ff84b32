"""Workbooks as a user handles them: find a cell, type into it, and have LibreOffice recalculate."""

import io
import re
import subprocess
import zipfile

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from tests.support import program, zip_of

FALSE_VALUE = -12345
ALWAYS_RECALCULATE = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item></oor:items>"""


def members(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def falsified(data):
    stored, false = rb"</f>(<v>[^<]*</v>|<v ?/>)?", b"</f><v>%d</v>" % FALSE_VALUE
    return zip_of({name: re.sub(stored, false, xml) for name, xml in members(data).items()})


def recalculated(books, folder):
    """Recalculate all workbooks in one call, because LibreOffice takes seconds to start."""
    soffice, profile = program("soffice"), folder / "profile"
    (profile / "user").mkdir(parents=True)
    (profile / "user" / "registrymodifications.xcu").write_text(ALWAYS_RECALCULATE)
    paths = {name: folder / f"{number}.xlsx" for number, name in enumerate(books)}
    for name, path in paths.items():
        path.write_bytes(falsified(books[name]))
    options = ["--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    command = [soffice, f"-env:UserInstallation={profile.as_uri()}", *options, *paths.values()]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    return {name: (folder / "out" / path.name).read_bytes() for name, path in paths.items()}


def opened(data, **options):
    return openpyxl.load_workbook(io.BytesIO(data), **options)


def saved(book):
    book.save(output := io.BytesIO())
    return output.getvalue()


def values(data):
    """Every cell that shows something, by sheet, row and column. All errors are alike."""
    # calamine reads many times faster than openpyxl, but would give an error as a blank.
    parts = {name: xml.replace(b' t="e">', b' t="str">') for name, xml in members(data).items()}
    book = CalamineWorkbook.from_filelike(io.BytesIO(zip_of(parts)))
    return {
        (name, row, column): "undefined" if value in ("#N/A", "#DIV/0!", "#NUM!") else value
        for name in book.sheet_names
        for row, cells in enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False), start=1)
        for column, value in enumerate(cells, start=1)
        if value != ""
    }


def departures(ours, theirs):
    """Figures agree to 1 part in 10^9. The floor is for differences of large numbers that should be 0."""
    return {
        cell: (value, theirs.get(cell))
        for cell, value in ours.items()
        if value != theirs.get(cell)
        and (isinstance(value, str) or theirs.get(cell) != pytest.approx(value, rel=1e-9, abs=1e-8))
    }


def total(data):
    book = opened(data, data_only=True, read_only=True)
    [(sheet, address)] = book.defined_names["ER_total"].destinations
    return book[sheet][address.replace("$", "")].value


def is_input(cell):
    return (
        cell.data_type == "n"
        and cell.value is not None
        and cell.font.color
        and cell.font.color.rgb == "FF0000FF"
    )


def inputs(book, symbol, label="", sheets=""):
    """The input cells under or beside a symbol, in the rows that mention `label`."""
    return [
        cell
        for sheet in book.worksheets[1:]
        if sheet.title.startswith(sheets)
        for row in sheet.iter_rows(min_row=5)
        for cell in filter(is_input, row)
        if symbol in (row[0].value, sheet.cell(4, cell.column).value)
        and any(label in str(label_cell.value) for label_cell in row[: 3 if sheet.title == "Inputs" else 1])
    ]


def cell_at(sheet, symbol, heading):
    """In a sheet with symbols down its side and years across its top."""
    column = next(cell.column for cell in sheet[4] if cell.value == heading)
    return next(row[column - 1] for row in sheet.iter_rows() if row[0].value == symbol)
