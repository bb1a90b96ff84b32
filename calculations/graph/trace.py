"""A graph of quantities as bytes, so that a result can be explained without calculating it again."""

import io
import json
import math
import zipfile
from collections.abc import Iterable
from dataclasses import asdict
from functools import cache
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from calculations.common.sources import Place, Source
from calculations.graph.format_1 import parse_scope
from calculations.graph.quantity import Name, Quantity, in_order
from calculations.graph.rows import AnyRows, HourRows, Rows
from calculations.graph.scopes import Scope

# Format 1 had each scope as text. Format 2 lists the scopes as structures, and names refer to them by index.
FORMAT = 2


def json_number(value: float) -> float | None:
    return value if math.isfinite(value) else None


class Trace:
    """The quantities behind a result, numbered."""

    def __init__(self, roots: Iterable[Quantity]) -> None:
        self.nodes = in_order(roots)
        self._numbers = {node: number for number, node in enumerate(self.nodes)}

    def number(self, node: Quantity) -> int:
        return self._numbers[node]

    def to_bytes(self) -> bytes:
        """A zip of the graph as JSON, and of all columns end to end as doubles."""
        columns: list[NDArray[Any]] = []
        length = 0

        def kept(values: NDArray[Any]) -> tuple[int, int]:
            nonlocal length
            columns.append(values)
            length += len(values)
            return length - len(values), length

        tables: dict[AnyRows, int] = {}
        scopes: dict[Scope, int] = {}
        nodes = []
        for node in self.nodes:
            name = node.name
            stored: dict[str, Any] = {
                "op": node.op,
                "operands": [self.number(operand) for operand in node.operands],
                "name": name
                and (name.symbol, name.label, name.unit, scopes.setdefault(name.scope, len(scopes))),
                "sources": [source.as_dict() for source in node.sources],
                "shares": node.shares,
                "extent": node.extent,
                "groups": node.groups,
            }
            stored = {key: item for key, item in stored.items() if item}
            if node.rows:
                stored |= {
                    "column": kept(np.asarray(node.value)),
                    "rows": tables.setdefault(node.rows, len(tables)),
                }
            else:
                stored["value"] = json_number(float(node))
            nodes.append(stored)
        rows = [
            {
                "title": table.title,
                "files": list(map(asdict, table.files)),
                "hours": [kept(table.starts), kept(table.file), kept(table.row)],
            }
            if isinstance(table, HourRows)
            else {"title": table.title, "labels": table.labels}
            for table in tables
        ]
        graph = {"format": FORMAT, "scopes": msgspec.to_builtins(list(scopes)), "rows": rows, "nodes": nodes}
        members = {
            "graph.json": json.dumps(graph).encode(),
            "columns": np.concatenate([[], *columns]).astype("<f8").tobytes(),
        }
        output = io.BytesIO()
        with zipfile.ZipFile(output, "w") as archive:
            for path, data in members.items():
                # A ZipInfo has a fixed date, so the same graph gives the same bytes.
                archive.writestr(zipfile.ZipInfo(path), data, zipfile.ZIP_DEFLATED, compresslevel=1)
        return output.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Trace":
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            document = json.loads(archive.read("graph.json"))
            columns = np.frombuffer(archive.read("columns"), "<f8")
        tables = [_revived_rows(stored, columns) for stored in document["rows"]]
        # A name has its scope's text in format 1, and its index since then.
        scope_of = (
            cache(parse_scope)
            if document["format"] == 1
            else msgspec.convert(document["scopes"], list[Scope]).__getitem__
        )
        nodes: list[Quantity] = []
        for stored in document["nodes"]:
            value = math.nan if stored.get("value") is None else stored["value"]
            name = stored.get("name")
            nodes.append(
                Quantity(
                    op=stored["op"],
                    value=columns[slice(*stored["column"])] if "column" in stored else value,
                    operands=tuple(nodes[number] for number in stored.get("operands", ())),
                    name=name and Name(name[0], name[1], name[2], scope_of(name[3])),
                    sources=tuple(map(Source.from_dict, stored.get("sources", ()))),
                    rows=tables[stored["rows"]] if "rows" in stored else None,
                    shares=tuple((index, share) for index, share in stored.get("shares", ())),
                    extent=stored.get("extent", 0),
                    groups=tuple(map(tuple, stored.get("groups", ()))),
                )
            )
        return cls(nodes)


def _revived_rows(stored: dict[str, Any], columns: NDArray[np.float64]) -> AnyRows:
    if "labels" in stored:
        return Rows(stored["title"], tuple(stored["labels"]))
    starts, file, row = (columns[first:stop].astype(np.int64) for first, stop in stored["hours"])
    return HourRows(stored["title"], starts, tuple(Place(**it) for it in stored["files"]), file, row)
