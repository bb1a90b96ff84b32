"""Common practice: how many plants of like size already do what the project does."""

from dataclasses import dataclass, field
from typing import Any

from calculations.assessment.declaration import Design
from calculations.common.checks import exceeds
from calculations.common.sources import Source
from calculations.graph.input_units import Ratio
from calculations.graph.quantity import Quantity, equation, stated, where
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
class Practice:
    N_all: Quantity
    N_diff: Quantity
    F: Quantity
    # Plants of any size in the area, without CDM projects.
    surveyed: int | None
    fleet: str = ""
    plants: list[dict[str, Any]] = field(default_factory=list)
    # Names that the participant listed, and that are none of those plants.
    strangers: list[str] = field(default_factory=list)

    @property
    def alike(self) -> int:
        return int(float(self.N_all) - float(self.N_diff))

    @property
    def is_common(self) -> bool:
        return exceeds(float(self.F), LARGEST_SHARE) and self.alike > MOST_ALIKE

    def summary(self) -> dict[str, Any]:
        shown = {
            key: getattr(self, key) for key in ("N_all", "N_diff", "F", "alike", "is_common", "surveyed")
        }
        return {**shown, "fleet": self.fleet, "plants": self.plants}


def _counted(every: int, different: int, source: Source, **more: Any) -> Practice:
    N_all = stated(every, "N_all", "Plants of like size", "plants", source)
    N_diff = stated(different, "N_diff", "Plants with a different technology", "plants", source)
    return Practice(N_all, N_diff, share_alike(N_all, N_diff), **more)


def _in_area(fleet: Fleet, project: Project, grid: str) -> list[Plant]:
    """In the fleet's last year before the project, or else its first; and in operation when the project started."""
    year = next((year for year in fleet.years[::-1] if year.end < project.start_date), fleet.years[0])
    return [
        plant
        for plant in fleet.plants
        if plant.year == year
        and plant.country == project.country
        and not plant.cdm
        and (not grid or folded_name(plant.grid) == folded_name(grid))
        and not (plant.commissioned and plant.commissioned.start >= project.start_date)
    ]


def common_practice(project: Project, period: CreditingPeriod, design: Design) -> Practice | None:
    """None until the participant has described the survey."""
    said = period.assessment.practice
    fleet = period.assessment.practice_fleet or period.fleet
    if "reason" not in said:
        return None
    if "N_all" in said:
        source = Source("entry", "The survey of common practice", note=said["reason"][:1000])
        return _counted(said["N_all"], said["N_diff"], source, surveyed=said.get("surveyed"))
    if not fleet:
        return None
    size, category = (
        period.parameters[design.practice_capacity].to("MW"),
        design.practice_category(period.parameters),
    )
    area = _in_area(fleet, project, said.get("grid", ""))
    named = {folded_name(it): it for it in said.get("different", said.get("alike", ()))}
    plants = []
    for plant in area:
        own = plant.capacity.to("MW") if plant.capacity else 0
        if exceeds(own, 1.5 * size) or exceeds(0.5 * size, own):
            continue
        # A plant whose fuel is not known may be alike, which is the cautious reading.
        other_fuel = plant.technology or (
            plant.fuels and all(fuel.fuel.category != category for fuel in plant.fuels)
        )
        by_name = (folded_name(plant.name) in named) != ("alike" in said)
        differs = (
            "Another source of energy" if other_fuel else "As the participant explains" if by_name else ""
        )
        plants.append({**plant.description(), "differs": differs})
    known = {folded_name(plant["name"]) for plant in plants}
    note = f"Counted in {fleet.name}: within ±50 % of the capacity, in operation before the project, not CDM."
    return _counted(
        len(plants),
        sum(bool(plant["differs"]) for plant in plants),
        Source("rule", RULE, note=note),
        surveyed=len(area),
        fleet=fleet.name,
        plants=plants,
        strangers=[name for key, name in named.items() if key not in known],
    )
