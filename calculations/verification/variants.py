"""Copy a project with some of its values replaced, for the ranking of inputs, a what-if or the misstatement."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np

from calculations.common.units import Measure
from calculations.defaults import Factor, Factors
from calculations.inputs.channels import Channel
from calculations.inputs.hours import DAY_SECONDS, Hours, seconds_of
from calculations.inputs.parameters import Schedule
from calculations.inputs.project import CreditingPeriod, FuelRow, Plant, Project
from calculations.verification.audit_values import AuditValue

Container = TypeVar("Container")
# A value, and the measure that stands in its place.
Change = tuple[AuditValue, Measure]


def relative_size(other: Measure, submitted: Measure) -> float:
    """Return how many times a submitted measure, which is not 0, another is."""
    return other.to(submitted.unit) / submitted.to(submitted.unit)


def _with_means(series: Mapping[str, Hours], changes: Sequence[Change]) -> dict[str, Hours]:
    """Scale all the rows of a day, so that its mean is the other measure."""
    factors: dict[tuple[str, str], dict[int, float]] = {}
    for value, measure in changes:
        if value.series_column and value.span and value.measure.number:
            day = seconds_of(value.span.start) // DAY_SECONDS
            factors.setdefault(value.series_column, {})[day] = relative_size(measure, value.measure)
    changed = dict(series)
    for (stream, column), by_day in factors.items():
        records = changed[stream].records.copy()
        days, positions = np.unique(records["local"] // DAY_SECONDS, return_inverse=True)
        by_hour = np.array([by_day.get(day, 1) for day in days.tolist()])[positions]
        for name in (column, "flow", *["blank_VSG"] * (column == "VSG")):
            records[name] *= by_hour
        changed[stream] = replace(changed[stream], records=records)
    return changed


def _with_factors(factors: Factors, others: Mapping[Factor, Measure]) -> Factors:
    if not others:
        return factors
    entries = (
        replace(factor, number=relative_size(others[factor], factors.measure(replace(factor, number=1))))
        if factor in others
        else factor
        for factor in factors.entries
    )
    return replace(factors, entries=tuple(entries))


def with_measures(project: Project, changes: Sequence[Change]) -> Project:
    """Return the project with other measures for some of its values.

    A crediting period that none of them is part of stays the same object, so its benchmark is not calculated again.
    """
    others = {id(value.measure): measure for value, measure in changes}
    positions = {value.plant_position for value, _ in changes if value.plant_position is not None}
    defaults = {value.default_factor: measure for value, measure in changes if value.default_factor}

    def swap(value: Container) -> Container:
        swapped: object = others.get(id(value), value)
        if isinstance(value, Schedule):
            swapped = Schedule(swap(value.steps))
        elif isinstance(value, dict):
            swapped = {key: swap(item) for key, item in value.items()}
        elif isinstance(value, tuple):
            swapped = tuple(map(swap, value))
        return cast(Container, swapped)

    def fuel(row: FuelRow) -> FuelRow:
        return (
            replace(row, measures=swap(row.measures))
            if any(id(measure) in others for measure in row.measures.values())
            else row
        )

    def plant(old: Plant) -> Plant:
        return replace(old, EG=swap(old.EG), CO2=swap(old.CO2), fuels=tuple(map(fuel, old.fuels)))

    def period(old: CreditingPeriod) -> CreditingPeriod:
        # A position may be that of another period's fleet, in which case nothing of this plant changes.
        plants = old.fleet.plants if old.fleet else ()
        changed = {
            at: new for at in positions if at < len(plants) and (new := plant(plants[at])) != plants[at]
        }
        if old.fleet and changed:
            old = replace(old, fleet=old.fleet.with_plants(changed))
        if old.factors and defaults:
            old = replace(old, factors=_with_factors(old.factors, defaults))
        parameters = swap(old.parameters)
        return old if parameters == old.parameters else replace(old, parameters=parameters)

    def channel(own: Channel) -> Channel:
        changes = (
            replace(change, old=swap(change.old), new=swap(change.new), multiplier=swap(change.multiplier))
            for change in own.replacements
        )
        return replace(own, multiplier=swap(own.multiplier), replacements=tuple(changes))

    return replace(
        project,
        channels={name: channel(own) for name, own in project.channels.items()},
        readings=tuple(
            replace(reading, measure=others[id(reading.measure)])
            if id(reading.measure) in others
            else reading
            for reading in project.readings
        ),
        fuels=tuple(map(fuel, project.fuels)),
        series=_with_means(project.series, changes),
        factors=_with_factors(project.factors, defaults),
        crediting_periods=tuple(map(period, project.crediting_periods)),
    )
