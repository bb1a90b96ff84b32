from typing import Any

from django.http import Http404
from rest_framework.exceptions import ValidationError
from rest_framework.fields import BooleanField
from rest_framework.request import Request

from calculations.common.periods import Span
from calculations.methodologies import REGISTRY
from cdmportal.accounts.api import chosen_organisation, own_organisations
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import AcceptedSerializer, Endpoint, list_operation, operation, route
from cdmportal.core.api.errors import field_errors
from cdmportal.core.api.fields import WholeNumberField, validated_span
from cdmportal.core.api.lists import Filters, SpanFilters, contains_filter, exact_filter
from cdmportal.projects.api import serializers as shapes
from cdmportal.projects.forms.setup import regular_periods
from cdmportal.projects.models import CreditingPeriod, Fleet, Project
from cdmportal.projects.services import setup as services
from cdmportal.projects.services.definitions import unfinished
from cdmportal.projects.services.deletion import delete_project
from cdmportal.projects.shortcuts import numbered_period

PROJECT = "projects/<int:project_id>/"


class ProjectEndpoint(Endpoint):
    topic = "Projects"

    def project(self, action: Action) -> Project:
        projects = Project.objects.select_related("organisation")
        return projects.get_for(self.user, action, pk=self.kwargs["project_id"])


class MethodologyFilters(Filters):
    code = exact_filter()


class Methodologies(Endpoint):
    topic = "Projects"

    @list_operation("What each methodology asks for", shapes.MethodologySerializer, MethodologyFilters)
    def get(self, request: Request) -> Any:
        return REGISTRY.values()


class ProjectFilters(Filters):
    name = contains_filter("name")
    organisation = WholeNumberField(required=False)
    methodology = exact_filter()
    country = exact_filter()
    is_archived = BooleanField(required=False)


def _fields_of_periods(kind: str, periods: list[Any]) -> dict[str, str]:
    return {f"{kind} period {index + 1}": f"{kind}_periods[{index}]" for index in range(len(periods))}


class Projects(Endpoint):
    topic = "Projects"

    @list_operation("List projects", shapes.ProjectSerializer, ProjectFilters)
    def get(self, request: Request) -> Any:
        return Project.objects.restrict(self.user, Action.VIEW).select_related("organisation").order_by("pk")

    @operation("Create a project", shapes.ProjectSerializer, takes=shapes.NewProjectSerializer, status=201)
    def post(self, request: Request) -> Project:
        own, asked = own_organisations(self.user), self.validated_data()
        organisation = chosen_organisation(own, asked.pop("organisation", ""))
        declared, months = REGISTRY[asked["methodology"]], asked.pop("months", None)
        crediting = [
            CreditingPeriod(
                start=it["start"],
                end=it["end"],
                parameters=shapes.with_parameters(
                    declared, {}, it.get("parameters", {}), f"crediting_periods[{index}].parameters"
                ),
            )
            for index, it in enumerate(asked.pop("crediting_periods"))
        ]
        first_day = Project(opening=asked.get("opening", {})).opening_day or crediting[0].start
        spans = (Span(max(first_day, it.start), it.end) for it in crediting if months and it.end >= first_day)
        plans = [plan for span in spans for plan in regular_periods(span, months)]
        with field_errors({**{key: key for key in asked}, **_fields_of_periods("crediting", crediting)}):
            return services.create_project(self.user, organisation, asked, crediting, plans)


class ProjectDetail(ProjectEndpoint):
    @operation("Show a project", shapes.ProjectSerializer)
    def get(self, request: Request, project_id: int) -> Project:
        return self.project(Action.VIEW)

    @operation("Change a project", shapes.ProjectSerializer, takes=shapes.ProjectChangeSerializer)
    def patch(self, request: Request, project_id: int) -> Project:
        project = self.project(Action.CHANGE)
        services.update_project(self.user, project, self.validated_data(methodology=project.methodology))
        return self.project(Action.CHANGE)

    @operation("Delete a project that was never submitted")
    def delete(self, request: Request, project_id: int) -> None:
        """Its settings, data and runs go for good. Its audit trail and the stored files stay."""
        delete_project(self.user, self.project(Action.CHANGE))


def _shown_periods(project: Project) -> list[Any]:
    periods: list[Any] = list(project.crediting_periods.select_related("fleet__upload", "assessment"))
    for number, period in enumerate(periods, start=1):
        period.number, period.needs = number, list(unfinished(project, period))
    return periods


def _shown(project: Project, period: CreditingPeriod) -> Any:
    return next(it for it in _shown_periods(project) if it == period)


class OfPeriod(ProjectEndpoint):
    topic = "Periods"

    def period(self, action: Action) -> tuple[Project, CreditingPeriod]:
        project = self.project(action)
        return project, numbered_period(project, self.kwargs["number"])

    def save(self, project: Project, period: CreditingPeriod) -> Any:
        asked = self.validated_data()
        span = validated_span({"start": period.start, "end": period.end, **asked})
        assert span
        parameters = shapes.with_parameters(
            project.declaration, period.parameters, asked.get("parameters", {})
        )
        services.save_crediting_period(self.user, project, period, span, parameters)
        return _shown(project, period)


class CreditingPeriods(OfPeriod):
    @list_operation("List crediting periods", shapes.CreditingPeriodSerializer, SpanFilters)
    def get(self, request: Request, project_id: int) -> Any:
        return _shown_periods(self.project(Action.VIEW))

    @operation(
        "Add a crediting period",
        shapes.CreditingPeriodSerializer,
        takes=shapes.PeriodChangeSerializer,
        status=201,
    )
    def post(self, request: Request, project_id: int) -> Any:
        return self.save(self.project(Action.CHANGE), CreditingPeriod())


class CreditingPeriodDetail(OfPeriod):
    @operation("Show a crediting period", shapes.CreditingPeriodSerializer)
    def get(self, request: Request, project_id: int, number: int) -> Any:
        return _shown(*self.period(Action.VIEW))

    @operation(
        "Change its days or parameters", shapes.CreditingPeriodSerializer, takes=shapes.PeriodChangeSerializer
    )
    def patch(self, request: Request, project_id: int, number: int) -> Any:
        """Parameters that you do not name stay as they are."""
        return self.save(*self.period(Action.CHANGE))

    @operation("Remove a crediting period")
    def delete(self, request: Request, project_id: int, number: int) -> None:
        services.remove_crediting_period(self.user, *self.period(Action.CHANGE))


class MonitoringPeriods(OfPeriod):
    @list_operation("List monitoring periods", shapes.MonitoringPeriodSerializer, SpanFilters)
    def get(self, request: Request, project_id: int) -> Any:
        return self.project(Action.VIEW).monitoring_periods.all()

    @operation(
        "Set all monitoring periods",
        shapes.MonitoringPeriodsSerializer,
        takes=shapes.MonitoringPeriodsSerializer,
    )
    def put(self, request: Request, project_id: int) -> Any:
        project, periods = self.project(Action.CHANGE), self.validated_data()["monitoring_periods"]
        verified = dict(project.monitoring_periods.values_list("end", "verified_credits"))
        for period in periods:
            period.setdefault("verified_credits", verified.get(period["end"]))
        plans = [(Span(period["start"], period["end"]), period["verified_credits"]) for period in periods]
        with field_errors(_fields_of_periods("monitoring", plans)):
            services.set_monitoring_periods(self.user, project, plans)
        return {"monitoring_periods": periods}


class OfBenchmark(OfPeriod):
    topic = "Fleets"

    def period(self, action: Action) -> tuple[Project, CreditingPeriod]:
        project, period = super().period(action)
        if not project.declaration.uses_fleet:
            raise Http404
        return project, period


class FleetFilters(Filters):
    name = contains_filter("upload__name")
    organisation = WholeNumberField(source="upload__organisation", required=False)


class Fleets(Endpoint):
    topic = "Fleets"

    @list_operation("List your organisations' fleets", shapes.FleetSerializer, FleetFilters)
    def get(self, request: Request) -> Any:
        return Fleet.objects.restrict(self.user, Action.VIEW).select_related("upload").order_by("pk")


class PeriodFleet(OfBenchmark):
    @operation("Upload a crediting period's fleet", AcceptedSerializer, takes=shapes.FleetFileSerializer)
    def post(self, request: Request, project_id: int, number: int) -> Any:
        return services.upload_fleet(
            self.user, *self.period(Action.CHANGE), number, self.validated_data()["file"]
        )

    @operation("Choose a stored fleet", shapes.CreditingPeriodSerializer, takes=shapes.FleetChoiceSerializer)
    def put(self, request: Request, project_id: int, number: int) -> Any:
        project, period = self.period(Action.CHANGE)
        fleets = Fleet.objects.restrict(self.user, Action.VIEW).filter(
            upload__organisation=project.organisation
        )
        if not (fleet := fleets.filter(pk=self.validated_data()["fleet"]).first()):
            raise ValidationError({"fleet": [f"{project.organisation} has no fleet with this id."]})
        services.use_fleet(self.user, project, period.pk, fleet)
        return _shown(project, period)


class ExclusionFilters(Filters):
    plant = contains_filter("plant")


class Exclusions(OfBenchmark):
    @list_operation("List the plants kept out of a benchmark", shapes.ExclusionSerializer, ExclusionFilters)
    def get(self, request: Request, project_id: int, number: int) -> Any:
        return self.period(Action.VIEW)[1].exclusions.all()

    @operation("Exclude a plant", shapes.ExclusionSerializer, takes=shapes.NewExclusionSerializer, status=201)
    def post(self, request: Request, project_id: int, number: int) -> Any:
        (project, period), asked = self.period(Action.CHANGE), self.validated_data()
        services.exclude_plant(self.user, project, period.pk, **asked)
        return services.exclusion_of(period, asked["plant"])


class ExclusionDetail(OfBenchmark):
    @operation("End an exclusion")
    def delete(self, request: Request, project_id: int, number: int, exclusion_id: int) -> None:
        project, period = self.period(Action.CHANGE)
        if not (exclusion := period.exclusions.filter(pk=exclusion_id).first()):
            raise Http404
        services.include_plant(self.user, project, period.pk, exclusion.plant)


PERIOD = f"{PROJECT}crediting-periods/<int:number>/"
urlpatterns = [
    route("methodologies/", Methodologies, "methodologies"),
    route("projects/", Projects, "projects"),
    route(PROJECT, ProjectDetail, "project"),
    route(f"{PROJECT}crediting-periods/", CreditingPeriods, "crediting-periods"),
    route(PERIOD, CreditingPeriodDetail, "crediting-period"),
    route(f"{PROJECT}monitoring-periods/", MonitoringPeriods, "monitoring-periods"),
    route("fleets/", Fleets, "fleets"),
    route(f"{PERIOD}fleet/", PeriodFleet, "fleet"),
    route(f"{PERIOD}exclusions/", Exclusions, "exclusions"),
    route(f"{PERIOD}exclusions/<int:exclusion_id>/", ExclusionDetail, "exclusion"),
]
