"""The real program in a process of its own: web server, database and workers."""

import atexit
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import urllib.error
import urllib.request
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from benchmarks.servers import free_port, running, wait_for

# Straight to this machine, whatever proxy the environment names.
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))
MULTIPART = {"Content-Type": "multipart/form-data; boundary=edge-of-part"}
PROGRAM = (sys.executable, "-m", "cdmportal")


@cache
def _demo_data():
    """Installing the demo takes far longer than copying it, so each process of the tests does that once."""
    folder = Path(tempfile.mkdtemp(prefix="cdmportal-demo-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    portal = Portal(folder)
    portal.data.mkdir()
    with portal.serving("--demo"):
        return portal.data


def multipart(archive):
    head = b'--edge-of-part\r\nContent-Disposition: form-data; name="file"; filename="project.zip"\r\n\r\n'
    return head + archive + b"\r\n--edge-of-part--\r\n"


class Portal:
    opener = OPENER

    def __init__(self, folder, command=PROGRAM, **environment):
        self.folder, self.command, self.port = folder, list(command), free_port()
        self.url, self.log = f"http://127.0.0.1:{self.port}", folder / "serve.log"
        self.data = folder / "data"
        inherited = {key: value for key, value in os.environ.items() if key != "DATABASE_URL"}
        self.options = {
            "cwd": folder,
            "env": {**inherited, "CDMPORTAL_DATA": str(self.data), **environment},
        }

    def run(self, *arguments):
        return subprocess.run([*self.command, *arguments], capture_output=True, text=True, **self.options)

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
        if "--demo" in flags and tuple(self.command) == PROGRAM and not self.data.exists():
            shutil.copytree(_demo_data(), self.data)
        command = [*self.command, "serve", "--port", str(self.port), *flags]
        with running(command, self.log, **self.options) as process:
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
