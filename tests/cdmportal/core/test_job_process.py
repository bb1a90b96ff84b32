"""The process of a long job, when it is killed, loses its worker or cannot start."""

import shutil
import sys
from pathlib import Path

from cdmportal.core import jobs, tasks
from cdmportal.core.models import Job
from cdmportal.job_process import JobProcess


def process_with_a_temporary_file():
    process = JobProcess()
    Path(process.folder, "sheet.xml").touch()
    return process


def test_a_killed_process_leaves_no_temporary_file():
    process = process_with_a_temporary_file()
    process.kill()
    assert not process.is_alive and not Path(process.folder).exists()


def test_a_process_whose_worker_is_gone_ends_and_leaves_no_temporary_file():
    process = process_with_a_temporary_file()
    process._process.communicate(timeout=120)  # This closes its input, as the worker's end does.
    assert process._process.returncode == 0 and not Path(process.folder).exists()


def test_a_job_whose_process_cannot_start_fails_at_its_last_attempt(owner, project, monkeypatch):
    job = jobs.enqueue("run", "Calculating", user=owner, is_long=True, **project.ids)
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    monkeypatch.setattr(jobs, "wake_waiting", lambda: None)
    monkeypatch.setattr(tasks.connection, "close", lambda: None)
    statuses = []
    for _ in range(jobs.MOST_ATTEMPTS):
        tasks.run_job(job.pk)
        statuses.append(Job.objects.get(pk=job.pk).status)
    assert statuses == ["queued", "queued", "failed"]
