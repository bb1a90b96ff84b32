from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from calculations.ledger import TONNES
from cdmportal.accounts.models import Organisation
from cdmportal.core import charts
from cdmportal.core.access import Action
from cdmportal.core.tables import Listing, Number, Text, page
from cdmportal.core.templatetags.portal import day
from cdmportal.dashboard.status import Status, statuses
from cdmportal.projects.models import Project
from cdmportal.projects.views import open_project
from cdmportal.quality.due import falling_due
from cdmportal.runs.history import accounts_listing
from cdmportal.runs.stored import find_result

MOST_NEEDS_SHOWN = 8


def _by_year(found: Iterable[Status]) -> dict[int, float]:
    totals: dict[int, float] = defaultdict(float)
    for status in found:
        for year, figure in status.figures["vintages"].items() if status.counts else ():
            totals[year] += figure.value or 0
    return dict(sorted(totals.items()))


def _row(status: Status) -> dict[str, Any]:
    project, figures = status.project, status.figures
    return {
        "name": project.name,
        "url": project.get_absolute_url(),
        "organisation": project.organisation.name,
        "methodology": f"{project.methodology} v{project.version}",
        "state": status.state,
        "through": day(figures["through"]) if figures.get("through") else "",
        **({key: figures[key] for key in ("ER", "credits")} if status.counts else {}),
        **({f"year{year}": it for year, it in figures["vintages"].items()} if status.counts else {}),
    }


@require_safe
def dashboard(request: HttpRequest) -> HttpResponse:
    found = statuses(Project.objects.restrict(request.user, Action.VIEW))
    rows, by_year = [_row(status) for status in found], _by_year(found)
    columns = {
        "name": Text("Project", link="url", wide=True),
        "state": Text("State"),
        "ER": Number("Reductions", TONNES),
        "credits": Number("Whole credits"),
        "through": Text("Calculated through", orderable=False),
        "organisation": Text("Organisation", wide=True),
        "methodology": Text("Methodology"),
    }
    years = Listing(
        "years",
        "Reductions by calendar year",
        {
            "name": Text("Project", link="url", wide=True),
            **{f"year{it}": Number(str(it), TONNES) for it in by_year},
        },
        (row for row, status in zip(rows, found, strict=True) if status.counts),
        totals={f"year{year}": total for year, total in by_year.items()},
    )
    attention = sorted(
        (it for it in found if it.needs and not it.project.is_archived),
        key=lambda it: it.state == "Calculated",
    )
    due = falling_due(Project.objects.restrict(request.user, Action.VIEW), soon=True)
    context = {
        "attention": attention[:MOST_NEEDS_SHOWN],
        "more_attention": len(attention[MOST_NEEDS_SHOWN:]),
        "due": due[:MOST_NEEDS_SHOWN],
        "more_due": len(due[MOST_NEEDS_SHOWN:]),
        "has_years": bool(by_year),
        "has_demo": any(status.project.organisation.is_demo for status in found),
        "may_create": Organisation.objects.restrict(request.user, Action.CHANGE).exists(),
    }
    return page(
        request, "dashboard/dashboard.html", context, Listing("projects", "Projects", columns, rows), years
    )


@require_safe
def chart(request: HttpRequest) -> HttpResponse:
    by_year = _by_year(statuses(Project.objects.restrict(request.user, Action.VIEW)))
    values = [{"period": str(year), "series": "ER", "value": total} for year, total in by_year.items()]
    return charts.chart_response(
        request, lambda width: charts.bars(values, {"ER": charts.ACCENT}, width, height=200)
    )


@require_safe
def overview(request: HttpRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW)
    [status] = statuses(Project.objects.restrict(request.user, Action.VIEW).filter(pk=project.pk))
    result = find_result(request, project)
    listings = [accounts_listing(result.summary, "years")] if result and result.summary["years"] else []
    context["due"] = falling_due(Project.objects.filter(pk=project.pk), soon=True)
    return page(
        request, "dashboard/overview.html", {**context, "status": status, "result": result}, *listings
    )
