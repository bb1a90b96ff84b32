"""An uploaded file, and the cells of it that a figure came from."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_safe

from calculations.problems import InputError
from calculations.readers.cells import Cell, is_blank, shown
from calculations.readers.headers import ROWS_TO_SEARCH
from calculations.readers.sheets import File, Sheet, read_sheets
from calculations.sources import Place, Source, column_letters
from cdmportal.core import files
from cdmportal.core.access import Action
from cdmportal.core.web import download, query_number
from cdmportal.projects.models import Upload
from cdmportal.projects.views import open_project

ROWS_AROUND = 4


def source_url(project_id: int, source: Source) -> str:
    """The page that shows a source, if there is one."""
    if (place := source.place) and place.file_id:
        query: dict[str, Any] = {
            "name": place.file,
            "sheet": place.sheet,
            "row": place.row,
            "column": place.column,
        }
        address = reverse("upload", args=[project_id, place.file_id])
        return f"{address}?{urlencode({key: value for key, value in query.items() if value})}#cell"
    return reverse("factors") if source.kind == "default" else ""


@lru_cache(maxsize=4)
def _sheets(sha256: str) -> list[Sheet]:
    try:
        return read_sheets(File("", files.get(sha256)))
    except InputError:
        return []


def _heading_row(rows: Sequence[Sequence[Cell]]) -> int:
    """The first of the top rows with the most text."""
    counts = [
        sum(isinstance(cell, str) and not is_blank(cell) for cell in row) for row in rows[:ROWS_TO_SEARCH]
    ]
    return counts.index(max(counts)) + 1


@require_safe
def upload(request: HttpRequest, project_id: int, sha256: str) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW)
    uploads = Upload.objects.restrict(request.user, Action.VIEW).filter(
        organisation=project.organisation, sha256=sha256
    )
    # The same bytes may have come under several names.
    found = next((it for it in uploads if it.name == request.GET.get("name")), None) or uploads.first()
    if not found:
        raise Http404
    if "download" in request.GET:
        return download(files.get(sha256), found.name.rpartition("/")[2])
    row, column = query_number(request, "row") or 0, query_number(request, "column") or 0
    place = Place(found.name, request.GET.get("sheet", ""), row, column)
    sheet = next((it for it in _sheets(sha256) if it.rows and place.sheet in ("", it.place.sheet)), None)
    context |= {"upload": found, "place": place, **(_excerpt(sheet.rows, row) if sheet else {})}
    return render(request, "projects/upload.html", context)


def _excerpt(rows: Sequence[Sequence[Cell]], around: int) -> dict[str, Any]:
    first = max(1, around - ROWS_AROUND)
    numbers = sorted({_heading_row(rows), *range(first, min(len(rows), first + 2 * ROWS_AROUND) + 1)})
    width = max(len(rows[number - 1]) for number in numbers)
    return {
        "letters": [column_letters(column) for column in range(1, width + 1)],
        "rows": [(n, [*map(shown, rows[n - 1]), *[""] * (width - len(rows[n - 1]))]) for n in numbers],
    }
