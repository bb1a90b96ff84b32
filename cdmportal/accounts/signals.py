"""Receivers that record the changes of allauth's pages in the audit trail."""

from allauth.account import signals as account
from allauth.mfa import signals as mfa
from allauth.mfa.models import Authenticator
from django.contrib.auth import update_session_auth_hash
from django.dispatch import receiver
from django.http import HttpRequest

from cdmportal.accounts import two_factor
from cdmportal.accounts.models import User
from cdmportal.core import audit


@receiver([account.password_changed, account.password_reset])
def _password_set(user: User, **_: object) -> None:
    audit.record(user, f"Set the password of {user.email}")


@receiver(mfa.authenticator_added)
def _second_factor_added(request: HttpRequest, user: User, authenticator: Authenticator, **_: object) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        # The other sessions began with the password alone.
        two_factor.end_sessions(user)
        update_session_auth_hash(request, user)
        audit.record(user, f"Set up two-factor sign-in for {user.email}")


@receiver(mfa.authenticator_removed)
def _second_factor_removed(user: User, authenticator: Authenticator, **_: object) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        audit.record(user, f"Turned off two-factor sign-in for {user.email}")


@receiver(mfa.authenticator_reset)
def _recovery_codes_made(user: User, **_: object) -> None:
    audit.record(user, f"Made new recovery codes for {user.email}")


@receiver(mfa.authenticator_used)
def _second_factor_used(user: User, authenticator: Authenticator, **_: object) -> None:
    if authenticator.type == Authenticator.Type.RECOVERY_CODES:
        audit.record(user, f"Used a recovery code of {user.email}")
