"""Finds the result that a request asks for, for the views of every app.

The project has come through `open_project`, and whoever may see a project may see its runs.
"""

from django.http import Http404

from cdmportal.core.shortcuts import SignedInRequest, query_number
from cdmportal.projects.models import Project
from cdmportal.runs.services.following import LatestRuns
from cdmportal.runs.services.results import StoredResult


class RunWasPruned(Http404):
    def __init__(self, project_id: int, number: int) -> None:
        super().__init__()
        self.project_id, self.number = project_id, number


def find_result(request: SignedInRequest, project: Project) -> StoredResult | None:
    """Return the result of the run that `?run=` names, or else the project's own."""
    if "run" in request.GET:
        return require_result(request, project, query_number(request, "run") or 0)
    latest = LatestRuns(project).finished
    return StoredResult(latest) if latest else None


def require_result(request: SignedInRequest, project: Project, number: int) -> StoredResult:
    runs = project.runs.brief()
    if run := runs.finished().filter(number=number).first():
        return StoredResult(run)
    # Runs are numbered without gaps, and the newest is never pruned.
    is_pruned = (
        number > 0 and runs.filter(number__gt=number).exists() and not runs.filter(number=number).exists()
    )
    raise RunWasPruned(project.pk, number) if is_pruned else Http404
