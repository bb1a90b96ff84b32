"""What an upload of series would store, as a worker found it. The preview shows this, and saves it when confirmed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import TYPE_CHECKING

import msgspec
import numpy as np
from numpy.typing import NDArray

from calculations.common.formatting import listed, percent, precise
from calculations.common.problems import MOST_PROBLEMS, InputError, Problem
from calculations.inputs.hours import HOUR, STATUSES, Stream, operating_time
from calculations.readers.series.roles import MOST_STATUS_CODES, Signal
from calculations.series.averaging import hourly_means
from calculations.series.clock import EPOCH, Clock
from calculations.series.operation import GOOD_COVERAGE
from cdmportal.core import files
from cdmportal.monitoring.models import SeriesFile
from cdmportal.monitoring.services import series
from cdmportal.monitoring.services.series import ConvertedFile
from cdmportal.monitoring.services.uploads.mapped_sheet import MappedRow, ResultLine
from cdmportal.monitoring.services.uploads.series_upload import ParsedUpload, SeriesUploadReader
from cdmportal.projects.models import Project

if TYPE_CHECKING:
    from calculations.readers.series.overview import Overview

MOST_TAGS_SHOWN = 300
JOINED_ROWS_SHOWN = 4
GRAMS_PER_TONNE = 1e6


@dataclass(frozen=True)
class StreamSummary:
    """The new files' rows in one stream."""

    label: str
    span: str
    rows: int
    hours: int
    hours_with_values: int
    operating_hours: float
    # These two are shares of the rows.
    off: float
    faulty: float
    # Means of the hours, in g/Nm3 and Nm3/h.
    NCG: float | None
    VSG: float | None
    # The hours for which the stream has rows already.
    known_hours: int
    # The hours without a row, between rows of up to a day apart.
    empty_hours: int

    @property
    def is_sparse(self) -> bool:
        return self.hours < GOOD_COVERAGE * (self.hours + self.empty_hours)

    def figures(self) -> list[str]:
        counts = (f"{count:,.0f}" for count in (self.hours, self.operating_hours, self.hours_with_values))
        means = ("–" if mean is None else precise(mean, digits=5) for mean in (self.NCG, self.VSG))
        return [f"{self.rows:,}", percent(self.off), percent(self.faulty), *counts, *means]


@dataclass(frozen=True)
class SeriesPreview:
    files: Sequence[ParsedUpload]
    # The file that is mapped: the first with a problem, or else the first.
    shown: int
    columns: Sequence[Signal]
    tags: Sequence[Signal]
    rows: Sequence[MappedRow]
    problems: Sequence[Problem]
    # The number of files with other headings that have problems too.
    waiting: int
    streams: Sequence[StreamSummary]
    # The keys of the stored files that these were compared with, and the names of those that they replace.
    checked_with: Sequence[int]
    replaces: Sequence[str]

    @property
    def shown_file(self) -> ParsedUpload:
        return self.files[self.shown]

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for file in self.files for note in file.notes))[:MOST_PROBLEMS]

    def is_saved_in(self, stored: Sequence[SeriesFile]) -> bool:
        """Return whether it has been confirmed, so that the streams have its files as it read them."""
        present = [(file.stream, file.upload.sha256, file.upload.options) for file in stored]
        added = [(stream, file.sha256, file.settings) for file in self.files for stream in file.converted]
        return bool(self.streams) and all(file in present for file in added)

    def store(self) -> str:
        return files.put(msgspec.json.encode(self))

    @classmethod
    def load(cls, sha256: str) -> "SeriesPreview":
        return msgspec.json.decode(files.get(sha256), type=cls)


def preview_of(reader: SeriesUploadReader) -> SeriesPreview:
    problems = reader.check()
    reader.note_marks()
    shown = next((file for file in reader.files if file.problems), reader.files[0])
    for file in reader.files:
        file.is_like_shown = file is shown or bool(file.headings and file.headings == shown.headings)
    alike = [file for file in reader.files if file.is_like_shown]
    own = [problem for file in alike for problem in file.problems] if shown.problems else problems
    # One answer settles a question for all the files that are alike.
    distinct: dict[object, Problem] = {}
    for problem in own:
        distinct.setdefault(
            (problem.question.setting, problem.question.key) if problem.question else problem, problem
        )
    overview = reader.overviews.get(shown)
    columns, tags = (overview.columns, overview.tags) if overview else ((), ())
    tags = sorted(tags, key=lambda tag: not (tag.role or tag.looks_like_a_status))
    return SeriesPreview(
        files=reader.files,
        shown=reader.files.index(shown),
        columns=list(map(_shortened, columns)),
        tags=[_shortened(tag) for tag in sorted(tags[:MOST_TAGS_SHOWN], key=lambda tag: tag.index)],
        rows=_first_rows(reader.project, shown, overview) if overview else [],
        problems=list(distinct.values())[:MOST_PROBLEMS],
        waiting=sum(bool(file.problems) and not file.is_like_shown for file in reader.files),
        streams=[] if problems else [_summary(reader, *feeding) for feeding in reader.new_files()],
        checked_with=[file.pk for file in reader.stored],
        replaces=[
            str(stored)
            for file in reader.files
            for key in file.converted
            if (stored := reader.stored_as(file, key))
        ],
    )


def _shortened(signal: Signal) -> Signal:
    return replace(signal, samples=tuple(sample[:40] for sample in signal.samples[: MOST_STATUS_CODES + 1]))


def _summary(
    reader: SeriesUploadReader, stream: Stream, staying: Sequence[ConvertedFile], new: Sequence[ConvertedFile]
) -> StreamSummary:
    project, checkpoint = reader.project, reader.checkpoint
    hours = series.stored_hours(stream, new, project.timezone)
    hours = hours or hourly_means(
        stream, [file.source(checkpoint=checkpoint) for file in new], project.timezone
    )
    records = hours.records
    rows, weights = int(records["rows"].sum()), records["counted"] + records["blank"]
    # An outlet's flow counts even without a concentration, and a shut valve's concentration says nothing.
    flows = (records["VSG"] + records["blank_VSG"])[weights > 0] / weights[weights > 0]
    flowing = records[records["VSG"] > 0]
    NCG = float(np.mean(flowing["flow"] / flowing["VSG"])) if len(flowing) else None
    known = series.hours_of(stream, staying, project.timezone, checkpoint).records["utc"] if staying else ()
    return StreamSummary(
        stream.label,
        str(hours.span),
        rows,
        len(records),
        len(flows),
        float(operating_time(records).sum()),
        int(records["off"].sum()) / max(1, rows),
        int(records["fault"].sum()) / max(1, rows),
        NCG and NCG * GRAMS_PER_TONNE,
        float(flows.mean()) if len(flows) else None,
        int(np.isin(records["utc"], known).sum()),
        _empty_hours(records["local"]),
    )


def _empty_hours(starts: NDArray[np.int64]) -> int:
    """Count the hours that lie between rows of at most a day apart. Longer gaps are rather missing files."""
    gaps = np.diff(np.sort(starts)).astype(np.int64) // HOUR
    return int(np.sum(gaps[(gaps > 1) & (gaps <= 24)] - 1))


def _first_rows(project: Project, file: ParsedUpload, overview: "Overview") -> list[MappedRow]:
    rows = {number: MappedRow(str(number), cells) for number, cells in overview.rows.items()}
    for stream in project.declaration.streams if not file.problems else ():
        if converted := file.converted.get(stream.key):
            numbers = _first_joined_rows(converted) if overview.tags else list(rows)
            for number, start, line in _results(project, stream, converted, numbers):
                row = rows.get(number) or MappedRow(str(number), ["…"] * len(overview.columns))
                rows[number] = replace(row, period=start, results=[*row.results, line])
    if file.problems or not file.converted:
        otherwise = ResultLine("Not read yet" if file.problems else "Stored already")
    else:
        otherwise = ResultLine("Tags are joined by time" if overview.tags else "Left out")
    shown = (rows[number] for number in sorted(rows))
    return [row if row.results else replace(row, results=[otherwise]) for row in shown]


def _first_joined_rows(converted: ConvertedFile) -> list[int]:
    """A long file may list one tag after another, so a stream's first rows can lie far down in it."""
    first = next(iter(converted.source().blocks()), None)
    return first.row[:JOINED_ROWS_SHOWN].tolist() if first else []


def _results(
    project: Project, stream: Stream, converted: ConvertedFile, numbers: Sequence[int]
) -> Iterator[tuple[int, str, ResultLine]]:
    """Yield the number of each of these rows, the start of its interval on the plant's clock, and its values."""
    clock, missing = Clock(project.timezone, converted.place), set(numbers)
    for block in converted.source().blocks():
        found = np.flatnonzero(np.isin(block.row, list(missing))).tolist()
        try:
            local = clock.times(block)[1] if found else block.time
        except InputError:
            # The check of the overlaps has reported this time.
            return
        for index in found:
            values = [
                f"{precise(float(value), digits=6)} {unit}"
                for value, unit in (
                    (block.NCG[index] * GRAMS_PER_TONNE, "g/Nm³"),
                    (block.VSG[index], "Nm³/h"),
                )
                if not np.isnan(value)
            ]
            start, status = EPOCH + timedelta(seconds=int(local[index])), STATUSES[block.status[index]]
            line = ResultLine(stream.label, listed(values, separator=", "), "" if status == "ok" else status)
            yield int(block.row[index]), f"{start:%Y-%m-%d %H:%M:%S}".removesuffix(":00"), line
        if not (missing := missing - set(block.row[found].tolist())):
            return
