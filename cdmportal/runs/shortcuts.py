"""Finds the result that a request asks for, for the views of every app."""

from django.http import Http404

from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, query_number
from cdmportal.projects.models import Project
from cdmportal.runs.models import Run, RunQuerySet
from cdmportal.runs.services.results import StoredResult


def _finished_runs(request: SignedInRequest, project: Project) -> RunQuerySet:
    runs = Run.objects.restrict(request.user, Action.VIEW).finished().filter(project=project)
    return runs.select_related("job__user").defer("definition")


def find_result(request: SignedInRequest, project: Project) -> StoredResult | None:
    """Return the result of the run that `?run=` names, or else the project's own."""
    if "run" in request.GET:
        return require_result(request, project, query_number(request, "run") or 0)
    latest = _finished_runs(request, project).first()
    return StoredResult(latest) if latest else None


def require_result(request: SignedInRequest, project: Project, number: int) -> StoredResult:
    if not (run := _finished_runs(request, project).filter(number=number).first()):
        raise Http404
    return StoredResult(run)
