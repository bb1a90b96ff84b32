"""Read the table on a sheet. Readings, fuels and fleets all go through this one reader."""

import copy
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, chain

from calculations.common.bulk import positions_by, scatter, take
from calculations.common.formatting import listed, precise
from calculations.common.periods import Span
from calculations.common.units import Measure
from calculations.readers.formats.cells import cell_text
from calculations.readers.formats.sheets import Sheet
from calculations.readers.tables.captions import Captions
from calculations.readers.tables.columns import Column
from calculations.readers.tables.data_rows import DataRows
from calculations.readers.tables.headers import Header, unused_columns
from calculations.readers.tables.log import ParseLog
from calculations.readers.tables.row_forms import RowForms
from calculations.readers.tables.table_cells import RowCells, TableCells
from calculations.readers.tables.table_numbers import TableNumbers
from calculations.readers.tables.table_times import RowSpans, TableTimes
from calculations.readers.values.headings import Field
from calculations.readers.values.numbers import is_word


class Table(TableCells):
    def __init__(self, sheet: Sheet, header: Header, fields: Sequence[Field], log: ParseLog) -> None:
        super().__init__(sheet, header, fields, log)
        found = DataRows(self)
        if len(found.lines) < len(self.lines):
            self._set_lines(found.lines)
        self.remarks, self.row_owners, self._totals = found.remarks, found.owners, found.totals
        self._marks: dict[int, set[str]] = {}
        self.times, self.numbers = TableTimes(self), TableNumbers(self, self._marks)
        self._note_captions()
        self._note_hidden_rows()

    def row(self, position: int) -> "Row":
        return Row(self, self.lines[position], self._rows[position])

    def with_columns(self, columns: dict[str, Column], positions: Sequence[int] | None = None) -> "Table":
        """Return a view of the rows through other columns. With `positions`, it has only those rows."""
        view = copy.copy(self)
        view.header = replace(self.header, columns=columns)
        view.times, view.numbers = self.times.of_view(view), TableNumbers(view, self._marks)
        if positions is not None:
            view._set_lines(take(self.lines, positions))
            view._totals = []
        return view

    def measures(self, keys: Sequence[str], spans: RowSpans | None = None) -> dict[str, list[Measure | None]]:
        """Return each row's value of these fields. It is None where the cell is blank or has a problem.

        The problems of `spans` are reported too.
        """
        rows = RowForms(self, self.numbers, keys)
        rows.distinguish(spans.faults if spans else ())

        def read(position: int) -> list[Measure | None]:
            if spans:
                spans.read(position)
            return list(map(self.row(position).measure, keys))

        groups: dict[str, list[tuple[Sequence[int], list[Measure]]]] = {key: [] for key in keys}
        for examples, positions in rows.read(read):
            values = rows.values.take(positions)
            for key, example in zip(keys, examples, strict=True):
                if example:
                    measures = values.measures(example) if len(positions) > 1 else [example]
                    groups[key].append((positions, measures))
        return {key: scatter(groups[key], len(self.lines)) for key in keys}

    def _note_captions(self) -> None:
        columns = (
            replace(column, unit=column.unit or self.default_unit(key))
            for key, column in self.header.every_column()
            if key in self.kinds
        )
        captions = Captions(self.sheet, self.header, columns)
        # Each text beside the data is judged where it first occurs.
        firsts = [
            (positions[0], heading.index, cell)
            for heading in self.header.headings
            if not heading.meaning
            for cell, positions in positions_by(self.cells_at(heading.index)).items()
            if isinstance(cell, str) and cell and not cell[-1].isdigit()
        ]
        beside = ((self.sheet.at(self.lines[position]), text) for position, _, text in sorted(firsts))
        self.log.add_notes(captions.of_header(self.log.problems) + captions.of(chain(self.remarks, beside)))

    def _note_hidden_rows(self) -> None:
        sheet = self.sheet
        read = (column.index + 1 for column in self.numeric) if sheet.is_transposed else self.lines
        if hidden := [number for number in read if number in sheet.hidden_rows]:
            rows = f"row {hidden[0]} is" if len(hidden) == 1 else f"rows {listed(hidden, 8, ', ')} are"
            self.note(sheet.place, f"{rows} hidden, but counted. Delete what should not count.")

    def note_unused_columns(self) -> None:
        if self.header.unused:
            self.note(self.sheet.place, unused_columns(self.header))

    def compare_totals(self, key: str) -> None:
        """Warn of a total that is neither the sum of the rows since an earlier total, nor that of them all."""
        if not (self._totals and self.has(key) and (self.header.columns[key].unit or self.default_unit(key))):
            return
        sums = [0.0, *accumulate(measure.number if measure else 0 for measure in self.measures([key])[key])]
        earlier = [0.0]
        for total in (Row(self, row.number, row.cells) for row in self._totals):
            rows_above = bisect(self.lines, total.number)
            so_far = sums[rows_above]
            stated = None if is_word(cell_text(total.cell(key))) else total.measure(key)
            # A total that comes first is that of all the rows.
            side, summed = ("above", so_far) if rows_above else ("after it", sums[-1])
            sums_since = (summed - before for before in reversed(earlier))
            if stated and all(abs(own - stated.number) > 0.001 * abs(stated.number) for own in sums_since):
                self.log.notes.append(
                    f"{stated.source}: the total is {precise(stated.number)}, but the rows {side} add up to "
                    f"{precise(summed - earlier[-1] or summed)}. We used the rows. Is one missing?"
                )
            earlier.append(so_far)


@dataclass(frozen=True, slots=True)
class Row(RowCells):
    table: Table

    def time(self, key: str, *, required: bool = False) -> Span | None:
        return self.table.times.time(self, key, required=required)

    def measure(self, key: str) -> Measure | None:
        return self.table.numbers.measure(self, key)
