"""The OpenAPI document, the page that shows it, and the answer to an address that is not in it."""

import re
import threading

from django.contrib.auth.decorators import login_not_required
from django.http import (
    HttpRequest,
    HttpResponse,
    HttpResponseBase,
    HttpResponsePermanentRedirect,
    JsonResponse,
)
from django.shortcuts import render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.openapi import AutoSchema

from cdmportal.core.api.errors import ApiError


class Schema(AutoSchema):
    def get_tags(self) -> list[str]:
        return [getattr(self.view, "topic", "")]

    def get_operation_id(self) -> str:
        """Generated clients name their functions by this, so a renamed class keeps it in `operation_name`."""
        words = re.sub(
            r"(?<!^)(?=[A-Z])", "_", getattr(self.view, "operation_name", type(self.view).__name__)
        )
        return f"{self.method}_{words}".lower()

    def get_description(self) -> str:  # type: ignore[override]
        return " ".join((getattr(self.view, self.method.lower()).__doc__ or "").split())


class CachedSchemaGenerator(SchemaGenerator):
    """Anybody may ask for the schema and it is slow to make, so a process makes it once."""

    _lock, _schema = threading.Lock(), None

    def get_schema(self, request: object = None, public: bool = False) -> object:
        with self._lock:
            CachedSchemaGenerator._schema = self._schema or super().get_schema(None, public=True)
        return self._schema


@login_not_required
@require_safe
def reference(request: HttpRequest) -> HttpResponse:
    return render(request, "core/api.html")


@login_not_required
@csrf_exempt
def unknown(request: HttpRequest) -> HttpResponseBase:
    lacks_slash = not request.path.endswith("/")
    # Never for a POST: clients follow a redirect with a GET, whose 200 would pass for success.
    if lacks_slash and request.method in ("GET", "HEAD"):
        return HttpResponsePermanentRedirect(request.get_full_path(force_append_slash=True))
    hint = "Addresses end with a slash." if lacks_slash else "They are listed at /api/v1/docs/."
    error = ApiError(404, "not-found", (None, f"There is no such address. {hint}"))
    return JsonResponse(error.response().data, status=404)
