"""What new rows do to the stored ones: add to them, repeat them, or replace them."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from calculations import project as values
from calculations.defaults import Fuel
from calculations.periods import Span, merged
from calculations.readers.fuels import fuel_identity
from calculations.tools.fuel import MEASURES
from cdmportal.monitoring.models import FuelRecord, Reading, Record

Row = values.Reading | values.FuelRow


@dataclass
class Edit:
    added: list[Row] = field(default_factory=list)
    removed: list[Record] = field(default_factory=list)
    unchanged: int = 0


def subject(row: Row) -> str:
    """What a row is about: a parameter's symbol, or a fuel."""
    return row.symbol if isinstance(row, values.Reading) else fuel_subject(row.fuel, row.use)


def fuel_subject(fuel: Fuel, use: str) -> str:
    return f"{fuel.name} ({use})" if use else fuel.name


def described(row: Row) -> str:
    if isinstance(row, values.Reading):
        return str(row.measure)
    given = [f"{symbol} {row.measures[symbol]}" for symbol in MEASURES if symbol in row.measures]
    return ", ".join(filter(None, [*given, row.basis, row.reference])) or "no values"


def identity(row: Row) -> object:
    if isinstance(row, values.FuelRow):
        return fuel_identity(row)
    return row.symbol, row.span, f"{row.measure.to(row.measure.dimension):.12g}"


def _reference(row: Row) -> str:
    return row.reference if isinstance(row, values.FuelRow) else ""


def _touches(spans: Sequence[Span], span: Span) -> bool:
    """Whether a span shares a day with any of some sorted spans that share none."""
    index = bisect_right(spans, span.end, key=lambda each: each.start)
    return index > 0 and spans[index - 1].end >= span.start


def merge(stored: Iterable[Reading | FuelRecord], new: Sequence[Row]) -> Edit:
    """New rows replace the stored rows about the same thing and days, so that nothing counts twice.

    Deliveries of fuel with different references are different things.
    """
    spans: dict[tuple[str, str | None], list[Span]] = defaultdict(list)
    for row in new:
        spans[subject(row), _reference(row)].append(row.span)
        spans[subject(row), None].append(row.span)
    covered = {key: merged(each) for key, each in spans.items()}
    waiting = {identity(row): row for row in new}
    edit = Edit()
    for record in stored:
        old = record.value()
        rivals = [_reference(old), ""] if _reference(old) else [None]
        if waiting.pop(identity(old), None):
            edit.unchanged += 1
        elif any(_touches(covered.get((subject(old), rival), []), old.span) for rival in rivals):
            edit.removed.append(record)
    edit.added = list(waiting.values())
    return edit
