"""The gas streams that a methodology declares, their logged rows, and the sums of those rows by clock hour."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calculations.common.periods import Span
from calculations.common.sources import Place
from calculations.common.units import Measure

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
class Gas:
    # The formula in plain letters, and with real subscripts.
    formula: str
    label: str
    # The mass of the pure gas, in t/Nm3.
    density: float


@dataclass(frozen=True)
class Stream:
    """A measuring point that logs a gas's concentration, NCG, and the flow that carries it, VSG."""

    key: str
    label: str
    gas: Gas
    # At an outlet the spikes are the emissions: abnormal rows count, and so does a shut valve's blank.
    is_outlet: bool = False
    # Such an outlet needs no analyser, because the inlet's concentration holds for it.
    carries_inlet_gas: bool = False


@dataclass(frozen=True)
class Destination:
    """The stream for which a file is read."""

    # All the methodology's streams, since a heading may name any of them.
    streams: tuple[Stream, ...]
    key: str
    # The keys of all the streams that list the file.
    listed_under: Collection[str] = ()

    @property
    def stream(self) -> Stream:
        return next(stream for stream in self.streams if stream.key == self.key)


@dataclass(frozen=True)
class Block:
    """Consecutive rows of one file, at normal conditions. NaN is a blank."""

    # Seconds since 1970 as written, and the offset from UTC that was written beside them, if any was.
    time: NDArray[np.int64]
    offset: NDArray[np.int32] | None
    # The concentration is in t/Nm3, and the flow in Nm3/h.
    NCG: NDArray[np.float64]
    VSG: NDArray[np.float64]
    status: NDArray[np.int8]
    # The row's number in its file.
    row: NDArray[np.int64]
    # It is "wet" or "dry", or empty if the file does not say.
    basis: str = ""
    # Whether the file also records the gas's actual temperature and pressure.
    has_conditions: bool = False
    # Where the file stamps the ends of its intervals: the seconds by which `time` was moved back to the start.
    length: NDArray[np.int64] | None = None


# How many rows an hour has, in all and by status.
ROW_COUNTS = ("rows", "off", "fault", "abnormal")
# Weighted sums. A row weighs 1 or, where it is logged on change, the seconds for which it holds.
# `running` is the weight of the rows that are not off. `counted` is that of the valid rows, over which NCG, VSG and
# their product `flow` are summed. `blank` is that of an outlet's rows with a flow and no concentration.
SUMS = ("running", "counted", "NCG", "VSG", "flow", "blank", "blank_VSG")
# One record for each hour. `weight` is that of the whole hour.
HOUR_RECORD = np.dtype(
    [(name, np.int64) for name in ("utc", "local", "file", "row", *ROW_COUNTS)]
    + [(name, np.float64) for name in ("weight", *SUMS, "NCG_min", "NCG_max", "VSG_min", "VSG_max")]
)


def seconds_of(day: date) -> int:
    return (day - date(1970, 1, 1)).days * DAY_SECONDS


def day_of(seconds: int) -> date:
    return date.fromordinal(date(1970, 1, 1).toordinal() + seconds // DAY_SECONDS)


def select_records(records: NDArray[np.void], chosen: NDArray[np.bool_]) -> NDArray[np.void]:
    """Return the chosen records, which must not be changed: consecutive ones are a view, to save memory."""
    indices = np.flatnonzero(chosen)
    if len(indices) and indices[-1] - indices[0] + 1 == len(indices):
        return records[indices[0] : indices[-1] + 1]
    return records.take(indices)


def is_within(local: NDArray[np.int64], span: Span) -> NDArray[np.bool_]:
    return (local >= seconds_of(span.start)) & (local < seconds_of(span.end) + DAY_SECONDS)


def days_of(local: NDArray[np.int64]) -> list[Span]:
    """Return the stretches of days on which these times lie."""
    days = np.sort(local // DAY_SECONDS) * DAY_SECONDS
    stretches = np.split(days, np.flatnonzero(np.diff(days) > DAY_SECONDS) + 1) if len(days) else []
    return [Span(day_of(int(stretch[0])), day_of(int(stretch[-1]))) for stretch in stretches]


def is_among(values: NDArray[np.int64], ascending: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Return which values occur in a sorted array. `np.isin` would sort or hash both arrays first."""
    if not len(ascending):
        return np.zeros(len(values), bool)
    return ascending.take(np.searchsorted(ascending, values), mode="clip") == values


def is_within_any(local: NDArray[np.int64], spans: Iterable[Span]) -> NDArray[np.bool_]:
    found = np.zeros(len(local), bool)
    for span in spans:
        found |= is_within(local, span)
    return found


@dataclass(frozen=True)
class GasRecord:
    """What one file says about the state of its gas."""

    # It is "wet" or "dry" if all the file's rows say so, and otherwise empty.
    basis: str
    has_conditions: bool


@dataclass(frozen=True, eq=False)
class Hours:
    """A stream's hourly sums: one record for each hour that has a row or is held by one, in order."""

    records: NDArray[np.void]
    files: tuple[Place, ...]
    basis: str = ""
    # One for each file.
    gas: tuple[GasRecord, ...] = ()
    # The records if every file were logged on change. None where that would change nothing.
    if_on_change: NDArray[np.void] | None = None
    # The plant's offset from UTC in seconds, where files in several zones made us choose one.
    assumed_offset: int | None = None
    # For late calibration: NCG or VSG, the days, and the signed share. Of two for one day, the later counts.
    corrections: tuple[tuple[str, Span, Measure], ...] = ()

    @cached_property
    def local(self) -> NDArray[np.int64]:
        """Return the hours' starts as a contiguous array, which is many times quicker to search."""
        return self.records["local"].copy()

    @property
    def span(self) -> Span:
        return Span(day_of(int(self.local.min())), day_of(int(self.local.max())))

    def within(self, span: Span) -> NDArray[np.void]:
        return select_records(self.records, is_within(self.local, span))

    def means(self) -> Mapping[str, NDArray[np.float64 | np.int64 | np.datetime64]]:
        """Return each hour's means over its valid rows, in g/Nm3 and Nm3/h, before any late calibration."""
        records = self.records
        counted = np.where(records["counted"] > 0, records["counted"], np.nan)
        return {
            "hour": records["local"].astype("datetime64[s]"),
            "NCG": records["NCG"] / counted * 1e6,
            "VSG": records["VSG"] / counted,
            "operating_hours": operating_time(records),
            "rows": records["rows"],
        }

    def late_hours(self, column: str, local: NDArray[np.int64]) -> dict[Measure, NDArray[np.bool_]]:
        """Return each correction of a column that applies to some of these hours, with a mask of those hours."""
        found: dict[Measure, NDArray[np.bool_]] = {}
        free = np.ones(len(local), bool)
        for name, span, error in reversed(self.corrections):
            if name == column and (hours := free & is_within(local, span)).any():
                found[error] = hours | found.get(error, False)
                free &= ~hours
        return found


def operating_time(records: NDArray[np.void]) -> NDArray[np.float64]:
    """Return the share of each hour's rows, by weight, that are not off."""
    return records["running"] / records["weight"]


NO_HOURS = Hours(np.zeros(0, HOUR_RECORD), ())
