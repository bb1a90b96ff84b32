"""Loading and changing a project's monitoring data."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

from calculations import methodologies
from calculations.common.checks import FixLocation, warning
from calculations.common.formatting import counted, listed
from calculations.common.problems import InputError
from calculations.common.units import unit
from calculations.inputs.project import Project as ProjectInputs
from calculations.inputs.project import Reading as ReadingRow
from cdmportal.accounts.models import User
from cdmportal.core.audit import ChangeDetails
from cdmportal.monitoring.models import FuelRecord, Reading, Record, Row, record_of
from cdmportal.monitoring.services.loading import rows_at
from cdmportal.monitoring.services.merging import Edit, describe, first_changed_day, merge, subject_of
from cdmportal.monitoring.services.raw_records import Derivation, FormulaEffect, effect_on_formulas
from cdmportal.monitoring.services.series import files_of, hours_of
from cdmportal.monitoring.services.series_rereading import refusals_of_series
from cdmportal.projects.locks.services import check_open
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import Change, changing

MOST_AUDITED_ROWS, LONGEST_AUDITED_TEXT = 50, 1000


def with_data(project: ProjectInputs, project_id: int, revision: int) -> ProjectInputs:
    """Return a project with its monitoring data as they were at one revision."""
    rows, refusals = rows_at(project_id, revision), refusals_of_series(project_id, revision)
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
        series={
            stream.key: hours_of(stream, found, project.timezone)
            for stream, found in streams.items()
            if found
        },
        readings=rows.readings,
        fuels=rows.fuels,
    )


def current_records(project: Project) -> list[Record]:
    return [
        *Reading.objects.filter(project=project).current(),
        *FuelRecord.objects.filter(project=project).current(),
    ]


def current_derivation(project: Project) -> Derivation:
    """Return the project's data as they are now, with what its formulas and analyses make of them."""
    return Derivation(project, (record.value() for record in current_records(project)))


def ended_records(project: Project) -> list[Record]:
    """Return the rows that were replaced or withdrawn."""
    return [
        *Reading.objects.filter(project=project).exclude(removed_in=None),
        *FuelRecord.objects.filter(project=project).exclude(removed_in=None),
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


def check_edit(project: Project, stored: Sequence[Record], edit: Edit) -> CheckedEdit:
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


def add_rows(user: User, project: Project, rows: Sequence[Row], origin: str, reason: str = "") -> CheckedEdit:
    """Store all of the rows, or none."""
    with changing(project, user, as_seen=False) as change:
        stored = current_records(project)
        edit = check_edit(change.project, stored, merge(stored, rows, project.monitoring_declaration))
        store_edit(change, edit, origin, reason)
    return edit


def apply_edit(user: User, project: Project, edit: Edit, origin: str, reason: str) -> None:
    with changing(project, user) as change:
        store_edit(change, check_edit(project, current_records(project), edit), origin, reason)


def withdraw_record(user: User, project: Project, record: Record, reason: str) -> None:
    apply_edit(user, project, Edit(removed=[record]), str(record), reason)


def store_edit(change: Change, edit: CheckedEdit, origin: str, reason: str) -> None:
    """Write an edit and its audit entry. Every way of saving ends here."""
    effect = edit.effect
    if effect.problems:
        raise InputError(*effect.problems)
    if edit.removed and not reason:
        old = listed((f"{record} ({describe(record.value())})" for record in edit.removed), most=6)
        cause = f"This changes {counted(len(edit.removed), 'stored row')}, and a correction needs a reason: {old}."
        raise InputError.at(origin, cause)
    if not (edit.added or edit.removed):
        return
    records = list(map(record_of, edit.added))
    for record in records:
        record.project, record.added_in = change.project, change.revision
    for record in edit.removed:
        record.removed_in = change.revision
    Reading.objects.bulk_update(
        [record for record in edit.removed if isinstance(record, Reading)], ["removed_in"], 500
    )
    FuelRecord.objects.bulk_update(
        [record for record in edit.removed if isinstance(record, FuelRecord)], ["removed_in"], 500
    )
    Reading.objects.bulk_create([record for record in records if isinstance(record, Reading)], 500)
    FuelRecord.objects.bulk_create([record for record in records if isinstance(record, FuelRecord)], 500)
    change.record(
        f"{origin}: {edit.summary}",
        since=min(first_changed_day(edit, change.project.monitoring_declaration), effect.since),
        **audit_details(edit) | {"reason": reason},
    )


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
