"""Hourly means from the raw rows of all a stream's files.

Each block is summed up as it is read, so memory does not grow with the files. Only the hours in which rows may
repeat are read a second time, row by row: repeats that agree count once, and those that disagree are errors.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from calculations.common.problems import InputError, Problems
from calculations.common.sources import Place
from calculations.inputs.hours import HOUR, HOUR_RECORD, NO_OFFSET, SUMS, Block, GasRecord, Hours, Stream
from calculations.series.clock import EPOCH, Clock
from calculations.series.on_change import held_hours, segment_ends
from calculations.series.sums import PlacedRows, Records, Segments, concatenate_records, merge_by_hour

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


@dataclass(frozen=True)
class _FileSums:
    """The sums of one file's segments."""

    records: Records
    ends: Records
    # The hours with a row that is not later than all the rows before it.
    unordered: NDArray[np.int64]
    is_evenly_spaced: bool
    # Where each basis is first met.
    bases: dict[str, Place]
    has_conditions: bool


def _file_sums(
    stream: Stream, place: Place, blocks: Iterable[tuple[PlacedRows, Block]], limits: NDArray[np.float64]
) -> _FileSums:
    records, ends, unordered = [], [], [np.zeros(0, np.int64)]
    bases: dict[str, Place] = {}
    intervals: set[int] = set()
    latest, previous, has_conditions = np.iinfo(np.int64).min, None, True
    for rows, block in blocks:
        bases.setdefault(block.basis, place.at(int(rows.row[0])))
        has_conditions &= block.has_conditions
        utc, segments = rows.utc, Segments(rows, stream)
        steps = np.diff(utc)
        shortest, longest = (int(steps.min()), int(steps.max())) if len(steps) else (1, 1)
        intervals |= {shortest, longest} if len(steps) else set()
        intervals |= set() if previous is None else {int(utc[0]) - previous}
        records.append(segments.records())
        ends.append(segment_ends(segments, records[-1], limits, shortest if shortest == longest else None))
        if utc[0] <= latest or shortest <= 0:
            before = np.maximum.accumulate(np.concatenate([[latest], utc[:-1]]))
            unordered.append(np.unique(rows.hours()[utc <= before]))
        latest, previous = max(latest, int(utc.max())), int(utc[-1])
    if not records:
        raise InputError.at(place, NO_ROWS)
    return _FileSums(
        concatenate_records(records),
        concatenate_records(ends),
        np.concatenate(unordered),
        len(intervals) < 2,
        bases,
        has_conditions,
    )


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
    limits = np.array([(source.hold_minutes or USUAL_HOLD_MINUTES) * 60.0 for source in sources])
    offset: int | None = None

    def blocks(number: int) -> Iterator[tuple[PlacedRows, Block]]:
        return placed_rows(sources[number], number, timezone, offset)

    def read() -> list[_FileSums]:
        return [_file_sums(stream, source.place, blocks(n), limits) for n, source in enumerate(sources)]

    files = read()
    if (
        not timezone
        and (offset := _common_offset(concatenate_records([file.records for file in files]))) is not None
    ):
        files = read()
    bases = {basis: place for file in reversed(files) for basis, place in file.bases.items()}
    if "wet" in bases and "dry" in bases:
        raise InputError.at(
            bases["dry"], f"These values are on a dry basis, but those in {bases['wet']} are wet."
        )

    records, ends = (
        concatenate_records([file.records for file in files]),
        concatenate_records([file.ends for file in files]),
    )
    if len(contested := _contested_hours(files)):
        involved = [n for n, file in enumerate(files) if np.isin(file.records["utc"], contested).any()]
        parts = (rows for number in involved for rows, _ in blocks(number))
        rows = PlacedRows.concatenate(part[np.isin(part.hours(), contested)] for part in parts)
        segments = Segments(_without_repeats(rows, sources, timezone), stream)
        is_clear = ~np.isin(records["utc"], contested)
        settled = segments.records()
        records = concatenate_records([records.compress(is_clear), settled])
        ends = concatenate_records([ends.compress(is_clear), segment_ends(segments, settled, limits, None)])

    hours, if_on_change = merge_by_hour(records), None
    is_on_change = np.array([source.hold_minutes is not None for source in sources])
    may_be_on_change = ~is_on_change & [not file.is_evenly_spaced for file in files]
    if is_on_change.any() or may_be_on_change.any():
        held, on_change = held_hours(records, ends, limits, is_on_change)
        if timezone:
            held["local"] = _local_hours(held["utc"], timezone)
        plain = hours.compress(~np.isin(hours["utc"], on_change))
        hours = merge_by_hour(concatenate_records([plain, held.compress(np.isin(held["utc"], on_change))]))
        if_on_change = held if may_be_on_change.any() and not _have_equal_means(hours, held) else None
    gas = tuple(GasRecord(min(file.bases), file.has_conditions) for file in files)
    return Hours(hours, tuple(source.place for source in sources), max(bases), gas, if_on_change, offset)


def _contested_hours(files: Sequence[_FileSums]) -> NDArray[np.int64]:
    """Return the hours in which rows may repeat, or are out of order."""
    unordered = [file.unordered for file in files]
    if len(files) > 1:
        hours, counts = np.unique(
            np.concatenate([np.unique(file.records["utc"]) for file in files]), return_counts=True
        )
        unordered.append(hours[counts > 1])
    return np.unique(np.concatenate(unordered))


def _local_hours(utc: NDArray[np.int64], timezone: str) -> NDArray[np.int64]:
    """Return each hour's start on the plant's clock. A row that holds across a change of it has two offsets."""
    blank = np.zeros(len(utc))
    instants = Block(utc, blank.astype(np.int32), blank, blank, blank.astype(np.int8), np.arange(len(utc)))
    return Clock(timezone, Place("")).times(instants)[1] // HOUR * HOUR


def _have_equal_means(one: Records, other: Records) -> bool:
    return len(one) == len(other) and all(
        np.allclose(one[name] / one["weight"], other[name] / other["weight"], rtol=1e-9, atol=0)
        for name in SUMS
    )


def _has_lost_its_seconds(rows: PlacedRows, repeats: NDArray[np.intp]) -> bool:
    """Return whether neighbouring rows share a minute. A change of the clocks repeats only rows an hour apart."""
    neighbours = (rows.file[repeats] == rows.file[repeats - 1]) & (
        rows.row[repeats] == rows.row[repeats - 1] + 1
    )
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
