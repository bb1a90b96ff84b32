"""The forms in which plants keep their data. Each must give the clean table's values."""

import subprocess
from datetime import date

import pytest

from calculations import InputError, calculate
from calculations.common import countries
from calculations.defaults.fuel_names import find_fuel
from calculations.readers.fleets.fleet import read_fleet
from calculations.rendering.tables import fuels_csv
from tests.calculations.readers.files import file_of, fuels, generation, ods, read, workbook, xls
from tests.support import EXAMPLE, checks, message, program

JAN, FEB = date(2013, 1, 1), date(2013, 2, 1)
GENERATION = [("Jan 2013", 1200), ("Feb 2013", 1300)]
FUELS = [
    (JAN, "Gas/Diesel Oil", "FC 7 t"),
    (JAN, "Lignite", "FC 900 t, GCV 2800 kcal/kg"),
    (FEB, "Gas/Diesel Oil", "FC 8 t"),
    (FEB, "Lignite", "FC 950 t, GCV 2750 kcal/kg"),
]
BODY = "Jan-13,1200,900,2800,7\nFeb-13,1300,950,2750,8\n"
ROWS = [["Jan-13", 1200, 900, 2800, 7], ["Feb-13", 1300, 950, 2750, 8]]
WIDE = ["Month", "Net generation (MWh)", "Lignite (t)", "Lignite GCV (kcal/kg)", "Diesel (t)"]
GROUPED = [
    ["Monthly report"],
    ["Month", "Net generation", "Lignite", None, "HSD"],
    [None, None, "Consumption", "GCV", "Consumption"],
    [None, "MWh", "t", "kcal/kg", "t"],
    *ROWS,
    ["Total", 2500, 1850, None, 15],
    ["Average", 1250, 925, 2775, 7.5],
]
ACROSS = [
    ["An invented plant"],
    ["S. No", "Parameter", "Unit", "Jan-13", "Feb-13", "Total", "Remarks"],
    [1, "Net generation", "MWh", 1200, 1300, 2500, "From the meter"],
    [None, "Fuel"],
    [2, "Lignite consumption", "t", 900, 950, 1850],
    [3, "GCV of lignite", "kcal/kg", 2800, 2750],
    [4, "Diesel", "t", 7, 8, 15],
    ["Figures are provisional."],
]
LONG = [
    ["Month", "Net gen (MWh)", "Fuel", "Quantity", "Unit", "GCV (kcal/kg)"],
    ["Jan-13", 1200, "Brown coal", 900, "tonnes", 2800],
    [None, None, "LDO", 7, "t"],
    ["Feb-13", 1300, "Brown coal", 950, "t", 2750],
    [None, None, "LDO", 8, "t"],
]
FORMS = {
    "a column for each fuel": f"{','.join(WIDE)}\n{BODY}",
    "xls": xls([WIDE, *ROWS]),
    "ods": ods([WIDE, *ROWS]),
    "units in a second row": f"Month,EG,Lignite,Lignite GCV,Diesel\n,(MWh),[t],kcal/kg,tonnes\n{BODY}",
    "fuels over measures": f",,Lignite,,Diesel\nMonth,EG (MWh),Qty (t),GCV (kcal/kg),Qty (t)\n{BODY}",
    "measures over fuels": "Month,Generation (MWh),Consumption (t),,GCV (kcal/kg)\n,Net,Lignite,Diesel,Lignite\n"
    "Jan-13,1200,900,7,2800\nFeb-13,1300,950,8,2750",
    "merged headers": workbook(GROUPED, merged=["A1:E1", "A2:A4", "B2:B3", "C2:D2"]),
    "months across the top": workbook(ACROSS),
    "across, in a text file": "Item;2013-01;2013-02\nEG (MWh);1200;1300\nLignite (t);900;950\n"
    "Lignite GCV (kcal/kg);2800;2750\nDiesel (t);7;8",
    "across, in groups": ",,,Jan 2013,Feb 2013\nPower,Net generation,MWh,1200,1300\nLignite,Burnt,t,900,950\n"
    ",GCV,kcal/kg,2800,2750\nDiesel,Burnt,t,7,8",
    "the year above the months": "Item,2013,,\n,Jan,Feb,Total\nEG (MWh),1200,1300,2500\nLignite (t),900,950\n"
    "Lignite GCV (kcal/kg),2800,2750\nDiesel (t),7,8",
    "across, in blocks": "Power,Jan-13,Feb-13\nEG (MWh),1200,1300\n\nFuel,Feb-13,Jan-13\nLignite (t),950,900\n"
    "Lignite GCV (kcal/kg),2750,2800\nDiesel (t),8,7",
    "a signature": f"{','.join(WIDE)}\n{BODY}\nPrepared by,The shift engineer",
    "months merged over their fuels": workbook(LONG, merged=["A2:A3", "A4:A5"]),
    "year and month apart": f"Year,{','.join(WIDE)}\n2013,January,1200,900,2800,7\n2013,2,1300,950,2750,8",
    "a sheet for each fuel": workbook(
        [["Month", "EG (MWh)"], [JAN, 1200], [FEB, 1300]],
        [["Month", "Consumption (t)", "GCV (kcal/kg)"], ["Jan-13", 900, 2800], ["Feb-13", 950, 2750]],
        [["Month", "Consumption (t)"], ["Jan-13", 7], ["Feb-13", 8]],
        names=["Power", "Lignite", "Diesel"],
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_values(form):
    assert (generation(FORMS[form]), fuels(FORMS[form]), read(FORMS[form])[2]) == (GENERATION, FUELS, [])


def test_a_turned_table_keeps_the_places_of_its_cells():
    readings, rows, _ = read(workbook(ACROSS))
    assert [str(reading.measure.source) for reading in readings] == [
        "a, sheet S1, cell D3",
        "a, sheet S1, cell E3",
    ]
    assert str(rows[1].measures["GCV"].source) == "a, sheet S1, cell E6"


def test_one_month_across_the_top():
    assert generation("Parameter,Unit,Jan-13\nNet generation,GWh,1.5") == [("Jan 2013", 1500)]


@pytest.mark.parametrize(
    ("written", "days"),
    [
        ("fev/26", "Feb 2026"),
        ("set/26", "Sep 2026"),
        ("Março de 2026", "Mar 2026"),
        ("5 de enero de 2026", "5 Jan 2026"),
        ("août-26", "Aug 2026"),
        ("Mei 2026", "May 2026"),
        ("ene-abr 2026", "Jan – Apr 2026"),
        ("2026年11月", "Nov 2026"),
        ("2026년 3월 5일", "5 Mar 2026"),
    ],
)
def test_months_in_other_languages(written, days):
    assert generation(f"period,EG (MWh)\n{written},5") == [(days, 5)]


def test_a_generator_set_is_no_month_in_portuguese():
    with pytest.raises(InputError, match="Set 21"):
        generation("period,EG (MWh)\nJan-21,4\nSet 21,5")


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_what_libreoffice_saves(tmp_path, suffix):
    head = ["period", "fuel", "FC (t)", "w_C", "reference"]
    sources = {
        "grouped": workbook(GROUPED, [WIDE, *ROWS], merged=["A2:A4", "C2:D2"], hidden=[1]),
        "long": workbook(LONG, merged=["A2:A3", "A4:A5"]),
        "styled": workbook(
            [head, [date(2013, 1, 15), "Lignite", "=2+3", 0.612, '=""']],
            formats={"A2": "mmm-yy", "D2": "0.0%"},
        ),
        "broken": workbook([head, ["2013-01", "Lignite", "=1/0", "=NA()"]]),
    }
    for name, data in sources.items():
        (tmp_path / f"{name}.xlsx").write_bytes(data)
    command = [program("soffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    subprocess.run(
        [*command, "--convert-to", suffix, *(f"{source}.xlsx" for source in sources)],
        cwd=tmp_path,
        check=True,
    )
    saved = {name: (tmp_path / f"{name}.{suffix}").read_bytes() for name in sources}
    for name in ("grouped", "long"):
        assert (generation(saved[name]), fuels(saved[name])) == (GENERATION, FUELS)
    [note] = read(saved["grouped"])[2]
    assert note.startswith("a, sheet S2:") and "hidden" in note
    [row] = read(saved["styled"])[1]
    assert (str(row.span), *map(str, row.measures.values())) == ("Jan 2013", "5 t", "61.2 %")
    with pytest.raises(InputError, match=r"cell C2: .* error #DIV/0!.*\n.*cell D2: .* error #N/A"):
        read(saved["broken"])


@pytest.mark.parametrize("value", ["", 'office:value-type="float" office:value="0"'])
def test_a_formula_in_an_ods_file_that_was_never_calculated_is_not_zero(value):
    cell = f'<table:table-cell table:formula="of:=5*5" {value}/>'
    with pytest.raises(InputError, match="cell B2: The formula was never calculated"):
        read(ods([["period", "EG (MWh)"], ["2013-01", cell]]))


@pytest.mark.parametrize(
    ("table", "spans"),
    [
        ("period,EG (MWh)\n2022-23,5", ["Apr 2022 – Mar 2023"]),
        ("period,EG (MWh)\nFY 2011/12,5", ["Apr 2011 – Mar 2012"]),
        ("Financial year,EG (MWh)\n2011-12,5", ["Apr 2011 – Mar 2012"]),
        ("period,EG (MWh)\n2011-12,5\n2012-2013,5", ["Apr 2011 – Mar 2012", "Apr 2012 – Mar 2013"]),
        ("period,EG (MWh)\n2011-11,5\n2011-12,5", ["Nov 2011", "Dec 2011"]),
        ("FY,Month,EG (MWh)\n2022-23,Dec,5\n2022-23,Jan,5", ["Dec 2022", "Jan 2023"]),
        (",2021-22,2022-23\nEG (MWh),5,6", ["Apr 2021 – Mar 2022", "Apr 2022 – Mar 2023"]),
    ],
)
def test_fiscal_years(table, spans):
    assert [span for span, _ in generation(table, fiscal_year_starts="04-01")] == spans


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (workbook([["period", "EG (MWh)"], ["2013-01", 5], ["2013-02"]], merged=["B2:B3"]), "B3: .* merged"),
        ("Month,Lignite (t)\nJan-13,5\nFeb-13,6\n2013,11", "cell B4: 2013 includes other rows"),
        ("Month,fuel,Lignite (t)\nJan-13,HFO,5", "Keep one of the two forms"),
        ("Month,EG (MWh)\nJan-13,5\n\nFuel in the plant,Lignite (t)\nFeb-13,7", "row 4: .* a second table"),
        ("Month,EG (MWh)\n13-Jan,5\n14-Jan,6", "A2: .* a day without its year"),
        ("FY,Month,EG (MWh)\n2014,Apr,5", "A2: .* Write 2014-15 or 2013-14"),
        ("Year,Day,EG (MWh)\n2013,5,5", 'B2: "5" is not a year, month or day'),
        (",Cumulative\nMonth,Net generation (MWh)\nJan-13,5", "no header row"),
        ("Item,2013\n,Nov,Dec,Jan\nEG (MWh),5,6,7", "cell D2: January follows December"),
        ("Month,EG (MWh)\nApril,5", 'cell A2: "April" has no year'),
        ("Month,EG (MWh)\n,GWh\nJan-13,5", 'The unit is "MWh" here, but "GWh" below'),
        ("Month,EG\n,Crore units\nJan-13,5", '"Crore units" is not a unit that we know'),
        ("Month,Net generation,\n,Unit 1 main meter,Unit 2\nJan-13,5,6", "no header row"),
        ("Month,EG (MWh)\nJan-13,-\nFeb-13,5", 'cell B2: "-" is not a number'),
        ("Item,Jan-13,Feb-13\nEG (MWh),5,n/a", 'cell C2: "n/a" is not a number'),
        ("Month,Lignite (t),Lignite NCV (GJ/t),NCV source\nJan-13,5,9,guess", "D2: .* not one of invoice"),
    ],
)
def test_what_could_be_misread_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("All figures in thousands\nMonth,Lignite (t)\nJan-13,5", 'row 1: this says "in thousands"'),
        ("Month,EG (MWh),\nJan-13,5,6", 'did not use the column "column C"'),
        ("Month,Lignite (t),Lignite ash (%)\nJan-13,5,30", 'did not use the column "Lignite ash (%)"'),
        ("Item,Jan-13,Feb-13,Total\nLignite (t),5,6,12", "cell D2: the total is 12"),
        (
            workbook([WIDE, *ROWS], [["Month", "Output"], ["Mar-13", 5]]),
            "sheet S2: we did not read this sheet",
        ),
    ],
)
def test_what_is_left_out_is_named(content, words):
    [note] = read(content)[2]
    assert words in note


def test_a_budget_beside_the_real_figures_is_not_read():
    table = ",Budget,,Actual,\nMonth,EG (MWh),Lignite (t),EG (MWh),Lignite (t)\nJan-13,1,2,3,4"
    assert (generation(table), fuels(table)) == ([("Jan 2013", 3)], [(JAN, "Lignite", "FC 4 t")])
    assert '"Budget EG (MWh)", "Budget Lignite (t)"' in read(table)[2][0]


def test_readings_across_the_top_may_look_like_years():
    table = "Item,2011,2012\nEG (MWh),2000,2001\nLignite (t),7,8\n\nItem,2013,2014\nEG (MWh),5,6"
    assert generation(table) == [("2011", 2000), ("2012", 2001), ("2013", 5), ("2014", 6)]


def test_an_idle_month_may_have_zero_for_its_calorific_value():
    assert fuels("Month,Lignite (t),Lignite GCV (kcal/kg)\nJan-13,0,0") == [(JAN, "Lignite", "FC 0 t")]


def test_two_coals_of_one_ipcc_kind_stay_apart():
    names = {"domestic coal": "Lignite", "Imported coal": "Lignite"}
    rows = read("Month,Domestic coal (t),Imported coal (t)\nJan-13,5,5", fuels=names)[1]
    assert [row.reference for row in rows] == ["Domestic coal", "Imported coal"]


def test_everyday_names():
    assert [find_fuel(name).name for name in ("Furnace oil", "R-LNG", "pet coke")] == [
        "Residual Fuel Oil",
        "Natural Gas",
        "Petroleum Coke",
    ]
    names = [
        "INDIA",
        "Viet Nam",
        "Korea, Republic of",
        "Iran (Islamic Republic of)",
        "Cote d’Ivoire",
        "U.S.A.",
    ]
    assert [countries.code_of(name) for name in names] == ["IN", "VN", "KR", "IR", "CI", "US"]
    assert all(countries.code_of(name) == code for code, name in countries.names().items())
    for name in ("Korea", "n/a"):
        with pytest.raises(ValueError, match="not a country"):
            countries.code_of(name)


def test_a_fleet_in_everyday_words():
    table = (
        "Power plant;Country;Installed capacity;COD;Fiscal year;Net generation;Fuel type;Fuel consumed;LHV\n"
        ";;MW;;;MU;;'000 t;kcal/kg\n"
        "Alpha 1;Republic of India;500;20.05.2016;2018-19;3.000,5;brown coal;2.400;2.800"
    )
    [plant] = read_fleet(file_of(table, fiscal_year_starts="04-01")).plants
    assert (plant.country, str(plant.year), plant.EG.to("MWh")) == ("IN", "Apr 2018 – Mar 2019", 3_000_500)
    assert plant.fuels[0].measures["FC"].to("t") == 2_400_000


def test_a_fleets_total_row_is_no_plant():
    table = (EXAMPLE / "fleet.csv").read_text() + "Total,,7500,,,30270,45000000,,16000000,375,1386"
    assert len(read_fleet(file_of(table)).plants) == 15


SOURCED = (
    "period,fuel,FC (t),NCV (GJ/t),NCV source,EF_CO2 (t/TJ),EF_CO2 source,purchased (t),closing stock (t)\n"
    "2021,Other Bituminous Coal,1040000,25,Invoice,96,national default,,\n"
    "2021,diesel,10,43,national,74,,,\n"
    "2022,Other Bituminous Coal,1040000,25,own measurement,96,,,\n"
    "2022,HFO,,,,,,500,20\n"
)


def test_the_kind_of_a_values_source_is_kept_and_written_back():
    for content in (SOURCED, fuels_csv(read(SOURCED)[1])):
        said = [[measure.source.provenance for measure in row.measures.values()] for row in read(content)[1]]
        assert said == [["", "invoice", "national"], ["", "national", ""], ["", "measurement", ""], ["", ""]]


def test_bitumen_is_no_liquid_and_so_may_have_no_national_default(example):
    example.write(
        "fuels.csv", "period,fuel,FC (t),NCV (GJ/t),NCV source\n2022,Bitumen,9,40,national default\n"
    )
    assert "national-default" in checks(calculate(example.read()).as_dict())


def test_no_carbon_content_may_be_a_national_default(example):
    example.write(
        "fuels.csv", "period,fuel,FC (t),w_C (%),EF_CO2 source\n2022,Gas/Diesel Oil,9,87,national default\n"
    )
    assert "national-default" in checks(example.result())


def test_only_a_liquid_may_have_a_national_default_and_stock_is_no_blank_fuel(example):
    example.write("fuels.csv", SOURCED)
    result = calculate(example.read()).as_dict()
    assert checks(result).count("national-default") == 1 and "blank-fuel" not in checks(result)
    assert message(result, "national-default").startswith("CO2 emission factor of Other Bituminous Coal")
