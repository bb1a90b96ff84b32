"""A long job runs in a process of its own, so that it holds no GIL that others need and can be killed at any step.

The worker writes a job's id to the process's input, and the process answers with a line when the job has ended.
"""

import logging
import os
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

logger = logging.getLogger(__name__)
POLL_SECONDS = 0.2
# A cancelled job has this long to stop by itself, which saves starting another process.
GRACE_SECONDS = 0.6
# After a longer job the process is replaced, because it may hold much memory and a new one costs little in comparison.
REUSED_WITHIN_SECONDS = 20
ALIVE, ENDED = b"alive\n", b"ended\n"
# One process waits for the next job, so that a short report need not wait for Django to start.
_idle: "queue.Queue[JobProcess]" = queue.Queue(maxsize=1)


class JobProcess:
    def __init__(self) -> None:
        # A killed process cannot remove its temporary files, so they all go into one folder.
        self.folder = tempfile.mkdtemp(prefix="cdmportal-job-")
        # The process must find exactly the modules that this one finds.
        modules = os.pathsep.join(map(os.path.abspath, sys.path))
        environment = os.environ | {"PYTHONPATH": modules, "TMPDIR": self.folder}
        command = [sys.executable, "-P", "-m", "cdmportal.job_process", self.folder]
        self._process = subprocess.Popen(
            command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(self, job_id: int, is_stopped: Callable[[], bool]) -> bool:
        """Wait for a job, but no longer than until it is stopped. Return whether the process has finished with it."""
        has_ended = threading.Event()

        def converse() -> None:
            assert self._process.stdin and self._process.stdout
            with suppress(OSError, ValueError):
                self._process.stdin.write(b"%d\n" % job_id)
                if ENDED in self._process.stdout:
                    has_ended.set()

        threading.Thread(target=converse, name="job-process", daemon=True).start()
        while not has_ended.wait(POLL_SECONDS):
            if not self.is_alive:
                logger.error("The process of job %s ended with status %s", job_id, self._process.returncode)
                return False
            if is_stopped():
                return has_ended.wait(GRACE_SECONDS)
        return True

    def kill(self) -> None:
        with self._process:
            self._process.kill()
        shutil.rmtree(self.folder, ignore_errors=True)


def run_in_process(job_id: int, is_stopped: Callable[[], bool]) -> bool:
    """Do a job in a process of its own. Return False if that process has died."""
    process = _take_process()
    start, is_kept = time.monotonic(), False
    try:
        if process.run(job_id, is_stopped) and time.monotonic() - start < REUSED_WITHIN_SECONDS:
            with suppress(queue.Full):
                _idle.put_nowait(process)
                is_kept = True
        return process.is_alive
    finally:
        if not is_kept:
            process.kill()


def _take_process() -> JobProcess:
    with suppress(queue.Empty):
        process = _idle.get_nowait()
        # The system clears away temporary folders that have not been used for days.
        if process.is_alive and Path(process.folder).is_dir():
            return process
        process.kill()
    return JobProcess()


def _serve(folder: str) -> None:
    """Do the jobs that the worker names, until the worker goes."""
    # Ctrl+C reaches every process of a terminal, but it is for the worker to end this one.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must not be taken for an answer.
    answers = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def answer(line: bytes) -> None:
        try:
            os.write(answers, line)
        except OSError:
            # The worker is gone, and another will be given this job.
            shutil.rmtree(folder, ignore_errors=True)
            os._exit(1)

    def watch_worker(has_ended: threading.Event) -> None:
        while not has_ended.wait(POLL_SECONDS):
            answer(ALIVE)

    from cdmportal.startup import load_portal

    load_portal()
    logging.captureWarnings(True)
    from django.db import connection

    from cdmportal.core import jobs

    for line in sys.stdin:
        has_ended = threading.Event()
        threading.Thread(target=watch_worker, args=[has_ended], daemon=True).start()
        jobs.execute(int(line))
        connection.close()
        has_ended.set()
        answer(ENDED)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _serve(sys.argv[1])
