"""Values so far from their usual size that they look like a wrong unit."""

import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from calculations.common.checks import Check, FixLocation, warning
from calculations.common.formatting import listed
from calculations.common.periods import Span
from calculations.common.units import Measure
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
    groups: dict[tuple[str, str, str], list[tuple[Span, Measure]]] = defaultdict(list)
    for reading in readings:
        groups[reading.symbol, reading.symbol, reading.measure.dimension].append(
            (reading.span, reading.measure)
        )
    for row in fuels:
        for symbol in row.measures.keys() & {"FC", "NCV", "GCV"}:
            groups[row.subject, symbol, row.measures[symbol].dimension].append(
                (row.span, row.measures[symbol])
            )
    for (subject, symbol, dimension), rows in sorted(groups.items()):
        is_calorific = symbol in ("NCV", "GCV")
        is_level = is_calorific or symbol in levels
        sized = [
            (span, it, it.to(dimension) / (1 if is_level else span.days))
            for span, it in rows
            if it.number > 0
        ]
        if len(sized) < FEWEST_ROWS:
            continue
        usual = statistics.median_low(size for *_, size in sized)
        below = CALORIFIC if is_calorific else AMOUNTS
        above = OUTPUT_UPWARDS if symbol == methodology.output else below
        for span, measure, size in sized:
            if not usual / below < size < usual * above:
                yield Jump(subject, span, measure, size / usual)


def jump_checks(project: Project, methodology: MethodologyInputs, window: Span) -> Iterator[Check]:
    found: dict[str, list[Jump]] = defaultdict(list)
    for jump in jumps(project.up_to(window.end), methodology):
        found[jump.subject].append(jump)
    for subject, each in found.items():
        each.sort(key=lambda it: it.span)
        fix_at = FixLocation("data", name=subject, day=each[0].span.start)
        yield warning("unit-jump", f"{subject}: {listed(each)}. Is the unit right?", fix_at)
