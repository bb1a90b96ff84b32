"""A stream's page: its plot, its files, and the upload. It marks what the latest run trimmed."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_POST, require_safe

from calculations.common.formatting import MONTHS
from calculations.common.periods import DAY, months_later
from calculations.common.problems import InputError
from calculations.inputs.hours import HOUR, Hours, Stream
from calculations.series.averaging import rows_between
from calculations.series.clock import EPOCH
from cdmportal.core import charts
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, run_and_redirect
from cdmportal.core.tables import Number, Table, Text, render_page
from cdmportal.monitoring.forms.series_mapping import StoredFilesForm
from cdmportal.monitoring.forms.uploads import SeriesUploadForm
from cdmportal.monitoring.models import SeriesFile
from cdmportal.monitoring.services import series, series_jobs
from cdmportal.monitoring.services.series_upload import stored_files
from cdmportal.monitoring.shortcuts import withdrawal_page
from cdmportal.monitoring.views import series_chart
from cdmportal.projects.models import Project
from cdmportal.projects.services.setup import receive
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.runs.forms import RangeForm
from cdmportal.runs.services.stored import find_result

# Up to this, the plot shows the logged rows; beyond it, the hours.
CLOSE_LOOK = timedelta(days=4)
ONE_HOUR = timedelta(hours=1)


class Shown:
    """A stream as it is now, and the range that `?from=` and `?to=` name."""

    def __init__(self, request: SignedInRequest, project: Project, key: str) -> None:
        self.project, self.stream = project, _stream(project, key)
        self.files = series.files_of(project.pk, key, project.revision)
        self.hours: Hours | None = (
            series.stored_hours(self.stream, self.files, project.timezone) if self.files else None
        )
        if not self.hours:
            return
        span = self.hours.span
        self.whole = (
            datetime.combine(span.start, datetime.min.time()),
            datetime.combine(span.end + DAY, datetime.min.time()),
        )
        self.form = RangeForm(
            request.GET if "start" in request.GET else None,
            initial=dict(zip(("start", "stop"), self.whole, strict=True)),
        )
        self.start, self.stop = self.form.range() if self.form.is_valid() else self.whole
        self.seconds = _seconds(self.start), _seconds(self.stop)
        local = self.hours.records["local"]
        self.records = self.hours.records[(local >= self.seconds[0]) & (local < self.seconds[1])]
        self.result = find_result(request, project)
        exhibits = self.result.exhibits if self.result else []
        self.trimming = [year for exhibit in exhibits for year in exhibit.get("trimming", {}).get(key, ())]
        self.trimmed = series_chart.trimmed_hours(self.records, self.trimming)

    @property
    def query(self) -> str:
        return _query(self.start, self.stop)

    def counts(self) -> dict[str, int | None]:
        records = self.records
        trimmed = [int(it.sum()) if self.trimming else None for it in self.trimmed]
        return {
            "Rows": int(records["rows"].sum()),
            "Hours with valid data": int(np.count_nonzero(records["counted"])),
            "Hours with the concentration trimmed": trimmed[0],
            "Hours with the flow trimmed": trimmed[1],
            "Faulty rows": int(records["fault"].sum()),
            "Abnormal rows": int(records["abnormal"].sum()),
            "Rows with the plant off": int(records["off"].sum()),
        }

    def steps(self) -> Iterator[tuple[str, str]]:
        """Links to the neighbouring ranges."""
        length = self.stop - self.start
        if self.start > self.whole[0]:
            yield "Earlier", _query(self.start - length, self.start)
        if self.stop < self.whole[1]:
            yield "Later", _query(self.stop, self.stop + length)
        if self.start > self.whole[0] or self.stop < self.whole[1]:
            yield (
                "Wider",
                _query(
                    max(self.whole[0], self.start - 2 * length), min(self.whole[1], self.stop + 2 * length)
                ),
            )
            yield "All", _query(*self.whole)

    def parts(self) -> Iterator[tuple[str, str]]:
        """Links to the years, months, days or hours of the range that have rows."""
        length, first = self.stop - self.start, self.start
        if length > timedelta(days=62):
            months = 12 if length > timedelta(days=731) else 1
            origin = date(first.year, 1 if months == 12 else first.month, 1)
            days = (months_later(origin, months * n) for n in range(length.days // (28 * months) + 3))
            edges = [datetime.combine(day, datetime.min.time()) for day in days]
            labels = [
                str(edge.year) if months == 12 else f"{MONTHS[edge.month - 1][:3]} {edge.year}"
                for edge in edges
            ]
        else:
            step = DAY if length > DAY else ONE_HOUR
            edges = [
                (first.replace(hour=0) if step == DAY else first) + n * step
                for n in range(length // step + 2)
            ]
            labels = [
                f"{edge.day} {MONTHS[edge.month - 1][:3]}" if step == DAY else f"{edge:%H:%M}"
                for edge in edges
            ]
        local = self.records["local"]
        for label, (start, stop) in zip(labels, pairwise(edges), strict=False):
            has_rows = np.any((local >= _seconds(start)) & (local < _seconds(stop)))
            if has_rows and length > ONE_HOUR:
                yield label, _query(start, stop)

    def points(self) -> list[dict[str, Any]]:
        start, stop = self.seconds
        records, trimmed, least = self.records, self.trimmed, HOUR
        if self.stop - self.start <= CLOSE_LOOK and len(records):
            sources = [
                file.source((start, stop))
                for file in self.files
                if file.span.start - DAY <= self.stop.date() and file.span.end + DAY >= self.start.date()
            ]
            records = rows_between(self.stream, sources, self.project.timezone, start, stop)
            trimmed = np.array(
                [np.isin(records["local"] // HOUR * HOUR, self.records["local"][it]) for it in trimmed]
            )
            least = max(1, HOUR // int(self.records["rows"].max(initial=1)))
        step = least * -(-(stop - start) // (series_chart.POINTS * least))
        return series_chart.points(records, trimmed, start, stop, step)


def _seconds(time: datetime) -> int:
    return int((time - EPOCH).total_seconds())


def _query(start: datetime, stop: datetime) -> str:
    return urlencode({"start": f"{start:%Y-%m-%dT%H:%M}", "stop": f"{stop:%Y-%m-%dT%H:%M}"})


def _stream(project: Project, key: str) -> Stream:
    if not (stream := next((stream for stream in project.declaration.streams if stream.key == key), None)):
        raise Http404
    return stream


def _files_listing(project: Project, stored: Sequence[SeriesFile], may_change: bool) -> Table:
    columns = {
        "name": Text("File", link="url"),
        "span": Text("Days"),
        "rows": Number("Rows"),
        "time": Text("Uploaded"),
    }
    if may_change:
        columns["withdraw"] = Text("Action", link="withdraw_url", orderable=False, exclude_from_export=True)
    rows = (
        {
            "name": it.upload.name,
            "url": reverse("upload", args=[project.pk, it.upload.sha256]),
            "span": it.span,
            "rows": it.rows,
            "time": it.upload.created,
            "withdraw": "Withdraw",
            "withdraw_url": reverse("series-withdraw", args=[project.pk, it.stream, it.pk]),
        }
        for it in stored
    )
    return Table("files", "Files", columns, rows, empty="None yet.", per_page=12)


def _page(
    request: SignedInRequest, project: Project, context: dict[str, Any], key: str, form: SeriesUploadForm
) -> HttpResponse:
    stored = (
        SeriesFile.objects.restrict(request.user, Action.VIEW).filter(project=project, stream=key).current()
    )
    files = list(stored.select_related("upload"))
    context = {
        **context,
        "shown": Shown(request, project, key),
        "form": form,
        "stored_form": StoredFilesForm(files),
    }
    return render_page(
        request, "monitoring/series.html", context, _files_listing(project, files, context["may_change"])
    )


@require_safe
def stream_page(request: SignedInRequest, project_id: int, stream: str) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.SERIES)
    return _page(request, project, context, stream, SeriesUploadForm())


@require_POST
def upload(request: SignedInRequest, project_id: int, stream: str) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE, Tab.SERIES)
    user, chosen, form = request.user, _stream(project, stream), SeriesUploadForm(**form_data(request))

    def save() -> HttpResponse:
        uploads = [receive(user, project.organisation_id, file) for file in form.cleaned_data["file"]]
        return redirect(
            series_jobs.start_preview(user, project, chosen, [(upload, None) for upload in uploads])
        )

    return process_form(form, save) or _page(request, project, context, stream, form)


@require_POST
def read_again(request: SignedInRequest, project_id: int, stream: str) -> HttpResponse:
    """Open the preview of stored files, where their settings can be changed."""
    project, _ = open_project(request, project_id, Action.CHANGE)
    stored = [file for file in stored_files(project) if file.stream == stream]
    chosen, form = _stream(project, stream), StoredFilesForm(stored, **form_data(request))

    def start() -> HttpResponse:
        if not form.is_valid():
            raise InputError.at("", "That file is no longer part of this series.")
        files = [(upload, None) for upload in form.uploads()]
        return redirect(series_jobs.start_preview(request.user, project, chosen, files))

    return run_and_redirect(request, start, reverse("series", args=[project.pk, stream]))


def withdraw(request: SignedInRequest, project_id: int, stream: str, file_id: int) -> HttpResponse:
    file = SeriesFile.objects.current().get_for(
        request.user, Action.CHANGE, project=project_id, stream=stream, pk=file_id
    )
    back, values = reverse("series", args=[project_id, stream]), f"{file.rows:,} rows, {file.span}"
    return withdrawal_page(request, project_id, file, series.withdraw_file, back, values, tab=Tab.SERIES)


@require_safe
def chart(request: SignedInRequest, project_id: int, stream: str) -> HttpResponse:
    shown = Shown(request, open_project(request, project_id, Action.VIEW)[0], stream)
    if not shown.hours:
        raise Http404
    return charts.chart_response(request, lambda width: series_chart.plot(shown.points(), width))
