"""The readers of wide and of long files share these questions about the header, and these statuses and checks."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from calculations.common.problems import Problems, quoted
from calculations.common.sources import Place
from calculations.inputs.hours import FAULT, NO_OFFSET, OK, Block, Destination
from calculations.readers.formats.cells import cell_text
from calculations.readers.series.columns import Floats, Integers
from calculations.readers.series.missing_statuses import missing_status_columns, missing_status_notes
from calculations.readers.series.roles import Role, Signal, signals_of
from calculations.readers.series.table import DataRows, SeriesTable
from calculations.readers.series.text_blocks import ColumnRequest
from calculations.readers.series.times import TimeColumns
from calculations.readers.series.timing import Timing
from calculations.readers.series.units import UnitConverter
from calculations.readers.series.unused import ask_for_roles, check_unused_statuses, likely_role, unused_notes
from calculations.readers.series.values import Statuses, ValueReader, has_values, worse
from calculations.readers.tables.captions import Captions
from calculations.readers.tables.headers import Column

BasisWords = list[tuple[Mapping[str, str], Place]]


class StreamReader:
    """Read one stream from a table. After a problem it yields no more blocks, but goes on to find the others."""

    def __init__(self, table: SeriesTable, destination: Destination) -> None:
        self._table, self._layout, self._roles = table, table.layout, table.layout.roles
        self._stream, self._listed_under = destination.stream, {destination.key, *destination.listed_under}
        self._problems, self._rows_included = Problems(), 0
        self._heading = table.place.at(self._layout.header.row + 1)
        self.notes = table.notes
        self._layout.check(self._problems)
        self._columns = signals_of(self._layout.columns, self._stream, self._roles, self._problems)

    def _check_header(self, missing: Sequence[str], numeric: Sequence[Signal]) -> list[Signal]:
        """Ask about the header, and return the status columns, with those that only seem to be one."""
        layout, problems = self._layout, self._problems
        unused = set(layout.header.unused)
        texts = {heading.index: heading.text or heading.name for heading in layout.header.headings}
        others = [column for column in layout.columns if not column.role and column.index not in layout.only]
        unknown = [column for column in others if texts[column.index] in unused]
        if missing := [*([] if layout.times else ["time"]), *missing]:
            problems.add(self._heading, f"The header has no column {self._describe_missing(missing)}")
            ask_for_roles(self._roles, unknown, missing, problems)
        # Beside a status, a column of remarks is no second one.
        has_status = self._columns.statuses
        suspects = [column for column in others if column in unknown or column.is_ignored or not has_status]
        before = problems.failures
        self.notes += check_unused_statuses(self._roles, suspects, problems)
        likely = [column for column in suspects if column.is_unknown and column.looks_like_a_status]
        statuses = [*self._columns.statuses, *(likely if problems.failures > before else ())]
        read = [Column(column.index, column.unit, column.name) for column in numeric]
        self.notes += Captions(layout.plain_sheet, layout.header, read).of_header(problems)
        spare = ("hour", "minute") if layout.tags else ("hour", "minute", "tag", "value", "value unit")
        for key in spare:
            unknown += [column for column in layout.with_role(key) if column not in layout.time_columns]
        lost = missing_status_columns(self._roles, self._table.options.columns, layout.file_columns)
        self.notes += missing_status_notes(self._table.place, "column", lost)
        self.notes += unused_notes([column for column in unknown if column not in likely])
        return statuses

    def _describe_missing(self, missing: Sequence[str]) -> str:
        """Name the roles that no signal has, with advice for an outlet that needs no analyser."""
        names = f"{', '.join(map(quoted, missing))}."
        if not self._stream.carries_inlet_gas or "NCG" not in missing:
            return names
        flow = Role("VSG", self._stream.key)
        return (
            f"{names} If the {flow.stream} has no analyser, give its flow the role {quoted(flow)} "
            f"({self._roles.label(flow)}). It then counts at the {self._roles.inlet}'s concentration."
        )

    def _data(self, numbers: Collection[int], words: Collection[int]) -> Iterator[DataRows]:
        table, problems = self._table, self._problems
        marks, decimal = table.decimal_marks(numbers)
        self._cells = ValueReader(self._layout.sheet, marks, problems)
        self._timing = Timing(self._layout, numbers, problems)
        words = {*words, *(column.index for column in self._columns.bases.values())}
        times = self._layout.times or self._likely_times()
        if not (times or numbers or words):
            return
        rows_seen = 0
        for data in table.data(times, ColumnRequest(None, numbers, words, marks, decimal), problems):
            self._timing.inspect(data)
            rows_seen += len(data.is_included)
            self._rows_included += int(np.count_nonzero(data.is_included))
            if data.is_included.any():
                yield data
        if rows_seen and not self._rows_included and self._layout.only:
            problems.add(table.place, 'No row has the values that the setting "only" names.')

    def _likely_times(self) -> TimeColumns | None:
        """Try a column that seems to hold dates and times, so that the order of its dates is asked at once."""
        for column in self._layout.columns:
            seems_a_time = column.is_unknown and likely_role(column) == Role("time")
            if seems_a_time and len(column.samples[0]) > len("12:00:00 AM"):
                return TimeColumns(column.index)
        return None

    def _statuses(self, data: DataRows, columns: Sequence[Signal]) -> Statuses:
        included, numbers = data.included, data.rows.numbers[data.included]
        status = np.full(len(numbers), OK, np.int8)
        for column in columns:
            words = data.rows.words(column.index)[included]
            status = worse(status, self._cells.statuses(words, column, numbers, column.index))
        return status

    def _basis_words(self, data: DataRows) -> BasisWords:
        """Return each combination of the words in the columns of the basis, with its first row."""
        if not self._columns.bases:
            return [({}, self._heading)]
        numbers, bases = data.rows.numbers[data.included], self._columns.bases
        columns = {key: data.rows.words(column.index)[data.included] for key, column in bases.items()}
        combined = np.zeros(len(numbers), np.int64)
        for words in columns.values():
            combined = combined * words.size + words.codes
        found: BasisWords = []
        for row in np.unique(combined, return_index=True)[1].tolist():
            cells = {key: words.cell(words.codes[row]) for key, words in columns.items()}
            texts = {key: cell_text(cell).casefold() for key, cell in cells.items()}
            found.append((texts, self._table.place.at(int(numbers[row]))))
        return found

    def _row_statuses(self, general: Statuses, of_concentration: Statuses, flow: Floats) -> Statuses:
        """Return each row's status. Gas that leaves while only the analyser has failed still counts."""
        if self._stream.is_outlet and of_concentration.any():
            is_leaving = (of_concentration == FAULT) & (flow > 0)
            of_concentration = np.where(is_leaving, np.int8(OK), of_concentration)
        return worse(general, of_concentration)

    def _block(
        self,
        converter: UnitConverter,
        values: dict[str, Floats],
        statuses: tuple[Statuses, Statuses],
        stamps: tuple[Integers, NDArray[np.int32] | None, Integers],
        basis: BasisWords,
        cell: Callable[[str, int], Place],
    ) -> Iterator[Block]:
        """Yield the block unless the file has a problem.

        `statuses` are the general ones and the concentration's own; `stamps` are the times, offsets and row numbers.
        """
        general, of_concentration = statuses
        status = self._row_statuses(general, of_concentration, values["VSG"])
        if of_concentration.any():
            values["NCG"] = np.where(has_values(of_concentration), values["NCG"], np.nan)
        NCG, VSG = converter.normalised(values, has_values(status), cell)
        time, offset, row = stamps
        offset = offset if offset is not None and np.any(offset != NO_OFFSET) else None
        with self._problems.at(self._table.place):
            gas = converter.common_basis(basis), converter.has_temperature_and_pressure
            block = self._timing.to_interval_starts(Block(time, offset, NCG, VSG, status, row, *gas))
        if not self._problems:
            yield block


def used_statuses(statuses: Sequence[Signal], converter: UnitConverter) -> list[Signal]:
    """Leave out the quality of a temperature or a pressure that is not used."""
    unused = {f"{key} status" for key in ("T", "P") if key not in converter.keys}
    return [status for status in statuses if not (status.role and status.role.key in unused)]
