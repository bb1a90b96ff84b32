from contextlib import suppress

from django.urls import reverse

from calculations.readers.project.factors import read_factors_text
from cdmportal.core import jobs
from cdmportal.core.models import Job
from cdmportal.factors.impact.measuring import effect_on
from cdmportal.factors.impact.models import Preview
from cdmportal.projects.models import Project


@jobs.handles("factor-preview", queue="runs")
def preview_factors(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    preview = Preview.objects.get(job=job)
    factors = read_factors_text("draft", preview.table)
    projects = list(Project.objects.order_by("pk").values_list("pk", flat=True))
    preview.rows = []
    for done, project_id in enumerate(projects):
        report(done / len(projects), f"Calculating project {done + 1} of {len(projects)}")
        with suppress(Project.DoesNotExist):  # It may have been deleted since the job began.
            preview.rows.append(vars(effect_on(project_id, factors)))

    def publish() -> None:
        preview.save(update_fields=["rows"])
        job.outcome, job.next_url = "Every project is calculated.", reverse("factor-impact")

    return publish
