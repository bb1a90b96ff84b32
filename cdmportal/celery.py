"""Celery only wakes a worker. The job itself is a row in the database: see `core.jobs`."""

import os
import ssl

from celery import Celery
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "cdmportal.settings")
# Celery would prefer these to our settings, and they may be left over from another program.
for name in ("CELERY_BROKER_URL", "CELERY_RESULT_BACKEND"):
    os.environ.pop(name, None)

# Each queue has workers of its own. Long jobs of every kind go to the last, so that they hold up no short one.
LONG = "long"
QUEUES = ("runs", "uploads", LONG)
# How many long jobs `serve` does at once: enough for an import, a ranking and a workbook.
LONG_JOBS_ON_A_LAPTOP = 3
# Nor does any job hold up the sweep or the mail.
TIMERS = "timers"


def make_app() -> Celery:
    celery = Celery("cdmportal", set_as_current=False, include=["cdmportal.core.tasks"])
    celery.conf.update(
        broker_url="memory://localhost/",
        broker_transport_options={"polling_interval": 0.05},
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        task_publish_retry=False,
        task_ignore_result=True,
        task_default_queue=QUEUES[0],
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_prefetch_multiplier=1,
    )
    if settings.REDIS_URL:
        # By then the job has failed visibly. This frees the process of one that is stuck within a step.
        kill_after = settings.JOB_TIME_LIMIT.total_seconds() + settings.WORKER_SILENCE.total_seconds()
        celery.conf.update(
            broker_url=settings.REDIS_URL,
            broker_transport_options={
                # A request must not wait for a broker that is down or hangs: the sweep sends the message later.
                "socket_connect_timeout": 3,
                "socket_timeout": 5,
                "max_retries": 0,
                # Redis delivers a message again if it is not acknowledged within this.
                "visibility_timeout": 2 * kill_after,
            },
            # A busy process then reserves no further job, which an idle worker could have had.
            task_acks_late=True,
            task_time_limit=kill_after,
            worker_cancel_long_running_tasks_on_connection_loss=False,
            # In kB. A process that a large file has swollen is replaced after its job.
            worker_max_memory_per_child=2**20,
            # The default of 4 seconds kills new processes on a busy machine.
            worker_proc_alive_timeout=60,
            worker_redirect_stdouts=False,
        )
    if settings.REDIS_URL.startswith("rediss:") and "ssl_cert_reqs" not in settings.REDIS_URL:
        # Left to itself, kombu checks no certificate.
        celery.conf.broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
    return celery


app = make_app()
