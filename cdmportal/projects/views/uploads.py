"""An uploaded file, and the cells of it that a figure came from."""

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from calculations.common.problems import InputError
from calculations.common.sources import Place, column_letters
from calculations.readers.formats.cells import cell_text
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, download_stored, query_number
from cdmportal.projects.services.excerpts import rows_around
from cdmportal.projects.services.uploads import visible_uploads
from cdmportal.projects.shortcuts import Tab, open_project


@require_safe
def upload(request: SignedInRequest, sha256: str, project_id: int | None = None) -> HttpResponse:
    project = None
    context: dict[str, object] = {"frame": "base.html"}
    if project_id is not None:
        project, context = open_project(request, project_id, Action.VIEW, Tab.DATA)
        context["frame"] = "projects/frame.html"
    uploads = visible_uploads(request.user, sha256, project)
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
        rows = rows_around(sha256, place, encodings[-1] if encodings else "")
    except InputError:
        rows = {}
    width = max(map(len, rows.values()), default=0)
    context |= {
        "upload": found,
        "place": place,
        "letters": [column_letters(column) for column in range(1, width + 1)],
        "rows": [
            (number, [*map(cell_text, cells), *[""] * (width - len(cells))]) for number, cells in rows.items()
        ],
    }
    return render(request, "projects/upload.html", context)
