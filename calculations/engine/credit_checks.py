"""Where the verified credits differ from the calculated ones, and where credits exceed the reductions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from calculations.common.checks import Check, FixLocation, warning
from calculations.common.formatting import rounded
from calculations.common.periods import Span
from calculations.engine.result import PeriodResult

VERIFIED_CREDITS = "verified-credits"
UNKNOWN_CAUSE = "Check the verified figure."


@dataclass(frozen=True)
class Difference:
    """What a verified period passes on to the next open one. It includes what it took over from earlier periods."""

    span: Span
    verified: int
    calculated: int

    @property
    def credits(self) -> int:
        return self.calculated - self.verified

    def check(self, causes: str = UNKNOWN_CAUSE) -> Check:
        direction = "adds" if self.credits > 0 else "deducts"
        message = (
            f"{self.span} has {rounded(self.verified, '')} verified credits, but the calculation now gives "
            f"{rounded(self.calculated, '')}. The next open period {direction} the difference of "
            f"{rounded(abs(self.credits), '')}. {causes}"
        )
        return warning(VERIFIED_CREDITS, message, FixLocation("periods", day=self.span.start))


def _difference(period: PeriodResult) -> Difference | None:
    verified, calculated = (float(period.values[key]) for key in ("verified_credits", "credits_calculated"))
    if not math.isfinite(calculated) or verified == calculated:
        return None
    return Difference(period.span, int(verified), int(calculated))


def open_differences(periods: Sequence[PeriodResult]) -> Iterator[Difference]:
    """Yield the differences that no later verified period has made up, each of them once."""
    for is_verified, neighbours in groupby(periods, key=lambda period: "verified_credits" in period.values):
        for period in reversed(list(neighbours)) if is_verified else ():
            if difference := _difference(period):
                yield difference
            # A period that ends in deficit could not make up all that came before it.
            if difference or not float(period.values["deficit"]) >= 1:
                break


def credit_checks(periods: Sequence[PeriodResult]) -> Iterator[Check]:
    yield from (difference.check() for difference in open_differences(periods))
    claimed = any(float(period.values["credits"]) > 0 for period in periods)
    if claimed and (deficit := float(periods[-1].values["deficit"])) >= 1:
        yield warning(
            "deficit",
            f"The credits so far exceed the reductions by {rounded(deficit, '')} t. Later periods must make that "
            "good before they earn anything.",
            FixLocation("data"),
        )
