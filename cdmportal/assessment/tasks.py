from calculations.common.problems import InputError
from calculations.readers.fleets.fleet import for_benchmark
from cdmportal.assessment.services.changes import use_fleet
from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services.changes import lock_project
from cdmportal.projects.services.fleets import get_or_create_fleet
from cdmportal.projects.services.parsed_fleets import stored_fleet
from cdmportal.projects.services.uploads import with_job_answers


@jobs.handles("practice-fleet", queue="uploads", asks_questions=True)
def read_fleet(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    project_id = Project.objects.get_for(job.user, Action.CHANGE, pk=job.project_id).pk
    upload = with_job_answers(Upload.objects.get(pk=job.arguments["upload"]), job)
    report(0.2, "Reading the plants")
    parsed = for_benchmark(stored_fleet(upload))

    def publish() -> None:
        project = lock_project(project_id, job.user, Action.CHANGE)
        if not (period := project.crediting_periods.filter(pk=job.arguments["period"]).first()):
            raise InputError.at("", "The crediting period has been removed in the meantime.")
        fleet = get_or_create_fleet(upload, parsed)
        use_fleet(job.user, period, fleet)
        job.outcome, job.notes = f"Read {fleet}.", list(parsed.notes)

    return publish
