import io
import zipfile
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.files.uploadhandler import MemoryFileUploadHandler
from django.urls import reverse

import calculations
from calculations.readers.formats.limits import MOST_SERIES_BYTES
from cdmportal.core.models import AuditEntry
from cdmportal.projects.models import Project, Upload
from tests.cdmportal.helpers import calculate, edit, upload, url
from tests.support import checks, differences

FIGURES = ("years", "monitoring_periods", "vintages", "totals", "register")


def test_an_export_gives_the_same_result_in_the_portal_and_on_the_command_line(
    client, example, imported, tmp_path
):
    example.document |= {
        "timezone": "Asia/Kolkata",
        "opening": {"date": date(2021, 1, 1), "ER": "10.5 t", "credits": 3},
    }
    example.document["monitoring_periods"][0]["verified_credits"] = 0
    example.period["exclude"] = [{"plant": "Old", "reason": 'Two "lines"\nof reason'}]
    project = imported()
    edit(client, url("monitoring-periods", project), end_4="2023-01-31", rhythm="12")
    edit(
        client,
        f"{url('data-grid', project)}?year=2023",
        EG_0101="123.456",
        unit_EG="GWh",
        FC_0101="1.125",
        unit_FC="kt",
        GCV_0101="25",
        w_C_0101="0.61 -",
    )
    edit(client, f"{url('data-grid', project)}?year=2023", FC_0101="45.125", reason="=typo")
    original = calculate(client, project)
    assert len(original["years"]) == 3 and checks(original, "error") == []

    archive = client.get(url("api-export", project), headers={"Accept": "application/zip"}).getvalue()
    (tmp_path / "export.zip").write_bytes(archive)
    copy = Project.objects.get(pk=upload(client, reverse("api-import"), archive, "export.zip").project_id)
    for result in (
        calculate(client, copy),
        calculations.calculate(calculations.read_project(tmp_path / "export.zip")).as_dict(),
    ):
        assert differences({key: original[key] for key in FIGURES}, result) == []
        assert checks(result) == checks(original)

    first, second = (
        zipfile.ZipFile(io.BytesIO(it))
        for it in (archive, client.get(url("project-export", copy)).getvalue())
    )
    assert {name: first.read(name) for name in first.namelist()} == {
        name: second.read(name) for name in second.namelist()
    }
    assert first.read("fleets/fleet.csv") == (example.folder / "fleet.csv").read_bytes()


@pytest.mark.parametrize("fault", ["cell", "late"])
def test_a_failed_import_leaves_no_project(client, example, fault):
    if fault == "cell":
        example.replace("fuels.csv", "540000", "#REF!")
    else:
        example.period["exclude"] = [{"plant": "Old", "reason": "Twice"}] * 2
    job = upload(client, reverse("api-import"), example.zipped(), "a.zip")
    answer = client.get(reverse("api-job", args=[job.pk])).json()
    assert (answer["status"], answer["project"]) == ("failed", None)
    assert ("fuels.csv, cell D3" if fault == "cell" else "Old is already excluded") in answer["error"]
    assert (Project.objects.count(), Upload.objects.count()) == (0, 1)
    assert not AuditEntry.objects.filter(project_id__isnull=False).exists()


def test_a_consultant_must_say_which_organisation_gets_the_import(client, owner, member, example):
    member(owner.email, "participant", "Client")
    refused = client.post(reverse("api-import"), {"file": SimpleUploadedFile("a.zip", example.zipped())})
    assert refused.status_code == 400
    assert [(it["field"], "Client" in it["message"]) for it in refused.json()["errors"]] == [
        ("organisation", True)
    ]
    upload(client, reverse("api-import"), example.zipped(), organisation="client")
    assert Project.objects.get().organisation.name == "Client"


def test_a_verifier_cannot_import(member, signed_in):
    assert (
        signed_in(member("verifier@example.org", "verifier")).post(reverse("api-import")).status_code == 403
    )


def test_a_file_past_the_limit_is_refused_before_it_is_stored(client, monkeypatch):
    # Sending 2 GB would take too long, so the parser reports that size for a small file.
    complete = MemoryFileUploadHandler.file_complete
    monkeypatch.setattr(MemoryFileUploadHandler, "file_complete", lambda self, _: complete(self, size))
    size = MOST_SERIES_BYTES + 1
    refused = client.post(reverse("api-import"), {"file": SimpleUploadedFile("a.zip", b"PK")})
    assert refused.json()["errors"] == [
        {"field": "file", "message": "a.zip: The file is larger than the limit of 2,000 MB."}
    ]
    assert not Upload.objects.exists()
    size = MOST_SERIES_BYTES
    assert client.post(reverse("api-import"), {"file": SimpleUploadedFile("a.zip", b"PK")}).status_code == 202
