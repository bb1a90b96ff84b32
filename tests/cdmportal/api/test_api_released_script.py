"""The script that was written for release 0.1.0, sent through Django's client, which is cheaper than a server."""

from tests.cdmportal.api_client import Api, file
from tests.cdmportal.helpers import work
from tests.support import ROOT
from tests.upgrades import script_for_0_1_0 as script


def test_it_reaches_an_issuance_without_a_plan_a_checklist_or_a_statement(api, member, monkeypatch):
    def send(user, method, path, body=None):
        if "/jobs/" in path:
            work()
        if isinstance(body, bytes):
            return user.token.post(path, form={"file": file("project.zip", body)})
        return user.token.ok(method, path, body)

    monkeypatch.setattr(script.User, "send", send)
    verifiers = [Api(member(f"{name}@example.org", "verifier", "Assurance")) for name in ("first", "second")]
    script.main("", ROOT / "tests/upgrades/0.1.0/acm0013-by-hand.zip", api, *verifiers)
    assert [review["state"] for review in api.rows("reviews/?since=2021-01-01&until=2021-06-30")] == [
        "verified"
    ]
