"""Faults under `cdmportal serve`."""

import hashlib
import json
import os
import re
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from tests.end_to_end.portal import MULTIPART, PROGRAM, Portal, multipart, wait_for
from tests.support import missing, program, zip_of

# From examples/acm0013-by-hand/README.md.
CREDITS = 581_610
IMPORT = "/api/v1/projects/import/"


def assert_whole(folder):
    stored = [it for it in folder.glob("files/*/*") if it.suffix != ".part"]
    assert stored and all(hashlib.sha256(it.read_bytes()).hexdigest() == it.name for it in stored)


def test_the_process_is_killed_in_mid_upload(tmp_path, example):
    portal, archive = Portal.migrated(tmp_path), example.zipped()
    token = portal.token("a@example.org")
    # The stored zip is a pipe for now, so that the worker stops when it opens it.
    sha256 = hashlib.sha256(archive).hexdigest()
    stored = portal.data / "files" / sha256[:2] / sha256
    stored.parent.mkdir(parents=True)
    os.mkfifo(stored)
    with portal.serving() as process, socket.create_connection(("127.0.0.1", portal.port)) as half_sent:
        acknowledged = portal.start_import(token, archive)
        body = multipart(archive)
        headers = {
            "Host": "127.0.0.1",
            "Authorization": f"Bearer {token}",
            "Content-Length": len(body),
            **MULTIPART,
        }
        head = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
        half_sent.sendall(f"POST {IMPORT} HTTP/1.1\r\n{head}\r\n".encode() + body[: len(body) // 2])
        wait_for(lambda: portal.sql("SELECT 1 FROM core_job WHERE progress > 0"), "the worker")
        process.kill()
    assert portal.sql("SELECT count(*) FROM projects_project") == [(0,)]
    stored.unlink()
    stored.write_bytes(archive)
    with portal.serving():
        project = portal.finished(acknowledged, token)["project"]
        assert portal.calculated(token, project)["result"]["totals"]["credits"] == CREDITS
    assert portal.sql("SELECT kind, status, attempt FROM core_job") == [
        ("import", "done", 2),
        ("run", "done", 1),
    ]
    assert portal.sql("SELECT count(*) FROM projects_project") == [(1,)]
    assert portal.sql("PRAGMA integrity_check") == [("ok",)]
    assert_whole(portal.data)


@pytest.fixture
def small_disk(tmp_path):
    """A portal whose data folder is a real file system of 16 MB, which only its own processes see."""
    (folder := tmp_path / "data").mkdir()
    script = 'mount -t tmpfs -o size=16m none "$0" && echo mounted && read _'
    command = [program("unshare"), "--user", "--map-root-user", "--mount", "sh", "-c", script, folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            missing("This system allows no user namespace, in which to mount a small disk")
        inside = [program("nsenter"), f"--target={holder.pid}", "--user", "--mount", "--preserve-credentials"]
        portal = Portal(
            tmp_path, command=[*inside, f"--wd={tmp_path}", *PROGRAM], CDMPORTAL_SILENCE_SECONDS="4"
        )
        yield portal, Path(f"/proc/{holder.pid}/root{folder}")


def fill(disk, leaving=0):
    with (disk / "filler").open("ab", buffering=0) as filler:
        with suppress(OSError):
            while True:
                filler.write(bytes(2**16))
        filler.truncate(filler.tell() - leaving)


def test_the_disk_fills(small_disk, example):
    portal, disk = small_disk
    token = portal.token("a@example.org")
    with portal.serving():
        project = portal.imported(token, example.zipped())["project"]
        earlier = portal.start(f"/api/v1/projects/{project}/runs/", token)
        portal.finished(earlier, token)

        # The zip fits, but its table does not: blank lines take no room when they are packed.
        members = {it.name: it.read_bytes() for it in example.folder.iterdir()}
        members["readings.csv"] += (b" " * 10_000 + b"\n") * 300
        fill(disk, leaving=2**20)
        failed = portal.imported(token, zip_of(members))
        assert failed["status"] == "failed" and "disk is full" in failed["error"]

        fill(disk)
        example.document["name"] = "Another"
        status, answer = portal.request(IMPORT, token, multipart(example.zipped()), **MULTIPART)
        assert status == 507 and b"disk is full" in answer, answer
        assert portal.request("/accounts/login/")[0] == 200
        # The database may still have room in its log. Then the run fails, or finds its files already stored.
        status, answer = portal.request(f"/api/v1/projects/{project}/runs/", token, b"")
        assert status in (202, 507), answer

        (disk / "filler").unlink()
        assert portal.finished(earlier, token)["result"]["totals"]["credits"] == CREDITS
        again = portal.imported(token, zip_of(members))["project"]
        assert again == project + 1
        assert portal.calculated(token, again)["result"]["totals"]["credits"] == CREDITS
        if status == 202:
            job = portal.finished(json.loads(answer)["job"], token)
            assert job["status"] == "done" or "disk is full" in job["error"]
    assert_whole(disk)
    assert not list(disk.glob("files/*/*.part"))
    assert len(re.findall("Sound", portal.output("manage", "check_audit_trail"))) == 3
