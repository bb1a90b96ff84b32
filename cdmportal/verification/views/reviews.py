"""The pages of a submission."""

import msgspec
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST, require_safe

from calculations.common.periods import Span
from calculations.verification.package import MANIFEST
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import (
    SignedInRequest,
    download_stored,
    form_data,
    process_form,
)
from cdmportal.core.tables import Columns, Table, Text, render_page
from cdmportal.quality.services.definitions import parse_quality
from cdmportal.verification import forms, tables
from cdmportal.verification.plan.services.outstanding import incomplete
from cdmportal.verification.services import reviewing
from cdmportal.verification.services.cautions import cautions_of
from cdmportal.verification.services.sample import overstatement_note
from cdmportal.verification.services.submitting import retry_analysis, staffing_warning
from cdmportal.verification.shortcuts import Workspace


def _summary_page(
    request: SignedInRequest, workspace: Workspace, **bound_forms: forms.OutcomeForm
) -> HttpResponse:
    if refused := bound_forms.get("refused"):
        refused.catch_up()
    review, submission, summary = workspace.review, workspace.submission, workspace.result.summary
    definition = submission.run.project_definition
    benchmarks = (period.benchmark for _, period in workspace.crediting_periods)
    is_insider = review.shows_internal_notes_to(request.user)
    context = {
        **workspace.context,
        "checks": [(check, workspace.manifest.explanations.get(check.message)) for check in summary.checks],
        "exclusions": [plant for benchmark in benchmarks if benchmark for plant in benchmark.excluded],
        "deviations": [
            row for row in definition.deviations if msgspec.convert(row, Span).overlap(review.span)
        ],
        "stops": [row for row in definition.stops if msgspec.convert(row, Span).overlap(review.span)],
        "meters": parse_quality(workspace.project, {"meters": definition.meters}).meters,
        "cautions": cautions_of(submission),
        "overstatement": overstatement_note(submission),
        "interpretations": [entry for entry in summary.interpretations if abs(entry.effect or 0) >= 0.5],
        "blocking": list(review.blocking_findings().select_related("review")),
        "incomplete": incomplete(review, request.user) if is_insider and workspace.may_review else None,
        "send_backs": review.send_backs.select_related("user") if is_insider else (),
        "staffing_warning": staffing_warning(workspace.project, review.verifier) if review.is_open else "",
        "proposal_form": forms.ProposalForm(review),
        "technical_form": forms.TechnicalReviewForm(review, request.user),
        **bound_forms,
    }
    findings = tables.findings_table(review.findings_in_view())
    return render_page(request, "verification/review.html", context, findings)


@require_safe
def summary(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    return _summary_page(request, Workspace(request, project_id, review_id, Action.VIEW))


@require_POST
def propose(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    workspace = Workspace(request, project_id, review_id, Action.REVIEW)
    review, form = workspace.review, forms.ProposalForm(workspace.review, **form_data(request))

    def save() -> HttpResponse:
        reviewing.propose(request.user, review, **form.cleaned_data)
        messages.success(request, f"A second verifier of {review.verifier} now does the technical review.")
        return redirect(review)

    return process_form(form, save) or _summary_page(request, workspace, proposal_form=form, refused=form)


@require_POST
def technical_review(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    workspace = Workspace(request, project_id, review_id, Action.REVIEW)
    review, form = (
        workspace.review,
        forms.TechnicalReviewForm(workspace.review, request.user, **form_data(request)),
    )

    def save() -> HttpResponse:
        if "back" in request.POST:
            reviewing.send_back(request.user, review, form.cleaned_data["version"], form.cleaned_data["note"])
        else:
            reviewing.sign_off(request.user, review, **form.cleaned_data)
        return redirect(review)

    return process_form(form, save) or _summary_page(request, workspace, technical_form=form, refused=form)


def _inputs_page(request: SignedInRequest, workspace: Workspace, form: forms.WhatIfForm) -> HttpResponse:
    submission, analysis = workspace.submission, workspace.submission.analysis.results
    effects = analysis.inputs if analysis else ()
    idle = [effect.label for effect in effects if not effect.tonnes]
    context = {**workspace.context, "analysis": analysis, "form": form, "idle": idle}
    what_ifs = submission.what_ifs.order_by("-pk") if workspace.is_reviewer else ()
    ranked, tried = tables.effects_table(submission, effects), tables.what_ifs_table(submission, what_ifs)
    return render_page(request, "verification/inputs.html", context, ranked, tried)


@require_safe
def inputs(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    workspace = Workspace(request, project_id, review_id, Action.VIEW)
    form = forms.WhatIfForm(workspace.submission, initial=request.GET.dict())
    return _inputs_page(request, workspace, form)


@require_POST
def try_value(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    workspace = Workspace(request, project_id, review_id, Action.REVIEW)
    form = forms.WhatIfForm(workspace.submission, **form_data(request))

    def start() -> HttpResponse:
        return redirect(reviewing.start_what_if(request.user, workspace.submission, **form.cleaned_data))

    return process_form(form, start) or _inputs_page(request, workspace, form)


@require_POST
def analyse_again(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    workspace = Workspace(request, project_id, review_id, Action.DISCUSS)
    return redirect(retry_analysis(request.user, workspace.submission).job)


@require_safe
def frozen_files(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    workspace = Workspace(request, project_id, review_id, Action.VIEW)
    titles = {entry.file: entry.title for entry in workspace.manifest.evidence}
    rows = (
        {"path": path, "url": workspace.file_url(path), "title": titles.get(path), "sha256": sha256}
        for path, sha256 in workspace.manifest.files.items()
    )
    columns: Columns = {
        "path": Text("File", link="url", wide=True),
        "title": Text("Evidence", wide=True),
        "sha256": Text("SHA-256", wide=True),
    }
    table = Table("files", "Frozen files", columns, rows)
    return render_page(request, "verification/files.html", workspace.context, table)


@require_safe
def frozen_file(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    submission = Workspace(request, project_id, review_id, Action.VIEW).submission
    if not (sha256 := submission.frozen_files.get(path := request.GET.get("path", MANIFEST))):
        raise Http404
    return download_stored(sha256, path)
