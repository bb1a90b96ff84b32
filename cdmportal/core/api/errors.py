"""The one form of an error: a `code` for programs, a `detail` for people, and `errors` that name their fields."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from django.core import exceptions as django
from django.db import InterfaceError, OperationalError
from django.http import Http404
from rest_framework import exceptions, serializers
from rest_framework.response import Response

from calculations.common.problems import MOST_PROBLEMS, BadValue, InputError
from cdmportal.core.errors import CONFLICT, DATABASE_AWAY, DISK_FULL, is_disk_full

logger = logging.getLogger(__name__)
CODES = {
    400: "invalid",
    401: "unauthenticated",
    403: "forbidden",
    404: "not-found",
    405: "wrong-method",
    415: "wrong-type",
    429: "too-many-requests",
}
# The field, or None for the request as a whole, and the message.
Fault = tuple[str | None, str]


class FaultSerializer(serializers.Serializer):
    field = serializers.CharField(
        allow_null=True, help_text="Such as `readings[2].unit`; null for the whole."
    )
    message = serializers.CharField()


class ErrorSerializer(serializers.Serializer):
    code = serializers.CharField(help_text="For programs, such as `invalid`, `refused` or `not-found`.")
    detail = serializers.CharField(help_text="For people: a line for each error.")
    errors = FaultSerializer(many=True)  # type: ignore[assignment]


class ApiError(Exception):
    def __init__(self, status: int, code: str, *faults: Fault, retry_after: int | None = None) -> None:
        super().__init__(code)
        self.status, self.code, self.faults = status, code, list(faults[:MOST_PROBLEMS])
        if more := len(faults) - len(self.faults):
            self.faults.append((None, f"There are {more:,} more. Fix these and try again."))
        self.headers = {"Retry-After": str(retry_after)} if retry_after else {}

    def response(self) -> Response:
        body = {
            "code": self.code,
            "detail": "\n".join(": ".join(filter(None, fault)) for fault in self.faults),
            "errors": [{"field": field, "message": message} for field, message in self.faults],
        }
        return Response(body, self.status, headers=self.headers)


def _faults(detail: object, path: str = "") -> Iterator[Fault]:
    if isinstance(detail, str):
        yield path or None, str(detail)
        return
    for key, inner in (
        detail.items()
        if isinstance(detail, Mapping)
        else enumerate(detail)
        if isinstance(detail, list)
        else ()
    ):
        if key in ("non_field_errors", "__all__") or (isinstance(detail, list) and isinstance(inner, str)):
            yield from _faults(inner, path)
        else:
            step = (
                f"[{key}]" if isinstance(key, int) else key if key.startswith("[") or not path else f".{key}"
            )
            yield from _faults(inner, path + step)


def _from_input_error(error: InputError, fields: Mapping[str, str]) -> ApiError:
    if any(problem.cause == CONFLICT for problem in error.problems):
        message = "Somebody changed this at the same moment, so nothing was saved. Look, and send it again."
        return ApiError(409, "conflict", (None, message))
    faults = (
        (fields[problem.place], problem.cause) if problem.place in fields else (None, str(problem))
        for problem in error.problems
    )
    return ApiError(400, "refused", *faults)


@contextmanager
def field_errors(fields: Mapping[str, str]) -> Iterator[None]:
    """Report an input error from inside the block under the request's field that `fields` gives for its place."""
    try:
        yield
    except InputError as error:
        raise _from_input_error(error, fields) from None


def _as_api_error(error: Exception) -> ApiError:
    match error:
        case ApiError():
            return error
        case InputError():
            return _from_input_error(error, {})
        case BadValue():
            return ApiError(400, "refused", (None, str(error)))
        case Http404():
            return ApiError(404, CODES[404], (None, "There is no such thing, or you may not see it."))
        case django.PermissionDenied():
            return ApiError(403, CODES[403], (None, str(error) or "You may not do this."))
        case django.RequestDataTooBig() | django.TooManyFieldsSent() | django.TooManyFilesSent():
            return ApiError(413, "too-large", (None, "The request is too large. Send it in parts."))
        case exceptions.APIException():
            api_error = ApiError(
                error.status_code, CODES.get(error.status_code, "invalid"), *_faults(error.detail)
            )
            api_error.headers |= {"WWW-Authenticate": "Bearer"} if error.status_code == 401 else {}
            return api_error
    logger.error("A request to the API failed", exc_info=error)
    if is_disk_full(error):
        return ApiError(507, "disk-full", (None, DISK_FULL))
    if isinstance(error, OperationalError | InterfaceError):
        return ApiError(503, "unavailable", (None, DATABASE_AWAY))
    return ApiError(500, "server-error", (None, "The fault is ours. The server's log has the details."))


def error_response(error: Exception, context: object = None) -> Response:
    return _as_api_error(error).response()
