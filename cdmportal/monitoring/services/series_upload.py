"""An upload of series files: read for every stream that they feed, checked against the stored ones, and saved."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from django.db import transaction

from calculations.common.formatting import counted
from calculations.common.problems import InputError, Problem
from calculations.common.sources import Place
from calculations.inputs.hours import Stream
from calculations.readers.series.lost_statuses import lost_since
from calculations.readers.settings.options import laid_over, read_options
from calculations.readers.settings.remembered import FileColumn, RememberedFile, Settings, recall
from cdmportal.accounts.models import User
from cdmportal.core import files, jobs
from cdmportal.core.access import Action
from cdmportal.monitoring.models import SeriesFile
from cdmportal.monitoring.services import answers, series
from cdmportal.monitoring.services.series import Converted
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services.changes import locked
from cdmportal.projects.services.setup import keep_upload

if TYPE_CHECKING:
    from calculations.readers.series.survey import Survey
    from calculations.readers.series.table import Table

CHANGED_MEANWHILE = "Somebody changed this series meanwhile. Upload the files again."


@dataclass
class ReadFile:
    """One upload as it reads under some settings."""

    upload: Upload
    settings: Settings
    # The file's headings, by which its answers are remembered.
    headings: Sequence[FileColumn] = ()
    # By stream: its rows, where the stream lacks them or has them as read under other settings.
    converted: dict[str, Converted] = field(default_factory=dict)
    survey: "Survey | None" = None
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def stored_files(project: Project) -> list[SeriesFile]:
    stored = SeriesFile.objects.filter(project=project).at(project.revision)
    return list(stored.select_related("upload").order_by("pk"))


def _answer_kind(stream: str) -> str:
    """The streams' loggers may write the same headings and still differ, so each stream has its own answers."""
    return f"{answers.SERIES}-{stream}"


def _table(upload: Upload, settings: Settings) -> "Table":
    from calculations.readers.series.table import (
        Table,  # Only here: Arrow slows the start of every other command.
    )

    place = Place(upload.name, file_id=upload.sha256)
    return Table(place, lambda: files.stream(upload.sha256), read_options(dict(settings)))


class SeriesReading:
    """Reads uploads for a project's `stream`, outside any transaction."""

    def __init__(self, project: Project, stream: Stream, report: jobs.ReportProgress) -> None:
        self.project, self.stream, self._report = project, stream, report
        self.stored = stored_files(project)
        self._remembered = answers.remembered(project, _answer_kind(stream.key))
        self.files: list[ReadFile] = []

    def stored_as(self, upload: Upload, stream: str) -> SeriesFile | None:
        same = (file for file in self.stored if (file.stream, file.upload.sha256) == (stream, upload.sha256))
        return next(same, None)

    def usual_settings(self, upload: Upload) -> tuple[Settings, Sequence[str]]:
        """Return how a file was read before or, for a new one, the remembered answers that fit it, with notes."""
        if stored := self.stored_as(upload, self.stream.key):
            return stored.upload.options, ()

        def headings(settings: Settings) -> list[FileColumn]:
            return _table(upload, settings).layout.file_columns

        # Words and tags are not taken from a file with other columns: another logger may mean others by them.
        recalled = recall(self._remembered, headings, lambda word: False)
        settings = recalled.settings
        # A status that the file lacks stays in its settings, so that every run and the export warn of it.
        if recalled.alike and (lost := lost_since(recalled.alike, headings(recalled.alike.settings))):
            settings = laid_over(settings, {"columns": lost})
        return laid_over(settings, upload.options), recalled.notes

    def read(self, uploads: Sequence[tuple[Upload, Settings | None]], *, may_read_anew: bool) -> None:
        """Read each upload with its settings, or with the usual ones.

        With `may_read_anew`, a stored file whose settings differ is read again, to replace its stored rows.
        """
        distinct = {upload.sha256: (upload, settings) for upload, settings in uploads}.values()
        for done, (upload, given) in enumerate(distinct):
            settings, notes = self.usual_settings(upload) if given is None else (given, ())
            file = ReadFile(upload, read_options(dict(settings)).as_dict(), notes=list(notes))
            self.files.append(file)
            try:
                self._read(
                    file, partial(self._report_rows, 0.8 * done / len(distinct), upload), may_read_anew
                )
            except InputError as error:
                file.problems += error.problems

    def _report_rows(self, share: float, upload: Upload, rows: int) -> None:
        self._report(share, f"Reading {upload.name}: {counted(rows, 'row')}")

    def _read(self, file: ReadFile, report: Callable[[int], None], may_read_anew: bool) -> None:
        from calculations.readers.series.survey import survey

        upload, table = file.upload, _table(file.upload, file.settings)
        file.headings, file.survey = table.layout.file_columns, survey(table)
        # Without a preview, only a mapping sends a file to other streams than the one that was asked for.
        is_mapped = may_read_anew or file.settings.keys() & {"columns", "tags"}
        streams = file.survey.streams(self.stream.key) if is_mapped else [self.stream.key]
        for stream in streams:
            stored = self.stored_as(upload, stream)
            if stored and (not may_read_anew or stored.upload.options == file.settings):
                continue
            try:
                converted = series.convert(upload.name, upload.sha256, table.options, stream, streams, report)
            except InputError as error:
                file.problems += (problem for problem in error.problems if problem not in file.problems)
            else:
                file.converted[stream] = converted
                file.notes += (note for note in converted.notes if note not in file.notes)
        file.notes += (
            f"{upload.name} stays in the {stored.stream} as it was read before. If that is wrong, withdraw it there."
            for stored in self.stored
            if file.converted and stored.upload.sha256 == upload.sha256 and stored.stream not in streams
        )

    def new_files(self) -> Iterator[tuple[Stream, list[Converted], list[Converted]]]:
        """Yield each stream that gets files, with the stored ones that stay and the new ones."""
        for stream in self.project.declaration.streams:
            if new := [file.converted[stream.key] for file in self.files if stream.key in file.converted]:
                replaced = {file.place.file_id for file in new}
                own = (file for file in self.stored if file.stream == stream.key)
                yield stream, [Converted.of(file) for file in own if file.upload.sha256 not in replaced], new

    def check(self) -> list[Problem]:
        """Return the files' problems or, if they have none, those of their overlaps."""
        problems = [problem for file in self.files for problem in file.problems]
        if not problems:
            self._report(0.8, "Averaging the hours, and comparing overlaps")
            for stream, kept, new in self.new_files():
                try:
                    series.hours_of(stream, [*kept, *new], self.project.timezone)
                except InputError as error:
                    problems += (problem for problem in error.problems if problem not in problems)
        return problems


def remember(user: User, project: Project, read: Sequence[ReadFile]) -> None:
    latest = {(stream, tuple(file.headings)): file for file in read for stream in file.converted}
    for (stream, headings), file in latest.items():
        answers.remember(
            user, project, RememberedFile(_answer_kind(stream), file.upload.name, headings, file.settings)
        )


@transaction.atomic
def save(
    user: User, project: Project, read: Sequence[ReadFile], checked_with: Sequence[int], reason: str = ""
) -> str:
    """Add the files to their streams, and say what was done. `checked_with` are the keys of the stored files."""
    current = locked(project.pk, user, Action.CHANGE)
    fed = {stream for file in read for stream in file.converted}
    stored = stored_files(current)
    before = SeriesFile.objects.filter(pk__in=checked_with, stream__in=fed).values_list("pk", flat=True)
    if {file.pk for file in stored if file.stream in fed} != set(before):
        raise InputError.at("", CHANGED_MEANWHILE)
    added = [file for file in read if file.converted]
    rows = dict.fromkeys((stream.key for stream in project.declaration.streams if stream.key in fed), 0)
    for stream in project.declaration.streams:
        new = [
            (
                keep_upload(
                    user, project.organisation_id, file.upload.name, file.upload.sha256, file.settings
                ),
                rows_of,
            )
            for file in added
            if (rows_of := file.converted.get(stream.key))
        ]
        hashes = {upload.sha256 for upload, _ in new}
        for old in stored:
            if old.stream == stream.key and old.upload.sha256 in hashes:
                series.withdraw_file(user, current, old, reason)
        if new:
            series.add_files(user, current, stream, new)
            rows[stream.key] = sum(converted.rows for _, converted in new)
    if not added:
        return "These files are there already."
    where = len(rows) > 1
    totals = " and ".join(counted(count, "row") + f" of the {key}" * where for key, count in rows.items())
    return f"Added {counted(len(added), 'file')} with {totals}."
