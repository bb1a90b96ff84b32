"""Join the samples of a long file, one for each tag and time, into rows that have all of a stream's values.

A historian may list one tag after another, so the samples go to a temporary file, and come back a few days at a time.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np
from numpy.typing import NDArray

from calculations.inputs.hours import DAY_SECONDS, HOUR, NO_OFFSET, OK
from calculations.readers.series.columns import Floats, Integers
from calculations.readers.series.values import Statuses, worse

SAMPLE = np.dtype(
    [("time", "i8"), ("offset", "i4"), ("tag", "i4"), ("value", "f8"), ("status", "i1"), ("row", "i8")]
)
Samples = NDArray[np.void]
BATCH_SAMPLES = 100_000
# A tag's further samples for one time become rows of their own, which are then compared like any repeated rows.
MOST_REPEATS = 5
NONE = -1


class Spool:
    """Sort samples into days, with only an index in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._parts: dict[int, list[tuple[int, int]]] = {}

    def add(self, samples: Samples, *, ends: bool) -> None:
        days = (samples["time"] - ends) // DAY_SECONDS
        order, position = np.argsort(days, kind="stable"), self._file.tell()
        self._file.write(samples.take(order).tobytes())
        distinct, counts = np.unique(days, return_counts=True)
        for day, count in zip(distinct.tolist(), counts.tolist(), strict=True):
            self._parts.setdefault(day, []).append((position, count * SAMPLE.itemsize))
            position += count * SAMPLE.itemsize

    def batches(self) -> Iterator[Samples]:
        """Yield whole days, in order. Within a day, the samples keep the file's order."""
        batch = bytearray()
        for day in sorted(self._parts):
            for position, size in self._parts[day]:
                self._file.seek(position)
                batch += self._file.read(size)
            if len(batch) >= BATCH_SAMPLES * SAMPLE.itemsize:
                yield np.frombuffer(batch, SAMPLE)
                batch = bytearray()
        if batch:
            yield np.frombuffer(batch, SAMPLE)


@dataclass(frozen=True)
class JoinedRows:
    """Some rows, each with the time and the number of the sample that made it."""

    samples: Samples
    # By tag: its sample for each row. Where it has none, the value is NaN and the status is ok.
    by_tag: Mapping[int, Samples]

    def values(self, tag: int) -> Floats:
        return self.by_tag[tag]["value"]

    def status(self, tags: Sequence[int]) -> Statuses:
        status = np.full(len(self.samples), OK, np.int8)
        for tag in tags:
            status = worse(status, self.by_tag[tag]["status"].copy())
        return status


class Joiner:
    """Make rows of tags that may be logged at different instants.

    At fixed intervals, each clock hour has a row for every sample of its most frequent tag, and each other tag gives
    its latest sample of that hour. Logged on change, every sample makes a row, and a value holds for `hold` seconds.
    A status holds until its next sample.
    """

    def __init__(
        self, values: Sequence[int], statuses: Sequence[int], hold: int | None, *, ends: bool
    ) -> None:
        # `values` and `statuses` are the tags' numbers. Among equally frequent tags, the first gives the rows.
        self._values, self._statuses, self._hold, self._ends = values, statuses, hold, ends
        self._last = {tag: np.zeros(0, SAMPLE) for tag in (*values, *statuses)}
        # The status tags whose first sample comes after the first row.
        self.late_statuses: set[int] = set()

    def join(self, batch: Samples) -> JoinedRows:
        tracks = {tag: _in_order(batch.compress(batch["tag"] == tag)) for tag in self._last}
        repeats = {tag: _repeats(_instants(track)) for tag, track in tracks.items()}
        depth = min(MOST_REPEATS, max(int(counts.max(initial=0)) for counts in repeats.values()))
        layers = [self._layer(tracks, repeats, number) for number in range(depth + 1)]
        self._last = {tag: track[-1:] if len(track) else self._last[tag] for tag, track in tracks.items()}
        if not depth:
            return layers[0]
        samples = np.concatenate([layer.samples for layer in layers])
        order = np.argsort(_instants(samples), kind="stable")
        by_tag = {tag: np.concatenate([layer.by_tag[tag] for layer in layers]).take(order) for tag in tracks}
        return JoinedRows(samples.take(order), by_tag)

    def _layer(
        self, tracks: Mapping[int, Samples], repeats: Mapping[int, Integers], number: int
    ) -> JoinedRows:
        """Join each tag's first sample for a time or, with a `number` above 0, the rows that use a repeated one."""
        single = {}
        for tag, track in tracks.items():
            is_last = np.append(repeats[tag][1:] == 0, True)[: len(track)]
            single[tag] = track.compress((repeats[tag] == number) | (is_last & (repeats[tag] < number)))
        rows = self._rows(single)
        by_tag = {tag: self._paired(tag, track, rows) for tag, track in single.items()}
        if not number:
            return JoinedRows(rows, by_tag)
        repeated = np.concatenate([track["row"][repeats[tag] == number] for tag, track in tracks.items()])
        is_new = np.any([np.isin(paired["row"], repeated) for paired in by_tag.values()], axis=0)
        by_tag = {tag: paired.compress(is_new) for tag, paired in by_tag.items()}
        return JoinedRows(rows.compress(is_new), by_tag)

    def _hours(self, samples: Samples) -> Integers:
        """Return the instant at which each sample's clock hour starts."""
        return _instants(samples) - self._ends - (samples["time"] - self._ends) % HOUR

    def _rows(self, tracks: Mapping[int, Samples]) -> Samples:
        samples = np.concatenate(list(tracks.values()))
        if not self._hold and len(samples):
            hours, hour = np.unique(self._hours(samples), return_inverse=True)
            track = np.repeat(np.arange(len(tracks)), [len(track) for track in tracks.values()])
            counts = np.bincount(track * len(hours) + hour, minlength=len(tracks) * len(hours))
            samples = samples.compress(counts.reshape(len(tracks), -1).argmax(axis=0)[hour] == track)
        return samples.take(np.unique(_instants(samples), return_index=True)[1])

    def _paired(self, tag: int, track: Samples, rows: Samples) -> Samples:
        if self._hold or tag in self._statuses:
            track = np.concatenate([self._last[tag], track])
        index = self._index(tag, track, rows) if len(track) and len(rows) else np.full(len(rows), NONE)
        if tag in self._statuses and np.any(index == NONE):
            self.late_statuses.add(tag)
        blank = np.array([(0, NO_OFFSET, tag, np.nan, OK, 0)], SAMPLE)
        return np.concatenate([track, blank]).take(index)

    def _index(self, tag: int, track: Samples, rows: Samples) -> Integers:
        """Return which of a tag's samples belongs to each row, or `NONE`."""
        logged, wanted = _instants(track), _instants(rows)
        held = np.searchsorted(logged, wanted, side="right") - 1
        if self._hold:
            return held if tag in self._statuses else np.where(wanted - logged[held] < self._hold, held, NONE)
        hours, own_hours = self._hours(rows), self._hours(track)
        first, stop = (np.searchsorted(own_hours, hours, side=side) for side in ("left", "right"))
        # A tag that is logged a moment after the row's own still belongs to that row.
        slack = HOUR / 2 / (np.searchsorted(hours, hours, side="right") - np.searchsorted(hours, hours))
        if self._ends:
            nearest = np.searchsorted(logged, wanted - slack, side="right")
        else:
            nearest = np.searchsorted(logged, wanted + slack) - 1
        if tag in self._statuses:
            # A status that changes later in the hour says nothing about the rows before it.
            is_near = (nearest >= 0) & (nearest < len(logged))
            is_near &= np.abs(logged.take(nearest, mode="clip") - wanted) < slack
            return np.where(is_near, nearest, held)
        return np.where(stop > first, np.clip(nearest, first, stop - 1), NONE)


def _instants(samples: Samples) -> Integers:
    offset = samples["offset"]
    return samples["time"] - np.where(offset == NO_OFFSET, 0, offset)


def _in_order(samples: Samples) -> Samples:
    return samples.take(np.argsort(_instants(samples), kind="stable"))


def _repeats(instants: Integers) -> Integers:
    """Count, for each of some sorted instants, the equal ones before it."""
    return np.arange(len(instants)) - np.searchsorted(instants, instants)
