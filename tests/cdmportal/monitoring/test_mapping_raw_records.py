"""A station's own workbook, with registers and coal lots, through an upload's screen."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.readers.values.headings import words_and_unit
from cdmportal.projects.models import Project
from tests.calculations.readers.files import workbook
from tests.cdmportal.api_client import Api
from tests.cdmportal.helpers import calculate, edit, links, text, url, work
from tests.cdmportal.station import station_workbook
from tests.cdmportal.uploading import answered, confirmed, opened, questions, stored

REGISTER = "new closing register"
METER = "Month,Export (MWh)\n2022-12,900000\n2023-01,{}"


def channels():
    return Project.objects.get().channels


def test_a_station_goes_in_with_one_screen_and_its_next_month_with_no_question(client, project):
    replies = {f"Meaning of Unit {unit} {way}": REGISTER for unit in "12" for way in ("export", "import")}
    replies |= {f"Meaning of MF in column {letter}": "new multiplier" for letter in "DG"}
    replies |= {'"Coal"': "Sub-Bituminous Coal", '"MT"': "t", "density": "0.95 t/m3"}
    replies |= {'What is "Quantity (MT)"': "lot_quantity (MT)"}
    screen = answered(client, opened(client, project, station_workbook(months=1)), replies)
    assert questions(client, screen) == ["Shift in charge"] and not channels()
    assert confirmed(client, screen) == url("formulas", project)
    assert channels()["unit_1_export"] == {"label": "Unit 1 export", "unit": "MWh", "register": "closing"}

    formula = "(unit_1_export - unit_1_import) * unit_1_import_mf + (unit_2_export - unit_2_import) * unit_2_import_mf"
    edit(client, f"{url('formula-new', project)}?of=EG", pattern="own", text=formula)
    edit(client, url("monitoring-periods", project), end_4="2023-01-31")
    january = calculate(client, project)["years"][2]["values"]
    # The lots' air-dried carbon as received, weighted by their sizes; and 114 t of oil at the IPCC's upper bounds.
    carbon = 0.6 * 0.52 * 88 / 96 + 0.4 * 0.50 * 86 / 96
    assert january["EG"] == (40 - 1 + 30 - 1) * 4000
    assert january["PE"] == pytest.approx(110_000 * carbon * 44 / 12 + 114 * 41.7 * 0.0788)

    screen = opened(client, project, station_workbook(months=2))
    page = text(client.get(screen))
    assert questions(client, screen) == [] and "Feb 2023 Net generation 268,000 MWh Formula" in page
    assert not client.get(screen).context["preview"].notes
    assert confirmed(client, screen) == url("data", project)


def test_each_units_sheet_gets_channels_of_its_own(client, project):
    def book(*months):
        rows = [["Month", "Gross"], *([month, 130] for month in months)]
        return workbook(rows, rows, names=["Unit 1", "Unit 2"])

    replies = {f"Meaning of Gross on the sheet Unit {unit}": "new amount" for unit in "12"}
    screen = answered(client, opened(client, project, book("2023-01")), replies)
    assert 'Choose the unit of "Gross"' in text(client.get(screen))
    confirmed(
        client, answered(client, screen, {f"Unit of Gross on the sheet Unit {unit}": "GWh" for unit in "12"})
    )
    confirmed(client, opened(client, project, book("2023-01", "2023-02")))
    assert [channel["label"] for channel in channels().values()] == ["Unit 1 Gross", "Unit 2 Gross"]
    assert len(stored(project)) == 4


def test_a_new_channel_takes_the_unit_of_its_group(client, project):
    rows = [["Month", "Power (million kWh)", None], [None, "Gross", "Own use"], ["2024-03", 130, 9]]
    replies = {f"Meaning of Power (million kWh) {name}": "new amount" for name in rows[1][1:]}
    confirmed(client, answered(client, opened(client, project, workbook(rows, merged=["B1:C1"])), replies))
    assert [channel["unit"] for channel in channels().values()] == ["GWh", "GWh"]
    # The grid opens where the data end, although no row is of the output itself.
    assert client.get(url("data-grid", project)).context["year"] == 2024


@pytest.mark.parametrize(
    "heading",
    ["Coal (t) Stock in thousands", "Coal (t) Oil kL used", "Coal (t) Ash %age", "Coal (t) (kL) Stock"],
)
def test_a_groups_unit_does_not_count_if_the_heading_casts_doubt_on_it(heading):
    assert words_and_unit(heading) == (heading, "")


def test_a_new_register_that_falls_is_asked_for_its_rollover(client, project):
    screen = answered(client, opened(client, project, METER.format(150_000)), {"Meaning of Export": REGISTER})
    [question] = questions(client, screen)
    screen = answered(client, screen, {question: "100000"})
    assert "but it rolls over at 100000 MWh" in text(client.get(screen))
    confirmed(client, answered(client, screen, {question: "1000000"}))
    assert channels()["export"]["rollover"] == 1_000_000


def test_a_register_that_falls_can_be_added_first_and_explained_on_its_own_page(client, project):
    screen = answered(client, opened(client, project, METER.format(150_000)), {"Meaning of Export": REGISTER})
    assert "Export falls from" in text(client.get(screen)) and "Confirm" not in text(client.get(screen))
    client.post(f"{screen}again/", {"add_channels": ""})
    screen = work().next_url
    assert url("channel-edit", project, "export") in links(client.get(screen))
    edit(client, url("channel-edit", project, "export"), register="closing", rollover="1000000")
    client.post(f"{screen}again/")
    confirmed(client, work().next_url)
    assert stored(project) == ["export, Jan 2023: 150,000 MWh"]


def test_the_grid_and_the_api_refuse_a_register_that_falls(client, project):
    confirmed(
        client,
        answered(client, opened(client, project, METER.format(950_000)), {"Meaning of Export": REGISTER}),
    )
    assert "Export falls from" in text(
        edit(client, f"{url('data-grid', project)}?year=2023&of=export", export_0201="5")
    )
    sent = {"readings": [{"symbol": "export", "period": "2023-02", "value": 5, "unit": "MWh"}]}
    response = client.post(url("api-data", project), sent, content_type="application/json")
    assert response.status_code == 400 and "Export falls from" in response.content.decode()
    assert len(stored(project)) == 1


def test_the_api_takes_several_files_new_channels_and_decisions(owner, project):
    api, uploads = Api(owner), url("api-uploads", project)

    def sent(*contents, **more):
        files = [
            SimpleUploadedFile(f"{number}.csv", content.encode()) for number, content in enumerate(contents)
        ]
        return api.job(uploads, form={"file": files, **more})["made"]

    read = json.dumps({"columns": {"Export (MWh)": REGISTER}})
    first = sent(METER.format(950_000), "Month,Lignite (t)\n2023-01,30", read=read)
    assert list(api.get(first)["channels"]) == ["export"]
    assert api.post(f"{first}confirm/")["added"] == 3
    api.post(f"{sent(METER.format(951_000))}confirm/", {"reason": "Misread"})
    again = sent(METER.format(950_000))
    assert (api.get(again)["corrections"], api.get(again)["replaced"]) == (1, 0)
    assert api.get(api.job(f"{again}read/", {"replace_corrections": True})["made"])["replaced"] == 1
    renamed = sent("Month,Anthracite (t)\n2023-01,30")
    assert api.get(renamed)["fuel_choices"][0]["is_same"]
    assert api.get(api.job(f"{renamed}read/", {"same_fuel": {"Lignite": False}})["made"])["replaced"] == 0


def graded_book(*months):
    burnt = [["Month", "Domestic coal (t)", "Imported coal (t)"], *([month, 900, 100] for month in months)]
    lots = [["Date", "Rake no", "Coal type", "Lot size (t)", "Carbon (%)"]]
    for month in months:
        lots += [
            [f"{month}-05", "D1", "Domestic coal", 30, 50],
            [f"{month}-05", "I1", "Imported coal", 40, 64],
        ]
    return workbook(burnt, lots, names=["Fuel", "Lab"])


@pytest.mark.parametrize("names", [("Anthracite", "Lignite"), ("Lignite", "Anthracite")])
def test_one_of_two_coals_under_another_name_leaves_nothing_behind(client, project, names):
    def send(domestic, *months, **more):
        screen = opened(client, project, graded_book(*months))
        replies = {'is "Domestic coal"': domestic, 'is "Imported coal"': "Anthracite"}
        confirmed(client, answered(client, screen, replies), **more)

    send(names[0], "2023-01", "2023-02")
    send(names[1], "2023-01", "2023-02", "2023-03", reason="Another rank")
    domestic = [row for row in stored(project) if ": 900 t" in row or ": 30 t" in row]
    assert len(stored(project)) == 12 and len(domestic) == 6
    assert all(row.startswith(names[1]) for row in domestic)


def test_initial_and_final_readings_are_not_two_registers(client, project):
    text_file = "Month,Export initial (MWh),Export final (MWh),MF\n2023-01,1000,1600,50"
    ends = [f"Meaning of Export {end}" for end in ("initial", "final")]
    replies = {**dict.fromkeys(ends, REGISTER), "Meaning of MF": "new multiplier"}
    screen = answered(client, opened(client, project, text_file), replies)
    assert "two readings of one meter" in text(client.get(screen))
    confirmed(client, answered(client, screen, dict.fromkeys(ends, "new reading")))
    assert "Jan 2023 30,000" in text(client.get(f"{url('formula-new', project)}?of=EG"))


def test_a_ready_made_formula_counts_no_meter_twice(client, project):
    text_file = "Month,Main meter (MWh),Check meter (MWh)\n2022-12,10,20\n2023-01,15,25"
    replies = {f"Meaning of {role} meter": REGISTER for role in ("Main", "Check")}
    confirmed(client, answered(client, opened(client, project, text_file), replies))
    new = f"{url('formula-new', project)}?of=EG"
    both = edit(client, new, pattern="sum", sum_main_meter="counts", sum_check_meter="counts")
    assert "it would count twice" in text(both)
    less = edit(client, new, pattern="readings", readings_main_meter="final", readings_check_meter="initial")
    assert "difference of differences" in text(less)
    edit(client, new, pattern="sum", sum_main_meter="counts")
    assert "cells stay blank: Net generation" in text(client.get(f"{url('data-grid', project)}?year=2023"))


def test_a_joint_reading_with_a_row_for_each_meter(client, project):
    header = "Month,Meter,Initial reading (MWh),Final reading (MWh),MF\n"
    january = "2023-01,GT export,100,400,1000\n2023-01,ST import,5,8,100\n2023-01,Total,105,408,\n"
    replies = {f"Meaning of {end} reading": "new reading" for end in ("Initial", "Final")}
    replies |= {"Meaning of Meter": "name of meter", "Meaning of MF": "new multiplier"}
    confirmed(client, answered(client, opened(client, project, header + january), replies))
    assert len(channels()) == 6
    # 300 × 1,000 less 3 × 100.
    assert "Jan 2023 299,700" in text(client.get(f"{url('formula-new', project)}?of=EG"))

    screen = opened(client, project, f"{header}2023-02,gt export,400,650,1000\n2023-02,ST import,8,9,100")
    assert questions(client, screen) == []
    confirmed(client, screen)
    assert "gt_export_final_reading, Feb 2023: 650 MWh" in stored(project)
    screen = opened(client, project, f"{header}2023-03,GT export,650,700,1000\n2023-03,UAT import,0,9,100")
    assert 'no channel "UAT import Final reading"' in text(client.get(screen))


def test_fuel_beside_the_meters_rows_counts_once(client, project):
    rows = "Month,Meter,Sent (MWh),Lignite (t)\n2023-01,Unit 1,5,70\n2023-01,Unit 2,6,80"
    replies = {"Meaning of Meter": "name of meter", "Meaning of Sent": "new amount"}
    confirmed(client, answered(client, opened(client, project, rows), replies))
    assert [row.split(": ")[1] for row in stored(project)] == ["70 t", "80 t", "5 MWh", "6 MWh"]


def test_an_upload_is_refused_if_its_channel_got_another_kind_of_unit_since_the_preview(
    client, owner, project
):
    api, formulas = Api(owner), f"projects/{project.pk}/formulas/"
    api.ok("PUT", formulas, {"channels": {"yard": {"unit": "t"}}, "formulas": {}})
    screen = opened(client, project, "Month,yard (t)\n2023-01,500")
    api.ok("PUT", formulas, {"channels": {"yard": {"unit": "MWh"}}, "formulas": {}})
    assert "changed since" in text(client.post(screen))
    assert stored(project) == []
