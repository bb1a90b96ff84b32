from functools import partial

from django.urls import reverse

from calculations.formatting import counted
from calculations.problems import Problems
from calculations.readers.options import read_options
from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.monitoring import drafts, series
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services import answered


@jobs.handles("monitoring-data", queue="uploads")
def read_data(job: Job, report: jobs.Report) -> jobs.Publish:
    project = Project.objects.get_for(job.user, Action.CHANGE, pk=job.project_id)
    report(0.2, "Reading the rows, and comparing them with the stored ones")
    order = drafts.Order.from_dict(job.arguments)
    draft = drafts.prepare(project, order)

    def publish() -> None:
        drafts.publish(job.user, draft, order)
        job.next_url = reverse(
            "data-mapping" if draft.needs_mapping else "data-preview", args=[project.pk, draft.pk]
        )

    return publish


@jobs.handles("series", queue="uploads", asks=True)
def read_series(job: Job, report: jobs.Report) -> jobs.Publish:
    project = Project.objects.get_for(job.user, Action.CHANGE, pk=job.project_id)
    stream = next(it for it in project.declaration.streams if it.key == job.arguments["stream"])
    stored = series.files_of(project.pk, stream.key, project.revision)
    known = {it.place.file_id for it in stored}
    uploads = list(
        {
            it.sha256: answered(it, job)
            for it in Upload.objects.filter(pk__in=job.arguments["uploads"]).order_by("name")
            if it.sha256 not in known
        }.values()
    )
    problems, new = Problems(), []
    for done, upload in enumerate(uploads):
        share, name = 0.8 * done / len(uploads), upload.name
        with problems.at(name):
            new.append(
                (
                    upload,
                    series.convert(
                        name,
                        upload.sha256,
                        read_options(upload.options),
                        stream.key,
                        (),
                        partial(_report_rows, report, share, name),
                    ),
                )
            )
    problems.raise_any()
    report(0.8, "Averaging the hours, and comparing overlaps")
    series.hours_of(stream, [*stored, *(it for _, it in new)], project.timezone)

    def publish() -> None:
        series.add_files(job.user, project, stream, new, checked_with=stored)
        rows = counted(sum(it.rows for _, it in new), "row")
        job.outcome = (
            f"Added {counted(len(new), 'file')} with {rows}." if new else "These files are there already."
        )
        job.notes = [note for _, it in new for note in it.notes]
        job.next_url = reverse("series", args=[project.pk, stream.key])

    return publish


def _report_rows(report: jobs.Report, share: float, name: str, rows: int) -> None:
    report(share, f"Reading {name}: {counted(rows, 'row')}")
