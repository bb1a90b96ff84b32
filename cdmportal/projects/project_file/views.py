from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from cdmportal.accounts.models import Organisation
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, download, form_data, process_form
from cdmportal.projects.models import Project
from cdmportal.projects.project_file import services
from cdmportal.projects.project_file.forms import ImportForm


@require_safe
def export_project(request: SignedInRequest, project_id: int) -> HttpResponse:
    project = Project.objects.get_for(request.user, Action.VIEW, pk=project_id)
    return download(services.export_zip(request.user, project), services.zip_name(project), "application/zip")


def import_project(request: SignedInRequest) -> HttpResponse:
    organisations = Organisation.objects.restrict(request.user, Action.CHANGE)
    if not organisations:
        return render(request, "projects/no_organisation.html", status=403)
    form = ImportForm(organisations, **form_data(request))
    return process_form(
        form, lambda: redirect(services.start_import(request.user, **form.cleaned_data))
    ) or render(request, "projects/import.html", {"form": form})
