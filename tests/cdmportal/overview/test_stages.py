"""The credits of examples/acm0013-by-hand on their way: 125,250, 114,361 and 341,999 in three periods."""

import csv

from cdmportal.runs.models import Run
from cdmportal.verification.services.stages import CreditStages, credit_stages
from tests.cdmportal import reviewing
from tests.cdmportal.helpers import calculate, url


def test_the_stages_follow_a_period_from_submission_to_issuance(client, project, member, signed_in):
    def stages():
        run = Run.objects.filter(project=project).finished().first()
        return credit_stages({project.pk: run and run.key_figures})[project.pk]

    assert stages() == CreditStages()
    calculate(client, project)
    verifiers = reviewing.appoint(client, project, member, signed_in)
    review = reviewing.submit(client, project)
    assert stages() == CreditStages(581_610, submitted=125_250, in_review=125_250)
    reviewing.conclude(verifiers, review)
    reviewing.step(client, "issuance-new", review, credits=100_000, day=reviewing.today(), reference="A")
    assert stages() == CreditStages(581_610, submitted=125_250, verified=125_250, issued=100_000)
    history = client.get(url("history", project), {"download": "credits"}).content.decode("utf-8-sig")
    rows = [row for row in csv.reader(history.splitlines()) if row[1]][1:]
    assert [sum(float(row[column] or 0) for row in rows) for column in range(2, 6)] == list(
        stages().by_name.values()
    )
