from celery import shared_task
from celery.signals import worker_ready
from django.conf import settings
from django.db import connection

from cdmportal.core import jobs, timers

timers.every(seconds=60)(jobs.sweep)


@shared_task(name=jobs.TASK)
def run_job(job_id: int) -> None:
    try:
        jobs.execute(job_id)
    finally:
        # The next job may come after the database has restarted.
        connection.close()


@worker_ready.connect
def sweep_at_start(**_: object) -> None:
    if settings.REDIS_URL:
        jobs.sweep()
        connection.close()
