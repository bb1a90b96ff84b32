"""Figures follow from the working in examples/acm0013-by-hand/README.md."""

from datetime import date

import pytest

from calculations import calculate
from tests.support import all_checks, check_names, checks, message

COAL = "Other Bituminous Coal"


def values(result, year=0):
    return result["years"][year]["values"]


def benchmark(result):
    return result["crediting_periods"][0]["benchmark"]


def plant(
    name, *, country="IN", MW=500, built="2016-05-20", year=2018, EG=3_000_000, FC=1_500_000, fuel=COAL, EF=95
):
    return f"{name},{country},{MW},{built},no,{year},{EG},{fuel},{FC},25,{EF}"


def effect(result, reading):
    return next(entry["effect"] for entry in result["register"] if entry["id"] == reading)


def test_the_worked_example(example):
    result = example.result()
    assert result["crediting_periods"][0]["values"] == {"EF_option2": pytest.approx(0.8835), "N": 10, "J": 2}
    assert (benchmark(result)["area"], benchmark(result)["top"]) == ("country", ["Unit A", "Unit B"])
    removed = {each["filter"]: each["removed"] for each in benchmark(result)["filters"] if each["removed"]}
    assert removed == {"cogeneration": 1, "fuel": 1, "capacity": 1, "age": 1, "load": 1}
    expected = [
        {
            "EF_FF_PJ": 2_499_186.3 / 26_043_000,
            "EF_option1": 0.90816,
            "BE": 2_738_850,
            "PE": 2_499_238.84,
            "ER": 239_611.16,
        },
        {"EF_FF_PJ": 0.09, "EF_option1": 0.864, "BE": 2_592_000, "PE": 2_250_001.125, "ER": 341_998.875},
    ]
    for year, figures in enumerate(expected):
        assert {key: values(result, year)[key] for key in figures} == pytest.approx(figures, rel=1e-12)
    assert [year["binding"] for year in result["years"]] == ["option 2", "option 1"]
    assert [round(values(result, year)["ER_fuel"]) for year in (0, 1)] == [-27_814, 0]
    assert round(values(result)["ER_efficiency"]) == 267_425
    assert checks(result) == []


def test_version_02_gives_the_same_numbers(example):
    example.document["version"] = "02"
    assert example.result()["totals"]["ER"] == pytest.approx(581_610.035)


def test_a_national_factor_counts_only_where_it_is_lower(example):
    example.parameters["EF_FF_PJ"] = "92 t/TJ"
    result = example.result()
    assert [values(result, year)["EF_FF_PJ"] for year in (0, 1)] == pytest.approx([0.092, 0.09])


def test_upper_bounds_raise_project_emissions_but_not_the_baseline(example):
    example.parameters |= {"eta_BL": "45 %", "EF_FF_BL": "99.7 t/TJ"}
    example.monthly(["2021,1000000"], [f"2021,{COAL},400000,25,"])
    result = example.result()
    assert (values(result)["PE"], values(result)["BE"]) == pytest.approx((10e6 * 0.0997, 1e6 * 8 * 0.0946))
    assert effect(result, "project-fuel-factor") == pytest.approx(1e6 * 8 * (0.0946 - 0.0997))
    assert "ipcc-upper-bound" in checks(result)


@pytest.mark.parametrize(
    ("row", "similar"),
    [
        (plant("X", MW=250, EG=1_500_000), True),
        (plant("X", MW=249.9, EG=1_500_000), False),
        (plant("X", MW=750), True),
        (plant("X", MW=750.1), False),
        (plant("X", built="2014-01-01"), True),
        (plant("X", built="2014"), True),
        (plant("X", built="2019-01-01"), False),
        (plant("X", EG=1_500_000), True),
        (plant("X", EG=1_499_999), False),
        (plant("X", EG=0), False),
        # 73 days are a fifth of the year, so 600 h stand for 3,000.
        (plant("X", built="2018-10-20", EG=300_000, FC=150_000), True),
        (plant("X", built="2018-10-19", EG=300_000, FC=150_000), False),
        (plant("X", built="2018", EG=300_000, FC=150_000), False),
        (plant("X", year=2017), False),
        (plant("X", country="BD"), False),
        (plant("X", FC=100) + "\n" + plant("X", fuel="Residual Fuel Oil", FC=101), False),
        (plant("X", FC=1_500_000) + "\n" + plant("X", fuel="Residual Fuel Oil", FC=101), True),
    ],
)
def test_the_limits_of_a_similar_plant(example, row, similar):
    example.append("fleet.csv", row)
    assert ("X" in benchmark(example.result())["sample"]) == similar


def test_the_main_fuel_is_the_largest_single_one(example):
    oils = [plant("X", fuel=name, FC=500_000, EF=75) for name in ("Residual Fuel Oil", "Crude Oil")]
    example.append("fleet.csv", plant("X", FC=600_000), *oils)
    assert "X" in benchmark(example.result())["sample"]


def test_a_group_with_exactly_15_percent_does_not_grow(example):
    # Unit A has 3 of 20 TWh once the nine others share 17.
    example.write("fleet.csv", "\n".join((example.folder / "fleet.csv").read_text().splitlines()[:2]) + "\n")
    example.append("fleet.csv", *(plant(f"X{n}", EG=1_875_000 if n else 2_000_000) for n in range(9)))
    assert benchmark(example.result())["top"] == ["Unit A"]


def test_ties_rank_by_co2_and_then_by_name(example):
    example.append("fleet.csv", plant("Z clean", FC=1_152_000, EF=90), plant("A same", FC=1_152_000))
    result = example.result()
    assert benchmark(result)["sample"][:4] == ["Unit A", "Z clean", "A same", "Unit B"]
    # Option 2 falls from 0.8835 to (2,565,000 + 2,592,000) / 6,000,000 = 0.8595; 2022 had 0.864.
    assert effect(result, "ties") == pytest.approx(3.1e6 * (0.8595 - 0.8835) + 3e6 * (0.8595 - 0.864))


@pytest.mark.parametrize(("reported", "factor"), [(2_400_000, 0.856), (2_600_000, 0.8835)])
def test_the_lower_of_reported_and_calculated_co2_counts(example, reported, factor):
    example.replace("fleet.csv", "EF_CO2 (t/TJ)", "EF_CO2 (t/TJ),CO2 (t)")
    example.replace("fleet.csv", "1080000,25,95", f"1080000,25,95,{reported}")
    assert example.result()["crediting_periods"][0]["values"]["EF_option2"] == pytest.approx(factor)


@pytest.mark.parametrize(
    ("country", "neighbours", "area"),
    [
        ("NP", None, "neighbours"),
        ("LK", None, "continent"),
        ("LK", ["LK"], "neighbours"),
        ("JP", ["JP"], None),
        ("ZA", None, None),
    ],
)
def test_the_area_widens_until_it_has_ten_plants(example, country, neighbours, area):
    example.replace("fleet.csv", "Unit J,IN", f"Unit J,{country}")
    example.parameters |= {"neighbours": neighbours} if neighbours else {}
    result = example.result()
    assert benchmark(result)["area"] == area
    assert checks(result, "error") == ([] if area else ["sample-too-small"])


def test_without_a_benchmark_there_is_no_figure(example):
    example.period["exclude"] = [{"plant": "unit  j", "reason": "Wrong data"}]
    result = example.result()
    assert (
        values(result)["ER"],
        result["monitoring_periods"][0]["credits"],
        result["totals"]["credits"],
    ) == (None,) * 3


def test_an_implausible_plant_stays_in_until_it_is_excluded(example):
    example.append("fleet.csv", plant("Miracle", FC=800_000))
    result = example.result()
    assert benchmark(result)["top"][0] == "Miracle"
    assert check_names(result, "implausible-plant", "Miracle", "54 %", "fleet.csv, row 17")
    example.period["exclude"] = [{"plant": "Miracle", "reason": "Wrong data"}]
    result = example.result()
    assert (benchmark(result)["top"], checks(result)) == (["Unit A", "Unit B"], [])


def test_a_plant_without_fuel_data_is_listed_apart(example):
    example.append("fleet.csv", plant("Silent", FC=""))
    result = example.result()
    assert (benchmark(result)["no_fuel_data"], len(benchmark(result)["sample"])) == (["Silent"], 10)
    assert checks(result) == ["no-fuel-data"]


def test_slips_in_names_are_reported(example):
    example.period["exclude"] = [{"plant": "Gas turbin", "reason": "Wrong data"}]
    example.parameters["grid"] = "Nroth"
    example.append("fleet.csv", plant("Sizeless", MW=""))
    result = example.result()
    assert 'Did you mean "Gas turbine"?' in message(result, "unknown-plant")
    assert sorted(checks(result)) == ["incomplete-plant", "unknown-grid", "unknown-plant"]


def test_the_reference_year_must_have_ended_before_the_start(example):
    example.document["start_date"] = date(2018, 12, 31)
    assert check_names(example.result(), "sample-too-small", "31 Dec 2018")
    example.parameters["reference_year"] = 2018
    assert checks(example.result()) == ["reference-year"]


@pytest.mark.parametrize(("highest", "errors"), [("50 %", ["fuel-share"]), ("50.01 %", [])])
def test_the_fuel_share_must_be_above_half(example, highest, errors):
    example.parameters["fuel_shares"] = ["10 %", highest, 0.4]
    assert checks(example.result(), "error") == errors


def test_an_annex_i_host_is_a_warning(example):
    example.document["country"] = "DE"
    example.replace("fleet.csv", ",IN,", ",DE,")
    result = example.result()
    assert (checks(result), values(result)["ER"]) == (["host-annex-i"], pytest.approx(239_611.16))


def test_an_idle_plant_has_no_baseline_but_its_fuel_counts(example):
    example.monthly(["2021,0", "2022,-500"], ["2022,Gas/Diesel Oil,1000,,"])
    result = example.result()
    assert [values(result, 0)[key] for key in ("BE", "ER", "EF_FF_PJ", "eta")] == [0, 0, None, None]
    # Diesel's default of 74.1 t/TJ gives option 1: 3.6 × 0.0741 / 0.375 = 0.71136 t/MWh.
    assert (values(result, 1)["BE"], values(result, 1)["ER"]) == pytest.approx((-355.68, -355.68 - 3238.84))
    assert checks(result, "error") == []


def test_power_drawn_without_any_fuel_counts_at_the_baseline_factor(example):
    example.monthly(["2021,-1000"], [])
    result = example.result()
    assert (values(result)["BE"], values(result)["EF_FF_PJ"]) == (pytest.approx(-883.5), None)
    assert checks(result, "error") == []


def test_every_figure_leads_down_to_a_cell_an_entry_or_a_default(example):
    leaves = [node for node in calculate(example.read()).trace().nodes if node.op == "given"]
    sources = {str(source) for node in leaves for source in node.sources}
    assert sources >= {
        "fuels.csv, cell D4",
        "fleet.csv, cell I3",
        "project.toml, crediting period 1, eta_BL",
        "2006 IPCC Guidelines, volume 2, table 1.2: Gas/Diesel Oil, upper 95 % bound",
    }


def test_like_units_share_the_data_but_are_compared_one_by_one(example):
    example.monthly(["2021,6000000"], [f"2021,{COAL},2000000,25,96"])
    assert checks(example.result()) == ["above-capacity"]
    example.parameters["unit_count"] = 2
    result = example.result()
    assert (checks(result), values(result)["BE"]) == ([], pytest.approx(6e6 * 0.8835))


def with_peakers(example, FC):
    """Adds ten plants that run 2,000 hours. With 400,000 t of coal each emits 0.95 t/MWh."""
    example.replace("fleet.csv", "Peaker,IN,500", "Peaker,IN,100")
    example.append("fleet.csv", *(plant(f"Peak {number}", EG=1_000_000, FC=FC) for number in range(10)))


@pytest.mark.parametrize(
    ("load", "EG", "peakers_coal", "found"),
    [
        ("base", 1_500_000, 360_000, []),
        ("base", 1_499_999, 400_000, ["warning"]),
        ("base", 1_499_999, 360_000, ["error"]),
        ("peak", 1_499_999, 400_000, []),
        ("peak", 1_500_000, 400_000, ["error"]),
        ("peak", 1_500_000, 360_000, ["warning"]),
    ],
)
def test_a_year_that_contradicts_the_load_is_an_error_if_the_other_benchmark_is_lower(
    example, load, EG, peakers_coal, found
):
    with_peakers(example, peakers_coal)
    example.parameters["load"] = load
    example.monthly([f"2021,{EG}"], [f"2021,{COAL},500000,25,96"])
    assert [
        check["level"] for check in example.result()["checks"] if check["code"] == "load-category"
    ] == found


def test_only_a_finished_year_can_contradict_the_load_and_its_hours_are_scaled(example):
    with_peakers(example, 400_000)
    example.parameters["load"] = "peak"
    example.monthly(["2021-12,310000"], [f"2021-12,{COAL},100000,25,96"])
    example.period["start"] = date(2021, 12, 1)
    assert "load-category" not in checks(example.result())
    example.document["year_starts"] = "01-01"
    assert check_names(example.result(), "load-category", "7,300", "Dec 2021")


def test_units_that_the_data_never_need_cannot_make_a_peaker_in_silence(example):
    with_peakers(example, 400_000)
    example.parameters |= {"load": "peak", "unit_count": 3}
    assert check_names(example.result(), "load-category", "unit_count", " 3", " 1")


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({"MW": 500_000}, "has a capacity of 500,000 MW"),
        ({"MW": 0.5}, "which 0.5 MW cannot make"),
        ({"EG": 3000}, "has an efficiency of 0 %"),
        ({"built": "2061-05-20"}, "generated power in 2018, long before its commissioning"),
        ({"built": "2019-03-01"}, ""),
        ({"MW": 2000}, ""),
        ({"MW": 500_000, "built": "2001-01-01"}, ""),
        ({"MW": 500_000, "country": "BR"}, ""),
    ],
)
def test_a_plant_that_only_an_impossible_figure_drops_is_named(example, figures, words):
    example.append("fleet.csv", plant("Slip", **figures))
    result = example.result()
    assert "Slip" not in benchmark(result)["sample"]
    assert checks(result) == ["implausible-plant"] * bool(words)
    assert words in message(result, "implausible-plant")


@pytest.mark.parametrize(
    ("load", "EG", "found"),
    [("peak", 3_000_000, ["load-category"]), ("base", 1_400_000, ["load-category"]), ("base", 3_000_000, [])],
)
def test_a_stated_load_that_changes_the_sample_against_the_hours_is_named(example, load, EG, found):
    header, *rows = (example.folder / "fleet.csv").read_text().splitlines()
    listed = f"{plant('Listed', EG=EG, FC=EG / 2)},{load}"
    example.write("fleet.csv", "\n".join([f"{header},load", *(f"{row}," for row in rows), listed]))
    result = example.result()
    assert (checks(result), "Listed" in benchmark(result)["sample"]) == (found, load == "base")


def test_many_plants_with_one_fault_share_a_check(example):
    example.append("fleet.csv", *(plant(f"Slip {number}", MW=500_000) for number in range(8)))
    result = example.result()
    assert checks(result) == ["implausible-plant"] and "Slip 7" in message(result, "implausible-plant")


@pytest.mark.parametrize(
    ("start", "found"), [(date(2020, 12, 31), []), (date(2021, 1, 1), ["reference-year"])]
)
def test_a_fleet_year_may_have_ended_three_years_before_the_start(example, start, found):
    example.replace("fleet.csv", ",2018,", ",2017,")
    example.replace("fleet.csv", "2013-12-31", "2010-12-31")
    example.document["start_date"] = start
    assert checks(example.result()) == found


def test_a_renewal_on_the_same_fleet_year_is_a_warning(example):
    del example.document["monitoring_periods"]
    example.period["end"] = date(2021, 6, 30)
    renewal = {**example.period, "start": date(2021, 7, 1), "end": date(2027, 12, 31)}
    example.document["crediting_periods"].append(renewal)
    assert "reference-year" in all_checks(example.result())


def test_a_similar_plant_that_lacks_the_reference_year_is_named(example):
    example.append("fleet.csv", plant("Mistyped", year=2017), plant("Little", year=2017, MW=100))
    said = message(example.result(), "incomplete-plant")
    assert "Mistyped (2017" in said and "Little" not in said


def test_a_sample_plant_on_the_ipcc_default_is_named(example):
    example.replace("fleet.csv", "1080000,25,95", "1080000,,95")
    assert check_names(example.result(), "fleet-defaults", "Unit A")
