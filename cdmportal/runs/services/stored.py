"""A run's stored result, with each figure linked to its explanation. Pages read this; they never calculate."""

from functools import cached_property, lru_cache
from typing import Any

from django.http import Http404
from django.urls import reverse

from calculations.common.periods import Span
from calculations.graph.trace import Trace
from calculations.graph.traced import unlinked
from cdmportal.core import files
from cdmportal.core.access import Action
from cdmportal.core.figures import LinkedFigure
from cdmportal.core.shortcuts import SignedInRequest, query_number
from cdmportal.projects.models import Project
from cdmportal.runs.models import Run

VIEWS = {"years": "Year", "monitoring_periods": "Monitoring period", "vintages": "Calendar vintage"}


def rows_of(summary: dict[str, Any], table: str) -> list[dict[str, Any]]:
    return [{**row, **row.get("values", {}), "span": Span.from_dict(row)} for row in summary[table]]


def as_verified(period: dict[str, Any]) -> dict[str, Any]:
    """Version 0.1.0 stored a verified period's calculated credits under `credits`."""
    if "verified_credits" not in period or "credits_calculated" in period:
        return period
    return {**period, "credits": period["verified_credits"], "credits_calculated": period["credits"]}


def headline_of(summary: dict[str, Any]) -> dict[str, Any]:
    levels = [check["level"] for check in summary["checks"]]
    return {
        "through": summary["through"],
        "ER": summary["totals"].get("ER"),
        "credits": summary["totals"].get("credits"),
        "vintages": {vintage["start"][:4]: vintage["ER"] for vintage in summary["vintages"]},
        "errors": levels.count("error"),
        "warnings": levels.count("warning"),
    }


def explanations_of(run: Run) -> str:
    """The address that a node's number completes."""
    return reverse("why", args=[run.project_id, run.number, 0]).removesuffix("0/")


def _figure(stored: dict[str, Any], explanations: str) -> LinkedFigure:
    return LinkedFigure(stored["value"], stored["unit"], stored["node"], f"{explanations}{stored['node']}/")


def headline_figures(run: Run) -> dict[str, Any]:
    headline, explanations = run.headline, explanations_of(run)
    return {
        **headline,
        **{key: _figure(headline[key], explanations) for key in ("ER", "credits") if headline[key]},
        "vintages": {
            int(year): _figure(stored, explanations) for year, stored in headline["vintages"].items()
        },
    }


@lru_cache(maxsize=32)
def linked_json(sha256: str, explanations: str) -> Any:
    """Shared between requests: read it, never change it."""
    return files.get_json(sha256, object_hook=lambda it: _figure(it, explanations) if "node" in it else it)


@lru_cache(maxsize=8)
def stored_trace(sha256: str) -> Trace:
    return Trace.from_bytes(files.get(sha256))


class StoredResult:
    def __init__(self, run: Run) -> None:
        self.run = run

    @cached_property
    def summary(self) -> dict[str, Any]:
        stored = linked_json(self.run.summary_sha256, explanations_of(self.run))
        return {**stored, "monitoring_periods": list(map(as_verified, stored["monitoring_periods"]))}

    @cached_property
    def exhibits(self) -> list[dict[str, Any]]:
        return linked_json(self.run.exhibits_sha256, explanations_of(self.run))

    @property
    def trace(self) -> Trace:
        return stored_trace(self.run.trace_sha256)

    def inputs(self) -> dict[str, str]:
        return files.get_json(self.run.inputs_sha256)

    def plain(self) -> dict[str, Any]:
        """The result as `cdmportal calculate --json` prints it."""
        return unlinked(files.get_json(self.run.summary_sha256))


def find_result(request: SignedInRequest, project: Project, number: int | None = None) -> StoredResult | None:
    """The result of the run with this number, or of the one that `?run=` names, or the latest."""
    runs = Run.objects.restrict(request.user, Action.VIEW).finished().filter(project=project)
    runs = runs.select_related("job__user").defer("definition")
    if number is None and "run" not in request.GET:
        latest = runs.first()
        return StoredResult(latest) if latest else None
    if not (
        run := runs.filter(number=query_number(request, "run") or 0 if number is None else number).first()
    ):
        raise Http404
    return StoredResult(run)


def require_result(request: SignedInRequest, project: Project, number: int) -> StoredResult:
    result = find_result(request, project, number)
    assert result, "a numbered run is found, or is a 404"
    return result
