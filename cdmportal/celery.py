"""Celery only wakes a worker. The job itself is a row in the database: see `core.jobs`."""

import os

from celery import Celery
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "cdmportal.settings")

# Uploads have a queue of their own, so that a long one does not hold up short runs.
QUEUES = ("runs", "uploads")
# A request must not wait for a broker that is down: the sweep sends the message later.
REDIS_OPTIONS = {"socket_connect_timeout": 3, "max_retries": 0}


def make_app() -> Celery:
    made = Celery("cdmportal", set_as_current=False, include=["cdmportal.core.tasks"])
    made.conf.update(
        broker_url=settings.REDIS_URL or "memory://localhost/",
        broker_transport_options=REDIS_OPTIONS if settings.REDIS_URL else {"polling_interval": 0.05},
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        task_publish_retry=False,
        task_ignore_result=True,
        task_default_queue=QUEUES[0],
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_prefetch_multiplier=1,
    )
    return made


app = make_app()
