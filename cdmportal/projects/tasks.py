from django.urls import reverse

from calculations.readers.fleets.fleet import for_benchmark
from cdmportal.core import jobs, timers
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services import fleets
from cdmportal.projects.services.deletion import purge_hidden_projects
from cdmportal.projects.services.parsed_fleets import stored_fleet
from cdmportal.projects.services.uploads import with_job_answers

timers.every(seconds=600)(purge_hidden_projects)


@jobs.handles("fleet", queue="uploads", asks_questions=True)
def read_fleet(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    project = Project.objects.get_for(job.user, Action.CHANGE, pk=job.project_id)
    upload = with_job_answers(Upload.objects.get(pk=job.arguments["upload"]), job)
    report(0.2, "Reading the plants")
    parsed = for_benchmark(stored_fleet(upload))

    def publish() -> None:
        fleet = fleets.get_or_create_fleet(upload, parsed)
        fleets.use_fleet(job.user, project, job.arguments["period"], fleet)
        job.outcome, job.notes = f"Read {fleet}.", list(parsed.notes)
        job.notes += fleets.fleet_warnings(project, job.arguments["period"], parsed)
        job.next_url = reverse("project", args=[project.pk])

    return publish
