"""Taking a project through review, by the portal's own pages."""

from types import SimpleNamespace

from django.utils import timezone

from cdmportal.verification.models import Finding, Review
from tests.cdmportal.helpers import form_values, text, url, work

VERIFIERS = "Assurance"


def today():
    """An issuance can be dated only from its sign-off until today."""
    return timezone.localdate().isoformat()


def appoint(client, project, member, signed_in):
    """Returns the clients of two verifiers."""
    first, second = (member(f"{name}@example.org", "verifier", VERIFIERS) for name in ("first", "other"))
    client.post(url("appoint", project), {"organisation": first.memberships.get().organisation_id})
    return SimpleNamespace(first=signed_in(first), second=signed_in(second), users=(first, second))


def try_to_submit(client, project, route="submit", *more, explanation="Checked with the supplier"):
    address = url(route, project, *more)
    client.post(address, {"calculate": 1})
    work()
    values = form_values(client.get(address)) | {"signs_statement": "on"}
    return client.post(
        address, {key: explanation if key.startswith("why_") else value for key, value in values.items()}
    )


def submit(client, project, *route):
    response = try_to_submit(client, project, *route)
    assert response.status_code == 302, text(response)
    work()
    # An analysis that carries over a value found queues the job for the misstatement.
    assert work().status == "done"
    return Review.objects.filter(project=project).latest("changed")


def step(client, route, review, **data):
    return client.post(url(route, review.project, review.pk), data)


def propose(verifiers, review, outcome="verified"):
    return step(
        verifiers.first,
        "review-propose",
        review,
        version=review.submissions.count(),
        outcome=outcome,
        statement="In our opinion…",
    )


def sign_off(client, review, outcome="verified"):
    return step(client, "review-sign-off", review, version=review.submissions.count(), proposal=outcome)


def conclude(verifiers, review, outcome="verified"):
    propose(verifiers, review, outcome)
    sign_off(verifiers.second, review, outcome)
    review.refresh_from_db()
    assert review.state == outcome
    return review


def raise_finding(verifiers, review, kind, **data):
    step(
        verifiers.first,
        "finding-new",
        review,
        kind=kind,
        title="Coal of June",
        text="The invoice differs.",
        **data,
    )
    return Finding.objects.latest("pk")


def close(verifiers, finding):
    return verifiers.first.post(
        url("finding-close", finding.review.project, finding.pk), {"text": "Settled."}
    )
