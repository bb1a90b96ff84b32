"""Read a stream from a wide file, which has a column for each value."""

from collections.abc import Iterator, Mapping

import numpy as np

from calculations.inputs.hours import Block
from calculations.readers.series.roles import Signal
from calculations.readers.series.stream_reader import StreamReader, used_statuses
from calculations.readers.series.table import DataRows
from calculations.readers.series.units import UnitConverter
from calculations.readers.series.unused import ask_for_roles, unlisted_stream_notes
from calculations.readers.series.values import has_values, worse


class WideReader(StreamReader):
    def blocks(self) -> Iterator[Block]:
        converter = UnitConverter(self._columns.measured, self._stream.gas, self._heading, self._problems)
        numeric = {key: self._columns.measured[key] for key in converter.keys}
        statuses = self._check_header(self._columns.missing, list(numeric.values()))
        statuses = used_statuses(statuses, converter)
        if converter.lacking and not self._columns.missing:
            unknown = [column for column in self._layout.columns if column.is_unknown]
            ask_for_roles(self._roles, unknown, converter.lacking, self._problems)
        self.notes += converter.notes
        self.notes += unlisted_stream_notes(self._roles, self._layout.columns, self._listed_under)
        numbers = [column.index for column in numeric.values()]
        for data in self._data(numbers, [column.index for column in statuses]):
            yield from self._read(data, converter, numeric, statuses)
        self._problems.raise_any()

    def _read(
        self, data: DataRows, converter: UnitConverter, numeric: Mapping[str, Signal], statuses: list[Signal]
    ) -> Iterator[Block]:
        included, stamps, numbers = data.included, data.stamps, data.rows.numbers[data.included]
        general = self._statuses(data, [column for column in statuses if not column.is_concentration_status])
        own = self._statuses(data, [column for column in statuses if column.is_concentration_status])
        values = {key: self._cells.values(data.rows.values(numeric[key].index)[included]) for key in numeric}
        for key, column in values.items():
            if column.status is not None and key == "NCG":
                own = worse(own, column.status)
            elif column.status is not None:
                general = worse(general, column.status)
        for key, column in values.items():
            if column.parsed and column.parsed.errors:
                # A flow is needed wherever the row would count if gas flowed.
                status = self._row_statuses(general, own, np.full(len(own), float(key != "NCG")))
                self._cells.refuse_unparsed(column, has_values(status), numbers, numeric[key].index)
        if not self._problems:
            yield from self._block(
                converter,
                {key: column.numbers for key, column in values.items()},
                (general, own),
                (stamps.time[included], None if stamps.offset is None else stamps.offset[included], numbers),
                self._basis_words(data),
                lambda key, row: self._table.place.at(int(numbers[row]), numeric[key].index + 1),
            )
