"""The files of series in the API."""

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.request import Request

from calculations.inputs.hours import Stream
from calculations.readers.formats.limits import MOST_SERIES_BYTES
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import AcceptedSerializer, list_operation, operation, route
from cdmportal.core.api.fields import (
    ReadOptionsField,
    ReadSerializer,
    ReasonSerializer,
    StrictSerializer,
    TextField,
    UploadField,
)
from cdmportal.core.api.lists import SpanFilters, exact_filter
from cdmportal.core.models import Job
from cdmportal.monitoring.api.uploads import UploadEndpoint
from cdmportal.monitoring.models import SeriesFile
from cdmportal.monitoring.services import series
from cdmportal.monitoring.services.uploads import series_jobs
from cdmportal.projects.api.projects import PROJECT
from cdmportal.projects.services.uploads import store_upload


class SeriesFilesSerializer(StrictSerializer):
    stream = TextField(help_text="One of the methodology's streams, such as inlet.")
    file = serializers.ListField(
        child=UploadField(MOST_SERIES_BYTES), min_length=1, help_text="One or several."
    )
    read = ReadOptionsField(required=False)
    remember = serializers.BooleanField(default=False, help_text="Keep `read` for the streams' later files.")

    def validate_stream(self, key: str) -> Stream:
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
    def get(self, request: Request, project_id: int) -> QuerySet[SeriesFile]:
        found = SeriesFile.objects.restrict(self.user, Action.VIEW).filter(project=self.project(Action.VIEW))
        return found.current().select_related("upload")

    @operation("Upload files of a series", AcceptedSerializer, takes=SeriesFilesSerializer)
    def post(self, request: Request, project_id: int) -> Job:
        project = self.project(Action.ENTER_DATA)
        body = self.validated_data(methodology=project.declaration)
        uploads = [store_upload(self.user, project.organisation_id, file) for file in body["file"]]
        return series_jobs.start_storing(
            self.user, project, body["stream"], uploads, body.get("read", {}), remember=body["remember"]
        )


class SeriesWithdrawal(UploadEndpoint):
    @operation("Withdraw a file of a series", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, file_id: int) -> None:
        project = self.project(Action.ENTER_DATA)
        file = SeriesFile.objects.current().get_for(self.user, Action.ENTER_DATA, project=project, pk=file_id)
        series.withdraw_file(self.user, project, file, self.validated_data()["reason"])


urlpatterns = [
    route(f"{PROJECT}series/", Series, "series"),
    route(f"{PROJECT}series/<int:file_id>/withdraw/", SeriesWithdrawal, "series-withdraw"),
]
