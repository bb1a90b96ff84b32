"""The runs that release 0.1.0 stored still give their workbooks."""

import gzip
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from calculations.engine.exhibits import load_exhibits
from calculations.engine.summary import load_summary
from calculations.graph.trace import Trace
from calculations.rendering.workbook import stored_workbook
from tests.calculations.rendering import office


def test_a_released_run_gives_a_workbook_with_its_years_and_its_total(tmp_path):
    shutil.unpack_archive(Path(__file__).parent / "0.1.0" / "data-folder.zip", tmp_path)
    with closing(sqlite3.connect(next(tmp_path.glob("*.sqlite3")))) as database:
        runs = database.execute(
            "SELECT summary_sha256, exhibits_sha256, trace_sha256 FROM runs_run"
        ).fetchall()
    books = {}
    for hashes in runs:
        summary, exhibits, trace = (next(tmp_path.rglob(sha256)).read_bytes() for sha256 in hashes)
        summary = load_summary(json.loads(gzip.decompress(summary)))
        exhibits = load_exhibits(json.loads(gzip.decompress(exhibits)))
        books[summary.methodology] = stored_workbook(summary, exhibits, Trace.from_bytes(trace))
    assert all("Years" in office.opened(book).sheetnames for book in books.values()) and len(books) == 3
    assert office.total(books["ACM0013"]) == pytest.approx(239_611.16 + 341_998.875)
    assert "Jan – Jun 2021" in [cell.value for cell in office.opened(books["ACM0013"])["Year to date"][4]]
