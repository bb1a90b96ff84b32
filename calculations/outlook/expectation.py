"""Derive the forecast's expected rates from calculated days, and make monitoring rows for the days to come."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from calculations.common.bulk import group_by
from calculations.common.periods import Span, overlapping, uncovered
from calculations.common.sources import Source
from calculations.common.units import MASS, Measure
from calculations.defaults import Fuel
from calculations.graph.quantity import Quantity
from calculations.inputs.monitoring import MonitoringData
from calculations.inputs.parameters import Monitored
from calculations.inputs.project import FuelRow, Reading
from calculations.inputs.timeline import Timeline
from calculations.methodologies.declaration import Methodology
from calculations.model.performance import Expected, ExpectedFuel, Stretch
from calculations.outlook.amounts import Amounts
from calculations.tools.fuel import Batch


def observed(amounts: Amounts, methodology: Methodology) -> Expected:
    """Return the amounts, the levels and the fuel of some days, as the calculation counted them."""
    span, model = amounts.span, amounts.stretches[-1].model
    sums, levels = dict(stand_ins(amounts, methodology)), {}
    for declared in methodology.monitored:
        if declared.reconciles or declared.is_optional:
            continue
        readings = model.readings_of(declared.symbol)
        if declared.is_level and not declared.weighted_by:
            # Such a level, like a grid's margin, holds until a newer one is published.
            readings = [reading for reading in readings if reading.span.start <= span.end][-1:]
        else:
            readings = overlapping(readings, [span])
        for unit, alike in group_by(readings, lambda reading: reading.measure.dimension).items():
            if not declared.is_level:
                parts = (_number(row) * _within(row, span).days / row.span.days for row in alike)
                sums[declared.symbol, unit] = sum(parts)
            elif (level := _mean_level(declared, alike, model.data, span)) is not None:
                levels[declared.symbol, unit] = level
    return Expected(sums, levels, tuple(_fuels(amounts.stretches, methodology)))


def stand_ins(amounts: Amounts, methodology: Methodology) -> Iterator[tuple[tuple[str, str], float]]:
    for declared in methodology.performance.stand_ins:
        yield (declared.symbol, declared.kind.units[0]), float(amounts[declared.symbol])


def _within(reading: Reading, span: Span) -> Span:
    return Span(max(reading.span.start, span.start), min(reading.span.end, span.end))


def _number(reading: Reading) -> float:
    """Return a reading in the base unit of its dimension, after any correction for a late calibration."""
    measure = reading.measure
    return measure.to(measure.dimension) * (1 + measure.correction.to("%") if measure.correction else 1)


def _mean_level(
    declared: Monitored, rows: Sequence[Reading], data: MonitoringData, span: Span
) -> float | None:
    if not declared.weighted_by:
        return _number(rows[-1])
    weights = data.amounts(declared.weighted_by, Timeline([_within(row, span) for row in rows])).tolist()
    weighted = sum(weight * _number(row) for weight, row in zip(weights, rows, strict=True))
    return weighted / sum(weights) if sum(weights) > 0 else None


def _sum(batch: Batch, column: Quantity, span: Span) -> float:
    return sum(map(float, batch.timeline.sum(column, span)))


def _fuels(stretches: Sequence[Stretch], methodology: Methodology) -> Iterator[ExpectedFuel]:
    """Yield each fuel as energy. Rows with the default CO2 factor stay apart, since its bound depends on its use."""
    burnt: dict[tuple[Fuel, str, bool, bool], list[tuple[Batch, Span]]] = defaultdict(list)
    for stretch in stretches:
        for use in ("", "site") if methodology.has_site_fuel else ("",):
            for batch in stretch.model.burnt(use).batches:
                is_weighed = batch.rows[0].measures["FC"].dimension == MASS
                burnt[batch.fuel, use, "EF_CO2" not in batch.defaults, is_weighed].append(
                    (batch, stretch.span)
                )
    for (fuel, use, has_factor, is_weighed), parts in burnt.items():
        if (energy := sum(_sum(batch, batch.energy("upper"), span) for batch, span in parts)) > 0:
            CO2 = sum(_sum(batch, batch.co2("upper"), span) for batch, span in parts)
            mass = sum(_sum(batch, batch.mass, span) for batch, span in parts) if is_weighed else 0
            yield ExpectedFuel(
                fuel, use, energy, CO2 / energy if has_factor else None, energy / mass if mass else None
            )


def _measure(number: float, unit: str, source: Source) -> Measure:
    # A share is held as a number from 0 to 1, which is a measure with no unit.
    return Measure(number, "" if unit == "%" else unit, source)


def expected_readings(
    expected: Expected, span: Span, known: Sequence[Reading], source: Source
) -> Iterator[Reading]:
    """Yield the readings of a span, but for those days on which a known one has the same symbol."""
    for values, is_amount in ((expected.amounts, True), (expected.levels, False)):
        for (symbol, unit), number in values.items():
            for days in uncovered([span], (row.span for row in known if row.symbol == symbol)):
                share = days.days / span.days if is_amount else 1
                yield Reading(symbol, days, _measure(number * share, unit, source))


def expected_fuel(
    expected: Expected, span: Span, known: Sequence[FuelRow], source: Source
) -> Iterator[FuelRow]:
    for fuel in expected.fuels:
        same = (row.span for row in known if (row.fuel, row.use) == (fuel.fuel, fuel.use))
        for days in uncovered([span], same):
            measures = {"FC": Measure(fuel.energy * days.days / span.days, "GJ", source)}
            if fuel.EF_CO2 is not None:
                measures["EF_CO2"] = Measure(fuel.EF_CO2, "t/GJ", source)
            if fuel.NCV is not None:
                measures["NCV"] = Measure(fuel.NCV, "GJ/t", source)
            yield FuelRow(days, fuel.fuel, measures, source, basis="net", use=fuel.use)
