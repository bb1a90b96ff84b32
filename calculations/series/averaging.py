"""Calculate hourly means from the raw rows of all a stream's files.

Each block is summed up as it is read, so memory does not grow with the files. Only the hours in which rows repeat
or interleave are read a second time, row by row: repeats that agree count once, and those that disagree are errors.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from calculations.common.problems import InputError, Problems
from calculations.common.sources import Place
from calculations.inputs.hours import HOUR, HOUR_RECORD, NO_OFFSET, SUMS, Block, GasRecord, Hours, Stream
from calculations.series.clock import EPOCH, Clock
from calculations.series.on_change import SEGMENT_END, held_hours, segment_ends
from calculations.series.sums import (
    PlacedRows,
    RecordBuffer,
    Records,
    Segments,
    concatenate_records,
    merge_by_hour,
)

USUAL_HOLD_MINUTES = 60
MOST_CONFLICTS = 5
NO_ROWS = "The table has a header, but no rows."
LOST_SECONDS = (
    " The times seem to have lost their seconds, as when Excel saves a CSV file. Format them as "
    "yyyy-mm-dd hh:mm:ss before saving, or upload the logger's own file."
)
# Clocks go back at night, in the autumn of either hemisphere.
AUTUMN_MONTHS, NIGHT_HOURS = (2, 3, 4, 9, 10, 11), (22, 23, 0, 1, 2, 3)


@dataclass(frozen=True)
class SeriesSource:
    """A file that can be read from its start again."""

    place: Place
    blocks: Callable[[], Iterator[Block]]
    # Warnings about the file. They are known once it has been read.
    notes: list[str] = field(default_factory=list)
    # For a file that is logged on change: the longest that a row holds. None if it is logged at fixed intervals.
    hold_minutes: int | None = None


def placed_rows(
    source: SeriesSource, number: int, timezone: str, offset: int | None = None
) -> Iterator[tuple[PlacedRows, Block]]:
    """Yield a file's rows with their times settled, a block at a time. `offset` stands in for a time zone."""
    clock = Clock(timezone, source.place)
    for block in source.blocks():
        if len(block.time):
            utc, local = clock.times(block)
            if offset is not None:
                utc = utc - offset * (True if block.offset is None else block.offset == NO_OFFSET)
                local = utc + offset
            file = np.broadcast_to(np.int64(number), len(utc))
            yield PlacedRows(utc, local, file, block.row, block.NCG, block.VSG, block.status), block


class _StreamSums:
    """The sums of the segments of all a stream's files."""

    def __init__(
        self, stream: Stream, sources: Sequence[SeriesSource], timezone: str, offset: int | None
    ) -> None:
        self._stream, self._sources, self._timezone, self.offset = stream, sources, timezone, offset
        # The most seconds for which a row of each file holds.
        self.limits = np.array([(source.hold_minutes or USUAL_HOLD_MINUTES) * 60.0 for source in sources])
        self.is_on_change = np.array([source.hold_minutes is not None for source in sources])
        # The place where each basis is first met.
        self.bases: dict[str, Place] = {}
        self.gas: list[GasRecord] = []
        self.is_evenly_spaced: list[bool] = []
        self._records, self._ends = RecordBuffer(HOUR_RECORD), RecordBuffer(SEGMENT_END)
        self._hours_with_repeats: list[NDArray[np.int64]] = []
        for number in range(len(sources)):
            self._add_file(number)
        self.records, self.ends = self._records.release(), self._ends.release()

    def _rows_of(self, number: int) -> Iterator[tuple[PlacedRows, Block]]:
        return placed_rows(self._sources[number], number, self._timezone, self.offset)

    def _add_file(self, number: int) -> None:
        place, bases, has_conditions, previous = self._sources[number].place, set(), True, None
        intervals: set[int] = set()
        for rows, block in self._rows_of(number):
            bases.add(block.basis)
            self.bases.setdefault(block.basis, place.at(int(rows.row[0])))
            has_conditions &= block.has_conditions
            steps = _step_range(rows.utc)
            intervals |= steps if previous is None else {*steps, int(rows.utc[0]) - previous}
            previous = int(rows.utc[-1])
            if min(steps, default=1) <= 0:
                rows = rows[slice(None, None, -1) if max(steps) < 0 else np.argsort(rows.utc, kind="stable")]
                if 0 in (steps := _step_range(rows.utc)):
                    self._hours_with_repeats.append(np.unique(rows.hours()[1:][np.diff(rows.utc) == 0]))
            self._add_segments(rows, steps.pop() if len(steps) == 1 else None)
        if not bases:
            raise InputError.at(place, NO_ROWS)
        self.gas.append(GasRecord(min(bases), has_conditions))
        self.is_evenly_spaced.append(len(intervals) < 2)

    def _add_segments(self, rows: PlacedRows, step: int | None) -> None:
        segments = Segments(rows, self._stream)
        self._records.append(records := segments.records())
        self._ends.append(segment_ends(segments, records, self.limits, step))

    def settle_overlaps(self) -> None:
        """Sum again, from their distinct rows, the hours in which rows repeat or segments interleave."""
        order = np.argsort(self.ends["first"], kind="stable")
        overlaps = self.ends["first"][order[1:]] <= np.maximum.accumulate(self.ends["last"][order[:-1]])
        utc, is_on_change = self.records["utc"], self.is_on_change[self.records["file"]]
        # An hour that both kinds of logging share is weighted by its first and last rows, wherever the blocks end.
        is_mixed = is_on_change.any() and not is_on_change.all()
        shared = [np.intersect1d(utc[is_on_change], utc[~is_on_change])] if is_mixed else []
        hours = np.concatenate([utc[order[1:][overlaps]], *shared, *self._hours_with_repeats])
        if not len(hours):
            return
        is_contested = np.isin(utc, hours)
        involved = np.unique(self.records["file"][is_contested]).tolist()
        parts = (rows for number in involved for rows, _ in self._rows_of(number))
        rows = PlacedRows.concatenate(part[np.isin(part.hours(), hours)] for part in parts)
        self._records.append(self.records.compress(~is_contested))
        self._ends.append(self.ends.compress(~is_contested))
        self._add_segments(_without_repeats(rows, self._sources, self._timezone), None)
        self.records, self.ends = self._records.release(), self._ends.release()


def _step_range(times: NDArray[np.int64]) -> set[int]:
    """Return the shortest and the longest step from one time to the next."""
    steps = np.diff(times)
    return {int(steps.min()), int(steps.max())} if len(steps) else set()


def _common_offset(records: Records) -> int | None:
    """Return the offset to take for the plant's clock, if the times as written cannot all be on one clock.

    Taken as written, a month that was exported in local time and again in UTC would count twice. Daylight saving
    changes the offset too, but it neither repeats an instant nor turns the hours back.
    """
    offsets = records["local"] - records["utc"]
    if np.all(offsets == offsets[0]):
        return None
    order = np.argsort(records["utc"], kind="stable")
    clashes = (np.diff(records["utc"][order]) < HOUR) | (np.diff(records["local"][order]) < 0)
    clashes &= np.diff(offsets[order]) != 0
    repeats = len(np.unique(records["utc"])) - len(np.unique(records["local"]))
    changes = np.count_nonzero(np.diff(offsets[order]))
    return int(offsets[offsets != 0][0]) if clashes.any() or repeats > changes else None


def hourly_means(stream: Stream, sources: Sequence[SeriesSource], timezone: str) -> Hours:
    """Return a stream's hours from all its files. Raises `InputError` where rows for one time disagree."""
    sums = _StreamSums(stream, sources, timezone, None)
    if not timezone and (offset := _common_offset(sums.records)) is not None:
        sums = _StreamSums(stream, sources, timezone, offset)
    if "wet" in sums.bases and "dry" in sums.bases:
        cause = f"These values are on a dry basis, but those in {sums.bases['wet']} are wet."
        raise InputError.at(sums.bases["dry"], cause)
    sums.settle_overlaps()

    is_on_change = sums.is_on_change
    may_be_on_change = bool(np.any(~is_on_change & ~np.array(sums.is_evenly_spaced)))
    held, on_change, if_on_change = None, np.zeros(0, np.int64), None
    if is_on_change.any() or may_be_on_change:
        held, on_change = held_hours(sums.records, sums.ends, sums.limits, is_on_change)
        if timezone:
            held["local"] = _local_hours(held["utc"], timezone)
    # The ends are let go before the records are copied, which lowers the peak of memory.
    starts = sums.ends["first"].copy()
    del sums.ends
    hours = merge_by_hour(sums.records, starts)
    if held is not None and len(on_change):
        plain = hours.compress(~np.isin(hours["utc"], on_change))
        hours = concatenate_records([plain, held.compress(np.isin(held["utc"], on_change))])
        hours = hours.take(np.argsort(hours["utc"]))
    if held is not None and may_be_on_change and not _have_equal_means(hours, held):
        if_on_change = held
    places = tuple(source.place for source in sources)
    return Hours(hours, places, max(sums.bases), tuple(sums.gas), if_on_change, sums.offset)


def _local_hours(utc: NDArray[np.int64], timezone: str) -> NDArray[np.int64]:
    """Return each hour's start on the plant's clock. A row that holds across a change of it has two offsets."""
    blank = np.zeros(len(utc))
    instants = Block(utc, blank.astype(np.int32), blank, blank, blank.astype(np.int8), np.arange(len(utc)))
    return Clock(timezone, Place("")).times(instants)[1] // HOUR * HOUR


def _have_equal_means(one: Records, other: Records) -> bool:
    means = ((one[name] / one["weight"], other[name] / other["weight"]) for name in SUMS)
    return len(one) == len(other) and all(np.allclose(*pair, rtol=1e-9, atol=0) for pair in means)


def _has_lost_its_seconds(rows: PlacedRows, repeats: NDArray[np.intp]) -> bool:
    """Return whether neighbouring rows share a minute. A change of the clocks repeats only rows an hour apart."""
    in_one_file = rows.file[repeats] == rows.file[repeats - 1]
    neighbours = in_one_file & (rows.row[repeats] == rows.row[repeats - 1] + 1)
    return not np.any(rows.local % 60) and len(np.unique(rows.local[repeats[neighbours]] % HOUR)) > 1


def _clock_hint(local: int) -> str:
    time = EPOCH + timedelta(seconds=local)
    could_be = time.month in AUTUMN_MONTHS and time.hour in NIGHT_HOURS
    return " If the clocks went back then, give the project its time zone." * could_be


def _without_repeats(rows: PlacedRows, sources: Sequence[SeriesSource], timezone: str) -> PlacedRows:
    rows = rows[np.argsort(rows.utc, kind="stable")]
    repeats = np.flatnonzero(rows.utc[1:] == rows.utc[:-1]) + 1
    agree = rows.status[repeats] == rows.status[repeats - 1]
    for values in (rows.NCG, rows.VSG):
        agree &= np.isclose(values[repeats], values[repeats - 1], rtol=1e-9, atol=0, equal_nan=True)
    problems, conflicts = Problems(), repeats[~agree]
    lost_seconds = _has_lost_its_seconds(rows, repeats)
    for index in conflicts[:MOST_CONFLICTS].tolist():
        earlier, later = (sources[rows.file[at]].place.at(int(rows.row[at])) for at in (index - 1, index))
        time = str(np.datetime64(int(rows.local[index]), "s")).replace("T", " ")
        hint = LOST_SECONDS if lost_seconds else "" if timezone else _clock_hint(int(rows.local[index]))
        problems.add(later, f"{time} is also in {earlier}, with other values.{hint}")
    if len(conflicts) > MOST_CONFLICTS:
        problems.add("", f"In all, {len(conflicts):,} rows disagree with another for the same time.")
    problems.raise_any()
    return rows[np.delete(np.arange(len(rows.utc)), repeats)]


def rows_between(
    stream: Stream,
    sources: Sequence[SeriesSource],
    timezone: str,
    start: int,
    stop: int,
    offset: int | None = None,
) -> NDArray[np.void]:
    """Return a record for each row between two times on the plant's clock, for the plot of a short range."""
    parts = [np.zeros(0, HOUR_RECORD)]
    for number, source in enumerate(sources):
        for rows, _ in placed_rows(source, number, timezone, offset):
            wanted = (rows.local >= start) & (rows.local < stop)
            if wanted.any():
                records = Segments(rows[wanted], stream, row_by_row=True).records()
                records["utc"], records["local"] = rows.utc[wanted], rows.local[wanted]
                parts.append(records)
    records = np.concatenate(parts)
    return records[np.unique(records["utc"], return_index=True)[1]]
