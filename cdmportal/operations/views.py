"""The admins' page of jobs and workers. It shows no project's name or data: those are for its members."""

import shutil
import sys

from django.conf import settings
from django.core.paginator import Paginator
from django.db import InterfaceError, OperationalError
from django.http import HttpResponse
from django.shortcuts import render
from django.views import defaults
from django.views.decorators.http import require_POST, require_safe

from cdmportal.accounts.shortcuts import administrator
from cdmportal.celery import QUEUES
from cdmportal.core import jobs, timers
from cdmportal.core.access import Action
from cdmportal.core.errors import DATABASE_AWAY, DISK_FULL, is_disk_full
from cdmportal.core.models import OPEN, Job
from cdmportal.core.shortcuts import SignedInRequest, run_and_redirect
from cdmportal.operations.middleware import error_page
from cdmportal.operations.models import WorkerHeartbeat
from cdmportal.operations.services import heartbeats
from cdmportal.operations.services.jobs import cancel_job, cause_for_admins, queue_status, retry_job

JOBS_ON_A_PAGE = 20


@require_safe
def operations(request: SignedInRequest) -> HttpResponse:
    found = Job.objects.restrict(administrator(request), Action.ADMINISTER)
    listed = found.select_related("user").defer("arguments")
    workers = [(worker, heartbeats.is_alive(worker)) for worker in heartbeats.workers()]
    last_turns = WorkerHeartbeat.objects.in_bulk(timers.registered)
    open_jobs = listed.filter(status__in=OPEN).order_by("-status", "pk")
    failed = listed.filter(status=Job.Status.FAILED).order_by("-finished", "-pk")
    context = {
        "uses_redis": bool(settings.REDIS_URL),
        "broker_is_down": bool(settings.REDIS_URL) and jobs.messages_waiting() is None,
        "queues": [
            queue_status(name, found, [worker for worker, alive in workers if alive]) for name in QUEUES
        ],
        "workers": workers,
        "timers": [
            (name.replace("_", " "), timer, last := last_turns.get(name), last and heartbeats.is_alive(last))
            for name, timer in timers.registered.items()
        ],
        "open": Paginator(open_jobs, JOBS_ON_A_PAGE).get_page(request.GET.get("open")),
        "failed": (page := Paginator(failed, JOBS_ON_A_PAGE).get_page(request.GET.get("failed"))),
        "failures": [(job, cause_for_admins(job)) for job in page],
        "free_bytes": shutil.disk_usage(settings.DATA_FOLDER).free,
    }
    return render(request, "operations/operations.html", context)


@require_POST
def retry(request: SignedInRequest, job_id: int) -> HttpResponse:
    job = Job.objects.get_for(request.user, Action.ADMINISTER, pk=job_id)
    return run_and_redirect(
        request,
        lambda: retry_job(request.user, job),
        "operations",
        f"Job {job.pk} is queued again.",
    )


@require_POST
def cancel(request: SignedInRequest, job_id: int) -> HttpResponse:
    job = Job.objects.get_for(request.user, Action.ADMINISTER, pk=job_id)
    return run_and_redirect(
        request, lambda: cancel_job(request.user, job), "operations", f"Job {job.pk} is cancelled."
    )


def server_error(request: SignedInRequest) -> HttpResponse:
    """Tell a full disk, and a database that is away, from a fault in the program."""
    error = sys.exception()
    if is_disk_full(error):
        status, code, cause = 507, "disk-full", DISK_FULL
    elif isinstance(error, OperationalError | InterfaceError):
        status, code, cause = 503, "unavailable", DATABASE_AWAY
    else:
        return defaults.server_error(request)
    return error_page(request, status, code, cause)
