"""Values so far from their usual size that they look like a wrong unit."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from calculations.common.bulk import group_by, take
from calculations.common.checks import Check, FixLocation, warning
from calculations.common.formatting import listed
from calculations.common.periods import BY_SPAN, Span
from calculations.common.units import Measure, numbers_in, unit
from calculations.inputs.project import Project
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


@dataclass(frozen=True)
class _Column:
    spans: list[Span]
    measures: list[Measure]
    # An amount's size is per day.
    sizes: NDArray[np.float64]


def jumps(project: Project, methodology: MethodologyInputs, sample: Project | None = None) -> Iterator[Jump]:
    """Yield the jumps. If `project` has only a part of the rows, the usual sizes come from a `sample` of all."""
    of_sample = _columns(sample, methodology) if sample else {}
    for key, column in _columns(project, methodology).items():
        subject, symbol, _ = key
        below = CALORIFIC if symbol in ("NCV", "GCV") else AMOUNTS
        above = OUTPUT_UPWARDS if symbol == methodology.output else below
        sizes, known = column.sizes, of_sample.get(key, column).sizes
        usual = np.sort(known)[(len(known) - 1) // 2]
        for row in np.flatnonzero((sizes <= usual / below) | (sizes >= usual * above)):
            yield Jump(subject, column.spans[row], column.measures[row], float(sizes[row] / usual))


def _columns(project: Project, methodology: MethodologyInputs) -> dict[tuple[str, str, str], _Column]:
    """Return the values above 0 by subject, symbol and dimension, where there are enough for a usual size."""
    by_subject = group_by(project.fuels, attrgetter("fuel.name", "use"))
    by_symbol = group_by(project.readings, attrgetter("symbol"))
    columns = {
        (symbol, symbol): ([row.span for row in rows], [row.measure for row in rows])
        for symbol, rows in by_symbol.items()
    }
    for rows in by_subject.values():
        for symbol in ("FC", "NCV", "GCV"):
            own = [row for row in rows if symbol in row.measures]
            measures = [row.measures[symbol] for row in own]
            columns[rows[0].subject, symbol] = [row.span for row in own], measures
    found = {}
    for (subject, symbol), (spans, measures) in sorted(columns.items()):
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
            if symbol not in ("NCV", "GCV") and symbol not in methodology.levels:
                sizes /= [1 if span.start == span.end else span.days for span in map(spans.__getitem__, used)]
            found[subject, symbol, dimension] = _Column(take(spans, used), take(measures, used), sizes)
    return found


def jump_checks(project: Project, methodology: MethodologyInputs, window: Span) -> Iterator[Check]:
    found = group_by(jumps(project.up_to(window.end), methodology), attrgetter("subject"))
    for subject, own in found.items():
        own.sort(key=BY_SPAN)
        fix_at = FixLocation("data", name=subject, day=own[0].span.start)
        yield warning("unit-jump", f"{subject}: {listed(own)}. Is the unit right?", fix_at)
