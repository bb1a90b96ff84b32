"""The tonnes follow from the workings in the READMEs of the examples."""

from dataclasses import replace
from datetime import date

import pytest

from calculations import calculate
from calculations.defaults.fuel_names import find_fuel
from calculations.engine.calculate import prepared
from calculations.engine.calculation import Calculation
from calculations.engine.overrides import find_overrides
from calculations.inputs.parameters import ByFuel
from calculations.methodologies import REGISTRY
from calculations.rendering.text import as_text
from tests.support import all_checks, check_names

OIL, GAS, COAL = "Residual Fuel Oil", "Natural Gas", "Other Bituminous Coal"
FIXTURES = {"ACM0013": "example", "ACM0011": "switch", "AM0021": "acid"}


def tonnes(result):
    return {entry["name"]: entry["tonnes"] for entry in result["overrides"]}


@pytest.fixture
def modest(switch):
    """The fuel switch with nothing that beats a default."""
    switch.parameters |= {"T_max": "8760 h", "EF_upstream": {GAS: "15 t/TJ"}}
    return switch


@pytest.mark.parametrize("code", REGISTRY)
def test_no_optional_parameter_can_be_forgotten(request, monkeypatch, code):
    """With every optional parameter given, each one is left out of some recalculation."""
    calculation = Calculation(*prepared(request.getfixturevalue(FIXTURES[code]).read(), None))
    calculation.reductions()
    [model], [period] = calculation.models, calculation.context.project.crediting_periods
    optional = [parameter for parameter in REGISTRY[code].parameters if not parameter.required]
    given = {
        parameter.symbol: {find_fuel(GAS): "upstream/LNG"} if isinstance(parameter.kind, ByFuel) else "given"
        for parameter in optional
    }
    model.parameters = {**period.parameters, **given}
    model.period = replace(period, parameters=model.parameters)
    model.project = replace(model.project, crediting_periods=(model.period,))
    left_out = set()

    def record(periods):
        left_out.update(symbol for symbol in given if not periods[0].parameters.get(symbol))
        return calculation

    monkeypatch.setattr(calculation, "with_periods", record)
    find_overrides(calculation)
    assert left_out == given.keys() != set()


def test_a_project_that_gives_nothing_optional_is_not_calculated_again(example, monkeypatch):
    monkeypatch.delattr(Calculation, "with_periods")
    assert example.result()["overrides"] == []


def test_a_value_that_raises_the_reductions_is_named_with_its_tonnes(modest):
    modest.parameters |= {"EF_FF_BL": "78 t/TJ"}
    result = calculate(modest.read())
    # 1 t/TJ on 4,000 TJ in 2021, on 4,500 TJ in 2022, where the rest counts at the grid's factor, and on 7,200 TJ.
    assert tonnes(result.as_dict()) == {"EF_FF_BL": pytest.approx(15_700)}
    assert check_names(result.as_dict(), "override", "EF_FF_BL", "78 t/TJ", "15,700")
    assert "15,700  CO2 factor of the baseline fuel" in as_text(result)


def test_a_value_that_lowers_the_reductions_or_has_no_default_is_no_override(modest):
    modest.parameters |= {"EF_FF_BL": "76 t/TJ", "eta_hist": "38 %", "EF_upstream": {GAS: "2.9 t/TJ"}}
    assert "override" not in all_checks(modest.result())


def test_a_table_by_fuel_is_measured_fuel_by_fuel(modest):
    modest.parameters["EF_upstream"][OIL] = "10 t/TJ"
    # The default is 9.4 t/TJ, and the baseline burns 4,000 TJ, 4,500 TJ and 4,500 TJ.
    assert tonnes(modest.result()) == {"EF_upstream": pytest.approx(0.6 * 13_000)}


def test_t_max_is_held_against_a_whole_year_until_it_has_records(modest):
    modest.parameters["T_max"] = "7000 h"
    assert tonnes(modest.result()) == {"T_max": pytest.approx(100_000 * (0.8 - 0.693))}
    modest.period["assessment"] = {"facts": {"outage_hours": ["1760 h"] * 3}}
    assert tonnes(modest.result()) == {}


def test_two_values_that_hide_each_other_are_named_together(modest):
    modest.append("fuels.csv", "2018,Gas/Diesel Oil,0.001,43,76")
    modest.parameters |= {"EF_FF_BL": "77 t/TJ", "baseline_fuel": OIL, "lifetime_end": date(2040, 1, 1)}
    [found] = modest.result()["overrides"]
    assert found["tonnes"] == pytest.approx(15_700)
    assert ["EF_FF_BL" in found["description"], "baseline_fuel" in found["description"]] == [True, True]
    assert "lifetime_end" not in found["description"]


def test_excluded_plants_are_held_against_the_whole_sample(example):
    example.append("fleet.csv", f"Best,IN,500,2016-05-20,no,2018,3000000,{COAL},1000000,25,95")
    example.period["exclude"] = [{"plant": "Best", "reason": "Invented."}]
    result = example.result()
    # With it, the top two burn 2,080,000 t for 6,000,000 MWh, and option 2 binds in both years.
    whole = 2_080_000 * 25 * 0.095 / 6e6
    assert tonnes(result) == {"exclude": pytest.approx(3.1e6 * (0.8835 - whole) + 3e6 * (0.864 - whole))}
    assert check_names(result, "override", "Best")


def test_a_value_without_which_there_is_no_benchmark_earns_all_the_reductions(example):
    example.replace("fleet.csv", "Unit J,IN", "Unit J,BR")
    example.parameters["neighbours"] = ["BR"]
    assert tonnes(example.result()) == {"neighbours": pytest.approx(581_610.035)}


def test_a_year_that_loses_does_not_hide_one_that_gains(modest):
    del modest.parameters["EF_upstream"]
    modest.document["start_date"], modest.period["start"] = date(2019, 6, 1), date(2020, 1, 1)
    modest.append("readings.csv", "2020,400000,0,0.7,0.6,100")
    modest.append("fuels.csv", f"2020,{GAS},90000,48,56")
    factors = {GAS: "100 t/PJ", OIL: "0 t/PJ"}
    modest.parameters |= {"leakage_method": "methane-lng", "EF_CH4_upstream": factors, "GWP_CH4": 23}
    # The default is 25 in 2020, which has 432 t of methane, and 21 in the three later years.
    assert tonnes(modest.result()) == {"GWP_CH4": pytest.approx(2 * 432)}
