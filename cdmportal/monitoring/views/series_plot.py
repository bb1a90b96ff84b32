"""The range of a stream that its page plots, with its counts and its links to other ranges."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise

import numpy as np
from django.utils.http import urlencode

from calculations.common.formatting import MONTHS
from calculations.common.periods import DAY, months_later
from calculations.inputs.hours import HOUR, Hours, Stream
from calculations.series.averaging import rows_between
from calculations.series.clock import EPOCH
from cdmportal.core.shortcuts import SignedInRequest
from cdmportal.monitoring.forms.series import RangeForm
from cdmportal.monitoring.services.series import ConvertedFile
from cdmportal.monitoring.views import series_chart
from cdmportal.projects.models import Project
from cdmportal.runs.shortcuts import find_result

# Up to this, the plot shows the logged rows; beyond it, the hours.
CLOSE_LOOK = timedelta(days=4)
ONE_HOUR = timedelta(hours=1)


class StreamPlot:
    """A stream's current hours in the range that `?start=` and `?stop=` name, marked by the latest run."""

    def __init__(
        self,
        request: SignedInRequest,
        project: Project,
        stream: Stream,
        files: Sequence[ConvertedFile],
        hours: Hours,
    ) -> None:
        self.project, self.stream, self.files, self.hours = project, stream, files, hours
        self.whole = _midnight(hours.span.start), _midnight(hours.span.end + DAY)
        initial = {"start": self.whole[0], "stop": self.whole[1]}
        self.form = RangeForm(request.GET if "start" in request.GET else None, initial=initial)
        self.start, self.stop = self.form.range() if self.form.is_valid() else self.whole
        self.seconds = _seconds(self.start), _seconds(self.stop)
        local = hours.records["local"]
        self.records = hours.records[(local >= self.seconds[0]) & (local < self.seconds[1])]
        self.result = find_result(request, project)
        exhibits = self.result.exhibits if self.result else ()
        self.trimming = [year for exhibit in exhibits for year in exhibit.trimming.get(stream.key, ())]
        self.trimmed = series_chart.trimmed_hours(self.records, self.trimming)

    @property
    def query(self) -> str:
        return _query(self.start, self.stop)

    def counts(self) -> dict[str, int | None]:
        records = self.records
        trimmed = [int(marks.sum()) if self.trimming else None for marks in self.trimmed]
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
        """Yield links to the neighbouring ranges."""
        length = self.stop - self.start
        if self.start > self.whole[0]:
            yield "Earlier", _query(self.start - length, self.start)
        if self.stop < self.whole[1]:
            yield "Later", _query(self.stop, self.stop + length)
        if self.start > self.whole[0] or self.stop < self.whole[1]:
            start, stop = self.start - 2 * length, self.stop + 2 * length
            yield "Wider", _query(max(self.whole[0], start), min(self.whole[1], stop))
            yield "All", _query(*self.whole)

    def parts(self) -> Iterator[tuple[str, str]]:
        """Yield links to the years, months, days or hours of the range that have rows."""
        length, first = self.stop - self.start, self.start
        if length > timedelta(days=62):
            months = 12 if length > timedelta(days=731) else 1
            origin = date(first.year, 1 if months == 12 else first.month, 1)
            days = (months_later(origin, months * n) for n in range(length.days // (28 * months) + 3))
            edges = list(map(_midnight, days))
            labels = [
                str(edge.year) if months == 12 else f"{MONTHS[edge.month - 1][:3]} {edge.year}"
                for edge in edges
            ]
        else:
            step = DAY if length > DAY else ONE_HOUR
            first = first.replace(hour=0) if step == DAY else first
            edges = [first + n * step for n in range(length // step + 2)]
            labels = [
                f"{edge.day} {MONTHS[edge.month - 1][:3]}" if step == DAY else f"{edge:%H:%M}"
                for edge in edges
            ]
        local = self.records["local"]
        for label, (start, stop) in zip(labels, pairwise(edges), strict=False):
            has_rows = np.any((local >= _seconds(start)) & (local < _seconds(stop)))
            if has_rows and length > ONE_HOUR:
                yield label, _query(start, stop)

    def points(self) -> list[series_chart.Point]:
        start, stop = self.seconds
        records, trimmed, least = self.records, self.trimmed, HOUR
        if self.stop - self.start <= CLOSE_LOOK and len(records):
            sources = [
                file.source((start, stop))
                for file in self.files
                if file.span.start - DAY <= self.stop.date() and file.span.end + DAY >= self.start.date()
            ]
            records = rows_between(
                self.stream, sources, self.project.timezone, start, stop, self.hours.assumed_offset
            )
            trimmed = np.array(
                [np.isin(records["local"] // HOUR * HOUR, self.records["local"][marks]) for marks in trimmed]
            )
            least = max(1, HOUR // int(self.records["rows"].max(initial=1)))
        step = least * -(-(stop - start) // (series_chart.POINTS * least))
        return series_chart.points(self.stream.gas, records, trimmed, start, stop, step)


def _seconds(time: datetime) -> int:
    return int((time - EPOCH).total_seconds())


def _query(start: datetime, stop: datetime) -> str:
    return urlencode({"start": f"{start:%Y-%m-%dT%H:%M}", "stop": f"{stop:%Y-%m-%dT%H:%M}"})


def _midnight(day: date) -> datetime:
    return datetime(day.year, day.month, day.day)
