"""These sections show the benchmark of similar plants. The whole sample belongs in an annex."""

from collections.abc import Sequence

from calculations.common import countries
from calculations.common.formatting import counted, percent, precise, rounded
from calculations.engine.exhibits import SamplePlant
from cdmportal.reports.documents.document import CHART_WIDTH, Blocks, Chart, Facts, Paragraph, Table
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.sections.fixed_data import has_only_registered_benchmark
from cdmportal.reports.documents.text import Text, gap, with_remark
from cdmportal.reports.documents.wording import column_heading, number
from cdmportal.runs.charts import ranking


def _plants(caption: str, plants: Sequence[SamplePlant]) -> Table:
    figures = [(plant.EG, plant.energy, plant.eta, plant.EF) for plant in plants]
    labels = ("Net generation", "Fuel energy", "Efficiency", "CO2 factor")
    header: list[Text] = ["Rank", "Plant, first year", column_heading("Capacity", "MW"), "Fuel burnt"]
    header += (column_heading(label, figure.unit) for label, figure in zip(labels, figures[0], strict=True))
    rows: list[list[Text]] = [
        [
            str(plant.rank),
            with_remark(
                plant.name, f"{countries.names()[plant.country]}, {plant.commissioned[:4]}".strip(", ")
            ),
            precise(plant.capacity, digits=5),
            "\n".join(plant.burnt) or plant.fuel,
            *map(number, own),
        ]
        for plant, own in zip(plants, figures, strict=True)
    ]
    return Table(caption, header, rows, [0, 2, 4, 5, 6, 7])


def benchmark(data: ReportData, index: int, *, in_full: bool = False) -> Blocks:
    """Yield the top group and, `in_full`, the steps that lead to it. `whole_sample` then has the other plants."""
    if not (outcome := data.summary.crediting_periods[index].benchmark):
        missing = gap("the fleet from which the benchmark is drawn", data.url("fleet", index + 1))
        yield Paragraph(
            "It is stated as registered." if has_only_registered_benchmark(data, index) else missing
        )
        return
    sample, share = data.result.exhibits[index].sample, outcome.top_generation_share
    top = f"{len(outcome.top)} of {len(sample)} similar plants"
    facts = {
        "Data of the plants": f"The file {outcome.fleet}",
        "Reference year": str(outcome.reference_year or "None fits"),
        "Area": outcome.area_label or "None has enough similar plants",
        "Top group": top + (f", with {percent(share)} of their generation" if share else ""),
    }
    yield Facts(list(facts.items()))
    if in_full:
        caption = f"Step 1: from the fleet's {outcome.plants:,} plants to the similar ones"
        rows = [[step.label, rounded(step.removed, ""), rounded(step.left, "")] for step in outcome.filters]
        yield Table.of_figures(caption, ["Condition", "Removed", "Left"], rows)
        rows = [[area.label, str(area.plants)] for area in outcome.areas_tried]
        areas = Table.of_figures("Step 2: the areas tried, in order", ["Area", "Similar plants"], rows)
        yield areas.or_else("No area was tried.")
    if excluded := [[exclusion.plant, exclusion.reason] for exclusion in outcome.excluded]:
        yield Table("Plants that the participant excluded", ["Plant", "Reason"], excluded)
    if in_full and sample:
        lacking = len(outcome.no_fuel_data)
        yield Paragraph(
            f"Steps 3 and 4 rank the {len(sample)} plants by efficiency, and the annex of plants lists them"
            + (
                f", with the {counted(lacking, 'similar plant')} left out for lack of fuel data."
                if lacking
                else "."
            )
            + f" The best 15 % by number come to {counted(outcome.top_by_count, 'plant')}. More join in order, "
            f"until the group has 15 % of the sample's generation. That gives {len(outcome.top)}."
        )
    if top_plants := [plant for plant in sample if plant.top]:
        yield _plants("Step 5: the top group" if in_full else "The top group", top_plants)


def whole_sample(data: ReportData, index: int) -> Blocks:
    outcome, sample = data.summary.crediting_periods[index].benchmark, data.result.exhibits[index].sample
    if sample:
        yield _plants("The benchmark's sample, ranked by efficiency", sample)
        plants = [(plant.name, plant.eta, plant.top) for plant in sample]
        yield Chart("The sample's efficiencies", ranking(plants, None, CHART_WIDTH))
    if outcome and outcome.no_fuel_data:
        yield Paragraph(f"Similar, but left out for lack of fuel data: {'; '.join(outcome.no_fuel_data)}.")
