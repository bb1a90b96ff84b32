"""What each released version stored must open, migrate and give the same figures. See keep.py."""

import json
import shutil

import pytest

from calculations import __version__, calculate, read_project
from cdmportal.cli import main
from tests.end_to_end.portal import Portal
from tests.support import checks, differences
from tests.upgrades.keep import EMAIL, HERE

FOLDERS = [it.parent for it in sorted(HERE.glob("*/expected.json"))]
# Restoring takes seconds, and test_backup.py does it with a backup of this very version.
DATABASES = [
    pytest.param(folder, way, id=f"{way}-{folder.name}")
    for folder in FOLDERS
    for way in ("data folder", "backup")
    if (folder.name, way) != (__version__, "backup")
]


def expected_in(folder, name="expected"):
    """Release 0.1.0 kept no answers."""
    path = folder / f"{name}.json"
    return json.loads(path.read_text()) if path.exists() else {}


def test_the_first_release_is_kept_with_the_figure_that_was_worked_by_hand():
    assert expected_in(HERE / "0.1.0")["acm0013-by-hand"]["figures"]["totals"]["credits"] == 581_610


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda it: it.name)
def test_project_files(folder):
    for name, expected in expected_in(folder).items():
        result = calculate(read_project(folder / f"{name}.zip")).as_dict()
        assert differences(expected["figures"], result) == []
        # The factors that a release shipped are not the project's own, although some have been added or cited anew.
        assert "own-factors" not in checks(result)


@pytest.mark.parametrize(("folder", "way"), DATABASES)
def test_databases(folder, way, tmp_path):
    portal = Portal(tmp_path)
    if way == "backup":
        portal.output("restore", folder / "backup.zip")
    else:
        shutil.unpack_archive(folder / "data-folder.zip", portal.data)
    with portal.serving():
        token = portal.token(EMAIL)
        for expected in expected_in(folder).values():
            for job in (
                portal.finished(expected["job"], token),
                portal.calculated(token, expected["project"]),
            ):
                assert differences(expected["figures"], job.get("result")) == [], portal.log.read_text()
        for address, answer in expected_in(folder, "answers").items():
            assert (
                differences(answer, json.loads(portal.request(f"/api/v1/{address}", token)[1]), address) == []
            )
    # This reads every column of every table, so it fails on a model that changed without a new migration.
    portal.output("backup", tmp_path / "now.zip")
    portal.output("manage", "check_audit_trail")


@pytest.mark.parametrize("package", sorted(HERE.glob("*/package.zip")), ids=lambda it: it.parent.name)
def test_signed_packages(package, capsys):
    assert main(["verify", str(package), "--public-key", str(package.with_name("public-key.pem"))]) == 0
    assert "125,250" in capsys.readouterr().out
