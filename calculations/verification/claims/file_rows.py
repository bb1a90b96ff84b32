"""Turns the rows of a claim's file into readings and fuel rows, through the project's own formulas."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from operator import attrgetter

from calculations.common.bulk import group_by
from calculations.common.formatting import listed
from calculations.common.periods import Span, overlapping
from calculations.derivation.analyses import PROPERTIES
from calculations.derivation.derived_values import has_amount, with_derived_values
from calculations.inputs.faults import fault_checks
from calculations.inputs.project import FuelRow, Project, Reading, Row
from calculations.model.methodology_inputs import MethodologyInputs
from calculations.verification.claims.blocks import AMOUNT, missing_property, scaled

COMPARED = frozenset(symbol for aspect in (AMOUNT, *PROPERTIES) for symbol in aspect)


def derived_rows(
    project: Project, methodology: MethodologyInputs, rows: Sequence[Row], days: Sequence[Span]
) -> tuple[list[Row], list[str]]:
    """Return a claim's rows as the methodology needs them, and notes on what they lack for `days`."""
    own = group_by((row for row in rows if row.subject in project.channels), attrgetter("subject"))
    # Where the claim gives a formula's result itself, that is its figure.
    direct = {row.subject for row in rows if has_amount(row)}
    formulas = tuple(
        formula
        for formula in project.formulas
        if formula.subject not in direct and not own.keys().isdisjoint(formula.channels)
    )
    used = dict.fromkeys(name for formula in formulas for name in formula.channels)
    stored = group_by(project.channel_readings, attrgetter("symbol"))
    # A register needs its reading from before the period, and a formula all its channels.
    lent = [
        row
        for name in used
        for row in overlapping(stored[name], [given.span for given in own.get(name, ())], outside=True)
    ]
    raw = replace(
        project,
        readings=(*(row for row in rows if isinstance(row, Reading)), *lent),
        fuels=tuple(row for row in rows if isinstance(row, FuelRow)),
        channels={name: project.channels[name] for name in used},
        formulas=formulas,
        channel_readings=(),
        is_derived=False,
    )
    derived = with_derived_values(raw, methodology)
    given_days = {
        formula.subject: [row.span for name in formula.channels for row in own.get(name, ())]
        for formula in formulas
    }
    found = [
        row
        for subject, results in group_by(derived.rows, attrgetter("subject")).items()
        for row in (overlapping(results, given_days[subject]) if subject in given_days else results)
    ]
    # Deriving drops a row of fuel that lacks a property, which the portal's rows may still supply.
    kept = {row.source for row in found}
    lacking = [
        row for row in raw.fuels if not row.is_analysis and row.source not in kept and missing_property(row)
    ]
    completed = {(row.subject, row.span) for row in lacking}
    faults = [
        fault for fault in derived.faults if not (fault.is_edge or (fault.subject, fault.span) in completed)
    ]
    notes = [check.message for check in fault_checks(faults, days, date.max)]
    if absent := [project.channels[name].label for name in used if name not in own]:
        notes.append(f"The file lacks these channels, so the portal's values stand in: {listed(absent, 12)}.")
    if unused := [project.channels[name].label for name in own if name not in used]:
        notes.append(
            f"These channels were not compared, because no formula needs them for the claim: {listed(unused, 12)}."
        )
    return [plain for row in (*found, *lacking) if (plain := _plain(row))], notes


def _plain(row: Row) -> Row | None:
    if isinstance(row, Reading):
        return replace(row, measure=scaled(row.measure))
    measures = {symbol: scaled(measure) for symbol, measure in row.measures.items() if symbol in COMPARED}
    return replace(row, measures=measures) if measures else None
