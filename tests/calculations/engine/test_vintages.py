import json
from datetime import date

import pytest

from calculations import calculate
from calculations.engine.summary import load_summary
from calculations.engine.vintages import split_by_vintage


def test_the_parts_add_up_to_their_periods_and_to_the_vintages(example):
    ends = {
        date(2021, 1, 1): date(2021, 6, 30),
        date(2021, 7, 1): date(2022, 3, 15),
        date(2022, 3, 16): date(2022, 12, 31),
    }
    example.document["monitoring_periods"] = [{"start": start, "end": end} for start, end in ends.items()]
    result = calculate(example.read())
    summary = load_summary(json.loads(json.dumps(result.linked(result.trace())))[0])
    first, second, third = (split_by_vintage(summary, period) for period in summary.claimed_periods)
    assert [part.span.end for part in second] == [date(2021, 12, 31), date(2022, 3, 15)]
    # The example's README works out 125,250 t for the first half of 2021, and 239,611.16 t for the year.
    assert [first[0].tonnes["ER"], second[0].tonnes["ER"]] == pytest.approx([125_250, 114_361.16])
    assert second[1].tonnes["ER"] + third[0].tonnes["ER"] == pytest.approx(341_998.875)
    assert sum(part.credits for part in second) == summary.claimed_periods[1].credits.value
    by_year = [first[0].credits + second[0].credits, second[1].credits + third[0].credits]
    assert by_year == [vintage.credits.value for vintage in summary.vintages]
