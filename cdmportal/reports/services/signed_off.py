"""Make the report and package of a signed-off review for its verifier, who may have lost access to the project."""

from django.db import transaction
from django.urls import reverse

from calculations.common.problems import InputError
from cdmportal.accounts.models import User
from cdmportal.core import jobs
from cdmportal.core.models import OPEN
from cdmportal.reports.models import Export
from cdmportal.reports.services.exports import formats_of, title_of
from cdmportal.verification.models import Review

# The package holds the other documents.
KINDS = (Export.Kind.VERIFICATION, Export.Kind.PACKAGE)


@transaction.atomic
def start_signed_off_export(user: User, review: Review, kind: str, format: str) -> Export:
    """Queue the report or the package. Its job belongs to the verifier's organisation, and to no project."""
    if kind not in KINDS or format not in formats_of(kind):
        raise InputError.at("", "There is no such document.")
    submission = Review.objects.signed_off_for(user).get(pk=review.pk).latest
    fields = {"submission": submission, "kind": kind, "format": format}
    own = Export.objects.filter(job__status__in=OPEN, job__user=user, job__project_id=None)
    if waiting := own.filter(**fields).first():
        return waiting
    job = jobs.enqueue(
        "export",
        f"Making the {title_of(kind, submission).lower()}",
        user=user,
        organisation_id=review.verifier_id,
        back_url=reverse("signed-off-review", args=[review.pk], query={"version": submission.version}),
        is_private=True,
        is_long=True,
    )
    return Export.objects.create(project_id=review.project_id, run=submission.run, job=job, **fields)
