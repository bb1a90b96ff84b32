"""The values that a participant gave, in words."""

from collections.abc import Iterable
from datetime import date

from calculations.assessment.kinds import Country, Money, Prose, ScaledAmount, Yearly
from calculations.assessment.summary import Entry
from calculations.common import countries
from calculations.common.formatting import day_text, precise
from calculations.common.units import Measure
from calculations.defaults import Fuel
from calculations.inputs.parameters import Choice, Parameter, ParameterValue, ParameterValues, Schedule


def value_in_words(value: ParameterValue | None) -> str:
    match value:
        case Schedule(steps):
            dated = ((step, f" from {day_text(day)}" if day > date.min else "") for day, step in steps)
            return "; ".join(value_in_words(step) + since for step, since in dated)
        case dict():
            return "; ".join(f"{fuel.name} {_factor_in_words(factor)}" for fuel, factor in value.items())
        case tuple() | frozenset():
            return "; ".join(map(value_in_words, sorted(value) if isinstance(value, frozenset) else value))
        case ScaledAmount():
            return f"{precise(value.written, digits=12)} {value.scale}"
        case Measure():
            return f"{precise(value.number, digits=12)} {value.unit}".strip()
        case bool():
            return "yes" if value else "no"
        case date():
            return day_text(value)
    return "" if value is None else value.name if isinstance(value, Fuel) else str(value)


def _factor_in_words(factor: Measure | str) -> str:
    """Describe a fuel's factor. A text is the key of a default factor."""
    return f"(default: {factor.partition('/')[2]})" if isinstance(factor, str) else value_in_words(factor)


def first_measure(value: ParameterValue | None) -> Measure | None:
    """Return a value's number, or the first of its numbers, which has the source of them all."""
    first = value.steps[0][1] if isinstance(value, Schedule) and value.steps else value
    first = first[0] if isinstance(first, tuple) and first else first
    return first if isinstance(first, Measure) else None


def entries(declared: Iterable[Parameter], values: ParameterValues, currency: str = "") -> list[Entry]:
    """Return the declared values that are given, each with its label and source."""
    listing = []
    for parameter in declared:
        if (value := values.get(parameter.symbol)) is not None:
            kind = parameter.kind.number if isinstance(parameter.kind, Yearly) else parameter.kind
            text = dict(kind.options)[str(value)] if isinstance(kind, Choice) else value_in_words(value)
            if isinstance(kind, Country):
                text = countries.names()[text]
            if isinstance(kind, Money):
                text = f"{text} {kind.unit_in(currency)}".strip()
            source = measure.source.note if (measure := first_measure(value)) else ""
            listing.append(Entry(parameter.symbol, parameter.label, text, source, isinstance(kind, Prose)))
    return listing
