"""Figures follow from the working in examples/acm0011-by-hand/README.md."""

from datetime import date

import pytest

from tests.support import all_checks, check_names, checks, differences, gaps, message

OIL, GAS, DIESEL, COAL = "Residual Fuel Oil", "Natural Gas", "Gas/Diesel Oil", "Other Bituminous Coal"


def yearly(result, symbol):
    return [year["values"][symbol] for year in result["years"]]


def fixed(result):
    return result["crediting_periods"][0]["values"]


def test_the_worked_example(switch):
    result = switch.result()
    assert fixed(result) == pytest.approx(
        {"EG_AVR": 500_000, "EG_MAX": 700_000, "eta_hist": 0.36, "EF_FF_BL": 0.077}
    )
    worked = {
        "eta_y": [1 / 3, 0.4, 0.4],
        "eta": [0.36, 0.4, 0.4],
        "EF_BL_plant": [0.77, 0.693, 0.693],
        "EF_grid": [0.6, 0.5, 0.8],
        "BE": [308_000.0, 396_500.0, 565_100.0],
        "PE": [242_520.0, 302_400.0, 403_200.0],
        "LE": [24_800.0, 36_000.0, 63_000.0],
        "ER": [40_680.0, 58_100.0, 98_900.0],
    }
    assert differences(worked, {symbol: yearly(result, symbol) for symbol in worked}) == []
    assert [year["binding"] for year in result["years"]] == ["case (c)", "case (b)", "case (a)"]
    assert checks(result) == []
    assert [entry["tonnes"] for entry in result["overrides"]] == pytest.approx([10_700, 7800])


@pytest.mark.parametrize(
    ("EG", "gas", "case", "BE"),
    [(500_000, 93_750, "case (c)", 346_500), (700_000, 131_250, "case (b)", 346_500 + 200_000 * 0.5)],
)
def test_generation_exactly_at_a_limit_is_the_lower_case(switch, EG, gas, case, BE):
    switch.replace("readings.csv", "2022,600000", f"2022,{EG}")
    switch.replace("fuels.csv", "112500", str(gas))
    year = switch.result()["years"][1]
    assert (year["binding"], year["values"]["BE"]) == (case, pytest.approx(BE))


def test_a_captive_plant_is_held_to_its_mean_and_needs_margins_only_for_auxiliary_power(switch):
    switch.parameters["supply"] = "captive"
    switch.replace("readings.csv", "0,0.5,0.6", "0,,")
    result = switch.result()
    assert (yearly(result, "BE"), checks(result, "error")) == (pytest.approx([308_000, 346_500, 346_500]), [])
    switch.replace("readings.csv", "1000,0.7,0.6", "1000,0.7,")
    assert ("EF_grid_BM", "2021-01-01") in gaps(switch.result())


def test_a_given_efficiency_is_a_floor_that_the_misprint_would_lose(switch):
    switch.parameters["eta_hist"] = "44 %"
    result = switch.result(through=date(2021, 12, 31))
    assert yearly(result, "EF_BL_plant") == pytest.approx([0.63])
    # As printed, a third counts: BE is 332,640 for 252,000, and 4,000 TJ of oil offset leakage for 3,272.7.
    effect = next(it["effect"] for it in result["register"] if it["id"] == "conversion-factor")
    assert effect == pytest.approx(252_000 - 332_640 - 10 * (4000 - 1440 / 0.44))


def test_the_baseline_fuel_is_the_cleanest_unless_one_is_named_or_its_factor_given(switch):
    switch.append("fuels.csv", f"2017,{DIESEL},100,43,73", f"2018,{DIESEL},300,43,74")
    assert fixed(switch.result())["EF_FF_BL"] == pytest.approx(0.07375)
    switch.parameters["baseline_fuel"] = OIL
    assert fixed(switch.result())["EF_FF_BL"] == pytest.approx(0.077)
    switch.parameters["EF_FF_BL"] = "76 t/TJ"
    assert fixed(switch.result())["EF_FF_BL"] == pytest.approx(0.076)


def test_missing_historical_factors_are_upper_bounds_with_a_warning(switch):
    switch.replace("fuels.csv", ",40,77", ",,")
    result = switch.result()
    assert (fixed(result)["EF_FF_BL"], fixed(result)["eta_hist"]) == pytest.approx((0.0788, 14.4 / 41.7))
    assert set(checks(result)) == {"historical-upper-bound"}


def test_site_fuel_counts_in_project_emissions_and_nowhere_else(switch):
    switch.replace("fuels.csv", "(t/TJ)", "(t/TJ),use")
    switch.append("fuels.csv", f"2022,{DIESEL},10000,43,74,site", f"2018,{GAS},10,48,56,site")
    result = switch.result()
    values = result["years"][1]["values"]
    assert (values["PE"], values["BE"], values["LE"]) == pytest.approx((302_400 + 31_820, 396_500, 36_000))
    assert checks(result) == []


def test_leakage_is_never_negative(switch):
    switch.parameters["EF_upstream"][GAS] = "default: natural gas"
    result = switch.result()
    assert (yearly(result, "LE_net")[0], yearly(result, "LE")[0]) == (pytest.approx(4320 * 2.9 - 40_000), 0)


def test_grid_factors_are_weighted_by_days(switch):
    switch.replace("readings.csv", "0,0.5,0.6", "0,,0.6")
    switch.write(
        "margins.csv", "start,end,EF_grid_CM (t/MWh)\n2022-01-01,2022-03-14,0.9\n2022-03-15,2022-12-31,0.4"
    )
    switch.document["files"]["readings"] = ["readings.csv", "margins.csv"]
    assert yearly(switch.result(), "EF_grid")[1] == pytest.approx(0.2 * 0.9 + 0.8 * 0.4)


def test_yearly_margins_and_capacity_tests_are_not_said_to_be_shared_by_days(switch):
    # Of the rows that 30 June cuts, only the generation, the auxiliary power and the gas are amounts.
    assert "inside 3 rows" in message(switch.result(through=date(2021, 6, 30)), "shared-by-days")


def test_the_last_year_ends_with_the_old_plants_life_and_its_limits_shrink(switch):
    switch.parameters["lifetime_end"] = date(2022, 3, 14)  # 73 days, a fifth of the year
    result = switch.result()
    assert result["years"][-1]["end"] == "2022-03-14"
    assert yearly(result, "EG_AVR_y") == pytest.approx([500_000, 100_000])
    assert yearly(result, "ER") == pytest.approx([40_680, 58_100 / 5])
    assert set(checks(result)) == {"lifetime-ended", "shared-by-days"}


def test_a_life_that_ended_before_crediting_earns_nothing(switch):
    switch.parameters["lifetime_end"] = date(2020, 6, 30)
    result = switch.result()
    assert (result["years"], checks(result)) == ([], ["lifetime-ended"])


def test_a_leap_year_has_the_same_limits(switch):
    switch.append("readings.csv", "2024,600000,0,0.5,0.6,100")
    switch.append("fuels.csv", f"2024,{GAS},112500,48,56")
    assert yearly(switch.result(), "ER")[3] == pytest.approx(58_100)
    assert yearly(switch.result(through=date(2024, 7, 1)), "EG_AVR_y")[3] == pytest.approx(
        250_000
    )  # 183 of 366


@pytest.mark.parametrize("supply", ["grid", "captive"])
@pytest.mark.parametrize(
    ("EG", "gas", "eta_y", "ER"), [(0, None, None, 0), (-100, 100, -0.075, -77 - 268.8 - 72)]
)
def test_an_idle_year(switch, supply, EG, gas, eta_y, ER):
    switch.parameters["supply"] = supply
    switch.replace("readings.csv", "2022,600000", f"2022,{EG}")
    switch.replace("fuels.csv", f"2022,{GAS},112500,48,56\n", f"2022,{GAS},{gas},48,56\n" if gas else "")
    result = switch.result()
    want = {"BE": EG * 0.77, "eta_y": eta_y, "eta": 0.36, "ER": float(ER)}
    assert (differences(want, result["years"][1]["values"]), checks(result, "error")) == ([], [])


def test_a_renewal_has_its_own_parameters(switch):
    switch.period["end"] = date(2022, 12, 31)
    parameters = {**switch.parameters, "T_max": "8000 h", "EF_FF_BL": "76 t/TJ"}
    switch.document["crediting_periods"].append(
        {"start": date(2023, 1, 1), "end": date(2029, 12, 31), "parameters": parameters}
    )
    assert yearly(switch.result(), "BE") == pytest.approx([308_000, 396_500, 800_000 * 0.684])


@pytest.mark.parametrize(
    ("file", "old", "new", "errors"),
    [
        ("readings.csv", ",102", ",105", []),
        ("readings.csv", ",102", ",95", []),
        ("readings.csv", ",102", ",105.01", ["capacity-change"]),
        ("readings.csv", ",102", ",94.99", ["capacity-change"]),
        ("readings.csv", "2021,", "2020-12-15,,,,,110\n2021,", ["capacity-change"]),
        ("fuels.csv", f"2021,{GAS},90000", f"2021,{DIESEL},1000,43.2,74\n2021,{GAS},89100", []),
        (
            "fuels.csv",
            f"2021,{GAS},90000",
            f"2021,{DIESEL},1001,43.2,74\n2021,{GAS},89100",
            ["auxiliary-fuel"],
        ),
        ("fuels.csv", "2021,", f"2019,{GAS},0,48,56\n2021,", []),
        ("fuels.csv", "2021,", f"2019,{GAS},1,48,56\n2021,", ["gas-in-history"]),
        ("readings.csv", "2022,600000", "2022,975000", []),
        ("readings.csv", "2022,600000", "2022,975001", ["implausible-efficiency"]),
        ("readings.csv", "2018,500000", "2018,", ["data-gap"]),
        ("readings.csv", "600000,0,", "600000,,", ["data-gap"]),
        ("readings.csv", "0,0.5,0.6", "0,,0.6", ["data-gap"]),
        ("fuels.csv", f"2018,{OIL},125000,40,77\n", "", ["data-gap"]),
        ("fuels.csv", f"2018,{OIL},125000", f"2018,{DIESEL},0", ["data-gap"]),
        ("fuels.csv", f"2022,{GAS},112500,48,56\n", "", ["data-gap"]),
        ("fuels.csv", "2021,", f"2019,{COAL},1,25,95\n2021,", ["upstream-factor"]),
    ],
)
def test_checks_of_the_data_and_limits_that_pass(switch, file, old, new, errors):
    switch.replace(file, old, new)
    assert sorted(set(checks(switch.result(), "error"))) == errors


@pytest.mark.parametrize(
    ("symbol", "value", "errors"),
    [
        ("T_max", "8760 h", []),
        ("T_max", "8761 h", ["maximum-hours"]),
        ("T_max", "5000 h", []),
        ("T_max", "4999 h", ["maximum-below-mean"]),
        ("history_from", date(2018, 1, 2), ["history-dates"]),
        ("baseline_fuel", COAL, ["baseline-fuel"]),
    ],
)
def test_checks_of_the_parameters(switch, symbol, value, errors):
    switch.parameters[symbol] = value
    assert checks(switch.result(), "error") == errors


@pytest.mark.parametrize(
    ("file", "old", "new", "code"),
    [
        ("readings.csv", ",102", ",", "capacity-untested"),
        ("fuels.csv", "2021,", f"2021,{DIESEL},1,43,74\n2021,", "upstream-default"),
        ("fuels.csv", "5000,40,77", "50000,40,77", "implausible-history"),
        ("fuels.csv", "2021,", "2019,Peat,1,10,106\n2021,", "other-fuel-in-history"),
    ],
)
def test_warnings(switch, file, old, new, code):
    switch.replace(file, old, new)
    assert checks(switch.result(), "warning") == [code]


@pytest.mark.parametrize(
    ("last_day", "level"), [(date(2021, 3, 30), "warning"), (date(2021, 3, 31), "error")]
)
def test_auxiliary_fuel_is_an_error_from_the_ninetieth_day(switch, last_day, level):
    switch.append("fuels.csv", f"2021,{DIESEL},5000,43,74")
    assert "auxiliary-fuel" in checks(switch.result(through=last_day), level)


@pytest.mark.parametrize(("oil", "errors"), [(135_000, []), (100, ["data-gap"])])
def test_a_history_may_go_from_coal_to_oil_but_a_little_oil_hides_no_gap(switch, oil, errors):
    switch.parameters["EF_upstream"][COAL] = "10 t/TJ"
    switch.replace("fuels.csv", f"{OIL},115000,40,77", f"{COAL},184000,25,95")
    switch.replace("fuels.csv", f"{OIL},125000,40,77", f"{COAL},200000,25,95")
    switch.replace("fuels.csv", "135000", str(oil))
    assert checks(switch.result(), "error") == errors


def test_auxiliary_power_may_be_declared_absent(switch):
    switch.document["absent"] = ["EC_aux"]
    assert checks(switch.result()) == ["absent-but-given"]
    switch.replace("readings.csv", ",1000,", ",,")
    result = switch.result()
    assert (yearly(result, "PE")[0], checks(result)) == (pytest.approx(241_920), [])


@pytest.fixture
def superseded(switch):
    """The gas has 864, 1,080 and 1,440 t of methane upstream, and a MWh from oil at 40 % has 36 g."""
    del switch.parameters["EF_upstream"]
    switch.parameters |= {
        "leakage_method": "methane-lng",
        "EF_CH4_upstream": {GAS: "200 t/PJ", OIL: "4 t/PJ"},
        "EF_CH4_upstream_grid": "0.0005 t/MWh",
    }
    return switch


@pytest.mark.parametrize("factor", ["4 t/PJ", "0.16 t/kt"])
def test_superseded_leakage_follows_equations_13_14_and_15(superseded, factor):
    superseded.parameters["EF_CH4_upstream"][OIL] = factor
    result = superseded.result()
    assert yearly(result, "LE") == pytest.approx(
        [21 * (864 - 16), 21 * (1080 - 18 - 50), 21 * (1440 - 25.2 - 50)]
    )
    assert checks(result) == ["superseded-leakage"]


@pytest.mark.parametrize(("margin", "offset"), [("0.8", 21.6), ("0.693", 21.6), ("0.6929999999999999", 21.6)])
def test_in_case_b_a_grid_that_is_no_cleaner_offsets_nothing(superseded, margin, offset):
    superseded.replace("readings.csv", "0,0.5,0.6", f"0,{margin},0.9")
    assert yearly(superseded.result(), "LE")[1] == pytest.approx(21 * (1080 - offset))


def test_superseded_leakage_of_a_captive_plant_on_lng(superseded):
    superseded.parameters |= {"supply": "captive", "LNG": True}
    assert yearly(superseded.result(), "LE")[2] == pytest.approx(21 * (1440 - 28.8) + 6 * 7200)


def test_superseded_leakage_is_floored_after_adding_lng(superseded):
    superseded.parameters |= {"LNG": True, "EF_CH4_upstream": {GAS: "0 t/PJ", OIL: "400 t/PJ"}}
    result = superseded.result()
    assert (yearly(result, "LE_net")[0], yearly(result, "LE")[0]) == (pytest.approx(25_920 - 21 * 1600), 0)


def test_the_historical_fuel_with_the_least_methane_counts(superseded):
    superseded.append("fuels.csv", f"2019,{DIESEL},1,43,74")
    superseded.parameters |= {"eta_hist": "36 %", "baseline_fuel": OIL}
    superseded.parameters["EF_CH4_upstream"][DIESEL] = "1 t/PJ"
    assert yearly(superseded.result(), "LE")[0] == pytest.approx(21 * (864 - 4))


def test_a_warming_potential_that_changes_cuts_the_year(superseded):
    superseded.parameters["GWP_CH4"] = [{"from": date(2021, 3, 15), "value": 28}]
    assert yearly(superseded.result(), "LE")[0] == pytest.approx(848 * (0.2 * 21 + 0.8 * 28))


def test_the_two_methods_are_never_added(superseded):
    superseded.parameters["EF_upstream"] = {GAS: "15 t/TJ"}
    del superseded.parameters["EF_CH4_upstream_grid"]
    result = superseded.result()
    assert yearly(result, "LE")[1] == pytest.approx(21 * (1080 - 18))
    assert set(checks(result)) == {"superseded-leakage", "unused-parameter", "upstream-default"}


def test_above_the_historical_efficiency_more_gas_raises_the_baseline_as_the_text_has_it(switch):
    switch.replace("fuels.csv", "112500", "120000")
    # At 37.5 % the old plant's factor is 0.7392, and its oil 4,800 TJ.
    assert yearly(switch.result(), "ER")[1] == pytest.approx(419_600 - 322_560 - (86_400 - 48_000))


@pytest.mark.parametrize(
    ("fuel", "factor", "fits"),
    [
        (OIL, "default: LNG", False),
        (OIL, "default: diesel", False),
        (GAS, "default: other surface coal", False),
        (GAS, "0.015 t/TJ", False),
        (OIL, "0.1 t/GJ", False),
        (OIL, "default: heavy fuel oil", True),
        (GAS, "default: CNG", True),
    ],
)
def test_an_upstream_factor_must_fit_its_fuel(switch, fuel, factor, fits):
    switch.parameters["EF_upstream"][fuel] = factor
    assert checks(switch.result()) == ([] if fits else ["upstream-mismatch"])


def test_a_methane_default_must_fit_its_fuel(switch):
    factors = {GAS: "default: oil", OIL: "default: oil"}
    switch.parameters |= {"leakage_method": "methane-lng", "EF_CH4_upstream": factors}
    said = message(switch.result(), "upstream-mismatch")
    assert (GAS in said, OIL in said) == (True, False)


@pytest.mark.parametrize(
    ("parameters", "codes"),
    [
        ({"EF_FF_BL": "110 t/TJ"}, ["ipcc-range", "above-history"]),
        ({"EF_FF_BL": "78.7 t/TJ"}, ["above-history"]),
        ({"EF_FF_BL": "77.4 t/TJ"}, []),
        ({"eta_hist": "30 %"}, ["above-history"]),
        ({"eta_hist": "35 %"}, []),
    ],
)
def test_a_given_baseline_is_compared_with_the_plants_own_history(switch, parameters, codes):
    switch.parameters |= parameters
    result = switch.result()
    assert checks(result) == checks(result, "warning") == codes


def test_a_slip_in_one_historical_year_is_warned_of(switch):
    switch.replace("readings.csv", "2017,450000", "2017,45000")
    assert "3.5 % in 2017" in message(switch.result(), "implausible-history")


@pytest.mark.parametrize(
    ("start", "words"),
    [(date(2021, 1, 1), "or more before"), (date(2018, 12, 31), "or more after"), (date(2020, 12, 31), "")],
)
def test_the_historical_years_must_be_the_latest_before_the_start(switch, start, words):
    switch.document["start_date"] = start
    said = message(switch.result(), "history-not-latest")
    assert (words in said, bool(said)) == (True, bool(words))


def test_a_life_that_ends_before_crediting_says_so(switch):
    switch.parameters["lifetime_end"] = date(2020, 6, 30)
    assert "lifetime-ended" in all_checks(switch.result())


def test_part_of_a_year_keeps_the_maximum_of_a_whole_one(switch):
    """403,288 MWh in 184 of 366 days are above the scaled maximum of 351,913 MWh, but are still case (b)."""
    switch.period["start"] = date(2023, 7, 1)
    result = switch.result()
    EG = 800_000 * 184 / 365
    assert (result["years"][0]["binding"], yearly(result, "BE")) == ("case (b)", pytest.approx([EG * 0.693]))
    effect = next(entry["effect"] for entry in result["register"] if entry["id"] == "whole-year-maximum")
    assert effect == pytest.approx(-(EG - 700_000 * 184 / 366) * (0.8 - 0.693))


@pytest.mark.parametrize(("T_max", "errors"), [("6930 h", []), ("6929 h", ["maximum-hours"]), ("7500 h", [])])
def test_t_max_may_be_one_per_cent_below_the_outage_records(switch, T_max, errors):
    switch.period["assessment"] = {"facts": {"outage_hours": ["1660 h", "1760 h", "1860 h"]}}
    switch.parameters["T_max"] = T_max
    assert checks(switch.result(), "error") == errors


@pytest.mark.parametrize(
    ("other", "factor", "tonnes", "errors"),
    [
        # The oil has 15,000 TJ. At 40 GJ/t, 41,666 t of another fuel are just under a tenth of the whole.
        (DIESEL, 74, 41_666, []),
        (DIESEL, 74, 41_667, ["baseline-fuel"]),
        (COAL, 95, 100_000, []),
    ],
)
def test_a_named_fuel_that_raises_the_factor_needs_nine_tenths_of_the_history(
    switch, other, factor, tonnes, errors
):
    switch.append("fuels.csv", f"2018,{other},{tonnes},40,{factor}")
    switch.parameters["baseline_fuel"] = OIL
    switch.parameters["EF_upstream"][other] = "10 t/TJ"
    assert checks(switch.result(), "error") == errors


@pytest.mark.parametrize(
    ("generation", "fuel", "words"),
    [
        ("2018,0", f"2018,{OIL},0,40,77", "generated nothing in 2018"),
        ("2018,500000", "2018,Peat,500000,10,106", "burnt neither coal nor oil in 2018"),
    ],
)
def test_each_historical_year_must_have_run_on_coal_or_oil(switch, generation, fuel, words):
    switch.replace("readings.csv", "2018,500000", generation)
    switch.replace("fuels.csv", f"2018,{OIL},125000,40,77", fuel)
    assert words in message(switch.result(), "history")


def test_a_blank_historical_amount_is_named_because_its_fuel_could_set_the_factor(switch):
    switch.append("fuels.csv", f"2018,{DIESEL},,43,73")
    assert check_names(switch.result(), "blank-fuel", DIESEL)


def test_oil_that_was_burnt_under_a_deviation_still_counts_as_auxiliary_fuel(switch):
    switch.append("fuels.csv", f"2022-05,{OIL},10000,40,77")
    switch.document["deviations"] = [
        {"start": date(2022, 5, 1), "end": date(2022, 5, 31), "method": "no-baseline", "reason": "No gas."}
    ]
    assert checks(switch.result(), "error") == ["auxiliary-fuel"]


@pytest.mark.parametrize(
    ("start", "life", "through", "level"),
    [
        (date(2021, 11, 1), None, date(2021, 12, 31), "error"),
        (date(2021, 11, 1), None, date(2021, 12, 30), "warning"),
        (date(2021, 1, 1), date(2021, 1, 31), None, "error"),
    ],
)
def test_a_short_year_is_excused_only_while_it_is_unfinished(switch, start, life, through, level):
    switch.document["year_starts"] = "01-01"
    switch.period["start"] = start
    switch.parameters |= {"lifetime_end": life} if life else {}
    switch.append("fuels.csv", f"2021,{OIL},10000,40,77")
    assert "auxiliary-fuel" in checks(switch.result(through=through), level)


@pytest.mark.parametrize(
    ("unit", "NCV", "is_outside"),
    [("Nm3", 31, False), ("Nm3", 30.9, True), ("Nm3", 45, False), ("Nm3", 45.1, True), ("Sm3", 29, True)],
)
def test_gas_by_volume_has_a_range_too(switch, unit, NCV, is_outside):
    switch.document["files"]["fuels"] = ["fuels.csv", "gas.csv"]
    switch.replace("fuels.csv", f"2021,{GAS},90000,48,56\n", "")
    switch.write(
        "gas.csv", f"period,fuel,FC ({unit}),NCV (MJ/{unit}),EF_CO2 (t/TJ)\n2021,{GAS},120000000,{NCV},56"
    )
    assert ("ipcc-range" in checks(switch.result())) == is_outside


def test_one_capacity_test_serves_one_year(switch):
    switch.document["files"]["readings"] = ["readings.csv", "tests.csv"]
    for tested in (",100\n", ",101\n", ",102\n"):
        switch.replace("readings.csv", tested, ",\n")
    switch.write("tests.csv", "start,end,capacity (MW)\n2021-01-01,2023-12-31,100")
    assert check_names(switch.result(), "capacity-untested", "2022; 2023")


@pytest.mark.parametrize(
    ("more", "code"),
    [
        ([f"2018-05,{OIL},9000,40,77"], "implausible-history"),
        (
            [
                f"{year},{DIESEL},10,43,74"
                for year in (2017, 2019, "2018-01", "2018-02", "2018-03", "2018-04")
            ],
            "fuel-missing",
        ),
    ],
)
def test_the_history_is_checked_month_by_month(switch, more, code):
    months = [f"2018-{month:02}" for month in range(1, 13)]
    switch.replace("readings.csv", "2018,500000,,,,", "\n".join(f"{month},40000,,,," for month in months))
    switch.replace(
        "fuels.csv", f"2018,{OIL},125000,40,77", "\n".join(f"{month},{OIL},10000,40,77" for month in months)
    )
    switch.append("fuels.csv", *more)
    assert code in checks(switch.result())


def test_a_grid_margin_that_few_grids_have_is_warned_of(switch):
    switch.replace("readings.csv", "0.8,0.9,102", "1.3,1.9,102")
    result = switch.result()
    assert check_names(result, "implausible-grid-factor", "EF_grid_BM", "1.9 t/MWh", "2023")
    assert not check_names(result, "implausible-grid-factor", "EF_grid_CM")


def test_auxiliary_power_of_0_in_one_year_of_three_is_warned_of(switch):
    assert "zero-reading" not in checks(switch.result())
    switch.replace("readings.csv", "600000,0,", "600000,900,")
    assert "2023 (readings.csv, cell C7)" in message(switch.result(), "zero-reading")
