"""The page of a registered project, and the four steps that bring one in. Each step also edits its part later."""

from dataclasses import dataclass

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from calculations.common.formatting import counted, day_text
from calculations.common.problems import InputError
from cdmportal.accounts.models import Organisation
from cdmportal.assessment.forms import DeclarationsForm
from cdmportal.assessment.models import assessment_of
from cdmportal.assessment.services.changes import save_table
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, run_and_redirect
from cdmportal.core.tables import render_page
from cdmportal.projects.models import Project
from cdmportal.projects.services.crediting_periods import save_crediting_period
from cdmportal.projects.services.setup import update_project
from cdmportal.projects.shortcuts import Tab, numbered_period, open_project
from cdmportal.registration import forms, services, tables
from cdmportal.runs.shortcuts import find_result

# The steps' titles are keyed by their URL names.
STEPS = {
    "registration-edit": "Registration",
    "earlier-periods": "Earlier periods",
    "registered-values": "Fixed at validation",
    "monitoring-conditions": "Conditions",
}


@dataclass(frozen=True)
class Step:
    """A page that is a step of the guided route if its address has `?guided`, and otherwise stands alone."""

    name: str
    project: Project | None
    is_guided: bool

    @property
    def position(self) -> int:
        return list(STEPS).index(self.name)

    @property
    def titles(self) -> list[str]:
        return list(STEPS.values())

    def _url(self, position: int) -> str:
        assert self.project
        name = list(STEPS)[position]
        period = [self.project.current_period_number] if name == "monitoring-conditions" else []
        return f"{reverse(name, args=[self.project.pk, *period])}?guided=1"

    @property
    def back_url(self) -> str:
        return self._url(self.position - 1) if self.is_guided and self.position else ""

    @property
    def is_last(self) -> bool:
        return self.position == len(STEPS) - 1

    @property
    def next_url(self) -> str:
        assert self.project
        if self.is_guided and not self.is_last:
            return self._url(self.position + 1)
        return reverse("data" if self.is_guided else "registration", args=[self.project.pk])


def _open_step(
    request: SignedInRequest, project_id: int, name: str
) -> tuple[Project, Step, dict[str, object]]:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.REGISTRATION)
    step = Step(name, project, "guided" in request.GET)
    return project, step, {**context, "step": step}


def bring_in(request: SignedInRequest) -> HttpResponse:
    organisations = Organisation.objects.restrict(request.user, Action.CHANGE)
    if not organisations:
        return render(request, "projects/no_organisation.html", status=403)
    form = forms.RegisteredProjectForm(organisations, **form_data(request))

    def create() -> HttpResponse:
        organisation = form.cleaned_data["organisation"]
        project = services.create_registered_project(request.user, organisation, *form.values(), [])
        return redirect(Step("registration-edit", project, is_guided=True).next_url)

    context = {"form": form, "step": Step("registration-edit", None, is_guided=True)}
    return process_form(form, create) or render(request, "registration/bring_in.html", context)


@require_safe
def overview(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.REGISTRATION)
    if not project.is_registered:
        return render(request, "registration/not_registered.html", context)
    periods = tables.registered_periods(project, find_result(request, project))
    may_remove = not (project.earlier_periods or any(period.values for period in periods))
    context |= {"periods": periods, "may_remove": may_remove}
    return render_page(request, "registration/overview.html", context, tables.earlier_periods_table(project))


def edit_registration(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, step, context = _open_step(request, project_id, "registration-edit")
    form = forms.RegistrationForm(project, **form_data(request))

    def save() -> HttpResponse:
        services.set_registration(request.user, project, form.registration())
        return redirect(step.next_url)

    return process_form(form, save) or render(request, "registration/edit.html", {**context, "form": form})


@require_POST
def remove_registration(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.CHANGE)
    return run_and_redirect(
        request,
        lambda: services.set_registration(request.user, project, None),
        reverse("registration", args=[project.pk]),
        "The registration is removed.",
    )


def earlier_periods(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, step, context = _open_step(request, project_id, "earlier-periods")
    if not project.is_registered:
        return redirect("registration", project.pk)
    user, form = request.user, forms.EarlierPeriodsForm(project, **form_data(request))

    @transaction.atomic
    def save() -> HttpResponse:
        try:
            effects = services.set_earlier_periods(user, project, form.periods)
        except InputError as error:
            raise form.at_their_rows(error) from None
        if form.plans_monitoring:
            services.plan_monitoring(
                user, project, form.cleaned_data["rhythm"], form.cleaned_data["first_end"]
            )
        issued = f"{counted(len(form.periods), 'earlier period')} with {counted(project.earlier_credits, 'credit')}"
        starts = f"starts on {day_text(project.first_day)}, with period {project.first_period_number}"
        messages.success(request, f"The project has {issued}. Monitoring here {starts}.")
        if effects:
            messages.warning(request, effects)
        return redirect(step.next_url)

    context["form"] = form
    return process_form(form, save) or render(request, "registration/earlier_periods.html", context)


def registered_values(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, step, context = _open_step(request, project_id, "registered-values")
    if not project.is_registered:
        return redirect("registration", project.pk)
    period = numbered_period(project, project.current_period_number)
    form = forms.RegisteredValuesForm(project, period, **form_data(request))

    @transaction.atomic
    def save() -> HttpResponse:
        save_crediting_period(request.user, project, period, period.span, form.parameters)
        update_project(request.user, project, form.settings())
        return redirect(step.next_url)

    context |= {"form": form, "period": period}
    return process_form(form, save) or render(request, "registration/values.html", context)


def conditions(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    """Ask only what must hold during monitoring. The validation has settled the other requirements."""
    project, step, context = _open_step(request, project_id, "monitoring-conditions")
    period = numbered_period(project, number)
    asked = [each for each in project.declaration.design.monitoring_requirements if each.needs_answer]
    form = DeclarationsForm(
        asked, assessment_of(period).document.get("declarations", {}), **form_data(request)
    )

    def save() -> HttpResponse:
        if form.has_changed():
            save_table(request.user, period, "declarations", form.declarations)
        if step.is_guided:
            first_day = day_text(project.first_day)
            messages.success(
                request, f"The project is brought in. Next, add its monitoring data from {first_day}."
            )
        return redirect(step.next_url)

    context |= {"form": form, "period": period}
    return process_form(form, save) or render(request, "registration/conditions.html", context)
