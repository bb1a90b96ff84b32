"""The demo's dates move with today's. tests/end_to_end installs it whole."""

from datetime import date, timedelta

import pytest

from calculations import calculate, read_project
from cdmportal.demo import files
from cdmportal.demo.new_plants import new_plant_zip, plants
from cdmportal.demo.other_plants import fuel_switch_zip
from cdmportal.demo.registered_station import registered_station_zip


@pytest.mark.parametrize(
    ("today", "last_day"), [(date(2027, 1, 3), date(2026, 12, 31)), (date(2032, 2, 29), date(2032, 1, 31))]
)
def test_the_data_run_up_to_last_month(today, last_day, monkeypatch, tmp_path):
    monkeypatch.setattr(files, "_today", lambda: today)
    ridge, delta, valley, _ = plants()
    # The period that holds Delta's two late months must not be over, or they would be an error.
    assert not [
        day for day in delta.period_starts if last_day - timedelta(60) <= day <= today + timedelta(31)
    ]
    sound = (new_plant_zip(ridge), registered_station_zip(), fuel_switch_zip())
    for data, errors in ((new_plant_zip(valley), ["data-gap"]), *((data, []) for data in sound)):
        (tmp_path / "demo.zip").write_bytes(data)
        project = read_project(tmp_path / "demo.zip")
        assert max(reading.span.end for reading in project.readings) == last_day
        result = calculate(project, last_day)
        assert [check.code for check in result.checks if check.level == "error"] == errors
