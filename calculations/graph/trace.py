"""A graph of quantities as bytes, so that a result can be explained without calculating it again.

The bytes are a zip of the graph as JSON, and of all its columns end to end as doubles.
"""

import io
import math
import zipfile
from collections.abc import Iterable
from functools import cache

import msgspec
import numpy as np
from numpy.typing import NDArray

from calculations.common.sources import Place, Source
from calculations.graph.format_1 import parse_scope
from calculations.graph.quantity import Name, Quantity, in_order
from calculations.graph.rows import AnyRows, HourRows, Rows
from calculations.graph.scopes import Scope
from calculations.graph.shares import NO_SHARES, Run, Shares
from calculations.graph.source_table import SourceColumn, SourceTable

# Format 1 had each scope as text, and each node's sources and shares in full.
FORMAT = 2
# Where a column starts and stops among all the doubles.
Extent = tuple[int, int]


class StoredRows(msgspec.Struct, omit_defaults=True):
    title: str
    labels: tuple[str, ...] = ()
    files: tuple[Place, ...] = ()
    # The starts, files and rows of `HourRows`.
    hours: tuple[Extent, ...] = ()


class StoredNode(msgspec.Struct, omit_defaults=True, gc=False):
    op: str
    operands: tuple[int, ...] = ()
    # The symbol, label, unit and scope. The scope is an index or, in format 1, text.
    name: tuple[str, str, str, int | str] | None = None
    value: float | None = None
    column: Extent | None = None
    rows: int | None = None
    source: int | SourceColumn | None = None
    runs: tuple[Run, ...] = ()
    extent: int = 0
    groups: tuple[tuple[int, ...], ...] = ()
    # Format 1 has these two in place of `source` and `runs`.
    sources: tuple[Source, ...] = ()
    shares: tuple[tuple[int, float], ...] = ()


class StoredGraph(msgspec.Struct):
    format: int
    rows: list[StoredRows]
    nodes: list[StoredNode]
    scopes: list[Scope] = []
    sources: list[Source] = []


def json_number(value: float) -> float | None:
    return value if math.isfinite(value) else None


class Trace:
    """The quantities behind a result, numbered."""

    def __init__(self, roots: Iterable[Quantity], base: "Trace | None" = None) -> None:
        """A trace can go on from a `base`. It then has those nodes under their numbers, but stores only its own."""
        known: dict[Quantity, int] = base._numbers if base else {}
        self._own = [
            node for node in in_order(roots, known.__contains__ if base else None) if node not in known
        ]
        self.nodes: list[Quantity] = [*known, *self._own]
        self._numbers: dict[Quantity, int] = {node: number for number, node in enumerate(self.nodes)}

    def number(self, node: Quantity) -> int:
        return self._numbers[node]

    def to_bytes(self) -> bytes:
        doubles, sources = bytearray(), SourceTable()
        tables: dict[AnyRows, int] = {}
        scopes: dict[Scope, int] = {}

        def append(values: NDArray[np.float64] | NDArray[np.int64]) -> Extent:
            doubles.extend(values.astype("<f8").tobytes())
            return len(doubles) // 8 - len(values), len(doubles) // 8

        def store_rows(table: AnyRows) -> StoredRows:
            if not isinstance(table, HourRows):
                return StoredRows(table.title, tuple(table.labels))
            hours = tuple(map(append, (table.starts, table.file, table.row)))
            return StoredRows(table.title, files=table.files, hours=hours)

        def store_name(name: Name) -> tuple[str, str, str, int]:
            return name.symbol, name.label, name.unit, scopes.setdefault(name.scope, len(scopes))

        nodes = [
            StoredNode(
                node.op,
                tuple(map(self._numbers.__getitem__, node.operands)),
                store_name(node.name) if node.name else None,
                None if node.rows else json_number(float(node)),
                append(np.asarray(node.value)) if node.rows else None,
                tables.setdefault(node.rows, len(tables)) if node.rows else None,
                sources.add(node.sources) if node.sources else None,
                node.shares.runs,
                node.extent,
                node.groups,
            )
            for node in self._own
        ]
        rows = list(map(store_rows, tables))
        graph = msgspec.json.encode(StoredGraph(FORMAT, rows, nodes, list(scopes), sources.distinct))
        output = io.BytesIO()
        with zipfile.ZipFile(output, "w") as archive:
            for path, data in (("graph.json", graph), ("columns", bytes(doubles))):
                # A ZipInfo has a fixed date, so the same graph gives the same bytes.
                archive.writestr(zipfile.ZipInfo(path), data, zipfile.ZIP_DEFLATED, compresslevel=1)
        return output.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes, base: "Trace | None" = None) -> "Trace":
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            graph = msgspec.json.decode(archive.read("graph.json"), type=StoredGraph)
            doubles = np.frombuffer(archive.read("columns"), "<f8")
        if graph.format > FORMAT:
            raise msgspec.ValidationError(
                f"The trace has format {graph.format}, which needs a newer program."
            )
        tables, sources = [_load_rows(stored, doubles) for stored in graph.rows], SourceTable(graph.sources)
        parse = cache(parse_scope)

        def load_name(symbol: str, label: str, unit: str, scope: int | str) -> Name:
            return Name(symbol, label, unit, parse(scope) if isinstance(scope, str) else graph.scopes[scope])

        trace = cls((), base)
        nodes = trace.nodes
        for stored in graph.nodes:
            number = math.nan if stored.value is None else stored.value
            shares = Shares.of(stored.shares) if stored.shares else NO_SHARES
            node = Quantity(
                stored.op,
                doubles[slice(*stored.column)] if stored.column else number,
                tuple(map(nodes.__getitem__, stored.operands)),
                stored.name and load_name(*stored.name),
                stored.sources or sources.load(stored.source),
                None if stored.rows is None else tables[stored.rows],
                Shares.from_runs(stored.runs) if stored.runs else shares,
                stored.extent,
                stored.groups,
            )
            # The nodes were stored in order, so they need no sorting again.
            trace._numbers[node] = len(nodes)
            trace._own.append(node)
            nodes.append(node)
        return trace


def _load_rows(stored: StoredRows, doubles: NDArray[np.float64]) -> AnyRows:
    if not stored.hours:
        return Rows(stored.title, stored.labels)
    starts, file, row = (doubles[first:stop].astype(np.int64) for first, stop in stored.hours)
    return HourRows(stored.title, starts, stored.files, file, row)
