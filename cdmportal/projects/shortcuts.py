"""Helpers for the pages of a project, which the views of every app share."""

from enum import Enum

from django.http import Http404
from django.urls import reverse
from django.utils.http import urlencode

from calculations.common.sources import Source
from cdmportal.core.access import ROLES, Action
from cdmportal.core.shortcuts import SignedInRequest
from cdmportal.projects.models import CreditingPeriod, Project


class Tab(Enum):
    """The entries of a project's menu, in the order of a project's life.

    Each has the URL name of its first page, its label, its group and its icon.
    """

    OVERVIEW = "project", "Overview", "", "layout-dashboard"

    SETUP = "setup", "Set-up", "Design", "sliders-horizontal"
    REGISTRATION = "registration", "Registration", "Design", "stamp"
    ASSESSMENT = "assessment", "Assessment", "Design", "clipboard-check"
    BENCHMARK = "benchmark", "Benchmark", "Design", "factory"
    FACTORS = "project-factors", "Factors", "Design", "flask-conical"

    DATA = "data", "Monitoring data", "Monitor", "table-2"
    SERIES = "series", "Series", "Monitor", "activity"
    QUALITY = "coverage", "Quality", "Monitor", "gauge"

    HISTORY = "history", "ER history", "Results", "chart-column"
    FORECAST = "forecast", "Forecast", "Results", "trending-up"
    CHECKS = "checks", "Checks", "Results", "list-checks"
    RUNS = "runs", "Runs", "Results", "history"

    VERIFICATION = "verification", "Verification", "Verify", "badge-check"
    DOCUMENTS = "documents", "Documents", "Verify", "file-text"
    TRAIL = "trail", "Audit trail", "Verify", "scroll-text"

    def __init__(self, url_name: str, label: str, group: str, icon: str) -> None:
        self.url_name, self.label, self.group, self.icon = url_name, label, group, icon


def open_project(
    request: SignedInRequest, project_id: int, action: Action, tab: Tab | None = None
) -> tuple[Project, dict[str, object]]:
    """Return a project, and the context for the frame of a page that stands under `tab`."""
    project = Project.objects.select_related("organisation").get_for(request.user, action, pk=project_id)
    role = request.user.roles.get(project.organisation_id)
    is_participant = role in ROLES[Action.CHANGE]
    return project, {
        "project": project,
        "current_tab": tab,
        "role": role,
        "may_change": is_participant and not project.is_archived,
        "may_enter": role in ROLES[Action.ENTER_DATA] and not project.is_archived,
        "may_restore": is_participant and project.is_archived,
    }


def numbered_period(project: Project, number: int) -> CreditingPeriod:
    periods = list(project.crediting_periods.all())
    if not 1 <= number <= len(periods):
        raise Http404
    return periods[number - 1]


def source_url(project_id: int | None, source: Source) -> str:
    """Return the address of the page that shows a source, or an empty text if there is none."""
    if (place := source.place) and place.file_id:
        query: dict[str, str | int] = {
            "name": place.file,
            "sheet": place.sheet,
            "row": place.row,
            "column": place.column,
        }
        address = (
            reverse("upload", args=[project_id, place.file_id])
            if project_id
            else reverse("file", args=[place.file_id])
        )
        return f"{address}?{urlencode({key: value for key, value in query.items() if value})}#cell"
    return reverse("factors") if source.kind == "default" else source.link
