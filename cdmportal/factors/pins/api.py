from collections.abc import Iterable

from rest_framework.request import Request

from calculations.defaults import Factor
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import list_operation, operation, route
from cdmportal.core.api.fields import WholeNumberField
from cdmportal.factors.api import FactorFilters, FactorsEndpoint, FactorSerializer
from cdmportal.factors.pins import services
from cdmportal.factors.pins.models import PeriodPin
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint
from cdmportal.projects.shortcuts import numbered_period


class ProjectFactorFilters(FactorFilters):
    crediting_period = WholeNumberField(
        required=False, help_text="Those for what is fixed for the period with this number."
    )


class ProjectFactors(ProjectEndpoint):
    topic = FactorsEndpoint.topic

    @list_operation("List the default factors that a project uses", FactorSerializer, ProjectFactorFilters)
    def get(self, request: Request, project_id: int) -> Iterable[Factor]:
        project, number = self.project(Action.VIEW), self.query.pop("crediting_period", None)
        pin = PeriodPin.objects.filter(period=numbered_period(project, number)).first() if number else None
        return (pin.version if pin else services.version_of(project)).factors.entries


class SwitchToSiteFactors(ProjectEndpoint):
    operation_name = "FollowingSite"
    topic = FactorsEndpoint.topic

    @operation("Change from imported factors to the site's")
    def post(self, request: Request, project_id: int) -> None:
        services.follow_site(self.user, self.project(Action.CHANGE))


urlpatterns = [
    route(f"{PROJECT}factors/", ProjectFactors, "project-factors"),
    route(f"{PROJECT}factors/follow-site/", SwitchToSiteFactors, "follow-site"),
]
