"""Countries, dates and fixed versions, against the examples' hand working."""

from datetime import date

import pytest

from tests.factor_tables import carry
from tests.support import check_names, checks, message

COAL = "Other Bituminous Coal"
DIESEL = ("Gas/Diesel Oil/NCV/national,{},42,GJ/t", "Gas/Diesel Oil/EF_CO2/national,{},73,t/TJ")
# The coal of 2021 emits 2,496,000 t. Its 1,000 t of diesel add 3,238.84 t at the IPCC's upper bounds.
PE_BY_IPCC = 2_499_238.84


def yearly(result, symbol):
    return [year["values"][symbol] for year in result["years"]]


def fixed(result, symbol):
    return result["crediting_periods"][0]["values"][symbol]


@pytest.mark.parametrize(
    ("where", "PE", "warns"),
    [
        ("IN,,", 2_496_000 + 42_000 * 0.073, False),
        ("IN,2021-07-01,2021-12-31", 2_496_000 + 42_000 * 0.073, False),
        ("PK,,", PE_BY_IPCC, False),
        ("IN,2022,", PE_BY_IPCC, False),
        ("IN,2021-07-02,", PE_BY_IPCC, True),
    ],
)
def test_a_liquid_fuel_takes_its_countrys_values_while_they_hold(example, where, PE, warns):
    carry(example, *(row.format(where) for row in DIESEL))
    result = example.result()
    assert yearly(result, "PE")[0] == pytest.approx(PE)
    assert ("national-factor-dates" in checks(result)) == warns


def test_the_projects_own_value_outranks_the_national_one(example):
    carry(example, *(row.format("IN,,") for row in DIESEL))
    example.replace("fuels.csv", "1000,,", "1000,43,")
    assert yearly(example.result(), "PE")[0] == pytest.approx(2_496_000 + 43_000 * 0.073)


def test_a_national_coal_factor_serves_the_fleet_and_the_baseline_but_not_the_plant(example):
    carry(example, f"{COAL}/EF_CO2/national,IN,,2020,92,t/TJ", f"{COAL}/EF_CO2/national,IN,2021,,91,t/TJ")
    example.replace("fleet.csv", ",25,95", ",25,")
    example.replace("fuels.csv", "25,90", "25,")
    result = example.result()
    # The fleet's year is 2018, and the top plants burnt 55,800,000 GJ.
    assert fixed(result, "EF_option2") == pytest.approx(55_800_000 * 0.092 / 6_000_000)
    assert yearly(result, "EF_option1")[0] == pytest.approx(3.6 * 0.091 / 0.375)
    assert yearly(result, "PE")[1] == pytest.approx(25_000_012.5 * 0.0997)

    example.period["factors_version"] = "1"
    result = example.result()
    assert fixed(result, "EF_option2") == pytest.approx(55_800_000 * 0.0946 / 6_000_000)
    assert yearly(result, "EF_option1")[0] == pytest.approx(0.90816)


def test_a_fleet_plant_takes_the_factor_of_its_own_country(example):
    carry(example, f"{COAL}/EF_CO2/national,IN,,,92,t/TJ", f"{COAL}/EF_CO2/national,PK,,,90,t/TJ")
    example.replace("fleet.csv", ",25,95", ",25,")
    example.replace("fleet.csv", "Unit A,IN", "Unit A,PK")
    assert fixed(example.result(), "EF_option2") == pytest.approx((27e6 * 0.090 + 28.8e6 * 0.092) / 6e6)


@pytest.mark.parametrize(
    ("since", "PE"), [("2021-01-01", 2_496_000 + 43_300 * 0.08), ("2021-01-02", PE_BY_IPCC)]
)
def test_ipcc_values_are_those_of_the_crediting_periods_first_day(example, since, PE):
    carry(example, f"Gas/Diesel Oil/EF_CO2/upper,,{since},,80,t/TJ")
    assert yearly(example.result(), "PE")[0] == pytest.approx(PE)


def test_historical_values_keep_their_version_while_the_years_move(switch):
    switch.replace("fuels.csv", ",40,77", ",,")
    switch.replace("fuels.csv", ",48,56", ",48,")
    oil = ("Residual Fuel Oil/NCV/national,JO,,,40,GJ/t", "Residual Fuel Oil/EF_CO2/national,JO,,,77,t/TJ")
    carry(switch, *oil, "Natural Gas/EF_CO2/upper,,,,60,t/TJ")
    result = switch.result()
    assert [fixed(result, "eta_hist"), fixed(result, "EF_FF_BL")] == pytest.approx([0.36, 0.077])
    assert "historical-upper-bound" not in checks(result)

    switch.period["factors_version"] = "1"
    result = switch.result()
    eta = 3.6 * 1_500_000 / (375_000 * 41.7)
    assert [fixed(result, "eta_hist"), fixed(result, "EF_FF_BL")] == pytest.approx([eta, 0.0788])
    assert yearly(result, "PE")[1] == pytest.approx(5_400_000 * 0.06)


def test_the_national_grid_fills_gaps_only_where_the_project_chooses_it(switch):
    switch.replace("readings.csv", "0,0.5,0.6,", "0,,,")
    margins = ("grid/combined margin,JO,,,0.55,t/MWh", "grid/build margin,JO,2021,2022-06-30,0.4,t/MWh")
    carry(switch, *margins, "grid/build margin,JO,2022-07-01,,0.5,t/MWh")
    assert checks(switch.result(), "error") == ["data-gap"]
    switch.parameters["national_grid"] = True
    result = switch.result()
    assert checks(result, "error") == []
    assert yearly(result, "EF_grid") == pytest.approx([0.6, (181 * 0.4 + 184 * 0.5) / 365, 0.8])
    carry(switch, *margins)
    assert check_names(switch.result(), "data-gap", "Jul – Dec 2022")


def test_an_upstream_default_goes_by_the_date_of_the_emission(switch):
    switch.parameters["EF_upstream"]["Natural Gas"] = "default: LNG"
    carry(switch, "upstream/LNG,JO,2023,,20,t/TJ")
    expected = [4_320_000 * 0.0162 - 40_000, 5_400_000 * 0.0162 - 45_000, 7_200_000 * 0.02 - 45_000]
    assert yearly(switch.result(), "LE") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("row", "on_grid", "saved"),
    [
        # The plant uses 5 MWh and 2.5 t of ammonia a day, and 0.8 of its emissions count.
        ("grid/combined margin,BR,,,0.3,t/MWh", False, 0),
        ("grid/combined margin,BR,,,0.3,t/MWh", True, 0.8 * 10 * (1.3 - 0.3) * 1.2),
        ("grid/combined margin,BR,2021-01-02,,0.3,t/MWh", True, 0.8 * 5 * (1.3 - 0.3) * 1.2),
        ("electricity/TDL,BR,,2021-01-01,10,%", False, 0.8 * 5 * 1.3 * 0.1),
        ("ammonia/EF_NH3,,2021-01-02,,1.14,t/t", False, 0.8 * 2.5),
        ("gwp/N2O,,2021,,275,", False, (35.72 - 0.8 * 0.5) * 10),
    ],
)
def test_tool_defaults_cut_the_year_where_they_change(acid, row, on_grid, saved):
    carry(acid, row)
    acid.parameters["national_grid"] = on_grid
    result = acid.result()
    assert result["totals"]["ER"] == pytest.approx(9388.76 + saved, rel=1e-9)
    assert "own-factors" in checks(result, "warning")


@pytest.mark.parametrize("name", ["example", "switch", "acid"])
def test_carried_factors_warn_only_of_what_differs(request, name):
    project = request.getfixturevalue(name)
    carry(project)
    assert "own-factors" not in checks(project.result())
    carry(project, "gwp/CH4,,2021,,28,")
    project.document["factors_version"], project.period["factors_version"] = "1", "2"
    assert "28 from 1 Jan 2021 (not " in message(project.result(), "own-factors")


def test_a_renewal_takes_the_ipcc_values_of_its_own_first_day(switch):
    switch.replace("fuels.csv", ",48,56", ",48,")
    switch.document["crediting_periods"].append({**switch.period, "start": date(2023, 1, 1)})
    switch.period["end"] = date(2022, 12, 31)
    carry(switch, "Natural Gas/EF_CO2/upper,,2022,,60,t/TJ")
    assert yearly(switch.result(), "PE")[1:] == pytest.approx([5_400_000 * 0.0583, 7_200_000 * 0.06])
