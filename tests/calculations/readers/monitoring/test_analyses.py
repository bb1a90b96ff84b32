"""Laboratories' tables, and the moisture basis of their values."""

import pytest

from calculations import InputError
from calculations.methodologies.acm0013 import ACM0013
from calculations.readers.monitoring.files import TableKind
from calculations.readers.tables.log import ParseLog
from tests.calculations.readers.files import file_of, fuels, questions, read, read_monitoring_file, workbook

LOTS = "Date,Rake no,Fuel,Quantity (t),GCV (kcal/kg)\n2013-01-03,R1,Lignite,500,3000\n2013-01-20,R2,Lignite,700,3100"


@pytest.mark.parametrize(
    ("heading", "below", "expected"),
    [
        ("GCV (as fired)", "kcal/kg", "GCV 40 kcal/kg"),
        ("GCV ADB (kcal/kg)", "", "GCV_ad 40 kcal/kg"),
        ('"GCV (kcal/kg, ADB)"', "", "GCV_ad 40 kcal/kg"),
        ("GCV (kcal/kg)", "(A.D.B.)", "GCV_ad 40 kcal/kg"),
        ("Air dried basis", "GCV (kcal/kg)", "GCV_ad 40 kcal/kg"),
        ("NCV", "MJ/kg dry", "NCV_dry 40 MJ/kg"),
        ("ARB NCV (MJ/kg)", "", "NCV 40 MJ/kg"),
        ("Carbon % (air dried)", "", "w_C_ad 40 %"),
        ("Lignite carbon on dry basis (%)", "", "w_C_dry 40 %"),
    ],
)
def test_a_heading_may_state_the_basis_anywhere(heading: str, below: str, expected: str) -> None:
    text = f"Month,Lignite,TM,IM,{heading}\n,t,%,%,{below}\n2013-01,5,30,10,40"
    assert fuels(text)[0][2] == ", ".join(
        sorted([expected, "FC 5 t", "moisture 30 %", "moisture_ad 10 %"], key=order)
    )
    assert read(text)[2] == []


def order(value: str) -> tuple[bool, bool]:
    return not value.startswith("FC"), value.startswith("moisture")


def test_a_group_gives_its_basis_to_all_its_values() -> None:
    text = "Month,Lignite (t),ARB,ADB,,\n,,Moisture (%),Moisture (%),GCV (MJ/kg),Carbon (%)\n2013-01,5,30,10,12,40"
    assert set(read(text)[1][0].measures) == {"FC", "moisture", "moisture_ad", "GCV_ad", "w_C_ad"}


@pytest.mark.parametrize("column", ["sample_basis", "Basis"])
def test_a_column_gives_each_rows_basis_unless_a_heading_has_its_own(column: str) -> None:
    text = f"Month,Lignite (t),GCV ARB (MJ/kg),w_C (%),TM (%),{column}\n2013-01,5,9,40,30,dry\n2013-02,5,9,40,30,ARB"
    assert [set(row.measures) - {"FC", "moisture"} for row in read(text)[1]] == [
        {"GCV", "w_C_dry"},
        {"GCV", "w_C"},
    ]


def test_a_mapped_column_keeps_the_basis_of_its_heading() -> None:
    text = "Month,Lignite (t),Heat value (DB),TM (%)\n,,MJ/kg,\n2013-01,5,9,30"
    assert "GCV_dry 9 MJ/kg" in fuels(text, columns={"column C": "GCV"})[0][2]


@pytest.mark.parametrize(
    ("heading", "settings", "cause"),
    [
        ("Carbon ADB (%)", {}, "moisture"),
        ("Carbon DAF (%)", {}, "dry and ash-free"),
        ("C (dry ash free)", {"columns": {"column C": "w_C (%)"}}, "dry and ash-free"),
        ("Fixed carbon (%)", {"columns": {"column C": "w_C"}}, "only a part"),
    ],
)
def test_values_that_cannot_be_brought_to_as_received_are_refused(
    heading: str, settings: dict[str, object], cause: str
) -> None:
    with pytest.raises(InputError, match=cause):
        read(f"Month,Lignite (t),{heading}\n2013-01,5,40", **settings)


@pytest.mark.parametrize("header", ["Fixed carbon (%)", "FC (%)", "Fixed\n,,carbon (%)"])
def test_fixed_carbon_is_not_the_carbon_content(header: str) -> None:
    _, [row], [note] = read(f"Month,Lignite (t),{header}\n2013-01,5,40")
    assert list(row.measures) == ["FC"]
    assert "did not use" in note


def test_an_air_dried_moisture_beside_a_value_of_no_stated_basis_gives_a_warning() -> None:
    [note] = read("Month,Lignite (t),Carbon (%),Inherent moisture (%)\n2013-01,5,40,8")[2]
    assert "states no basis" in note


@pytest.mark.parametrize(("kind", "amount"), [("analyses", "lot_quantity"), ("fuels", "FC")])
def test_the_list_in_the_project_file_says_what_a_quantity_is(kind: TableKind, amount: str) -> None:
    _, rows = read_monitoring_file(file_of(LOTS), ACM0013, ParseLog(), [kind])
    assert [(row.is_analysis, row.reference, row.measures[amount].number) for row in rows] == [
        (kind == "analyses", "R1", 500),
        (kind == "analyses", "R2", 700),
    ]


def test_where_both_are_possible_a_quantity_of_lots_is_asked_about() -> None:
    question, dated = questions(LOTS)
    (lots, _), (burnt, _), _ = question.choices
    assert dated.setting == "dated_rows"
    assert [row.is_analysis for row in read(LOTS, columns={question.key: lots})[1]] == [True, True]
    rows = read(LOTS, columns={question.key: burnt}, dated_rows="month")[1]
    assert [(row.is_analysis, str(row.span)) for row in rows] == [(False, "Jan 2013")] * 2


def test_a_laboratorys_sheet_asks_its_fuel_once_and_completes_the_fuel_rows() -> None:
    laboratory = [["Sample date", "Sample no", "NCV (MJ/Nm3)", "EF_CO2 (t/TJ)"], ["2013-01-01", "S1", 36, 56]]
    book = workbook([["Month", "Natural gas (Nm3)"], ["2013-01", 5]], laboratory, names=["Fuel", "Lab"])
    [question] = questions(book)
    burnt, analysis = read(book, fuels={question.key: "Natural Gas"})[1]
    assert (burnt.is_analysis, analysis.is_analysis, str(analysis.span)) == (False, True, "1 Jan 2013")
