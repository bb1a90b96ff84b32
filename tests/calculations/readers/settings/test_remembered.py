"""Which of a project's answers fit a new file."""

import pytest

from calculations.common.problems import InputError
from calculations.common.sources import column_letters
from calculations.readers.settings.remembered import (
    FileColumn,
    RememberedFile,
    read_remembered,
    recall,
    with_file,
)


def columns(*headings, sheet=""):
    return tuple(
        FileColumn(sheet, f"column {column_letters(number)}", heading)
        for number, heading in enumerate(headings, 1)
    )


def recalled(remembered, found, **options):
    return recall(remembered, lambda settings: found, **options)


LOG = RememberedFile(
    "table",
    "log.csv",
    columns("Monat", "Export", "Coal (t)"),
    {"columns": {"Monat": "period", "Export": "EG (GWh)"}, "decimal_mark": ",", "fuels": {"Coal": "Lignite"}},
)


def test_a_new_column_leaves_the_other_answers_in_force():
    found = recalled([LOG], columns("Monat", "Water", "Export", "Coal (t)"))
    assert (found.settings, found.notes) == (LOG.settings, ())


def test_an_answer_does_not_follow_a_heading_with_another_unit():
    found = recalled([LOG], columns("Monat", "Export (kWh)", "Coal (t)"))
    assert found.settings["columns"] == {"Monat": "period"}


def test_another_kind_of_file_borrows_columns_aloud_and_no_decimal_mark():
    found = recalled([LOG], columns("Monat", "Diesel (t)", "Ref"), mentions=lambda word: word != "Coal")
    assert found.settings == {"columns": {"Monat": "period"}}
    assert '"Monat" as you said for log.csv' in found.notes[0]


def test_a_repeated_heading_is_known_by_its_neighbour_and_not_by_its_letter():
    settings = {"columns": {"column C": "MF_1", "column E": "MF_2"}}
    old = RememberedFile("table", "a.csv", columns("Month", "Unit 1", "MF", "Unit 2", "MF"), settings)
    found = recalled([old], columns("Month", "Unit 2", "MF", "Hours", "Unit 1", "MF"))
    assert found.settings == {"columns": {"column F": "MF_1", "column C": "MF_2"}}


def test_an_answer_for_one_sheet_stays_on_that_sheet():
    both = (*columns("Month", "Gross", sheet="U1"), *columns("Month", "Gross", sheet="U2"))
    settings = {"columns": {"U1!Gross": "gross_1", "U2!Gross": "gross_2"}}
    found = recalled(
        [RememberedFile("table", "a.xlsx", both, settings)], (*both, *columns("Gross", sheet="U3"))
    )
    assert found.settings == settings


def test_a_column_that_is_missing_for_a_month_is_not_forgotten():
    without = RememberedFile("table", "b.csv", columns("Monat", "Coal (t)"), {"columns": {"Monat": "period"}})
    [kept] = with_file([LOG], without)
    assert recalled([kept], LOG.columns).settings["columns"] == LOG.settings["columns"]


def test_an_answer_follows_a_sheet_that_is_named_after_its_month():
    def book(month):
        return (
            *columns("Date", "Quantity", "GCV", sheet=f"Coal {month}"),
            *columns("Month", "Quantity", sheet="Oil"),
        )

    old = RememberedFile("table", "a.xlsx", book("Jan"), {"columns": {"Coal Jan!Quantity": "lot_quantity"}})
    assert recalled([old], book("Feb")).settings == {"columns": {"Coal Feb!Quantity": "lot_quantity"}}


def test_the_project_file_gives_back_what_was_written_and_names_a_fault():
    assert read_remembered({"remembered": [LOG.as_dict()]}, "project.toml") == [LOG]
    with pytest.raises(InputError, match="remembered file 1, columns: Expected a list of columns"):
        read_remembered({"remembered": [LOG.as_dict() | {"columns": ["Monat"]}]}, "project.toml")
