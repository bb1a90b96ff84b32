"""Month-end in the API. Each step is a job, whose `made` is a new preview."""

from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.request import Request

from cdmportal.core.api.endpoints import AcceptedSerializer, Endpoint, operation, route
from cdmportal.core.api.fields import ReasonField, StrictSerializer, UploadField, WholeNumberField, text_list
from cdmportal.core.api.job_serializers import ProblemSerializer
from cdmportal.core.models import Job
from cdmportal.monitoring.month_end.services import drops
from cdmportal.monitoring.month_end.services.placing import destinations_of, open_projects
from cdmportal.monitoring.month_end.services.preview import Choice, MonthEndPreview, State
from cdmportal.monitoring.month_end.services.unpacking import LIMITS, MOST_BYTES
from cdmportal.monitoring.services.uploads.known_files import Destination


class MonthEndFilesSerializer(StrictSerializer):
    file = serializers.ListField(
        child=UploadField(MOST_BYTES),
        min_length=1,
        help_text=f"Tables, series or zips of them: up to {LIMITS}.",
    )


class PlacementChoiceSerializer(StrictSerializer):
    key = serializers.CharField(help_text="Of a file or a part in the preview.")
    project = WholeNumberField(required=False, help_text="Without it, the part is left out.")
    stream = serializers.CharField(default="", help_text="For a series.")
    by_sheet = serializers.BooleanField(default=False, help_text="The file's sheets are different projects.")
    always = serializers.BooleanField(default=False, help_text="Such files are always this project's.")


class MonthEndChoicesSerializer(StrictSerializer):
    choices = PlacementChoiceSerializer(many=True, default=list)


class MonthEndSavingSerializer(StrictSerializer):
    entries = serializers.ListField(
        child=WholeNumberField(),
        required=False,
        help_text="Positions in `entries`, from 0. The default is those that are ready and have no doubts.",
    )
    reason = ReasonField(optional=True, help_text="Needed if an entry replaces stored rows.")


class PlacementSerializer(serializers.Serializer):
    key = serializers.CharField()
    file = serializers.CharField(source="file.name")
    part = serializers.CharField(help_text="The sheet or the rows. It is empty for a whole file.")
    evidence = serializers.CharField(help_text="Why it goes to its project, or why it has none.")


class MonthEndEntrySerializer(serializers.Serializer):
    project = serializers.IntegerField(source="destination.project_id")
    stream = serializers.CharField(source="destination.stream")
    state = serializers.ChoiceField(State.choices)
    upload = serializers.IntegerField(source="draft_id", allow_null=True, help_text="Its id in the project.")
    placements = PlacementSerializer(many=True)
    summary = serializers.CharField()
    replaced = serializers.IntegerField()
    problems = ProblemSerializer(many=True)
    warnings = text_list()
    doubts = text_list(help_text="Reasons to look first, such as signs of another project's data.")


class MonthEndSerializer(serializers.Serializer):
    entries = MonthEndEntrySerializer(many=True)
    unmatched = PlacementSerializer(many=True)
    problems = ProblemSerializer(many=True, help_text="Of the files that were left out.")


class MonthEndEndpoint(Endpoint):
    topic = "Month-end"

    def job(self) -> Job:
        drops.home_organisation(self.user)
        return get_object_or_404(drops.finished_jobs(self.user), pk=self.kwargs["job_id"])


class MonthEnds(MonthEndEndpoint):
    @operation("Upload the files of many projects", AcceptedSerializer, takes=MonthEndFilesSerializer)
    def post(self, request: Request) -> Job:
        """The finished job's `made` is the preview. Nothing is stored until you confirm that."""
        drops.home_organisation(self.user)
        return drops.start(self.user, self.validated_data()["file"])


class MonthEndDetail(MonthEndEndpoint):
    @operation("Preview a month-end", MonthEndSerializer)
    def get(self, request: Request, job_id: int) -> MonthEndPreview:
        return drops.preview_of(self.job())


class MonthEndMatching(MonthEndEndpoint):
    @operation(
        "Say whose the files are, and read them again", AcceptedSerializer, takes=MonthEndChoicesSerializer
    )
    def post(self, request: Request, job_id: int) -> Job:
        job, choices = self.job(), {}
        keys = {placement.key for placement in drops.preview_of(job).placements}
        known = destinations_of(open_projects(self.user))
        for given in self.validated_data()["choices"]:
            destination = Destination(given["project"], given["stream"]) if "project" in given else None
            if given["key"] not in keys or (destination and destination not in known):
                cause = (
                    f"The choice for {given['key']} names a part, a project or a stream that is not there."
                )
                raise serializers.ValidationError({"choices": [cause]})
            choices[given["key"]] = Choice(destination, given["by_sheet"], given["always"])
        return drops.start_again(self.user, job, choices)


class MonthEndConfirmation(MonthEndEndpoint):
    @operation("Store what a month-end's preview showed", AcceptedSerializer, takes=MonthEndSavingSerializer)
    def post(self, request: Request, job_id: int) -> Job:
        """Each entry is saved by itself. The finished job's `made` says which were."""
        job, body = self.job(), self.validated_data()
        ticked = [index for index, entry in enumerate(drops.preview_of(job).entries) if entry.is_ticked]
        return drops.start_saving(self.user, job, body.get("entries", ticked), body["reason"])


urlpatterns = [
    route("month-ends/", MonthEnds, "month-ends"),
    route("month-ends/<int:job_id>/", MonthEndDetail, "month-end"),
    route("month-ends/<int:job_id>/read/", MonthEndMatching, "month-end-read"),
    route("month-ends/<int:job_id>/confirm/", MonthEndConfirmation, "month-end-confirm"),
]
