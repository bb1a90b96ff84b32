"""Turn a meter's intervals into days: sum amounts, average levels, and keep one reading of a register."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from calculations.common.bulk import positions_by, take
from calculations.common.periods import Span
from calculations.common.units import ENERGY, Measure
from calculations.inputs.parameters import Monitored
from calculations.inputs.project import FuelRow, Reading
from calculations.readers.monitoring.intervals import Intervals
from calculations.tools.fuel import ON_OTHER_BASIS

CALORIFIC = ("NCV", "GCV", *(key for key, (symbol, _) in ON_OTHER_BASIS.items() if symbol != "w_C"))
CARBON = ("w_C", *(key for key, (symbol, _) in ON_OTHER_BASIS.items() if symbol == "w_C"))
SUMMED = ("FC", "purchased")


def daily_readings(
    intervals: Intervals, monitored: Monitored, columns: Mapping[str, Sequence[Measure | None]]
) -> Iterator[Reading]:
    """Yield each day's value of one parameter. `columns` has the rows' values of all the table's parameters."""
    table, symbol, weight = intervals.table, monitored.symbol, monitored.weighted_by
    measures = {position: measure for position in intervals.moments if (measure := columns[symbol][position])}
    for day, positions in intervals.by_day(measures, symbol, register=monitored.register).items():
        values = [measures[position] for position in positions]
        with table.log.problems.at(table.row(positions[0]).place_of(symbol)):
            if monitored.register:
                value = values[0 if monitored.register == "opening" else -1]
            elif monitored.is_level:
                amounts = take(columns[weight], positions) if weight in columns else []
                value = _mean(values, [max(0, _size(amount)) if amount else 0 for amount in amounts])
            else:
                value = _sum(values)
            yield Reading(symbol, Span(day, day), value)


def daily_fuels(intervals: Intervals, found: Mapping[int, FuelRow]) -> Iterator[FuelRow]:
    """Yield each day's fuel. `found` has the rows of the intervals' table by their positions."""
    names = intervals.table.column("fuel")
    meters: dict[object, list[int]] = {}
    for position, fuel in found.items():
        if "FC" in fuel.measures:
            meters.setdefault((names[position], fuel.use, fuel.reference), []).append(position)
        else:
            yield fuel
    for positions in meters.values():
        for of_day in intervals.by_day(positions, "FC").values():
            rows = [found[position] for position in of_day]
            for alike in positions_by(map(_joining_key, rows)).values():
                yield _joined(take(rows, alike))


def _averaged(row: FuelRow) -> tuple[str, ...]:
    """Return the values whose weighted means give the same energy and CO2 as the intervals themselves."""
    if row.measures["FC"].dimension == ENERGY:
        return () if row.measures.keys() & set(CALORIFIC) else ("EF_CO2",)
    return (*CALORIFIC, *CARBON, "EF_CO2")


def _joining_key(row: FuelRow) -> object:
    """Return a key that is equal for intervals that can be joined without loss. Two densities stay two rows."""
    joinable = (*SUMMED, *_averaged(row), "opening_stock", "closing_stock")
    return row.basis, frozenset(
        (symbol, measure.dimension, measure.source.provenance, None if symbol in joinable else _size(measure))
        for symbol, measure in row.measures.items()
    )


def _joined(rows: Sequence[FuelRow]) -> FuelRow:
    amounts = [_size(row.measures["FC"]) for row in rows]
    energies = [amount * _calorific_value(row.measures) for amount, row in zip(amounts, rows, strict=True)]
    measures = {}
    for symbol in rows[0].measures:
        values = [row.measures[symbol] for row in rows]
        if symbol in SUMMED:
            measures[symbol] = _sum(values)
        elif symbol in _averaged(rows[0]):
            measures[symbol] = _mean(values, energies if symbol == "EF_CO2" else amounts)
        else:
            measures[symbol] = values[-1 if symbol == "closing_stock" else 0]
    return replace(rows[0], measures=measures)


def _calorific_value(measures: Mapping[str, Measure]) -> float:
    net_first = sorted(CALORIFIC, key=lambda key: not key.startswith("NCV"))
    return next((_size(measures[key]) for key in net_first if key in measures), 1)


def _size(measure: Measure) -> float:
    return measure.to(measure.dimension)


def _numbers(values: Sequence[Measure]) -> list[float]:
    """Return the numbers in the unit of the first."""
    first = values[0]
    scale = Measure(1, first.unit, first.source).to(first.unit)
    return [value.number if value.unit == first.unit else value.to(first.unit) / scale for value in values]


def _sum(values: Sequence[Measure]) -> Measure:
    return _with_source_range(values, math.fsum(_numbers(values)), "sum")


def _mean(values: Sequence[Measure], weights: Sequence[float]) -> Measure:
    numbers = _numbers(values)
    if len(set(numbers)) == 1:
        return _with_source_range(values, numbers[0], "mean")
    if not (total := math.fsum(weights)):
        return _with_source_range(values, math.fsum(numbers) / len(numbers), "mean")
    weighted = math.fsum(number * weight for number, weight in zip(numbers, weights, strict=True))
    return _with_source_range(values, weighted / total, "weighted mean")


def _with_source_range(values: Sequence[Measure], number: float, operation: str) -> Measure:
    first, places = values[0], [value.source.place for value in values if value.source.place]
    if len(places) < 2:
        return first
    ends = (min(places, key=lambda at: (at.row, at.column)), max(places, key=lambda at: (at.row, at.column)))
    start, end = (replace(place, sheet="").within_file for place in ends)
    note = f"The {operation} of the day's {len(values)} intervals, from {start} to {end}. {first.source.note}"
    return replace(first, number=number, source=replace(first.source, place=ends[0], note=note.strip()))
