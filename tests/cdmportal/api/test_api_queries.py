"""A list costs the same queries for 2 rows as for 50."""

import copy
import re
from datetime import timedelta

import pytest
from django.db import connection, reset_queries
from django.test.utils import CaptureQueriesContext

from cdmportal.claims.models import Claim
from cdmportal.core import audit
from cdmportal.core.api import limits
from cdmportal.factors.models import FactorVersion
from cdmportal.grids.models import GridFactor
from cdmportal.monitoring.models import Draft
from cdmportal.projects.models import Exclusion
from cdmportal.reports.models import Export
from cdmportal.verification.models import Comment, WhatIf
from cdmportal.word_templates.models import WordTemplate
from tests.cdmportal.api_client import Api, described
from tests.cdmportal.test_permissions import ADMIN, REVIEW, addresses  # noqa: F401


def twin(row, **changes):
    made = copy.copy(row)
    made.pk, made._state.adding = None, True
    for key, value in changes.items():
        setattr(made, key, value)
    made.save()
    return made


def multiply():
    """Give every list that reads a table 50 more rows."""
    comment = Comment.objects.get()
    finding, review = comment.finding, comment.finding.review
    project, submission = review.project, review.latest
    acid = type(project).objects.get(methodology="AM0021")
    period, meter, run = project.crediting_periods.get(), acid.meters.get(), submission.run
    verifier = review.verifier.memberships.first()
    plain = [
        *(project, project.readings.first(), project.fuel_records.first(), project.monitoring_periods.last()),
        *(Draft.objects.first(), Exclusion.objects.get(), acid.series_files.first(), acid.deviations.get()),
        *(acid.evidence.get(), acid.stops.get(), *Claim.objects.all()),
    ]
    grid, template = GridFactor.objects.get(), WordTemplate.objects.get()
    signed_off = project.reviews.verified_periods().get()
    for n in range(100, 150):
        for row in plain:
            twin(row)
        twin(
            period,
            start=period.start + timedelta(n),
            fleet=twin(period.fleet, upload=twin(period.fleet.upload)),
        )
        twin(grid, fleet=twin(grid.fleet, upload=twin(grid.fleet.upload)))
        twin(template, version=n, is_in_use=False)
        twin(meter.calibrations.get(), meter=twin(meter))
        twin(verifier, organisation=twin(review.verifier, name=f"Verifiers {n}"))
        twin(FactorVersion.objects.get(number=1), number=n, name=str(n))
        another = twin(run, number=n, job=twin(run.job))
        twin(
            submission,
            review=twin(review, state="withdrawn", lock=None, proposed_by=comment.user),
            run=another,
        )
        twin(submission, review=twin(signed_off, state="rejected", lock=None), run=another)
        twin(Export.objects.last(), job=another.job, run=another, submission=submission)
        twin(comment, finding=twin(finding))
        twin(comment).attachments.set(comment.attachments.all())
        WhatIf.objects.create(submission=submission, user=comment.user)
        audit.record(comment.user, "A change", project_id=project.pk, organisation_id=project.organisation_id)


@pytest.mark.one_database
def test_every_list_costs_the_same_for_2_rows_and_for_50(addresses, owner, monkeypatch):  # noqa: F811
    monkeypatch.setitem(limits.BATCH, "reads", 10**6)
    owners, verifiers = Api(owner), Api(Comment.objects.get().user)
    admins = Api(type(owner).objects.get(is_admin=True))
    multiply()
    short = set()
    for entry, address in addresses.items():
        if entry[1:] == ("GET",) and re.search(r"Page'", str(described(address)["get"]["responses"])):
            is_for_verifiers = entry in REVIEW or entry[0] == "api-signed-off-reviews"
            api, costs = verifiers if is_for_verifiers else admins if entry in ADMIN else owners, []
            api.get(address)
            for size in (2, 50):
                reset_queries()
                with CaptureQueriesContext(connection) as queries:
                    rows = api.rows(f"{address}?page_size={size}")
                costs.append(len(queries))
            assert costs[0] == costs[1] <= 15, (entry, costs)
            short |= {entry[0]} if len(rows) < 50 else set()
    # These come from one stored file, from the program itself, or from the project's own settings.
    fixed = """methodologies upload-rows history checks benchmarks plants values formula-results earlier-periods
    signing-keys checklist word-template-names assessment-checklist practice-plants run-sum grid-figures grid-sum"""
    assert short <= {f"api-{name}" for name in fixed.split()}
