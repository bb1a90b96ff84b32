"""Convert times as written to the plant's clock and to UTC, across daylight-saving changes."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from calculations.common.problems import InputError
from calculations.common.sources import Place
from calculations.inputs.hours import DAY_SECONDS, NO_OFFSET, Block

Seconds = NDArray[np.int64]
EPOCH = datetime(1970, 1, 1)
# Every zone changes its offset on a quarter of an hour.
STEP = 900


def _offsets(seconds: Seconds, offset_at: Callable[[datetime], timedelta | None]) -> Seconds:
    """Return a zone's offset at each time. It is looked up by the day, and more finely on a day with a change."""

    def look_up(points: Seconds) -> Seconds:
        found = (offset_at(EPOCH + timedelta(seconds=point)) or timedelta() for point in points.tolist())
        return np.array([offset.total_seconds() for offset in found], dtype=np.int64)

    day = seconds // DAY_SECONDS
    # Numbering the days in between is much quicker than sorting the times, unless they lie far apart.
    if len(day) and (count := int(day.max() - day.min()) + 1) <= len(day):
        days, day = (day.min() + np.arange(count)) * DAY_SECONDS, day - day.min()
    else:
        days, day = np.unique(day * DAY_SECONDS, return_inverse=True)
    at_start, at_end = look_up(days), look_up(days + DAY_SECONDS - 1)
    offsets, changing = at_start[day], (at_start != at_end)[day]
    steps, step = np.unique(seconds[changing] // STEP * STEP, return_inverse=True)
    offsets[changing] = look_up(steps)[step]
    return offsets


class Clock:
    """Place the blocks of one file in time, in the file's order."""

    def __init__(self, timezone: str, file: Place) -> None:
        self._zone, self._file = ZoneInfo(timezone) if timezone else None, file
        # In the hour that comes twice: the times seen, the last of them, and whether its second pass has begun.
        self._seen: set[int] = set()
        self._last, self._turned = 0, False

    def times(self, block: Block) -> tuple[Seconds, Seconds]:
        """Return each row's time in UTC and on the plant's clock, which without a zone is the time as written."""
        if block.offset is None and not self._zone:
            return block.time, block.time
        written = np.full(len(block.time), NO_OFFSET) if block.offset is None else block.offset
        bare = written == NO_OFFSET
        utc = block.time - np.where(bare, 0, written)
        if not (zone := self._zone):
            return utc, block.time
        # The logger read its clock when it wrote the stamp, which may be at the end of the interval.
        stamps = block.time if block.length is None else block.time + block.length
        utc[bare] -= self._clock_offsets(stamps[bare], block.row[bare], zone, ends=block.length is not None)
        return utc, utc + _offsets(utc, lambda time: time.replace(tzinfo=UTC).astimezone(zone).utcoffset())

    def _clock_offsets(self, times: Seconds, rows: Seconds, zone: ZoneInfo, *, ends: bool) -> Seconds:
        first = _offsets(times, lambda time: time.replace(tzinfo=zone, fold=0).utcoffset())
        second = _offsets(times, lambda time: time.replace(tzinfo=zone, fold=1).utcoffset())
        skipped = np.flatnonzero(first < second)
        if ends:
            # An interval may end at the very moment at which the clocks go forward.
            before = _offsets(times[skipped] - 1, lambda time: time.replace(tzinfo=zone, fold=1).utcoffset())
            skipped = skipped[before != first[skipped]]
        if len(skipped):
            raise InputError.at(
                self._file.at(int(rows[skipped[0]])),
                f"This time does not exist in {zone.key}: the clocks went forward. If the logger keeps standard "
                "time all year, choose a zone without daylight saving, or none.",
            )
        twice = np.flatnonzero(first > second).tolist()
        newest_first = bool(twice and np.count_nonzero(np.diff(times) < 0) > len(times) / 2)
        for index in twice:
            if self._is_second_pass(int(times[index]), newest_first) != newest_first:
                first[index] = second[index]
        return first

    def _is_second_pass(self, time: int, newest_first: bool) -> bool:
        """Return whether the file has been through this part of the repeated hour before."""
        if abs(time - self._last) > DAY_SECONDS:
            self._seen, self._turned = set(), False
        elif time != self._last and (time > self._last) == newest_first:
            self._turned = True
        again = self._turned or time in self._seen
        self._seen.add(time)
        self._last = time
        return again
