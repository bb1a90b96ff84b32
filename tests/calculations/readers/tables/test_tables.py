import io
from datetime import date

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from calculations import InputError
from calculations.readers.fleets.fleet import read_fleet
from calculations.readers.formats.sheets import File
from calculations.rendering.tables import fuels_csv
from tests.calculations.readers.files import generation, read, workbook
from tests.support import EXAMPLE, zip_of

CLEAN = [("Jan 2013", 1200.5), ("Feb 2013", 1300)]


@pytest.mark.parametrize(
    "content",
    [
        "period,EG (MWh)\r\n2013-01,1200.5\r\n2013-02,1300\r\n",
        "period,EG (MWh)\r2013-01,1200.5\r2013-02,1300",
        "period\tEG (MWh)\n2013-01\t1200.5\n2013-02\t1300".encode("utf-16"),
        "Énergie\nperiod;EG (MWh)\n2013-01;1.200,5\n2013-02;1.300".encode(),
        "sep=;\nperiod;EG (MWh)\n2013-01;1\xa0200,5\n2013-02;1300".encode("utf-8-sig"),
        'Report\n\n,Net Generation [GWh],Month,Note\n,1.2005,Jan-13,ok\n\n,1.3,"February 2013"\nSource: our meters',
        'period,EG\n,MWh\n01/2013,"1,200.5"\n02/2013,"1,300"\nTotal,2500.5',
        "period,EG (MWh)\n-,-\n2013-01,1200.5\n2013-02,1300",
        "month,EG,EG unit\n2013-01-01,1200.5,MWh\n2013-02-01,1.3,GWh",
        "month,EG_MWh\n31/01/2013,1200.5\n28/02/2013,1300",
        "start,end,EG（MWh）\n1/1/2013,1/31/2013,１２００．５\n2/1/2013,2/28/2013,1300",
        "period,EG (MWh)\n2013-01,1200.5\nperiod,EG (MWh)\n2013-02,1300\n2013-03,",
        workbook([["month", "EG (MWh)"], [date(2013, 1, 1), 1200.5], [41306, "1300"]]),
        workbook(
            [["period", "EG (MWh)"], ["2013-01", 1200.5]],
            [["Notes"]],
            [["EG (MWh)", "period"], [1300, "2013-02"]],
        ),
    ],
)
def test_a_file_as_people_save_it_gives_the_clean_values(content):
    assert generation(content) == [(span, pytest.approx(value)) for span, value in CLEAN]
    assert read(content)[2] == []


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('period,EG (MWh)\n2013-01,"1,234"', 'cell B2: "1,234" may mean 1234 or 1.234'),
        ("period;EG (MWh)\n2013-01;1.234", "cell B2: .* may mean"),
        ("period,EG (MWh)\n03/04/2013,5", "cell A2: .* the day or the month first"),
        ("period,EG (MWh)\n13/04/2013,5\n04/14/2013,5", "some dates have the day first"),
        ("period,EG (MWh)\n2022-23,5", "cell A2: .* fiscal year"),
        ("period,EG (MWh)\n2013-02-30,5", "cell A2: .* not a year, month or day"),
        ("period,EG (MWh)\n,5", "cell A2: The cell is blank"),
        ("period,EG (MWh)\n2013-01,n/a", "cell B2: .* not a number"),
        ("period,EG (MWh)\n2013-01,1e999", "cell B2: .* not a number that we can work with"),
        ("period,EG (MWh)\n2013-01,12,5", "row 2: The row has more cells than the header"),
        ("period,EG (MWh)\n2013-01,5 GWh", "cell B2: The value has two units"),
        ("period,EG\n2013-01,5", "cell B1: The unit is missing"),
        ("period,fuel,FC (MT)\n2013-01,Lignite,5", "cell C1: .* tonnes or megatonnes"),
        ("period,EG (MWh),EG (GWh)\n2013-01,5,5", "cell C1: .* the same as column B"),
        ("period,EG (MWh)\n2013,5\n2013-06,5", "cell B3: EG for Jun 2013 is already given in a, cell B2"),
        ("period,fuel,FC\n2013,Lignite,5000 t\n2013,lignite,5 kt", "row 3: The row repeats a, row 2"),
        ("start,end,EG (MWh)\n2013-02-01,2013-01-01,5", "cell B2: The end is before the start"),
        ('period,EG (MWh),note\n2013-01,5,"open\n2013-02,6,\n2013-03,7,\n', "row 2: .* closing quote"),
        ("when,EG (MWh)\n2013-01,5", 'row 1: The header has no column "period"'),
        ("a,b\n1,2", 'no header row with a column such as "EG'),
        ((EXAMPLE / "fleet.csv").read_text(), "This is a fleet"),
        ("", "empty"),
        (b"%PDF-1.4", "This is a PDF"),
        (b"PK\x03\x04 and then nothing", "damaged"),
        (zip_of({"word/document.xml": ""}), "not a workbook"),
        (workbook([["period", "EG (MWh)"], ["2013-01", "#REF!"]]), "sheet S1, cell B2: .* error #REF!"),
        (
            workbook([["period", "EG (MWh)"], ["2013-01", "=1+1"]]),
            "cell B2: The formula was never calculated",
        ),
        (workbook([["period", "EG (MWh)"], [2013.1, 5]]), "cell A2: .* not a year, month or day"),
        (workbook([["period", "EG (MWh)"], ["2013-01", True]]), "cell B2: .* not a number"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_place_and_cause(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_all_problems_are_reported_at_once():
    with pytest.raises(InputError) as refusal:
        read("period,EG (MWh)\n2013-01,x\n2013-13,5\n2013-03,y")
    assert [problem.place for problem in refusal.value.problems] == ["a, cell B2", "a, cell A3", "a, cell B4"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            "period,EG (MWh)\n2013-01,5\n2013-02,6\nTotal,12",
            "cell B4: the total is 12, but the rows above add up to 11",
        ),
        ("period,EG (MWh)\n2013-01-01,5\n2013-02-01,6", "we read each as its whole month"),
        ("period,fuel,FC (t),NVC (GJ/t)\n2013-01,Lignite,5,10", 'did not use the column "NVC (GJ/t)"'),
        (
            'period,EG (MWh)\n2013-01,"355,719"\n2013-02,"311,750"\n2013-03,"333,788"',
            "as thousands separators",
        ),
    ],
)
def test_doubt_is_never_silent(content, words):
    [note] = read(content)[2]
    assert words in note


def test_cell_formats_that_change_the_meaning_are_honoured():
    rows = [["period", "fuel", "FC (t)", "w_C (%)"], [date(2013, 1, 1), "Lignite", 5, 0.612]]
    [row] = read(workbook(rows, formats={"A2": "mmm-yy", "D2": "0.0%"}))[1]
    assert (str(row.span), str(row.measures["w_C"])) == ("Jan 2013", "61.2 %")


def test_a_formula_stored_as_zero_by_a_program_is_not_zero():
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["period", "EG (MWh)"])
        sheet.write_row(1, 0, ["2013-01", "=5*5"])
    with pytest.raises(InputError, match="cell B2: The formula was never calculated"):
        read(output.getvalue())


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory():
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        book.add_worksheet().write_column("XFD1048576", [1])
        book.worksheets()[0].write("A1", "period")
    with pytest.raises(InputError, match="larger than the limit"):
        read(output.getvalue())


def test_a_fleets_rows_for_one_plant_must_agree():
    text = (
        EXAMPLE / "fleet.csv"
    ).read_text() + "Unit A,IN,500,2016-05-20,no,2018,2000000,Crude Oil,5,42,73\n"
    with pytest.raises(InputError, match='cell G17: "Unit A" has another EG in f, row 2'):
        read_fleet(File("f", text.encode()))


@given(
    st.floats(1e-6, 1e12).map(lambda number: round(number, 3) or 1.0) | st.floats(1e-6, 1e12),
    st.sampled_from(["", "=1+1", "-5", "@a", "'=x", '="a"', 'say "hi", twice', "सं 12"]),
)
def test_what_we_write_reads_back_the_same(amount, reference):
    quoted = reference.replace('"', '""')
    [row] = read(f'period,fuel,FC (t),w_C,reference\n2013,Lignite,{amount!r},0.5,"{quoted}"')[1]
    written = fuels_csv([row])
    [again] = read(written)[1]
    assert (again.measures["FC"].number, again.measures["w_C"].to("%"), again.reference) == (
        amount,
        0.5,
        row.reference,
    )
    assert not any(f",{sign}" in written.decode().replace('"', "") for sign in "=+-@")
