"""Findings and their threads in the API."""

from typing import Any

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
from cdmportal.projects.services.uploads import store_upload
from cdmportal.verification.api import serializers as shapes
from cdmportal.verification.models import Comment, Finding
from cdmportal.verification.services import reviewing
from cdmportal.verification.shortcuts import Workspace
from cdmportal.verification.views import findings as finding_views


class OfFinding(ProjectEndpoint):
    topic = "Findings"

    def finding(self, action: Action = Action.VIEW) -> Finding:
        lookup = {"review__project": self.project(action), "pk": self.kwargs["finding_id"]}
        return Finding.objects.select_related("review").get_for(self.user, action, **lookup)

    def received(self, asked: dict[str, Any]) -> list[Upload]:
        owner = self.project(Action.DISCUSS).organisation_id
        return [store_upload(self.user, owner, file) for file in asked.pop("attachments", ())]

    def said(self, action: Action) -> tuple[Any, Finding, str, list[Upload]]:
        finding, asked = self.finding(action), self.validated_data()
        return self.user, finding, asked["text"], self.received(asked)


class FindingFilters(Filters):
    review = WholeNumberField(required=False, help_text="The review that raised it.")
    kind = serializers.ChoiceField(Finding.Kind.values, required=False)
    is_open = serializers.BooleanField(source="closed__isnull", required=False)
    title = contains_filter("title")


class Findings(OfFinding):
    @list_operation("List findings", shapes.FindingSerializer, FindingFilters)
    def get(self, request: Request, project_id: int) -> Any:
        found = Finding.objects.restrict(self.user, Action.VIEW).prefetch_related("comments")
        return found.filter(review__project=self.project(Action.VIEW))


class NewFinding(OfFinding):
    @operation(
        "Raise a finding (verifier)", shapes.FindingSerializer, takes=shapes.NewFindingSerializer, status=201
    )
    def post(self, request: SignedInRequest, project_id: int, review_id: int) -> Finding:
        shown = Workspace(request, project_id, review_id, Action.REVIEW)
        asked = self.validated_data(subjects=shown.subjects())
        attached = self.received(asked)
        return reviewing.raise_finding(self.user, shown.review, files=attached, **asked)


class FindingDetail(OfFinding):
    @operation("Show a finding", shapes.FindingSerializer)
    def get(self, request: Request, **_: int) -> Finding:
        return self.finding()


class CommentFilters(Filters):
    by_verifier = serializers.BooleanField(required=False)
    text = contains_filter("text")


class Comments(OfFinding):
    @list_operation("Read a finding's thread", shapes.CommentSerializer, CommentFilters)
    def get(self, request: Request, **_: int) -> Any:
        found = Comment.objects.restrict(self.user, Action.VIEW).filter(finding=self.finding())
        return found.select_related("user", "finding__review").prefetch_related("attachments")

    @operation("Reply", shapes.FindingSerializer, takes=shapes.NewCommentSerializer, status=201)
    def post(self, request: Request, **_: int) -> Finding:
        reviewing.reply(*self.said(Action.DISCUSS))
        return self.finding()


class FindingClosing(OfFinding):
    @operation("Close a finding (verifier)", shapes.FindingSerializer, takes=shapes.NewCommentSerializer)
    def post(self, request: Request, **_: int) -> Finding:
        reviewing.set_closed(*self.said(Action.REVIEW), closed=True)
        return self.finding()


class FindingReopening(OfFinding):
    @operation("Reopen a finding (verifier)", shapes.FindingSerializer, takes=shapes.NewCommentSerializer)
    def post(self, request: Request, **_: int) -> Finding:
        reviewing.set_closed(*self.said(Action.REVIEW), closed=False)
        return self.finding()


class Attachment(OfFinding):
    @download_operation("Download an attachment")
    def get(self, request: SignedInRequest, project_id: int, comment_id: int, upload_id: int) -> HttpResponse:
        return finding_views.attachment(request, self.project(Action.VIEW).pk, comment_id, upload_id)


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
