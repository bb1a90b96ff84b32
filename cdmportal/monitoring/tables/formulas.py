"""The tables of the page of channels and formulas."""

from collections import Counter

from django.urls import reverse

from calculations.common.formatting import counted, listed
from calculations.derivation.formula_results import FormulaResults
from calculations.inputs.project import Project as ProjectInputs
from cdmportal.core.tables import Number, Table, Text
from cdmportal.monitoring.forms.formulas import subject_label
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import source_url


def definitions_table(
    project: Project, raw: ProjectInputs, results: FormulaResults, may_change: bool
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


def channels_table(project: Project, raw: ProjectInputs, may_change: bool) -> Table:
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


def results_table(project: Project, results: FormulaResults) -> Table:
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
