"""Warnings about new rows that can be stored, but may be wrong."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import median

from django.utils import timezone

from calculations.common.bulk import group_by
from calculations.common.formatting import day_text, listed, precise
from calculations.common.periods import Span, merged, uncovered
from calculations.defaults import shipped_factors
from calculations.inputs.project import FuelRow, Reading
from calculations.quality.fuel_rates import unusual_fuel_rates
from calculations.quality.jumps import jumps
from calculations.tools.fuel import MEASURES, defaults_needed
from calculations.tools.fuel_checks import fuel_properties
from cdmportal.monitoring.models import Record, Row
from cdmportal.monitoring.services.grid_sheets import register_months, useful_spans
from cdmportal.monitoring.services.merging import Edit, amount_of, identity_of, is_stock, subject_of
from cdmportal.monitoring.services.raw_records import FormulaEffect
from cdmportal.projects.models import Project

FAR_OUTSIDE = 2
USUAL_ROWS = 12
MOST_NUMBERS = 100


@dataclass(frozen=True)
class NewOutput:
    """The output that an edit adds or corrects. Its size tells one plant's file from another's."""

    label: str
    amount: float
    unit: str
    # Its size a day, against that of the project's latest rows. A project's first rows have none.
    times_usual: float | None
    # These are its latest rows' numbers as they were given, without any 0.
    numbers: Sequence[float] = ()


def new_output(project: Project, effect: FormulaEffect) -> NewOutput | None:
    declaration = project.declaration
    [declared] = (monitored for monitored in declaration.monitored if monitored.symbol == declaration.output)
    before, after = (
        [row for row in side.derived.readings if row.symbol == declared.symbol]
        for side in (effect.before, effect.after)
    )
    known, unit = set(map(identity_of, before)), declared.kind.units[0]
    if not (new := [row for row in after if identity_of(row) not in known]):
        return None

    def daily(rows: Sequence[Reading]) -> float:
        return sum(row.measure.to(unit) for row in rows) / sum(row.span.days for row in rows)

    running = sorted((row for row in before if row.measure.number > 0), key=lambda row: row.span)
    usual = median(daily([row]) for row in running[-USUAL_ROWS:]) if running else None
    amount = sum(row.measure.to(unit) for row in new)
    numbers = [row.measure.number for row in sorted(new, key=lambda row: row.span) if row.measure.number]
    return NewOutput(
        declared.label, amount, unit, daily(new) / usual if usual else None, numbers[-MOST_NUMBERS:]
    )


def date_warnings(project: Project, rows: Sequence[Row]) -> Iterator[str]:
    """Warn of rows that lie outside the project's periods, or in the future."""
    useful, today = useful_spans(project), timezone.localdate()
    declaration = project.monitoring_declaration
    with_registers = [*useful, *register_months(project)]
    # A register's first reading lies before the periods, and its row may hold other channels too.
    channels = {monitored.symbol for monitored in declaration.monitored if monitored.is_channel}
    if outside := [
        row.span
        for row in rows
        if not any(map(row.span.overlap, with_registers if subject_of(row) in channels else useful))
    ]:
        periods = (
            f"periods here, which start on {day_text(project.first_day)}"
            if project.earlier_periods
            else "periods"
        )
        yield (
            f"The rows for {listed(merged(outside))} lie outside the project's {periods}. "
            "They are kept, but not used. Is a year mistyped?"
        )
    known_at_start = {
        monitored.symbol
        for monitored in declaration.monitored
        if monitored.is_level or monitored.register == "opening"
    }
    if future := [
        row.span
        for row in rows
        if (row.span.start if subject_of(row) in known_at_start else row.span.end) > today
    ]:
        yield (
            f"The rows for {listed(merged(future))} reach into the future, so they cannot have been measured. "
            "Are they a forecast, or is a year mistyped?"
        )


def loss_warnings(edit: Edit, succeeded: Collection[Record]) -> Iterator[str]:
    """Warn of what replaced rows take with them. A formula or another fuel gives the values of the `succeeded` rows."""
    removed = [record.value() for record in edit.removed if record not in succeeded]
    yield from _lost_days(removed, edit)
    yield from _lost_values(removed, edit.added)


def value_warnings(project: Project, edit: Edit, effect: FormulaEffect) -> Iterator[str]:
    """Warn of new values that look like a wrong unit, or like a stored fuel under another name."""
    if not edit.added:
        return
    # Enough wrong rows become the usual, and then it is the stored ones that stand out.
    before, after = (jumps(side.derived, project.declaration) for side in (effect.before, effect.after))
    known = {(jump.subject, jump.span, str(jump.measure)) for jump in before}
    new = [jump for jump in after if (jump.subject, jump.span, str(jump.measure)) not in known]
    for subject in dict.fromkeys(jump.subject for jump in new):
        yield f"{subject}: {listed(jump for jump in new if jump.subject == subject)}. Is the unit right?"
    fuels, added = [row for row in edit.added if isinstance(row, FuelRow)], set(map(id, edit.added))
    yield from _twice_stored(fuels, (row for row in effect.after.raw.fuels if id(row) not in added))
    yield from _far_from_the_ipcc(fuels, {str(jump.measure) for jump in new})


def has_fuel_rate(project: Project) -> bool:
    """Return whether the project makes electricity from fuel."""
    declaration = project.declaration
    [output] = (monitored for monitored in declaration.monitored if monitored.symbol == declaration.output)
    return declaration.burns_fuel and output.kind.units[0] == "MWh"


def fuel_rate_warnings(project: Project, edit: Edit, effect: FormulaEffect) -> Iterator[str]:
    """Warn where a power plant's fuel and generation, new or stored, no longer fit each other as they usually do."""
    if not has_fuel_rate(project):
        return
    new = merged(row.span for row in (*edit.added, *effect.results))
    if rates := list(unusual_fuel_rates(effect.after.derived, project.declaration.output, new)):
        yield f"The fuel energy for each MWh is {listed(rates)}. Is all the fuel there, and is the output net?"


def stock_warnings(edit: Edit, effect: FormulaEffect) -> Iterator[str]:
    """Say how to get the fuel burnt, where a plant keeps only its stocks and receipts."""
    added = (row for row in edit.added if isinstance(row, FuelRow))
    accounts = (row for row in added if is_stock(row) and "closing_stock" in row.measures)
    for fuel, rows in group_by(accounts, lambda row: row.fuel).items():
        burnt = merged(
            row.span for row in effect.after.derived.fuels if row.fuel == fuel and "FC" in row.measures
        )
        if lacking := list(uncovered(merged(row.span for row in rows), burnt)):
            yield (
                f"No {fuel.name} is recorded as burnt for {listed(lacking)}. Its stocks and receipts only check that "
                "amount. To work it out from them, mark each of their columns as “Amount or stock, for a formula”, "
                "and then choose the stock balance."
            )


def _twice_stored(added: Sequence[FuelRow], staying: Iterable[FuelRow]) -> Iterator[str]:
    """Warn of the same amount of two like fuels on the same days, which is usually one fuel under two names."""

    def key(row: FuelRow) -> tuple[object, ...]:
        return row.span, row.use, row.is_analysis, is_stock(row), row.fuel.category, amount_of(row)

    stored = {key(row): row.fuel.name for row in staying if amount_of(row)}
    twice: dict[tuple[str, str], list[Span]] = defaultdict(list)
    for row in added:
        if (other := stored.get(key(row), row.fuel.name)) != row.fuel.name:
            twice[row.fuel.name, other].append(row.span)
    for (name, other), spans in twice.items():
        yield (
            f"{name} has the same amount for {listed(merged(spans))} as the stored {other}, and both would count. "
            "If they are one fuel, keep only one of them."
        )


def _far_from_the_ipcc(rows: Sequence[FuelRow], reported: Collection[str]) -> Iterator[str]:
    """Warn of values far outside the IPCC's range, since a project's first rows have no usual size yet."""
    factors = shipped_factors()
    found: dict[str, list[str]] = defaultdict(list)
    for fuel, symbol, measure in fuel_properties(rows, factors):
        lower, upper = factors.ipcc(fuel, symbol, "lower"), factors.ipcc(fuel, symbol, "upper")
        if not (lower and upper) or measure.dimension != lower.dimension or str(measure) in reported:
            continue
        if not lower.number / FAR_OUTSIDE <= measure.to(lower.unit) <= upper.number * FAR_OUTSIDE:
            bounds = f"{precise(lower.number)} to {upper}"
            subject = f"{MEASURES[symbol][0]} of {fuel.name} is far outside the IPCC's range of {bounds}"
            found[subject].append(f"{measure} ({measure.source})")
    for subject, measures in found.items():
        yield f"{subject}: {listed(measures)}. Is the unit right?"


def _lost_days(removed: Sequence[Row], edit: Edit) -> Iterator[str]:
    """Warn of days that are left empty, as when one month replaces a year."""
    for subject in dict.fromkeys(map(subject_of, removed)):
        old, new = (
            [row.span for row in rows if subject_of(row) == subject]
            for rows in (removed, edit.added + edit.same)
        )
        if lost := list(uncovered(old, new)):
            yield f"A replaced row of {subject} also covered {listed(lost)}, for which there is no new value."


def _lost_values(removed: Sequence[Row], added: Sequence[Row]) -> Iterator[str]:
    """Warn where a default would take the place of a replaced row's own calorific value or CO2 factor."""
    old, new = (
        [(row, defaults_needed(row)) for row in rows if isinstance(row, FuelRow) and "FC" in row.measures]
        for rows in (removed, added)
    )
    for subject in dict.fromkeys(subject_of(row) for row, _ in old):
        for symbol in ("NCV", "EF_CO2"):
            given = merged(
                row.span for row, needs in old if subject_of(row) == subject and symbol not in needs
            )
            lacking = merged(row.span for row, needs in new if subject_of(row) == subject and symbol in needs)
            if lost := [shared for span in lacking for earlier in given if (shared := span.overlap(earlier))]:
                yield (
                    f"The replaced rows of {subject} had their own {symbol} for {listed(lost)}, and the new ones "
                    "have none. The IPCC's default would take its place."
                )
