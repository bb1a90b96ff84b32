"""The reports and the workbook, made by the portal's pages and read back. Figures are from the examples' READMEs."""

import io
import re
from datetime import date
from types import SimpleNamespace

import openpyxl
import pytest

from calculations import methodologies
from calculations.engine import calculation
from calculations.graph.figures import Figure
from cdmportal.core import files
from cdmportal.projects.project_file.importing import Import
from cdmportal.reports.documents.text import plain_text
from cdmportal.reports.documents.wording import rounding_remark, with_symbols
from cdmportal.reports.models import Export, Narrative
from tests.assessments import assessed, financed
from tests.cdmportal import reviewing
from tests.cdmportal.documents import fetch, make, read
from tests.cdmportal.helpers import calculate, edit, form_values, text, url, work

pytestmark = pytest.mark.one_database
GAP = "[To be completed:"
# A key such as EF_CO2 is printed with a real subscript, or not at all.
KEY = re.compile(r"\w+_\w+")
both_formats = pytest.mark.parametrize("format", ["pdf", "docx"])


@pytest.fixture
def load(client, owner):
    def calculated(example):
        project = Import(io.BytesIO(example.zipped()), "it.zip").save(
            owner, owner.memberships.get().organisation
        )
        calculate(client, project)
        return project

    return calculated


@pytest.fixture
def verifiers(client, project, member, signed_in):
    return reviewing.appoint(client, project, member, signed_in)


@both_formats
def test_a_monitoring_report_is_made_from_the_stored_run(client, example, load, monkeypatch, format):
    project = load(example)
    client.post(url("plant-exclude", project, 1), {"plant": "Unit A", "reason": "Made after the run"})
    monkeypatch.delattr(calculation.Calculation, "__init__")
    said = read(client, url("documents", project), "monitoring", format, 2)
    for expected in (
        *("DRAFT", "has not been submitted", "not a form of the UNFCCC", "1 Jul 2021 to 31 Dec 2021"),
        *("A. The project", "B. Implementation", "C. The monitoring system", "D.1 Data", "D.2 Data"),
        *("E.1 Baseline emissions", "E.2 Project emissions", "E.3 Leakage", "E.6 Comparison"),
        *("Credits 114,361", "239,611.16 − 125,250 = 114,361.16", f"{GAP} the site's address"),
    ):
        assert expected in said
    assert "Made after the run" not in said


def test_the_other_methodologies(client, switch, acid, load):
    said = read(client, url("documents", load(switch)), "monitoring", "docx", 1)
    assert "is the draft of November 2014" in said and "Credits 40,680" in said
    assert "PE = 241,920 + 600 = 242,520" in said
    said = read(client, url("documents", load(acid)), "monitoring", "docx", 1)
    assert "Hourly means of" in said and not KEY.findall(said)
    assert "= 35.72 t N₂O" in said and "Credits 9,388" in said and "Inlet: the logged series" in said


def test_meters_deviations_and_the_estimate(client, example, load):
    assessment = assessed(example)
    assessment["estimate"]["EG"] = "1000 MWh"
    assessment["approvals"] = [{"party": "IN", "participants": "Acme"}]
    tests = [{"date": date(2020, 3, 1)}, {"date": date(2021, 8, 1), "error": "0.7 %", "certificate": "C-2"}]
    example.document["meters"] = [
        {
            "name": "Export",
            "measures": "EG",
            "max_error": "0.5 %",
            "interval_months": 12,
            "calibrations": tests,
        }
    ]
    days = {"start": date(2021, 2, 1), "end": date(2021, 2, 2)}
    example.document["deviations"] = [
        {**days, "method": "no-baseline", "reason": "Flooded", "daily_maximum": "9000 t"}
    ]
    said = read(client, url("documents", load(example)), "monitoring", "docx", 1)
    assert "Export 1 Aug 2021 1 Aug 2022 0.7 % C-2" in said
    assert "Export Mar – Jun 2021 1 Aug 2021 0.7 %" in said
    assert "stated as 9000 t a day Flooded" in said and "= 18,000 t CO₂e" in said
    # January has 31 of the half-year's 181 days, and so of its 500,000 t × 25 GJ/t × 0.096 t/GJ.
    assert "Jan 2021 31 205,525 0 6,630" in said and said.count("Project emissions · ACM0013") == 1
    assert "Tools applied TOOL03 version 03.0" in said and "India (host Party) Acme" in said
    assert f"{GAP} why the reductions exceed the estimate]" in said


def test_the_narrative_is_frozen_with_a_submission(client, project, verifiers):
    edit(
        client,
        url("narrative", project),
        location="By the river.\r\n\r\nPlot 7.",
        implementation="One outage.",
    )
    review = reviewing.submit(client, project)
    edit(client, url("narrative", project), location="On the hill.")
    frozen = read(verifiers.first, url("review-documents", project, review.pk), "monitoring", "docx", 1)
    assert "By the river. Plot 7." in frozen and "One outage." in frozen and "On the hill" not in frozen
    assert review.latest.sha256 in frozen and "It has not been signed off" in frozen

    calculate(client, project)
    later = read(client, url("documents", project), "monitoring", "docx", 2)
    assert "On the hill." in later and "One outage." not in later


@pytest.mark.parametrize("day", ["2020-12-01", "2021-02-01"])
def test_a_narrative_stays_with_a_period_whose_first_day_moves(client, project, day):
    edit(client, url("narrative", project), implementation="One outage.")
    project.monitoring_periods.filter(start="2021-01-01").update(start=day)
    edit(client, url("narrative", project), changes="None.")
    assert Narrative.objects.get().texts == {"implementation": "One outage.", "changes": "None."}


def test_a_narrative_is_not_saved_over_another(client, project):
    address = url("narrative", project)
    opened = form_values(client.get(address))
    edit(client, address, purpose="Theirs")
    page = text(client.post(address, {**opened, "purpose": "Mine"}))
    assert "Somebody changed this" in page and "Mine" in page
    assert "purpose" in edit(client, address, purpose="x" * 20_001).context["form"].errors
    assert Narrative.objects.get().texts == {"purpose": "Theirs"}
    assert client.get(f"{address}?period=9").status_code == 404
    calculate(client, project)
    back = client.get(edit(client, f"{address}?period=2", changes="None.").url).content.decode()
    assert '<option value="2" selected>' in back and f"{address}?period=2" in back


@both_formats
def test_only_what_is_signed_off_is_no_draft(client, project, verifiers, format):
    review = reviewing.submit(client, project)
    address = url("review-documents", project, review.pk)
    finding = reviewing.raise_finding(verifiers, review, "CAR")
    reviewing.raise_finding(verifiers, review, "FAR")
    said = read(client, address, "verification", format)
    assert (
        "DRAFT" in said and f"{GAP} the verifier's statement]" in said and "Credits claimed 125,250" in said
    )

    client.post(url("finding-reply", project, finding.pk), {"text": "A typing slip."})
    reviewing.step(client, "review-reopen", review, reason="To correct it")
    reviewing.submit(client, project)
    reviewing.close(verifiers, finding)
    reviewing.conclude(verifiers, review)
    said = read(verifiers.second, address, "verification", format)
    for expected in (
        *(
            "Credits verified 125,250 Of which not creditable 125,250",
            "In our opinion…",
            "CAR 1: Coal of June About",
            "Settled. Status Closed",
            "Of the vintage 2021 125,250 credits",
            "The team and its independence Not given",
            "A typing slip.",
            "The team recorded no conclusion on",
            "The team recorded no check of",
        ),
        *(
            "Still open: FAR 1.",
            "material from 2 % of the reductions, which is 2,505",
        ),
    ):
        assert expected in said
    assert "DRAFT" not in said and "DRAFT" not in read(client, address, "monitoring", format, 1)
    assert "Version 2 has replaced it" in read(client, f"{address}?version=1", "monitoring", format, 1)


@pytest.mark.parametrize(
    ("ER", "credits", "said"),
    [
        (100.4, 100, ""),
        (100.6, 100, "Credits are rounded down"),
        (100.2, 101, "include the fraction of a tonne that earlier periods left"),
        (100.2, 60, "a deficit or a surplus"),
        (-0.7, 0, "a deficit or a surplus"),
    ],
)
def test_a_cover_says_why_the_credits_are_not_the_reductions(ER, credits, said):
    period = SimpleNamespace(ER=Figure(ER, "t CO2e", 0), credits=Figure(credits, "credits", 1))
    assert said in rounding_remark(period) if said else not rounding_remark(period)


def test_a_rejection(client, project, verifiers):
    review = reviewing.conclude(verifiers, reviewing.submit(client, project), "rejected")
    address = url("review-documents", project, review.pk)
    said = read(client, address, "verification")
    assert "Outcome Rejected" in said and "Credits claimed" in said and "DRAFT" not in said
    assert "certifies no emission reductions" in said and "Of the vintage" not in said
    assert "Draft. It was rejected." in read(client, address, "monitoring", "docx", 1)


@pytest.mark.parametrize(
    ("fixture", "expected"),
    [
        (
            "example",
            ["Step 1: from the fleet's", "Step 5: the top group", "Unit A", "Levelised cost", "Subcritical"],
        ),
        (
            "switch",
            ["Net present value", "Residual value", "The historical years", "Sensitivity", ". Cash flows"],
        ),
        ("acid", ["Total cost", "Warming potential of N₂O, GWPN₂O 265", "NSCR", ". Cash flows"]),
    ],
)
def test_a_design_document_answers_every_requirement_once(client, load, request, fixture, expected):
    example = request.getfixturevalue(fixture)
    assessment = assessed(example)
    assessment["description"] = {"purpose": "To burn less."}
    if fixture == "example":
        financed(assessment)
        expected = [
            *expected,
            "in India, group 1, in real terms 11.10 %",
            "Loss carried forward",
            "Loan repaid",
        ]
    project = load(example)
    client.post(url("submit-design", project, 1), {"calculate": 1})
    work()
    said = read(client, url("documents", project) + "?run=2", "design", "docx", 1)
    for requirement in methodologies.find(example.document["methodology"]).design.requirements:
        assert said.count(plain_text(with_symbols(requirement.text))) == 1, requirement.id
        assert f"({requirement.id})" not in said
    assert not KEY.findall(said) and "Enter 0" not in said
    for words in (
        *expected,
        "To burn less.",
        "Sources and gases",
        "The estimate, by year",
        f"{GAP} any public",
    ):
        assert words in said


def test_a_design_document_shows_a_renewal_and_what_it_lacks(client, switch, load):
    renewed = {**switch.period, "start": date(2028, 1, 1), "end": date(2034, 12, 31)}
    renewed["parameters"] = {**switch.parameters, "T_max": "6000 h"}
    switch.document["crediting_periods"].append(renewed)
    switch.write("old.txt", "Of the first period")
    switch.document["evidence"] = [{"file": "old.txt", "title": "Old study", "of": "Requirement npv"}]
    said = read(client, url("documents", load(switch)), "design", "pdf", 2)
    assert "For another crediting" in said
    assert "The period before This period" in said and "6,000 h" in said
    assert f"{GAP} the alternatives" in said and f"{GAP} the ex ante estimate]" in said


def test_the_workbook(client, example, load):
    project = load(example)
    data = fetch(client, url("documents", project), "workbook", "xlsx")
    book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    ((sheet, cell),) = book.defined_names["ER_total"].destinations
    assert book[sheet][cell.replace("$", "")].value == pytest.approx(239_611.16 + 341_998.875)
    assert Export.objects.get().name == "worked-example-invented-calculation-workbook-run-1-draft.xlsx"


def test_a_workbook_of_another_run_or_program_is_not_reused(client, project):
    address, marker = url("documents", project), files.put(b"The first workbook")
    calculate(client, project)
    first = make(client, address, "workbook", "xlsx")
    Export.objects.update(workbook_sha256=marker)
    assert make(client, address, "workbook", "xlsx").sha256 == marker
    calculate(client, project)
    second = make(client, address, "workbook", "xlsx")
    assert second.run != first.run and second.sha256 != marker
    Export.objects.update(workbook_sha256=marker, program_version="0.1.9")
    assert make(client, address, "workbook", "xlsx").sha256 == second.sha256


def test_asking(client, project):
    address = url("documents", project)
    assert "Documents" in text(client.post(address, {"kind": "workbook", "format": "xlsx"}))
    calculate(client, project)
    for asked, refusal in (
        ({"kind": "workbook", "format": "pdf"}, "There is no such document"),
        ({"kind": "poem", "format": "pdf"}, "There is no such document"),
        ({"kind": "monitoring", "format": "pdf", "period": "9" * 30}, "Run 1 has no such period"),
        ({"kind": "verification", "format": "pdf"}, "about the latest version of a submission"),
    ):
        assert refusal in text(client.post(address, asked, follow=True))
    first, second = (client.post(address, {"kind": "workbook", "format": "xlsx"}).url for _ in range(2))
    export = Export.objects.get()
    assert first == second and client.get(export.get_absolute_url()).status_code == 404
    work()
    page = client.get(first, follow=True)
    assert page.context["ready"] == export
    assert f'class="button primary" href="{export.get_absolute_url()}"' in page.content.decode()


def test_a_missing_glyph_is_warned_of(client, example, load):
    # No font has this character: Unicode has not assigned it.
    example.document["name"] = "Станция Ω \u0378"
    job = make(client, url("documents", load(example)), "monitoring", "pdf", 1).job
    (warning,) = job.notes
    assert "(U+0378)" in warning and warning.count("U+") == 1
