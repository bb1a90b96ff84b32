"""A period's figures rest on single values. A verifier checks a sample of these against their evidence."""

import hashlib
import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar, cast

import numpy as np

from calculations import methodologies
from calculations.common.formatting import day_text
from calculations.common.periods import DAY, Span, uncovered
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.derivation.formula_results import values_by_channel
from calculations.engine.exhibits import BenchmarkSummary
from calculations.inputs.channels import MULTIPLIER, Channel
from calculations.inputs.hours import DAY_SECONDS, day_of
from calculations.inputs.parameters import LARGEST, Number, ParameterValue, Schedule
from calculations.inputs.project import CreditingPeriod, FuelRow, Plant, Project
from calculations.model.methodology_inputs import data_spans
from calculations.readers.values.numbers import typed_number
from calculations.tools.fuel import MEASURES, STOCK

SMALLEST_SAMPLE = 10
MOST_PLANTS = 12
# Each column of a series has its name in words, the unit that it is shown in, and the factor to that unit.
SERIES_COLUMNS = {"NCG": ("concentration", "g/Nm3", 1e6), "VSG": ("flow", "Nm3/h", 1)}
Container = TypeVar("Container")


@dataclass(frozen=True)
class AuditValue:
    # This names the input that the value is part of, such as a parameter's readings in the period.
    input: str
    # Evidence for the value is filed under this subject.
    subject: str
    span: Span | None
    measure: Measure
    # This is None for the mean of a day of a series, which stands for many rows.
    kind: Number | None
    detail: str = ""
    # A historical value is of the years before crediting, which fix the baseline.
    is_historical: bool = False
    # An earlier value is of days before the period. It moves the period's credits, but not its reductions.
    is_earlier: bool = False
    # A top plant's value has that plant's position in its fleet.
    plant_position: int | None = None

    @property
    def label(self) -> str:
        return ", ".join(str(part) for part in (self.input, self.span, self.detail) if part)

    @property
    def stratum(self) -> Hashable:
        """Return the value's group in the sample: its input if it is of the period, and otherwise its subject."""
        if self.span and not (self.is_historical or self.is_earlier):
            return self.input
        return self.subject, self.is_historical, self.is_earlier

    def typed(self, text: str) -> Measure:
        """Parse a value that a verifier typed to try in this one's place. Without a unit, it has this one's."""
        assert self.kind
        number, unit = typed_number(text)
        source = Source("entry", "A value that is being tried")
        other = self.kind.measure(number, unit or self.measure.unit, source)
        other.to(self.measure.dimension)
        return other


def parameter_measures(value: ParameterValue) -> Iterator[tuple[str, Measure]]:
    """Yield the numbers in a parameter's value, each with the words that tell it from the others."""
    if isinstance(value, Measure):
        yield "", value
    elif isinstance(value, Schedule):
        steps = ((f"from {day_text(day)}" if day.year > 1 else "", step) for day, step in value.steps)
        yield from ((words, step) for words, step in steps if isinstance(step, Measure))
    elif isinstance(value, dict):
        yield from ((fuel.name, item) for fuel, item in value.items() if isinstance(item, Measure))
    elif isinstance(value, tuple):
        years = enumerate(value, start=1)
        yield from ((f"year {number}", item) for number, item in years if isinstance(item, Measure))


def _fuel_values(row: FuelRow, owner: str, subject: str, span: Span | None) -> Iterator[AuditValue]:
    for symbol, measure in row.measures.items():
        if symbol not in (*STOCK, "GCV_per_NCV"):
            label, kind = MEASURES[symbol]
            yield AuditValue(f"{owner}: {label}", subject, span, measure, kind, row.reference)


def _monitored_values(project: Project, spans: Sequence[Span], when: str = "") -> Iterator[AuditValue]:
    methodology = methodologies.find(project.methodology).with_channels(project.channels)
    declared = {
        parameter.symbol: parameter for parameter in methodology.monitored if not parameter.reconciles
    }
    of_channels = {
        id(reading) for values in values_by_channel(project).values() for reading in values.behind(spans)
    }
    for reading in sorted(project.readings, key=lambda reading: (reading.symbol, reading.span)):
        counts = id(reading) in of_channels or any(map(reading.span.overlap, spans))
        if counts and (parameter := declared.get(reading.symbol)):
            label = f"{parameter.label}{when}"
            yield AuditValue(label, reading.symbol, reading.span, reading.measure, parameter.kind)
    for row in sorted(project.fuels, key=lambda row: (row.subject, row.span, row.reference)):
        if any(map(row.span.overlap, spans)):
            owner = f"Analyses of {row.subject}" if row.is_analysis else row.subject
            yield from _fuel_values(row, f"{owner}{when}", row.subject, row.span)


def _register_values(project: Project, span: Span) -> Iterator[AuditValue]:
    """Yield the numbers that are set with a register's channel, and so stand in no table."""
    for channel in project.channels.values():
        label, subject, multipliers = channel.label, channel.name, [("", channel.multiplier)]
        for change in channel.replacements:
            day, words = Span(change.day, change.day), f"from {day_text(change.day)}"
            multipliers += [(words, change.multiplier)] if change.day <= span.end else []
            for detail, measure in (("old meter", change.old), ("new meter", change.new)):
                if span.holds(change.day):
                    yield AuditValue(label, subject, day, measure, channel.monitored.kind, detail)
        for words, multiplier in multipliers:
            if multiplier:
                yield AuditValue(f"{label}: multiplier", subject, None, multiplier, MULTIPLIER, words)


def _plant_values(plant: Plant) -> Iterator[AuditValue]:
    owner = f"Top plant {plant.name}"
    for label, measure, unit in (("Net generation", plant.EG, "MWh"), ("Reported CO2", plant.CO2, "t")):
        if measure:
            yield AuditValue(f"{owner}: {label}", "Fleet", None, measure, Number((unit,), at_most=LARGEST))
    for row in plant.fuels:
        yield from _fuel_values(row, f"{owner}, {row.fuel.name}", "Fleet", None)


def _series_values(project: Project, span: Span) -> Iterator[AuditValue]:
    for stream in methodologies.find(project.methodology).streams:
        if not (hours := project.series.get(stream.key)):
            continue
        records = hours.within(span)
        records = records.compress(records["counted"] > 0)
        days, firsts, day = np.unique(records["local"] // DAY_SECONDS, return_index=True, return_inverse=True)
        for column, (words, unit, scale) in SERIES_COLUMNS.items():
            means = np.bincount(day, records[column] / records["counted"]) / np.bincount(day) * scale
            label, subject = f"{stream.label}: {words}", f"{stream.key} {column}"
            for number, first, mean in zip(days.tolist(), records[firsts], means.tolist(), strict=True):
                on, place = day_of(number * DAY_SECONDS), hours.files[first["file"]].at(int(first["row"]))
                measure = Measure(float(f"{mean:.6g}"), unit, Source("cell", place=place))
                yield AuditValue(label, subject, Span(on, on), measure, None, "the day's mean")


def values_of(
    project: Project, span: Span, benchmarks: Sequence[BenchmarkSummary | None], *, of_design: bool
) -> dict[str, AuditValue]:
    """Return the values by keys that are stable for one project. `benchmarks` has each crediting period's."""
    methodology = methodologies.find(project.methodology)
    periods = {
        index: period for index, period in enumerate(project.crediting_periods) if period.span.overlap(span)
    }
    useful = data_spans(methodology, ((period.span, period.parameters) for period in periods.values()))
    history = list(uncovered(useful, (period.span for period in periods.values())))
    values = [] if of_design else list(_monitored_values(project, [span]))
    values += (
        replace(value, is_historical=True) for value in _monitored_values(project, history, ", historical")
    )
    values += () if of_design else (*_series_values(project, span), *_register_values(project, span))
    for index, period in periods.items():
        for symbol, value in period.parameters.items():
            parameter = methodology.parameter(symbol)
            kind = getattr(parameter.kind, "each", parameter.kind)
            for words, measure in parameter_measures(value):
                label = ", ".join(filter(None, (parameter.label, words)))
                values.append(AuditValue(label, f"Parameter {symbol}", None, measure, cast(Number, kind)))
        for position, plant in _top_plants(period, benchmarks[index]):
            values += (replace(value, plant_position=position) for value in _plant_values(plant))
    return {str(number): value for number, value in enumerate(values, start=1)}


def with_earlier_values(
    values: Mapping[str, AuditValue], project: Project, span: Span, verified: Project | None
) -> dict[str, AuditValue]:
    """Add what was monitored before the period, unless the project that was last verified had it too."""

    def monitored(source: Project) -> list[AuditValue]:
        days, benchmarks = Span(project.first_day, span.start - DAY), [None] * len(source.crediting_periods)
        values = values_of(source, days, benchmarks, of_design=False).values()
        dated = ((value, value.span) for value in values if value.span)
        return [value for value, own in dated if own.overlap(days) and not own.overlap(span)]

    known = {(value.label, str(value.measure)) for value in monitored(verified)} if verified else set()
    new = (
        replace(value, input=f"{value.input}, carried forward", is_earlier=True)
        for value in monitored(project)
        if (value.label, str(value.measure)) not in known
    )
    return {str(number): value for number, value in enumerate([*values.values(), *new], start=1)}


def _top_plants(period: CreditingPeriod, benchmark: BenchmarkSummary | None) -> list[tuple[int, Plant]]:
    """Return the best plants, each with its position in the fleet."""
    if not (period.fleet and benchmark and benchmark.reference_year):
        return []
    fleet, names = period.fleet, benchmark.top[:MOST_PLANTS]
    of_year = fleet.by_year.get(benchmark.reference_year, ())
    positions = [position for position in of_year if fleet.identities[position][0] in names]
    return list(zip(positions, fleet.select(positions), strict=True))


def with_measures(project: Project, changes: Sequence[tuple[AuditValue, Measure]]) -> Project:
    """Return the project with other measures for some of its values.

    A crediting period that none of them is part of stays the same object, so its benchmark is not calculated again.
    """
    others = {id(value.measure): measure for value, measure in changes}
    positions = {value.plant_position for value, _ in changes if value.plant_position is not None}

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
        crediting_periods=tuple(map(period, project.crediting_periods)),
    )


def draw_sample(values: Mapping[str, AuditValue], seed: str) -> list[str]:
    """Draw one value of each stratum, and then others, up to the square root of their number and at least ten.

    The order is that of SHA-256 over the seed and the value's key, so anybody can draw the same again.
    """
    shuffled = sorted(values, key=lambda key: hashlib.sha256(f"{seed} {key}".encode()).digest())
    drawn = list({values[key].stratum: key for key in reversed(shuffled)}.values())
    size = max(SMALLEST_SAMPLE, math.ceil(math.sqrt(len(values))))
    drawn += [key for key in shuffled if key not in drawn][: max(0, size - len(drawn))]
    return sorted(drawn, key=int)
