"""Read a long table a column at a time, and a row at a time only once for each form that its rows have.

Rows have the same form if they differ only in cells that their columns parse without fault: positive numbers, and texts
such as references. The reader's rules for one row then hold for all, if they hold for the smallest and the largest
number of each column. Only where they fail is each row read by itself, to name its cell.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import filterfalse
from typing import TypeVar

from calculations.common.bulk import positions_by, take
from calculations.common.interruptions import allow_interruption
from calculations.common.problems import BadValue, Problems
from calculations.inputs.row_values import RowValues
from calculations.readers.formats.cells import Cell, is_blank
from calculations.readers.tables.table_cells import LONGEST_NOTE, TableCells, as_limited_text
from calculations.readers.tables.table_numbers import TableNumbers

T = TypeVar("T")
# This is what the reader gave for a row, with the positions of all the rows that have its form.
Form = tuple[T, Sequence[int]]
# Each of these has a value for each row, and rows of one form agree in all of them.
Traits = Iterable[Sequence[Hashable]]
# These are columns of positive numbers. A form's rows with the smallest and the largest of each are checked.
Numbers = Sequence[Sequence[float | None]]


def try_forms(
    table: TableCells, traits: Traits, read: Callable[[int], T], numbers: Numbers = ()
) -> tuple[list[Form[T]], list[Sequence[int]]]:
    """Read one position for each combination of `traits`, and check those with the extremes of `numbers`.

    Return the sound forms, and the positions of each faulty one. No problem is reported.
    """
    varying = [trait for trait in traits if trait and trait.count(trait[0]) < len(trait)]
    keys = varying[0] if len(varying) == 1 else zip(*varying, strict=True)
    groups = positions_by(keys).values() if varying else filter(None, [range(len(table.lines))])
    forms: list[Form[T]] = []
    faulty: list[Sequence[int]] = []
    log, problems = table.log, table.log.problems
    log.problems = Problems()
    try:
        for positions in groups:
            allow_interruption()
            example = read(positions[0])
            for position in _extremes(positions, numbers) if numbers and len(positions) > 1 else ():
                if not log.problems.failures:
                    read(position)
            if log.problems.failures:
                faulty.append(positions)
                log.problems = Problems()
            else:
                forms.append((example, positions))
    finally:
        log.problems = problems
    return forms, faulty


def read_forms(
    table: TableCells, traits: Traits, read: Callable[[int], T], numbers: Numbers = ()
) -> list[Form[T]]:
    """Return the sound forms. Read the rows of the others one by one, so that their problems are reported."""
    forms, faulty = try_forms(table, traits, read, numbers)
    return [*forms, *_read_singly(faulty, read, table.log.problems)]


def _extremes(positions: Sequence[int], numbers: Numbers) -> set[int]:
    found = set()
    for column in numbers:
        # Within a form, a column has a number above 0 in every row or in none.
        if column[positions[0]]:
            values = list(filter(None, take(column, positions)))
            found |= {positions[values.index(min(values))], positions[values.index(max(values))]}
    return found - {positions[0]}


def _read_singly(
    groups: Sequence[Sequence[int]], read: Callable[[int], T], problems: Problems
) -> Iterator[Form[T]]:
    settled = set()
    group_of = {position: group for group, members in enumerate(groups) for position in members}
    for position, group in sorted(group_of.items()):
        if group not in settled:
            allow_interruption()
            known, failures = len(problems), problems.failures
            yield read(position), [position]
            # A fault that is no one cell's, such as an unknown unit, would only be repeated by the other rows.
            if problems.failures > failures and len(problems) == known:
                settled.add(group)


class RowForms:
    """Sort a table's rows into forms by the fields in `keys`, which must be all that the reader looks at."""

    def __init__(self, table: TableCells, numbers: TableNumbers, keys: Iterable[str]) -> None:
        self._table = table
        keys = [*keys, "source"]
        keys = [key for key in (*keys, *(f"{key} unit" for key in keys)) if table.has(key)]
        self._traits: dict[str, Sequence[Hashable]] = {key: table.written(key) for key in keys}
        self._further_traits: list[Sequence[Hashable]] = []
        numeric = (key for key in keys if key in table.kinds)
        self.numbers = {key: self._with_values(key, numbers.positive(key)) for key in numeric}
        self._checked: list[Sequence[float | None]] = list(self.numbers.values())
        for key in self.numbers:
            self._further_traits += numbers.formats(key)
        columns = {table.header.columns[key].index + 1: values for key, values in self.numbers.items()}
        # What the setting `words` replaces is added to a cell's note, which then belongs to the form.
        note_key = "" if table.options.words else "source"
        notes = self.parse(note_key, partial(as_limited_text, longest=LONGEST_NOTE))
        self.values = RowValues(table.lines, columns, notes, table.sheet.is_transposed)

    def _with_values(self, key: str, values: list[T | None]) -> list[T | None]:
        """Return a field's parsed values, and leave only the cells without one to tell forms apart."""
        cells = self._table.written(key)
        if self._table.options.words:
            with_replaced = zip(values, cells, self._table.column(key), strict=True)
            values = [value if cell == replaced else None for value, cell, replaced in with_replaced]
        pairs = zip(values, cells, strict=True)
        self._traits[key] = () if all(values) else [None if value else cell for value, cell in pairs]
        return values

    def parse(self, key: str, parse: Callable[[Cell], T]) -> list[T | None]:
        """Return a value of each row that is no part of its form. It is None for a blank or a bad cell."""
        if not self._table.has(key):
            return [None] * len(self._table.lines)
        parsed, cells = {}, self._table.written(key)
        for cell in filterfalse(is_blank, dict.fromkeys(cells)):
            try:
                parsed[cell] = parse(cell)
            except BadValue:
                continue
        return self._with_values(key, list(map(parsed.get, cells)))

    def texts(self, *keys: str) -> list[str]:
        """Return each row's text in the first of these fields that has one."""
        texts = [""] * len(self._table.lines)
        for key in filter(self._table.has, keys):
            pairs = zip(texts, self.parse(key, as_limited_text), strict=True)
            texts = [earlier or text or "" for earlier, text in pairs]
        return texts

    def distinguish(self, trait: Sequence[Hashable]) -> None:
        self._further_traits.append(trait)

    def check_extremes(self, numbers: Sequence[float | None]) -> None:
        """Also check the rows with the extremes of a positive figure that follows from several columns."""
        self._checked.append(numbers)

    def read(self, read: Callable[[int], T]) -> list[Form[T]]:
        return read_forms(self._table, [*self._traits.values(), *self._further_traits], read, self._checked)
