"""Submitting does each piece of work once, and its jobs stop when they are cancelled."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.engine.one_period import OnePeriod
from calculations.graph.traced import attributes
from cdmportal.core import jobs
from cdmportal.monitoring.services.loading import rows_at
from cdmportal.runs.services.runs import start_run
from cdmportal.verification.models import Analysis
from cdmportal.verification.services.readiness import Target
from cdmportal.verification.services.submitting import submit
from tests.cdmportal import reviewing
from tests.cdmportal.helpers import url, work


@pytest.fixture
def submitting(client, project, owner, member, signed_in):
    reviewing.appoint(client, project, member, signed_in)
    project.refresh_from_db()
    target = Target.next_period(project)
    run = start_run(owner, project, target.run_request)
    work()
    return lambda: submit(owner, target, run.pk, dict.fromkeys(target.messages_to_explain(), "Why"))


def test_the_rows_of_a_revision_are_the_values_of_its_records(client, project):
    earlier = project.revision
    client.post(url("data-withdraw", project, "fuels", project.fuel_records.last().pk), {"reason": "Wrong"})
    rows = rows_at(project.pk, earlier)
    assert rows.readings == tuple(record.value() for record in project.readings.all())
    assert [attributes(row) for row in rows.fuels] == [
        attributes(record.value()) for record in project.fuel_records.all()
    ]
    assert len(rows_at(project.pk, earlier + 1).fuels) == len(rows.fuels) - 1


def test_freezing_reads_the_fuel_rows_once(submitting):
    with CaptureQueriesContext(connection) as captured:
        submission = submitting()
    assert sum('"monitoring_fuelrecord"."measures"' in query["sql"] for query in captured) == 1
    assert any(
        path.startswith("uploads/") and path.endswith("fuels.csv") for path in submission.manifest.files
    )


def test_a_cancelled_ranking_calculates_no_further(submitting, owner, monkeypatch):
    job, calculated = submitting().analysis.job, []

    def cancel_meanwhile(period, variant):
        calculated.append(jobs.cancel(job, owner))
        return 0.0

    monkeypatch.setattr(OnePeriod, "reductions", cancel_meanwhile)
    jobs.execute(job.pk)
    assert calculated == [True] and Analysis.objects.get().results is None
