"""Rows of a series, cell by cell. Slow, but it reads whatever people write, and names the cell that it cannot."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from calculations.problems import BadValue, Problems, quoted
from calculations.readers.cells import Cell, as_text, is_blank, narrowed, shown
from calculations.readers.numbers import as_number
from calculations.readers.remarks import TOTAL, is_remark
from calculations.series.hours import ABNORMAL, NO_OFFSET, OK, STATUS_WORDS, STATUSES, Block
from calculations.series.layout import Layout
from calculations.series.times import TimeReader


def status_code(text: str) -> int:
    word = narrowed(text).strip().casefold() or "ok"
    if word not in STATUS_WORDS:
        raise BadValue(
            f"{quoted(text)} is not a status. Use {', '.join(STATUSES)}, or leave it blank for ok."
        )
    return STATUS_WORDS[word]


class CarefulReader:
    def __init__(
        self, layout: Layout, times: TimeReader, marks: set[str], heading: Sequence[Cell], commas: bool
    ) -> None:
        """`marks` are the decimal marks that the file's first rows prove; `commas` whether commas part its cells."""
        self._layout, self._times, self._marks, self._commas = layout, times, marks, commas
        self._heading = list(heading)
        self._index = {key: column.index for key, column in layout.header.columns.items()}

    def block(self, rows: Iterable[tuple[int, Sequence[Cell]]]) -> Block:
        layout, problems, width = self._layout, Problems(), len(self._heading)
        found: list[tuple[float, ...]] = []
        bases: dict[tuple[Cell, ...], int] = {}
        basis_keys = [key for key in layout.words if key != "status"]
        for number, cells in rows:
            if len(cells) < width:
                cells = [*cells, *[""] * (width - len(cells))]
            key = "time"
            try:
                if not all(map(is_blank, cells[width:])):
                    raise BadValue(
                        "The row has more cells than the header. Is there a comma inside a number?"
                    )
                day = cells[self._index["date"]] if "date" in self._index else ""
                time, offset = self._times.read(cells[self._index["time"]], day)
                key = "status"
                status = status_code(as_text(cells[self._index[key]])) if key in self._index else OK
                values = []
                for key in layout.numbers:
                    values.append(
                        self._number(cells[self._index[key]]) if status in (OK, ABNORMAL) else math.nan
                    )
            except BadValue as error:
                if key != "time" or not self._is_no_data(cells):
                    problems.refuse(layout.cell(number, key), error)
                continue
            found.append((time, offset, status, number, *values))
            bases.setdefault(tuple(cells[self._index[key]] for key in basis_keys), number)
        problems.raise_any()
        said = (
            (dict(zip(basis_keys, (shown(it).casefold() for it in words), strict=True)), row)
            for words, row in bases.items()
        )
        time, offset, status, row, *numbers = np.array(found).reshape(-1, 4 + len(layout.numbers)).T
        return layout.block(
            time.astype(np.int64),
            offset.astype(np.int32) if np.any(offset != NO_OFFSET) else None,
            dict(zip(layout.numbers, numbers, strict=True)),
            status.astype(np.int8),
            row.astype(np.int64),
            layout.one_basis(said),
        )

    def _is_no_data(self, cells: Sequence[Cell]) -> bool:
        """A blank row, a note, a total, or the header again."""
        filled = [cell for cell in cells if not is_blank(cell)]
        return (
            not filled
            or is_remark(filled)
            or bool(TOTAL.fullmatch(shown(filled[0])))
            or list(cells) == self._heading
        )

    def _number(self, cell: Cell) -> float:
        if is_blank(cell):
            return math.nan
        if (
            self._marks == {"."}
            and isinstance(cell, str)
            and cell.isascii()
            and cell.replace(".", "", 1).isdigit()
        ):
            return float(cell)
        number, unit = as_number(
            cell, self._marks, point_by_default=self._commas, stated=self._layout.options.decimal_mark
        )
        if unit or not math.isfinite(number):
            raise BadValue(f"{quoted(shown(cell))} is not a plain number. The unit belongs in the header.")
        return number
