from cdmportal.core import files, jobs
from cdmportal.core.models import Job
from cdmportal.word_templates.services import TemplateFile, Versions


@jobs.handles("word-template", queue="uploads")
def check_template(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    # Importing python-docx would slow every start of the portal.
    from cdmportal.word_templates.filling import try_out

    file = job.arguments_as(TemplateFile)
    versions, data = Versions(job.user, job.organisation_id, file.kind), files.get(file.sha256)
    report(0.2, "Filling it with examples")
    left_out = try_out(data, file.name, file.kind)

    def publish() -> None:
        template = versions.add(file, len(data), left_out)
        job.outcome = f"{template.name} has passed the check, and is in use as version {template.version}."

    return publish
