"""The pages of a project's channels and formulas."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from calculations.common.formatting import counted, listed
from calculations.common.periods import Span
from calculations.common.problems import InputError
from calculations.derivation.derived_values import with_derived_values
from calculations.derivation.formula_results import FormulaResults
from calculations.graph.quantity import in_order
from calculations.inputs.channels import Channel
from calculations.inputs.faults import fault_checks
from calculations.inputs.formulas import ALWAYS, Formula
from calculations.inputs.project import Project as ProjectInput
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form
from cdmportal.core.tables import Number, Table, Text, render_page
from cdmportal.monitoring.forms.channels import ChannelForm, RemovalForm
from cdmportal.monitoring.forms.formulas import (
    FormulaEntry,
    FormulaForm,
    SubjectForm,
    subject_label,
    written_formulas,
)
from cdmportal.monitoring.models import Record
from cdmportal.monitoring.services.data import current_raw_project, current_records
from cdmportal.monitoring.services.formulas import change_formulas, effect_of_change, superseded_text
from cdmportal.monitoring.services.raw_records import channel_name_for, raw_project
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab, open_project, source_url

ROWS_IN_A_PREVIEW = 6


@require_safe
def formulas(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.DATA)
    raw, methodology = current_raw_project(project), project.declaration
    results = FormulaResults(raw, methodology)
    faults = (fault for fault in with_derived_values(raw, methodology).faults if not fault.is_edge)
    doubts = fault_checks((fault for fault in faults if fault.code != "channel-unused"), [ALWAYS], date.max)
    fuels = sorted({row.subject for row in raw.fuels})
    given = {formula.subject for formula in raw.formulas}
    given |= {row.subject for row in raw.fuels if "FC" in row.measures}
    suggested = next((subject for subject in (methodology.output, *fuels) if subject not in given), None)
    context |= {"doubts": list(doubts), "form": SubjectForm(methodology, fuels, initial={"of": suggested})}
    may_change = context["may_change"]
    return render_page(
        request,
        "monitoring/formulas.html",
        context,
        _formulas_listing(project, raw, results, may_change),
        _channels_listing(project, raw, may_change),
        _results_listing(project, results),
    )


def _formulas_listing(
    project: Project, raw: ProjectInput, results: FormulaResults, may_change: bool
) -> Table:
    periods = Counter(id(result.formula) for result in results.results)
    rows = (
        {
            "subject": subject_label(formula.subject, project.declaration),
            "url": reverse("formula-edit", args=[project.pk, number]) if may_change else "",
            "formula": formula.description,
            "results": counted(periods[id(formula)], "period"),
        }
        for number, formula in enumerate(raw.formulas, start=1)
    )
    columns = {
        "subject": Text("Gives", link="url", wide=True),
        "formula": Text("Formula", wide=True),
        "results": Text("Worked out for", orderable=False),
    }
    empty = "None yet. Until a formula uses them, the channels count for nothing."
    return Table("formulas", "Formulas", columns, rows, empty=empty)


def _channels_listing(project: Project, raw: ProjectInput, may_change: bool) -> Table:
    counts = Counter(reading.symbol for reading in raw.readings)
    rows = (
        {
            "label": channel.label,
            "url": reverse("channel-edit", args=[project.pk, name]) if may_change else "",
            "name": name,
            "kind": channel.description,
            "values": counts[name],
            "used": listed(dict.fromkeys(used.subject for used in raw.formulas if name in used.channels))
            or "No formula",
        }
        for name, channel in raw.channels.items()
    )
    columns = {
        "label": Text("Column heading", link="url", wide=True),
        "name": Text("Name in formulas"),
        "kind": Text("Holds", wide=True),
        "values": Number("Values"),
        "used": Text("Used for"),
    }
    empty = "None yet. Upload the plant's own file and mark its columns as channels, or add them here."
    return Table("channels", "Channels", columns, rows, empty=empty)


def _results_listing(project: Project, results: FormulaResults) -> Table:
    rows = (
        {
            "span": result.span,
            "subject": subject_label(result.formula.subject, project.declaration),
            "value": result.measure.number,
            "unit": result.measure.unit,
            "source": result.measure.source.place or "Typed, or sent through the API",
            "url": source_url(project.pk, result.measure.source),
        }
        for result in sorted(results.results, key=lambda result: result.span, reverse=True)
    )
    columns = {
        "span": Text("Period"),
        "subject": Text("Of"),
        "value": Number("Result", style="precise"),
        "unit": Text("Unit"),
        "source": Text("From", link="url", wide=True, orderable=False),
    }
    return Table("results", "What the formulas give", columns, rows, per_page=24)


@dataclass
class Preview:
    """What a formula would give, while it is being edited."""

    text: str = ""
    unit: str = ""
    channels: list[Channel] = field(default_factory=list)
    # The first periods, each with its channels' values and its result.
    rows: list[tuple[Span, list[float], float]] = field(default_factory=list)
    periods: int = 0
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    superseded: str = ""


def _preview(project: Project, records: Sequence[Record], form: FormulaForm) -> Preview:
    if not form.is_valid():
        return Preview(problems=[str(error) for errors in form.errors.values() for error in errors])
    preview = Preview(form.step.text)
    try:
        written = form.formulas()
        effect = effect_of_change(project, records, project.channels, written)
    except InputError as error:
        preview.problems = [problem.cause for problem in error.problems]
        return preview
    raw = raw_project(project, (record.value() for record in records), formulas=written)
    own = (form.subject, form.step.span.start)
    formula = next(formula for formula in raw.formulas if (formula.subject, formula.span.start) == own)
    results = [
        result for result in FormulaResults(raw, project.declaration).results if result.formula is formula
    ]
    preview.unit, preview.periods, preview.notes = formula.unit, len(results), effect.notes
    preview.channels = [raw.channels[name] for name in formula.channels]
    preview.problems = list(map(str, effect.problems))
    preview.superseded = superseded_text(effect.superseded) if effect.superseded else ""
    for result in results[:ROWS_IN_A_PREVIEW]:
        column, row = result.measure.column, result.measure.row
        terms = {
            node.name.symbol: node for node in in_order([column]) if node.name and node.rows is column.rows
        }
        preview.rows.append((result.span, [terms[name].at(row) for name in formula.channels], column.at(row)))
    return preview


def _numbered_formula(raw: ProjectInput, number: int) -> Formula:
    if not 1 <= number <= len(raw.formulas):
        raise Http404
    return raw.formulas[number - 1]


def edit_formula(request: SignedInRequest, project_id: int, number: int | None = None) -> HttpResponse:
    """For a new formula, `?of=` names what it gives."""
    project, context = open_project(request, project_id, Action.CHANGE, Tab.DATA)
    raw, choice = raw_project(project, ()), SubjectForm(project.declaration, [], data=request.GET)
    edited = None if number is None else _numbered_formula(raw, number)
    asked = choice.cleaned_data["of"] if choice.is_valid() else project.declaration.output
    subject = edited.subject if edited else asked
    form = FormulaForm(project, raw, subject, edited, **form_data(request))

    def save() -> HttpResponse:
        typed = form.cleaned_data
        change_formulas(
            request.user,
            project,
            project.channels,
            form.formulas(),
            f"{'Changed' if edited else 'Added'} the formula for {subject}",
            typed["reason"],
            withdraw_superseded=typed["withdraw_superseded"],
        )
        messages.success(request, f"The formula for {subject} is saved.")
        return redirect("formulas", project.pk)

    is_preview = "preview" in request.POST
    if not is_preview and (response := process_form(form, save)):
        return response
    tried = FormulaForm(project, raw, subject, edited, data=request.POST or form.initial_data())
    context |= {
        "form": form,
        "title": subject_label(subject, project.declaration),
        "preview": _preview(project, current_records(project), tried),
        "is_preview": is_preview,
        "remove_url": reverse("formula-remove", args=[project.pk, number]) if edited else "",
    }
    return render(request, "monitoring/formula_form.html", context)


def _removal_page(
    request: SignedInRequest,
    context: dict[str, object],
    project: Project,
    channels: dict[str, object],
    written: dict[str, object],
    what: str,
) -> HttpResponse:
    form = RemovalForm(project, **form_data(request))

    def save() -> HttpResponse:
        user, reason = request.user, form.cleaned_data["reason"]
        change_formulas(user, project, channels, written, f"Removed {what}", reason, withdraw_superseded=True)
        messages.success(request, f"Removed {what}.")
        return redirect("formulas", project.pk)

    return process_form(form, save) or render(
        request, "monitoring/formula_removal.html", {**context, "form": form, "what": what}
    )


def remove_formula(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.DATA)
    raw = raw_project(project, ())
    removed = _numbered_formula(raw, number)
    written = written_formulas(FormulaEntry.of(formula) for formula in raw.formulas if formula is not removed)
    context["consequence"] = "Its channels and their values stay, but its results no longer count."
    return _removal_page(
        request, context, project, project.channels, written, f"the formula for {removed.subject}"
    )


def edit_channel(request: SignedInRequest, project_id: int, name: str = "") -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.DATA)
    channel = raw_project(project, ()).channels.get(name)
    if name and not channel:
        raise Http404
    form = ChannelForm(project, channel, **form_data(request))

    def save() -> HttpResponse:
        label = form.cleaned_data["label"]
        channels = {**project.channels, name or channel_name_for(label, project): form.written()}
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
    raw = raw_project(project, ())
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
