from typing import Any

from django.http import Http404, HttpResponse
from rest_framework import serializers
from rest_framework.request import Request

from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import (
    AcceptedSerializer,
    LinkField,
    download_operation,
    list_operation,
    operation,
    route,
)
from cdmportal.core.api.fields import ReadSerializer, StrictSerializer, TextField, WholeNumberField
from cdmportal.core.api.lists import Filters
from cdmportal.core.models import Job
from cdmportal.core.shortcuts import SignedInRequest
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint
from cdmportal.projects.models import MonitoringPeriod, Project
from cdmportal.reports import views
from cdmportal.reports.models import Export
from cdmportal.reports.services import exports as services
from cdmportal.reports.services.narrative import LONGEST, PARTS, texts_for
from cdmportal.runs.services.stored import find_result
from cdmportal.verification.api.reviews import SUBMISSION, ReviewEndpoint


class DocumentRequestSerializer(StrictSerializer):
    kind = serializers.ChoiceField(Export.Kind.choices)
    format = serializers.ChoiceField(
        list(views.TYPES), required=False, help_text="A report is a PDF by default."
    )
    period = WholeNumberField(
        required=False,
        help_text="For a report: its monitoring or crediting period's number. By default, the last.",
    )

    def validate(self, attrs: Any) -> Any:
        formats = services.FORMATS.get(attrs["kind"], services.REPORT_FORMATS)
        if attrs.setdefault("format", formats[0]) not in formats:
            raise serializers.ValidationError({"format": [f"This comes as {' or '.join(formats)}."]})
        return attrs


class DraftRequestSerializer(DocumentRequestSerializer):
    run = WholeNumberField(required=False, help_text="Its number. By default, the run that the pages show.")


class DocumentSerializer(ReadSerializer):
    run = serializers.IntegerField(source="run.number")
    review = serializers.IntegerField(source="submission.review_id", allow_null=True)
    version = serializers.IntegerField(source="submission.version", allow_null=True)
    created = serializers.DateTimeField(source="job.finished")
    file = LinkField("document-file", "project_id", "pk")

    class Meta:
        model = Export
        fields = (
            *(
                "id",
                "kind",
                "format",
                "period",
                "run",
                "review",
                "version",
                "name",
                "size",
                "sha256",
                "is_draft",
            ),
            *("manifest_sha256", "list_sha256", "created", "file"),
        )


class NarrativeSerializer(StrictSerializer):
    def get_fields(self) -> dict[str, Any]:
        return {key: TextField(LONGEST, allow_blank=True, help_text=it.heading) for key, it in PARTS.items()}


class DocumentFilters(Filters):
    kind = serializers.ChoiceField(Export.Kind.choices, required=False)
    run = WholeNumberField(source="run__number", required=False)
    review = WholeNumberField(source="submission__review", required=False)
    is_draft = serializers.BooleanField(required=False)


def _start(user: Any, run: Any, submission: Any, asked: dict[str, Any]) -> Job:
    periods = services.periods_of(run, submission).get(asked["kind"])
    period = asked.get("period", max(periods or [0]))
    if periods and period not in periods:
        raise serializers.ValidationError({"period": [f"Choose one of {', '.join(map(str, periods))}."]})
    return services.start_export(user, run, submission, asked["kind"], asked["format"], period).job


class OfDocuments(ProjectEndpoint):
    topic = "Documents"


class Documents(OfDocuments):
    @list_operation("List the documents made so far, the newest first", DocumentSerializer, DocumentFilters)
    def get(self, request: Request, project_id: int) -> Any:
        found = Export.objects.restrict(self.user, Action.VIEW).filter(project=self.project(Action.VIEW))
        return found.exclude(sha256="").select_related("run", "submission", "job").defer("run__definition")

    @operation("Make a draft document from a run", AcceptedSerializer, takes=DraftRequestSerializer)
    def post(self, request: SignedInRequest, project_id: int) -> Job:
        """The finished job's `made` is the file."""
        project, asked = self.project(Action.VIEW), self.validated_data()
        if not (result := find_result(request, project, asked.get("run"))):
            raise serializers.ValidationError({"run": ["The project has no result yet. Calculate first."]})
        return _start(self.user, result.run, None, asked)


class SubmissionDocuments(ReviewEndpoint):
    topic = OfDocuments.topic

    @operation("Make a document from a submission", AcceptedSerializer, takes=DocumentRequestSerializer)
    def post(self, request: Request, **_: int) -> Job:
        """The finished job's `made` is the file."""
        submission = self.submission(Action.VIEW)
        return _start(self.user, submission.run, submission, self.validated_data())


class DocumentFile(OfDocuments):
    @download_operation("Download a document", *views.TYPES.values())
    def get(self, request: SignedInRequest, project_id: int, export_id: int) -> HttpResponse:
        return views.document_file(request, self.project(Action.VIEW).pk, export_id)


def _texts(project: Project, period: MonitoringPeriod) -> dict[str, str]:
    return dict.fromkeys(PARTS, "") | texts_for(project, period.start)


class PeriodNarrative(OfDocuments):
    def period(self, action: Action) -> tuple[Project, MonitoringPeriod]:
        project = self.project(action)
        if not (
            period := dict(enumerate(project.monitoring_periods.all(), start=1)).get(self.kwargs["number"])
        ):
            raise Http404
        return project, period

    @operation("Read a monitoring report's narrative", NarrativeSerializer)
    def get(self, request: Request, project_id: int, number: int) -> Any:
        return _texts(*self.period(Action.VIEW))

    @operation("Write parts of the narrative", NarrativeSerializer, takes=NarrativeSerializer)
    def patch(self, request: Request, project_id: int, number: int) -> Any:
        project, period = self.period(Action.CHANGE)
        services.save_narrative(
            self.user, project, period.span, _texts(project, period) | self.validated_data()
        )
        return _texts(project, period)


urlpatterns = [
    route(f"{PROJECT}documents/", Documents, "documents"),
    route(f"{SUBMISSION}documents/", SubmissionDocuments, "submission-documents"),
    route(f"{PROJECT}documents/<int:export_id>/file/", DocumentFile, "document-file"),
    route(f"{PROJECT}monitoring-periods/<int:number>/narrative/", PeriodNarrative, "narrative"),
]
