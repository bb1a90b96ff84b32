"""Changes to monitoring data."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from calculations import methodologies
from calculations.common.checks import FixLocation, warning
from calculations.common.formatting import counted, listed
from calculations.common.problems import InputError
from calculations.inputs import project as values
from cdmportal.accounts.models import User
from cdmportal.monitoring.models import FuelRecord, Reading, Record, record_of
from cdmportal.monitoring.services.merging import Edit, Row, described, first_changed_day, merge, subject
from cdmportal.monitoring.services.raw_records import Effect, effect_on_formulas, raw_project
from cdmportal.monitoring.services.series import files_of, hours_of
from cdmportal.monitoring.services.series_rereading import refusals_of_series
from cdmportal.projects.locks.services import check_open
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import Change, changing

MOST_IN_THE_TRAIL, LONGEST_IN_THE_TRAIL = 50, 1000


def with_data(project: values.Project, project_id: int, revision: int) -> values.Project:
    """A project with its monitoring data as they were at one revision."""
    refusals = refusals_of_series(project_id, revision)
    streams = {
        stream: files_of(project_id, stream.key, revision)
        for stream in methodologies.find(project.methodology).streams
    }
    notes = (note for found in streams.values() for file in found for note in file.notes)
    return replace(
        project,
        notes=(
            *project.notes,
            *refusals,
            *(warning("file-note", note, FixLocation("data")) for note in notes),
        ),
        series={it.key: hours_of(it, found, project.timezone) for it, found in streams.items() if found},
        readings=tuple(it.value() for it in Reading.objects.filter(project_id=project_id).at(revision)),
        fuels=tuple(it.value() for it in FuelRecord.objects.filter(project_id=project_id).at(revision)),
    )


def current_records(project: Project) -> list[Record]:
    return [
        *Reading.objects.filter(project=project).current(),
        *FuelRecord.objects.filter(project=project).current(),
    ]


def current_raw_project(project: Project) -> values.Project:
    """Return the project's channels and formulas with its data as they are now."""
    return raw_project(project, (record.value() for record in current_records(project)))


def ended_records(project: Project) -> list[Record]:
    """Return the rows that were replaced or withdrawn."""
    return [
        *Reading.objects.filter(project=project).exclude(removed_in=None),
        *FuelRecord.objects.filter(project=project).exclude(removed_in=None),
    ]


def lock_on(project: Project, since: date) -> str:
    """Return why the data from this day on cannot change now, or an empty text if they can."""
    try:
        check_open(project, since)
    except InputError as error:
        return str(error)
    return ""


def add_rows(
    user: User,
    project: Project,
    rows: Sequence[Row],
    origin: str,
    reason: str = "",
    *,
    is_import: bool = False,
) -> Edit:
    """Store rows from a file: all of them, or none. An import is stored as it is, because its export must open."""
    with changing(project, user, as_seen=False) as change:
        stored = current_records(project)
        edit = merge(stored, rows, project.monitoring_declaration)
        effect = Effect() if is_import else settle_formulas(change.project, stored, edit)
        store_edit(change, edit, origin, reason, effect)
    return edit


def apply_edit(user: User, project: Project, edit: Edit, origin: str, reason: str) -> None:
    with changing(project, user) as change:
        store_edit(change, edit, origin, reason)


def withdraw_record(user: User, project: Project, record: Record, reason: str) -> None:
    apply_edit(user, project, Edit(removed=[record]), str(record), reason)


def summary(edit: Edit) -> str:
    parts = {
        "added": len(edit.added),
        "replaced or withdrawn": len(edit.removed),
        "unchanged": len(edit.same),
    }
    return (
        ", ".join(f"{counted(count, 'row')} {verb}" for verb, count in parts.items() if count) or "no change"
    )


def settle_formulas(project: Project, stored: Sequence[Record], edit: Edit) -> Effect:
    """Return an edit's effect on the formulas, and add to the edit the stored values that they now give."""
    effect = effect_on_formulas(project, stored, edit)
    edit.removed += effect.superseded
    return effect


def store_edit(change: Change, edit: Edit, origin: str, reason: str, effect: Effect | None = None) -> None:
    """Every way of saving ends here. Without `effect`, the edit's effect on the formulas is worked out first."""
    effect = effect or settle_formulas(change.project, current_records(change.project), edit)
    if effect.problems:
        raise InputError(*effect.problems)
    if edit.removed and not reason:
        old = listed((f"{record} ({described(record.value())})" for record in edit.removed), most=6)
        cause = f"This changes {counted(len(edit.removed), 'stored row')}, and a correction needs a reason: {old}."
        raise InputError.at(origin, cause)
    if not (edit.added or edit.removed):
        return
    records = list(map(record_of, edit.added))
    for record in records:
        record.project, record.added_in = change.project, change.revision
    for record in edit.removed:
        record.removed_in = change.revision
    Reading.objects.bulk_update([it for it in edit.removed if isinstance(it, Reading)], ["removed_in"], 500)
    FuelRecord.objects.bulk_update(
        [it for it in edit.removed if isinstance(it, FuelRecord)], ["removed_in"], 500
    )
    Reading.objects.bulk_create([record for record in records if isinstance(record, Reading)], 500)
    FuelRecord.objects.bulk_create([record for record in records if isinstance(record, FuelRecord)], 500)
    change.record(
        f"{origin}: {summary(edit)}",
        since=min(first_changed_day(edit, change.project.monitoring_declaration), effect.since),
        reason=reason,
        **_for_the_trail(edit),
    )


def _by_period(rows: Iterable[Row]) -> dict[str, str]:
    found: dict[str, list[str]] = {}
    for row in sorted(rows, key=lambda it: (it.span, subject(it), described(it))):
        found.setdefault(f"{subject(row)}, {row.span}", []).append(described(row))
    return {key: " + ".join(texts) for key, texts in found.items()}


def _for_the_trail(edit: Edit) -> dict[str, Any]:
    """The old and new values, corrections first. Of a large edit: the first of them, and a digest of all."""
    sides = {"before": _by_period(it.value() for it in edit.removed), "after": _by_period(edit.added)}
    keys = list(sides["before"] | sides["after"])[:MOST_IN_THE_TRAIL]
    kept = {
        side: {key: rows[key][:LONGEST_IN_THE_TRAIL] for key in keys if key in rows}
        for side, rows in sides.items()
    }
    if kept != sides:
        for side, rows in sides.items():
            digest = hashlib.sha256(json.dumps(rows, sort_keys=True).encode()).hexdigest()
            kept[side]["All values"] = f"{len(rows)}, SHA-256 {digest}"
    return kept
