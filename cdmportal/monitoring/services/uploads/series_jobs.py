"""The jobs that read series: one makes a preview for the pages, and one stores the files at once for the API."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import msgspec
from django.urls import reverse
from django.utils import timezone

from calculations.common.formatting import listed
from calculations.common.problems import MOST_PROBLEMS, InputError
from calculations.inputs.hours import Stream
from calculations.readers.settings.options import merge_settings
from calculations.readers.settings.remembered import Settings
from cdmportal.accounts.models import User
from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.monitoring.services.uploads.series_preview import SeriesPreview, preview_of
from cdmportal.monitoring.services.uploads.series_upload import SeriesSave, SeriesUploadReader
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services.changes import refuse_if_archived
from cdmportal.projects.services.uploads import are_large

STORE, PREVIEW = "series", "series-preview"
# Series of this size take about a second to read.
LARGE_SERIES_BYTES = 20 * 2**20


@dataclass(frozen=True)
class Arguments:
    stream: str
    uploads: list[int]
    # For storing: the answers to lay over the remembered ones, and whether to remember the outcome.
    read: dict[str, object] = field(default_factory=dict)
    remember: bool = False
    # For a preview: each upload's settings, or None for the usual ones, and then the hash of the stored preview.
    settings: list[dict[str, object] | None] = field(default_factory=list)
    preview: str = ""


def _start(kind: str, user: User, project: Project, uploads: Sequence[Upload], arguments: Arguments) -> Job:
    refuse_if_archived(project)
    return jobs.enqueue(
        kind,
        f"Reading {listed((upload.name for upload in uploads), separator=', ')}",
        user=user,
        is_long=are_large(uploads, LARGE_SERIES_BYTES),
        **project.ids,
        arguments=arguments,
        back_url=f"{reverse('series', args=[project.pk, arguments.stream])}#upload",
    )


def start_storing(
    user: User, project: Project, stream: Stream, uploads: Sequence[Upload], read: Settings, *, remember: bool
) -> Job:
    keys = [upload.pk for upload in uploads]
    return _start(STORE, user, project, uploads, Arguments(stream.key, keys, dict(read), remember))


def start_preview(user: User, project: Project, stream: str, files: Mapping[Upload, Settings | None]) -> Job:
    settings = [None if given is None else dict(given) for given in files.values()]
    keys = [upload.pk for upload in files]
    return _start(PREVIEW, user, project, list(files), Arguments(stream, keys, settings=settings))


def keep_preview(user: User, project: Project, stream: str, preview: SeriesPreview) -> Job:
    """Give a preview that another job has made its own screen, which shows a finished job."""
    keys, settings = [file.upload_id for file in preview.files], [file.settings for file in preview.files]
    job = Job.objects.create(
        kind=PREVIEW,
        title=f"Reading {listed((file.name for file in preview.files), separator=', ')}"[:300],
        user_id=user.pk,
        **project.ids,
        arguments=msgspec.to_builtins(
            Arguments(stream, keys, settings=list(settings), preview=preview.store())
        ),
        status=Job.Status.DONE,
        finished=timezone.now(),
    )
    job.next_url = reverse("series-preview", args=[project.pk, stream, job.pk])
    job.save(update_fields=["next_url"])
    return job


def _open_job(job: Job, report: jobs.ReportProgress) -> tuple[Arguments, SeriesUploadReader, list[Upload]]:
    project = Project.objects.get_for(job.user, Action.ENTER_DATA, pk=job.project_id)
    arguments = job.arguments_as(Arguments)
    uploads = Upload.objects.in_bulk(arguments.uploads)
    reader = SeriesUploadReader(project, arguments.stream, report)
    return arguments, reader, [uploads[key] for key in arguments.uploads]


@jobs.handles(STORE, queue="uploads", asks_questions=True)
def store_series(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    arguments, reader, uploads = _open_job(job, report)
    project, uploads = reader.project, sorted(uploads, key=lambda upload: upload.name)
    usual = [reader.usual_settings(upload) for upload in uploads]
    settings = (merge_settings(found, arguments.read) for found, _ in usual)
    reader.read(list(zip(uploads, settings, strict=True)), may_replace=False)
    if problems := reader.check():
        raise InputError(*problems[:MOST_PROBLEMS])
    reader.checkpoint()
    save = SeriesSave(job.user, project, reader.files, [file.pk for file in reader.stored])

    def publish() -> None:
        job.outcome = save.publish(remember=arguments.remember)
        job.notes = [note for _, notes in usual for note in notes]
        job.notes += [note for file in reader.files for note in file.notes]
        job.next_url = reverse("series", args=[project.pk, reader.stream])

    return publish


@jobs.handles(PREVIEW, queue="uploads")
def preview_series(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    arguments, reader, uploads = _open_job(job, report)
    files = sorted(zip(uploads, arguments.settings, strict=True), key=lambda file: file[0].name)
    reader.read(files, may_replace=True)
    sha256 = preview_of(reader).store()

    def publish() -> None:
        job.arguments["preview"] = sha256
        job.save(update_fields=["arguments"])
        job.next_url = reverse("series-preview", args=[reader.project.pk, reader.stream, job.pk])

    return publish
