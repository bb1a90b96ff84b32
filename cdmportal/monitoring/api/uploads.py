"""Files of monitoring data in the API: tables, which are previewed and then confirmed, and series."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from rest_framework import serializers
from rest_framework.request import Request

from calculations.readers.formats.limits import MOST_SERIES_BYTES
from cdmportal.core import files
from cdmportal.core.access import Action
from cdmportal.core.api import jobs
from cdmportal.core.api.endpoints import AcceptedSerializer, list_operation, operation, route
from cdmportal.core.api.errors import field_errors
from cdmportal.core.api.fields import (
    ReadOptionsField,
    ReadSerializer,
    ReasonField,
    ReasonSerializer,
    StrictSerializer,
    TextField,
    UploadField,
    text_list,
)
from cdmportal.core.api.lists import Filters, SpanFilters, contains_filter, exact_filter
from cdmportal.monitoring.api.serializers import SourceField, StoredSerializer
from cdmportal.monitoring.forms.uploads import upload_size_error
from cdmportal.monitoring.models import Draft, SeriesFile
from cdmportal.monitoring.services import drafts, series, series_jobs
from cdmportal.monitoring.services.conflicts import Decisions
from cdmportal.monitoring.services.drafts import UploadRequest
from cdmportal.monitoring.services.merging import Edit
from cdmportal.monitoring.services.preview import STATES
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint
from cdmportal.projects.models import Project
from cdmportal.projects.services.uploads import store_upload


def stored(project: Project, edit: Edit, notes: Sequence[str]) -> dict[str, Any]:
    counts = {"added": len(edit.added), "replaced": len(edit.removed), "unchanged": len(edit.same)}
    return {**counts, "revision": project.revision, "notes": notes}


class DecisionsSerializer(StrictSerializer):
    replace_corrections = serializers.BooleanField(
        required=False, help_text="Take the file's value where a stored one was corrected or withdrawn."
    )


class DataFileSerializer(DecisionsSerializer):
    file = serializers.ListField(
        child=UploadField(),
        min_length=1,
        help_text="One or several workbooks or CSV files, with readings or fuel.",
    )
    read = ReadOptionsField(required=False)

    def validate_file(self, uploaded: list[UploadedFile]) -> list[UploadedFile]:
        if cause := upload_size_error(uploaded):
            raise serializers.ValidationError(cause)
        return uploaded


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
    problems = jobs.ProblemSerializer(
        source="content.problems", many=True, help_text="With any, it cannot be confirmed."
    )
    notes = text_list(source="content.notes")
    rows = serializers.SerializerMethodField(help_text="How many are removed, changed, new and the same.")
    replaced = serializers.IntegerField(source="content.replaced", help_text="Stored rows that would go.")
    corrections = serializers.IntegerField(
        source="content.corrections", default=0, help_text="Rows that would undo a correction."
    )
    fuel_choices = FuelChoiceSerializer(source="content.fuel_choices", many=True, default=list)
    channels = serializers.DictField(
        source="content.channels", default=dict, help_text="Those that it would add."
    )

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

    def get_rows(self, draft: Any) -> dict[str, int]:
        counts = Counter(line["state"] for line in draft.content["preview"])
        return {state.lower(): counts[state] for state in STATES if state != "Kept"}


class PreviewRowSerializer(serializers.Serializer):
    state = serializers.ChoiceField([state.lower() for state in STATES])
    subject = serializers.CharField()
    start = serializers.DateField()
    end = serializers.DateField()
    value = serializers.CharField(help_text="In the file.")
    before = serializers.CharField(help_text="What it replaces.")
    origin = SourceField(source="source")


class UploadFilters(Filters):
    name = contains_filter("upload__name")
    is_confirmed = serializers.BooleanField(required=False)


class PreviewFilters(SpanFilters):
    state = serializers.ChoiceField([state.lower() for state in STATES], required=False)


class UploadEndpoint(ProjectEndpoint):
    topic = "Uploads"

    def draft(self) -> Any:
        project = self.project(Action.CHANGE)
        draft: Any = Draft.objects.get_for(
            self.user, Action.CHANGE, project=project, pk=self.kwargs["draft_id"]
        )
        draft.content = files.get_json(draft.content_sha256)
        return draft


class Uploads(UploadEndpoint):
    @list_operation("List uploaded tables", UploadSerializer, UploadFilters)
    def get(self, request: Request, project_id: int) -> Any:
        found = Draft.objects.restrict(self.user, Action.CHANGE).filter(project=self.project(Action.CHANGE))
        return found.select_related("upload").order_by("pk")

    @operation("Upload a table of readings or fuel", AcceptedSerializer, takes=DataFileSerializer)
    def post(self, request: Request, project_id: int) -> Any:
        """The finished job's `made` is the preview. Nothing is stored until you confirm that."""
        project, asked = self.project(Action.CHANGE), self.validated_data()
        uploads = dict.fromkeys(
            store_upload(self.user, project.organisation_id, file) for file in asked["file"]
        )
        decisions = Decisions(asked.get("replace_corrections", False))
        upload_request = UploadRequest([(upload, asked.get("read")) for upload in uploads], decisions)
        return drafts.start_preview(self.user, project, upload_request)


class UploadDetail(UploadEndpoint):
    @operation("Preview an upload", PreviewSerializer)
    def get(self, request: Request, project_id: int, draft_id: int) -> Any:
        return self.draft()


class UploadRows(UploadEndpoint):
    @list_operation("What each of its rows would change", PreviewRowSerializer, PreviewFilters)
    def get(self, request: Request, project_id: int, draft_id: int) -> Any:
        return (
            {**line, **line["span"], "state": line["state"].lower()}
            for line in self.draft().content["preview"]
        )


class UploadReading(UploadEndpoint):
    @operation("Read an upload again", AcceptedSerializer, takes=ReadAgainSerializer)
    def post(self, request: Request, project_id: int, draft_id: int) -> Any:
        """With the answers to its questions, or because the project's data have changed. It makes a new preview."""
        draft, asked = self.draft(), self.validated_data()
        before = UploadRequest.of_draft(draft)
        changes = {key: asked[key] for key in ("replace_corrections", "same_fuel") if key in asked}
        upload_request = UploadRequest(
            [(upload, asked.get("read", settings)) for upload, settings in before.files],
            replace(before.decisions, **changes),
            "api" if asked["remember"] else "",
        )
        return drafts.start_preview(self.user, draft.project, upload_request)


class UploadConfirmation(UploadEndpoint):
    @operation("Store what a preview showed", StoredSerializer, takes=ConfirmationSerializer)
    def post(self, request: Request, project_id: int, draft_id: int) -> Any:
        draft = self.draft()
        if draft.is_confirmed:
            raise serializers.ValidationError(f"{draft} has been saved already.")
        with field_errors({str(draft): "reason"}):
            edit = drafts.confirm(self.user, draft.project, draft, self.validated_data()["reason"])
        return stored(draft.project, edit, draft.content["notes"])


class SeriesFilesSerializer(StrictSerializer):
    stream = TextField(help_text="One of the methodology's streams, such as inlet.")
    file = serializers.ListField(
        child=UploadField(MOST_SERIES_BYTES), min_length=1, help_text="One or several."
    )
    read = ReadOptionsField(required=False)
    remember = serializers.BooleanField(default=False, help_text="Keep `read` for the streams' later files.")

    def validate_stream(self, key: str) -> Any:
        streams = {stream.key: stream for stream in self.context["methodology"].streams}
        if key not in streams:
            raise serializers.ValidationError(f"This project's streams are: {', '.join(streams) or 'none'}.")
        return streams[key]


class SeriesFileSerializer(ReadSerializer):
    name = serializers.CharField(source="upload.name")
    sha256 = serializers.CharField(source="upload.sha256")

    class Meta:
        model = SeriesFile
        fields = ("id", "stream", "name", "sha256", "start", "end", "rows", "added_in")


class SeriesFilters(SpanFilters):
    stream = exact_filter()


class Series(UploadEndpoint):
    @list_operation("List the files of series", SeriesFileSerializer, SeriesFilters)
    def get(self, request: Request, project_id: int) -> Any:
        found = SeriesFile.objects.restrict(self.user, Action.VIEW).filter(project=self.project(Action.VIEW))
        return found.current().select_related("upload")

    @operation("Upload files of a series", AcceptedSerializer, takes=SeriesFilesSerializer)
    def post(self, request: Request, project_id: int) -> Any:
        project = self.project(Action.CHANGE)
        asked = self.validated_data(methodology=project.declaration)
        uploads = [store_upload(self.user, project.organisation_id, file) for file in asked["file"]]
        return series_jobs.start_storing(
            self.user, project, asked["stream"], uploads, asked.get("read", {}), remember=asked["remember"]
        )


class SeriesWithdrawal(UploadEndpoint):
    @operation("Withdraw a file of a series", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, file_id: int) -> None:
        project = self.project(Action.CHANGE)
        file = SeriesFile.objects.current().get_for(self.user, Action.CHANGE, project=project, pk=file_id)
        series.withdraw_file(self.user, project, file, self.validated_data()["reason"])


UPLOAD = f"{PROJECT}uploads/<int:draft_id>/"
urlpatterns = [
    route(f"{PROJECT}uploads/", Uploads, "uploads"),
    route(UPLOAD, UploadDetail, "upload"),
    route(f"{UPLOAD}rows/", UploadRows, "upload-rows"),
    route(f"{UPLOAD}read/", UploadReading, "upload-read"),
    route(f"{UPLOAD}confirm/", UploadConfirmation, "upload-confirm"),
    route(f"{PROJECT}series/", Series, "series"),
    route(f"{PROJECT}series/<int:file_id>/withdraw/", SeriesWithdrawal, "series-withdraw"),
]
