from cdmportal.accounts.models import Organisation
from cdmportal.core import files, jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.projects.models import Upload
from cdmportal.projects.project_file.importing import Import


@jobs.handles("import", queue="uploads")
def import_project(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    organisation = Organisation.objects.get_for(job.user, Action.CHANGE, pk=job.organisation_id)
    report(0.2, "Reading the project and its tables")
    upload = Upload.objects.get(pk=job.arguments["upload"])
    with files.stream(upload.sha256) as stream:
        imported = Import(stream, upload.name)
    imported.stage(job.user, organisation, lambda share: report(0.5 + 0.45 * share, "Storing the rows"))

    def publish() -> None:
        project = imported.save(job.user, organisation)
        job.project_id, job.next_url = project.pk, project.get_absolute_url()
        job.outcome, job.notes = f"Imported {project}.", [note.message for note in imported.read.notes]

    return publish
