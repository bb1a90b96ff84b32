"""The demo's ACM0013 projects, as project files. Every plant and figure here is invented."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from calculations.common.periods import DAY, Span, months_later, years_later
from calculations.common.units import GJ_PER_MWH
from cdmportal.demo.assessments import expected_output, new_plant
from cdmportal.demo.files import (
    Table,
    every,
    last_month,
    meter,
    months_so_far,
    moved,
    periods,
    project_zip,
    registration,
    sourced,
    years_from,
    years_moved,
)
from cdmportal.demo.participation import design_evidence, participation

SITES = "Amber Basalt Cedar Dune Ember Flint Granite Heron Iris Jasper Kestrel Larch".split()  # noqa: SIM905
RIDGE = "Demo Ridge unit 1 (invented)"
# These are the load factors from January to December. Demand peaks before the rains, and hydropower takes over in them.
SEASON = (0.77, 0.80, 0.85, 0.88, 0.87, 0.78, 0.66, 0.63, 0.68, 0.78, 0.76, 0.75)
RAINS, OVERHAUL = (7, 8, 9), 8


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
    start_date: date
    crediting: Span
    # The monitoring periods start on these days.
    period_starts: list[date]
    is_assessed: bool = False
    # The data of so many of the latest months have not come in.
    months_late: int = 0
    # This month has no row for the main fuel, to show what an error looks like.
    forgotten: Span | None = None


def plants() -> list[DemoPlant]:
    """Return a plant with issued credits, one that is late, one with an error, and one that has not started."""
    latest = last_month()
    year, before = latest.start.year, latest.start - DAY
    ridge_starts = [moved(date(start, 1, 1)) for start in (2019, 2020, 2021, 2026, 2027)]
    delta, valley, summit = years_from(year - 2, 5), years_from(year - 1, 5), years_from(year + 2, 5)
    # Delta's late months lie in a period that is still running. In one that is over, they would be an error.
    running = Span(months_later(latest.start, -1), months_later(latest.start, 3))
    delta_starts = [day for day in every(6, delta) if not running.holds(day)]
    return [
        DemoPlant(RIDGE, "IN", "Sub-Bituminous Coal", 19.2, 95.4, 660, 0.425, 0.375, moved(date(2011, 3, 1)),
                  years_from(2018 + years_moved(), 10), ridge_starts, is_assessed=True),
        DemoPlant("Demo Delta unit 2 (invented)", "BD", "Natural Gas", 48.2, 55.8, 450, 0.585, 0.535,
                  years_later(delta.start, -2), delta, delta_starts, months_late=2),
        DemoPlant("Demo Valley unit 3 (invented)", "VN", "Anthracite", 24.5, 97.6, 600, 0.42, 0.37,
                  years_later(valley.start, -2), valley, every(6, valley),
                  forgotten=Span.month(before.year, before.month)),
        DemoPlant("Demo Summit unit 4 (invented)", "ID", "Sub-Bituminous Coal", 19.2, 95.4, 800, 0.435, 0.38,
                  date(year, 1, 1), summit, every(12, summit), is_assessed=True),
    ]  # fmt: skip


def new_plant_zip(plant: DemoPlant) -> bytes:
    dice = random.Random(plant.name)
    parameters = {
        **sourced(capacity=f"{plant.capacity} MW"),
        "load": "base",
        "fuel_shares": {"value": ["61 %", "63 %", "62 %"], "source": "Invented for the demo"},
        "grid": "North",
    }
    if plant.is_assessed:
        assessment = new_plant(plant.fuel, plant.capacity, plant.efficiency, plant.baseline, plant.crediting)
        assessment |= participation(plant.country, plant.start_date)
    else:
        assessment = {"estimate": expected_output(plant.capacity, plant.efficiency, plant.EF_CO2)}
        parameters |= {"fuel": plant.fuel, **sourced(eta_BL=f"{plant.baseline * 100:g} %")}
    period = {"fleet": "invented-fleet.csv", "parameters": parameters, "assessment": assessment}
    document: dict[str, object] = {
        "name": plant.name,
        "methodology": "ACM0013",
        "version": "02.1",
        "country": plant.country,
        "start_date": plant.start_date,
        **periods(plant.crediting, plant.period_starts, **period),
    }
    tables = {"invented-fleet.csv": list(_fleet(plant, plant.start_date.year - 1, dice))}
    if months := months_so_far(plant.crediting):
        on_time = months[: len(months) - plant.months_late]
        tables["generation.csv"], tables["fuel.csv"] = monitoring_tables(plant, on_time, dice)
        document["files"] = {"readings": "generation.csv", "fuels": "fuel.csv"}
    if plant.is_assessed:
        document["evidence"], papers = design_evidence()
        tables |= papers
        document["meters"] = [
            meter("Export meter", "EG", "0.2 %", plant.crediting),
            meter("Belt scale", plant.fuel, "0.5 %", plant.crediting),
        ]
    if plant.name == RIDGE:
        document["registration"] = registration("DEMO-0002", years_later(plant.start_date, 1))
    return project_zip(document, tables)


def monitoring_tables(plant: DemoPlant, months: list[Span], dice: random.Random) -> tuple[Table, Table]:
    """The plant loses efficiency at part load and with age, and stands for half a month in every second year."""
    generation: Table = [["period", "EG (MWh)"]]
    fuel: Table = [["period", "fuel", "FC (t)", "NCV (GJ/t)", "EF_CO2 (t/TJ)"]]
    for span in months:
        month, age = span.start.month, span.start.year - plant.crediting.start.year
        load = SEASON[month - 1] * dice.uniform(0.95, 1.03) * (1 - 0.006 * age)
        is_overhauled = month == OVERHAUL and age % 2 == 1
        EG = round(plant.capacity * 24 * span.days * load * (0.5 if is_overhauled else 1))
        efficiency = (plant.efficiency + 0.03 * (load - 0.76) - 0.0004 * age) * dice.uniform(0.997, 1.003)
        # Coal is wet in the rains, so it gives less heat and more carbon dioxide for each GJ.
        wetness = 0.03 if month in RAINS and plant.fuel != "Natural Gas" else 0
        NCV = round(plant.NCV * (dice.uniform(0.99, 1.01) - wetness), 2)
        EF_CO2 = round(plant.EF_CO2 * (dice.uniform(0.997, 1.003) + wetness / 5), 1)
        period = f"{span.start:%Y-%m}"
        generation.append([period, EG])
        if span != plant.forgotten:
            fuel.append([period, plant.fuel, round(EG * GJ_PER_MWH / efficiency / NCV), NCV, EF_CO2])
        if month % 3 == 2:
            fuel.append([period, "Gas/Diesel Oil", dice.randrange(40, 120) + 300 * is_overhauled, "", ""])
    return generation, fuel


def _fleet(plant: DemoPlant, year: int, dice: random.Random) -> Iterator[list[object]]:
    yield ["plant", "country", "grid", "capacity (MW)", "commissioned", "cogeneration", "period", "EG (MWh)", "fuel",
           "FC (t)", "NCV (GJ/t)", "EF_CO2 (t/TJ)"]  # fmt: skip
    for site in SITES:
        for unit in (1, 2, 3, 4):
            capacity = round(plant.capacity * dice.uniform(0.4, 1.55), -1)
            built = date(year - dice.randrange(1, 7), dice.randrange(1, 13), 1)
            EG = round(capacity * dice.uniform(2400, 7200))
            efficiency = plant.baseline * dice.uniform(0.86, 1.03)
            if (site, unit) == ("Heron", 2) and plant.fuel != "Natural Gas":
                # This unit is like the project's. In one fleet it reports too little fuel, as real ones do.
                capacity, built, EG = 500, date(year, 10, 1), 620_000
                efficiency = 0.54 if plant.forgotten else 0.4
            burnt = round(EG * GJ_PER_MWH / efficiency / plant.NCV)
            grid = dice.choice(["North", "South", "South"])
            cogeneration = "yes" if dice.random() < 0.06 else "no"
            identity = [f"Demo {site} {unit}", plant.country, grid, capacity, built, cogeneration]
            yield [*identity, year, EG, plant.fuel, burnt, plant.NCV, plant.EF_CO2]
