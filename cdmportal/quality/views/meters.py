"""The pages of meters and evidence."""

from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from calculations.common.formatting import counted, day_text, listed, precise
from calculations.common.periods import Span
from calculations.inputs import quality_records
from calculations.model.subjects import label_of
from calculations.quality.calibration import days_that_count
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, download_stored, form_data, process_form
from cdmportal.core.tables import Number, Table, Text, render_page
from cdmportal.monitoring.services.raw_records import raw_project
from cdmportal.monitoring.shortcuts import withdrawal_page
from cdmportal.projects.models import Project
from cdmportal.projects.services.uploads import store_upload
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.quality import forms
from cdmportal.quality.models import Calibration, Evidence, Meter
from cdmportal.quality.services import records
from cdmportal.quality.services.definitions import meter_table, parse_quality, quality_of
from cdmportal.quality.tables import action_column


def _lapses(meter: quality_records.Meter) -> list[Span]:
    so_far = Span(meter.in_service.start, timezone.localdate())
    return [part for lapse in meter.lapses() if (part := lapse.span.overlap(so_far))]


@require_safe
def meters(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.QUALITY)
    declaration = project.monitoring_declaration
    rows = (
        {
            "name": meter.name,
            "url": stored.get_absolute_url(),
            "subject": label_of(meter.subject, declaration),
            "role": stored.get_role_display(),
            "error": meter.max_error.to("%"),
            "last": day_text(meter.calibrations[-1].day) if meter.calibrations else "Never",
            "next": day_text(meter.next_due) if meter.next_due <= meter.in_service.end else "Out of service",
            "late": listed(_lapses(meter)) or "Never",
        }
        for stored, meter in zip(project.meters.all(), quality_of(project).meters, strict=True)
    )
    columns = {
        "name": Text("Meter", link="url", wide=True),
        "subject": Text("Measures", wide=True),
        "role": Text("Role"),
        "error": Number("Permissible error", "%", style="precise"),
        "last": Text("Last calibrated", orderable=False),
        "next": Text("Next due", orderable=False),
        "late": Text("Late", wide=True, orderable=False),
    }
    listing = Table(
        "meters", "Meters", columns, rows, empty="None yet. Add each instrument whose readings count."
    )
    return render_page(request, "quality/meters.html", context, listing)


def edit_meter(request: SignedInRequest, project_id: int, meter_id: int | None = None) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.QUALITY)
    user = request.user
    meter = (
        None if meter_id is None else Meter.objects.get_for(user, Action.CHANGE, project=project, pk=meter_id)
    )
    form = forms.MeterForm(project, meter, **form_data(request))

    def save() -> HttpResponse:
        if meter:
            changed = records.change_meter(user, project, meter, form.values())
            messages.success(request, "The meter is saved.")
            return redirect(changed)
        typed = form.cleaned_data
        file = store_upload(user, project.organisation_id, typed["file"]) if typed["file"] else None
        added = records.add_meter(
            user, project, form.values(), typed["calibrated"], typed["certificate"], file
        )
        messages.success(request, "The meter is added. Record its later calibrations below.")
        return redirect(added)

    return process_form(form, save) or render(
        request, "quality/meter_form.html", {**context, "form": form, "meter": meter}
    )


def _meter_page(
    request: SignedInRequest, context: dict[str, Any], meter: Meter, form: forms.CalibrationForm
) -> HttpResponse:
    project = context["project"]
    [read] = parse_quality(project, {"meters": [meter_table(meter)]}).meters
    metered, declaration = (
        replace(raw_project(project, ()), quality=quality_of(project)),
        project.monitoring_declaration,
    )

    def effect(lapse: quality_records.Lapse) -> str:
        if days := days_that_count(metered, read, lapse.span):
            return f"Late: readings in {listed(days)} move by {precise(read.error_in(lapse), '%')} %"
        return "Late, but its readings were not used"

    certificates = {evidence.start: evidence for evidence in records.certificates_of(meter)}
    late = {lapse.test.day: lapse for lapse in read.lapses() if lapse.test}
    rows = (
        {
            "day": Span(calibration.day, calibration.day),
            "error": calibration.error_percent,
            "certificate": calibration.certificate or ("File" if calibration.day in certificates else ""),
            "url": certificates[calibration.day].get_absolute_url()
            if calibration.day in certificates
            else "",
            "effect": effect(late[calibration.day]) if calibration.day in late else "In time",
            "action": "Remove",
            "action_url": reverse("calibration-remove", args=[project.pk, calibration.pk]),
        }
        for calibration in meter.calibrations.all()
    )
    columns = {
        "day": Text("Date"),
        "error": Number("Error found (%)", style="precise"),
        "certificate": Text("Certificate", link="url"),
        "effect": Text("Effect", wide=True),
        **action_column(context["may_change"]),
    }
    context |= {
        "meter": meter,
        "read": read,
        "measures": label_of(meter.subject, declaration),
        "compared_with": label_of(meter.compared_with, declaration),
        "counts_when_overdue": bool(days_that_count(metered, read, Span(read.next_due, read.in_service.end))),
        "is_overdue": read.next_due <= min(timezone.localdate(), read.in_service.end),
        "form": form,
    }
    listing = Table("calibrations", "Calibrations", columns, rows, empty="None yet.")
    return render_page(request, "quality/meter.html", context, listing)


@require_safe
def meter_page(request: SignedInRequest, project_id: int, meter_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.QUALITY)
    meter = Meter.objects.get_for(request.user, Action.VIEW, project=project, pk=meter_id)
    return _meter_page(request, context, meter, forms.CalibrationForm())


@require_POST
def add_calibration(request: SignedInRequest, project_id: int, meter_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.QUALITY)
    user, form = request.user, forms.CalibrationForm(**form_data(request))
    meter = Meter.objects.get_for(user, Action.CHANGE, project=project, pk=meter_id)

    def save() -> HttpResponse:
        file = form.cleaned_data.pop("file")
        certificate = store_upload(user, project.organisation_id, file) if file else None
        records.add_calibration(user, project, meter, form.cleaned_data, certificate)
        messages.success(request, "The calibration is recorded.")
        return redirect(meter)

    return process_form(form, save) or _meter_page(request, context, meter, form)


def evidence_listing(project: Project, found: Any, more: dict[str, Text] | None = None) -> Table:
    rows = (
        {
            "title": evidence.title,
            "url": evidence.get_absolute_url(),
            "about": label_of(evidence.about, project.monitoring_declaration)
            or ("All values" if evidence.span else "The project"),
            "days": evidence.span or "",
            "file": evidence.upload.name,
            "added": evidence.created,
            "user": str(evidence.user),
            "action": "Withdraw",
            "action_url": reverse("evidence-withdraw", args=[project.pk, evidence.pk]),
        }
        for evidence in found.select_related("upload", "user").order_by("-pk")
    )
    columns = {
        "title": Text("Evidence", link="url", wide=True),
        "about": Text("Of", wide=True),
        "days": Text("Days", orderable=False),
        "file": Text("File", wide=True),
        "added": Text("Added"),
        "user": Text("By"),
        **(more or {}),
    }
    return Table("evidence", "Evidence", columns, rows, empty="None yet.")


@require_safe
def evidence(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.QUALITY)
    found = Evidence.objects.restrict(request.user, Action.VIEW).filter(project=project).current()
    return render_page(
        request,
        "quality/evidence.html",
        context,
        evidence_listing(project, found, action_column(context["may_change"])),
    )


def new_evidence(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.QUALITY)
    user, form = (
        request.user,
        forms.EvidenceForm(project, initial=request.GET.dict(), **form_data(request)),
    )

    def save() -> HttpResponse:
        typed = form.cleaned_data
        records.add_evidence_files(user, project, typed["file"], typed["title"], typed["about"], form.span)
        messages.success(request, f"Added {counted(len(typed['file']), 'file')}.")
        return redirect("evidence", project.pk)

    return process_form(form, save) or render(
        request, "quality/evidence_form.html", {**context, "form": form}
    )


@require_safe
def evidence_file(request: SignedInRequest, project_id: int, evidence_id: int) -> HttpResponse:
    """Always a download, so that no uploaded page or picture runs in the portal's name."""
    found = Evidence.objects.get_for(request.user, Action.VIEW, project_id=project_id, pk=evidence_id)
    return download_stored(found.upload.sha256, found.upload.name)


def remove_meter(request: SignedInRequest, project_id: int, record_id: int) -> HttpResponse:
    found = Meter.objects.get_for(request.user, Action.CHANGE, project=project_id, pk=record_id)
    return withdrawal_page(
        request,
        project_id,
        found,
        records.remove_meter,
        reverse("meters", args=[project_id]),
        tab=Tab.QUALITY,
    )


def remove_calibration(request: SignedInRequest, project_id: int, record_id: int) -> HttpResponse:
    found = Calibration.objects.get_for(request.user, Action.CHANGE, meter__project=project_id, pk=record_id)
    return withdrawal_page(
        request,
        project_id,
        found,
        records.remove_calibration,
        found.meter.get_absolute_url(),
        tab=Tab.QUALITY,
    )


def withdraw_evidence(request: SignedInRequest, project_id: int, record_id: int) -> HttpResponse:
    found = Evidence.objects.current().get_for(request.user, Action.CHANGE, project=project_id, pk=record_id)
    return withdrawal_page(
        request,
        project_id,
        found,
        records.withdraw_evidence,
        reverse("evidence", args=[project_id]),
        tab=Tab.QUALITY,
    )
