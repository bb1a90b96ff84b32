"""Invented coal plants with ten years of monthly data, and the fleets that they are benchmarked against."""

import io
import random
import zipfile

YEARS = range(2015, 2025)
COAL = "Other Bituminous Coal"
PROJECT = f"""format = 1
name = "Invented plant"
methodology = "ACM0013"
version = "02.1"
country = "IN"
start_date = 2013-03-01

[files]
readings = "readings.csv"
fuels = "fuels.csv"

[[crediting_periods]]
start = {YEARS[0]}-01-01
end = {YEARS[-1]}-12-31
fleet = "fleet.csv"

[crediting_periods.parameters]
capacity = "500 MW"
fuel = "{COAL}"
load = "base"
eta_BL = "37.5 %"
fuel_shares = ["70 %", "72 %", "71 %"]
""" + "".join(f"[[monitoring_periods]]\nstart = {year}-01-01\nend = {year}-12-31\n" for year in YEARS)


def fleet(rows: int) -> str:
    """Five years of each plant. About one plant in ten is similar to the projects' own."""
    chance = random.Random(rows)
    lines = [
        "plant,country,capacity (MW),commissioned,cogeneration,period,EG (MWh),fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)"
    ]
    for plant in range(rows // 5):
        is_similar = plant % 10 == 0
        capacity, built = (500, 2008) if is_similar else (chance.choice([60, 110, 210, 500]), 1990)
        for year in range(2008, 2013):
            output = round(capacity * chance.uniform(5000, 7000))
            coal = round(output * chance.uniform(0.38, 0.46))
            lines.append(f"Unit {plant},IN,{capacity},{built}-01-01,no,{year},{output},{COAL},{coal},25,95")
    return "\n".join(lines)


def project_zip(seed: int, fleet_table: str) -> bytes:
    chance = random.Random(seed)
    outputs = {
        f"{year}-{month:02}": chance.randrange(220_000, 280_000) for year in YEARS for month in range(1, 13)
    }
    readings = [f"{month},{output}" for month, output in outputs.items()]
    fuels = [f"{month},{COAL},{round(output * 0.34)},25,95" for month, output in outputs.items()]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("project.toml", PROJECT)
        archive.writestr("fleet.csv", fleet_table)
        archive.writestr("readings.csv", "\n".join(["period,EG (MWh)", *readings]))
        archive.writestr("fuels.csv", "\n".join(["period,fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)", *fuels]))
    return packed.getvalue()
