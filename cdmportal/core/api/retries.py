"""Safe retries: a request with an Idempotency-Key is carried out once at most.

The key is claimed in a transaction of its own before the work begins, so that the work can parse and store files
without a lock on the database. Its unique index decides a race.
"""

import json
import re
from collections.abc import Callable
from datetime import timedelta

from django.http import QueryDict
from django.utils import timezone
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from cdmportal.core.api.errors import ApiError, error_response
from cdmportal.core.batches import delete_in_batches
from cdmportal.core.fingerprints import fingerprint
from cdmportal.core.models import IdempotencyRecord

HEADER = "Idempotency-Key"
KEPT_FOR = timedelta(days=7)
LOST_AFTER = timedelta(minutes=10)


def _fingerprint(request: Request) -> str:
    body = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    return fingerprint([request.method, request.get_full_path(), body])


def run_once(request: Request, user_id: int, act: Callable[[], Response]) -> Response:
    if (key := request.headers.get(HEADER)) is None:
        return act()
    if not re.fullmatch(r"[ -~]{1,200}", key):
        raise ApiError(400, "invalid", (HEADER, "Give 1 to 200 printable ASCII characters."))
    digest = _fingerprint(request)
    record, is_first = IdempotencyRecord.objects.get_or_create(
        user_id=user_id, key=key, defaults={"request": digest}
    )
    if not is_first:
        return _replay(record, digest)
    try:
        response = act()
    except Exception as error:
        response = error_response(error)
    if 400 <= response.status_code < 500:
        # Nothing has changed, so the corrected request may have the same key.
        record.delete()
    else:
        record.status, record.location = response.status_code, response.get("Location", "")
        record.body = JSONRenderer().render(response.data).decode()
        record.save()
    return response


def _replay(record: IdempotencyRecord, digest: str) -> Response:
    if record.request != digest:
        raise ApiError(422, "key-reused", (HEADER, "You have used this key for another request."))
    if record.status is None and timezone.now() - record.created < LOST_AFTER:
        raise ApiError(
            409, "in-progress", (HEADER, "The first request with this key is under way."), retry_after=1
        )
    if record.status is None or record.status >= 500:
        message = (
            "The first request with this key broke off. See whether it took effect; if not, use a new key."
        )
        raise ApiError(409, "interrupted", (HEADER, message))
    headers = {"Idempotent-Replayed": "true", **({"Location": record.location} if record.location else {})}
    return Response(json.loads(record.body) if record.body else None, record.status, headers=headers)


def forget_old_answers() -> None:
    delete_in_batches(IdempotencyRecord.objects.filter(created__lt=timezone.now() - KEPT_FOR), 5000)
