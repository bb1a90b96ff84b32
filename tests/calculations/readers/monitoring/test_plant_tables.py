"""A plant's own tables: rows to keep and leave out, words for numbers, ranges, channels and several coals."""

from datetime import date

import pytest

from calculations import InputError
from calculations.common.sources import Source
from calculations.inputs.channels import Channel
from calculations.methodologies.acm0013 import ACM0013
from calculations.readers.monitoring.files import FileContext
from calculations.readers.tables.log import ParseLog
from tests.calculations.readers.files import (
    file_of,
    fuels,
    generation,
    questions,
    read,
    read_monitoring_file,
    workbook,
)

COAL = {"fuels": {"Coal": "Lignite", "Domestic coal": "Lignite", "Imported coal": "Lignite"}}
PLANTS = "Station,period,fuel,FC (t)\nNorth,2013,Lignite,5\nSouth,2013,Lignite,7\nEast,2013,Lignite,9"


def amounts(content: str | bytes, **settings: object) -> list[str]:
    return [values for _, _, values in fuels(content, **settings)]


def test_two_plants_are_never_added_unasked() -> None:
    [question] = questions(PLANTS)
    assert (question.setting, question.key) == ("only", "Station")
    assert list(dict(question.choices)) == ["North", "South", "East"]
    assert amounts(PLANTS, only={"station": "north"}) == ["FC 5 t"]
    assert amounts(PLANTS, only={"Station": ["North", "East"]}) == ["FC 5 t", "FC 9 t"]


def test_a_left_out_name_that_looks_like_a_kept_one_gives_a_warning() -> None:
    text = f"{PLANTS}\nNorht,2014,Lignite,1\nNorth 2,2014,Lignite,1"
    [note] = read(text, only={"Station": "North"})[2]
    assert '"Norht"' in note


def test_plants_on_sheets_of_their_own_are_asked_about_too() -> None:
    head = ["Plant", "period", "Lignite (t)"]
    book = workbook([head, ["North", 2013, 5]], [head, ["South", 2013, 7]])
    assert [question.setting for question in questions(book)] == ["only"]
    assert amounts(book, only={"Plant": "South"}) == ["FC 7 t"]


@pytest.mark.parametrize(
    ("content", "kept", "cause"),
    [(PLANTS, "Nort", 'No row has "Nort"'), (f"{PLANTS}\n,2014,Lignite,1", "North", "A5: The cell is blank")],
)
def test_only_drops_no_row_by_mistake(content: str, kept: str, cause: str) -> None:
    with pytest.raises(InputError, match=cause):
        read(content, only={"Station": kept})


@pytest.mark.parametrize(
    "labels",
    [
        ("Q1", "Q2", "H1", "Cumulative"),
        ("Q1 2013", "2013-Q2", "Half year", "Year to date"),
        ("1st Quarter", "Qtr-II", "First half", "Cumulative up to Apr 2013"),
        ("Total Q1", "Q2 (Apr-Jun)", "H1 total", "Progressive total"),
    ],
)
def test_quarters_halves_and_cumulative_rows_are_totals(labels: tuple[str, ...]) -> None:
    text = "Month,EG (MWh)\n2013-02,1\n2013-03,2\n{},3\n2013-04,4\n{},4\n{},7\n{},7".format(*labels)
    readings, _, notes = read(text)
    assert ([reading.measure.number for reading in readings], notes) == ([1, 2, 4], [])


def test_a_cumulative_row_under_its_months_own_date_is_not_added() -> None:
    text = (
        "Month,For,Lignite (t)\n2013-01,Month,1\n2013-01,Cumulative,1\n2013-02,Month,2\n2013-02,Cumulative,3"
    )
    assert amounts(text) == ["FC 1 t", "FC 2 t"]


def test_sections_for_two_plants_give_a_warning() -> None:
    [note] = read("Month,Lignite (t)\nNorth plant,\n2013-01,1\nSouth plant,\n2013-01,2")[2]
    assert '"North plant", "South plant"' in note


def test_a_wrong_quarter_gives_a_warning_and_quarters_alone_are_refused() -> None:
    assert "the total is 9" in read("Month,EG (MWh)\n2013-03,2\nQ1,9")[2][0]
    with pytest.raises(InputError, match="Jan 2013 to Mar 2013"):
        read("period,EG (MWh)\nQ1 2013,2\nQ2 2013,9")


def test_all_the_questions_of_a_file_come_at_once() -> None:
    text = (
        "Plant,Month,EG (MWh),Coal (MT),Oil (kL),Coal consumed (t)\nA,2013-01,Nil,5,2,1\nB,2013-02,n/a,-,2,1\n"
        "A,Best month,5,5,2,1\nA,Design,5,5,2,1"
    )
    assert {(question.setting, question.key) for question in questions(text)} == {
        ("only", "Plant"),
        *(("words", word) for word in ("Nil", "n/a", "-")),
        *(("ignore_rows", label) for label in ("Best month", "Design")),
        ("units", "MT"),
        ("fuels", "Coal"),
        ("fuels", "Oil"),
        ("densities", "Oil"),
        ("columns", "Coal consumed (t)"),
    }


@pytest.mark.parametrize("mistyped", ["Janury 2013", "2013-13", "Jan"])
def test_a_mistyped_date_is_not_offered_for_leaving_out(mistyped: str) -> None:
    assert questions(f"Month,Lignite (t)\n2013-02,4\n{mistyped},5") == []


def test_words_and_ignored_rows() -> None:
    text = "No,Month,EG (MWh),Lignite (t),GCV (MJ/kg)\n1,2013-01,NIL,-,-\n2,2013-02,-999,192,9\n3,Best,5,5,5"
    settings = {"words": {"Nil": 0, "-": 0, "-999": "blank", "192": "ok"}, "ignore_rows": ["best"]}
    assert generation(text, **settings) == [("Jan 2013", 0)]
    assert amounts(text, **settings) == ["FC 0 t", "FC 192 t, GCV 9 MJ/kg"]
    assert '"NIL"' in read(text, **settings)[0][0].measure.source.note


def test_dated_rows_count_for_their_months_and_like_lots_stay_apart() -> None:
    rows = read("Date,Lignite (t)\n2013-01-03,5\n2013-01-10,5", dated_rows="month")[1]
    assert [(str(row.span), row.reference) for row in rows] == [
        ("Jan 2013", "3 Jan 2013"),
        ("Jan 2013", "10 Jan 2013"),
    ]
    assert generation("Date,EG (MWh)\n2013-01-01,5\n2013-02-01,5", dated_rows="day")[0][0] == "1 Jan 2013"


@pytest.mark.parametrize(
    ("written", "span"),
    [
        ("01/01/2013 to 30/06/2013", "Jan – Jun 2013"),
        ("01.02.2013-15.02.2013", "1 Feb – 15 Feb 2013"),
        ("2013-01-01/2013-03-31", "Jan – Mar 2013"),
        ("Jan-Mar 2013", "Jan – Mar 2013"),
        ("1-15 Jan 2013", "1 Jan – 15 Jan 2013"),
        ("Oct-12 - Mar-13", "Oct 2012 – Mar 2013"),
    ],
)
def test_a_range_in_one_cell(written: str, span: str) -> None:
    assert generation(f"period,EG (MWh)\n{written},5") == [(span, 5)]


def test_a_range_over_a_fuels_own_months_is_not_counted_twice() -> None:
    with pytest.raises(InputError, match="count twice"):
        read("period,fuel,FC (t)\n2013-01,Lignite,1\n2013-02,Lignite,2\nJan-Feb 2013,Lignite,3")


@pytest.mark.parametrize(
    ("rows", "last_days"),
    [
        (["2013-01-01 00:00,2013-02-01 00:00", "2013-02-01 00:00,2013-03-01 00:00"], [31, 28]),
        (["2013-01-01,2013-01-02", "2013-01-02,2013-01-03", "2013-01-03,2013-01-04"], [1, 2, 3]),
        (["2013-01-01 00:00,2013-01-31 00:00", "2013-02-01 00:00,2013-02-28 00:00"], [31, 28]),
        (["2013-01-01 00:00,2013-01-31 23:59", "2013-02-01 00:00,2013-02-28 24:00"], [31, 28]),
        (["2013-01-01,2013-01-15", "2013-01-15,2013-01-31", "2013-02-01,2013-02-28"], [15, 31, 28]),
    ],
)
def test_an_end_is_exclusive_only_where_it_is_the_next_start(rows: list[str], last_days: list[int]) -> None:
    text = "start,end,fuel,FC (t)\n" + "\n".join(f"{row},Lignite,5" for row in rows)
    assert [row.span.end.day for row in read(text)[1]] == last_days


def test_the_portals_own_export_keeps_its_ends() -> None:
    file = file_of("start,end,Lignite (t)\n2013-01-01,2013-02-01,5\n2013-02-01,2013-03-01,5")
    _, rows = read_monitoring_file(file, ACM0013, ParseLog(), context=FileContext(is_exported=True))
    assert rows[0].span.end == date(2013, 2, 1)


def test_advice_keeps_the_sign() -> None:
    with pytest.raises(InputError, match=r"Write -1200, or -1\.2000"):
        read('period,EG (MWh)\n2013-01,"-1,200"')


def test_an_unknown_heading_is_offered_only_meanings_that_can_be_right() -> None:
    [question] = questions("Month,Supplied (MW),Gross generation (MWh)\n2013-01,5,6")
    assert (question.key, list(dict(question.choices))) == ("Supplied (MW)", ["ignore"])
    assert "EG" in dict(questions("Month,Supplied (GWh)\n2013-01,5")[0].choices)


@pytest.mark.parametrize("written", ["crore units", "MW"])
def test_a_unit_that_is_unknown_or_of_the_wrong_kind_is_not_relabelled(written: str) -> None:
    text = f"Month,EG ({written})\n2013-01,5"
    assert questions(text) == []
    with pytest.raises(InputError, match="Convert the numbers"):
        read(text)


def test_a_gallon_is_asked_about() -> None:
    text = "Month,Diesel (gal),Diesel NCV (Btu/gal)\n2013-01,5,130000"
    assert [question.setting for question in questions(text)] == ["units"]
    assert amounts(text, units={"gallons": "US gal"}) == ["FC 5 US gal, NCV 130000 Btu/US gal"]


@pytest.mark.parametrize(
    ("header", "cells", "columns", "expected"),
    [
        ("Mine (t),Port (t),Coal NCV (GJ/t)", "5,7,9", {}, ["FC 5 t, NCV 9 GJ/t", "FC 7 t, NCV 9 GJ/t"]),
        (
            "Mine (t),Port (t),Port CV (GJ/t)",
            "5,7,9",
            {"Port CV": "Coal NCV"},
            ["FC 5 t", "FC 7 t, NCV 9 GJ/t"],
        ),
        ("Mine (t),Port (t),Coal purchased (t)", "5,5,9", {}, ["FC 5 t", "FC 5 t, purchased 9 t"]),
        (
            "Mine (t),CV 1 (GJ/t),Port (t),CV 2 (GJ/t)",
            "5,8,7,9",
            {"CV 1": "Coal NCV", "CV 2": "Coal NCV"},
            ["FC 5 t, NCV 8 GJ/t", "FC 7 t, NCV 9 GJ/t"],
        ),
        (
            "Domestic coal (t),Imported coal (t),Coal NCV (GJ/t),Imported coal GCV (GJ/t)",
            "5,7,8,9",
            {},
            ["FC 5 t, NCV 8 GJ/t", "FC 7 t, GCV 9 GJ/t"],
        ),
    ],
)
def test_two_columns_for_one_fuel_both_count(
    header: str, cells: str, columns: dict[str, str], expected: list[str]
) -> None:
    columns = {"Mine": "Coal FC", "Port": "Coal FC", **columns}
    assert amounts(f"Month,{header}\n2013-01,{cells}", columns=columns, **COAL) == expected


def test_a_second_column_of_a_fuel_can_be_answered_by_counting_both() -> None:
    text = "Month,Unit 1,Unit 2\n,Lignite (t),Lignite (t)\n2013-01,5,7"
    [question] = questions(text)
    assert amounts(text, columns={question.key: question.choices[0][0]}) == ["FC 5 t", "FC 7 t"]


def channel_values(content: str | bytes, **settings: object) -> tuple[dict[str, str], list[str]]:
    declared = [
        ("gross_1", "Unit 1 gross", "MWh", ""),
        ("gross_2", "Unit 2 gross", "MWh", ""),
        ("sent", "Cumulative export", "MWh", "closing"),
        ("MF", "MF", "", ""),
        ("opening_stock", "Opening stock", "t", ""),
        ("received", "Receipts", "t", ""),
    ]
    channels = {
        name: Channel(name, label, unit, Source("entry"), register)
        for name, label, unit, register in declared
    }
    log = ParseLog()
    readings, fuel = read_monitoring_file(file_of(content, **settings), ACM0013.with_channels(channels), log)
    log.problems.raise_any()
    assert not fuel
    return {reading.symbol: str(reading.measure) for reading in readings}, log.notes


@pytest.mark.parametrize(
    "header",
    [
        "Month,Unit 1 gross (MU),Cumulative export,MF,Opening stock,Receipts",
        "Month,Unit 1,Cumulative,MF,Coal stock,\n,Gross,Export,,Opening stock,Receipts\n,MU,,,,",
        ",Generation (MU),Meter,,,\nMonth,Unit 1 gross,Cumulative export,MF,Opening stock,Receipts",
        "Month,Gross,Meter,,Stock,Receipts\n,Unit 1,Cumulative export,MF,Opening,\n,(MU),,,,",
    ],
)
def test_a_channels_label_wins_and_its_unit_is_the_default(header: str) -> None:
    values, notes = channel_values(f"{header}\n2013-01,1,2,3,4,5\nTotal,1,99,99,99,5")
    assert values == {
        "gross_1": "1 MU",
        "sent": "2 MWh",
        "MF": "3",
        "opening_stock": "4 t",
        "received": "5 t",
    }
    assert notes == []


@pytest.mark.parametrize(
    "name", ["opening_stock", "purchased", "density", "moisture", "lot", "interval", "plant"]
)
def test_a_channel_may_have_the_name_of_another_kind_of_column(name: str) -> None:
    methodology = ACM0013.with_channels({name: Channel(name, name, "t", Source("entry"))})
    log = ParseLog()
    file = file_of(f"Month,{name},Lignite (t)\n2013-01,5,7\nQ1,5,7")
    [reading], [row] = read_monitoring_file(file, methodology, log)
    assert (reading.symbol, list(row.measures), row.reference) == (name, ["FC"], "")
    assert (list(log.problems), log.notes) == ([], [])


def test_channels_take_no_column_from_a_file_that_holds_only_fuel() -> None:
    methodology = ACM0013.with_channels({"density": Channel("density", "Density", "t/m3", Source("entry"))})
    file = file_of("period,fuel,FC (kL),density (t/m3)\n2013-01,Diesel,5,0.8")
    _, [row] = read_monitoring_file(file, methodology, ParseLog(), ["fuels"])
    assert list(row.measures) == ["FC", "density"]


def test_a_budget_or_a_running_sum_is_not_a_channels_amount() -> None:
    values, _ = channel_values("Month,MF,Budget,Cumulative\n,,Unit 1 gross,Unit 2 gross\n2013-01,1,2,3")
    assert values == {"MF": "1"}


def test_a_setting_can_name_a_column_of_one_sheet() -> None:
    book = workbook(*[[["Month", "Gross"], ["2013-01", number]] for number in (5, 7)], names=["U1", "U2"])
    values, _ = channel_values(book, columns={"Gross": "gross_1", "U2!Gross": "gross_2"})
    assert values == {"gross_1": "5 MWh", "gross_2": "7 MWh"}
