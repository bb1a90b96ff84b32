from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.request import Request

from cdmportal.accounts.models import User
from cdmportal.core import files
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import (
    AcceptedSerializer,
    LinkField,
    download_operation,
    list_operation,
    operation,
    route,
)
from cdmportal.core.api.fields import ReadSerializer, StrictSerializer, WholeNumberField
from cdmportal.core.api.lists import Filters
from cdmportal.core.models import Job
from cdmportal.core.shortcuts import SignedInRequest, download
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint
from cdmportal.reports.models import CONTENT_TYPES, Export
from cdmportal.reports.services.exports import finished_exports, formats_of, periods_of, start_export
from cdmportal.runs.models import Run
from cdmportal.runs.shortcuts import find_result, require_result
from cdmportal.verification.api.reviews import SUBMISSION, ReviewEndpoint
from cdmportal.verification.models import Submission


class DocumentRequestSerializer(StrictSerializer):
    kind = serializers.ChoiceField(Export.Kind.choices)
    format = serializers.ChoiceField(
        list(CONTENT_TYPES), required=False, help_text="A report is a PDF by default."
    )
    period = WholeNumberField(
        required=False,
        help_text="For a report: its monitoring or crediting period's number. By default, the last.",
    )
    template = serializers.BooleanField(
        required=False,
        help_text="For a report: fill your organisation's Word template. The format is then docx.",
    )

    def validate(self, attrs: dict[str, str]) -> dict[str, str]:
        formats = ("docx",) if attrs.get("template") else formats_of(attrs["kind"])
        if attrs.setdefault("format", formats[0]) not in formats:
            raise serializers.ValidationError({"format": [f"This comes as {' or '.join(formats)}."]})
        return attrs


class DraftRequestSerializer(DocumentRequestSerializer):
    run = WholeNumberField(required=False, help_text="Its number. By default, the run that the pages show.")


class DocumentSerializer(ReadSerializer):
    run = serializers.IntegerField(source="run.number")
    review = serializers.IntegerField(source="submission.review_id", allow_null=True)
    version = serializers.IntegerField(source="submission.version", allow_null=True)
    template = serializers.IntegerField(
        source="template.version",
        allow_null=True,
        help_text="The version of the Word template that was filled.",
    )
    created = serializers.DateTimeField(source="job.finished")
    file = LinkField("document-file", "project_id", "pk")

    class Meta:
        model = Export
        fields = (
            *("id", "kind", "format", "period", "run", "review", "version", "name", "size", "sha256"),
            *("is_draft", "manifest_sha256", "list_sha256", "template", "created", "file"),
        )


class DocumentFilters(Filters):
    kind = serializers.ChoiceField(Export.Kind.choices, required=False)
    run = WholeNumberField(source="run__number", required=False)
    review = WholeNumberField(source="submission__review", required=False)
    is_draft = serializers.BooleanField(required=False)


def _start(
    user: User,
    run: Run,
    submission: Submission | None,
    kind: str,
    format: str,
    period: int | None = None,
    template: bool = False,
) -> Job:
    periods = periods_of(run, submission).get(kind)
    period = max(periods or [0]) if period is None else period
    if periods and period not in periods:
        raise serializers.ValidationError({"period": [f"Choose one of {', '.join(map(str, periods))}."]})
    return start_export(user, run, submission, kind, format, period, from_template=template).job


class DocumentEndpoint(ProjectEndpoint):
    topic = "Documents"


class Documents(DocumentEndpoint):
    @list_operation("List the documents made so far, the newest first", DocumentSerializer, DocumentFilters)
    def get(self, request: Request, project_id: int) -> QuerySet[Export]:
        finished = finished_exports(self.user, self.project(Action.VIEW).pk)
        return finished.select_related("run", "submission", "job", "template").defer("run__definition")

    @operation("Make a draft document from a run", AcceptedSerializer, takes=DraftRequestSerializer)
    def post(self, request: SignedInRequest, project_id: int) -> Job:
        """The finished job's `made` is the file."""
        project, body = self.project(Action.VIEW), self.validated_data()
        number = body.pop("run", None)
        result = find_result(request, project) if number is None else require_result(request, project, number)
        if not result:
            raise serializers.ValidationError({"run": ["The project has no result yet."]})
        return _start(self.user, result.run, None, **body)


class SubmissionDocuments(ReviewEndpoint):
    topic = DocumentEndpoint.topic

    @operation("Make a document from a submission", AcceptedSerializer, takes=DocumentRequestSerializer)
    def post(self, request: Request, **_: int) -> Job:
        """The finished job's `made` is the file."""
        submission = self.submission(Action.VIEW)
        return _start(self.user, submission.run, submission, **self.validated_data())


class DocumentFile(DocumentEndpoint):
    @download_operation("Download a document", *CONTENT_TYPES.values())
    def get(self, request: SignedInRequest, project_id: int, export_id: int) -> HttpResponse:
        export = get_object_or_404(finished_exports(self.user, project_id), pk=export_id)
        return download(files.stream(export.sha256), export.name, CONTENT_TYPES[export.format])


urlpatterns = [
    route(f"{PROJECT}documents/", Documents, "documents"),
    route(f"{SUBMISSION}documents/", SubmissionDocuments, "submission-documents"),
    route(f"{PROJECT}documents/<int:export_id>/file/", DocumentFile, "document-file"),
]
