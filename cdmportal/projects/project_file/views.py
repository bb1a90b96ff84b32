from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.text import slugify
from django.views.decorators.http import require_safe

from cdmportal.accounts.models import Organisation
from cdmportal.accounts.shortcuts import signed_in
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import download, posted, submit
from cdmportal.projects.models import Project
from cdmportal.projects.project_file import services
from cdmportal.projects.project_file.forms import ImportForm


@require_safe
def export_project(request: HttpRequest, project_id: int) -> HttpResponse:
    project = Project.objects.get_for(request.user, Action.VIEW, pk=project_id)
    name = f"{slugify(project.name, allow_unicode=True)[:80] or 'project'}.zip"
    return download(services.export_zip(signed_in(request), project), name, "application/zip")


def import_project(request: HttpRequest) -> HttpResponse:
    organisations = Organisation.objects.restrict(request.user, Action.CHANGE)
    if not organisations:
        return render(request, "projects/no_organisation.html", status=403)
    form = ImportForm(organisations, **posted(request))
    return submit(
        form, lambda: redirect(services.start_import(signed_in(request), **form.cleaned_data))
    ) or render(request, "exports/import.html", {"form": form})
