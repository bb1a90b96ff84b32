"""Define the values that a cell can hold, and turn them into text."""

import unicodedata
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from calculations.common.formatting import FORMULA_STARTS, exact
from calculations.common.problems import BadValue, quoted

FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0", ""), False)


@dataclass(frozen=True)
class ErrorCell:
    """The cell holds an error, or a formula that has no value. It is not blank, and not zero."""

    cause: str


@dataclass(frozen=True)
class Percentage:
    """The spreadsheet shows this number with a per cent sign, so 0.612 is held as 61.2."""

    number: float


Cell = str | float | int | bool | date | datetime | time | timedelta | ErrorCell | Percentage


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.replace("\u200b", "").strip()


def cell_text(cell: Cell) -> str:
    """Return a cell as text, with its spaces tidied."""
    if isinstance(cell, str):
        text = cell if cell.isascii() else unicodedata.normalize("NFC", cell).replace("\u200b", "")
        return " ".join(text.split())
    if isinstance(cell, Percentage):
        return f"{exact(cell.number)} %"
    if isinstance(cell, ErrorCell):
        return "#ERROR"
    return exact(cell) if isinstance(cell, float) else str(cell)


def half_width(text: str) -> str:
    """Replace the full-width digits, letters and brackets of East Asian keyboards with plain ones."""
    return text if text.isascii() else text.translate(FULL_WIDTH)


def as_text(cell: Cell) -> str:
    if isinstance(cell, ErrorCell):
        raise BadValue(cell.cause)
    text = cell_text(cell)
    if text[:1] not in "='":
        return text
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(FORMULA_STARTS) else text


def as_flag(cell: Cell) -> bool:
    text = as_text(cell).casefold()
    if text not in FLAGS:
        raise BadValue(f"{quoted(as_text(cell))} is neither yes nor no.")
    return FLAGS[text]
