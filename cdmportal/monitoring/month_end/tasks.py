from django.urls import reverse

from cdmportal.core import jobs
from cdmportal.core.models import Job
from cdmportal.monitoring.month_end.services import drops
from cdmportal.monitoring.month_end.services.preview import Arguments, MonthEndPreview


@jobs.handles(drops.READING, queue="uploads")
def read_files(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    return _publisher(job, drops.read(job.user, job.arguments_as(Arguments), report))


@jobs.handles(drops.SAVING, queue="uploads", saves_in_parts=True)
def save_entries(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    # Each project is saved at once and not at the job's end. A second attempt skips those that are saved.
    return _publisher(job, *drops.save(job.user, job.arguments_as(Arguments), report))


def _publisher(job: Job, preview: MonthEndPreview, outcome: str = "") -> jobs.Publish:
    sha256 = preview.store()

    def publish() -> None:
        job.arguments["review"] = sha256
        job.save(update_fields=["arguments"])
        job.outcome, job.next_url = outcome, reverse("month-end-review", args=[job.pk])

    return publish
