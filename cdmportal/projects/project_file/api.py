from django.http import HttpResponse
from django.urls import reverse
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request

from calculations.readers.formats.limits import MOST_SERIES_BYTES
from cdmportal.accounts.api import chosen_organisation, organisation_field, own_organisations
from cdmportal.core.api.endpoints import AcceptedSerializer, Endpoint, downloading, operation, route
from cdmportal.core.api.fields import Upload
from cdmportal.core.api.jobs import MADE
from cdmportal.core.models import Job
from cdmportal.projects.api.projects import PROJECT, OfProject
from cdmportal.projects.project_file import services, views

MADE["import"] = lambda job: reverse("api-project", args=[job.project_id])


class ImportSerializer(serializers.Serializer):
    file = Upload(MOST_SERIES_BYTES, help_text="A zip of project.toml and its tables.")
    organisation = organisation_field()


class ProjectImport(Endpoint):
    topic = "Projects"
    parser_classes = [MultiPartParser]

    @operation("Import a project", AcceptedSerializer, takes=ImportSerializer)
    def post(self, request: Request) -> Job:
        own, asked = own_organisations(self.user), self.asked()
        organisation = chosen_organisation(own, asked.get("organisation", ""))
        return services.start_import(self.user, organisation, asked["file"])


class ProjectExport(OfProject):
    @downloading("Export a project", "application/zip")
    def get(self, request: Request, project_id: int) -> HttpResponse:
        return views.export_project(request, project_id)


urlpatterns = [
    route("projects/import/", ProjectImport, "import"),
    route(f"{PROJECT}export/", ProjectExport, "export"),
]
