"""Starting a run, the list of runs, and a run's checks and explanations."""

from http import HTTPStatus

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from calculations.common.formatting import counted, day_text
from calculations.model.period_model import TONNES
from cdmportal.core.access import Action, Role
from cdmportal.core.double_clicks import note_refusal
from cdmportal.core.models import Job
from cdmportal.core.shortcuts import SignedInRequest, process_form
from cdmportal.core.tables import Columns, Number, Row, Table, Text, render_page
from cdmportal.factors.pins.services import version_name
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.runs.explanations import Explainer
from cdmportal.runs.fix_links import with_fix_links
from cdmportal.runs.forms import KeepForm, RunForm
from cdmportal.runs.models import Run
from cdmportal.runs.services.runs import RunRequest, keep_runs, start_run
from cdmportal.runs.shortcuts import find_result, require_result
from cdmportal.verification.models import Review


@require_POST
def calculate(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.ENTER_DATA)
    form = RunForm(request.POST)

    def start() -> HttpResponse:
        return redirect(start_run(request.user, project, RunRequest(form.cleaned_data["through"])).job)

    if started := process_form(form, start):
        return started
    for errors in form.errors.values():
        for error in errors:
            messages.error(request, f"Nothing was calculated. {error}")
    note_refusal(HTTPStatus.FOUND)
    return redirect("runs" if "through" in form.errors else "project", project.pk)


@require_POST
def keep(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.ENTER_DATA)
    form = KeepForm(request.POST)
    if not form.is_valid():
        return redirect("runs", project.pk)
    old, new = form.cleaned_data["old"], form.cleaned_data["new"]
    keep_runs(request.user, project, {old, new})
    messages.success(request, "Both runs are kept for good, and so is the address of this comparison.")
    return redirect(reverse("compare", args=[project.pk], query={"old": old, "new": new}))


def _run_row(run: Run, project: Project) -> Row:
    row = {
        "number": run.number,
        "time": run.job.created,
        "user": "Automatic" if run.is_automatic else str(run.job.user),
    }
    if run.job.status != Job.Status.DONE:
        return {**row, "url": run.job.get_absolute_url(), "state": run.job.get_status_display()}
    headline = run.key_figures
    counts = {"error": headline.errors, "warning": headline.warnings}
    return {
        **row,
        "ER": headline.ER,
        "credits": headline.credits,
        "url": run.get_absolute_url(),
        "through": day_text(headline.through) if headline.through else "",
        "state": "Out of date" if run.out_of_date(project) else "Up to date",
        "checks": ", ".join(counted(count, level) for level, count in counts.items() if count) or "None",
        "versions": f"{run.program_version} / {run.factors_version}",
    }


@require_safe
def runs(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.RUNS)
    current = Project.objects.annotate(factors_version=version_name()).get(pk=project.pk)
    all_runs = list(Run.objects.of_project(project, request.user))
    columns: Columns = {
        "number": Text("Run", link="url"),
        "time": Text("Started"),
        "user": Text("By"),
        "state": Text("State"),
        "through": Text("Through", orderable=False),
        "ER": Number("Reductions", TONNES),
        "credits": Number("Credits"),
        "checks": Text("Checks"),
        "versions": Text("Program / factors"),
    }
    table = Table("runs", "Runs", columns, (_run_row(run, current) for run in all_runs), empty="No run yet.")
    context |= {"finished": [run for run in all_runs if run.summary_sha256], "form": RunForm()}
    return render_page(request, "runs/runs.html", context, table)


@require_safe
def checks(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.CHECKS)
    if not (result := find_result(request, project)):
        return render(request, "runs/no_result.html", {**context, "title": Tab.CHECKS.label})
    context |= {"result": result, "checks": with_fix_links(result.summary.checks, result.run)}
    context["has_gaps"] = any(check.code == "data-gap" for check in result.summary.checks)
    return render(request, "runs/checks.html", context)


@require_safe
def why(request: SignedInRequest, project_id: int, number: int, node_number: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.HISTORY)
    result = require_result(request, project, number)
    context |= {"result": result, "frame": "projects/frame.html", "owner": result.run}
    if Role.VERIFIER in request.user.roles.values():
        reviews = (
            Review.objects.restrict(request.user, Action.REVIEW).open().filter(submissions__run=result.run)
        )
        context["review"] = next(
            (review for review in reviews if review.latest.run_id == result.run.pk), None
        )
    explainer = Explainer(result.trace, result.run.explanations, project.pk, result.run.key_figures.ER)
    return explainer.page(request, node_number, context)
