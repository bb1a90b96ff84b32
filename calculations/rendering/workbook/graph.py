"""Merge a trace's repeated nodes, so that one given value is one cell and one figure is one formula."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from calculations.common.formatting import mid_sentence
from calculations.common.sources import Source
from calculations.graph.figures import Figure
from calculations.graph.quantity import Name, Quantity, in_order
from calculations.graph.rows import HourRows
from calculations.graph.scopes import Scope
from calculations.graph.trace import Trace
from calculations.graph.traced import instances

# This maps each row of a column that repeats an earlier value to that value's column and row.
Repeats = dict[int, tuple[Quantity, int]]


class Graph:
    def __init__(self, trace: Trace, *, without: object = (), needed: object = ()) -> None:
        """Leave out the nodes that only the figures in `without` use, and none of those in `needed`."""

        def behind(part: object) -> set[Quantity]:
            return set(in_order(trace.nodes[figure.node] for figure in instances(part, Figure)))

        unused = behind(without) - behind(needed)
        distinct: dict[Hashable, Quantity] = {}
        merged: dict[Quantity, Quantity] = {}
        # A given value may serve several scopes, as a default does for several crediting periods.
        self.scopes: dict[Quantity, dict[Scope, None]] = defaultdict(dict)
        for node in (node for node in trace.nodes if node not in unused):
            operands = tuple(merged[operand] for operand in node.operands)
            key = _identity(node, operands)
            if key not in distinct:
                distinct[key] = node if operands == node.operands else replace(node, operands=operands)
            merged[node] = distinct[key]
            if node.name and node.op == "given":
                self.scopes[merged[node]][node.name.scope] = None
        self._numbered = {trace.number(node): kept for node, kept in merged.items()}
        self.named = [node for node in distinct.values() if node.name]

    def node(self, figure: Figure) -> Quantity:
        return self._numbered[figure.node]

    def nodes_in(self, part: object) -> Iterator[Quantity]:
        """Yield the node of every figure anywhere in a part of the result."""
        return map(self.node, instances(part, Figure))

    def behind(self, part: object) -> set[Quantity]:
        """Return the nodes of a part of the result, and all that they are calculated from."""
        return set(in_order(self.nodes_in(part)))


def name_of(node: Quantity) -> Name:
    assert node.name
    return node.name


def named_operands(node: Quantity) -> Iterator[Quantity]:
    for operand in node.operands:
        yield from [operand] if operand.name else named_operands(operand)


def descriptions(nodes: Sequence[Quantity]) -> list[str]:
    """Return the nodes' labels. Two with the same name are told apart by an input that only one of them has."""

    def inputs(node: Quantity) -> list[str]:
        return [name_of(term).label for term in in_order([node]) if term.op == "given"]

    texts = []
    for node in nodes:
        namesakes = [other for other in nodes if other.name == node.name and other is not node]
        shared = {label for other in namesakes for label in inputs(other)}
        own = next((label for label in inputs(node) if label not in shared), "") if namesakes else ""
        texts.append(name_of(node).label + (f", with {mid_sentence(own)}" if own else ""))
    return texts


def _identity(node: Quantity, operands: tuple[Quantity, ...]) -> Hashable:
    """Return a key that is equal for the nodes that can share a cell."""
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


class RepeatFinder:
    """This finds the given values that an earlier column already has. A deviation reads all the data twice."""

    def __init__(self) -> None:
        self._cells: dict[Hashable, tuple[Quantity, int]] = {}
        self._hourly: dict[Hashable, list[Quantity]] = defaultdict(list)
        self._typed: Counter[Hashable] = Counter()

    def repeated_cells(self, column: Quantity, rows: range, sources: Sequence[Source]) -> Repeats:
        """Return the repeats in some rows of a given column, and remember its other values."""
        assert column.rows
        repeats, unit, values = {}, name_of(column).unit, np.asarray(column.value)[rows.start : rows.stop]
        for row, source, value in zip(rows, sources, values.tolist(), strict=True):
            key: Hashable
            if (place := source.place) and place.row and place.column:
                key = source, unit, value
            elif source.kind == "rule":
                continue
            else:
                # Two typed deliveries may be alike in every way, and are still two.
                key = source, column.name, column.rows.title, column.rows.label(row), value
                self._typed[column, key] += 1
                key = key, self._typed[column, key]
            if (first := self._cells.setdefault(key, own := (column, row))) is not own:
                repeats[row] = first
        return repeats

    def repeated_hours(self, column: Quantity, rows: HourRows) -> Repeats:
        """Return the repeats in a whole column of hourly means. Call this once for each column."""
        earlier = self._hourly[rows.title, column.name]
        repeats: Repeats = {}
        for other in reversed(earlier):
            assert isinstance(other.rows, HourRows)
            _, here, there = np.intersect1d(_hour_keys(rows), _hour_keys(other.rows), return_indices=True)
            same = np.asarray(column.value)[here] == np.asarray(other.value)[there]
            pairs = zip(here[same].tolist(), there[same].tolist(), strict=True)
            repeats |= {row: (other, first_row) for row, first_row in pairs}
        earlier.append(column)
        return repeats


def _hour_keys(rows: HourRows) -> NDArray[np.int64]:
    """Return a key for each hour. The hour that comes twice in autumn has two."""
    return 2 * rows.starts + (np.diff(rows.starts, prepend=rows.starts[:1] - 1) == 0)
