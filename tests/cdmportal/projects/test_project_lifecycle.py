"""A project's dates, and its end: archived or deleted."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.urls import reverse

from calculations import InputError, read_project
from calculations.common.periods import Span
from calculations.methodologies import REGISTRY
from cdmportal.core.models import AuditEntry, AuditHead, Job
from cdmportal.notices.models import Notice
from cdmportal.projects.models import Project
from cdmportal.projects.services.monitoring_periods import regular_periods, set_monitoring_periods
from cdmportal.quality.services.due import falling_due
from cdmportal.runs.services.results import StoredResult
from tests.assessments import assessed
from tests.calculations.readers.cea_editions import zipped
from tests.calculations.readers.fleets.test_cea import edition
from tests.cdmportal import reviewing
from tests.cdmportal.helpers import calculate, edit, form_values, links, send, text, upload, url, work


@pytest.fixture
def yearly(owner, project):
    """The example, with a monitoring period for each year from 2021 to 2027."""
    set_monitoring_periods(owner, project, regular_periods(Span(date(2021, 1, 1), date(2027, 12, 31)), 12))
    return project


def after(client, response):
    assert response.status_code == 302, text(response)
    return text(client.get(response.url))


def test_crediting_can_start_after_the_first_monitoring_periods(client, yearly):
    page = after(client, edit(client, url("crediting-period", yearly, 1), start="2023-04-01"))
    assert yearly.monitoring_periods.first().span == Span(date(2023, 4, 1), date(2023, 12, 31))
    assert "removed: 2021; 2022." in page


def test_shortening_says_which_monitoring_periods_went(client, yearly):
    page = after(client, edit(client, url("crediting-period", yearly, 1), end="2026-06-30"))
    said = "was removed: 2027. The monitoring period 2026 is now Jan – Jun 2026"
    assert said in page and said in AuditEntry.objects.latest("pk").summary
    assert yearly.monitoring_periods.count() == 6


@pytest.mark.parametrize("days", [{"start": "2023-04-01"}, {"end": "2022-06-30"}])
def test_a_verified_period_is_neither_removed_nor_cut(client, yearly, days):
    yearly.monitoring_periods.filter(start__year=2022).update(verified_credits=5)
    assert "2022 has verified credits" in text(edit(client, url("crediting-period", yearly, 1), **days))
    assert yearly.monitoring_periods.count() == 7


@pytest.mark.parametrize(
    ("kind", "last", "may"), [("renewable", 2027, True), ("fixed", 2027, False), ("renewable", 2030, False)]
)
def test_only_a_renewable_period_is_offered_or_reminded_of_a_renewal(client, switch, bring, kind, last, may):
    assessed(switch)["facts"]["crediting"] = kind
    switch.period["end"] = date(last, 12, 31)
    project = bring(switch)
    assert (url("renewal", project) in links(client.get(url("setup", project)))) == may
    assert client.get(url("renewal", project)).status_code == (200 if may else 302)
    assert any("Renewal" in due.what for due in falling_due(Project.objects.all())) == may


def test_a_back_dated_project_has_no_overdue_test_until_it_has_data(client, switch, bring):
    def overdue(project):
        return [due.what for due in falling_due(Project.objects.filter(pk=project.pk)) if due.is_overdue]

    typed = {
        "name": "New",
        "methodology": f"ACM0011 {switch.document['version']}",
        "country": "IN",
        "start_date": "2015-01-01",
    }
    assert (
        edit(client, reverse("project-new"), **typed, start="2016-01-01", end="2025-12-31").status_code == 302
    )
    assert overdue(Project.objects.get()) == []
    with_data = bring(switch)
    with_data.readings.filter(symbol="capacity").update(removed_in=with_data.revision)
    assert "Capacity test" in overdue(with_data)


def test_deleting_leaves_the_audit_chain_and_a_shared_fleet(client, imported, member):
    gone, kept, colleague = imported(), imported(), member("colleague@example.org")
    figures = calculate(client, gone)["totals"]
    client.post(url("calculate", gone))
    assert "The project is called" in text(edit(client, url("project-delete", gone), name="Another"))
    assert "is deleted" in after(client, edit(client, url("project-delete", gone), name=gone.name))
    assert (list(Project.objects.all()), Job.objects.count()) == ([kept], 0)
    assert client.get(gone.get_absolute_url()).status_code == 404
    assert calculate(client, kept)["totals"] == figures
    assert "deleted the project" in Notice.objects.get(user=colleague).text
    last = AuditEntry.objects.filter(chain=gone.pk).latest("position")
    assert last.summary.startswith("Deleted") and AuditEntry.objects.get(chain=0, summary__contains=last.hash)
    call_command("check_audit_trail")


def test_a_submitted_project_cannot_be_deleted(client, yearly, member, signed_in):
    reviewing.appoint(client, yearly, member, signed_in)
    yearly.reviews.create(
        verifier=yearly.appointment.organisation,
        kind="monitoring",
        start=date(2021, 1, 1),
        end=date(2021, 12, 31),
    )
    assert "Archive it instead" in text(client.post(url("project-delete", yearly), {"name": yearly.name}))
    assert client.delete(url("api-project", yearly)).status_code == 400
    assert Project.objects.exists()


def test_a_new_project_never_inherits_a_deleted_ones_chain(imported):
    taken = imported().pk + 1
    AuditHead.objects.create(chain=taken, length=9, hash="of a project that was deleted before a backup")
    assert imported().pk > taken


def test_the_api_deletes_a_project_with_series(client, acid, bring):
    project = bring(acid)
    assert client.delete(url("api-project", project)).status_code == 204
    assert not Project.objects.exists()


def test_an_archived_project_is_listed_apart_and_takes_no_change(client, project):
    values = form_values(client.get(url("crediting-period", project, 1)))
    assert "This project is archived" in after(
        client, edit(client, url("project-edit", project), is_archived="on")
    )
    live, _, archived = text(client.get(reverse("dashboard"))).partition("Archived projects")
    assert project.name in archived and project.name not in live
    assert url("data-upload", project) not in links(client.get(url("data", project)))
    refused = client.post(url("crediting-period", project, 1), {**values, "end": "2026-12-31"})
    assert "so it cannot be changed" in text(refused)
    for change, status in (({"name": "New", "is_archived": True}, 400), ({"is_archived": False}, 200)):
        assert client.patch(url("api-project", project), change, "application/json").status_code == status
    assert edit(client, url("crediting-period", project, 1), end="2026-12-31").status_code == 302


@pytest.mark.parametrize(
    ("route", "more"), [("fleet", [1]), ("api-fleet", [1]), ("data-upload", []), ("api-uploads", [])]
)
def test_an_archived_project_starts_no_upload(client, project, route, more):
    Project.objects.update(is_archived=True)
    response = client.post(url(route, project, *more), {"file": SimpleUploadedFile("a.csv", b"a,b")})
    assert "so it cannot be changed" in text(response)
    assert not Job.objects.exists()


def test_an_archived_project_starts_no_upload_of_a_series(client, acid, bring):
    project = bring(acid)
    Project.objects.update(is_archived=True)
    response = client.post(
        url("series-upload", project, "inlet"), {"file": SimpleUploadedFile("a.csv", b"a,b")}
    )
    assert "This project is archived" in text(response)
    assert not Job.objects.exists()


def test_a_zipped_fleet_that_is_too_new_is_doubted_unless_its_year_is_named(client, project):
    packed = zipped({"Database.xlsx": edition(), "Guide.pdf": b"%PDF"})
    Project.objects.update(start_date=date(2019, 1, 1))
    job = send(client, url("fleet", project, 1), packed, "cea.zip")
    assert "before 1 Jan 2019" in job.notes[-1]
    edit(client, url("crediting-period", project, 1), reference_year="2018")
    job = send(client, url("fleet", project, 1), packed, "cea.zip")
    assert (job.status, job.notes) == ("done", [])


def test_a_fraction_in_a_per_cent_field_is_asked_about(client, acid, bring):
    project = bring(acid)
    address = url("crediting-period", project, 1)
    assert "Do you mean 11 % or 0.11 %?" in text(edit(client, address, TDL_1="0,11"))
    assert "Do you mean 100 % or 1 %?" in text(edit(client, address, r_1="1"))
    assert edit(client, address, TDL_1="0.11 %").status_code == 302
    assert edit(client, address, TDL_source="The utility").status_code == 302
    assert project.crediting_periods.get().parameters["TDL"] == {"value": "0.11 %", "source": "The utility"}
    costs = url("assessment-edit", project, 1, "analysis")
    assert "Do you mean 11 % or 0.11 %?" in text(edit(client, costs, discount_rate="0.11"))


def test_two_runs_of_a_design_are_compared_by_their_estimates(client, example, bring):
    assessed(example)
    project, estimates = bring(example), []
    for MWh in ("3000000", "1000000"):
        edit(client, url("assessment-edit", project, 1, "estimate"), EG_1=MWh)
        client.post(url("submit-design", project, 1), {"calculate": 1})
        [period] = StoredResult(work().run).plain()["crediting_periods"]
        estimates.append(period["assessment"]["estimate"]["totals"]["ER"])
    page = text(client.get(url("compare", project), {"old": 1, "new": 2}))
    assert f"Change in the estimate −{estimates[0] * 2 / 3:,.0f} " in page
    assert "Change in reductions" not in page


def test_a_period_is_offered_for_submission_only_once_its_data_are_in(client, yearly):
    assert "Submit: Verification, 2021" in text(client.get(url("verification", yearly)))
    yearly.monitoring_periods.filter(start__year__lte=2022).update(verified_credits=5)
    page = text(client.get(url("verification", yearly)))
    assert "Verification, 2023 Its data are not all in" in page and "Submit: Verification" not in page


@pytest.mark.parametrize("name", ["example", "switch", "acid"])
def test_an_unfinished_projects_export_is_imported_but_not_calculated(client, bring, request, name, tmp_path):
    project = bring(request.getfixturevalue(name))
    project.crediting_periods.update(parameters={}, fleet=None)
    exported = client.get(url("project-export", project)).getvalue()
    job = upload(client, reverse("api-import"), exported)
    assert job.status == "done", job.error
    copy = Project.objects.get(pk=job.project_id)
    assert copy.readings.count() == project.readings.count() > 0
    assert "still needs its parameters" in text(client.post(url("calculate", copy), follow=True))
    (tmp_path / "project.zip").write_bytes(exported)
    with pytest.raises(InputError, match="is missing"):
        read_project(tmp_path / "project.zip")


@pytest.mark.parametrize("code", REGISTRY)
def test_a_new_projects_export_is_imported(client, code):
    typed = {"name": "New", "methodology": f"{code} {REGISTRY[code].versions[0]}", "country": "IN"}
    edit(client, reverse("project-new"), **typed, start_date="2015-01-01", start="2016-01-01")
    exported = client.get(url("project-export", Project.objects.get())).getvalue()
    job = upload(client, reverse("api-import"), exported)
    assert job.status == "done", job.error
    assert "Enter the parameters" in text(client.get(reverse("project", args=[job.project_id])))
