"""The changes that only an admin may make. `actor` is None for the command line."""

from collections.abc import Iterator
from contextlib import contextmanager

from allauth.mfa.models import Authenticator
from django.core.exceptions import PermissionDenied
from django.db import models, transaction

from calculations.common.problems import InputError
from cdmportal.accounts import two_factor
from cdmportal.accounts.models import Invitation, Organisation, SitePolicy, User
from cdmportal.accounts.services import users
from cdmportal.core import audit


@contextmanager
def administering(actor: User | None) -> Iterator[None]:
    """Begin a transaction that waits for the site's other changes, and check that the actor is still an admin."""
    with transaction.atomic():
        audit.lock()
        if actor and not _admins().filter(pk=actor.pk).exists():
            raise PermissionDenied("Only an admin may do this.")
        yield


def _admins() -> models.QuerySet[User]:
    return User.objects.filter(is_admin=True, is_active=True)


def _update(row: models.Model, **fields: object) -> tuple[dict[str, object], dict[str, object]]:
    """Save the fields that differ, and return them as they were and as they are."""
    row.refresh_from_db()
    after = {key: value for key, value in fields.items() if getattr(row, key) != value}
    before = {key: getattr(row, key) for key in after}
    for key, value in after.items():
        setattr(row, key, value)
    row.save(update_fields=after)
    return before, after


def update_user(
    actor: User | None, user: User, *, name: str, is_admin: bool, is_active: bool, reason: str = ""
) -> None:
    with administering(actor):
        if not (is_admin and is_active) and list(_admins()) == [user]:
            raise InputError.at("", f"{user.email} is the last admin. Make somebody else an admin first.")
        before, after = _update(user, name=name, is_admin=is_admin, is_active=is_active)
        if not after:
            return
        audit.record(actor, f"Changed the user {user.email}", before=before, after=after, reason=reason)
        # An open invitation would outlive the right to send it.
        for invitation in Invitation.objects.filter(invited_by=user):
            if not is_active or invitation.role not in users.roles_to_give(user, invitation.organisation):
                invitation.delete()
        if not is_active:
            two_factor.end_sessions(user)
            for token in user.api_tokens.filter(revoked=None):
                users.revoke_api_token(actor, token)


def update_organisation(
    actor: User | None, organisation: Organisation, *, name: str, is_active: bool, reason: str = ""
) -> None:
    with administering(actor):
        before, after = _update(organisation, name=users.unique_name(name, organisation), is_active=is_active)
        if not is_active:
            organisation.invitations.all().delete()
        if after:
            summary = f"Changed the organisation {organisation}"
            audit.record(
                actor, summary, organisation_id=organisation.pk, before=before, after=after, reason=reason
            )


def reset_second_factor(actor: User | None, user: User, reason: str = "") -> None:
    """Remove the second factor of somebody who has lost both their phone and their recovery codes."""
    with administering(actor):
        if actor == user:
            raise InputError.at("", "Change your own second factor on your account's page.")
        removed, _ = Authenticator.objects.filter(user=user).delete()
        if not removed:
            raise InputError.at("", f"{user.email} has no second factor.")
        two_factor.end_sessions(user)
        audit.record(actor, f"Reset the second factor of {user.email}", reason=reason)


def require_two_factor(actor: User | None, required: bool) -> None:
    with administering(actor):
        if required and actor and not two_factor.is_set_up(actor):
            raise InputError.at("", "Set up two-factor sign-in for yourself first, on your account's page.")
        if required != two_factor.is_required():
            SitePolicy.objects.update_or_create(pk=1, defaults={"requires_two_factor": required})
            audit.record(actor, f"Made two-factor sign-in {'required' if required else 'optional'}")
