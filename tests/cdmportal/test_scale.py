"""Nothing that a page does may grow with the number of projects."""

import csv
import io
import re
from datetime import date, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from cdmportal.accounts.services import users as accounts
from cdmportal.core.models import Job
from cdmportal.dashboard.services import summaries
from cdmportal.projects.models import CreditingPeriod, Project
from cdmportal.runs.models import Run
from cdmportal.verification.models import Appointment
from tests.cdmportal.helpers import calculate, text, url, work
from tests.cdmportal.reviewing import VERIFIERS
from tests.cdmportal.test_permissions import addresses  # noqa: F401

# The API's rate limit and a token's last use are written now and then.
BY_THE_CLOCK = re.compile('core_requestcount|^UPDATE "accounts_apitoken"|SAVEPOINT')


def copies(original, changes):
    model = type(original)
    values = {
        field.attname: getattr(original, field.attname)
        for field in model._meta.concrete_fields
        if not field.primary_key
    }
    return model._base_manager.bulk_create([model(**values | change) for change in changes], 200)


def multiply(project, until):
    """More projects like this one, each with its period, its verifiers and its run. Copy N has N t in 2021."""
    run = project.runs.finished()[0]
    numbers = range(Project.objects.count(), until)
    made = [
        {"project_id": copy.pk}
        for copy in copies(project, ({"name": f"Copy {number:04}"} for number in numbers))
    ]
    for model in (CreditingPeriod, Appointment):
        for original in model.objects.filter(project=project):
            copies(original, made)
    figures = ({**run.headline["ER"], "value": float(number)} for number in numbers)
    headlines = [run.headline | {"ER": figure, "vintages": {"2021": figure}} for figure in figures]
    jobs = copies(run.job, made)
    copies(
        run,
        (
            {**ids, "job_id": job.pk, "headline": own}
            for ids, job, own in zip(made, jobs, headlines, strict=True)
        ),
    )


@pytest.mark.one_database
def test_every_page_and_api_list_makes_the_same_queries_at_10_and_1000_projects(
    addresses,  # noqa: F811
    client,
    owner,
    project,
    member,
    signed_in,
):
    accounts.make_admin(None, owner)
    verifier = signed_in(member("user@example.org", "verifier", VERIFIERS))
    pages = {
        name: address for name, address in addresses.items() if isinstance(name, str) or name[1] == "GET"
    }
    # The verifier's own pages, and those that span projects.
    spanning = [
        name for name, address in pages.items() if not re.search(r"/\d", address) or "review" in address
    ]
    visits = [(client, page) for page in pages] + [(verifier, name) for name in spanning]

    def visit(visitor, name):
        with CaptureQueriesContext(connection) as captured:
            status = visitor.get(addresses[name]).status_code
        return status, [query["sql"] for query in captured if not BY_THE_CLOCK.search(query["sql"])]

    def queries():
        counts = {}
        for visitor, name in visits:
            status, sent = visit(visitor, name)
            # A first visit may store a summary, or mark notices as read.
            if not all(sql.startswith("SELECT") for sql in sent):
                status, sent = visit(visitor, name)
            counts[name, visitor is verifier] = status, len(sent)
        return counts

    multiply(project, 10)
    summaries.refresh_dashboard()
    few = queries()
    multiply(project, 1000)
    summaries.refresh_dashboard()
    many = queries()
    assert sum(status == 200 for status, _ in few.values()) > 60
    assert {key: (few[key], counted) for key, counted in many.items() if counted != few[key]} == {}


@pytest.fixture
def dashboard(client, project):
    calculate(client, project)
    return lambda **query: client.get(reverse("dashboard"), {"view": "projects", **query})


def names(response, table="projects"):
    return [row["name"] for row in response.context["tables"][table].page_rows()]


def test_the_database_sorts_filters_and_pages_the_dashboard(dashboard, project):
    multiply(project, 26)
    assert names(dashboard()) == [f"Copy {number:04}" for number in range(1, 26)]
    assert names(dashboard(**{"projects-page": 2})) == [project.name]
    assert len(names(dashboard(rows=100))) == 26
    assert names(dashboard(**{"projects-sort": "-ER"}))[:3] == [project.name, "Copy 0025", "Copy 0024"]
    # As numbers: 9 comes before 10.
    assert names(dashboard(view="", **{"years-sort": "year2021"}), "years")[8:10] == [
        "Copy 0009",
        "Copy 0010",
    ]
    assert names(dashboard(**{"projects-filter": "0012 COPY"})) == ["Copy 0012"]
    assert (
        names(dashboard(**{"projects-filter": "%\0", "projects-sort": "shown", "projects-page": "x"})) == []
    )
    # The example has 239,611 t in 2021, and 1 + 2 + … + 25 = 325.
    page = text(dashboard(view="years"))
    assert "Total 239,936 341,999" in page and "Rows 1 to 25 of 26" in page
    _, *lines = csv.reader(
        io.StringIO(dashboard(download="projects", **{"projects-sort": "ER"}).content.decode())
    )
    assert len(lines) == 26 and (lines[0][0], float(lines[0][2])) == ("Copy 0001", 1)


def test_a_line_follows_each_change_and_is_not_made_again_without_one(
    dashboard, client, project, monkeypatch
):
    def state():
        return next(dashboard().context["tables"]["projects"].page_rows())["state"]

    def is_written_again():
        with CaptureQueriesContext(connection) as captured:
            dashboard()
        return any(query["sql"].startswith('INSERT INTO "dashboard_standing"') for query in captured)

    assert state() == "Calculated" and not is_written_again()
    client.post(url("calculate", project))
    assert state() == "Updating" and not is_written_again()
    client.post(reverse("job-cancel", args=[Job.objects.latest("pk").pk]))
    assert state() == "Run failed"
    client.post(url("calculate", project))
    assert state() == "Updating"
    work()
    assert state() == "Calculated" and Run.objects.count() == 3
    tomorrow = timezone.localdate() + timedelta(days=1)
    monkeypatch.setattr(timezone, "localdate", lambda: tomorrow)
    assert is_written_again()


def test_a_page_says_so_when_it_leaves_projects_to_the_timer(dashboard, project, monkeypatch):
    multiply(project, 60)
    assert "still bringing 10 projects up to date" in text(dashboard())
    response = dashboard()
    assert "still bringing" not in text(response) and "of 60" in text(response)
    # Each has at least its renewal due.
    monkeypatch.setattr(timezone, "localdate", lambda: date(2027, 12, 1))
    summaries.refresh_dashboard()
    context = dashboard(view="due").context
    assert len(context["due"]) == 6 and context["table"].size == context["due_count"] >= 60
