"""Findings and their threads in the API."""

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.request import Request

from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import download_operation, list_operation, operation, route
from cdmportal.core.api.fields import WholeNumberField
from cdmportal.core.api.lists import Filters, contains_filter
from cdmportal.core.shortcuts import SignedInRequest
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint
from cdmportal.projects.models import Upload
from cdmportal.verification.api.serializers import (
    CommentSerializer,
    FindingSerializer,
    NewCommentSerializer,
    NewFindingSerializer,
)
from cdmportal.verification.models import Comment, Finding
from cdmportal.verification.plan.subjects import FindingSubjects
from cdmportal.verification.services import reviewing
from cdmportal.verification.shortcuts import Workspace, download_attachment, store_attachments


class FindingEndpoint(ProjectEndpoint):
    topic = "Findings"

    def finding(self, action: Action = Action.VIEW) -> Finding:
        lookup = {"review__project": self.project(action), "pk": self.kwargs["finding_id"]}
        return Finding.objects.select_related("review").get_for(self.user, action, **lookup)

    def comment(self, action: Action) -> tuple[Finding, str, list[Upload]]:
        """Return the finding, and the text and the attachments that the request adds to it."""
        finding, data = self.finding(action), self.validated_data()
        attached = store_attachments(self.user, finding.review.project, data.get("attachments", ()))
        return finding, data["text"], attached


class FindingFilters(Filters):
    review = WholeNumberField(required=False, help_text="The review that raised it.")
    kind = serializers.ChoiceField(Finding.Kind.values, required=False)
    is_open = serializers.BooleanField(source="closed__isnull", required=False)
    title = contains_filter("title")


class Findings(FindingEndpoint):
    @list_operation("List findings", FindingSerializer, FindingFilters)
    def get(self, request: Request, project_id: int) -> QuerySet[Finding]:
        visible = Finding.objects.restrict(self.user, Action.VIEW).prefetch_related("comments")
        return visible.filter(review__project=self.project(Action.VIEW))


class NewFinding(FindingEndpoint):
    @operation("Raise a finding (verifier)", FindingSerializer, takes=NewFindingSerializer, status=201)
    def post(self, request: SignedInRequest, project_id: int, review_id: int) -> Finding:
        workspace = Workspace(request, project_id, review_id, Action.REVIEW)
        body = self.request.data
        subjects = FindingSubjects(workspace, str(body.get("about", "")) if isinstance(body, dict) else "")
        data = self.validated_data(subjects=subjects.groups)
        attached = store_attachments(self.user, workspace.project, data.pop("attachments", ()))
        return subjects.raise_finding(self.user, files=attached, **data)


class FindingDetail(FindingEndpoint):
    @operation("Show a finding", FindingSerializer)
    def get(self, request: Request, **_: int) -> Finding:
        return self.finding()


class CommentFilters(Filters):
    by_verifier = serializers.BooleanField(required=False)
    text = contains_filter("text")


class Comments(FindingEndpoint):
    @list_operation("Read a finding's thread", CommentSerializer, CommentFilters)
    def get(self, request: Request, **_: int) -> QuerySet[Comment]:
        visible = Comment.objects.restrict(self.user, Action.VIEW).filter(finding=self.finding())
        return visible.select_related("user", "finding__review").prefetch_related("attachments")

    @operation("Reply", FindingSerializer, takes=NewCommentSerializer, status=201)
    def post(self, request: Request, **_: int) -> Finding:
        reviewing.reply(self.user, *self.comment(Action.DISCUSS))
        return self.finding()


class FindingClosing(FindingEndpoint):
    @operation("Close a finding (verifier)", FindingSerializer, takes=NewCommentSerializer)
    def post(self, request: Request, **_: int) -> Finding:
        reviewing.set_closed(self.user, *self.comment(Action.REVIEW), closed=True)
        return self.finding()


class FindingReopening(FindingEndpoint):
    @operation("Reopen a finding (verifier)", FindingSerializer, takes=NewCommentSerializer)
    def post(self, request: Request, **_: int) -> Finding:
        reviewing.set_closed(self.user, *self.comment(Action.REVIEW), closed=False)
        return self.finding()


class Attachment(FindingEndpoint):
    @download_operation("Download an attachment")
    def get(self, request: Request, project_id: int, comment_id: int, upload_id: int) -> HttpResponse:
        return download_attachment(self.user, self.project(Action.VIEW).pk, comment_id, upload_id)


FINDING = f"{PROJECT}findings/<int:finding_id>/"
urlpatterns = [
    route(f"{PROJECT}findings/", Findings, "findings"),
    route(f"{PROJECT}reviews/<int:review_id>/findings/", NewFinding, "finding-new"),
    route(FINDING, FindingDetail, "finding"),
    route(f"{FINDING}comments/", Comments, "comments"),
    route(f"{FINDING}close/", FindingClosing, "finding-close"),
    route(f"{FINDING}reopen/", FindingReopening, "finding-reopen"),
    route(f"{PROJECT}comments/<int:comment_id>/files/<int:upload_id>/", Attachment, "attachment"),
]
