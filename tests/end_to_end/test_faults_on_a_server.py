"""Faults under the commands of docker-compose.yml. Each job must end once, and leave nothing half written.

A lock on a table holds a worker at a known point, so no fault depends on timing.
"""

import json
import signal
from contextlib import ExitStack

import pytest
from celery import Celery

from benchmarks.servers import kill, wait_for
from tests.end_to_end.deployment import WORKERS, Deployment, compose_config

pytestmark = pytest.mark.xdist_group("faults")
# From examples/acm0013-by-hand/README.md.
CREDITS = 581_610
IN_MID_RUN = ("monitoring_seriesfile", "ACCESS EXCLUSIVE")
# An import has then written its project and its readings, but not committed them.
IN_MID_IMPORT = ("monitoring_fuelrecord", "SHARE")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with ExitStack() as stack:
        site = Deployment(tmp_path_factory.mktemp("site"), stack, CDMPORTAL_SILENCE_SECONDS="4")
        site.up("web", *WORKERS)
        site.key = site.token("a@example.org")
        yield site
        site.output("manage", "check_audit_trail")


@pytest.fixture
def project(site, example):
    return site.imported(site.key, example.zipped())["project"]


def start_run(site, project, through=None):
    body = json.dumps({"through": through} if through else {}).encode()
    return site.start(
        f"/api/v1/projects/{project}/runs/", site.key, body, **{"Content-Type": "application/json"}
    )


def number(job):
    return int(job.split("/")[-2])


def state(site, job):
    return site.sql("SELECT status, attempt FROM core_job WHERE id = %s", number(job))[0]


def credits_of(site, job):
    return site.finished(job, site.key)["result"]["totals"]["credits"]


def test_the_file_needs_a_password_and_holds_none(tmp_path):
    refused = compose_config(tmp_path)
    assert refused.returncode != 0 and "POSTGRES_PASSWORD" in refused.stderr


def test_every_service_is_healthy_logs_json_and_beat_runs_each_timer(site, project):
    job = start_run(site, project)
    assert credits_of(site, job) == CREDITS
    for name in ("database", "broker", "web", "beat"):
        wait_for(lambda name=name: site.is_healthy(name), f"{name} to be healthy")
    assert all(
        site.services[worker]["healthcheck"] == site.services["beat"]["healthcheck"] for worker in WORKERS
    )
    assert all(
        site.services[worker]["environment"] == site.services["web"]["environment"] for worker in WORKERS
    )

    def pulses():
        return {
            queue or name: seen
            for name, queue, seen in site.sql("SELECT name, queue, seen FROM operations_pulse")
        }

    everything = {"runs", "uploads", "long", "timers", "sweep", "send_waiting_mail", "remind"}
    wait_for(lambda: everything <= pulses().keys(), "each worker and timer")
    first = pulses()["sweep"]
    wait_for(lambda: pulses()["sweep"] > first, "beat's next turn")

    logs = {name: site.records(name) for name in ("web", *WORKERS)}
    assert any("There is no admin yet" in it["message"] for it in logs["web"])
    request = next(it for it in logs["web"] if it.get("route") == "api-runs")
    assert (request["status"], request["project"], request["user"], request["level"]) == (
        202,
        project,
        1,
        "INFO",
    )
    assert any(it.get("job") == number(job) and it["kind"] == "run" for it in logs["worker"])
    assert site.key not in site.log.read_text()


def test_a_worker_is_killed_in_mid_run(site, project):
    with site.holding(*IN_MID_RUN) as reached:
        job = start_run(site, project)
        reached()
        kill(site.processes["worker"])
    assert site.sql("SELECT summary_sha256 FROM runs_run WHERE project_id = %s", project) == [("",)]
    site.up("worker")
    assert credits_of(site, job) == CREDITS and state(site, job) == ("done", 2)


def test_a_long_upload_holds_up_no_run_and_outlasts_the_sweep(site, project, example):
    before = site.count("projects_project")
    with site.holding(*IN_MID_IMPORT) as reached:
        uploads = [site.start_import(site.key, example.zipped()) for _ in range(2)]
        reached()
        assert credits_of(site, start_run(site, project)) == CREDITS
        swept_since = """SELECT 1 FROM operations_pulse, core_job
            WHERE name = 'sweep' AND id = %s AND seen > heartbeat + interval '5 seconds'"""
        wait_for(lambda: site.sql(swept_since, number(uploads[0])), "a sweep past the silence")
        assert [state(site, upload)[0] for upload in uploads] == ["running", "queued"]
    assert [site.finished(upload, site.key)["status"] for upload in uploads] == ["done", "done"]
    assert site.count("projects_project") == before + 2


def test_a_task_is_delivered_twice(site, project, example):
    before = site.count("projects_project")
    with Celery(broker=site.redis.url, set_as_current=False) as sender:
        with site.holding(*IN_MID_IMPORT) as reached:
            job = site.start_import(site.key, example.zipped())
            reached()
            # One to another worker while the first is at it, and one that comes when it is done.
            for queue in ("runs", "uploads"):
                sender.send_task("cdmportal.run_job", [number(job)], queue=queue)
        assert site.finished(job, site.key)["status"] == "done"
    # These queue behind the copies.
    site.imported(site.key, example.zipped())
    assert credits_of(site, start_run(site, project)) == CREDITS
    assert site.count("projects_project") == before + 2 and state(site, job) == ("done", 1)


@pytest.mark.parametrize("fault", ["flush", "restart"])
def test_redis_loses_the_queue(site, project, fault):
    with site.holding(*IN_MID_RUN) as reached:
        jobs = [start_run(site, project)]
        reached()
        jobs += [start_run(site, project, day) for day in ("2021-06-30", "2021-12-31")]
        # The busy worker has reserved neither, so another could have taken them.
        assert site.redis.client.llen("runs") >= 2
        if fault == "flush":
            site.redis.client.flushall()
        else:
            site.redis.crash()
            jobs.append(start_run(site, project, "2022-12-31"))
            site.redis.start()
    assert credits_of(site, jobs[0]) == CREDITS
    assert {site.finished(job, site.key)["status"] for job in jobs} == {"done"}
    assert len(site.sql("SELECT 1 FROM runs_run WHERE project_id = %s", project)) == len(jobs)


def test_a_request_is_answered_while_redis_hangs(site, project):
    site.redis.signal(signal.SIGSTOP)
    try:
        job = start_run(site, project)
    finally:
        site.redis.signal(signal.SIGCONT)
    assert credits_of(site, job) == CREDITS


def test_postgresql_crashes_in_mid_import(site, project, example):
    tables = ("projects_project", "monitoring_reading", "monitoring_fuelrecord")
    before = [site.count(table) for table in tables]
    with site.holding(*IN_MID_IMPORT) as reached:
        job = site.start_import(site.key, example.zipped())
        reached()
        site.postgres.crash()
    try:
        status, body = site.request(job, site.key)
        assert status == 503 and b"The database does not answer" in body
        assert (
            b"The database does not answer"
            in site.request("/accounts/login/", Cookie=f"sessionid={'a' * 32}")[1]
        )
        assert not site.is_healthy("web")
    finally:
        site.postgres.start()
    imported = site.finished(job, site.key)
    assert state(site, job) == ("done", 2)
    # The example has 3 readings and 4 fuel rows.
    assert [site.count(it) - was for it, was in zip(tables, before, strict=True)] == [1, 3, 4]
    assert [credits_of(site, start_run(site, it)) for it in (project, imported["project"])] == [CREDITS] * 2


def test_a_stuck_job_fails_at_its_limit_and_its_process_is_replaced(site, project):
    site.processes["worker"].terminate()
    assert site.processes["worker"].wait(60) == 0
    site.options["env"]["CDMPORTAL_JOB_MINUTES"] = "0.05"
    site.up("worker")
    del site.options["env"]["CDMPORTAL_JOB_MINUTES"]
    with site.holding(*IN_MID_RUN):
        job = start_run(site, project)
        assert site.finished(job, site.key)["error"] == "Stopped after the limit of 0.05 minutes."
        wait_for(lambda: "Hard time limit" in (site.folder / "worker.log").read_text(), "the hard limit")
    # Whether this one beats the limit depends on the machine. That it is taken up does not.
    following = start_run(site, project)
    wait_for(lambda: state(site, following)[1], "a new process")
    assert state(site, job) == ("failed", 1)
    kill(site.processes["worker"])
    site.up("worker")


def test_long_jobs_go_to_their_own_worker_or_else_to_those_of_the_release(site, project):
    def worker_of_a_workbook():
        """A new run has no workbook yet."""
        site.calculated(site.key, project)
        body, address = b'{"kind": "workbook"}', f"/api/v1/projects/{project}/documents/"
        job = site.start(address, site.key, body, **{"Content-Type": "application/json"})
        assert site.finished(job, site.key)["status"] == "done"
        logs = {name: (site.folder / f"{name}.log").read_text() for name in WORKERS}
        [name] = [name for name, log in logs.items() if f"Job {number(job)} started" in log]
        return name

    assert worker_of_a_workbook() == "long-worker"
    # It cannot sign off, so the message first goes to its queue, and the sweep must send another.
    kill(site.processes["long-worker"])
    assert worker_of_a_workbook() == "upload-worker"


def test_a_worker_for_all_queues_keeps_them_apart_and_ends_as_one(site, project, example):
    for name in ("worker", "upload-worker"):
        kill(site.processes[name])
    site.services["all"] = {"command": ["cdmportal", "worker"]}
    known = site.sql("SELECT name FROM operations_pulse")
    site.up("all")
    with site.holding(*IN_MID_IMPORT) as reached:
        upload = site.start_import(site.key, example.zipped())
        reached()
        assert credits_of(site, start_run(site, project)) == CREDITS
    assert site.finished(upload, site.key)["status"] == "done"

    def new_workers():
        return sorted(
            it
            for name, it in site.sql("SELECT name, queue FROM operations_pulse")
            if it and (name,) not in known
        )

    assert new_workers() == ["long", "runs", "uploads"]
    # Only the first process is killed. The others notice, and sign off.
    site.processes["all"].kill()
    wait_for(lambda: new_workers() == ["runs"], "the other workers to end")
    site.up("worker", "upload-worker")
