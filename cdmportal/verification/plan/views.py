"""The pages of the plan and of the checklist."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form
from cdmportal.verification.plan import forms
from cdmportal.verification.plan.models import DECLARATION
from cdmportal.verification.plan.services import planning
from cdmportal.verification.plan.services.checklist import Checklist, Section, answer_lines, checklist_of
from cdmportal.verification.shortcuts import Workspace


def _plan_page(
    request: SignedInRequest, workspace: Workspace, form: forms.DeclarationForm | None = None
) -> HttpResponse:
    review, plan = workspace.review, planning.plan_of(workspace.review)
    member, role = plan.member(request.user.pk), planning.likely_role(request.user, review, plan)
    context = {
        **workspace.context,
        "plan": plan,
        "sees_notes": planning.sees_working_notes(request.user, review),
        "declaration": DECLARATION,
        "must_declare": workspace.may_review and not (member and member.declaration),
        "form": form or forms.DeclarationForm(initial={"role": role}),
    }
    return render(request, "plan/plan.html", context)


@require_safe
def plan(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    return _plan_page(request, Workspace(request, project_id, review_id, Action.VIEW))


@require_POST
def declare(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    workspace = Workspace(request, project_id, review_id, Action.REVIEW)
    form = forms.DeclarationForm(**form_data(request))

    def save() -> HttpResponse:
        planning.declare_independence(request.user, workspace.review, **form.cleaned_data)
        messages.success(request, "Your declaration of independence is on record.")
        return redirect("review-plan", project_id, review_id)

    return process_form(form, save) or _plan_page(request, workspace, form)


def edit_part(request: SignedInRequest, project_id: int, review_id: int, part: str) -> HttpResponse:
    workspace = Workspace(request, project_id, review_id, Action.REVIEW)
    if not planning.sees_working_notes(request.user, workspace.review):
        return redirect("review-plan", project_id, review_id)
    form = forms.PART_FORMS[part](workspace.review, **form_data(request))

    def save() -> HttpResponse:
        form.save(request.user)
        messages.success(request, "The plan is saved.")
        return (
            redirect(request.path)
            if "more" in request.POST
            else redirect("review-plan", project_id, review_id)
        )

    return process_form(form, save) or render(
        request, "plan/part.html", {**workspace.context, "form": form, "part": part}
    )


def _chosen_section(request: SignedInRequest, checklist: Checklist) -> Section:
    key, line = request.GET.get("section"), request.GET.get("line")
    named = (
        section
        for section in checklist.sections
        if section.key == key or any(item.line.key == line for item in section.items)
    )
    return next(named, checklist.next_section)


def _checklist_page(request: SignedInRequest, workspace: Workspace) -> HttpResponse:
    sees_notes = planning.sees_working_notes(request.user, workspace.review)
    # Answers are to the latest version, so an earlier one shows only its lines.
    checklist = checklist_of(workspace.submission, with_answers=sees_notes and workspace.is_latest)
    section = _chosen_section(request, checklist)
    form = forms.SectionForm(section, **form_data(request))

    def save() -> HttpResponse:
        answer_lines(request.user, workspace.submission, list(form.responses()))
        messages.success(request, f"Saved: {section.title}.")
        if key := request.POST.get("finding"):
            return redirect(workspace.url("finding-new", about=f"line {key}"))
        after = checklist_of(workspace.submission)
        own = _chosen_section(request, after)
        goes_on = own.done == len(own.items) and after.done < len(after.items)
        return redirect(
            workspace.url("review-checklist", section=(after.next_section if goes_on else own).key)
        )

    context = {
        **workspace.context,
        "checklist": checklist,
        "section": section,
        "form": form,
        "has_answers": sees_notes and workspace.is_latest,
        "has_rest": any(item.usual_conclusion for item in section.items),
    }
    return process_form(form, save) or render(request, "plan/checklist.html", context)


@require_safe
def checklist(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    return _checklist_page(request, Workspace(request, project_id, review_id, Action.VIEW))


@require_POST
def save_section(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    return _checklist_page(request, Workspace(request, project_id, review_id, Action.REVIEW))
