"""Parses an upload's files into a draft, which somebody then reviews and confirms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import msgspec
from django.db import transaction
from django.urls import reverse

from calculations.common.formatting import counted
from calculations.common.problems import MOST_PROBLEMS, InputError
from calculations.defaults import Fuel
from calculations.readers.monitoring.file_marks import Portion
from calculations.readers.settings.remembered import RecalledSettings, RememberedFile, Settings
from calculations.readers.tables.headers import unused_columns
from cdmportal.accounts.models import User
from cdmportal.core import files, jobs
from cdmportal.core.models import Job
from cdmportal.monitoring.models import Draft, row_to_dict
from cdmportal.monitoring.services import plausibility
from cdmportal.monitoring.services.grid_sheets import analysed_fuels
from cdmportal.monitoring.services.merging import first_changed_day, fuels_analysed_in
from cdmportal.monitoring.services.nearby import Reach, digest_of
from cdmportal.monitoring.services.raw_records import FormulaEffect, with_channels
from cdmportal.monitoring.services.uploads import answers, known_files
from cdmportal.monitoring.services.uploads.comparison import Comparison, records_to_compare
from cdmportal.monitoring.services.uploads.conflicts import Decisions
from cdmportal.monitoring.services.uploads.new_channels import NewChannels
from cdmportal.monitoring.services.uploads.preview import (
    FileGroup,
    Preview,
    RowResults,
    changed_lines,
    lines_of,
)
from cdmportal.monitoring.services.uploads.survey import file_columns
from cdmportal.monitoring.services.uploads.upload_parsing import ParsedFile, UploadParser
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services.changes import refuse_if_archived
from cdmportal.projects.services.uploads import are_large


@dataclass(frozen=True)
class RequestedFile:
    # The primary key of an `Upload`.
    upload: int
    # A file without settings is parsed with the answers that the project remembers.
    options: Settings | None = None
    # The project's share of a file that holds several plants. It is laid over the remembered answers.
    portion: Portion | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class UploadRequest(RequestedFile):
    """The files of an upload, and how to parse them. Its fields are a job's arguments, and a draft keeps them."""

    further_files: Sequence[RequestedFile] = ()
    decisions: Decisions = field(default_factory=Decisions)
    # It says where new answers were given, if they are to be remembered.
    answered_in: Literal["", "screen", "api"] = ""

    @classmethod
    def of_draft(cls, draft: Draft) -> "UploadRequest":
        return msgspec.convert({**vars(draft), "upload": draft.upload_id}, cls)

    @classmethod
    def of_uploads(cls, uploads: Iterable[Upload], settings: Settings | None = None) -> "UploadRequest":
        # The same file twice is one upload.
        first, *others = dict.fromkeys(upload.pk for upload in uploads)
        return cls(first, settings, [RequestedFile(key, settings) for key in others])

    @property
    def files(self) -> list[RequestedFile]:
        return [self, *self.further_files]

    def uploads(self) -> list[Upload]:
        uploads = Upload.objects.in_bulk([file.upload for file in self.files])
        return [uploads[file.upload] for file in self.files]

    def with_settings(self, settings: Sequence[Settings | None]) -> "UploadRequest":
        """Return the request with other settings, one for each file."""
        first, *others = (
            RequestedFile(file.upload, own) for file, own in zip(self.files, settings, strict=True)
        )
        return replace(self, options=first.options, further_files=others)


def start_preview(user: User, project: Project, request: UploadRequest) -> Job:
    refuse_if_archived(project)
    title = counted(len(request.files), "file") if request.further_files else request.uploads()[0].name
    return jobs.enqueue(
        "monitoring-data",
        f"Reading {title}",
        user=user,
        is_long=are_large(request.uploads()),
        **project.ids,
        arguments=request,
        back_url=reverse("data-upload", args=[project.pk]),
    )


def build_draft(project: Project, request: UploadRequest) -> Draft:
    """Parse the files, and compare their rows with the stored ones. Return a draft that is not saved yet."""
    new_channels = NewChannels(project)
    remembered = answers.remembered(project, answers.TABLE)
    parsed = parse_files(project, request, new_channels, remembered, analysed_fuels(project))
    problems = [problem for file in parsed for problem in file.problems]
    has_questions = any(problem.question for problem in problems)
    if not (has_questions or any(file.tables or file.settings for file in parsed)):
        raise InputError(*problems)
    channels = new_channels.with_rollovers(request.decisions.rollovers)
    extended, rows = with_channels(project, channels), [row for file in parsed for row in file.rows]
    reach = Reach.of(extended, rows) if rows else None
    # The digest is taken first, so that a change made during the comparison makes the draft stale.
    digest, stored = digest_of(extended, reach), records_to_compare(extended, rows)
    comparison = Comparison(extended, stored, request.decisions)
    problems += comparison.compare([file.rows for file in parsed], is_whole=not problems)
    edit, effect = comparison.edit, comparison.effect
    lines = lines_of(edit, comparison.kept_corrections)
    tables = (table for file in parsed for table in file.tables if table.header.unused)
    preview = Preview(
        problems=problems[:MOST_PROBLEMS],
        notes=list(dict.fromkeys([*(note for file in parsed for note in file.notes), *comparison.notes])),
        preview=[line for _, line in lines],
        replaced=len(edit.removed),
        since=min(first_changed_day(edit, extended.monitoring_declaration), effect.since),
        groups=file_groups(parsed, RowResults(extended, lines, effect.after, problems)),
        derived=[line for _, line in changed_lines(effect.results, effect.outdated)],
        corrections=len(comparison.corrections),
        fuel_choices=comparison.fuel_choices,
        renamed=sorted(comparison.renamed),
        channels=channels,
        cells=sum(file.cells for file in parsed),
        column_notes=[f"{table.sheet.place}: {unused_columns(table.header)}" for table in tables],
        contradicted=_contradicted(effect),
        is_answered=request.answered_in == "screen",
        reach=reach,
        output=None if problems else plausibility.new_output(extended, effect),
        doubts=comparison.doubts,
        marked=[known_files.MarkedFile(file.upload.name, file.marks) for file in parsed],
    )
    as_parsed = request.with_settings([file.settings for file in parsed])
    return Draft(
        project=project,
        upload=parsed[0].upload,
        options=as_parsed.options,
        further_files=msgspec.to_builtins(as_parsed.further_files),
        decisions=msgspec.to_builtins(request.decisions),
        needs_mapping=has_questions or any(group.unknown_columns() for group in preview.groups),
        content_sha256=preview.store(),
        rows_sha256="" if problems else files.put_json([row_to_dict(row) for row in comparison.rows]),
        compared_with=digest,
    )


def _contradicted(effect: FormulaEffect) -> list[str]:
    """Return the symbols of the readings at which the formulas have found problems."""
    places = {problem.place for problem in effect.problems}
    readings = effect.after.raw.readings if places else ()
    return list(dict.fromkeys(row.symbol for row in readings if str(row.measure.source) in places))


def parse_files(
    project: Project,
    request: UploadRequest,
    channels: NewChannels,
    remembered: Sequence[RememberedFile],
    analysed: set[Fuel],
) -> list[ParsedFile]:
    """Parse each file with its own settings or, if it has none, with the remembered ones that fit it."""
    parsers = [UploadParser(project, upload) for upload in request.uploads()]
    given = [
        parser.recalled(remembered, file.portion)
        if file.options is None
        else RecalledSettings(dict(file.options))
        for parser, file in zip(parsers, request.files, strict=True)
    ]
    parsed = [
        parser.parse(own.settings, channels, analysed) for parser, own in zip(parsers, given, strict=True)
    ]
    # One file's analyses may supply what another file's fuel rows lack.
    with_new = analysed | fuels_analysed_in(row for file in parsed for row in file.rows)
    for index, parser in enumerate(parsers):
        if parsed[index].problems and with_new != analysed and len(parsers) > 1:
            parsed[index] = parser.parse(given[index].settings, channels, with_new)
        parsed[index].notes[:0] = given[index].notes
    return parsed


def file_groups(parsed: Sequence[ParsedFile], results: RowResults) -> list[FileGroup]:
    """Group the files that have the same headings and settings."""

    def layout(file: ParsedFile) -> object:
        columns = file_columns([table.surveyed for table in file.tables])
        # A lone sheet may be named after its month.
        has_one_sheet = len({column.sheet for column in columns}) == 1
        return [replace(column, sheet="") if has_one_sheet else column for column in columns], file.settings

    layouts, groups = list(map(layout, parsed)), []
    for index, first in enumerate(parsed):
        if layouts.index(layouts[index]) == index:
            indexes = [other for other in range(len(parsed)) if layouts[other] == layouts[index]]
            names = [parsed[other].upload.name for other in indexes]
            sheets = [results.of_table(table, first.rows) for table in first.tables]
            unanswered = [
                problem for other in indexes for problem in parsed[other].problems if problem.question
            ]
            groups.append(FileGroup(indexes, names, first.settings, first.resolved, sheets, unanswered))
    return groups


def save_draft(user: User, draft: Draft, request: UploadRequest) -> None:
    """Save a draft. New answers are remembered at once, so that they outlast a file that must be corrected."""
    groups = Preview.load(draft.content_sha256).groups if request.answered_in else ()
    with transaction.atomic():
        draft.save()
        for group in groups:
            remember_answers(
                user, draft.project, group, group.settings, is_audited=request.answered_in == "api"
            )


def remember_answers(
    user: User, project: Project, group: FileGroup, settings: Settings, *, is_audited: bool
) -> None:
    if columns := file_columns(group.sheets):
        file = RememberedFile(answers.TABLE, group.names[0], columns, settings)
        answers.remember(user, project, file, is_audited=is_audited)


def is_stale(draft: Draft, preview: Preview, project: Project) -> bool:
    """Return whether a save since the preview has touched the rows that the upload was compared with."""
    return draft.compared_with != digest_of(with_channels(project, preview.channels), preview.reach)
