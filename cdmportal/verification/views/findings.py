"""The pages of findings and their threads."""

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.verification import forms
from cdmportal.verification.models import Finding
from cdmportal.verification.plan.subjects import FindingSubjects
from cdmportal.verification.services import reviewing
from cdmportal.verification.shortcuts import Workspace, download_attachment, store_attachments

STEP_ACTIONS = {"show": Action.VIEW, "reply": Action.DISCUSS, "close": Action.REVIEW, "reopen": Action.REVIEW}


def new_finding(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    workspace = Workspace(request, project_id, review_id, Action.REVIEW)
    initial = {name: request.GET.get(name) for name in ("about", "title", "text")}
    subjects = FindingSubjects(workspace, request.POST.get("about") or initial["about"] or "")
    form = forms.FindingForm(subjects.groups, initial=initial, **form_data(request))

    def save() -> HttpResponse:
        data = dict(form.cleaned_data)
        attached = store_attachments(request.user, workspace.project, data.pop("attachments"))
        return redirect(subjects.raise_finding(request.user, files=attached, **data))

    context = {**workspace.context, "form": form}
    return process_form(form, save) or render(request, "verification/finding_form.html", context)


def thread(request: SignedInRequest, project_id: int, finding_id: int, step: str = "show") -> HttpResponse:
    """Show a finding's thread, or take the step that the address names."""
    action = STEP_ACTIONS[step]
    project, context = open_project(request, project_id, action, Tab.VERIFICATION)
    user, form = request.user, forms.CommentForm(**form_data(request))
    findings = Finding.objects.select_related("review")
    finding = findings.get_for(user, action, review__project=project, pk=finding_id)

    def save() -> HttpResponse:
        text = form.cleaned_data["text"]
        attached = store_attachments(user, project, form.cleaned_data["attachments"])
        if step == "reply":
            reviewing.reply(user, finding, text, attached)
        else:
            reviewing.set_closed(user, finding, text, attached, closed=step == "close")
        return redirect(finding)

    context |= {
        "finding": finding,
        "form": form,
        "comments": finding.comments.select_related("user").prefetch_related("attachments"),
        "review": reviewing.review_of(finding),
        "is_reviewer": Finding.objects.restrict(user, Action.REVIEW).filter(pk=finding.pk).exists(),
    }
    return process_form(form, save) or render(request, "verification/finding.html", context)


@require_safe
def attachment(request: SignedInRequest, project_id: int, comment_id: int, upload_id: int) -> HttpResponse:
    return download_attachment(request.user, project_id, comment_id, upload_id)
