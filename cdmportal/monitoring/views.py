from collections import Counter

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.http import urlencode
from django.views.decorators.http import require_safe

from calculations.defaults import CATEGORIES, Fuel, ipcc_fuels
from calculations.formatting import day_text
from calculations.parameters import FuelName
from calculations.periods import DAY
from calculations.rendering.tables import csv_bytes
from calculations.sources import Source
from cdmportal.accounts.views import signed_in
from cdmportal.core.access import Action
from cdmportal.core.models import AuditEntry
from cdmportal.core.tables import page
from cdmportal.core.web import download, posted, query_number, submit
from cdmportal.monitoring import services
from cdmportal.monitoring.forms import DataUploadForm, WithdrawalForm
from cdmportal.monitoring.grid import GridForm, month_spans
from cdmportal.monitoring.listings import corrections_listing, fuels_listing, readings_listing
from cdmportal.monitoring.merging import Edit, described
from cdmportal.monitoring.models import FuelRecord, Reading
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.parameter_fields import NOWHERE, fuel_choices
from cdmportal.projects.services import receive
from cdmportal.projects.views import open_project


@require_safe
def data(request: HttpRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW)
    readings = list(Reading.objects.restrict(request.user, Action.VIEW).filter(project=project))
    fuels = list(FuelRecord.objects.restrict(request.user, Action.VIEW).filter(project=project))
    entries = AuditEntry.objects.restrict(request.user, Action.VIEW).filter(project_id=project.pk)
    return page(
        request,
        "monitoring/data.html",
        context,
        readings_listing(project, readings, context["may_change"]),
        fuels_listing(project, fuels, context["may_change"]),
        corrections_listing([*readings, *fuels], entries),
    )


def upload(request: HttpRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE)
    user = signed_in(request)
    uploads = Upload.objects.restrict(user, Action.CHANGE).filter(organisation=project.organisation)
    earlier = uploads.filter(pk=query_number(request, "again") or 0).first()
    form = DataUploadForm(earlier, **posted(request))

    def save() -> HttpResponse:
        file = form.cleaned_data["file"]
        stored = receive(user, project.organisation_id, file) if file else earlier
        assert stored
        return redirect(services.upload_data(user, project, stored, form.cleaned_data["reason"]))

    context |= {"form": form, "earlier": earlier}
    return submit(form, save) or render(request, "monitoring/upload.html", context)


def _years(project: Project) -> list[int]:
    periods = project.crediting_periods.all()
    return sorted({year for period in periods for year in range(period.start.year, period.end.year + 1)})


def _fuels_in_use(project: Project) -> list[Fuel]:
    """The fuels that the parameters name, then those with data."""
    named = [
        parameter.parse(period.parameters[parameter.symbol], NOWHERE)
        for period in project.crediting_periods.all()
        for parameter in project.declaration.parameters
        if isinstance(parameter.kind, FuelName) and parameter.symbol in period.parameters
    ]
    stored = FuelRecord.objects.filter(project=project).current().values_list("fuel", flat=True)
    burnt = [ipcc_fuels()[name] for name, _ in Counter(stored).most_common()]
    return list(dict.fromkeys(burnt + named)) or [ipcc_fuels()["Natural Gas"]]


def grid(request: HttpRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE)
    user, years, fuels = signed_in(request), _years(project), _fuels_in_use(project)
    latest = Reading.objects.filter(project=project).current().last()
    wanted = query_number(request, "year") or ((latest.end + DAY).year if latest else years[0])
    year = min(years, key=lambda each: abs(each - wanted))
    fuel = ipcc_fuels().get(request.GET.get("fuel", ""), fuels[0])
    # The form posts to this address, so that it saves to the year and fuel that it showed.
    address = f"{request.path}?{urlencode({'year': str(year), 'fuel': fuel.name})}"
    source = Source("entry", f"Typed in by {user} on {day_text(timezone.now())}")
    form = GridForm(project, year, fuel, source, **posted(request))

    def save() -> HttpResponse:
        services.apply_edit(user, project, form.edit, f"Typed in for {year}", form.cleaned_data["reason"])
        messages.success(request, f"Saved: {services.summary(form.edit)}.")
        return redirect(address)

    context |= {
        "form": form,
        "address": address,
        "year": year,
        "years": years,
        "fuel": fuel,
        "fuels": list(dict.fromkeys([*fuels, fuel])),
        "all_fuels": fuel_choices((*CATEGORIES, "other"))[1:],
    }
    return submit(form, save) or render(request, "monitoring/grid.html", context)


@require_safe
def template(request: HttpRequest, project_id: int, table: str) -> HttpResponse:
    """A blank table with this project's months up to now."""
    project, _ = open_project(request, project_id, Action.VIEW)
    years = _years(project)
    spans = [
        span
        for year in years
        if year <= max(timezone.now().year, years[0])
        for span in month_spans(project, year)
    ]
    headings = [f"{each.symbol} ({each.kind.units[0]})" for each in project.declaration.monitored]
    filled: list[str] = []
    if table == "fuels":
        fuel = _fuels_in_use(project)[0]
        amount, per = ("Nm3", "MJ/Nm3") if fuel.category == "gas" else ("t", "GJ/t")
        headings, filled = ["fuel", f"FC ({amount})", f"NCV ({per})", "EF_CO2 (t/TJ)"], [fuel.name]
    elif table != "readings":
        raise Http404
    rows = ([span.start, span.end, *filled] for span in spans)
    return download(
        csv_bytes([["start", "end", *headings], *rows]), f"{table}.csv", "text/csv; charset=utf-8"
    )


def withdraw(request: HttpRequest, project_id: int, table: str, record_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE)
    if table not in ("readings", "fuels"):
        raise Http404
    records = Reading.objects.current() if table == "readings" else FuelRecord.objects.current()
    record = records.get_for(request.user, Action.CHANGE, project=project, pk=record_id)
    form = WithdrawalForm(**posted(request))

    def save() -> HttpResponse:
        services.apply_edit(
            signed_in(request), project, Edit(removed=[record]), str(record), form.cleaned_data["reason"]
        )
        messages.success(request, f"Withdrew {record}.")
        return redirect("data", project.pk)

    context |= {"form": form, "record": record, "values": described(record.value())}
    return submit(form, save) or render(request, "monitoring/withdraw.html", context)
