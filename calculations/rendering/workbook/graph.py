"""A trace without its repetitions, so that one given value is one cell and one figure is worked out once."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calculations.graph.quantity import Name, Quantity, in_order
from calculations.graph.rows import HourRows
from calculations.graph.scopes import Scope
from calculations.graph.trace import Trace

# For each row of a column that repeats an earlier value: that value's column and row.
Repeats = dict[int, tuple[Quantity, int]]


class Graph:
    def __init__(self, trace: Trace) -> None:
        distinct: dict[Hashable, Quantity] = {}
        merged: dict[Quantity, Quantity] = {}
        # The scopes that a given value serves: a default may serve several crediting periods.
        self.scopes: dict[Quantity, dict[Scope, None]] = defaultdict(dict)
        for node in trace.nodes:
            operands = tuple(merged[operand] for operand in node.operands)
            key = _identity(node, operands)
            if key not in distinct:
                distinct[key] = replace(node, operands=operands)
            merged[node] = distinct[key]
            if node.name and node.op == "given":
                self.scopes[merged[node]][node.name.scope] = None
        self._numbered = list(merged.values())
        self.named = [node for node in distinct.values() if node.name]

    def figure(self, link: Mapping[str, Any]) -> Quantity:
        return self._numbered[link["node"]]

    def figures(self, item: Any) -> Iterator[Quantity]:
        """The figures anywhere in a part of a linked summary."""
        if is_link(item):
            yield self.figure(item)
        elif isinstance(item, Mapping | list | tuple):
            for part in item.values() if isinstance(item, Mapping) else item:
                yield from self.figures(part)

    def behind(self, *items: Any) -> set[Quantity]:
        return set(in_order(self.figures(items)))


def is_link(item: Any) -> bool:
    return isinstance(item, Mapping) and "node" in item


def name_of(node: Quantity) -> Name:
    assert node.name
    return node.name


def named_operands(node: Quantity) -> Iterator[Quantity]:
    for operand in node.operands:
        yield from [operand] if operand.name else named_operands(operand)


def descriptions(nodes: Sequence[Quantity]) -> list[str]:
    """Their labels. Two with the same name are told apart by an input that only one of them has."""

    def inputs(node: Quantity) -> list[str]:
        return [name_of(it).label for it in in_order([node]) if it.op == "given"]

    texts = []
    for node in nodes:
        twins = [it for it in nodes if it.name == node.name and it is not node]
        theirs = {label for twin in twins for label in inputs(twin)}
        own = next((it for it in inputs(node) if it not in theirs), "") if twins else ""
        texts.append(name_of(node).label + (f", with {own[0].lower()}{own[1:]}" if own else ""))
    return texts


def _identity(node: Quantity, operands: tuple[Quantity, ...]) -> Hashable:
    if node.op == "given" and node.rows:
        return node
    name = node.name
    if name and node.op == "given":
        # A second calculation, such as the estimate, has the same inputs as the first.
        scope = replace(name.scope, variant="")
        # A default is the same in every crediting period, but two fuels may have equal defaults by chance.
        is_shared = node.sources[0].kind == "default" and scope.is_plain_span
        name = replace(name, scope=Scope() if is_shared else scope)
    value = None if operands else repr(node.value)
    return node.op, name, node.sources, operands, node.shares, node.groups, node.extent, node.rows, value


class FirstCells:
    """Finds the values of given columns that an earlier column has already. Deviations read the data twice."""

    def __init__(self) -> None:
        self._cells: dict[Hashable, tuple[Quantity, int]] = {}
        self._hourly: dict[Hashable, list[Quantity]] = defaultdict(list)

    def repeats(self, column: Quantity) -> Repeats:
        """Call this once for each given column."""
        if isinstance(column.rows, HourRows):
            return self._repeated_hours(column, column.rows)
        firsts = {row: self._cells.setdefault(key, (column, row)) for row, key in _keys(column)}
        return {row: first for row, first in firsts.items() if first[0] is not column or first[1] != row}

    def _repeated_hours(self, column: Quantity, rows: HourRows) -> Repeats:
        earlier = self._hourly[rows.title, column.name]
        found: Repeats = {}
        for other in reversed(earlier):
            assert isinstance(other.rows, HourRows)
            _, here, there = np.intersect1d(_hours(rows), _hours(other.rows), return_indices=True)
            same = np.asarray(column.value)[here] == np.asarray(other.value)[there]
            found |= {int(a): (other, int(b)) for a, b in zip(here[same], there[same], strict=True)}
        earlier.append(column)
        return found


def _hours(rows: HourRows) -> NDArray[np.int64]:
    """A key for each hour. The hour that comes twice in autumn has two."""
    return 2 * rows.starts + (np.diff(rows.starts, prepend=rows.starts[:1] - 1) == 0)


def _keys(column: Quantity) -> Iterable[tuple[int, Hashable]]:
    assert column.rows
    seen: Counter[Hashable] = Counter()
    for row in range(column.rows.size):
        source, value = column.source_at(row), column.at(row)
        if source.place and source.place.row and source.place.column:
            yield row, (source, name_of(column).unit, value)
        elif source.kind != "rule":
            # Two typed deliveries may be alike in every way, and are still two.
            key = (source, column.name, column.rows.title, column.rows.label(row), value)
            seen[key] += 1
            yield row, (key, seen[key])
