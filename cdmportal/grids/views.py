from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from calculations.methodologies import REGISTRY
from calculations.periods import Span
from calculations.tools.grid import FACTOR, OPTIONS
from cdmportal.accounts.models import Organisation
from cdmportal.accounts.views import signed_in
from cdmportal.core.access import Action
from cdmportal.core.tables import Listing, Number, Text, page
from cdmportal.core.web import posted, submit
from cdmportal.grids import services
from cdmportal.grids.forms import GridFactorForm, UseForm
from cdmportal.grids.models import GridFactor
from cdmportal.monitoring.services import summary
from cdmportal.projects.models import Fleet, Project
from cdmportal.projects.parameter_fields import NOWHERE, value_text
from cdmportal.projects.services import receive
from cdmportal.runs.explanation import Explainer
from cdmportal.runs.stored import stored_trace

MARGIN_LABELS = {"OM": "Operating margin", "BM": "Build margin", "CM": "Combined margin"}


@require_safe
def grids(request: HttpRequest) -> HttpResponse:
    rows = (
        {
            **(found := it.summary()),
            "name": it.name,
            "url": it.get_absolute_url(),
            "year": Span.from_dict(found["year"]),
            "organisation": it.organisation.name,
        }
        for it in GridFactor.objects.restrict(request.user, Action.VIEW).select_related("organisation")
    )
    columns = {
        "name": Text("Grid factor", link="url", wide=True),
        **{key: Number(label, FACTOR) for key, label in MARGIN_LABELS.items()},
        "year": Text("Year"),
        "organisation": Text("Organisation", wide=True),
    }
    listing = Listing(
        "grids", "Grid factors", columns, rows, empty="None yet. A participant calculates one from a fleet."
    )
    may_create = Organisation.objects.restrict(request.user, Action.CHANGE).exists()
    return page(request, "grids/grids.html", {"may_create": may_create}, listing)


def new_grid(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    if not (organisations := Organisation.objects.restrict(user, Action.CHANGE)):
        return render(request, "projects/no_organisation.html", status=403)
    fleets = Fleet.objects.restrict(user, Action.CHANGE).select_related("upload").order_by("-pk")
    form = GridFactorForm(organisations, fleets, **posted(request))

    def start() -> HttpResponse:
        typed = form.cleaned_data
        upload = (
            receive(user, typed["organisation"].pk, typed["file"]) if typed["file"] else typed["fleet"].upload
        )
        return redirect(services.start(user, typed["name"], upload, form.parameters))

    return submit(form, start) or render(request, "grids/new.html", {"form": form})


def _projects(request: HttpRequest, grid: GridFactor) -> QuerySet[Project]:
    codes = [code for code, it in REGISTRY.items() if services.takes_margins(it)]
    return Project.objects.restrict(request.user, Action.CHANGE).filter(
        organisation=grid.organisation, methodology__in=codes
    )


def _grid_page(request: HttpRequest, grid: GridFactor, form: UseForm) -> HttpResponse:
    found: dict[str, Any] = grid.summary()
    columns = {
        "name": Text("Unit"),
        "commissioned": Text("Commissioned"),
        "fuel": Text("Fuel"),
        "capacity": Number("Capacity", "MW", style="precise"),
        "EG": Number("Net generation", "MWh"),
        "CO2": Number("CO2", "t"),
        "EF": Number("CO2 per MWh", FACTOR),
        "note": Text("Note"),
    }
    units = ({**it, "note": "CDM project" * it["cdm"]} for it in found["build_margin"])
    context = {
        "grid": grid,
        "summary": found,
        "options": [
            (it.label, value_text(it.parse(grid.options[it.symbol], NOWHERE)))
            for it in OPTIONS
            if it.symbol in grid.options
        ],
        "form": form,
        "has_projects": _projects(request, grid).exists(),
    }
    return page(
        request, "grids/grid.html", context, Listing("units", "Units of the build margin", columns, units)
    )


@require_safe
def grid_page(request: HttpRequest, grid_id: int) -> HttpResponse:
    grid = GridFactor.objects.get_for(request.user, Action.VIEW, pk=grid_id)
    return _grid_page(request, grid, UseForm(_projects(request, grid)))


@require_POST
def use(request: HttpRequest, grid_id: int) -> HttpResponse:
    grid = GridFactor.objects.get_for(request.user, Action.CHANGE, pk=grid_id)
    form = UseForm(_projects(request, grid), **posted(request))

    def save() -> HttpResponse:
        assert form.span
        project = form.cleaned_data["project"]
        edit = services.use_in_project(
            signed_in(request), grid, project, form.span, form.cleaned_data["reason"]
        )
        messages.success(request, f"The margins for {form.span}: {summary(edit)}.")
        return redirect("data", project.pk)

    return submit(form, save) or _grid_page(request, grid, form)


@require_safe
def why(request: HttpRequest, grid_id: int, node_number: int) -> HttpResponse:
    grid = GridFactor.objects.get_for(request.user, Action.VIEW, pk=grid_id)
    explainer = Explainer(stored_trace(grid.trace_sha256), grid.explanations, None)
    return explainer.page(request, node_number, "runs/why.html", {"frame": "grids/frame.html", "owner": grid})
