"""Parse the times of day in a table's cells, alone or after a date."""

import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from calculations.readers.formats.cells import Cell, cell_text, half_width
from calculations.readers.values.dates import EXCEL_DAY_ZERO, EXCEL_DAYS, LONGEST_TIME, is_time

HOUR_MINUTES, DAY_MINUTES = 60, 24 * 60
OFFSET = r"(?:Z|UTC|GMT)?(?: ?(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
CLOCK = r"(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)? ?(?P<half>[AP]M)?"
STAMP = re.compile(rf"(?:(?P<day>.*?\d)[T ,]+)?{CLOCK} ?(?P<zone>{OFFSET})", re.ASCII | re.IGNORECASE)
RANGE = re.compile(
    r"(.*?(?<![:\d])\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?) ?(?:-|–|to) ?(.*\d:\d\d.*)", re.IGNORECASE
)
DAY_WITH_FRACTION = re.compile(r"\s*[0-9]{5}[.,][0-9]+\s*")
DAY_AND_CLOCK = re.compile(r"(\d[-/.\d]{4,8}\d)([T ]\d[!-~ ]{0,40}\d)", re.ASCII)


class Stamp(NamedTuple):
    # The part of the cell that names the day. It is empty if there is none.
    day: Cell
    # Minutes since midnight, up to 24:00.
    minutes: int
    offset: timedelta | None = None
    # Whether the cell gives both ends of its interval. This is then the start.
    is_range: bool = False


def as_stamp(cell: Cell) -> Stamp | None:
    """Return the time of day in a cell, or None if it has none."""
    # Each day has the same times, so those are parsed once.
    parts = DAY_AND_CLOCK.fullmatch(cell) if isinstance(cell, str) else None
    if parts and (clock := _after_a_day(parts[2])):
        return Stamp(parts[1], clock.minutes, clock.offset, clock.is_range)
    if isinstance(cell, datetime):
        # A spreadsheet keeps 24:00 as the first day of its calendar.
        is_bare, minutes = cell.year <= EXCEL_DAY_ZERO.year + 1, _minutes(cell.time())
        return Stamp("", minutes or DAY_MINUTES) if is_bare else Stamp(cell.date(), minutes)
    if isinstance(cell, date):
        return Stamp("", DAY_MINUTES) if cell.year <= EXCEL_DAY_ZERO.year + 1 else None
    if isinstance(cell, time):
        return Stamp("", _minutes(cell))
    if isinstance(cell, timedelta):
        minutes = round(cell / timedelta(minutes=1))
        return Stamp("", minutes) if 0 <= minutes <= DAY_MINUTES else None
    if isinstance(cell, str) and DAY_WITH_FRACTION.fullmatch(cell):
        # A spreadsheet's time that lost its format is a day's number with a fraction.
        cell = float(cell.replace(",", "."))
    if isinstance(cell, float) and EXCEL_DAYS.start < cell < EXCEL_DAYS.stop and cell % 1:
        return Stamp(str(int(cell)), round(cell % 1 * DAY_MINUTES))
    if not isinstance(cell, str) or ":" not in (text := half_width(cell_text(cell)).strip("'=\"")):
        return None
    return _from_text(text) if len(text) <= LONGEST_TIME else None


@lru_cache(maxsize=DAY_MINUTES * 2)
def _after_a_day(text: str) -> Stamp | None:
    stamp = _from_text(cell_text(f"1{text}"))
    return stamp if stamp and stamp.day == "1" else None


def _minutes(clock: time) -> int:
    """Return the minutes since midnight. A spreadsheet keeps fractions of a day, so 10:00 may come a shade early."""
    return clock.hour * HOUR_MINUTES + clock.minute + (clock.second == 59 and clock.microsecond > 0)


def _from_text(text: str) -> Stamp | None:
    parts = STAMP.fullmatch(text)
    # After a date and its seconds, "-03:00" is an offset from UTC. Elsewhere it ends a range.
    has_offset = parts and parts["day"] and (parts["second"] or "T" in text)
    if not has_offset and (both := RANGE.fullmatch(text)):
        start = _from_text(both[1])
        return start and Stamp(start.day, start.minutes, is_range=True)
    if not parts:
        return None
    hour = int(parts["hour"])
    if parts["half"] and 1 <= hour <= 12:
        hour = hour % 12 + 12 * (parts["half"].upper() == "PM")
    minutes = hour * HOUR_MINUTES + int(parts["minute"])
    offset = offset_of(parts) if parts["zone"] else None
    is_possible = minutes <= DAY_MINUTES and abs(offset or timedelta()) <= timedelta(hours=14)
    return Stamp(parts["day"] or "", minutes, offset) if is_possible else None


def offset_of(parts: re.Match[str]) -> timedelta:
    """Return the offset from UTC in a match of `OFFSET`."""
    size = timedelta(hours=int(parts["hours"] or 0), minutes=int(parts["minutes"] or 0))
    return -size if parts["sign"] == "-" else size


def has_time_of_day(cell: Cell) -> bool:
    """Return whether a cell is a date with a time."""
    if isinstance(cell, str) and (parts := DAY_AND_CLOCK.fullmatch(cell)) and _after_a_day(parts[2]):
        return is_time(parts[1])
    return bool((stamp := as_stamp(cell)) and stamp.day and is_time(stamp.day))
