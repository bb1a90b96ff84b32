"""One ledger. The example's periods earn 125,250, 114,361.16 and 341,998.875 t (see its README)."""

from dataclasses import replace
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations import calculate, read_project
from calculations.common.periods import Span, cut
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.engine.apportioning import apportion
from calculations.graph.quantity import constant
from calculations.inputs.project import MonitoringPeriod
from tests.support import EXAMPLE, check_names, checks

BOTH_YEARS = Span(date(2021, 1, 1), date(2022, 12, 31))
VIEWS = ("years", "monitoring_periods", "vintages")


def credits(result, view):
    return [row.get("values", row)["credits"] for row in result[view]]


def verify(example, *figures):
    for period, figure in zip(example.document["monitoring_periods"], figures, strict=False):
        period["verified_credits"] = figure
    return example.result()


@pytest.mark.parametrize(
    ("reductions", "shares"),
    [
        ([14, 33, 53], [2, 3, 5]),  # Of 1.4, 3.3 and 5.3, the first has the largest fraction.
        ([1, 1, 1], [4, 3, 3]),
        ([30, -50, 10], [8, 0, 2]),
        ([-5, 0, -1], [3, 3, 4]),  # These go by days, and 2024 has one more.
    ],
)
def test_credits_are_shared_by_largest_remainder(reductions, shares):
    parts = {Span.year(2022 + index): constant(tonnes) for index, tonnes in enumerate(reductions)}
    period = Span(date(2022, 1, 1), date(2024, 12, 31))
    assert [float(share) for share in apportion(constant(10), period, parts)] == shares


@pytest.mark.parametrize("view", ["years", "vintages"])
def test_a_weak_last_year_leaves_the_first_only_the_periods_credits(example, view):
    # 200,000 t more coal takes 2022 below 0, but not the whole period.
    example.replace("fuels.csv", "1000000.5", "1200000.5")
    example.document["monitoring_periods"] = [{"start": BOTH_YEARS.start, "end": BOTH_YEARS.end}]
    result = example.result()
    [claimed] = credits(result, "monitoring_periods")
    assert 0 < claimed < 239_611
    assert credits(result, view) == [claimed, 0]


def test_a_difference_is_counted_and_named_once(example):
    result = verify(example, 120_000, 114_361)
    assert credits(result, "monitoring_periods") == [120_000, 114_361, 341_999 + 5_250]
    assert credits(result, "years") == [234_361, 347_249]
    assert checks(result) == ["verified-credits"]
    assert check_names(result, "verified-credits", "5,250")


def test_a_difference_that_a_verified_period_has_made_up_is_settled(example):
    assert checks(verify(example, 120_000, 119_611)) == []


@pytest.mark.parametrize("figures", [[999_999], [999_999, 0], [999_999, 0, 0], [125_250, 114_361, 342_000]])
def test_a_typed_figure_cannot_raise_the_total_in_silence(example, figures):
    result = verify(example, *figures)
    assert result["totals"]["credits"] > 581_610
    assert checks(result).count("verified-credits") == 1
    assert check_names(result, "verified-credits", f"{max(figures):,}")


@settings(max_examples=25)
@given(
    st.dictionaries(st.integers(1, 729), st.none() | st.integers(0, 400_000), max_size=5),
    st.sampled_from([(1, 1), (4, 1), (10, 16)]),
)
def test_every_view_has_the_same_total(verified, year_starts):
    spans = cut(BOTH_YEARS, (BOTH_YEARS.start + timedelta(days) for days in verified))
    figures = [
        None if figure is None else Measure(figure, "", Source("entry")) for figure in verified.values()
    ]
    periods = tuple(map(MonitoringPeriod, spans, [*figures, None])) if verified else ()
    project = replace(read_project(EXAMPLE), monitoring_periods=periods, year_starts=year_starts)
    result = calculate(project).as_dict()
    for view in filter(result.get, VIEWS):
        assert sum(credits(result, view)) == result["totals"]["credits"]
        assert min(credits(result, view)) >= 0
