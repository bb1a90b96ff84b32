from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.common.periods import Span
from calculations.common.problems import InputError
from calculations.defaults import Factor, differences, shipped_factors
from calculations.readers.formats.sheets import File
from calculations.readers.project.factors import (
    complete_factors,
    factors_text,
    read_factor_rows,
    read_factors_text,
    with_factor,
)
from tests.factor_tables import changed, table


def read(text):
    return complete_factors("2", read_factor_rows(File("f.csv", text.encode())), "f.csv")


def test_a_version_reads_back_as_it_was_written():
    assert read_factors_text("1", factors_text(shipped_factors())) == shipped_factors()
    odd = Factor("grid/build margin", 0.1 + 0.2, "t/MWh", '=A1; "电", x', "NA", Span.year(2020), False)
    factors = complete_factors("2", [odd], "")
    text = factors_text(factors)
    assert read_factors_text("2", text) == factors and odd in factors.entries and "'=A1" in text


def test_a_table_as_a_spreadsheet_saves_it():
    factors = read(
        "Factor;Value;Unit;Country;From;To;Source;Confirmed\n"
        "lignite/ncv/national;2300,5;kcal/kg;India;01/04/2020;31/03/2021;Invented;yes\n"
        "Lignite/EF_CO2/upper;0,116;t/GJ;all;;;Invented;\n"
        "coal/gross_to_net;96;%;;;;Invented;no\n"
    )
    assert list(map(str, differences(shipped_factors(), factors))) == [
        "Lignite/EF_CO2/upper is 116 t/TJ (not 115 t/TJ)",
        "Lignite/NCV/national for IN is 2300.5 kcal/kg from 1 Apr 2020 until 31 Mar 2021",
        "coal/gross_to_net is 0.96 (not 0.95)",
    ]
    assert not factors.values["Lignite/EF_CO2/upper"].source.confirmed


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (["gwp/N20,,,,265,"], 'cell A2: "gwp/N20" is not a factor that we know. Did you mean "gwp/N2O"?'),
        (["gwp/N2O,IN,,,265,"], "cell B2: This factor is the same in every country."),
        (["Lignite/NCV/upper,IN,,,22,GJ/t"], 'own is "Lignite/NCV/national"'),
        (["Lignite/NCV/national,,,,9,GJ/t"], "cell B2: A national factor needs its country."),
        (["grid/build margin,Atlantis,,,1,t/MWh"], 'cell B2: "Atlantis" is not a country'),
        (["grid/build margin,IN,soon,,1,t/MWh"], "cell C2:"),
        (["grid/build margin,IN,2021,2020,1,t/MWh"], "cell D2: The last day is before the first."),
        (["grid/build margin,IN,,,,t/MWh"], "cell E2: The cell is blank"),
        (["grid/build margin,IN,,,820,t/MWh"], "cell E2: 820 t/MWh is outside the possible range"),
        (["grid/build margin,IN,,,-1,t/MWh"], "cell E2: -1 t/MWh is negative"),
        (["grid/build margin,IN,,,nan,t/MWh"], "cell E2:"),
        (["grid/build margin,IN,,,1,GJ/t"], 'cell F2: "GJ/t" does not fit here.'),
        (["grid/build margin,IN,,,0,8,t/MWh"], "row 2: The row has more cells than the header."),
        (["gwp/N2O,,,2020,298,", "gwp/N2O,,2020-12-31,,265,"], "cell C3: Row 2 also gives gwp/N2O"),
        (["gwp/N2O,,,2019,298,", "gwp/N2O,,2021,,265,"], "no value for all countries on 1 Jan 2020"),
        (["gwp/N2O,,2021,,265,"], "no value for all countries before 1 Jan 2021"),
        (["Lignite/NCV/upper,,,,11,GJ/t"], "Lignite/NCV/default must lie between its lower and upper bounds"),
        ([], "The table has no factors."),
        (["gwp/N2O,,,,265,"] * 2001, "more than the limit of 2,000"),
    ],
)
def test_a_problem_names_its_place(rows, said):
    with pytest.raises(InputError) as raised:
        read(table(*rows))
    assert said in str(raised.value)


def test_a_misspelt_column_is_not_passed_over():
    with pytest.raises(InputError, match=r"cell B1: The columns are .* not \"contry\""):
        read("factor,contry,value,unit,source\nelectricity/TDL,IN,10,%,Invented")


def test_a_countrys_own_value_counts_on_its_days_only():
    factors = changed("electricity/TDL,IN,2020,2021,15,%")
    days = [date(2019, 12, 31), date(2020, 1, 1), date(2021, 12, 31), date(2022, 1, 1)]
    india, brazil = (factors.at(country, days[0]) for country in ("IN", "BR"))
    assert [india.on("electricity/TDL", day).number for day in days] == [20, 15, 15, 20]
    assert (india.changes("electricity/"), brazil.changes("electricity/")) == ([days[1], days[3]], [])
    assert brazil.on("electricity/TDL", days[1]).number == 20


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(0, 10)), max_size=6))
def test_the_last_value_laid_over_a_day_holds_on_it(layers):
    first, rows, expected = date(2030, 1, 1), shipped_factors().entries, [265] * 32
    for number, (start, length) in enumerate(layers, start=1):
        span = Span(first + timedelta(start), first + timedelta(start + length))
        rows = with_factor(rows, Factor("gwp/N2O", number, "", "Invented", span=span))
        expected[start : start + length + 1] = [number] * (length + 1)
    factors = complete_factors("2", rows, "")
    assert [factors.on("gwp/N2O", first + timedelta(n)).number for n in range(32)] == expected


def test_a_project_file_names_what_is_wrong_with_its_factors(example):
    example.document["factors"] = {"2": table("gwp/N2O,,,,none,")}
    for version, said in (
        (None, '"factors_version" is missing'),
        ("3", 'no table "3"'),
        (2, 'factors "2", cell E2'),
    ):
        example.document |= {"factors_version": version} if version else {}
        with pytest.raises(InputError, match=said):
            example.read()
