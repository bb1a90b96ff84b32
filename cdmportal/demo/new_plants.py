"""The demo's ACM0013 projects, as project files. Every plant and figure here is invented."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from calculations.common.periods import months_later, years_later
from calculations.common.units import GJ_PER_MWH
from cdmportal.demo.assessments import new_plant
from cdmportal.demo.files import Table, project_zip, regular_periods

SITES = "Amber Basalt Cedar Dune Ember Flint Granite Heron Iris Jasper Kestrel Larch".split()  # noqa: SIM905


@dataclass(frozen=True)
class DemoPlant:
    name: str
    country: str
    fuel: str
    # These two are in GJ/t and t/TJ.
    NCV: float
    EF_CO2: float
    capacity: int
    efficiency: float
    baseline: float
    first_day: date
    months: int
    # This month has no fuel row, to show what an error looks like.
    forgotten: str = ""


PLANTS = (
    DemoPlant("Demo Ridge unit 1 (invented)", "IN", "Sub-Bituminous Coal", NCV=19.2, EF_CO2=95.4, capacity=660,
              efficiency=0.425, baseline=0.375, first_day=date(2021, 1, 1), months=54),
    DemoPlant("Demo Delta unit 2 (invented)", "BD", "Natural Gas", NCV=48.2, EF_CO2=55.8, capacity=450,
              efficiency=0.585, baseline=0.555, first_day=date(2022, 7, 1), months=36),
    DemoPlant("Demo Valley unit 3 (invented)", "VN", "Anthracite", NCV=24.5, EF_CO2=97.6, capacity=600,
              efficiency=0.42, baseline=0.37, first_day=date(2024, 1, 1), months=12, forgotten="2024-08"),
)  # fmt: skip


def new_plant_zip(plant: DemoPlant) -> bytes:
    dice = random.Random(plant.name)
    start = years_later(plant.first_day, -2)
    parameters = {
        "capacity": f"{plant.capacity} MW",
        "fuel": plant.fuel,
        "load": "base",
        "eta_BL": {"value": f"{plant.baseline * 100:g} %", "source": "Invented for the demo"},
        "fuel_shares": ["61 %", "63 %", "62 %"],
        "grid": "North",
    }
    period = {"fleet": "invented-fleet.csv", "parameters": parameters}
    if plant is PLANTS[0]:
        period["assessment"] = new_plant(plant.fuel, plant.capacity, plant.efficiency, plant.baseline)
        del parameters["fuel"], parameters["eta_BL"]
    document = {
        "name": plant.name,
        "methodology": "ACM0013",
        "version": "02.1",
        "country": plant.country,
        "start_date": start,
        "files": {"readings": "generation.csv", "fuels": "fuel.csv"},
        **regular_periods(plant.first_day, 6, **period),
    }
    generation, fuel = _monitoring(plant, dice)
    tables = {"generation.csv": generation, "fuel.csv": fuel}
    return project_zip(document, {**tables, "invented-fleet.csv": _fleet(plant, start.year - 1, dice)})


def _monitoring(plant: DemoPlant, dice: random.Random) -> tuple[Table, Table]:
    generation: Table = [["period", "EG (MWh)"]]
    fuel: Table = [["period", "fuel", "FC (t)", "NCV (GJ/t)", "EF_CO2 (t/TJ)"]]
    for later in range(plant.months):
        month = f"{months_later(plant.first_day, later):%Y-%m}"
        EG = round(plant.capacity * dice.uniform(480, 620))
        NCV = round(plant.NCV * dice.uniform(0.98, 1.02), 2)
        burnt = round(EG * GJ_PER_MWH / (plant.efficiency * dice.uniform(0.985, 1.015)) / NCV)
        generation.append([month, EG])
        if month != plant.forgotten:
            fuel.append([month, plant.fuel, burnt, NCV, round(plant.EF_CO2 * dice.uniform(0.995, 1.005), 1)])
        if later % 3 == 0:
            fuel.append([month, "Gas/Diesel Oil", dice.randrange(40, 200), "", ""])
    return generation, fuel


def _fleet(plant: DemoPlant, year: int, dice: random.Random) -> Iterator[list[object]]:
    yield ["plant", "country", "grid", "capacity (MW)", "commissioned", "cogeneration", "period", "EG (MWh)", "fuel",
           "FC (t)", "NCV (GJ/t)"]  # fmt: skip
    for site in SITES:
        for unit in (1, 2, 3, 4):
            capacity = round(plant.capacity * dice.uniform(0.4, 1.55), -1)
            built = date(year - dice.randrange(1, 7), dice.randrange(1, 13), 1)
            EG = round(capacity * dice.uniform(2400, 7200))
            # One unit reports too little fuel, as real fleets do.
            efficiency = plant.baseline * dice.uniform(0.86, 1.03)
            if (site, unit) == ("Heron", 2) and plant is PLANTS[0]:
                capacity, built, EG, efficiency = 500, date(year, 10, 1), 620_000, 0.54
            burnt = round(EG * GJ_PER_MWH / efficiency / plant.NCV)
            grid = dice.choice(["North", "South", "South"])
            cogeneration = "yes" if dice.random() < 0.06 else "no"
            identity = [f"Demo {site} {unit}", plant.country, grid, capacity, built, cogeneration]
            yield [*identity, year, EG, plant.fuel, burnt, plant.NCV]
