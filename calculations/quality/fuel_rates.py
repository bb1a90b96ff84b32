"""Months in which a power plant's fuel does not fit its generation as it usually does."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median

from calculations.common.bulk import group_by
from calculations.common.formatting import percent
from calculations.common.periods import Span, hull, is_covered, merged, overlapping
from calculations.defaults import shipped_factors
from calculations.inputs.project import Project, Reading
from calculations.inputs.timeline import Timeline
from calculations.tools.fuel import FuelBurnt, what_is_missing

FEWEST_MONTHS, MOST_MONTHS = 3, 12
# Too little fuel raises the credits and has no ordinary cause, whereas a month of starts and stops needs more.
LEAST, MOST = 0.85, 1.5
# Gross generation in place of net saves only 5 to 10 % of the fuel for each MWh, but can triple the credits. So a
# plant with this many months is also held against its best one, with at least this margin.
MONTHS_FOR_A_BEST, MARGIN = 6, 0.03


@dataclass(frozen=True)
class FuelRate:
    span: Span
    times_usual: float

    def __str__(self) -> str:
        return f"{percent(self.times_usual)} of the usual in {self.span}"


def unusual_fuel_rates(project: Project, output: str, new: Sequence[Span]) -> Iterator[FuelRate]:
    """Compare the fuel energy for each MWh in the months that have `new` days with that of the latest others."""
    fuels = [row for row in project.fuels if "FC" in row.measures and not (row.use or row.is_analysis)]
    fuelled = merged(row.span for row in fuels)
    running = (
        row
        for row in project.readings
        if row.symbol == output and row.measure.number > 0 and is_covered(row.span, fuelled)
    )
    by_month = group_by(running, lambda row: row.span.start.replace(day=1))
    months = {hull([row.span for row in rows]): rows for _, rows in sorted(by_month.items())}
    changed = [span for span in months if any(map(span.overlap, new))]
    changed, others = changed[-MOST_MONTHS:], [span for span in months if span not in changed][-MOST_MONTHS:]
    if not changed or len(others) < FEWEST_MONTHS:
        return
    near = overlapping(fuels, merged([*changed, *others]))
    burnt = FuelBurnt((row for row in near if not what_is_missing(row)), shipped_factors())

    def rate(rows: Sequence[Reading]) -> float:
        energy = burnt.energies(Timeline(sorted(row.span for row in rows)), "upper")
        return float(energy.sum()) / sum(row.measure.to("MWh") for row in rows)

    known = [rate(months[span]) for span in others]
    if (usual := median(known)) > 0:
        least = _least([value / usual for value in known])
        rates = (FuelRate(span, rate(months[span]) / usual) for span in changed)
        yield from (found for found in rates if found.times_usual < least or found.times_usual > MOST)


def _least(known: Sequence[float]) -> float:
    """Return the lowest share of the usual rate that is no surprise. Months that scatter widen the margin."""
    if len(known) < MONTHS_FOR_A_BEST:
        return LEAST
    best = min(known)
    return max(LEAST, best - max(MARGIN, 1 - best))
