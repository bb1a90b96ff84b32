"""These sections show what is fixed for a crediting period: parameters, defaults and history."""

from collections.abc import Iterable
from dataclasses import replace

from calculations.common.formatting import capitalised, precise, with_subscripts
from calculations.common.sources import Source
from calculations.graph.quantity import Quantity
from calculations.graph.scopes import Scope
from calculations.inputs.parameters import Parameter, ParameterValue
from calculations.verification.audit_values import parameter_measures
from cdmportal.projects.services.parameter_text import NOWHERE, parameter_text
from cdmportal.reports.documents.document import (
    Blocks,
    Box,
    Deferred,
    Paragraph,
    Table,
)
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.text import Text, gap, rich_text, with_remark
from cdmportal.reports.documents.wording import (
    amount,
    box_title,
    citation,
    column_heading,
    days,
    labelled,
    number,
    rule_text,
    with_symbols,
    with_unit,
)


def fixed_nodes(data: ReportData, index: int) -> list[Quantity]:
    return list(map(data.node, data.summary.crediting_periods[index].values.values()))


def has_only_registered_benchmark(data: ReportData, index: int) -> bool:
    period = data.summary.crediting_periods[index]
    return not (period.benchmark or data.methodology.needs_fleet([value.key for value in period.registered]))


def _source_notes(parameter: Parameter, value: ParameterValue, written: object) -> list[str]:
    """Return the source of each of a parameter's figures. It is empty where none was given."""
    notes = [measure.source.note for _, measure in parameter_measures(value)]
    # A choice or a count has no measure to carry its source.
    return notes or list(filter(None, [parameter.unwrapped(written, NOWHERE)[1].note]))


def parameters(data: ReportData, index: int) -> Blocks:
    """Yield a box for each figure that is fixed for a crediting period, its other facts, and what follows from them."""
    given, period = data.settings.crediting_periods[index].parameters, data.summary.crediting_periods[index]
    written = data.run.project_definition.crediting_periods[index].parameters
    registered = {value.key: value.source for value in period.registered}
    yield Paragraph(f"These values hold for the crediting period from {days(period.span)}.", introduces=True)
    facts: list[list[Text]] = []
    for parameter in data.methodology.parameters:
        if (key := parameter.symbol) not in given:
            continue
        label, value = with_subscripts(parameter.label), parameter_text(parameter, given[key])
        notes = (
            [registered[key]] if key in registered else _source_notes(parameter, given[key], written.get(key))
        )
        source, place = "; ".join(dict.fromkeys(filter(None, notes))), with_symbols(parameter.defined_in)
        if not any(parameter_measures(given[key])) and key not in registered:
            facts.append([label, with_remark(capitalised(value), source and f"Source: {source}"), place])
            continue
        lacking = gap("the source", data.url("crediting-period", index + 1), label)
        rows: list[tuple[Text, Text]] = [
            ("Value applied", with_subscripts(value)),
            ("Source of data", source or lacking),
        ]
        if key in registered:
            rows.append(("Choice of value", "It was fixed at validation, and is applied as registered."))
        else:
            rows.append(("Required by", rich_text(f"{data.methodology.code}: ", place)))
        yield Box(box_title(label, key if parameter.is_symbol else ""), rows)
    if facts:
        yield Table("Other facts of the project", ["Fact", "Value", f"In {data.methodology.code}"], facts)
    yield Deferred(lambda: _derived(data, index))


def _derived(data: ReportData, index: int) -> Blocks:
    period = data.summary.crediting_periods[index]
    if period.history:
        columns = period.history[0].values
        names = [name for figure in columns.values() if (name := data.node(figure).name)]
        headings = (column_heading(name.label, name.unit, name.symbol) for name in names)
        rows: list[list[Text]] = [
            [str(year.span), *(number(year.values[key]) for key in columns), ", ".join(year.fuels)]
            for year in period.history
        ]
        yield Table("The historical years", ["Year", *headings, "Fuels"], rows, range(1, len(columns) + 1))
    rows = [
        [labelled(node.name.label, node.name.symbol), amount(figure), _origin(node.sources[0])]
        for figure in period.values.values()
        if (node := data.node(figure)).name
    ]
    if rows:
        yield Table("Further values for the crediting period", ["Quantity", "Value", "From"], rows, [1])


def _origin(source: Source) -> Text:
    return rule_text(source.text) if source.kind == "rule" else citation(source)


def defaults(data: ReportData, nodes: Iterable[Quantity]) -> Blocks:
    """Yield a table of the default factors among some quantities."""
    crediting = {Scope(span=period.span) for period in data.summary.crediting_periods}
    rows: dict[object, list[Text]] = {}
    for node in nodes:
        for row, source in enumerate(node.sources if node.op == "given" else ()):
            if node.name and source.kind == "default":
                name, value = node.name, node.at(row)
                scope = replace(name.scope, variant="")
                subject = node.rows.title if node.rows else "" if scope in crediting else str(scope)
                rows[name.symbol, subject, value, source.text] = [
                    with_remark(labelled(name.label, name.symbol), subject),
                    with_unit(precise(value, name.unit), name.unit),
                    citation(source),
                ]
    caption = f"Default factors used, version {data.run.factors_version}"
    table = Table(caption, ["Factor", "Value", "Source"], list(rows.values()), [1])
    yield table.or_else("None of these values rests on a default factor.")
