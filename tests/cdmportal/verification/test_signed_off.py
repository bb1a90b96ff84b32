"""The portal's signing key, the outcome that it signs, and what a verifier keeps when it is replaced."""

import io
import json

import pytest
from django.core.management import call_command
from django.urls import reverse

from calculations import InputError
from calculations.verification.signature import PublicKey
from cdmportal.core import files
from cdmportal.verification.models import Review, SigningKey
from cdmportal.verification.services import packaging, signing_keys
from tests.cdmportal import reviewing
from tests.cdmportal.api_client import Api
from tests.cdmportal.documents import make, read
from tests.cdmportal.helpers import url
from tests.postgres import race


def test_a_key_that_the_secret_key_does_not_open_is_replaced_only_on_request(owner, settings):
    first = signing_keys.private_key()
    assert first.private_bytes_raw().hex() not in str(SigningKey.objects.values().get())
    settings.SECRET_KEY = "another secret key"
    assert signing_keys.is_locked()
    with pytest.raises(InputError, match="replace_signing_key"):
        signing_keys.private_key()
    call_command("replace_signing_key", reason="The secret key is lost", stdout=io.StringIO())
    new, old = Api(owner).rows("signing-keys/")
    assert (old["public_key"], old["is_current"]) == (PublicKey.of(first).pem, False)
    assert (new["public_key"], new["is_current"]) == (PublicKey.of(signing_keys.private_key()).pem, True)


@pytest.mark.postgres
def test_processes_that_need_the_first_key_at_once_get_the_same(owner):
    assert len(set(race(*[lambda: signing_keys.current_key().public_pem] * 4))) == 1


def test_a_package_says_that_its_version_was_replaced_or_withdrawn(client, project, member, signed_in):
    reviewing.appoint(client, project, member, signed_in)
    review = reviewing.submit(client, project)
    reviewing.step(client, "review-reopen", review, reason="A slip")
    reviewing.step(client, "review-withdraw", reviewing.submit(client, project), reason="Not this year")
    packed = (
        packaging.completed_and_signed({}, each.run, each) for each in Review.objects.get().submissions.all()
    )
    assert [json.loads(files.get(hashes["review.json"]))["state"] for hashes in packed] == [
        "replaced",
        "withdrawn",
    ]


def test_a_replaced_verifier_keeps_what_it_signed_off_and_nothing_else(client, project, member, signed_in):
    verifiers = reviewing.appoint(client, project, member, signed_in)
    review = reviewing.conclude(verifiers, reviewing.submit(client, project))
    draft = make(client, f"{url('documents', project)}?run=1", "monitoring", "docx", 1)
    successor = member("next@example.org", "verifier", "Next")
    client.post(url("appoint", project), {"organisation": successor.memberships.get().organisation_id})

    (row,) = verifiers.first.get(reverse("reviews")).context["tables"]["former"].page
    assert "In our opinion" in read(verifiers.first, row["url"], "verification")
    assert verifiers.second.get(row["url"]).context["tables"]["made"].size == 1
    api, documents = Api(verifiers.users[0]), f"signed-off-reviews/{review.pk}/documents/"
    assert [shown["id"] for shown in api.rows("signed-off-reviews/")] == [review.pk]
    made = api.job(documents, {"kind": "verification", "format": "docx"})["made"]
    assert api.send("GET", made).status_code == 200

    for closed in (project, review, draft):
        assert verifiers.first.get(closed.get_absolute_url()).status_code == 404
    for stranger in (successor, member("viewer@example.org", "viewer", reviewing.VERIFIERS)):
        assert signed_in(stranger).get(row["url"]).status_code == 404
        assert Api(stranger).send("POST", documents, {"kind": "package"}).status_code == 404
    assert Api(stranger).send("GET", made).status_code == 404
