"""Jobs as rows: queue, claim, publish once, and recover what was lost.

A handler does its slow work outside any transaction, and returns a function that publishes the outcome.
That function runs in one short transaction with the job's own change to "done". So a message delivered
twice, or a worker thought dead that comes back, cannot publish twice.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import timedelta
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, connection, transaction
from django.db.models import QuerySet
from django.http import Http404
from django.utils import timezone

from calculations.problems import InputError, Problem
from calculations.readers.options import laid_over
from cdmportal.celery import app
from cdmportal.core.models import OPEN, Job

logger = logging.getLogger(__name__)

Report = Callable[[float, str], None]
Publish = Callable[[], None]
Handler = Callable[[Job, Report], Publish]

TASK = "cdmportal.run_job"
HEARTBEAT_SECONDS = 10
LOST_AFTER = timedelta(seconds=60)
TIME_LIMIT = timedelta(minutes=30)
MOST_ATTEMPTS = 3


@dataclass(frozen=True)
class Kind:
    handler: Handler
    queue: str
    # Whether its page asks a file's questions. The handler gets the answers as its argument "read".
    asks: bool


_kinds: dict[str, Kind] = {}


class Superseded(Exception):
    """The job was cancelled, or given to another worker."""


def handles(kind: str, *, queue: str, asks: bool = False) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        _kinds[kind] = Kind(handler, queue, asks)
        return handler

    return register


def enqueue(kind: str, title: str, **fields: Any) -> Job:
    """Write a job in the caller's transaction. A worker is woken once that commits."""
    job = Job.objects.create(kind=kind, title=title[:300], **fields)
    transaction.on_commit(lambda: _wake(job))
    return job


def again_with(job: Job, user: Any, answers: dict[str, Any]) -> Job:
    """A new job that does a failed one's work, with the answers to its questions."""
    arguments = {**job.arguments, "read": laid_over(job.arguments.get("read", {}), answers)}
    same = {key: getattr(job, key) for key in ("organisation_id", "project_id", "back_url")}
    return enqueue(job.kind, job.title, user=user, arguments=arguments, **same)


def _wake(job: Job) -> bool:
    try:
        app.send_task(TASK, args=[job.pk], queue=_kinds[job.kind].queue)
    except Exception as error:
        logger.warning("Job %s waits for the sweep, because the broker cannot be reached: %s", job.pk, error)
        return False
    return True


def cancel(job: Job, user: Any) -> None:
    _fail(Job.objects.filter(pk=job.pk, status__in=OPEN), Problem("", f"Cancelled by {user}."))


def _fail(jobs: QuerySet[Job], *problems: Problem) -> None:
    jobs.update(status=Job.Status.FAILED, finished=timezone.now(), problems=[asdict(it) for it in problems])


def execute(job_id: int) -> None:
    job = Job.objects.select_related("user").filter(pk=job_id, status=Job.Status.QUEUED).first()
    if job is None:
        return
    unclaimed = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED, attempt=job.attempt)
    if not unclaimed.update(status=Job.Status.RUNNING, attempt=job.attempt + 1, heartbeat=timezone.now()):
        return
    mine = Job.objects.filter(pk=job_id, status=Job.Status.RUNNING, attempt=job.attempt + 1)
    try:
        with _heartbeat(mine):
            publish = _kinds[job.kind].handler(job, _reporter(mine))
        with transaction.atomic():
            if mine.update(status=Job.Status.DONE, progress=1, step="", finished=timezone.now()):
                publish()
                job.save(update_fields=["project_id", "outcome", "notes", "next_url"])
    except Superseded:
        pass
    except InputError as error:
        _fail(mine, *(it if _kinds[job.kind].asks else _with_advice(it) for it in error.problems))
    except (PermissionDenied, Http404):
        _fail(mine, Problem("", f"{job.user} may no longer make this change."))
    except Exception:
        logger.exception("Job %s failed", job_id)
        cause = f"The fault is ours, not your data's. The server's log has the details under job {job_id}."
        _fail(mine, Problem("", cause))


def _with_advice(problem: Problem) -> Problem:
    """A project file is imported as it is, so its questions are answered in it."""
    question = problem.question
    return Problem(problem.place, f"{problem.cause} {question.in_project_file()}") if question else problem


def _reporter(mine: QuerySet[Job]) -> Report:
    deadline = time.monotonic() + TIME_LIMIT.total_seconds()

    def report(progress: float, step: str) -> None:
        if time.monotonic() > deadline:
            raise InputError.at("", f"Stopped after the limit of {TIME_LIMIT.seconds // 60} minutes.")
        if not mine.update(progress=progress, step=step[:200], heartbeat=timezone.now()):
            raise Superseded

    return report


@contextmanager
def _heartbeat(mine: QuerySet[Job]) -> Iterator[None]:
    """Shows the sweep that the worker lives, however long one step takes."""
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(HEARTBEAT_SECONDS):
            try:
                mine.update(heartbeat=timezone.now())
            except DatabaseError:
                logger.exception("A job's heartbeat could not be written")
            finally:
                connection.close()

    threading.Thread(target=beat, name="heartbeat", daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def sweep(*, all_running_are_lost: bool = False) -> None:
    """Queue again what a dead worker held, and wake a worker for everything that waits."""
    lost = Job.objects.filter(status=Job.Status.RUNNING)
    if not all_running_are_lost:
        lost = lost.filter(heartbeat__lt=timezone.now() - LOST_AFTER)
    cause = f"The worker stopped {MOST_ATTEMPTS} times in the middle of this job, so we gave up."
    _fail(lost.filter(attempt__gte=MOST_ATTEMPTS), Problem("", cause))
    lost.update(status=Job.Status.QUEUED, progress=0, step="")
    for job in Job.objects.filter(status=Job.Status.QUEUED).only("kind").order_by("pk"):
        if not _wake(job):
            break
