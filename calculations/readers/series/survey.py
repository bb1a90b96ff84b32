"""What a series file holds, for the page on which its columns and tags are mapped."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from calculations.common.problems import InputError, Problems
from calculations.readers.formats.cells import is_blank, shown
from calculations.readers.series.roles import INLET, Role, Signal, streams_named
from calculations.readers.series.table import Table
from calculations.readers.series.tags import TagList
from calculations.readers.series.text_file import Wanted

FIRST_ROWS = 8
LONGEST_CELL = 60


@dataclass(frozen=True)
class Survey:
    columns: Sequence[Signal]
    # Those of a long file.
    tags: Sequence[Signal]
    # The first rows' cells, by the rows' numbers.
    rows: dict[int, list[str]]

    def streams(self, chosen: str) -> list[str]:
        """Return the streams that the file feeds when it is uploaded for the `chosen` one."""
        signals = self.tags or self.columns
        named = streams_named(signals)
        has_flow_for_any = any(signal.role == Role("VSG") for signal in signals)
        if named and not has_flow_for_any:
            return named
        # A flow without a stream is the chosen one's or, if that has its own, the inlet's.
        has_own_flow = any(signal.role == Role("VSG", chosen) for signal in signals)
        return list(dict.fromkeys([INLET if has_own_flow else chosen, *named]))


def survey(table: Table) -> Survey:
    layout = table.layout
    body = enumerate(layout.sheet.rows[layout.header.body :], start=layout.header.body + 1)
    rows: dict[int, list[str]] = {}
    for number, cells in body:
        if len(rows) == FIRST_ROWS:
            break
        if not all(map(is_blank, cells)):
            rows[number] = [shown(cell)[:LONGEST_CELL] for cell in cells]
    return Survey(layout.columns, _tags(table), rows)


def _tags(table: Table) -> list[Signal]:
    if not (columns := table.layout.tags):
        return []
    # Reading the file for a stream reports these problems.
    problems = Problems()
    tags = TagList(table.layout, problems)
    words = [index for index in (columns.tag, columns.value, columns.unit) if index is not None]
    with suppress(InputError):
        for data in table.data(table.layout.times, Wanted(None, (), words, (), ""), problems):
            tags.numbers(data.rows, data.is_kept)
    return tags.signals
