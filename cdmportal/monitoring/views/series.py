"""A stream's page: its plot, its files, and the upload. It marks what the latest run trimmed."""

from collections.abc import Mapping, Sequence

from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from calculations.common.problems import InputError
from calculations.inputs.hours import Stream
from cdmportal.core import charts
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, run_and_redirect
from cdmportal.core.tables import Columns, Number, Table, Text, render_page
from cdmportal.monitoring.forms.series import StoredFilesForm
from cdmportal.monitoring.forms.uploads import SeriesUploadForm
from cdmportal.monitoring.models import SeriesFile
from cdmportal.monitoring.services import series
from cdmportal.monitoring.services.uploads import series_jobs
from cdmportal.monitoring.services.uploads.series_upload import stored_files
from cdmportal.monitoring.shortcuts import withdrawal_page
from cdmportal.monitoring.views import series_chart
from cdmportal.monitoring.views.series_plot import StreamPlot
from cdmportal.projects.models import Project
from cdmportal.projects.services.uploads import store_upload
from cdmportal.projects.shortcuts import Tab, open_project


def _stream(project: Project, key: str) -> Stream:
    if not (stream := next((stream for stream in project.declaration.streams if stream.key == key), None)):
        raise Http404
    return stream


def _plot(request: SignedInRequest, project: Project, stream: Stream) -> StreamPlot | None:
    files = series.files_of(project.pk, stream.key, project.revision)
    hours = series.stored_hours(stream, files, project.timezone) if files else None
    return StreamPlot(request, project, stream, files, hours) if hours else None


def _files_table(project: Project, stored: Sequence[SeriesFile], may_enter: bool) -> Table:
    columns: Columns = {
        "name": Text("File", link="url"),
        "span": Text("Days"),
        "rows": Number("Rows"),
        "time": Text("Uploaded"),
    }
    if may_enter:
        columns["withdraw"] = Text("Action", link="withdraw_url", orderable=False, exclude_from_export=True)
    rows = (
        {
            "name": file.upload.name,
            "url": reverse("upload", args=[project.pk, file.upload.sha256]),
            "span": file.span,
            "rows": file.rows,
            "time": file.upload.created,
            "withdraw": "Withdraw",
            "withdraw_url": reverse("series-withdraw", args=[project.pk, file.stream, file.pk]),
        }
        for file in stored
    )
    return Table("files", "Files", columns, rows, empty="None yet.", per_page=12)


def _page(
    request: SignedInRequest,
    project: Project,
    context: Mapping[str, object],
    key: str,
    form: SeriesUploadForm,
) -> HttpResponse:
    stored = (
        SeriesFile.objects.restrict(request.user, Action.VIEW).filter(project=project, stream=key).current()
    )
    files = list(stored.select_related("upload"))
    stream, table = _stream(project, key), _files_table(project, files, bool(context["may_enter"]))
    own = {"stream": stream, "plot": _plot(request, project, stream), "stored_form": StoredFilesForm(files)}
    return render_page(request, "monitoring/series.html", {**context, **own, "form": form}, table)


@require_safe
def stream_page(request: SignedInRequest, project_id: int, stream: str) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.SERIES)
    return _page(request, project, context, stream, SeriesUploadForm())


@require_POST
def upload(request: SignedInRequest, project_id: int, stream: str) -> HttpResponse:
    project, context = open_project(request, project_id, Action.ENTER_DATA, Tab.SERIES)
    user, chosen, form = request.user, _stream(project, stream).key, SeriesUploadForm(**form_data(request))

    def save() -> HttpResponse:
        uploads = [store_upload(user, project.organisation_id, file) for file in form.cleaned_data["file"]]
        return redirect(series_jobs.start_preview(user, project, chosen, dict.fromkeys(uploads)))

    return process_form(form, save) or _page(request, project, context, stream, form)


@require_POST
def read_again(request: SignedInRequest, project_id: int, stream: str) -> HttpResponse:
    """Open the preview of stored files, where their settings can be changed."""
    project, _ = open_project(request, project_id, Action.ENTER_DATA)
    stored = [file for file in stored_files(project) if file.stream == stream]
    chosen, form = _stream(project, stream).key, StoredFilesForm(stored, **form_data(request))

    def start() -> HttpResponse:
        if not form.is_valid():
            raise InputError.at("", "That file is no longer part of this series.")
        files = dict.fromkeys(form.uploads())
        return redirect(series_jobs.start_preview(request.user, project, chosen, files))

    return run_and_redirect(request, start, reverse("series", args=[project.pk, stream]))


def withdraw(request: SignedInRequest, project_id: int, stream: str, file_id: int) -> HttpResponse:
    file = SeriesFile.objects.current().get_for(
        request.user, Action.ENTER_DATA, project=project_id, stream=stream, pk=file_id
    )
    back, values = reverse("series", args=[project_id, stream]), f"{file.rows:,} rows, {file.span}"
    return withdrawal_page(request, project_id, file, series.withdraw_file, back, values, tab=Tab.SERIES)


@require_safe
def chart(request: SignedInRequest, project_id: int, stream: str) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.VIEW)
    if not (plot := _plot(request, project, _stream(project, stream))):
        raise Http404
    page_url = reverse("series", args=[project.pk, stream])
    return charts.chart_response(
        request, lambda width: series_chart.plot(plot.stream.gas, plot.points(), width, page_url)
    )
