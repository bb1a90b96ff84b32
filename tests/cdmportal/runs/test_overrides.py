"""The fuel switch's T_max adds 10,700 t, as its README works out."""

from datetime import date

import pytest

from tests.cdmportal import reviewing
from tests.cdmportal.documents import read
from tests.cdmportal.helpers import text, url

SHOWN = "+10,700 t CO₂e: Most hours a year at full load (T_max = 7,000 h)"


@pytest.mark.one_database
def test_an_override_is_shown_and_a_submission_must_explain_it(client, switch, bring, member, signed_in):
    switch.document["monitoring_periods"] = [{"start": date(2021, 1, 1), "end": date(2023, 12, 31)}]
    project = bring(switch)
    verifiers = reviewing.appoint(client, project, member, signed_in)
    refused = reviewing.try_to_submit(client, project, explanation="")
    assert refused.status_code != 302 and "adds 10,700 t CO₂e" in text(refused)
    review = reviewing.submit(client, project)
    assert SHOWN in text(client.get(f"{url('checks', project)}?run={review.latest.run.number}"))
    assert SHOWN in text(verifiers.first.get(review.get_absolute_url()))
    report = read(client, url("documents", project), "monitoring", "docx", 1)
    assert "(Tmax = 7,000 h) Against 8,760 h, because no records support it +10,700" in report
