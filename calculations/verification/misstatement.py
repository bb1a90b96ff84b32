"""Calculate the misstatement: the tonnes by which wrong values move a period, and its projection to the others."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from calculations.common.bulk import group_by
from calculations.common.formatting import listed
from calculations.common.periods import Span
from calculations.common.problems import InputError
from calculations.engine.calculate import calculate
from calculations.engine.one_period import OnePeriod
from calculations.inputs.project import Project
from calculations.verification.variants import Change, with_measures

# Above this many differences, those of one input that go the same way are calculated together.
MOST_SINGLE_CALCULATIONS = 50


@dataclass(frozen=True)
class KnownMisstatement:
    """The tonnes of the differences that were found. A signed figure is positive where the claim is too high."""

    # Each of these two is calculated with only the values that err in its direction, and is given as a size.
    overstated: float = 0
    understated: float = 0
    # This is calculated with all the values found. Where two of them multiply, it is not the difference of the above.
    net: float = 0
    # These are the period's credits, and the errors of its calculation, with all the values found.
    credits: int | None = None
    errors: tuple[str, ...] = ()
    # This has what each value alone misstates, by its key.
    by_value: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Projection:
    """An estimate for values that nobody has checked."""

    overstated: float = 0
    understated: float = 0
    # This counts the checks that the estimate rests on.
    checks: int = 0
    # These are the tonnes at risk of the unchecked values that it reaches.
    at_risk: float = 0

    def __add__(self, other: "Projection") -> "Projection":
        return Projection(
            self.overstated + other.overstated,
            self.understated + other.understated,
            self.checks + other.checks,
            self.at_risk + other.at_risk,
        )


class _Recalculation:
    def __init__(self, project: Project, span: Span) -> None:
        self._project, self._span, self._period = project, span, OnePeriod(project, span)

    @cached_property
    def _since_first_day(self) -> OnePeriod:
        return OnePeriod(self._project, Span(self._project.first_day, self._span.end))

    def misstated(self, changes: Sequence[Change]) -> float:
        """Return the tonnes that the changes take from the period, and from the earlier days that it carries."""
        own = [change for change in changes if not change[0].is_earlier]
        tonnes = float(self._period.as_given) - self._with(self._period, own) if own else 0
        if len(own) < len(changes):
            tonnes += self._with(self._since_first_day, own) - self._with(self._since_first_day, changes)
        if math.isnan(tonnes):
            labels = listed(value.label for value, _ in changes)
            raise InputError.at("", f"The period has no result with what was found for {labels}.")
        return round(tonnes, 6)

    @staticmethod
    def _with(period: OnePeriod, changes: Sequence[Change]) -> float:
        return period.reductions(with_measures(period.project, changes))


def _difference(change: Change) -> float:
    value, found = change
    return found.to(found.dimension) - value.measure.to(found.dimension)


def known_misstatement(
    project: Project, span: Span, found: Mapping[str, Change], report: Callable[[float], None]
) -> KnownMisstatement:
    """Calculate a monitoring period again with the values found, which are given by their keys."""

    def group_of(key: str) -> Hashable:
        value, difference = found[key][0], _difference(found[key])
        channel = project.channels.get(value.subject)
        # A register's first and last readings move the tonnes in opposite directions.
        if len(found) <= MOST_SINGLE_CALCULATIONS or (channel and channel.register):
            return key
        return value.input, value.measure.dimension, difference > 0

    def misstated(keys: Iterable[str]) -> float:
        return recalculation.misstated([found[key] for key in keys])

    recalculation, groups = _Recalculation(project, span), group_by(found, group_of)
    by_value: dict[str, float] = {}
    for done, keys in enumerate(groups.values()):
        report(done / len(groups))
        tonnes, differences = misstated(keys), {key: _difference(found[key]) for key in keys}
        whole = sum(differences.values())
        by_value |= {key: tonnes * own / whole if whole else 0 for key, own in differences.items()}
    # A value that moves nothing alone may do so together with another, so it takes part on both sides.
    overstated = misstated(key for key in found if by_value[key] >= 0)
    understated = -misstated(key for key in found if by_value[key] <= 0)
    result = calculate(with_measures(project, list(found.values())), span.end)
    credits = float(result.monitoring_periods[-1].values["credits"])
    return KnownMisstatement(
        overstated=max(0, overstated),
        understated=max(0, understated),
        net=misstated(found),
        credits=None if math.isnan(credits) else int(credits),
        errors=tuple(check.message for check in result.checks if check.level == "error"),
        by_value=by_value,
    )


def projected(rates: Collection[float], unchecked_at_risk: float) -> Projection:
    """Apply the checks' mean rate to the unchecked values. A rate is the tonnes misstated for each tonne at risk."""
    if not (rates and unchecked_at_risk):
        return Projection()
    share = unchecked_at_risk / len(rates)
    overstated, understated = (sum(max(0, sign * rate) for rate in rates) * share for sign in (1, -1))
    return Projection(overstated, understated, len(rates), unchecked_at_risk)
