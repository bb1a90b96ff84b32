"""The single values that a period's figures rest on, and a sample of them to hold against their evidence."""

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calculations import methodologies
from calculations.common.formatting import day_text
from calculations.common.periods import DAY, Span, uncovered
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.derivation.formula_results import values_by_channel
from calculations.inputs.channels import MULTIPLIER, Channel
from calculations.inputs.hours import DAY_SECONDS, day_of
from calculations.inputs.parameters import LARGEST, Number, Schedule
from calculations.inputs.project import CreditingPeriod, FuelRow, Plant, Project
from calculations.model.methodology_inputs import data_spans
from calculations.readers.values.numbers import typed_number
from calculations.tools.fuel import MEASURES, STOCK

SMALLEST_SAMPLE = 10
MOST_PLANTS = 12


@dataclass(frozen=True)
class Value:
    # The input that it is one value of, such as a parameter's rows in the period.
    input: str
    # What evidence of it is filed under.
    subject: str
    span: Span | None
    measure: Measure
    # None for the mean of a day of a series, which stands for many rows.
    kind: Number | None
    detail: str = ""
    # Of the years before crediting, which fix the baseline.
    is_historical: bool = False
    # Of days before the period. It moves the period's credits, but not its reductions.
    is_earlier: bool = False

    @property
    def label(self) -> str:
        return ", ".join(str(it) for it in (self.input, self.span, self.detail) if it)

    @property
    def stratum(self) -> object:
        """A sample has one value of each: every input of the period, and every other subject."""
        if self.span and not (self.is_historical or self.is_earlier):
            return self.input
        return self.subject, self.is_historical, self.is_earlier

    def typed(self, text: str) -> Measure:
        """Another value in its place. Without a unit, it has this one's."""
        assert self.kind
        number, unit = typed_number(text)
        other = self.kind.measure(
            number, unit or self.measure.unit, Source("entry", "A value that is being tried")
        )
        other.to(self.measure.dimension)
        return other


def _in_parameter(value: Any) -> Iterator[tuple[str, Measure]]:
    if isinstance(value, Measure):
        yield "", value
    elif isinstance(value, Schedule):
        steps = ((f"from {day_text(day)}" if day.year > 1 else "", it) for day, it in value.steps)
        yield from ((words, it) for words, it in steps if isinstance(it, Measure))
    elif isinstance(value, dict):
        yield from ((fuel.name, it) for fuel, it in value.items() if isinstance(it, Measure))
    elif isinstance(value, tuple):
        yield from ((f"year {number}", it) for number, it in enumerate(value, start=1))


def _of_fuel(row: FuelRow, owner: str, subject: str, span: Span | None) -> Iterator[Value]:
    for symbol, measure in row.measures.items():
        if symbol not in (*STOCK, "GCV_per_NCV"):
            label, kind = MEASURES[symbol]
            yield Value(f"{owner}: {label}", subject, span, measure, kind, row.reference)


def _monitored(project: Project, spans: Sequence[Span], when: str = "") -> Iterator[Value]:
    methodology = methodologies.find(project.methodology).with_channels(project.channels)
    declared = {
        monitored.symbol: monitored for monitored in methodology.monitored if not monitored.reconciles
    }
    of_channels = {
        id(reading) for values in values_by_channel(project).values() for reading in values.behind(spans)
    }
    for reading in sorted(project.readings, key=lambda it: (it.symbol, it.span)):
        counts = id(reading) in of_channels or any(map(reading.span.overlap, spans))
        if counts and (it := declared.get(reading.symbol)):
            yield Value(f"{it.label}{when}", it.symbol, reading.span, reading.measure, it.kind)
    for row in sorted(project.fuels, key=lambda it: (it.subject, it.span, it.reference)):
        if any(map(row.span.overlap, spans)):
            owner = f"Analyses of {row.subject}" if row.is_analysis else row.subject
            yield from _of_fuel(row, f"{owner}{when}", row.subject, row.span)


def _of_registers(project: Project, span: Span) -> Iterator[Value]:
    """The numbers that are set with a register's channel, and so stand in no table."""
    for channel in project.channels.values():
        multipliers = [("", channel.multiplier)]
        for change in channel.replacements:
            day, words = Span(change.day, change.day), f"from {day_text(change.day)}"
            multipliers += [(words, change.multiplier)] if change.day <= span.end else []
            for detail, measure in (("old meter", change.old), ("new meter", change.new)):
                if span.holds(change.day):
                    yield Value(channel.label, channel.name, day, measure, channel.monitored.kind, detail)
        for words, multiplier in multipliers:
            if multiplier:
                yield Value(f"{channel.label}: multiplier", channel.name, None, multiplier, MULTIPLIER, words)


def _of_plant(plant: Plant) -> Iterator[Value]:
    owner = f"Top plant {plant.name}"
    for label, measure, unit in (("Net generation", plant.EG, "MWh"), ("Reported CO2", plant.CO2, "t")):
        if measure:
            yield Value(f"{owner}: {label}", "Fleet", None, measure, Number((unit,), at_most=LARGEST))
    for row in plant.fuels:
        yield from _of_fuel(row, f"{owner}, {row.fuel.name}", "Fleet", None)


def _of_series(project: Project, span: Span) -> Iterator[Value]:
    for stream in methodologies.find(project.methodology).streams:
        if not (hours := project.series.get(stream.key)):
            continue
        records = hours.within(span)
        records = records.compress(records["counted"] > 0)
        days, firsts, day = np.unique(records["local"] // DAY_SECONDS, return_index=True, return_inverse=True)
        for column, words, unit, scale in (
            ("NCG", "concentration", "g/Nm3", 1e6),
            ("VSG", "flow", "Nm3/h", 1),
        ):
            means = np.bincount(day, records[column] / records["counted"]) / np.bincount(day) * scale
            for number, first, mean in zip(days.tolist(), records[firsts], means.tolist(), strict=True):
                on, source = (
                    day_of(number * DAY_SECONDS),
                    Source("cell", place=hours.files[first["file"]].at(int(first["row"]))),
                )
                measure = Measure(float(f"{mean:.6g}"), unit, source)
                yield Value(
                    f"{stream.label}: {words}",
                    f"{stream.key} {column}",
                    Span(on, on),
                    measure,
                    None,
                    "the day's mean",
                )


def values_of(
    project: Project, span: Span, benchmarks: Sequence[Any], *, of_design: bool
) -> dict[str, Value]:
    """By a key that stays the same for the same project. `benchmarks` has each crediting period's, or None."""
    methodology = methodologies.find(project.methodology)
    periods = {index: it for index, it in enumerate(project.crediting_periods) if it.span.overlap(span)}
    useful = data_spans(methodology, ((period.span, period.parameters) for period in periods.values()))
    history = list(uncovered(useful, (period.span for period in periods.values())))
    found = [] if of_design else list(_monitored(project, [span]))
    found += (
        replace(monitored, is_historical=True) for monitored in _monitored(project, history, ", historical")
    )
    found += () if of_design else (*_of_series(project, span), *_of_registers(project, span))
    for index, period in periods.items():
        for symbol, value in period.parameters.items():
            parameter = methodology.parameter(symbol)
            kind: Any = getattr(parameter.kind, "each", parameter.kind)
            for words, measure in _in_parameter(value):
                found.append(
                    Value(
                        ", ".join(filter(None, (parameter.label, words))),
                        f"Parameter {symbol}",
                        None,
                        measure,
                        kind,
                    )
                )
        found += (value for plant in _top_plants(period, benchmarks[index]) for value in _of_plant(plant))
    return {str(number): value for number, value in enumerate(found, start=1)}


def with_earlier_values(
    values: Mapping[str, Value], project: Project, span: Span, seen: Project | None
) -> dict[str, Value]:
    """Add what was monitored before the period, unless the project that was last verified had it too."""

    def monitored(of: Project) -> list[Value]:
        days, benchmarks = Span(project.first_day, span.start - DAY), [None] * len(of.crediting_periods)
        found = values_of(of, days, benchmarks, of_design=False).values()
        return [it for it in found if it.span and it.span.overlap(days) and not it.span.overlap(span)]

    known = {(it.label, str(it.measure)) for it in monitored(seen)} if seen else set()
    new = (
        replace(it, input=f"{it.input}, carried forward", is_earlier=True)
        for it in monitored(project)
        if (it.label, str(it.measure)) not in known
    )
    return {str(number): value for number, value in enumerate([*values.values(), *new], start=1)}


def _top_plants(period: CreditingPeriod, benchmark: Any) -> list[Plant]:
    if not (period.fleet and benchmark and benchmark.top):
        return []
    year, names = benchmark.reference_year, benchmark.top[:MOST_PLANTS]
    return [plant for plant in period.fleet.plants if plant.name in names and plant.year == year]


def with_measures(project: Project, others: Mapping[int, Measure]) -> Project:
    """The project with some of its measures, known by their `id`, replaced."""

    def swap(value: Any) -> Any:
        if isinstance(value, Schedule):
            return Schedule(tuple((day, swap(it)) for day, it in value.steps))
        if isinstance(value, dict):
            return {key: swap(it) for key, it in value.items()}
        return tuple(map(swap, value)) if isinstance(value, tuple) else others.get(id(value), value)

    def fuel(row: FuelRow) -> FuelRow:
        return (
            replace(row, measures=swap(row.measures))
            if any(id(measure) in others for measure in row.measures.values())
            else row
        )

    def plant(it: Plant) -> Plant:
        return replace(it, EG=swap(it.EG), CO2=swap(it.CO2), fuels=tuple(map(fuel, it.fuels)))

    def period(it: CreditingPeriod) -> CreditingPeriod:
        fleet = it.fleet and replace(it.fleet, plants=tuple(map(plant, it.fleet.plants)))
        return replace(it, parameters=swap(it.parameters), fleet=fleet)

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
        crediting_periods=tuple(map(period, project.crediting_periods)),
    )


def draw_sample(values: Mapping[str, Value], seed: str) -> list[str]:
    """One value of each stratum, and then any others, up to the square root of their number and at least ten.

    The order is that of SHA-256 over the seed and the value's key, so anybody can draw the same again.
    """
    shuffled = sorted(values, key=lambda key: hashlib.sha256(f"{seed} {key}".encode()).digest())
    drawn = list({values[key].stratum: key for key in reversed(shuffled)}.values())
    size = max(SMALLEST_SAMPLE, math.ceil(math.sqrt(len(values))))
    drawn += [key for key in shuffled if key not in drawn][: max(0, size - len(drawn))]
    return sorted(drawn, key=int)
