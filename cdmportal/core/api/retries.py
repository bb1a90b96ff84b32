"""Safe retries: a request with an Idempotency-Key is carried out once at most.

The key is claimed in a transaction of its own before the work begins, so that the work can parse and store files
without a lock on the database. Its unique index decides a race.
"""

import json
import re
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.http import QueryDict
from django.utils import timezone
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from cdmportal.core.api.errors import Refusal, error_response
from cdmportal.core.fingerprints import fingerprint
from cdmportal.core.models import KeptAnswer

HEADER = "Idempotency-Key"
KEPT_FOR = timedelta(days=7)
LOST_AFTER = timedelta(minutes=10)


def _fingerprint(request: Request) -> str:
    said = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    return fingerprint([request.method, request.get_full_path(), said])


def once(request: Request, act: Callable[[], Response]) -> Response:
    if (key := request.headers.get(HEADER)) is None:
        return act()
    if not re.fullmatch(r"[ -~]{1,200}", key):
        raise Refusal(400, "invalid", (HEADER, "Give 1 to 200 printable ASCII characters."))
    digest = _fingerprint(request)
    user: Any = request.user
    kept, is_mine = KeptAnswer.objects.get_or_create(user=user, key=key, defaults={"request": digest})
    if not is_mine:
        return _repeated(kept, digest)
    try:
        response = act()
    except Exception as error:
        response = error_response(error)
    if 400 <= response.status_code < 500:
        # Nothing has changed, so the mended request may have the same key.
        kept.delete()
    else:
        kept.status, kept.location = response.status_code, response.get("Location", "")
        kept.body = JSONRenderer().render(response.data).decode()
        kept.save()
    return response


def _repeated(kept: KeptAnswer, digest: str) -> Response:
    if kept.request != digest:
        raise Refusal(422, "key-reused", (HEADER, "You have used this key for another request."))
    if kept.status is None and timezone.now() - kept.created < LOST_AFTER:
        raise Refusal(
            409, "in-progress", (HEADER, "The first request with this key is under way."), retry_after=1
        )
    if kept.status is None or kept.status >= 500:
        message = (
            "The first request with this key broke off. See whether it took effect; if not, use a new key."
        )
        raise Refusal(409, "interrupted", (HEADER, message))
    headers = {"Idempotent-Replayed": "true", **({"Location": kept.location} if kept.location else {})}
    return Response(json.loads(kept.body) if kept.body else None, kept.status, headers=headers)


def forget_old_answers() -> None:
    KeptAnswer.objects.filter(created__lt=timezone.now() - KEPT_FOR).delete()
