"""Seeded projects with complete and believable data, as tables that a test can tamper with."""

import random
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from calculations.common.periods import Span

COAL, DIESEL, GAS, OIL = "Other Bituminous Coal", "Gas/Diesel Oil", "Natural Gas", "Residual Fuel Oil"
Row = dict[str, object]


@dataclass
class HonestPlant:
    # Keys of project.toml, and parameters, that replace those of the methodology's worked example.
    settings: dict[str, object]
    parameters: dict[str, object]
    tables: dict[str, list[Row]]


def months(first_year, count):
    return [Span.month(first_year + number // 12, number % 12 + 1) for number in range(count)]


def dated(span, **values):
    return {"start": span.start, "end": span.end, **values}


def fuel(span, name, energy, NCV, factor):
    values = {
        "fuel": name,
        "FC (t)": energy / NCV,
        "NCV (GJ/t)": NCV,
        "EF_CO2 (t/TJ)": factor,
        "reference": "A",
    }
    return dated(span) | values


def one_period(spans):
    return {"monitoring_periods": [{"start": spans[0].start, "end": spans[-1].end}], "absent": []}


def fleet_unit(dice, name, country, year, efficiency):
    EG = dice.uniform(2.2e6, 3.6e6)
    unit = {
        "plant": name,
        "country": country,
        "grid": dice.choice(["North"] * 5 + ["South"]),
        "capacity (MW)": 500,
    }
    burnt = fuel(Span.year(year), COAL, 3.6 * EG / efficiency, dice.uniform(22, 28), dice.uniform(91, 98))
    columns = ("fuel", "FC (t)", "NCV (GJ/t)", "EF_CO2 (t/TJ)")
    return (
        unit | {"commissioned": 2015, "period": year, "EG (MWh)": EG} | {key: burnt[key] for key in columns}
    )


def acm0013(dice: random.Random) -> HonestPlant:
    spans, efficiency = months(2021, 14), dice.uniform(0.42, 0.45)
    readings, fuels = [], []
    for span in spans:
        EG = dice.uniform(220_000, 320_000) if dice.random() > 0.1 else dice.uniform(-900, -100)
        readings.append(dated(span) | {"EG (MWh)": EG})
        energy = 3.6 * max(0, EG) / (efficiency * dice.uniform(0.98, 1.02))
        fuels += [fuel(span, COAL, energy, dice.uniform(22, 28), dice.uniform(91, 98))] * (EG > 0)
        fuels.append(fuel(span, DIESEL, dice.uniform(1000, 9000), dice.uniform(42, 43), 74))
    fleet = [
        fleet_unit(dice, f"Unit {number}{suffix}", country, year, dice.uniform(0.32, 0.41))
        for year, country, suffix in ((2018, "IN", ""), (2017, "IN", ""), (2018, "BR", " abroad"))
        for number in range(13)
    ]
    tables = {"readings": readings, "fuels": fuels, "fleet": fleet}
    return HonestPlant(one_period(spans), {"eta_BL": f"{dice.uniform(34, 39):.1f} %"}, tables)


def acm0011(dice: random.Random) -> HonestPlant:
    spans, before, after = months(2021, 14), dice.uniform(0.34, 0.38), dice.uniform(0.34, 0.41)
    readings, fuels, usual = [], [], dice.uniform(35_000, 65_000)
    for span in months(2017, 36):
        EG = dice.uniform(35_000, 48_000)
        readings.append(dated(span) | {"EG (MWh)": EG})
        fuels.append(fuel(span, OIL, 3.6 * EG / before, dice.uniform(40, 41.5), dice.uniform(76, 78)))
        fuels.append(
            fuel(span, DIESEL, dice.uniform(500, 2000), dice.uniform(42, 43), dice.uniform(73, 74.5))
        )
    for span in spans:
        EG = usual * dice.uniform(0.95, 1.05)
        margins = {f"EF_grid_{margin} (t/MWh)": dice.uniform(0.55, 0.95) for margin in ("CM", "BM")}
        tested = {"capacity (MW)": 100} if span.start.month == 1 else {}
        readings.append(
            dated(span) | {"EG (MWh)": EG, "EC_aux (MWh)": dice.uniform(50, 200)} | margins | tested
        )
        fuels.append(fuel(span, GAS, 3.6 * EG / after, dice.uniform(47, 50), dice.uniform(55, 58)))
        fuels.append(fuel(span, DIESEL, dice.uniform(500, 2000), dice.uniform(42, 43), 74))
    upstream = {GAS: "default: CNG", OIL: "default: heavy fuel oil", DIESEL: "default: diesel"}
    parameters = {
        "supply": dice.choice(["grid", "grid", "captive"]),
        "T_max": "8760 h",
        "EF_upstream": upstream,
    }
    return HonestPlant(one_period(spans), parameters, {"readings": readings, "fuels": fuels})


def am0021(dice: random.Random) -> HonestPlant:
    spans = [Span(date(2021, 1, day), date(2021, 1, day)) for day in range(1, 11)]
    idle, acid = dice.choice(spans[1:-1]), dice.uniform(0.7, 0.95)
    readings, fuels, inlet, bypass = [], [], [], []
    for span in spans:
        runs = span != idle
        P = dice.uniform(85, 95) * runs
        usual = {
            **{f"{loss} (t)": P * 0.005 for loss in ("Q_HNO3_ww", "Q_HNO3_byp", "Q_HNO3_AdOH", "Q_NOx")},
            **{"Q_steam (t)": P * 2, "EF_steam (t/t)": 0.2, "Q_St_c (TJ)": 0.1, "EF_St_c (t/TJ)": 60},
            **{"Q_GE (t)": P * 3, "C_N2O_GE (mg/kg)": 100, "EC (MWh)": 5, "Q_NH3 (t)": 1, "R (%)": 80},
        }
        made = {"P_AdOH (t)": P, "Q_HNO3_cons (t)": P * acid}
        readings.append(
            dated(span) | made | {key: value * dice.uniform(0.9, 1.1) for key, value in usual.items()}
        )
        fuels.append(fuel(span, GAS, dice.uniform(50, 90), dice.uniform(47, 50), dice.uniform(55, 58)))
        for step in range(48):
            time = datetime(2021, 1, span.start.day) + timedelta(minutes=30 * step)
            gas = {"time": time, "NCG (g/Nm3)": dice.gauss(500, 10), "status": "ok" if runs else "off"}
            inlet.append(gas | {"VSG (Nm3/h)": dice.gauss(2000, 40) * runs})
            bypass.append(gas | {"VSG (Nm3/h)": dice.uniform(300, 1900) * (runs and dice.random() < 0.03)})
    tables = {"readings": readings, "fuels": fuels, "inlet": inlet, "bypass": bypass}
    return HonestPlant(one_period(spans), {}, tables)
