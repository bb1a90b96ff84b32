"""Read Excel's old format with xlrd, because calamine would hide its error cells and number formats."""

import io
from collections.abc import Sequence

import xlrd  # type: ignore[import-untyped]
from xlrd.compdoc import CompDoc  # type: ignore[import-untyped]

from calculations.common.problems import InputError
from calculations.common.sources import Place
from calculations.readers.formats.cells import Cell
from calculations.readers.formats.limits import SizeBudget
from calculations.readers.formats.workbooks import (
    Worksheet,
    as_displayed,
    damaged_error,
    error_cell,
    style_of,
    suffix_of,
)

# The formats for months that East Asian versions of Excel have built in.
MONTH_FORMATS = (27, 36, 50, 52, 57)


def read_xls(data: bytes, name: str) -> list[Worksheet]:
    try:
        return _sheets(data, name)
    except InputError:
        raise
    except Exception as error:  # xlrd meets damage with assertions, and with errors of any kind.
        raise (_password_error(name) if "encrypted" in str(error) else damaged_error(name)) from None


def _password_error(name: str) -> InputError:
    return InputError.at(name, "The workbook is protected by a password. Save a copy without one.")


def _sheets(data: bytes, name: str) -> list[Worksheet]:
    container = CompDoc(data, logfile=io.StringIO())
    parts = {entry.name for entry in container.dirlist}
    if "EncryptedPackage" in parts:
        raise _password_error(name)
    if not parts & {"Workbook", "Book"}:
        raise InputError.at(name, "This is not a workbook. Save the table as .xlsx or .csv.")
    if _has_loop(container.SSAT):
        raise damaged_error(name)
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
    )
    codes = [(style.format_key, book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    styles = ["month" if key in MONTH_FORMATS else style_of(code) for key, code in codes]
    suffixes = [suffix_of(code) for _, code in codes]
    budget, sheets = SizeBudget(), []
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        place = Place(name, sheet.name)
        budget.add_sheet(place, sheet.nrows, max(map(sheet.row_len, range(sheet.nrows)), default=0))
        rows = [
            [as_displayed(_value(cell, book.datemode), styles[cell.xf_index]) for cell in sheet.row(number)]
            for number in range(sheet.nrows)
        ]
        budget.add_text(place, sum(len(cell) for row in rows for cell in row if isinstance(cell, str)))
        merged = [(top, bottom - 1, left, right - 1) for top, bottom, left, right in sheet.merged_cells]
        hidden = {number + 1 for number, info in sheet.rowinfo_map.items() if info.hidden}
        cell_suffixes = {
            (number + 1, column): suffixes[cell.xf_index]
            for number in range(sheet.nrows if any(suffixes) else 0)
            for column, cell in enumerate(sheet.row(number), start=1)
            if cell.ctype == xlrd.XL_CELL_NUMBER and suffixes[cell.xf_index]
        }
        sheets.append(Worksheet(sheet.name, bool(sheet.visibility), rows, merged, hidden, cell_suffixes))
        book.unload_sheet(index)
    return sheets


def _has_loop(following: Sequence[int]) -> bool:
    """Return whether a chain of short sectors comes back to itself. xlrd would follow it for ever."""
    reached_from: dict[int, int] = {}
    for first in range(len(following)):
        sector = first
        while 0 <= sector < len(following) and sector not in reached_from:
            reached_from[sector] = first
            sector = following[sector]
        if reached_from.get(sector) == first:
            return True
    return False


def _value(cell: xlrd.sheet.Cell, datemode: int) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_000_000:
        moment = xlrd.xldate_as_datetime(cell.value, datemode)
        if cell.value < 1:
            return moment.time()
        return moment if cell.value % 1 else moment.date()
    return cell.value
