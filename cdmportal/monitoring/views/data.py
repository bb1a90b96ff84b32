"""The month grid, and withdrawing a row."""

from collections.abc import Sequence

from django.contrib import messages
from django.db.models import prefetch_related_objects
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode

from calculations.common.formatting import day_text
from calculations.common.periods import DAY
from calculations.common.sources import Source
from calculations.defaults import CATEGORIES, ipcc_fuels
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, query_number
from cdmportal.monitoring.forms.grid import GridForm
from cdmportal.monitoring.models import FuelRecord, Reading
from cdmportal.monitoring.services.data import apply_edit, lock_message, withdraw_record
from cdmportal.monitoring.services.grid_sheets import (
    Sheet,
    burns_fuel,
    correction_url,
    data_years,
    fuel_sheet,
    sheet_for,
    sheets_of,
)
from cdmportal.monitoring.services.merging import describe
from cdmportal.monitoring.shortcuts import requested_days, withdrawal_page
from cdmportal.projects.forms.parameter_fields import fuel_choices
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab, open_project


def _requested_sheet(request: SignedInRequest, project: Project, sheets: Sequence[Sheet]) -> Sheet:
    """Return the sheet that has the reading or the fuel that `?of=` names."""
    subject = request.GET.get("of", "")
    if fuel := ipcc_fuels().get(subject):
        use = "site" if request.GET.get("use") and project.declaration.has_site_fuel else ""
        if request.GET.get("stock"):
            return Sheet((), fuel, use, is_stock=True)
        return fuel_sheet(project, fuel, use)
    if subject == "fuel":
        return next((sheet for sheet in sheets if sheet.fuel), sheets[0])
    owners = (sheet for sheet in sheets for declared in sheet.monitored if declared.symbol == subject)
    return next(owners, sheets[0])


def grid(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.ENTER_DATA, Tab.DATA)
    prefetch_related_objects([project], "crediting_periods")
    user, years = request.user, data_years(project)
    # A formula may make the output, which then has no rows of its own.
    output = Reading.objects.filter(
        project=project, symbol__in=[project.declaration.output, *project.channels]
    )
    latest = output.current().order_by("end").last()
    wanted = query_number(request, "year") or ((latest.end + DAY).year if latest else years[0])
    year = min(years, key=lambda other: abs(other - wanted))
    sheets = sheets_of(project, year)
    fuel_rows = FuelRecord.objects.filter(project=project).current()
    record = fuel_rows.filter(pk=query_number(request, "row") or 0).first()
    if "row" in request.GET and not record:
        messages.info(request, "That row has been corrected or withdrawn since, so nothing was changed.")
        return redirect("data", project.pk)
    sheet = sheet_for(record) if record else _requested_sheet(request, project, sheets)
    # The form posts to this address, so that it saves to the year and sheet that it showed.
    address = f"{request.path}?year={year}&{sheet.query}"
    if only := record.span if record else requested_days(request):
        address = correction_url(record) if record else f"{address}&{urlencode(only.as_dict())}"
    source = Source("entry", f"Typed in by {user} on {day_text(timezone.now())}")
    form = GridForm(project, year, sheet, source, only, record, **form_data(request))

    def save() -> HttpResponse:
        if form.has_unseen_warnings:
            return render(request, "monitoring/grid.html", context)
        apply_edit(
            user, project, form.checked_edit, f"Typed in for {only or year}", form.cleaned_data["reason"]
        )
        messages.success(request, f"Saved: {form.checked_edit.summary}.")
        return redirect("data", project.pk) if only else redirect(address)

    context |= {
        "form": form,
        "address": address,
        "only": only,
        "lock": lock_message(project, form.spans[0].start) if form.spans else "",
        "record": record,
        "burns_fuel": burns_fuel(project),
        "year": year,
        "years": years,
        "sheet": sheet,
        "sheets": sheets if record else list(dict.fromkeys([*sheets, sheet])),
        "all_fuels": fuel_choices((*CATEGORIES, "other"))[1:],
    }
    return process_form(form, save) or render(request, "monitoring/grid.html", context)


def withdraw(request: SignedInRequest, project_id: int, table: str, record_id: int) -> HttpResponse:
    if table not in ("readings", "fuels"):
        raise Http404
    records = Reading.objects.current() if table == "readings" else FuelRecord.objects.current()
    record = records.get_for(request.user, Action.ENTER_DATA, project=project_id, pk=record_id)
    back = reverse("data", args=[project_id])
    return withdrawal_page(
        request, project_id, record, withdraw_record, back, describe(record.value()), tab=Tab.DATA
    )
