"""Where a number comes from."""

from dataclasses import dataclass
from typing import Literal

from calculations.common.json_types import JsonObject

# The kinds of source of a fuel's calorific value or CO2 factor, the best first.
PROVENANCES = {"invoice": "Invoice", "measurement": "Own measurement", "national": "National default"}


def column_letters(column: int) -> str:
    """Return a spreadsheet's name for a column, which is counted from 1."""
    letters = ""
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return letters


@dataclass(frozen=True, slots=True)
class Place:
    """A file, or a sheet, row or cell in it. Rows and columns count from 1; 0 means "all"."""

    file: str
    sheet: str = ""
    row: int = 0
    column: int = 0
    # The caller's own handle for the file. It lets the portal link back to an upload.
    file_id: str = ""

    def at(self, row: int, column: int = 0) -> "Place":
        return Place(self.file, self.sheet, row, column, self.file_id)

    def __str__(self) -> str:
        return f"{self.file}, {self.within_file}" if self.within_file else self.file

    @property
    def within_file(self) -> str:
        parts = []
        if self.sheet:
            parts.append(f"sheet {self.sheet}")
        if self.row:
            parts.append(
                f"cell {column_letters(self.column)}{self.row}" if self.column else f"row {self.row}"
            )
        elif self.column:
            parts.append(f"column {column_letters(self.column)}")
        return ", ".join(parts)


@dataclass(frozen=True, slots=True)
class Source:
    """A cell of a file, a typed entry, a default factor, or a place in a methodology."""

    kind: Literal["cell", "entry", "default", "rule"]
    text: str = ""
    place: Place | None = None
    # The value and unit as they stand in the source, before any conversion.
    written: str = ""
    note: str = ""
    confirmed: bool = True
    # The caller's own address for a source that is no file, such as a grid factor calculated in the portal.
    link: str = ""
    # One of PROVENANCES; empty if it was not said.
    provenance: str = ""

    @property
    def provenance_label(self) -> str:
        return PROVENANCES.get(self.provenance, "")

    def __str__(self) -> str:
        return str(self.place) if self.place else self.text

    def as_dict(self) -> JsonObject:
        # `dataclasses.asdict` takes several times as long, which tells on a large upload.
        given = {name: value for name in self.__slots__ if (value := getattr(self, name)) not in ("", None)}
        if place := self.place:
            given["place"] = {name: getattr(place, name) for name in place.__slots__}
        return given
