from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request

from calculations.readers.formats.limits import MOST_SERIES_BYTES
from cdmportal.accounts.api import chosen_organisation, organisation_field, own_organisations
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import AcceptedSerializer, Endpoint, download_operation, operation, route
from cdmportal.core.api.fields import UploadField
from cdmportal.core.models import Job
from cdmportal.core.shortcuts import download
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint
from cdmportal.projects.project_file import services


class ImportSerializer(serializers.Serializer):
    file = UploadField(MOST_SERIES_BYTES, help_text="A zip of project.toml and its tables.")
    organisation = organisation_field()


class ProjectImport(Endpoint):
    topic = "Projects"
    parser_classes = [MultiPartParser]

    @operation("Import a project", AcceptedSerializer, takes=ImportSerializer)
    def post(self, request: Request) -> Job:
        own, body = own_organisations(self.user), self.validated_data()
        organisation = chosen_organisation(own, body.get("organisation", ""))
        return services.start_import(self.user, organisation, body["file"])


class ProjectExport(ProjectEndpoint):
    @download_operation("Export a project", "application/zip")
    def get(self, request: Request, project_id: int) -> HttpResponse:
        project = self.project(Action.VIEW)
        return download(
            services.export_zip(self.user, project), services.zip_name(project), "application/zip"
        )


urlpatterns = [
    route("projects/import/", ProjectImport, "import"),
    route(f"{PROJECT}export/", ProjectExport, "export"),
]
