from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.reports.documents.builder import DocumentBuilder
from cdmportal.reports.models import Export


# An export is long work. It goes with the uploads only where no worker takes the long queue.
@jobs.handles("export", queue="uploads")
def make_export(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    export = Export.objects.get_for(job.user, Action.VIEW, job=job)
    builder = DocumentBuilder(export, report)
    builder.build()

    def publish() -> None:
        export.save()
        job.outcome, job.notes = "Your file is ready.", builder.warnings
        job.next_url = f"{job.back_url}&ready={export.pk}"

    return publish
