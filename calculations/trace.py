"""A graph of quantities as bytes, so that a result can be explained without calculating it again."""

import gzip
import json
import math
from collections.abc import Iterable
from dataclasses import astuple
from typing import Any

import numpy as np

from calculations.quantity import Name, Quantity, Rows, in_order
from calculations.sources import Source

FORMAT = 1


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
        tables: dict[Rows, int] = {}
        nodes = []
        for node in self.nodes:
            value = node.value
            stored: dict[str, Any] = {
                "op": node.op,
                "operands": [self.number(operand) for operand in node.operands],
                "name": astuple(node.name) if node.name else None,
                "sources": [source.as_dict() for source in node.sources],
                "shares": node.shares,
            }
            stored = {key: item for key, item in stored.items() if item}
            if isinstance(value, np.ndarray) and node.rows:
                rows = tables.setdefault(node.rows, len(tables))
                nodes.append({**stored, "value": list(map(json_number, value.tolist())), "rows": rows})
            else:
                nodes.append({**stored, "value": json_number(float(value))})
        document = {"format": FORMAT, "rows": [(rows.title, rows.labels) for rows in tables], "nodes": nodes}
        return gzip.compress(json.dumps(document, separators=(",", ":")).encode(), compresslevel=6, mtime=0)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Trace":
        document = json.loads(gzip.decompress(data))
        tables = [Rows(title, tuple(labels)) for title, labels in document["rows"]]
        nodes: list[Quantity] = []
        for stored in document["nodes"]:
            nodes.append(_revived(stored, nodes, tables))
        return cls(nodes)


def _revived(stored: dict[str, Any], earlier: list[Quantity], tables: list[Rows]) -> Quantity:
    value = np.array(stored["value"], dtype=np.float64)
    return Quantity(
        op=stored["op"],
        value=value if "rows" in stored else float(value),
        operands=tuple(earlier[number] for number in stored.get("operands", ())),
        name=Name(*stored["name"]) if "name" in stored else None,
        sources=tuple(map(Source.from_dict, stored.get("sources", ()))),
        rows=tables[stored["rows"]] if "rows" in stored else None,
        shares=tuple((index, share) for index, share in stored.get("shares", ())),
    )
