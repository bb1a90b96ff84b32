"""The tables and columns of an uploaded file, for the screen on which they are mapped."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time

from calculations.common.sources import column_letters
from calculations.inputs.project import folded_name
from calculations.methodologies.declaration import Methodology
from calculations.readers.formats.cells import Cell, Percentage, cell_text, is_blank
from calculations.readers.formats.sheets import Sheet
from calculations.readers.monitoring.files import monitoring_fields
from calculations.readers.settings.remembered import FileColumn, on_sheet
from calculations.readers.tables.headers import Header, Heading
from calculations.readers.tables.search import find_headers, has_dated_rows
from calculations.readers.values.dates import is_time
from calculations.readers.values.headings import Meaning, words_and_unit
from calculations.readers.values.times_of_day import has_time_of_day
from cdmportal.monitoring.services.uploads.mapped_sheet import MappedRow

FIRST_ROWS, LAST_ROWS = 4, 1
LONGEST_CELL = 60
# A column with more different texts than this does not tell one plant from another.
MOST_VALUES = 12
NUMBER = re.compile(r"[-+(]?\d[\d.,' ]*[)%]?")


@dataclass(frozen=True)
class SurveyedColumn:
    index: int
    # "column C", or "row 3" where the periods run across the top.
    position: str
    heading: str
    # Its key in the setting `columns`: its heading or, where that is blank or repeated, its position.
    name: str
    # The heading is split into these two parts.
    words: str
    unit: str
    meaning: Meaning | None
    is_unknown: bool
    is_left_out: bool
    # Whether it tells one plant's rows from another's.
    selects_rows: bool
    is_numeric: bool
    # Its different texts, if it has only a few.
    texts: Sequence[str] = ()

    @property
    def title(self) -> str:
        """Return words that tell the column from the others of its sheet."""
        return self.name if self.heading in ("", self.name) else f"{self.heading} in {self.position}"


@dataclass(frozen=True)
class SurveyedSheet:
    name: str
    columns: Sequence[SurveyedColumn]
    # The first time in its rows. Sheets that start at the same time are about different things, such as two units.
    first_time: str = ""
    rows: Sequence[MappedRow] = ()
    # The positions of the columns that the reader asks about.
    asked: Sequence[str] = ()

    def keys_of(self, column: SurveyedColumn) -> list[str]:
        """Return the keys of `columns` that can name a column, folded. The first that is there counts."""
        names = [column.position, column.heading] if column.heading else [column.position]
        return [folded_name(key) for key in (*(on_sheet(self.name, name) for name in names), *names)]

    def answer_for(self, column: SurveyedColumn, answers: Mapping[str, str]) -> str:
        """Return what the setting `columns` says about a column, or an empty text."""
        by_key = {folded_name(key): target for key, target in answers.items()}
        return next((by_key[key] for key in self.keys_of(column) if key in by_key), "")


@dataclass(frozen=True)
class FoundTable:
    """A sheet with its header. The sheet is transposed if its periods run across the top."""

    sheet: Sheet
    header: Header
    surveyed: SurveyedSheet

    def sample_rows(self) -> Iterator[tuple[int, int]]:
        """Yield the numbers of the first and last rows, each with the count of the rows left out before it."""
        rows = enumerate(self.sheet.rows[self.header.body :], start=self.header.body + 1)
        numbers = [number for number, cells in rows if sum(not is_blank(cell) for cell in cells) > 1]
        yield from ((number, 0) for number in numbers[:FIRST_ROWS])
        # The last row is often a total, and the last period says more.
        dated = [number for number in numbers[FIRST_ROWS:][-5:] if self._has_time(number)]
        for number in (dated or numbers[FIRST_ROWS:])[-LAST_ROWS:]:
            yield number, numbers.index(number) - FIRST_ROWS

    def _has_time(self, number: int) -> bool:
        return any(_is_date(cell) for cell in self.sheet.rows[number - 1][:3])

    def cells_of(self, number: int) -> list[str]:
        cells = dict(enumerate(self.sheet.rows[number - 1]))
        return [_text(cells.get(column.index, "")) for column in self.surveyed.columns]

    def row_name(self, number: int) -> str:
        return column_letters(number) if self.sheet.is_transposed else str(number)


def _text(cell: Cell) -> str:
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return cell_text(cell)[:LONGEST_CELL]


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float | Percentage) or bool(NUMBER.fullmatch(cell_text(cell)))


def _is_date(cell: Cell) -> bool:
    return not is_blank(cell) and not _is_number(cell) and (is_time(cell) or has_time_of_day(cell))


def find_tables_of(sheets: Sequence[Sheet], methodology: Methodology) -> list[FoundTable]:
    """Return each sheet that seems to have a table, with its columns as we read them now."""
    visible = [sheet for sheet in sheets if not sheet.is_hidden]
    return [
        FoundTable(sheet, header, _surveyed(sheet, header))
        for sheet, header in find_headers(visible, monitoring_fields(methodology))
        if len(visible) == 1 or has_dated_rows(sheet, header) or len(list(header.every_column())) > 1
    ]


def _surveyed(sheet: Sheet, header: Header) -> SurveyedSheet:
    first_cells = (cell for row in sheet.rows[header.body : header.body + 10] for cell in row[:5])
    times = (cell for cell in first_cells if not is_blank(cell) and (is_time(cell) or _is_date(cell)))
    columns = [_column(sheet, header, heading) for heading in header.headings]
    return SurveyedSheet(sheet.place.sheet, columns, next(map(cell_text, times), ""))


def _column(sheet: Sheet, header: Header, heading: Heading) -> SurveyedColumn:
    rows = sheet.rows[header.body : header.body + 200]
    cells = [
        row[heading.index] for row in rows if heading.index < len(row) and not is_blank(row[heading.index])
    ]
    is_numeric = 2 * sum(map(_is_number, cells)) >= len(cells)
    texts = list(dict.fromkeys(map(cell_text, cells)))
    tells_apart = not is_numeric and len(texts) <= MOST_VALUES and not any(map(_is_date, cells))
    text = heading.text[:200]
    words, unit = words_and_unit(text)
    is_unread = not (heading.meaning or heading.fault or heading.selects_rows)
    is_unknown = is_unread and not heading.is_ignored and (heading.text or heading.name) in header.unused
    return SurveyedColumn(
        index=heading.index,
        position=sheet.column_name(heading.index),
        heading=text,
        name=heading.name,
        words=words,
        unit=unit,
        meaning=heading.meaning,
        is_unknown=is_unknown,
        is_left_out=heading.is_ignored or (is_unread and not is_unknown),
        selects_rows=heading.selects_rows and not heading.is_ignored,
        is_numeric=is_numeric,
        texts=[text[:200] for text in texts] if tells_apart else [],
    )


def file_columns(sheets: Sequence[SurveyedSheet]) -> tuple[FileColumn, ...]:
    """Return the columns by which a file is remembered. A sheet with a table for each year counts once."""
    columns = (
        FileColumn(sheet.name, column.position, column.heading)
        for sheet in sheets
        for column in sheet.columns
    )
    return tuple(dict.fromkeys(columns))
