"""A project's verification page, and the participant's forms."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from cdmportal.core.access import Action
from cdmportal.core.audit_text import from_and_to
from cdmportal.core.models import AuditEntry
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, run_and_redirect
from cdmportal.core.tables import Table, Text, render_page
from cdmportal.monitoring.shortcuts import withdrawal_page
from cdmportal.projects.locks import services as locks
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab, numbered_period, open_project
from cdmportal.runs.fix_links import with_mending_links
from cdmportal.runs.services.runs import start_partial_run
from cdmportal.runs.services.stored import find_result
from cdmportal.verification import forms
from cdmportal.verification.models import Appointment, Finding, Issuance, Review, Submission
from cdmportal.verification.services import submitting as services
from cdmportal.verification.services.cautions import cautions
from cdmportal.verification.services.readiness import Target, after_sign_off
from cdmportal.verification.services.submission_warnings import loose_ends
from cdmportal.verification.tables import credits_listing


def findings_listing(found: Any) -> Table:
    rows = (
        {
            "name": str(it),
            "url": it.get_absolute_url(),
            "title": it.title,
            "about": it.about or "The whole",
            "about_url": it.about_url,
            "state": it.state,
            "span": it.review.span,
        }
        for it in found.select_related("review").prefetch_related("comments")
    )
    columns = {
        "name": Text("Finding", link="url"),
        "state": Text("State"),
        "title": Text("Title", wide=True),
        "about": Text("About", link="about_url", wide=True),
        "span": Text("Raised for"),
    }
    return Table("findings", "Findings", columns, rows, empty="None.")


def _restatements(project: Project) -> list[dict[str, Any]]:
    entries = AuditEntry.objects.filter(project_id=project.pk).order_by("position")
    return [
        {
            "restatement": restatement,
            "changes": [
                (entry, from_and_to(entry))
                for entry in entries.filter(revision__in=restatement.revisions.values("number"))
            ],
        }
        for restatement in project.restatements.select_related("user")
    ]


def _overview(request: SignedInRequest, context: dict[str, Any], **bound: Any) -> HttpResponse:
    project = context["project"]
    appointment = Appointment.objects.filter(project=project).select_related("organisation").first()
    result, reviews = (
        find_result(request, project),
        project.reviews.select_related("verifier").order_by("-pk"),
    )
    initial = {"organisation": appointment and appointment.organisation}
    context |= {
        "appointment": appointment,
        "appointment_form": forms.AppointmentForm(services.appointable(project), initial=initial),
        "restatement_form": forms.ReasonForm(),
        "targets": [
            it
            for it in (
                *(
                    Target(project, period.span, n)
                    for n, period in enumerate(project.crediting_periods.all(), start=1)
                ),
                Target.next_period(project),
            )
            if it
        ],
        "after_sign_off": list(after_sign_off(project)),
        "result": result,
        "is_calculated": result is not None,
        "out_of_date": result and result.run.out_of_date(project),
        "is_locked": project.locks.filter(is_final=True).exists(),
        "restatements": _restatements(project),
        "is_restating": locks.open_restatement(project) is not None,
        **bound,
    }
    listing = Table(
        "reviews",
        "Reviews",
        {
            "name": Text("Review", link="url", wide=True),
            "state": Text("State"),
            "verifier": Text("By", wide=True),
            "changed": Text("Last step"),
        },
        (
            {
                "name": str(review),
                "url": review.get_absolute_url(),
                "state": review.state_text,
                "verifier": str(review.verifier),
                "changed": review.changed,
            }
            for review in reviews
        ),
    )
    findings = findings_listing(Finding.objects.filter(review__project=project, closed=None))
    return render_page(
        request, "verification/overview.html", context, credits_listing(project, result), listing, findings
    )


@require_safe
def overview(request: SignedInRequest, project_id: int) -> HttpResponse:
    return _overview(request, open_project(request, project_id, Action.VIEW, Tab.VERIFICATION)[1])


def _done(request: SignedInRequest, project: Project, text: str) -> HttpResponse:
    messages.success(request, text)
    return redirect("verification", project.pk)


@require_POST
def appoint(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.VERIFICATION)
    form = forms.AppointmentForm(services.appointable(project), **form_data(request))

    def save() -> HttpResponse:
        services.appoint(request.user, project, form.cleaned_data["organisation"])
        return _done(request, project, "The appointment is saved.")

    return process_form(form, save) or _overview(request, context, appointment_form=form)


@require_POST
def restate(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.VERIFICATION)
    form = forms.ReasonForm(**form_data(request))

    def save() -> HttpResponse:
        services.restate(request.user, project, form.cleaned_data["reason"])
        return _done(request, project, "Make your corrections now, then end the restatement here.")

    return process_form(form, save) or _overview(request, context, restatement_form=form)


@require_POST
def end_restatement(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.CHANGE)
    services.end_restatement(request.user, project)
    return _done(request, project, "What was signed off is locked again. Calculate to see the difference.")


def _earlier_explanations(project: Project) -> dict[str, str]:
    latest = Submission.objects.filter(review__project=project).order_by("-pk").first()
    return latest.manifest["explanations"] if latest else {}


def submission_page(request: SignedInRequest, project_id: int, number: int | None = None) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.VERIFICATION)
    user = request.user
    target = (
        Target.next_period(project)
        if number is None
        else Target(project, numbered_period(project, number).span, number)
    )
    if not target:
        messages.info(request, "There is no monitoring period left to submit. Add one first.")
        return redirect("monitoring-periods", project.pk)
    if "calculate" in request.POST:
        options = {"next_url": target.get_absolute_url(), **target.run_options}
        return run_and_redirect(
            request,
            lambda: redirect(start_partial_run(user, project, **options).job),
            project,
            refusal="Nothing was calculated.",
        )
    run = target.result.run if target.result else None
    warnings = with_mending_links(target.warnings(), project, run.number) if run else []
    form = forms.SubmissionForm(
        warnings, _earlier_explanations(project), initial={"run": run and run.pk}, **form_data(request)
    )

    def save() -> HttpResponse:
        typed = form.cleaned_data
        made = services.submit(user, target, typed["run"], form.explanations(), typed["note"])
        messages.success(request, f"{made} is submitted, and frozen.")
        return redirect(made.review)

    run_has_errors = bool(run and run.headline["errors"])
    obstacles = list(target.obstacles())
    context |= {
        "target": target,
        "obstacles": obstacles,
        "cautions": cautions(project, target.span, target.result)
        if target.result and target.figures and not run_has_errors
        else [],
        "loose_ends": [] if obstacles else list(loose_ends(target)),
        "form": form,
        "evidence": project.evidence.current().count(),
    }
    return process_form(form, save) or render(request, "verification/submit.html", context)


def _with_reason(
    request: SignedInRequest, project_id: int, review_id: int, act: Callable[..., None], words: dict[str, str]
) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.VERIFICATION)
    review = Review.objects.get_for(request.user, Action.CHANGE, project=project, pk=review_id)
    form = forms.ReasonForm(**form_data(request))

    def save() -> HttpResponse:
        act(request.user, review, form.cleaned_data["reason"])
        return redirect(review)

    return process_form(form, save) or render(
        request, "verification/reason.html", {**context, **words, "form": form, "review": review}
    )


def reopen(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    effect = (
        "The data are unlocked. What you submitted stays as it is, and your corrections become a new version."
    )
    return _with_reason(
        request, project_id, review_id, services.reopen, {"verb": "Reopen for corrections", "effect": effect}
    )


def withdraw(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    effect = "The review ends with no outcome. Its open findings come back if you submit this again."
    return _with_reason(
        request, project_id, review_id, services.withdraw, {"verb": "Withdraw", "effect": effect}
    )


def new_issuance(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.VERIFICATION)
    review = Review.objects.get_for(request.user, Action.CHANGE, project=project, pk=review_id)
    if review.is_design:
        raise Http404
    form = forms.IssuanceForm(**form_data(request))

    def save() -> HttpResponse:
        services.record_issuance(request.user, review, **form.cleaned_data)
        messages.success(request, "The issued credits are recorded.")
        return redirect(review)

    words = {
        "verb": "Record issued credits",
        "effect": "A registry issues credits. The portal keeps the record.",
    }
    return process_form(form, save) or render(
        request, "verification/reason.html", {**context, **words, "form": form, "review": review}
    )


def remove_issuance(request: SignedInRequest, project_id: int, record_id: int) -> HttpResponse:
    found = Issuance.objects.get_for(request.user, Action.CHANGE, review__project=project_id, pk=record_id)
    return withdrawal_page(
        request,
        project_id,
        found,
        services.remove_issuance,
        reverse("review", args=[project_id, found.review_id]),
        tab=Tab.VERIFICATION,
    )
