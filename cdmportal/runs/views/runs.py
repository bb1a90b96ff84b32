from http import HTTPStatus
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from calculations.common.formatting import counted
from calculations.model.period_model import TONNES
from cdmportal.core.access import Action
from cdmportal.core.double_clicks import note_refusal
from cdmportal.core.figures import day
from cdmportal.core.models import Job
from cdmportal.core.shortcuts import SignedInRequest, process_form
from cdmportal.core.tables import Number, Table, Text, render_page
from cdmportal.factors.pins.services import version_name
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.runs.fix_links import with_mending_links
from cdmportal.runs.forms import RunForm
from cdmportal.runs.models import Run
from cdmportal.runs.services import runs as services
from cdmportal.runs.services.stored import find_result, headline_figures


@require_POST
def calculate(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.CHANGE)
    form = RunForm(request.POST)

    def start() -> HttpResponse:
        return redirect(services.start_run(request.user, project, form.cleaned_data["through"]).job)

    if started := process_form(form, start):
        return started
    for errors in form.errors.values():
        for error in errors:
            messages.error(request, f"Nothing was calculated. {error}")
    note_refusal(HTTPStatus.FOUND)
    return redirect("runs" if "through" in form.errors else "project", project.pk)


def _run_row(run: Run, project: Project) -> dict[str, Any]:
    row = {"number": run.number, "time": run.job.created, "user": str(run.job.user)}
    if run.job.status != Job.Status.DONE:
        return {**row, "url": run.job.get_absolute_url(), "state": run.job.get_status_display()}
    figures = headline_figures(run)
    found = [counted(figures[f"{level}s"], level) for level in ("error", "warning") if figures[f"{level}s"]]
    return {
        **row,
        **figures,
        "url": run.get_absolute_url(),
        "through": day(figures["through"]) if figures["through"] else "",
        "state": "Out of date" if run.out_of_date(project) else "Up to date",
        "checks": ", ".join(found) or "None",
        "versions": f"{run.program_version} / {run.factors_version}",
    }


@require_safe
def runs(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.RUNS)
    visible = Run.objects.restrict(request.user, Action.VIEW).filter(project=project)
    current = Project.objects.annotate(factors_version=version_name()).get(pk=project.pk)
    all_runs = list(visible.select_related("job__user").defer("definition"))
    columns = {
        "number": Text("Run", link="url"),
        "time": Text("Started"),
        "user": Text("By"),
        "state": Text("State"),
        "through": Text("Through", orderable=False),
        "ER": Number("Reductions", TONNES),
        "credits": Number("Whole credits"),
        "checks": Text("Checks"),
        "versions": Text("Program / factors"),
    }
    rows = (_run_row(run, current) for run in all_runs)
    context |= {"finished": [run for run in all_runs if run.summary_sha256], "form": RunForm()}
    return render_page(
        request, "runs/runs.html", context, Table("runs", "Runs", columns, rows, empty="No run yet.")
    )


@require_safe
def checks(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.CHECKS)
    if not (result := find_result(request, project)):
        return render(request, "runs/no_result.html", {**context, "title": "Checks and interpretations"})
    found = with_mending_links(result.summary["checks"], project, result.run.number)
    context["has_gaps"] = any(it["code"] == "data-gap" for it in found)
    return render(request, "runs/checks.html", {**context, "result": result, "checks": found})
