"""Finding a table's header among title rows, and what each of its columns means."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from calculations.parameters import Number
from calculations.problems import BadValue, InputError, quoted
from calculations.readers.cells import Cell, is_blank, narrowed, shown
from calculations.readers.sheets import Sheet
from calculations.sources import column_letters
from calculations.units import UnknownUnit, unit

ROWS_TO_SEARCH = 30
# Columns that are plainly for people, and so need no warning.
REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "no", "sno", "srno", "id", "index"}


@dataclass(frozen=True)
class Field:
    """A column that a reader asks for."""

    key: str
    aliases: tuple[str, ...] = ()
    # Set for a column of numbers with a unit.
    kind: Number | None = None


@dataclass(frozen=True)
class Column:
    index: int
    unit: str = ""


@dataclass(frozen=True)
class Header:
    # The header's first row, and the first row below it, counted from 0.
    row: int
    body: int
    # By field. The column that holds a field's units is under "<key> unit".
    columns: dict[str, Column]
    unused: tuple[str, ...]


def folded(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold().replace("₂", "2"))


def _is_unit(text: str) -> bool:
    try:
        unit(text)
    except BadValue as error:
        return not isinstance(error, UnknownUnit)
    return True


class HeaderFinder:
    def __init__(self, fields: Sequence[Field], is_unit: Callable[[str], bool] = _is_unit) -> None:
        self._is_unit = is_unit
        self._numeric = {field.key for field in fields if field.kind}
        self._keys = {folded(name): field.key for field in fields for name in (field.key, *field.aliases)}
        self._keys |= {
            f"{name}{suffix}": f"{key} unit"
            for name, key in self._keys.items()
            if key in self._numeric
            for suffix in ("unit", "units")
        }

    def find(self, sheet: Sheet) -> Header | None:
        """The row near the top that names the most fields."""
        meanings = [[self._meaning(cell) for cell in row] for row in sheet.rows[:ROWS_TO_SEARCH]]
        counts = [len({meaning[0] for meaning in row if meaning}) for row in meanings]
        if not any(counts):
            return None
        row = counts.index(max(counts))
        columns: dict[str, Column] = {}
        unused = []
        for index, (cell, meaning) in enumerate(zip(sheet.rows[row], meanings[row], strict=True)):
            if meaning and meaning[0] in columns:
                first = column_letters(columns[meaning[0]].index + 1)
                cause = (
                    f"{quoted(shown(cell))} means the same as column {first}. Remove or rename one of them."
                )
                raise InputError.at(sheet.place.at(row + 1, index + 1), cause)
            if meaning:
                columns[meaning[0]] = Column(index, meaning[1])
            elif not is_blank(cell) and folded(shown(cell)) not in REMARKS:
                unused.append(shown(cell))
        units = self._units_row(sheet.rows[row + 1] if row + 1 < len(sheet.rows) else [], columns)
        for key, text in units.items():
            if text and columns[key].unit and folded(text) != folded(columns[key].unit):
                cause = f"The unit is {quoted(text)} here, but {quoted(columns[key].unit)} in the header. Keep one."
                raise InputError.at(sheet.place.at(row + 2, columns[key].index + 1), cause)
        columns |= {key: Column(columns[key].index, text) for key, text in units.items()}
        return Header(row, row + 1 + bool(units), columns, tuple(unused))

    def knows(self, heading: str) -> bool:
        return self._meaning(heading) is not None

    def _meaning(self, cell: Cell) -> tuple[str, str] | None:
        """The field that a header cell names, and the unit that it gives."""
        if not isinstance(cell, str) or len(cell) > 100:
            return None
        text = narrowed(shown(cell)).rstrip(":*")
        if bracketed := re.fullmatch(r"(.+?)[(\[](.*)[)\]]", text):
            key = self._keys.get(folded(bracketed[1]))
            if key:
                return key, bracketed[2].strip()
        if key := self._keys.get(folded(text)):
            return key, "%" if text.endswith("%") else ""
        for gap in re.finditer(r" in |[ _,/]+", text):
            key, rest = self._keys.get(folded(text[: gap.start()])), text[gap.end() :].strip("_")
            if key in self._numeric and key:
                for spelling in (rest, rest.replace("_per_", "/").replace("_", "/")):
                    if self._is_unit(spelling):
                        return key, spelling
        return None

    def _units_row(self, row: Sequence[Cell], columns: dict[str, Column]) -> dict[str, str]:
        """The units in the row below the header, if that is what it holds."""
        below = {
            key: shown(row[column.index]).strip("()[]")
            for key, column in columns.items()
            if key in self._numeric and column.index < len(row) and not is_blank(row[column.index])
        }
        has_values = any(shown(cell)[:1].isdigit() and not self._is_unit(shown(cell)) for cell in row)
        if has_values or not all(map(self._is_unit, below.values())):
            return {}
        return {key: text.strip("-") or columns[key].unit for key, text in below.items()}
