from django.urls import reverse

from calculations.readers.fleets.fleet import for_benchmark
from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services import setup as services
from cdmportal.projects.services.definitions import stored_fleet


@jobs.handles("fleet", queue="uploads", asks_questions=True)
def read_fleet(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    project = Project.objects.get_for(job.user, Action.CHANGE, pk=job.project_id)
    upload = services.answered(Upload.objects.get(pk=job.arguments["upload"]), job)
    report(0.2, "Reading the plants")
    read = for_benchmark(stored_fleet(upload))

    def publish() -> None:
        fleet = services.keep_fleet(upload, read)
        services.use_fleet(job.user, project, job.arguments["period"], fleet)
        job.outcome, job.notes = f"Read {fleet}.", list(read.notes)
        job.notes += services.fleet_doubts(project, job.arguments["period"], read)
        job.next_url = reverse("project", args=[project.pk])

    return publish
