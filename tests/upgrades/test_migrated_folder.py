"""Release 0.1.0 wrote reviews-of-0.1.0.zip, its data folder after script_for_0_1_0.py. Never make it again."""

import gzip
import hashlib
import json
import shutil
import sqlite3
from contextlib import closing

from calculations.readers.settings.remembered import FileColumn, RememberedFile, recall
from tests.end_to_end.portal import Portal
from tests.upgrades.keep import HERE

OPTIONS = {"columns": {"Monat": "period", "Export": "EG (GWh)"}, "decimal_mark": ","}


def _upgraded(folder):
    portal = Portal(folder)
    shutil.unpack_archive(HERE / "reviews-of-0.1.0.zip", portal.data)
    # The release saved a mapping under a digest of its file's headings.
    headings = [{"position": "column A", "text": "Monat"}, {"position": "column B", "text": "Export"}]
    content = gzip.compress(json.dumps({"sheets": [{"name": "", "columns": headings}]}).encode())
    sha256 = hashlib.sha256(content).hexdigest()
    path = portal.data / "files" / sha256[:2] / sha256
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    with closing(sqlite3.connect(portal.data / "portal.sqlite3")) as database, database:
        for layout in ("with a draft", "without one"):
            database.execute(
                "INSERT INTO monitoring_savedmapping (project_id, layout, options) VALUES (1, ?, ?)",
                (layout, json.dumps(OPTIONS)),
            )
        database.execute(
            "INSERT INTO monitoring_draft (project_id, upload_id, layout, options, needs_mapping, content_sha256, "
            "rows_sha256, compared_with, is_confirmed) VALUES (1, 1, 'with a draft', '{}', 0, ?, '', '', 1)",
            (sha256,),
        )
    portal.output("manage", "migrate")


def test_its_reviews_open_and_the_open_one_can_be_signed_off(tmp_path):
    code = "from tests.upgrades.released_reviews import open_and_finish; open_and_finish()"
    printed = Portal(tmp_path).starting_from(_upgraded).output("manage", "shell", "-v0", "-c", code)
    # The year's 239,611 t, less 8,835 t for the correction and the first half's 116,415 t.
    assert printed.split() == ["verified", "114361"]


def test_a_released_mapping_gets_its_headings_and_serves_a_file_with_a_new_column(tmp_path):
    portal = Portal(tmp_path).starting_from(_upgraded)
    with closing(sqlite3.connect(portal.data / "portal.sqlite3")) as database:
        rows = database.execute(
            "SELECT kind, file_name, columns, options FROM monitoring_savedmapping ORDER BY id"
        )
        whole, bare = (
            RememberedFile(
                kind, name, tuple(FileColumn(*parts) for parts in json.loads(found)), json.loads(read)
            )
            for kind, name, found, read in rows
        )
    grown = [
        FileColumn("", f"column {at}", text)
        for at, text in zip("ABC", ("Monat", "Export", "Oil"), strict=True)
    ]
    assert whole.kind == "table" and recall([whole], lambda settings: grown).settings == OPTIONS
    assert recall([bare], lambda settings: grown).settings == {"columns": OPTIONS["columns"]}
