import msgspec
from django.http import Http404, HttpResponse
from msgspec.structs import asdict, replace
from rest_framework import serializers
from rest_framework.request import Request

from calculations.readers.project.narratives import ParameterNotes
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import download_operation, operation, route
from cdmportal.core.api.fields import StrictSerializer, TextField, UploadField, WholeNumberField
from cdmportal.projects.api.projects import PROJECT
from cdmportal.projects.models import MonitoringPeriod, Project
from cdmportal.reports.api.documents import DocumentEndpoint
from cdmportal.reports.models import NarrativePicture
from cdmportal.reports.services.narrative import (
    LONGEST,
    LONGEST_NOTE,
    NOTES,
    PARTS,
    narrative_for,
    save_narrative,
)
from cdmportal.reports.services.pictures import MOST_PICTURE_BYTES, add_picture
from cdmportal.reports.shortcuts import picture_response


class ParameterNotesSerializer(StrictSerializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        return {
            name: TextField(LONGEST_NOTE, allow_blank=True, help_text=note.label)
            for name, note in NOTES.items()
        }


class NarrativeSerializer(StrictSerializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        parts = {
            key: TextField(LONGEST, allow_blank=True, help_text=part.heading) for key, part in PARTS.items()
        }
        return {
            **parts,
            "markdown": serializers.ListField(
                child=serializers.ChoiceField(list(PARTS)),
                help_text="The parts that are in Markdown. Without this list, a part that you change is plain text.",
            ),
            "parameters": serializers.DictField(
                child=ParameterNotesSerializer(),
                help_text='By symbol or fuel, such as "EG", "Lignite", "Lignite analysis" or "inlet NCG".',
            ),
            "number": WholeNumberField(
                allow_null=True, help_text="The period's number, after an opening balance."
            ),
        }


class NewPictureSerializer(StrictSerializer):
    file = UploadField(MOST_PICTURE_BYTES, help_text="A PNG or JPEG file.")


class PictureSerializer(serializers.Serializer):
    name = serializers.CharField(help_text="A part in Markdown shows it with `![Caption](name)`.")
    sha256 = serializers.CharField()


def _narrative(project: Project, period: MonitoringPeriod) -> dict[str, object]:
    content = narrative_for(project, period.start)
    parameters = {key: asdict(notes) for key, notes in content.parameters.items()}
    details = {"markdown": content.markdown, "parameters": parameters, "number": content.number}
    return {**dict.fromkeys(PARTS, ""), **content.texts, **details}


class PeriodNarrative(DocumentEndpoint):
    def period(self, action: Action) -> tuple[Project, MonitoringPeriod]:
        project = self.project(action)
        periods = project.numbered_monitoring_periods()
        if not (period := periods.get(self.kwargs["number"])):
            raise Http404
        return project, period

    @operation("Read a monitoring report's narrative", NarrativeSerializer)
    def get(self, request: Request, project_id: int, number: int) -> dict[str, object]:
        return _narrative(*self.period(Action.VIEW))

    @operation("Write parts of the narrative", NarrativeSerializer, takes=NarrativeSerializer)
    def patch(self, request: Request, project_id: int, number: int) -> dict[str, object]:
        project, period = self.period(Action.CHANGE)
        old, body = narrative_for(project, period.start), self.validated_data()
        texts = old.texts | {key: body[key] for key in PARTS if key in body}
        unchanged = [key for key in old.markdown if texts[key] == old.texts[key]]
        parameters = {
            key: msgspec.convert(
                {**asdict(old.parameters.get(key, ParameterNotes())), **notes}, ParameterNotes
            )
            for key, notes in body.get("parameters", {}).items()
        }
        details = {"markdown": body.get("markdown", unchanged), "number": body.get("number", old.number)}
        new = replace(old, texts=texts, parameters=old.parameters | parameters, **details)
        save_narrative(self.user, project, period.span, new)
        return _narrative(project, period)


class Pictures(DocumentEndpoint):
    @operation("Add a picture for the narratives", PictureSerializer, takes=NewPictureSerializer, status=201)
    def post(self, request: Request, project_id: int) -> NarrativePicture:
        project, file = self.project(Action.CHANGE), self.validated_data()["file"]
        return add_picture(self.user, project, file.name, file.read())


class PictureFile(DocumentEndpoint):
    @download_operation("Download a narrative's picture", "image/png", "image/jpeg")
    def get(self, request: Request, project_id: int, picture_name: str) -> HttpResponse:
        return picture_response(self.project(Action.VIEW), picture_name)


urlpatterns = [
    route(f"{PROJECT}monitoring-periods/<int:number>/narrative/", PeriodNarrative, "narrative"),
    route(f"{PROJECT}pictures/", Pictures, "pictures"),
    route(f"{PROJECT}pictures/<str:picture_name>/", PictureFile, "narrative-picture"),
]
