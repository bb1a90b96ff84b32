"""A table with its months across the top, turned so that they run down like any other's."""

import re
from collections.abc import Sequence
from dataclasses import replace

from calculations.readers.cells import Cell, is_blank, shown
from calculations.readers.dates import NUMERIC_DAY, is_time
from calculations.readers.headers import REMARKS, ROWS_TO_SEARCH, STARTS_LIKE_A_NUMBER
from calculations.readers.headings import folded
from calculations.readers.limits import MOST_COLUMNS
from calculations.readers.sheets import Sheet


def _is_number(cell: Cell) -> bool:
    text = shown(cell)
    return bool(re.fullmatch(r"[-+(]?[\d.,' ]+[)%]?", text)) and not NUMERIC_DAY.fullmatch(text)


def _is_period(cell: Cell) -> bool:
    """Any reading of five digits is also an Excel date, so of plain numbers only 2013 and 201301 count."""
    return is_time(cell) and (not _is_number(cell) or (shown(cell).isdigit() and len(shown(cell)) in (4, 6)))


def _first_period(rows: Sequence[Sequence[Cell]], number: int) -> int | None:
    """The column in which a row's periods start, if they head columns of numbers with names to their left."""
    row = rows[number]
    periods = [index for index, cell in enumerate(row) if not is_blank(cell) and _is_period(cell)]
    if not periods or not periods[0] or (len(periods) == 1 and _is_number(row[periods[0]])):
        return None
    others = [cell for index, cell in enumerate(row) if index not in periods and not is_blank(cell)]
    # "Report for, Jan 2013" above a table is its title.
    is_title = len(periods) == 1 and not (number + 1 < len(rows) and any(map(shown, rows[number + 1])))
    if is_title or any(map(_is_number, others)):
        return None
    for below in rows[number + 1 : number + ROWS_TO_SEARCH]:
        cells = (below[at] for at in periods if at < len(below))
        if figures := [cell for cell in cells if STARTS_LIKE_A_NUMBER.match(shown(cell))]:
            has_name = any(isinstance(it, str) and it.strip()[:1].isalpha() for it in below[: periods[0]])
            return periods[0] if has_name and not all(map(_is_date, figures)) else None
    return None


def _is_date(cell: Cell) -> bool:
    return is_time(cell) and not _is_number(cell)


def turned(sheet: Sheet) -> Sheet | None:
    """None if the sheet has no row of periods. Each cell keeps its place: only rows and columns swap."""
    if len(sheet.rows) > MOST_COLUMNS:
        return None
    for number, periods in enumerate(sheet.rows[:ROWS_TO_SEARCH]):
        if first := _first_period(sheet.rows, number):
            rows: list[Sequence[Cell]] = [[] if _is_caption(row) else row for row in sheet.rows[number + 1 :]]
            corner = [
                "period" if any(index < len(row) and not is_blank(row[index]) for row in rows) else ""
                for index in range(first)
            ]
            rows = [*[[]] * number, [*corner, *periods[first:]], *rows]
            columns = [
                [row[index] if index < len(row) else "" for row in rows]
                for index in range(max(map(len, rows)))
            ]
            return replace(
                sheet,
                rows=[[] if folded(shown(column[number])) in REMARKS else column for column in columns],
                merged=[
                    (left, right, top, bottom) for top, bottom, left, right in sheet.merged if top >= number
                ],
                is_turned=True,
            )
    return None


def _is_caption(row: Sequence[Cell]) -> bool:
    """The title of a section, or a note below the table."""
    filled = [shown(cell) for cell in row if not is_blank(cell)]
    return len(filled) == 1 and not filled[0].endswith((")", "]")) and not _is_number(filled[0])
