"""Automatic runs: when they are queued, what open pages learn of them, and how they are pruned."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from cdmportal.core import files
from cdmportal.core.models import AuditEntry, Job
from cdmportal.notices.models import Notice
from cdmportal.operations.services.pruning import prune_runs
from cdmportal.projects.services.changes import changing
from cdmportal.reports.services.exports import start_export
from cdmportal.runs.models import DiscardedFile, Run
from cdmportal.runs.services import following
from cdmportal.runs.services.following import LatestRuns, follow_changes, update_of
from cdmportal.runs.services.results import StoredResult, store_file
from cdmportal.runs.services.runs import start_run
from tests.cdmportal.helpers import text, url, work


@pytest.fixture
def later(monkeypatch):
    """Call it to move the clock on, and to give the timer a turn."""
    now, passed = timezone.now, [timedelta()]
    monkeypatch.setattr(timezone, "now", lambda: now() + passed[0])

    def move(**time):
        passed[0] += timedelta(**time)
        follow_changes()

    return move


def save(project, user):
    with changing(project, user, as_seen=False) as change:
        change.record("Changed something")


def test_several_saves_make_one_run_and_a_save_during_it_makes_another(
    project, owner, client, later, monkeypatch
):
    monkeypatch.setattr(following, "PAUSE", timedelta(seconds=10))
    save(project, owner)
    later(seconds=0)
    assert not project.runs.exists() and update_of(LatestRuns(project)).is_under_way
    later(seconds=11)
    first = project.runs.get()
    assert (first.revision, first.is_automatic) == (project.revision, True)
    save(project, owner)
    later(seconds=11)
    assert project.runs.count() == 1
    work()
    before = client.get(url("project-updates", project)).json()
    assert before["busy"]
    later(seconds=1)
    work()
    later(seconds=60)
    assert [run.revision for run in project.runs.all()] == [project.revision, first.revision]
    for address in (url("project-updates", project), reverse("updates")):
        after = client.get(address)
        assert after.json()["changed"] > before["changed"] and not after.json()["busy"]
        assert not after.cookies
    # A newer program calculates again, which gives the results of release 0.1.0 their months.
    monkeypatch.setattr(following, "__version__", "99")
    later(seconds=1)
    assert project.runs.count() == 3
    # Whoever asks for the run that is waiting gets that one, and it is kept.
    assert start_run(owner, project).number == 3 and not project.runs.first().is_automatic
    assert AuditEntry.objects.get(summary="Kept run 3").user == owner


def test_saves_that_never_pause_still_get_a_run(project, owner, later, monkeypatch):
    later(seconds=5)
    Job.objects.update(status="failed")
    later(seconds=5)
    assert update_of(LatestRuns(project)).failed == project.runs.get()
    monkeypatch.setattr(following, "PAUSE", timedelta(days=1))
    save(project, owner)
    later(seconds=1)
    assert project.runs.count() == 1
    later(seconds=30)
    assert project.runs.count() == 2


def test_few_runs_wait_at_once_and_an_incomplete_project_says_what_it_needs(imported, later):
    oldest, *newer, incomplete = (imported() for _ in range(4))
    incomplete.crediting_periods.update(fleet=None)
    later(seconds=5)
    later(seconds=5)
    assert {run.project for run in Run.objects.all()} == set(newer)
    assert update_of(LatestRuns(oldest)).is_under_way
    assert "fleet" in update_of(LatestRuns(incomplete)).missing[0]
    assert Job.objects.count() == 2 and not Notice.objects.exists()


def test_pruning_keeps_what_is_relied_on_and_the_files_that_others_share(project, owner, client, later):
    for quantity in (1, 2, 3, 4):
        project.readings.filter(pk=project.readings.first().pk).update(number=1_400_000 + quantity)
        save(project, owner)
        later(seconds=5)
        work()
    newest, exported, kept, spare = project.runs.all()
    start_export(owner, exported, None, "workbook", "xlsx")
    client.post(url("runs-keep", project), {"old": kept.number, "new": kept.number})
    prune_runs()
    assert project.runs.count() == 4
    later(days=8)
    client.force_login(owner)
    prune_runs()
    assert list(project.runs.all()) == [newest, exported, kept]
    assert not Job.objects.filter(pk=spare.job_id).exists()
    link = url("why", project, spare.number, 3)
    assert client.get(link).url == url("history", project)
    assert client.get(link, headers={"HX-Request": "true"})["HX-Redirect"] == url("history", project)
    assert client.get(url("why", project, 5, 3)).status_code == 404
    # A calculation that is under way stores the same bytes, and no row names them yet.
    store_file(files.get(spare.inputs_sha256))
    later(days=2)
    prune_runs()
    left = set(files.every_file())
    assert not left & {spare.summary_sha256, spare.trace_sha256} and spare.inputs_sha256 in left
    assert spare.exhibits_sha256 == newest.exhibits_sha256 and StoredResult(newest).exhibits
    assert spare.exhibits_sha256 in left and not DiscardedFile.objects.exists()


def test_a_kept_run_is_by_whoever_kept_it(
    project, owner, client, member, later, django_capture_on_commit_callbacks
):
    save(project, member("colleague@example.org"))
    later(seconds=5)
    work()
    run = project.runs.get()
    assert run.job.user != owner and "Automatic" in text(client.get(url("runs", project)))
    with django_capture_on_commit_callbacks(execute=True):
        client.post(url("runs-keep", project), {"old": run.number, "new": run.number})
    page = text(client.get(url("runs", project)))
    assert f"{owner} Up to date" in page and "colleague" not in page
