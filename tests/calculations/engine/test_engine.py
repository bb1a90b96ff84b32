"""Years, periods and credits. Figures follow from the working in examples/acm0013-by-hand/README.md."""

import math
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations import InputError, calculate, read_project
from calculations.common.periods import Span, cut
from calculations.inputs.project import MonitoringPeriod
from tests.support import EXAMPLE, all_checks, check_names, checks, gaps, message


def credits(result):
    return [period["credits"] for period in result["monitoring_periods"]]


def test_fractions_are_carried_forward(example):
    result = example.result()
    assert [period["ER"] for period in result["monitoring_periods"]] == pytest.approx(
        [125_250, 114_361.16, 341_998.875]
    )
    assert credits(result) == [125_250, 114_361, 341_999]
    assert result["totals"]["credits"] == 581_610


def test_a_deficit_is_made_good_first(example):
    # 100,000 t more coal is 240,000 t more CO2: the running totals are −114,750, −388.84 and 341,610.035.
    example.replace("fuels.csv", ",500000,", ",600000,")
    assert credits(example.result()) == [0, 0, 341_610]


def test_later_periods_deduct_the_verified_credits(example):
    example.document["monitoring_periods"][0]["verified_credits"] = 130_000
    result = example.result()
    assert credits(result) == [130_000, 109_611, 341_999]
    assert result["monitoring_periods"][0]["credits_calculated"] == 125_250
    assert result["totals"]["credits"] == 581_610


def test_a_project_that_joins_in_mid_life_starts_from_its_opening(example):
    example.document["opening"] = {"date": date(2022, 1, 1), "ER": "1000.5 t", "credits": 990}
    del example.document["monitoring_periods"][:2]
    example.write("readings.csv", "period,EG (MWh)\n2022,3000000")
    result = example.result()
    assert [year["start"] for year in result["years"]] == ["2022-01-01"]
    assert credits(result) == [342_999 - 990]
    assert "override" in all_checks(result) and result["overrides"][0]["tonnes"] == 10.5


def test_a_run_through_an_earlier_day_ignores_later_faults(example):
    example.replace("fuels.csv", "1000000.5", "5")
    assert "data-gap" in checks(example.result())
    result = example.result(through=date(2021, 12, 31))
    assert (credits(result), checks(result)) == ([125_250, 114_361], [])


def test_a_day_inside_a_period_cuts_it_and_shares_its_rows_by_days(example):
    result = example.result(through=date(2021, 3, 31))
    [period] = result["monitoring_periods"]
    assert (period["end"], period["partial"], period["ER"]) == (
        "2021-03-31",
        True,
        pytest.approx(125_250 * 90 / 181),
    )
    assert "readings.csv, cell C2" in message(result, "shared-by-days")


def test_a_day_before_the_start_is_refused(example):
    with pytest.raises(InputError, match="before the project's first day"):
        example.result(through=date(2020, 12, 31))


def test_a_planned_period_is_no_gap_but_a_closed_one_is(example):
    later = {"start": date(2023, 1, 1), "end": date(2023, 12, 31)}
    example.document["monitoring_periods"].append(later)
    assert ("EG", "2023-01-01") in gaps(example.result())
    later["planned"] = True
    result = example.result()
    assert (result["through"], checks(result), len(credits(result))) == ("2022-12-31", [], 3)


def test_data_beyond_the_last_period_are_not_dropped_silently(example):
    del example.document["monitoring_periods"][2]
    assert check_names(example.result(), "data-after-periods", "2022")


def test_no_data_at_all_is_an_error_but_the_benchmark_is_there(example):
    del example.document["files"], example.document["monitoring_periods"]
    result = example.result()
    assert (checks(result, "error"), result["years"]) == (["data-gap"], [])
    assert result["crediting_periods"][0]["values"]["N"] == 10


def test_vintages_are_calendar_years_whatever_the_accounting_year(example):
    example.document["year_starts"] = "07-01"
    result = example.result()
    assert [(year["start"], year["end"]) for year in result["years"]] == [
        ("2021-01-01", "2021-06-30"),
        ("2021-07-01", "2022-06-30"),
        ("2022-07-01", "2022-12-31"),
    ]
    assert [vintage["start"] for vintage in result["vintages"]] == ["2021-01-01", "2022-01-01"]
    assert result["vintages"][0]["ER"] == pytest.approx(239_611.16)


def test_a_renewal_that_is_not_reached_does_not_fail_the_run(example):
    renewal = {**example.period, "start": date(2028, 1, 1), "end": date(2034, 12, 31)}
    renewal["parameters"] = {**example.parameters, "capacity": "50 MW"}
    example.document["crediting_periods"].append(renewal)
    result = example.result()
    assert (checks(result, "error"), checks(result, "warning")) == ([], ["sample-too-small"])


def test_the_result_goes_into_pandas():
    frame = calculate(read_project(EXAMPLE)).as_frame("monitoring_periods")
    assert frame["credits"].tolist() == [125_250, 114_361, 341_999]


@cache
def project():
    return read_project(EXAMPLE)


@given(st.sets(st.integers(1, 729), max_size=12), st.sampled_from([(1, 1), (4, 1), (2, 29), (10, 16)]))
def test_periods_add_up_to_the_years_however_they_are_cut(offsets, year_starts):
    whole = Span(date(2021, 1, 1), date(2022, 12, 31))
    pieces = cut(whole, (whole.start + timedelta(days) for days in offsets))
    varied = replace(
        project(), monitoring_periods=tuple(map(MonitoringPeriod, pieces)), year_starts=year_starts
    )
    result = calculate(varied).as_dict()
    for symbol in ("BE", "PE", "ER"):
        of_years = sum(year["values"][symbol] for year in result["years"])
        for table in ("monitoring_periods", "vintages"):
            assert sum(row[symbol] for row in result[table]) == pytest.approx(of_years, rel=1e-9)
    assert sum(credits(result)) == math.floor(round(result["totals"]["ER"], 6))


@given(st.randoms(use_true_random=False))
def test_the_order_of_rows_changes_nothing(dice):
    def shuffled(rows):
        return tuple(dice.sample(rows, len(rows)))

    [period] = project().crediting_periods
    period = replace(period, fleet=replace(period.fleet, plants=shuffled(period.fleet.plants)))
    varied = replace(
        project(),
        readings=shuffled(project().readings),
        fuels=shuffled(project().fuels),
        crediting_periods=(period,),
    )
    assert calculate(varied).as_dict()["totals"]["ER"] == pytest.approx(581_610.035, rel=1e-12)
