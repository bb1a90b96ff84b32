"""The page of an organisation's template for one kind of report, with its versions and the names that it can use."""

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from cdmportal.accounts.models import Organisation
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, run_and_redirect
from cdmportal.word_templates.forms import TemplateForm
from cdmportal.word_templates.placeholders import PLACEHOLDERS
from cdmportal.word_templates.services import Versions, kinds_managed
from cdmportal.word_templates.shortcuts import download_starter, download_version


@require_safe
def first_kind(request: SignedInRequest, organisation_id: int) -> HttpResponse:
    Organisation.objects.get_for(request.user, Action.VIEW, pk=organisation_id)
    if not (kinds := kinds_managed(request.user, organisation_id)):
        raise PermissionDenied("Only the organisation's participants and verifiers manage its templates.")
    return redirect("word-template", organisation_id, kinds[0].value)


@require_http_methods(["GET", "HEAD", "POST"])
def template(request: SignedInRequest, organisation_id: int, kind: str) -> HttpResponse:
    versions = Versions(request.user, organisation_id, kind)
    form = TemplateForm(**form_data(request))
    if started := process_form(form, lambda: redirect(versions.start_check(form.cleaned_data["file"]))):
        return started
    stored, names = list(versions.all()), PLACEHOLDERS[kind]
    in_use = next((version for version in stored if version.is_in_use), None)
    context = {
        "organisation": versions.organisation,
        "kind": versions.kind,
        "tabs": [
            (reverse("word-template", args=[organisation_id, own.value]), own.label, own == kind)
            for own in kinds_managed(request.user, organisation_id)
        ],
        "versions": stored,
        "in_use": in_use,
        "left_out": [section for section in names.sections if in_use and section.name in in_use.left_out],
        "names": names,
        "form": form,
    }
    return render(request, "word_templates/template.html", context)


@require_POST
def use(request: SignedInRequest, organisation_id: int, kind: str) -> HttpResponse:
    versions, number = Versions(request.user, organisation_id, kind), request.POST.get("version", "")
    if number and not (number.isascii() and number.isdigit() and len(number) < 10):
        raise Http404
    chosen = versions.get(int(number)) if number else None
    outcome = f"Version {chosen.version} is in use." if chosen else "No template is in use."
    return run_and_redirect(request, lambda: versions.use(chosen), versions.url, outcome)


@require_safe
def starter(request: SignedInRequest, organisation_id: int, kind: str) -> HttpResponse:
    return download_starter(Versions(request.user, organisation_id, kind))


@require_safe
def template_file(request: SignedInRequest, organisation_id: int, kind: str, version: int) -> HttpResponse:
    return download_version(Versions(request.user, organisation_id, kind), version)
