"""Release 0.1.0 saved a mapping under a digest of its file's headings."""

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


def test_a_released_mapping_gets_its_headings_and_serves_a_file_with_a_new_column(tmp_path):
    portal = Portal(tmp_path)
    shutil.unpack_archive(HERE / "0.1.0" / "data-folder.zip", portal.data)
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
