"""A fleet's file is read once, and later runs load what was stored."""

import pytest

from cdmportal.projects.models import Upload
from cdmportal.projects.services import parsed_fleets
from tests.cdmportal.helpers import calculate, upload, url


@pytest.fixture
def files_read(monkeypatch):
    names, read_fleet = [], parsed_fleets.read_fleet
    monkeypatch.setattr(parsed_fleets, "read_fleet", lambda file: names.append(file.name) or read_fleet(file))
    return names


def test_no_run_reads_an_imported_or_uploaded_fleet_again(client, project, example, files_read):
    imported = calculate(client, project)["totals"]
    upload(client, url("fleet", project, 1), (example.folder / "fleet.csv").read_bytes(), "new.csv")
    assert calculate(client, project)["totals"] == imported
    assert files_read == ["new.csv"]


@pytest.mark.parametrize("parsed_by", ["", "0.1.5"])
def test_a_fleet_that_an_earlier_version_stored_is_read_once_more(project, files_read, parsed_by):
    Upload.objects.update(parsed_sha256="", parsed_by=parsed_by)
    for _ in range(2):
        fleet = parsed_fleets.stored_fleet(Upload.objects.get(name="fleet.csv"))
    assert (len(fleet.plants), files_read) == (15, ["fleet.csv"])
