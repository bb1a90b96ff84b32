"""Describe the claim's value or the portal's in words, with the cell that it came from."""

from collections import Counter
from collections.abc import Sequence

from calculations.common.formatting import precise
from calculations.common.units import SHARE, Measure
from calculations.inputs.project import Row
from calculations.verification.claims.blocks import WHOLE, Aspect, mean_properties, measure_of
from calculations.verification.claims.values import Value

NOTHING = Value("None")


def measure_text(measure: Measure, like: Sequence[Measure] = ()) -> str:
    """Format a measure, and repeat it in the unit of the other side's if that differs."""
    text = f"{precise(measure.number, digits=10)} {measure.unit}".strip()
    for other in like:
        if other.dimension == measure.dimension != SHARE and other.unit != measure.unit:
            return f"{text} ({precise(measure.to(other.unit), digits=10)} {other.unit})"
    return text


def _identity(row: Row, aspect: Aspect) -> tuple[object, ...]:
    measure = measure_of(row, aspect)
    return row.span, measure and f"{measure.to(measure.dimension):.11g} {measure.dimension}"


def value_of(text: str, rows: Sequence[Row], others: Sequence[Row] = (), aspect: Aspect = WHOLE) -> Value:
    """Return a side's value. Its source is that of the first row that the other side does not have too."""
    giving = [row for row in rows if measure_of(row, aspect)]
    shared = Counter(_identity(row, aspect) for row in others)
    first = min(giving, key=lambda row: shared[_identity(row, aspect)] > 0, default=None)
    measure = measure_of(first, aspect) if first else None
    return Value(text, measure.source if measure else None, len(giving))


def property_value(rows: Sequence[Row], aspect: Aspect, others: Sequence[Row] = ()) -> Value:
    """Return the mean of a fuel's property. It names its symbol, unless the other side has the same one."""
    values, theirs = mean_properties(rows, aspect), mean_properties(others, aspect) or {}
    if not values:
        return value_of("A default" if values == {} else "Values of several kinds", rows, others, aspect)
    is_plain = len(values) == 1 and theirs.keys() <= values.keys()
    texts = (
        f"{'' if is_plain else symbol} {measure_text(measure)}".strip() for symbol, measure in values.items()
    )
    return value_of(", ".join(texts), rows, others, aspect)
