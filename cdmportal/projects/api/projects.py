"""The API's routes for projects and their periods."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet
from rest_framework.fields import BooleanField
from rest_framework.request import Request

from calculations.common.periods import Span
from calculations.inputs.mechanisms import CDM
from calculations.methodologies import REGISTRY
from calculations.methodologies.declaration import Methodology
from cdmportal.accounts.api import chosen_organisation, own_organisations
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import Endpoint, list_operation, operation, route
from cdmportal.core.api.errors import field_errors
from cdmportal.core.api.fields import WholeNumberField, validated_span
from cdmportal.core.api.lists import Filters, SpanFilters, contains_filter, exact_filter
from cdmportal.projects.api import serializers
from cdmportal.projects.models import CreditingPeriod, Fleet, Project
from cdmportal.projects.services import setup
from cdmportal.projects.services.crediting_periods import remove_crediting_period, save_crediting_period
from cdmportal.projects.services.definitions import missing_parts
from cdmportal.projects.services.deletion import delete_project
from cdmportal.projects.services.monitoring_periods import regular_periods_from, set_monitoring_periods
from cdmportal.projects.shortcuts import numbered_period
from cdmportal.registration import services as registration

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

    @list_operation("What each methodology asks for", serializers.MethodologySerializer, MethodologyFilters)
    def get(self, request: Request) -> Iterable[Methodology]:
        return REGISTRY.values()


class ProjectFilters(Filters):
    name = contains_filter("name")
    organisation = WholeNumberField(required=False)
    methodology = exact_filter()
    country = exact_filter()
    is_archived = BooleanField(required=False)


def fields_of_periods(kind: str, periods: Sequence[object]) -> dict[str, str]:
    return {f"{kind} period {index + 1}": f"{kind}_periods[{index}]" for index in range(len(periods))}


class Projects(Endpoint):
    topic = "Projects"

    @list_operation("List projects", serializers.ProjectSerializer, ProjectFilters)
    def get(self, request: Request) -> QuerySet[Project]:
        return Project.objects.restrict(self.user, Action.VIEW).select_related("organisation").order_by("pk")

    @operation(
        "Create a project", serializers.ProjectSerializer, takes=serializers.NewProjectSerializer, status=201
    )
    def post(self, request: Request) -> Project:
        own, body = own_organisations(self.user), self.validated_data()
        organisation = chosen_organisation(own, body.pop("organisation", ""))
        declared, months = REGISTRY[body["methodology"]], body.pop("months", None)
        crediting = [
            CreditingPeriod(
                start=period["start"],
                end=period["end"],
                mechanism=period.get("mechanism", CDM.key),
                parameters=serializers.with_parameters(
                    declared, {}, period.get("parameters", {}), f"crediting_periods[{index}].parameters"
                ),
            )
            for index, period in enumerate(body.pop("crediting_periods"))
        ]
        entry = serializers.registration_of(body.pop("registration", None))
        earlier = serializers.earlier_periods_of(body.pop("earlier_periods", []))
        names = {key: key for key in body} | {key: f"registration.{key}" for key in ("reference", "date")}
        names |= fields_of_periods("crediting", crediting) | fields_of_periods("earlier", earlier)
        body |= registration.registration_fields(entry, earlier)
        joining = Project(opening=body.get("opening", {}), earlier_periods=body["earlier_periods"])
        first_day, spans = joining.joined_on or crediting[0].start, [period.span for period in crediting]
        plans = regular_periods_from(first_day, spans, months) if months else []
        create = registration.create_registered_project if entry or earlier else setup.create_project
        with field_errors(names):
            return create(self.user, organisation, body, crediting, plans)


class ProjectDetail(ProjectEndpoint):
    @operation("Show a project", serializers.ProjectSerializer)
    def get(self, request: Request, project_id: int) -> Project:
        return self.project(Action.VIEW)

    @operation("Change a project", serializers.ProjectSerializer, takes=serializers.ProjectChangeSerializer)
    def patch(self, request: Request, project_id: int) -> Project:
        project = self.project(Action.CHANGE)
        setup.update_project(self.user, project, self.validated_data(methodology=project.methodology))
        return self.project(Action.CHANGE)

    @operation("Delete a project that was never submitted")
    def delete(self, request: Request, project_id: int) -> None:
        """Its settings, data and runs go for good. Its audit trail and the stored files stay."""
        delete_project(self.user, self.project(Action.CHANGE))


@dataclass(frozen=True)
class PeriodSummary:
    number: int
    start: date
    end: date
    mechanism: str
    parameters: Mapping[str, object]
    fleet: Fleet | None
    needs: list[str]


def period_summaries(project: Project) -> dict[int, PeriodSummary]:
    """Return the crediting periods as the API shows them, by their ids."""
    periods = project.crediting_periods.select_related("fleet__upload", "assessment")
    return {
        period.pk: PeriodSummary(
            number,
            period.start,
            period.end,
            period.mechanism,
            period.parameters,
            period.fleet,
            list(missing_parts(project, period)),
        )
        for number, period in enumerate(periods, start=1)
    }


class PeriodEndpoint(ProjectEndpoint):
    topic = "Periods"

    def period(self, action: Action) -> tuple[Project, CreditingPeriod]:
        project = self.project(action)
        return project, numbered_period(project, self.kwargs["number"])

    def save(self, project: Project, period: CreditingPeriod) -> PeriodSummary:
        body = self.validated_data()
        span = validated_span({"start": period.start, "end": period.end, **body})
        assert span
        parameters = serializers.with_parameters(
            project.declaration, period.parameters, body.get("parameters", {})
        )
        with field_errors({symbol: f"parameters.{symbol}" for symbol in parameters}):
            save_crediting_period(self.user, project, period, span, parameters, body.get("mechanism", ""))
        return period_summaries(project)[period.pk]


class CreditingPeriods(PeriodEndpoint):
    @list_operation("List crediting periods", serializers.CreditingPeriodSerializer, SpanFilters)
    def get(self, request: Request, project_id: int) -> Iterable[PeriodSummary]:
        return period_summaries(self.project(Action.VIEW)).values()

    @operation(
        "Add a crediting period",
        serializers.CreditingPeriodSerializer,
        takes=serializers.PeriodChangeSerializer,
        status=201,
    )
    def post(self, request: Request, project_id: int) -> PeriodSummary:
        return self.save(self.project(Action.CHANGE), CreditingPeriod())


class CreditingPeriodDetail(PeriodEndpoint):
    @operation("Show a crediting period", serializers.CreditingPeriodSerializer)
    def get(self, request: Request, project_id: int, number: int) -> PeriodSummary:
        project, period = self.period(Action.VIEW)
        return period_summaries(project)[period.pk]

    @operation(
        "Change its days or parameters",
        serializers.CreditingPeriodSerializer,
        takes=serializers.PeriodChangeSerializer,
    )
    def patch(self, request: Request, project_id: int, number: int) -> PeriodSummary:
        """Parameters that you do not name stay as they are."""
        return self.save(*self.period(Action.CHANGE))

    @operation("Remove a crediting period")
    def delete(self, request: Request, project_id: int, number: int) -> None:
        remove_crediting_period(self.user, *self.period(Action.CHANGE))


class MonitoringPeriods(PeriodEndpoint):
    @list_operation("List monitoring periods", serializers.MonitoringPeriodSerializer, SpanFilters)
    def get(self, request: Request, project_id: int) -> list[dict[str, object]]:
        periods = self.project(Action.VIEW).numbered_monitoring_periods()
        return [
            {
                "number": number,
                "start": period.start,
                "end": period.end,
                "verified_credits": period.verified_credits,
            }
            for number, period in periods.items()
        ]

    @operation(
        "Set all monitoring periods",
        serializers.MonitoringPeriodsSerializer,
        takes=serializers.MonitoringPeriodsSerializer,
    )
    def put(self, request: Request, project_id: int) -> dict[str, object]:
        project, periods = self.project(Action.CHANGE), self.validated_data()["monitoring_periods"]
        verified = dict(project.monitoring_periods.values_list("end", "verified_credits"))
        for period in periods:
            period.setdefault("verified_credits", verified.get(period["end"]))
        plans = [(Span(period["start"], period["end"]), period["verified_credits"]) for period in periods]
        with field_errors(fields_of_periods("monitoring", plans)):
            set_monitoring_periods(self.user, project, plans)
        numbered = enumerate(periods, project.first_period_number)
        return {"monitoring_periods": [{**period, "number": number} for number, period in numbered]}


PERIOD = f"{PROJECT}crediting-periods/<int:number>/"
urlpatterns = [
    route("methodologies/", Methodologies, "methodologies"),
    route("projects/", Projects, "projects"),
    route(PROJECT, ProjectDetail, "project"),
    route(f"{PROJECT}crediting-periods/", CreditingPeriods, "crediting-periods"),
    route(PERIOD, CreditingPeriodDetail, "crediting-period"),
    route(f"{PROJECT}monitoring-periods/", MonitoringPeriods, "monitoring-periods"),
]
