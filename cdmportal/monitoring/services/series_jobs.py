"""The jobs that read series: one makes a preview for the pages, and one stores the files at once for the API."""

from collections.abc import Sequence

from django.urls import reverse

from calculations.common.formatting import listed
from calculations.common.problems import MOST_PROBLEMS, InputError
from calculations.inputs.hours import Stream
from calculations.readers.settings.options import laid_over
from calculations.readers.settings.remembered import Settings
from cdmportal.accounts.models import User
from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.monitoring.services import series_upload
from cdmportal.monitoring.services.series_preview import preview_of
from cdmportal.monitoring.services.series_upload import SeriesReading
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services.changes import refuse_if_archived

STORE, PREVIEW = "series", "series-preview"


def _start(
    kind: str, user: User, project: Project, stream: Stream, uploads: Sequence[Upload], **more: object
) -> Job:
    refuse_if_archived(project)
    return jobs.enqueue(
        kind,
        f"Reading {listed((upload.name for upload in uploads), separator=', ')}",
        user=user,
        **project.ids,
        arguments={"uploads": [upload.pk for upload in uploads], "stream": stream.key, **more},
        back_url=f"{reverse('series', args=[project.pk, stream.key])}#upload",
    )


def start_storing(
    user: User, project: Project, stream: Stream, uploads: Sequence[Upload], read: Settings, *, remember: bool
) -> Job:
    """`read` is laid over the remembered answers."""
    return _start(STORE, user, project, stream, uploads, read=read, remember=remember)


def start_preview(
    user: User, project: Project, stream: Stream, files: Sequence[tuple[Upload, Settings | None]]
) -> Job:
    """A file without settings is read as usual."""
    uploads, settings = zip(*files, strict=True)
    return _start(PREVIEW, user, project, stream, uploads, settings=settings)


def _opened(job: Job, report: jobs.ReportProgress) -> tuple[SeriesReading, list[Upload]]:
    project = Project.objects.get_for(job.user, Action.CHANGE, pk=job.project_id)
    stream = next(stream for stream in project.declaration.streams if stream.key == job.arguments["stream"])
    uploads = Upload.objects.in_bulk(job.arguments["uploads"])
    return SeriesReading(project, stream, report), [uploads[key] for key in job.arguments["uploads"]]


@jobs.handles(STORE, queue="uploads", asks_questions=True)
def store_series(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    reading, uploads = _opened(job, report)
    project, uploads = reading.project, sorted(uploads, key=lambda upload: upload.name)
    usual = [reading.usual_settings(upload) for upload in uploads]
    settings = (laid_over(found, job.arguments.get("read", {})) for found, _ in usual)
    reading.read(list(zip(uploads, settings, strict=True)), may_read_anew=False)
    if problems := reading.check():
        raise InputError(*problems[:MOST_PROBLEMS])

    def publish() -> None:
        job.outcome = series_upload.save(
            job.user, project, reading.files, [file.pk for file in reading.stored]
        )
        if job.arguments.get("remember"):
            series_upload.remember(job.user, project, reading.files)
        job.notes = [note for _, notes in usual for note in notes]
        job.notes += [note for file in reading.files for note in file.notes]
        job.next_url = reverse("series", args=[project.pk, reading.stream.key])

    return publish


@jobs.handles(PREVIEW, queue="uploads")
def preview_series(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    reading, uploads = _opened(job, report)
    files = sorted(zip(uploads, job.arguments["settings"], strict=True), key=lambda file: file[0].name)
    reading.read(files, may_read_anew=True)
    sha256 = preview_of(reading).store()

    def publish() -> None:
        job.arguments["preview"] = sha256
        job.save(update_fields=["arguments"])
        job.next_url = reverse("series-preview", args=[reading.project.pk, reading.stream.key, job.pk])

    return publish
