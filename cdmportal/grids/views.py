from collections.abc import Iterable, Mapping
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from calculations.common.periods import Span
from calculations.methodologies import REGISTRY
from calculations.tools.grid.equations import FACTOR
from calculations.tools.grid.options import OPTIONS
from calculations.tools.grid.published import LABELS
from cdmportal.accounts.models import Organisation
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, query_number
from cdmportal.core.tables import Day, Number, Table, Text, render_page
from cdmportal.grids import services
from cdmportal.grids.forms import GridFactorForm, LabelForm, UseForm
from cdmportal.grids.models import GridFactor
from cdmportal.projects.forms.parameter_fields import NOWHERE, value_text
from cdmportal.projects.models import Fleet, Project, Upload
from cdmportal.projects.services.setup import receive
from cdmportal.runs.services.stored import stored_trace
from cdmportal.runs.views.explanation import Explainer


def _listing(name: str, caption: str, stored: Iterable[GridFactor], empty: str = "") -> Table:
    rows = (
        {
            **grid.margins(),
            "name": grid.name,
            "url": grid.get_absolute_url(),
            "source": "As published" if grid.is_above_published else "The unit rows",
            "year": Span.from_dict(grid.summary()["year"]),
            "organisation": grid.organisation.name,
        }
        for grid in stored
    )
    columns = {
        "name": Text("Grid factor", link="url", wide=True),
        **{key: Number(label, FACTOR) for key, label in LABELS.items()},
        "source": Text("From"),
        "year": Text("Year"),
        "organisation": Text("Organisation", wide=True),
    }
    return Table(name, caption, columns, rows, empty=empty)


@require_safe
def grids(request: SignedInRequest) -> HttpResponse:
    stored = GridFactor.objects.restrict(request.user, Action.VIEW).select_related("organisation")
    return render_page(
        request,
        "grids/grids.html",
        {"may_create": Organisation.objects.restrict(request.user, Action.CHANGE).exists()},
        _listing(
            "grids",
            "Grid factors",
            stored.filter(is_archived=False),
            "None yet. A participant calculates one from a fleet.",
        ),
        _listing("archived", "Archived grid factors", stored.filter(is_archived=True)),
    )


def _starting_point(request: SignedInRequest) -> tuple[str, Upload | None, Mapping[str, Any]]:
    """The name, file and options of the grid factor that `?like=` names, or of the job that `?again=` names."""
    if (number := query_number(request, "like")) is not None:
        grid = GridFactor.objects.get_for(request.user, Action.CHANGE, pk=number)
        return grid.name, grid.fleet.upload, grid.options
    if (number := query_number(request, "again")) is not None:
        asked = Job.objects.get_for(request.user, Action.CHANGE, pk=number, kind="grid-factor").arguments
        return (
            asked["name"],
            Upload.objects.get_for(request.user, Action.CHANGE, pk=asked["upload"]),
            asked["options"],
        )
    return "", None, {}


def new_grid(request: SignedInRequest) -> HttpResponse:
    user = request.user
    if not (organisations := Organisation.objects.restrict(user, Action.CHANGE)):
        return render(request, "projects/no_organisation.html", status=403)
    fleets = Fleet.objects.restrict(user, Action.CHANGE).select_related("upload").order_by("-pk")
    name, earlier, chosen = _starting_point(request)
    initial = {"name": name, "organisation": earlier and earlier.organisation_id}
    form = GridFactorForm(organisations, fleets, earlier, chosen, initial=initial, **form_data(request))

    def start() -> HttpResponse:
        typed = form.cleaned_data
        upload = form.stored or receive(user, typed["organisation"].pk, typed["file"])
        return redirect(services.start(user, typed["name"], upload, form.parameters))

    return process_form(form, start) or render(request, "grids/new.html", {"form": form})


def _projects(request: SignedInRequest, grid: GridFactor) -> QuerySet[Project]:
    codes = [code for code, it in REGISTRY.items() if services.takes_margins(it)]
    return Project.objects.restrict(request.user, Action.CHANGE).filter(
        organisation=grid.organisation, methodology__in=codes, is_archived=False
    )


def _grid_page(request: SignedInRequest, grid: GridFactor, form: UseForm) -> HttpResponse:
    found: dict[str, Any] = grid.summary()
    columns = {
        "name": Text("Unit"),
        "commissioned": Day("Commissioned"),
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
        "margins": grid.margins(),
        "refusal": services.refusal(grid),
        "options": [
            (option.label, value_text(option.parse(grid.options[option.symbol], NOWHERE)))
            for option in OPTIONS
            if option.symbol in grid.options
        ],
        "form": form,
        "has_projects": _projects(request, grid).exists(),
        "may_change": GridFactor.objects.restrict(request.user, Action.CHANGE).filter(pk=grid.pk).exists(),
    }
    totals = {**found["build_margin_total"], "EF": found["BM"]}
    listing = Table("units", "Units of the build margin", columns, units, totals=totals)
    return render_page(request, "grids/grid.html", context, listing, _beside_published(grid))


def _beside_published(grid: GridFactor) -> Table:
    found = grid.summary()
    sets = {
        "Ours, from the unit rows": found,
        "Published, without imports": found.get("published"),
        "Published, with imports": found.get("published_with_imports"),
    }
    columns = {"name": Text("Margins"), **{key: Number(label, FACTOR) for key, label in LABELS.items()}}
    rows = (
        {"name": name, **{key: margins.get(key) for key in LABELS}}
        for name, margins in sets.items()
        if margins
    )
    return Table("published", "Our margins and the workbook's own", columns, rows)


@require_safe
def grid_page(request: SignedInRequest, grid_id: int) -> HttpResponse:
    grid = GridFactor.objects.get_for(request.user, Action.VIEW, pk=grid_id)
    return _grid_page(request, grid, UseForm(_projects(request, grid)))


def edit(request: SignedInRequest, grid_id: int) -> HttpResponse:
    grid = GridFactor.objects.get_for(request.user, Action.CHANGE, pk=grid_id)
    form = LabelForm(grid, **form_data(request))

    def save() -> HttpResponse:
        typed = form.cleaned_data
        services.relabel(request.user, grid, typed["name"], is_archived=typed["is_archived"])
        return redirect(grid)

    return process_form(form, save) or render(request, "grids/edit.html", {"grid": grid, "form": form})


@require_POST
def use(request: SignedInRequest, grid_id: int) -> HttpResponse:
    grid = GridFactor.objects.get_for(request.user, Action.CHANGE, pk=grid_id)
    form = UseForm(_projects(request, grid), **form_data(request))

    def save() -> HttpResponse:
        assert form.span
        project = form.cleaned_data["project"]
        entered = services.use_in_project(request.user, grid, project, form.span, form.cleaned_data["reason"])
        messages.success(request, f"The margins for {form.span}: {entered.summary}.")
        for doubt in services.doubts(grid, project, form.span):
            messages.warning(request, f"{doubt} Check that this is the right grid factor.")
        return redirect("data", project.pk)

    return process_form(form, save) or _grid_page(request, grid, form)


@require_safe
def why(request: SignedInRequest, grid_id: int, node_number: int) -> HttpResponse:
    grid = GridFactor.objects.get_for(request.user, Action.VIEW, pk=grid_id)
    explainer = Explainer(stored_trace(grid.trace_sha256), grid.explanations, None)
    return explainer.page(request, node_number, "runs/why.html", {"frame": "grids/frame.html", "owner": grid})
