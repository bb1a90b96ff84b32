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
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.db.models import QuerySet
from django.http import Http404
from django.utils import timezone

from calculations.common.formatting import storable
from calculations.common.problems import InputError, Problem
from calculations.readers.settings.options import laid_over
from cdmportal.celery import QUEUES, app
from cdmportal.core import files
from cdmportal.core.models import OPEN, Job

logger = logging.getLogger(__name__)

Report = Callable[[float, str], None]
Publish = Callable[[], None]
Handler = Callable[[Job, Report], Publish]

TASK = "cdmportal.run_job"
LOST_AFTER, TIME_LIMIT = settings.WORKER_SILENCE, settings.JOB_TIME_LIMIT
HEARTBEAT_SECONDS = LOST_AFTER.total_seconds() / 6
MOST_ATTEMPTS = 3
DISK_FULL = "The server's disk is full, so nothing of this was saved. Tell an admin, and try again later."


@dataclass(frozen=True)
class Kind:
    handler: Handler
    queue: str
    # Whether its page asks a file's questions. The handler gets the answers as its argument "read".
    asks: bool = False


_kinds: dict[str, Kind] = {}


class Superseded(Exception):
    """The job was cancelled, or given to another worker."""


def handles(kind: str, *, queue: str, asks: bool = False) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        _kinds[kind] = Kind(handler, queue, asks)
        return handler

    return register


def kinds_on(queue: str) -> list[str]:
    return [name for name, kind in _kinds.items() if kind.queue == queue]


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


def messages_waiting() -> dict[str, int] | None:
    """In each of the broker's queues. None if it cannot be reached."""
    try:
        with app.connection_for_write() as broker:
            channel: Any = broker.default_channel
            return {queue: channel.queue_declare(queue).message_count for queue in QUEUES}
    except Exception as error:
        logger.warning("The broker cannot be reached: %s", error)
        return None


def cancel(job: Job, user: Any) -> bool:
    return _stop(Job.objects.filter(pk=job.pk, status__in=OPEN), f"Cancelled by {user}.")


def retry(job: Job) -> bool:
    """One more attempt at a failed job. Its count goes on, so that no earlier worker can publish."""
    failed = Job.objects.filter(pk=job.pk, status=Job.Status.FAILED)
    transaction.on_commit(lambda: _wake(job))
    return bool(failed.update(status=Job.Status.QUEUED, progress=0, step="", finished=None, problems=[]))


def _storable(value: Any) -> Any:
    """Problems quote the input. PostgreSQL refuses these characters, also from a laptop's backup."""
    if isinstance(value, dict):
        return {key: _storable(it) for key, it in value.items()}
    if isinstance(value, list | tuple):
        return [_storable(it) for it in value]
    return storable(value) if isinstance(value, str) else value


def _fail(jobs: QuerySet[Job], *problems: Problem, **marks: bool) -> bool:
    stored = _storable([asdict(problem) | marks for problem in problems])
    return bool(jobs.update(status=Job.Status.FAILED, finished=timezone.now(), problems=stored))


def _stop(jobs: QuerySet[Job], cause: str) -> bool:
    """Fail for a cause that holds nothing of the user's data, so that an admin may read it."""
    return _fail(jobs, Problem("", cause), of_the_portal=True)


def execute(job_id: int) -> None:
    job = Job.objects.select_related("user").filter(pk=job_id, status=Job.Status.QUEUED).first()
    if job is None:
        return
    unclaimed = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED, attempt=job.attempt)
    if not unclaimed.update(status=Job.Status.RUNNING, attempt=job.attempt + 1, heartbeat=timezone.now()):
        return
    mine = Job.objects.filter(pk=job_id, status=Job.Status.RUNNING, attempt=job.attempt + 1)
    start = time.monotonic()
    deadline, facts = (
        start + TIME_LIMIT.total_seconds(),
        {"job": job_id, "kind": job.kind, "attempt": job.attempt + 1},
    )
    logger.info("Job %s started", job_id, extra=facts)
    try:
        with _heartbeat(mine, deadline):
            publish = _kinds[job.kind].handler(job, _reporter(mine, deadline))
        with transaction.atomic():
            if mine.update(status=Job.Status.DONE, progress=1, step="", finished=timezone.now()):
                publish()
                job.outcome, job.notes = _storable(job.outcome), _storable(job.notes)
                job.save(update_fields=["project_id", "outcome", "notes", "next_url"])
    except Superseded:
        pass
    except InputError as error:
        _fail(
            mine, *(problem if _kinds[job.kind].asks else _with_advice(problem) for problem in error.problems)
        )
    except (PermissionDenied, Http404):
        _stop(mine, f"{job.user} may no longer make this change.")
    except Exception as error:
        logger.exception("Job %s failed", job_id, extra=facts)
        if files.is_disk_full(error):
            _stop(mine, DISK_FULL)
        # If the database is away, the job stays as it is. Its heartbeat has ended, so the sweep queues it again.
        elif not isinstance(error, OperationalError | InterfaceError):
            _stop(
                mine,
                f"The fault is ours, not your data's. The server's log has the details under job {job_id}.",
            )
    logger.info("Job %s ended", job_id, extra=facts | {"seconds": round(time.monotonic() - start, 3)})


def _with_advice(problem: Problem) -> Problem:
    """A project file is imported as it is, so its questions are answered in it."""
    question = problem.question
    return Problem(problem.place, f"{problem.cause} {question.in_project_file()}") if question else problem


def _enforce(deadline: float, mine: QuerySet[Job]) -> None:
    if time.monotonic() > deadline:
        _stop(mine, f"Stopped after the limit of {TIME_LIMIT.total_seconds() / 60:g} minutes.")


def _reporter(mine: QuerySet[Job], deadline: float) -> Report:
    def report(progress: float, step: str) -> None:
        _enforce(deadline, mine)
        if not mine.update(progress=progress, step=step[:200], heartbeat=timezone.now()):
            raise Superseded

    return report


@contextmanager
def _heartbeat(mine: QuerySet[Job], deadline: float) -> Iterator[None]:
    """Shows the sweep that the worker lives, and watches the deadline, however long one step takes."""
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(HEARTBEAT_SECONDS):
            try:
                _enforce(deadline, mine)
                mine.update(heartbeat=timezone.now())
            except Error:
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
    with transaction.atomic():
        # A row that is locked is being published.
        ids = list(lost.select_for_update(skip_locked=True).values_list("pk", flat=True))
        lost = lost.filter(pk__in=ids)
        cause = f"The worker stopped {MOST_ATTEMPTS} times in the middle of this job, so we gave up."
        _stop(lost.filter(attempt__gte=MOST_ATTEMPTS), cause)
        lost.update(status=Job.Status.QUEUED, progress=0, step="")
    if ids:
        logger.warning("Jobs lost their worker: %s", ids, extra={"jobs": ids})
    queued = Job.objects.filter(status=Job.Status.QUEUED).only("kind").order_by("pk")
    _stop(queued.exclude(kind__in=_kinds), "This version of the portal no longer does such a job.")
    for queue, messages in (messages_waiting() or {}).items():
        waiting = list(queued.filter(kind__in=kinds_on(queue)))
        # With a message for each, more would only pile up. If some are stale, a later sweep finds too few.
        for job in waiting if messages < len(waiting) else (it for it in waiting if it.pk in ids):
            if not _wake(job):
                return
