"""Differences from verified credits. The example's periods earn 125,250, 114,361 and 341,999."""

from datetime import date

import pytest

from calculations import InputError
from cdmportal.projects.services.monitoring_periods import set_monitoring_periods
from cdmportal.runs.models import Run
from cdmportal.verification.models import Submission
from cdmportal.verification.services.readiness import Target
from tests.cdmportal import reviewing
from tests.cdmportal.factors.test_pins import DIESEL
from tests.cdmportal.helpers import calculate, edit, text, url
from tests.cdmportal.publishing import publish
from tests.cdmportal.quality.test_quality import on
from tests.cdmportal.reviewing import conclude, submit
from tests.cdmportal.verification.test_verification import FIRST_HALF, SECOND_HALF, correct
from tests.support import message


@pytest.fixture
def verifiers(client, project, member, signed_in):
    return reviewing.appoint(client, project, member, signed_in)


@pytest.fixture
def verified(client, project, verifiers):
    return conclude(verifiers, submit(client, project))


def restate(client, owner, project, MWh=1_490_000):
    """Each 10,000 MWh of the first half-year are worth 8,835 t."""
    client.post(url("restate", project), {"reason": "The June log was found"})
    correct(owner, project, FIRST_HALF, MWh)


def cause(client, project):
    return message(calculate(client, project), "verified-credits").partition("difference of ")[2]


def to_explain(client, project):
    client.post(url("submit", project), {"calculate": 1})
    reviewing.work()
    project.refresh_from_db()
    target = Target.next_period(project)
    return [check.code for check in target.warnings if check.message in target.messages_to_explain()]


def test_after_a_restatement_every_view_has_the_headline(client, owner, project, verified):
    restate(client, owner, project)
    total = 581_610 - 8_835
    assert calculate(client, project)["totals"]["credits"] == total
    for view in ("years", "monitoring_periods", "vintages"):
        rows = client.get(f"/api/v1/projects/{project.pk}/history/", {"by": view}).json()["results"]
        assert sum(row["credits"] for row in rows) == total
        page = client.get(url("history", project), {"by": view})
        assert page.context["history"].totals["credits"].value == total
    stages = client.get(url("verification", project)).context["tables"]["credits"]
    assert stages.totals()[1] == f"{total:,}"
    assert "deducts the difference of 8,835. Cause: data or settings were restated" in text(page)


def test_a_verified_period_has_the_keys_that_the_first_release_gave(client, project, verified):
    calculate(client, project)
    address = f"/api/v1/projects/{project.pk}/history/?by=monitoring_periods"
    first = client.get(address).json()["results"][0]
    figures = {"BE", "PE", "LE", "ER", "credits"}
    assert first.keys() >= {*figures, "start", "end", "run", "partial", "binding", "values"}
    assert first["values"].keys() >= {*figures, "deficit", "verified_credits"}


def test_a_changed_default_factor_is_no_restatement(client, owner, project, verifiers, verified):
    conclude(verifiers, submit(client, project))
    # The second half-year's diesel comes to 225.16 t more, so its running total falls to 239,386.
    publish(DIESEL)
    assert cause(client, project) == "225. Cause: the default factors have changed, from version 1 to 2."
    assert "estated" not in text(client.get(url("history", project)))

    restate(client, owner, project)
    both = cause(client, project)
    assert "Cause of −225: the default factors" in both and "Cause of −8,835: data or settings" in both


def test_a_newer_program_is_named_only_for_what_it_has_moved(client, owner, project, verified):
    Run.objects.update(program_version="0.1.0")
    restate(client, owner, project)
    assert cause(client, project) == "8,835. Cause: data or settings were restated after the sign-off."

    # It is as if the earlier program had given 50 credits more.
    Submission._base_manager.update(credits=125_300)
    project.monitoring_periods.filter(end=FIRST_HALF.end).update(verified_credits=125_300)
    assert "Cause of −50: the program was corrected, from version 0.1.0" in cause(client, project)


def test_a_typed_figure_is_named_as_such(client, owner, project):
    set_monitoring_periods(owner, project, [(FIRST_HALF, 125_000), (SECOND_HALF, None)])
    assert "250. Cause: the figure was typed, and not verified in this portal. If its verifier cut" in cause(
        client, project
    )


@pytest.mark.parametrize("state", ["submitted", "correcting", "technical", "verified"])
def test_nobody_types_the_credits_of_a_period_that_is_reviewed_here(client, project, verifiers, state):
    review = submit(client, project)
    if state == "correcting":
        reviewing.step(client, "review-reopen", review, reason="A slip")
    elif state == "technical":
        reviewing.propose(verifiers, review)
    elif state == "verified":
        conclude(verifiers, review)
        client.post(url("restate", project), {"reason": "To try"})
    address, words = (
        url("monitoring-periods", project),
        "cannot change" if state == "verified" else "is under review",
    )
    assert client.get(address).content.count(b" readonly") == 1
    assert words in text(edit(client, address, credits_1="999999"))
    assert edit(client, address, end_1="2021-06-29", credits_1="999999").status_code == 200
    periods = [{**FIRST_HALF.as_dict(), "verified_credits": 999_999}]
    answer = client.put(
        f"/api/v1/projects/{project.pk}/monitoring-periods/",
        {"monitoring_periods": periods},
        "application/json",
    )
    assert answer.status_code == 400 and words in answer.content.decode()
    assert not project.monitoring_periods.filter(verified_credits=999_999).exists()


def test_nobody_types_the_credits_of_a_rejected_period(client, project, verifiers):
    conclude(verifiers, submit(client, project), "rejected")
    assert "was rejected, so it has no" in text(
        edit(client, url("monitoring-periods", project), credits_1="9")
    )
    assert not project.monitoring_periods.filter(verified_credits=9).exists()


def test_nor_those_of_a_period_that_is_not_over(owner, project):
    with on("2021-06-29"), pytest.raises(InputError, match="is not over"):
        set_monitoring_periods(owner, project, [(FIRST_HALF, 9)])


def test_a_difference_is_explained_once(client, owner, project, verifiers, verified):
    restate(client, owner, project)
    assert to_explain(client, project) == ["verified-credits"]
    conclude(verifiers, submit(client, project))
    assert to_explain(client, project) == []


def test_so_is_one_that_the_next_period_cannot_make_up(client, owner, project, verifiers, verified):
    restate(client, owner, project, 1_360_000)
    assert [code for code in to_explain(client, project) if code in ("verified-credits", "deficit")] == [
        "verified-credits"
    ]
    following = conclude(verifiers, submit(client, project))
    assert (following.end, following.latest.credits) == (date(2021, 12, 31), 0)
    assert "verified-credits" not in to_explain(client, project)
