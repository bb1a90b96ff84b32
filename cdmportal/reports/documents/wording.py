"""Stored figures, symbols and sources as a document's text."""

from collections.abc import Mapping
from typing import Any

from calculations.common.formatting import DECIMALS, UNDEFINED, precise, rounded, with_subscripts
from calculations.common.sources import Source
from cdmportal.core.figures import unit_text
from cdmportal.reports.documents.document import Piece, Text, muted, pieces, symbol

Stored = Mapping[str, Any]
NO_BREAK = "\N{NO-BREAK SPACE}"


def number(figure: Stored | None) -> str:
    """Rounded as on the pages. Small figures in other units, such as a cost per kWh, keep five digits."""
    if not figure:
        return UNDEFINED
    value, unit = figure["value"], figure["unit"]
    is_whole = unit in DECIMALS or unit.startswith("t CO2") or abs(value or 0) >= 1000
    return rounded(value, unit) if is_whole else precise(value, unit, digits=5)


def with_unit(text: str, unit: str) -> str:
    return text if text == UNDEFINED else f"{text} {unit_text(unit)}".strip().replace(" ", NO_BREAK)


def amount(figure: Stored) -> str:
    return with_unit(number(figure), figure["unit"])


def column_heading(label: str, unit: str = "", name: str = "") -> list[Piece]:
    """The label, and below it the symbol and the unit."""
    unit = unit_text(unit)
    below = pieces(symbol(name), ", " * bool(name and unit), unit)
    return pieces(with_subscripts(label), "\n" * bool(below), below)


def labelled(label: str, name: str) -> list[Piece]:
    return pieces(with_subscripts(label), ", ", symbol(name))


def cited(source: Source) -> Text:
    """Where a given value comes from. One that was typed has only what the user said of it."""
    if source.kind == "entry":
        return source.note or muted("Entered, with no source given")
    parts = [str(source), source.provenance_label, source.note, "" if source.confirmed else "Unconfirmed"]
    return ". ".join(part.removesuffix(".") for part in parts if part)
