from typing import Any

from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from calculations import InputError
from cdmportal.accounts.views import signed_in
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.projects.models import Project
from cdmportal.runs import services
from cdmportal.runs.models import Run
from cdmportal.runs.stored import StoredResult


class AcceptedSerializer(serializers.Serializer):
    job = serializers.URLField(help_text="Poll this until the status is done or failed.")


class RunRequestSerializer(serializers.Serializer):
    through = serializers.DateField(required=False, help_text="Stop on this day.")


class JobSerializer(serializers.Serializer):
    status = serializers.ChoiceField(Job.Status.choices)
    progress = serializers.FloatField(help_text="From 0 to 1.")
    project = serializers.IntegerField(source="project_id", allow_null=True)
    error = serializers.CharField(allow_null=True, help_text="A line for each problem: its place and cause.")
    notes = serializers.ListField(child=serializers.CharField(), help_text="Doubts about an imported file.")
    result = serializers.DictField(
        required=False, help_text="For a finished run: what `cdmportal calculate --json` prints."
    )


def accepted(request: Request, job: Job) -> Response:
    url = request.build_absolute_uri(reverse("api-job", args=[job.pk]))
    return Response({"job": url}, status=202, headers={"Location": url})


class ProjectRuns(APIView):
    @extend_schema(
        summary="Calculate a project", request=RunRequestSerializer, responses={202: AcceptedSerializer}
    )
    def post(self, request: Request, project_id: int) -> Response:
        project = Project.objects.get_for(request.user, Action.CHANGE, pk=project_id)
        asked = RunRequestSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        try:
            run = services.start_run(signed_in(request), project, asked.validated_data.get("through"))
        except InputError as error:
            raise serializers.ValidationError({"detail": str(error)}) from None
        return accepted(request, run.job)


class JobDetail(APIView):
    @extend_schema(summary="Follow a job", responses=JobSerializer)
    def get(self, request: Request, job_id: int) -> Response:
        job = Job.objects.get_for(request.user, Action.VIEW, pk=job_id)
        answer: dict[str, Any] = dict(JobSerializer(job).data)
        if job.status == Job.Status.DONE and (run := Run.objects.filter(job=job).first()):
            answer["result"] = StoredResult(run).plain()
        return Response(answer)
