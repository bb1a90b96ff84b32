"""Excel's old format. Calamine would hide its error cells and number formats, so xlrd reads it."""

import io
from collections.abc import Sequence
from typing import Any

import xlrd  # type: ignore[import-untyped]
from xlrd.compdoc import CompDoc  # type: ignore[import-untyped]

from calculations.common.problems import InputError
from calculations.common.sources import Place
from calculations.readers.formats.cells import Cell
from calculations.readers.formats.limits import Allowance
from calculations.readers.formats.workbooks import Worksheet, damaged, error_cell, style_of, styled, suffix_of

# The formats for months that East Asian versions of Excel have built in.
MONTH_FORMATS = (27, 36, 50, 52, 57)


def read_xls(data: bytes, name: str) -> list[Worksheet]:
    try:
        return _sheets(data, name)
    except InputError:
        raise
    except Exception as error:  # xlrd meets damage with assertions, and with errors of any kind.
        if "encrypted" in str(error):
            raise _protected(name) from None
        raise damaged(name) from None


def _protected(name: str) -> InputError:
    return InputError.at(name, "The workbook is protected by a password. Save a copy without one.")


def _sheets(data: bytes, name: str) -> list[Worksheet]:
    container = CompDoc(data, logfile=io.StringIO())
    parts = {entry.name for entry in container.dirlist}
    if "EncryptedPackage" in parts:
        raise _protected(name)
    if not parts & {"Workbook", "Book"}:
        raise InputError.at(name, "This is not a workbook. Save the table as .xlsx or .csv.")
    if _has_loop(container.SSAT):
        raise damaged(name)
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
    )
    styles = [
        "month"
        if it.format_key in MONTH_FORMATS
        else style_of(book.format_map[it.format_key].format_str or "")
        for it in book.xf_list
    ]
    suffixes = [suffix_of(book.format_map[it.format_key].format_str or "") for it in book.xf_list]
    allowance, sheets = Allowance(), []
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        place = Place(name, sheet.name)
        allowance.add_sheet(place, sheet.nrows, max(map(sheet.row_len, range(sheet.nrows)), default=0))
        rows = [
            [styled(_value(cell, book.datemode), styles[cell.xf_index]) for cell in sheet.row(number)]
            for number in range(sheet.nrows)
        ]
        allowance.add_text(place, sum(len(cell) for row in rows for cell in row if isinstance(cell, str)))
        merged = [(top, bottom - 1, left, right - 1) for top, bottom, left, right in sheet.merged_cells]
        hidden = {number + 1 for number, it in sheet.rowinfo_map.items() if it.hidden}
        shown_after = {
            (number + 1, column): suffixes[cell.xf_index]
            for number in range(sheet.nrows if any(suffixes) else 0)
            for column, cell in enumerate(sheet.row(number), start=1)
            if cell.ctype == xlrd.XL_CELL_NUMBER and suffixes[cell.xf_index]
        }
        sheets.append(Worksheet(sheet.name, bool(sheet.visibility), rows, merged, hidden, shown_after))
        book.unload_sheet(index)
    return sheets


def _has_loop(following: Sequence[int]) -> bool:
    """Whether a chain of short sectors comes back to itself. xlrd would follow it for ever."""
    reached_from: dict[int, int] = {}
    for first in range(len(following)):
        sector = first
        while 0 <= sector < len(following) and sector not in reached_from:
            reached_from[sector] = first
            sector = following[sector]
        if reached_from.get(sector) == first:
            return True
    return False


def _value(cell: Any, datemode: int) -> Cell:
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
