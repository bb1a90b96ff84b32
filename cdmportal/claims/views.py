"""The pages of claims. Each serves a participant or, below a review, a verifier."""

from functools import partial

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRedirect

from cdmportal.claims.forms import AssumptionsForm, ClaimForm, ClaimMappingForm
from cdmportal.claims.models import Claim
from cdmportal.claims.services import claims
from cdmportal.claims.services.claims import Side
from cdmportal.claims.tables import BridgeView, claims_table
from cdmportal.core.access import Action
from cdmportal.core.charts import chart_response
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, run_and_redirect
from cdmportal.core.tables import render_page
from cdmportal.monitoring.services.uploads.preview import MOST_CELLS_AT_ONCE
from cdmportal.overview.charts import waterfall
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.verification.shortcuts import Workspace

ROUTES = ("claim-edit", "claim-mapping", "claim-chart", "claim-latest", "claim-delete")


class ClaimPage:
    def __init__(self, request: SignedInRequest, project_id: int, review_id: int | None) -> None:
        self.may_raise_findings = False
        if review_id is None:
            project, self.context = open_project(request, project_id, Action.CHANGE, Tab.VERIFICATION)
            self.list_url, frame = reverse("claims", args=[project_id]), "projects/form_frame.html"
        else:
            workspace = Workspace(request, project_id, review_id, Action.REVIEW)
            project, self.context = workspace.project, workspace.context
            self.list_url, frame = (
                reverse("review-claims", args=[project_id, review_id]),
                "verification/frame.html",
            )
            self.may_raise_findings = workspace.may_review
        self.side = Side.of(request.user, project, review_id)
        self.context |= {"frame": frame, "list_url": self.list_url}

    def open(self, claim_id: int) -> Claim:
        claim = get_object_or_404(self.side.claims, pk=claim_id)
        urls = {name.removeprefix("claim-"): claim.url(name) for name in ROUTES}
        self.context |= {"claim": claim, "urls": urls}
        return claim


def claim_list(request: SignedInRequest, project_id: int, review_id: int | None = None) -> HttpResponse:
    """Show a side's claims, and the form for a new one."""
    page = ClaimPage(request, project_id, review_id)
    side, run = page.side, page.side.current_run()
    periods = side.periods(run)
    form = ClaimForm(periods, side.factors(run) if run else {}, **form_data(request))

    def save() -> HttpResponse:
        files = side.store_files(form.cleaned_data["file"])
        return redirect(
            claims.start_claim(side, form.cleaned_data.get("start"), files, form.statement(), "ask")
        )

    context = page.context | {"form": form, "periods": periods, "against": side.submission or run}
    return process_form(form, save) or render_page(
        request, "claims/claims.html", context, claims_table(side.claims)
    )


def claim_page(
    request: SignedInRequest, project_id: int, claim_id: int, review_id: int | None = None
) -> HttpResponse:
    """Show a claim's bridge. A post compares it again with other answers to its questions."""
    page = ClaimPage(request, project_id, review_id)
    claim, side = page.open(claim_id), page.side
    if not (bridge := claim.bridge):
        return render(request, "claims/unfinished.html", page.context | {"problems": claim.problems})
    form = AssumptionsForm(bridge.questions, **form_data(request))
    if response := process_form(form, lambda: redirect(claims.answer_questions(side, claim, form.answers()))):
        return response
    run = side.current_run()
    is_latest = not run or run.pk == claim.run_id
    view = BridgeView(claim, bridge, page.may_raise_findings)
    context = page.context | {
        "view": view,
        "bridge": bridge,
        "form": form,
        "notes": [*bridge.notes, *(claim.preview.notes if claim.preview else ())],
        "newer": None if is_latest else side.submission or run,
        "uploads": claim.request.uploads(),
    }
    return render_page(request, "claims/claim.html", context, view.steps_table(), view.differences_table())


@require_safe
def chart(
    request: SignedInRequest, project_id: int, claim_id: int, review_id: int | None = None
) -> HttpResponse:
    claim = ClaimPage(request, project_id, review_id).open(claim_id)
    if not claim.bridge:
        raise Http404
    view = BridgeView(claim, claim.bridge)
    return chart_response(
        request, lambda width: waterfall(view, width, row_height=28, label_width=width // 4)
    )


def edit(
    request: SignedInRequest, project_id: int, claim_id: int, review_id: int | None = None
) -> HttpResponse:
    page = ClaimPage(request, project_id, review_id)
    claim, side = page.open(claim_id), page.side
    form = ClaimForm(side.periods(claim.run), side.factors(claim.run), claim.statement, **form_data(request))
    form.initial["start"] = claim.start.isoformat()

    def save() -> HttpResponse:
        files = side.store_files(form.cleaned_data["file"]) if form.cleaned_data["file"] else None
        goal: claims.Goal = "ask" if files else "compare"
        return redirect(
            claims.revise_claim(side, claim, files, form.statement(), goal, form.cleaned_data.get("start"))
        )

    return process_form(form, save) or render(request, "claims/edit.html", page.context | {"form": form})


def mapping(
    request: SignedInRequest, project_id: int, claim_id: int, review_id: int | None = None
) -> HttpResponse:
    """Show how the files are read. A post reads them again with its answers, and perhaps compares them."""
    page = ClaimPage(request, project_id, review_id)
    claim, side = page.open(claim_id), page.side
    if not (preview := claim.preview):
        return redirect(claim)
    declaration = side.project.monitoring_declaration
    form = ClaimMappingForm(declaration, preview, claim.request, **form_data(request))

    def save() -> HttpResponse:
        answers, is_refresh = form.upload_request(), "HX-Request" in request.headers
        if is_refresh and preview.cells <= MOST_CELLS_AT_ONCE:
            claims.read_again(claim, answers)
            return redirect(claim.url("claim-mapping"))
        job = claims.revise_claim(
            side, claim, answers, goal="compare" if "compare" in request.POST else "read"
        )
        return HttpResponseClientRedirect(job.get_absolute_url()) if is_refresh else redirect(job)

    unknown = form.unknown_columns()
    # A file of which nothing is known yet is not wrong. It waits for its columns to be named.
    is_waiting = bool(unknown) and not any(
        row.period for sheet in preview.groups[0].sheets for row in sheet.rows
    )
    context = page.context | {
        "form": form,
        "preview": preview,
        "uploads": claim.request.uploads(),
        "unknown": unknown,
        "problems": [problem for problem in preview.problems if not (problem.question or is_waiting)],
    }
    return process_form(form, save) or render(request, "claims/mapping.html", context)


@require_POST
def compare_with_latest(
    request: SignedInRequest, project_id: int, claim_id: int, review_id: int | None = None
) -> HttpResponse:
    """Compare the same claim with the latest run or version. The earlier comparison stays."""
    page = ClaimPage(request, project_id, review_id)
    claim = page.open(claim_id)
    start = partial(claims.start_claim, page.side, claim.start, claim.request, claim.statement, "compare")
    return run_and_redirect(request, lambda: redirect(start()), claim)


@require_POST
def delete(
    request: SignedInRequest, project_id: int, claim_id: int, review_id: int | None = None
) -> HttpResponse:
    page = ClaimPage(request, project_id, review_id)
    return run_and_redirect(request, page.open(claim_id).delete, page.list_url, "The comparison is deleted.")
