"""The API's routes for the uploaded files that figures name as their sources."""

from django.http import Http404, HttpResponse
from rest_framework.request import Request

from cdmportal.accounts.models import User
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import Endpoint, download_operation, route
from cdmportal.core.shortcuts import download_stored
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint
from cdmportal.projects.models import Project
from cdmportal.projects.services.uploads import visible_uploads


def _download(user: User, sha256: str, project: Project | None = None) -> HttpResponse:
    if not (upload := visible_uploads(user, sha256, project).first()):
        raise Http404
    return download_stored(sha256, upload.name)


class ProjectSourceFile(ProjectEndpoint):
    topic = "Explanations"

    @download_operation("Download a file that a project's figure comes from")
    def get(self, request: Request, project_id: int, sha256: str) -> HttpResponse:
        return _download(self.user, sha256, self.project(Action.VIEW))


class SourceFile(Endpoint):
    topic = "Explanations"

    @download_operation("Download a file of one of your organisations")
    def get(self, request: Request, sha256: str) -> HttpResponse:
        return _download(self.user, sha256)


urlpatterns = [
    route(f"{PROJECT}files/<slug:sha256>/", ProjectSourceFile, "project-file"),
    route("files/<slug:sha256>/", SourceFile, "file"),
]
