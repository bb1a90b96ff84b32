from django.urls import reverse

from calculations.formatting import listed
from calculations.periods import merged
from calculations.problems import InputError
from calculations.readers.monitoring import read_monitoring_file, refuse_duplicates
from calculations.readers.table import Findings
from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.monitoring import services
from cdmportal.monitoring.merging import Row
from cdmportal.projects.models import Project, Upload


@jobs.handles("monitoring-data", queue="uploads")
def read_data(job: Job, report: jobs.Report) -> jobs.Publish:
    project = Project.objects.get_for(job.user, Action.CHANGE, pk=job.project_id)
    upload = Upload.objects.get(pk=job.arguments["upload"])
    report(0.2, "Reading the rows")
    findings = Findings()
    readings, fuels = read_monitoring_file(upload.file(), project.declaration.monitored, findings)
    refuse_duplicates(readings, fuels, findings.problems)
    # The unfilled rows of a blank table name a fuel. They must not replace what is stored.
    rows: list[Row] = [*readings, *(row for row in fuels if row.measures)]
    if unfilled := [row.span for row in fuels if not row.measures]:
        findings.notes.append(
            f"The fuel rows for {listed(merged(unfilled))} have no values, and were left out."
        )
    if not rows:
        raise InputError.at(upload.name, "The table has a header, but no values.")
    crediting = [period.span for period in project.crediting_periods.all()]
    if outside := [row.span for row in rows if not any(map(row.span.overlap, crediting))]:
        findings.notes.append(
            f"The rows for {listed(merged(outside))} lie outside the crediting periods. "
            "They are kept, but earn nothing."
        )

    def publish() -> None:
        edit = services.add_rows(job.user, project, rows, upload.name, job.arguments["reason"])
        job.outcome, job.notes = f"{upload.name}: {services.summary(edit)}.", findings.notes
        job.next_url = reverse("data", args=[project.pk])

    return publish
