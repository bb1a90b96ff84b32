"""Store a stream's hours as Parquet files, so that its raw rows are averaged only once.

The hours are cut into parts: one for each month of the latest year, and one for each year before it. The same hours
give the same bytes, so a storage that names files by their content stores only the parts that have changed.
"""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import parquet

from calculations.common.sources import Place
from calculations.inputs.hours import HOUR_RECORD, GasRecord, Hours

# Part of the key of stored hours. Raise it when the same rows would give other bytes, so that they are remade.
FORMAT_VERSION = 3


@dataclass(frozen=True)
class HoursIndex:
    """The names of a stream's stored parts, with what `Hours` holds besides its records."""

    parts: Sequence[str]
    parts_if_on_change: Sequence[str]
    basis: str
    gas: tuple[GasRecord, ...]
    assumed_offset: int | None


def write_hours(hours: Hours, put: Callable[[bytes], str]) -> HoursIndex:
    """Store the hours. `put` stores one part, and returns its name."""
    on_change = [] if hours.if_on_change is None else list(map(put, _parts(hours.if_on_change)))
    parts = list(map(put, _parts(hours.records)))
    return HoursIndex(parts, on_change, hours.basis, hours.gas, hours.assumed_offset)


def read_hours(index: HoursIndex, get: Callable[[str], bytes], files: tuple[Place, ...]) -> Hours:
    on_change = _records(list(map(get, index.parts_if_on_change))) if index.parts_if_on_change else None
    records = _records(list(map(get, index.parts)))
    return Hours(records, files, index.basis, index.gas, on_change, index.assumed_offset)


def _parts(records: NDArray[np.void]) -> Iterator[bytes]:
    months = records["utc"].astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
    year_starts = months // 12 * 12
    first_months = np.where(year_starts == year_starts[-1], months, year_starts)
    for part in np.split(records, np.flatnonzero(np.diff(first_months)) + 1):
        output = io.BytesIO()
        table = pa.table({name: part[name] for name in HOUR_RECORD.names or ()})
        parquet.write_table(table, output, compression="zstd", write_statistics=False, store_schema=False)
        yield output.getvalue()


def _records(parts: Sequence[bytes]) -> NDArray[np.void]:
    files = (parquet.ParquetFile(pa.BufferReader(part)) for part in parts)
    table = pa.concat_tables(file.read(use_threads=False) for file in files)
    records = np.empty(table.num_rows, HOUR_RECORD)
    for name in table.column_names:
        records[name] = table[name].to_numpy()
    return records
