"""These functions turn stored figures, symbols and sources into a report's text."""

import re

from calculations.common.formatting import DECIMALS, UNDEFINED, day_text, precise, rounded, with_subscripts
from calculations.common.periods import Span
from calculations.common.sources import Source
from calculations.graph.figures import Figure
from cdmportal.core.figures import unit_text
from cdmportal.reports.documents.text import Fragment, Text, muted, rich_text, symbol

NO_BREAK = "\N{NO-BREAK SPACE}"
# This finds EF_grid and eta_BL in a sentence, but not the name of a file.
SYMBOL = re.compile(r"\b((?:[A-Z]{1,3}|eta)(?:_[A-Za-z0-9]+)+)\b(?![.-]\w)")


def number(figure: Figure | None) -> str:
    return rounded_value(figure.value, figure.unit) if figure else UNDEFINED


def rounded_value(value: float | None, unit: str) -> str:
    """Round as the pages do. Small figures in other units, such as a cost per kWh, keep five digits."""
    is_whole = unit in DECIMALS or unit.startswith("t CO2") or abs(value or 0) >= 1000
    return rounded(value, unit) if is_whole else precise(value, unit, digits=5)


def with_unit(text: str, unit: str) -> str:
    return text if text == UNDEFINED else f"{text} {unit_text(unit)}".strip().replace(" ", NO_BREAK)


def amount(figure: Figure) -> str:
    return with_unit(number(figure), figure.unit)


def days(span: Span) -> str:
    return f"{day_text(span.start)} to {day_text(span.end)}"


def column_heading(label: str, unit: str = "", name: str = "") -> list[Fragment]:
    """Return the label, and below it the symbol and the unit."""
    unit = unit_text(unit)
    below = rich_text(symbol(name), ", " * bool(name and unit), unit)
    return rich_text(with_subscripts(label), "\n" * bool(below), below)


def labelled(label: str, name: str) -> list[Fragment]:
    return rich_text(with_subscripts(label), ", " * bool(name), symbol(name))


def box_title(label: str, name: str) -> list[Fragment]:
    return rich_text(label, " (", symbol(name), ")") if name else rich_text(label)


def with_symbols(sentence: str) -> list[Fragment]:
    """Return a sentence of the program's own with real subscripts in its symbols and its gases."""
    parts = enumerate(SYMBOL.split(sentence))
    return rich_text(*(symbol(part) if position % 2 else with_subscripts(part) for position, part in parts))


def rule_text(source: str) -> str:
    """Name the source of an equation. A document is its author's, so it does not speak of the portal."""
    text = source.removeprefix("The portal's ").removeprefix("Our ")
    return with_subscripts(text[:1].upper() + text[1:])


def citation(source: Source) -> Text:
    """Say where a given value comes from. One that was typed has only the user's note."""
    if source.kind == "entry":
        return source.note or muted("Entered, with no source given")
    # The table's caption gives the version of the default factors, which is all that their note says.
    note = "" if source.note.startswith("Default factors, version") else source.note
    parts = [
        str(source),
        source.provenance_label,
        note,
        "" if source.confirmed else "Not confirmed at its source",
    ]
    return ". ".join(part.removesuffix(".") for part in parts if part)
