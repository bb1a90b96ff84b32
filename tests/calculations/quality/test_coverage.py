"""The calendar, jumps and reconciliation."""

from datetime import date

import pytest

from calculations import methodologies
from calculations.engine.survey import survey
from calculations.quality.coverage import Coverage
from calculations.quality.reconciliation import reconcile
from tests.calculations.methodologies.test_am0021 import FAULT, SHUT, STEADY, log, read
from tests.support import check_names, checks, message

COAL = "Other Bituminous Coal"


def calendar(example, year=2021):
    found = survey(example.read())
    coverage = Coverage(
        found.project, methodologies.find(found.project.methodology), found.window, found.gaps
    )
    return {subject: [cell.state for cell in cells] for subject, cells in coverage.rows(year)}


def test_the_calendar_shows_each_kind_of_month(example):
    generation = {1: 250_000, 2: 250, 3: 250_000, 7: 250_000, 8: 0}
    example.monthly(
        [f"2021-0{month},{value}" for month, value in generation.items()],
        [f"2021-0{month},{COAL},90000,25,96" for month in (1, 2, 5, 7)] + ["2021-03,diesel,100,,"],
    )
    example.document["deviations"] = [
        {
            "start": "2021-05-01",
            "end": "2021-05-31",
            "method": "backup",
            "of": "EG",
            "values": {"EG": "250 GWh"},
            "reason": "x",
        },
        {"start": "2021-06-01", "end": "2021-06-30", "method": "no-baseline", "reason": "x"},
    ]
    example.document["meters"] = [
        {
            "name": "M",
            "measures": "EG",
            "max_error": "1 %",
            "interval_months": 12,
            "calibrations": [{"date": "2020-07-15"}, {"date": "2021-08-01"}],
        }
    ]
    found = calendar(example)
    assert found["EG"][:9] == [
        "complete",
        "jump",
        "complete",
        "gap",
        "estimate",
        "no-baseline",
        "late",
        "complete",
        "none",
    ]
    assert found["fuel"][:8] == [
        "complete",
        "complete",
        "gap",
        "none",
        "complete",
        "no-baseline",
        "complete",
        "none",
    ]
    assert check_names(example.result(), "unit-jump", "250 MWh", "Feb 2021", "readings.csv, cell B3", "1/903")


def test_the_calendar_asks_only_for_what_the_calculation_needs(acid):
    found = calendar(acid)
    assert {states[0] for states in found.values()} == {"partial"}
    assert {"inlet", "bypass", "Q_GE"} <= found.keys() and not {"T_open", "fuel", "exhaust"} & found.keys()


@pytest.mark.parametrize(
    ("inlet", "stops", "state"),
    [
        ([STEADY] * 744, [], "complete"),
        # One valid hour on each day.
        ([STEADY, *[FAULT] * 23] * 31, [], "gap"),
        ([STEADY] * 600 + [FAULT] * 144, [], "thin"),
        ([STEADY] * 600, [], "gap"),
        ([STEADY] * 600, [{"start": "2021-01-26", "end": "2021-01-31", "reason": "Overhaul"}], "stopped"),
    ],
)
def test_a_series_has_a_gap_exactly_where_the_run_refuses_it(acid, inlet, stops, state):
    read(acid, {"end": date(2021, 1, 31)})
    log(acid, "inlet", inlet)
    log(acid, "bypass", [SHUT] * 744)
    acid.document["stops"] = stops
    assert calendar(acid)["inlet"][0] == state
    assert ("data-gap" in checks(acid.result())) == (state == "gap")


def test_a_yearly_capacity_test_leaves_no_gap(switch):
    switch.write("tests.csv", "period,capacity (MW)\n2021-03," + switch.parameters["CAP_max"].split()[0])
    switch.replace("readings.csv", "capacity (MW)", "remark")
    switch.document["files"]["readings"] = ["readings.csv", "tests.csv"]
    assert calendar(switch)["capacity"] == ["none"] * 2 + ["complete"] + ["none"] * 9


def test_more_power_than_fuel_is_a_gap_and_an_idle_month_is_none(example):
    example.monthly(
        ["2021-01,250000", "2021-02,0", "2021-03,250000"],
        [f"2021-01,{COAL},90000,25,96", f"2021-03,{COAL},0,25,96"],
    )
    assert calendar(example)["fuel"][:3] == ["complete", "none", "gap"]


def test_a_calorific_value_in_kcal_for_kj_is_a_jump(example):
    rows = [f"2021-0{month},{COAL},90000,{value},96" for month, value in ((1, 25), (2, 5.97), (3, 25))]
    example.monthly([f"2021-0{month},50000" for month in (1, 2, 3)], rows)
    assert "5.97 GJ/t in Feb 2021" in message(example.result(), "unit-jump")


def comparisons(example):
    project = example.read()
    return [
        (it.subject, str(it.span), it.metered, it.other)
        for it in reconcile(project, methodologies.find("ACM0013"))
    ]


def test_the_meter_is_held_against_receipts_of_any_length(example):
    example.write("receipts.csv", "period,EG_sold (GWh)\n2021,3069\n2022,2900\n")
    example.document["files"]["readings"] = ["readings.csv", "receipts.csv"]
    assert comparisons(example) == [
        ("EG", "2021", 3_100_000, 3_069_000),
        ("EG", "2022", 3_000_000, 2_900_000),
    ]
    result = example.result()
    assert "2021" not in message(result, "reconciliation") and "2022: 3,000,000 against 2,900,000" in message(
        result, "reconciliation"
    )
    assert result["totals"]["ER"] == pytest.approx(581_610.035)


def test_fuel_burnt_is_held_against_purchases_and_stock(example):
    example.monthly(["2021-01,200000", "2021-02,200000", "2021-03,200000"], [])
    rows = ["2021-01,70000,80000,20000,", "2021-02,70000,50000,,11000", "2021-03,70000,70000,,21000"]
    example.write(
        "fuels.csv",
        "period,FC (t),purchased (t),opening_stock (t),closing_stock (t),fuel\n"
        + "".join(f"{row},{COAL}\n" for row in rows),
    )
    assert comparisons(example) == [
        (COAL, "Jan – Feb 2021", 140_000, 139_000),
        (COAL, "Mar 2021", 70_000, 60_000),
    ]
    assert checks(example.result()).count("reconciliation") == 1


def test_the_main_fuel_is_that_with_most_energy(example):
    # 3 million Nm3 at 36 MJ are 108 TJ of gas, beside 2,250 TJ of coal.
    example.monthly(["2021-01,250000", "2021-02,250000"], [f"2021-01,{COAL},90000,25,96"])
    (example.folder / "gas.csv").write_text(
        "period,fuel,FC (Nm3),NCV (MJ/Nm3)\n2021-02,Natural Gas,3000000,36"
    )
    example.document["files"]["fuels"] = ["fuels.csv", "gas.csv"]
    assert calendar(example)["fuel"][:2] == ["complete", "gap"]
