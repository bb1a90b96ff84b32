"""A project's overview and its forecast, with their charts and explanations."""

from functools import lru_cache, partial

from django.contrib import messages
from django.db.models import prefetch_related_objects
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from calculations.common.formatting import rounded
from calculations.common.periods import Span
from calculations.graph.figures import Figure
from calculations.graph.trace import Trace
from cdmportal.core import files
from cdmportal.core.access import Action
from cdmportal.core.charts import chart_response
from cdmportal.core.shortcuts import SignedInRequest, download, form_data, process_form, run_and_redirect
from cdmportal.dashboard.services.status import statuses
from cdmportal.overview import charts
from cdmportal.overview.director import director_summary, file_name
from cdmportal.overview.forms import ForecastForm
from cdmportal.overview.models import Outlook
from cdmportal.overview.services.next_steps import next_steps_in_order
from cdmportal.overview.services.outlooks import offered_assumptions, reset_assumptions, save_settings
from cdmportal.overview.services.overview import REACHES, REFERENCES, Overview, waterfalls_of
from cdmportal.overview.tables import IndicatorRow, forecast_rows
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.quality.services.due import falling_due
from cdmportal.runs.explanations import Explainer
from cdmportal.runs.services.results import stored_trace
from cdmportal.runs.shortcuts import find_result, require_result


def _open(
    request: SignedInRequest, project_id: int, action: Action, tab: Tab | None = None
) -> tuple[Overview, dict[str, object]]:
    project, context = open_project(request, project_id, action, tab)
    overview = Overview(project, find_result(request, project), request.user)
    return overview, context | {"overview": overview, "result": overview.result}


def _comparison_context(request: SignedInRequest, overview: Overview) -> dict[str, object]:
    """Return the waterfall and the indicators that the address asks for, with the links to the other ones."""
    reach, against = request.GET.get("days", ""), request.GET.get("against", "")
    if not (overview.outlook and (comparison := overview.comparison(reach))):
        return {}
    explanation, trend = overview.explanation(reach, against), overview.outlook.comparisons.trend

    def link(**chosen: str) -> str:
        return f"{reverse('project', args=[overview.project.pk], query=request.GET.dict() | chosen)}#why"

    return {
        "comparison": comparison,
        "explanation": explanation,
        "reaches": [
            (link(days=other.reach), REACHES[other.reach], other is comparison)
            for other in overview.comparisons
        ],
        "references": [
            (link(against=name), f"Against {REFERENCES[name]}", explanation and name == explanation.against)
            for name in waterfalls_of(comparison)
        ],
        "indicators": [IndicatorRow(values, trend) for values in comparison.indicators],
        "trend_span": Span(trend[0].start, trend[-1].end),
    }


@require_safe
def overview(request: SignedInRequest, project_id: int) -> HttpResponse:
    _, context = open_project(request, project_id, Action.VIEW, Tab.OVERVIEW)
    [status] = statuses(Project.objects.filter(pk=project_id))
    # Every part of the page takes this instance, so that the project's periods are loaded once.
    project = status.project
    prefetch_related_objects([project], "monitoring_periods")
    overview = Overview(project, find_result(request, project), request.user)
    context |= {
        "project": project,
        "overview": overview,
        "result": overview.result,
        "status": status,
        "steps": next_steps_in_order(status, request.user.roles.get(project.organisation_id)),
        "due": falling_due([project], soon=True),
    }
    return render(request, "overview/overview.html", context | _comparison_context(request, overview))


@require_safe
def chart(request: SignedInRequest, project_id: int, number: int, kind: str) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.VIEW)
    overview = Overview(project, require_result(request, project, number), request.user)
    if kind in ("months", "years"):
        return chart_response(request, partial(charts.months if kind == "months" else charts.years, overview))
    explanation = overview.explanation(request.GET.get("days", ""), request.GET.get("against", ""))
    if kind != "waterfall" or not explanation:
        raise Http404
    return chart_response(request, partial(charts.waterfall, explanation.steps))


def _forecast_page(
    request: SignedInRequest, overview: Overview, context: dict[str, object], form: ForecastForm
) -> HttpResponse:
    year, whole = overview.year_ahead, overview.period_ahead
    rows = [
        (label, [cell if isinstance(cell, Figure) else rounded(cell, "") for cell in cells])
        for label, cells in (forecast_rows((year, whole), overview.currency) if year and whole else ())
    ]
    return render(request, "overview/forecast.html", context | {"form": form, "rows": rows})


@require_safe
def forecast(request: SignedInRequest, project_id: int) -> HttpResponse:
    overview, context = _open(request, project_id, Action.VIEW, Tab.FORECAST)
    return _forecast_page(
        request, overview, context, ForecastForm(offered_assumptions(project_id), overview.settings)
    )


@require_POST
def assumptions(request: SignedInRequest, project_id: int) -> HttpResponse:
    overview, context = _open(request, project_id, Action.CHANGE, Tab.FORECAST)
    project, page = overview.project, reverse("forecast", args=[project_id])
    if "reset" in request.POST:
        reset = partial(reset_assumptions, request.user, project)
        return run_and_redirect(request, reset, page, "The forecast is back on its default assumptions.")
    form = ForecastForm(offered_assumptions(project_id), overview.settings, **form_data(request))

    def save() -> HttpResponse:
        save_settings(
            request.user, project, form.assumed, form.cleaned_data["price"], form.cleaned_data["currency"]
        )
        messages.success(request, "The assumptions are saved. They change no result and no claim.")
        return redirect(page)

    return process_form(form, save) or _forecast_page(request, overview, context, form)


@require_safe
def summary(request: SignedInRequest, project_id: int) -> HttpResponse:
    overview, _ = _open(request, project_id, Action.VIEW)
    if not overview.result:
        messages.info(request, "The summary needs a result, and this project has none yet.")
        return redirect(overview.project)
    pdf = director_summary(overview)
    if pdf.missing:
        messages.warning(request, pdf.missing_fonts)
    return download(pdf.data, file_name(overview), "application/pdf")


@lru_cache(maxsize=4)
def _comparisons_trace(sha256: str, of_the_run: str) -> Trace:
    return Trace.from_bytes(files.get(sha256), stored_trace(of_the_run))


@require_safe
def why(request: SignedInRequest, project_id: int, number: int, node_number: int, of: str) -> HttpResponse:
    tab = Tab.FORECAST if of == "forecast" else Tab.OVERVIEW
    project, context = open_project(request, project_id, Action.VIEW, tab)
    result = require_result(request, project, number)
    outlook = get_object_or_404(
        Outlook.objects.defer("stored_comparisons", "stored_forecast"), pk=result.run.pk
    )
    outlook.run = result.run
    if of == "forecast":
        trace = stored_trace(outlook.forecast_trace_sha256)
    else:
        trace = _comparisons_trace(outlook.comparisons_trace_sha256, result.run.trace_sha256)
    context |= {"result": result, "frame": "projects/frame.html", "owner": outlook}
    return Explainer(trace, outlook.explanations(of), project.pk).page(request, node_number, context)
