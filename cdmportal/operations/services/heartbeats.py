"""Which workers and timers are alive."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from celery import bootsteps
from django.conf import settings
from django.db import Error, connection
from django.db.models import QuerySet
from django.utils import timezone

from cdmportal.core import jobs, timers
from cdmportal.operations.models import WorkerHeartbeat

logger = logging.getLogger(__name__)
FORGOTTEN_AFTER = timedelta(days=1)


def _note(name: str, **fields: Any) -> None:
    WorkerHeartbeat.objects.bulk_create(
        [WorkerHeartbeat(name=name, seen=timezone.now(), **fields)],
        update_conflicts=True,
        unique_fields=["name"],
        update_fields=["seen", *fields],
    )


def note_timer(name: str, **_: Any) -> None:
    _note(name)


def workers() -> QuerySet[WorkerHeartbeat]:
    return (
        WorkerHeartbeat.objects.exclude(queue="")
        .filter(seen__gt=timezone.now() - FORGOTTEN_AFTER)
        .order_by("name")
    )


def is_alive(pulse: WorkerHeartbeat) -> bool:
    timer = timers.registered.get(pulse.name)
    turns = timedelta(seconds=2 * timer.seconds if timer else 0)
    return bool(timezone.now() - pulse.seen < turns + settings.WORKER_SILENCE)


@contextmanager
def _briefly() -> Iterator[None]:
    """The worker outlives a database that is away, and keeps no connection for its children to inherit."""
    try:
        yield
    except Error as error:
        logger.warning("The worker cannot report to the database: %s", error)
    finally:
        connection.close()


class Presence(bootsteps.StartStopStep):
    """Runs in a worker's event loop, and only while the worker is connected to the broker."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    repeating: Any = None

    def start(self, consumer: Any) -> None:
        def report() -> None:
            with _briefly():
                queue = consumer.hostname.partition(".")[0]
                _note(consumer.hostname, queue=queue, processes=consumer.controller.concurrency)

        with _briefly():
            WorkerHeartbeat.objects.filter(seen__lt=timezone.now() - FORGOTTEN_AFTER).delete()
        report()
        self.repeating = consumer.timer.call_repeatedly(jobs.HEARTBEAT_SECONDS, report)

    def stop(self, consumer: Any) -> None:
        if self.repeating:
            self.repeating.cancel()

    def shutdown(self, consumer: Any) -> None:
        self.stop(consumer)
        with _briefly():
            WorkerHeartbeat.objects.filter(name=consumer.hostname).delete()
