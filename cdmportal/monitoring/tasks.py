from functools import partial

from django.urls import reverse

from calculations.formatting import counted, listed
from calculations.periods import merged
from calculations.problems import InputError, Problems
from calculations.readers.monitoring import read_monitoring_file, refuse_duplicates
from calculations.readers.table import Findings
from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.monitoring import series, services
from cdmportal.monitoring.merging import Row
from cdmportal.monitoring.sheets import useful_spans
from cdmportal.projects.models import Project, Upload


@jobs.handles("monitoring-data", queue="uploads")
def read_data(job: Job, report: jobs.Report) -> jobs.Publish:
    project = Project.objects.get_for(job.user, Action.CHANGE, pk=job.project_id)
    upload = Upload.objects.get(pk=job.arguments["upload"])
    report(0.2, "Reading the rows")
    findings = Findings()
    readings, fuels = read_monitoring_file(upload.file(), project.declaration, findings)
    refuse_duplicates(readings, fuels, findings.problems)
    # The unfilled rows of a blank table name a fuel. They must not replace what is stored.
    rows: list[Row] = [*readings, *(row for row in fuels if row.measures)]
    if unfilled := [row.span for row in fuels if not row.measures]:
        findings.notes.append(
            f"The fuel rows for {listed(merged(unfilled))} have no values, and were left out."
        )
    if not rows:
        raise InputError.at(upload.name, "The table has a header, but no values.")
    useful = useful_spans(project)
    if outside := [row.span for row in rows if not any(map(row.span.overlap, useful))]:
        findings.notes.append(
            f"The rows for {listed(merged(outside))} lie outside the project's periods. "
            "They are kept, but not used. Is a year mistyped?"
        )

    def publish() -> None:
        edit = services.add_rows(job.user, project, rows, upload.name, job.arguments["reason"])
        job.outcome, job.notes = f"{upload.name}: {services.summary(edit)}.", findings.notes
        job.next_url = reverse("data", args=[project.pk])

    return publish


@jobs.handles("series", queue="uploads")
def read_series(job: Job, report: jobs.Report) -> jobs.Publish:
    project = Project.objects.get_for(job.user, Action.CHANGE, pk=job.project_id)
    stream = next(it for it in project.declaration.streams if it.key == job.arguments["stream"])
    stored = series.files_of(project.pk, stream.key, project.revision)
    known = {it.place.file_id for it in stored}
    uploads = list(
        {
            it.sha256: it
            for it in Upload.objects.filter(pk__in=job.arguments["uploads"]).order_by("name")
            if it.sha256 not in known
        }.values()
    )
    problems, new = Problems(), []
    for done, upload in enumerate(uploads):
        share, name = 0.8 * done / len(uploads), upload.name
        with problems.at(name):
            new.append(
                (upload, series.convert(name, upload.sha256, partial(_report_rows, report, share, name)))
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
        job.next_url = reverse("series", args=[project.pk, stream.key])

    return publish


def _report_rows(report: jobs.Report, share: float, name: str, rows: int) -> None:
    report(share, f"Reading {name}: {counted(rows, 'row')}")
