"""Imports and deletions that take several transactions."""

import io
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from calculations import InputError
from cdmportal.core import batches, jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.monitoring.models import FuelRecord, Reading
from cdmportal.projects.models import Project
from cdmportal.projects.project_file import importing
from cdmportal.projects.services import deletion
from cdmportal.runs.models import Run
from tests.cdmportal.helpers import calculate, send, text

# From examples/acm0013-by-hand/README.md. The example has 3 readings and 4 fuel rows.
CREDITS = 581_610


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    for module in (batches, importing):
        monkeypatch.setattr(module, "BATCH", 2)


def rows():
    return Project.with_hidden.count(), Reading.objects.count(), FuelRecord.objects.count()


def test_a_project_that_is_imported_in_batches_gives_the_same_credits(client, example):
    job = send(client, reverse("api-import"), example.zipped(), "a.zip")
    assert rows() == (1, 3, 4)
    assert calculate(client, Project.objects.get(pk=job.project_id))["totals"]["credits"] == CREDITS


def test_an_unfinished_import_is_hidden_and_purged_only_after_its_time(client, owner, example):
    organisation = owner.memberships.get().organisation
    started = importing.Import(io.BytesIO(example.zipped()), "a.zip")
    started.stage(owner, organisation, lambda share: None)
    hidden = Project.with_hidden.get()
    assert client.get(hidden.get_absolute_url()).status_code == 404
    assert client.get(reverse("api-projects")).json()["count"] == 0
    assert hidden.name not in text(client.get(reverse("dashboard")))
    deletion.purge_hidden_projects()
    assert rows() == (1, 3, 4)

    Project.with_hidden.update(purge_after=timezone.now() - timedelta(seconds=1))
    with pytest.raises(InputError, match="discarded"):
        started.save(owner, organisation)
    deletion.purge_hidden_projects()
    assert rows() == (0, 0, 0)


def test_a_deletion_that_breaks_off_hides_the_project_stops_its_jobs_and_is_finished_later(
    client, owner, project, monkeypatch
):
    job = jobs.enqueue("run", "Calculating", user=owner, **project.ids)
    with monkeypatch.context() as patch:
        patch.setattr(deletion, "purge", lambda project: None)
        deletion.delete_project(owner, project)
    assert client.get(project.get_absolute_url()).status_code == 404 and jobs.is_stopped(job.pk)
    deletion.purge_hidden_projects()
    assert rows() == (0, 0, 0) and not Job.objects.exists()


def test_the_records_of_a_hidden_project_are_hidden_with_it(client, owner, project):
    calculate(client, project)
    assert Run.objects.restrict(owner, Action.VIEW).exists()
    Project.objects.update(purge_after=timezone.now())
    assert not Run.objects.restrict(owner, Action.VIEW).exists()
