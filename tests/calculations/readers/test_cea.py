import io
from datetime import date

import openpyxl
import pytest

from calculations import InputError, calculate
from calculations.readers.fleet import read_fleet
from calculations.readers.sheets import File
from calculations.tools.grid.margins import grid_factor
from tests.calculations.readers.files import xls
from tests.support import CEA, shared

HEADER = [
    "TOTAL CO2(ton)", "NAME", "UNIT_NO", "DT_ COMM", "CAPACITY MW AS ON 31/03/2019", "Fuel1", "Fuel2",
    "NET GENERATION(MU)", "Fuel 1 Consumption", "Fuel 2 Consumption", "GCV(kCal/Kg) Fuel 1", "GCV(kCal/Kg) Fuel 2",
]  # fmt: skip


def edition(header=HEADER):
    """Invented units, in another layout than version 19's."""
    book = openpyxl.Workbook()
    book.active.append(["An invented edition"])
    book.active.append(header)
    book.active.append([9e9, "TEST  PLANT", 0, None, 5000, "COAL", "OIL", 30000, 18000, 9000, 4144, 10500])
    for unit in range(1, 12):
        GCV = None if unit == 11 else 4144
        book.active.append(
            [
                2_700_000,
                "TEST  PLANT",
                unit,
                date(2016, 1, 1),
                500,
                "COAL",
                "OIL",
                3000,
                1800,
                1000,
                GCV,
                10500,
            ]
        )
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def test_another_layout_is_found_by_its_headings(example):
    example.write("cea.xlsx", edition())
    example.period["fleet"] = "cea.xlsx"
    example.document["start_date"] = date(2019, 4, 1)
    project = example.read()
    [period] = calculate(project).crediting_periods
    best = period.exhibits["sample"][0]
    # 4,144 / 1.036 = 4,000 kcal/kg of coal; 1,000 kL are 950 t of oil at 10,500 / 1.05 = 10,000 kcal/kg.
    assert float(best["energy"]) == pytest.approx((1_800_000 * 4000 + 950 * 10_000) * 4.1868e-3)
    assert (best["name"], float(period.values["EF_option2"])) == ("TEST PLANT 1", pytest.approx(0.9))
    assert period.details["benchmark"]["no_fuel_data"] == ["TEST PLANT 11"]


def test_an_edition_without_calorific_values_gives_a_grid_factor_but_no_benchmark(example):
    example.write("cea.xlsx", data := edition([*HEADER[:-2], "a", "b"]))
    assert float(grid_factor(read_fleet(File("cea.xlsx", data)), {}).values["OM"]) == pytest.approx(0.9)
    example.period["fleet"] = "cea.xlsx"
    with pytest.raises(InputError, match=r"It can give a grid factor.* It cannot give a benchmark"):
        example.read()


def test_an_edition_that_lacks_one_fuel_column_is_refused():
    with pytest.raises(InputError, match=r"row 2: This looks like CEA's workbook, but it has no column .GCV"):
        read_fleet(File("cea.xlsx", edition([*HEADER[:-1], "b"])))


def test_an_edition_with_several_years_and_figures_by_station():
    yearly = [
        f"{year}\n{it}"
        for year in ("2017-18", "2018-19")
        for it in ("Net Generation GWh", "Absolute Emissions t CO2")
    ]
    rows = [
        ["NAME", "UNIT_NO", "DT_ COMM", "CAPACITY MW AS ON 31/03/2019", "TYPE", "FUEL 1", *yearly],
        ["STEAM", 0, "", 700, "THERMAL", "COAL", 1000, 1_100_000, 4000, 3_800_000],
        ["STEAM", 1, date(1990, 1, 1), 200, "THERMAL", "COAL"],
        ["STEAM", 2, date(2018, 4, 1), 500, "THERMAL", "COAL", "", "", 3000, 2_700_000],
        ["DAM", 0, "", 100, "HYDRO", "", 300, 0, 400, 0],
        ["DAM", 1, date(1980, 1, 1), 100, "HYDRO"],
    ]
    found = [
        (it.year.start.year, it.name, it.EG.number, it.CO2.number, it.commissioned.start.year, it.technology)
        for it in read_fleet(File("cea.xls", xls(rows))).plants
    ]
    assert found == [
        (2017, "STEAM", 1000, 1_100_000, 1990, ""),
        (2017, "DAM", 300, 0, 1980, "hydro"),
        (2018, "STEAM (other units)", 1000, 1_100_000, 1990, ""),
        (2018, "STEAM 2", 3000, 2_700_000, 2018, ""),
        (2018, "DAM", 400, 0, 1980, "hydro"),
    ]


def test_the_published_workbook():
    fleet = read_fleet(File("cea.xlsx", shared(CEA).read_bytes()))
    assert (len(fleet.plants), list(map(str, fleet.years)), fleet.notes) == (
        1578,
        ["Apr 2022 – Mar 2023"],
        (),
    )
    assert len({plant.name for plant in fleet.plants}) == 1577
    plant = next(each for each in fleet.plants if each.name == "NORTH KARANPURA 1")
    coal, oil = (row.measures for row in plant.fuels)
    assert (str(coal["FC"]), str(coal["FC"].source)) == ("276 kt", "cea.xlsx, sheet DataBase, cell O2019")
    assert (str(oil["density"]), str(oil["density"].source)) == (
        "0.95 t/kL",
        "cea.xlsx, sheet Assumptions, cell G20",
    )
