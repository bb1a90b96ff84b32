"""The admins' page of jobs, the sweep's messages, retention and snapshots."""

import io
import logging.config
import threading
from datetime import date, timedelta

import pytest
from django.core.files.storage import default_storage
from django.db import OperationalError, connection, transaction
from django.urls import reverse
from django.utils import timezone

from cdmportal.accounts.models import Organisation
from cdmportal.accounts.services import users as accounts
from cdmportal.celery import QUEUES, app
from cdmportal.core import jobs
from cdmportal.core.errors import Unchangeable
from cdmportal.core.models import AuditEntry, Job
from cdmportal.operations.models import WorkerHeartbeat
from cdmportal.operations.services import retention
from cdmportal.operations.services import row_dumps as tables
from cdmportal.projects.project_file.importing import Import
from cdmportal.runs.services.results import StoredResult
from tests.cdmportal.helpers import calculate, send, text, url, work


@pytest.fixture
def admin(member, signed_in):
    user = member("admin@example.org", organisation="Elsewhere")
    accounts.make_admin(None, user)
    return signed_in(user)


def press(admin, action, job):
    return text(admin.post(reverse(f"operations-{action}", args=[job.pk]), follow=True))


def test_an_admin_cancels_a_job_and_retries_it(admin, client, project):
    client.post(url("calculate", project))
    job, page = Job.objects.get(), text(admin.get(reverse("operations")))
    assert "runs 1 0 1" in page and "uploads 0 0 1" in page and project.name not in page
    assert "has not failed" in press(admin, "retry", job)
    assert "Cancelled by admin@example.org." in press(admin, "cancel", job)
    assert work().status == "failed"
    assert "No job has failed" in press(admin, "retry", job)
    assert StoredResult(work().run).plain()["totals"]["credits"] == 581_610
    assert "has already ended" in press(admin, "cancel", job) and Job.objects.get().status == "done"
    done_by_admin = AuditEntry.objects.filter(chain=project.pk, email="admin@example.org").order_by("pk")
    assert [it.summary for it in done_by_admin] == [f"Cancelled job {job.pk}", f"Queued job {job.pk} again"]


def test_the_page_keeps_a_users_data_from_the_admin(admin, client, example):
    example.replace("readings.csv", "1500000", "confidential")
    assert "confidential" in send(client, reverse("api-import"), example.zipped(), "deal.zip").error
    page = text(admin.get(reverse("operations")))
    assert "The input was refused" in page and "confidential" not in page and "deal.zip" not in page


def test_a_failed_job_holds_no_character_that_postgresql_refuses(client, example):
    example.document["x\0y"] = 1
    job = send(client, reverse("api-import"), example.zipped(), "project.zip")
    assert job.status == "failed" and '"x\ufffdy" is not a key' in job.error


@pytest.mark.parametrize("form", ["plain", "json"])
def test_the_log_of_a_failed_request_has_its_route_and_not_its_token(client, monkeypatch, settings, form):
    def away(token):
        raise OperationalError("The database is away")

    monkeypatch.setattr(accounts, "open_invitation", away)
    console, log = logging._handlers["console"], io.StringIO()
    formatter = logging.config.DictConfigurator({}).configure_formatter(
        dict(settings.LOGGING["formatters"][form])
    )
    monkeypatch.setattr(console, "stream", log)
    monkeypatch.setattr(console, "formatter", formatter)
    client.raise_request_exception = False
    token = "only-for-the-guest"
    assert client.get(reverse("invitation", args=[token])).status_code == 503
    assert "Service Unavailable: invitation" in log.getvalue() and token not in log.getvalue()


def test_the_page_says_which_workers_are_missing(admin, settings):
    settings.REDIS_URL = "redis://set-but-not-used"
    WorkerHeartbeat.objects.create(name="runs.1@a", queue="runs", processes=3, seen=timezone.now())
    WorkerHeartbeat.objects.create(
        name="uploads.2@a", queue="uploads", processes=1, seen=timezone.now() - timedelta(hours=1)
    )
    page = text(admin.get(reverse("operations")))
    assert "runs 0 0 3" in page and "Silent" in page
    assert "No worker serves the queue “uploads”" in page and "queue “runs”" not in page


def test_the_sweep_sends_no_more_messages_than_are_missing(client, imported):
    with app.connection_for_write() as broker:
        for queue in QUEUES:
            broker.default_channel.queue_purge(queue)
    for _ in range(3):
        client.post(url("calculate", imported()))
    for _ in range(4):
        jobs.sweep()
    assert jobs.messages_waiting() == {"runs": 3, "uploads": 0, "long": 0}


def test_a_request_past_the_limit_is_refused_unread(client):
    response = client.post(reverse("api-import"), CONTENT_LENGTH=str(2**40))
    assert response.status_code == 413 and b"larger than the limit" in response.content


def test_records_cannot_be_deleted_until_two_years_after_the_last_crediting_period(
    client, project, monkeypatch
):
    calculate(client, project)
    upload = project.crediting_periods.get().fleet.upload
    # The example's crediting period ends on 31 December 2027.
    monkeypatch.setattr(timezone, "localdate", lambda: date(2029, 12, 31))
    spare = type(upload).objects.create(organisation=project.organisation, user=upload.user, name="a.csv")
    for records in (project, project.readings.all(), project.fuel_records.first(), project.runs.all(), spare):
        with pytest.raises(Unchangeable, match=r"until 31 Dec.* 2029"), transaction.atomic():
            records.delete()
    with pytest.raises(PermissionError):
        default_storage.delete(f"{upload.sha256[:2]}/{upload.sha256}")
    assert (project.readings.count(), project.runs.count(), bool(upload.file().data)) == (3, 1, True)
    monkeypatch.setattr(timezone, "localdate", lambda: date(2030, 1, 1))
    assert project.readings.all().delete()[0] == 3


def test_am0021_keeps_its_records_for_the_projects_life(owner, acid, monkeypatch):
    project = Import(io.BytesIO(acid.zipped()), "acid.zip").save(owner, Organisation.objects.get())
    monkeypatch.setattr(timezone, "localdate", lambda: date(2100, 1, 1))
    with pytest.raises(Unchangeable, match="for the project's life"), transaction.atomic():
        project.series_files.all().delete()
    project.is_archived = True
    assert retention.kept_until(project) == acid.period["end"].replace(year=acid.period["end"].year + 2)


def test_each_kind_of_record_leads_to_its_project(project):
    for lookup in retention.RECORDS.values():
        assert not type(project).objects.filter(**{lookup: 0}).exists()


@pytest.mark.postgres
def test_a_snapshot_does_not_see_or_hold_up_a_later_change():
    def change():
        accounts.create_organisation(None, "Later")
        connection.close()

    with tables.snapshot():
        assert Organisation.objects.count() == 0
        (thread := threading.Thread(target=change)).start()
        thread.join()
        assert Organisation.objects.count() == 0
    assert Organisation.objects.count() == 1


def test_a_body_of_unknown_length_is_refused_rather_than_taken_for_empty(client):
    response = client.post(reverse("api-import"), CONTENT_LENGTH="", headers={"Transfer-Encoding": "chunked"})
    assert response.status_code == 411 and b"Content-Length" in response.content
