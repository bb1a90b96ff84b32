"""Transpose a table that has its months across the top, so that they run down like any other's."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest

from calculations.readers.formats.cells import Cell, cell_text, is_blank
from calculations.readers.formats.limits import MOST_COLUMNS
from calculations.readers.formats.sheets import Sheet
from calculations.readers.tables.headers import REMARKS, ROWS_TO_SEARCH, STARTS_LIKE_A_NUMBER
from calculations.readers.values.dates import NUMERIC_DAY, is_time, month_number
from calculations.readers.values.headings import folded_heading

Rows = Sequence[Sequence[Cell]]
MOST_BLOCKS = 50


def transpose(sheet: Sheet) -> list[Sheet]:
    """Return a sheet for each row of periods, such as one a year. Each cell still knows its place in the file."""
    rows, blocks = sheet.rows, dict[int, int]()
    for number in range(len(rows) if len(rows) <= MOST_COLUMNS else 0):
        if not blocks and number >= ROWS_TO_SEARCH:
            break
        first = _first_period(rows, number)
        if first and (not blocks or _starts_block(rows, number, max(blocks), first)):
            blocks[number] = first
    if len(blocks) > MOST_BLOCKS:
        return []
    return [_block(sheet, top, end, blocks[top]) for top, end in pairwise([*blocks, len(rows)])]


def _is_number(cell: Cell) -> bool:
    text = cell_text(cell)
    return bool(re.fullmatch(r"[-+(]?[\d.,' ]+[)%]?", text)) and not NUMERIC_DAY.fullmatch(text)


def _is_period(cell: Cell) -> bool:
    """Return whether a cell names a period. Five digits are also an Excel date, so only 2013 and 201301 count."""
    text = cell_text(cell)
    return is_time(cell) and (not _is_number(cell) or (text.isdigit() and len(text) in (4, 6)))


def _is_date(cell: Cell) -> bool:
    return not _is_number(cell) and is_time(cell)


def _months_below(rows: Rows, number: int) -> bool:
    """Return whether a row holds only the years of the months that the next row names."""
    below = rows[number + 1] if number + 1 < len(rows) else ()
    return any(map(month_number, below[1:])) and not any(map(_is_number, below))


def _first_period(rows: Rows, number: int) -> int | None:
    """Return the column in which a row's periods start, if they head columns of numbers with names to their left."""
    row = rows[number]
    periods = [index for index, cell in enumerate(row) if not is_blank(cell) and _is_period(cell)]
    if not periods or not periods[0]:
        return None
    if any(_is_number(row[index]) for index in set(range(len(row))) - set(periods)):
        return None
    if _months_below(rows, number):
        return next(index for index, cell in enumerate(rows[number + 1]) if index and month_number(cell))
    # "Report for, Jan 2013" above a table is its title.
    stands_apart = not (number + 1 < len(rows) and any(map(cell_text, rows[number + 1])))
    if len(periods) == 1 and (stands_apart or _is_number(row[periods[0]])):
        return None
    for below in rows[number + 1 : number + ROWS_TO_SEARCH]:
        cells = (below[at] for at in periods if at < len(below))
        if figures := [cell for cell in cells if STARTS_LIKE_A_NUMBER.match(cell_text(cell))]:
            texts = (cell.strip() for cell in below[: periods[0]] if isinstance(cell, str))
            has_name = any(text[:1].isalpha() for text in texts)
            return periods[0] if has_name and not all(map(_is_date, figures)) else None
    return None


def _starts_block(rows: Rows, number: int, earlier: int, first: int) -> bool:
    """Return whether a row starts another block. Readings such as 1950 look like years, but do not count up."""
    row = rows[number]
    if any(map(_is_date, row[first:])) or _months_below(rows, number):
        return True
    years = [int(cell_text(cell)) for cell in row[first:] if cell_text(cell).isdecimal()]
    follow = all(abs(later - year) == 1 for year, later in pairwise(years))
    return follow and (row[:first] == rows[earlier][:first] or not any(map(cell_text, rows[number - 1])))


def _block(sheet: Sheet, top: int, end: int, first: int) -> Sheet:
    times = {"period": list(sheet.rows[top][first:])}
    if _months_below(sheet.rows, top):
        months = list(sheet.rows[top + 1][first:])
        # A year is merged over its months.
        years: list[Cell] = []
        year: Cell = ""
        for over, month in zip_longest(times["period"], months, fillvalue=""):
            year = year if is_blank(over) else over
            years.append(year if month_number(month) else "")
        times = {"year": years, "period": months}
    body: Rows = [[] if _is_caption(row) else row for row in sheet.rows[top + len(times) : end]]
    left = [[row[at] for row in body if at < len(row) and not is_blank(row[at])] for at in range(first)]
    # Figures between the names and the first period keep their own heading, which may be a misspelt month.
    names_end = max((at + 1 for at, cells in enumerate(left) if _has_names(cells)), default=first)
    above: Rows = [[]] * top
    own = ([*row, *[""] * first][names_end:first] for row in sheet.rows[top:])
    headings = (
        [*(key * bool(names) for names in left[:names_end]), *between, *cells]
        for (key, cells), between in zip(times.items(), own, strict=False)
    )
    columns = map(list, zip_longest(*above, *headings, *body, fillvalue=""))
    name_at = top + len(times) - 1
    return replace(
        sheet,
        rows=[[] if folded_heading(cell_text(column[name_at])) in REMARKS else column for column in columns],
        merged=[(left, right, high, low) for high, low, left, right in sheet.merged if top <= high < end],
        is_transposed=True,
        captions=[
            (sheet.at(number), cell)
            for number, row in enumerate(sheet.rows[:end], start=1)
            if number <= min(top, ROWS_TO_SEARCH) or _is_caption(row)
            for cell in row
            if isinstance(cell, str) and sum(not is_blank(cell) for cell in row) <= 2
        ],
    )


def _has_names(cells: Sequence[Cell]) -> bool:
    """Return whether a column has names or units. One of figures may still have a few words, such as "Nil"."""
    return 2 * sum(map(_is_number, cells)) < len(cells)


def _is_caption(row: Sequence[Cell]) -> bool:
    """Return whether a row is the title of a section, or a note below the table."""
    filled = [cell_text(cell) for cell in row if not is_blank(cell)]
    return len(filled) == 1 and not filled[0].endswith((")", "]")) and not _is_number(filled[0])
