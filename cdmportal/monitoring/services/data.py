"""Loading and changing a project's monitoring data."""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeVar

from django.db import transaction

from calculations import methodologies
from calculations.common.checks import FixLocation, warning
from calculations.common.formatting import counted, listed
from calculations.common.periods import Span
from calculations.common.problems import InputError
from calculations.common.units import unit
from calculations.inputs.project import Project as ProjectInputs
from calculations.inputs.project import Reading as ReadingRow
from cdmportal.accounts.models import User
from cdmportal.core.access import Action
from cdmportal.core.audit import ChangeDetails
from cdmportal.monitoring.models import FuelRecord, Reading, Record, Row
from cdmportal.monitoring.services.grid_sheets import analysed_fuels
from cdmportal.monitoring.services.loading import StoredRows, rows_at
from cdmportal.monitoring.services.merging import Edit, describe, first_changed_day, merge, subject_of
from cdmportal.monitoring.services.nearby import records_near
from cdmportal.monitoring.services.raw_records import Derivation, FormulaEffect, effect_on_formulas
from cdmportal.monitoring.services.series import files_of, hours_of
from cdmportal.monitoring.services.series_rereading import refusals_of_series
from cdmportal.monitoring.services.staging import MOST_ROWS_AT_ONCE, Progress, ProjectChanged, RowWriter
from cdmportal.projects.locks.services import check_open
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import Change, changing, lock_project

MOST_AUDITED_ROWS, LONGEST_AUDITED_TEXT = 50, 1000
MOST_ATTEMPTS = 3
T = TypeVar("T")


def with_data(
    project: ProjectInputs, project_id: int, revision: int, rows: StoredRows | None = None
) -> ProjectInputs:
    """Return a project with its monitoring data as they were at one revision, or with only the given `rows`."""
    rows, refusals = rows or rows_at(project_id, revision), refusals_of_series(project_id, revision)
    streams = methodologies.find(project.methodology).streams
    files = {stream: found for stream in streams if (found := files_of(project_id, stream.key, revision))}
    texts = (note for found in files.values() for file in found for note in file.notes)
    notes = (*project.notes, *refusals, *(warning("file-note", text, FixLocation("data")) for text in texts))
    series = {stream.key: hours_of(stream, found, project.timezone) for stream, found in files.items()}
    return replace(project, notes=notes, series=series, readings=rows.readings, fuels=rows.fuels)


def current_records(project: Project) -> list[Record]:
    return [
        *Reading.objects.filter(project=project).current(),
        *FuelRecord.objects.filter(project=project).current(),
    ]


def current_derivation(project: Project, rows: StoredRows | None = None) -> Derivation:
    """Return the project's data, or the given `rows`, with what its formulas and analyses make of them."""
    rows = rows or rows_at(project.pk, project.revision)
    return Derivation(project, (*rows.readings, *rows.fuels))


def ended_records(project: Project, days: Span) -> list[Record]:
    """Return the rows of some days that were replaced or withdrawn."""
    return [
        *Reading.objects.filter(project=project).ended().overlapping(days),
        *FuelRecord.objects.filter(project=project).ended().overlapping(days),
    ]


def lock_message(project: Project, since: date) -> str:
    """Return why the data from this day on cannot change now, or an empty text if they can."""
    try:
        check_open(project, since)
    except InputError as error:
        return str(error)
    return ""


@dataclass(kw_only=True)
class CheckedEdit(Edit):
    """An edit with its effect on the formulas. It also ends the stored values that they now give."""

    effect: FormulaEffect


@dataclass(frozen=True)
class StoredCounts:
    """The numbers of a stored edit's rows, and the project's revision after it."""

    added: int
    replaced: int
    unchanged: int
    revision: int

    @classmethod
    def of(cls, project: Project, edit: Edit) -> "StoredCounts":
        return cls(len(edit.added), len(edit.removed), len(edit.same), project.revision)


def check_edit(project: Project, edit: Edit, stored: Sequence[Record] | None = None) -> CheckedEdit:
    """Work out an edit's effect. A caller that has loaded the records near it passes them as `stored`."""
    if stored is None:
        stored = records_near(project, [*edit.added, *(record.value() for record in edit.removed)])
    effect = effect_on_formulas(project, stored, edit)
    return CheckedEdit(edit.added, [*edit.removed, *effect.superseded], edit.same, effect=effect)


def fits_declaration(project: Project, rows: Iterable[Row]) -> bool:
    """Return whether the project still has each reading's symbol, in a unit of that reading's kind."""
    monitored = project.monitoring_declaration.monitored
    known = {
        (declared.symbol, unit(name).dimension) for declared in monitored for name in declared.kind.units
    }
    given = {(row.symbol, row.measure.unit) for row in rows if isinstance(row, ReadingRow)}
    return all((symbol, unit(name).dimension) in known for symbol, name in given)


class PendingEdit:
    """An edit that is ready for its transaction. Every way of saving ends here.

    Making one does all the slow work, so do that outside any transaction. `changes_before` counts the changes that
    the transaction will make before it stores this one.
    """

    def __init__(
        self,
        project: Project,
        edit: CheckedEdit,
        origin: str,
        reason: str,
        *,
        changes_before: int = 0,
        progress: Progress = lambda share: None,
    ) -> None:
        if edit.effect.problems:
            raise InputError(*edit.effect.problems)
        if edit.removed and not reason:
            old = listed((f"{record} ({describe(record.value())})" for record in edit.removed), most=6)
            count = counted(len(edit.removed), "stored row")
            raise InputError.at(origin, f"This changes {count}, and a correction needs a reason: {old}.")
        self._edit, self._summary = edit, f"{origin}: {edit.summary}"
        self._revision = project.revision + changes_before + 1
        self._since = min(first_changed_day(edit, project.monitoring_declaration), edit.effect.since)
        # The transaction asks again. Asking now saves writing rows that a lock would refuse.
        check_open(project, self._since)
        self._details: ChangeDetails = audit_details(edit) | {"reason": reason}
        self._writer = RowWriter(project, edit, self._revision)
        self._writer.stage(progress)

    def store(self, change: Change) -> None:
        if change.revision != self._revision:
            raise ProjectChanged
        if self._edit.added or self._edit.removed:
            self._writer.publish()
            change.record(self._summary, since=self._since, **self._details)


def retry_if_changed(project: Project, attempt: Callable[[], T]) -> T:
    """Call `attempt` with the project refreshed, and again if a colleague changes the project meanwhile."""
    for _ in range(MOST_ATTEMPTS - 1):
        with suppress(ProjectChanged):
            project.refresh_from_db()
            return attempt()
    project.refresh_from_db()
    return attempt()


def add_rows(user: User, project: Project, rows: Sequence[Row], origin: str, reason: str = "") -> CheckedEdit:
    """Store all of the rows, or none."""

    def attempt() -> CheckedEdit:
        if not fits_declaration(project, rows):
            raise InputError.at("", "The project's channels have changed meanwhile, so nothing was saved.")
        stored = records_near(project, rows)
        merged = merge(stored, rows, project.monitoring_declaration, analysed_fuels(project))
        edit = check_edit(project, merged, stored)
        pending = PendingEdit(project, edit, origin, reason)
        with changing(project, user, as_seen=False, action=Action.ENTER_DATA) as change:
            pending.store(change)
        return edit

    try:
        return retry_if_changed(project, attempt)
    except ProjectChanged:
        if len(rows) > MOST_ROWS_AT_ONCE:
            raise
    # Many programs are saving at once. A small save now takes its turn under the lock, so that it cannot starve.
    with transaction.atomic():
        lock_project(project.pk, user, Action.ENTER_DATA)
        return retry_if_changed(project, attempt)


def apply_edit(user: User, project: Project, edit: CheckedEdit, origin: str, reason: str) -> None:
    """Store an edit, unless the project has changed since the caller loaded it."""
    pending = PendingEdit(project, edit, origin, reason)
    with changing(project, user, action=Action.ENTER_DATA) as change:
        pending.store(change)


def withdraw_record(user: User, project: Project, record: Record, reason: str) -> None:
    apply_edit(user, project, check_edit(project, Edit(removed=[record])), str(record), reason)


def _by_period(rows: Iterable[Row]) -> dict[str, str]:
    found: dict[str, list[str]] = {}
    for row in sorted(rows, key=lambda row: (row.span, subject_of(row), describe(row))):
        found.setdefault(f"{subject_of(row)}, {row.span}", []).append(describe(row))
    return {key: " + ".join(texts) for key, texts in found.items()}


def audit_details(edit: Edit) -> ChangeDetails:
    """Return the old and new values, corrections first. A large edit gets its first ones and a digest of all."""
    sides = {"before": _by_period(record.value() for record in edit.removed), "after": _by_period(edit.added)}
    keys = list(sides["before"] | sides["after"])[:MOST_AUDITED_ROWS]
    excerpt = {
        side: {key: rows[key][:LONGEST_AUDITED_TEXT] for key in keys if key in rows}
        for side, rows in sides.items()
    }
    if excerpt != sides:
        for side, rows in sides.items():
            digest = hashlib.sha256(json.dumps(rows, sort_keys=True).encode()).hexdigest()
            excerpt[side]["All values"] = f"{len(rows)}, SHA-256 {digest}"
    return {"before": excerpt["before"], "after": excerpt["after"]}
