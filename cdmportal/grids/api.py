"""The API's routes for grid factors."""

from collections.abc import Mapping
from functools import cached_property

from django.db.models import QuerySet
from django.urls import reverse
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request

from calculations.common.json_types import JsonObject
from calculations.graph.traced import unlinked
from calculations.tools.grid.options import OPTIONS, read_options
from cdmportal.accounts.api import chosen_organisation, organisation_field, own_organisations
from cdmportal.core import files
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import AcceptedSerializer, Endpoint, list_operation, operation, route
from cdmportal.core.api.errors import field_errors
from cdmportal.core.api.fields import (
    OptionsField,
    ReadSerializer,
    ReasonField,
    SpanSerializer,
    StrictSerializer,
    TextField,
    UploadField,
    WholeNumberField,
    patched,
    validated_span,
)
from cdmportal.core.api.lists import Filters, contains_filter
from cdmportal.core.models import Job
from cdmportal.grids import services
from cdmportal.grids.models import GridFactor
from cdmportal.monitoring.api.serializers import StoredSerializer, with_notes
from cdmportal.monitoring.services.data import StoredCounts
from cdmportal.projects.api.fleets import chosen_fleet
from cdmportal.projects.api.serializers import FleetSerializer, check_parameters
from cdmportal.projects.services.uploads import store_upload
from cdmportal.runs.api import explanations
from cdmportal.runs.api.serializers import DaysSerializer, figure


class GridMarginsSerializer(serializers.Serializer):
    OM = figure(source="OM.value", help_text="The operating margin, in t/MWh.")
    BM = figure(source="BM.value", help_text="The build margin.")
    CM = figure(source="CM.value", help_text="The combined margin.")


class GridFactorSummarySerializer(ReadSerializer):
    fleet = FleetSerializer()
    options = serializers.DictField()
    year = DaysSerializer(source="summary.year")
    margins = GridMarginsSerializer(
        source="summary.margins",
        help_text="What a project takes. These are the workbook's own, if ours are too far above them.",
    )
    not_usable = serializers.SerializerMethodField(help_text="Why no project can take the margins; or empty.")

    class Meta:
        model = GridFactor
        fields: tuple[str, ...] = (
            *("id", "name", "organisation", "created", "is_archived", "fleet", "options", "year", "margins"),
            "not_usable",
        )

    def get_not_usable(self, grid: GridFactor) -> str:
        return services.reason_not_usable(grid)


class GridFactorSerializer(GridFactorSummarySerializer):
    result = serializers.SerializerMethodField(help_text="As `cdmportal grid-factor --json` prints it.")

    class Meta(GridFactorSummarySerializer.Meta):
        fields = (*GridFactorSummarySerializer.Meta.fields, "result")

    @extend_schema_field(serializers.DictField())
    def get_result(self, grid: GridFactor) -> dict[str, object]:
        return unlinked(files.get_json(grid.summary_sha256))


class NewGridFactorSerializer(StrictSerializer):
    name = TextField(help_text="Such as the grid and its year.")
    organisation = organisation_field()
    file = UploadField(required=False, help_text="A fleet table, or India's CEA workbook.")
    fleet = WholeNumberField(required=False, help_text="Or the id of a fleet that the organisation has.")
    options = OptionsField(
        required=False,
        help_text=f"As project.toml writes parameters: {', '.join(f'`{option.symbol}`' for option in OPTIONS)}.",
    )

    def validate(self, attrs: Mapping[str, Mapping[str, object]]) -> object:
        if ("file" in attrs) == ("fleet" in attrs):
            raise ValidationError({"file": ["Give one file, or one stored fleet."]})
        check_parameters("A grid factor", OPTIONS, attrs.get("options", {}), "options")
        return {**attrs, "options": patched({}, attrs.get("options", {}))}


class GridFactorChangeSerializer(StrictSerializer):
    name = TextField()
    is_archived = serializers.BooleanField(help_text="No project can take its margins any more.")


class GridFactorUseSerializer(SpanSerializer):
    project = WholeNumberField(help_text="The id of a project of the same organisation.")
    reason = ReasonField(optional=True, help_text="Needed only if this replaces stored margins.")


class GridFilters(Filters):
    name = contains_filter("name")
    organisation = WholeNumberField(required=False)
    is_archived = serializers.BooleanField(required=False)


class GridEndpoint(Endpoint):
    topic = "Grid factors"

    def grid(self, action: Action) -> GridFactor:
        return GridFactor.objects.get_for(self.user, action, pk=self.kwargs["grid_id"])


class GridFactors(GridEndpoint):
    @list_operation("List grid factors, the newest first", GridFactorSummarySerializer, GridFilters)
    def get(self, request: Request) -> QuerySet[GridFactor]:
        return GridFactor.objects.restrict(self.user, Action.VIEW).select_related("fleet__upload")

    @operation("Calculate a grid factor", AcceptedSerializer, takes=NewGridFactorSerializer)
    def post(self, request: Request) -> Job:
        """If the job fails with questions about the file, post the answers to its `answer/`."""
        own, body = own_organisations(self.user, "a grid factor"), self.validated_data()
        organisation = chosen_organisation(own, body.get("organisation", ""))
        read_options(body["options"], "options")
        if "file" in body:
            upload = store_upload(self.user, organisation.pk, body["file"])
        else:
            upload = chosen_fleet(self.user, organisation, body["fleet"]).upload
        return services.start_grid_factor(self.user, body["name"], upload, body["options"])


class GridFactorDetail(GridEndpoint):
    @operation("Show a grid factor, with its result", GridFactorSerializer)
    def get(self, request: Request, grid_id: int) -> GridFactor:
        return self.grid(Action.VIEW)

    @operation("Rename or archive a grid factor", GridFactorSerializer, takes=GridFactorChangeSerializer)
    def patch(self, request: Request, grid_id: int) -> GridFactor:
        grid, body = self.grid(Action.CHANGE), self.validated_data()
        name, is_archived = body.get("name", grid.name), body.get("is_archived", grid.is_archived)
        services.rename_or_archive(self.user, grid, name, is_archived=is_archived)
        return self.grid(Action.VIEW)


class GridFactorUse(GridEndpoint):
    @operation("Enter the margins as a project's readings", StoredSerializer, takes=GridFactorUseSerializer)
    def post(self, request: Request, grid_id: int) -> JsonObject:
        """`notes` says if the margins are of another country, year or crediting period than the project's days."""
        grid, body = self.grid(Action.CHANGE), self.validated_data()
        if not (
            project := services.projects_that_can_use(self.user, grid).filter(pk=body["project"]).first()
        ):
            cause = f"{grid.organisation} has no project with this id that takes grid factors and is not archived."
            raise ValidationError({"project": [cause]})
        span = validated_span(body)
        assert span
        with field_errors({services.origin_of(grid): "reason"}):
            edit = services.use_in_project(self.user, grid, project, span, body["reason"])
        return with_notes(StoredCounts.of(project, edit), services.mismatches(grid, project, span))


class GridGraph(explanations.GraphEndpoint, GridEndpoint):
    @cached_property
    def shown(self) -> GridFactor:
        return self.grid(Action.VIEW)

    def graph(self) -> tuple[str, str, int | None]:
        return self.shown.trace_sha256, reverse("api-grid", args=[self.shown.pk]), None

    def stored_results(self) -> Mapping[str, object]:
        return {"": files.get_json(self.shown.summary_sha256)}


class GridFigures(GridGraph, explanations.Figures):
    pass


class GridExplanation(GridGraph, explanations.Explanation):
    pass


class GridSummedRows(GridGraph, explanations.SummedRows):
    pass


GRID = "grid-factors/<int:grid_id>/"
urlpatterns = [
    route("grid-factors/", GridFactors, "grids"),
    route(GRID, GridFactorDetail, "grid"),
    route(f"{GRID}use/", GridFactorUse, "grid-use"),
    route(f"{GRID}{explanations.FIGURES}", GridFigures, "grid-figures"),
    route(f"{GRID}{explanations.EXPLANATION}", GridExplanation, "grid-explanation"),
    route(f"{GRID}{explanations.SUM}", GridSummedRows, "grid-sum"),
]
