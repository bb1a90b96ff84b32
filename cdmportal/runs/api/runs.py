"""The API's routes for runs, and for the history, the checks and the benchmarks of their results."""

from collections.abc import Iterator

import msgspec
from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.request import Request

from calculations.graph.figures import Figure
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import AcceptedSerializer, list_operation, operation, route
from cdmportal.core.api.fields import StrictSerializer, WholeNumberField
from cdmportal.core.api.lists import Filters, SpanFilters, contains_filter, exact_filter
from cdmportal.core.models import Job
from cdmportal.core.tables import Row
from cdmportal.projects.api.projects import PERIOD, PROJECT, ProjectEndpoint
from cdmportal.runs.api.exclusions import ExclusionPreview
from cdmportal.runs.api.serializers import (
    CheckSerializer,
    HistoryRowSerializer,
    PeriodBenchmarkSerializer,
    PlantSerializer,
    RunRequestSerializer,
    RunSerializer,
    RunSummarySerializer,
)
from cdmportal.runs.models import Run, RunQuerySet
from cdmportal.runs.services.results import StoredResult
from cdmportal.runs.services.runs import RunRequest, start_run
from cdmportal.runs.tables import PERIOD_LABELS


def _numbers(cells: Row) -> dict[str, float | None]:
    return {key: cell.value for key, cell in cells.items() if isinstance(cell, Figure)}


class RunsEndpoint(ProjectEndpoint):
    topic = "Runs and results"

    def runs(self) -> RunQuerySet:
        return Run.objects.of_project(self.project(Action.VIEW), self.user)

    def result(self) -> StoredResult | None:
        """Return the result of the run that the query names, or else the project's own."""
        number, finished = self.query.pop("run", None), self.runs().finished()
        run = finished.first() if number is None else get_object_or_404(finished, number=number)
        return StoredResult(run) if run else None


class RunFilters(Filters):
    status = serializers.ChoiceField(Job.Status.choices, source="job__status", required=False)
    revision = WholeNumberField(required=False)


class Runs(RunsEndpoint):
    @list_operation("List runs, the newest first", RunSummarySerializer, RunFilters)
    def get(self, request: Request, project_id: int) -> QuerySet[Run]:
        return self.runs()

    @operation("Calculate a project", AcceptedSerializer, takes=RunRequestSerializer)
    def post(self, request: Request, project_id: int) -> Job:
        project = self.project(Action.ENTER_DATA)
        return start_run(self.user, project, RunRequest(**self.validated_data(project=project))).job


class RunDetail(RunsEndpoint):
    @operation("Show a run, with its result", RunSerializer)
    def get(self, request: Request, project_id: int, number: int) -> Run:
        return get_object_or_404(self.runs(), number=number)


class RunQuery(StrictSerializer):
    run = WholeNumberField(
        required=False, max_value=10**8, help_text="Its number. By default, the run that the pages show."
    )


class ResultFilters(Filters, RunQuery):
    pass


class HistoryFilters(ResultFilters, SpanFilters):
    by = serializers.ChoiceField(list(PERIOD_LABELS), default="years")


class History(RunsEndpoint):
    @list_operation("The ER history", HistoryRowSerializer, HistoryFilters)
    def get(self, request: Request, project_id: int) -> list[Row]:
        """By month, year, monitoring period or calendar vintage. Look at the run's checks before you rely on it."""
        table = self.query.pop("by")
        if not (result := self.result()):
            return []
        periods = [(period, _numbers(period.values)) for period in result.summary.periods(table)]
        run = result.run.number
        return [{**vars(period), **values, "values": values, "run": run} for period, values in periods]


class CheckFilters(ResultFilters):
    level = serializers.ChoiceField(["error", "warning"], required=False)
    code = exact_filter()


class Checks(RunsEndpoint):
    @list_operation("A run's errors and warnings", CheckSerializer, CheckFilters)
    def get(self, request: Request, project_id: int) -> list[Row]:
        # With no run, an empty list would say that all is well.
        if not (result := self.result()):
            raise Http404
        return [check.as_dict() for check in result.summary.checks]


class BenchmarkFilters(ResultFilters, SpanFilters):
    crediting_period = WholeNumberField(required=False)


class Benchmarks(RunsEndpoint):
    @list_operation("Each crediting period's benchmark", PeriodBenchmarkSerializer, BenchmarkFilters)
    def get(self, request: Request, project_id: int) -> list[Row]:
        if not (result := self.result()):
            return []
        return [
            {
                **period.span.as_dict(),
                **msgspec.to_builtins(period.benchmark),
                "values": _numbers(period.values),
                "crediting_period": number,
                "run": result.run.number,
            }
            for number, period in enumerate(result.summary.crediting_periods, start=1)
            if period.benchmark
        ]


class PlantFilters(ResultFilters):
    name = contains_filter("name")
    in_sample = serializers.BooleanField(required=False)
    top = serializers.BooleanField(required=False)
    removed_by = exact_filter()


class BenchmarkPlants(RunsEndpoint):
    @list_operation("Every plant of the fleet, and why it is in or out", PlantSerializer, PlantFilters)
    def get(self, request: Request, project_id: int, number: int) -> Iterator[Row]:
        """The sample comes first, by rank."""
        result = self.result()
        periods = result.summary.crediting_periods if result else ()
        if not (result and 1 <= number <= len(periods) and periods[number - 1].benchmark):
            raise Http404
        exhibits = result.exhibits[number - 1]
        figures = {plant.rank: _numbers(vars(plant)) for plant in exhibits.sample}
        return (
            {
                **vars(plant),
                **figures.get(plant.rank or 0, {}),
                "in_sample": bool(plant.rank),
                "why": {key: reason for key, (_, reason) in plant.verdicts.items()},
            }
            for plant in sorted(exhibits.plants, key=lambda plant: plant.rank or float("inf"))
        )


urlpatterns = [
    route(f"{PROJECT}runs/", Runs, "runs"),
    route(f"{PROJECT}runs/<int:number>/", RunDetail, "run"),
    route(f"{PROJECT}history/", History, "history"),
    route(f"{PROJECT}checks/", Checks, "checks"),
    route(f"{PROJECT}benchmarks/", Benchmarks, "benchmarks"),
    route(f"{PROJECT}benchmarks/<int:number>/plants/", BenchmarkPlants, "plants"),
    route(f"{PERIOD}exclusions/preview/", ExclusionPreview, "exclusion-preview"),
]
