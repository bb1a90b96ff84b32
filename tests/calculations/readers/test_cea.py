import io
from datetime import date

import openpyxl
import pytest

from calculations import InputError, calculate
from calculations.readers.fleet import read_fleet
from calculations.readers.sheets import File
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


def test_an_edition_without_calorific_values_says_what_it_lacks():
    with pytest.raises(InputError, match=r"row 2: This looks like CEA's workbook, but it has no column .GCV"):
        read_fleet(File("cea.xlsx", edition([*HEADER[:-2], "a", "b"])))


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
