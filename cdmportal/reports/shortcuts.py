from django.http import Http404, HttpResponse

from cdmportal.core import files
from cdmportal.projects.models import Project
from cdmportal.reports.services.narrative import stored_pictures
from cdmportal.reports.services.pictures import is_png


def picture_response(project: Project, name: str) -> HttpResponse:
    if not (sha256 := stored_pictures(project).get(name)):
        raise Http404
    data = files.get(sha256)
    return HttpResponse(data, content_type="image/png" if is_png(data) else "image/jpeg")
