from calculations.tools.grid.margins import grid_factor
from calculations.tools.grid.options import read_options
from cdmportal.core import audit, files, jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.factors.services import current_version
from cdmportal.grids.models import GridFactor
from cdmportal.grids.services import GridJobArguments
from cdmportal.projects.models import Upload
from cdmportal.projects.services.fleets import get_or_create_fleet
from cdmportal.projects.services.parsed_fleets import stored_fleet
from cdmportal.projects.services.uploads import with_job_answers


@jobs.handles("grid-factor", queue="uploads", asks_questions=True)
def calculate_grid_factor(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    arguments = job.arguments_as(GridJobArguments)
    upload = with_job_answers(Upload.objects.get_for(job.user, Action.CHANGE, pk=arguments.upload), job)
    report(0.1, "Reading the plants")
    fleet = stored_fleet(upload)
    report(0.6, "Calculating the margins")
    options = read_options(arguments.options, "The grid factor's options")
    result = grid_factor(fleet, options, current_version().factors)
    trace = result.trace()
    summary_sha256, trace_sha256 = files.put_json(result.linked(trace)[0]), files.put(trace.to_bytes())

    def publish() -> None:
        grid = GridFactor.objects.create(
            organisation=upload.organisation,
            name=arguments.name,
            fleet=get_or_create_fleet(upload, fleet),
            options=arguments.options,
            summary_sha256=summary_sha256,
            trace_sha256=trace_sha256,
        )
        audit.record(job.user, f"Calculated the grid factor {grid}", organisation_id=upload.organisation_id)
        job.outcome, job.next_url = "The grid factor is calculated.", grid.get_absolute_url()

    return publish
