"""A row's cells, read as values that know their places."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from calculations.common.periods import Span
from calculations.common.problems import Ambiguous, BadValue, quoted
from calculations.common.sources import Place, Source
from calculations.common.units import SHARE, Measure, fitting_unit, unit
from calculations.inputs.hours import STATUSES
from calculations.inputs.parameters import LONGEST_TEXT, Number, text_value
from calculations.readers.formats.cells import Cell, as_flag, as_text, is_blank, shown
from calculations.readers.settings.options import BLANK
from calculations.readers.tables.headers import column_question
from calculations.readers.values.headings import Meaning, named_unit
from calculations.readers.values.numbers import as_number, is_word, unit_beside

if TYPE_CHECKING:
    from calculations.readers.tables.table import Table

T = TypeVar("T")
CONVERT_TOO = "Convert the numbers too, unless this is only another spelling of the same unit."
# The setting `words` never empties the cells that say what a row is about.
IDENTIFYING = ("period", "year", "start", "end", "time", "end time", "interval", "fuel", "plant")


@dataclass(frozen=True, slots=True)
class Row:
    """One row. A value that cannot be read is noted as a problem, and comes back as None."""

    table: "Table"
    number: int
    cells: Sequence[Cell]

    @property
    def place(self) -> Place:
        return self.table.sheet.at(self.number)

    def place_of(self, key: str) -> Place:
        column = self.table.header.columns[key]
        return (
            self.table.header_place(key)
            if column.fixed
            else self.table.sheet.at(self.number, column.index + 1)
        )

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    def cell(self, key: str) -> Cell:
        if not (column := self.table.header.columns.get(key)):
            return ""
        cell = column.fixed or self.shown_at(column.index)
        return self._as_said(key, cell) if self.table.options.words else cell

    def shown_at(self, index: int) -> Cell:
        """Return a cell or, if it is merged with those above it, their value."""
        return self.table.merged_into.get((self.number, index), self.at(index))

    def _as_said(self, key: str, cell: Cell) -> Cell:
        """Replace a word by what the setting `words` says of it."""
        text, field = shown(cell), self.table.fields.get(key)
        meaning = (
            self.table.options.word(text)
            if text and (key in self.table.kinds or key not in IDENTIFYING)
            else None
        )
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

    def is_blank(self, key: str) -> bool:
        return is_blank(self.cell(key))

    def source(self, key: str = "") -> Source:
        note = "" if self.is_blank("source") else self.text("source", longest=1000)
        if key in self.table.kinds and self.table.options.words:
            written, read = self.shown_at(self.table.header.columns[key].index), self.cell(key)
            if written != read:
                note = (
                    f"{note} The cell says {quoted(shown(written))}, which is read as {shown(read)}.".strip()
                )
        return Source("cell", place=self.place_of(key) if key else self.place, note=note)

    def fail(self, key: str, cause: str) -> None:
        self.table.findings.problems.add(self.place_of(key) if self.table.has(key) else self.place, cause)

    def read(self, key: str, parse: Callable[[Cell], T], *, required: bool = False) -> T | None:
        if self.is_blank(key):
            if required:
                self.fail(key, f'The cell is blank, but every row needs its "{key}".')
            return None
        try:
            return parse(self.cell(key))
        except BadValue as error:
            self.table.findings.problems.refuse(self.place_of(key), error)
            return None

    def text(self, key: str, *, required: bool = False, longest: int = LONGEST_TEXT) -> str:
        return self.read(key, lambda cell: text_value(as_text(cell), longest), required=required) or ""

    def flag(self, key: str) -> bool:
        return bool(self.read(key, as_flag))

    def time(self, key: str, *, required: bool = False) -> Span | None:
        return self.read(key, lambda cell: self.table.times.of_cell(key, cell), required=required)

    def span(self) -> Span | None:
        return self.table.times.of_row(self)

    def measure(self, key: str) -> Measure | None:
        return self.read(key, lambda cell: self._measure(key, cell, self.table.kinds[key]))

    def _measure(self, key: str, cell: Cell, kind: Number) -> Measure | None:
        table = self.table
        marks, commas = table.decimal_marks(key), table.sheet.delimiter == ","
        column = table.header.columns[key]
        if (self.number, column.index) in table.merged_into:
            raise BadValue("The cell is merged with its neighbour. Give each period a number of its own.")
        try:
            number, beside = as_number(
                cell, marks, point_by_default=commas, stated=table.options.decimal_mark, asks_about_words=True
            )
        except Ambiguous as doubt:
            # The unit may raise a question too, and both are asked at once.
            table.findings.problems.refuse(self.place_of(key), doubt)
            number, beside = None, unit_beside(cell)
        in_column, in_header = self.text(f"{key} unit"), column.unit
        if not (beside or in_column or in_header):
            in_header = table.default_unit(key)
            if table.has(f"{key} unit") and not table.is_channel(key):
                if number is not None:
                    self.fail(f"{key} unit", f"The unit of {key} is missing.")
                return None
            if kind.units == (SHARE,) and not in_header and column.name and number and number > 1:
                cause = f"{shown(cell)} is outside the possible range of a share without a unit."
                table.findings.problems.refuse(self.place_of(key), self._unit_question(key, kind, cause))
                return None
        if not beside:
            # A wrong unit is the fault of the cell that names it: one message, not one for each row.
            try:
                fitting_unit(table.options.unit(in_column or in_header), kind.units)
            except BadValue as error:
                if not isinstance(error, Ambiguous) and (in_column or in_header):
                    # To offer our units here would relabel the numbers without converting them.
                    error = BadValue(f"{error} {CONVERT_TOO}")
                elif not isinstance(error, Ambiguous) and column.name:
                    error = self._unit_question(key, kind, str(error))
                place = self.place_of(f"{key} unit") if in_column else table.header_place(key)
                table.findings.problems.refuse(place, error)
                return None
        units = [table.options.unit(text) for text in (beside, in_column, in_header) if text] or [""]
        if len({unit(text).name for text in units}) > 1:
            raise BadValue(f"The value has two units, {' and '.join(map(quoted, units[:2]))}. Keep one.")
        if table.sheet.suffixes:
            self._compare_format(key, units[0])
        return None if number is None else kind.measure(number, units[0], self.source(key))

    def _compare_format(self, key: str, read_as: str) -> None:
        table, place = self.table, self.place_of(key)
        suffix = table.sheet.suffixes.get((place.row, place.column), "")
        if suffix.startswith(","):
            table.note(
                table.header_place(key),
                "the cells' format hides the last digits of their numbers. We read the whole numbers.",
            )
        elif (said := named_unit(suffix)) and said.name != unit(read_as).name:
            cause = (
                f"The cells' format shows {quoted(suffix)}, but their unit is {quoted(read_as)}. Keep one."
            )
            table.findings.problems.add(table.header_place(key), cause)

    def _unit_question(self, key: str, kind: Number, cause: str) -> Ambiguous:
        header = self.table.header
        column = header.columns[key]
        meanings = (heading.meaning for heading in header.headings if heading.index == column.index)
        fuel = next((meaning.fuel for meaning in meanings if meaning), "")
        choices = {str(Meaning(key, each or "-", fuel)): each or "No unit" for each in kind.units}
        hint = f" Write it in the header: {quoted(next(iter(choices)))}."
        question = column_question(column.name, f"In which unit is {quoted(column.name)}?", choices)
        return Ambiguous(f"{cause}{hint}", question)
