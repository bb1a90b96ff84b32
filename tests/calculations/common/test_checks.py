from datetime import date

import pytest

from calculations.common.periods import Span
from calculations.verification.ranking import materiality
from tests.support import all_checks, check_names, message

COAL = "Other Bituminous Coal"


def test_all_the_gaps_of_a_value_are_one_check(example):
    months = [f"2021-{month:02}" for month in range(1, 13, 2)]
    example.monthly(
        [f"{month},250000" for month in months], [f"{month},{COAL},85000,25,95" for month in months]
    )
    result = example.result()
    assert all_checks(result) == ["data-gap"]
    assert check_names(result, "data-gap", "Feb 2021; Apr 2021; Jun 2021; Aug 2021; Oct 2021")
    assert result["checks"][0]["mend"]["day"] == "2021-02-01"


def test_a_missing_row_is_one_check_for_all_its_values(switch):
    switch.replace("readings.csv", "2022,600000,0,0.5,0.6,101", "2022,,,,,101")
    result = switch.result()
    assert all_checks(result, "error") == ["data-gap"]
    assert all(f"({symbol})" in message(result, "data-gap") for symbol in ("EG", "EC_aux", "EF_grid_BM"))


@pytest.mark.parametrize(
    ("generation", "fuel", "words"),
    [
        # 1,200,000 t at 25 GJ/t and 90 t/TJ are 2,700,000 t of CO2, against a baseline of 2,592,000 t.
        ("2021,3000000", f"2021,{COAL},1200000,25,90", ["−108,000 t in 2021", "emits 0.9 t CO2/MWh", "36 %"]),
        ("2021,3000000", f"2021,{COAL},1100000,,", ["the IPCC's upper bounds in place of"]),
        ("2021,0", "2021,Gas/Diesel Oil,1000,43,74", ["−3,182 t", "stood still"]),
    ],
)
def test_negative_reductions_are_one_warning_with_the_likely_causes(example, generation, fuel, words):
    example.monthly([generation], [fuel])
    result = example.result()
    assert all_checks(result).count("negative-reductions") == 1
    assert [word for word in words if word not in message(result, "negative-reductions")] == []


def test_a_captive_plant_is_told_that_generation_above_its_mean_earns_nothing(switch):
    switch.parameters["supply"] = "captive"
    assert "above the historical mean earns nothing" in message(switch.result(), "negative-reductions")


def test_a_deviation_is_named_as_the_cause_of_a_negative_year(example):
    example.document["deviations"] = [
        {"start": date(2022, 1, 1), "end": date(2022, 6, 30), "method": "no-baseline", "reason": "Invented."}
    ]
    assert "Under a deviation, Jan – Jun 2022" in message(example.result(), "negative-reductions")


@pytest.mark.parametrize(
    ("tonnes", "span", "threshold"),
    [
        (300_000, Span.year(2021), 0.02),
        (300_001, Span.year(2021), 0.01),
        (499_999, Span.year(2020), 0.01),
        (500_000, Span.year(2020), 0.005),
        # 73 days are a fifth of a year.
        (60_001, Span(date(2021, 1, 1), date(2021, 3, 14)), 0.01),
        (100_000, Span(date(2021, 1, 1), date(2021, 3, 14)), 0.005),
        (900_000, Span(date(2021, 1, 1), date(2022, 12, 31)), 0.01),
    ],
)
def test_the_tiers_of_materiality_go_by_a_years_reductions(tonnes, span, threshold):
    assert materiality(tonnes, span) == threshold
