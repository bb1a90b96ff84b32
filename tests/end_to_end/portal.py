"""The real program in a process of its own: web server, database and workers."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import urllib.error
import urllib.request
from contextlib import closing, contextmanager
from pathlib import Path

from benchmarks.portal_client import MULTIPART, OPENER, multipart
from benchmarks.servers import free_port, running, wait_for
from tests.end_to_end.forks import forked
from tests.support import built_once

PROGRAM = (sys.executable, "-m", "cdmportal")


def with_tables(folder):
    Portal(folder).output("manage", "migrate")
    (folder / "data" / "secret-key").unlink()


def _with_the_demo(folder):
    portal = Portal(folder).starting_from(with_tables)
    with portal.serving("--demo"):
        pass


class Portal:
    """Its commands are forked, unless `command` says how to start a new Python."""

    opener = OPENER

    def __init__(self, folder, command=None, **environment):
        self.folder, self.command, self.port = folder, command, free_port()
        self.url, self.log = f"http://127.0.0.1:{self.port}", folder / "serve.log"
        self.data = folder / "data"
        inherited = {key: value for key, value in os.environ.items() if key != "DATABASE_URL"}
        # A test that saves many times would calculate as often, so it asks for the runs that it needs.
        inherited["CDMPORTAL_AUTOMATIC_RUNS"] = "off"
        self.options = {
            "cwd": folder,
            "env": {**inherited, "CDMPORTAL_DATA": str(self.data), **environment},
        }

    @classmethod
    def migrated(cls, folder, **options):
        """Return a portal with tables but no users."""
        return cls(folder, **options).starting_from(with_tables)

    @classmethod
    def with_the_demo(cls, folder, **options):
        return cls(folder, **options).starting_from(_with_the_demo)

    def starting_from(self, build):
        shutil.copytree(built_once(build) / "data", self.data)
        return self

    def running(self, arguments, log):
        """Return a context in which a command runs."""
        if self.command:
            return running([*self.command, *arguments], log, **self.options)
        return forked(arguments, log, log, **self.options)

    def run(self, *arguments):
        if self.command:
            return subprocess.run([*self.command, *arguments], capture_output=True, text=True, **self.options)
        with tempfile.TemporaryDirectory() as scratch:
            stdout, stderr = Path(scratch, "stdout"), Path(scratch, "stderr")
            with forked(arguments, stdout, stderr, **self.options) as process:
                status = process.wait()
            return subprocess.CompletedProcess(arguments, status, stdout.read_text(), stderr.read_text())

    def token(self, email, role="participant", organisation="Acme"):
        done = self.run("create-user", email, "--role", role, "--organisation", organisation, "--token")
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()[-1]

    def output(self, *arguments):
        done = self.run(*arguments)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    @contextmanager
    def serving(self, *flags):
        with self.running(["serve", "--port", str(self.port), *flags], self.log) as process:
            self.wait_until_ready(process)
            yield process

    def wait_until_ready(self, process):
        def ready():
            assert process.poll() is None, self.log.read_text()
            try:
                return self.request("/healthz")[0] == 200
            except OSError:
                return False

        wait_for(ready, "the portal to start", 240)

    def sql(self, statement):
        with closing(sqlite3.connect(self.data / "portal.sqlite3", isolation_level=None)) as database:
            return database.execute(statement).fetchall()

    def project_path(self, name):
        [(number,)] = self.sql(f"SELECT id FROM projects_project WHERE name LIKE '{name}%'")
        return f"/projects/{number}/"

    def printed(self, pattern):
        return re.search(pattern, self.log.read_text())[1]

    def request(self, path, token=None, data=None, **headers):
        headers |= {"Authorization": f"Bearer {token}"} if token else {}
        request = urllib.request.Request(path if "://" in path else self.url + path, data, headers)
        try:
            with self.opener.open(request, timeout=60) as response:
                return response.status, response.read()
        except urllib.error.HTTPError as error:
            return error.code, error.read()

    def start(self, path, token, data=b"", **headers):
        status, body = self.request(path, token, data, **headers)
        assert status == 202, body
        return json.loads(body)["job"]

    def finished(self, job_url, token):
        def poll():
            job = json.loads(self.request(job_url, token)[1])
            return job["status"] in ("done", "failed") and job

        return wait_for(poll, job_url)

    def start_import(self, token, archive):
        return self.start("/api/v1/projects/import/", token, multipart(archive), **MULTIPART)

    def imported(self, token, archive):
        return self.finished(self.start_import(token, archive), token)

    def calculated(self, token, project):
        return self.finished(self.start(f"/api/v1/projects/{project}/runs/", token), token)
