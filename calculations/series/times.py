"""Times as loggers write them."""

import re
from collections.abc import Callable
from datetime import date, datetime, time
from functools import lru_cache

from calculations.problems import BadValue, quoted
from calculations.readers.cells import Cell, as_text, narrowed
from calculations.readers.dates import NUMERIC_DAY, as_span
from calculations.series.hours import DAY_SECONDS, HOUR, NO_OFFSET, seconds_of

CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([AP]M)? ?(?:(Z|UTC)|([+-])(\d\d):?(\d\d)?)?"
DAY_AND_CLOCK = re.compile(r"(.*?)[T ,]+(\d{1,2}:.*)", re.ASCII)


@lru_cache(maxsize=2**17)
def _clock(text: str) -> tuple[int, int]:
    """Seconds since midnight, and the offset from UTC."""
    if parts := re.fullmatch(CLOCK, text.upper(), re.ASCII):
        hour, minute, second = (int(parts[n] or 0) for n in (1, 2, 3))
        if parts[4] and 1 <= hour <= 12:
            hour = hour % 12 + 12 * (parts[4] == "PM")
        offset = int(f"{parts[6]}1") * (int(parts[7]) * HOUR + int(parts[8] or 0) * 60) if parts[6] else 0
        if hour < 24 and minute < 60 and second < 60 and abs(offset) <= 14 * HOUR:
            return hour * HOUR + minute * 60 + second, offset if parts[5] or parts[6] else NO_OFFSET
    raise BadValue(
        f"{quoted(text)} is not a time of day from 00:00 to 23:59, the start of the row's interval."
    )


class TimeReader:
    def __init__(self, day_orders: Callable[[], set[str]]) -> None:
        """`day_orders` looks through the whole file, so it is asked only if a date needs it."""
        self._day_orders = day_orders
        self._days: dict[Cell, int] = {}

    def read(self, cell: Cell, day: Cell = "") -> tuple[int, int]:
        """Seconds since 1970 as written, and the offset. `day` is the cell of a separate date column."""
        if isinstance(cell, datetime):
            # Excel keeps a time as a fraction of a day, so 10:00 may come back a shade early.
            return self._day(cell.date()) + round(_since_midnight(cell.time())), NO_OFFSET
        if isinstance(cell, date):
            return self._day(cell), NO_OFFSET
        if isinstance(cell, time) and day:
            return self._day(day) + round(_since_midnight(cell)), NO_OFFSET
        text = cell.strip() if isinstance(cell, str) and cell.isascii() else narrowed(as_text(cell))
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):
            serial = float(text.replace(",", "."))
            return self._day(float(int(serial))) + round(serial % 1 * DAY_SECONDS), NO_OFFSET
        if parts := DAY_AND_CLOCK.fullmatch(text):
            day, text = parts[1], parts[2]
        elif not day:
            # Excel leaves out a time of 00:00.
            day, text = text, "0:00"
        seconds, offset = _clock(text)
        return self._day(day) + seconds, offset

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
                raise BadValue(
                    f"{quoted(as_text(cell))} is not a date with a time, such as 2013-01-15 08:30."
                )
            self._days[cell] = seconds_of(span.start)
        return self._days[cell]


def _since_midnight(clock: time) -> float:
    return clock.hour * HOUR + clock.minute * 60 + clock.second + clock.microsecond / 1e6
