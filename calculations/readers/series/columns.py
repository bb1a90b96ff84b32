"""Hold a block of a series file's rows as columns. Each distinct text of a column is parsed only once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from calculations.common.lazy import Slice
from calculations.common.problems import BadValue
from calculations.readers.formats.cells import Cell, is_blank

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
# These are the rows that could not be parsed, each as its index and its error.
Faults = Iterator[tuple[int, BadValue]]
NO_CELL = -1


def index_of(chosen: Mask) -> Slice | NDArray[np.intp]:
    """Return an index of the chosen rows, which copies nothing where all are chosen."""
    return slice(None) if chosen.all() else np.flatnonzero(chosen)


@dataclass(frozen=True)
class EncodedColumn:
    """A column as its distinct cells, and a code for each row."""

    cell: Callable[[int], Cell]
    size: int
    codes: NDArray[np.int32 | np.int64]
    # By code, the cells that are already known to be plain numbers. The others are NaN.
    plain: Floats | None = None
    # Whether each cell is known to be in some row, which saves a search.
    uses_every_cell: bool = False

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "EncodedColumn":
        # The type is part of the key, because True equals 1.
        known: dict[tuple[type, Cell], int] = {}
        codes = [known.setdefault((type(cell), cell), len(known)) for cell in cells]
        return cls([cell for _, cell in known].__getitem__, len(known), np.array(codes, np.int32))

    def __getitem__(self, rows: Mask | NDArray[np.intp] | Slice) -> "EncodedColumn":
        codes = self.codes[rows]
        uses_every_cell = self.uses_every_cell and len(codes) == len(self.codes)
        return replace(self, codes=codes, uses_every_cell=uses_every_cell)

    def used(self) -> NDArray[np.intp]:
        if self.uses_every_cell:
            return np.arange(self.size)
        is_used = np.zeros(self.size, bool)
        is_used[self.codes] = True
        return np.flatnonzero(is_used)

    def first_rows(self) -> Iterator[tuple[Cell, int]]:
        """Yield each distinct cell with the index of its first row, in the rows' order."""
        for row in sorted(np.unique(self.codes, return_index=True)[1].tolist()):
            yield self.cell(self.codes[row]), row

    def where(self, test: Callable[[Cell], bool]) -> Mask:
        passes = np.zeros(self.size, bool)
        used = self.used()
        passes[used] = [test(self.cell(code)) for code in used.tolist()]
        return passes[self.codes]

    def read(self, parse: Callable[[Cell], Sequence[float]], width: int) -> "ParsedColumn":
        """Parse each distinct cell into `width` numbers. A plain number is the first of them, and the rest are 0."""
        table, errors, todo = np.zeros((width, self.size)), {}, self.used()
        if self.plain is not None:
            table[0] = self.plain
            todo = todo[np.isnan(self.plain[todo])]
        parsed: list[Sequence[float]] = []
        for code in todo.tolist():
            try:
                parsed.append(parse(self.cell(code)))
            except BadValue as error:
                errors[code] = error
                parsed.append((0,) * width)
        if parsed:
            table[:, todo] = np.array(parsed).T
        return ParsedColumn(table, self.codes, errors)


@dataclass(frozen=True)
class ParsedColumn:
    """The numbers parsed from each distinct cell of an encoded column, and the errors, both by code."""

    table: Floats
    codes: NDArray[np.int32 | np.int64]
    errors: dict[int, BadValue]

    def floats(self, part: int) -> Floats:
        return self.table[part].take(self.codes)

    def integers(self, part: int) -> Integers:
        return self.table[part].astype(np.int64).take(self.codes)

    def small_integers(self, part: int) -> NDArray[np.int8]:
        return self.table[part].astype(np.int8).take(self.codes)

    def faults(self, among: Mask | None = None, *, first_only: bool = False) -> Faults:
        """Yield the index and the error of the rows that could not be parsed."""
        if not self.errors:
            return
        is_wrong = np.isin(self.codes, list(self.errors))
        rows = np.flatnonzero(is_wrong if among is None else is_wrong & among)
        if first_only:
            rows = np.sort(rows[np.unique(self.codes[rows], return_index=True)[1]])
        for row in rows.tolist():
            yield row, self.errors[int(self.codes[row])]


@dataclass(frozen=True)
class SplitTimes:
    """Times cut before their first colon. A block has many times, but few distinct days and minutes."""

    heads: EncodedColumn
    # The code is `NO_CELL` where the time has no colon.
    tails: EncodedColumn
    # The hours, and the minutes in seconds, that were taken out of the texts, which have zeros in their place.
    hours: NDArray[np.int8] | None = None
    seconds: NDArray[np.int16] | None = None

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "SplitTimes":
        cut = [cell.split(":", 1) if isinstance(cell, str) else [cell] for cell in cells]
        tails = EncodedColumn.of(f":{parts[-1]}" for parts in cut)
        tails.codes[[len(parts) == 1 for parts in cut]] = NO_CELL
        return cls(EncodedColumn.of(parts[0] for parts in cut), tails)


class Rows(ABC):
    """A block of consecutive rows, from which whole columns are taken."""

    # Each row's number in its file.
    numbers: Integers

    @abstractmethod
    def words(self, column: int) -> EncodedColumn: ...

    @abstractmethod
    def values(self, column: int) -> Floats | EncodedColumn:
        """Return a column of numbers. NaN is a blank."""

    @abstractmethod
    def times(self, column: int) -> Integers | SplitTimes:
        """Return a column of times, as seconds since 1970 if they are all plain."""

    @abstractmethod
    def cells(self, row: int) -> Sequence[Cell]: ...

    def too_long(self) -> list[int]:
        """Return the indices of the rows that have more cells than the header."""
        return []


class CellRows(Rows):
    """The rows of a workbook, and lines of text that differ in their number of cells."""

    def __init__(self, rows: Sequence[Sequence[Cell]], first_number: int, width: int) -> None:
        self._rows, self._width = rows, width
        self.numbers = np.arange(first_number, first_number + len(rows))

    def _column(self, column: int) -> list[Cell]:
        return [row[column] if column < len(row) else "" for row in self._rows]

    def words(self, column: int) -> EncodedColumn:
        return EncodedColumn.of(self._column(column))

    def values(self, column: int) -> EncodedColumn:
        return self.words(column)

    def times(self, column: int) -> SplitTimes:
        return SplitTimes.of(self._column(column))

    def cells(self, row: int) -> Sequence[Cell]:
        return self._rows[row]

    def too_long(self) -> list[int]:
        return [index for index, row in enumerate(self._rows) if not all(map(is_blank, row[self._width :]))]
