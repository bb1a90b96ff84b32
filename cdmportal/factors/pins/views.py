from django.http import HttpResponse
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, run_and_redirect
from cdmportal.core.tables import render_page
from cdmportal.factors import services as versions
from cdmportal.factors.pins import services
from cdmportal.factors.pins.models import PeriodPin
from cdmportal.factors.tables import changes_listing, factors_listing
from cdmportal.projects.shortcuts import open_project


@require_safe
def project_factors(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW)
    version, current = services.version_of(project), versions.current()
    pins = PeriodPin.objects.filter(period__project=project).select_related("period", "version")
    fixed = {pin.version.name: pin.version for pin in pins}
    shown = fixed.get(request.GET.get("version", ""), version)
    context |= {
        "version": version,
        "current": current,
        "shown": shown,
        "pins": pins.order_by("period__start"),
        "is_imported": version != current or any(pin.is_imported for pin in pins),
    }
    listings = factors_listing(shown.factors), changes_listing(current.factors, shown.factors)
    return render_page(request, "pins/factors.html", context, *listings)


@require_POST
def follow_site(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.CHANGE)
    return run_and_redirect(
        request,
        lambda: services.follow_site(request.user, project),
        reverse("project-factors", args=[project.pk]),
        "The project now follows the site's default factors. Calculate again.",
    )
