"""Changes to a project's channels and formulas. They are versioned, audited and locked like any other input."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from django.db import transaction

from calculations.common.formatting import counted, listed
from calculations.common.periods import merged
from calculations.common.problems import InputError
from calculations.common.units import unit
from calculations.derivation.formula_results import FormulaResults
from calculations.inputs.project import Project as ProjectInput
from calculations.methodologies.declaration import Methodology
from cdmportal.accounts.models import User
from cdmportal.monitoring.models import Reading, Record
from cdmportal.monitoring.services.data import apply_edit, current_records
from cdmportal.monitoring.services.merging import Edit
from cdmportal.monitoring.services.raw_records import Declarations, FormulaEffect, effect_between, raw_project
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import changing


def effect_of_change(
    project: Project, records: Sequence[Record], channels: Declarations, formulas: Declarations
) -> FormulaEffect:
    """Return what other channels and formulas would do to the stored data. Raises if they cannot be read."""
    rows = [record.value() for record in records]
    before, after = raw_project(project, rows), raw_project(project, rows, channels, formulas)
    for reading in after.readings:
        channel = after.channels.get(reading.symbol)
        if channel and reading.measure.dimension != unit(channel.unit).dimension:
            cause = f"{channel.label} has values such as {reading.measure}, which do not fit the new unit."
            raise InputError.at("unit", cause)
    effect = effect_between(before, after, records)
    removed = project.channels.keys() - channels.keys()
    orphans = [record for record in records if isinstance(record, Reading) and record.symbol in removed]
    since = min(effect.since, _first_day_with_another_formula(before, after, project.declaration))
    return replace(effect, superseded=[*effect.superseded, *orphans], since=since)


def _first_day_with_another_formula(
    before: ProjectInput, after: ProjectInput, methodology: Methodology
) -> date:
    """Two formulas with the same results can still differ in credits, if one of their meters was late."""
    old, new = (
        {
            (result.span, result.formula.subject, result.formula.term.text)
            for result in FormulaResults(side, methodology).results
        }
        for side in (before, after)
    )
    return min((span.start for span, *_ in old ^ new), default=date.max)


def superseded_text(records: Sequence[Record]) -> str:
    return f"{counted(len(records), 'stored value')} for {listed(merged(record.span for record in records))}"


def change_formulas(
    user: User,
    project: Project,
    channels: Declarations,
    formulas: Declarations,
    summary: str,
    reason: str = "",
    *,
    withdraw_superseded: bool = False,
) -> FormulaEffect:
    """Replace the project's channels and formulas. The caller's `project` must be as it is stored."""
    before = {"channels": project.channels, "formulas": project.formulas}
    after = {"channels": channels, "formulas": formulas}
    effect = effect_of_change(project, current_records(project), channels, formulas)
    if effect.problems:
        raise InputError(*effect.problems)
    if effect.superseded and not withdraw_superseded:
        cause = (
            f"This takes the place of {superseded_text(effect.superseded)}. Confirm that they are withdrawn."
        )
        raise InputError.at("withdraw_superseded", cause)
    if (effect.outdated or effect.superseded) and not reason:
        raise InputError.at(
            "reason", "This changes values that the project already has, so it needs a reason."
        )
    if before == after:
        return effect
    with transaction.atomic():
        if effect.superseded:
            apply_edit(user, project, Edit(removed=effect.superseded), summary, reason)
        with changing(project, user) as change:
            _refuse_metered(change.project, project.channels.keys() - channels.keys())
            change.project.channels, change.project.formulas = channels, formulas
            change.project.save(update_fields=["channels", "formulas"])
            change.record(
                summary,
                since=effect.since,
                reason=reason,
                before=_entries_that_differ(before, after),
                after=_entries_that_differ(after, before),
            )
    project.channels, project.formulas = channels, formulas
    return effect


def _refuse_metered(project: Project, removed: set[str]) -> None:
    for meter in project.meters.all():
        if removed & {meter.subject, meter.compared_with}:
            raise InputError.at(
                "", f"The meter {meter} belongs to this channel. Change or remove the meter first."
            )


def _entries_that_differ(
    tables: dict[str, Declarations], others: dict[str, Declarations]
) -> dict[str, object]:
    nouns = {"channels": "Channel", "formulas": "Formula for"}
    return {
        f"{nouns[key]} {name}": entry
        for key, table in tables.items()
        for name, entry in table.items()
        if others[key].get(name) != entry
    }
