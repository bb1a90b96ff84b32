"""A period's inputs are ranked by how far an error of 1 % in each would move its reductions."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from calculations.common.periods import Span
from calculations.common.units import Measure
from calculations.derivation.channel_values import NO_MULTIPLIER
from calculations.engine.one_period import OnePeriod
from calculations.inputs.channels import Channel
from calculations.inputs.project import Project
from calculations.verification.audit_values import AuditValue, by_input
from calculations.verification.variants import with_measures

ERROR = 0.01


@dataclass(frozen=True)
class Effect:
    label: str
    direction: str
    tonnes: float


def materiality(reductions: float, span: Span) -> float:
    """Return the materiality threshold as a share, by the reductions of a whole year at this rate."""
    yearly = reductions if span.days in (365, 366) else reductions * 365 / span.days
    return 0.005 if yearly >= 500_000 else 0.01 if yearly > 300_000 else 0.02


def _with_scaled_register(project: Project, channel: Channel, factor: float) -> Project:
    """Scale a register's multiplier. Scaling the readings themselves would break at a rollover."""

    def scaled(multiplier: Measure) -> Measure:
        return replace(multiplier, number=multiplier.number * factor)

    changes = tuple(
        replace(change, multiplier=change.multiplier and scaled(change.multiplier))
        for change in channel.replacements
    )
    moved = replace(channel, multiplier=scaled(channel.multiplier or NO_MULTIPLIER), replacements=changes)
    return replace(project, channels={**project.channels, channel.name: moved})


def _scaled(project: Project, values: Sequence[AuditValue], factor: float) -> Project:
    channel = project.channels.get(values[0].subject)
    if channel and channel.register and values[0].span:
        return _with_scaled_register(project, channel, factor)
    moved = [(value, replace(value.measure, number=value.measure.number * factor)) for value in values]
    return with_measures(project, moved)


def ranked_inputs(
    period: OnePeriod, values: Iterable[AuditValue], report: Callable[[float], None]
) -> list[Effect]:
    """Move each input both ways in all its values, because a cap or a minimum may hide one direction."""
    inputs, usual, effects = by_input(values), float(period.as_given), []
    for done, (label, own) in enumerate(inputs.items()):
        both = []
        for direction, factor in (("1 % higher", 1 + ERROR), ("1 % lower", 1 - ERROR)):
            report(done / len(inputs))
            reductions = period.reductions(_scaled(period.project, own, factor))
            both.append(Effect(label, direction, round(reductions - usual, 6)))
        # Of two equal effects, the one that would take credits away is listed.
        effects.append(max(both, key=lambda effect: (round(abs(effect.tonnes), 3), -effect.tonnes)))
    return sorted(effects, key=lambda effect: -abs(effect.tonnes))
