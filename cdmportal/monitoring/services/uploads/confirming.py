"""Stores what a draft's preview showed: at once if that is little, and otherwise in a job."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import msgspec
from django.db import transaction
from django.urls import reverse

from calculations.common.json_types import JsonObject
from calculations.common.problems import InputError
from calculations.inputs.project import folded_name
from calculations.readers.settings.options import IGNORE, merge_settings
from calculations.readers.settings.remembered import Settings, on_sheet
from cdmportal.accounts.models import User
from cdmportal.core import audit, files, jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.monitoring.models import Draft, row_from_dict
from cdmportal.monitoring.services.data import (
    PendingEdit,
    StoredCounts,
    check_edit,
    fits_declaration,
    retry_if_changed,
)
from cdmportal.monitoring.services.merging import Edit
from cdmportal.monitoring.services.nearby import records_near
from cdmportal.monitoring.services.raw_records import add_channels, with_channels
from cdmportal.monitoring.services.staging import MOST_ROWS_AT_ONCE, Progress, ProjectChanged
from cdmportal.monitoring.services.uploads import known_files
from cdmportal.monitoring.services.uploads.comparison import edit_with_renames
from cdmportal.monitoring.services.uploads.drafts import UploadRequest, is_stale, remember_answers
from cdmportal.monitoring.services.uploads.preview import FileGroup, Preview
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import changing, lock_project, refuse_if_archived
from cdmportal.projects.services.uploads import get_or_create_upload

JOB_KIND = "monitoring-confirmation"
CHANGED_SINCE = (
    "The project's data have changed since this preview, so nothing was saved. Compare the file again."
)


@dataclass(frozen=True)
class ConfirmationArguments:
    """The arguments of the job that confirms a large upload."""

    draft: int
    reason: str
    remembers: bool = True
    # The job adds this when it is done.
    stored: StoredCounts | None = None


@dataclass(frozen=True)
class Confirmation:
    """It stores all that the preview showed, or none of it."""

    user: User
    project: Project
    draft: Draft
    preview: Preview
    reason: str
    # Whether the draft's answers are kept for later files too.
    remembers: bool = False

    def store_or_queue(self) -> Edit | Job:
        """Store a small upload. A large one would hold up everybody's requests, so it becomes a job."""
        if self.preview.size <= MOST_ROWS_AT_ONCE:
            return self.store()
        refuse_if_archived(self.project)
        return jobs.enqueue(
            JOB_KIND,
            f"Saving {self.draft}",
            user=self.user,
            is_long=True,
            **self.project.ids,
            arguments=ConfirmationArguments(self.draft.pk, self.reason, self.remembers),
            back_url=reverse("data-preview", args=[self.project.pk, self.draft.pk]),
        )

    def store_and_wait(self) -> StoredCounts:
        """Return what was stored, whether here or by a job."""
        outcome = self.store_or_queue()
        if isinstance(outcome, Edit):
            return StoredCounts.of(self.project, outcome)
        jobs.wait_for(outcome, self.user)
        return msgspec.convert(outcome.arguments["stored"], StoredCounts)

    def store(self) -> Edit:
        return retry_if_changed(self.project, lambda: self.stage()())

    def stage(self, progress: Progress = lambda share: None) -> Callable[[], Edit]:
        """Do the slow part, and return the function that publishes it in one short transaction."""
        user, project, draft, preview = self.user, self.project, self.draft, self.preview
        if not draft.rows_sha256:
            raise InputError.at("", "The file has problems, so nothing of it can be saved.")
        rows = list(map(row_from_dict, cast(list[JsonObject], files.get_json(draft.rows_sha256))))
        extended = with_channels(project, preview.channels)
        if is_stale(draft, preview, project) or not fits_declaration(extended, rows):
            raise InputError.at("", CHANGED_SINCE)
        stored = records_near(extended, rows)
        edit = check_edit(extended, edit_with_renames(extended, stored, rows, preview.renamed), stored)
        # A save out of reach may still complete a formula, whose result would then end a row that was not shown.
        if preview.reach and len(edit.removed) != preview.replaced:
            raise InputError.at("", CHANGED_SINCE)
        adds_channels = extended.channels != project.channels
        pending = PendingEdit(
            extended, edit, str(draft), self.reason, changes_before=adds_channels, progress=progress
        )

        @transaction.atomic
        def publish() -> Edit:
            # A colleague's change that declares the same channels must not pass for our own first change.
            if lock_project(project.pk, user, Action.ENTER_DATA).revision != extended.revision:
                raise ProjectChanged
            if adds_channels:
                add_channels(user, project, preview.channels)
            with changing(project, user, as_seen=False, action=Action.ENTER_DATA) as change:
                pending.store(change)
                Draft.objects.filter(pk=draft.pk).update(is_confirmed=True)
            _keep_encodings(user, project, UploadRequest.of_draft(draft))
            known_files.remember(known_files.Destination(project.pk), preview.marked)
            if self.remembers:
                self._remember_answers()
            return edit

        return publish

    def _remember_answers(self) -> None:
        for group in self.preview.groups:
            settings = _with_unknown_left_out(group)
            remember_answers(self.user, self.project, group, settings, is_audited=False)
            if self.preview.is_answered or group.unknown_columns():
                summary = f"Set how files like {group.names[0]} are read"
                audit.record(self.user, summary, **self.project.ids, after=settings)


def _keep_encodings(user: User, project: Project, request: UploadRequest) -> None:
    """Store each file's chosen encoding, so that the page which shows a value's cell decodes it as we did."""
    for upload, file in zip(request.uploads(), request.files, strict=True):
        if file.options and "encoding" in file.options:
            encoding = {"encoding": file.options["encoding"]}
            get_or_create_upload(user, project.organisation_id, upload.name, upload.sha256, encoding)


def _with_unknown_left_out(group: FileGroup) -> Settings:
    """Return the settings with the unmapped columns left out, so that nobody is asked about them again."""
    # Another sheet may use a column of the same name.
    columns = (column for sheet in group.sheets for column in sheet.columns if column.meaning)
    used = {folded_name(name) for column in columns for name in (column.heading, column.position)}
    left_out = {
        on_sheet(sheet.name if folded_name(column.name) in used else "", column.name): IGNORE
        for sheet, column in group.unknown_columns()
    }
    return merge_settings(group.resolved, {"columns": left_out} if left_out else {})
