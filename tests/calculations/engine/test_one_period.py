"""A period that is calculated alone, and sums over arrays, must agree with the plain way."""

import random
from datetime import date, timedelta

import numpy as np
import pytest

from calculations import calculate
from calculations.common.periods import Span, is_covered, merged, overlapping, uncovered
from calculations.common.sources import Source
from calculations.engine.one_period import OnePeriod
from calculations.graph.quantity import stated_column
from calculations.graph.rows import Rows
from calculations.graph.shares import Shares
from calculations.inputs.project import MonitoringPeriod
from calculations.inputs.timeline import Timeline
from tests.support import Example

COAL = "Other Bituminous Coal"


def some_spans(dice, count):
    starts = (date(2021, 1, 1) + timedelta(dice.randrange(90)) for _ in range(count))
    return [Span(start, start + timedelta(dice.choice([0, 0, 3, 40]))) for start in starts]


def days_of(spans):
    return {span.start + timedelta(day) for span in spans for day in range(span.days)}


@pytest.mark.parametrize("seed", range(20))
def test_sums_and_overlaps_agree_with_counting_each_day(seed):
    dice = random.Random(seed)
    rows, asked = some_spans(dice, dice.randrange(8)), some_spans(dice, 4)
    values = np.array([dice.uniform(1, 9) for _ in rows])
    column = stated_column(values, Rows("Rows", list(map(str, rows))), "x", "x", "t", Source("entry"))
    wanted = [
        sum(
            value * len(days_of([row]) & days_of([span])) / row.days
            for row, value in zip(rows, values, strict=True)
        )
        for span in asked
    ]
    timeline = Timeline(rows)
    assert timeline.sums(column, Timeline(asked)).tolist() == pytest.approx(wanted)
    assert [sum(map(float, timeline.sum(column, span))) for span in asked] == pytest.approx(wanted)
    for shares in filter(None, map(timeline.shares, asked)):
        assert list(Shares.from_runs(shares.runs)) == list(shares)
    assert days_of(uncovered(asked, rows)) == days_of(asked) - days_of(rows)
    assert [is_covered(span, merged(rows)) for span in asked] == [
        days_of([span]) <= days_of(rows) for span in asked
    ]
    periods = list(map(MonitoringPeriod, rows))
    assert overlapping(periods, asked) == [row for row in periods if days_of([row.span]) & days_of(asked)]


@pytest.fixture
def three_years(tmp_path):
    example = Example(tmp_path / "project")
    months = [f"{year}-{month:02}" for year in (2021, 2022, 2023) for month in range(1, 13)]
    example.monthly(
        [f"{month},{250_000 + 1000 * index}" for index, month in enumerate(months)],
        [f"{month},{COAL},{95_000 - 300 * index},24,94" for index, month in enumerate(months)],
    )
    example.document["meters"] = [
        {
            "name": subject,
            "measures": subject,
            "max_error": "1 %",
            "interval_months": 12,
            "calibrations": [{"date": date(2021, 6, 1)}],
        }
        for subject in ("EG", COAL)
    ]
    return example


@pytest.mark.parametrize(("gap", "first_year"), [(None, 2023), (date(2023, 2, 10), 2022)])
def test_a_year_alone_has_the_reductions_of_the_whole_calculation(three_years, gap, first_year):
    if gap:
        three_years.document["deviations"] = [
            {"start": gap, "end": gap, "method": "no-baseline", "reason": "The logger failed."}
        ]
    project = three_years.read()
    period = OnePeriod(project, Span.year(2023))
    assert min(row.span.start.year for row in period.project.fuels if row.span.start.month > 1) == first_year
    assert period.reductions(period.project) == float(calculate(project).years[-1].values["ER"])
