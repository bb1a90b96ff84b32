"""Hourly means from the raw rows of all a stream's files.

Each block is summed up as it is read, so memory does not grow with the files. Only the hours in which rows may
repeat are read a second time, row by row: repeats that agree count once, and those that disagree are errors.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calculations.problems import InputError, Problems
from calculations.series.clock import EPOCH, Clock
from calculations.series.hours import ABNORMAL, FAULT, HOUR, HOUR_RECORD, OFF, OK, Block, Hours, Stream
from calculations.sources import Place

Columns = dict[str, NDArray[Any]]
MOST_CONFLICTS = 5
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
    # Doubts about the file. They are known once it has been read.
    notes: list[str] = field(default_factory=list)
    # For a file that is logged on change: the longest that a row holds. None if it is logged at fixed intervals.
    hold_minutes: float | None = None


def placed_rows(source: SeriesSource, number: int, timezone: str) -> Iterator[tuple[Columns, str]]:
    """A file's rows with their times settled, a block at a time, each with its basis."""
    clock = Clock(timezone, source.place)
    for block in source.blocks():
        if len(block.time):
            utc, local = clock.times(block)
            file = np.broadcast_to(np.int64(number), len(utc))
            values: Columns = {"NCG": block.NCG, "VSG": block.VSG, "status": block.status}
            yield {"utc": utc, "local": local, "file": file, "row": block.row, **values}, block.basis


def _hour_of(rows: Columns) -> NDArray[np.int64]:
    """The instant at which each row's clock hour starts."""
    local = rows["local"]
    start = local // HOUR * HOUR
    return start if rows["utc"] is local else start + (rows["utc"] - local)


def _run_starts(keys: NDArray[np.int64]) -> NDArray[np.intp]:
    return np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))


def _summed(rows: Columns, stream: Stream, *, singly: bool = False) -> NDArray[np.void]:
    """A record for each run of rows in one hour or, `singly`, for each row."""
    hour, status, NCG, VSG = _hour_of(rows), rows["status"], rows["NCG"], rows["VSG"]
    starts = np.arange(len(hour)) if singly else _run_starts(hour)
    counted = status == OK
    if stream.is_outlet:
        counted |= status == ABNORMAL
        NCG = NCG.copy()
        NCG[(VSG == 0) & np.isnan(NCG)] = 0
    counted &= ~(np.isnan(NCG) | np.isnan(VSG))
    records = np.empty(len(starts), HOUR_RECORD)
    records["utc"], records["local"] = hour[starts], rows["local"][starts] // HOUR * HOUR
    records["file"], records["row"] = rows["file"][starts], rows["row"][starts]
    edges = np.append(starts, len(hour))
    # Few rows are left out, so it is quicker to find and count those.
    left_out = np.flatnonzero(~counted)
    not_ok = np.flatnonzero(status != OK)
    records["rows"] = np.diff(edges)
    records["counted"] = records["rows"] - np.diff(np.searchsorted(left_out, edges))
    for name, code in (("off", OFF), ("fault", FAULT), ("abnormal", ABNORMAL)):
        records[name] = np.diff(np.searchsorted(not_ok[status[not_ok] == code], edges))
    kept = {"NCG": NCG.copy(), "VSG": VSG.copy()}
    kept["NCG"][left_out] = kept["VSG"][left_out] = 0
    records["flow"] = np.add.reduceat(kept["NCG"] * kept["VSG"], starts)
    for name, values in (("NCG", NCG), ("VSG", VSG)):
        records[name] = np.add.reduceat(kept[name], starts)
        # The extremes are for the plot, which shows abnormal rows too. Faulty and idle rows have no values.
        records[f"{name}_min"], records[f"{name}_max"] = (
            np.fmin.reduceat(values, starts),
            np.fmax.reduceat(values, starts),
        )
    return records


def _stacked(parts: Sequence[NDArray[np.void]]) -> NDArray[np.void]:
    """As bytes, because numpy joins records field by field."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(HOUR_RECORD)


def _joined(records: NDArray[np.void]) -> NDArray[np.void]:
    """One record for each hour, in order."""
    steps = np.diff(records["utc"])
    if np.all(steps > 0):
        return records
    if np.any(steps < 0):
        # `take` and `compress` copy whole records; indexing copies them field by field, many times slower.
        return _joined(records.take(np.argsort(records["utc"], kind="stable")))
    is_first = np.concatenate([[True], steps > 0])
    joined, others = records.compress(is_first), records.compress(~is_first)
    into = (np.cumsum(is_first) - 1)[~is_first]
    for name in ("rows", "counted", "off", "fault", "abnormal", "NCG", "VSG", "flow"):
        np.add.at(joined[name], into, others[name])
    for name in ("NCG", "VSG"):
        np.fmin.at(joined[f"{name}_min"], into, others[f"{name}_min"])
        np.fmax.at(joined[f"{name}_max"], into, others[f"{name}_max"])
    return joined


def hourly_means(stream: Stream, sources: Sequence[SeriesSource], timezone: str) -> Hours:
    bases: dict[str, Place] = {}
    by_file, doubtful = [], []
    for number, source in enumerate(sources):
        parts, latest = [], np.iinfo(np.int64).min
        for rows, basis in placed_rows(source, number, timezone):
            bases.setdefault(basis, source.place.at(int(rows["row"][0])))
            parts.append(_summed(rows, stream))
            utc = rows["utc"]
            if utc[0] <= latest or not np.all(utc[1:] > utc[:-1]):
                before = np.maximum.accumulate(np.concatenate([[latest], utc[:-1]]))
                doubtful.append(np.unique(_hour_of(rows)[utc <= before]))
            latest = max(latest, int(utc.max()))
        if not parts:
            raise InputError.at(source.place, "The table has a header, but no rows.")
        by_file.append(_joined(_stacked(parts)))
    if "wet" in bases and "dry" in bases:
        raise InputError.at(
            bases["dry"], f"These values are on a dry basis, but those in {bases['wet']} are wet."
        )

    records = _stacked(by_file)
    hours, files = np.unique(records["utc"], return_counts=True)
    contested = np.unique(np.concatenate([hours[files > 1], *doubtful]))
    if len(contested):
        involved = [n for n, own in enumerate(by_file) if np.isin(own["utc"], contested).any()]
        settled = _summed(
            _without_repeats(_rows_in(contested, involved, sources, timezone), sources, timezone), stream
        )
        records = np.concatenate([records.compress(~np.isin(records["utc"], contested)), settled])
    return Hours(_joined(records), tuple(source.place for source in sources), max(bases))


def _rows_in(
    hours: NDArray[np.int64], numbers: Sequence[int], sources: Sequence[SeriesSource], timezone: str
) -> Columns:
    parts = []
    for number in numbers:
        for rows, _ in placed_rows(sources[number], number, timezone):
            wanted = np.isin(_hour_of(rows), hours)
            parts.append({name: values[wanted] for name, values in rows.items()})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _has_lost_its_seconds(rows: Columns, repeats: NDArray[np.intp]) -> bool:
    """Neighbouring rows share a minute. A change of the clocks does that only to rows an hour apart."""
    neighbours = (rows["file"][repeats] == rows["file"][repeats - 1]) & (
        rows["row"][repeats] == rows["row"][repeats - 1] + 1
    )
    return not np.any(rows["local"] % 60) and len(np.unique(rows["local"][repeats[neighbours]] % HOUR)) > 1


def _clock_hint(local: int) -> str:
    time = EPOCH + timedelta(seconds=local)
    could_be = time.month in AUTUMN_MONTHS and time.hour in NIGHT_HOURS
    return " If the clocks went back then, give the project its time zone." * could_be


def _without_repeats(rows: Columns, sources: Sequence[SeriesSource], timezone: str) -> Columns:
    order = np.argsort(rows["utc"], kind="stable")
    rows = {name: values[order] for name, values in rows.items()}
    repeats = np.flatnonzero(rows["utc"][1:] == rows["utc"][:-1]) + 1
    agree = rows["status"][repeats] == rows["status"][repeats - 1]
    for name in ("NCG", "VSG"):
        agree &= np.isclose(rows[name][repeats], rows[name][repeats - 1], rtol=1e-9, atol=0, equal_nan=True)
    problems, conflicts = Problems(), repeats[~agree]
    lost_seconds = _has_lost_its_seconds(rows, repeats)
    for index in conflicts[:MOST_CONFLICTS].tolist():
        earlier, later = (
            sources[rows["file"][it]].place.at(int(rows["row"][it])) for it in (index - 1, index)
        )
        time = str(np.datetime64(int(rows["local"][index]), "s")).replace("T", " ")
        hint = LOST_SECONDS if lost_seconds else "" if timezone else _clock_hint(int(rows["local"][index]))
        problems.add(later, f"{time} is also in {earlier}, with other values.{hint}")
    if len(conflicts) > MOST_CONFLICTS:
        problems.add("", f"In all, {len(conflicts):,} rows disagree with another for the same time.")
    problems.raise_any()
    return {name: np.delete(values, repeats) for name, values in rows.items()}


def rows_between(
    stream: Stream, sources: Sequence[SeriesSource], timezone: str, start: int, stop: int
) -> NDArray[np.void]:
    """A record for each row between two times on the plant's clock, for a close look."""
    parts = [np.zeros(0, HOUR_RECORD)]
    for number, source in enumerate(sources):
        for rows, _ in placed_rows(source, number, timezone):
            wanted = (rows["local"] >= start) & (rows["local"] < stop)
            if wanted.any():
                records = _summed(
                    {name: values[wanted] for name, values in rows.items()}, stream, singly=True
                )
                records["utc"], records["local"] = rows["utc"][wanted], rows["local"][wanted]
                parts.append(records)
    records = np.concatenate(parts)
    return records[np.unique(records["utc"], return_index=True)[1]]
