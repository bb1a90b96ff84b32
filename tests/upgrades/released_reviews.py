"""Works with the release's reviews in a migrated portal. Run it there with `manage shell`, which needs no server."""

from django.conf import settings
from django.test import Client
from django.urls import reverse

from cdmportal.accounts.models import User
from cdmportal.accounts.services.users import create_api_token
from cdmportal.core import jobs
from cdmportal.core.models import Job
from tests.cdmportal.documents import word_text
from tests.upgrades.keep import REVIEWER, VERIFIER

PAGES = ("", "-inputs", "-sample", "-files", "-plan", "-checklist", "-documents")
SIGNED_OFF, OPEN = "/api/v1/projects/1/reviews/1/", "/api/v1/projects/1/reviews/2/"


def _client_of(email):
    user = User.objects.get(email=email)
    client = Client(headers={"Host": "127.0.0.1", "Authorization": f"Bearer {create_api_token(None, user)}"})
    client.force_login(user, settings.AUTHENTICATION_BACKENDS[0])
    return client


def _post(client, address, **body):
    response = client.post(address, body, "application/json")
    assert response.status_code < 300, response.json()
    return response.json()


def open_and_finish():
    verifier, reviewer = _client_of(VERIFIER), _client_of(REVIEWER)
    for address in (reverse(f"review{page}", args=[1, review]) for review in (1, 2) for page in PAGES):
        assert verifier.get(address).status_code == 200, address
    sample = verifier.get(f"{SIGNED_OFF}versions/2/values/?is_sampled=true").json()["results"]
    assert [value["agrees"] for value in sample] == [True] * 10

    job = _post(verifier, f"{SIGNED_OFF}versions/2/documents/", kind="verification", format="docx")["job"]
    jobs.execute(Job.objects.latest("pk").pk)
    report = word_text(verifier.get(verifier.get(job).json()["made"]).getvalue())
    assert all(words in report for words in ("116,415", "Fairly stated.", "The log differs.")), report

    _post(verifier, "/api/v1/projects/1/findings/2/close/", text="The export meter.")
    _post(verifier, f"{OPEN}propose/", version=1, outcome="verified", statement="Fairly stated.")
    signed_off = _post(reviewer, f"{OPEN}sign-off/", version=1, proposal="verified")
    print(signed_off["state"], signed_off["latest"]["credits"])
