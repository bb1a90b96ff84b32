"""Store a series file's checked rows as Parquet."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from calculations.common.periods import Span
from calculations.inputs.hours import DAY_SECONDS, NO_OFFSET, Block, day_of

SCHEMA = pa.schema(
    [
        ("time", pa.int64()),
        ("offset", pa.int32()),
        ("NCG", pa.float64()),
        ("VSG", pa.float64()),
        ("status", pa.int8()),
        ("row", pa.int64()),
        ("basis", pa.string()),
        # The first release's files lack these two. The length is 0 where the stamps start their intervals.
        ("length", pa.int64()),
        ("has_conditions", pa.bool_()),
    ]
)


@dataclass(frozen=True)
class WrittenRows:
    rows: int
    # The days as the file writes them.
    span: Span | None


def write_blocks(blocks: Iterable[Block], output: IO[bytes]) -> WrittenRows:
    """Write each block as a row group, so that it can be read, or skipped, by itself."""
    rows, ends, repetitive = 0, [], ["basis", "status", "offset", "length"]
    with parquet.ParquetWriter(output, SCHEMA, compression="zstd", use_dictionary=repetitive) as writer:
        for block in blocks:
            if size := len(block.time):
                offset = np.full(size, NO_OFFSET, np.int32) if block.offset is None else block.offset
                length = np.zeros(size, np.int64) if block.length is None else block.length
                columns = [block.time, offset, block.NCG, block.VSG, block.status, block.row]
                columns += [pa.repeat(block.basis, size), length, np.full(size, block.has_conditions)]
                writer.write_table(pa.table(columns, schema=SCHEMA))
                rows += size
                ends += [int(block.time.min()), int(block.time.max())]
    return WrittenRows(rows, Span(day_of(min(ends)), day_of(max(ends))) if ends else None)


def read_blocks(stream: IO[bytes], between: tuple[int, int] | None = None) -> Iterator[Block]:
    """Yield the stored blocks, or only those that may have rows `between` two times on the plant's clock."""
    file = parquet.ParquetFile(stream)
    for group in range(file.num_row_groups):
        times = file.metadata.row_group(group).column(0).statistics
        # The times as written may be in another zone than the plant's.
        if between and (times.max < between[0] - 2 * DAY_SECONDS or times.min > between[1] + 2 * DAY_SECONDS):
            continue
        table = file.read_row_group(group, use_threads=False)
        time, offset, NCG, VSG, status, row = (table[name].to_numpy() for name in SCHEMA.names[:6])
        length = table["length"].to_numpy() if "length" in table.column_names else None
        length = length if length is not None and length.any() else None
        offset = offset if np.any(offset != NO_OFFSET) else None
        has_conditions = "has_conditions" in table.column_names and table["has_conditions"][0].as_py()
        yield Block(time, offset, NCG, VSG, status, row, table["basis"][0].as_py(), has_conditions, length)
