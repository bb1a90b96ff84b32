from celery import shared_task
from django.conf import settings
from django.db import connection

from cdmportal.core import jobs, timers
from cdmportal.core.api.retries import forget_old_answers
from cdmportal.core.double_clicks import forget_old_forms

timers.every(seconds=settings.WORKER_SILENCE.total_seconds())(jobs.sweep)
timers.every(seconds=3600)(forget_old_answers)
timers.every(seconds=600)(forget_old_forms)


@shared_task(name=jobs.TASK)
def run_job(job_id: int) -> None:
    try:
        jobs.execute(job_id)
    finally:
        # The next job may come after the database has restarted.
        connection.close()


@shared_task(name=timers.TASK)
def run_timer(name: str) -> None:
    timers.run(name)
