"""A project's verification page, and the participant's forms."""

from collections.abc import Callable
from dataclasses import replace
from http import HTTPStatus

from django.contrib import messages
from django.forms import Form
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from cdmportal.accounts.models import User
from cdmportal.core.access import Action
from cdmportal.core.audit_text import from_and_to
from cdmportal.core.models import AuditEntry
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, run_and_redirect
from cdmportal.core.tables import render_page
from cdmportal.monitoring.shortcuts import withdrawal_page
from cdmportal.projects.locks.models import Restatement
from cdmportal.projects.locks.services import open_restatement
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.reports.gaps import gaps_before_submitting
from cdmportal.reports.services.narrative import narrative_to_freeze
from cdmportal.runs.fix_links import with_fix_links
from cdmportal.runs.services.results import StoredResult
from cdmportal.runs.services.runs import start_partial_run
from cdmportal.runs.shortcuts import find_result
from cdmportal.verification import forms, tables
from cdmportal.verification.models import Appointment, Finding, Issuance, Review
from cdmportal.verification.services import issuances, submitting
from cdmportal.verification.services.queue import standing_rejections
from cdmportal.verification.services.readiness import Target, after_sign_off, submission_warnings
from cdmportal.verification.shortcuts import NOTHING_TO_SUBMIT, find_target


def _restated_changes(restatement: Restatement) -> list[tuple[AuditEntry, str]]:
    revisions = restatement.revisions.values("number")
    entries = AuditEntry.objects.filter(project_id=restatement.project_id, revision__in=revisions)
    return [(entry, from_and_to(entry)) for entry in entries.order_by("position")]


def _overview_page(
    request: SignedInRequest, project: Project, context: dict[str, object], **bound_forms: Form
) -> HttpResponse:
    appointment = Appointment.objects.filter(project=project).select_related("organisation").first()
    result, restatements = find_result(request, project), project.restatements.select_related("user")
    initial = {"organisation": appointment and appointment.organisation}
    context |= {
        "appointment": appointment,
        "staffing_warning": submitting.appointment_warning(project),
        "rejections": standing_rejections(project.reviews.all()),
        "appointment_form": forms.AppointmentForm(submitting.appointable(project), initial=initial),
        "restatement_form": forms.ReasonForm(),
        "targets": Target.all_of(project),
        "after_sign_off": list(after_sign_off(project)),
        "result": result,
        "out_of_date": result and result.run.out_of_date(project),
        "is_locked": project.locks.filter(is_final=True).exists(),
        "restatements": [(restatement, _restated_changes(restatement)) for restatement in restatements],
        "is_restating": open_restatement(project) is not None,
        **bound_forms,
    }
    findings = tables.findings_table(Finding.objects.filter(review__project=project, closed=None))
    credits, reviews = tables.credits_table(project, result), tables.reviews_table(project)
    return render_page(request, "verification/overview.html", context, credits, reviews, findings)


@require_safe
def overview(request: SignedInRequest, project_id: int) -> HttpResponse:
    return _overview_page(request, *open_project(request, project_id, Action.VIEW, Tab.VERIFICATION))


def _back_to_overview(request: SignedInRequest, project: Project, success: str) -> HttpResponse:
    messages.success(request, success)
    return redirect("verification", project.pk)


@require_POST
def appoint(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.VERIFICATION)
    form = forms.AppointmentForm(submitting.appointable(project), **form_data(request))

    def save() -> HttpResponse:
        submitting.appoint(request.user, project, form.cleaned_data["organisation"])
        return _back_to_overview(request, project, "The appointment is saved.")

    return process_form(form, save) or _overview_page(request, project, context, appointment_form=form)


@require_POST
def restate(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.VERIFICATION)
    form = forms.ReasonForm(**form_data(request))

    def save() -> HttpResponse:
        submitting.restate(request.user, project, form.cleaned_data["reason"])
        advice = "Make your corrections now, then end the restatement here."
        return _back_to_overview(request, project, advice)

    return process_form(form, save) or _overview_page(request, project, context, restatement_form=form)


@require_POST
def end_restatement(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.CHANGE)
    submitting.end_restatement(request.user, project)
    advice = "What was signed off is locked again. The result shows any difference."
    return _back_to_overview(request, project, advice)


def submission_page(request: SignedInRequest, project_id: int, number: int | None = None) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.VERIFICATION)
    if not (target := find_target(project, number)):
        messages.info(request, NOTHING_TO_SUBMIT)
        return redirect("monitoring-periods", project.pk)

    def calculate() -> HttpResponse:
        back = target.get_absolute_url()
        # The page asks for its own run as it opens, and then updates itself.
        is_automatic = "HX-Request" in request.headers
        wanted = replace(target.run_request, next_url=back, is_automatic=is_automatic)
        run = start_partial_run(request.user, project, wanted)
        return HttpResponse(status=HTTPStatus.NO_CONTENT) if is_automatic else redirect(run.job)

    if "calculate" in request.POST:
        return run_and_redirect(request, calculate, project, refusal="Nothing was calculated.")
    run = target.result.run if target.result else None
    warnings = with_fix_links(target.warnings, run) if run else []
    form = forms.SubmissionForm(target, warnings, initial={"run": run and run.pk}, **form_data(request))

    def save() -> HttpResponse:
        run_id, note = form.cleaned_data["run"], form.cleaned_data["note"]
        narrative = narrative_to_freeze(project, target.span)
        submission = submitting.submit(
            request.user, target, run_id, form.explanations(), note, narrative=narrative, signs_statement=True
        )
        messages.success(request, f"{submission} is submitted, and frozen.")
        return redirect(submission.review)

    if submitted := process_form(form, save):
        return submitted
    obstacles = list(target.obstacles())
    context |= {
        "target": target,
        "obstacles": obstacles,
        "cautions": target.cautions(),
        "submission_warnings": [] if obstacles else list(submission_warnings(target)),
        "gaps": gaps_before_submitting(target),
        "form": form,
        "statement": submitting.STATEMENT,
        "staffing_warning": submitting.appointment_warning(project),
        "evidence": project.evidence.current().count(),
    }
    return render(request, "verification/submit.html", context)


def _step_page(
    request: SignedInRequest, review: Review, form: Form, step: Callable[..., object], verb: str, effect: str
) -> HttpResponse:
    """Ask for the arguments of a participant's step, and then take it."""
    _, context = open_project(request, review.project_id, Action.CHANGE, Tab.VERIFICATION)

    def save() -> HttpResponse:
        step(request.user, review, **form.cleaned_data)
        return redirect(review)

    context |= {"verb": verb, "effect": effect, "form": form, "review": review}
    return process_form(form, save) or render(request, "verification/reason.html", context)


def reopen(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    review = Review.objects.get_for(request.user, Action.CHANGE, project=project_id, pk=review_id)
    form = forms.ReasonForm(**form_data(request))
    effect = (
        "The data are unlocked. What you submitted stays as it is, and your corrections become a new version."
    )
    return _step_page(request, review, form, submitting.reopen, "Reopen for corrections", effect)


def withdraw(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    review = Review.objects.get_for(request.user, Action.CHANGE, project=project_id, pk=review_id)
    form = forms.ReasonForm(**form_data(request))
    effect = "The review ends with no outcome. Its open findings come back if you submit this again."
    return _step_page(request, review, form, submitting.withdraw, "Withdraw", effect)


def new_issuance(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    review = Review.objects.get_for(request.user, Action.CHANGE, project=project_id, pk=review_id)
    if review.is_design:
        raise Http404
    form = forms.IssuanceForm(issuances.possible_terms(review), **form_data(request))

    def record(user: User, review: Review, **_: object) -> None:
        issuance = issuances.record_issuance(user, review, **form.cleaned_data)
        messages.success(
            request, f"The issuance is recorded: {issuance.credits:,} gross, and {issuance.net:,} net."
        )
        if warning := issuances.excess_warning(review, creditability):
            messages.warning(request, warning)

    effect = "A registry issues the credits, and makes its deductions. The portal keeps the record."
    creditability = StoredResult(review.latest.run).summary.creditability
    if creditability.touches(review.span):
        effect += f" Some days of this period are not creditable. {' '.join(creditability.notes)}"
    return _step_page(request, review, form, record, "Record an issuance", effect)


def remove_issuance(request: SignedInRequest, project_id: int, record_id: int) -> HttpResponse:
    issuance = Issuance.objects.get_for(request.user, Action.CHANGE, review__project=project_id, pk=record_id)
    back = reverse("review", args=[project_id, issuance.review_id])
    return withdrawal_page(
        request, project_id, issuance, issuances.remove_issuance, back, tab=Tab.VERIFICATION
    )
