"""“Why this number”: a stored graph as a tree. A request gets one step, with the steps below it folded."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.utils.cache import patch_vary_headers
from django.utils.safestring import mark_safe

from calculations.common.formatting import percent
from calculations.common.sources import Source
from calculations.graph.figures import Figure
from calculations.graph.quantity import BY_ROW, STATISTICS, Name, Quantity, in_order
from calculations.graph.trace import Trace, json_number
from calculations.rendering.ancestry import Ancestry, Position
from calculations.rendering.mathml import Equation, terms_of
from cdmportal.core.figures import LinkedFigure
from cdmportal.core.shortcuts import SignedInRequest, query_number
from cdmportal.core.tables import Columns, Number, Row, Table, Text, render_page
from cdmportal.projects.shortcuts import source_url

ROWS_ON_A_PAGE, TERMS_ON_A_PAGE = 12, 40
STATISTIC_WORDS = {
    "mean": "mean of",
    "highest": "highest",
    "deviation": "standard deviation of",
    "mean_within": "trimmed mean of",
    "npv": "present value of",
    "irr": "rate of return of",
}


@dataclass(frozen=True)
class Step:
    """A named node of the graph, or one row of a named column."""

    name: Name
    scope: str
    figure: LinkedFigure
    source: Source
    source_url: str
    # No equation gives it.
    is_input: bool
    row: int | None

    @property
    def is_undefined(self) -> bool:
        return math.isnan(self.figure.number)

    @property
    def has_cell(self) -> bool:
        return self.is_input and bool(self.source_url and self.source.place and self.source.place.row)


@dataclass(frozen=True)
class Aggregate:
    """A sum or a statistic in an equation, with the rows that go into it."""

    words: str
    name: Name | None
    value: float
    table: Table
    # Each row on show, with its label and the part of it that counts.
    rows: Iterator[tuple[Step, Row]]


@lru_cache(maxsize=4)
def _ancestry(trace: Trace) -> Ancestry:
    return Ancestry(trace)


@dataclass(frozen=True)
class Explainer:
    trace: Trace
    # A node's number completes this address.
    explanations: str
    project_id: int | None
    # The way up from a step leads to this figure, if it can.
    result: Figure | None = None

    def find(self, number: int, row: int | None) -> Step | None:
        """Return the step with this number, if the graph has it. A column needs a row too."""
        nodes = self.trace.nodes
        if number >= len(nodes) or not (node := nodes[number]).name:
            return None
        if not node.rows:
            return self.step(node, None)
        return self.step(node, row) if row is not None and row < node.rows.size else None

    def page(self, request: SignedInRequest, number: int, context: Mapping[str, object]) -> HttpResponse:
        """Return a step as a part of the tree or, unless a script asks, as a page in the context's `frame`."""
        if not (step := self.find(number, query_number(request, "row"))):
            raise Http404
        nodes = self.trace.nodes
        node, row = nodes[number], step.row
        sums = [
            self._aggregate(request, f"rows{index}", term) for index, term in enumerate(sums_in(node, row))
        ]
        page = Paginator(list(terms_in(node, row)), TERMS_ON_A_PAGE).get_page(request.GET.get("terms-page"))
        steps = [self.step(*position) for position in page]
        explained = {"step": step, "terms": steps, "terms_page": page, "sums": sums}
        if node.operands:
            equation = Equation(node, row)
            lines = equation.in_symbols(), equation.in_values()
            # Equation escapes every text that it takes from the graph.
            explained["lines"] = [mark_safe(str(line)) for line in lines if line]
        is_part = "X-Part" in request.headers
        if not is_part:
            goal = nodes[self.result.node] if self.result else None
            above = [] if node is goal else _ancestry(self.trace).path((node, row), goal)
            explained["above"] = [self.step(*position) for position in above]
        template = "runs/why/tree.html" if is_part else "runs/why/page.html"
        response = render_page(request, template, {**context, **explained}, *(each.table for each in sums))
        patch_vary_headers(response, ["X-Part"])
        return response

    def _figure(self, node: Quantity, row: int | None) -> LinkedFigure:
        assert node.name
        number = self.trace.number(node)
        url = f"{self.explanations}{number}/" + (f"?row={row}" if node.rows else "")
        return LinkedFigure(node.at(row), node.name.unit, number, url, precise=True)

    def step(self, node: Quantity, row: int | None) -> Step:
        assert node.name
        scope = f"{node.rows.title}, {node.rows.label(row or 0)}" if node.rows else str(node.name.scope)
        source = node.source_at(row)
        url = source_url(self.project_id, source)
        return Step(
            node.name,
            scope,
            self._figure(node, row),
            source,
            url,
            not node.operands,
            row if node.rows else None,
        )

    def _aggregate(self, request: SignedInRequest, name: str, term: Quantity) -> Aggregate:
        column = term.operands[0]
        assert column.rows
        counted, columns, rows = _counted_rows(term), Columns(), list[Row]()
        # Paging needs only the rows' numbers, and a year has 8,760 of them.
        if {"download", f"{name}-filter", f"{name}-sort"} & request.GET.keys():
            columns, rows = self._whole_table(column, counted)
        else:
            rows = [{"index": index, "share": share} for index, share in counted]
        table = Table(name, column.rows.title, columns, rows, per_page=ROWS_ON_A_PAGE)

        def on_show() -> Iterator[tuple[Step, Row]]:
            for row in table.page_rows():
                index = row["index"]
                assert column.rows and isinstance(index, int)
                yield self.step(column, index), {**row, "label": column.rows.label(index)}

        return Aggregate(STATISTIC_WORDS.get(term.op, "sum of"), column.name, float(term), table, on_show())

    def _whole_table(self, column: Quantity, counted: list[tuple[int, str]]) -> tuple[Columns, list[Row]]:
        """Return the rows of a sum or a statistic, with every column of their table that leads to it."""
        assert column.rows
        nodes = enumerate(in_order([column]))
        parts = {f"column{index}": node for index, node in nodes if node.rows is column.rows and node.name}
        first = next(iter(parts.values()))
        columns: Columns = {"label": Text("Row")}
        for key, part in parts.items():
            if part.name:
                columns[key] = Number(part.name.label, part.name.unit, part.name.symbol)
        if any(share != "all" for _, share in counted):
            columns["share"] = Text("Part that counts")
        columns["source"] = Text("Source")
        return columns, [
            {
                "index": index,
                "label": column.rows.label(index),
                **{key: json_number(part.at(index)) for key, part in parts.items()},
                "share": share,
                "source": first.source_at(index),
            }
            for index, share in counted
        ]


def sums_in(node: Quantity, row: int | None) -> list[Quantity]:
    """Return the sums and statistics over rows that stand in a node's equation."""
    over_rows = (term for term in terms_of(node) if not term.name and term.op != "take")
    return [term.sum_at(row) if term.op in BY_ROW else term for term in over_rows]


def terms_in(node: Quantity, row: int | None) -> Iterator[Position]:
    """Yield the single values that stand in a node's equation."""
    for term in terms_of(node):
        if term.name:
            yield term, row
        elif term.op == "take":
            yield term.operands[0], term.shares[row or 0][0]


def row_shares(term: Quantity) -> list[tuple[int, float]]:
    """Return the rows of a sum or a statistic, each with the part of it that counts."""
    if term.op not in STATISTICS:
        return list(term.shares)
    column = term.operands[0]
    centre, reach = map(float, term.operands[1:]) if term.op == "mean_within" else (0, math.inf)
    return [(row, 0 if abs(column.at(row) - centre) > reach else 1) for row in range(term.extent)]


def _counted_rows(term: Quantity) -> list[tuple[int, str]]:
    words = {1.0: "all", 0.0: "trimmed"} if term.op in STATISTICS else {1.0: "all"}
    return [(row, words.get(part) or f"{percent(part)}, by days") for row, part in row_shares(term)]
