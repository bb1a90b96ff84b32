from datetime import date

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calculations import InputError
from tests.support import checks

SECOND_HALF = {"start": date(2021, 7, 1), "end": date(2021, 12, 31), "reason": "The logger failed."}
COAL = "2021-07-01,2021-12-31,Other Bituminous Coal,540000,25,96\n"


def lose_generation(example):
    example.replace("readings.csv", "2021-07-01,2021-12-31,1600000\n", "")


def first_year(project, *deviations):
    project.document["deviations"] = list(deviations)
    result = project.result()
    assert checks(result, "error") == []
    return result["years"][0]["values"]


def test_backup_data_close_a_gap_and_say_so(example):
    lose_generation(example)
    example.replace("fuels.csv", COAL, "")
    assert "data-gap" in checks(example.result())
    coal = {"FC": "540 kt", "NCV": "25 GJ/t", "EF_CO2": "96 t/TJ"}
    values = first_year(
        example,
        {**SECOND_HALF, "method": "backup", "of": "EG", "values": {"EG": "1600 GWh"}},
        {**SECOND_HALF, "method": "backup", "of": "other bituminous coal", "values": coal},
    )
    assert values["ER"] == pytest.approx(239_611.16)
    assert checks(example.result()).count("deviation") == 2


def test_real_data_come_before_backup_data(example):
    values = first_year(
        example, {**SECOND_HALF, "method": "backup", "of": "EG", "values": {"EG": "2000 GWh"}}
    )
    assert values["EG"] == 3_100_000
    assert "deviation-unused" in checks(example.result())


def test_with_no_baseline_the_days_count_at_the_highest_rate_known(example):
    """The first half made 125,250 t of reductions, and emitted 1,200,000 t in 181 days."""
    deviation = {**SECOND_HALF, "method": "no-baseline"}
    lose_generation(example)
    assert first_year(example, deviation)["ER"] == pytest.approx(125_250 - 1_299_238.84)
    example.replace("fuels.csv", COAL, "")
    values = first_year(example, deviation)
    assert (values["BE"], values["PE_deviation"]) == pytest.approx((1_325_250, 184 * 1_200_000 / 181))
    assert first_year(example, deviation | {"daily_maximum": "10000 t"})["PE"] == pytest.approx(
        1_200_000 + 1_840_000
    )


def test_the_days_fuel_does_not_raise_the_baseline_of_the_others(switch):
    """A fifth of 2022 goes. Four fifths of its 58,100 t stay, and a fifth of 302,400 + 27,000 t is charged."""
    days = {"start": date(2022, 10, 20), "end": date(2022, 12, 31)}
    first_year(switch, SECOND_HALF | days | {"method": "no-baseline"})
    values = switch.result()["years"][1]["values"]
    assert (values["eta"], values["BE"], values["ER"]) == pytest.approx((0.4, 317_200, 46_480 - 65_880))


def test_a_gap_at_the_very_start_needs_a_stated_maximum(acid):
    """The second day alone: 23 operating hours, half the cap, and half of the other figures."""
    day = {"start": date(2021, 1, 1), "end": date(2021, 1, 1), "method": "no-baseline", "reason": "Fire"}
    acid.document["deviations"] = [day]
    assert checks(acid.result(), "error") == ["data-gap"]
    values = first_year(acid, day | {"daily_maximum": "7000 t"})
    assert (values["P_credited"], values["Q_option_B"], values["PE_deviation"]) == pytest.approx(
        (100, 23 * 0.95 * 0.8, 7000)
    )


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dates(date(2021, 2, 1), date(2023, 12, 31)), st.dates(date(2021, 2, 1), date(2023, 12, 31)))
def test_losing_data_never_earns_more_than_keeping_them(switch, one, other):
    days = {"start": min(one, other), "end": max(one, other)}
    first_year(switch, SECOND_HALF | days | {"method": "no-baseline"})
    assert switch.result()["totals"]["ER"] < 40_680 + 58_100 + 98_900


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"start": date(2020, 12, 1)}, "Dec 2020 is in no crediting period"),
        ({"of": "EG"}, '"of" does not go with'),
        ({"method": "backup", "of": "EG", "values": {"EG": "5 t"}}, "does not fit here"),
        ({"method": "backup", "of": "Lignite", "values": {"FC": "5 Nm3"}}, "Give a calorific value per Nm3"),
        ({"reason": ""}, "Expected some text"),
    ],
)
def test_a_wrong_deviation_is_named(example, change, words):
    example.document["deviations"] = [SECOND_HALF | {"method": "no-baseline"} | change]
    with pytest.raises(InputError, match=f"deviation 1.*{words}"):
        example.read()


def test_two_deviations_cannot_cover_the_same_days(example):
    example.document["deviations"] = [SECOND_HALF | {"method": "no-baseline"}] * 2
    with pytest.raises(InputError, match="already covers Jul – Dec 2021"):
        example.read()
