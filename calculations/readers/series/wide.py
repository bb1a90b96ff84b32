"""A stream from a file that has a column for each value."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from calculations.inputs.hours import Block
from calculations.readers.series.conditions import Conditions
from calculations.readers.series.roles import Signal
from calculations.readers.series.stream_reader import StreamReader, is_of_concentration, relevant
from calculations.readers.series.table import DataRows
from calculations.readers.series.unknown import ask_about, unfed_note
from calculations.readers.series.values import Statuses, has_readings, worse


class WideReader(StreamReader):
    def blocks(self) -> Iterator[Block]:
        conditions = Conditions(self._columns.measured, self._heading, self._problems)
        numeric = {key: self._columns.measured[key] for key in conditions.keys}
        statuses = self._survey_columns(self._columns.missing, list(numeric.values()))
        statuses = relevant(statuses, conditions)
        if conditions.lacking and not self._columns.missing:
            ask_about(
                [column for column in self._layout.columns if column.is_unknown],
                conditions.lacking,
                self._problems,
            )
        self.notes += conditions.notes + unfed_note(self._layout.columns, self._fed)
        for data in self._data(
            [column.index for column in numeric.values()], [column.index for column in statuses]
        ):
            yield from self._read(data, conditions, numeric, statuses)
        self._problems.raise_any()

    def _read(
        self,
        data: DataRows,
        conditions: Conditions,
        numeric: Mapping[str, Signal],
        statuses: Sequence[Signal],
    ) -> Iterator[Block]:
        kept, stamps, numbers = data.kept, data.stamps, data.rows.numbers[data.kept]
        general = self._statuses(data, [column for column in statuses if not is_of_concentration(column)])
        own = self._statuses(data, list(filter(is_of_concentration, statuses)))
        values = {
            key: self._cells.values(data.rows.values(column.index)[kept]) for key, column in numeric.items()
        }
        for key, column in values.items():
            if column.status is not None:
                own, general = (
                    (worse(own, column.status), general)
                    if key == "NCG"
                    else (own, worse(general, column.status))
                )
        for key, column in values.items():
            if column.parsed and column.parsed.errors:
                needed = has_readings(
                    worse(general, own) if key == "NCG" else self._without_NCG(general, own)
                )
                self._cells.refuse_unread(column, needed, numbers, numeric[key].index)
        if not self._problems:
            yield from self._block(
                conditions,
                {key: column.numbers for key, column in values.items()},
                (general, own),
                (stamps.time[kept], None if stamps.offset is None else stamps.offset[kept], numbers),
                self._basis_words(data),
                lambda key, row: self._table.place.at(int(numbers[row]), numeric[key].index + 1),
            )

    def _without_NCG(self, general: Statuses, own: Statuses) -> Statuses:
        """Return the statuses as they would be if gas flowed in every row."""
        return self._combined(general, own, np.ones(len(own)))
