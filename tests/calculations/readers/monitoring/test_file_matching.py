"""Whose a file is. Every plant here has the same headings, so only the marks can tell."""

import pytest

from calculations.readers.formats.sheets import File, read_sheets
from calculations.readers.monitoring.file_marks import name_pattern, outline_of
from calculations.readers.monitoring.file_matching import Matcher, Ownership, marks_of_mapping, portion_of
from calculations.readers.settings.remembered import FileColumn, RememberedFile
from tests.calculations.readers.files import workbook

TABLE = [["period", "EG (MWh)"], ["2023-01", 5]]


def outline(name, title="", content=None, selecting=()):
    content = content or f"{title}\nperiod,EG (MWh)\n2023-01,5".lstrip().encode()
    return outline_of(name, read_sheets(File(name, content)), selecting)


def ownerships(owner, file, settings=None, **options):
    return [Ownership(owner, marks, file.name, **options) for marks in file.marks_under(settings or {})]


def owners(known, file):
    """Return the owner of each part of a file, or None where the user is asked."""
    matcher = Matcher(known)
    matches = {part.value or part.sheet: matcher.match(part) for part in matcher.parts_of(file)}
    return {part: ownership and ownership.owner for part, ownership in matches.items()}


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("North_2025-11.xlsx", "north"),
        ("north202511.csv", "north"),
        ("North Nov-25 final (2).xlsx", "north"),
        ("November 2025/North 30.11.2025.csv", "north"),
        ("north 11-2025.csv", "north"),
        ("Marsh 31st May 2025.csv", "marsh"),
        ("NorthNov25 FY25-26.csv", "north"),
        ("north_20251130_235959.csv", "north"),
        ("北方电厂2025年11月.csv", "北方电厂"),
        ("Boletim Norte out-2026.csv", "boletim norte"),
        ("Norte dez-26.csv", "norte"),
        ("Norte, março de 2026.csv", "norte"),
        ("Norte, noviembre de 2026.csv", "norte"),
        ("Set 21 Nov 2026.csv", "set 21"),
        ("9 de Julio 2026-11.csv", "9 de julio"),
        ("North/readings.csv", "north readings"),
        ("North printed on 3 December 2026.csv", "north printed on"),
        ("North, printed Thursday, 3 Dec 2026 9:05 AM.csv", "north printed"),
        ("North exported 03-12-2026.csv", "north exported"),
        ("North December 3, 2026.csv", "north"),
        ("North 2nd Dec 2026.csv", "north"),
        ("Station 2 Nov 2026.csv", "station 2"),
        ("North 2nd Market.csv", "north 2nd market"),
        # A plant's number is no part of the date.
        ("plant-07-2025-11.csv", "plant 07"),
        ("Plant 07 Nov 2025.csv", "plant 07"),
        ("plant-07-11-2025.csv", "plant 07"),
        ("2025-11 plant 12.csv", "plant 12"),
    ],
)
def test_a_name_loses_its_date_and_nothing_else(name, pattern):
    assert name_pattern(name) == pattern


def test_every_mark_must_agree_and_one_must_be_the_plants_own():
    known = ownerships("N", outline("north 2025-10.csv")) + ownerships("D", outline("data.csv"))
    known += ownerships("E", outline("report.csv", "Eastgate: October 2025"))
    assert owners(known, outline("North 2025-11.csv")) == {"": "N"}
    assert owners(known, outline("report.csv", "Eastgate: November 2025")) == {"": "E"}
    for stranger in (
        outline("north 2 2025-11.csv"),
        outline("north 2025-11.csv", "Eastgate: November 2025"),
        outline("report.csv", "Westgate: November 2025"),
        outline("data.csv"),
    ):
        assert owners(known, stranger) == {"": None}


def test_the_day_of_printing_is_no_word_of_a_plants_own():
    known = ownerships("N", outline("report.csv", "Printed on 3 November 2025"))
    assert owners(known, outline("report.csv", "Printed on 4 December 2025")) == {"": None}


def test_a_number_above_the_table_is_a_mark():
    seventh, eighth = (
        outline("north.xlsx", content=workbook([["Boiler", number], [], *TABLE])) for number in (7, 8)
    )
    known = ownerships("7", seventh)
    assert (owners(known, seventh), owners(known, eighth)) == ({"": "7"}, {"": None})


def test_a_file_that_two_projects_know_is_asked_about_until_one_is_said_to_have_it_always():
    file = outline("north.csv")
    known = ownerships("A", file) + ownerships("B", file)
    assert owners(known, file) == {"": None}
    known += ownerships("B", file, is_exclusive=True)
    assert owners(known, file) == {"": "B"}
    assert owners(known + ownerships("A", file), file) == {"": None}


def test_a_table_of_several_plants_is_divided_by_its_plant_column():
    rows = b"Plant,period,EG (MWh)\nNorth,2023-01,5\nSouth,2023-01,6\nWest,2023-01,7\nTotal,,18"
    file = outline("company.csv", content=rows)
    mapping = RememberedFile(
        "table", "old.csv", (FileColumn("", "column A", "Plant"),), {"only": {"Plant": "south"}}
    )
    known = ownerships("N", file, {"only": {"Plant": "North"}}) + [
        Ownership("S", marks, "") for marks in marks_of_mapping(mapping)
    ]
    assert owners(known, outline("another name.csv", content=rows)) == {
        "North": "N",
        "South": "S",
        "West": None,
    }


def test_a_units_number_holds_only_in_a_file_of_the_same_name():
    rows = b"Block,period,EG (MWh)\n1,2023-01,5\n2,2023-01,6"
    north, south = (outline(name, content=rows, selecting=["Block"]) for name in ("north.csv", "south.csv"))
    known = ownerships("N1", north, {"only": {"Block": "1"}})
    assert (owners(known, north), owners(known, south)) == ({"1": "N1", "2": None}, {"": None})


def test_a_new_sheet_of_a_shared_workbook_is_read_for_nobody():
    before = outline("all.xlsx", content=workbook(TABLE, TABLE, names=["North", "South"]))
    now = outline("all.xlsx", content=workbook(TABLE, TABLE, TABLE, names=["South", "West", "North"]))
    known = ownerships("N", before, {"ignore_sheets": ["South"]}) + ownerships(
        "S", before, {"ignore_sheets": ["North"]}
    )
    assert owners(known, now) == {"South": "S", "West": None, "North": "N"}
    north = Matcher(known).parts_of(now)[2:]
    assert portion_of(now, north).applied_to({"ignore_sheets": ["South"]}) == {
        "ignore_sheets": ["South", "West"]
    }
    # A project that has read the whole workbook contests each sheet.
    assert owners(known + ownerships("ALL", before), before) == {"North": None, "South": None}


def test_a_sheet_without_the_plant_column_is_not_read_for_every_plant():
    plants = [["Plant", "period", "EG (MWh)"], ["North", "2023-01", 5], ["South", "2023-01", 6]]
    file = outline("all.xlsx", content=workbook(plants, TABLE, names=["Output", "Other"]))
    north, _, other = Matcher([]).parts_of(file)
    assert other.sheet == "Other"
    assert portion_of(file, [north]).applied_to({}) == {
        "only": {"Plant": ["North"]},
        "ignore_sheets": ["Other"],
    }
