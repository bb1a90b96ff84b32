"""Who signed what: the participant's statement, the names that sign-off freezes, and the verifier's own notes."""

from importlib import import_module

import pytest
from django.apps import apps
from django.urls import reverse

from cdmportal.accounts.services import administration
from cdmportal.core import audit
from cdmportal.core.models import AuditEntry
from cdmportal.dashboard.services.status import next_steps, statuses
from cdmportal.notices.models import Notice
from cdmportal.projects.models import Project
from cdmportal.verification.models import Review, SendBack
from cdmportal.verification.services import cautions, sign_off_records
from cdmportal.verification.services.submitting import STATEMENT
from cdmportal.verification.sign_off_record import Caution, Names
from tests.cdmportal import reviewing
from tests.cdmportal.api_client import Api
from tests.cdmportal.documents import read
from tests.cdmportal.helpers import edit, text, url, work
from tests.cdmportal.reviewing import conclude, propose, raise_finding, step, submit

migration = import_module("cdmportal.verification.migrations.0005_freeze_signed_off_reviews")


@pytest.fixture
def verifiers(client, project, member, signed_in):
    return reviewing.appoint(client, project, member, signed_in)


def rename(user, name):
    administration.update_user(None, user, name=name, is_admin=False, is_active=True)


def test_the_page_takes_no_submission_without_the_statement(client, project, owner, verifiers):
    client.post(url("submit", project), {"calculate": 1})
    work()
    assert "signs_statement" in edit(client, url("submit", project)).context["form"].errors
    rename(owner, "Asha Rao")
    review = submit(client, project)
    rename(owner, "Somebody Else")
    statement = review.latest.manifest.statement
    assert (statement.text, statement.name, statement.organisation) == (STATEMENT, "Asha Rao", "Acme")
    assert f"Asha Rao ({owner.email}) for Acme" in text(verifiers.first.get(review.get_absolute_url()))


def test_sign_off_freezes_names_and_cautions_and_the_migration_finds_the_same(
    client, project, owner, verifiers, monkeypatch
):
    people = {owner: "Asha Rao", verifiers.users[0]: "Bo Lind", verifiers.users[1]: "Chen Wei"}
    for user, name in people.items():
        rename(user, name)
    review = submit(client, project)
    finding = raise_finding(verifiers, review, "FAR")
    monkeypatch.setattr(cautions, "cautions", lambda *_: [Caution("Found at sign-off")])
    conclude(verifiers, review)
    documents = url("review-documents", project, review.pk)

    monkeypatch.setattr(cautions, "cautions", lambda *_: [Caution("Renamed since")])
    for user in people:
        rename(user, "Renamed once")
        rename(user, "Renamed twice")
    for organisation in (project.organisation, review.verifier):
        administration.update_organisation(
            None, organisation, name=f"Renamed {organisation.pk}", is_active=True
        )
    edit(client, url("project-edit", project), name="Renamed plant")
    assert Project.objects.get().name == "Renamed plant"
    users = {user.pk: name for user, name in people.items()}
    expected = Names(project.name, "Acme", "Assurance", "Bo Lind", "Chen Wei", users)
    assert Review.objects.get().names == expected
    page = text(client.get(review.get_absolute_url()))
    assert "Verified by Assurance" in page and "Found at sign-off" in page and "by Asha Rao" in page
    assert "Bo Lind" in text(client.get(finding.get_absolute_url()))
    report = read(client, documents, "verification")
    assert all(name in report for name in ("Acme", "Assurance", "Found at sign-off", *people.values()))
    assert "Renamed" not in report + read(client, documents, "monitoring", period=1)

    changed = Review.objects.get().changed
    Review.objects.update(frozen=None)
    migration.freeze_names(apps, None)
    sign_off_records.freeze_cautions_of_older_reviews()
    monkeypatch.undo()
    review = Review.objects.get()
    assert (review.names, review.changed) == (expected, changed)
    assert cautions.cautions_of(review.latest) == [Caution("Renamed since")]


def test_a_send_back_note_stays_with_the_verifier(client, project, owner, verifiers, member, signed_in):
    note, review = "Bo has not read the invoices", submit(client, project)
    propose(verifiers, review)
    step(verifiers.second, "review-sign-off", review, version=1, proposal="verified", note=note, back=1)
    address = f"projects/{project.pk}/reviews/{review.pk}/"
    assert note in text(verifiers.first.get(review.get_absolute_url()))
    assert Api(verifiers.users[0]).get(address)["review_note"] == note

    participant = Api(owner)
    assert participant.get(address)["review_note"] == participant.rows("reviews/")[0]["review_note"] == ""
    assert note not in text(client.get(review.get_absolute_url()))
    assert note not in read(client, url("review-documents", project, review.pk), "verification")
    assert not any(note in entry.content() for entry in AuditEntry.objects.all())
    assert not Notice.objects.filter(text__contains=note)

    # The next verifier sees the project's earlier reviews, but not their notes.
    step(client, "review-withdraw", review, reason="Another verifier")
    other = member("next@example.org", "verifier", "Next")
    client.post(url("appoint", project), {"organisation": other.memberships.get().organisation_id})
    page = text(signed_in(other).get(review.get_absolute_url()))
    assert "Withdrawn" in page and note not in page

    # An earlier version kept the note's author and time only in the trail.
    Review.objects.update(review_note="An older note")
    audit.record(
        verifiers.users[1], f"Sent {review} back from technical review", reason="An older note", **project.ids
    )
    migration.keep_send_back_notes(apps, None)
    assert (SendBack.objects.last().note, SendBack.objects.last().user) == (
        "An older note",
        verifiers.users[1],
    )


def test_an_organisation_that_cannot_sign_off_is_appointed_with_a_warning(client, project, owner, member):
    alone = member("alone@example.org", "verifier", "Small")
    api, address = Api(owner), f"projects/{project.pk}/appointment/"
    assert (
        "only one verifier"
        in api.ok("PUT", address, {"organisation": alone.memberships.get().organisation_id})["warning"]
    )
    assert Notice.objects.filter(user=alone, text__contains="only one verifier")
    # Somebody who also belongs to the project's organisation may not review, and so does not count.
    member(owner.email, "verifier", "Small")
    for page in ("verification", "submit"):
        assert "only one verifier" in text(client.get(url(page, project)))
    member("another@example.org", "verifier", "Small")
    assert api.get(address)["warning"] == ""


def test_lists_show_a_rejection_and_carried_findings(client, project, owner, verifiers):
    review = submit(client, project)
    carried = [raise_finding(verifiers, review, kind) for kind in ("CAR", "FAR")]
    conclude(verifiers, review, "rejected")
    assert list(client.get(url("verification", project)).context["rejections"]) == [review]
    (status,) = statuses(Project.objects.all())
    assert (status.state, status.needs[0].url) == ("Rejected", review.get_absolute_url())
    assert any("1 forward action request" in item.text for item in next_steps(status))

    again = submit(client, project)
    assert not client.get(url("verification", project)).context["rejections"]
    assert statuses(Project.objects.all())[0].state == "In review"
    shown = Api(owner).get(f"projects/{project.pk}/reviews/{again.pk}/")
    assert shown["open_findings"] == [finding.pk for finding in carried]
    # The verifier has the last word on a carried CAR, so the new review waits for the participant.
    verifiers.first.post(url("finding-reply", project, carried[0].pk), {"text": "Still wrong."})
    (row,) = verifiers.first.get(reverse("reviews")).context["tables"]["open"].page
    assert (row["findings"], row["waits"]) == (2, "The participant")
