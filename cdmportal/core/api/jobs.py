"""The API's routes for jobs of every kind."""

from django.db.models import QuerySet
from django.urls import resolve, reverse
from rest_framework import serializers
from rest_framework.request import Request

from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import AcceptedSerializer, Endpoint, list_operation, operation, route
from cdmportal.core.api.fields import ReadOptionsField, StrictSerializer, WholeNumberField
from cdmportal.core.api.job_serializers import JobSummarySerializer
from cdmportal.core.api.lists import Filters, exact_filter
from cdmportal.core.models import Job
from cdmportal.reports.models import Export
from cdmportal.runs.api.serializers import Result
from cdmportal.runs.models import Run
from cdmportal.runs.services.results import StoredResult


class JobSerializer(JobSummarySerializer):
    made = serializers.URLField(
        allow_null=True, help_text="What a finished job has made, if that has an address."
    )
    result = Result(required=False, help_text="For a finished run. Failed checks are part of it.")

    class Meta(JobSummarySerializer.Meta):
        fields = (*JobSummarySerializer.Meta.fields, "made", "result")


class AnswersSerializer(StrictSerializer):
    read = ReadOptionsField()


class JobFilters(Filters):
    project = WholeNumberField(source="project_id", required=False)
    status = serializers.ChoiceField(Job.Status.choices, required=False)
    kind = exact_filter()


class JobEndpoint(Endpoint):
    topic = "Jobs"

    def job(self, action: Action) -> Job:
        return Job.objects.get_for(self.user, action, pk=self.kwargs["job_id"])


class Jobs(JobEndpoint):
    @list_operation("List jobs, the newest first", JobSummarySerializer, JobFilters)
    def get(self, request: Request) -> QuerySet[Job]:
        return Job.objects.restrict(self.user, Action.VIEW).order_by("-pk")


def _path_of_product(job: Job) -> str:
    """Return the API's address of what a finished job has made, if that has one."""
    match job.kind:
        case "run":
            return reverse("api-run", args=[job.project_id, job.run.number])
        case "import":
            return reverse("api-project", args=[job.project_id])
        case "export":
            export = Export.objects.get(job=job)
            return reverse("api-document-file", args=[export.project_id, export.pk])
        case "month-end" | "month-end-saving":
            return reverse("api-month-end", args=[job.pk])
        case "monitoring-data":
            # The job leads to one of the draft's pages, whose address has the same arguments.
            return reverse("api-upload", kwargs=resolve(job.next_url).kwargs)
        case "grid-factor":
            return reverse("api-grid", kwargs=resolve(job.next_url).kwargs)
        case "claim":
            page = resolve(job.back_url)
            return reverse(f"api-{page.url_name}", kwargs=page.kwargs)
    return ""


class JobDetail(JobEndpoint):
    @operation("Follow a job", JobSerializer)
    def get(self, request: Request, job_id: int) -> Job:
        job = self.job(Action.VIEW)
        is_done = job.status == Job.Status.DONE
        # The serializer takes these from the job, like its own fields.
        vars(job)["made"] = (
            request.build_absolute_uri(path) if is_done and (path := _path_of_product(job)) else None
        )
        if is_done and (run := Run.objects.filter(job=job).first()):
            vars(job)["result"] = StoredResult(run).plain()
        return job


class JobCancellation(JobEndpoint):
    @operation("Cancel a job", JobSummarySerializer)
    def post(self, request: Request, job_id: int) -> Job:
        """A job that has ended stays as it is."""
        jobs.cancel(self.job(Action.CHANGE), self.user)
        return self.job(Action.CHANGE)


class JobAnswers(JobEndpoint):
    @operation("Answer a failed job's questions", AcceptedSerializer, takes=AnswersSerializer)
    def post(self, request: Request, job_id: int) -> Job:
        """For a fleet or a series that can be read in several ways. A new job reads it with your answers."""
        job = self.job(Action.CHANGE)
        if not any(problem.question for problem in job.problem_list):
            raise serializers.ValidationError("This job asks nothing.")
        return jobs.enqueue_with_answers(job, self.user, self.validated_data()["read"])


urlpatterns = [
    route("jobs/", Jobs, "jobs"),
    route("jobs/<int:job_id>/", JobDetail, "job"),
    route("jobs/<int:job_id>/cancel/", JobCancellation, "job-cancel"),
    route("jobs/<int:job_id>/answer/", JobAnswers, "job-answer"),
]
