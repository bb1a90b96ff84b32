"""Faults in a plant's raw records. Each becomes a check in a calculation that reaches its days."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from typing import Literal

from calculations.common.bulk import group_by
from calculations.common.checks import Check, FixLocation
from calculations.common.formatting import listed
from calculations.common.periods import Span, merged, overlapping
from calculations.common.problems import Problems
from calculations.common.sources import Source


@dataclass(frozen=True)
class Fault:
    code: str
    level: Literal["error", "warning"]
    # The monitored symbol, fuel or channel that it is about.
    subject: str
    span: Span
    # Whole sentences. Faults with the same cause become one check.
    cause: str
    # The cell at fault, where the data contradict each other. New input with such a fault is refused.
    refused_at: Source | None = None
    # The period of a register's first closing reading, or of its last opening one. Every register has one.
    is_edge: bool = False


def refuse_contradictions(faults: Iterable[Fault]) -> None:
    """Raise `InputError` if the data contradict each other. A cause with many cells names the first."""
    problems, causes = Problems(), set()
    for fault in faults:
        if fault.refused_at and fault.cause not in causes:
            causes.add(fault.cause)
            problems.add(fault.refused_at, fault.cause)
    problems.raise_any()


def fault_checks(faults: Iterable[Fault], days: Sequence[Span], last_day: date) -> Iterator[Check]:
    """Return one check for each cause that touches the days, up to the last one."""
    reached = (fault for fault in overlapping(faults, days) if fault.span.start <= last_day)
    for first, *others in group_by(reached, attrgetter("code", "cause")).values():
        spans = merged(fault.span for fault in (first, *others))
        place = f" ({first.refused_at})" if first.refused_at else ""
        fix_at = FixLocation("data", name=first.subject, day=spans[0].start)
        yield Check(first.code, first.level, f"{listed(spans)}{place}: {first.cause}", fix_at)
