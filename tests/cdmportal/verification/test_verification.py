"""Review of examples/acm0013-by-hand, whose periods earn 125,250, 114,361 and 341,999 credits."""

import hashlib
import json
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from calculations import InputError
from calculations.common.periods import DAY, Span
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.inputs.project import Reading
from cdmportal.core import audit, files
from cdmportal.monitoring.services.data import add_rows
from cdmportal.notices.models import Notice
from cdmportal.projects.models import Project
from cdmportal.projects.services.monitoring_periods import set_monitoring_periods
from cdmportal.verification.models import Review, WhatIf
from cdmportal.verification.services import reviewing as steps
from cdmportal.verification.services import submitting as services
from cdmportal.verification.services.readiness import Target
from tests.assessments import assessed
from tests.cdmportal import reviewing
from tests.cdmportal.helpers import calculate, edit, form_values, text, url, work
from tests.cdmportal.reviewing import close, conclude, propose, raise_finding, sign_off, step, submit
from tests.postgres import race

FIRST_HALF, YEAR_2022 = Span(date(2021, 1, 1), date(2021, 6, 30)), Span.year(2022)
SECOND_HALF = Span(date(2021, 7, 1), date(2021, 12, 31))


@pytest.fixture
def verifiers(client, project, member, signed_in):
    return reviewing.appoint(client, project, member, signed_in)


@pytest.fixture
def review(client, project, verifiers):
    return submit(client, project)


def correct(owner, project, span, MWh):
    reading = Reading("EG", span, Measure(MWh, "MWh", Source("entry", "Typed")))
    add_rows(owner, Project.objects.get(pk=project.pk), [reading], "Typed", "The meter was misread")


def test_a_submission_freezes_everything_under_one_hash(client, project, verifiers):
    client.post(
        url("evidence-new", project), {"file": SimpleUploadedFile("invoice.pdf", b"%PDF 1"), "about": "EG"}
    )
    submission = submit(client, project).latest
    manifest = verifiers.first.get(url("review-file", project, submission.review_id)).getvalue()
    assert hashlib.sha256(manifest).hexdigest() == submission.sha256
    frozen = json.loads(manifest)["files"]
    assert {"project.toml", "readings.csv", "fuels.csv", "fleets/fleet.csv", "result.json"} <= frozen.keys()
    assert files.get(frozen["evidence/invoice.pdf"]) == b"%PDF 1"
    assert (submission.credits, submission.run.through) == (125_250, date(2021, 6, 30))
    assert Notice.objects.filter(text__contains="Submitted version 1").count() == 2


def test_a_run_that_is_out_of_date_or_has_errors_cannot_be_submitted(client, project, owner, verifiers):
    address = url("submit", project)
    client.post(address, {"calculate": 1})
    work()
    values = form_values(client.get(address))
    correct(owner, project, YEAR_2022, 2_900_000)
    assert "Submit to Assurance" in text(client.get(address))
    correct(owner, project, FIRST_HALF, 15_000_000)
    assert "fresh run" in text(client.post(address, values))
    assert "has 1 error" in text(reviewing.try_to_submit(client, project))
    assert not Review.objects.exists()


def test_a_warning_needs_its_explanation_and_the_verifier_sees_it(
    client, example, imported, member, signed_in
):
    example.replace("fuels.csv", "500000,25,96", "500000,25,88")
    project = imported()
    verifiers = reviewing.appoint(client, project, member, signed_in)
    assert "This field is required" in text(reviewing.try_to_submit(client, project, explanation=" "))
    with pytest.raises(InputError, match="needs an explanation"):
        services.submit(
            project.organisation.memberships.get().user,
            Target.next_period(project),
            project.runs.first().pk,
            {},
        )
    review = submit(client, project)
    assert "Explanation: Checked with the supplier" in text(verifiers.first.get(review.get_absolute_url()))


def test_a_design_with_open_requirements_cannot_be_submitted(client, project, verifiers):
    assert "requirements still open: unit-is-plant" in text(
        reviewing.try_to_submit(client, project, "submit-design", 1)
    )
    assert not Review.objects.exists()


def test_a_failed_condition_blocks_a_period_and_says_why(client, example, imported, member, signed_in):
    example.period["assessment"] = {
        "declarations": {"no-cogeneration": {"holds": False, "justification": "It sells steam."}}
    }
    project = imported()
    reviewing.appoint(client, project, member, signed_in)
    assert "The requirement no-cogeneration is not met" in text(reviewing.try_to_submit(client, project))


def test_submitted_days_are_locked_and_later_ones_are_not(client, project, owner, review):
    with pytest.raises(InputError, match="Jan – Jun 2021 is submitted"):
        correct(owner, project, FIRST_HALF, 1_400_000)
    assert "is submitted" in text(edit(client, url("crediting-period", project, 1), eta_BL="36"))
    assert "is submitted" in text(edit(client, url("monitoring-periods", project), end_1="2021-05-31"))
    correct(owner, project, YEAR_2022, 2_900_000)
    assert edit(client, url("monitoring-periods", project), end_4="2023-12-31").status_code == 302
    assert not review.latest.run.out_of_date(Project.objects.get())


def test_from_a_finding_through_a_correction_to_sign_off(client, project, owner, verifiers, review):
    finding = raise_finding(verifiers, review, "CAR", about="1")
    assert finding.about == "Net generation, Jan – Jun 2021: 1,500,000 MWh"
    assert "Still open: CAR 1" in text(propose(verifiers, review))
    answer = {"text": "Corrected.", "attachments": SimpleUploadedFile("log.html", b"<b>log</b>")}
    client.post(url("finding-reply", project, finding.pk), answer)
    assert finding.state == "Answered"
    assert client.post(url("finding-close", project, finding.pk), {"text": "Done"}).status_code == 403

    step(client, "review-reopen", review, reason="CAR 1")
    correct(owner, project, FIRST_HALF, 1_490_000)
    assert submit(client, project) == review
    page = text(verifiers.first.get(review.get_absolute_url()))
    assert "−8,835 t" in page and "1,500,000 MWh → 1,490,000 MWh" in page
    close(verifiers, finding)
    stale = {"version": 1, "outcome": "verified", "statement": "x"}
    assert "Version 2 has been submitted since" in text(
        step(verifiers.first, "review-propose", review, **stale)
    )
    propose(verifiers, review)
    assert sign_off(verifiers.first, review).status_code == 403
    sign_off(verifiers.second, review)
    assert project.monitoring_periods.first().verified_credits == 116_415
    assert [submission.credits for submission in review.submissions.all()] == [125_250, 116_415]
    assert not audit.check(project.pk).fault


def test_a_new_finding_or_a_correction_ends_a_proposal(client, verifiers, review):
    propose(verifiers, review)
    close(verifiers, raise_finding(verifiers, review, "CL"))
    assert "cannot be done now" in text(sign_off(verifiers.second, review))
    propose(verifiers, review)
    step(client, "review-reopen", review, reason="A slip")
    assert "cannot be done now" in text(sign_off(verifiers.second, review))


def test_a_review_that_is_being_corrected_can_only_be_rejected(client, verifiers, review):
    step(client, "review-reopen", review, reason="A slip")
    page = verifiers.first.get(review.get_absolute_url())
    assert "Propose an outcome" in text(page)
    assert b'value="rejected"' in page.content and b'value="verified"' not in page.content
    assert "it can only be rejected" in text(propose(verifiers, review))
    # A new CAR ends the proposal. The data are still unlocked, so it must not become verifiable.
    propose(verifiers, review, "rejected")
    raise_finding(verifiers, review, "CAR")
    assert Review.objects.get().state == "correcting"
    conclude(verifiers, review, "rejected")


def test_a_tiny_material_error_is_not_shown_as_zero(client, example, imported, member, signed_in):
    """50,000 t more coal leaves 5,250 t. 2 % of that is 0.0079 % of the baseline of 1,325,250 t."""
    example.replace("fuels.csv", ",500000,", ",550000,")
    project = imported()
    verifiers = reviewing.appoint(client, project, member, signed_in)
    review = submit(client, project)
    assert " 0.0079 Material" in text(verifiers.first.get(url("review-inputs", project, review.pk)))


def test_a_restatement_is_visible_and_carried_into_the_next_period(client, project, owner, verifiers, review):
    conclude(verifiers, review)
    with pytest.raises(InputError, match="begin a restatement"):
        correct(owner, project, FIRST_HALF, 1_490_000)
    client.post(url("restate", project), {"reason": "The June log was found"})
    correct(owner, project, FIRST_HALF, 1_490_000)
    assert "dates and credits cannot change" in text(
        edit(client, url("monitoring-periods", project), credits_1="1")
    )
    assert "dates and credits cannot change" in text(
        edit(client, url("crediting-period", project, 1), start="2021-02-01")
    )
    calculate(client, project)
    page = text(client.get(url("verification", project)))
    assert "The June log was found" in page and "The meter was misread" in page and "−8,835" in page

    following = submit(client, project)
    assert (following.latest.credits, review.latest.credits) == (114_361 - 8_835, 125_250)
    assert "credits are 8,835 below this period" in text(verifiers.first.get(following.get_absolute_url()))
    step(client, "review-withdraw", following, reason="x")
    with pytest.raises(InputError, match="begin a restatement"):
        correct(owner, project, FIRST_HALF, 1_500_000)


def test_a_far_carries_over_and_an_open_car_survives_a_withdrawal(client, project, verifiers, review):
    forward = raise_finding(verifiers, review, "FAR")
    conclude(verifiers, review)
    following = submit(client, project)
    assert list(following.findings_in_view()) == [forward]
    close(verifiers, forward)
    raise_finding(verifiers, following, "CAR")
    step(client, "review-withdraw", following, reason="Start afresh")
    assert "Still open: CAR 1" in text(propose(verifiers, submit(client, project)))


def test_a_rejected_period_earns_nothing_through_the_next(client, project, verifiers, review):
    conclude(verifiers, review, "rejected")
    assert submit(client, project).span == FIRST_HALF
    assert not project.monitoring_periods.exclude(verified_credits=None).exists()


def test_issued_credits_stand_against_the_verified(client, project, verifiers, review):
    issuance = {"credits": 100_000, "day": reviewing.today()}
    assert "cannot be done now" in text(step(client, "issuance-new", review, reference="A", **issuance))
    conclude(verifiers, review)
    early = step(client, "issuance-new", review, reference="A", credits=1, day=review.decided.date() - DAY)
    assert early.context["form"].errors.keys() == {"day"}
    step(client, "issuance-new", review, reference="A", adaptation=1999, **issuance)
    assert "only 0 of its credits are creditable" in text(client.get(review.get_absolute_url()))
    assert "Only 25,250 verified credits" in text(
        step(client, "issuance-new", review, reference="B", **issuance)
    )
    calculate(client, project)
    lines = (
        client.get(url("history", project), {"download": "credits"}).content.decode("utf-8-sig").splitlines()
    )
    assert lines[1:3] == [
        "Jan – Jun 2021,Verified,125250,125250,125250,100000,1999,98001,125250",
        "Jul – Dec 2021,Not submitted,114361,,,,,,114361",
    ]
    # A record of release 0.1.0 has no deductions, and none are made up for it.
    review.issuances.update(adaptation=None, cancelled=None)
    table = client.get(url("verification", project)).context["tables"]["credits"]
    assert table.page[0]["issued"] == 100_000 and "net" not in table.page[0]
    assert table.totals()[5:7] == ["", ""] and client.get(review.get_absolute_url()).status_code == 200


def test_nobody_verifies_their_own_organisations_project(client, project, member, verifiers, review):
    member("first@example.org", "verifier", "Acme")
    assert verifiers.first.get(review.get_absolute_url()).status_code == 200
    assert propose(verifiers, review).status_code == 403
    assert project.organisation not in services.appointable(project)


def test_a_verifier_sees_only_the_appointed_project_and_only_while_appointed(
    client, project, example, imported, verifiers
):
    example.append("fleet.csv", "Secret,IN,1,2016,no,2018,1,Lignite,1,10,100")
    other = imported()
    own, secret = (owned.crediting_periods.get().fleet.upload.sha256 for owned in (project, other))
    assert verifiers.first.get(url("upload", project, own)).status_code == 200
    for address in (other.get_absolute_url(), url("upload", project, secret), reverse("file", args=[secret])):
        assert verifiers.first.get(address).status_code == 404
    client.post(url("appoint", project), {"organisation": ""})
    assert verifiers.first.get(project.get_absolute_url()).status_code == 404


def test_inputs_are_ranked_by_what_one_per_cent_moves(verifiers, review):
    """The baseline is 1,325,250 t from option 2, and the coal gives 1,200,000 t."""
    found = review.latest.analysis.results
    effects = {effect.label: abs(effect.tonnes) for effect in found.inputs}
    assert next(iter(effects.items())) == ("Net generation", pytest.approx(13_252.5))
    assert effects["Other Bituminous Coal: Fuel burnt"] == pytest.approx(12_000)
    assert effects["Top plant Unit A, Other Bituminous Coal: Fuel burnt"] == pytest.approx(25_650 / 4)
    assert effects["Efficiency of the baseline technology"] == 0
    # 125,250 t in 181 days are under 300,000 t a year.
    assert found.materiality == 0.02
    assert "2,505 t" in text(verifiers.first.get(url("review-inputs", review.project, review.pk)))


def test_the_sample_is_the_same_when_drawn_again(owner, review):
    first = review.latest.analysis.results
    services.start_analysis(owner, review.latest)
    work()
    assert Review.objects.get().latest.analysis.results == first and first.seed == review.latest.sha256


def test_another_value_can_be_tried_without_changing_anything(client, project, verifiers, review):
    revision = Project.objects.get().revision
    step(verifiers.first, "review-try", review, key="1", value="1490 GWh")
    work()
    assert (WhatIf.objects.get().credits, Project.objects.get().revision) == (116_415, revision)
    assert "1490 GWh" not in text(client.get(url("review-inputs", project, review.pk)))
    step(verifiers.first, "review-try", review, key="1", value="5 t")
    assert "does not fit here" in work().error


def test_a_trial_is_the_verifiers_own(client, verifiers, review):
    job = step(verifiers.first, "review-try", review, key="1", value="1490 GWh").url
    assert client.get(job).status_code == client.post(f"{job}cancel/").status_code == 404
    assert client.get("/api/v1/jobs/?kind=trial").json()["count"] == 0
    verifiers.first.post(f"{job}cancel/")
    assert work().error == "Cancelled by first@example.org."


def test_an_open_review_cannot_be_moved_to_other_days(client, project, review):
    step(client, "review-reopen", review, reason="To correct")
    # Version 0.1.0 let a participant type this.
    project.monitoring_periods.filter(end=FIRST_HALF.end).update(verified_credits=125_250)
    assert "is about other days. Withdraw it first." in text(reviewing.try_to_submit(client, project))
    assert Review.objects.get().span == FIRST_HALF
    assert edit(client, url("monitoring-periods", project), credits_1="").status_code == 302


def test_a_button_that_meets_a_lock_says_so(client, project, verifiers):
    client.post(url("plant-exclude", project, 1), {"plant": "Nowhere", "reason": "Retired"})
    submit(client, project)
    page = client.post(url("plant-include", project, 1), {"plant": "Nowhere"}, follow=True)
    assert "Nothing was changed." in text(page)
    assert project.crediting_periods.get().exclusions.filter(plant="Nowhere").exists()


@pytest.mark.postgres
def test_two_racing_sign_offs_credit_the_period_once(project, member, verifiers, review):
    propose(verifiers, review)
    seconds = [
        verifiers.users[1],
        *(member(f"{n}@example.org", "verifier", reviewing.VERIFIERS) for n in range(3)),
    ]
    outcomes = race(*(lambda user=user: steps.sign_off(user, review, 1, "verified") for user in seconds))
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["InputError"] * 3 + ["NoneType"]
    assert project.revisions.filter(since=date(2021, 7, 1)).count() == 1
    assert not audit.check(project.pk).fault


@pytest.mark.postgres
@pytest.mark.parametrize("attempt", range(3))
def test_a_correction_that_races_a_submission_is_in_it_or_refused(client, project, owner, verifiers, attempt):
    client.post(url("submit", project), {"calculate": 1})
    run = work().run

    def send():
        return services.submit(owner, Target.next_period(Project.objects.get()), run.pk, {})

    *submissions, correction = race(send, send, lambda: correct(owner, project, FIRST_HALF, 1_490_000))
    outcomes = [*submissions, correction]
    assert sum(isinstance(outcome, InputError) for outcome in outcomes) == 2, outcomes
    assert project.readings.current().first().number == (1_500_000 if Review.objects.exists() else 1_490_000)
    assert not audit.check(project.pk).fault


def summary(verifiers, review):
    return text(verifiers.first.get(review.get_absolute_url()))


def test_a_rejected_period_cannot_be_passed_over_by_typing_its_credits(
    client, project, owner, verifiers, review
):
    conclude(verifiers, review, "rejected")
    # Release 0.1.0 let a participant type these.
    project.monitoring_periods.filter(start=FIRST_HALF.start).update(verified_credits=0)
    assert "Jan – Jun 2021 was rejected" in text(reviewing.try_to_submit(client, project))
    assert Review.objects.count() == 1


def test_credits_typed_as_verified_are_pointed_out_and_their_days_are_sampled(
    client, project, owner, verifiers
):
    set_monitoring_periods(owner, project, [(FIRST_HALF, 0), (SECOND_HALF, None)])
    review = submit(client, project)
    assert "The credits are 125,250 above this period's own" in summary(verifiers, review)
    assert "Jan – Jun 2021: 125,250 t, and 0 credits" in summary(verifiers, review)
    assert "carried forward, Jan – Jun 2021" in text(
        verifiers.first.get(url("review-sample", project, review.pk))
    )


def test_an_opening_balance_that_adds_credits_is_pointed_out(client, example, imported, member, signed_in):
    example.document["opening"] = {"date": date(2022, 1, 1), "ER": "900000 t", "credits": 0}
    del example.document["monitoring_periods"][:2]
    project = imported()
    verifiers = reviewing.appoint(client, project, member, signed_in)
    shown = summary(verifiers, submit(client, project))
    assert "credits adds 900,000 t CO₂e" in shown
    assert "900000 t, and 0 credits" in shown.replace("900,000", "900000")


def test_a_restated_value_is_named_and_sampled_in_the_next_review(client, project, owner, verifiers, review):
    conclude(verifiers, review)
    client.post(url("restate", project), {"reason": "A meter"})
    correct(owner, project, FIRST_HALF, 1_510_000)
    assert "calculated figures are out of date" in text(client.get(url("verification", project)))
    following = submit(client, project)
    assert "through 30 Jun 2021 have been restated" in summary(verifiers, following)
    found = following.latest.analysis.results
    earlier = [value for value in found.values if "carried forward" in value.label]
    assert [(value.subject, value.key in found.sample) for value in earlier] == [("EG", True)]


def test_a_copy_cannot_claim_the_same_days(client, project, imported, verifiers, review):
    copy = imported()
    client.post(url("appoint", copy), {"organisation": review.verifier_id})
    assert "has claimed Jan – Jun 2021" in text(reviewing.try_to_submit(client, copy))
    step(client, "review-withdraw", review, reason="The copy takes over")
    assert submit(client, copy).latest.credits == 125_250


def test_a_design_that_changes_after_validation_is_pointed_out_and_can_be_validated_again(
    client, example, imported, member, signed_in
):
    assessed(example)
    project = imported()
    verifiers = reviewing.appoint(client, project, member, signed_in)
    conclude(verifiers, submit(client, project, "submit-design", 1))
    assert "is already “Validated”" in text(reviewing.try_to_submit(client, project, "submit-design", 1))
    client.post(url("restate", project), {"reason": "A study"})
    edit(client, url("crediting-period", project, 1), capacity="510")
    period = submit(client, project)
    assert "since it was validated" in summary(verifiers, period)
    assert "→ 510" in summary(verifiers, period)
    compared = text(client.get(url("compare", project), {"old": 1, "new": period.latest.run.number}))
    assert "510" in compared and "requirement" not in compared
    conclude(verifiers, submit(client, project, "submit-design", 1), "rejected")
    assert "was rejected" in summary(verifiers, period)


def test_a_new_version_hands_the_review_back_to_the_verifier(client, project, verifiers, review):
    raise_finding(verifiers, review, "CAR")
    assert "The participant" in text(verifiers.first.get(reverse("reviews")))
    step(client, "review-reopen", review, reason="To correct")
    submit(client, project)
    assert "The participant" not in text(verifiers.first.get(reverse("reviews")))


def test_a_changed_declaration_shows_between_versions(client, example, imported, member, signed_in):
    assessed(example)
    project = imported()
    verifiers = reviewing.appoint(client, project, member, signed_in)
    review = submit(client, project, "submit-design", 1)
    step(client, "review-reopen", review, reason="To correct")
    edit(
        client,
        url("declare", project, 1),
        **{"no-cogeneration-holds": "yes", "no-cogeneration-justification": "No steam leaves the site."},
    )
    submit(client, project, "submit-design", 1)
    assert "→ Yes. No steam leaves the site." in summary(verifiers, review)
