"""A monitoring period's figures are split by vintage, which is the calendar year in which they arose."""

from collections.abc import Mapping
from dataclasses import dataclass

from calculations.common.periods import Span
from calculations.engine.apportioning import apportion
from calculations.engine.ledger import EMISSIONS
from calculations.engine.summary import Summary
from calculations.graph.figures import Period
from calculations.graph.quantity import constant


@dataclass(frozen=True)
class VintagePart:
    span: Span
    # These are BE, PE, LE and ER, in tonnes.
    tonnes: Mapping[str, float]
    credits: float


def split_by_vintage(summary: Summary, period: Period) -> list[VintagePart]:
    """Return a claimed period's parts, which add up to it. Those of all periods add up to the stored vintages.

    The periods follow one another. So a period has all that the earlier ones left of each vintage that ends in it.
    """
    left = {year.span: {key: year.values[key].number for key in EMISSIONS} for year in summary.vintages}
    parts: dict[Span, dict[str, float]] = {}
    for claimed in summary.claimed_periods:
        if claimed.start > period.start:
            break
        touched = {year: days for year in left if (days := year.overlap(claimed.span))}
        rest, parts = {key: claimed.values[key].number for key in EMISSIONS}, {}
        for year, days in touched.items():
            parts[days] = own = rest if year == max(touched) else left[year]
            rest = {key: rest[key] - own[key] for key in EMISSIONS}
            left[year] = {key: left[year][key] - own[key] for key in EMISSIONS}
    reductions = {days: constant(tonnes["ER"]) for days, tonnes in parts.items()}
    credits = apportion(constant(period.credits.number), period.span, reductions) if parts else []
    return [VintagePart(days, parts[days], float(share)) for days, share in zip(parts, credits, strict=True)]
