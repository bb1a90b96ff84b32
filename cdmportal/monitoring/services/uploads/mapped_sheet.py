"""A file's own rows, with the mapping above each column and the result beside each row.

`templates/monitoring/mapped_sheet.html` shows one, for a table or for a series.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from django.forms import BoundField

# An open column needs an answer.
ColumnState = Literal["used", "open", "unused"]


@dataclass(frozen=True)
class MappedColumn:
    # What the spreadsheet calls it, such as "C".
    letter: str
    heading: str
    # What it holds, and then perhaps its fuel and its unit.
    fields: Sequence[BoundField]
    state: ColumnState = "used"
    # A few words below the fields.
    note: str = ""
    is_numeric: bool = False


@dataclass(frozen=True)
class ResultLine:
    label: str
    value: str = ""
    # One word, such as "Changed".
    tag: str = ""
    is_wrong: bool = False


@dataclass(frozen=True)
class MappedRow:
    # What the spreadsheet calls it, such as "7".
    number: str
    cells: Sequence[str]
    # The period or the time that was read, and what the row becomes.
    period: str = ""
    results: Sequence[ResultLine] = ()
    # The indexes of the cells that have a problem.
    wrong: Sequence[int] = ()
    # How many rows before this one are not shown.
    skipped: int = 0


@dataclass(frozen=True)
class MappedSheet:
    # It is unique on the page, and the same after a refresh, which keeps the scroll position by it.
    html_id: str
    caption: str
    columns: Sequence[MappedColumn]
    rows: Sequence[MappedRow]

    def lines(self) -> Iterator[tuple[MappedRow, list[tuple[MappedColumn, str, bool]]]]:
        """Yield each row with its cells: the column, the text, and whether the cell is wrong."""
        for row in self.rows:
            texts = dict(enumerate(row.cells))
            cells = [(column, texts.get(at, ""), at in row.wrong) for at, column in enumerate(self.columns)]
            yield row, cells
