"""What may be wrong with new rows, though each of them can be read."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from django.utils import timezone

from calculations.common.formatting import listed, precise
from calculations.common.periods import Span, merged, uncovered
from calculations.defaults import shipped_factors
from calculations.derivation.derived_values import with_derived_values
from calculations.inputs.project import FuelRow
from calculations.quality.jumps import Jump, jumps_among
from calculations.tools.fuel import MEASURES, defaults_needed
from calculations.tools.fuel_checks import fuel_properties
from cdmportal.monitoring.models import Record
from cdmportal.monitoring.services.grid_sheets import register_months, useful_spans
from cdmportal.monitoring.services.merging import Edit, Row, amount_of, is_stock, subject_of
from cdmportal.monitoring.services.raw_records import raw_project
from cdmportal.projects.models import Project

FAR_OUTSIDE = 2


def date_warnings(project: Project, rows: Sequence[Row]) -> Iterator[str]:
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
        yield (
            f"The rows for {listed(merged(outside))} lie outside the project's periods. "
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


def edit_warnings(
    project: Project, edit: Edit, stored: Sequence[Record], succeeded: Collection[Record] = ()
) -> Iterator[str]:
    """The `succeeded` rows go because a formula or another fuel gives their values, so their days lose nothing."""
    removed = [record.value() for record in edit.removed if record not in succeeded]
    yield from _lost_days(removed, edit)
    yield from _lost_values(removed, edit.added)
    yield from value_warnings(project, edit, stored)


def value_warnings(project: Project, edit: Edit, stored: Sequence[Record]) -> Iterator[str]:
    if not edit.added:
        return
    before = {record: record.value() for record in stored}
    gone = set(edit.removed)
    after = [*(row for record, row in before.items() if record not in gone), *edit.added]
    # Enough wrong rows become the usual, and then it is the stored ones that stand out.
    known = {(jump.subject, jump.span, str(jump.measure)) for jump in _jumps(project, before.values())}
    new = [
        jump for jump in _jumps(project, after) if (jump.subject, jump.span, str(jump.measure)) not in known
    ]
    for about in dict.fromkeys(jump.subject for jump in new):
        yield f"{about}: {listed(jump for jump in new if jump.subject == about)}. Is the unit right?"
    fuels = [row for row in edit.added if isinstance(row, FuelRow)]
    yield from _twice_stored(fuels, [row for record, row in before.items() if record not in gone])
    yield from _far_from_the_ipcc(fuels, {str(jump.measure) for jump in new})


def _twice_stored(added: Sequence[FuelRow], staying: Iterable[Row]) -> Iterator[str]:
    """The same amount of two like fuels for the same days is usually one fuel under two names."""

    def key(row: FuelRow) -> tuple[object, ...]:
        return row.span, row.use, row.is_analysis, is_stock(row), row.fuel.category, amount_of(row)

    stored = {key(row): row.fuel.name for row in staying if isinstance(row, FuelRow) and amount_of(row)}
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
    """A project's first rows have no usual size to be compared with. The calculation reports smaller departures."""
    factors = shipped_factors()
    found: dict[str, list[str]] = defaultdict(list)
    for fuel, symbol, measure in fuel_properties(rows, factors):
        lower, upper = factors.ipcc(fuel, symbol, "lower"), factors.ipcc(fuel, symbol, "upper")
        if not (lower and upper) or measure.dimension != lower.dimension or str(measure) in reported:
            continue
        if not lower.number / FAR_OUTSIDE <= measure.to(lower.unit) <= upper.number * FAR_OUTSIDE:
            bounds = f"{precise(lower.number)} to {upper}"
            about = f"{MEASURES[symbol][0]} of {fuel.name} is far outside the IPCC's range of {bounds}"
            found[about].append(f"{measure} ({measure.source})")
    for about, measures in found.items():
        yield f"{about}: {listed(measures)}. Is the unit right?"


def _jumps(project: Project, rows: Iterable[Row]) -> Iterator[Jump]:
    """A register has no usual size, but what the formulas make of it has."""
    derived = with_derived_values(raw_project(project, rows), project.declaration)
    declaration = project.monitoring_declaration
    registers = {monitored.symbol for monitored in declaration.monitored if monitored.register}
    readings = (reading for reading in derived.readings if reading.symbol not in registers)
    return jumps_among(readings, (row for row in derived.fuels if not row.is_analysis), declaration)


def _lost_days(removed: Sequence[Row], edit: Edit) -> Iterator[str]:
    """A month that replaces a year leaves eleven months empty."""
    for about in dict.fromkeys(map(subject_of, removed)):
        old, new = (
            [row.span for row in rows if subject_of(row) == about]
            for rows in (removed, edit.added + edit.same)
        )
        if lost := list(uncovered(old, new)):
            yield f"A replaced row of {about} also covered {listed(lost)}, for which there is no new value."


def _lost_values(removed: Sequence[Row], added: Sequence[Row]) -> Iterator[str]:
    """A year's calorific value is not that of each month that replaces it, so it cannot be carried over."""
    old, new = (
        [(row, defaults_needed(row)) for row in rows if isinstance(row, FuelRow) and "FC" in row.measures]
        for rows in (removed, added)
    )
    for about in dict.fromkeys(subject_of(row) for row, _ in old):
        for symbol in ("NCV", "EF_CO2"):
            had = merged(row.span for row, needs in old if subject_of(row) == about and symbol not in needs)
            lack = merged(row.span for row, needs in new if subject_of(row) == about and symbol in needs)
            if lost := [shared for span in lack for earlier in had if (shared := span.overlap(earlier))]:
                yield (
                    f"The replaced rows of {about} had their own {symbol} for {listed(lost)}, and the new ones "
                    "have none. The IPCC's default would take its place."
                )
