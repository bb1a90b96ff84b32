"""What is fixed for a crediting period: parameters, defaults, historical years and the benchmark."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from calculations.common.formatting import counted, percent, precise, rounded, with_subscripts
from calculations.common.periods import Span
from calculations.common.units import Measure
from calculations.graph.quantity import Quantity
from calculations.inputs.parameters import Parameter, Schedule
from cdmportal.projects.services.parameter_text import parameter_text
from cdmportal.reports.documents.basis import Basis
from cdmportal.reports.documents.document import (
    CHART_WIDTH,
    Blocks,
    Chart,
    Facts,
    Paragraph,
    Table,
    Text,
    gap,
    muted,
    pieces,
    table_or,
)
from cdmportal.reports.documents.wording import amount, cited, column_heading, labelled, number, with_unit
from cdmportal.runs.charts import ranking


def fixed_nodes(basis: Basis, index: int) -> list[Quantity]:
    return [basis.node(it) for it in basis.summary["crediting_periods"][index]["values"].values()]


def _measures(value: Any) -> Iterator[Measure]:
    if isinstance(value, Measure):
        yield value
    elif isinstance(value, Schedule):
        yield from _measures(tuple(it for _, it in value.steps))
    elif isinstance(value, dict | tuple):
        for it in value.values() if isinstance(value, dict) else value:
            yield from _measures(it)


def _parameter_row(parameter: Parameter, value: Any) -> list[Text]:
    measures = list(_measures(value))
    sources = "; ".join(dict.fromkeys(measure.source.note for measure in measures if measure.source.note))
    return [
        labelled(parameter.label, parameter.symbol)
        if parameter.is_symbol
        else with_subscripts(parameter.label),
        parameter_text(parameter, value),
        sources or (gap("source") if measures else ""),
        parameter.defined_in,
    ]


def parameters(basis: Basis, index: int) -> Blocks:
    given, results = basis.inputs.crediting_periods[index], basis.summary["crediting_periods"][index]
    yield Table(
        f"Parameters for {given.span}",
        ["Parameter", "Value", "Source", f"In {basis.methodology.code}"],
        [
            _parameter_row(parameter, given.parameters[parameter.symbol])
            for parameter in basis.methodology.parameters
            if parameter.symbol in given.parameters
        ],
    )
    if history := results.get("history"):
        keys = list(history[0]["values"])
        names = [name for it in history[0]["values"].values() if (name := basis.node(it).name)]
        yield Table(
            "The historical years",
            ["Year", *(column_heading(name.label, name.unit, name.symbol) for name in names), "Fuels"],
            [
                [
                    str(Span.from_dict(it)),
                    *(number(it["values"][key]) for key in keys),
                    ", ".join(it["fuels"]),
                ]
                for it in history
            ],
            range(1, len(keys) + 1),
        )
    rows: list[list[Text]] = [
        [labelled(node.name.label, node.name.symbol), amount(it), with_subscripts(str(node.sources[0]))]
        for it in results["values"].values()
        if (node := basis.node(it)).name
    ]
    yield Table(f"Values that follow for {given.span}", ["Quantity", "Value", "From"], rows, [1])


def defaults(basis: Basis, nodes: Iterable[Quantity]) -> Blocks:
    """The default factors among some quantities."""
    crediting = {str(Span.from_dict(it)) for it in basis.summary["crediting_periods"]}
    rows: dict[object, list[Text]] = {}
    for node in nodes:
        for row, source in enumerate(node.sources if node.op == "given" else ()):
            if node.name and source.kind == "default":
                name, value = node.name, node.at(row)
                of = node.rows.title if node.rows else str(replace(name.scope, variant=""))
                of = "" if of in crediting else of
                rows[name.symbol, of, value, source.text] = [
                    pieces(labelled(name.label, name.symbol), muted(f"\n{of}") if of else ""),
                    with_unit(precise(value, name.unit), name.unit),
                    cited(source),
                ]
    caption = f"Default factors used, version {basis.run.factors_version}"
    yield table_or(
        "None of these values rests on a default factor.",
        caption,
        ["Factor", "Value", "Source"],
        rows.values(),
        [1],
    )


def _plants(caption: str, plants: list[dict[str, Any]]) -> Table:
    figures = {"EG": "Net generation", "energy": "Fuel energy", "eta": "Efficiency", "EF": "CO2 factor"}
    return Table(
        caption,
        [
            "Rank",
            "Plant, first year",
            column_heading("Capacity", "MW"),
            "Fuel burnt",
            *(column_heading(label, plants[0][key]["unit"]) for key, label in figures.items()),
        ],
        [
            [
                str(plant["rank"]),
                pieces(plant["name"], muted(f"\n{plant['country']}, {plant['commissioned'][:4]}")),
                precise(plant["capacity"], digits=5),
                "\n".join(plant["burnt"]) or plant["fuel"],
                *(number(plant[key]) for key in figures),
            ]
            for plant in plants
        ],
        [0, 2, 4, 5, 6, 7],
    )


def benchmark(basis: Basis, index: int, *, in_full: bool) -> Blocks:
    """The top group and, `in_full`, every step to it."""
    if not (found := basis.summary["crediting_periods"][index].get("benchmark")):
        yield Paragraph(gap("the fleet from which the benchmark is drawn"))
        return
    sample, year, share = (
        basis.exhibits[index]["sample"],
        found["reference_year"],
        found["top_generation_share"],
    )
    top = f"{len(found['top'])} of {len(sample)} similar plants"
    yield Facts(
        [
            ("Fleet", found["fleet"]),
            ("Reference year", str(Span.from_dict(year)) if year else "None fits"),
            ("Area", found["area_label"] or "None has enough similar plants"),
            ("Top group", top + (f", with {percent(share)} of their generation" if share else "")),
        ]
    )
    if in_full:
        yield Table(
            f"Step 1: from the fleet's {found['plants']:,} plants to the similar ones",
            ["Condition", "Removed", "Left"],
            [[it["label"], rounded(it["removed"], ""), rounded(it["left"], "")] for it in found["filters"]],
            [1, 2],
        )
        areas = ([it["label"], str(it["plants"])] for it in found["areas_tried"])
        yield table_or(
            "No area was tried.", "Step 2: the areas tried, in order", ["Area", "Similar plants"], areas, [1]
        )
    if found["excluded"]:
        yield Table(
            "Plants that the participant excluded",
            ["Plant", "Reason"],
            [[it["plant"], it["reason"]] for it in found["excluded"]],
        )
    if in_full and found["no_fuel_data"]:
        yield Paragraph(f"Similar, but left out for lack of fuel data: {'; '.join(found['no_fuel_data'])}.")
    if not sample:
        return
    if in_full:
        yield _plants("Steps 3 and 4: the sample, ranked by efficiency", sample)
        plants = [(it["name"], it["eta"]["value"] or 0, it["top"]) for it in sample]
        yield Chart("The sample's efficiencies", ranking(plants, None, CHART_WIDTH))
        yield Paragraph(
            f"The best 15 % by number come to {counted(found['top_by_count'], 'plant')}. More join in order, until the "
            f"group has 15 % of the sample's generation. That gives {len(found['top'])}."
        )
    if top_plants := [it for it in sample if it["top"]]:
        yield _plants("Step 5: the top group" if in_full else "The top group", top_plants)
