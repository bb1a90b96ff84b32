"""A row's cells, read as values that know their places."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from calculations.parameters import LONGEST_TEXT, Number, text_value
from calculations.periods import Span
from calculations.problems import Ambiguous, BadValue, quoted
from calculations.readers.cells import Cell, as_flag, as_text, is_blank
from calculations.readers.headers import column_question
from calculations.readers.headings import Meaning, named_unit
from calculations.readers.numbers import as_number, unit_beside
from calculations.sources import Place, Source
from calculations.units import Measure, fitting_unit, unit

if TYPE_CHECKING:
    from calculations.readers.table import Table

T = TypeVar("T")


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
        return column.fixed or self.table.merged_into.get((self.number, column.index), self.at(column.index))

    def is_blank(self, key: str) -> bool:
        return is_blank(self.cell(key))

    def source(self, key: str = "") -> Source:
        note = "" if self.is_blank("source") else self.text("source", longest=1000)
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
                cell, marks, point_by_default=commas, stated=table.options.decimal_mark
            )
        except Ambiguous as doubt:
            # The unit may raise a question too, and both are asked at once.
            table.findings.problems.refuse(self.place_of(key), doubt)
            number, beside = None, unit_beside(cell)
        in_column, in_header = self.text(f"{key} unit"), column.unit
        if not (beside or in_column or in_header) and table.has(f"{key} unit"):
            self.fail(f"{key} unit", f"The unit of {key} is missing.")
            return None
        if not beside:
            # A wrong unit is the fault of the cell that names it: one message, not one for each row.
            try:
                fitting_unit(table.options.unit(in_column or in_header), kind.units)
            except BadValue as error:
                if not in_column and not isinstance(error, Ambiguous) and column.name:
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
        fuel = next((name for name, columns in header.by_fuel.items() if column in columns.values()), "")
        choices = {str(Meaning(key, each or "-", fuel)): each or "No unit" for each in kind.units}
        hint = "" if column.unit else f" Write it in the header: {quoted(next(iter(choices)))}."
        question = column_question(column.name, f"In which unit is {quoted(column.name)}?", choices)
        return Ambiguous(f"{cause}{hint}", question)
