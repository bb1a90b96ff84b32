"""An upload on its way in: its files are read into a draft, which somebody looks over and confirms."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from django.db import transaction
from django.urls import reverse

from calculations.common.formatting import counted, listed
from calculations.common.periods import merged
from calculations.common.problems import InputError, Problem
from calculations.inputs.project import Reading
from calculations.readers.settings.options import IGNORE, laid_over, spaced
from calculations.readers.settings.remembered import Recalled, RememberedFile, Settings, on_sheet
from calculations.readers.tables.headers import unused_columns
from cdmportal.accounts.models import User
from cdmportal.core import audit, files, jobs
from cdmportal.core.models import Job
from cdmportal.monitoring.models import Draft, FuelRecord, Record, row_from_dict, row_to_dict
from cdmportal.monitoring.services import answers, conflicts, plausibility
from cdmportal.monitoring.services.conflicts import Decisions
from cdmportal.monitoring.services.data import add_superseded, current_records, ended_records, store_edit
from cdmportal.monitoring.services.grid_sheets import analysed_fuels
from cdmportal.monitoring.services.merging import Edit, Row, first_changed_day, fuels_analysed_in, merge
from cdmportal.monitoring.services.new_channels import NewChannels
from cdmportal.monitoring.services.preview import (
    FileGroup,
    FuelChoice,
    Preview,
    RowResults,
    changes,
    lines_of,
)
from cdmportal.monitoring.services.raw_records import FormulaEffect, add_channels
from cdmportal.monitoring.services.survey import file_columns
from cdmportal.monitoring.services.upload_parsing import ParsedFile, UploadParser, with_channels
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services.changes import changing, refuse_if_archived
from cdmportal.projects.services.uploads import get_or_create_upload

CHANGED_SINCE = (
    "The project's data have changed since this preview, so nothing was saved. Compare the file again."
)
MOST_PROBLEMS = 100


@dataclass(frozen=True)
class UploadRequest:
    """Which files to read, and how."""

    # Each with its settings. A file without any is read with the answers that the project remembers.
    files: Sequence[tuple[Upload, Settings | None]]
    decisions: Decisions = field(default_factory=Decisions)
    # Where new answers were given, if they are to be remembered.
    answered_in: Literal["", "screen", "api"] = ""

    @classmethod
    def of_draft(cls, draft: Draft) -> "UploadRequest":
        first = {"upload": draft.upload_id, "options": draft.options}
        return cls.from_dict({**first, "further_files": draft.further_files, "decisions": draft.decisions})

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "UploadRequest":
        parts = [stored, *stored.get("further_files", ())]
        uploads = Upload.objects.in_bulk([part["upload"] for part in parts])
        found = [(uploads[part["upload"]], part["options"]) for part in parts]
        return cls(found, Decisions(**stored.get("decisions", {})), stored.get("answered_in", ""))

    def as_dict(self) -> dict[str, Any]:
        """Return a job's arguments."""
        first, *further = ({"upload": upload.pk, "options": settings} for upload, settings in self.files)
        return first | {
            "further_files": further,
            "decisions": asdict(self.decisions),
            "answered_in": self.answered_in,
        }


def start_preview(user: User, project: Project, upload_request: UploadRequest) -> Job:
    refuse_if_archived(project)
    title = (
        upload_request.files[0][0].name
        if len(upload_request.files) == 1
        else counted(len(upload_request.files), "file")
    )
    return jobs.enqueue(
        "monitoring-data",
        f"Reading {title}",
        user=user,
        **project.ids,
        arguments=upload_request.as_dict(),
        back_url=reverse("data-upload", args=[project.pk]),
    )


def preview_of(draft: Draft) -> Preview:
    return Preview.from_dict(files.get_json(draft.content_sha256))


def build_draft(project: Project, upload_request: UploadRequest) -> Draft:
    """Do the slow part. The draft is not saved yet."""
    channels = NewChannels(project)
    readings = _read_files(project, upload_request, channels)
    problems = [problem for reading in readings for problem in reading.problems]
    if not any(reading.tables or reading.settings for reading in readings) and not any(
        problem.question for problem in problems
    ):
        raise InputError(*problems)
    declared = channels.with_rollovers(upload_request.decisions.rollovers)
    trial, stored = with_channels(project, declared), current_records(project)
    comparison = _Comparison(trial, stored, upload_request.decisions)
    try:
        comparison.compare([reading.rows for reading in readings], is_whole=not problems)
    except InputError as error:
        problems += error.problems
    edit, effect = comparison.edit, comparison.effect
    lines = lines_of(edit, comparison.kept)
    gone = set(edit.removed)
    after = [*(record.value() for record in stored if record not in gone), *edit.added]
    preview = Preview(
        problems=problems[:MOST_PROBLEMS],
        notes=list(
            dict.fromkeys([*(note for reading in readings for note in reading.notes), *comparison.notes])
        ),
        preview=[line for _, line in lines],
        replaced=len(edit.removed),
        since=min(first_changed_day(edit, trial.monitoring_declaration), effect.since).isoformat(),
        groups=_groups(readings, RowResults(trial, lines, after, problems)),
        worked_out=[line for _, line in changes(effect.results, effect.outdated)],
        corrections=len(comparison.corrections),
        fuel_choices=comparison.fuel_choices,
        renamed=[record.pk for record in comparison.renamed],
        channels=declared,
        cells=sum(reading.cells for reading in readings),
        column_notes=[
            f"{table.sheet.place}: {unused_columns(table.header)}"
            for reading in readings
            for table in reading.tables
            if table.header.unused
        ],
        contradicted=_contradicted(after, effect.problems),
        is_answered=upload_request.answered_in == "screen",
    )
    as_read = replace(
        upload_request, files=[(reading.upload, reading.settings) for reading in readings]
    ).as_dict()
    has_unknown = any(group.unknown_columns() for group in preview.groups)
    return Draft(
        project=project,
        upload=readings[0].upload,
        **{key: as_read[key] for key in ("options", "further_files", "decisions")},
        needs_mapping=any(problem.question for problem in problems) or has_unknown,
        content_sha256=files.put_json(preview.as_dict()),
        rows_sha256="" if problems else files.put_json([row_to_dict(row) for row in comparison.rows]),
        compared_with=digest_of(stored),
    )


def _contradicted(rows: Sequence[Row], problems: Sequence[Problem]) -> list[str]:
    """Return the symbols of the readings at which the formulas have found these problems."""
    places = {problem.place for problem in problems}
    readings = (row for row in rows if places and isinstance(row, Reading))
    return list(dict.fromkeys(row.symbol for row in readings if str(row.measure.source) in places))


def _read_files(project: Project, upload_request: UploadRequest, channels: NewChannels) -> list[ParsedFile]:
    remembered, analysed = answers.remembered(project, answers.TABLE), analysed_fuels(project)
    readers = [UploadParser(project, upload) for upload, _ in upload_request.files]
    given = [
        reader.recalled(remembered) if settings is None else Recalled(dict(settings))
        for reader, (_, settings) in zip(readers, upload_request.files, strict=True)
    ]
    readings = [
        reader.read(recalled.settings, channels, analysed)
        for reader, recalled in zip(readers, given, strict=True)
    ]
    # One file's analyses may supply what another file's fuel rows lack.
    with_new = analysed | fuels_analysed_in(row for reading in readings for row in reading.rows)
    for index, reader in enumerate(readers):
        if readings[index].problems and with_new != analysed and len(readers) > 1:
            readings[index] = reader.read(given[index].settings, channels, with_new)
        readings[index].notes[:0] = given[index].notes
    return readings


class _Comparison:
    """What the rows of some files do to the stored ones, given the user's decisions."""

    def __init__(self, project: Project, stored: Sequence[Record], decisions: Decisions) -> None:
        self._project, self._stored, self._decisions = project, stored, decisions
        self.rows: list[Row] = []
        self.edit, self.effect = Edit(), FormulaEffect()
        self.corrections: list[conflicts.Correction] = []
        self.fuel_choices: list[FuelChoice] = []
        self.renamed: list[FuelRecord] = []
        self.notes: list[str] = []

    @property
    def kept(self) -> Sequence[conflicts.Correction]:
        return () if self._decisions.replace_corrections else self.corrections

    def compare(self, by_file: Sequence[Sequence[Row]], *, is_whole: bool) -> None:
        """Raise `InputError` if the rows cannot be stored. What was found until then stays, to be shown."""
        project, stored = self._project, self._stored
        rows, problems = conflicts.combine(by_file, project.monitoring_declaration)
        # A fuel that comes back under an earlier name undoes no correction.
        renaming = self._settle_fuels(rows)
        others = [row for row in rows if id(row) not in renaming]
        self.corrections = conflicts.find_corrections(others, stored, ended_records(project))
        if self.kept:
            days = listed(merged(correction.in_file.span for correction in self.kept))
            self.notes.append(f"The stored corrections for {days} stay, although the upload says otherwise.")
        self.rows = conflicts.with_corrections_kept(rows, self.kept)
        self.edit = _edit(project, stored, self.rows, [record.pk for record in self.renamed])
        self.effect = add_superseded(project, stored, self.edit)
        problems += self.effect.problems
        # Rows that wait for an answer would look like gaps.
        if is_whole:
            self.notes += [*plausibility.date_warnings(project, rows), *self.effect.notes]
        self.notes += plausibility.edit_warnings(
            project, self.edit, stored, {*self.renamed, *self.effect.superseded}
        )
        if problems:
            raise InputError(*problems)

    def _settle_fuels(self, rows: Sequence[Row]) -> set[int]:
        """Note which stored rows go because their fuel has another name now. Return the ids of its new rows."""
        rivals = list(conflicts.find_renamed_fuels(rows, self._stored))
        evident = {rival.stored for rival in rivals if rival.is_evident}
        choices: dict[str, FuelChoice] = {}
        renaming: set[int] = set()
        for rival in (rival for rival in rivals if rival.is_evident or rival.stored not in evident):
            is_same = self._decisions.same_fuel.get(rival.stored, rival.is_evident)
            days = listed(merged(record.span for record in rival.records))
            choices.setdefault(rival.stored, FuelChoice(rival.stored, rival.new, days, is_same))
            if is_same:
                self.renamed += [record for record in rival.records if record not in self.renamed]
                renaming.update(map(id, rival.rows))
        self.fuel_choices = list(choices.values())
        self.notes += (
            f"The upload's {choice.new} {'replaces' if choice.is_same else 'counts beside'} the stored "
            f"{choice.stored} for {choice.days}."
            for choice in self.fuel_choices
        )
        return renaming


def _edit(project: Project, stored: Sequence[Record], rows: Sequence[Row], renamed: Sequence[int]) -> Edit:
    keys = set(renamed)
    going = {record for record in stored if isinstance(record, FuelRecord) and record.pk in keys}
    edit = merge((record for record in stored if record not in going), rows, project.monitoring_declaration)
    edit.removed += [record for record in stored if record in going]
    return edit


def _groups(readings: Sequence[ParsedFile], results: RowResults) -> list[FileGroup]:
    def headings(reading: ParsedFile) -> object:
        columns = file_columns([table.surveyed for table in reading.tables])
        # A lone sheet may be named after its month.
        has_one_sheet = len({column.sheet for column in columns}) == 1
        return [replace(column, sheet="") if has_one_sheet else column for column in columns]

    alike: list[list[int]] = []
    for index, reading in enumerate(readings):
        same = (
            indexes
            for indexes in alike
            if headings(first := readings[indexes[0]]) == headings(reading)
            and first.settings == reading.settings
        )
        if indexes := next(same, None):
            indexes.append(index)
        else:
            alike.append([index])
    return [_group(indexes, [readings[index] for index in indexes], results) for indexes in alike]


def _group(indexes: Sequence[int], readings: Sequence[ParsedFile], results: RowResults) -> FileGroup:
    first = readings[0]
    asked: list[Problem] = [
        problem for reading in readings for problem in reading.problems if problem.question
    ]
    sheets = [results.of_table(table, first.rows) for table in first.tables]
    return FileGroup(
        indexes, [reading.upload.name for reading in readings], first.settings, first.resolved, sheets, asked
    )


def save_draft(user: User, draft: Draft, upload_request: UploadRequest) -> None:
    """Save a draft. New answers are remembered at once, so that they outlast a file that must be corrected."""
    groups = preview_of(draft).groups if upload_request.answered_in else ()
    with transaction.atomic():
        draft.save()
        for group in groups:
            _remember(
                user, draft.project, group, group.settings, is_audited=upload_request.answered_in == "api"
            )


def _remember(
    user: User, project: Project, group: FileGroup, settings: Settings, *, is_audited: bool
) -> None:
    if columns := file_columns(group.sheets):
        file = RememberedFile(answers.TABLE, group.names[0], columns, settings)
        answers.remember(user, project, file, is_audited=is_audited)


def digest_of(records: Sequence[Record]) -> str:
    """Rows never change, so the same rows mean the same data."""
    keys = sorted((type(record).__name__, record.pk) for record in records)
    return hashlib.sha256(repr(keys).encode()).hexdigest()


def confirm(user: User, project: Project, draft: Draft, reason: str, *, remembers: bool = False) -> Edit:
    """Store what the preview showed: all of it, or none. The screen also has its answers remembered."""
    if not draft.rows_sha256:
        raise InputError.at("", "The file has problems, so nothing of it can be saved.")
    preview = preview_of(draft)
    rows = [row_from_dict(stored) for stored in files.get_json(draft.rows_sha256)]
    with transaction.atomic():
        if preview.channels:
            add_channels(user, project, preview.channels)
        with changing(project, user, as_seen=False) as change:
            stored = current_records(project)
            symbols = {monitored.symbol for monitored in change.project.monitoring_declaration.monitored}
            has_lost_channel = any(isinstance(row, Reading) and row.symbol not in symbols for row in rows)
            if digest_of(stored) != draft.compared_with or has_lost_channel:
                raise InputError.at("", CHANGED_SINCE)
            edit = _edit(change.project, stored, rows, preview.renamed)
            store_edit(change, edit, str(draft), reason)
            Draft.objects.filter(pk=draft.pk).update(is_confirmed=True)
        for upload, settings in UploadRequest.of_draft(draft).files:
            # The page that shows a value's cell must decode the file as we did.
            if settings and "encoding" in settings:
                get_or_create_upload(
                    user,
                    project.organisation_id,
                    upload.name,
                    upload.sha256,
                    {"encoding": settings["encoding"]},
                )
        for group in preview.groups if remembers else ():
            settings = _with_unknown_left_out(group)
            _remember(user, project, group, settings, is_audited=False)
            if preview.is_answered or group.unknown_columns():
                audit.record(
                    user, f"Set how files like {group.names[0]} are read", **project.ids, after=settings
                )
    return edit


def _with_unknown_left_out(group: FileGroup) -> Settings:
    """A column that nobody has mapped is not asked about again. Another sheet may use a column of its name."""
    columns = (column for sheet in group.sheets for column in sheet.columns if column.meaning)
    used = {spaced(name) for column in columns for name in (column.heading, column.position)}
    left_out = {
        on_sheet(sheet.name if spaced(column.name) in used else "", column.name): IGNORE
        for sheet, column in group.unknown_columns()
    }
    return laid_over(group.resolved, {"columns": left_out} if left_out else {})
