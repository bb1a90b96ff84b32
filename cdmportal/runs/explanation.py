"""Why this number: one step of a run's graph, with links to the steps below it."""

import math
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.safestring import mark_safe
from django.views.decorators.http import require_safe

from calculations.formatting import percent
from calculations.quantity import Quantity, in_order
from calculations.rendering.mathml import Equation, terms_of
from cdmportal.core.access import Action
from cdmportal.core.figures import Figure
from cdmportal.core.tables import Listing, Number, Text, page
from cdmportal.core.web import query_number
from cdmportal.projects.upload_views import source_url
from cdmportal.projects.views import open_project
from cdmportal.runs.stored import StoredResult, require_result


class Explainer:
    def __init__(self, result: StoredResult) -> None:
        self._run, self._trace = result.run, result.trace

    def figure(self, node: Quantity, row: int | None) -> Figure:
        assert node.name
        url = reverse("why", args=[self._run.project_id, self._run.number, self._trace.number(node)])
        return Figure(node.at(row), node.name.unit, f"{url}?row={row}" if node.rows else url, precise=True)

    def describe(self, node: Quantity, row: int | None) -> dict[str, Any]:
        assert node.name
        source = node.source_at(row)
        return {
            "name": node.name,
            "scope": f"{node.rows.title}, {node.rows.labels[row or 0]}" if node.rows else node.name.scope,
            "figure": self.figure(node, row),
            "is_undefined": math.isnan(node.at(row)),
            "source": source,
            "source_url": source_url(self._run.project_id, source),
        }

    def rows_listing(self, name: str, summed: Quantity) -> Listing:
        """The rows of a sum, with every column that leads to the summed one."""
        column = summed.operands[0]
        assert column.rows
        parts = {f"column{n}": it for n, it in enumerate(in_order([column])) if it.rows and it.name}
        first = next(iter(parts.values()))
        columns: dict[str, Any] = {"label": Text("Row")}
        columns |= {
            key: Number(it.name.label, it.name.unit, it.name.symbol) for key, it in parts.items() if it.name
        }
        if any(share != 1 for _, share in summed.shares):
            columns["share"] = Text("Part that counts")
        columns["source"] = Text("Source", link="source_url")
        rows = (
            {
                "label": column.rows.labels[index],
                **{key: self.figure(part, index) for key, part in parts.items()},
                "share": "all" if share == 1 else f"{percent(share)}, by days",
                "source": str(first.source_at(index)),
                "source_url": source_url(self._run.project_id, first.source_at(index)),
            }
            for index, share in summed.shares
        )
        return Listing(name, column.rows.title, columns, rows)


@require_safe
def why(request: HttpRequest, project_id: int, number: int, node_number: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW)
    result = require_result(request, project, number)
    nodes, row = result.trace.nodes, query_number(request, "row")
    if node_number >= len(nodes) or not (node := nodes[node_number]).name:
        raise Http404
    if node.rows and (row is None or row >= len(node.rows.labels)):
        raise Http404
    row = row if node.rows else None
    explainer, terms = Explainer(result), terms_of(node)
    sums = [(term, explainer.rows_listing(f"rows{n}", term)) for n, term in enumerate(terms) if not term.name]
    context |= {
        "result": result,
        "step": explainer.describe(node, row),
        "terms": [explainer.describe(term, row) for term in terms if term.name],
        "sums": [(term.operands[0].name, float(term), listing) for term, listing in sums],
    }
    if node.operands:
        equation = Equation(node, row)
        # Equation escapes every text that it takes from the graph.
        context["lines"] = [mark_safe(line) for line in (equation.in_symbols(), equation.in_values()) if line]
    return page(request, "runs/why.html", context, *(listing for _, listing in sums))
