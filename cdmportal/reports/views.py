"""The Documents pages of a project and of a review, and the narrative's form."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import filesizeformat
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from cdmportal.core import files
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import (
    SignedInRequest,
    download,
    form_data,
    process_form,
    query_number,
    run_and_redirect,
)
from cdmportal.core.tables import Table, Text, render_page
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.reports.forms import NarrativeForm
from cdmportal.reports.models import Export
from cdmportal.reports.services import exports as services
from cdmportal.reports.services.narrative import texts_for
from cdmportal.runs.models import Run
from cdmportal.runs.services.stored import find_result
from cdmportal.verification.models import Submission
from cdmportal.verification.shortcuts import Workspace

OFFICE = "application/vnd.openxmlformats-officedocument"
TYPES = {
    "pdf": "application/pdf",
    "docx": f"{OFFICE}.wordprocessingml.document",
    "xlsx": f"{OFFICE}.spreadsheetml.sheet",
    "zip": "application/zip",
}


def _start(request: SignedInRequest, run: Run, submission: Submission | None) -> HttpResponse:
    asked, period = request.POST, request.POST.get("period", "")
    number = int(period) if period.isascii() and period.isdigit() and len(period) < 5 else 0

    def start() -> HttpResponse:
        kind, format_ = asked.get("kind", ""), asked.get("format", "")
        return redirect(services.start_export(request.user, run, submission, kind, format_, number).job)

    return run_and_redirect(request, start, request.get_full_path(), refusal="Nothing was made.")


def _next_to_verify(project: Project) -> int:
    """The number of that monitoring period, or of the last once all are verified."""
    verified = list(project.monitoring_periods.values_list("verified_credits", flat=True))
    return verified.index(None) + 1 if None in verified else len(verified)


def _page(
    request: SignedInRequest, template: str, context: dict[str, Any], run: Run, submission: Submission | None
) -> HttpResponse:
    made = (
        Export.objects.restrict(request.user, Action.VIEW).filter(project=run.project_id).exclude(sha256="")
    )
    made = made.filter(submission=submission).select_related("job__user", "run").defer("run__definition")
    # The same content gives the same file, which is listed once.
    distinct = list({it.sha256: it for it in reversed(made)}.values())
    distinct.sort(key=lambda it: -it.pk)
    columns = {
        "name": Text("File", link="url", wide=True),
        "run": Text("From"),
        "size": Text("Size", orderable=False),
        "user": Text("Made by"),
        "made": Text("Made"),
    }
    rows = (
        {
            "name": it.name,
            "url": it.get_absolute_url(),
            "run": str(it.run),
            "size": filesizeformat(it.size),
            "user": str(it.job.user),
            "made": it.job.finished,
        }
        for it in distinct
    )
    periods = services.periods_of(run, submission)
    ready = made.filter(pk=query_number(request, "ready") or 0).first()
    just_made = ready.period if ready and ready.kind == Export.Kind.MONITORING else None
    context |= {
        "run": run,
        "chosen": just_made or query_number(request, "period") or _next_to_verify(context["project"]),
        "monitored": list(periods[Export.Kind.MONITORING].items())[::-1],
        "crediting": list(periods[Export.Kind.DESIGN].items()),
        "ready": ready,
        "packages": [it for it in distinct if it.list_sha256],
    }
    return render_page(
        request, template, context, Table("made", "Files made so far", columns, rows, empty="None yet.")
    )


@require_http_methods(["GET", "HEAD", "POST"])
def documents(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.DOCUMENTS)
    context["result"] = result = find_result(request, project)
    if not result:
        return render(request, "runs/no_result.html", {**context, "title": "Documents"})
    if request.method == "POST":
        return _start(request, result.run, None)
    context["reviews"] = project.reviews.order_by("-start", "-pk")
    return _page(request, "reports/documents.html", context, result.run, None)


@require_http_methods(["GET", "HEAD", "POST"])
def review_documents(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    shown = Workspace(request, project_id, review_id, Action.VIEW)
    if request.method == "POST":
        return _start(request, shown.submission.run, shown.submission)
    return _page(
        request, "reports/review_documents.html", shown.context, shown.submission.run, shown.submission
    )


@require_safe
def document_file(request: SignedInRequest, project_id: int, export_id: int) -> HttpResponse:
    export = Export.objects.exclude(sha256="").get_for(
        request.user, Action.VIEW, project=project_id, pk=export_id
    )
    return download(files.stream(export.sha256), export.name, TYPES[export.format])


def narrative(request: SignedInRequest, project_id: int) -> HttpResponse:
    """Of the monitoring period that `?period=` numbers, or else of the next to be verified."""
    project, context = open_project(request, project_id, Action.CHANGE, Tab.DOCUMENTS)
    periods = dict(enumerate(project.monitoring_periods.all(), start=1))
    if not periods:
        messages.info(request, "A narrative belongs to a monitoring period. Add one first.")
        return redirect("monitoring-periods", project.pk)
    if (number := query_number(request, "period") or _next_to_verify(project)) not in periods:
        raise Http404
    span = periods[number].span
    form = NarrativeForm(texts_for(project, span.start), **form_data(request))

    def save() -> HttpResponse:
        services.save_narrative(request.user, project, span, form.texts)
        messages.success(request, f"The narrative for {span} is saved.")
        return redirect(f"{reverse('documents', args=[project.pk])}?period={number}")

    submitted = project.reviews.filter(kind="monitoring", start=span.start).exists()
    context |= {
        "form": form,
        "span": span,
        "number": number,
        "periods": periods.items(),
        "submitted": submitted,
    }
    return process_form(form, save) or render(request, "reports/narrative.html", context)
