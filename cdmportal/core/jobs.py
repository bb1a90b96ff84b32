"""Jobs as rows: queue, claim, publish once, and recover what was lost.

A handler does its slow work outside any transaction, and returns a function that publishes the outcome.
That function runs in one short transaction with the job's own change to "done". So a message delivered
twice, or a worker thought dead that comes back, cannot publish twice.
"""

import logging
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

import msgspec
from django.conf import settings
from django.core.cache import cache
from django.core.exceptions import PermissionDenied
from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, Q, QuerySet
from django.http import Http404
from django.utils import timezone

from calculations.common.formatting import storable
from calculations.common.interruptions import interruptible
from calculations.common.problems import InputError, Problem
from calculations.readers.settings.options import merge_settings
from cdmportal.celery import LONG, QUEUES, app
from cdmportal.core.access import Member
from cdmportal.core.errors import DISK_FULL, is_disk_full
from cdmportal.core.models import OPEN, Job, JobProblem

logger = logging.getLogger(__name__)

# A handler calls this with its progress from 0 to 1 and the name of its step. It raises if the job must stop.
ReportProgress = Callable[[float, str], None]
Publish = Callable[[], None]
Handler = Callable[[Job, ReportProgress], Publish]

TASK = "cdmportal.run_job"
LOST_AFTER, TIME_LIMIT = settings.WORKER_SILENCE, settings.JOB_TIME_LIMIT
HEARTBEAT_SECONDS = LOST_AFTER.total_seconds() / 6
MOST_ATTEMPTS = 3
# The key in the shared cache by which workers for long jobs show that they are there.
LONG_WORKER_KEY = "long-worker"


@dataclass(frozen=True)
class JobKind:
    handler: Handler
    # A long job goes to this queue only while no worker serves the queue for long jobs.
    queue: str
    # Whether the job's page asks the questions that a file raises. The answers are the argument "read".
    asks_questions: bool = False
    # Whether the handler itself saves one whole part after another, so that a failure may leave some saved.
    saves_in_parts: bool = False


_kinds: dict[str, JobKind] = {}


class Superseded(Exception):
    """The job was cancelled, or given to another worker."""


def handles(
    kind: str, *, queue: str, asks_questions: bool = False, saves_in_parts: bool = False
) -> Callable[[Handler], Handler]:
    """Declare the function that does this kind of job."""

    def register(handler: Handler) -> Handler:
        _kinds[kind] = JobKind(handler, queue, asks_questions, saves_in_parts)
        return handler

    return register


def saves_in_parts(job: Job) -> bool:
    return job.kind in _kinds and _kinds[job.kind].saves_in_parts


def note_long_worker(*, is_present: bool) -> None:
    """Record that a worker serves the queue for long jobs. That holds until it signs off or falls silent."""
    cache.set(LONG_WORKER_KEY, is_present, LOST_AFTER.total_seconds())


def has_long_worker() -> bool:
    """Return whether long jobs have a worker. A deployment that was set up for release 0.1.0 starts none."""
    return not settings.REDIS_URL or bool(cache.get(LONG_WORKER_KEY))


def on_queue(queue: str) -> Q:
    """Return the condition for the jobs that go to a queue now."""
    kinds = Q(kind__in=[name for name, kind in _kinds.items() if kind.queue == queue])
    if not has_long_worker():
        return kinds
    return Q(is_long=True) if queue == LONG else kinds & Q(is_long=False)


def enqueue(
    kind: str,
    title: str,
    *,
    user: Member,
    organisation_id: int,
    project_id: int | None = None,
    arguments: object = None,
    back_url: str = "",
    next_url: str = "",
    is_private: bool = False,
    is_long: bool = False,
) -> Job:
    """Write a job in the caller's transaction, and wake a worker on commit. `arguments` is a dict or a dataclass."""
    job = Job.objects.create(
        kind=kind,
        title=title[:300],
        user_id=user.pk,
        organisation_id=organisation_id,
        project_id=project_id,
        arguments=msgspec.to_builtins(arguments or {}),
        back_url=back_url,
        next_url=next_url,
        is_private=is_private,
        is_long=is_long,
    )
    transaction.on_commit(lambda: _wake(job))
    return job


def enqueue_with_answers(job: Job, user: Member, answers: Mapping[str, object]) -> Job:
    """Queue a failed job's work as a new job, with the answers to its questions."""
    return enqueue(
        job.kind,
        job.title,
        user=user,
        organisation_id=job.organisation_id,
        project_id=job.project_id,
        arguments={**job.arguments, "read": merge_settings(job.arguments.get("read", {}), answers)},
        back_url=job.back_url,
        is_long=job.is_long,
    )


def _wake(job: Job) -> bool:
    try:
        queue = LONG if job.is_long and has_long_worker() else _kinds[job.kind].queue
        app.send_task(TASK, args=[job.pk], queue=queue)
    except Exception as error:
        logger.warning("Job %s waits for the sweep, because the broker cannot be reached: %s", job.pk, error)
        return False
    return True


def messages_waiting() -> dict[str, int] | None:
    """Return the number of messages in each queue, or None if the broker cannot be reached."""
    try:
        with app.connection_for_write() as broker:
            channel: Any = broker.default_channel
            return {name: channel.queue_declare(name).message_count for name in QUEUES}
    except Exception as error:
        logger.warning("The broker cannot be reached: %s", error)
        return None


def cancel(job: Job, user: Member) -> bool:
    return _stop(Job.objects.filter(pk=job.pk, status__in=OPEN), f"{Job.CANCELLED_BY} {user}.")


def wait_for(job: Job, user: Member) -> None:
    """Return when a job is done, or raise its problems. One that no worker takes up in time is cancelled."""
    deadline = timezone.now() + TIME_LIMIT
    while job.is_open:
        if job.status == Job.Status.QUEUED and timezone.now() > deadline:
            cancel(job, user)
        time.sleep(0.5)
        job.refresh_from_db()
    if job.status == Job.Status.FAILED:
        raise InputError(*job.problem_list)


def is_stopped(job_id: int) -> bool:
    """Return whether a job has been cancelled, has failed or is deleted. While the database is away, it is not."""
    try:
        return not Job.objects.filter(pk=job_id).exclude(status=Job.Status.FAILED).exists()
    except Error:
        connection.close()
        return False


def count_failed_start(job_id: int) -> None:
    """Count an attempt if a job's process died before it claimed the job. The sweep counts those that die later."""
    unclaimed = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED)
    unclaimed.update(attempt=F("attempt") + 1)
    cause = f"The process for this job could not start. The server's log has the details under job {job_id}."
    _stop(unclaimed.filter(attempt__gte=MOST_ATTEMPTS), cause)


def retry(job: Job) -> bool:
    """Queue a failed job again. Its count of attempts goes on, so that no earlier worker can publish."""
    failed = Job.objects.filter(pk=job.pk, status=Job.Status.FAILED)
    transaction.on_commit(lambda: _wake(job))
    return bool(failed.update(status=Job.Status.QUEUED, progress=0, step="", finished=None, problems=[]))


def _storable(value: object) -> object:
    """Replace the characters that PostgreSQL refuses, also on a laptop, whose backup may be restored there."""
    if isinstance(value, dict):
        return {key: _storable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_storable, value))
    return storable(value) if isinstance(value, str) else value


def _fail(jobs: QuerySet[Job], *problems: Problem) -> bool:
    stored = _storable(list(map(asdict, problems)))
    return bool(jobs.update(status=Job.Status.FAILED, finished=timezone.now(), problems=stored))


def _stop(jobs: QuerySet[Job], cause: str) -> bool:
    """Fail for a cause that holds nothing of the user's data, so that an admin may read it."""
    return _fail(jobs, JobProblem("", cause, of_the_portal=True))


def execute(job_id: int) -> None:
    job = Job.objects.select_related("user").filter(pk=job_id, status=Job.Status.QUEUED).first()
    if job is None:
        return
    unclaimed = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED, attempt=job.attempt)
    if not unclaimed.update(status=Job.Status.RUNNING, attempt=job.attempt + 1, heartbeat=timezone.now()):
        return
    claimed = Job.objects.filter(pk=job_id, status=Job.Status.RUNNING, attempt=job.attempt + 1)
    start = time.monotonic()
    deadline, facts = (
        start + TIME_LIMIT.total_seconds(),
        {"job": job_id, "kind": job.kind, "attempt": job.attempt + 1},
    )
    logger.info("Job %s started", job_id, extra=facts)
    try:
        with _heartbeat(claimed, deadline), interruptible(lambda: _require_claim(claimed)):
            publish = _kinds[job.kind].handler(job, _reporter(claimed, deadline))
        with transaction.atomic():
            if claimed.update(status=Job.Status.DONE, progress=1, step="", finished=timezone.now()):
                publish()
                job.outcome, job.notes = storable(job.outcome), list(map(storable, job.notes))
                job.save(update_fields=["project_id", "outcome", "notes", "next_url"])
    except Superseded:
        pass
    except InputError as error:
        asks = _kinds[job.kind].asks_questions
        _fail(claimed, *(error.problems if asks else map(_with_advice, error.problems)))
    except (PermissionDenied, Http404):
        _stop(claimed, f"{job.user} may no longer make this change.")
    except Exception as error:
        logger.exception("Job %s failed", job_id, extra=facts)
        if is_disk_full(error):
            _stop(claimed, DISK_FULL)
        # If the database is away, the job stays as it is. Its heartbeat has ended, so the sweep queues it again.
        elif not isinstance(error, OperationalError | InterfaceError):
            _stop(
                claimed,
                f"The fault is ours, not your data's. The server's log has the details under job {job_id}.",
            )
    logger.info("Job %s ended", job_id, extra=facts | {"seconds": round(time.monotonic() - start, 3)})


def _with_advice(problem: Problem) -> Problem:
    """Turn a question into advice on how to answer it in the project file, for a job whose page asks none."""
    question = problem.question
    return Problem(problem.place, f"{problem.cause} {question.in_project_file()}") if question else problem


def _enforce_deadline(deadline: float, claimed: QuerySet[Job]) -> None:
    if time.monotonic() > deadline:
        _stop(claimed, f"Stopped after the limit of {TIME_LIMIT.total_seconds() / 60:g} minutes.")


def _require_claim(claimed: QuerySet[Job]) -> None:
    if not claimed.exists():
        raise Superseded


def _reporter(claimed: QuerySet[Job], deadline: float) -> ReportProgress:
    def report(progress: float, step: str) -> None:
        _enforce_deadline(deadline, claimed)
        if not claimed.update(progress=progress, step=step[:200], heartbeat=timezone.now()):
            raise Superseded

    return report


@contextmanager
def _heartbeat(claimed: QuerySet[Job], deadline: float) -> Iterator[None]:
    """Show the sweep that the worker is alive, and watch the deadline, however long one step takes."""
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(HEARTBEAT_SECONDS):
            try:
                _enforce_deadline(deadline, claimed)
                claimed.update(heartbeat=timezone.now())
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
    unknown = Job.objects.filter(status=Job.Status.QUEUED).exclude(kind__in=_kinds)
    _stop(unknown, "This version of the portal no longer does such a job.")
    wake_waiting(ids)


def wake_waiting(requeued: Collection[int] = ()) -> None:
    """Send the messages that the broker lacks for waiting jobs, and in any case those for `requeued`."""
    queued = Job.objects.filter(status=Job.Status.QUEUED).only("kind", "is_long").order_by("pk")
    for queue, messages in (messages_waiting() or {}).items():
        waiting = list(queued.filter(on_queue(queue)))
        # With a message for each, more would only pile up. If some are stale, a later sweep finds too few.
        for job in waiting if messages < len(waiting) else (job for job in waiting if job.pk in requeued):
            if not _wake(job):
                return
