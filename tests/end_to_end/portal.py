"""The real program in a process of its own: web server, database and workers."""

import json
import os
import re
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager

# Straight to this machine, whatever proxy the environment names.
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.05)
    return found


@contextmanager
def running(command, log, **options):
    with (
        log.open("ab") as output,
        subprocess.Popen(command, stdout=output, stderr=output, **options) as process,
    ):
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()


class Portal:
    def __init__(self, folder, command=(sys.executable, "-m", "cdmportal"), **environment):
        self.folder, self.command, self.port = folder, list(command), free_port()
        self.url, self.log = f"http://127.0.0.1:{self.port}", folder / "serve.log"
        inherited = {key: value for key, value in os.environ.items() if key != "DATABASE_URL"}
        self.options = {
            "cwd": folder,
            "env": {**inherited, "CDMPORTAL_DATA": str(folder / "data"), **environment},
        }

    def run(self, *arguments):
        return subprocess.run([*self.command, *arguments], capture_output=True, text=True, **self.options)

    def token(self, email, role="participant", organisation="Acme"):
        done = self.run("create-user", email, "--role", role, "--organisation", organisation, "--token")
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()[-1]

    @contextmanager
    def serving(self, *flags):
        with running(
            [*self.command, "serve", "--port", str(self.port), *flags], self.log, **self.options
        ) as process:

            def ready():
                assert process.poll() is None, self.log.read_text()
                try:
                    return self.request("/healthz")[0] == 200
                except OSError:
                    return False

            wait_for(ready, "the portal to start")
            yield process

    def printed(self, pattern):
        return re.search(pattern, self.log.read_text())[1]

    def request(self, path, token=None, data=None, **headers):
        headers |= {"Authorization": f"Bearer {token}"} if token else {}
        request = urllib.request.Request(path if "://" in path else self.url + path, data, headers)
        try:
            with OPENER.open(request, timeout=60) as response:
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
        head = (
            b'--edge-of-part\r\nContent-Disposition: form-data; name="file"; filename="project.zip"\r\n\r\n'
        )
        kind = {"Content-Type": "multipart/form-data; boundary=edge-of-part"}
        body = head + archive + b"\r\n--edge-of-part--\r\n"
        return self.start("/api/v1/projects/import/", token, body, **kind)

    def imported(self, token, archive):
        return self.finished(self.start_import(token, archive), token)

    def calculated(self, token, project):
        return self.finished(self.start(f"/api/v1/projects/{project}/runs/", token), token)
