"""Describe a series file for the page on which its columns and tags are mapped."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from calculations.common.problems import InputError, Problems
from calculations.readers.formats.cells import cell_text, is_blank
from calculations.readers.series.roles import Role, Roles, Signal
from calculations.readers.series.table import SeriesTable
from calculations.readers.series.tags import TagList
from calculations.readers.series.text_blocks import ColumnRequest

FIRST_ROWS = 8
LONGEST_CELL = 60


@dataclass(frozen=True)
class Overview:
    columns: Sequence[Signal]
    # Only a long file has tags.
    tags: Sequence[Signal]
    # The first rows' cells, by the rows' numbers.
    rows: dict[int, list[str]]

    def streams(self, roles: Roles, chosen: str) -> list[str]:
        """Return the streams that the file feeds when it is uploaded for the `chosen` one."""
        signals = self.tags or self.columns
        named = roles.streams_named(signals)
        has_flow_for_any = any(signal.role == Role("VSG") for signal in signals)
        if named and not has_flow_for_any:
            return named
        # A flow without a stream is the chosen one's or, if that has its own, the inlet's.
        has_own_flow = any(signal.role == Role("VSG", chosen) for signal in signals)
        return list(dict.fromkeys([roles.inlet if has_own_flow else chosen, *named]))


def overview_of(table: SeriesTable) -> Overview:
    layout = table.layout
    body = enumerate(layout.sheet.rows[layout.header.body :], start=layout.header.body + 1)
    filled = islice(((number, cells) for number, cells in body if not all(map(is_blank, cells))), FIRST_ROWS)
    rows = {number: [cell_text(cell)[:LONGEST_CELL] for cell in cells] for number, cells in filled}
    return Overview(layout.columns, _tags(table), rows)


def _tags(table: SeriesTable) -> list[Signal]:
    if not (columns := table.layout.tags):
        return []
    # Reading the file for a stream reports these problems.
    problems = Problems()
    tags = TagList(table.layout, problems)
    words = [index for index in (columns.tag, columns.value, columns.unit) if index is not None]
    with suppress(InputError):
        for data in table.data(table.layout.times, ColumnRequest(None, (), words, (), ""), problems):
            tags.numbers(data.rows, data.is_included)
    return tags.signals
