"""The methodology in docs/architecture.md gets the whole portal, with no other change."""

import io
import re
from pathlib import Path

import openpyxl
import pytest
from django.urls import reverse

from calculations.methodologies import REGISTRY
from cdmportal.assessment.pages import PAGES
from cdmportal.projects.models import Project
from cdmportal.reports.models import Export
from tests.assessments import ANNUITY, by_id
from tests.cdmportal import reviewing
from tests.cdmportal.documents import word_text
from tests.cdmportal.helpers import calculate, edit, links, send, text, upload, url, work

GUIDE = Path(__file__).parents[2] / "docs" / "architecture.md"


@pytest.fixture
def wind_farm(client, monkeypatch):
    module = {}
    exec(re.search(r"```python\n(.*?)```", GUIDE.read_text(), re.DOTALL)[1], module)
    monkeypatch.setitem(REGISTRY, "WIND", module["WIND"])
    days = {"start_date": "2020-06-01", "start": "2021-01-01", "end": "2021-12-31"}
    edit(client, reverse("project-new"), name="Ridge", methodology="WIND 01", country="IN", **days)
    project = Project.objects.get()
    assert edit(client, url("crediting-period", project, 1), EF="0.8").status_code == 302
    upload(client, url("data-upload", project), "Year,Net generation (kWh)\n2021,50000000\n")
    return project


def test_it_is_calculated_and_explained_down_to_the_cell(client, wind_farm):
    # 50,000 MWh × 0.8 t/MWh
    preview = send(client, url("data-upload", wind_farm), "Year,Net generation (kWh)\n2021,1\n").next_url
    pages = [url(name, wind_farm) for name in ("project", "data", "data-upload", "data-grid", "formulas")]
    for page in (*pages, f"{pages[1]}?view=rows", preview):
        assert not re.search("fuel|coal", text(client.get(page)), re.IGNORECASE), page
    assert calculate(client, wind_farm)["totals"]["credits"] == 40_000
    waiting, pages = [url("history", wind_farm) + "?by=years"], {}
    while waiting:
        response = client.get(address := waiting.pop())
        pages[address] = text(response)
        waiting = list({*waiting, *(link for link in links(response) if "/why/" in link)} - pages.keys())
    assert any("WIND, equation 1" in page for page in pages.values())
    assert any("data.csv, cell B2" in page for page in pages.values())


def test_every_tab_opens_and_the_workbook_is_live(client, wind_farm):
    assess(client, wind_farm)
    calculate(client, wind_farm)
    home = wind_farm.get_absolute_url()
    tabs = {link for link in links(client.get(home)) if link.startswith(home)} | {url("data-grid", wind_farm)}
    assert {client.get(tab, follow=True).status_code for tab in tabs} == {200}
    made = {}
    for kind, format in (("workbook", "xlsx"), ("monitoring", "pdf"), ("design", "docx")):
        client.post(url("documents", wind_farm), {"kind": kind, "format": format, "period": 1})
        assert work().status == "done"
        made[format] = client.get(Export.objects.get(kind=kind).get_absolute_url()).getvalue()
    assert made["pdf"].startswith(b"%PDF")
    pdd = word_text(made["docx"])
    assert [words in pdd for words in ("The farm is new", "36,000", "Fuel burnt")] == [True, True, False]
    book = openpyxl.load_workbook(io.BytesIO(made["xlsx"]))
    sheet, cell = next(book.defined_names["ER_total"].destinations)
    assert book[sheet][cell].value.startswith("=")


def assess(client, project):
    terms = {"currency": "USD", "discount_rate": "10", "years": "2"}
    farm = {
        "capacity": "10",
        "load_factor": "50",
        "investment": "10000000",
        "fixed_cost": "0",
        "tariff": "40",
    }
    no_farm = {"cash_flows": "investment;revenue\n0;0\n0;0\n0;0"}
    for address, values in (
        (url("declare", project, 1), {"new-farm-holds": "yes", "new-farm-justification": "Invented"}),
        (url("assessment-edit", project, 1, "analysis"), terms),
        (url("alternative-new", project, 1) + "?kind=project", {"screen": "lawful", **farm}),
        (url("alternative-new", project, 1) + "?kind=current", {"screen": "lawful", **no_farm}),
        (url("assessment-edit", project, 1, "estimate"), {"EG_1": "45000"}),
    ):
        response = edit(client, address, **values)
        assert response.status_code == 302, text(response)


def test_it_is_assessed_estimated_validated_and_verified(client, wind_farm, member, signed_in):
    assess(client, wind_farm)
    result = calculate(client, wind_farm)
    [period] = result["crediting_periods"]
    assessment = period["assessment"]
    # 10 MW make 43,800 MWh in each of two years, at a tariff of 40.
    values = [appraisal["figures"]["npv"] for appraisal in assessment["investment"]["alternatives"]]
    assert values == pytest.approx([1_752_000 * ANNUITY - 10e6, 0])
    assert assessment["baseline"]["name"] == "No farm"
    assert {id: status["state"] for id, status in by_id(period).items()} == {
        "new-farm": "met",
        "additionality": "met",
    }
    # 45,000 MWh × 0.8 t/MWh, against the 40,000 t achieved
    assert assessment["estimate"]["totals"] == pytest.approx({"BE": 36_000, "PE": 0, "LE": 0, "ER": 36_000})
    assert [check["code"] for check in result["checks"]] == ["above-estimate"]
    assert {client.get(url(name, wind_farm, 1)).status_code for name in PAGES} == {200}
    # It declares no drivers, so the output explains the 5,000 MWh × 0.8 t/MWh above the estimate.
    steps = client.get(url("project", wind_farm)).context["explanation"].steps.steps
    assert [(step.label, step.tonnes) for step in steps] == [("Output", 4000)]

    verifiers = reviewing.appoint(client, wind_farm, member, signed_in)
    reviewing.conclude(verifiers, reviewing.submit(client, wind_farm, "submit-design", 1))
    review = reviewing.conclude(verifiers, reviewing.submit(client, wind_farm))
    assert (review.latest.credits, len(review.latest.manifest.explanations)) == (40_000, 1)
