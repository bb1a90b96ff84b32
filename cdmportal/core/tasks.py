from celery import shared_task
from django.conf import settings
from django.db import connection

from cdmportal.core import jobs, timers
from cdmportal.core.api.retries import forget_old_answers
from cdmportal.core.double_clicks import forget_old_forms
from cdmportal.core.models import Job
from cdmportal.job_process import run_in_process

timers.every(seconds=settings.WORKER_SILENCE.total_seconds())(jobs.sweep)
timers.every(seconds=3600)(forget_old_answers)
timers.every(seconds=600)(forget_old_forms)


@shared_task(name=jobs.TASK)
def run_job(job_id: int) -> None:
    try:
        if Job.objects.filter(pk=job_id, status=Job.Status.QUEUED, is_long=True).exists():
            if not run_in_process(job_id, lambda: jobs.is_stopped(job_id)):
                jobs.count_failed_start(job_id)
            if not settings.REDIS_URL:
                # That process cannot reach the broker in this one's memory, and may have queued further jobs.
                jobs.wake_waiting()
        else:
            jobs.execute(job_id)
    finally:
        # The next job may come after the database has restarted.
        connection.close()


@shared_task(name=timers.TASK)
def run_timer(name: str) -> None:
    timers.run(name)
