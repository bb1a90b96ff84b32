"""These sections show what is fixed for a crediting period: parameters, defaults and history."""

from collections.abc import Iterable
from dataclasses import replace

from calculations.common.formatting import precise, with_subscripts
from calculations.graph.quantity import Quantity
from calculations.graph.scopes import Scope
from calculations.inputs.parameters import Parameter, ParameterValue
from calculations.verification.audit_values import parameter_measures
from cdmportal.projects.services.parameter_text import NOWHERE, parameter_text
from cdmportal.reports.documents.document import Blocks, Paragraph, Table
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.text import Text, gap, with_remark
from cdmportal.reports.documents.wording import amount, citation, column_heading, labelled, number, with_unit


def fixed_nodes(data: ReportData, index: int) -> list[Quantity]:
    return list(map(data.node, data.summary.crediting_periods[index].values.values()))


def has_only_registered_benchmark(data: ReportData, index: int) -> bool:
    period = data.summary.crediting_periods[index]
    return not (period.benchmark or data.methodology.needs_fleet([value.key for value in period.registered]))


def _parameter_row(parameter: Parameter, value: ParameterValue, written: object) -> list[Text]:
    notes = [measure.source.note for _, measure in parameter_measures(value)]
    # A choice or a count has no measure to carry its source.
    notes = notes or list(filter(None, [parameter.unwrapped(written, NOWHERE)[1].note]))
    label = labelled(parameter.label, parameter.symbol if parameter.is_symbol else "")
    source = "; ".join(dict.fromkeys(filter(None, notes))) or (gap("source") if notes else "")
    return [label, parameter_text(parameter, value), source, parameter.defined_in]


def parameters(data: ReportData, index: int) -> Blocks:
    given, period = data.inputs.crediting_periods[index].parameters, data.summary.crediting_periods[index]
    if period.registered:
        stated: list[list[Text]] = []
        for value in period.registered:
            parameter = data.methodology.parameter(value.key)
            label = labelled(parameter.label, parameter.symbol if parameter.is_symbol else "")
            stated.append([label, parameter_text(parameter, given[value.key]), value.source])
        yield Table(f"As registered for {period.span}", ["Parameter", "Value", "Source"], stated)
        yield Paragraph("These were fixed at validation. They are stated here, and not calculated.", "note")
    others = given.keys() - {value.key for value in period.registered}
    declared = (parameter for parameter in data.methodology.parameters if parameter.symbol in others)
    header = ["Parameter", "Value", "Source", f"In {data.methodology.code}"]
    written = data.run.project_definition.crediting_periods[index].parameters
    rows = [
        _parameter_row(parameter, given[parameter.symbol], written.get(parameter.symbol))
        for parameter in declared
    ]
    yield Table(f"Parameters for {period.span}", header, rows)
    if period.history:
        columns = period.history[0].values
        names = [name for figure in columns.values() if (name := data.node(figure).name)]
        headings = (column_heading(name.label, name.unit, name.symbol) for name in names)
        rows = [
            [str(year.span), *(number(year.values[key]) for key in columns), ", ".join(year.fuels)]
            for year in period.history
        ]
        yield Table("The historical years", ["Year", *headings, "Fuels"], rows, range(1, len(columns) + 1))
    rows = [
        [labelled(node.name.label, node.name.symbol), amount(figure), with_subscripts(str(node.sources[0]))]
        for figure in period.values.values()
        if (node := data.node(figure)).name
    ]
    yield Table(f"Values that follow for {period.span}", ["Quantity", "Value", "From"], rows, [1])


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
