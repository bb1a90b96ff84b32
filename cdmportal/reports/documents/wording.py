"""These functions turn stored figures, symbols and sources into a report's text."""

import re

from calculations.common.formatting import (
    DECIMALS,
    UNDEFINED,
    capitalised,
    day_text,
    precise,
    rounded,
    with_subscripts,
)
from calculations.common.periods import Span
from calculations.common.sources import Source
from calculations.graph.figures import Figure, Period
from calculations.rendering.mathml import NAME_IN_WORDS
from cdmportal.core.figures import unit_text
from cdmportal.reports.documents.text import Fragment, Text, muted, rich_text, symbol

NO_BREAK = "\N{NO-BREAK SPACE}"
# This finds EF_grid, EF_FF,BL and eta_BL in a sentence, but not the name of a file.
SYMBOL = re.compile(r"\b((?:[A-Z]{1,3}|eta|[ηh])_\w+(?:,\w+)*)\b(?![.-]\w)")
# A page gives its user advice, and names keys of the project file. Neither is for a report's reader.
FOR_THE_USER = re.compile(
    r"\s*\b(?:Be ready to|Explain why|Enter 0 |Give your own|Values from invoices or your|Widen it if"
    r"|Check (?:that )?the registry|The verifier must hold)[^.]*\.$"
    r"|, as you chose|, so check them against the registry| \([a-z]+(?:_[a-z]+)+\)(?=:)"
)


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


def as_symbol(name: str) -> str:
    """Return a parameter's name if it is a symbol. One in words, such as "capacity", is only a key."""
    return "" if NAME_IN_WORDS.fullmatch(name) else name


def labelled(label: str, name: str) -> list[Fragment]:
    return rich_text(with_subscripts(label), ", " * bool(name), symbol(name))


def box_title(label: str, name: str) -> list[Fragment]:
    return rich_text(label, " (", symbol(name), ")") if name else rich_text(label)


def with_symbols(sentence: str) -> list[Fragment]:
    """Return a sentence of the program's own with real subscripts in its symbols and its gases."""
    parts = enumerate(SYMBOL.split(sentence))
    return rich_text(*(symbol(part) if position % 2 else with_subscripts(part) for position, part in parts))


def muted_with_symbols(sentence: str) -> list[Fragment]:
    return [part._replace(style=part.style or "muted") for part in with_symbols(sentence)]


def without_advice(sentence: str) -> str:
    return FOR_THE_USER.sub("", sentence)


def rounding_remark(period: Period) -> str:
    """Say why a period's credits are not the figure that is printed for its reductions, if they are not."""
    if number(period.ER) == number(period.credits):
        return ""
    remainder = period.ER.number + 1e-6 - period.credits.number
    if 0 <= remainder < 1:
        return "Credits are rounded down to whole tonnes, and the fraction is carried to the next period."
    if -1 < remainder < 0 and period.ER.number > 0:
        return "Credits are whole tonnes. These include the fraction of a tonne that earlier periods left."
    return "Credits go by the running total of all periods, so a deficit or a surplus is carried forward."


def rule_text(source: str) -> str:
    """Name the source of an equation. A document is its author's, so it does not speak of the portal."""
    text = source.removeprefix("The portal's ").removeprefix("Our ")
    return with_subscripts(capitalised(text))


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
    text = ". ".join(part.removesuffix(".") for part in parts if part)
    return with_symbols(text) if source.kind == "default" else text
