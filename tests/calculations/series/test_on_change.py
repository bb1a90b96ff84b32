"""Rows that hold until the next, and files in several zones. Expected values are worked by hand."""

import random
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from calculations.common.sources import Place
from calculations.inputs.hours import HOUR, OFF, OK, Block, operating_time
from calculations.series.averaging import SeriesSource, hourly_means
from tests.calculations.series.streams import BYPASS, INLET, source_of, stored_and_read


def file(*rows, hold=None):
    text = "\n".join(["time,NCG (g/Nm3),VSG (Nm3/h),status", *rows]).encode()
    return replace(source_of(text), hold_minutes=hold)


def flows(records):
    return (records["VSG"] / records["counted"]).tolist()


VENTING = (
    "2021-01-01 10:00,500,600,",
    "2021-01-01 10:50,0,0,",
    "2021-01-01 10:51,0,0,",
    "2021-01-01 11:00,0,0,",
)


def test_a_row_weighs_as_long_as_it_holds():
    assert flows(hourly_means(BYPASS, [file(*VENTING, hold=60)], "").records) == pytest.approx([500, 0])


def test_without_the_setting_rows_weigh_alike_and_the_other_means_are_kept():
    hours = hourly_means(BYPASS, [file(*VENTING)], "")
    again = stored_and_read(hours, {})
    assert (flows(again.records), flows(again.if_on_change)) == ([200, 0], [500, 0])
    assert hourly_means(BYPASS, [file(*VENTING[:2])], "").if_on_change is None


@pytest.mark.parametrize(("hold", "times"), [(60, [0.5, 0.5, 1]), (180, [0.5, 1, 1, 0.5, 1, 1, 1])])
def test_a_row_holds_across_hours_and_files_up_to_its_limit(hold, times):
    files = [file("2021-01-01 15:00,500,2000,", hold=hold), file("2021-01-01 10:30,500,1000,", hold=hold)]
    records = hourly_means(INLET, files, "").records
    assert operating_time(records).tolist() == times
    assert (flows(records)[1], records["rows"][1], records["file"][1], records["row"][1]) == (1000, 0, 1, 2)


def test_a_row_holds_across_a_change_of_the_clocks():
    records = hourly_means(INLET, [file("2021-03-28 01:00,500,1000,", hold=180)], "Europe/Berlin").records
    assert (records["local"] // HOUR % 24).tolist() == [1, 3, 4]


def test_a_file_at_fixed_intervals_keeps_its_plain_means_beside_one_on_change():
    later = [row.replace("01-01", "01-02") for row in VENTING]
    assert flows(hourly_means(BYPASS, [file(*VENTING), file(*later, hold=60)], "").records) == [
        200,
        0,
        500,
        0,
    ]


def test_an_hour_of_both_kinds_of_logging_does_not_depend_on_where_blocks_end():
    def blocks(*groups):
        minutes = list(map(np.array, groups))
        return lambda: (Block(at * 60, None, at / 1e6, at * 1.0, np.int8(at * 0), at) for at in minutes)

    on_change = SeriesSource(Place("b"), blocks([20]), hold_minutes=60)
    for groups in ([[10, 57]], [[10], [57]]):
        fixed = SeriesSource(Place("a"), blocks(*groups))
        assert flows(hourly_means(INLET, [fixed, on_change], "").records) == [(10 + 20 + 57) / 3]


@pytest.mark.parametrize("seed", range(8))
def test_any_blocks_in_any_order_give_what_counting_each_minute_gives(seed):
    dice, hold = random.Random(seed), (60, 150)[seed % 2]
    minutes = sorted(dice.sample(range(2000), 60)) if seed < 6 else list(range(7, 2000, 25))
    VSG = np.array([dice.randrange(1, 900) for _ in minutes], float)
    status = np.array([dice.choice([OK, OK, OFF]) for _ in minutes], np.int8)
    by_minute = np.zeros((2, 40 * 60))
    for minute, following, flow, state in zip(minutes, [*minutes[1:], 9999], VSG, status, strict=True):
        by_minute[:, minute : min(following, minute + hold)] = [[flow * (state == OK)], [state == OK]]
    volume, running = by_minute.reshape(2, 40, 60).sum(axis=2) / 60

    parts = np.split(np.arange(len(minutes)), sorted(dice.sample(range(1, len(minutes)), 5)))
    if seed % 3 == 0:
        parts = [*parts[::-1], parts[2]]
    blocks = [Block(np.array(minutes)[p] * 60, None, VSG[p] / 1e6, VSG[p], status[p], p + 2) for p in parts]
    records = hourly_means(
        INLET, [SeriesSource(Place("a"), lambda: iter(blocks), hold_minutes=hold)], ""
    ).records
    at = records["utc"] // HOUR
    assert np.bincount(at, records["VSG"] / HOUR, 40) == pytest.approx(volume)
    assert np.bincount(at, operating_time(records), 40) == pytest.approx(running)


def hourly(first, count, zone):
    return file(
        *(f"{first + timedelta(hours=hour):%Y-%m-%dT%H:%M:%S}{zone},500,2000," for hour in range(count))
    )


@pytest.mark.parametrize(
    ("again", "zone"), [(datetime(2021, 1, 1, 18, 30), "Z"), (datetime(2021, 1, 2), "")], ids=["UTC", "bare"]
)
def test_a_day_that_is_exported_again_in_another_zone_counts_once(again, zone):
    hours = hourly_means(INLET, [hourly(again, 24, zone), hourly(datetime(2021, 1, 1), 48, "+05:30")], "")
    assert (hours.records["rows"].tolist(), hours.assumed_offset) == ([1] * 48, 19800)


def test_daylight_saving_in_the_offsets_is_one_clock():
    files = [hourly(datetime(2021, 10, 31), 3, "+02:00"), hourly(datetime(2021, 10, 31, 2), 22, "+01:00")]
    hours = hourly_means(INLET, files, "")
    assert (len(hours.records), hours.assumed_offset) == (25, None)
