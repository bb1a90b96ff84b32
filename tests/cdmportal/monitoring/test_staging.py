"""Large changes are written in batches that nobody sees, and published at once."""

import time
from dataclasses import replace
from datetime import date, timedelta
from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from calculations.common.periods import Span
from calculations.common.sources import Place, Source
from calculations.common.units import Measure
from calculations.inputs.project import Reading as ReadingRow
from cdmportal.core import batches, jobs
from cdmportal.core.models import Job
from cdmportal.monitoring.models import Reading, StagedChange
from cdmportal.monitoring.services import data, staging
from cdmportal.monitoring.services.loading import rows_at
from cdmportal.monitoring.services.merging import merge
from cdmportal.monitoring.services.nearby import records_near
from cdmportal.monitoring.services.uploads import confirming
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import changing
from cdmportal.projects.services.uploads import is_used_by
from tests.cdmportal.api_client import Api
from tests.cdmportal.helpers import text, url, work
from tests.cdmportal.uploading import opened, stored

DAYS = [date(2023, 1, 1) + timedelta(days) for days in range(10)]
FILE = "period,EG (MWh)\n" + "".join(f"{day},8000\n" for day in DAYS)


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    for module, name in (
        (staging, "MOST_ROWS_AT_ONCE"),
        (confirming, "MOST_ROWS_AT_ONCE"),
        (staging, "BATCH"),
        (batches, "BATCH"),
    ):
        monkeypatch.setattr(module, name, 4)


def generation(MWh, days=DAYS):
    return [ReadingRow("EG", Span(day, day), Measure(MWh, "MWh", Source("entry", "Log"))) for day in days]


def numbers(project):
    return [reading.number for reading in project.readings.current().filter(start__year=2023)]


def staged(project, rows, **options):
    project = Project.objects.get(pk=project.pk)
    near = records_near(project, rows)
    edit = data.check_edit(project, merge(near, rows, project.monitoring_declaration), near)
    return data.PendingEdit(project, edit, "Log", "A new meter", **options)


def publish(owner, project, pending):
    with changing(project, owner, as_seen=False) as change:
        pending.store(change)


def sweep_later():
    StagedChange.objects.update(heartbeat=timezone.now() - staging.ABANDONED_AFTER)
    staging.sweep_staged_rows()


def test_staged_rows_and_removals_count_nowhere_until_they_are_published(client, owner, project):
    data.add_rows(owner, project, generation(8000), "Log")
    api, address = Api(owner), f"projects/{project.pk}/readings/?with_removed=true"

    def views():
        page = text(client.get(url("data", project), {"view": "rows"}))
        return page, api.rows(address), rows_at(project.pk, project.revision + 1), stored(project)

    before = views()
    pending = staged(project, generation(7000))
    assert Reading.objects.filter(number=7000).count() == 10
    assert views() == before

    with CaptureQueriesContext(connection) as queries:
        publish(owner, project, pending)
    assert not [
        query
        for query in queries
        if "monitoring_reading" in query["sql"] and not query["sql"].startswith("SELECT")
    ]
    assert numbers(project) == [7000] * 10
    assert [row["removed_in"] for row in api.rows(address) if row["value"] == 8000] == [project.revision] * 10
    assert rows_at(project.pk, project.revision - 1) == before[2]
    sweep_later()
    assert numbers(project) == [7000] * 10


def test_a_staged_row_neither_opens_its_file_to_the_verifier_nor_makes_runs_long(owner, project, monkeypatch):
    monkeypatch.setattr("cdmportal.projects.models.MANY_ROWS", Reading.objects.count() + 5)
    cell = Source("cell", place=Place("log.csv", file_id="a" * 64))
    pending = staged(project, [replace(row, measure=Measure(7000, "MWh", cell)) for row in generation(0)])
    assert not is_used_by(project, "a" * 64) and not project.has_many_rows
    publish(owner, project, pending)
    assert is_used_by(project, "a" * 64) and project.has_many_rows


def test_a_batch_that_is_written_during_a_sweep_goes_with_the_next(project, monkeypatch):
    writer, in_batches = staged(project, generation(7000))._writer, staging._in_batches

    def with_a_late_batch(keys):
        monkeypatch.setattr(staging, "_in_batches", in_batches)
        writer._record_of(generation(7000)[0]).save()
        with pytest.raises(staging.ProjectChanged):
            writer._check_in()
        return in_batches(keys)

    monkeypatch.setattr(staging, "_in_batches", with_a_late_batch)
    sweep_later()
    staging.sweep_staged_rows()
    assert not Reading.objects.filter(number=7000)


def test_a_change_that_was_never_published_is_swept_and_can_no_longer_be_published(owner, project):
    data.add_rows(owner, project, generation(8000), "Log")
    before = list(Reading.objects.values())
    pending = staged(project, generation(7000))
    staging.sweep_staged_rows()
    assert Reading.objects.count() == len(before) + 10
    sweep_later()
    assert list(Reading.objects.values()) == before
    with pytest.raises(staging.ProjectChanged):
        publish(owner, project, pending)


def test_a_colleagues_correction_gets_through_and_outlasts_the_sweep(owner, project):
    data.add_rows(owner, project, generation(8000), "Log")
    pending = staged(project, generation(7000))
    data.add_rows(owner, project, generation(7500, DAYS[:1]), "Typed", "Misread")
    with pytest.raises(staging.ProjectChanged):
        publish(owner, project, pending)
    # The colleague's change has the revision that the staged rows were meant for.
    assert {
        row.measure.number for row in rows_at(project.pk, project.revision).readings if row.span.start in DAYS
    } == {7500, 8000}
    sweep_later()
    assert numbers(project) == [7500] + [8000] * 9


def test_of_two_staged_changes_to_the_same_rows_only_one_is_published(owner, project):
    data.add_rows(owner, project, generation(8000), "Log")
    first, second = staged(project, generation(7000)), staged(project, generation(6000))
    with pytest.raises(staging.ProjectChanged):
        publish(owner, project, first)
    publish(owner, project, second)
    sweep_later()
    assert numbers(project) == [6000] * 10


def test_a_save_starts_again_if_the_project_changes_while_its_rows_are_written(owner, project, monkeypatch):
    insert, interruptions = staging.insert_in_batches, [generation(9000, [date(2023, 2, 1)])]

    def interrupted(records, progress):
        if interruptions:
            data.add_rows(owner, Project.objects.get(pk=project.pk), interruptions.pop(), "Typed")
        insert(records, progress)

    monkeypatch.setattr(staging, "insert_in_batches", interrupted)
    data.add_rows(owner, project, generation(8000), "Log")
    assert numbers(project) == [8000] * 10 + [9000]


def test_a_large_upload_is_confirmed_by_a_job_that_leaves_nothing_if_cancelled(
    client, owner, project, monkeypatch
):
    screen, insert = opened(client, project, FILE), staging.insert_in_batches

    def cancelled(records, progress):
        jobs.cancel(Job.objects.latest("pk"), owner)
        insert(records, progress)

    with monkeypatch.context() as patch:
        patch.setattr(staging, "insert_in_batches", cancelled)
        client.post(screen)
        assert work().status == "failed"
    assert Reading.objects.filter(number=8000).count() == 4 and numbers(project) == []

    client.post(screen)
    assert work().next_url == url("data", project)
    sweep_later()
    assert numbers(project) == [8000] * 10 and Reading.objects.filter(number=8000).count() == 10


def test_the_api_has_a_worker_store_a_large_upload_and_answers_as_for_a_small_one(
    owner, project, monkeypatch
):
    monkeypatch.setattr(jobs, "time", SimpleNamespace(sleep=lambda seconds: work(), monotonic=time.monotonic))
    api = Api(owner)

    def confirmation(table):
        form = {"file": SimpleUploadedFile("days.csv", table.encode())}
        return f"{api.job(f'projects/{project.pk}/uploads/', form=form)['made']}confirm/"

    assert api.post(confirmation(FILE))["added"] == 10
    address = confirmation(FILE.replace("8000", "9000", 3) + "2023-01-11,8000\n")
    assert api.refused("POST", address).keys() == {"reason"}
    stored = api.post(address, {"reason": "Misread"})
    project.refresh_from_db()
    assert [stored[key] for key in ("added", "replaced", "unchanged", "revision")] == [
        4,
        3,
        7,
        project.revision,
    ]
    assert sorted(numbers(project)) == [8000] * 8 + [9000] * 3
    assert Job.objects.filter(kind="monitoring-confirmation", is_long=True).count() == 3
