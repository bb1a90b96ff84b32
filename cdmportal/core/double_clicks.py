"""A form that is sent twice is carried out once, and the second request gets the first one's answer.

Django masks the CSRF token anew for each page, so the token and the form's content identify one sending, and no
template needs a field for this. The first request claims that identity in a short transaction of its own, and a
unique index decides a race. The answer may hold a secret, so it is encrypted with a key that only the same request
can give.
"""

import base64
import json
import time
from collections.abc import Callable, Collection, Mapping
from contextvars import ContextVar
from datetime import timedelta

from cryptography.fernet import Fernet
from django.conf import settings
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect, UnreadablePostError
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.crypto import salted_hmac

from cdmportal.core.fingerprints import fingerprint
from cdmportal.core.models import SentForm

KEPT_FOR = timedelta(minutes=5)
# A page that stays on the screen keeps its token, and its user may well mean to send the same again.
KEPT_BRIEFLY_FOR = timedelta(seconds=3)
LOST_AFTER = timedelta(minutes=10)
LONGEST_WAIT_SECONDS, POLL_SECONDS = 60, 0.1
UNDER_WAY = "This form is under way already. See whether it took effect before you send it again."

# The statuses of answers that mean a refusal in the current request, besides those of a client's error.
_refusals: ContextVar[set[int]] = ContextVar("refusals")


def note_refusal(status: int) -> None:
    """Say that an answer with this status has changed nothing, so that the same form can be sent again."""
    _refusals.get(set()).add(status)


def _digest(purpose: str, text: str) -> bytes:
    return salted_hmac(f"cdmportal.double-clicks.{purpose}", text, algorithm="sha256").digest()


def _browser(cookies: Mapping[str, str]) -> str:
    names = (settings.CSRF_COOKIE_NAME, settings.SESSION_COOKIE_NAME)
    return _digest("browser", json.dumps([cookies.get(name, "") for name in names])).hex()


def _identity(request: HttpRequest) -> str | None:
    """Return what identifies one sending of a form, or None for any other request. The API has its own keys."""
    if request.method != "POST" or request.path.startswith("/api/"):
        return None
    try:
        token = request.POST.get("csrfmiddlewaretoken") or request.META.get(settings.CSRF_HEADER_NAME)
    except UnreadablePostError:
        return None
    if not token or settings.CSRF_COOKIE_NAME not in request.COOKIES:
        return None
    return fingerprint([token, request.get_full_path(), *request.POST.lists(), *request.FILES.lists()])


def _is_refusal(response: HttpResponse, refusals: Collection[int]) -> bool:
    # The views of allauth answer with a template that has their form.
    form = (getattr(response, "context_data", None) or {}).get("form")
    return response.status_code in refusals or 400 <= response.status_code < 500 or bool(form and form.errors)


def _packed(response: HttpResponse) -> bytes:
    cookies = [cookie.OutputString() for cookie in response.cookies.values()]
    head = json.dumps([response.status_code, dict(response.headers), cookies])
    return head.encode() + b"\n" + response.content


def _unpacked(packed: bytes) -> HttpResponse:
    head, _, content = packed.partition(b"\n")
    status, headers, cookies = json.loads(head)
    if location := headers.get("Location"):
        response: HttpResponse = HttpResponseRedirect(location, status=status, headers=headers)
    else:
        response = HttpResponse(content, status=status, headers=headers)
    for cookie in cookies:
        response.cookies.load(cookie)
    return response


class DoubleClickMiddleware:
    """This must come before the session and the CSRF check, because signing in replaces their cookies."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if not (identity := _identity(request)):
            return self.get_response(request)
        key, browser = _digest("key", identity).hex(), _browser(request.COOKIES)
        cipher = Fernet(base64.urlsafe_b64encode(_digest("cipher", identity)))
        deadline = time.monotonic() + LONGEST_WAIT_SECONDS
        while time.monotonic() < deadline:
            claim = {"sender": browser, "expires": timezone.now() + LOST_AFTER}
            sent, is_first = SentForm.objects.get_or_create(key=key, defaults=claim)
            if is_first:
                return self._carry_out(request, sent, cipher)
            if sent.expires <= timezone.now():
                SentForm.objects.filter(pk=sent.pk).delete()
            elif browser not in (sent.sender, sent.receiver):
                # Another browser, or one that has signed out since, must not get that answer.
                return self.get_response(request)
            elif sent.answer:
                SentForm.objects.filter(pk=sent.pk).update(is_repeated=True)
                return _unpacked(cipher.decrypt(sent.answer))
            else:
                time.sleep(POLL_SECONDS)
        return HttpResponse(render_to_string("operations/unavailable.html", {"cause": UNDER_WAY}), status=409)

    def _carry_out(self, request: HttpRequest, sent: SentForm, cipher: Fernet) -> HttpResponseBase:
        refusals: set[int] = set()
        token = _refusals.set(refusals)
        try:
            response = self.get_response(request)
        finally:
            _refusals.reset(token)
        record = SentForm.objects.filter(pk=sent.pk)
        if not isinstance(response, HttpResponse) or _is_refusal(response, refusals):
            record.delete()
            return response
        page_stays = "HX-Request" in request.headers or response.has_header("Content-Disposition")
        is_final = response.status_code < 500 and not page_stays
        if is_final:
            # Somebody who comes back to an earlier form after this one means to send that again.
            SentForm.objects.filter(Q(sender=sent.sender) | Q(receiver=sent.sender)).exclude(
                answer=""
            ).delete()
        set_cookies = {name: cookie.value for name, cookie in response.cookies.items()}
        record.update(
            answer=cipher.encrypt(_packed(response)).decode(),
            receiver=_browser({**request.COOKIES, **set_cookies}),
            route=(request.resolver_match and request.resolver_match.url_name) or "",
            expires=timezone.now() + (KEPT_FOR if is_final else KEPT_BRIEFLY_FOR),
        )
        return response


def follows_a_second_click(request: HttpRequest, routes: Collection[str]) -> bool:
    """Return, once for each second click, whether this browser has just repeated the form of one of these routes.

    The second click may have cut off the page that the first one led to.
    """
    repeated = SentForm.objects.filter(
        receiver=_browser(request.COOKIES), route__in=routes, is_repeated=True, expires__gt=timezone.now()
    )
    return bool(repeated.update(is_repeated=False))


def forget_old_forms() -> None:
    SentForm.objects.filter(expires__lt=timezone.now()).delete()
