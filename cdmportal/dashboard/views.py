from typing import Any

from django.db.models import Count, F, FloatField, Q, QuerySet, Sum
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Lower
from django.http import HttpResponse
from django.views.decorators.http import require_safe

from calculations.model.period_model import TONNES
from cdmportal.accounts.models import Organisation
from cdmportal.core import charts
from cdmportal.core.access import Action
from cdmportal.core.figures import day
from cdmportal.core.shortcuts import SignedInRequest
from cdmportal.core.tables import Number, Ordering, QueryTable, Text, render_page
from cdmportal.dashboard.models import Standing
from cdmportal.dashboard.services import summaries as standings
from cdmportal.dashboard.services.next_steps import onward
from cdmportal.dashboard.services.status import statuses
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.quality.services.due import falling_due
from cdmportal.runs.services.stored import find_result
from cdmportal.runs.views.history import accounts_listing
from cdmportal.verification.models import Review

MOST_NEEDS_SHOWN, MOST_DUE_SHOWN, MOST_REVIEWS_SHOWN = 8, 4, 3
# The first keeps what needs attention in sight below the table.
FEW_ROWS, MANY_ROWS = 10, 100
ARCHIVED = Q(project__is_archived=True)
ORDERS: dict[str, Ordering] = {
    "name": Lower("name"),
    "organisation": Lower("project__organisation__name"),
    "methodology": F("project__methodology"),
    **{key: F(key) for key in ("state", "ER", "credits")},
}


def _row(standing: Standing) -> dict[str, Any]:
    project, through = standing.project, standing.shown["through"]
    return {
        "name": project.name,
        "url": project.get_absolute_url(),
        "organisation": project.organisation.name,
        "methodology": f"{project.methodology} v{project.version}",
        "state": standing.state,
        "through": day(through) if through else "",
        **standings.figures_of(standing),
    }


def _own(request: SignedInRequest) -> Q:
    """A verifier can do nothing about what a project needs."""
    return Q(project__organisation__in=Organisation.objects.restrict(request.user, Action.CHANGE))


def _visible(request: SignedInRequest) -> tuple[QuerySet[Standing], dict[str, Any]]:
    """The user's projects, and what there is to say of them all."""
    projects = Project.objects.restrict(request.user, Action.VIEW)
    stale = standings.refresh(projects)
    found = Standing.objects.filter(project__in=projects)
    own = _own(request)
    summary = found.aggregate(
        size=Count("pk", filter=~ARCHIVED),
        archived=Count("pk", filter=ARCHIVED),
        counted=Count("pk", filter=Q(counts=True)),
        in_need=Count("urgency", filter=own),
        due=Sum("due_count", filter=own, default=0),
        of_demo=Count("pk", filter=Q(is_demo=True)),
        stamps=Sum("stamp"),
    )
    return found, summary | {"stale": stale, "by_year": standings.totals_by_year(found, summary["stamps"])}


def _listings(
    found: QuerySet[Standing], summary: dict[str, Any], per_page: int
) -> list[QueryTable[Standing]]:
    by_year, named = summary["by_year"], {"name": Text("Project", link="url", wide=True)}
    columns = {
        **named,
        "state": Text("State"),
        "ER": Number("Reductions", TONNES),
        "credits": Number("Whole credits"),
        "through": Text("Calculated through", orderable=False),
        "organisation": Text("Organisation", wide=True),
        "methodology": Text("Methodology"),
    }
    projects = QueryTable(
        "projects",
        "Projects",
        columns,
        found.exclude(ARCHIVED),
        _row,
        size=summary["size"],
        orders=ORDERS,
        search=["project__name", "state", "project__organisation__name", "project__methodology"],
        per_page=per_page,
    )
    years = QueryTable(
        "years",
        "Reductions by calendar year",
        named | {key: Number(key.removeprefix("year"), TONNES) for key in by_year},
        found.filter(counts=True),
        _row,
        size=summary["counted"],
        orders=ORDERS | {key: Cast(KT(f"by_year__{key}"), FloatField()) for key in by_year},
        search=["project__name"],
        per_page=per_page,
        totals=by_year,
    )
    archived = QueryTable(
        "archived",
        "Archived projects",
        {**named, "organisation": Text("Organisation", wide=True), "methodology": Text("Methodology")},
        found.filter(ARCHIVED) if summary["archived"] else found.none(),
        _row,
        size=summary["archived"],
        orders=ORDERS,
        search=["project__name", "project__organisation__name", "project__methodology"],
        per_page=per_page,
    )
    return [projects, years, archived]


@require_safe
def dashboard(request: SignedInRequest) -> HttpResponse:
    found, summary = _visible(request)
    found = found.select_related("project__organisation").defer("by_year").order_by("name", "pk")
    own = found.filter(_own(request))
    in_need = own.exclude(urgency=None).order_by("urgency", "name", "pk")[:MOST_NEEDS_SHOWN]
    first_due = own.exclude(first_due=None).order_by("first_due", "pk")[:MOST_DUE_SHOWN]
    due = sorted((it for each in first_due for it in standings.due_of(each)), key=lambda it: it.day)
    reviews = (
        Review.objects.restrict(request.user, Action.REVIEW).open().exclude(state=Review.State.CORRECTING)
    )
    per_page = MANY_ROWS if request.GET.get("rows") == str(MANY_ROWS) else FEW_ROWS
    context = {
        "attention": [{"project": it.project, "needs": it.shown["needs"]} for it in in_need],
        "reviews": reviews.select_related("project").order_by("changed")[:MOST_NEEDS_SHOWN],
        "more_attention": max(summary["in_need"] - MOST_NEEDS_SHOWN, 0),
        "due": due[:MOST_DUE_SHOWN],
        "more_due": max(summary["due"] - MOST_DUE_SHOWN, 0),
        "stale": summary["stale"],
        "other_rows": summary["size"] > FEW_ROWS and FEW_ROWS + MANY_ROWS - per_page,
        "has_years": bool(summary["by_year"]),
        "has_demo": bool(summary["of_demo"]),
        "may_create": Organisation.objects.restrict(request.user, Action.CHANGE).exists(),
    }
    return render_page(request, "dashboard/dashboard.html", context, *_listings(found, summary, per_page))


@require_safe
def chart(request: SignedInRequest) -> HttpResponse:
    by_year = _visible(request)[1]["by_year"]
    values = [
        {"period": key.removeprefix("year"), "series": "ER", "value": it} for key, it in by_year.items()
    ]
    return charts.chart_response(
        request, lambda width: charts.bars(values, {"ER": charts.ACCENT}, width, height=200)
    )


@require_safe
def overview(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.OVERVIEW)
    [status] = statuses(Project.objects.restrict(request.user, Action.VIEW).filter(pk=project.pk))
    result = find_result(request, project)
    listings = [accounts_listing(result.summary, "years")] if result and result.summary["years"] else []
    context["onward"] = list(onward(status)) if context["may_change"] else []
    reviews = project.reviews.exclude(state=Review.State.WITHDRAWN).prefetch_related("submissions")
    context["reviews"] = reviews.order_by("-pk")[:MOST_REVIEWS_SHOWN]
    context["due"] = falling_due(Project.objects.filter(pk=project.pk), soon=True)
    return render_page(
        request, "dashboard/overview.html", {**context, "status": status, "result": result}, *listings
    )
