"""The verifier's queue, and the workspace of a submission."""

from typing import Any

import msgspec
from django.contrib import messages
from django.db.models import Count, Q
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from calculations.common.formatting import precise
from calculations.common.periods import Span
from calculations.common.sources import Source
from calculations.model.period_model import TONNES
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.core.shortcuts import (
    SignedInRequest,
    download_stored,
    form_data,
    process_form,
    run_and_redirect,
)
from cdmportal.core.tables import Number, Row, Table, Text, number_in, render_page
from cdmportal.quality.services.definitions import parse_quality
from cdmportal.verification import forms
from cdmportal.verification.models import Review
from cdmportal.verification.services import reviewing
from cdmportal.verification.services import submitting as services
from cdmportal.verification.services.cautions import cautions
from cdmportal.verification.shortcuts import Workspace
from cdmportal.verification.views.participant import findings_listing

State = Review.State
VERDICTS = {"agrees": True, "differs": False, "": None}


def _waits_for(review: Any) -> str:
    if review.state == State.TECHNICAL:
        return f"A second verifier, after {review.proposed_by}"
    # A new version answers a finding as a reply does.
    if review.state == State.CORRECTING or any(
        finding.state == "Open"
        and finding.kind != "FAR"
        and list(finding.comments.all())[-1].created > review.latest.created
        for finding in review.findings.all()
    ):
        return "The participant" if review.is_open else ""
    return "The verifier" if review.is_open else ""


@require_safe
def queue(request: SignedInRequest) -> HttpResponse:
    reviews = Review.objects.restrict(request.user, Action.VIEW).select_related(
        "project__organisation", "proposed_by"
    )
    found: list[Any] = list(
        reviews.annotate(open_findings=Count("findings", filter=Q(findings__closed=None)))
        .prefetch_related("submissions", "findings__comments")
        .order_by("changed")
    )

    def listing(name: str, caption: str, chosen: list[Any], empty: str) -> Table:
        columns = {
            "project": Text("Project", link="url", wide=True),
            "name": Text("Review", wide=True),
            "state": Text("State"),
            **({"waits": Text("Waits for", wide=True)} if name == "open" else {}),
            "credits": Number("Credits"),
            "findings": Number("Open findings"),
            "changed": Text("Last step"),
        }
        rows = (
            {
                "project": it.project.name,
                "url": it.get_absolute_url(),
                "name": str(it),
                "state": it.state_text,
                "waits": _waits_for(it),
                "credits": it.latest.credits,
                "findings": it.open_findings,
                "changed": it.changed,
            }
            for it in chosen
        )
        return Table(name, caption, columns, rows, empty=empty)

    nothing = "Nothing is waiting. A participant submits under a project's Verification."
    return render_page(
        request,
        "verification/queue.html",
        {},
        listing("open", "Open reviews", [it for it in found if it.is_open], nothing),
        listing("ended", "Ended reviews", [it for it in reversed(found) if not it.is_open], "None yet."),
    )


def _summary(request: SignedInRequest, shown: Workspace, **bound: Any) -> HttpResponse:
    review, definition = shown.review, shown.submission.run.project_definition
    quality = parse_quality(shown.project, {"meters": definition.meters})
    verdicts = list(shown.submission.ticks.values_list("agrees", flat=True))
    context = {
        **shown.context,
        "checks": [
            {**it, "explanation": shown.manifest["explanations"].get(it["message"])}
            for it in shown.result.summary["checks"]
        ],
        "exclusions": [it for _, settings, _ in shown.crediting_periods for it in settings.exclude],
        "deviations": [it for it in definition.deviations if msgspec.convert(it, Span).overlap(review.span)],
        "stops": [stop for stop in definition.stops if msgspec.convert(stop, Span).overlap(review.span)],
        "meters": quality.meters,
        "cautions": [] if review.is_design else cautions(shown.project, review.span, shown.result),
        "sampled": {
            "size": len(shown.analysis.get("sample", ())),
            "checked": len(verdicts),
            "differ": verdicts.count(False),
        },
        "readings": [it for it in shown.result.summary["register"] if abs(it["effect"] or 0) >= 0.5],
        "blocking": list(review.blocking().select_related("review")),
        "proposal_form": forms.ProposalForm(review),
        "technical_form": forms.TechnicalReviewForm(review),
        **bound,
    }
    return render_page(
        request, "verification/review.html", context, findings_listing(review.findings_in_view())
    )


@require_safe
def summary(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    return _summary(request, Workspace(request, project_id, review_id, Action.VIEW))


@require_POST
def propose(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    shown = Workspace(request, project_id, review_id, Action.REVIEW)
    form = forms.ProposalForm(shown.review, **form_data(request))

    def save() -> HttpResponse:
        reviewing.propose(request.user, shown.review, **form.cleaned_data)
        messages.success(
            request, f"A second verifier of {shown.review.verifier} now does the technical review."
        )
        return redirect(shown.review)

    return process_form(form, save) or _summary(request, shown, proposal_form=form, refused=form)


@require_POST
def technical_review(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    shown = Workspace(request, project_id, review_id, Action.REVIEW)
    user, form = request.user, forms.TechnicalReviewForm(shown.review, **form_data(request))

    def save() -> HttpResponse:
        typed = form.cleaned_data
        if "back" in request.POST:
            reviewing.send_back(user, shown.review, typed["version"], typed["note"])
        else:
            reviewing.sign_off(user, shown.review, **typed)
        return redirect(shown.review)

    return process_form(form, save) or _summary(request, shown, technical_form=form, refused=form)


class SmallShare(Number):
    """Where the reductions are a small difference of large sums, one decimal of a per cent would show as 0.0."""

    def render(self, value: object, row: Row) -> str:
        return precise(number_in(value), "%", digits=2) if value else "Any size"


def _inputs(request: SignedInRequest, shown: Workspace, form: forms.TrialForm) -> HttpResponse:
    submission, found = shown.submission, shown.analysis
    reductions = abs(submission.reductions or 0)
    threshold = found.get("materiality", 0) * reductions
    rows = (
        {
            **it,
            "share": abs(it["tonnes"]) / reductions if reductions else None,
            "material": 0.01 * threshold / abs(it["tonnes"]),
            "note": "Material" * (abs(it["tonnes"]) > threshold),
            "style": "marked" if abs(it["tonnes"]) > threshold else None,
        }
        for it in found.get("inputs", ())
        if it["tonnes"]
    )
    columns = {
        "label": Text("Input", wide=True),
        "direction": Text("If it were", orderable=False),
        "tonnes": Number("Reductions would move by", TONNES, style="signed"),
        "share": Number("Of the period's", "%"),
        "material": SmallShare("Material from an error of about", "%"),
        "note": Text("Note"),
    }
    trials = Table(
        "trials",
        "Values tried",
        {
            "what": Text("Value", wide=True),
            "submitted": Text("Submitted"),
            "tried": Text("Tried"),
            "moved": Number("Change in reductions", TONNES, style="signed"),
            "credits": Number("Credits then"),
            "errors": Text("Errors then", wide=True),
        },
        (
            {
                **vars(trial),
                "moved": None
                if trial.reductions is None
                else trial.reductions - (submission.reductions or 0),
            }
            for trial in submission.trials.order_by("-pk")
            if shown.is_reviewer
        ),
    )
    context = {
        **shown.context,
        "form": form,
        "threshold": threshold,
        "idle": [it["label"] for it in found.get("inputs", ()) if not it["tonnes"]],
    }
    return render_page(
        request,
        "verification/inputs.html",
        context,
        Table("inputs", "Inputs by effect", columns, rows),
        trials,
    )


@require_safe
def inputs(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    shown = Workspace(request, project_id, review_id, Action.VIEW)
    return _inputs(
        request, shown, forms.TrialForm(shown.analysis.get("values", ()), initial=request.GET.dict())
    )


@require_POST
def try_value(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    shown = Workspace(request, project_id, review_id, Action.REVIEW)
    form = forms.TrialForm(
        () if shown.review.is_design else shown.analysis.get("values", ()), **form_data(request)
    )
    return process_form(
        form,
        lambda: redirect(reviewing.start_trial(request.user, shown.submission, **form.cleaned_data)),
    ) or _inputs(request, shown, form)


@require_POST
def analyse_again(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    shown = Workspace(request, project_id, review_id, Action.DISCUSS)
    analysis = shown.submission.analysis
    if analysis.job.status == Job.Status.FAILED:
        analysis = services.start_analysis(request.user, shown.submission)
    return redirect(analysis.job)


def _sampled(shown: Workspace) -> list[dict[str, Any]]:
    keys = set(shown.analysis.get("sample", ()))
    return [it for it in shown.analysis.get("values", ()) if it["key"] in keys]


@require_safe
def sample(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    shown = Workspace(request, project_id, review_id, Action.VIEW)
    ticks = {tick.key: tick for tick in shown.submission.ticks.select_related("user")}
    rows = [
        {
            **it,
            "source": Source.from_dict(it["source"]),
            "url": shown.value_url(it),
            "evidence": list(shown.evidence_for(it)),
            "tick": ticks.get(it["key"]),
            "finding_url": shown.url("finding-new", about=it["key"]),
        }
        for it in _sampled(shown)
    ]
    return render(request, "verification/sample.html", {**shown.context, "rows": rows, "ticked": len(ticks)})


@require_POST
def tick(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    shown = Workspace(request, project_id, review_id, Action.REVIEW)
    # Only what this user changed on the page, so that two verifiers do not undo each other's ticks.
    verdicts = {
        it["key"]: VERDICTS.get(said)
        for number, it in enumerate(_sampled(shown), start=1)
        if (said := request.POST.get(f"value_{number}", "")) != request.POST.get(f"seen_{number}", "")
    }
    return run_and_redirect(
        request,
        lambda: reviewing.tick(request.user, shown.submission, verdicts),
        shown.url("review-sample"),
        "Your checks are saved.",
    )


@require_safe
def frozen_files(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    shown = Workspace(request, project_id, review_id, Action.VIEW)
    titles = {it["file"]: it["title"] for it in shown.manifest["evidence"]}
    rows = (
        {"path": path, "url": shown.file_url(path), "title": titles.get(path), "sha256": sha256}
        for path, sha256 in shown.manifest["files"].items()
    )
    columns = {
        "path": Text("File", link="url", wide=True),
        "title": Text("Evidence", wide=True),
        "sha256": Text("SHA-256", wide=True),
    }
    return render_page(
        request, "verification/files.html", shown.context, Table("files", "Frozen files", columns, rows)
    )


@require_safe
def frozen_file(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    shown, path = (
        Workspace(request, project_id, review_id, Action.VIEW),
        request.GET.get("path", "manifest.json"),
    )
    if not (sha256 := {**shown.manifest["files"], "manifest.json": shown.submission.sha256}.get(path)):
        raise Http404
    return download_stored(sha256, path)
