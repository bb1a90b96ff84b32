"""The first half of 2021 in examples/acm0013-by-hand earns 125,250 credits, of which 2,505 t are material."""

from datetime import date, timedelta

import pytest

from calculations.common.periods import Span
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.inputs.project import Reading
from calculations.verification.sample import Reason
from cdmportal.core import files
from cdmportal.monitoring.services.data import add_rows
from cdmportal.projects.models import Project
from cdmportal.projects.services.uploads import get_or_create_upload
from cdmportal.quality.services.records import add_evidence
from cdmportal.verification.manifests import Verdict
from cdmportal.verification.models import Analysis, Review
from cdmportal.verification.plan.services.checklist import checklist_of
from cdmportal.verification.services import reviewing as steps
from cdmportal.verification.services.cautions import cautions_of
from cdmportal.verification.services.checking import CheckEntry, record_checks
from cdmportal.verification.services.sample import sample_of
from tests.cdmportal import reviewing
from tests.cdmportal.documents import read
from tests.cdmportal.helpers import form_values, text, url, work
from tests.cdmportal.reviewing import step, submit

FIRST_HALF = Span(date(2021, 1, 1), date(2021, 6, 30))
# These are the keys of the period's generation, and of its coal's amount and calorific value.
EG, FC, NCV = "1", "2", "3"


def sample(review):
    return sample_of(Review.objects.get(pk=review.pk).latest)


def page(review):
    return url("review-sample", review.project, review.pk)


def save(client, review, form=None, **changes):
    return step(client, "review-tick", review, **(form or form_values(client.get(page(review)))) | changes)


def attach(owner, subject, span):
    project = Project.objects.get()
    upload = get_or_create_upload(owner, project.organisation_id, "report.txt", files.put(subject.encode()))
    add_evidence(owner, project, upload, f"Report on {subject}", subject, span)


@pytest.fixture
def verifiers(client, project, member, signed_in):
    return reviewing.appoint(client, project, member, signed_in)


def test_checks_give_the_misstatement_and_outlive_a_correction_and_a_withdrawal(
    client, owner, project, verifiers
):
    attach(owner, "Parameter eta_BL", None)
    review = submit(client, project)
    drawn = sample(review)
    assert drawn.coverage == pytest.approx(1) and drawn.lines[0].reason == Reason.MATERIAL
    stale = form_values(verifiers.second.get(page(review)))

    refused = save(verifiers.first, review, found_1="5 t", found_2="497000", verdict_3="agrees", found_3="26")
    assert [key for key, _, _ in refused.context["errors"]] == [EG, NCV]
    assert form_values(refused)["found_2"] == "497000" and sample(review).checked == 0

    saved = save(verifiers.first, review, found_1="1490 GWh", found_2="497000", rest="", finding=EG)
    assert (
        f"about={EG}" in saved.url
        and "1%2C490+GWh" in saved.url
        and sample(review).misstatement.known is None
    )
    assert "has not been calculated yet" in text(reviewing.propose(verifiers, review))
    # A page that was opened before those checks neither agrees over them, nor replaces one unseen.
    save(verifiers.second, review, stale, rest="")
    overtaken = save(verifiers.second, review, stale, verdict_3="no_evidence")
    assert "this was saved as “agrees”" in text(overtaken) and sample(review).differing == 2
    save(verifiers.second, review, form_values(overtaken))
    assert save(verifiers.first, review, note_2="Invoice 12").status_code == 302
    work()
    first = sample(review)
    known = first.misstatement.known
    assert (first.checked, first.differing, first.without_evidence) == (len(first.lines), 2, 1)
    # 10,000 MWh × 0.8835 against 3,000 t × 2.4. The net figure alone would not be material.
    assert (known.overstated, known.understated, known.net, known.credits) == (8_835, 7_200, 1_635, 123_615)
    assert first.misstatement.is_material and "123,615" in text(client.get(page(review)))
    assert "by 8,835 t, which is above the materiality threshold of 2,505 t" in text(
        reviewing.propose(verifiers, review)
    )
    doubted = {item.line.key for item in checklist_of(review.latest).items if item.exceptions}
    assert doubted == {"EG", "Other Bituminous Coal"}
    about = steps.Subject(str(first.lines[0].value), "")
    finding = steps.raise_finding(verifiers.users[0], review, "CAR", "Generation", "Correct it.", about)

    step(client, "review-reopen", review, reason="To correct")
    reading = Reading("EG", FIRST_HALF, Measure(1_490_000, "MWh", Source("entry", "Typed")))
    add_rows(owner, Project.objects.get(), [reading], "Typed", "The meter was misread")
    submit(client, project)
    second = sample(review)
    assert [line.value.key for line in second.lines if not line.check] == [EG]
    assert second.carried_over == first.checked - 1
    assert (second.misstatement.known.overstated, second.misstatement.known.understated) == (0, 7_200)
    [earlier] = second.earlier_checks
    assert (earlier.check.found, earlier.check.misstated, earlier.check.version) == ("1,490 GWh", 8_835, 1)
    assert second.findings_on(earlier.value) == [finding]
    assert "Changed to 1,490,000 MWh" in text(verifiers.first.get(page(review)))

    step(client, "review-withdraw", review, reason="To add the laboratory's report")
    attach(owner, "Other Bituminous Coal", FIRST_HALF)
    client.post(url("evidence-withdraw", project, project.evidence.earliest("pk").pk), {"reason": "Outdated"})
    third = sample(submit(client, project))
    assert [line.value.subject for line in third.lines if not line.check] == [
        "EG",
        "Other Bituminous Coal",
        "Parameter eta_BL",
    ]
    assert [earlier.check.verdict for earlier in third.earlier_checks] == [
        Verdict.DIFFERS,
        Verdict.NO_EVIDENCE,
        Verdict.AGREES,
    ]
    assert (third.lines[1].check.review_id, third.lines[1].check.version) == (review.pk, 1)


def test_an_overstatement_outlives_a_token_change_and_stays_on_the_record(client, owner, project, verifiers):
    review = submit(client, project)
    save(verifiers.first, review, found_1="1490000", rest="")
    work()
    step(client, "review-reopen", review, reason="To correct")
    reading = Reading("EG", FIRST_HALF, Measure(1_499_000, "MWh", Source("entry", "Typed")))
    add_rows(owner, Project.objects.get(), [reading], "Typed", "The meter was misread")
    reviewing.try_to_submit(client, project)
    assert "sample is not drawn yet" in text(reviewing.propose(verifiers, review))
    work()
    work()
    assert sample(review).misstatement.known.overstated == pytest.approx(9_000 * 0.8835)
    save(verifiers.first, review, found_1="1489000")
    work()
    step(client, "review-withdraw", review, reason="To start afresh")
    review = submit(client, project)
    [caution] = cautions_of(review.latest)
    assert "withdrawn from Assurance. Its checks found the reductions overstated by 8,835 t" in caution.text

    # 2,000 MWh × 0.8835 = 1,767 t are below 2 % of 124,366.5 t.
    save(verifiers.first, review, found_1="1497000")
    work()
    reviewing.propose(verifiers, review)
    stale = form_values(verifiers.second.get(review.get_absolute_url()))
    save(verifiers.first, review, found_1="1490000")
    work()
    refused = step(verifiers.second, "review-sign-off", review, **stale)
    assert "A colleague has changed" in text(refused)
    assert "above the materiality" in text(
        step(verifiers.second, "review-sign-off", review, **form_values(refused))
    )
    save(verifiers.first, review, found_1="1497000")
    work()
    assert reviewing.sign_off(verifiers.second, review).status_code == 302
    assert "overstate the reductions by 1,767 t" in text(client.get(review.get_absolute_url()))
    report = read(client, url("review-documents", project, review.pk), "verification")
    assert "overstate the reductions by 1,767 t" in report.rpartition("Certification statement")[2]


def test_daily_values_are_drawn_projected_to_and_added(client, example, imported, member, signed_in):
    """A day has 8,000 MWh × 0.8835 = 7,068 t, and 2,700 t of coal × 2.4 = 6,480 t in each of three values."""
    days = [FIRST_HALF.start + timedelta(number) for number in range(181)]
    example.monthly(
        [f"{day},8000" for day in days], [f"{day},Other Bituminous Coal,2700,25,96" for day in days]
    )
    example.document["monitoring_periods"] = [{"start": days[0], "end": days[-1]}]
    project = imported()
    verifiers = reviewing.appoint(client, project, member, signed_in)
    review = submit(client, project)
    lines = sample(review).lines
    daily = [line.value for line in lines if line.value.span]
    generation = [value.key for value in daily if value.subject == "EG"]
    entries = {line.value.key: CheckEntry(Verdict.AGREES) for line in lines} | {
        generation[0]: CheckEntry(found="7920")
    }
    outside = next(str(key) for key in range(1, 182) if str(key) not in generation)
    record_checks(verifiers.users[0], review.latest, entries | {outside: CheckEntry(found="4000")})
    work()

    found = sample(review).misstatement
    assert found.known.overstated == pytest.approx(4_080 * 0.8835)
    # One drawn value is 1 % too high. The value that the verifier picked is known, and is not projected.
    unchecked = (180 - len(generation)) * 70.68 + (3 * 181 - len(daily) + len(generation)) * 64.8
    assert (found.projection.overstated, found.projection.understated) == (
        pytest.approx(unchecked / len(daily)),
        0,
    )

    change, size = url("review-sample-change", project, review.pk), len(lines) + 1
    verifiers.first.post(f"{change}?input=Net+generation")
    assert len(sample(review).lines) == size + 180 - len(generation)
    verifiers.first.post(change)
    assert sample(review).coverage == 1 and len(verifiers.first.get(page(review)).context["rows"]) == 50
    verifiers.first.post(change, {"remove": ""})
    assert len(sample(review).lines) == size


def test_an_analysis_of_an_earlier_release_keeps_its_sample_and_takes_values_found(
    client, project, verifiers
):
    review = submit(client, project)
    stored = files.get_json(review.latest.analysis.sha256)
    keys = ("key", "label", "subject", "span", "value", "source", "can_be_tried")
    values = [{key: value[key] for key in keys} for value in stored["values"]]
    old = {"values": values, "sample": [EG, FC], "inputs": stored["inputs"], "materiality": 0.02}
    Analysis.objects.update(sha256=files.put_json(old))
    save(verifiers.first, review, found_1="5 t", verdict_2="differs")
    work()
    assert sample(review).misstatement.failure
    save(verifiers.first, review, found_1="1,490,000")
    work()
    found = sample(review)
    assert (len(found.lines), found.coverage, found.misstatement.projection) == (2, None, None)
    assert (found.misstatement.known.overstated, found.misstatement.unquantified) == (8_835, 1)
