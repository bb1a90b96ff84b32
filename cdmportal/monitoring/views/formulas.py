"""The pages of a project's channels and formulas."""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from calculations.common.problems import InputError
from calculations.inputs.formulas import Formula
from calculations.inputs.project import Project as ProjectInputs
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form
from cdmportal.core.tables import render_page
from cdmportal.monitoring.forms.channels import ChannelForm, RemovalForm
from cdmportal.monitoring.forms.formulas import FormulaForm, SubjectForm, subject_label
from cdmportal.monitoring.services.data import current_derivation
from cdmportal.monitoring.services.formulas import (
    FormulaEntry,
    FormulaPreview,
    change_formulas,
    formulas_table,
    preview_formula,
)
from cdmportal.monitoring.services.raw_records import channel_name_for, fault_warnings, raw_project
from cdmportal.monitoring.tables.formulas import channels_table, definitions_table, results_table
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab, open_project


@require_safe
def formulas(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.DATA)
    derivation, methodology = current_derivation(project), project.declaration
    raw, results = derivation.raw, derivation.formulas
    fuels = sorted({row.subject for row in raw.fuels})
    given = {formula.subject for formula in raw.formulas}
    given |= {row.subject for row in raw.fuels if "FC" in row.measures}
    suggested = next((subject for subject in (methodology.output, *fuels) if subject not in given), None)
    context["checks"] = fault_warnings(derivation.derived.faults)
    context["form"] = SubjectForm(methodology, fuels, initial={"of": suggested})
    may_change = bool(context["may_change"])
    tables = definitions_table(project, raw, results, may_change), channels_table(project, raw, may_change)
    return render_page(request, "monitoring/formulas.html", context, *tables, results_table(project, results))


def _preview(project: Project, form: FormulaForm) -> FormulaPreview:
    if not form.is_valid():
        return FormulaPreview([str(error) for errors in form.errors.values() for error in errors])
    try:
        return preview_formula(project, form.formulas(), form.entry)
    except InputError as error:
        return FormulaPreview([problem.cause for problem in error.problems], form.entry.text)


def _numbered_formula(raw: ProjectInputs, number: int) -> Formula:
    if not 1 <= number <= len(raw.formulas):
        raise Http404
    return raw.formulas[number - 1]


def edit_formula(request: SignedInRequest, project_id: int, number: int | None = None) -> HttpResponse:
    """Add or change a formula. For a new one, `?of=` names what it gives."""
    project, context = open_project(request, project_id, Action.CHANGE, Tab.DATA)
    raw, choice = raw_project(project), SubjectForm(project.declaration, [], data=request.GET)
    edited = None if number is None else _numbered_formula(raw, number)
    chosen = choice.cleaned_data["of"] if choice.is_valid() else project.declaration.output
    subject = edited.subject if edited else chosen
    form = FormulaForm(project, raw, subject, edited, **form_data(request))

    def save() -> HttpResponse:
        cleaned = form.cleaned_data
        change_formulas(
            request.user,
            project,
            project.channels,
            form.formulas(),
            f"{'Changed' if edited else 'Added'} the formula for {subject}",
            cleaned["reason"],
            withdraw_superseded=cleaned["withdraw_superseded"],
        )
        messages.success(request, f"The formula for {subject} is saved.")
        return redirect("formulas", project.pk)

    is_preview = "preview" in request.POST
    if not is_preview and (response := process_form(form, save)):
        return response
    previewed = FormulaForm(project, raw, subject, edited, data=request.POST or form.initial_data())
    context |= {
        "form": form,
        "title": subject_label(subject, project.declaration),
        "preview": _preview(project, previewed),
        "is_preview": is_preview,
        "remove_url": reverse("formula-remove", args=[project.pk, number]) if edited else "",
    }
    return render(request, "monitoring/formula_form.html", context)


def _removal_page(
    request: SignedInRequest,
    context: dict[str, object],
    project: Project,
    channels: dict[str, object],
    formulas: dict[str, object],
    what: str,
) -> HttpResponse:
    form = RemovalForm(project, **form_data(request))

    def save() -> HttpResponse:
        user, reason = request.user, form.cleaned_data["reason"]
        change_formulas(
            user, project, channels, formulas, f"Removed {what}", reason, withdraw_superseded=True
        )
        messages.success(request, f"Removed {what}.")
        return redirect("formulas", project.pk)

    return process_form(form, save) or render(
        request, "monitoring/formula_removal.html", {**context, "form": form, "what": what}
    )


def remove_formula(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.DATA)
    raw = raw_project(project)
    removed = _numbered_formula(raw, number)
    formulas = formulas_table(FormulaEntry.of(formula) for formula in raw.formulas if formula is not removed)
    context["consequence"] = "Its channels and their values stay, but its results no longer count."
    return _removal_page(
        request, context, project, project.channels, formulas, f"the formula for {removed.subject}"
    )


def edit_channel(request: SignedInRequest, project_id: int, name: str = "") -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.DATA)
    channel = raw_project(project).channels.get(name)
    if name and not channel:
        raise Http404
    form = ChannelForm(project, channel, **form_data(request))

    def save() -> HttpResponse:
        label = form.cleaned_data["label"]
        channels = {**project.channels, name or channel_name_for(label, project): form.declaration()}
        summary = f"{'Changed' if name else 'Added'} the channel {label}"
        reason = form.cleaned_data.get("reason", "")
        change_formulas(request.user, project, channels, project.formulas, summary, reason)
        messages.success(request, f"The channel {label} is saved.")
        return redirect("formulas", project.pk)

    return process_form(form, save) or render(
        request, "monitoring/channel_form.html", {**context, "form": form, "channel": channel}
    )


def remove_channel(request: SignedInRequest, project_id: int, name: str) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.DATA)
    raw = raw_project(project)
    if not (channel := raw.channels.get(name)):
        raise Http404
    if users := [formula.subject for formula in raw.formulas if name in formula.channels]:
        messages.error(
            request, f"The formula for {users[0]} uses {channel.label}. Change that formula first."
        )
        return redirect("formulas", project.pk)
    others = {key: entry for key, entry in project.channels.items() if key != name}
    context["consequence"] = "Its values are withdrawn with it. Earlier runs keep them."
    return _removal_page(request, context, project, others, project.formulas, f"the channel {channel.label}")
