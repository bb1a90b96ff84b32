"""What an upload of series would store, as a worker found it. The preview shows this, and saves it when confirmed."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calculations.common.formatting import listed, percent, precise
from calculations.common.periods import Span
from calculations.common.problems import MOST_PROBLEMS, InputError, Problem, Question
from calculations.common.sources import Place
from calculations.inputs.hours import HOUR, STATUSES, Stream, operating_time
from calculations.readers.series.roles import Signal
from calculations.readers.series.unknown import likely_role
from calculations.readers.settings.remembered import FileColumn, Settings
from calculations.series.averaging import hourly_means
from calculations.series.clock import EPOCH, Clock
from calculations.series.operation import GOOD_COVERAGE
from cdmportal.core import files
from cdmportal.monitoring.models import SeriesFile
from cdmportal.monitoring.services import series
from cdmportal.monitoring.services.mapped_sheet import MappedRow, ResultLine
from cdmportal.monitoring.services.series import Converted
from cdmportal.monitoring.services.series_upload import ReadFile, SeriesReading
from cdmportal.projects.models import Project, Upload

MOST_TAGS_SHOWN = 300
JOINED_ROWS_SHOWN = 4
GRAMS_PER_TONNE = 1e6


@dataclass(frozen=True)
class Mappable:
    """A column or a tag, as the form needs it."""

    setting: str
    name: str
    index: int
    # As the setting would write it, or empty.
    role: str
    unit: str
    own_unit: str
    is_ignored: bool
    samples: Sequence[str]
    likely_role: str

    @classmethod
    def of(cls, signal: Signal) -> "Mappable":
        role, likely = (str(role or "") for role in (signal.role, signal.is_unknown and likely_role(signal)))
        samples = [sample[:40] for sample in signal.samples[:3]]
        return cls(
            signal.setting,
            signal.name,
            signal.index,
            role,
            signal.unit,
            signal.own_unit,
            signal.is_ignored,
            samples,
            likely,
        )


@dataclass(frozen=True)
class StreamSummary:
    """The new files' rows in one stream."""

    label: str
    span: str
    rows: int
    hours: int
    hours_with_values: int
    operating_hours: float
    # Shares of the rows.
    off: float
    faulty: float
    # Means of the hours, in g/Nm3 and Nm3/h.
    NCG: float | None
    VSG: float | None
    # The hours for which the stream has rows already.
    known_hours: int
    # The hours without a row, between rows of up to a day apart. Previews that were stored earlier do not say.
    empty_hours: int = 0

    @property
    def is_sparse(self) -> bool:
        return self.hours < GOOD_COVERAGE * (self.hours + self.empty_hours)

    def figures(self) -> list[str]:
        counts = (f"{count:,.0f}" for count in (self.hours, self.operating_hours, self.hours_with_values))
        means = ("–" if mean is None else precise(mean, digits=5) for mean in (self.NCG, self.VSG))
        return [f"{self.rows:,}", percent(self.off), percent(self.faulty), *counts, *means]


@dataclass(frozen=True)
class PreviewedFile:
    upload: int
    name: str
    sha256: str
    settings: Settings
    headings: Sequence[FileColumn]
    converted: Mapping[str, Converted]
    notes: Sequence[str]
    # Whether it has the headings of the file that the page shows, and so takes the page's answers.
    is_like_shown: bool

    def as_read(self, upload: Upload) -> ReadFile:
        return ReadFile(upload, self.settings, self.headings, dict(self.converted))


@dataclass(frozen=True)
class SeriesPreview:
    files: Sequence[PreviewedFile]
    # The file that is mapped: the first with a problem, or else the first.
    shown: int
    columns: Sequence[Mappable]
    tags: Sequence[Mappable]
    rows: Sequence[MappedRow]
    problems: Sequence[Problem]
    # The number of files with other headings that have problems too.
    waiting: int
    streams: Sequence[StreamSummary]
    # The keys of the stored files that these were compared with, and the names of those that they replace.
    checked_with: Sequence[int]
    replaces: Sequence[str]

    @property
    def shown_file(self) -> PreviewedFile:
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
        return files.put(json.dumps(asdict(self), default=date.isoformat).encode())

    @classmethod
    def load(cls, sha256: str) -> "SeriesPreview":
        stored = json.loads(files.get(sha256))
        parts = {
            "files": list(map(_file, stored["files"])),
            "columns": [Mappable(**column) for column in stored["columns"]],
            "tags": [Mappable(**tag) for tag in stored["tags"]],
            "rows": [
                MappedRow(**row | {"results": [ResultLine(**line) for line in row["results"]]})
                for row in stored["rows"]
            ],
            "problems": [
                Problem(
                    **problem | {"question": problem["question"] and Question.from_dict(problem["question"])}
                )
                for problem in stored["problems"]
            ],
            "streams": [StreamSummary(**summary) for summary in stored["streams"]],
        }
        return cls(**stored | parts)


def _file(stored: dict[str, Any]) -> PreviewedFile:
    converted = {
        stream: Converted(**rows | {"place": Place(**rows["place"]), "span": Span.from_dict(rows["span"])})
        for stream, rows in stored["converted"].items()
    }
    headings = [FileColumn(**column) for column in stored["headings"]]
    return replace(PreviewedFile(**stored), headings=headings, converted=converted)


def preview_of(reading: SeriesReading) -> SeriesPreview:
    problems = reading.check()
    index, shown = next(
        ((n, file) for n, file in enumerate(reading.files) if file.problems), (0, reading.files[0])
    )
    alike = [
        file for file in reading.files if file is shown or (file.headings and file.headings == shown.headings)
    ]
    others = [file for file in reading.files if file.problems and not any(file is each for each in alike)]
    own = [problem for file in alike for problem in file.problems] if shown.problems else problems
    # One answer settles a question for all the files that are alike.
    distinct: dict[object, Problem] = {}
    for problem in own:
        distinct.setdefault(
            (problem.question.setting, problem.question.key) if problem.question else problem, problem
        )
    survey = shown.survey
    tags = sorted(survey.tags, key=lambda tag: not (tag.role or tag.looks_like_a_status)) if survey else []
    return SeriesPreview(
        files=[
            PreviewedFile(
                file.upload.pk,
                file.upload.name,
                file.upload.sha256,
                file.settings,
                file.headings,
                file.converted,
                file.notes,
                any(file is each for each in alike),
            )
            for file in reading.files
        ],
        shown=index,
        columns=list(map(Mappable.of, survey.columns if survey else ())),
        tags=[Mappable.of(tag) for tag in sorted(tags[:MOST_TAGS_SHOWN], key=lambda tag: tag.index)],
        rows=_first_rows(reading.project, shown),
        problems=list(distinct.values())[:MOST_PROBLEMS],
        waiting=len(others),
        streams=[] if problems else [_summary(reading.project, *feeding) for feeding in reading.new_files()],
        checked_with=[file.pk for file in reading.stored],
        replaces=[
            str(stored)
            for file in reading.files
            for key in file.converted
            if (stored := reading.stored_as(file.upload, key))
        ],
    )


def _summary(
    project: Project, stream: Stream, kept: Sequence[Converted], new: Sequence[Converted]
) -> StreamSummary:
    hours = series.stored_hours(stream, new, project.timezone)
    hours = hours or hourly_means(stream, [file.source() for file in new], project.timezone)
    records = hours.records
    rows, weights = int(records["rows"].sum()), records["counted"] + records["blank"]
    # An outlet's flow counts even without a concentration, and a shut valve's concentration says nothing.
    flows = (records["VSG"] + records["blank_VSG"])[weights > 0] / weights[weights > 0]
    flowing = records[records["VSG"] > 0]
    NCG = float(np.mean(flowing["flow"] / flowing["VSG"])) if len(flowing) else None
    known = series.hours_of(stream, kept, project.timezone).records["utc"] if kept else ()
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


def _first_rows(project: Project, file: ReadFile) -> list[MappedRow]:
    if not file.survey:
        return []
    rows = {number: MappedRow(str(number), cells) for number, cells in file.survey.rows.items()}
    for stream in project.declaration.streams if not file.problems else ():
        if converted := file.converted.get(stream.key):
            numbers = _first_joined_rows(converted) if file.survey.tags else list(rows)
            for number, start, line in _results(project, stream, converted, numbers):
                row = rows.get(number) or MappedRow(str(number), ["…"] * len(file.survey.columns))
                rows[number] = replace(row, period=start, results=[*row.results, line])
    if file.problems or not file.converted:
        otherwise = ResultLine("Not read yet" if file.problems else "Stored already")
    else:
        otherwise = ResultLine("Tags are joined by time" if file.survey.tags else "Left out")
    shown = (rows[number] for number in sorted(rows))
    return [row if row.results else replace(row, results=[otherwise]) for row in shown]


def _first_joined_rows(converted: Converted) -> list[int]:
    """A long file may list one tag after another, so a stream's first rows can lie far down in it."""
    first = next(iter(converted.source().blocks()), None)
    return first.row[:JOINED_ROWS_SHOWN].tolist() if first else []


def _results(
    project: Project, stream: Stream, converted: Converted, numbers: Sequence[int]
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
