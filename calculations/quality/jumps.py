"""Values so far from their usual size that they look like a wrong unit."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from calculations.common.checks import Check, FixLocation, warning
from calculations.common.formatting import listed
from calculations.common.periods import BY_SPAN, Span
from calculations.common.units import Measure, numbers_in, unit
from calculations.inputs.project import FuelRow, Project, Reading
from calculations.model.methodology_inputs import MethodologyInputs

FEWEST_ROWS = 3
# How many times the usual size, or how small a part of it, is a jump. A slip of unit is 100 or 1,000 times,
# while outages and start-up fuel move amounts tenfold. Calorific values hardly move: kcal for kJ is 4.2 times.
AMOUNTS, OUTPUT_UPWARDS, CALORIFIC = 90, 9, 3


@dataclass(frozen=True)
class Jump:
    subject: str
    span: Span
    measure: Measure
    times_usual: float

    def __str__(self) -> str:
        times = self.times_usual
        size = f"{times:,.0f} times" if times > 1 else f"1/{1 / times:,.0f} of"
        return f"{self.measure} in {self.span} ({self.measure.source}) is {size} the usual"


def jumps(project: Project, methodology: MethodologyInputs) -> Iterator[Jump]:
    return jumps_among(project.readings, project.fuels, methodology)


def jumps_among(
    readings: Iterable[Reading], fuels: Iterable[FuelRow], methodology: MethodologyInputs
) -> Iterator[Jump]:
    levels = {monitored.symbol for monitored in methodology.monitored if monitored.is_level}
    by_subject: dict[tuple[str, str], list[FuelRow]] = defaultdict(list)
    for row in fuels:
        by_subject[row.fuel.name, row.use].append(row)
    by_symbol: dict[str, list[Reading]] = defaultdict(list)
    for reading in readings:
        by_symbol[reading.symbol].append(reading)
    columns = {
        (symbol, symbol): ([row.span for row in rows], [row.measure for row in rows])
        for symbol, rows in by_symbol.items()
    }
    for rows in by_subject.values():
        for symbol in ("FC", "NCV", "GCV"):
            own = [row for row in rows if symbol in row.measures]
            columns[rows[0].subject, symbol] = (
                [row.span for row in own],
                [row.measures[symbol] for row in own],
            )
    for (subject, symbol), (spans, measures) in sorted(columns.items()):
        is_calorific = symbol in ("NCV", "GCV")
        below = CALORIFIC if is_calorific else AMOUNTS
        above = OUTPUT_UPWARDS if symbol == methodology.output else below
        dimensions = {name: unit(name).dimension for name in {measure.unit for measure in measures}}
        for dimension in sorted(set(dimensions.values())):
            used = [
                index
                for index, measure in enumerate(measures)
                if measure.number > 0 and dimensions[measure.unit] == dimension
            ]
            if len(used) < FEWEST_ROWS:
                continue
            sizes = numbers_in([measures[index] for index in used], dimension)
            if not (is_calorific or symbol in levels):
                sizes /= [1 if span.start == span.end else span.days for span in map(spans.__getitem__, used)]
            usual = np.sort(sizes)[(len(sizes) - 1) // 2]
            for place in np.flatnonzero((sizes <= usual / below) | (sizes >= usual * above)):
                yield Jump(subject, spans[used[place]], measures[used[place]], float(sizes[place] / usual))


def jump_checks(project: Project, methodology: MethodologyInputs, window: Span) -> Iterator[Check]:
    found: dict[str, list[Jump]] = defaultdict(list)
    for jump in jumps(project.up_to(window.end), methodology):
        found[jump.subject].append(jump)
    for subject, own in found.items():
        own.sort(key=BY_SPAN)
        fix_at = FixLocation("data", name=subject, day=own[0].span.start)
        yield warning("unit-jump", f"{subject}: {listed(own)}. Is the unit right?", fix_at)
