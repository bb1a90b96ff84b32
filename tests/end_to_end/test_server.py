"""The API and the workers, in real processes."""

import json
import os
import shutil
import site
import sqlite3
import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path

import pytest
import tomli_w

from tests.end_to_end.portal import Portal, free_port, running, wait_for
from tests.support import ROOT, checks, differences, program, shared, zip_of

# In one process, so that one portal serves all the cases.
pytestmark = pytest.mark.xdist_group("server")
# test_command_line.py calculates every case. Between them, these have each key of a project file that any has.
CASES = """
    acm0011-captive-lng acm0011-part-years acm0011-site-fuel acm0011-superseded-leakage
    acm0013-area-too-small acm0013-idle-start acm0013-india-excluded acm0013-month-twice acm0013-renewal
    am0021-idle-month am0021-regulation-absolute am0021-regulation-from-march am0021-regulation-rate
    am0021-three-streams
"""


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    portal = Portal.migrated(tmp_path_factory.mktemp("portal"))
    token = portal.token("a@example.org")
    with portal.serving():
        yield portal, token


def zipped(case):
    """A case with all its files moved inside, because a zip may not reach out."""
    document = tomllib.loads((case / "project.toml").read_text())
    members = {}

    def inside(path):
        members[Path(path).name] = (case / path).read_bytes()
        return Path(path).name

    for key, paths in document["files"].items():
        document["files"][key] = [inside(path) for path in (paths if isinstance(paths, list) else [paths])]
    for period in (it for it in document["crediting_periods"] if "fleet" in it):
        period["fleet"] = inside(period["fleet"])
    return zip_of({**members, "project.toml": tomli_w.dumps(document)})


@pytest.mark.parametrize("name", CASES.split())
def test_the_published_case_through_import_worker_export_and_again(served, name):
    (portal, token), case = served, shared(f"cases/{name}")
    expected = json.loads((case / "expected.json").read_text())
    job = portal.imported(token, zipped(case))
    if expected["exit"] == 2:
        assert job["status"] == "failed" and all(word in job["error"] for word in expected["stderr"])
        return
    exported = portal.request(f"/api/v1/projects/{job['project']}/export/", token)[1]
    # Whatever the first import had lost would be missing from its export too.
    run = portal.calculated(token, portal.imported(token, exported)["project"])
    assert (run["status"], run["progress"], run["error"]) == ("done", 1, None)
    assert set(expected["checks"]) <= set(checks(run["result"]))
    assert bool(checks(run["result"], "error")) == (expected["exit"] == 1)
    assert differences(expected.get("result", {}), run["result"]) == []


def test_the_api_gives_what_the_command_line_prints(served, example):
    portal, token = served
    printed = json.loads(portal.run("calculate", example.save(), "--json").stdout)
    assert portal.calculated(token, portal.imported(token, example.zipped())["project"])["result"] == printed


def test_a_port_in_use_is_said_plainly(served):
    portal, _ = served
    second = portal.run("serve", "--port", str(portal.port))
    assert (second.returncode, "Cannot listen" in second.stderr, "Traceback" in second.stderr) == (
        1,
        True,
        False,
    )


def test_a_job_that_died_with_the_process_is_done_after_a_restart(tmp_path, example):
    portal = Portal.migrated(tmp_path)
    token = portal.token("a@example.org")
    with portal.serving() as process:
        project = portal.imported(token, example.zipped())["project"]
        job = portal.start(f"/api/v1/projects/{project}/runs/", token)
        process.kill()
    # Whatever moment the kill hit, leave the job as a worker in mid-run does.
    with closing(sqlite3.connect(tmp_path / "data" / "portal.sqlite3")) as database, database:
        database.execute(
            "UPDATE core_job SET status = 'running', heartbeat = datetime('now') WHERE kind = 'run'"
        )
    with portal.serving():
        assert portal.finished(job, token)["result"]["totals"]["credits"] == 581_610


def test_a_separate_worker_takes_over_what_was_queued_while_redis_was_down(tmp_path, example):
    port = free_port()
    redis = [program("redis-server"), "--port", str(port), "--bind", "127.0.0.1", "--save", ""]
    portal = Portal.migrated(tmp_path, REDIS_URL=f"redis://127.0.0.1:{port}")
    token, log = portal.token("a@example.org"), tmp_path / "redis.log"
    with portal.serving():
        job = portal.start_import(token, example.zipped())
        assert json.loads(portal.request(job, token)[1])["status"] == "queued"
        with running(redis, log, cwd=tmp_path):
            wait_for(lambda: "Ready to accept" in log.read_text(), "Redis")
            with portal.running(["worker"], tmp_path / "worker.log"):
                project = portal.finished(job, token)["project"]
                assert portal.calculated(token, project)["result"]["totals"]["credits"] == 581_610


def test_a_wheel_serves_the_demo_outside_the_checkout(tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "__pycache__"))
    subprocess.run(
        [*pip, "install", "--no-deps", "--target", tmp_path / "site", source], check=True, capture_output=True
    )
    assert _files_in(tmp_path / "site" / "calculations") == _files_in(source / "calculations")
    assert _files_in(tmp_path / "site" / "cdmportal") >= _files_in(source / "cdmportal")
    for folder in ("docs", "examples"):
        assert _files_in(tmp_path / "site" / "cdmportal" / folder) == _files_in(source / folder)
        assert f"!{folder}" in (ROOT / ".dockerignore").read_text().split()
    shutil.rmtree(source)
    # -S keeps the checkout's editable install out of the path; the dependencies are named instead.
    paths = os.pathsep.join([str(tmp_path / "site"), *site.getsitepackages()])
    python = [sys.executable, "-S"]
    portal = Portal.with_the_demo(tmp_path, command=[*python, "-m", "cdmportal"], PYTHONPATH=paths)
    with portal.serving("--demo"):
        assert b"Sign in" in portal.request("/")[1]
        assert portal.request("/static/portal.css")[0] == 200
    assert "participant@demo.invalid" in portal.log.read_text()
    where = [*python, "-c", "import cdmportal; print(cdmportal.__file__)"]
    assert Path(subprocess.check_output(where, text=True, **portal.options)).is_relative_to(tmp_path)


def _files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*") if path.suffix != ".pyc"}
