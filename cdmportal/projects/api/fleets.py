"""The API's routes for a crediting period's fleet, and for the plants that are excluded from it."""

from django.db.models import QuerySet
from django.http import Http404
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request

from cdmportal.accounts.models import Organisation, User
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import AcceptedSerializer, Endpoint, list_operation, operation, route
from cdmportal.core.api.fields import WholeNumberField
from cdmportal.core.api.lists import Filters, contains_filter
from cdmportal.core.models import Job
from cdmportal.projects.api import serializers
from cdmportal.projects.api.projects import PERIOD, PeriodEndpoint, PeriodSummary, period_summaries
from cdmportal.projects.models import CreditingPeriod, Exclusion, Fleet, Project
from cdmportal.projects.services import fleets


def chosen_fleet(user: User, organisation: Organisation, fleet_id: int) -> Fleet:
    if not (fleet := fleets.fleets_for(user, organisation).filter(pk=fleet_id).first()):
        raise ValidationError({"fleet": [f"{organisation} has no fleet with this id."]})
    return fleet


class BenchmarkEndpoint(PeriodEndpoint):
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

    @list_operation("List your organisations' fleets", serializers.FleetSerializer, FleetFilters)
    def get(self, request: Request) -> QuerySet[Fleet]:
        return Fleet.objects.restrict(self.user, Action.VIEW).select_related("upload").order_by("pk")


class PeriodFleet(BenchmarkEndpoint):
    @operation("Upload a crediting period's fleet", AcceptedSerializer, takes=serializers.FleetFileSerializer)
    def post(self, request: Request, project_id: int, number: int) -> Job:
        return fleets.upload_fleet(
            self.user, *self.period(Action.CHANGE), number, self.validated_data()["file"]
        )

    @operation(
        "Choose a stored fleet",
        serializers.CreditingPeriodSerializer,
        takes=serializers.FleetChoiceSerializer,
    )
    def put(self, request: Request, project_id: int, number: int) -> PeriodSummary:
        project, period = self.period(Action.CHANGE)
        fleet = chosen_fleet(self.user, project.organisation, self.validated_data()["fleet"])
        fleets.use_fleet(self.user, project, period.pk, fleet)
        return period_summaries(project)[period.pk]


class ExclusionFilters(Filters):
    plant = contains_filter("plant")


class Exclusions(BenchmarkEndpoint):
    @list_operation(
        "List the plants kept out of a benchmark", serializers.ExclusionSerializer, ExclusionFilters
    )
    def get(self, request: Request, project_id: int, number: int) -> QuerySet[Exclusion]:
        return self.period(Action.VIEW)[1].exclusions.all()

    @operation(
        "Exclude a plant",
        serializers.ExclusionSerializer,
        takes=serializers.NewExclusionSerializer,
        status=201,
    )
    def post(self, request: Request, project_id: int, number: int) -> Exclusion | None:
        (project, period), body = self.period(Action.CHANGE), self.validated_data()
        fleets.exclude_plant(self.user, project, period.pk, **body)
        return fleets.exclusion_of(period, body["plant"])


class ExclusionDetail(BenchmarkEndpoint):
    @operation("End an exclusion")
    def delete(self, request: Request, project_id: int, number: int, exclusion_id: int) -> None:
        project, period = self.period(Action.CHANGE)
        if not (exclusion := period.exclusions.filter(pk=exclusion_id).first()):
            raise Http404
        fleets.include_plant(self.user, project, period.pk, exclusion.plant)


urlpatterns = [
    route("fleets/", Fleets, "fleets"),
    route(f"{PERIOD}fleet/", PeriodFleet, "fleet"),
    route(f"{PERIOD}exclusions/", Exclusions, "exclusions"),
    route(f"{PERIOD}exclusions/<int:exclusion_id>/", ExclusionDetail, "exclusion"),
]
