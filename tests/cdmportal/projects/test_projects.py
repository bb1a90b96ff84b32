from datetime import date

import pytest
from django.urls import reverse

from cdmportal.core.models import AuditEntry
from cdmportal.projects.models import Fleet, Project
from tests.cdmportal.helpers import calculate, edit, form_values, text, upload, url


def spans(project):
    return [str(period.span) for period in project.monitoring_periods.all()]


def create(client, **changes):
    typed = {
        "name": "Unit 1",
        "country": "IN",
        "start_date": "2019-03-01",
        "start": "2021-01-31",
        "end": "2021-05-15",
    }
    return edit(client, reverse("project-new"), **{**typed, **changes})


def test_a_new_project_gets_its_periods_and_says_what_it_lacks(client):
    create(client, rhythm="1")
    project = Project.objects.get()
    assert spans(project) == [
        "31 Jan 2021",
        "Feb 2021",
        "Mar 2021",
        "Apr 2021",
        "1 May – 15 May 2021",
    ]
    refused = text(client.post(url("calculate", project), follow=True))
    assert "still needs its parameters" in refused and "still needs its fleet" in refused
    assert not project.runs.exists()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"start_date": "2022-01-01"}, "must start by its first crediting day"),
        ({"end": "2020-01-01"}, "The last day is before the first"),
        ({"end": "2191-01-01"}, "over 50 years"),
        ({"end": "9999-12-31"}, "is not a date from 1880"),
    ],
)
def test_a_refused_project_leaves_nothing_and_keeps_what_was_typed(client, changes, words):
    response = create(client, **changes)
    assert words in text(response) and form_values(response)["name"] == "Unit 1"
    assert not Project.objects.exists() and not AuditEntry.objects.filter(project_id__isnull=False).exists()


def test_saving_a_form_untouched_changes_nothing(client, example, imported):
    example.parameters |= {
        "eta_BL": 0.375,
        "capacity": "0.5 GW",
        "EF_FF_BL": "94.6 kg/GJ",
        "neighbours": ["bd"],
        "reference_year": 2018,
    }
    example.document |= {
        "year_starts": "01-15",
        "opening": {"date": date(2021, 1, 1), "ER": "1.5 kt", "credits": 0},
    }
    project = imported()
    revision = Project.objects.get().revision
    for address in (
        url("project-edit", project),
        url("crediting-period", project, 1),
        url("monitoring-periods", project),
        url("data-grid", project),
    ):
        assert edit(client, address).status_code == 302
    assert Project.objects.get().revision == revision


def test_a_parameter_is_stored_with_its_unit_and_source(client, project):
    edit(
        client,
        url("crediting-period", project, 1),
        EF_FF_BL="0.09",
        EF_FF_BL_unit="t/GJ",
        EF_FF_BL_source="Inventory",
        neighbours="bd, Nepal",
    )
    parameters = project.crediting_periods.get().parameters
    assert (parameters["EF_FF_BL"], parameters["neighbours"]) == (
        {"value": "0.09 t/GJ", "source": "Inventory"},
        ["BD", "NP"],
    )
    assert calculate(client, project)["years"][0]["values"]["EF_option1"] == pytest.approx(0.864)


def test_the_second_of_two_editors_gets_a_conflict(client, project):
    address = url("crediting-period", project, 1)
    stale = form_values(client.get(address))
    edit(client, address, eta_BL="40")
    assert "Somebody changed this" in text(client.post(address, {**stale, "capacity": "510"}))
    assert project.crediting_periods.get().parameters["eta_BL"]["value"] == "40 %"


def test_monitoring_periods_are_split_removed_and_filled(client, project):
    edit(client, url("monitoring-periods", project), end_2="", end_4="2021-03-31", credits_4="7", rhythm="12")
    assert spans(project) == [
        "Jan – Mar 2021",
        "Apr – Jun 2021",
        "Jul 2021 – Dec 2022",
        *map(str, range(2023, 2028)),
    ]
    assert project.monitoring_periods.first().verified_credits == 7
    assert "move the start of a verified period" in text(
        edit(client, url("monitoring-periods", project), end_9="2021-01-31")
    )


def test_a_renewal_is_added_and_removed(client, project):
    assert edit(client, url("renewal", project)).url == url("fleet", project, 2)
    assert str(project.crediting_periods.last().span) == "Jan 2028 – Dec 2034"
    client.post(url("fleet", project, 2), {"fleet": Fleet.objects.get().pk})
    assert len(calculate(client, project)["crediting_periods"]) == 2
    assert "must start after the one before" in text(
        edit(client, url("crediting-period", project, 2), start="2027-12-31")
    )
    client.post(url("crediting-remove", project, 2))
    assert "at least one" in text(client.post(url("crediting-remove", project, 1), follow=True))


def test_a_bad_fleet_leaves_the_old_one_in_place(client, project, example):
    fleet = project.crediting_periods.get().fleet
    example.replace("fleet.csv", "Unit C,IN,500", "Unit C,IN,five")
    job = upload(client, url("fleet", project, 1), (example.folder / "fleet.csv").read_bytes(), "new.csv")
    assert job.error.startswith('new.csv, cell C4: "five" is not a number')
    assert (project.crediting_periods.get().fleet, Fleet.objects.count()) == (fleet, 1)


def test_an_exclusion_needs_a_reason_and_can_be_ended(client, project):
    address = url("plant-exclude", project, 1)
    assert "This field is required" in text(client.post(address, {"plant": "Unit A", "reason": " "}))
    client.post(address, {"plant": "Unit A", "reason": "Wrong data"})
    assert "Unit A is already excluded" in text(client.post(address, {"plant": "Unit A", "reason": "Again"}))
    assert calculate(client, project)["crediting_periods"][0]["benchmark"]["area"] is None
    client.post(url("plant-include", project, 1), {"plant": "Unit A"})
    assert calculate(client, project)["totals"]["credits"] == 581_610


def test_a_blank_last_day_gives_seven_years(client):
    create(client, end="")
    assert Project.objects.get().crediting_periods.get().end == date(2028, 1, 30)
