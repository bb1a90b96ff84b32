"""What the readers of wide and of long files share: the header's questions, the statuses and the checks."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from calculations.common.problems import Problems, quoted
from calculations.common.sources import Place
from calculations.inputs.hours import FAULT, NO_OFFSET, OK, Block
from calculations.readers.formats.cells import shown
from calculations.readers.series.columns import Floats, Integers
from calculations.readers.series.conditions import Conditions
from calculations.readers.series.lost_statuses import lost_columns, lost_notes
from calculations.readers.series.roles import BYPASS, EXHAUST, Role, Signal, feed_of
from calculations.readers.series.table import DataRows, Table
from calculations.readers.series.text_file import Wanted
from calculations.readers.series.times import TimeColumns
from calculations.readers.series.timing import Timing
from calculations.readers.series.unknown import ask_about, guard_statuses, likely_role, unused_note
from calculations.readers.series.values import Statuses, ValueReader, has_readings, worse
from calculations.readers.tables.captions import Captions
from calculations.readers.tables.headers import Column

BasisWords = list[tuple[Mapping[str, str], Place]]


class StreamReader:
    """After the first problem no more blocks come, but reading goes on, so as to find the other questions."""

    def __init__(self, table: Table, stream: str, fed: Collection[str]) -> None:
        self._table, self._layout, self._stream, self._fed = table, table.layout, stream, fed
        self._problems, self._rows_kept = Problems(), 0
        self._heading = table.place.at(self._layout.header.row + 1)
        self.notes = table.notes
        self._layout.check(self._problems)
        self._columns = feed_of(self._layout.columns, stream, self._problems)

    def _survey_columns(self, missing: Sequence[str], numeric: Sequence[Signal]) -> list[Signal]:
        """Ask about the header, and return the status columns, with those that only seem to be one."""
        layout, problems = self._layout, self._problems
        unused = set(layout.header.unused)
        texts = {heading.index: heading.text or heading.name for heading in layout.header.headings}
        others = [column for column in layout.columns if not column.role and column.index not in layout.only]
        unknown = [column for column in others if texts[column.index] in unused]
        if missing := [*([] if layout.times else ["time"]), *missing]:
            problems.add(self._heading, f"The header has no column {self._lacking(missing)}")
            ask_about(unknown, missing, problems)
        # Beside a status, a column of remarks is no second one.
        suspects = [
            column
            for column in others
            if column in unknown or column.is_ignored or not self._columns.statuses
        ]
        before = problems.failures
        self.notes += guard_statuses(suspects, problems)
        likely = [column for column in suspects if column.is_unknown and column.looks_like_a_status]
        statuses = [*self._columns.statuses, *(likely if problems.failures > before else ())]
        read = [Column(column.index, column.unit, column.name) for column in numeric]
        self.notes += Captions(layout.plain_sheet, layout.header, read).of_header(problems)
        spare = ("hour", "minute") if layout.tags else ("hour", "minute", "tag", "value", "value unit")
        unknown += [
            column for key in spare for column in layout.having(key) if column not in layout.time_columns
        ]
        lost = lost_columns(self._table.options.columns, layout.file_columns)
        self.notes += lost_notes(self._table.place, "column", lost)
        self.notes += unused_note([column for column in unknown if column not in likely])
        return statuses

    def _lacking(self, missing: Sequence[str]) -> str:
        """Name the roles that nothing has, with the way out for a bypass that has no analyser."""
        names = f"{', '.join(map(quoted, missing))}."
        if self._stream != BYPASS or "NCG" not in missing:
            return names
        flow = Role("VSG", BYPASS)
        return (
            f"{names} If the bypass has no analyser, give its flow the role {quoted(flow)} ({flow.label}). "
            "It then counts at the inlet's concentration."
        )

    def _data(self, numbers: Collection[int], words: Collection[int]) -> Iterator[DataRows]:
        marks, decimal = self._table.decimal_marks(numbers)
        table, problems = self._table, self._problems
        self._cells = ValueReader(
            table.place, table.options, marks, has_commas=table.has_commas, problems=problems
        )
        self._timing = Timing(self._layout, numbers, problems)
        words = {*words, *(column.index for column in self._columns.bases.values())}
        times = self._layout.times or self._likely_times()
        if not (times or numbers or words):
            return
        rows_seen = 0
        for data in table.data(times, Wanted(None, numbers, words, marks, decimal), problems):
            self._timing.look_at(data)
            rows_seen += len(data.is_kept)
            self._rows_kept += int(np.count_nonzero(data.is_kept))
            if data.is_kept.any():
                yield data
        if rows_seen and not self._rows_kept and self._layout.only:
            problems.add(table.place, 'No row has the values that the setting "only" names.')

    def _likely_times(self) -> TimeColumns | None:
        """Try a column that seems to hold dates and times, so that the order of its dates is asked at once."""
        for column in self._layout.columns:
            if (
                column.is_unknown
                and likely_role(column) == Role("time")
                and len(column.samples[0]) > len("12:00:00 AM")
            ):
                return TimeColumns(column.index)
        return None

    def _statuses(self, data: DataRows, columns: Sequence[Signal]) -> Statuses:
        kept, rows = data.kept, data.rows
        status = np.full(len(rows.numbers[kept]), OK, np.int8)
        for column in columns:
            said = self._cells.statuses(
                rows.words(column.index)[kept], column, rows.numbers[kept], column.index
            )
            status = worse(status, said)
        return status

    def _basis_words(self, data: DataRows) -> BasisWords:
        """Return each combination of the words in the columns of the basis, with its first row."""
        if not self._columns.bases:
            return [({}, self._heading)]
        numbers = data.rows.numbers[data.kept]
        columns = {
            key: data.rows.words(column.index)[data.kept] for key, column in self._columns.bases.items()
        }
        combined = np.zeros(len(numbers), np.int64)
        for words in columns.values():
            combined = combined * words.size + words.codes
        return [
            (
                {key: shown(words.cell(words.codes[row])).casefold() for key, words in columns.items()},
                self._table.place.at(int(numbers[row])),
            )
            for row in np.unique(combined, return_index=True)[1].tolist()
        ]

    def _combined(self, general: Statuses, of_concentration: Statuses, flow: Floats) -> Statuses:
        """Gas that leaves while only the analyser has failed still counts: its row has a blank concentration."""
        if self._stream in (BYPASS, EXHAUST) and of_concentration.any():
            of_concentration = np.where(
                (of_concentration == FAULT) & (flow > 0), np.int8(OK), of_concentration
            )
        return worse(general, of_concentration)

    def _block(
        self,
        conditions: Conditions,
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
        status = self._combined(general, of_concentration, values["VSG"])
        if of_concentration.any():
            values["NCG"] = np.where(has_readings(of_concentration), values["NCG"], np.nan)
        NCG, VSG = conditions.normalised(values, has_readings(status), cell)
        time, offset, row = stamps
        offset = offset if offset is not None and np.any(offset != NO_OFFSET) else None
        with self._problems.at(self._table.place):
            block = self._timing.placed(
                Block(
                    time, offset, NCG, VSG, status, row, conditions.one_basis(basis), conditions.are_recorded
                )
            )
        if not self._problems:
            yield block


def is_of_concentration(status: Signal) -> bool:
    return bool(status.role and status.role.key == "NCG status")


def relevant(statuses: Sequence[Signal], conditions: Conditions) -> list[Signal]:
    """Leave out the quality of a temperature or a pressure that is not used."""
    unused = {f"{key} status" for key in ("T", "P") if key not in conditions.keys}
    return [status for status in statuses if not (status.role and status.role.key in unused)]
