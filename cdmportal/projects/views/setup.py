"""The pages of a project's set-up."""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from calculations.common.problems import InputError
from calculations.engine.creditability import limits_of
from cdmportal.accounts.models import Organisation
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, run_and_redirect
from cdmportal.core.tables import Number, Table, Text, render_page
from cdmportal.factors.pins.services import version_of
from cdmportal.projects.forms.crediting_period import CreditingPeriodForm
from cdmportal.projects.forms.fleets import ExclusionForm, FleetForm
from cdmportal.projects.forms.setup import (
    DeletionForm,
    MonitoringPeriodsForm,
    NewProjectForm,
    ProjectForm,
    year_start_text,
)
from cdmportal.projects.models import Project
from cdmportal.projects.services import deletion, fleets
from cdmportal.projects.services.crediting_periods import (
    next_renewal,
    remove_crediting_period,
    save_crediting_period,
)
from cdmportal.projects.services.definitions import missing_parts
from cdmportal.projects.services.monitoring_periods import set_monitoring_periods
from cdmportal.projects.services.parameter_text import parameter_rows
from cdmportal.projects.services.setup import create_project, update_project
from cdmportal.projects.shortcuts import Tab, numbered_period, open_project


def new_project(request: SignedInRequest) -> HttpResponse:
    user = request.user
    organisations = Organisation.objects.restrict(user, Action.CHANGE)
    if not organisations:
        return render(request, "projects/no_organisation.html", status=403)
    form = NewProjectForm(
        organisations, initial={"methodology": request.GET.get("methodology")}, **form_data(request)
    )

    def create() -> HttpResponse:
        project = create_project(user, form.cleaned_data["organisation"], *form.values())
        messages.success(request, "The project is created. Next, describe the plant and its baseline.")
        return redirect("crediting-period", project.pk, 1)

    return process_form(form, create) or render(request, "projects/new.html", {"form": form})


@require_safe
def setup(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.SETUP)
    periods = project.crediting_periods.select_related("fleet__upload").prefetch_related("exclusions")
    methodology = project.declaration
    context["periods"] = [
        {
            "period": period,
            "parameters": parameter_rows(methodology, period.parameters),
            "is_issued_elsewhere": project.is_issued_elsewhere(period),
            "lacks_fleet": "fleet" in missing_parts(project, period),
        }
        for period in periods
    ]
    mechanisms = [(period.span, period.crediting_mechanism) for period in periods]
    _, context["mechanism_notes"] = limits_of(mechanisms, version_of(project).factors, project.country)
    context["absent"] = [project.declaration.may_be_absent[key] for key in project.absent]
    context["year_starts"] = year_start_text(project.year_starts)
    monitoring = Table(
        "monitoring",
        "Monitoring periods",
        {
            "span": Text("Period"),
            "number": Number("Number"),
            "days": Number("Days"),
            "verified": Number("Verified credits"),
        },
        (
            {
                "span": period.span,
                "number": number,
                "days": period.span.days,
                "verified": period.verified_credits,
            }
            for number, period in project.numbered_monitoring_periods().items()
        ),
        empty="There are none, so the calculation runs to the last day with data.",
        per_page=12,
    )
    return render_page(request, "projects/setup.html", context, monitoring)


def _saved(request: SignedInRequest, project: Project, effects: str = "") -> HttpResponse:
    messages.success(request, "Saved.")
    if effects:
        messages.warning(request, effects)
    return redirect("setup", project.pk)


def edit_project(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.SETUP)
    form = ProjectForm(project, **form_data(request))

    def save() -> HttpResponse:
        return _saved(request, project, update_project(request.user, project, form.values()))

    return process_form(form, save) or render(request, "projects/edit.html", {**context, "form": form})


def delete_project(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.SETUP)
    form = DeletionForm(project, **form_data(request))

    def delete() -> HttpResponse:
        deletion.delete_project(request.user, project)
        messages.success(request, f"{project} is deleted.")
        return redirect("dashboard")

    context |= {"form": form, "refusal": deletion.why_not_deletable(project)}
    return process_form(form, delete) or render(request, "projects/delete.html", context)


def crediting_period(request: SignedInRequest, project_id: int, number: int | None = None) -> HttpResponse:
    """Edit a crediting period or, without a number, add a renewal that starts from the last one's values."""
    project, context = open_project(request, project_id, Action.CHANGE, Tab.SETUP)
    count = project.crediting_periods.count()
    try:
        period = next_renewal(project) if number is None else numbered_period(project, number)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("setup", project.pk)
    is_first_time = not period.parameters
    form = CreditingPeriodForm(project, period, **form_data(request))

    def save() -> HttpResponse:
        assert form.span
        user = request.user
        if effects := save_crediting_period(
            user, project, period, form.span, form.parameters, form.cleaned_data["mechanism"]
        ):
            messages.warning(request, effects)
        if "fleet" in missing_parts(project, period):
            messages.success(request, "Saved. Next, upload the fleet for the benchmark.")
            return redirect("fleet", project.pk, list(project.crediting_periods.all()).index(period) + 1)
        if project.is_registered:
            messages.success(request, "Saved.")
            return redirect("registration", project.pk)
        if is_first_time:
            messages.success(request, "Saved.")
            return redirect(project)
        return _saved(request, project)

    context |= {"form": form, "number": number, "may_remove": number and count > 1}
    return process_form(form, save) or render(request, "projects/crediting_period.html", context)


@require_POST
def remove_period(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.CHANGE)
    period = numbered_period(project, number)
    return run_and_redirect(
        request,
        lambda: _saved(request, project, remove_crediting_period(request.user, project, period)),
        reverse("setup", args=[project.pk]),
        refusal="The crediting period was not removed.",
    )


def monitoring_periods(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.SETUP)
    form = MonitoringPeriodsForm(project, **form_data(request))

    def save() -> HttpResponse:
        set_monitoring_periods(request.user, project, form.plans)
        return _saved(request, project)

    return process_form(form, save) or render(
        request, "projects/monitoring_periods.html", {**context, "form": form}
    )


def fleet(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.SETUP)
    if not project.declaration.uses_fleet:
        raise Http404
    user, period = request.user, numbered_period(project, number)
    form = FleetForm(
        fleets.fleets_for(user, project.organisation).select_related("upload").order_by("-pk"),
        **form_data(request),
    )

    def save() -> HttpResponse:
        if file := form.cleaned_data["file"]:
            return redirect(fleets.upload_fleet(user, project, period, number, file))
        fleets.use_fleet(user, project, period.pk, form.cleaned_data["fleet"])
        messages.success(request, "The fleet is chosen.")
        return redirect(project)

    context |= {"form": form, "period": period, "number": number}
    return process_form(form, save) or render(request, "projects/fleet.html", context)


def exclude_plant(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.BENCHMARK)
    period = numbered_period(project, number)
    form = ExclusionForm(**form_data(request))
    if not form.is_bound:
        return redirect(f"{reverse('benchmark', args=[project.pk])}?period={number}")

    def save() -> HttpResponse:
        fleets.exclude_plant(request.user, project, period.pk, **form.cleaned_data)
        messages.success(request, f"{form.cleaned_data['plant']} is excluded.")
        return redirect(f"{reverse('benchmark', args=[project.pk])}?period={number}")

    return process_form(form, save) or render(request, "projects/exclude.html", {**context, "form": form})


@require_POST
def include_plant(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.CHANGE)
    plant, period = request.POST.get("plant", ""), numbered_period(project, number)
    return run_and_redirect(
        request,
        lambda: fleets.include_plant(request.user, project, period.pk, plant),
        reverse("fleet", args=[project.pk, number]),
        "The plant is no longer excluded.",
    )
