"""Each page on the way to the credits of examples/acm0013-by-hand says what comes next."""

from datetime import date

from tests.cdmportal import reviewing
from tests.cdmportal.helpers import calculate, edit, links, text, url, work


def test_the_overview_leads_from_a_result_to_issuance(client, project, member, signed_in):
    overview = url("project", project)
    calculate(client, project)
    assert "Appoint a verifier, and submit" in text(client.get(overview))
    verifiers = reviewing.appoint(client, project, member, signed_in)
    assert url("submit", project) in links(client.get(overview))

    review = reviewing.submit(client, project)
    assert url("submit", project) not in links(client.get(overview))

    reviewing.conclude(verifiers, review)
    expected = {url(page, project, review.pk) for page in ("review-documents", "issuance-new")}
    assert expected <= set(links(client.get(overview))) & set(links(client.get(url("verification", project))))
    assert client.get(url("project-updates", project)).json()["busy"]
    assert "submitted and frozen" in text(client.get(review.latest.run.get_absolute_url()))
    grid = url("data-grid", project)
    assert "is signed off," in text(client.get(f"{grid}?year=2021"))
    assert "locked" not in text(client.get(f"{grid}?year=2022"))


def test_submitting_lists_what_the_report_would_lack(client, project, member, signed_in):
    reviewing.appoint(client, project, member, signed_in)
    address = url("submit", project)
    assert "leaves out any data after 30 Jun 2021" in text(client.get(address))
    client.post(address, {"calculate": 1})
    work()
    page = client.get(address).context
    assert [item.url for item in page["submission_warnings"]] == [url("assessment", project, 1)]
    fixes = {url("evidence", project), url("meters", project), url("assessment-estimate", project, 1)}
    assert fixes < {item.url for item in page["gaps"]}
    edit(client, url("narrative", project), location="An invented site")
    assert len(client.get(address).context["gaps"]) == len(page["gaps"]) - 1


def test_a_run_for_a_submission_brings_the_whole_result_up_to_date(client, project):
    calculate(client, project)
    edit(
        client,
        f"{url('data-grid', project)}?of=EG&start=2021-01-01&end=2021-06-30",
        EG_0101="1501000",
        reason="Misread",
    )
    client.post(url("submit", project), {"calculate": 1})
    work()
    project.refresh_from_db()
    whole = project.runs.filter(through=None).latest("number")
    assert whole.number == 2 and not whole.out_of_date(project)


def test_requirements_that_are_not_met_show_before_submitting(client, bring, acid, member, signed_in):
    acid.document["monitoring_periods"] = [{"start": date(2021, 1, 1), "end": date(2021, 1, 2)}]
    project = bring(acid)
    reviewing.appoint(client, project, member, signed_in)
    client.post(url("submit", project), {"calculate": 1})
    work()
    assert any("requirements/acid-daily/" in link for link in links(client.get(url("submit", project))))


def test_a_missing_reading_names_the_series_that_would_replace_it(client, bring, acid):
    del acid.document["files"]["bypass"]
    project = bring(acid)
    calculate(client, project)
    page = text(client.get(url("checks", project)))
    assert "or upload a series for the bypass" in page and "end the period there" in page


def test_the_grid_opens_on_the_fuel_of_its_year(client, bring, switch):
    project = bring(switch)
    fuels = {
        year: client.get(f"{url('data-grid', project)}?year={year}&of=EG").context["sheet"].fuel.name
        for year in (2017, 2021, 2025)
    }
    assert fuels == {2017: "Residual Fuel Oil", 2021: "Natural Gas", 2025: "Natural Gas"}
    page = text(client.get(url("crediting-period", project, 1)))
    assert page.index("Upstream emission factor") < page.index("Further parameters")
    refused = edit(
        client, url("crediting-period", project, 1), EF_upstream_fuel_1="Lignite", EF_upstream_1=""
    )
    assert "Lignite needs a value." in text(refused)
