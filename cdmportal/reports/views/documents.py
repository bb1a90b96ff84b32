"""These views show the Documents pages of a project and of a review."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from cdmportal.core import files
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import (
    SignedInRequest,
    download,
    query_number,
    run_and_redirect,
)
from cdmportal.core.tables import render_page
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.reports.models import CONTENT_TYPES, Export
from cdmportal.reports.services.exports import (
    finished_exports,
    next_to_verify,
    periods_of,
    start_export,
    templates_for,
)
from cdmportal.reports.tables import exports_table
from cdmportal.runs.models import Run
from cdmportal.runs.shortcuts import find_result
from cdmportal.verification.models import Submission
from cdmportal.verification.shortcuts import Workspace


def _start(request: SignedInRequest, run: Run, submission: Submission | None) -> HttpResponse:
    kind, format, period = (request.POST.get(key, "") for key in ("kind", "format", "period"))
    number = int(period) if period.isascii() and period.isdigit() and len(period) < 5 else 0

    def start() -> HttpResponse:
        # The template's button can send only one value.
        asked = "docx" if (from_template := format == "template") else format
        export = start_export(request.user, run, submission, kind, asked, number, from_template=from_template)
        return redirect(export.job)

    return run_and_redirect(request, start, request.get_full_path(), refusal="Nothing was made.")


def _page(
    request: SignedInRequest,
    template: str,
    context: dict[str, object],
    run: Run,
    submission: Submission | None,
) -> HttpResponse:
    exports = finished_exports(request.user, run.project_id).filter(submission=submission)
    exports = exports.select_related("job__user", "run").defer("run__definition")
    # The same content gives the same file, which is listed once.
    newest = {export.sha256: export for export in reversed(exports)}
    distinct = sorted(newest.values(), key=lambda export: -export.pk)
    periods = periods_of(run, submission)
    ready = exports.filter(pk=query_number(request, "ready") or 0).first()
    just_made = ready.period if ready and ready.kind == Export.Kind.MONITORING else None
    context |= {
        "run": run,
        "chosen": just_made or query_number(request, "period") or next_to_verify(run.project),
        "monitored": list(periods[Export.Kind.MONITORING].items())[::-1],
        "crediting": list(periods[Export.Kind.DESIGN].items()),
        "ready": ready,
        "templates": templates_for(request.user, run, submission),
        "packages": [export for export in distinct if export.list_sha256],
    }
    return render_page(request, template, context, exports_table(distinct))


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
    workspace = Workspace(request, project_id, review_id, Action.VIEW)
    submission = workspace.submission
    if request.method == "POST":
        return _start(request, submission.run, submission)
    return _page(request, "reports/review_documents.html", workspace.context, submission.run, submission)


@require_safe
def document_file(request: SignedInRequest, project_id: int, export_id: int) -> HttpResponse:
    export = get_object_or_404(finished_exports(request.user, project_id), pk=export_id)
    return download(files.stream(export.sha256), export.name, CONTENT_TYPES[export.format])
