"""What an admin may see of the queues, and do to any job."""

from django.conf import settings
from django.db import transaction
from django.db.models import Count, Min, Q, QuerySet

from calculations.common.problems import InputError
from cdmportal.accounts.models import User
from cdmportal.celery import LONG, LONG_JOBS_ON_A_LAPTOP
from cdmportal.core import audit, jobs
from cdmportal.core.models import OPEN, Job
from cdmportal.operations.models import WorkerHeartbeat


@transaction.atomic
def retry_job(admin: User, job: Job) -> None:
    """Queue a failed job again. It runs for its own user, with that user's rights as they are now."""
    if not jobs.retry(job):
        raise InputError.at("", f"Job {job.pk} has not failed, so it is left as it is.")
    _record(admin, f"Queued job {job.pk} again", job)


@transaction.atomic
def cancel_job(admin: User, job: Job) -> None:
    if not jobs.cancel(job, admin):
        raise InputError.at("", f"Job {job.pk} has already ended.")
    _record(admin, f"Cancelled job {job.pk}", job)


def _record(admin: User, summary: str, job: Job) -> None:
    audit.record(admin, summary, organisation_id=job.organisation_id, project_id=job.project_id)


def queue_status(name: str, found: QuerySet[Job], alive: list[WorkerHeartbeat]) -> dict[str, object]:
    waiting = Q(status=Job.Status.QUEUED)
    counts = found.filter(jobs.on_queue(name), status__in=OPEN).aggregate(
        waiting=Count("pk", filter=waiting),
        running=Count("pk", filter=~waiting),
        oldest=Min("created", filter=waiting),
    )
    processes = LONG_JOBS_ON_A_LAPTOP if name == LONG else 1
    if settings.REDIS_URL:
        processes = sum(worker.processes for worker in alive if worker.queue == name)
    return {"name": name, "is_optional": name == LONG, "processes": processes, **counts}


def cause_for_admins(job: Job) -> str:
    ours = [problem.cause for problem in job.problem_list if problem.of_the_portal]
    return " ".join(ours) or "The input was refused. The user sees why."
