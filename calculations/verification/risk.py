"""Work out each value's tonnes at risk, which are the tonnes that an error of 1 % in it would move.

The ranking has measured that for each input as a whole, such as all the net generation. Here each input's tonnes are
shared among its values, with no further calculation.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from calculations.common.periods import Span
from calculations.common.units import Measure
from calculations.inputs.project import Project
from calculations.verification.audit_values import CARRIED_FORWARD, AuditValue, by_input
from calculations.verification.ranking import Effect


def tonnes_at_risk(
    project: Project, span: Span, values: Mapping[str, AuditValue], effects: Iterable[Effect]
) -> dict[str, float]:
    """Return the tonnes by key. An earlier value counts at the rate that its input has in the period."""
    inputs = by_input(values.values())
    tonnes: dict[int, float] = {}
    for effect in effects:
        own, earlier = inputs[effect.label], inputs.get(effect.label + CARRIED_FORWARD, [])
        channel = project.channels.get(own[0].subject)
        if channel and channel.register and own[0].span:
            weights = [*_register_weights(own), *_register_weights(earlier)]
        else:
            weights = _weights([*own, *earlier], span)
        if whole := sum(weights[: len(own)]):
            for value, weight in zip([*own, *earlier], weights, strict=True):
                tonnes[id(value)] = abs(effect.tonnes) * weight / whole
    return {key: tonnes.get(id(value), 0.0) for key, value in values.items()}


def _register_weights(values: Sequence[AuditValue]) -> Iterator[float]:
    """Count each meter's first and last reading. An error in one between them only moves tonnes between days."""
    readings = [value for value in values if not value.detail]
    for value in values:
        yield float(bool(value.detail) or value is readings[0] or value is readings[-1])


def _size(measure: Measure) -> float:
    return abs(measure.to(measure.dimension))


def _weights(values: Sequence[AuditValue], span: Span) -> list[float]:
    """Weigh an amount by its size, and a level by its size times the amount, or else the days, that it holds for."""
    are_alike = len({value.measure.dimension for value in values}) == 1
    have_like_amounts = len({value.applies_to and value.applies_to.dimension for value in values}) == 1

    def weight(value: AuditValue) -> float:
        days = value.span.days if value.span else 1
        within = value.span and value.span.overlap(span)
        counted_days = within.days if within else days
        if not are_alike:
            return counted_days
        if value.applies_to and have_like_amounts:
            return _size(value.measure) * _size(value.applies_to) * counted_days / days
        return _size(value.measure) * counted_days / (1 if value.is_level else days)

    return list(map(weight, values))
