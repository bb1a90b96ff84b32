"""Celery's workers and beat: as processes of their own on Redis, or as threads of `serve`."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable

from celery import signals
from django.conf import settings
from django.db import connection

from cdmportal.startup import load_portal


def start_threads() -> None:
    """Start a real Celery worker for each queue, and several for long jobs, as threads of this process."""
    from cdmportal.celery import LONG, LONG_JOBS_ON_A_LAPTOP, QUEUES, make_app

    for number, queue in enumerate([*QUEUES, *[LONG] * (LONG_JOBS_ON_A_LAPTOP - 1)]):
        # Each needs an app of its own, because a worker's choice of queues is kept on its app.
        app = make_app()
        app.loader.import_default_modules()
        worker = app.WorkController(
            hostname=f"{queue}.{number}@portal",
            queues=[queue],
            pool_cls="solo",
            concurrency=1,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        )
        threading.Thread(target=worker.start, name=f"worker-{queue}", daemon=True).start()


def work(queue: str | None, processes: int) -> int:
    """Run a worker for this queue or, without one, for each queue. Those end together."""
    if not _set_up():
        return 1
    from cdmportal.celery import QUEUES
    from cdmportal.core import jobs

    for other in () if queue else QUEUES[1:]:
        beside = multiprocessing.get_context("spawn").Process(
            target=_work_beside, args=(other, processes), daemon=True
        )
        beside.start()
        _end_after(beside.join)
    return _consume(queue or QUEUES[0], processes, [jobs.sweep.__name__])


def _work_beside(queue: str, processes: int) -> None:
    if parent := multiprocessing.parent_process():
        _end_after(parent.join)
    work(queue, processes)


def _end_after(wait: Callable[[], None]) -> None:
    def watch() -> None:
        wait()
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def beat() -> int:
    """Run beat, with a worker that does nothing but the timers."""
    if not _set_up():
        return 1
    from cdmportal.celery import TIMERS, app
    from cdmportal.core import timers

    app.conf.beat_schedule = timers.schedule()
    # This scheduler keeps no file. Every timer runs at the start instead.
    flags = ["--beat", "--scheduler=celery.beat:Scheduler"]
    return _consume(TIMERS, 2, list(timers.registered), *flags)


def _set_up() -> bool:
    load_portal()
    if not settings.REDIS_URL:
        print("Set REDIS_URL. Without it, `cdmportal serve` runs the jobs itself.", file=sys.stderr)
    return bool(settings.REDIS_URL)


def _consume(queue: str, processes: int, first_timers: list[str], *flags: str) -> int:
    from cdmportal.celery import TIMERS, app
    from cdmportal.core import timers
    from cdmportal.operations.services.heartbeats import HeartbeatStep

    def at_start(**_: object) -> None:
        for name in first_timers:
            if queue == TIMERS:
                app.send_task(timers.TASK, args=[name], queue=TIMERS)
            else:
                timers.run(name)

    signals.worker_ready.connect(at_start)
    # With any receiver of this, Celery leaves Django's logging as it is.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    logging.captureWarnings(True)
    app.steps["consumer"].add(HeartbeatStep)
    connection.close()
    options = [
        f"--queues={queue}",
        f"--hostname={queue}.{os.getpid()}@%h",
        f"--concurrency={processes}",
        f"--pool={'solo' if sys.platform == 'win32' else 'prefork'}",
        *("--without-gossip", "--without-mingle", "--without-heartbeat"),
    ]
    app.worker_main(["--quiet", "worker", *options, *flags])
    return 0
