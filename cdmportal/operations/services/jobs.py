"""What an admin may do to any job."""

from django.db import transaction

from calculations.common.problems import InputError
from cdmportal.accounts.models import User
from cdmportal.core import audit, jobs
from cdmportal.core.models import Job


@transaction.atomic
def retry(admin: User, job: Job) -> None:
    """The job runs again for its own user, with that user's rights as they are now."""
    if not jobs.retry(job):
        raise InputError.at("", f"Job {job.pk} has not failed, so it is left as it is.")
    _record(admin, f"Queued job {job.pk} again", job)


@transaction.atomic
def cancel(admin: User, job: Job) -> None:
    if not jobs.cancel(job, admin):
        raise InputError.at("", f"Job {job.pk} has already ended.")
    _record(admin, f"Cancelled job {job.pk}", job)


def _record(admin: User, summary: str, job: Job) -> None:
    audit.record(admin, summary, organisation_id=job.organisation_id, project_id=job.project_id)
