"""The API's routes that explain a figure step by step. They serve whatever has a stored graph."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import Resolver404, resolve, reverse
from rest_framework.request import Request

from calculations.common.sources import Source, column_letters
from calculations.graph.quantity import Quantity
from calculations.graph.trace import json_number
from calculations.rendering.mathml import Equation
from cdmportal.core import files
from cdmportal.core.api.endpoints import Endpoint, list_operation, operation, route
from cdmportal.core.api.fields import StrictSerializer, WholeNumberField
from cdmportal.core.api.lists import Filters, contains_filter, exact_filter
from cdmportal.core.tables import Row
from cdmportal.projects.api.projects import PROJECT
from cdmportal.runs.api.explanation_serializers import (
    ExplanationSerializer,
    FigureSerializer,
    SummedRowSerializer,
)
from cdmportal.runs.api.runs import RunsEndpoint
from cdmportal.runs.explanations import Explainer, Step, row_shares, sums_in, terms_in
from cdmportal.runs.models import Run
from cdmportal.runs.services.results import stored_trace

FIGURES, EXPLANATION = "figures/", "explanations/<int:node_number>/"
SUM = f"{EXPLANATION}sums/<int:sum_number>/"


class RowQuery(StrictSerializer):
    row = WholeNumberField(min_value=0, required=False, help_text="A column's row, counted from 0.")


class SumFilters(Filters, RowQuery):
    pass


class FigureFilters(Filters):
    path = exact_filter(help_text="Such as `totals.ER`.")
    containing = contains_filter("path")


def _figures(stored: object, path: str) -> Iterator[Row]:
    """Yield each figure of a stored result, with the keys that lead to it."""
    if isinstance(stored, dict) and "node" in stored:
        yield {**stored, "path": path}
    elif isinstance(stored, dict):
        for key, inner in stored.items():
            yield from _figures(inner, f"{path}.{key}" if path else key)
    elif isinstance(stored, list):
        for index, inner in enumerate(stored):
            yield from _figures(inner, f"{path}[{index}]")


class GraphEndpoint(Endpoint):
    """A subclass says whose graph it is, and checks that the user may see it."""

    topic = "Explanations"

    def graph(self) -> tuple[str, str, int | None]:
        """Return the digest of the trace, the owner's address in the API, and its project if it has one."""
        raise NotImplementedError

    def stored_results(self) -> Mapping[str, object]:
        """Return the stored documents that hold figures, each under the start of its figures' paths."""
        raise NotImplementedError

    @cached_property
    def explainer(self) -> Explainer:
        sha256, address, project_id = self.graph()
        explanations = self.request.build_absolute_uri(f"{address}explanations/")
        return Explainer(stored_trace(sha256), explanations, project_id)

    def asked_step(self) -> tuple[Quantity, Step]:
        number = self.kwargs["node_number"]
        if not (step := self.explainer.find(number, self.query.pop("row", None))):
            raise Http404
        return self.explainer.trace.nodes[number], step

    def described(self, step: Step) -> Row:
        return {
            "node": step.figure.node,
            "row": step.row,
            "symbol": step.name.symbol,
            "label": step.name.label,
            "scope": step.scope,
            "value": json_number(step.figure.number),
            "unit": step.name.unit,
            "is_input": step.is_input,
            "source": self._source(step.source),
            "explanation": step.figure.url,
        }

    def _source(self, source: Source) -> Row:
        place, project_id, download, continues = source.place, self.explainer.project_id, "", ""
        if place and place.file_id:
            download = (
                reverse("api-project-file", args=[project_id, place.file_id])
                if project_id
                else reverse("api-file", args=[place.file_id])
            )
        with suppress(Resolver404):
            if source.link and (page := resolve(source.link)).url_name == "grid-why":
                continues = reverse("api-grid-explanation", kwargs=page.kwargs)
        has_cell = place and place.row and place.column
        return {
            **{key: getattr(source, key) for key in ("kind", "written", "note", "confirmed", "provenance")},
            "text": str(source),
            "file": place.file if place else "",
            "sheet": place.sheet if place else "",
            "row": place.row or None if place else None,
            "cell": f"{column_letters(place.column)}{place.row}" if place and has_cell else "",
            "download": self.request.build_absolute_uri(download) if download else None,
            "explanation": self.request.build_absolute_uri(continues) if continues else None,
        }


class Figures(GraphEndpoint):
    @list_operation("List the figures that can be explained", FigureSerializer, FigureFilters)
    def get(self, request: Request, **arguments: int) -> Iterator[Row]:
        explanations = request.build_absolute_uri(f"{self.graph()[1]}explanations/")
        return (
            {**figure, "explanation": f"{explanations}{figure['node']}/"}
            for path, stored in self.stored_results().items()
            for figure in _figures(stored, path)
        )


class Explanation(GraphEndpoint):
    @operation("Explain one step of a figure", ExplanationSerializer, query=RowQuery)
    def get(self, request: Request, **arguments: int) -> Row:
        """Follow the `explanation` of each term, and the `rows` of each sum, until a step is an input."""
        node, step = self.asked_step()
        equation = Equation(node, step.row) if node.operands else None
        lines = (equation.in_symbols(), equation.in_values()) if equation else ()
        address, _, query = step.figure.url.partition("?")
        return {
            **self.described(step),
            "mathml": [str(line) for line in lines if line],
            "terms": [self.described(self.explainer.step(*term)) for term in terms_in(node, step.row)],
            "sums": [
                {
                    "operation": "sum" if term.op == "sum_rows" else term.op,
                    "symbol": name.symbol if (name := term.operands[0].name) else "",
                    "value": json_number(float(term)),
                    "rows": f"{address}sums/{number}/?{query}".removesuffix("?"),
                }
                for number, term in enumerate(sums_in(node, step.row), start=1)
            ],
        }


@dataclass(frozen=True)
class SummedRow:
    """A row of a sum. A year has 8,760 of them, so only those on the page are described."""

    endpoint: GraphEndpoint
    column: Quantity
    index: int
    share: float

    @property
    def step(self) -> Row:
        return self.endpoint.described(self.endpoint.explainer.step(self.column, self.index))


class SummedRows(GraphEndpoint):
    @list_operation("List the rows of a sum or a statistic", SummedRowSerializer, SumFilters)
    def get(self, request: Request, sum_number: int, **arguments: int) -> list[SummedRow]:
        node, step = self.asked_step()
        if not 1 <= sum_number <= len(sums := sums_in(node, step.row)):
            raise Http404
        term = sums[sum_number - 1]
        return [SummedRow(self, term.operands[0], index, share) for index, share in row_shares(term)]


class RunGraph(GraphEndpoint, RunsEndpoint):
    @cached_property
    def run(self) -> Run:
        return get_object_or_404(self.runs().finished(), number=self.kwargs["number"])

    def graph(self) -> tuple[str, str, int | None]:
        run = self.run
        return run.trace_sha256, reverse("api-run", args=[run.project_id, run.number]), run.project_id

    def stored_results(self) -> Mapping[str, object]:
        run = self.run
        return {"": files.get_json(run.summary_sha256), "exhibits": files.get_json(run.exhibits_sha256)}


class RunFigures(RunGraph, Figures):
    pass


class RunExplanation(RunGraph, Explanation):
    pass


class RunSummedRows(RunGraph, SummedRows):
    pass


RUN = f"{PROJECT}runs/<int:number>/"
urlpatterns = [
    route(f"{RUN}{FIGURES}", RunFigures, "run-figures"),
    route(f"{RUN}{EXPLANATION}", RunExplanation, "run-explanation"),
    route(f"{RUN}{SUM}", RunSummedRows, "run-sum"),
]
