"""Finds the result that a request asks for, for the views of every app."""

from django.shortcuts import get_object_or_404

from cdmportal.core.shortcuts import SignedInRequest, query_number
from cdmportal.projects.models import Project
from cdmportal.runs.models import Run
from cdmportal.runs.services.results import StoredResult


def find_result(request: SignedInRequest, project: Project) -> StoredResult | None:
    """Return the result of the run that `?run=` names, or else the project's own."""
    if "run" in request.GET:
        return require_result(request, project, query_number(request, "run") or 0)
    latest = Run.objects.of_project(project, request.user).finished().first()
    return StoredResult(latest) if latest else None


def require_result(request: SignedInRequest, project: Project, number: int) -> StoredResult:
    runs = Run.objects.of_project(project, request.user).finished()
    return StoredResult(get_object_or_404(runs, number=number))
