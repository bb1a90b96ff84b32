"""What holds for every route: the schema, paging, errors, retries and rate limits."""

import contextlib
import errno
import io
import re
from datetime import date, timedelta
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from django.core.management import call_command
from django.db import OperationalError, connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from cdmportal.core.api import limits, retries
from cdmportal.core.api.errors import ApiError
from cdmportal.core.models import IdempotencyRecord, Job, RequestCount
from cdmportal.projects.models import Project
from cdmportal.projects.services import setup as services
from tests.cdmportal.api_client import Api, file, schema
from tests.postgres import race

NEW = {
    "name": "Unit 1",
    "methodology": "ACM0013",
    "version": "02.1",
    "country": "IN",
    "start_date": "2019-03-01",
    "crediting_periods": [{"start": "2021-01-01", "end": "2027-12-31"}],
}


def test_renamed_endpoints_keep_their_names_in_the_schema():
    ids = {
        operation["operationId"] for methods in schema()["paths"].values() for operation in methods.values()
    }
    assert {"get_trials", "post_trials", "post_submission_ticks", "post_upload_reading"} <= ids
    assert {"Trial", "TrialPage"} <= schema()["components"]["schemas"].keys()


def test_the_schema_is_valid_and_is_made_without_a_warning():
    call_command("spectacular", validate=True, fail_on_warn=True, stdout=io.StringIO())


def test_every_list_has_pages_and_a_filter(db):
    lists = {
        path: {it["name"] for it in methods["get"]["parameters"] if it["in"] == "query"}
        for path, methods in schema()["paths"].items()
        if re.search(r"Page'|'array'", str(methods.get("get", {}).get("responses")))
    }
    assert len(lists) > 25
    assert [path for path, names in lists.items() if not names > {"page", "page_size"}] == []


def test_pages_follow_one_another(api, at):
    days = [str(date(2023, 1, 1) + timedelta(n)) for n in range(25)]
    api.post(
        f"{at}data/",
        {"readings": [{"period": day, "symbol": "EG", "value": 1, "unit": "MWh"} for day in days]},
    )
    address, seen = f"{at}readings/?since=2023-01-01&page_size=10", []
    while address:
        page = api.get(address)
        address, seen = page["next"], [*seen, *(it["start"] for it in page["results"])]
    assert (seen, page["count"]) == (days, 25) and api.rows(page["previous"])[0]["start"] == days[10]
    assert api.rows(f"{at}readings/?page=999999999") == []


@pytest.mark.parametrize(
    "query",
    [
        "page=0",
        "page_size=1001",
        "since=soon",
        "symbl=EG",
        "symbol=a%00",
        "symbol=a&symbol=b",
        f"revision={10**30}",
    ],
)
def test_a_bad_filter_is_refused_and_never_ignored(api, at, query):
    assert api.refused("GET", f"{at}readings/?{query}").keys() == {query.partition("=")[0]}


@pytest.mark.parametrize(
    "body",
    [
        "{",
        "[]",
        "null",
        '{"name": NaN}',
        '{"name": 1e999}',
        '{"name": "\\ud800"}',
        '{"name": "a", "name": "b"}',
        "[" * 10**5,
    ],
    ids=lambda it: it[:30],
)
def test_a_body_that_cannot_be_read_gets_the_one_error_form(api, at, body):
    assert api.refused("PATCH", at, body).keys() == {None}


def test_every_kind_of_error_has_the_one_form(api, at):
    def code(response):
        assert response.json().keys() == {"code", "detail", "errors"}
        return response.status_code, response.json()["code"]

    assert code(stranger := Client().get(f"/api/v1/{at}")) == (401, "unauthenticated")
    assert stranger["WWW-Authenticate"] == "Bearer"
    assert (
        code(api.send("GET", f"projects/{10**30}/"))
        == code(api.send("GET", "nothing/"))
        == (404, "not-found")
    )
    assert code(api.send("GET", f"{at}meters/{10**30}/")) == (404, "not-found")
    assert code(api.send("PUT", at)) == (405, "wrong-method")
    assert code(api.send("POST", f"{at}data/", form={"reason": "a"})) == (415, "wrong-type")
    assert code(api.send("POST", f"{at}data/", " " * 3 * 2**20)) == (413, "too-large")
    # A redirect would turn the POST into a GET, and its 200 would pass for success.
    assert "end with a slash" in api.refused("POST", "projects", NEW, status=404)[None]
    assert Client().get("/api/v1/schema?format=json").url == "/api/v1/schema/?format=json"
    assert len(api.send("POST", f"{at}data/", {"readings": [{}] * 1000}).json()["errors"]) == 51


@pytest.mark.parametrize(
    ("fault", "expected"),
    [(OSError(errno.ENOSPC, "Full"), (507, "disk-full")), (OperationalError(), (503, "unavailable"))],
)
def test_a_fault_of_the_server_is_named(api, monkeypatch, fault, expected):
    monkeypatch.setattr(services, "create_project", Mock(side_effect=fault))
    failed = api.client.post("/api/v1/projects/", NEW, "application/json")
    assert (failed.status_code, failed.json()["code"]) == expected


def test_a_repeat_gets_the_first_answer_and_changes_nothing(api, member):
    first, again = (api.send("POST", "projects/", NEW, key="a") for _ in range(2))
    assert (again.status_code, again.json(), again["Idempotent-Replayed"]) == (201, first.json(), "true")
    assert api.refused("POST", "projects/", NEW | {"name": "Other"}, 422, key="a").keys() == {
        "Idempotency-Key"
    }
    assert Project.objects.count() == 1
    assert Api(member("other@example.org")).post("projects/", NEW, key="a")["id"] != first.json()["id"]
    api.refused("POST", "projects/", NEW | {"country": "?"}, key="b")
    assert api.post("projects/", NEW, key="b")
    assert api.refused("POST", "projects/", NEW, key="x" * 201).keys() == {"Idempotency-Key"}

    IdempotencyRecord.objects.filter(key="a").update(created=timezone.now() - timedelta(days=8))
    retries.forget_old_answers()
    assert [it.key for it in IdempotencyRecord.objects.all()] == ["b"]


def test_a_repeated_upload_is_known_by_its_content(api, example):
    archive = example.zipped()
    first, again = (
        api.send("POST", "projects/import/", form={"file": file("a.zip", archive)}, key="a") for _ in range(2)
    )
    assert again["Location"] == first.json()["job"] and Job.objects.count() == 1
    api.refused("POST", "projects/import/", form={"file": file("a.zip", archive + b" ")}, status=422, key="a")
    assert api.job("projects/import/", form={"file": file("a.zip", archive)}, key="a")["project"]


def test_a_request_that_is_under_way_or_broke_off_is_not_done_again(api, monkeypatch):
    create, seen = services.create_project, []

    def interrupted(*arguments):
        create(*arguments)
        seen.append(api.send("POST", "projects/", NEW, key="a"))
        raise OSError("A secret path")

    monkeypatch.setattr(services, "create_project", interrupted)
    failed = api.client.post("/api/v1/projects/", NEW, "application/json", headers={"Idempotency-Key": "a"})
    assert (failed.status_code, failed.json()["code"], "secret" in failed.text) == (
        500,
        "server-error",
        False,
    )
    assert (seen[0].json()["code"], seen[0]["Retry-After"]) == ("in-progress", "1")
    assert api.send("POST", "projects/", NEW, key="a").json()["code"] == "interrupted"
    # As a process that was killed leaves it.
    IdempotencyRecord.objects.update(status=None, created=timezone.now() - timedelta(hours=1))
    assert api.send("POST", "projects/", NEW, key="a").json()["code"] == "interrupted"
    assert Project.objects.count() == 1


@pytest.mark.postgres
def test_racing_repeats_make_one_project_and_are_all_counted(owner, clock):
    schema()
    clients = [Api(owner) for _ in range(6)]
    answers = race(
        *(lambda client=client: client.send("POST", "projects/", NEW, key="a") for client in clients)
    )
    assert {answer.status_code for answer in answers} <= {201, 409} and Project.objects.count() == 1
    assert sum(answer.status_code == 201 and "Idempotent-Replayed" not in answer for answer in answers) == 1
    assert RequestCount.objects.get().count == 6


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=6000 + 15)
    monkeypatch.setattr(limits, "time", SimpleNamespace(time=lambda: clock.now))
    return clock


def test_a_limit_holds_for_one_user_and_one_minute(api, member, settings, clock):
    settings.API_REQUESTS_A_MINUTE = {"reads": 3, "writes": 1}
    assert [api.send("GET", "me/").status_code for _ in range(4)] == [200, 200, 200, 429]
    assert api.send("GET", "me/")["Retry-After"] == "45"
    assert [api.send("POST", "projects/", NEW).status_code for _ in range(2)] == [201, 429]
    assert Api(api.user).send("GET", "me/").status_code == 429
    assert Api(member("other@example.org")).get("me/")
    clock.now += 45
    assert api.get("me/") and api.post("projects/", NEW)


def test_processes_share_the_count_and_seldom_write_it(owner, settings, clock):
    settings.API_REQUESTS_A_MINUTE = {"reads": 1000, "writes": 10}
    processes, admitted = [limits.Limiter() for _ in range(3)], {"reads": 0, "writes": 0}
    with CaptureQueriesContext(connection) as queries:
        for turn in range(1500):
            for kind in admitted if turn < 20 else ["reads"]:
                with contextlib.suppress(ApiError):
                    processes[turn % 3].admit(owner.pk, kind)
                    admitted[kind] += 1
    assert admitted["writes"] == 10 and 1000 <= admitted["reads"] <= 1000 + 2 * 99
    assert sum(query["sql"].startswith("UPDATE") for query in queries) <= 10 + 11


def test_polling_a_job_does_not_write(api, at, clock):
    job = api.post(f"{at}runs/")["job"]
    with CaptureQueriesContext(connection) as queries:
        for _ in range(99):
            api.get(job)
    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}
