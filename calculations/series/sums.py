"""Rows summed up by clock hour, each with the same weight."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calculations.inputs.hours import ABNORMAL, FAULT, HOUR, HOUR_RECORD, OFF, OK, ROW_COUNTS, SUMS, Stream

Columns = dict[str, NDArray[Any]]
Records = NDArray[np.void]


def hour_of(rows: Columns) -> NDArray[np.int64]:
    """Return the instant at which each row's clock hour starts."""
    local = rows["local"]
    start = local // HOUR * HOUR
    return start if rows["utc"] is local else start + (rows["utc"] - local)


class Runs:
    """Some rows, cut into runs: neighbours that lie in one hour or, `singly`, one row each."""

    def __init__(self, rows: Columns, stream: Stream, *, singly: bool = False) -> None:
        self.rows, self._hour = rows, hour_of(rows)
        is_first = np.concatenate([[True], self._hour[1:] != self._hour[:-1]])
        self.starts = np.arange(len(self._hour)) if singly else np.flatnonzero(is_first)
        self._edges = np.append(self.starts, len(self._hour))
        self.lasts = self._edges[1:] - 1
        status, NCG, VSG = rows["status"], rows["NCG"], rows["VSG"]
        if stream.is_outlet:
            is_read = (status == OK) | (status == ABNORMAL)
            NCG = np.where((VSG == 0) & np.isnan(NCG), 0, NCG)
        else:
            status = np.where((VSG == 0) & (status != FAULT), np.int8(OFF), status)
            is_read = status == OK
        self._status, self._values = status, {"NCG": NCG, "VSG": VSG}
        has_flow, lacks_NCG = is_read & ~np.isnan(VSG), np.isnan(NCG)
        counted = has_flow & ~lacks_NCG
        if not counted.all():
            NCG, VSG = np.where(counted, NCG, 0), np.where(counted, VSG, 0)
        # What each row adds to the sums of its hour. A sum that is not here is 0.
        self.terms: Columns = {
            "running": status != OFF,
            "counted": counted,
            "NCG": NCG,
            "VSG": VSG,
            "flow": NCG * VSG,
        }
        if stream.is_outlet and (blank := has_flow & lacks_NCG).any():
            self.terms |= {"blank": blank, "blank_VSG": np.where(blank, rows["VSG"], 0)}

    def _count(self, indices: NDArray[np.intp]) -> NDArray[np.intp]:
        return np.diff(np.searchsorted(indices, self._edges))

    def records(self) -> Records:
        """Return a record for each run."""
        rows, starts = self.rows, self.starts
        records = np.zeros(len(starts), HOUR_RECORD)
        records["utc"], records["local"] = self._hour[starts], rows["local"][starts] // HOUR * HOUR
        records["file"], records["row"] = rows["file"][starts], rows["row"][starts]
        records["rows"] = records["weight"] = np.diff(self._edges)
        not_ok = np.flatnonzero(self._status != OK)
        for name, code in (("off", OFF), ("fault", FAULT), ("abnormal", ABNORMAL)):
            records[name] = self._count(not_ok[self._status[not_ok] == code])
        for name, term in self.terms.items():
            if term.dtype == bool:
                # Few rows are left out, so it is quicker to find and count those.
                records[name] = records["rows"] - self._count(np.flatnonzero(~term))
            else:
                records[name] = np.add.reduceat(term, starts)
        for name, values in self._values.items():
            # The extremes are for the plot, which shows abnormal rows too. Faulty and idle rows have no values.
            records[f"{name}_min"] = np.fmin.reduceat(values, starts)
            records[f"{name}_max"] = np.fmax.reduceat(values, starts)
        return records


def stacked(parts: Sequence[Records]) -> Records:
    """Concatenate records as bytes, because numpy would copy them field by field."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def joined(records: Records) -> Records:
    """Return one record for each hour, in order. An hour keeps the place of its first record."""
    steps = np.diff(records["utc"])
    if np.all(steps > 0):
        return records
    if np.any(steps < 0):
        # `take` and `compress` copy whole records; indexing copies them field by field, many times slower.
        return joined(records.take(np.argsort(records["utc"], kind="stable")))
    is_first = np.concatenate([[True], steps > 0])
    hours, others = records.compress(is_first), records.compress(~is_first)
    into = (np.cumsum(is_first) - 1)[~is_first]
    for name in (*ROW_COUNTS, "weight", *SUMS):
        np.add.at(hours[name], into, others[name])
    for name in ("NCG", "VSG"):
        np.fmin.at(hours[f"{name}_min"], into, others[f"{name}_min"])
        np.fmax.at(hours[f"{name}_max"], into, others[f"{name}_max"])
    return hours
