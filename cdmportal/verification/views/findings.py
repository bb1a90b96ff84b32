"""Findings and their threads."""

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from cdmportal.core import files
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, download, form_data, process_form
from cdmportal.projects.models import Upload
from cdmportal.projects.services.uploads import store_upload
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.verification import forms
from cdmportal.verification.models import Comment, Finding
from cdmportal.verification.services import reviewing
from cdmportal.verification.shortcuts import Workspace


def _received(
    request: SignedInRequest, organisation_id: int, form: forms.FindingForm | forms.CommentForm
) -> list[Upload]:
    return [store_upload(request.user, organisation_id, file) for file in form.cleaned_data["attachments"]]


def new_finding(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    shown = Workspace(request, project_id, review_id, Action.REVIEW)
    form = forms.FindingForm(
        shown.subjects(), initial={"about": request.GET.get("about")}, **form_data(request)
    )

    def save() -> HttpResponse:
        typed, attached = form.cleaned_data, _received(request, shown.project.organisation_id, form)
        return redirect(
            reviewing.raise_finding(
                request.user,
                shown.review,
                typed["kind"],
                typed["title"],
                typed["text"],
                form.subject(),
                attached,
            )
        )

    return process_form(form, save) or render(
        request, "verification/finding_form.html", {**shown.context, "form": form}
    )


def _thread(
    request: SignedInRequest, project_id: int, finding_id: int, action: Action, act: str = ""
) -> HttpResponse:
    project, context = open_project(request, project_id, action, Tab.VERIFICATION)
    user, form = request.user, forms.CommentForm(**form_data(request))
    finding = Finding.objects.select_related("review").get_for(
        user, action, review__project=project, pk=finding_id
    )

    def save() -> HttpResponse:
        said = (user, finding, form.cleaned_data["text"], _received(request, project.organisation_id, form))
        if act == "reply":
            reviewing.reply(*said)
        else:
            reviewing.set_closed(*said, closed=act == "close")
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
def thread(request: SignedInRequest, project_id: int, finding_id: int) -> HttpResponse:
    return _thread(request, project_id, finding_id, Action.VIEW)


@require_POST
def reply(request: SignedInRequest, project_id: int, finding_id: int) -> HttpResponse:
    return _thread(request, project_id, finding_id, Action.DISCUSS, "reply")


@require_POST
def close(request: SignedInRequest, project_id: int, finding_id: int) -> HttpResponse:
    return _thread(request, project_id, finding_id, Action.REVIEW, "close")


@require_POST
def reopen(request: SignedInRequest, project_id: int, finding_id: int) -> HttpResponse:
    return _thread(request, project_id, finding_id, Action.REVIEW, "reopen")


@require_safe
def attachment(request: SignedInRequest, project_id: int, comment_id: int, upload_id: int) -> HttpResponse:
    comment = Comment.objects.get_for(
        request.user, Action.VIEW, finding__review__project=project_id, pk=comment_id
    )
    if not (upload := comment.attachments.filter(pk=upload_id).first()):
        raise Http404
    return download(files.stream(upload.sha256), upload.name)
