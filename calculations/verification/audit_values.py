"""A period's figures rest on single values. A verifier checks a sample of these against their evidence."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from calculations import methodologies
from calculations.common.bulk import group_by
from calculations.common.formatting import day_text
from calculations.common.periods import DAY, Span, uncovered
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.defaults import Factor
from calculations.derivation.formula_results import values_by_channel
from calculations.engine.exhibits import BenchmarkSummary
from calculations.graph.quantity import Quantity, in_order
from calculations.inputs.channels import MULTIPLIER
from calculations.inputs.hours import DAY_SECONDS, day_of
from calculations.inputs.parameters import LARGEST, Number, ParameterValue, Schedule
from calculations.inputs.project import CreditingPeriod, FuelRow, Plant, Project
from calculations.model.methodology_inputs import data_spans
from calculations.model.subjects import FLEET_SUBJECT, parameter_subject
from calculations.readers.values.numbers import typed_number
from calculations.tools.fuel import AMOUNT, MEASURES, STOCK

MOST_PLANTS = 12
# Each column of a series has its name in words, the unit that it is shown in, and the factor to that unit.
SERIES_COLUMNS = {"NCG": ("concentration", "g/Nm3", 1e6), "VSG": ("flow", "Nm3/h", 1)}
# This ends the name of an input of the days before the period.
CARRIED_FORWARD = ", carried forward"
# The parts of a default factor's key that are no plain words.
FACTOR_WORDS = {
    "NCV": "net calorific value",
    "EF_CO2": "CO2 emission factor",
    "gross_to_net": "net over gross calorific value",
    "gwp": "global warming potential",
    "EF_EL": "emission factor",
    "TDL": "transmission and distribution losses",
    "EF_NH3": "emission factor",
    "lng": "LNG",
    "EF_LNG": "upstream emission factor",
    "lower": "lower bound",
    "upper": "upper bound",
}
TRIED = Source("entry", "A value that is being tried")


@dataclass(frozen=True)
class AuditValue:
    # This names the input that the value is part of, such as a parameter's readings in the period.
    input: str
    # Evidence for the value is filed under this subject.
    subject: str
    span: Span | None
    measure: Measure
    # This is None for a series' mean of 0, whose rows cannot be scaled to give another.
    kind: Number | None
    detail: str = ""
    # A historical value is of the years before crediting, which fix the baseline.
    is_historical: bool = False
    # An earlier value is of days before the period. It moves the period's credits, but not its reductions.
    is_earlier: bool = False
    # A top plant's value has that plant's position in its fleet.
    plant_position: int | None = None
    # A level, such as a calorific value, holds for each day of its span. An amount is a sum over them.
    is_level: bool = False
    # This is the amount that a level is multiplied by, where one row gives both.
    applies_to: Measure | None = None
    # The mean of a day of a series has its stream's key and its column.
    series_column: tuple[str, str] | None = None
    default_factor: Factor | None = None

    @property
    def label(self) -> str:
        return ", ".join(str(part) for part in (self.input, self.span, self.detail) if part)

    @property
    def stratum(self) -> Hashable:
        """Return the value's group. The sample has at least one value of each."""
        return self.subject, self.is_historical, self.is_earlier

    def typed(self, text: str) -> Measure:
        """Parse a value that a verifier typed to try in this one's place. Without a unit, it has this one's."""
        assert self.kind
        return other_measure(self.measure, self.kind, *typed_number(text))


def other_measure(submitted: Measure, kind: Number, number: float, unit: str) -> Measure:
    """Return a measure that can stand in a submitted one's place, or raise `BadValue`."""
    other = kind.measure(number, unit or submitted.unit, TRIED)
    other.to(submitted.unit)
    return other


def by_input(values: Iterable[AuditValue]) -> Mapping[str, list[AuditValue]]:
    return group_by(values, lambda value: value.input)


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
    amount = row.measures.get("FC") or row.measures.get("lot_quantity")
    for symbol, measure in row.measures.items():
        if symbol not in (*STOCK, "GCV_per_NCV"):
            label, kind = MEASURES[symbol]
            is_level = kind != AMOUNT and symbol != "CO2"
            yield AuditValue(
                f"{owner}: {label}",
                subject,
                span,
                measure,
                kind,
                row.reference,
                is_level=is_level,
                applies_to=amount if is_level else None,
            )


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
            yield AuditValue(
                label,
                reading.symbol,
                reading.span,
                reading.measure,
                parameter.kind,
                is_level=parameter.is_level,
            )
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
            yield AuditValue(
                f"{owner}: {label}", FLEET_SUBJECT, None, measure, Number((unit,), at_most=LARGEST)
            )
    for row in plant.fuels:
        yield from _fuel_values(row, f"{owner}, {row.fuel.name}", FLEET_SUBJECT, None)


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
            # A day's mass of gas is its concentration times its flow, so each mean applies to the other's sum.
            other = "VSG" if column == "NCG" else "NCG"
            sums = np.bincount(day, records[other] / records["counted"])
            by_day = zip(days.tolist(), records[firsts], means.tolist(), sums.tolist(), strict=True)
            for number, first, mean, other_sum in by_day:
                on, place = day_of(number * DAY_SECONDS), hours.files[first["file"]].at(int(first["row"]))
                measure = Measure(float(f"{mean:.6g}"), unit, Source("cell", place=place))
                yield AuditValue(
                    label,
                    subject,
                    Span(on, on),
                    measure,
                    Number((unit,)) if mean else None,
                    "the day's mean",
                    is_level=True,
                    applies_to=replace(measure, number=other_sum, unit=""),
                    series_column=(stream.key, column),
                )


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
                values.append(AuditValue(label, parameter_subject(symbol), None, measure, cast(Number, kind)))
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
        replace(value, input=f"{value.input}{CARRIED_FORWARD}", is_earlier=True)
        for value in monitored(project)
        if (value.label, str(value.measure)) not in known
    )
    return {str(number): value for number, value in enumerate([*values.values(), *new], start=1)}


def with_default_factors(
    values: Mapping[str, AuditValue], project: Project, reductions: Quantity
) -> dict[str, AuditValue]:
    """Add the default factors that the graph of a period's reductions cites."""
    leaves = (node for node in in_order([reductions]) if node.op == "given")
    cited = {source for node in leaves for source in node.sources if source.kind == "default"}
    texts = {source.text for source in cited}
    versions = (project.factors, *(period.factors for period in project.crediting_periods))
    used = {
        factor: measure
        for factors in filter(None, versions)
        for factor in factors.entries
        if factor.source in texts
        and factor.country in ("", project.country)
        and (measure := factors.measure(factor)).cited() in cited
    }
    new = (_default_value(factor, measure) for factor, measure in used.items())
    return {str(number): value for number, value in enumerate([*values.values(), *new], start=1)}


def _default_value(factor: Factor, measure: Measure) -> AuditValue:
    # A fuel's name may have a slash of its own.
    parts = [FACTOR_WORDS.get(part, part) for part in factor.key.rsplit("/", 2)]
    parts += [f"from {day_text(factor.first_day)}"] if factor.first_day else []
    label, kind = f"Default factor: {', '.join(parts)}", Number((factor.unit,))
    return AuditValue(label, f"Default {factor.key}", None, measure, kind, default_factor=factor)


def _top_plants(period: CreditingPeriod, benchmark: BenchmarkSummary | None) -> list[tuple[int, Plant]]:
    """Return the best plants, each with its position in the fleet."""
    if not (period.fleet and benchmark and benchmark.reference_year):
        return []
    fleet, names = period.fleet, benchmark.top[:MOST_PLANTS]
    of_year = fleet.by_year.get(benchmark.reference_year, ())
    positions = [position for position in of_year if fleet.identities[position][0] in names]
    return list(zip(positions, fleet.select(positions), strict=True))
