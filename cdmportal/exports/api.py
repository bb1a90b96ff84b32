from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from calculations.readers.limits import MOST_SERIES_BYTES
from cdmportal.accounts.models import Organisation
from cdmportal.accounts.views import signed_in
from cdmportal.core.access import Action
from cdmportal.core.forms import within_size
from cdmportal.exports import services, views
from cdmportal.runs.api import AcceptedSerializer, accepted


class ImportSerializer(serializers.Serializer):
    file = serializers.FileField(
        validators=[within_size(MOST_SERIES_BYTES)], help_text="A zip of project.toml and its tables."
    )
    organisation = serializers.CharField(
        required=False, help_text="Its name or id. Needed if you are a participant of several."
    )


class ProjectImport(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(summary="Import a project", request=ImportSerializer, responses={202: AcceptedSerializer})
    def post(self, request: Request) -> Response:
        own = list(Organisation.objects.restrict(request.user, Action.CHANGE))
        if not own:
            raise PermissionDenied("Only a participant of an organisation may import a project.")
        asked = ImportSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        wanted = asked.validated_data.get("organisation", "").casefold()
        chosen = [each for each in own if wanted in ("", str(each.pk), each.name.casefold())]
        if len(chosen) != 1:
            choices = ", ".join(f"{each.pk} ({each.name})" for each in own)
            raise serializers.ValidationError({"organisation": [f"Name one of: {choices}."]})
        return accepted(
            request, services.start_import(signed_in(request), chosen[0], asked.validated_data["file"])
        )


class ProjectExport(APIView):
    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        # A client that accepts only zips must not be turned away for refusing JSON.
        return super().perform_content_negotiation(request, force=True)

    @extend_schema(summary="Export a project", responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, project_id: int) -> HttpResponse:
        return views.export_project(request, project_id)
