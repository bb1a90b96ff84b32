"""Give access to a table's cells by field, and say where each one is in the file."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import TypeVar

from calculations.common.bulk import map_distinct, positions_where
from calculations.common.interruptions import allow_interruption
from calculations.common.problems import BadValue, quoted
from calculations.common.sources import Place, Source
from calculations.inputs.hours import STATUSES
from calculations.inputs.parameters import LONGEST_TEXT, Choice, text_value
from calculations.readers.formats.cells import Cell, as_flag, as_text, cell_text, is_blank
from calculations.readers.formats.limits import MOST_CELLS
from calculations.readers.formats.sheets import Sheet
from calculations.readers.settings.options import BLANK
from calculations.readers.tables.columns import Heading
from calculations.readers.tables.headers import Header
from calculations.readers.tables.log import ParseLog
from calculations.readers.values.headings import METER_VALUE, Field
from calculations.readers.values.numbers import is_word

T = TypeVar("T")
PERIOD_NAMES = ("month", "date", "day", "month and year", "month year", "reporting period")
TIME_FIELDS = (
    Field("period", (*PERIOD_NAMES, "reading date", "date of reading")),
    Field("year", ("fiscal year", "financial year", "FY")),
    Field("start", ("from", "start date", "from date", "period start")),
    Field("end", ("to", "end date", "to date", "period end")),
)
# The setting `words` never empties the cells that say what a row is about.
IDENTIFYING = ("period", "year", "start", "end", "time", "end time", "interval", "fuel", "plant")
LONGEST_NOTE = 1000


def as_limited_text(cell: Cell, longest: int = LONGEST_TEXT) -> str:
    return text_value(as_text(cell), longest)


class TableCells:
    """The cells below a known header, by field. `Table` adds the parsing of dates and numbers."""

    def __init__(self, sheet: Sheet, header: Header, fields: Sequence[Field], log: ParseLog) -> None:
        self.sheet, self.header, self.log, self.options = sheet, header, log, sheet.options
        self.kinds = {field.key: field.kind for field in fields if field.kind}
        self.fields = {field.key: field for field in fields}
        self.is_fleet = self.has("plant") and not self.is_channel("plant")
        self.numeric = [column for key, column in header.every_column() if key in (*self.kinds, METER_VALUE)]
        self.merged_into = self._merged_down()
        # The portal wrote the file, so it says exactly what was stored.
        self.is_exported = False
        self._set_lines(range(header.body + 1, len(sheet.rows) + 1))

    def _set_lines(self, lines: Sequence[int]) -> None:
        # These are the numbers of the table's rows in the sheet. A row's position is its index among them.
        self.lines = lines
        self._rows = [self.sheet.rows[line - 1] for line in lines]
        self._columns: dict[int, list[Cell]] = {}

    def row(self, position: int) -> "RowCells":
        return RowCells(self, self.lines[position], self._rows[position])

    def cells_at(self, index: int) -> list[Cell]:
        """Return each row's cell in one column of the sheet."""
        allow_interruption()
        if index not in self._columns:
            try:
                cells = list(map(itemgetter(index), self._rows))
            except IndexError:
                cells = [row[index] if index < len(row) else "" for row in self._rows]
            # True equals 1, so as a key it would pass for that number.
            if not self.sheet.delimiter and bool in set(map(type, cells)):
                cells = [str(cell) if isinstance(cell, bool) else cell for cell in cells]
            self._columns[index] = cells
        return self._columns[index]

    def merged_at(self, index: int) -> list[Cell]:
        """Return a column's cells, with the value of the top cell in those that are merged with it."""
        cells = self.cells_at(index)
        if not self.merged_into:
            return cells
        lines = zip(self.lines, cells, strict=True)
        return [self.merged_into.get((line, index), cell) for line, cell in lines]

    def written(self, key: str) -> list[Cell]:
        """Return a field's cells as they stand in the file. They are blank if the table lacks the field."""
        column = self.header.columns.get(key)
        if column and not column.fixed:
            return self.merged_at(column.index)
        return [column.fixed if column else ""] * len(self.lines)

    def column(self, key: str) -> list[Cell]:
        """Return a field's cells, with words replaced as the setting `words` says."""
        cells = self.written(key)
        return map_distinct(partial(self.with_word_replaced, key), cells) if self.options.words else cells

    def blank_rows(self, keys: Iterable[str]) -> set[int]:
        """Return the positions of the rows in which all these fields are blank."""
        blank = set(range(len(self.lines)))
        for key in filter(self.has, keys):
            blank = blank and blank & positions_where(is_blank, self.column(key))
        return blank

    def with_word_replaced(self, key: str, cell: Cell) -> Cell:
        """Replace a word by what the setting `words` says of it."""
        text, field = cell_text(cell), self.fields.get(key)
        meaning = self.options.word(text) if text and (key in self.kinds or key not in IDENTIFYING) else None
        # A code for a series' status, such as 192, is an ordinary number in a table.
        if meaning is None or (meaning in STATUSES and not is_word(text)):
            return cell
        if not (field and field.kind):
            return "" if is_word(text) and meaning not in STATUSES else cell
        if meaning == "off":
            return 0 if field.is_amount else ""
        if meaning in (BLANK, "fault") or (meaning == 0 and not field.may_be_nil):
            return ""
        return cell if isinstance(meaning, str) else meaning

    def has(self, key: str) -> bool:
        return key in self.header.columns

    def is_channel(self, key: str) -> bool:
        return key in self.fields and self.fields[key].is_channel

    def default_unit(self, key: str) -> str:
        """Return the unit that holds where the file gives none. Only a channel has one."""
        return self.kinds[key].units[0] if self.is_channel(key) else ""

    def header_place(self, key: str = "") -> Place:
        return self.sheet.at(self.header.row + 1, self.header.columns[key].index + 1 if key else 0)

    def heading_place(self, index: int) -> Place:
        return self.sheet.at(self.header.row + 1, index + 1)

    def note(self, place: object, text: str) -> None:
        self.log.add_notes([f"{place}: {text}"])

    def note_column(self, key: str, text: str) -> None:
        self.note(self.header_place(key), text)

    def selected_values(self, heading: Heading) -> tuple[str, ...]:
        """Return what the setting `only` says of a column. The last entry wins, as in all settings."""
        entries = reversed([*self.options.only.items()])
        return next((selected for name, selected in entries if heading.is_called(name)), ())

    def _merged_down(self) -> dict[tuple[int, int], Cell]:
        """Return the value of each cell that is merged with the one above it, by its row's number and its index."""
        cells: dict[tuple[int, int], Cell] = {}
        rows, work = self.sheet.rows, 0
        for top, bottom, left, _ in self.sheet.merged:
            if self.header.body <= top < len(rows) and 0 <= left < len(rows[top]) and work < MOST_CELLS:
                below = range(top + 1, min(bottom + 1, len(rows)))
                cells |= {(index + 1, left): rows[top][left] for index in below}
                work += len(below)
        return cells


@dataclass(frozen=True, slots=True)
class RowCells:
    """One row's cells, by field. A value that cannot be parsed is noted as a problem, and comes back as None."""

    table: TableCells
    number: int
    cells: Sequence[Cell]

    @property
    def place(self) -> Place:
        return self.table.sheet.at(self.number)

    def place_of(self, key: str) -> Place:
        table, column = self.table, self.table.header.columns[key]
        return table.header_place(key) if column.fixed else table.sheet.at(self.number, column.index + 1)

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    def cell(self, key: str) -> Cell:
        if not (column := self.table.header.columns.get(key)):
            return ""
        cell = column.fixed or self.merged_at(column.index)
        return self.table.with_word_replaced(key, cell) if self.table.options.words else cell

    def merged_at(self, index: int) -> Cell:
        """Return a cell or, if it is merged with those above it, their value."""
        merged = self.table.merged_into
        return merged.get((self.number, index), self.at(index)) if merged else self.at(index)

    def is_blank(self, key: str) -> bool:
        return is_blank(self.cell(key))

    def source(self, key: str = "") -> Source:
        note = "" if self.is_blank("source") else self.text("source", longest=LONGEST_NOTE)
        if key in self.table.kinds and self.table.options.words:
            written, read = self.merged_at(self.table.header.columns[key].index), self.cell(key)
            if written != read:
                note = f"{note} The cell says {quoted(cell_text(written))}, which is read as {cell_text(read)}.".strip()
        return Source("cell", place=self.place_of(key) if key else self.place, note=note)

    def fail(self, key: str, cause: str) -> None:
        self.table.log.problems.add(self.place_of(key) if self.table.has(key) else self.place, cause)

    def read(self, key: str, parse: Callable[[Cell], T], *, required: bool = False) -> T | None:
        if is_blank(cell := self.cell(key)):
            if required:
                self.fail(key, f'The cell is blank, but every row needs its "{key}".')
            return None
        try:
            return parse(cell)
        except BadValue as error:
            self.table.log.problems.refuse(self.place_of(key), error)
            return None

    def text(self, key: str, *, required: bool = False, longest: int = LONGEST_TEXT) -> str:
        return self.read(key, partial(as_limited_text, longest=longest), required=required) or ""

    def choice(self, key: str, kind: Choice) -> str:
        return self.read(key, lambda cell: kind.parse(as_text(cell), self.source())) or ""

    def flag(self, key: str) -> bool:
        return bool(self.read(key, as_flag))
