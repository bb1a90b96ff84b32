import logging

from allauth.account.adapter import DefaultAccountAdapter
from django.http import HttpRequest

from cdmportal.core.errors import MAIL_ERRORS

logger = logging.getLogger(__name__)


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: object) -> str:
        # allauth's own key includes the Host header, so each spelling of the host would get fresh attempts.
        return str(credentials.get("email", "")).lower()

    def send_mail(self, *args: object, **kwargs: object) -> None:
        try:
            super().send_mail(*args, **kwargs)
        except MAIL_ERRORS:
            # An error page would also tell a stranger that the address has an account.
            logger.exception("A mail could not be sent")

    def add_message(
        self, request: HttpRequest, level: int, message_template: str = "", *args: object, **kwargs: object
    ) -> None:
        if "logged_" not in (message_template or ""):  # The page itself shows who is signed in.
            super().add_message(request, level, message_template, *args, **kwargs)
