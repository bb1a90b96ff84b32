"""Sum a stream's rows by clock hour. Every row has the same weight."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calculations.common.lazy import Slice
from calculations.inputs.hours import ABNORMAL, FAULT, HOUR, HOUR_RECORD, OFF, OK, ROW_COUNTS, SUMS, Stream

Records = NDArray[np.void]


@dataclass(frozen=True)
class PlacedRows:
    """Rows whose times are settled: `utc` and `local` are seconds since 1970, in UTC and on the plant's clock."""

    utc: NDArray[np.int64]
    local: NDArray[np.int64]
    # The index of the row's file among the stream's, and the row's number in it.
    file: NDArray[np.int64]
    row: NDArray[np.int64]
    NCG: NDArray[np.float64]
    VSG: NDArray[np.float64]
    status: NDArray[np.int8]

    def __getitem__(self, index: NDArray[np.bool_] | NDArray[np.intp] | Slice) -> "PlacedRows":
        return PlacedRows(*(column[index] for column in vars(self).values()))

    @classmethod
    def concatenate(cls, parts: Iterable["PlacedRows"]) -> "PlacedRows":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def hours(self) -> NDArray[np.int64]:
        """Return the instant at which each row's clock hour starts."""
        start = self.local // HOUR
        start *= HOUR
        return start if self.utc is self.local else start + (self.utc - self.local)


def _zero_where(mask: NDArray[np.bool_], values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the values with some set to 0. These are few, so this is quicker than `np.where`."""
    if not len(rows := np.flatnonzero(mask)):
        return values
    values = values.copy()
    values[rows] = 0
    return values


class Segments:
    """Rows cut into segments. A segment is a stretch of consecutive rows that lie in one hour."""

    def __init__(self, rows: PlacedRows, stream: Stream, *, row_by_row: bool = False) -> None:
        self.rows, hour = rows, rows.hours()
        is_first = np.ones(len(hour), bool)
        if not row_by_row:
            np.not_equal(hour[1:], hour[:-1], out=is_first[1:])
        self.starts = np.flatnonzero(is_first)
        self._hours, self._edges = hour[self.starts], np.append(self.starts, len(hour))
        self.lasts = self._edges[1:] - 1
        status, NCG, VSG = rows.status, rows.NCG, rows.VSG
        if stream.is_outlet:
            is_read = (status == OK) | (status == ABNORMAL)
            NCG = _zero_where((VSG == 0) & np.isnan(NCG), NCG)
        else:
            status = np.where((VSG == 0) & (status != FAULT), np.int8(OFF), status)
            is_read = status == OK
        self._status, self._values = status, {"NCG": NCG, "VSG": VSG}
        has_flow, lacks_NCG = is_read & ~np.isnan(VSG), np.isnan(NCG)
        counted = has_flow & ~lacks_NCG
        NCG, VSG = _zero_where(~counted, NCG), _zero_where(~counted, VSG)
        # What each row adds to the sums of its hour. A sum that is not here is 0.
        self.terms: dict[str, NDArray[np.bool_] | NDArray[np.float64]] = {
            "running": status != OFF,
            "counted": counted,
            "NCG": NCG,
            "VSG": VSG,
            "flow": NCG * VSG,
        }
        if stream.is_outlet and (blank := has_flow & lacks_NCG).any():
            self.terms |= {"blank": blank, "blank_VSG": np.where(blank, rows.VSG, 0)}

    def _count(self, indices: NDArray[np.intp]) -> NDArray[np.intp]:
        return np.diff(np.searchsorted(indices, self._edges))

    def records(self) -> Records:
        """Return a record for each segment."""
        rows, starts = self.rows, self.starts
        records = np.zeros(len(starts), HOUR_RECORD)
        records["utc"], records["local"] = self._hours, rows.local[starts] // HOUR * HOUR
        records["file"], records["row"] = rows.file[starts], rows.row[starts]
        records["rows"] = records["weight"] = np.diff(self._edges)
        not_ok = np.flatnonzero(self._status != OK)
        for name, code in (("off", OFF), ("fault", FAULT), ("abnormal", ABNORMAL)):
            records[name] = self._count(not_ok[self._status[not_ok] == code])
        for name, term in self.terms.items():
            if term.dtype == bool:
                # Few rows are left out, so it is quicker to find and count those.
                records[name] = records["rows"] - self._count(np.flatnonzero(np.logical_not(term)))
            else:
                records[name] = np.add.reduceat(term, starts)
        for name, values in self._values.items():
            # The extremes are for the plot, which shows abnormal rows too. Faulty and idle rows have no values.
            records[f"{name}_min"] = np.fmin.reduceat(values, starts)
            records[f"{name}_max"] = np.fmax.reduceat(values, starts)
        return records


class RecordBuffer:
    """Collect records in one growing piece of memory, where a list and its concatenation would take twice as much."""

    def __init__(self, dtype: np.dtype[np.void]) -> None:
        self._dtype, self._bytes = dtype, bytearray()

    def append(self, records: Records) -> None:
        self._bytes += records.view(np.uint8).data

    def release(self) -> Records:
        """Return the records, and keep no reference to them."""
        records, self._bytes = np.frombuffer(self._bytes, self._dtype), bytearray()
        return records


def concatenate_records(parts: Sequence[Records]) -> Records:
    """Concatenate records as bytes, because numpy would copy them field by field."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def merge_by_hour(records: Records, within_hour: NDArray[np.int64] | NDArray[np.bool_]) -> Records:
    """Return one record for each hour, in order. Its place is that of the record with the least `within_hour`."""
    utc = records["utc"].copy()
    if np.all(utc[1:] > utc[:-1]):
        return records
    order = np.lexsort((within_hour, utc))
    is_first = np.concatenate([[True], np.diff(utc[order]) > 0])
    # `take` copies whole records; indexing copies them field by field, many times slower.
    hours, others = records.take(order[is_first]), records.take(order[~is_first])
    into = (np.cumsum(is_first) - 1)[~is_first]
    for name in (*ROW_COUNTS, "weight", *SUMS):
        np.add.at(hours[name], into, others[name])
    for name in ("NCG", "VSG"):
        np.fmin.at(hours[f"{name}_min"], into, others[f"{name}_min"])
        np.fmax.at(hours[f"{name}_max"], into, others[f"{name}_max"])
    return hours
