"""A route's declaration reads its request, writes its answer and describes both in the schema, so they agree."""

from collections.abc import Callable, Iterable
from functools import wraps
from operator import attrgetter
from typing import Any, Unpack

from django.http import HttpResponseBase, QueryDict
from django.urls import URLPattern, path, reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import UnsupportedMediaType
from rest_framework.parsers import FormParser, MultiPartParser
from rest_framework.permissions import SAFE_METHODS
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from cdmportal.accounts.models import User
from cdmportal.core.api import limits, retries
from cdmportal.core.api.errors import ErrorSerializer, field_errors
from cdmportal.core.api.fields import ApiFieldOptions, StrictJSONParser, StrictSerializer
from cdmportal.core.api.lists import Filters, page_of, page_serializer
from cdmportal.core.models import Job

Serializer = type[serializers.Serializer]
Handler = Callable[..., object]
Decorator = Callable[[Handler], Handler]
JSON, MULTIPART = "application/json", "multipart/form-data"
ERROR = OpenApiResponse(ErrorSerializer, "Every error has this form.")
KEY = OpenApiParameter(
    retries.HEADER,
    location=OpenApiParameter.HEADER,
    description="Any text of your own. A repeat with the same key gets the first answer, and changes nothing.",
)


class AcceptedSerializer(serializers.Serializer):
    job = serializers.URLField(help_text="Poll this until the status is done or failed.")


class Endpoint(APIView):
    parser_classes = [StrictJSONParser, FormParser, MultiPartParser]
    # The heading under which the API's reference lists the route.
    topic = ""
    takes: Serializer
    # The validated query. A list's handler pops what it uses itself, and the rest filters its rows.
    query: dict[str, Any]

    @property
    def user(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    def perform_content_negotiation(self, request: Request, force: bool = False) -> tuple[BaseRenderer, str]:
        # A client that accepts only zips must not be turned away for refusing JSON.
        return super().perform_content_negotiation(request, force=True)

    def check_throttles(self, request: Request) -> None:
        limits.limiter.admit(self.user.pk, "reads" if request.method in SAFE_METHODS else "writes")

    def validated_data(self, **context: object) -> dict[str, Any]:
        """Return the request's validated body. Check permissions first, because its errors may name stored things."""
        request = self.request
        is_form = isinstance(request.data, QueryDict)
        if (
            is_form
            and request.data
            and issubclass(self.takes, StrictSerializer)
            and MULTIPART not in _content_types(self.takes)
        ):
            raise UnsupportedMediaType("", f"Send JSON, with the header Content-Type: {JSON}.")
        body = self.takes(
            data=request.data or {} if is_form else request.data,
            context=context,
            partial=request.method == "PATCH",
        )
        body.is_valid(raise_exception=True)
        return dict(body.validated_data)


def _content_types(takes: Serializer) -> list[str]:
    fields = takes().fields.values()
    needed = [
        field.required
        for field in fields
        if isinstance(getattr(field, "child", field), serializers.FileField)
    ]
    return [MULTIPART] if any(needed) else [JSON, MULTIPART] if needed else [JSON]


def operation(
    summary: str,
    gives: Serializer | None = None,
    *,
    takes: Serializer | None = None,
    query: Serializer | None = None,
    status: int = 200,
) -> Decorator:
    """Declare a route whose handler returns an object for the serializer `gives`, a job, or nothing."""
    status = 202 if gives is AcceptedSerializer else status if gives else 204

    def declare(handler: Handler) -> Handler:
        is_safe = handler.__name__ == "get"

        @wraps(handler)
        def handle(self: Endpoint, request: Request, **arguments: object) -> Response:
            def act() -> Response:
                if takes:
                    self.takes = takes
                if query:
                    self.query = _validated_query(request, query)
                with field_errors({name: name for name in takes().get_fields()} if takes else {}):
                    found = handler(self, request, **arguments)
                if status == 202 and isinstance(found, Job):
                    return _accepted(request, found)
                return Response(gives(found, context={"request": request}).data if gives else None, status)

            return act() if is_safe else retries.run_once(request, self.user.pk, act)

        request = dict.fromkeys(_content_types(takes), takes) if takes else None
        responses = {status: gives, "4XX": ERROR}
        parameters = ([query] if query else []) if is_safe else [KEY]
        return extend_schema(summary=summary, request=request, responses=responses, parameters=parameters)(
            handle
        )

    return declare


def _validated_query(request: Request, declared: Serializer) -> dict[str, object]:
    if repeated := [key for key, values in request.query_params.lists() if len(values) > 1]:
        raise serializers.ValidationError({key: ["Give this once."] for key in repeated})
    query = declared(data=request.query_params.dict())
    query.is_valid(raise_exception=True)
    return dict(query.validated_data)


def _accepted(request: Request, job: Job) -> Response:
    url = request.build_absolute_uri(reverse("api-job", args=[job.pk]))
    return Response({"job": url}, status=202, headers={"Location": url})


def list_operation(
    summary: str, row: Serializer, filters: type[Filters]
) -> Callable[[Callable[..., Iterable[object]]], Handler]:
    """Declare a paged list, whose handler returns an ordered query set or any other rows."""
    page = page_serializer(row)

    def declare(handler: Callable[..., Iterable[object]]) -> Handler:
        @wraps(handler)
        def handle(self: Endpoint, request: Request, **arguments: object) -> Response:
            self.query = _validated_query(request, filters)
            rows = handler(self, request, **arguments)
            return Response(page(page_of(request, rows, self.query), context={"request": request}).data)

        return extend_schema(summary=summary, responses={200: page, "4XX": ERROR}, parameters=[filters])(
            handle
        )

    return declare


def download_operation(summary: str, *kinds: str) -> Callable[[Callable[..., HttpResponseBase]], Handler]:
    files = {(200, kind): OpenApiTypes.BINARY for kind in kinds or ["application/octet-stream"]}
    return extend_schema(summary=summary, responses={**files, "4XX": ERROR})


def route(address: str, endpoint: type[Endpoint], name: str) -> URLPattern:
    return path(address, endpoint.as_view(), name=f"api-{name}")


class LinkField(serializers.URLField):
    """The address of another route. `arguments` are the attributes that fill it."""

    def __init__(self, name: str, *arguments: str, **options: Unpack[ApiFieldOptions]) -> None:
        options["source"] = "*"
        super().__init__(read_only=True, **options)
        self._name, self._arguments = name, arguments

    def to_representation(self, value: object) -> str:
        found = [attrgetter(argument)(value) for argument in self._arguments]
        return str(self.context["request"].build_absolute_uri(reverse(f"api-{self._name}", args=found)))
