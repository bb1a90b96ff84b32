"""An uploaded file, and the cells of it that a figure came from."""

import io
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from calculations.common.problems import InputError
from calculations.common.sources import Place, column_letters
from calculations.readers.formats.cells import Cell, shown
from calculations.readers.formats.encodings import find_encoding
from calculations.readers.formats.sheets import WORKBOOKS, File, Sheet, read_sheets
from calculations.readers.settings.options import Options
from calculations.readers.tables.headers import ROWS_TO_SEARCH
from cdmportal.core import files
from cdmportal.core.access import Action
from cdmportal.core.models import AuditEntry
from cdmportal.core.shortcuts import SignedInRequest, download_stored, query_number
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.shortcuts import open_project

ROWS_AROUND = 4
LONG_FILE = 2**20


@lru_cache(maxsize=4)
def _sheets(sha256: str, encoding: str) -> list[Sheet]:
    return read_sheets(File("", files.get(sha256), options=Options(encoding=encoding)))


def _rows_around(sha256: str, place: Place, stated_encoding: str) -> dict[int, Sequence[Cell]]:
    """The header and a few rows, by their numbers."""
    first = max(1, place.row - ROWS_AROUND)
    wanted = range(first, first + 2 * ROWS_AROUND + 1)
    with files.stream(sha256) as stream:
        start = stream.read(1000)
        if files.size(sha256) > LONG_FILE and not start.startswith(WORKBOOKS):
            # A series may have millions of lines, so only those on show are parsed.
            stream.seek(0)
            encoding = find_encoding(start, "", stated_encoding, is_whole=False)
            lines = islice(io.TextIOWrapper(stream, encoding.name, "replace"), wanted.stop - 1)
            kept = {
                number: line
                for number, line in enumerate(lines, start=1)
                if number <= ROWS_TO_SEARCH or number in wanted
            }
            rows = dict(
                zip(kept, read_sheets(File("", "".join(kept.values()).encode()))[0].rows, strict=False)
            )
        else:
            sheet = next(
                (
                    sheet
                    for sheet in _sheets(sha256, stated_encoding)
                    if sheet.rows and place.sheet in ("", sheet.place.sheet)
                ),
                None,
            )
            rows = dict(enumerate(sheet.rows if sheet else (), start=1))
    # The header is the first of the top rows with the most words.
    top = (number for number in rows if number <= ROWS_TO_SEARCH)
    header = max(
        top, key=lambda n: sum(isinstance(it, str) and it[:1].isalpha() for it in rows[n]), default=0
    )
    return {number: rows[number] for number in sorted({header, *wanted}) if number in rows}


def _is_used_by(project: Project, sha256: str) -> bool:
    """Now, or in an earlier run."""
    replaced = AuditEntry.objects.filter(project_id=project.pk, before=sha256)
    uses = (
        project.readings.filter(source__place__file_id=sha256),
        project.fuel_records.filter(measures__icontains=f'"{sha256}"'),
        project.series_files.filter(upload__sha256=sha256),
        project.crediting_periods.filter(fleet__upload__sha256=sha256),
        project.crediting_periods.filter(assessment__fleet__upload__sha256=sha256),
        replaced,
    )
    return any(use.exists() for use in uses)


@require_safe
def upload(request: SignedInRequest, sha256: str, project_id: int | None = None) -> HttpResponse:
    uploads = Upload.objects.restrict(request.user, Action.VIEW).filter(sha256=sha256)
    context: dict[str, Any] = {"frame": "base.html"}
    if project_id is not None:
        project, context = open_project(request, project_id, Action.VIEW)
        if not uploads.filter(organisation=project.organisation) and _is_used_by(project, sha256):
            # An appointed verifier is no member, and sees only the project's own files.
            uploads = Upload.objects.filter(sha256=sha256)
        uploads, context["frame"] = uploads.filter(organisation=project.organisation), "projects/frame.html"
    # The same bytes may have come under several names.
    found = (
        next((upload for upload in uploads if upload.name == request.GET.get("name")), None)
        or uploads.first()
    )
    if not found:
        raise Http404
    if "download" in request.GET:
        return download_stored(sha256, found.name)
    row, column = query_number(request, "row") or 0, query_number(request, "column") or 0
    place = Place(found.name, request.GET.get("sheet", ""), row, column)
    encodings = [
        upload.options["encoding"] for upload in uploads.order_by("pk") if "encoding" in upload.options
    ]
    try:
        rows = _rows_around(sha256, place, encodings[-1] if encodings else "")
    except InputError:
        rows = {}
    width = max(map(len, rows.values()), default=0)
    context |= {
        "upload": found,
        "place": place,
        "letters": [column_letters(column) for column in range(1, width + 1)],
        "rows": [
            (number, [*map(shown, cells), *[""] * (width - len(cells))]) for number, cells in rows.items()
        ],
    }
    return render(request, "projects/upload.html", context)
