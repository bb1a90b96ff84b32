from typing import Any

from django.http import Http404
from rest_framework import serializers
from rest_framework.request import Request

from calculations.graph.traced import unlinked
from cdmportal.core import files
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import AcceptedSerializer, list_operation, operation, route
from cdmportal.core.api.fields import WholeNumberField
from cdmportal.core.api.lists import Filters, SpanFilters, contains_filter, exact_filter
from cdmportal.core.models import Job
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint
from cdmportal.runs.api import jobs as job_api
from cdmportal.runs.api import serializers as shapes
from cdmportal.runs.models import Run
from cdmportal.runs.services import runs as services
from cdmportal.runs.services.stored import VIEWS, StoredResult, find_result


class OfRuns(ProjectEndpoint):
    topic = "Runs and results"

    def runs(self) -> Any:
        runs = Run.objects.restrict(self.user, Action.VIEW).filter(project=self.project(Action.VIEW))
        return runs.select_related("job__user").defer("definition")

    def result(self) -> StoredResult | None:
        """Of the run that the query names, or else the project's own."""
        return find_result(self.request, self.project(Action.VIEW), self.query.pop("run", None))


class RunFilters(Filters):
    status = serializers.ChoiceField(Job.Status.choices, source="job__status", required=False)
    revision = WholeNumberField(required=False)


class Runs(OfRuns):
    @list_operation("List runs, the newest first", shapes.RunSummarySerializer, RunFilters)
    def get(self, request: Request, project_id: int) -> Any:
        return self.runs()

    @operation("Calculate a project", AcceptedSerializer, takes=shapes.RunRequestSerializer)
    def post(self, request: Request, project_id: int) -> Job:
        project = self.project(Action.CHANGE)
        return services.start_run(self.user, project, **self.validated_data(project=project)).job


class RunDetail(OfRuns):
    @operation("Show a run, with its result", shapes.RunSerializer)
    def get(self, request: Request, project_id: int, number: int) -> Any:
        if not (run := self.runs().filter(number=number).first()):
            raise Http404
        run.outdated_by = run.out_of_date(run.project) if run.summary_sha256 else ""
        if run.summary_sha256:
            run.result = StoredResult(run).plain()
        return run


class OfResult(Filters):
    run = WholeNumberField(
        required=False, max_value=10**8, help_text="Its number. By default, the run that the pages show."
    )


class HistoryFilters(OfResult, SpanFilters):
    by = serializers.ChoiceField(list(VIEWS), default="years")


class History(OfRuns):
    @list_operation("The ER history", shapes.HistoryRowSerializer, HistoryFilters)
    def get(self, request: Request, project_id: int) -> Any:
        """By year, monitoring period or calendar vintage. Look at the run's checks before you rely on it."""
        table, result = self.query.pop("by"), self.result()
        if not result:
            return []
        words = ("start", "end", "partial")
        return (
            {
                **row,
                **row.get("values", {}),
                "values": row.get("values") or {key: it for key, it in row.items() if key not in words},
                "run": result.run.number,
            }
            for row in result.plain()[table]
        )


class CheckFilters(OfResult):
    level = serializers.ChoiceField(["error", "warning"], required=False)
    code = exact_filter()


class Checks(OfRuns):
    @list_operation("A run's errors and warnings", shapes.CheckSerializer, CheckFilters)
    def get(self, request: Request, project_id: int) -> Any:
        # With no run, an empty list would say that all is well.
        if not (result := self.result()):
            raise Http404
        return result.summary["checks"]


class BenchmarkFilters(OfResult, SpanFilters):
    crediting_period = WholeNumberField(required=False)


class Benchmarks(OfRuns):
    @list_operation("Each crediting period's benchmark", shapes.PeriodBenchmarkSerializer, BenchmarkFilters)
    def get(self, request: Request, project_id: int) -> Any:
        if not (result := self.result()):
            return []
        return (
            {**period, **period["benchmark"], "crediting_period": number, "run": result.run.number}
            for number, period in enumerate(result.plain()["crediting_periods"], start=1)
            if "benchmark" in period
        )


class PlantFilters(OfResult):
    name = contains_filter("name")
    in_sample = serializers.BooleanField(required=False)
    top = serializers.BooleanField(required=False)
    removed_by = exact_filter()


class BenchmarkPlants(OfRuns):
    @list_operation("Every plant of the fleet, and why it is in or out", shapes.PlantSerializer, PlantFilters)
    def get(self, request: Request, project_id: int, number: int) -> Any:
        """The sample comes first, by rank."""
        result = self.result()
        exhibits = files.get_json(result.run.exhibits_sha256) if result else []
        if not 1 <= number <= len(exhibits) or "plants" not in exhibits[number - 1]:
            raise Http404
        found = unlinked(exhibits[number - 1])
        return (
            {**it, **(found["sample"][it["rank"] - 1] if it["rank"] else {}), "in_sample": bool(it["rank"])}
            for it in sorted(found["plants"], key=lambda it: it["rank"] or float("inf"))
        )


urlpatterns = [
    route(f"{PROJECT}runs/", Runs, "runs"),
    route(f"{PROJECT}runs/<int:number>/", RunDetail, "run"),
    route(f"{PROJECT}history/", History, "history"),
    route(f"{PROJECT}checks/", Checks, "checks"),
    route(f"{PROJECT}benchmarks/", Benchmarks, "benchmarks"),
    route(f"{PROJECT}benchmarks/<int:number>/plants/", BenchmarkPlants, "plants"),
    *job_api.urlpatterns,
]
