from datetime import date

import pytest

from cdmportal.projects.models import Project
from cdmportal.runs.models import Run
from cdmportal.runs.services.results import StoredResult
from tests.cdmportal.helpers import calculate, edit, form_values, links, text, upload, url
from tests.support import checks

FUELS = "period,fuel,FC (t),reference\n"


def current(records):
    return [
        f"{record}: {record.value().measures['FC']}"
        for record in records.current()
        if record.start.year == 2023
    ]


def revision():
    return Project.objects.get().revision


def test_finer_rows_replace_a_coarser_one_instead_of_counting_twice(client, project):
    address = url("data-upload", project)
    upload(client, address, f"{FUELS}2023-01,Lignite,30,\n2023-01,diesel,1,")
    upload(client, address, f"{FUELS}2023-01-10,Lignite,10,A\n2023-01-20,Lignite,20,B", reason="By delivery")
    upload(client, address, f"{FUELS}2023-01-20,Lignite,5,C")
    assert current(project.fuel_records) == [
        "Gas/Diesel Oil, Jan 2023: 1 t",
        "Lignite, 10 Jan 2023: 10 t",
        "Lignite, 20 Jan 2023: 20 t",
        "Lignite, 20 Jan 2023: 5 t",
    ]


@pytest.fixture
def grid(project):
    return f"{url('data-grid', project)}?year=2023"


def test_typed_values_are_calculated_and_corrected(client, project, grid):
    edit(client, url("monitoring-periods", project), end_4="2023-01-31")
    edit(client, grid, EG_0101="300", unit_EG="GWh", FC_0101="100,000.0", NCV_0101="25", EF_CO2_0101="96")
    assert calculate(client, project)["years"][2]["values"]["ER"] == pytest.approx(300_000 * 0.8835 - 240_000)
    assert "You changed 1 stored row. Say why." in text(edit(client, grid, NCV_0101="24"))
    edit(client, grid, NCV_0101="24", reason="Laboratory report")
    measures = project.fuel_records.current().last().value().measures
    assert (measures["NCV"].source.note, measures["FC"].source.note) == ("Laboratory report", "")


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"EG_0201": "lots"}, 'Net generation, Feb 2023 : "lots" is not a number'),
        ({"EG_0201": "1,234"}, "may mean 1234 or 1.234"),
        ({"FC_0201": "5", "unit_FC": "m3"}, "Fuel burnt, Feb 2023 : The fuel burnt is in m3"),
        ({"FC_0201": "5", "unit_FC": "GJ"}, "net or gross"),
    ],
)
def test_a_wrong_cell_saves_nothing_and_keeps_the_rest(client, project, grid, typed, words):
    before = revision()
    response = edit(client, grid, EG_0101="300", **typed)
    assert words in text(response)
    assert (form_values(response)["EG_0101"], revision()) == ("300", before)


def test_a_values_kind_of_source_is_chosen_shown_and_explained(client, project, grid):
    edit(client, url("monitoring-periods", project), end_4="2023-01-31")
    edit(client, grid, EG_0101="300000", FC_0101="100000", NCV_0101="25", NCV_source_0101="invoice")
    assert "25 GJ/t (invoice)" in text(client.get(url("data", project), {"view": "rows"}))
    assert "Say why" in text(edit(client, grid, NCV_source_0101="national"))
    edit(client, grid, NCV_source_0101="national", reason="The invoice gave none")
    assert "national-default" in checks(calculate(client, project))
    nodes = StoredResult(Run.objects.get()).trace.nodes
    [(number, node)] = [it for it in enumerate(nodes) if any(source.provenance for source in it[1].sources)]
    page = client.get(url("why", project, 1, number), {"row": node.rows.size - 1})
    assert "National default" in text(page)


def test_purchases_and_stock_have_a_sheet_of_their_own(client, project, grid):
    edit(client, grid, FC_0101="90000")
    [stock] = [link for link in links(client.get(grid)) if "Coal&stock" in link and "year=2023" in link]
    edit(client, url("data-grid", project) + stock, purchased_0101="120", closing_stock_0101="20")
    burnt, bought = (it.value().measures for it in project.fuel_records.current().filter(start__year=2023))
    assert (list(burnt), list(map(str, bought.values()))) == (["FC"], ["120 t", "20 t"])
    assert form_values(client.get(grid))["FC_0101"] == "90000"


def test_a_stale_grid_does_not_wipe_another_persons_value(client, project, grid):
    stale = form_values(client.get(grid))
    edit(client, grid, EG_0101="300000")
    assert "Somebody changed this" in text(client.post(grid, {**stale, "EG_0201": "400", "reason": "Any"}))
    assert project.readings.current().last().number == 300_000


def test_months_inside_longer_rows_cannot_be_typed_but_the_row_can_be_withdrawn(client, project):
    address = f"{url('data-grid', project)}?year=2022"
    assert "EG_0101" not in form_values(client.get(address))
    client.post(
        url("data-withdraw", project, "readings", project.readings.last().pk), {"reason": "Monthly instead"}
    )
    assert "EG_0101" in form_values(client.get(address))


@pytest.mark.parametrize(
    ("of", "cell", "typed", "tonnes"),
    [
        # 1,000 MWh more at the baseline's 0.8835 t/MWh; 1,000 t of coal less at 25 GJ/t and 96 t/TJ.
        ("of=EG", "EG_0101", "1501000", 883.5),
        ("of=Other+Bituminous+Coal", "FC_0101", "499000", 2400),
    ],
)
def test_a_row_that_is_longer_than_a_month_is_corrected_by_its_link(client, project, of, cell, typed, tonnes):
    [address] = [
        link
        for link in links(client.get(url("data", project), {"view": "rows"}))
        if of in link and "end=2021-06-30" in link
    ]
    assert address in links(client.get(f"{url('data-grid', project)}?year=2021"))
    assert edit(client, address, **{cell: typed}, reason="Misread").url == url("data", project)
    assert calculate(client, project)["monitoring_periods"][0]["ER"] == pytest.approx(125_250 + tonnes)


@pytest.mark.parametrize(
    "days", ["start=2021-01-01", "start=soon&end=later", "start=2021-02-01&end=2021-01-01"]
)
def test_a_correction_of_days_that_make_no_span_is_not_found(client, grid, days):
    assert client.get(f"{grid}&{days}").status_code == 404


@pytest.mark.parametrize(
    ("year", "typed", "words"),
    [
        (2023, {"FC_0101": "100000", "NCV_0101": "3800"}, "3800 GJ/t"),
        (date.today().year + 1, {"EG_0101": "250000"}, "reach into the future"),
    ],
)
def test_the_grid_warns_as_an_upload_does_before_it_saves(client, example, imported, year, typed, words):
    example.document["crediting_periods"][0]["end"] = date(2030, 12, 31)
    project = imported()
    address, before = f"{url('data-grid', project)}?year={min(year, 2030)}", revision()
    warned = edit(client, address, **typed)
    assert words in text(warned) and revision() == before
    client.post(address, form_values(warned))
    assert revision() == before + 1


def test_a_first_calorific_value_is_compared_with_the_ipccs(client, grid):
    page = text(edit(client, f"{grid}&of=Lignite", FC_0101="100", NCV_0101="3800"))
    assert "Lignite is far outside the IPCC's range of 5.5 to 21.6 GJ/t: 3800 GJ/t" in page


def test_typing_one_value_leaves_the_rest_of_the_row_with_its_file(client, project, grid):
    upload(client, url("data-upload", project), "period,Lignite (t)\n2023-01,30", "yard.csv")
    edit(client, f"{grid}&of=Lignite", NCV_0101="9", reason="Laboratory")
    assert "yard.csv, cell B2; NCV entered apart" in text(client.get(url("data", project), {"view": "rows"}))


def correct_links(client, project, year):
    found = links(client.get(url("data", project), {"view": "rows"}))
    return [address for address in found if "&row=" in address and f"year={year}" in address]


def test_every_fuel_rows_link_opens_a_form_that_corrects_it(client, project):
    rows = "period,fuel,FC (t),GCV (GJ/t),GCV_per_NCV,reference\n2023-01,Lignite,10,9,1.1,A\n2023-01,Lignite,20,9,1.2,B"
    upload(client, url("data-upload", project), rows)
    second, first = correct_links(client, project, 2023)
    assert form_values(client.get(first))["GCV_per_NCV_0101"] == "1.1"
    edit(client, second, FC_0101="21", reason="Weighbridge")
    assert current(project.fuel_records) == ["Lignite, Jan 2023: 10 t", "Lignite, Jan 2023: 21 t"]
    assert "withdrawn since" in text(client.get(second, follow=True))


def test_an_analysis_is_listed_and_corrected_apart_from_the_fuel_burnt(client, project):
    def amount(value, unit):
        return {"value": value, "unit": unit}

    lot = {"is_analysis": True, "lot_quantity": amount(50, "t"), "GCV": amount(9, "GJ/t")}
    for row in ({"FC": amount(30, "t")}, lot):
        sent = {"fuels": [{"period": "2023-01", "fuel": "Lignite", **row}]}
        stored = client.post(url("api-data", project), sent, content_type="application/json").json()
        assert (stored["added"], stored["replaced"]) == (1, 0)
    assert "Laboratory analyses" in text(client.get(url("data", project), {"view": "rows"}))
    edit(client, correct_links(client, project, 2023)[1], GCV_0101="10", reason="Second sample")
    burnt, analysed = (record.value() for record in project.fuel_records.current().filter(start__year=2023))
    assert (list(burnt.measures), analysed.is_analysis, analysed.measures["GCV"].number) == (["FC"], True, 10)


def test_the_grid_knows_that_a_locked_design_holds_the_historical_years(client, bring, switch):
    project = bring(switch)
    first = project.crediting_periods.first()
    project.locks.create(start=first.start, end=first.end, is_design=True)
    assert "is submitted" in text(client.get(f"{url('data-grid', project)}?year=2018"))
    assert "locked" not in text(client.get(f"{url('data-grid', project)}?year={first.start.year}"))


def test_a_plant_without_fuel_is_offered_none(client, bring, acid):
    project = bring(acid)
    project.fuel_records.update(removed_in=1)
    Project.objects.update(absent=["fuels"])
    page = text(client.get(f"{url('data-grid', project)}?of=fuel"))
    assert "Natural Gas" not in page and "Another fuel" not in page
