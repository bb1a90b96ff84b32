"""Recording deviations and stops. The worked example earns 341,998.875 t in 2022, evenly over its days."""

import io
import zipfile
from datetime import date

import pytest
from django.urls import reverse

from cdmportal.projects.models import Project
from cdmportal.quality.services import records as services
from tests.cdmportal.helpers import calculate, edit, form_values, text, upload, url
from tests.support import checks

LOST = {"start": "2022-12-22", "end": "2022-12-31", "method": "no-baseline", "reason": "Logger down"}
BACKUP = LOST | {"method": "backup", "subject": "EG", "amount": "5000 MWh"}
# Ten days lose their share, and each costs what a day of December 2021 emitted.
AFTER = 341_998.875 * 355 / 365 - 10 * 1_299_238.84 / 184


def test_the_effect_is_shown_before_anything_is_saved(client, project):
    address, typed = url("deviation-new", project), LOST | {"gives_up_data": "on"}
    preview = edit(client, address, **typed)
    assert f"2022 341,999 {AFTER:,.0f} −{341_998.875 - AFTER:,.0f}" in text(preview)
    shown = form_values(preview)["shown"]
    other_days = client.post(address, typed | {"shown": shown, "start": "2022-12-01"})
    assert "Nothing is saved yet" in text(other_days) and not project.deviations.exists()
    assert client.post(address, typed | {"shown": shown}).status_code == 302
    assert calculate(client, project)["years"][1]["values"]["ER"] == pytest.approx(AFTER)


def test_the_api_previews_a_deviation(client, project):
    [year] = client.post(url("api-deviation-preview", project), LOST, "application/json").json()["years"]
    assert (year["before"], year["after"]) == pytest.approx((341_998.875, AFTER))
    careful = client.post(url("api-deviations", project), LOST | {"gives_up_data": False}, "application/json")
    assert "There are data and no gap" in careful.json()["detail"] and not project.deviations.exists()
    # A script for release 0.1.0 knows no such key.
    assert client.post(url("api-deviations", project), LOST, "application/json").status_code == 201


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        (LOST | {"start": "2198-01-01", "end": "2198-01-02"}, "is in no crediting period"),
        (BACKUP | {"start": "2198-01-01", "end": "2198-01-02"}, "has not come yet"),
        (BACKUP | {"start": "2019-01-01", "end": "2019-01-31"}, "Jan 2019 is in no crediting period"),
        (BACKUP, "There are data for EG"),
        (LOST, "There are data and no gap in 22 Dec – 31 Dec 2022"),
    ],
)
def test_a_deviation_that_cannot_work_is_refused(client, project, typed, words):
    assert words in text(client.post(url("deviation-new", project), typed))
    asked = {key: value for key, value in typed.items() if key != "amount"} | {"gives_up_data": False}
    asked |= {"values": {"EG": typed["amount"]}} if "amount" in typed else {}
    assert words in client.post(url("api-deviations", project), asked, "application/json").content.decode()
    assert not project.deviations.exists()


def test_a_deviation_outlives_its_crediting_period_and_can_be_withdrawn(client, example, imported, owner):
    del example.document["monitoring_periods"]
    project = imported()
    days = {"start": date(2021, 1, 1), "end": date(2021, 1, 5), "daily_maximum": "9000 t"}
    deviation = services.add_deviation(owner, project, LOST | days)
    project.crediting_periods.update(start=date(2021, 7, 1))
    for name in ("coverage", "meters", "reconciliation"):
        assert client.get(url(name, project)).status_code == 200
    assert "days of 1 Jan – 5 Jan 2021" in text(client.get(url("deviations", project)))
    assert checks(calculate(client, project), "error") == ["deviation-outside"]
    exported = client.get(url("project-export", project)).getvalue()
    assert Project.objects.get(
        pk=upload(client, reverse("api-import"), exported).project_id
    ).deviations.exists()
    client.post(url("deviation-withdraw", project, deviation.pk), {"reason": "Before crediting"})
    assert checks(calculate(client, project), "error") == []


def test_a_stop_closes_a_gap_travels_and_can_be_withdrawn(client, acid, bring):
    acid.replace("readings.csv", "2021-01-02", "2021-01-03")
    project, stop = bring(acid), {"start": "2021-01-03", "end": "2021-01-03", "reason": "Overhaul"}
    assert "Inlet , 3 Jan 2021" in text(client.get(url("coverage", project)))
    refused = client.post(url("stop-new", project), stop | {"start": "2021-01-02"})
    assert "stop: 2 Jan 2021" in text(refused)
    client.post(url("stop-new", project), stop)
    assert (
        "already covers" in client.post(url("api-stops", project), stop, "application/json").content.decode()
    )
    assert checks(calculate(client, project)) == ["recorded-stop"]
    assert client.get(url("coverage", project)).context["gaps"] == []

    exported = client.get(url("project-export", project)).getvalue()
    assert b"Overhaul" in zipfile.ZipFile(io.BytesIO(exported)).read("project.toml")
    again = Project.objects.get(pk=upload(client, reverse("api-import"), exported).project_id)
    assert again.stops.get().reason == "Overhaul"
    client.post(url("stop-withdraw", project, project.stops.get().pk), {"reason": "It ran"})
    assert "out of date" in text(client.get(url("history", project)))
    assert checks(calculate(client, project), "error") == ["data-gap"]
