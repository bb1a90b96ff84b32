"""Keeps this version's data for later versions to open:  python -m tests.upgrades.keep

Run it at each release. It writes tests/upgrades/<version>/ from the hand-worked examples, and touches no other.
"""

import json
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from calculations import __version__
from tests.end_to_end.portal import Portal
from tests.support import EXAMPLES, Example, zip_of

HERE = Path(__file__).resolve().parent
EMAIL = "keeper@example.invalid"
FIGURES = ("totals", "years", "vintages", "monitoring_periods")


def figures(result):
    """Its numbers and days. Later versions may word things otherwise."""

    def numbers(value):
        if isinstance(value, dict):
            return {
                key: numbers(it)
                for key, it in value.items()
                if not isinstance(it, str) or key in ("start", "end")
            }
        return list(map(numbers, value)) if isinstance(value, list) else value

    return {key: numbers(result[key]) for key in FIGURES}


def keep(scratch, target):
    # The key goes into the backup, so it is one that protects nothing.
    portal = Portal(scratch, CDMPORTAL_SECRET_KEY="not-a-secret")
    token, expected = portal.token(EMAIL), {}
    with portal.serving():
        for original in sorted(EXAMPLES.glob("*-by-hand")):
            project = portal.imported(token, Example(scratch / original.name, original).zipped())["project"]
            job = portal.start(f"/api/v1/projects/{project}/runs/", token)
            found = figures(portal.finished(job, token)["result"])
            expected[original.name] = {
                "project": project,
                "job": job.removeprefix(portal.url),
                "figures": found,
            }
            exported = portal.request(f"/api/v1/projects/{project}/export/", token)[1]
            (target / f"{original.name}.zip").write_bytes(exported)
    portal.output("backup", target / "backup.zip")
    with closing(sqlite3.connect(portal.data / "portal.sqlite3")) as database:
        database.execute("VACUUM INTO ?", [str(scratch / "copy")])
    stored = {it.relative_to(portal.data).as_posix(): it.read_bytes() for it in portal.data.glob("files/*/*")}
    (target / "data-folder.zip").write_bytes(
        zip_of({"portal.sqlite3": (scratch / "copy").read_bytes(), **stored})
    )
    (target / "expected.json").write_text(json.dumps(expected, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (made := Path(folder, "made")).mkdir()
        keep(Path(folder), made)
        shutil.rmtree(HERE / __version__, ignore_errors=True)
        print(shutil.copytree(made, HERE / __version__))
