from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.reports.documents.builder import Maker
from cdmportal.reports.models import Export


# With the uploads, so that a large package does not hold up short runs.
@jobs.handles("export", queue="uploads")
def make_export(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    export = Export.objects.get_for(job.user, Action.VIEW, job=job)
    maker = Maker(export, report)
    maker.make()

    def publish() -> None:
        export.save()
        job.outcome, job.notes = "Your file is ready.", maker.warnings
        job.next_url = f"{job.back_url}&ready={export.pk}"

    return publish
