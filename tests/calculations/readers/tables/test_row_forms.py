"""Rows of one form are read through one example, but each keeps its own number, cell and faults."""

import pytest

from calculations import InputError
from calculations.methodologies.am0021 import AM0021
from calculations.readers.fleets.fleet import read_fleet
from calculations.readers.tables.log import ParseLog
from calculations.readers.values.numbers import positive_numbers
from tests.calculations.readers.files import file_of, questions, read, read_monitoring_file, workbook

DAYS = range(1, 10)


def places_refused(table: str) -> list[str]:
    with pytest.raises(InputError) as refusal:
        read(table)
    return [problem.place for problem in refusal.value.problems]


def lots(heading: str, cells: dict[int, str], usual: str) -> str:
    rows = (f"2013-01-0{day},Gas/Diesel Oil,{day}0,{cells.get(day, usual)}" for day in DAYS)
    return "\n".join([f"period,fuel,{heading}", *rows])


def test_each_row_has_its_own_number_cell_reference_and_note():
    table = "period,fuel,FC (t),reference,source\n" + "\n".join(
        f"2013-01-0{day},Lignite,{day}.5,L{day},Slip {day}" for day in DAYS
    )
    rows = read(table)[1]
    amounts = [row.measures["FC"] for row in rows]
    assert [amount.number for amount in amounts] == [day + 0.5 for day in DAYS]
    assert [str(amount.source) for amount in amounts] == [f"a, cell C{day + 1}" for day in DAYS]
    assert [amount.source.note for amount in amounts] == [f"Slip {day}" for day in DAYS]
    assert [(row.span.start.day, row.reference) for row in rows] == [(day, f"L{day}") for day in DAYS]


def test_months_across_the_top_keep_their_own_cells():
    readings = read(",Jan 2013,Feb 2013,Mar 2013\nEG (MWh),5,6,7")[0]
    assert [(reading.measure.number, str(reading.measure.source)) for reading in readings] == [
        (5, "a, cell B2"),
        (6, "a, cell C2"),
        (7, "a, cell D2"),
    ]


def test_figures_before_the_first_month_keep_their_own_heading():
    table = "Sl,Item,Unit,{},Jan-13,Feb-13\n1,EG,MWh,{},6,7\n2,EG_sold,MWh,,6,7"
    with pytest.raises(InputError, match='cell D1: "Dcm-12" is not a year, month or day'):
        read(table.format("Dcm-12", 5))
    assert [question.text for question in questions(table.format("Design", 5))] == [
        'Should the row "Design" be left out?'
    ]
    readings, _, notes = read(table.format("Total", 13))
    assert (len(readings), notes) == (4, [])
    assert "the total is 20, but the rows after it add up to 13" in read(table.format("Total", 20))[2][0]


def test_a_word_of_time_in_a_unit_does_not_hide_the_values():
    table = "Item,Unit,Jan-13\nOperating hours,hour,600\nBypass open,% of time,0.2\nVenting,% of time,3"
    log = ParseLog()
    readings, _ = read_monitoring_file(file_of(table), AM0021, log)
    assert [(row.symbol, str(row.measure)) for row in readings] == [("h_y", "600 h"), ("T_open", "0.2 %")]
    assert 'did not use the column "Venting' in log.notes[0]
    with pytest.raises(InputError, match='"time" is not a unit'):
        read("Month,EG,EG_sold\n,MWh,time\nJan-13,5,6")


def test_MkWh_is_asked_about_because_M_is_a_million_or_a_thousand():
    table = "Item,Unit,Jan-13\nNet generation,MkWh,48"
    assert [question.text for question in questions(table)] == ['What does "MkWh" mean?']
    assert read(table, units={"MkWh": "GWh"})[0][0].measure.to("MWh") == 48_000


def test_a_fleet_asks_for_a_missing_column_in_words():
    table = (
        "plant,country,capacity (MW),commissioned,period,EG (GWh),fuel,Burn (kt)\nA,VN,600,2010,2012,5,coal,2"
    )
    with pytest.raises(InputError, match=r'no column "FC" \(fuel burnt\)') as refusal:
        read_fleet(file_of(table))
    assert refusal.value.problems[-1].question.choices[0] == ("FC", "Fuel burnt")


def test_every_number_out_of_range_is_named():
    table = lots("FC (t),EF_CO2 (t/TJ)", {3: "0.5", 5: "740", 6: "741"}, "74")
    assert places_refused(table) == ["a, cell D4", "a, cell D6", "a, cell D7"]


def test_an_impossible_density_is_found_in_any_row():
    assert places_refused(lots("FC (m3),density (t/m3)", {5: "8.4"}, "0.84")) == ["a, row 6"]


def test_moistures_the_wrong_way_round_are_found_though_neither_is_an_extreme():
    cells = {2: "5000,5,2", 3: "5000,40,30", 6: "5000,12,14"}
    assert places_refused(lots("FC (t),GCV_ad (kcal/kg),TM (%),IM (%)", cells, "5000,20,8")) == ["a, row 7"]


def test_true_is_not_the_number_1():
    rows = [["period", "EG (MWh)"], ["2013-01", 1], ["2013-02", True], ["2013-03", 1]]
    with pytest.raises(InputError, match="cell B3"):
        read(workbook(rows))


@pytest.mark.parametrize(
    ("cells", "marks", "numbers"),
    [
        (["1,200.5", "7", "0", "-3", "5 t", "", 2.5], {"."}, [1200.5, 7, None, None, None, None, 2.5]),
        (["1.200", "0,125", "0.125"], {","}, [1200, 0.125, None]),
        (["1,200", "1.200", "1200"], set(), [None, None, 1200]),
    ],
)
def test_a_column_gives_only_its_plain_numbers(cells, marks, numbers):
    assert positive_numbers(cells, marks, point_by_default=False) == numbers


def test_a_fleet_builds_each_plant_once_with_all_its_fuels():
    table = "plant,country,capacity (MW),commissioned,period,EG (MWh),fuel,FC (t)\n" + "\n".join(
        f"Unit {unit},IN,{unit}00,200{unit},2008,{unit}000,{fuel},{unit}{amount}"
        for fuel, amount in (("Lignite", 5), ("Diesel", 1))
        for unit in (1, 2, 3)
    )
    fleet = read_fleet(file_of(table))
    plant = fleet.plants[1]
    assert (plant.name, plant.capacity.number, plant.commissioned.start.year) == ("Unit 2", 200, 2002)
    amounts = [row.measures["FC"] for row in plant.fuels]
    assert [(amount.number, str(amount.source)) for amount in amounts] == [
        (25, "a, cell H3"),
        (21, "a, cell H6"),
    ]
    assert list(fleet.plants)[1] is plant
