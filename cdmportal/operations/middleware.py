import logging
import time
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from cdmportal.core.api.errors import ApiError
from cdmportal.server import MOST_REQUEST_BYTES

logger = logging.getLogger("cdmportal.requests")


def error_page(request: HttpRequest, status: int, code: str, cause: str) -> HttpResponse:
    """Return an error in the API's form or as a page, without using the database."""
    if request.path.startswith("/api/"):
        return JsonResponse(ApiError(status, code, (None, cause)).response().data, status=status)
    return HttpResponse(render_to_string("operations/unavailable.html", {"cause": cause}), status=status)


class RequestLogMiddleware:
    """Logs each request, and refuses one that is too large before it is read: gunicorn has no such limit."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        start = time.perf_counter()
        length = request.META.get("CONTENT_LENGTH") or ""
        if length.isdecimal() and (len(length) > 20 or int(length) > MOST_REQUEST_BYTES):
            cause = f"The request is larger than the limit of {MOST_REQUEST_BYTES // 2**20:,} MB."
            response = error_page(request, 413, "too-large", cause)
        elif not length and "Transfer-Encoding" in request.headers:
            # Django would take the body for empty. waitress and nginx add the length themselves.
            response = error_page(request, 411, "length-required", "Send the request with a Content-Length.")
        else:
            response = self.get_response(request)
        match = request.resolver_match
        # The route and not the path, because the path of an invitation or a password link is a secret.
        facts = {
            "method": request.method,
            "route": match.url_name if match else None,
            "project": match.kwargs.get("project_id") if match else None,
            "status": response.status_code,
            "ms": round((time.perf_counter() - start) * 1000),
            "user": _user_id(request),
        }
        if facts["route"] != "health":
            logger.info("%(method)s %(route)s %(status)s", facts, extra=facts)
        return response


def _user_id(request: HttpRequest) -> int | None:
    """Return the user's id only if the request has looked them up, because the log must not need the database."""
    found = (getattr(request, "_cached_user", None), vars(request).get("user"))
    return next((user.pk for user in found if hasattr(type(user), "is_admin") and user), None)
