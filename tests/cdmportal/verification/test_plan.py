"""The audit plan, the checklist, and the findings that are raised from them."""

import pytest

from cdmportal.accounts.models import User
from cdmportal.verification.manifests import Verdict
from cdmportal.verification.plan.models import Conclusion
from cdmportal.verification.plan.services import common_points
from cdmportal.verification.plan.services.checklist import checklist_of
from cdmportal.verification.plan.services.planning import plan_of
from cdmportal.verification.services.checking import CheckEntry, record_checks
from tests.cdmportal import reviewing
from tests.cdmportal.documents import make, read, word_text
from tests.cdmportal.helpers import form_values, links, text, url

VISIT = {
    "start": "2021-08-02",
    "end": "2021-08-03",
    "place": "Ridge",
    "auditors": "Ann",
    "activities": "Meters",
}
INTERVIEW = {
    "day": "2021-08-02",
    "name": "Informant",
    "affiliation": "Plant",
    "subject": "Logs",
    "interviewer": "Ann",
}


@pytest.fixture
def verifiers(client, project, member, signed_in):
    return reviewing.appoint(client, project, member, signed_in)


@pytest.fixture
def review(client, project, verifiers):
    return reviewing.submit(client, project)


def page(name, review):
    return url(name, review.project, review.pk)


def post(client, name, review, **body):
    return client.post(page(f"api-{name}", review), body, content_type="application/json")


def lines(client, review):
    return {line["key"]: line for line in client.get(page("api-checklist", review)).json()["results"]}


def test_the_plan_is_checked_kept_from_the_participant_and_frozen(client, review, verifiers, owner):
    first, second = verifiers.first, verifiers.second
    team = [{"email": "other@example.org", "role": "reviewer"}, {"name": "Expert", "role": "local-expert"}]
    for refused in (
        {"team": [{"email": owner.email, "role": "auditor"}]},
        {"team": [team[1], team[1]]},
        # Nobody can declare for a colleague, neither on the account nor under its name.
        {"team": [team[0] | {"signed_on": "2021-01-01"}]},
        {"team": [{"name": "OTHER@example.org", "role": "auditor", "signed_on": "2021-01-01"}]},
        {"team": team, "visits": [VISIT | {"end": "2021-08-01"}]},
        {"files": ["0" * 64]},
    ):
        assert post(first, "plan", review, **refused).status_code == 400
    assert plan_of(review).team == ()

    assert post(first, "plan-declaration", review).status_code == 400
    post(first, "plan-declaration", review, role="leader")
    team.append({"email": "first@example.org", "role": "leader", "competence": "Power"})
    parts = {"visits": [VISIT], "interviews": [INTERVIEW], "files": [review.latest.sha256]}
    saved = post(first, "plan", review, team=team, **parts).json()
    declared = [(member["role"], bool(member["declaration"])) for member in saved["team"]]
    assert declared == [("leader", True), ("local-expert", False), ("reviewer", False)]
    assert len(saved["incomplete"]) == 3 and len(first.get(page("review", review)).context["incomplete"]) == 3

    # A page that was opened before a colleague's change does not undo it.
    opened = {
        key: value
        for key, value in form_values(first.get(page("plan-team", review))).items()
        if "DELETE" not in key
    }
    assert (
        first.post(page("plan-team", review), opened | {"row-1-signed_on": "2021-07-01"}).status_code == 302
    )
    assert second.post(page("plan-team", review), opened).status_code == 200
    assert plan_of(review).team[1].declaration.recorded_by == "first@example.org"

    post(
        first,
        "checklist",
        review,
        version=1,
        answers=[{"key": "EG", "conclusion": "fails", "notes": "Informant"}],
    )
    addresses = [page(name, review) for name in ("review-plan", "api-plan", "api-checklist")]
    addresses.append(page("review-checklist", review) + "?line=EG")
    assert "Ridge" in text(client.get(addresses[0]))
    assert not any(
        "Informant" in text(client.get(address)) for address in [*addresses, url("trail", review.project)]
    )

    documents = page("review-documents", review)
    draft = make(first, documents, "verification", "docx").get_absolute_url()
    assert "Informant" in word_text(b"".join(second.get(draft).streaming_content))
    assert client.get(draft).status_code == 404 and "Informant" not in read(client, documents, "verification")

    reviewing.conclude(verifiers, review)
    User.objects.update(name="Renamed")
    assert all("Informant" in text(client.get(address)) for address in addresses)
    assert "Renamed" not in text(client.get(addresses[1])) + text(client.get(addresses[2]))
    assert post(first, "plan", review, interviews=[]).status_code == 400
    assert (
        post(first, "checklist", review, version=1, answers=[{"key": "EG", "conclusion": ""}]).status_code
        == 400
    )


def test_the_checklist_lists_findings_and_outlasts_a_resubmission(
    client, project, review, verifiers, monkeypatch
):
    first, listed = verifiers.first, lines(verifiers.first, review)
    assert {"EG", "Parameter eta_BL", "Requirement net-generation", "benchmark", "BE"} <= listed.keys()
    assert "Requirement alternatives" not in listed

    # One finding each from a line, from a sampled value and from the tree of a figure.
    of_line = reviewing.raise_finding(verifiers, review, "CL", about="line Parameter eta_BL")
    value = next(value for value in review.latest.analysis.results.values if value.subject == "EG")
    of_value = reviewing.raise_finding(verifiers, review, "CAR", about=value.key)
    figure = first.get(page("review", review)).context["workspace"].period.BE
    raising = f"{page('finding-new', review)}?about=figure+{figure.node}"
    assert raising in links(first.get(figure.url)) and raising not in links(client.get(figure.url))
    of_figure = reviewing.raise_finding(
        verifiers, review, "FAR", about=form_values(first.get(raising))["about"]
    )
    assert of_figure.about_url == figure.url
    assert (
        post(first, "finding-new", review, kind="CL", title="T", text="T", about="figure 999999").status_code
        == 400
    )
    with_findings = {key: line["findings"] for key, line in lines(first, review).items() if line["findings"]}
    assert with_findings == {"Parameter eta_BL": [of_line.pk], "EG": [of_value.pk], "BE": [of_figure.pk]}

    capacity = next(
        value for value in review.latest.analysis.results.values if value.subject == "Parameter capacity"
    )
    record_checks(verifiers.users[0], review.latest, {capacity.key: CheckEntry(Verdict.DIFFERS)})
    for section in checklist_of(review.latest).sections:
        shown = form_values(first.get(f"{page('review-checklist', review)}?section={section.key}"))
        first.post(f"{page('checklist-save', review)}?section={section.key}", shown | {"rest": 1})
    left = {key for key, line in lines(first, review).items() if not line["answer"]}
    assert {"Parameter eta_BL", "Parameter capacity", "EG", "meters"} <= left and not left & {
        "BE",
        "PE",
        "benchmark",
    }
    post(
        first,
        "checklist",
        review,
        version=1,
        answers=[{"key": key, "conclusion": "conforms"} for key in left],
    )
    # The last section's page still shows blank lines, and saving it again takes no conclusion back.
    verifiers.second.post(f"{page('checklist-save', review)}?section={section.key}", shown)
    assert checklist_of(review.latest).done == len(listed)
    assert "in spite of the sample, with no note: 1 line" in text(first.get(page("review", review)))
    assert "evidence: 1 sampled value" in text(first.get(f"{page('review-checklist', review)}?section=fixed"))
    # That stale page replaces no conclusion unseen.
    saving, BE = f"{page('checklist-save', review)}?section={section.key}", listed["BE"]["number"]
    overtaken = verifiers.second.post(saving, shown | {f"{BE}-conclusion": Conclusion.NOT_APPLICABLE})
    assert "this was saved as “Conforms”" in text(overtaken)
    assert verifiers.second.post(saving, form_values(overtaken)).status_code == 302
    reviewing.raise_finding(verifiers, review, "CAR", about="line ER")
    assert lines(first, review)["ER"]["answer"]["conclusion"] == ""
    post(first, "checklist", review, version=1, answers=[{"key": "ER", "conclusion": "conforms"}])

    reviewing.step(client, "review-reopen", review, reason="CAR 1")
    row = {"symbol": "EG", "start": "2021-01-01", "end": "2021-06-30", "value": 1490, "unit": "GWh"}
    client.post(
        url("api-data", project), {"readings": [row], "reason": "CAR 1"}, content_type="application/json"
    )
    review = reviewing.submit(client, project)
    first.post(
        saving,
        form_values(first.get(f"{page('review-checklist', review)}?section={section.key}"))
        | {f"{BE}-notes": "To do"},
    )
    changed = {key for key, line in lines(first, review).items() if line["has_changed"]}
    assert {"EG", "BE", "ER"} <= changed and not changed & {"Parameter eta_BL", "benchmark", "LE"}
    again = [{"key": key, "conclusion": "corrected"} for key in changed]
    assert post(first, "checklist", review, version=1, answers=again).status_code == 400
    post(first, "checklist", review, version=2, answers=again)
    assert checklist_of(review.latest).done == len(listed)

    monkeypatch.setitem(
        common_points.POINTS, "BE", common_points.Point("calculation", "Reworded by a later release.", "")
    )
    assert lines(first, review)["BE"]["text"] == listed["BE"]["text"]
