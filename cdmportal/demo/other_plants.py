"""The demo's fuel switch, adipic acid plant and grid. Every plant and figure here is invented."""

import math
import random
from collections.abc import Iterator
from datetime import date, datetime, timedelta

from calculations.common.periods import months_later
from cdmportal.demo.assessments import adipic_acid, fuel_switch
from cdmportal.demo.files import Table, project_zip, regular_periods

HOURS_OF_SERIES = 2 * 365 * 24


def fuel_switch_zip() -> bytes:
    """Return three years on oil, then years on gas below the old mean output, above it, and above the maximum."""
    dice = random.Random("switch")
    readings: Table = [["period", "EG (MWh)", "EC_aux (MWh)"]]
    fuels: Table = [["period", "fuel", "FC (t)", "NCV (GJ/t)", "EF_CO2 (t/TJ)"]]
    for year, EG in ((2018, 870_000), (2019, 910_000), (2020, 890_000)):
        readings.append([year, EG, ""])
        fuels.append([year, "Residual Fuel Oil", round(EG * 3.6 / 0.37 / 40.4), 40.4, 77.4])
    yearly: Table = [["period", "EF_grid_CM (t/MWh)", "EF_grid_BM (t/MWh)", "capacity (MW)"]]
    for year, monthly in ((2022, 62_000), (2023, 84_000), (2024, 101_000), (2025, 79_000)):
        yearly.append([year, 0.68, round(dice.uniform(0.55, 0.62), 2), 181])
        for month in range(1, 13):
            EG = round(monthly * dice.uniform(0.92, 1.08))
            readings.append([f"{year}-{month:02}", EG, dice.randrange(150, 250)])
            burnt = round(EG * 3.6 / dice.uniform(0.375, 0.39) / 48)
            fuels.append([f"{year}-{month:02}", "Natural Gas", burnt, 48, 56.1])
    parameters = {
        "supply": "grid",
        "CAP_max": "180 MW",
        "T_max": {"value": "6300 h", "source": "Invented for the demo"},
        "history_from": date(2018, 1, 1),
        "EF_upstream": {"Natural Gas": "default: LNG", "Residual Fuel Oil": "default: heavy fuel oil"},
    }
    document = {
        "name": "Demo Harbour fuel switch (invented)",
        "methodology": "ACM0011",
        "version": "03.0",
        "country": "JO",
        "start_date": date(2021, 1, 1),
        "files": {"readings": ["readings.csv", "yearly.csv"], "fuels": "fuels.csv"},
        **regular_periods(date(2022, 1, 1), 6, parameters=parameters, assessment=fuel_switch()),
    }
    return project_zip(document, {"readings.csv": readings, "yearly.csv": yearly, "fuels.csv": fuels})


def adipic_acid_zip() -> bytes:
    """Return two years of hourly series. The second is above the production cap, and a regulation starts in it."""
    dice, first = random.Random("acid"), date(2022, 1, 1)
    readings: Table = [
        ["period", "P_AdOH (t)", "Q_HNO3_cons (t)", "Q_HNO3_ww (t)", "Q_HNO3_byp (t)", "Q_HNO3_AdOH (t)", "Q_NOx (t)",
         "R (%)", "Q_steam (t)", "EF_steam (t/t)", "EC (MWh)", "Q_GE (t)", "C_N2O_GE (mg/kg)"]
    ]  # fmt: skip
    fuels: Table = [["period", "fuel", "FC (Nm3)", "NCV (MJ/Nm3)"]]
    for later in range(24):
        month = f"{months_later(first, later):%Y-%m}"
        acid = round(dice.uniform(0.94, 1.06) * (3000 if later < 12 else 3500))
        losses = [round(acid * share) for share in (0.02, 0.008, 0.0003, 0.012)]
        steam = [dice.randrange(4000, 4600), 0.18]
        exhaust = [dice.randrange(4200, 4800), dice.randrange(80, 180)]
        R, EC = round(dice.uniform(94, 97), 1), dice.randrange(40, 60)
        readings.append([month, acid, round(acid * 0.84), *losses, R, *steam, EC, *exhaust])
        fuels.append([month, "Natural Gas", dice.randrange(230_000, 270_000), 39.5])
    parameters = {
        "P_AdOH_history": ["37000 t", "39000 t", "38200 t"],
        "R_max": 0.96,
        "scr_before_project": True,
        "r": [{"from": date(2023, 10, 1), "value": "20 %", "source": "An invented regulation"}],
    }
    document = {
        "name": "Demo Works adipic acid (invented)",
        "methodology": "AM0021",
        "version": "02.2",
        "country": "BR",
        "start_date": date(2021, 1, 1),
        "absent": ["Q_NH3", "Q_St_c"],
        "files": {name: f"{name}.csv" for name in ("readings", "fuels", "inlet", "bypass")},
        **regular_periods(first, 3, parameters=parameters, assessment=adipic_acid()),
    }
    inlet, bypass = list(_series(dice, first, is_bypass=False)), list(_series(dice, first, is_bypass=True))
    tables = {"readings.csv": readings, "fuels.csv": fuels, "inlet.csv": inlet, "bypass.csv": bypass}
    return project_zip(document, tables)


def _series(dice: random.Random, first: date, *, is_bypass: bool) -> Iterator[list[object]]:
    yield ["time", "T (°C)", "P (kPa)", "NCG (g/Nm3 dry)", "VSG (Nm3/h dry)", "status"]
    for hour in range(HOURS_OF_SERIES):
        time = f"{datetime(first.year, 1, 1) + timedelta(hours=hour):%Y-%m-%d %H:%M}"
        NCG = round(dice.gauss(700, 15) + 12 * math.sin(hour / 500), 1)
        VSG = round(dice.gauss(1650 if hour < HOURS_OF_SERIES / 2 else 2050, 50))
        start = [time, round(42 + 3 * math.sin(hour / 4), 1), 104]
        if 2300 <= hour % 8760 < 2420:
            yield [*start, "", 0, "off"]
        elif is_bypass:
            yield [*start, NCG, VSG, "abnormal"] if hour % 1500 in (700, 701, 702) else [*start, "", 0, ""]
        else:
            yield [*start, -999, VSG, "fault"] if 5000 <= hour % 6000 < 5040 else [*start, NCG, VSG, ""]


def grid_table() -> Table:
    dice = random.Random("grid")
    table: Table = [
        ["plant", "country", "capacity (MW)", "commissioned", "period", "EG (GWh)", "fuel", "efficiency (%)"]
    ]
    for number in range(1, 31):
        built = 1994 + number
        gas = [("Natural Gas", base + number * 0.8) for base in (28, 30)]
        fuel, efficiency = dice.choice([*gas, ("Residual Fuel Oil", 37), ("solar", "")])
        capacity = dice.randrange(50, 300, 10)
        EG = round(capacity * (5 if efficiency else 2))
        table.append([f"Demo unit {number}", "JO", capacity, date(built, 3, 1), 2024, EG, fuel, efficiency])
    return table
