"""Parse times as loggers write them: in one column, or as a date with a time or an hour."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import repeat
from string import digits

import numpy as np
from numpy.typing import NDArray

from calculations.common.lazy import Slice
from calculations.common.problems import BadValue, quoted
from calculations.inputs.hours import DAY_SECONDS, HOUR, NO_OFFSET, seconds_of
from calculations.readers.formats.cells import Cell, as_text, cell_text, half_width
from calculations.readers.series.columns import (
    NO_CELL,
    EncodedColumn,
    Faults,
    Integers,
    Mask,
    ParsedColumn,
    Rows,
    SplitTimes,
    index_of,
)
from calculations.readers.settings.options import Options
from calculations.readers.values.dates import NUMERIC_DAY, as_span

BEFORE_COLON = re.compile(r"(?:(.*?)[T ,]+)?(\d{1,2})", re.ASCII)
AFTER_COLON = re.compile(
    r"(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([AP]M)? ?(?:(Z|UTC)|([+-])(\d\d):?(\d\d)?)?", re.ASCII
)
HOUR_NUMBER = re.compile(r"(?:H[EB]? ?)?(\d{1,2})(?:[.,]0+)?", re.ASCII | re.IGNORECASE)
AM, PM = 1, 2
# Stands for the day of a time that was written without one.
NO_DAY = -(2**40)
NOT_A_TIME_OF_DAY = "This is not a time of day from 00:00 to 24:00, such as 08:30, 8:30:15 PM or 08:30+05:30."


@dataclass(frozen=True)
class TimeColumns:
    """The indices of the columns that make up a row's time. There is a time, or a date with an hour."""

    time: int | None = None
    date: int | None = None
    hour: int | None = None
    minute: int | None = None

    @property
    def others(self) -> list[int]:
        return [index for index in (self.date, self.hour, self.minute) if index is not None]


@dataclass
class Stamps:
    """The times of a block's rows."""

    # Seconds since 1970 as written, and the offset from UTC that stands beside them.
    time: Integers
    offset: NDArray[np.int32] | None = None
    # The rows whose time is 24:00, or whose hour is 24.
    ends_day: Mask | None = None
    # The column and the cause, by the index of each row whose time cannot be read.
    faults: dict[int, tuple[int, BadValue]] = field(default_factory=dict)

    def add_faults(self, column: int, faults: Faults, rows: NDArray[np.intp] | Slice = slice(None)) -> None:
        for row, error in faults:
            self.faults.setdefault(row if isinstance(rows, slice) else int(rows[row]), (column, error))

    def refuse(self, column: int, rows: Mask, cause: str) -> None:
        self.add_faults(column, zip(np.flatnonzero(rows).tolist(), repeat(BadValue(cause))))


class TimeReader:
    def __init__(self, columns: TimeColumns, day_orders: Callable[[], set[str]]) -> None:
        # `day_orders` searches the file, so it is called only if a date needs it.
        self._columns, self._day_orders = columns, day_orders
        self._days: dict[Cell, int] = {}

    def read(self, rows: Rows) -> Stamps:
        columns = self._columns
        if columns.time is None:
            return self._by_hour(rows)
        written = rows.times(columns.time)
        if not isinstance(written, SplitTimes):
            return Stamps(written)
        stamps = Stamps(np.zeros(len(rows.numbers), np.int64))
        days = self._clock_times(written, columns.time, stamps)
        if (is_undated := days == NO_DAY).any():
            if columns.date is None:
                advice = "Write it like 2013-01-15 08:30, or add a column of dates."
                stamps.refuse(columns.time, is_undated, f"This time has no date. {advice}")
            else:
                dates = self._dates(rows.words(columns.date)[undated := index_of(is_undated)])
                stamps.add_faults(columns.date, dates.faults(), undated)
                days[undated] = dates.integers(0)
        stamps.time += days
        return stamps

    def _clock_times(self, written: SplitTimes, column: int, stamps: Stamps) -> Integers:
        """Fill in the seconds since midnight, and return the days."""
        days, has_colon = np.zeros(len(stamps.time), np.int64), written.tails.codes != NO_CELL
        if not has_colon.all():
            whole = written.heads[rows := index_of(~has_colon)].read(self._without_colon, 2)
            stamps.add_faults(column, whole.faults(), rows)
            days[rows], stamps.time[rows] = whole.integers(0), whole.integers(1)
        if has_colon.any():
            heads = written.heads[rows := index_of(has_colon)].read(self._day_and_hour, 2)
            tails = written.tails[rows].read(_minutes, 3)
            stamps.add_faults(column, heads.faults(), rows)
            stamps.add_faults(column, tails.faults(), rows)
            hour = heads.small_integers(1)
            if written.hours is not None:
                hour += written.hours[rows]
            if tails.table[1].any():
                half = tails.small_integers(1)
                hour += np.int8(12) * ((half == PM) & (hour >= 1) & (hour < 12))
                hour *= (half != AM) | (hour != 12)
            days[rows], stamps.time[rows] = heads.integers(0), tails.integers(0)
            stamps.time[rows] += np.multiply(hour, HOUR, dtype=np.int64)
            if written.seconds is not None:
                stamps.time[rows] += written.seconds[rows]
            if np.any(tails.table[2, written.tails[rows].used()] != NO_OFFSET):
                stamps.offset = np.full(len(days), NO_OFFSET, np.int32)
                stamps.offset[rows] = tails.integers(2)
        _check_end_of_day(stamps, column)
        return days

    def _by_hour(self, rows: Rows) -> Stamps:
        columns = self._columns
        assert columns.date is not None and columns.hour is not None
        dates, hours = self._dates(rows.words(columns.date)), rows.words(columns.hour).read(_hour, 1)
        stamps = Stamps(hours.integers(0) * HOUR)
        stamps.add_faults(columns.date, dates.faults())
        stamps.add_faults(columns.hour, hours.faults())
        if columns.minute is not None:
            minutes = rows.words(columns.minute).read(_minute, 1)
            stamps.add_faults(columns.minute, minutes.faults())
            stamps.time += minutes.integers(0) * 60
        _check_end_of_day(stamps, columns.hour)
        stamps.time += dates.integers(0)
        return stamps

    def _dates(self, column: EncodedColumn) -> ParsedColumn:
        return column.read(lambda cell: (self._day(cell),), 1)

    def _day_and_hour(self, cell: Cell) -> tuple[int, int]:
        text = _plain(cell).removeprefix('="').removeprefix("'")
        if not (parts := BEFORE_COLON.fullmatch(text)):
            raise _not_a_time(f"{text.rstrip(digits)}…")
        return self._day(parts[1]) if parts[1] else NO_DAY, int(parts[2])

    def _without_colon(self, cell: Cell) -> tuple[int, int]:
        """Return the day and the seconds since midnight of a spreadsheet's own time, or of a bare date."""
        if isinstance(cell, datetime):
            return self._day(cell.date()), _since_midnight(cell.time())
        if isinstance(cell, date):
            return self._day(cell), 0
        if isinstance(cell, time):
            return NO_DAY, _since_midnight(cell)
        if isinstance(cell, timedelta) and cell >= timedelta():
            return NO_DAY, round(cell.total_seconds())
        text = half_width(as_text(cell))
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):
            serial = float(text.replace(",", "."))
            return self._day(float(int(serial))), round(serial % 1 * DAY_SECONDS)
        if self._columns.date is not None:
            advice = 'A column of whole hours has the role "hour".'
            raise BadValue(f"{quoted(text)} is not a time such as 08:30. {advice}")
        # Excel leaves out a time of 00:00.
        return self._day(text), 0

    def _day(self, cell: Cell) -> int:
        if cell not in self._days:
            needs_order = isinstance(cell, str) and NUMERIC_DAY.fullmatch(as_text(cell))
            try:
                span = as_span(cell, self._day_orders() if needs_order else set())
            except BadValue:
                if needs_order:
                    raise
                span = None
            if not span or span.days > 1:
                raise _not_a_time(as_text(cell))
            self._days[cell] = seconds_of(span.start)
        return self._days[cell]


def _plain(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) and cell.isascii() else half_width(cell_text(cell))


def _not_a_time(text: str) -> BadValue:
    return BadValue(f"{quoted(text)} is not a date with a time, such as 2013-01-15 08:30.")


@lru_cache(maxsize=2**13)
def _minutes(cell: Cell) -> tuple[int, int, int]:
    """Parse what follows the hour: the seconds into it, `AM` or `PM`, and the offset from UTC."""
    text = " ".join(_plain(cell).removeprefix(":").removesuffix('"').upper().split())
    if parts := AFTER_COLON.fullmatch(text):
        minute, second = int(parts[1]), int(parts[2] or 0)
        offset = int(f"{parts[5]}1") * (int(parts[6]) * HOUR + int(parts[7] or 0) * 60) if parts[5] else 0
        if minute < 60 and second < 60 and abs(offset) <= 14 * HOUR:
            half = {"AM": AM, "PM": PM}.get(parts[3], 0)
            return minute * 60 + second, half, offset if parts[4] or parts[5] else NO_OFFSET
    raise BadValue(NOT_A_TIME_OF_DAY)


def _hour(cell: Cell) -> tuple[int]:
    if not (parts := HOUR_NUMBER.fullmatch(half_width(as_text(cell)))):
        raise BadValue(f"{quoted(cell_text(cell))} is not an hour from 0 to 24.")
    return (int(parts[1]),)


def _minute(cell: Cell) -> tuple[int]:
    if not re.fullmatch(r"[0-5]?[0-9]", text := half_width(as_text(cell))):
        raise BadValue(f"{quoted(text)} is not a minute from 0 to 59.")
    return (int(text),)


def _check_end_of_day(stamps: Stamps, column: int) -> None:
    """Mark the times of 24:00 and refuse later ones. `stamps.time` must still count from midnight."""
    if len(stamps.time) and stamps.time.max() >= DAY_SECONDS:
        stamps.ends_day = stamps.time == DAY_SECONDS
        stamps.refuse(column, stamps.time > DAY_SECONDS, NOT_A_TIME_OF_DAY)


def _since_midnight(clock: time) -> int:
    """Round to the second: Excel keeps a time as a fraction of a day, so 10:00 may come back a shade early."""
    return round(clock.hour * HOUR + clock.minute * 60 + clock.second + clock.microsecond / 1e6)


def interval_lengths(ends: Integers, usual: int) -> tuple[Integers, int]:
    """Return the length of the interval that each stamp ends, and the usual length, for the next block.

    A gap in the rows lengthens no interval: it is at most the usual one, and at most the step to either neighbour.
    """
    distinct, position = np.unique(ends, return_inverse=True)
    steps = np.diff(distinct)
    if len(steps):
        usual = min(HOUR, int(np.sort(steps)[(len(steps) - 1) // 2]))
    around = np.concatenate([[usual], steps, [usual]])
    return np.minimum(usual, np.minimum(around[:-1], around[1:]))[position], usual


def hold_minutes(options: Options) -> int | None:
    """Return the longest that a row holds, or None for a file that is logged at fixed intervals."""
    return options.longest_hold_minutes if options.logging == "on-change" else None
