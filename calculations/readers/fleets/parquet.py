"""Store a parsed fleet as Parquet, which loads far faster than its file can be read again.

There is a row for each row of the fleet's table. A column of values other than numbers holds each distinct value once,
as JSON.
"""

import io
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import msgspec
import pyarrow as pa
import pyarrow.parquet as pq

from calculations.common.bulk import take
from calculations.common.periods import Span
from calculations.inputs.plant_columns import FleetRows, PlantColumns
from calculations.inputs.project import Fleet, Plant
from calculations.inputs.row_values import RowValues
from calculations.tools.grid.published import PublishedFleet, PublishedYear

T = TypeVar("T")
NUMBERS = "numbers in column "
TEXTS = ("names", "countries", "grids", "references")


@dataclass(frozen=True)
class _Description:
    name: str
    notes: tuple[str, ...]
    file_id: str
    published: list[tuple[Span, PublishedYear]] | None
    # These are as in `PlantColumns`.
    firsts: list[int]
    further: Mapping[int, Sequence[int]]


def fleet_to_parquet(fleet: Fleet) -> bytes:
    plants = fleet.plants
    if not isinstance(plants, PlantColumns):
        plants = PlantColumns(FleetRows.of(plants), range(len(plants)), {})
    rows = plants.rows
    examples = [msgspec.json.encode(example) for example in rows.examples]
    columns = {
        "example": pa.DictionaryArray.from_arrays(pa.array(rows.forms, pa.int32()), examples),
        "line": pa.array(rows.values.lines, pa.int32()),
        "note": _encoded(rows.values.notes),
        **{name: _encoded(getattr(rows, name)) for name in (*TEXTS, "years", "commissioned")},
    }
    for column, numbers in rows.values.numbers.items():
        columns[f"{NUMBERS}{column}"] = pa.array(numbers, pa.float64())
    published = list(fleet.published.items()) if isinstance(fleet, PublishedFleet) else None
    firsts = list(plants.firsts)
    about = _Description(fleet.name, fleet.notes, fleet.file_id, published, firsts, plants.further)
    table = pa.table(columns, metadata={"fleet": msgspec.json.encode(about)})
    pq.write_table(table, output := io.BytesIO(), compression="zstd")
    return output.getvalue()


def fleet_from_parquet(data: bytes) -> Fleet:
    table = pq.ParquetFile(io.BytesIO(data)).read(use_threads=False)
    about = msgspec.json.decode(table.schema.metadata[b"fleet"], type=_Description)
    numeric = (name for name in table.column_names if name.startswith(NUMBERS))
    numbers = {int(name.removeprefix(NUMBERS)): table[name].to_pylist() for name in numeric}
    examples, forms = _distinct(table["example"], msgspec.json.Decoder(Plant))
    text, optional_text = msgspec.json.Decoder(str), msgspec.json.Decoder(str | None)
    rows = FleetRows(
        examples,
        forms,
        RowValues(table["line"].to_pylist(), numbers, _decoded(table["note"], optional_text)),
        years=_decoded(table["years"], msgspec.json.Decoder(Span)),
        commissioned=_decoded(table["commissioned"], msgspec.json.Decoder(Span | None)),
        **{name: _decoded(table[name], text) for name in TEXTS},
    )
    parts = about.name, PlantColumns(rows, about.firsts, about.further), about.notes, about.file_id
    return Fleet(*parts) if about.published is None else PublishedFleet(*parts, dict(about.published))


def _encoded(values: Sequence[Hashable]) -> pa.DictionaryArray:
    codes = {value: code for code, value in enumerate(dict.fromkeys(values))}
    indices = pa.array(list(map(codes.__getitem__, values)), pa.int32())
    return pa.DictionaryArray.from_arrays(indices, list(map(msgspec.json.encode, codes)))


def _distinct(column: pa.ChunkedArray, decoder: "msgspec.json.Decoder[T]") -> tuple[list[T], list[int]]:
    """Return a column's distinct values, and the position of each row's value among them."""
    array = column.combine_chunks()
    return list(map(decoder.decode, array.dictionary.to_pylist())), array.indices.to_pylist()


def _decoded(column: pa.ChunkedArray, decoder: "msgspec.json.Decoder[T]") -> list[T]:
    return take(*_distinct(column, decoder))
