"""Throw-away PostgreSQL and Redis servers, and other processes that end with their `with` block."""

import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import psycopg
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

T = TypeVar("T")
# Debian keeps the server's programs off the PATH.
INITDB = ("initdb", *sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin/initdb")), reverse=True))


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def wait_for(condition: Callable[[], T], what: str, seconds: float = 120) -> T:
    deadline, pause = time.monotonic() + seconds, 0.05
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}")
        time.sleep(pause)
        # Asking takes the processor from what is waited for.
        pause = min(pause * 1.3, 0.25)
    return found


@contextmanager
def running(command: Sequence[Any], log: Path, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """In a process group of its own, so that no child of it is left behind."""
    with (
        log.open("ab") as output,
        subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True, **options) as process,
    ):
        try:
            yield process
        finally:
            if process.poll() is None:
                process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(15)
                kill(process)


def kill(process: subprocess.Popen[bytes]) -> None:
    """With all its children, and with no chance to tidy up."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


class Postgres:
    """It listens only on a socket in its own folder. Unless `durable`, it does not wait for the disk."""

    def __init__(self, *, durable: bool = False) -> None:
        if not (initdb := next(filter(None, map(shutil.which, INITDB)), None)):
            raise FileNotFoundError("PostgreSQL's initdb is not on the PATH")
        self.programs, self._durable = Path(initdb).resolve().parent, durable

    def __enter__(self) -> Self:
        self.folder = Path(tempfile.mkdtemp(prefix="cdmportal-pg-"))
        self._owner: dict[str, Any] = {}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            self._owner = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
        self._run(
            "initdb", "--username=portal", "--auth=trust", "--encoding=UTF8", "--locale=C.UTF-8", "--no-sync"
        )
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.crash()
        finally:
            shutil.rmtree(self.folder, ignore_errors=True)

    def _run(self, name: str, *arguments: Any) -> None:
        command: list[Any] = [self.programs / name, "-D", self.folder / "data", *arguments]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, **self._owner)
        if done.returncode:
            raise RuntimeError(done.stdout + done.stderr)

    def start(self) -> None:
        options = f"{'' if self._durable else '-F'} -p 5432 -k {self.folder} -c listen_addresses="
        self._run("pg_ctl", "--wait", "--log", self.folder / "log", "--options", options, "start")

    def crash(self) -> None:
        """Stop at once. The next start recovers from the log."""
        self._run("pg_ctl", "--wait", "--mode=immediate", "stop")

    def url(self, database: str = "postgres") -> str:
        return f"postgres://portal@/{self.folder}/{database}"

    def connect(self, database: str = "postgres") -> psycopg.Connection[Any]:
        return psycopg.connect(
            host=str(self.folder), port=5432, user="portal", dbname=database, autocommit=True
        )

    def new_database(self, name: str) -> str:
        with self.connect() as connection:
            connection.execute(f'CREATE DATABASE "{name}"')
        return self.url(name)


class Redis:
    def __init__(self, folder: Path, command: Sequence[str] = ("redis-server", "--save", "")) -> None:
        self.folder, self.port = folder, free_port()
        self.url, self._command = f"redis://127.0.0.1:{self.port}", command
        self.client = redis.Redis("127.0.0.1", self.port, retry=Retry(NoBackoff(), 0))

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.crash()

    def start(self) -> None:
        command = [*self._command, "--port", str(self.port), "--bind", "127.0.0.1"]
        self._process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL)
        wait_for(self._answers, "Redis")

    def _answers(self) -> bool:
        try:
            return bool(self.client.ping())
        except redis.ConnectionError:
            return False

    def crash(self) -> None:
        self._process.kill()
        self._process.wait()

    def signal(self, number: int) -> None:
        self._process.send_signal(number)
