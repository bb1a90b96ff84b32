"""What a change of the data, the channels or the formulas does to the values that are worked out from them."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from calculations import methodologies
from calculations.common.problems import InputError, Problem, Problems
from calculations.derivation.derived_values import has_amount, with_derived_values
from calculations.graph.quantity import Derived
from calculations.inputs.faults import Fault, fault_checks, refuse_contradictions
from calculations.inputs.formulas import ALWAYS
from calculations.inputs.project import FuelRow
from calculations.inputs.project import Project as ProjectInput
from calculations.inputs.project import Reading as ReadingRow
from calculations.readers.project.raw_records import (
    LONGEST_NAME,
    RAW_RECORD_KEYS,
    read_channels,
    read_formulas,
    reserved_names,
)
from calculations.readers.settings.section import Section
from calculations.readers.values.headings import folded
from cdmportal.accounts.models import User
from cdmportal.monitoring.models import Record
from cdmportal.monitoring.services.merging import Edit, Row, identity_of, measures_of
from cdmportal.projects.models import PLACE, Project
from cdmportal.projects.services.changes import changing

# Channels or formulas by their names, as `project.toml` writes them.
Declarations = Mapping[str, object]


def raw_project(
    project: Project,
    rows: Iterable[Row],
    channels: Declarations | None = None,
    formulas: Declarations | None = None,
) -> ProjectInput:
    """Return just enough of a project to work out its formulas. Raises `InputError` if they cannot be read."""
    tables = {
        "channels": project.channels if channels is None else channels,
        "formulas": project.formulas if formulas is None else formulas,
    }
    problems, rows = Problems(), list(rows)
    section = Section(tables, PLACE, problems, RAW_RECORD_KEYS)
    read = read_channels(section, project.declaration)
    parsed = read_formulas(section, project.declaration, read)
    problems.raise_any()
    return ProjectInput(
        name=project.name,
        methodology=project.methodology,
        version=project.version,
        country=project.country,
        start_date=project.start_date,
        year_starts=(1, 1),
        crediting_periods=(),
        readings=tuple(row for row in rows if isinstance(row, ReadingRow)),
        fuels=tuple(row for row in rows if isinstance(row, FuelRow)),
        channels=read,
        formulas=parsed,
    )


def derived_rows(derived: ProjectInput) -> list[Row]:
    """The rows of a derived project that have a value from a formula or from analyses."""
    rows: tuple[Row, ...] = (*derived.readings, *derived.fuels)
    return [row for row in rows if any(isinstance(measure, Derived) for measure in measures_of(row).values())]


@dataclass(frozen=True)
class FormulaEffect:
    # The worked-out rows that are new or different, and those that they replace or that are gone.
    results: list[Row] = field(default_factory=list)
    outdated: list[Row] = field(default_factory=list)
    # These refuse the change.
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Stored values that a formula now gives. They must be withdrawn with the change.
    superseded: list[Record] = field(default_factory=list)
    # The first day whose figures can move. An analysis or a register reaches back before its own day.
    since: date = date.max


def _fault_key(fault: Fault) -> tuple[object, ...]:
    return fault.code, fault.subject, fault.span


def effect_between(before: ProjectInput, after: ProjectInput, records: Iterable[Record]) -> FormulaEffect:
    """Compare two raw projects. `records` are the stored rows of `after` that a formula may supersede."""
    methodology = methodologies.find(after.methodology)
    before, trial = with_derived_values(before, methodology), with_derived_values(after, methodology)
    rivals = {(fault.subject, fault.span) for fault in trial.faults if fault.code == "formula-conflict"}
    superseded = [record for record in records if rivals and _is_rival(record.value(), rivals)]
    settled = {("formula-conflict", record.value().subject, record.span) for record in superseded}
    known = set(map(_fault_key, before.faults))
    faults = [fault for fault in trial.faults if _fault_key(fault) not in known | settled]
    old, new = ({identity_of(row): row for row in derived_rows(side)} for side in (before, trial))
    results = [row for key, row in new.items() if key not in old]
    outdated = [row for key, row in old.items() if key not in new]
    try:
        refuse_contradictions(faults)
        problems = []
    except InputError as error:
        problems = list(error.problems)
    # The first reading of a register has no partner, and the pages of formulas tell of unused channels.
    doubts = [
        fault for fault in faults if not (fault.refused_at or fault.is_edge or fault.code == "channel-unused")
    ]
    notes = [check.message for check in fault_checks(doubts, [ALWAYS], date.max)]
    since = min((row.span.start for row in (*results, *outdated)), default=date.max)
    return FormulaEffect(results, outdated, problems, notes, superseded, since)


def _is_rival(row: Row, rivals: Collection[object]) -> bool:
    return has_amount(row) and (row.subject, row.span) in rivals


def effect_on_formulas(project: Project, stored: Sequence[Record], edit: Edit) -> FormulaEffect:
    """Return what an edit of the monitoring data does to the formulas' results and the analyses' means."""
    has_analyses = any(getattr(row, "is_analysis", False) for row in (*stored, *edit.added))
    if not (project.formulas or project.channels or has_analyses):
        return FormulaEffect()
    removed = {(type(record), record.pk) for record in edit.removed}
    rows = [(record, record.value()) for record in stored]
    kept = [(record, row) for record, row in rows if (type(record), record.pk) not in removed]
    before = raw_project(project, (row for _, row in rows))
    after = raw_project(project, (*(row for _, row in kept), *edit.added))
    # A value that the file itself repeats is a conflict in the file, and not an old value to withdraw.
    repeated = set(map(identity_of, edit.same))
    return effect_between(before, after, (record for record, row in kept if identity_of(row) not in repeated))


def channel_name_for(label: str, project: Project, taken: Iterable[str] = ()) -> str:
    """Return a free name for a channel, made from its label. `taken` has names that are not stored yet."""
    plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower()
    stem = "_".join(re.findall(r"[a-z0-9]+", plain))
    stem = (stem if stem[:1].isalpha() else f"channel_{stem}")[: LONGEST_NAME - 4].strip("_")
    labels = (channel.get("label", "") for channel in project.channels.values())
    used = {*reserved_names(project.declaration), *map(folded, (*project.channels, *labels, *taken))}
    names = (stem, *(f"{stem}_{number}" for number in range(2, len(used) + 2)))
    return next(name for name in names if folded(name) not in used)


def add_channels(user: User, project: Project, channels: Declarations) -> None:
    """Declare new channels. They have neither data nor formulas yet, so no figure moves."""
    with changing(project, user, as_seen=False) as change:
        current = change.project
        if new := {
            name: channel for name, channel in channels.items() if current.channels.get(name) != channel
        }:
            if taken := new.keys() & current.channels.keys():
                raise InputError.at("", f"There is a channel {min(taken)} already.")
            current.channels = {**current.channels, **new}
            raw_project(current, ())
            current.save(update_fields=["channels"])
            change.record(f"Added the channels {', '.join(new)}"[:200], since=date.max, after=new)
    project.channels = current.channels
