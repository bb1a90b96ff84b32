"""Each page on the way to the credits of examples/acm0013-by-hand says what comes next."""

from django.urls import reverse

from tests.cdmportal import reviewing
from tests.cdmportal.helpers import calculate, edit, links, text, url, work


def test_the_overview_leads_from_a_result_to_issuance(client, project, member, signed_in):
    overview = url("project", project)
    calculate(client, project)
    assert "Appoint a verifier, and submit" in text(client.get(overview))
    verifiers = reviewing.appoint(client, project, member, signed_in)
    assert url("submit", project) in links(client.get(overview))
    assert "waits for your review" in text(verifiers.first.get(reverse("dashboard")))

    review = reviewing.submit(client, project)
    assert url("submit", project) not in links(client.get(overview))
    assert review.get_absolute_url() in links(verifiers.first.get(reverse("dashboard")))

    reviewing.conclude(verifiers, review)
    expected = {url(it, project, review.pk) for it in ("review-documents", "issuance-new")}
    assert expected <= set(links(client.get(overview)))


def test_submitting_lists_what_the_report_would_lack(client, project, member, signed_in):
    reviewing.appoint(client, project, member, signed_in)
    address = url("submit", project)
    assert "a run that stops on 30 Jun 2021" in text(client.get(address))
    client.post(address, {"calculate": 1})
    work()
    page = text(client.get(address))
    for words in ("no evidence", "No meter", "open requirements", "no ex ante estimate", "7 blank parts"):
        assert words in page
    edit(client, url("narrative", project), location="An invented site")
    assert "6 blank parts" in text(client.get(address))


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
