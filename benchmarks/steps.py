"""The parts of `benchmarks.scale` that run inside Django. Each takes whole numbers and prints JSON."""

import io
import json
import sys
from typing import Any

from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from benchmarks import workload
from cdmportal.accounts.models import Organisation, User
from cdmportal.accounts.services import users as accounts
from cdmportal.core.access import Role
from cdmportal.dashboard.services.summaries import refresh_dashboard
from cdmportal.projects.models import Project
from cdmportal.projects.project_file.importing import Import
from cdmportal.runs.models import Run
from cdmportal.runs.services.runs import start_run

# Reading a zip is not what is measured, so this many are read and each is saved many times.
VARIANTS = 10


def _signed_in(user: User) -> Client:
    client = Client(SERVER_NAME="127.0.0.1")
    client.force_login(user)
    return client


def add_users(count: int) -> list[str]:
    """Their sessions. They all see every project."""
    organisation = accounts.create_organisation(None, "Invented Power")
    users = [accounts.create_user(None, f"user{number}@example.invalid") for number in range(count)]
    for user in users:
        accounts.set_role(None, user, organisation, Role.PARTICIPANT)
    return [_signed_in(user).cookies["sessionid"].value for user in users]


def load(first: int, stop: int, fleet_rows: int) -> None:
    user, organisation, fleet = (
        User.objects.earliest("pk"),
        Organisation.objects.get(),
        workload.fleet(fleet_rows),
    )
    numbers = range(first, stop)
    read = [
        Import(io.BytesIO(workload.project_zip(number, fleet)), "plant.zip") for number in numbers[:VARIANTS]
    ]
    for number in numbers:
        with transaction.atomic():
            project = read[number % len(read)].save(user, organisation)
            Project.objects.filter(pk=project.pk).update(name=f"Invented plant {number:06}")


def settle() -> None:
    """What autovacuum and beat would have done by the time anybody looks."""
    refresh_dashboard()
    connection.cursor().execute("VACUUM ANALYZE")


def queue(count: int) -> list[int]:
    """The jobs' ids. The last goes first, so that nobody waits at the end for the run with the large fleet."""
    user = User.objects.earliest("pk")
    return [start_run(user, project).job_id for project in reversed(Project.objects.order_by("name")[:count])]


def pages(count: int) -> list[dict[str, str]]:
    """The addresses that are measured, for each of the first projects."""
    found = []
    for project in Project.objects.order_by("name")[:count]:
        run = Run.objects.filter(project=project).finished().defer("definition")[0]
        assert not run.headline["errors"], f"{project} has errors"
        own = {name: reverse(name, args=[project.pk]) for name in ("history", "benchmark")}
        why = reverse("why", args=[project.pk, run.number, run.headline["ER"]["node"]])
        overview = reverse("project", args=[project.pk])
        found.append({"portfolio": reverse("dashboard"), "overview": overview, **own, "explanation": why})
    return found


def queries() -> dict[str, int]:
    client, counts = _signed_in(User.objects.earliest("pk")), {}
    for name, address in pages(1)[0].items():
        client.get(address)
        with CaptureQueriesContext(connection) as captured:
            client.get(address)
        counts[name] = len(captured)
    return counts


def main() -> None:
    name, *numbers = sys.argv[1:]
    step: Any = globals()[name]
    print(json.dumps(step(*map(int, numbers))))
