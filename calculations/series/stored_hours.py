"""A stream's hours as Parquet, so that its raw rows are averaged only once."""

import io
import json

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from calculations.common.sources import Place
from calculations.inputs.hours import HOUR_RECORD, GasRecord, Hours

# Part of the key of stored hours. Raise it when the same rows would give other bytes, so that they are remade.
FORMAT_VERSION = 2
METADATA_KEY = b"cdmportal"


def hours_bytes(hours: Hours) -> bytes:
    """Return the hours as Parquet. The records that logging on change would give follow the stream's own."""
    tables = [hours.records] if hours.if_on_change is None else [hours.records, hours.if_on_change]
    metadata = {
        "hours": len(hours.records),
        "basis": hours.basis,
        "gas": [[gas.basis, gas.has_conditions] for gas in hours.gas],
        "assumed_offset": hours.assumed_offset,
    }
    columns = {name: np.concatenate([table[name] for table in tables]) for name in HOUR_RECORD.names or ()}
    output = io.BytesIO()
    parquet.write_table(
        pa.table(columns, metadata={METADATA_KEY: json.dumps(metadata)}), output, compression="zstd"
    )
    return output.getvalue()


def hours_from(data: bytes, files: tuple[Place, ...]) -> Hours:
    table = parquet.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
    metadata = json.loads(table.schema.metadata[METADATA_KEY])
    records = np.empty(table.num_rows, HOUR_RECORD)
    for name in table.column_names:
        records[name] = table[name].to_numpy()
    own, if_on_change = np.split(records, [metadata["hours"]])
    gas = tuple(GasRecord(*entry) for entry in metadata["gas"])
    return Hours(
        own,
        files,
        metadata["basis"],
        gas,
        if_on_change if len(if_on_change) else None,
        metadata["assumed_offset"],
    )
