"""Prior consideration, approvals and contacts go from their forms to the project file and into the PDD."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from calculations import InputError, read_project
from calculations.assessment.participation import doubts_of_prior_consideration
from calculations.inputs.assessment_records import Assessment, PracticeSurvey, PriorConsideration
from cdmportal.projects.project_file.services import export_zip
from cdmportal.reports.documents.design.pdd import design_document
from cdmportal.reports.documents.report_data import ReportData
from tests.cdmportal.helpers import calculate, edit, form_values, text, url

START = date(2015, 1, 1)


@pytest.mark.parametrize(
    ("start", "days", "published", "doubts"),
    [
        (START, 180, None, 0),
        (START, 181, None, 1),
        (START, 181, date(2014, 12, 31), 0),
        (date(2008, 8, 2), 181, None, 1),
        (date(2008, 8, 1), 181, None, 0),
    ],
)
def test_a_notification_is_due_within_180_days(start, days, published, doubts):
    stated = PriorConsideration(decided=start, notified_secretariat=start + timedelta(days))
    assessment = Assessment(prior_consideration=stated, practice=PracticeSurvey(published=published))
    assert len(doubts_of_prior_consideration(assessment, start)) == doubts
    decided_late = replace(assessment, prior_consideration=replace(stated, decided=start + timedelta(1)))
    assert len(doubts_of_prior_consideration(decided_late, start)) == doubts + 1


def test_the_project_file_names_what_is_wrong(example):
    contact = {"organisation": "Acme"}
    example.period["assessment"] = {
        "approvals": [{"party": "Atlantis", "participants": "Acme"}],
        "contacts": [contact | {"email": "nobody"}, contact],
    }
    with pytest.raises(InputError) as raised:
        example.read()
    places = [problem.place.partition("assessment, ")[2] for problem in raised.value.problems]
    assert places == ["approval 1, party", "contact 1, email", "contact 2, organisation"]


def test_from_the_forms_to_the_project_file_and_the_pdd(client, owner, project, tmp_path):
    def gaps():
        result = calculate(client, project)
        document = design_document(ReportData(project.runs.latest("pk")), 0)
        anchors = [gap.url.partition("#")[2] for gap in document.gaps if "/project/#" in gap.url]
        return anchors, {check["code"] for check in result["checks"]}

    late = project.start_date + timedelta(181)
    prior = {
        "start_evidence": "Contract 7",
        "notified_host": project.start_date,
        "notified_secretariat": late,
    }
    assert set(gaps()[0]) == {"approvals", "contacts", "prior-consideration"}
    assert edit(client, url("assessment-edit", project, 1, "prior_consideration"), **prior).status_code == 302
    # The first approval is offered the host country and the organisation's name.
    letter = {"is_participant": "no", "authority": "Ministry", "issued": "2020-05-06"}
    assert edit(client, url("assessment-record-new", project, 1, "approvals"), **letter).status_code == 302
    new = url("assessment-record-new", project, 1, "contacts")
    assert "email" in edit(client, new, email="nobody").context["form"].errors
    for person in ("<b>Ann</b>", "Bo"):
        contact = {"organisation": "Acme", "country": "IN", "address": "1 Road", "email": "a@example.org"}
        assert (
            client.post(new, form_values(client.get(new)) | contact | {"person": person}).status_code == 302
        )
    client.post(url("assessment-record-remove", project, 1, "contacts"), {"name": "Acme: Bo"})
    assert (
        edit(client, url("assessment-record", project, 1, "contacts", 0), telephone="123").status_code == 302
    )
    assert "Acme: <b>Ann</b>" in text(client.get(url("assessment-project", project, 1)))

    anchors, codes = gaps()
    assert anchors == [] and "prior-consideration" in codes
    project.refresh_from_db()
    (tmp_path / "out.zip").write_bytes(export_zip(owner, project).read())
    stated = read_project(tmp_path / "out.zip").crediting_periods[0].assessment
    [approval], [contact] = stated.approvals, stated.contacts
    assert (approval.party, approval.participants, approval.issued) == ("IN", "Acme", date(2020, 5, 6))
    assert (contact.person, contact.telephone) == ("<b>Ann</b>", "123")
    assert stated.prior_consideration.notified_secretariat == late
