"""An upload of series files: read for every stream that they feed, checked against the stored ones, and saved."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import TYPE_CHECKING

from django.db import transaction

from calculations.common.formatting import counted
from calculations.common.problems import InputError, Problem
from calculations.common.sources import Place
from calculations.inputs.hours import Destination, Stream
from calculations.readers.monitoring.file_marks import Marks, name_pattern
from calculations.readers.series.missing_statuses import statuses_missing_since
from calculations.readers.series.roles import roles_of
from calculations.readers.settings.options import merge_settings, read_options
from calculations.readers.settings.remembered import FileColumn, RememberedFile, Settings, recall
from cdmportal.accounts.models import User
from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.monitoring.models import SeriesFile
from cdmportal.monitoring.services import series
from cdmportal.monitoring.services.series import ConvertedFile
from cdmportal.monitoring.services.uploads import answers, known_files
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services.changes import lock_project
from cdmportal.projects.services.uploads import get_or_create_upload

if TYPE_CHECKING:
    from calculations.readers.series.overview import Overview
    from calculations.readers.series.table import SeriesTable

CHANGED_MEANWHILE = "Somebody changed this series meanwhile. Upload the files again."
# Each report is a write to the database, and finds out whether the job has been cancelled.
SECONDS_BETWEEN_REPORTS = 0.25


@dataclass(eq=False)
class ParsedUpload:
    """What one uploaded file holds when it is read with some settings."""

    upload_id: int
    name: str
    sha256: str
    settings: dict[str, object]
    # The file's headings, by which its answers are remembered.
    headings: Sequence[FileColumn] = ()
    # By stream: its rows, where the stream lacks them or has them as read under other settings.
    converted: dict[str, ConvertedFile] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Whether it has the headings of the file that the preview shows, and so takes the preview's answers.
    is_like_shown: bool = False
    marks: Sequence[Marks] = ()


def stored_files(project: Project) -> list[SeriesFile]:
    stored = SeriesFile.objects.filter(project=project).at(project.revision)
    return list(stored.select_related("upload").order_by("pk"))


def _answer_kind(stream: str) -> str:
    """Return the kind of a stream's answers. Each has its own, since loggers with the same headings may differ."""
    return f"{answers.SERIES}-{stream}"


class SeriesUploadReader:
    """Reads uploads for a project's `stream`, outside any transaction."""

    def __init__(self, project: Project, stream: str, report: jobs.ReportProgress) -> None:
        self.project, self.stream, self._report = project, stream, report
        self._share, self._step, self._next_report = 0.0, "Reading the files", 0.0
        self.stored = stored_files(project)
        self._remembered = answers.remembered(project, _answer_kind(stream))
        self._streams = project.declaration.streams
        self._roles = roles_of(self._streams)
        self.files: list[ParsedUpload] = []
        self.overviews: dict[ParsedUpload, Overview] = {}

    def checkpoint(self) -> None:
        """Report the progress now and then. That raises if the job has been cancelled."""
        if time.monotonic() >= self._next_report:
            self._report(self._share, self._step)
            self._next_report = time.monotonic() + SECONDS_BETWEEN_REPORTS

    def _table(self, upload: Upload | ParsedUpload, settings: Settings) -> "SeriesTable":
        # It is imported only here, because Arrow slows the start of every other command.
        from calculations.readers.series.table import SeriesTable

        place = Place(upload.name, file_id=upload.sha256)
        opener = partial(series.open_upload, upload.sha256, self.checkpoint)
        return SeriesTable(place, opener, read_options(dict(settings)), self._streams)

    def stored_as(self, upload: Upload | ParsedUpload, stream: str) -> SeriesFile | None:
        same = (file for file in self.stored if (file.stream, file.upload.sha256) == (stream, upload.sha256))
        return next(same, None)

    def usual_settings(self, upload: Upload) -> tuple[Settings, Sequence[str]]:
        """Return how a file was read before or, for a new one, the remembered answers that fit it, with notes."""
        if stored := self.stored_as(upload, self.stream):
            return stored.upload.options, ()

        def headings(settings: Settings) -> list[FileColumn]:
            return self._table(upload, settings).layout.file_columns

        # Words and tags are not taken from a file with other columns: another logger may mean others by them.
        recalled = recall(self._remembered, headings, lambda word: False)
        settings = recalled.settings
        # A status that the file lacks stays in its settings, so that every run and the export warn of it.
        alike = recalled.alike
        if alike and (lost := statuses_missing_since(self._roles, alike, headings(alike.settings))):
            settings = merge_settings(settings, {"columns": lost})
        return merge_settings(settings, upload.options), recalled.notes

    def read(self, uploads: Sequence[tuple[Upload, Settings | None]], *, may_replace: bool) -> None:
        """Read each upload with its settings, or with the usual ones.

        With `may_replace`, a stored file whose settings differ is read again, to replace its stored rows.
        """
        distinct = {upload.sha256: (upload, settings) for upload, settings in uploads}.values()
        for done, (upload, given) in enumerate(distinct):
            settings, notes = self.usual_settings(upload) if given is None else (given, ())
            settings = read_options(dict(settings)).as_dict()
            file = ParsedUpload(upload.pk, upload.name, upload.sha256, settings, notes=list(notes))
            self.files.append(file)
            self._share, self._step = 0.8 * done / len(distinct), f"Reading {upload.name}"
            try:
                self._read(file, may_replace)
            except InputError as error:
                file.problems += error.problems

    def _read(self, file: ParsedUpload, may_replace: bool) -> None:
        from calculations.readers.series.overview import overview_of

        def report(rows: int) -> None:
            self._step = f"Reading {file.name}: {counted(rows, 'row')}"
            self.checkpoint()

        table = self._table(file, file.settings)
        file.headings, self.overviews[file] = table.layout.file_columns, overview_of(table)
        # Without a preview, only a mapping sends a file to other streams than the one that was asked for.
        is_mapped = may_replace or file.settings.keys() & {"columns", "tags"}
        streams = self.overviews[file].streams(self._roles, self.stream) if is_mapped else [self.stream]
        for stream in streams:
            stored = self.stored_as(file, stream)
            if stored and (not may_replace or stored.upload.options == file.settings):
                continue
            destination = Destination(self._streams, stream, streams)
            try:
                converted = series.convert(file.name, file.sha256, table.options, destination, report)
            except InputError as error:
                file.problems += (problem for problem in error.problems if problem not in file.problems)
            else:
                file.converted[stream] = converted
                file.notes += (note for note in converted.notes if note not in file.notes)
        file.notes += (
            f"{file.name} stays in the {stored.stream} as it was read before. If that is wrong, withdraw it there."
            for stored in self.stored
            if file.converted and stored.upload.sha256 == file.sha256 and stored.stream not in streams
        )

    def note_marks(self) -> None:
        """Find the marks of the files that were read. One file stands for all that are named like it."""
        for file in {name_pattern(file.name): file for file in self.files if file.converted}.values():
            with suppress(InputError):
                outline = known_files.stored_outline(file.name, file.sha256, read_options(file.settings).only)
                file.marks = outline.marks_under(file.settings)

    def new_files(self) -> Iterator[tuple[Stream, list[ConvertedFile], list[ConvertedFile]]]:
        """Yield each stream that gets files, with the stored ones that stay and the new ones."""
        for stream in self._streams:
            if new := [file.converted[stream.key] for file in self.files if stream.key in file.converted]:
                replaced = {file.place.file_id for file in new}
                own = (file for file in self.stored if file.stream == stream.key)
                staying = [ConvertedFile.of(file) for file in own if file.upload.sha256 not in replaced]
                yield stream, staying, new

    def check(self) -> list[Problem]:
        """Return the files' problems or, if they have none, those of their overlaps."""
        problems = [problem for file in self.files for problem in file.problems]
        if not problems:
            self._share, self._step = 0.8, "Averaging the hours, and comparing overlaps"
            for stream, staying, new in self.new_files():
                try:
                    series.hours_of(stream, [*staying, *new], self.project.timezone, self.checkpoint)
                except InputError as error:
                    problems += (problem for problem in error.problems if problem not in problems)
        return problems


def _remember_answers(user: User, project: Project, read: Sequence[ParsedUpload]) -> None:
    latest = {(stream, tuple(file.headings)): file for file in read for stream in file.converted}
    for (stream, headings), file in latest.items():
        answers.remember(
            user, project, RememberedFile(_answer_kind(stream), file.name, headings, file.settings)
        )
    for file in (file for file in read if file.marks):
        # A file that feeds several streams is known by its first, whose mapping leads to the others.
        destination = known_files.Destination(project.pk, next(iter(file.converted)))
        known_files.remember(destination, [known_files.MarkedFile(file.name, file.marks)])


@dataclass(frozen=True)
class _StreamChange:
    stream: Stream
    new: list[tuple[Upload, ConvertedFile]]
    # The stored files that were read again, and the first day that they or the new ones have.
    old: list[SeriesFile]
    since: date


class SeriesSave:
    """Adds parsed uploads to their streams. The slow work is done first, so that `publish` holds the lock briefly."""

    def __init__(
        self, user: User, project: Project, parsed: Sequence[ParsedUpload], checked_with: Sequence[int]
    ) -> None:
        # `checked_with` are the keys of the stored files with which the uploads were found to agree.
        self._user, self._project = user, project
        self._added = [file for file in parsed if file.converted]
        self._fed = {stream for file in parsed for stream in file.converted}
        checked = set(checked_with)
        stored = SeriesFile.objects.filter(project=project, stream__in=self._fed).select_related("upload")
        self._stored = [file for file in stored if file.pk in checked]
        self._changes = [
            self._change(stream) for stream in project.declaration.streams if stream.key in self._fed
        ]

    def _change(self, stream: Stream) -> _StreamChange:
        organisation = self._project.organisation_id
        new = [
            (get_or_create_upload(self._user, organisation, file.name, file.sha256, file.settings), rows)
            for file in self._added
            if (rows := file.converted.get(stream.key))
        ]
        hashes = {upload.sha256 for upload, _ in new}
        old = [file for file in self._stored if file.stream == stream.key and file.upload.sha256 in hashes]
        converted = [*(rows for _, rows in new), *map(ConvertedFile.of, old)]
        return _StreamChange(stream, new, old, series.first_day(converted, self._project.timezone))

    @transaction.atomic
    def publish(self, reason: str = "", *, remember: bool) -> str:
        """Make the change, and say what was done."""
        user, project = self._user, lock_project(self._project.pk, self._user, Action.ENTER_DATA)
        current = SeriesFile.objects.filter(project=project, stream__in=self._fed).current()
        is_as_checked = set(current.values_list("pk", flat=True)) == {file.pk for file in self._stored}
        if not is_as_checked or project.timezone != self._project.timezone:
            raise InputError.at("", CHANGED_MEANWHILE)
        if not self._added:
            return "These files are there already."
        totals = []
        for change in self._changes:
            if change.old:
                series.withdraw_files(user, project, change.old, reason, change.since)
            series.add_files(user, project, change.stream, change.new, change.since)
            total = counted(sum(converted.rows for _, converted in change.new), "row")
            totals.append(f"{total} of the {change.stream.key}" if len(self._changes) > 1 else total)
        if remember:
            _remember_answers(user, project, self._added)
        return f"Added {counted(len(self._added), 'file')} with {' and '.join(totals)}."
