from collections.abc import Iterator

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.request import Request

from cdmportal.core.api.endpoints import (
    AcceptedSerializer,
    Endpoint,
    LinkField,
    download_operation,
    list_operation,
    operation,
    route,
)
from cdmportal.core.api.fields import ReadSerializer, StrictSerializer, UploadField, text_list
from cdmportal.core.api.lists import Filters
from cdmportal.core.models import Job
from cdmportal.word_templates.limits import MOST_BYTES
from cdmportal.word_templates.models import WordTemplate
from cdmportal.word_templates.placeholders import PLACEHOLDERS
from cdmportal.word_templates.services import Versions
from cdmportal.word_templates.shortcuts import WORD, download_starter, download_version

TEMPLATES = "organisations/<int:organisation_id>/templates/<slug:kind>/"


class WordTemplateSerializer(ReadSerializer):
    left_out = text_list(help_text="The sections of the portal's own report that it does not print.")
    user = serializers.EmailField(source="user.email")
    file = LinkField("word-template-file", "organisation_id", "kind", "version")

    class Meta:
        model = WordTemplate
        fields = ("version", "name", "size", "sha256", "is_in_use", "left_out", "user", "created", "file")


class WordTemplateUploadSerializer(StrictSerializer):
    file = UploadField(MOST_BYTES, help_text="A .docx or .dotx file.")


class WordTemplateUseSerializer(StrictSerializer):
    is_in_use = serializers.BooleanField(help_text="At most one version is in use.")


class PlaceholderSerializer(serializers.Serializer):
    name = serializers.CharField()
    type = serializers.CharField(help_text="One of value, list and section.")
    meaning = serializers.CharField()
    columns = text_list(help_text="The names that each row of a list has.")


class VersionFilters(Filters):
    is_in_use = serializers.BooleanField(required=False)


class PlaceholderFilters(Filters):
    type = serializers.ChoiceField(["value", "list", "section"], required=False)


class TemplateEndpoint(Endpoint):
    topic = "Word templates"

    def versions(self) -> Versions:
        return Versions(self.user, self.kwargs["organisation_id"], self.kwargs["kind"])


class Templates(TemplateEndpoint):
    @list_operation("List a template's versions, the newest first", WordTemplateSerializer, VersionFilters)
    def get(self, request: Request, **_: object) -> QuerySet[WordTemplate]:
        """The kind is monitoring, design or verification."""
        return self.versions().all()

    @operation("Upload a new version", AcceptedSerializer, takes=WordTemplateUploadSerializer)
    def post(self, request: Request, **_: object) -> Job:
        """The job checks it. One that passes is put to use, and the problems of any other name its placeholders."""
        return self.versions().start_check(self.validated_data()["file"])


class TemplateVersion(TemplateEndpoint):
    @operation("Use a version, or stop using it", WordTemplateSerializer, takes=WordTemplateUseSerializer)
    def patch(self, request: Request, version: int, **_: object) -> WordTemplate:
        versions = self.versions()
        template = versions.get(version)
        if (is_wanted := self.validated_data().get("is_in_use", template.is_in_use)) != template.is_in_use:
            versions.use(template if is_wanted else None)
        return versions.get(version)


class TemplateDownload(TemplateEndpoint):
    @download_operation("Download a version", WORD)
    def get(self, request: Request, version: int, **_: object) -> HttpResponse:
        return download_version(self.versions(), version)


class Starter(TemplateEndpoint):
    @download_operation("Download the starter template", WORD)
    def get(self, request: Request, **_: object) -> HttpResponse:
        return download_starter(self.versions())


def _placeholders(kind: str) -> Iterator[dict[str, object]]:
    names = PLACEHOLDERS[kind]
    for value in names.values:
        yield {"name": value.name, "type": "value", "meaning": value.meaning, "columns": []}
    for rows in names.lists:
        yield {"name": rows.name, "type": "list", "meaning": rows.meaning, "columns": rows.columns}
    for section in names.sections:
        yield {"name": f"sections.{section.name}", "type": "section", "meaning": section.title, "columns": []}


class Placeholders(TemplateEndpoint):
    @list_operation("List the names that a template can use", PlaceholderSerializer, PlaceholderFilters)
    def get(self, request: Request, **_: object) -> list[dict[str, object]]:
        return list(_placeholders(self.versions().kind.value))


urlpatterns = [
    route(TEMPLATES, Templates, "word-templates"),
    route(f"{TEMPLATES}names/", Placeholders, "word-template-names"),
    route(f"{TEMPLATES}starter/", Starter, "word-template-starter"),
    route(f"{TEMPLATES}<int:version>/", TemplateVersion, "word-template"),
    route(f"{TEMPLATES}<int:version>/file/", TemplateDownload, "word-template-file"),
]
