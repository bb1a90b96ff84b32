"""Freezes a review's names and cautions when it is signed off."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import msgspec
from django.db.models import Q
from django.utils import timezone

from cdmportal.accounts.models import Membership, User
from cdmportal.core.models import AuditEntry
from cdmportal.verification.models import Review
from cdmportal.verification.services.cautions import cautions_of
from cdmportal.verification.sign_off_record import Caution, SignOffRecord

logger = logging.getLogger(__name__)


def _stored(record: SignOffRecord) -> object:
    return msgspec.to_builtins(record, str_keys=True)


def freeze_record(review: Review, cautions: Sequence[Caution]) -> None:
    """Put today's names and these cautions on a review that is being signed off. The caller saves it."""
    actors = AuditEntry.objects.filter(project_id=review.project_id).values("user")
    members = Membership.on_record.filter(
        organisation__in=[review.verifier_id, review.project.organisation_id]
    )
    people = User.objects.filter(Q(pk__in=actors) | Q(pk__in=members.values("user")))
    names = replace(review.names, users={user.pk: str(user) for user in people})
    review.frozen = _stored(SignOffRecord(names, tuple(cautions), review.decided))


def freeze_cautions_of_older_reviews() -> None:
    """Finish the migration that froze older reviews' names. Cautions need today's models, so they come after it."""
    for review in Review.objects.filter(frozen__isnull=False).exclude(frozen__has_key="cautions_found"):
        assert review.record
        try:
            cautions = cautions_of(review.latest)
        except Exception:
            # A damaged file must not keep the portal from starting. The next start tries again.
            logger.exception("The cautions of review %s could not be frozen", review.pk)
            continue
        record = SignOffRecord(review.record.names, tuple(cautions), timezone.now())
        Review.objects.filter(pk=review.pk).update(frozen=_stored(record))
