"""The sources of a stored graph. Those of one column mostly differ only in their row and their written value."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

import msgspec

from calculations.common.lazy import Mapped
from calculations.common.sources import Source

# Sources are alike if they have these fields in common, and lie in one column of a file.
_ALIKE = attrgetter("kind", "text", "note", "confirmed", "link", "provenance")


class SourceColumn(msgspec.Struct):
    # For each row: the index of a source that is like its own, its row in the file, and its written value.
    like: list[int]
    rows: list[int]
    written: list[str]


class SourceTable:
    def __init__(self, distinct: Iterable[Source] = ()) -> None:
        self.distinct = list(distinct)
        self._indices: dict[object, int] = {}

    def add(self, sources: Sequence[Source]) -> int | SourceColumn | None:
        """Return what stands for a node's sources: an index for one, and a column for several."""
        if len(sources) < 2:
            return self._index(sources[0], sources[0]) if sources else None
        column = SourceColumn([], [], [])
        for source in sources:
            place = source.place
            where = place and (place.file, place.sheet, place.column, place.file_id)
            key = where, _ALIKE(source)
            column.like.append(self._index(key, source))
            column.rows.append(place.row if place else 0)
            column.written.append(source.written)
        return column

    def _index(self, key: object, source: Source) -> int:
        index = self._indices.setdefault(key, len(self.distinct))
        if index == len(self.distinct):
            self.distinct.append(source)
        return index

    def load(self, stored: int | SourceColumn | None) -> Sequence[Source]:
        if not isinstance(stored, SourceColumn):
            return () if stored is None else (self.distinct[stored],)

        def source_at(index: int) -> Source:
            like = self.distinct[stored.like[index]]
            place = like.place and like.place.at(stored.rows[index], like.place.column)
            return replace(like, place=place, written=stored.written[index])

        return Mapped(source_at, range(len(stored.like)))
