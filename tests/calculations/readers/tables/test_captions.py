"""What a file says beside its numbers is never dropped without a word."""

import io
from datetime import date

import openpyxl
import pytest
import xlwt

from calculations import InputError
from tests.calculations.readers.files import fuels, generation, ods, ods_cell, read, workbook

HEAD = ["Month", "EG (MWh)"]


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return caught.value


@pytest.mark.parametrize("scale", ["'000", "000s", "x1000", "× 1000", "in lakhs", "Thousands"])
@pytest.mark.parametrize(
    "form",
    [
        "Year,Diesel (t)\n,{}\n2022,12",
        "Year,Diesel (t)\n\n,{}\n2022,12",
        "Year,Diesel {} (t)\n2022,12",
        "Year,Diesel\n,{}\n,t\n2022,12",
        "Item,Scale,2021,2022\nDiesel (t),{},11,12",
    ],
)
def test_a_scale_under_a_heading_is_refused(form, scale):
    refused = str(refusal(form.format(scale)))
    assert scale in refused or "no header row" in refused


def test_only_a_setting_with_a_unit_settles_a_scale():
    table, name = "Year,Diesel (t)\n,'000\n2022,12", "Diesel (t) '000"
    assert fuels(table, columns={name: "Diesel (kt)"})[0][2] == "FC 12 kt"
    assert "seems to scale" in str(refusal(table, columns={name: "Diesel"}))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Month,EG (MWh)\n,check meter\nJan-13,5", 'cell B2: we do not understand "check meter"'),
        ("Month,EG (MWh)\n\n,check meter\nJan-13,5", 'cell B3: we do not understand "check meter"'),
        ("Month,EG (MWh)\nin lakhs\nJan-13,5", 'row 2: this says "in lakhs"'),
        (",x1000\nMonth,EG (MWh)\nJan-13,5", 'row 1: this says "x1000"'),
        ("Month,EG (MWh)\nJan-13,5\nNote: figures in thousands", 'row 3: this says "in thousands"'),
        ("Unit: kWh\nMonth,EG (MWh)\nJan-13,5", 'row 1: this says "Unit: kWh"'),
        ("Month,EG (MWh),Remarks\nJan-13,5,in kWh", 'row 2: this says "in kWh"'),
        ("In thousands\nItem,Jan-13,Feb-13\nEG (MWh),5,6", 'row 1: this says "In thousands"'),
        ("Budget 2024 (forecast)\n\nMonth,EG (MWh)\nJan-24,5", 'row 1: this says "Budget"'),
        ("Budget 2024\nItem,Jan-24,Feb-24\nEG (MWh),5,6", 'row 1: this says "Budget"'),
        ("Month,EG (MWh),Remarks\nJan-24,5,\nFeb-24,6,Forecast", 'row 3: this says "Forecast"'),
        (workbook([HEAD, ["Jan-24", 5]], names=["Budget"]), "the sheet's name suggests a plan"),
        (workbook([HEAD, ["Jan-24", 5000]], formats={"B2": "#,##0,"}), "format hides the last digits"),
        ("period,EG (MWh)\n2026-01-23,5\n2026-02-23,6", "we read each date as one day"),
    ],
)
def test_a_doubt_gives_a_warning(content, words):
    [note] = read(content)[2]
    assert words in note


def test_plain_titles_and_remarks_give_none():
    assert not read("Monitoring plan, in MWh\nMonth,EG (MWh),Remarks\nJan-13,5,Planned outage in May")[2]


def test_a_budget_is_left_out_beside_real_figures():
    book = workbook([HEAD, ["Jan-23", 5]], [HEAD, ["Feb-23", 6]], names=["Log", "Budget 2023"])
    assert generation(book) == [("Jan 2023", 5)] and "did not read this sheet" in read(book)[2][0]
    table = "Month,EG (MWh),Lignite (t)\n,Budget,\nJan-23,5,6"
    assert generation(table) == [] and 'did not use the column "EG (MWh) Budget"' in read(table)[2][0]


def test_a_column_of_units_may_stand_on_the_left():
    table = "Month,Unit,Net generation\nJan-24,MWh,5\nFeb-24,kWh,6000"
    assert generation(table) == [("Jan 2024", 5), ("Feb 2024", 6)]
    assert "two units" in str(refusal(table, columns={"Net generation": "EG (MWh)"}))
    assert 'says "kWh"' in read(table, columns={"Net generation": "EG (MWh)", "Unit": "ignore"})[2][0]
    assert fuels("Month,Unit,Fuel,Quantity\nJan-24,kt,Lignite,5")[0][2] == "FC 5 kt"
    assert generation("Month,Unit,EG (MWh)\nJan-24,1,5") == [("Jan 2024", 5)]


def old_workbook(code="General", hidden=False):
    book, output = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("S1")
    for index, (heading, cell) in enumerate(zip(HEAD, ["Jan-23", 5], strict=True)):
        sheet.write(0, index, heading)
        sheet.write(1, index, cell, xlwt.easyxf(num_format_str=code))
    sheet.row(1).hidden = hidden
    book.save(output)
    return output.getvalue()


@pytest.mark.parametrize(
    "formatted", [old_workbook, lambda code: workbook([HEAD, ["Jan-23", 5]], formats={"B2": code})]
)
def test_a_unit_in_a_cells_format_must_agree(formatted):
    assert 'format shows "kWh", but their unit is "MWh"' in str(refusal(formatted('#,##0 "kWh"')))
    assert generation(formatted('#,##0 "MWh"')) == [("Jan 2023", 5)]


def test_a_hidden_row_is_counted_with_a_warning():
    book, output = openpyxl.load_workbook(io.BytesIO(workbook([HEAD, ["Jan-23", 5]]))), io.BytesIO()
    book["S1"].row_dimensions[2].hidden = True
    book.save(output)
    row = f'<table:table-row table:visibility="collapse">{ods_cell("Jan-23")}{ods_cell(5)}</table:table-row>'
    for content in (output.getvalue(), old_workbook(hidden=True), ods([HEAD], row)):
        assert generation(content) == [("Jan 2023", 5)]
        assert "row 2 is hidden, but counted" in read(content)[2][0]


def test_a_month_that_excel_took_for_a_day_is_refused():
    assert "Excel turns a typed Jan-23" in str(refusal(workbook([HEAD, [date(2026, 1, 23), 5]])))
    assert len(generation(workbook([HEAD, *([date(2026, 1, day), 5] for day in range(1, 32))]))) == 31


@pytest.mark.parametrize("table", ["Month;Lignite (MT)\nJan-23;1,234", "Month;Lignite\nJan-23;1,234 MT"])
def test_the_decimal_mark_and_the_unit_are_asked_at_once(table):
    assert {problem.question.setting for problem in refusal(table).problems} == {"decimal_mark", "units"}
