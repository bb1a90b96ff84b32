"""Parse a table's numbers with their units. A number is parsed in the light of its whole column."""

from collections.abc import Hashable, Iterator, Sequence

from calculations.common.problems import Ambiguous, BadValue, quoted
from calculations.common.units import SHARE, Measure, fitting_unit, unit
from calculations.inputs.parameters import Number
from calculations.readers.formats.cells import Cell, cell_text
from calculations.readers.tables.headers import column_question
from calculations.readers.tables.table_cells import RowCells, TableCells
from calculations.readers.values.headings import Meaning, named_unit
from calculations.readers.values.numbers import (
    as_number,
    decimal_marks,
    groups_thousands,
    positive_numbers,
    unit_beside,
)

CONVERT_TOO = "Convert the numbers too, unless this is only another spelling of the same unit."


class TableNumbers:
    def __init__(self, table: TableCells, marks: dict[int, set[str]]) -> None:
        """`marks` stores each column's decimal marks, for all the views of a table."""
        self.table, self._marks = table, marks

    def measure(self, row: RowCells, key: str) -> Measure | None:
        return row.read(key, lambda cell: self._measure(row, key, cell, self.table.kinds[key]))

    def _measure(self, row: RowCells, key: str, cell: Cell, kind: Number) -> Measure | None:
        table = self.table
        marks, commas = self.decimal_marks(key), table.sheet.delimiter == ","
        column = table.header.columns[key]
        if (row.number, column.index) in table.merged_into:
            raise BadValue("The cell is merged with its neighbour. Give each period a number of its own.")
        try:
            number, beside = as_number(
                cell, marks, point_by_default=commas, stated=table.options.decimal_mark, asks_about_words=True
            )
        except Ambiguous as ambiguity:
            # The unit may raise a question too, and both are asked at once.
            table.log.problems.refuse(row.place_of(key), ambiguity)
            number, beside = None, unit_beside(cell)
        in_column, in_header = row.text(f"{key} unit"), column.unit
        if not (beside or in_column or in_header):
            in_header = table.default_unit(key)
            if table.has(f"{key} unit") and not table.is_channel(key):
                if number is not None:
                    row.fail(f"{key} unit", f"The unit of {key} is missing.")
                return None
            if kind.units == (SHARE,) and not in_header and column.name and number and number > 1:
                cause = f"{cell_text(cell)} is outside the possible range of a share without a unit."
                table.log.problems.refuse(row.place_of(key), self._unit_question(key, kind, cause))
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
                place = row.place_of(f"{key} unit") if in_column else table.header_place(key)
                table.log.problems.refuse(place, error)
                return None
        units = [table.options.unit(text) for text in (beside, in_column, in_header) if text] or [""]
        if len({unit(text).name for text in units}) > 1:
            raise BadValue(f"The value has two units, {' and '.join(map(quoted, units[:2]))}. Keep one.")
        if table.sheet.suffixes:
            self._compare_format(row, key, units[0])
        return None if number is None else kind.measure(number, units[0], row.source(key))

    def _compare_format(self, row: RowCells, key: str, read_as: str) -> None:
        table, place = self.table, row.place_of(key)
        suffix = table.sheet.suffixes.get((place.row, place.column), "")
        if suffix.startswith(","):
            note = "the cells' format hides the last digits of their numbers. We read the whole numbers."
            table.note(table.header_place(key), note)
        elif (stated := named_unit(suffix)) and stated.name != unit(read_as).name:
            cause = f"The cells' format shows {quoted(suffix)}, but their unit is {quoted(read_as)}."
            table.log.problems.add(table.header_place(key), f"{cause} Keep one.")

    def _unit_question(self, key: str, kind: Number, cause: str) -> Ambiguous:
        header = self.table.header
        column = header.columns[key]
        meanings = (heading.meaning for heading in header.headings if heading.index == column.index)
        fuel = next((meaning.fuel for meaning in meanings if meaning), "")
        choices = {str(Meaning(key, name or "-", fuel)): name or "No unit" for name in kind.units}
        hint = f" Write it in the header: {quoted(next(iter(choices)))}."
        question = column_question(column.name, f"In which unit is {quoted(column.name)}?", choices)
        return Ambiguous(f"{cause}{hint}", question)

    def positive(self, key: str) -> list[float | None]:
        """Return each row's number, where its cell holds a number above 0 and nothing else."""
        table, marks = self.table, self.decimal_marks(key)
        commas, stated = table.sheet.delimiter == ",", table.options.decimal_mark
        return positive_numbers(table.written(key), marks, point_by_default=commas, stated=stated)

    def formats(self, key: str) -> Iterator[Sequence[Hashable]]:
        """Yield what else bears on each of a field's numbers: whether it is merged, and what its format shows."""
        table, index = self.table, self.table.header.columns[key].index
        if table.merged_into:
            yield [(line, index) in table.merged_into for line in table.lines]
        if table.sheet.suffixes:
            places = (table.sheet.at(line, index + 1) for line in table.lines)
            yield [table.sheet.suffixes.get((place.row, place.column)) for place in places]

    def decimal_marks(self, key: str) -> set[str]:
        """Return what the column's numbers prove about the decimal mark or, failing that, the other columns'."""
        table = self.table
        if not self._marks:
            own = {column.index: decimal_marks(table.cells_at(column.index)) for column in table.numeric}
            self._marks |= {index: marks or set().union(*own.values()) for index, marks in own.items()}
            if table.sheet.delimiter == "," and not table.options.decimal_mark and not any(own.values()):
                self._assume_thousands()
        return self._marks[table.header.columns[key].index]

    def _assume_thousands(self) -> None:
        """Take commas in numbers for thousands separators, as they nearly always are where commas split the cells."""
        for index in self._marks:
            if groups_thousands(self.table.cells_at(index)):
                self._marks[index] = {"."}
                place = self.table.heading_place(index)
                self.table.note(place, "we read the commas in this column as thousands separators.")
