"""A laboratory's values, on any basis, lent to the fuel burnt."""

import pytest

from calculations import InputError
from tests.raw_records import COAL, with_analyses, year_value
from tests.support import check_names, checks, message

CO2_PER_CARBON = 44 / 12
AIR_DRIED = "quantity (t),w_C (%),moisture (%),moisture_ad (%),sample_basis"


def emissions(example):
    result = example.result()
    assert checks(result, "error") == []
    return year_value(result, "PE")


def test_lots_are_brought_to_as_received_and_then_weighted(example):
    lots = (
        "2021-01-05,30000,72,20,4,air-dried",
        "2021-01-20,10000,76,10,5,air-dried",
        "2021-02-02,9,80,15,,dry",
    )
    # 72 × 80 / 96 = 60 and 76 × 90 / 95 = 72, which weigh 3 to 1: 63 %. February has 80 × 0.85 = 68 %.
    expected = (100_000 * 0.63 + 110_000 * 0.68) * CO2_PER_CARBON
    assert emissions(with_analyses(example, AIR_DRIED, *lots)) == pytest.approx(expected)


def test_without_quantities_analyses_weigh_the_same(example):
    with_analyses(
        example, "GCV (GJ/t),EF_CO2 (t/TJ)", "2021-01-05,24,95", "2021-01-20,28,97", "2021-02-02,25,96"
    )
    assert emissions(example) == pytest.approx((100_000 * 26 + 110_000 * 25) * 0.95 * 0.096)
    assert "analyses-incomplete" not in checks(example.result())


def test_a_missing_quantity_or_value_is_warned_of(example):
    lots = ("2021-01-05,30000,60", "2021-01-20,,70", "2021-02-02,5,66", "2021-02-09,5,")
    with_analyses(example, "quantity (t),w_C (%)", *lots)
    assert emissions(example) == pytest.approx((100_000 * 0.65 + 110_000 * 0.66) * CO2_PER_CARBON)
    said = message(example.result(), "analyses-incomplete")
    assert "Jan 2021: The analyses" in said and "Feb 2021: Only some analyses" in said


def test_a_rows_own_value_wins(example):
    fuels = f"period,fuel,FC (t),w_C (%)\n2021-01,{COAL},100000,70\n2021-02,{COAL},110000,\n"
    with_analyses(example, "w_C (%)", "2021-01-05,60", "2021-02-02,62", fuels=fuels)
    assert emissions(example) == pytest.approx((100_000 * 0.70 + 110_000 * 0.62) * CO2_PER_CARBON)


def test_a_fuel_row_on_another_basis(example):
    example.monthly(["2021-01,280000"], [])
    header = "period,fuel,FC (t),w_C (%),moisture (%),moisture_ad (%),sample_basis"
    example.write("fuels.csv", f"{header}\n2021-01,{COAL},100000,72,20,4,air-dried")
    assert emissions(example) == pytest.approx(100_000 * 0.60 * CO2_PER_CARBON)


@pytest.mark.parametrize(
    ("lot", "words"),
    [
        ("2021-01-05,9,72,20,,air-dried", "air-dried moisture"),
        ("2021-01-05,9,72,4,20,air-dried", "wrong way round"),
    ],
)
def test_another_basis_needs_sound_moistures(example, lot, words):
    with pytest.raises(InputError, match=words):
        with_analyses(example, AIR_DRIED, lot).read()


def test_gas_by_volume_takes_its_calorific_value_from_analyses(example):
    fuels = f"period,fuel,FC,FC unit\n2021-01,{COAL},100000,t\n2021-02,{COAL},110000,t\n2021-01,natural gas,1000000,Nm3"
    with_analyses(
        example, "NCV,NCV unit,EF_CO2 (t/TJ)", "2021-01-05,25,GJ/t,96", "2021-02-05,25,GJ/t,96", fuels=fuels
    )
    example.append("analyses.csv", "\nnatural gas,2021-01-09,36,MJ/Nm3,56")
    assert emissions(example) == pytest.approx(210_000 * 25 * 0.096 + 36_000 * 0.056)
    example.replace("analyses.csv", "2021-01-09", "2021-02-09")
    result = example.result()
    assert check_names(result, "data-gap", "Jan 2021", "Natural Gas", "Nm3")
    assert check_names(result, "analysis-unused", "Natural Gas")


WIDE_GRADES = "period,Domestic coal (t),Imported coal (t)\n2021-01,90000,10000"
LONG_GRADES = "period,fuel,FC (t)\n2021-01,Domestic coal,90000\n2021-01,Imported coal,10000"


def with_grades(example, fuels, lots):
    with_analyses(example, "w_C (%)", fuels=fuels).write("readings.csv", "period,EG (MWh)\n2021-01,280000")
    example.write("analyses.csv", f"date,fuel,lot,quantity (t),w_C (%)\n{lots}")
    example.document["read"] = {"fuels": {"Domestic coal": COAL, "Imported coal": COAL}}
    return example


@pytest.mark.parametrize("fuels", [WIDE_GRADES, LONG_GRADES])
def test_each_grade_of_one_fuel_takes_its_own_lots(example, fuels):
    with_grades(example, fuels, "2021-01-05,Domestic coal,1,3000,60\n2021-01-06,Imported coal,2,3000,70")
    assert emissions(example) == pytest.approx((90_000 * 0.60 + 10_000 * 0.70) * CO2_PER_CARBON)


def test_a_grade_without_lots_does_not_take_another_grades(example):
    with_grades(example, WIDE_GRADES, "2021-01-05,Domestic coal,1,3000,60")
    # The imported coal counts at the IPCC's upper bounds.
    assert emissions(example) == pytest.approx(90_000 * 0.60 * CO2_PER_CARBON + 10_000 * 30.5 * 0.0997)
    assert check_names(example.result(), "analyses-incomplete", "Imported coal")


def test_fuel_of_no_grade_takes_the_lots_of_all(example):
    lots = "2021-01-05,Domestic coal,1,3000,60\n2021-01-06,Imported coal,2,1000,70"
    with_grades(example, f"period,fuel,FC (t)\n2021-01,{COAL},100000", lots)
    assert emissions(example) == pytest.approx(100_000 * 0.625 * CO2_PER_CARBON)
