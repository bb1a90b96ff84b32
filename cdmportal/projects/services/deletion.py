"""Deleting a project that no verifier has seen."""

from django.db import transaction
from django.urls import reverse

from calculations.common.problems import InputError
from cdmportal.accounts.models import User
from cdmportal.core import audit
from cdmportal.core.access import Action, Role
from cdmportal.core.models import Job
from cdmportal.notices.models import Notice
from cdmportal.notices.services import members, notify
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import lock_project


def why_not_deletable(project: Project) -> str:
    """Return why a project cannot be deleted, or an empty text if it can."""
    if project.reviews.exists():
        return (
            "This project has been submitted to a verifier, so its records must be kept. Archive it instead."
        )
    return ""


@transaction.atomic
def delete_project(user: User, project: Project) -> None:
    """Delete a project. Its audit chain stays, and so do its files, which other projects may use."""
    project = lock_project(project.pk, user, Action.CHANGE)
    if cause := why_not_deletable(project):
        raise InputError.at("", cause)
    project_id, organisation_id, address = project.pk, project.organisation_id, project.get_absolute_url()
    last = audit.record(user, f"Deleted the project {project}", **project.ids)
    # An admin reads the site's chain, and may not know a project's name.
    summary = f"Deleted project {project_id}, whose audit trail ends with the hash {last.hash}"
    audit.record(user, summary, organisation_id=organisation_id)
    project.discard()
    # A worker that has lost its job's row publishes nothing.
    Job.objects.filter(project_id=project_id).delete()
    Notice.objects.filter(url__startswith=address).delete()
    colleagues = [member for member in members(organisation_id, Role.PARTICIPANT) if member != user]
    notify(colleagues, f"{user} deleted the project {project}.", reverse("dashboard"))
