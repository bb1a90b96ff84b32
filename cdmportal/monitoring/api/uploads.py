"""Uploaded tables in the API. Each is previewed, and then confirmed."""

from collections.abc import Iterator
from dataclasses import replace

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.request import Request

from calculations.common.json_types import JsonObject
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import AcceptedSerializer, list_operation, operation, route
from cdmportal.core.api.errors import field_errors
from cdmportal.core.api.fields import (
    ReadOptionsField,
    ReadSerializer,
    ReasonField,
    StrictSerializer,
    UploadField,
    text_list,
)
from cdmportal.core.api.job_serializers import ProblemSerializer
from cdmportal.core.api.lists import Filters, SpanFilters, contains_filter
from cdmportal.core.models import Job
from cdmportal.monitoring.api.serializers import StoredSerializer, with_notes
from cdmportal.monitoring.forms.uploads import check_upload_size
from cdmportal.monitoring.models import Draft
from cdmportal.monitoring.services.uploads import drafts
from cdmportal.monitoring.services.uploads.confirming import Confirmation
from cdmportal.monitoring.services.uploads.conflicts import Decisions
from cdmportal.monitoring.services.uploads.drafts import UploadRequest
from cdmportal.monitoring.services.uploads.preview import STATES, Preview
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint
from cdmportal.projects.services.uploads import store_upload


class DraftWithPreview:
    """The fields of a draft, and its stored preview."""

    def __init__(self, draft: Draft) -> None:
        self.id, self.upload, self.options = draft.pk, draft.upload, draft.options
        self.is_confirmed, self.preview = draft.is_confirmed, Preview.load(draft.content_sha256)


class DecisionsSerializer(StrictSerializer):
    replace_corrections = serializers.BooleanField(
        required=False, help_text="Take the file's value where a stored one was corrected or withdrawn."
    )


class DataFileSerializer(DecisionsSerializer):
    file = serializers.ListField(
        child=UploadField(),
        validators=[check_upload_size],
        min_length=1,
        help_text="One or several workbooks or CSV files, with readings or fuel.",
    )
    read = ReadOptionsField(required=False)


class ReadAgainSerializer(DecisionsSerializer):
    read = ReadOptionsField(required=False)
    remember = serializers.BooleanField(
        default=False, help_text="Keep these answers for the project's later files."
    )
    same_fuel = serializers.DictField(
        child=serializers.BooleanField(),
        required=False,
        help_text="By the `stored` name in the preview's `fuel_choices`: whether the new fuel replaces it.",
    )


class ConfirmationSerializer(StrictSerializer):
    reason = ReasonField(optional=True, help_text="Needed if the file replaces stored rows.")


class UploadSerializer(ReadSerializer):
    name = serializers.CharField(source="upload.name")
    sha256 = serializers.CharField(source="upload.sha256")
    read = serializers.DictField(source="options", help_text="How it was read.")

    class Meta:
        model = Draft
        fields: tuple[str, ...] = ("id", "name", "sha256", "read", "is_confirmed")


class FuelChoiceSerializer(serializers.Serializer):
    stored = serializers.CharField(help_text="A stored fuel that the upload lacks.")
    new = serializers.CharField(help_text="The upload's fuel for the same days.")
    days = serializers.CharField()
    is_same = serializers.BooleanField(help_text="Whether it would replace the stored one.")


class PreviewSerializer(UploadSerializer):
    problems = ProblemSerializer(
        source="preview.problems", many=True, help_text="With any, it cannot be confirmed."
    )
    notes = text_list(source="preview.notes")
    rows = serializers.SerializerMethodField(help_text="How many are removed, changed, new and the same.")
    replaced = serializers.IntegerField(source="preview.replaced", help_text="Stored rows that would go.")
    corrections = serializers.IntegerField(
        source="preview.corrections", help_text="Rows that would undo a correction."
    )
    fuel_choices = FuelChoiceSerializer(source="preview.fuel_choices", many=True)
    channels = serializers.DictField(source="preview.channels", help_text="Those that it would add.")

    class Meta(UploadSerializer.Meta):
        fields = (
            *UploadSerializer.Meta.fields,
            "problems",
            "notes",
            "rows",
            "replaced",
            "corrections",
            "fuel_choices",
            "channels",
        )

    def get_rows(self, draft: DraftWithPreview) -> dict[str, int]:
        return {state.lower(): draft.preview.count(state) for state in STATES if state != "Kept"}


class PreviewRowSerializer(serializers.Serializer):
    state = serializers.ChoiceField([state.lower() for state in STATES])
    subject = serializers.CharField()
    start = serializers.DateField()
    end = serializers.DateField()
    value = serializers.CharField(help_text="In the file.")
    before = serializers.CharField(help_text="What it replaces.")
    origin = serializers.CharField(source="source")


class UploadFilters(Filters):
    name = contains_filter("upload__name")
    is_confirmed = serializers.BooleanField(required=False)


class PreviewFilters(SpanFilters):
    state = serializers.ChoiceField([state.lower() for state in STATES], required=False)


class UploadEndpoint(ProjectEndpoint):
    topic = "Uploads"

    def draft(self) -> Draft:
        project = self.project(Action.ENTER_DATA)
        return Draft.objects.get_for(
            self.user, Action.ENTER_DATA, project=project, pk=self.kwargs["draft_id"]
        )


class Uploads(UploadEndpoint):
    @list_operation("List uploaded tables", UploadSerializer, UploadFilters)
    def get(self, request: Request, project_id: int) -> QuerySet[Draft]:
        found = Draft.objects.restrict(self.user, Action.ENTER_DATA).filter(
            project=self.project(Action.ENTER_DATA)
        )
        return found.select_related("upload").order_by("pk")

    @operation("Upload a table of readings or fuel", AcceptedSerializer, takes=DataFileSerializer)
    def post(self, request: Request, project_id: int) -> Job:
        """The finished job's `made` is the preview. Nothing is stored until you confirm that."""
        project, body = self.project(Action.ENTER_DATA), self.validated_data()
        uploads = (store_upload(self.user, project.organisation_id, file) for file in body["file"])
        decisions = Decisions(body.get("replace_corrections", False))
        upload_request = replace(UploadRequest.of_uploads(uploads, body.get("read")), decisions=decisions)
        return drafts.start_preview(self.user, project, upload_request)


class UploadDetail(UploadEndpoint):
    @operation("Preview an upload", PreviewSerializer)
    def get(self, request: Request, project_id: int, draft_id: int) -> DraftWithPreview:
        return DraftWithPreview(self.draft())


class UploadRows(UploadEndpoint):
    @list_operation("What each of its rows would change", PreviewRowSerializer, PreviewFilters)
    def get(self, request: Request, project_id: int, draft_id: int) -> Iterator[dict[str, object]]:
        for line in Preview.load(self.draft().content_sha256).preview:
            yield vars(line) | {"start": line.span.start, "end": line.span.end, "state": line.state.lower()}


class UploadReread(UploadEndpoint):
    operation_name = "UploadReading"

    @operation("Read an upload again", AcceptedSerializer, takes=ReadAgainSerializer)
    def post(self, request: Request, project_id: int, draft_id: int) -> Job:
        """With the answers to its questions, or because the project's data have changed. It makes a new preview."""
        draft, body = self.draft(), self.validated_data()
        before = UploadRequest.of_draft(draft)
        changes = {key: body[key] for key in ("replace_corrections", "same_fuel") if key in body}
        upload_request = replace(
            before.with_settings([body.get("read", file.options) for file in before.files]),
            decisions=replace(before.decisions, **changes),
            answered_in="api" if body["remember"] else "",
        )
        return drafts.start_preview(self.user, draft.project, upload_request)


class UploadConfirmation(UploadEndpoint):
    @operation("Store what a preview showed", StoredSerializer, takes=ConfirmationSerializer)
    def post(self, request: Request, project_id: int, draft_id: int) -> JsonObject:
        draft = self.draft()
        if draft.is_confirmed:
            raise serializers.ValidationError(f"{draft} has been saved already.")
        preview, reason = Preview.load(draft.content_sha256), self.validated_data()["reason"]
        with field_errors({str(draft): "reason"}):
            stored = Confirmation(self.user, draft.project, draft, preview, reason).store_and_wait()
        return with_notes(stored, preview.notes)


UPLOAD = f"{PROJECT}uploads/<int:draft_id>/"
urlpatterns = [
    route(f"{PROJECT}uploads/", Uploads, "uploads"),
    route(UPLOAD, UploadDetail, "upload"),
    route(f"{UPLOAD}rows/", UploadRows, "upload-rows"),
    route(f"{UPLOAD}read/", UploadReread, "upload-read"),
    route(f"{UPLOAD}confirm/", UploadConfirmation, "upload-confirm"),
]
