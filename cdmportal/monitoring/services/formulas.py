"""Changes to a project's channels and formulas. They are versioned, audited and locked like any other input."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace

from django.db import transaction

from calculations.common.formatting import counted, listed
from calculations.common.periods import DAY, Span, merged
from calculations.common.problems import InputError
from calculations.common.units import unit
from calculations.graph.quantity import in_order
from calculations.inputs.channels import Channel
from calculations.inputs.formulas import ALWAYS, Formula
from cdmportal.accounts.models import User
from cdmportal.monitoring.models import Reading, Record
from cdmportal.monitoring.services.data import CheckedEdit, PendingEdit, current_records
from cdmportal.monitoring.services.raw_records import Declarations, Derivation, FormulaEffect, effect_between
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import changing

ROWS_IN_A_PREVIEW = 6


@dataclass(frozen=True)
class FormulaEntry:
    """A formula as it is stored, before it is parsed."""

    subject: str
    span: Span
    text: str
    source: str = ""
    density: str = ""
    basis: str = ""

    @classmethod
    def of(cls, formula: Formula) -> "FormulaEntry":
        density = str(formula.density or "")
        return cls(
            formula.subject, formula.span, formula.term.text, formula.source.note, density, formula.basis
        )


def formulas_table(entries: Iterable[FormulaEntry]) -> dict[str, object]:
    """Return the table `[formulas]`. An entry ends where the next one of its subject starts, if not before."""
    tables: dict[str, list[dict[str, str]]] = {}
    ordered = sorted(entries, key=lambda entry: (entry.subject, entry.span))
    for entry, following in zip(ordered, [*ordered[1:], None], strict=False):
        start = entry.span.start.isoformat() if entry.span.start > ALWAYS.start else ""
        table = {"from": start, "value": entry.text, "source": entry.source, "density": entry.density}
        own = tables.setdefault(entry.subject, [])
        own.append({key: value for key, value in {**table, "basis": entry.basis}.items() if value})
        last = following.span.start - DAY if following and following.subject == entry.subject else ALWAYS.end
        if entry.span.end < last:
            own.append({"from": (entry.span.end + DAY).isoformat(), "value": ""})
    return {
        subject: own[0]["value"] if own == [{"value": own[0]["value"]}] else own
        for subject, own in tables.items()
    }


def with_entry(formulas: Sequence[Formula], entry: FormulaEntry) -> dict[str, object]:
    """Return the table `[formulas]` with one more formula."""
    span, others = entry.span, list(map(FormulaEntry.of, formulas))
    of_subject = [other for other in others if other.subject == entry.subject]
    if any(other.span.start == span.start for other in of_subject):
        cause = "Another formula for this value holds from the same day. Give a later day, or edit that one."
        raise InputError.at("start", cause)
    # After a formula for a few days, such as while a meter is out, the usual one holds again.
    resumed = [
        replace(other, span=Span(span.end + DAY, other.span.end))
        for other in of_subject
        if other.span.start < span.start and span.end < other.span.end
    ]
    return formulas_table([*others, entry, *resumed])


def effect_of_change(project: Project, channels: Declarations, formulas: Declarations) -> FormulaEffect:
    """Return what other channels and formulas would do to the stored data. Raise if they cannot be parsed."""
    records, changed = current_records(project), copy(project)
    changed.channels, changed.formulas = channels, formulas
    rows = [record.value() for record in records]
    before, after = Derivation(project, rows), Derivation(changed, rows)
    for reading in after.raw.readings:
        channel = after.raw.channels.get(reading.symbol)
        if channel and reading.measure.dimension != unit(channel.unit).dimension:
            cause = f"{channel.label} has values such as {reading.measure}, which do not fit the new unit."
            raise InputError.at("unit", cause)
    effect = effect_between(before, after, records)
    removed = project.channels.keys() - channels.keys()
    orphans = [record for record in records if isinstance(record, Reading) and record.symbol in removed]
    # Two formulas with the same results can still differ in credits, if one of their meters was late.
    old, new = (
        {(result.span, result.formula.subject, result.formula.term.text) for result in side.formulas.results}
        for side in (before, after)
    )
    since = min([effect.since, *(span.start for span, *_ in old ^ new)])
    return replace(effect, superseded=[*effect.superseded, *orphans], since=since)


@dataclass
class FormulaPreview:
    """What a formula would give, while it is being edited."""

    problems: list[str]
    text: str = ""
    unit: str = ""
    channels: list[Channel] = field(default_factory=list)
    # The first periods, each with its channels' values and its result.
    rows: list[tuple[Span, list[float], float]] = field(default_factory=list)
    periods: int = 0
    notes: list[str] = field(default_factory=list)
    superseded: str = ""


def preview_formula(project: Project, formulas: Declarations, entry: FormulaEntry) -> FormulaPreview:
    """Return the first results of `entry`, which is one of `formulas`."""
    effect, key = effect_of_change(project, project.channels, formulas), (entry.subject, entry.span.start)
    raw = effect.after.raw
    formula = next(formula for formula in raw.formulas if (formula.subject, formula.span.start) == key)
    results = [result for result in effect.after.formulas.results if result.formula is formula]
    rows = []
    for result in results[:ROWS_IN_A_PREVIEW]:
        column, row = result.measure.column, result.measure.row
        terms = {
            node.name.symbol: node for node in in_order([column]) if node.name and node.rows is column.rows
        }
        rows.append((result.span, [terms[name].at(row) for name in formula.channels], column.at(row)))
    channels = [raw.channels[name] for name in formula.channels]
    superseded = superseded_text(effect.superseded) if effect.superseded else ""
    problems = list(map(str, effect.problems))
    return FormulaPreview(
        problems, entry.text, formula.unit, channels, rows, len(results), effect.notes, superseded
    )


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
    effect = effect_of_change(project, channels, formulas)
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
    withdrawal = PendingEdit(project, CheckedEdit(removed=effect.superseded, effect=effect), summary, reason)
    with transaction.atomic():
        with changing(project, user) as change:
            withdrawal.store(change)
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
