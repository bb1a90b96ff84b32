"""The admins' page of jobs and workers. It shows no project's name or data: those are for its members."""

import shutil
import sys
from typing import Any

from django.conf import settings
from django.core.paginator import Paginator
from django.db import InterfaceError, OperationalError
from django.db.models import Count, Min, Q, QuerySet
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
from cdmportal.operations.middleware import refusal
from cdmportal.operations.models import WorkerHeartbeat
from cdmportal.operations.services import heartbeats as pulses
from cdmportal.operations.services import jobs as services

JOBS_ON_A_PAGE = 20


@require_safe
def operations(request: SignedInRequest) -> HttpResponse:
    found = Job.objects.restrict(administrator(request), Action.ADMINISTER)
    listed = found.select_related("user").defer("arguments")
    workers = [(worker, pulses.is_alive(worker)) for worker in pulses.workers()]
    last_turns = WorkerHeartbeat.objects.in_bulk(timers.registered)
    open_jobs = listed.filter(status__in=OPEN).order_by("-status", "pk")
    failed = listed.filter(status=Job.Status.FAILED).order_by("-finished", "-pk")
    context = {
        "uses_redis": bool(settings.REDIS_URL),
        "broker_is_down": bool(settings.REDIS_URL) and jobs.messages_waiting() is None,
        "queues": [_queue(name, found, [it for it, alive in workers if alive]) for name in QUEUES],
        "workers": workers,
        "timers": [
            (name.replace("_", " "), timer, last := last_turns.get(name), last and pulses.is_alive(last))
            for name, timer in timers.registered.items()
        ],
        "open": Paginator(open_jobs, JOBS_ON_A_PAGE).get_page(request.GET.get("open")),
        "failed": (page := Paginator(failed, JOBS_ON_A_PAGE).get_page(request.GET.get("failed"))),
        "failures": [(job, _cause(job)) for job in page],
        "free_bytes": shutil.disk_usage(settings.DATA_FOLDER).free,
    }
    return render(request, "operations/operations.html", context)


def _queue(name: str, found: QuerySet[Job], alive: list[WorkerHeartbeat]) -> dict[str, Any]:
    waiting = Q(status=Job.Status.QUEUED)
    counts = found.filter(status__in=OPEN, kind__in=jobs.kinds_on(name)).aggregate(
        waiting=Count("pk", filter=waiting),
        running=Count("pk", filter=~waiting),
        oldest=Min("created", filter=waiting),
    )
    processes = sum(it.processes for it in alive if it.queue == name) if settings.REDIS_URL else 1
    return {"name": name, "processes": processes, **counts}


def _cause(job: Job) -> str:
    ours = [problem.cause for problem in job.problem_list if problem.of_the_portal]
    return " ".join(ours) or "The input was refused. The user sees why."


@require_POST
def retry(request: SignedInRequest, job_id: int) -> HttpResponse:
    job = Job.objects.get_for(request.user, Action.ADMINISTER, pk=job_id)
    return run_and_redirect(
        request,
        lambda: services.retry(request.user, job),
        "operations",
        f"Job {job.pk} is queued again.",
    )


@require_POST
def cancel(request: SignedInRequest, job_id: int) -> HttpResponse:
    job = Job.objects.get_for(request.user, Action.ADMINISTER, pk=job_id)
    return run_and_redirect(
        request, lambda: services.cancel(request.user, job), "operations", f"Job {job.pk} is cancelled."
    )


def server_error(request: SignedInRequest) -> HttpResponse:
    """Tells a full disk, and a database that is away, from a fault in the program."""
    error = sys.exception()
    if is_disk_full(error):
        status, code, cause = 507, "disk-full", DISK_FULL
    elif isinstance(error, OperationalError | InterfaceError):
        status, code, cause = 503, "unavailable", DATABASE_AWAY
    else:
        return defaults.server_error(request)
    return refusal(request, status, code, cause)
