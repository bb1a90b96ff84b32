"""Two-factor sign-in. allauth has the codes and the pages; this has the site's rules for them."""

import base64
import logging
import secrets
from collections.abc import Callable

from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from cryptography.fernet import Fernet, InvalidToken
from django.contrib.auth.models import AnonymousUser
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin

from cdmportal.accounts.models import SitePolicy, User
from cdmportal.core import audit
from cdmportal.core.encryption import cipher_for

logger = logging.getLogger(__name__)
# These are the only pages open to somebody who must still set up their second factor.
ROUTES_BEFORE_SET_UP = ("mfa_activate_totp", "account_reauthenticate", "account_logout", "health")


def is_required() -> bool:
    return SitePolicy.objects.filter(requires_two_factor=True).exists()


def is_set_up(user: User) -> bool:
    return bool(Authenticator.objects.filter(user_id=user.pk, type=Authenticator.Type.TOTP).exists())


def users_with_second_factor() -> set[int]:
    return set(Authenticator.objects.filter(type=Authenticator.Type.TOTP).values_list("user_id", flat=True))


def must_be_set_up(user: User | AnonymousUser) -> bool:
    return isinstance(user, User) and is_required() and not is_set_up(user)


def unused_recovery_codes(user: User) -> list[str]:
    codes = Authenticator.objects.filter(user=user, type=Authenticator.Type.RECOVERY_CODES).first()
    return codes.wrap().get_unused_codes() if codes else []


def end_sessions(user: User) -> None:
    User.objects.filter(pk=user.pk).update(session_epoch=F("session_epoch") + 1)
    user.refresh_from_db(fields=["session_epoch"])


@transaction.atomic
def move(user: User, secret: str) -> None:
    """Replace the app's secret in one step, so that the account is never without a second factor."""
    apps = Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP)
    apps.update(data={"secret": Adapter().encrypt(secret)}, created_at=timezone.now())
    # The old phone may be in other hands, and signed in.
    end_sessions(user)
    audit.record(user, f"Moved the second factor of {user.email} to another phone")


class RequireSecondFactor(MiddlewareMixin):
    """This middleware sees every request, so the rule holds however the session began, even by a link."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., object], *_: object
    ) -> HttpResponse | None:
        route = request.resolver_match.url_name if request.resolver_match else ""
        return (
            redirect("mfa_activate_totp")
            if route not in ROUTES_BEFORE_SET_UP and must_be_set_up(request.user)
            else None
        )


def _cipher() -> Fernet:
    return cipher_for("second-factor")


def count_under_another_key() -> int:
    """Return how many users' second factors this secret key does not open."""
    count = 0
    for data in Authenticator.objects.filter(type=Authenticator.Type.TOTP).values_list("data", flat=True):
        try:
            _cipher().decrypt(data["secret"])
        except InvalidToken:
            count += 1
    return count


class Adapter(DefaultMFAAdapter):
    error_messages = {
        **DefaultMFAAdapter.error_messages,
        "cannot_delete_authenticator": "This portal requires two-factor sign-in. You can move it to another phone "
        "on your account's page.",
        "incorrect_code": "This code is wrong, too old or already used.",
    }

    def encrypt(self, text: str) -> str:
        return _cipher().encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        try:
            return _cipher().decrypt(encrypted_text).decode()
        except InvalidToken:
            logger.error(
                "A second factor was stored under another secret key. Restore that key, or reset it."
            )
            # A secret that nobody has, so that every code is wrong.
            return base64.b32encode(secrets.token_bytes(20)).decode()

    def can_delete_authenticator(self, authenticator: Authenticator) -> bool:
        return not is_required()
