"""Sharing a period's credits among the years or vintages that it touches, so that none is gained or lost."""

from collections.abc import Iterable, Mapping, Sequence

from calculations.common.periods import Span
from calculations.graph.input_units import Credits, Ratio, Tonnes
from calculations.graph.quantity import (
    Quantity,
    constant,
    equation,
    floor,
    maximum,
    round_to,
    scope,
    total,
    where,
)

SHARING = "The portal's rule for sharing out credits"
# Rounding to so many decimals keeps a spreadsheet's last digits from deciding who gets a credit.
DECIMALS = 6


@equation("ER_positive", "t CO2e", source=SHARING)
def positive_reductions(parts: Iterable[Tonnes]) -> Quantity:
    """Sum of the period's positive parts."""
    return total(maximum(0, ER) for ER in parts)


@equation("credits_quota", "", source=SHARING)
def quota(credits: Credits, ER: Tonnes, ER_positive: Tonnes, share_of_days: Ratio) -> Quantity:
    """Exact share of the period's credits.

    The shares follow the positive reductions. If no part has any, they follow the days.
    """
    return round_to(credits * where(ER_positive > 0, maximum(0, ER) / ER_positive, share_of_days), DECIMALS)


@equation("credits_remainder", "", source=SHARING)
def remainder(credits_quota: Credits) -> Quantity:
    """Fraction of a credit in the exact share."""
    return round_to(credits_quota - floor(credits_quota), DECIMALS)


@equation("credits_left", "credits", source=SHARING)
def left_over(credits: Credits, quotas: Iterable[Credits]) -> Quantity:
    """Credits left after rounding each share down."""
    return credits - total(map(floor, quotas))


@equation("N_ahead", "", source=SHARING)
def parts_ahead(remainders: Sequence[Ratio], index: int) -> Quantity:
    """Parts with a larger fraction.

    Of two equal fractions, the earlier counts as the larger.
    """
    own, earlier, later = remainders[index], remainders[:index], remainders[index + 1 :]
    tests = [own <= other for other in earlier] + [other > own for other in later]
    return total(where(test, 1, 0) for test in tests)


@equation("credits_share", "credits", source=SHARING)
def share(credits_quota: Credits, credits_left: Credits, N_ahead: Ratio) -> Quantity:
    """Share of the period's credits.

    The credits that are left go to the largest fractions, one each.
    """
    return floor(credits_quota) + where(credits_left > N_ahead, 1, 0)


def apportion(credits: Quantity, period: Span, reductions: Mapping[Span, Quantity]) -> list[Quantity]:
    """Return the credits of each part of a period, by largest remainder. `reductions` has each part's."""
    if len(reductions) == 1:
        return [credits]
    days = sum(part.days for part in reductions)
    with scope(period):
        positive = positive_reductions(reductions.values())
    quotas, remainders, shares = [], [], []
    for part, ER in reductions.items():
        with scope(part):
            quotas.append(quota(credits, ER, positive, constant(part.days) / days))
            remainders.append(remainder(quotas[-1]))
    with scope(period):
        left = left_over(credits, quotas)
    for index, part in enumerate(reductions):
        with scope(part):
            shares.append(share(quotas[index], left, parts_ahead(remainders, index)))
    return shares
