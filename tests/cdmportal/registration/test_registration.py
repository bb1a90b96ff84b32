"""A registered project in the portal. Each of its months has 80,000 t of baseline and 76,000 t of project emissions."""

import io
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from calculations.common.periods import Span
from calculations.readers.project.narratives import NarrativeContent
from cdmportal.monitoring.services.grid_sheets import data_years
from cdmportal.projects.models import Project
from cdmportal.projects.project_file.importing import Import
from cdmportal.projects.services.definitions import missing_parts
from cdmportal.reports.documents.monitoring_report import monitoring_report
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.runs.services.results import StoredResult
from cdmportal.verification.services.cautions import cautions, same_reference_claims
from cdmportal.verification.services.readiness import Target
from tests.cdmportal.helpers import calculate, edit, links, text, url, work
from tests.cdmportal.reviewing import appoint, step, submit
from tests.registered import joined_in_july

ENTRY = {"name": "Brought in", "country": "IN", "reference": "Project 0259", "date": "2006-11-02"}
ENTRY |= {"start_date": "2005-01-01", "start": "2007-01-01", "renewals": "1"}
VALUES = {
    "ACM0011 03.0": {
        **{"supply": "grid", "CAP_max": "100", "T_max": "7000", "EG_AVR": "500000", "eta_hist": "36"},
        **{"baseline_fuel": "Residual Fuel Oil", "EF_FF_BL": "77", "absent": "EC_aux"},
        **{f"{symbol}_source": "p. 23" for symbol in ("EG_AVR", "eta_hist", "baseline_fuel", "EF_FF_BL")},
    },
    "AM0021 02.2": {
        **{f"P_AdOH_history_{year}": "90000" for year in (1, 2, 3)},
        **{"R_max": "80", "scr_before_project": "no", "ER_estimate_1": "7000000", "ER_estimate_source": "23"},
    },
}


def put(client, name, project, body):
    return client.put(url(f"api-{name}", project), body, content_type="application/json")


@pytest.mark.parametrize("methodology", VALUES)
def test_the_route_brings_in_a_project_in_its_second_crediting_period(client, methodology):
    second = edit(client, reverse("project-registered"), methodology=methodology, **ENTRY).url
    overlapping = "1 Jan 2007 - 31 Dec 2013\t900,000\n31 Dec 2013 - 14 May 2015\t100,000"
    assert edit(client, second, pasted=overlapping).context["form"].errors["pasted"][0].startswith("Row 2")
    assert "Row 1" in text(edit(client, second, pasted="1 Jan 2006 - 31 Dec 2013\t900,000"))
    typed = {"start_1": "2014-01-01", "end_1": "2015-05-14", "credits_1": "1,00,000", "deficit": "250"}
    third = edit(client, second, pasted=overlapping.splitlines()[0], first_end="2015-12-31", **typed).url
    assert edit(client, third).context["form"].errors
    assert edit(client, edit(client, third, **VALUES[methodology]).url).url.endswith("/data/")

    project = Project.objects.get()
    assert (project.earlier_credits, project.issued_periods[-1].deficit) == (1_000_000, 250)
    third_period = project.numbered_monitoring_periods()[3]
    assert (third_period.start, third_period.end) == (date(2015, 5, 15), date(2015, 12, 31))
    assert data_years(project)[0] == 2015
    assert [list(missing_parts(project, period)) for period in project.crediting_periods.all()] == [[], []]
    assert "Registered PDD, page 23" in text(client.get(url("registration", project)))
    assert "Brought in" in text(client.get(reverse("search"), {"q": "0259"}))
    assert not any("/assessment/" in link for link in links(client.get(url("project", project))))
    again = edit(
        client, reverse("project-registered"), methodology=methodology, **ENTRY | {"reference": "259"}
    )
    assert list(again.context["form"].errors) == ["reference"]


def test_a_project_file_without_tables_needs_no_zip(client, example):
    del joined_in_july(example).document["files"]
    alone = SimpleUploadedFile("Client.toml", (example.save() / "project.toml").read_bytes())
    edit(client, reverse("project-import"), file=alone)
    work()
    assert Project.objects.get().earlier_credits == 1200


def test_no_route_leads_to_a_second_claim(client, owner, example, bring, member, signed_in):
    project = bring(joined_in_july(example))
    appoint(client, project, member, signed_in)
    review = submit(client, project)
    page = text(client.get(review.get_absolute_url()))
    assert all(words in page for words in ("Number 3", "9999", "PDD, page 23", "700 credits"))
    assert all(words in page for words in ("no day from 1 Jul 2021", "Efficiency of the baseline technology"))
    assert "Number of like units" in page.partition("Not stated")[2]
    report = monitoring_report(ReportData(review.latest.run, review.latest), 0, NarrativeContent())
    said = str(report.as_printed())
    assert all(
        words in said for words in ("('Monitoring period number', '3')", "9999", "PDD, page 23", "1,200")
    )

    # The earlier periods have 1,200 credits, and the two months here 8,000.
    calculate(client, project)
    assert "Since Jul 2021 8,000" in text(client.get(url("project", project)))
    for address in (url("history", project), url("project", project), reverse("portfolio")):
        assert all(credits in text(client.get(address)) for credits in ("1,200", "8,000")), address

    earlier = client.get(url("api-earlier-periods", project)).json()["results"]
    entry = client.get(url("api-project", project)).json()["registration"]
    assert put(client, "registration", project, entry | {"pdd_version": "04"}).status_code == 200
    assert put(client, "registration", project, entry | {"reference": "9998"}).status_code == 400
    changed = [earlier[0], earlier[1] | {"deficit": 5}]
    assert put(client, "earlier-periods", project, {"earlier_periods": changed}).status_code == 400
    assert put(client, "earlier-periods", project, {"earlier_periods": earlier[:1]}).status_code == 400

    exported = io.BytesIO(b"".join(client.get(url("api-export", project)).streaming_content))
    copy = Import(exported, "copy.zip").save(owner, project.organisation)
    assert (copy.earlier_periods, copy.registration["pdd_version"]) == (project.earlier_periods, "04")
    step(client, "review-withdraw", review, reason="To try again")
    assert put(client, "earlier-periods", project, {"earlier_periods": changed}).status_code == 200
    assert client.delete(url("api-registration", project)).status_code == 400
    june = {"monitoring_periods": [{"start": "2021-06-01", "end": "2021-07-31"}]}
    assert put(client, "monitoring-periods", project, june).status_code == 400

    assert put(client, "earlier-periods", copy, {"earlier_periods": earlier[:1]}).status_code == 200
    target = Target.next_period(Project.objects.get(pk=copy.pk))
    [claim] = same_reference_claims(target.project, target.span)
    assert (claim.days.start, claim.days.end) == (date(2021, 4, 1), date(2021, 6, 30))
    assert any("same reference number" in obstacle.text for obstacle in target.obstacles())

    # After the withdrawal a mistyped last day can be corrected, and the next verifier is told.
    shorter = [earlier[0], earlier[1] | {"end": "2021-06-20"}]
    assert put(client, "earlier-periods", project, {"earlier_periods": shorter}).status_code == 200
    target = Target.next_period(Project.objects.get(pk=project.pk))
    found = cautions(target.project, target.span, StoredResult(review.latest.run))
    assert any(f"stated that {Span(date(2021, 6, 21), date(2021, 6, 30))}" in each.text for each in found)


def test_the_api_creates_a_registered_project_and_guards_its_values(client, project):
    benchmark = {"EF_option2": {"value": "0.9 t/MWh", "source": "PDD, page 23"}}
    body = {
        **{"name": "By script", "methodology": "ACM0013", "version": "02.1", "country": "IN", "months": 12},
        "start_date": "2010-01-01",
        "registration": {"reference": "2716", "date": "2011-01-01", "parties": ["India"]},
        "earlier_periods": [{"start": "2013-01-01", "end": "2013-07-31", "credits": 5}],
        "crediting_periods": [{"start": "2013-01-01", "end": "2019-12-31", "parameters": benchmark}],
    }
    created = client.post(reverse("api-projects"), body, content_type="application/json").json()
    assert (created["earlier_credits"], created["registration"]["parties"]) == (5, ["India"])
    own = Project.objects.get(pk=created["id"])
    first = client.get(url("api-monitoring-periods", own)).json()["results"][0]
    assert (first["number"], first["start"]) == (2, "2013-08-01")
    for target, parameters in ((own, {"EF_option2": "0.9 t/MWh"}), (project, benchmark)):
        address = url("api-crediting-period", target, 1)
        refused = client.patch(address, {"parameters": parameters}, content_type="application/json")
        assert (refused.status_code, "parameters.EF_option2" in refused.text) == (400, True)
