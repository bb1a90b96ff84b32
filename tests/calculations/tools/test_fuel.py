import csv

import pytest

from calculations import InputError
from calculations.defaults import ipcc_fuels, shipped_factors
from calculations.defaults.fuel_names import find_fuel
from tests.support import check_names, checks, message, shared

COAL = "Other Bituminous Coal"


def emissions(example, **row):
    example.monthly(["2021,0"], [])
    example.write("fuels.csv", f"period,{','.join(row)}\n2021,{','.join(row.values())}")
    return example.result()["years"][0]["values"]["PE"]


@pytest.mark.parametrize(
    ("row", "tonnes"),
    [
        ({"fuel": "Lignite", "FC": "1 kt", "NCV": "10 MJ/kg", "EF_CO2": "100 t/TJ"}, 1000),
        ({"fuel": "Lignite", "FC": "1000 t", "GCV": "10 GJ/t", "EF_CO2": "100 t/TJ"}, 950),
        (
            {
                "fuel": "Lignite",
                "FC": "1000 t",
                "GCV": "10 GJ/t",
                "GCV_per_NCV": "1.25",
                "EF_CO2": "100 t/TJ",
            },
            800,
        ),
        ({"fuel": "Lignite", "FC": "1000 t", "GCV": "11 GJ/t", "NCV": "10 GJ/t", "EF_CO2": "100 t/TJ"}, 1000),
        ({"fuel": "Lignite", "FC": "1200 t", "w_C": "30 %", "EF_CO2": "100 t/TJ"}, 1320),
        ({"fuel": "Lignite", "FC": "12 TJ", "basis": "net", "NCV": "10 GJ/t", "w_C": "0.3"}, 1320),
        ({"fuel": "Lignite", "FC": "1000 t"}, 21.6 * 115),
        ({"fuel": "diesel", "FC": "1000 kL", "density": "800 kg/m3", "w_C": "75 %"}, 2200),
        (
            {"fuel": "diesel", "FC": "1000 m3", "density": "0.8 t/m3", "NCV": "40 GJ/t", "EF_CO2": "75 t/TJ"},
            2400,
        ),
        ({"fuel": "Natural Gas", "FC": "1 million Nm3", "GCV": "40 MJ/Nm3", "EF_CO2": "55 t/TJ"}, 1980),
        (
            {
                "fuel": "Natural Gas",
                "FC": "800 t",
                "density": "0.8 kg/Nm3",
                "NCV": "40 MJ/Nm3",
                "EF_CO2": "55 t/TJ",
            },
            2200,
        ),
        ({"fuel": "Natural Gas", "FC": "10 TJ", "basis": "gross"}, 9 * 58.3),
        (
            {"fuel": "Natural Gas", "FC": "10 TJ", "basis": "gross", "NCV": "40 GJ/t", "GCV": "50 GJ/t"},
            8 * 58.3,
        ),
        ({"fuel": "Natural Gas", "FC": "0 Nm3"}, 0),
    ],
)
def test_each_form_of_fuel_row(example, row, tonnes):
    assert emissions(example, **row) == pytest.approx(tonnes)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"fuel": "Natural Gas", "FC": "5 Nm3", "NCV": "36 MJ/Sm3"}, "not interchangeable"),
        ({"fuel": "Natural Gas", "FC": "5 Nm3"}, "a calorific value per Nm3, or a density"),
        ({"fuel": "Natural Gas", "FC": "5 GJ"}, "net or gross"),
        ({"fuel": "Natural Gas", "FC": "5 GJ", "basis": "net", "w_C": "70 %"}, "needs the fuel's mass"),
        ({"fuel": "Peat", "FC": "5 t", "GCV": "10 GJ/t"}, "no default ratio"),
        ({"fuel": "Industrial Wastes", "FC": "5 t"}, "no default calorific value"),
        ({"fuel": "Lignite", "FC": "5 t", "NCV": "0 GJ/t"}, "cell D2: This cannot be 0"),
        ({"fuel": "Lignite", "FC": "-5 t"}, "cell C2: -5 t is negative"),
        ({"fuel": "Lignite", "FC": "5 t", "EF_CO2": "0.1 t/TJ"}, "Is the unit right"),
        ({"fuel": "Lignit", "FC": "5 t"}, 'Did you mean "Lignite"'),
        ({"fuel": "coal", "FC": "5 t"}, "not the name of an IPCC fuel"),
    ],
)
def test_a_row_that_cannot_be_worked_out_is_refused(example, row, words):
    with pytest.raises(InputError, match=f"fuels.csv, .*{words}"):
        emissions(example, **row)


@pytest.mark.parametrize(
    ("fuel", "errors", "warnings"),
    [
        # 100,000 MWh are 360,000 GJ, so 28,800 t at 25 GJ/t is exactly 50 %.
        ([f"2021-01,{COAL},28800,25,95"], [], []),
        ([f"2021-01,{COAL},28799,25,95"], [], ["implausible-efficiency"]),
        ([f"2021-01,{COAL},14399,25,95"], ["data-gap"], []),
        ([f"2021-01,{COAL},0,25,95"], ["data-gap"], []),
        (["2021-01,Gas/Diesel Oil,30000,,"], ["data-gap"], []),
        ([f"2021-01,{COAL},,25,95"], ["data-gap"], []),
        ([f"2021-01,{COAL},40000,25,95", "2021-01,Gas/Diesel Oil,,,"], [], ["blank-fuel"]),
        ([f"2021-01,{COAL},400000,25,95"], [], ["low-efficiency"]),
        ([f"2021-01,{COAL},40000,30.5,99.7"], [], []),
        ([f"2021-01,{COAL},40000,30.6,95"], [], ["ipcc-range"]),
    ],
)
def test_power_needs_fuel(example, fuel, errors, warnings):
    example.monthly(["2021-01,100000"], fuel)
    result = example.result()
    assert (checks(result, "error"), checks(result, "warning")) == (errors, warnings)


@pytest.mark.parametrize(("last", "level"), [("2021-03-30", "warning"), ("2021-03-31", "error")])
def test_a_high_efficiency_is_an_error_from_90_days(example, last, level):
    example.monthly([], [])
    example.write("readings.csv", f"start,end,EG (MWh)\n2021-01-01,{last},100000")
    example.write(
        "fuels.csv", f"start,end,fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)\n2021-01-01,{last},{COAL},28000,25,95"
    )
    assert checks(example.result(), level) == ["implausible-efficiency"]


def test_daily_generation_is_held_against_monthly_fuel(example):
    days = [f"2021-01-{day:02},3000" for day in range(1, 32)]
    example.monthly([*days, "2021-02,100000"], [f"2021-01,{COAL},10,25,95", f"2021-02,{COAL},80000,25,95"])
    assert check_names(example.result(), "data-gap", "Jan 2021", "334,800 GJ", "250 GJ")


def test_more_power_than_the_capacity_allows_is_a_warning(example):
    example.monthly(["2021-01,372001"], [f"2021-01,{COAL},140000,25,95"])
    assert checks(example.result()) == ["above-capacity"]


def test_our_ipcc_table_agrees_with_the_published_figures():
    with shared("data/ipcc-2006-fuels.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(ipcc_fuels())
    for row in rows:
        fuel = find_fuel(row["fuel"])
        assert fuel.category == row["category"]
        columns = {
            "lower": ("ncv_lower", "ef_lower"),
            "default": ("ncv_tj_per_gg", "ef_kg_per_tj"),
            "upper": ("ncv_upper", "ef_upper"),
        }
        for bound, (ncv, ef) in columns.items():
            ours = shipped_factors().ipcc(fuel, "NCV", bound)
            assert (ours and ours.to("TJ/Gg")) == (pytest.approx(float(row[ncv])) if row[ncv] else None)
            factor = shipped_factors().ipcc(fuel, "EF_CO2", bound)
            assert (factor.to("kg/TJ"), factor.source.confirmed) == (
                pytest.approx(float(row[ef])),
                row["confirmed"] == "yes",
            )


def months_of_coal(example, tonnes, *further):
    months = [f"2021-{month:02}" for month in range(1, 13)]
    example.monthly(
        [f"{month},250000" for month in months],
        [*(f"{month},{COAL},{tonnes},25,95" for month in months), *further],
    )


@pytest.mark.parametrize(("tonnes", "code"), [(85, "data-gap"), (60_000, "implausible-efficiency")])
def test_a_slip_in_every_month_is_one_check(example, tonnes, code):
    months_of_coal(example, tonnes)
    assert checks(example.result()) == [code]


@pytest.mark.parametrize(("months", "found"), [(12, []), (11, ["fuel-missing"]), (4, [])])
def test_a_fuel_of_most_months_is_missed_in_the_others(example, months, found):
    months_of_coal(
        example, 85_000, *(f"2021-{month + 1:02},Gas/Diesel Oil,100,43,74" for month in range(months))
    )
    assert checks(example.result()) == found


@pytest.mark.parametrize(("NCV", "found"), [(36.5, []), (30, ["ipcc-range"])])
def test_a_liquid_by_volume_is_held_against_the_range_through_its_density(example, NCV, found):
    example.document["files"]["fuels"] = ["fuels.csv", "oil.csv"]
    example.replace("fuels.csv", "2021-07-01,2021-12-31,Gas/Diesel Oil,1000,,\n", "")
    example.write(
        "oil.csv", f"period,fuel,FC (m3),NCV (GJ/m3),density (t/m3)\n2022,Gas/Diesel Oil,100,{NCV},0.85"
    )
    assert checks(example.result()) == found


def test_start_up_fuel_is_missed_in_an_idle_month_too(example):
    months_of_coal(example, 85_000, *(f"2021-{month:02},Gas/Diesel Oil,100,43,74" for month in range(1, 12)))
    example.replace("readings.csv", "2021-12,250000", "2021-12,0")
    example.replace("fuels.csv", f"2021-12,{COAL},85000,25,95\n", "")
    assert "Dec 2021" in message(example.result(), "fuel-missing")
