"""The test of common practice: how many plants of like size already do what the project does."""

from collections.abc import Sequence
from dataclasses import dataclass

from calculations.assessment.baseline_rules import BaselineRules
from calculations.assessment.summary import PracticeSummary, SurveyedPlant
from calculations.common.checks import exceeds
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.graph.input_units import Ratio
from calculations.graph.quantity import Quantity, equation, stated, where
from calculations.inputs.parameters import required_value
from calculations.inputs.project import CreditingPeriod, Fleet, Plant, Project, folded_name

RULE = "Additionality tool, common practice (unconfirmed)"
LARGEST_SHARE, MOST_ALIKE = 0.2, 3


@equation("F", "%", source=RULE)
def share_alike(N_all: Ratio, N_diff: Ratio) -> Quantity:
    """Share of plants with the project's technology.

    It is common practice if this is above 20 %, and more than three plants have it.
    """
    return where(N_all > 0, 1 - N_diff / N_all, 0)


@dataclass(frozen=True)
class CommonPractice:
    summary: PracticeSummary[Quantity]
    # The participant listed these names, but they are none of the plants of like size.
    unknown_names: Sequence[str] = ()


def _summary(
    total: int, different: int, source: Source, surveyed: int | None, fleet: str, plants: list[SurveyedPlant]
) -> PracticeSummary[Quantity]:
    N_all = stated(total, "N_all", "Plants of like size", "plants", source)
    N_diff = stated(different, "N_diff", "Plants with a different technology", "plants", source)
    F, alike = share_alike(N_all, N_diff), total - different
    is_common = exceeds(float(F), LARGEST_SHARE) and alike > MOST_ALIKE
    return PracticeSummary(N_all, N_diff, F, alike, is_common, surveyed, fleet, plants)


def _plants_in_area(fleet: Fleet, project: Project, grid: str) -> list[Plant]:
    """Return the plants that ran before the project, as of the fleet's last year before it, or else its first."""
    year = next((year for year in fleet.years[::-1] if year.end < project.start_date), fleet.years[0])
    return [
        plant
        for plant in fleet.of_year(year)
        if plant.country == project.country
        and not plant.cdm
        and (not grid or folded_name(plant.grid) == folded_name(grid))
        and not (plant.commissioned and plant.commissioned.start >= project.start_date)
    ]


def common_practice(project: Project, period: CreditingPeriod, rules: BaselineRules) -> CommonPractice | None:
    """Count the plants. There is no result until the participant has described the survey."""
    survey, fleet = period.assessment.practice, period.practice_fleet or period.fleet
    if survey.reason and survey.N_all is not None and survey.N_diff is not None:
        source = Source("entry", "The survey of common practice", note=survey.reason[:1000])
        return CommonPractice(_summary(survey.N_all, survey.N_diff, source, survey.surveyed, "", []))
    if not (survey.reason and fleet):
        return None
    size = required_value(period.parameters, rules.practice_capacity, Measure).to("MW")
    category, area = rules.practice_category(period.parameters), _plants_in_area(fleet, project, survey.grid)
    names = {folded_name(name): name for name in survey.different or survey.alike or ()}
    plants = []
    for plant in area:
        capacity = plant.capacity.to("MW") if plant.capacity else 0
        if exceeds(capacity, 1.5 * size) or exceeds(0.5 * size, capacity):
            continue
        # A plant whose fuel is not known may be alike, which is the conservative interpretation.
        categories = {row.fuel.category for row in plant.fuels}
        by_fuel = plant.technology or (categories and category not in categories)
        by_name = (folded_name(plant.name) in names) == (survey.alike is None)
        differs = "Another source of energy" if by_fuel else "As the participant explains" if by_name else ""
        plants.append(SurveyedPlant(**plant.description(), differs=differs))
    known = {folded_name(plant.name) for plant in plants}
    different = sum(bool(plant.differs) for plant in plants)
    note = f"Counted in {fleet.name}: within ±50 % of the capacity, in operation before the project, not CDM."
    summary = _summary(len(plants), different, Source("rule", RULE, note=note), len(area), fleet.name, plants)
    return CommonPractice(summary, [name for folded, name in names.items() if folded not in known])
