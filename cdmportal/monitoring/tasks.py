from django.urls import reverse

from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.monitoring.services import (
    drafts,
    series_jobs,  # noqa: F401 (it registers the jobs of series)
)
from cdmportal.projects.models import Project


@jobs.handles("monitoring-data", queue="uploads")
def read_data(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    project = Project.objects.get_for(job.user, Action.CHANGE, pk=job.project_id)
    report(0.2, "Reading the rows, and comparing them with the stored ones")
    request = job.arguments_as(drafts.UploadRequest)
    draft = drafts.build_draft(project, request)

    def publish() -> None:
        drafts.save_draft(job.user, draft, request)
        job.next_url = reverse(
            "data-mapping" if draft.needs_mapping else "data-preview", args=[project.pk, draft.pk]
        )

    return publish
