"""Hold a table's rows as columns, and build the values of rows that have one form from a single example.

Rows have the same form if they differ only in their numbers, days and names. The example is what the reader gave for
one of them, so the others get its units and its fuel, but their own numbers and their own cells as sources.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat

from calculations.common.bulk import copies, take
from calculations.common.interruptions import allow_interruption
from calculations.common.periods import Span
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.inputs.project import FuelRow


@dataclass(frozen=True)
class RowValues:
    # These are the rows' numbers in the sheet, counted from 1.
    lines: Sequence[int]
    # These are by the column's number. None stands for the example's own value, here and in `notes`.
    numbers: Mapping[int, Sequence[float | None]]
    notes: Sequence[str | None]
    # The table's rows are the file's columns.
    is_transposed: bool = False

    def take(self, positions: Sequence[int]) -> "RowValues":
        numbers = {column: take(values, positions) for column, values in self.numbers.items()}
        lines, notes = take(self.lines, positions), take(self.notes, positions)
        return RowValues(lines, numbers, notes, self.is_transposed)

    def sources(self, example: Source) -> list[Source]:
        allow_interruption()
        count = len(self.lines)
        if not example.place:
            return [example] * count
        places = copies(example.place, count, **{"column" if self.is_transposed else "row": self.lines})
        notes = self.notes if self.notes[0] else repeat(example.note)
        return copies(example, count, place=places, note=notes)

    def measures(self, example: Measure) -> list[Measure]:
        place = example.source.place
        numbers = self.numbers.get(place.row if self.is_transposed else place.column) if place else None
        own = numbers if numbers and numbers[0] is not None else repeat(example.number)
        return copies(example, len(self.lines), number=own, source=self.sources(example.source))

    def fuel_rows(
        self, example: FuelRow, spans: Iterable[Span | None], references: Iterable[str]
    ) -> list[FuelRow]:
        count = len(self.lines)
        columns = [self.measures(measure) for measure in example.measures.values()]
        by_row = zip(*columns, strict=True) if columns else repeat((), count)
        measures = map(dict, map(zip, repeat(tuple(example.measures)), by_row))
        sources = self.sources(example.source)
        return copies(example, count, span=spans, measures=measures, source=sources, reference=references)
