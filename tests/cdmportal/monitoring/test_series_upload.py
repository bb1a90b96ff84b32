"""The preview, the mapping and the remembered answers of series."""

import io
import json
from datetime import datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations import calculate as calculate_project
from calculations import read_project
from cdmportal.monitoring.models import SeriesFile
from cdmportal.projects.project_file.importing import Import
from cdmportal.projects.project_file.services import export_zip
from tests import historian
from tests.cdmportal.helpers import calculate, form_values, send, text, upload, url, work

PLAIN = "time,NCG (g/Nm3),VSG (Nm3/h)\n"
JANUARY = historian.export(datetime(2021, 1, 1))
ANSWERS = {
    "What AI-4711.PV": "inlet NCG",
    "What FI-4712.PV": "inlet VSG",
    "What FI-4790.PV": "bypass VSG",
    "Unit of FI-4790.PV": "Nm3/h",
    "What AI-4711.STAT": "status",
    'What does "1"': "ok",
    'What does "0"': "off",
}


@pytest.fixture
def example(acid):
    del acid.document["files"]["inlet"], acid.document["files"]["bypass"]
    return acid


def field(page, label):
    [found] = (bound for bound in page.context["form"] if bound.label.startswith(label))
    return found


def answered(client, address, answers):
    """Change the fields that have these labels, press the main button, and return the next preview's address."""
    page = client.get(address)
    changes = {field(page, label).name: value for label, value in answers.items()}
    response = client.post(address, form_values(page) | changes)
    assert response.status_code == 302, text(response)
    return work().next_url


def confirm(client, address, **more):
    return client.post(address, form_values(client.get(address)) | more, follow=True)


def opened(client, project, content, stream="inlet", name="export.csv"):
    return send(client, url("series-upload", project, stream), content, name).next_url


def test_answers_are_given_once_and_travel_with_the_export(client, owner, project, tmp_path):
    preview = answered(client, opened(client, project, JANUARY), ANSWERS)
    assert "Inlet 1 Jan – 2 Jan 2021 48 16.7 % 0 % 48 40 40 500 2,000" in text(client.get(preview))
    # The bypass has 400 Nm3/h in 2 of 40 hours.
    assert "48 40 40 – 20 " in text(client.get(preview))
    assert not SeriesFile.objects.exists()
    confirm(client, preview)
    assert calculate(client, project)["totals"]["ER"] == pytest.approx(historian.REDUCTIONS)

    (tmp_path / "export.zip").write_bytes(data := export_zip(owner, project).read())
    exported = read_project(tmp_path / "export.zip")
    assert exported.notes == ()
    assert calculate_project(exported).as_dict()["totals"]["ER"] == pytest.approx(historian.REDUCTIONS)
    copy = Import(io.BytesIO(data), "export.zip").save(owner, project.organisation)
    february = opened(client, copy, historian.export(datetime(2021, 2, 1)), "bypass")
    assert "48 rows of the inlet and 48 rows of the bypass" in text(confirm(client, february))


def without_last_column(content):
    return "\n".join(line.rpartition(",")[0] for line in content.splitlines())


def test_a_status_that_later_exports_lack_is_warned_of_until_another_has_its_role(client, project):
    confirm(client, answered(client, opened(client, project, JANUARY), ANSWERS))
    warning = 'lacks the column "AI-4711.STAT"'
    for month in (2, 3):
        preview = opened(client, project, without_last_column(historian.export(datetime(2021, month, 1))))
        assert warning in text(client.get(preview))
        confirm(client, preview)
    assert any(warning in check["message"] for check in calculate(client, project)["checks"])

    april, may = (historian.export(datetime(2021, month, 1)).replace(".STAT", ".RUN") for month in (4, 5))
    answers = {"What AI-4711.RUN": "status", 'What does "1"': "ok", 'What does "0"': "off"}
    preview = answered(client, opened(client, project, april), answers)
    assert warning not in text(client.get(preview))
    confirm(client, preview)
    assert warning not in text(client.get(opened(client, project, may)))


def test_a_status_that_needed_no_answer_is_missed_too(client, owner, project):
    confirm(client, opened(client, project, f"{PLAIN.strip()},status\n2021-01-01 00:00,500,2000,ok"))
    copy = Import(export_zip(owner, project), "export.zip").save(owner, project.organisation)
    preview = opened(client, copy, f"{PLAIN}2021-01-02 00:00,500,2000")
    assert 'lacks the column "status"' in text(client.get(preview))


def test_rows_hours_apart_point_to_logging_on_change(client, project):
    preview = opened(client, project, f"{PLAIN}2021-01-01 00:00,500,0\n2021-01-01 08:00,500,0", "bypass")
    assert "no row in 7 hours" in text(client.get(preview))
    preview = answered(client, preview, {"When does the logger": "on-change", "For how many minutes": "480"})
    assert "no row in" not in text(client.get(preview))


def test_a_file_sorted_by_tag_shows_its_first_joined_rows(client, project):
    values = (("NCG", "500,g/Nm3"), ("VSG", "2,kNm3/h"))
    rows = (f"{tag},2021-01-01 {hour:02}:00,{value}" for tag, value in values for hour in range(12))
    preview = opened(client, project, "\n".join(["Tag,Time,Value,Unit", *rows]))
    assert "2021-01-01 00:00 Inlet 500 g/Nm³, 2,000 Nm³/h" in text(client.get(preview))


def test_a_confirmed_preview_no_longer_says_that_nothing_is_saved(client, project):
    preview = opened(client, project, f"{PLAIN}2021-01-01 00:00,500,2000")
    confirm(client, preview)
    assert "saved already" in text(client.get(preview, follow=True))


def test_a_changed_answer_is_shown_before_it_is_saved(client, project):
    preview = opened(client, project, f"{PLAIN}2021-01-01 01:00,500,2000")
    preview = answered(client, preview, {"Does a row's time mark": "end"})
    assert not SeriesFile.objects.exists()
    assert "2021-01-01 00:00 Inlet 500 g/Nm³, 2,000 Nm³/h" in text(client.get(preview))


def test_a_preview_is_saved_only_while_the_series_is_as_it_was(client, project):
    first = opened(client, project, f"{PLAIN}2021-01-01 00:00,500,2000")
    confirm(client, opened(client, project, f"{PLAIN}2021-01-01 00:00,400,2000"))
    assert "changed this series meanwhile" in text(confirm(client, first))
    assert SeriesFile.objects.count() == 1


def test_an_unknown_unit_is_offered_no_other_label(client, project):
    page = client.get(opened(client, project, "time,NCG (g/Nm3),VSG (drums/h)\n2021-01-01 00:00,500,2"))
    assert field(page, "Unit of VSG").field.choices == [("", "drums/h")]
    assert "Confirm" not in text(page)


def test_a_stored_file_is_read_again_as_logged_on_change(client, project):
    upload(
        client,
        url("series-upload", project, "inlet"),
        f"{PLAIN}2021-01-01 00:00,100,2000\n2021-01-01 00:45,500,2000\n2021-01-01 01:00,,0",
    )
    client.post(url("series-again", project, "inlet"), {"stored": SeriesFile.objects.get().pk})
    preview = answered(client, work().next_url, {"When does the logger": "on-change"})
    # Unweighted, the mean is 300 g/Nm3. Now 100 holds for 45 minutes and 500 for 15, which gives 200.
    assert client.get(preview).context["preview"].streams[0].NCG == pytest.approx(200)
    assert "needs a reason" in text(confirm(client, preview))
    confirm(client, preview, reason="It logs on change")
    assert SeriesFile.objects.current().get().upload.options == {"logging": "on-change"}


def test_several_long_files_are_mapped_together(client, project):
    def long_file(day):
        rows = (
            f"{tag},2021-01-0{day} 00:00,{value}" for tag, value in (("A1", "500,g/Nm3"), ("F2", "2,kNm3/h"))
        )
        return SimpleUploadedFile(f"{day}.csv", "\n".join(["Tag,Time,Value,Unit", *rows]).encode())

    client.post(url("series-upload", project, "inlet"), {"file": [long_file(1), long_file(2)]})
    preview = answered(client, work().next_url, {"What A1": "NCG", "What F2": "VSG"})
    assert "2 0 % 0 % 2 2 2 500 2,000" in text(client.get(preview))
    assert "Added 2 files with 2 rows." in text(confirm(client, preview))


def test_the_api_takes_the_settings_and_can_remember_them(client, project):
    columns = {
        "AI-4711.PV": "NCG",
        "FI-4712.PV": "VSG",
        "FI-4790.PV": "bypass VSG (Nm3/h)",
        "AI-4711.STAT": "status",
    }
    read = json.dumps({"columns": columns, "words": {"1": "ok", "0": "off"}})
    address = url("api-series", project)
    assert "seems to hold the status" in send(client, address, JANUARY, stream="inlet").error
    assert send(client, address, JANUARY, stream="inlet", read=read, remember=True).status == "done"
    assert calculate(client, project)["totals"]["ER"] == pytest.approx(historian.REDUCTIONS)
    job = send(client, address, historian.export(datetime(2021, 2, 1)), stream="inlet")
    assert job.outcome == "Added 1 file with 48 rows of the inlet and 48 rows of the bypass."
