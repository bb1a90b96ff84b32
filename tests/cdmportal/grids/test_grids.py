"""A grid factor, from its fleet into the worked ACM0011 example."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from calculations.common.formatting import with_subscripts
from calculations.common.periods import Span
from cdmportal.core import files
from cdmportal.grids.models import GridFactor
from cdmportal.grids.services import mismatches
from cdmportal.verification.services.packaging import completed_and_signed
from tests.calculations.readers.cea_editions import RESULTS, by_station, zipped
from tests.cdmportal import documents, reviewing
from tests.cdmportal.helpers import calculate, edit, form_values, links, text, upload, url, work

# OM = 600 / 1,000 and BM = 80 / 200, so CM = 0.5. The old unit is over ten years old, and is dropped.
FLEET = """plant,country,capacity (MW),commissioned,period,fuel,EG (GWh),CO2 (kt)
Newer unit,JO,50,2019,2020,gas,200,80
Older unit,JO,150,1990,2020,oil,800,520
"""


@pytest.fixture
def example(switch):
    return switch


def grid_from(client, fleet, **options):
    address = reverse("grid-new")
    name, data = ("fleet.csv", fleet.encode()) if isinstance(fleet, str) else ("cea.zip", fleet)
    edit(client, address, name="Invented grid", file=SimpleUploadedFile(name, data), **options)
    job = work()
    assert job.status == "done", job.error
    return GridFactor.objects.get()


def use(client, grid, project, reason):
    typed = {"project": project.pk, "start": "2022-01-01", "end": "2022-12-31", "reason": reason}
    return client.post(reverse("grid-use", args=[grid.pk]), typed)


def test_the_page_has_the_margins_their_explanations_and_the_newest_units(client):
    response = client.get(grid_from(client, FLEET).get_absolute_url())
    page = text(response)
    assert all(words in page for words in ("0.6", "0.4", "0.5", "Newer unit"))
    assert "Older unit" not in page
    explanation = next(link for link in links(response) if "/why/" in link)
    assert "TOOL07" in text(client.get(explanation))


def test_a_project_takes_the_margins_as_a_correction(client, project):
    grid = grid_from(client, FLEET)
    assert "needs a reason" in text(use(client, grid, project, ""))
    use(client, grid, project, "From the fleet")
    values = calculate(client, project)["years"][1]["values"]
    assert (values["EF_grid"], values["BE"]) == pytest.approx((0.4, 346_500 + 100_000 * 0.4))

    # The package holds the fleet and the calculation, but not those of a run that took other margins.
    run, folder = project.runs.latest("number"), f"grid-factors/{grid.pk}"
    packed = completed_and_signed({}, run, None)
    calculation = json.loads(files.get(packed[f"{folder}/calculation.json"]))
    assert files.get(packed[f"{folder}/{calculation['fleet']}"]) == FLEET.encode()
    assert [calculation["result"][key] for key in ("OM", "BM", "CM")] == pytest.approx([0.6, 0.4, 0.5])
    # The combined margin was 0.5 already, so that reading has kept its own source.
    assert [(row["symbol"], row["value"]) for row in calculation["used_as"]] == [("EF_grid_BM", 0.4)]
    run.revision -= 1
    assert completed_and_signed({}, run, None).keys() == {"signature.json"}


def test_a_grid_factor_with_an_error_cannot_be_used(client, project):
    grid = grid_from(client, f"{FLEET}Dam,JO,300,1970,2020,hydro,1000,\n")
    assert "cannot use it" in text(use(client, grid, project, "Any"))
    assert calculate(client, project)["years"][1]["values"]["EF_grid"] == pytest.approx(0.5)


def test_the_page_shows_each_check(client):
    grid = grid_from(client, f"{FLEET}Dam,JO,300,1970,2020,hydro,1000,\n")
    page, checks = text(client.get(grid.get_absolute_url())), grid.summary.checks
    assert checks and all(check.code in page and with_subscripts(check.message) in page for check in checks)


def test_the_page_has_the_weights_and_the_build_margins_total(client):
    page = text(client.get(grid_from(client, f"{FLEET}Newest,JO,9,2020,2020,gas,10,4\n").get_absolute_url()))
    assert "0.5 × operating + 0.5 × build" in page
    assert "Total 210,000 84,000 0.4000" in page


def test_one_years_margins_split_a_longer_row(client, switch, imported):
    switch.write("readings.csv", "period,EG (MWh)\n2017,450000\n2018,500000\n2019,550000\n")
    switch.append("readings.csv", "2021,400000", "2022,600000", "2023,800000")
    project = imported()
    rows = "start,end,EF_grid_CM (t/MWh),EF_grid_BM (t/MWh)\n2021-01-01,2027-12-31,0.7,0.6"
    upload(client, url("data-upload", project), rows)
    use(client, grid_from(client, FLEET), project, "From the fleet")
    years = calculate(client, project)["years"]
    assert [year["values"]["EF_grid"] for year in years] == pytest.approx([0.6, 0.4, 0.6])


@pytest.mark.parametrize(
    ("fleet", "remarks"),
    [
        (FLEET, []),
        (FLEET.replace("JO", "IN"), ["plants are in India, but the project is in Jordan"]),
        (
            FLEET.replace("2019,2020", "2001,2002").replace("2020", "2002"),
            ["those of 2002, but were entered for 2022"],
        ),
    ],
)
def test_margins_of_another_country_or_time_get_a_remark(client, project, fleet, remarks):
    page = text(client.get(use(client, grid_from(client, fleet), project, "Any").url))
    assert page.count("Check that this is the right grid factor") == len(remarks)
    assert all(remark in page for remark in remarks)


def test_the_margins_of_a_later_period_get_a_remark_in_a_first(client, project):
    third = {
        "crediting_period": "third",
        "crediting_period_source": "The PDD",
        "second_build_margin": "0.3",
        "second_build_margin_unit": "t/MWh",
    }
    grid = grid_from(client, FLEET, **third)
    assert "0.3750" in text(client.get(grid.get_absolute_url()))
    use(client, grid, project, "Any")
    [remark] = mismatches(grid, project, Span.year(2022))
    assert "paragraph 86" in remark and remark in str(
        project.readings.current().get(symbol="EF_grid_CM", start="2022-01-01").source
    )


def test_a_grid_factor_is_renamed_and_archived(client, project):
    grid = grid_from(client, FLEET)
    edit(client, reverse("grid-edit", args=[grid.pk]), name="Wrong fleet", is_archived="on")
    assert "Wrong fleet" in text(client.get(reverse("grids"))).partition("Archived")[2]
    assert "is archived" in text(use(client, grid, project, "Any"))
    assert calculate(client, project)["years"][1]["values"]["EF_grid"] == pytest.approx(0.5)


def test_other_options_make_another_factor_from_the_same_fleet(client):
    edit(client, f"{reverse('grid-new')}?like={grid_from(client, FLEET).pk}", crediting_period="later")
    work()
    assert [grid.summary.CM.value for grid in GridFactor.objects.all()] == pytest.approx([0.45, 0.5])


def test_after_a_failed_job_the_form_has_what_was_sent(client, member, signed_in):
    file = SimpleUploadedFile("fleet.csv", FLEET.encode())
    edit(client, reverse("grid-new"), name="Mine", year="2018", imports="200", file=file)
    job = work()
    assert (job.status, form_values(client.get(job.back_url))["year"]) == ("failed", "2018")
    assert signed_in(member("other@example.org", organisation="Other")).get(job.back_url).status_code == 404
    edit(client, job.back_url, year="2020")
    work()
    grid = GridFactor.objects.get()
    assert (grid.name, grid.summary.OM.value) == ("Mine", pytest.approx(0.5))


def test_the_comparison_of_runs_shortens_a_calculated_margin(client, project):
    calculate(client, project)
    use(client, grid_from(client, FLEET.replace("200,80", "300,100")), project, "From the fleet")
    calculate(client, project)
    assert "0.6 t/MWh 0.333333 t/MWh" in text(client.get(url("compare", project), {"old": 1, "new": 2}))


def test_margins_for_later_days_pass_a_lock_and_the_verifier_can_follow_them(
    client, switch, imported, member, signed_in
):
    switch.write(
        "readings.csv",
        "period,EG (MWh),EC_aux (MWh),capacity (MW)\n2017,450000\n2018,500000\n2019,550000\n2021,400000,0,100\n",
    )
    switch.document["monitoring_periods"] = [{"start": "2021-01-01", "end": "2021-12-31"}]
    project, grid = imported(), grid_from(client, FLEET)
    upload(
        client,
        url("data-upload", project),
        "start,end,EF_grid_CM (t/MWh),EF_grid_BM (t/MWh)\n2021-01-01,2027-12-31,0.7,0.6",
    )
    verifier = reviewing.appoint(client, project, member, signed_in).first
    reviewing.submit(client, project)
    addresses = (grid.get_absolute_url(), reverse("file", args=[grid.fleet.upload.sha256]))
    assert [verifier.get(addresse).status_code for addresse in addresses] == [404, 404]
    assert use(client, grid, project, "From the fleet").status_code == 302
    assert [verifier.get(addresse).status_code for addresse in addresses] == [200, 200]


def cea_zip(results):
    return zipped({"Database.xlsx": by_station(results=results), "Guide.pdf": b"%PDF"})


def test_a_project_takes_the_published_margins_where_ours_are_higher(client, project):
    grid = grid_from(client, cea_zip(RESULTS))
    page = text(client.get(grid.get_absolute_url()))
    assert (
        "Ours, from the unit rows 1.0000 0.8000 0.9000 Published, without imports 1.0000 0.4000 0.7000"
        in page
    )
    assert "0.4000 0.7000 As published" in text(client.get(reverse("grids")))
    use(client, grid, project, "From CEA")
    project.monitoring_periods.create(start="2021-01-01", end="2022-12-31")
    assert calculate(client, project)["years"][1]["values"]["EF_grid"] == pytest.approx(0.4)
    source = project.readings.filter(symbol="EF_grid_BM").latest("pk").source
    assert source["text"].endswith("cea.zip, sheet Results, cell C3")
    assert "The unit rows give 0.8000" in source["note"]
    report = documents.read(client, url("documents", project), "monitoring", period=1)
    assert "sheet Results, cell C3. The unit rows give 0.8000" in report
    [cell] = [link for link in links(client.get(source["link"])) if "C3" in link or "row=3" in link]
    assert "Build Margin" in text(client.get(cell))


def test_our_margins_are_taken_with_a_note_of_the_published_ones(client, project):
    grid = grid_from(
        client, cea_zip([["Factors", "2020-21"], ["Operating Margin", 1], ["Build Margin", 0.81]])
    )
    use(client, grid, project, "From CEA")
    reading = project.readings.filter(symbol="EF_grid_BM").latest("pk")
    assert reading.number == pytest.approx(0.8)
    assert "The workbook's own is 0.8100" in reading.source["note"]


@pytest.mark.parametrize(("BM", "words"), [(0, "a margin of 0"), (0.8, "An earlier version")])
def test_what_the_first_release_misread_opens_but_cannot_be_used(client, project, BM, words):
    grid = grid_from(client, cea_zip([]))
    stored = files.get_json(grid.summary_sha256)
    stored = {key: value for key, value in stored.items() if not key.startswith(("published", "comparison"))}
    stored["BM"]["value"] = BM
    GridFactor.objects.update(summary_sha256=files.put_json(stored))
    assert words in text(use(client, grid, project, "Any"))
