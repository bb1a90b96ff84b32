from dataclasses import asdict
from functools import partial

from django.urls import reverse

from cdmportal.core import jobs, timers
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.monitoring.models import Draft
from cdmportal.monitoring.services.data import StoredCounts, retry_if_changed
from cdmportal.monitoring.services.raw_records import has_unused_channels
from cdmportal.monitoring.services.staging import sweep_staged_rows
from cdmportal.monitoring.services.uploads import (
    drafts,
    series_jobs,  # noqa: F401 (it registers the jobs of series)
)
from cdmportal.monitoring.services.uploads.confirming import JOB_KIND, Confirmation, ConfirmationArguments
from cdmportal.monitoring.services.uploads.preview import Preview
from cdmportal.projects.models import Project

timers.every(seconds=60)(sweep_staged_rows)


@jobs.handles("monitoring-data", queue="uploads")
def read_data(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    project = Project.objects.get_for(job.user, Action.ENTER_DATA, pk=job.project_id)
    report(0.2, "Reading the rows, and comparing them with the stored ones")
    request = job.arguments_as(drafts.UploadRequest)
    draft = drafts.build_draft(project, request)

    def publish() -> None:
        drafts.save_draft(job.user, draft, request)
        job.next_url = reverse(
            "data-mapping" if draft.needs_mapping else "data-preview", args=[project.pk, draft.pk]
        )

    return publish


@jobs.handles(JOB_KIND, queue="uploads")
def confirm_upload(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    project = Project.objects.get_for(job.user, Action.ENTER_DATA, pk=job.project_id)
    arguments, known_channels = job.arguments_as(ConfirmationArguments), set(project.channels)
    draft = Draft.objects.get(project=project, pk=arguments.draft)
    report(0.1, "Comparing the rows with the stored ones")

    def progress(share: float) -> None:
        report(0.4 + 0.6 * share, "Writing the rows, which nobody sees until all are written")

    preview = Preview.load(draft.content_sha256)
    confirmation = Confirmation(job.user, project, draft, preview, arguments.reason, arguments.remembers)
    store = retry_if_changed(project, partial(confirmation.stage, progress))

    def publish() -> None:
        edit = store()
        job.outcome, job.arguments["stored"] = (
            f"{draft}: {edit.summary}.",
            asdict(StoredCounts.of(project, edit)),
        )
        job.save(update_fields=["arguments"])
        needs_formulas = has_unused_channels(project, project.channels.keys() - known_channels)
        job.next_url = reverse("formulas" if needs_formulas else "data", args=[project.pk])

    return publish
