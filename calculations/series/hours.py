"""A stream's rows, and what is kept of them for each clock hour."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calculations.periods import Span
from calculations.sources import Place
from calculations.units import Measure

STATUSES = ("ok", "off", "fault", "abnormal")
OK, OFF, FAULT, ABNORMAL = range(len(STATUSES))
STATUS_WORDS = {word: code for code, word in enumerate(STATUSES)} | {
    "good": OK,
    "valid": OK,
    "bad": FAULT,
    "invalid": FAULT,
}
HOUR, DAY_SECONDS = 3600, 86400
# Stands in `Block.offset` for a time that was written without one.
NO_OFFSET = np.iinfo(np.int32).min


@dataclass(frozen=True)
class Stream:
    key: str
    label: str
    # At an outlet the spikes are the emissions: abnormal rows count, and so does a shut valve's blank.
    is_outlet: bool = False


@dataclass(frozen=True)
class Block:
    """Some rows of one file, at normal conditions. NaN is a blank."""

    # Seconds since 1970 as written, and the offset from UTC that was written beside them, if any was.
    time: NDArray[np.int64]
    offset: NDArray[np.int32] | None
    # t/Nm3 and Nm3/h
    NCG: NDArray[np.float64]
    VSG: NDArray[np.float64]
    status: NDArray[np.int8]
    # The row's number in its file.
    row: NDArray[np.int64]
    # wet, dry or not said
    basis: str = ""


# One record for each hour. NCG, VSG and flow are sums over the rows that count; the rest are counts and extremes.
HOUR_RECORD = np.dtype(
    [
        (name, np.int64)
        for name in ("utc", "local", "file", "row", "rows", "counted", "off", "fault", "abnormal")
    ]
    + [(name, np.float64) for name in ("NCG", "VSG", "flow", "NCG_min", "NCG_max", "VSG_min", "VSG_max")]
)


def seconds_of(day: date) -> int:
    return (day - date(1970, 1, 1)).days * DAY_SECONDS


def day_of(seconds: int) -> date:
    return date.fromordinal(date(1970, 1, 1).toordinal() + seconds // DAY_SECONDS)


def is_within(local: NDArray[np.int64], span: Span) -> NDArray[np.bool_]:
    return (local >= seconds_of(span.start)) & (local < seconds_of(span.end) + DAY_SECONDS)


@dataclass(frozen=True, eq=False)
class Hours:
    """The hours of a stream that have a row, in order."""

    records: NDArray[np.void]
    files: tuple[Place, ...]
    basis: str = ""
    # For late calibration: NCG or VSG, the days, and the signed share. Of two for one day, the later counts.
    corrections: tuple[tuple[str, Span, Measure], ...] = ()

    @cached_property
    def _local(self) -> NDArray[np.int64]:
        """Side by side in memory, which is many times quicker to search."""
        return self.records["local"].copy()

    @property
    def span(self) -> Span:
        return Span(day_of(int(self._local.min())), day_of(int(self._local.max())))

    def within(self, span: Span) -> NDArray[np.void]:
        return self.records.compress(is_within(self._local, span))

    def late_hours(self, column: str, local: NDArray[np.int64]) -> dict[Measure, NDArray[np.bool_]]:
        """Each correction of a column that bears on some of these hours, with the hours in which it counts."""
        found: dict[Measure, NDArray[np.bool_]] = {}
        free = np.ones(len(local), bool)
        for name, span, error in reversed(self.corrections):
            if name == column and (hours := free & is_within(local, span)).any():
                found[error] = hours | found.get(error, False)
                free &= ~hours
        return found


def operating_time(records: NDArray[np.void]) -> NDArray[np.float64]:
    """The share of each hour's rows that are not off."""
    return (records["rows"] - records["off"]) / records["rows"]


NO_HOURS = Hours(np.zeros(0, HOUR_RECORD), ())
