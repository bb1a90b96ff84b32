"""Meters' exports by the hour or a part of it."""

from collections.abc import Callable
from datetime import datetime, timedelta

import pytest

from calculations import InputError
from calculations.common.sources import Source
from calculations.inputs.channels import Channel
from calculations.methodologies.acm0013 import ACM0013
from calculations.readers.monitoring.files import FileContext
from calculations.readers.tables.log import ParseLog
from tests.calculations.readers.files import (
    file_of,
    generation,
    questions,
    read,
    read_monitoring_file,
    workbook,
)

HOUR = timedelta(hours=1)
TWO_DAYS = [("13 Jan 2013", 24), ("14 Jan 2013", 48)]
Writer = Callable[[datetime], object]


def starts(per_hour: int = 1) -> list[datetime]:
    return [datetime(2013, 1, 13) + HOUR * number / per_hour for number in range(48 * per_hour)]


def export(header: str, write: Writer, per_hour: int = 1) -> str:
    """Each hour of the first day has 1 MWh, and each of the second has 2."""
    return f"{header},EG (MWh)\n" + "".join(
        f"{write(at)},{(at.day - 12) / per_hour}\n" for at in starts(per_hour)
    )


@pytest.mark.parametrize(
    ("header", "write", "per_hour"),
    [
        ("Date,Hour", lambda at: f"{at:%F},{at.hour}", 1),
        ("Date,Hour", lambda at: f"{at:%F},{at.hour + 1}", 1),
        ("Date,Time", lambda at: f"{at:%d/%m/%Y},{at:%I:%M %p}", 2),
        ("Date,Time", lambda at: f"{at:%F},{at.hour + 1}:00", 1),
        ("Date,Time", lambda at: f"{at:%F},{at.hour + 1:02}00", 1),
        ("Date,Block", lambda at: f"{at:%F},{at.hour * 4 + at.minute // 15 + 1}", 4),
        ("Date,Time block", lambda at: f"{at:%F},{at:%H:%M}-{at + HOUR / 4:%H:%M}", 4),
        ("Date,From,To", lambda at: f"{at:%F},{at:%H:%M},{at + HOUR:%H:%M}", 1),
        ("Date,Hour ending", lambda at: f"{at:%F},{at + HOUR:%H:%M}", 1),
        ("Timestamp", lambda at: f"{at:%FT%T}+05:30", 4),
        ("Date", lambda at: f"{at:%m/%d/%Y %H:%M}", 1),
        ("Timestamp", lambda at: f"{41274 + at.day + at.hour / 24:.10g}", 1),
        ("Interval ending", lambda at: at + HOUR / 2, 2),
        ("start,end", lambda at: f"{at},{at + HOUR}", 1),
    ],
)
def test_intervals_are_summed_to_days(header: str, write: Writer, per_hour: int) -> None:
    text = export(header, write, per_hour)
    assert (generation(text), read(text)[2]) == (TWO_DAYS, [])


def test_a_workbooks_times_are_read_and_the_source_cites_the_rows() -> None:
    book = workbook([["Time", "EG (MWh)"], *([at, at.day - 12] for at in starts())])
    assert generation(book) == TWO_DAYS
    assert "24 intervals, from cell B26 to cell B49" in read(book)[0][1].measure.source.note


def test_times_from_one_to_midnight_ask_what_they_mark() -> None:
    text = export("Time", lambda at: at + HOUR)
    assert [question.setting for question in questions(text)] == ["stamps"]
    assert generation(text, stamps="end") == TWO_DAYS


def test_a_daily_row_that_ends_at_midnight_is_of_the_day_before() -> None:
    text = "Time,EG (MWh)\n2013-01-14 00:00,24\n2013-01-15 00:00,48"
    assert generation(text, stamps="end") == TWO_DAYS


def test_a_missing_interval_gives_a_warning_and_a_doubled_one_is_refused() -> None:
    text = export("Time", str)
    assert "13 Jan 2013 (23 of 24)" in read(text.replace("13 05:00:00,1.0", "13 05:00:00,"))[2][0]
    with pytest.raises(InputError, match="already given in row 4"):
        read(f"{text}2013-01-13 02:00,1")


def in_zone(text: str, zone: str, **settings: object) -> tuple[list[float], list[str]]:
    log = ParseLog()
    readings, _ = read_monitoring_file(
        file_of(text, **settings), ACM0013, log, context=FileContext(timezone=zone)
    )
    log.problems.raise_any()
    return [reading.measure.number for reading in readings], log.notes


@pytest.mark.parametrize(
    ("day", "hours"),
    [("2013-03-31", [0, 1, *range(3, 24)]), ("2013-10-27", [2, *range(24)]), ("2013-10-27", range(1, 26))],
)
def test_a_day_on_which_the_clocks_change_is_whole_in_its_zone(day: str, hours: list[int]) -> None:
    text = "Date,Hour,EG (MWh)\n" + "".join(f"{day},{hour},1\n" for hour in hours)
    assert in_zone(text, "Europe/Berlin") == ([len(hours)], [])
    assert "time zone" in in_zone(text, "")[1][0]


def test_the_projects_zone_fixes_the_days() -> None:
    # Three hours of the first day are on 12 January in Brazil's north, and three of the second on the 13th.
    assert in_zone(export("Time", str), "America/Belem", timezone="UTC")[0] == [3, 21 + 6, 42]


def test_a_register_keeps_one_reading_a_day_and_a_level_its_mean() -> None:
    declared = {"last": ("MWh", "closing"), "first": ("MWh", "opening"), "load": ("MW", "")}
    channels = {name: Channel(name, name, unit, Source("entry"), at) for name, (unit, at) in declared.items()}
    text = "Date,Hour,last,first,load\n" + "".join(
        f"2013-01-01,{h},{h},{h},{h}\n" for h in reversed(range(24))
    )
    readings, _ = read_monitoring_file(file_of(text), ACM0013.with_channels(channels), ParseLog())
    assert {reading.symbol: reading.measure.number for reading in readings} == {
        "last": 23,
        "first": 0,
        "load": 11.5,
    }


def test_a_days_fuel_keeps_the_energy_and_the_co2_of_its_hours() -> None:
    cells = ["1,10,100"] * 12 + ["3,20,90"] * 12
    text = "Date,Hour,fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)\n"
    [row] = read(
        text + "".join(f"2013-01-01,{hour},Lignite,{values}\n" for hour, values in enumerate(cells))
    )[1]
    FC, NCV, EF_CO2 = (measure.number for measure in row.measures.values())
    # 120 GJ at 0.1 t/GJ, and 720 GJ at 0.09 t/GJ.
    assert (FC, FC * NCV, FC * NCV * EF_CO2 / 1000) == pytest.approx((48, 840, 76.8))


def test_deliveries_with_their_times_are_no_meter() -> None:
    _, rows, notes = read("Date,Time,Diesel (t)\n2013-01-02,10:00,5\n2013-01-02,11:00,6\n2013-01-09,09:17,7")
    assert ([row.span.start.day for row in rows], notes) == ([2, 2, 9], [])


def read_register(text: str, register: str) -> tuple[list[tuple[str, float]], list[str]]:
    channels, log = {"sent": Channel("sent", "sent", "MWh", Source("entry"), register)}, ParseLog()
    readings, _ = read_monitoring_file(file_of(text), ACM0013.with_channels(channels), log)
    return [(str(reading.span), reading.measure.number) for reading in readings], log.notes


def test_a_register_from_midnight_to_midnight_closes_each_day_at_the_next_midnight() -> None:
    text = "Timestamp,sent\n" + "".join(f"{datetime(2013, 1, 13) + HOUR * n},{n}\n" for n in range(49))
    days = [("12 Jan 2013", 0), ("13 Jan 2013", 24), ("14 Jan 2013", 48)]
    assert read_register(text, "closing") == (days, [])


@pytest.mark.parametrize(
    ("heading", "days", "register", "is_doubted"),
    [
        ("Reading date", ("01-01", "02-01"), "closing", True),
        ("Reading date", ("01-01", "02-01"), "opening", False),
        ("Date", ("01-31", "02-28"), "opening", True),
        ("Date", ("01-31", "02-28"), "closing", False),
        ("Month", ("01-01", "02-01"), "closing", False),
    ],
)
def test_a_register_dated_at_the_other_end_of_its_month_is_doubted(
    heading: str, days: tuple[str, str], register: str, is_doubted: bool
) -> None:
    _, notes = read_register(f"{heading},sent\n2013-{days[0]},5\n2013-{days[1]},9", register)
    assert any("a month out" in note for note in notes) == is_doubted
