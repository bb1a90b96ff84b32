"""Figures, symbols and units as HTML."""

from dataclasses import dataclass, field

from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString

from calculations.common.formatting import UNDEFINED, precise, rounded, with_subscripts
from calculations.rendering.mathml import symbol_parts


@dataclass(frozen=True)
class Figure:
    """A stored result, with the address of its explanation."""

    value: float | None
    unit: str = field(compare=False)
    url: str = field(compare=False)
    # With all the digits that a check by hand needs.
    precise: bool = field(default=False, compare=False)

    def __lt__(self, other: "Figure") -> bool:
        return (self.value is not None, self.value or 0) < (other.value is not None, other.value or 0)

    def __str__(self) -> str:
        text = (precise if self.precise else rounded)(self.value, self.unit)
        if text == UNDEFINED:
            return format_html('<a class="figure" href="{}" aria-label="Undefined">{}</a>', self.url, text)
        return format_html('<a class="figure" href="{}">{}</a>', self.url, text)


def symbol_html(symbol: str) -> SafeString:
    base, subscript = symbol_parts(symbol)
    return format_html("{}<sub>{}</sub>", base, subscript) if subscript else conditional_escape(base)


def unit_text(unit: str) -> str:
    """A unit with real subscripts and superscripts. Counts have none."""
    return "" if unit in ("credits", "plants") else with_subscripts(unit).replace("m3", "m³")


def heading_html(label: str, unit: str = "", symbol: str = "") -> SafeString:
    """A column's heading: its label, and below it the symbol and the unit."""
    label, unit = with_subscripts(label), unit_text(unit)
    if symbol:
        return format_html(
            '{} <span class="unit">{}{}</span>', label, symbol_html(symbol), f" · {unit}" if unit else ""
        )
    return format_html('{} <span class="unit">{}</span>', label, unit) if unit else conditional_escape(label)
