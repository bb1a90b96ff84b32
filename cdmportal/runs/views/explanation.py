"""Why this number: one step of a stored graph, with links to the steps below it."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from django.http import Http404, HttpResponse
from django.utils.safestring import mark_safe
from django.views.decorators.http import require_safe

from calculations.common.formatting import percent
from calculations.graph.quantity import STATISTICS, Quantity, in_order
from calculations.graph.trace import Trace
from calculations.rendering.mathml import Equation, terms_of
from cdmportal.core.access import Action
from cdmportal.core.figures import LinkedFigure
from cdmportal.core.shortcuts import SignedInRequest, query_number
from cdmportal.core.tables import Number, Table, Text, render_page
from cdmportal.projects.shortcuts import open_project, source_url
from cdmportal.runs.services.stored import explanations_of, require_result

STATISTIC_WORDS = {
    "mean": "mean of",
    "highest": "highest",
    "deviation": "standard deviation of",
    "mean_within": "trimmed mean of",
    "npv": "present value of",
    "irr": "rate of return of",
}


class Explainer:
    def __init__(self, trace: Trace, explanations: str, project_id: int | None) -> None:
        """`explanations` is the address that a node's number completes."""
        self._trace, self._explanations, self._project_id = trace, explanations, project_id

    def page(
        self, request: SignedInRequest, number: int, template: str, context: dict[str, Any]
    ) -> HttpResponse:
        nodes, row = self._trace.nodes, query_number(request, "row")
        if number >= len(nodes) or not (node := nodes[number]).name:
            raise Http404
        if node.rows and (row is None or row >= node.rows.size):
            raise Http404
        row = row if node.rows else None
        terms = terms_of(node)
        over_rows = [
            term.sum_at(row) if term.op == "sum_groups" else term
            for term in terms
            if not term.name and term.op != "take"
        ]
        sums = [
            (
                STATISTIC_WORDS.get(it.op, "sum of"),
                it.operands[0].name,
                float(it),
                self._rows_listing(f"rows{n}", it),
            )
            for n, it in enumerate(over_rows)
        ]
        context = {
            **context,
            "step": self._describe(node, row),
            "terms": list(self._terms(terms, row)),
            "sums": sums,
        }
        if node.operands:
            equation = Equation(node, row)
            # Equation escapes every text that it takes from the graph.
            context["lines"] = [
                mark_safe(line) for line in (equation.in_symbols(), equation.in_values()) if line
            ]
        return render_page(request, template, context, *(listing for *_, listing in sums))

    def _terms(self, terms: list[Quantity], row: int | None) -> Iterator[dict[str, Any]]:
        for term in terms:
            if term.name:
                yield self._describe(term, row)
            elif term.op == "take":
                yield self._describe(term.operands[0], term.shares[row or 0][0])

    def _figure(self, node: Quantity, row: int | None) -> LinkedFigure:
        assert node.name
        url = f"{self._explanations}{self._trace.number(node)}/"
        return LinkedFigure(
            node.at(row),
            node.name.unit,
            self._trace.number(node),
            f"{url}?row={row}" if node.rows else url,
            precise=True,
        )

    def _describe(self, node: Quantity, row: int | None) -> dict[str, Any]:
        assert node.name
        source = node.source_at(row)
        return {
            "name": node.name,
            "scope": f"{node.rows.title}, {node.rows.label(row or 0)}" if node.rows else node.name.scope,
            "figure": self._figure(node, row),
            "is_undefined": math.isnan(node.at(row)),
            "source": source,
            "source_url": source_url(self._project_id, source),
        }

    def _rows_listing(self, name: str, term: Quantity) -> Table:
        """The rows of a sum or a statistic, with every column of their table that leads to it."""
        column = term.operands[0]
        assert column.rows
        table = column.rows
        parts = {f"column{n}": it for n, it in enumerate(in_order([column])) if it.rows is table and it.name}
        first = next(iter(parts.values()))
        columns: dict[str, Any] = {"label": Text("Row")}
        columns |= {
            key: Number(it.name.label, it.name.unit, it.name.symbol) for key, it in parts.items() if it.name
        }
        counted: list[tuple[int, str]]
        if term.op in STATISTICS:
            centre, reach = map(float, term.operands[1:]) if term.op == "mean_within" else (0, math.inf)
            counted = [
                (row, "trimmed" if abs(column.at(row) - centre) > reach else "all")
                for row in range(term.extent)
            ]
        else:
            counted = [
                (row, "all" if share == 1 else f"{percent(share)}, by days") for row, share in term.shares
            ]
        if any(share != "all" for _, share in counted):
            columns["share"] = Text("Part that counts")
        columns["source"] = Text("Source", link="source_url")
        rows = (
            {
                "label": table.label(row),
                **{key: self._figure(part, row) for key, part in parts.items()},
                "share": share,
                "source": (source := first.source_at(row)),
                # Only the rows on show need their address, and a year has 8,760.
                "source_url": partial(source_url, self._project_id, source),
            }
            for row, share in counted
        )
        return Table(name, table.title, columns, rows)


@require_safe
def why(request: SignedInRequest, project_id: int, number: int, node_number: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW)
    result = require_result(request, project, number)
    context |= {"result": result, "frame": "projects/frame.html", "owner": result.run}
    return Explainer(result.trace, explanations_of(result.run), project.pk).page(
        request, node_number, "runs/why.html", context
    )
