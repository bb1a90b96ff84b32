"""Channels and formulas in the API."""

from rest_framework import serializers
from rest_framework.request import Request

from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import list_operation, operation, route
from cdmportal.core.api.fields import ReasonField, StrictSerializer
from cdmportal.core.api.lists import SpanFilters, exact_filter
from cdmportal.monitoring.services.data import current_derivation
from cdmportal.monitoring.services.formulas import change_formulas
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint
from cdmportal.projects.models import Project


class FormulasSerializer(StrictSerializer):
    channels = serializers.DictField(help_text="By name, as `[channels]` in project.toml writes them.")
    formulas = serializers.DictField(
        help_text="By what they give, as `[formulas]` in project.toml writes them."
    )


class FormulasChangeSerializer(FormulasSerializer):
    reason = ReasonField(
        optional=True, help_text="Needed if this changes values that the project already has."
    )
    withdraw_superseded = serializers.BooleanField(
        default=False,
        help_text="Withdraw the stored values that a formula now gives, and those of removed channels.",
    )


class FormulaResultSerializer(serializers.Serializer):
    subject = serializers.CharField(help_text="A monitored symbol, or a fuel.")
    start = serializers.DateField()
    end = serializers.DateField()
    value = serializers.FloatField()
    unit = serializers.CharField()
    formula = serializers.CharField()


class FormulaResultFilters(SpanFilters):
    subject = exact_filter()


class FormulaEndpoint(ProjectEndpoint):
    topic = "Channels and formulas"


class Formulas(FormulaEndpoint):
    @operation("Show the channels and formulas", FormulasSerializer)
    def get(self, request: Request, project_id: int) -> Project:
        return self.project(Action.VIEW)

    @operation("Set the channels and formulas", FormulasSerializer, takes=FormulasChangeSerializer)
    def put(self, request: Request, project_id: int) -> Project:
        """A channel's values are sent as readings, with its name as the symbol."""
        project, body = self.project(Action.CHANGE), self.validated_data()
        change_formulas(
            self.user,
            project,
            body["channels"],
            body["formulas"],
            "Set the channels and formulas",
            body["reason"],
            withdraw_superseded=body["withdraw_superseded"],
        )
        return project


class Results(FormulaEndpoint):
    @list_operation("List what the formulas give", FormulaResultSerializer, FormulaResultFilters)
    def get(self, request: Request, project_id: int) -> list[dict[str, object]]:
        project = self.project(Action.VIEW)
        return [
            {
                "subject": result.formula.subject,
                "start": result.span.start,
                "end": result.span.end,
                "value": result.measure.number,
                "unit": result.measure.unit,
                "formula": result.formula.term.text,
            }
            for result in current_derivation(project).formulas.results
        ]


urlpatterns = [
    route(f"{PROJECT}formulas/", Formulas, "formulas"),
    route(f"{PROJECT}formulas/results/", Results, "formula-results"),
]
