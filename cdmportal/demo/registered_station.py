"""The demo's registered project, as a project file. The station, its registration and every figure are invented."""

import random
from datetime import date

from calculations.common.periods import DAY, Span, cut
from cdmportal.demo.files import months_so_far, moved, periods, project_zip, registration
from cdmportal.demo.new_plants import DemoPlant, monitoring_tables

# Each earlier period has its last day and its credits.
ISSUED = {date(2019, 3, 31): 583_410, date(2020, 3, 31): 602_775, date(2020, 12, 31): 446_130}
UNITS, UNIT_MW = 2, 660


def _on_page(page: int, value: object) -> dict[str, object]:
    return {"value": value, "source": f"Invented PDD, page {page}"}


def registered_station_zip() -> bytes:
    crediting = Span(moved(date(2018, 4, 1)), moved(date(2028, 3, 31)))
    credits = {moved(end): count for end, count in ISSUED.items()}
    monitored = Span(max(credits) + DAY, crediting.end)
    station = DemoPlant(
        "Demo Estuary units 1 and 2 (invented)", "IN", "Sub-Bituminous Coal", 19.2, 95.4, UNITS * UNIT_MW, 0.415,
        0.375, moved(date(2011, 9, 1)), monitored, [moved(date(year, 1, 1)) for year in range(2022, 2028)],
    )  # fmt: skip
    parameters = {
        "capacity": _on_page(3, f"{UNIT_MW} MW"),
        "unit_count": _on_page(3, UNITS),
        "fuel": _on_page(14, station.fuel),
        "load": _on_page(21, "base"),
        "eta_BL": _on_page(19, "37.5 %"),
        "EF_option2": _on_page(23, "0.902 t/MWh"),
        "top_plants": _on_page(24, ["Demo Amber 2", "Demo Flint 1", "Demo Larch 4"]),
        "ER_estimate": _on_page(31, "720000 t"),
    }
    why = {"holds": True, "justification": "Invented for the demo: the plant's records show it."}
    declarations = {
        "no-cogeneration": why,
        "net-generation": why,
        "project-fuel": {**why, "choice": "measured"},
    }
    issued = cut(Span(crediting.start, max(credits)), (end + DAY for end in credits))
    document: dict[str, object] = {
        "name": station.name,
        "methodology": "ACM0013",
        "version": "02.1",
        "country": station.country,
        "start_date": station.start_date,
        "registration": registration("DEMO-0001", moved(date(2012, 11, 19))),
        "earlier_periods": [
            {"start": span.start, "end": span.end, "credits": credits[span.end]} for span in issued
        ],
        **periods(crediting, (), parameters=parameters, assessment={"declarations": declarations}),
        "monitoring_periods": periods(monitored, station.period_starts)["monitoring_periods"],
        "files": {"readings": "generation.csv", "fuels": "fuel.csv"},
    }
    generation, fuel = monitoring_tables(station, months_so_far(monitored), random.Random(station.name))
    return project_zip(document, {"generation.csv": generation, "fuel.csv": fuel})
