"""The demo's fuel switch, adipic acid plant and grid. Every plant and figure here is invented."""

import math
import random
from collections.abc import Iterator
from datetime import date, datetime, timedelta

from calculations.common.periods import Span, years_later
from cdmportal.demo.assessments import adipic_acid, fuel_switch
from cdmportal.demo.files import (
    Table,
    every,
    last_month,
    meter,
    months_so_far,
    periods,
    project_zip,
    sourced,
    years_from,
)
from cdmportal.demo.participation import design_evidence, participation

# This is each month's output against the year's mean. Air conditioning makes the summer's peak.
SEASON = (0.98, 0.88, 0.86, 0.85, 0.97, 1.1, 1.22, 1.24, 1.1, 0.94, 0.87, 0.99)


def fuel_switch_zip() -> bytes:
    """Return three years on oil, then years on gas below the old mean output, above it, and above the maximum."""
    dice, first_year = random.Random("switch"), last_month().start.year - 3
    crediting = years_from(first_year, 5)
    readings: Table = [
        ["period", "EG (MWh)", "EC_aux (MWh)", "EF_grid_CM (t/MWh)", "EF_grid_BM (t/MWh)", "capacity (MW)"]
    ]
    fuels: Table = [["period", "fuel", "FC (t)", "NCV (GJ/t)", "EF_CO2 (t/TJ)"]]
    for year, EG in enumerate((870_000, 910_000, 890_000), first_year - 4):
        readings.append([year, EG, "", "", "", ""])
        fuels.append([year, "Residual Fuel Oil", round(EG * 3.6 / 0.37 / 40.4), 40.4, 77.4])
    for year, monthly in enumerate((62_000, 84_000, 101_000, 79_000), first_year):
        levels = [0.68, round(dice.uniform(0.55, 0.62), 2), 181]
        for month in range(1, len(months_so_far(Span.year(year))) + 1):
            EG = round(monthly * SEASON[month - 1] * dice.uniform(0.97, 1.03))
            readings.append([f"{year}-{month:02}", EG, dice.randrange(150, 250), *levels])
            burnt = round(EG * 3.6 / dice.uniform(0.375, 0.39) / 48)
            fuels.append([f"{year}-{month:02}", "Natural Gas", burnt, 48, 56.1])
    parameters = {
        "supply": "grid",
        **sourced(CAP_max="180 MW", T_max="6300 h"),
        "history_from": date(first_year - 4, 1, 1),
        "EF_upstream": {"Natural Gas": "default: LNG", "Residual Fuel Oil": "default: heavy fuel oil"},
    }
    start, (evidence, papers) = years_later(crediting.start, -1), design_evidence()
    assessment = fuel_switch() | participation("JO", start)
    document = {
        "name": "Demo Harbour fuel switch (invented)",
        "methodology": "ACM0011",
        "version": "03.0",
        "country": "JO",
        "start_date": start,
        "files": {"readings": "readings.csv", "fuels": "fuels.csv"},
        **periods(crediting, every(6, crediting), parameters=parameters, assessment=assessment),
        "meters": [
            meter("Export meter", "EG", "0.2 %", crediting),
            meter("Gas meter", "Natural Gas", "1 %", crediting),
        ],
        "evidence": evidence,
    }
    return project_zip(document, {"readings.csv": readings, "fuels.csv": fuels, **papers})


def adipic_acid_zip() -> bytes:
    """Return hourly series since last year. This year is above the production cap, and a regulation starts in it."""
    dice, crediting = random.Random("acid"), years_from(last_month().start.year - 1, 5)
    first, months = crediting.start, months_so_far(crediting)
    readings: Table = [
        ["period", "P_AdOH (t)", "Q_HNO3_cons (t)", "Q_HNO3_ww (t)", "Q_HNO3_byp (t)", "Q_HNO3_AdOH (t)", "Q_NOx (t)",
         "R (%)", "Q_steam (t)", "EF_steam (t/t)", "EC (MWh)", "Q_GE (t)", "C_N2O_GE (mg/kg)"]
    ]  # fmt: skip
    fuels: Table = [["period", "fuel", "FC (Nm3)", "NCV (MJ/Nm3)"]]
    for later, span in enumerate(months):
        month = f"{span.start:%Y-%m}"
        # The plant stands for five days each April.
        days = span.days - 5 * (span.start.month == 4)
        acid = round(dice.uniform(0.97, 1.03) * days * (100 if later < 12 else 114))
        losses = [round(acid * share) for share in (0.02, 0.008, 0.0003, 0.012)]
        steam = [dice.randrange(4000, 4600), 0.18]
        exhaust = [dice.randrange(4200, 4800), dice.randrange(80, 180)]
        R, EC = round(dice.uniform(94, 97), 1), dice.randrange(40, 60)
        readings.append([month, acid, round(acid * 0.84), *losses, R, *steam, EC, *exhaust])
        fuels.append([month, "Natural Gas", dice.randrange(230_000, 270_000), 39.5])
    parameters = {
        **sourced(P_AdOH_history=["37000 t", "39000 t", "38200 t"], R_max=0.96),
        "scr_before_project": True,
        "r": [{"from": date(first.year + 1, 10, 1), "value": "20 %", "source": "An invented regulation"}],
    }
    start, (evidence, papers) = years_later(first, -1), design_evidence()
    assessment = adipic_acid(crediting) | participation("BR", start)
    document = {
        "name": "Demo Works adipic acid (invented)",
        "methodology": "AM0021",
        "version": "02.2",
        "country": "BR",
        "start_date": start,
        "absent": ["Q_NH3", "Q_St_c"],
        "files": {name: f"{name}.csv" for name in ("readings", "fuels", "inlet", "bypass")},
        **periods(crediting, every(3, crediting), parameters=parameters, assessment=assessment),
        "meters": [
            meter("Product scale", "P_AdOH", "0.5 %", crediting),
            meter("Gas meter", "Natural Gas", "1 %", crediting),
        ],
        "evidence": evidence,
    }
    inlet, bypass = (
        list(_series(dice, Span(first, months[-1].end), is_bypass=is_bypass)) for is_bypass in (False, True)
    )
    tables = {"readings.csv": readings, "fuels.csv": fuels, "inlet.csv": inlet, "bypass.csv": bypass}
    return project_zip(document, tables | papers)


def _series(dice: random.Random, days: Span, *, is_bypass: bool) -> Iterator[list[object]]:
    yield ["time", "T (°C)", "P (kPa)", "NCG (g/Nm3 dry)", "VSG (Nm3/h dry)", "status"]
    for hour in range(days.days * 24):
        moment = datetime(days.start.year, 1, 1) + timedelta(hours=hour)
        time = moment.isoformat(" ", "minutes")
        NCG = round(dice.gauss(700, 15) + 12 * math.sin(hour / 500), 1)
        VSG = round(dice.gauss(1650 if moment.year == days.start.year else 2050, 50))
        start = [time, round(42 + 3 * math.sin(hour / 4), 1), 104]
        if moment.month == 4 and 6 <= moment.day <= 10:
            yield [*start, "", 0, "off"]
        elif is_bypass:
            yield [*start, NCG, VSG, "abnormal"] if hour % 1500 in (700, 701, 702) else [*start, "", 0, ""]
        else:
            yield [*start, -999, VSG, "fault"] if 5000 <= hour % 6000 < 5014 else [*start, NCG, VSG, ""]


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
