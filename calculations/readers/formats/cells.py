"""What a cell can hold."""

import unicodedata
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from calculations.common.formatting import FORMULA_STARTS, exact
from calculations.common.problems import BadValue, quoted

FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


@dataclass(frozen=True)
class Broken:
    """A cell with an error, or with a formula that has no value. It is not blank, and not zero."""

    cause: str


@dataclass(frozen=True)
class Percentage:
    """A number that the spreadsheet shows with a per cent sign, as it is shown."""

    number: float


Cell = str | float | int | bool | date | datetime | time | timedelta | Broken | Percentage


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.replace("\u200b", "").strip()


def shown(cell: Cell) -> str:
    """A cell as text, with its spaces tidied."""
    if isinstance(cell, str):
        return " ".join(unicodedata.normalize("NFC", cell).replace("\u200b", "").split())
    if isinstance(cell, Percentage):
        return f"{exact(cell.number)} %"
    if isinstance(cell, Broken):
        return "#ERROR"
    return exact(cell) if isinstance(cell, float) else str(cell)


def narrowed(text: str) -> str:
    """Text with the full-width digits, letters and brackets of East Asian keyboards made plain."""
    return text.translate(FULL_WIDTH)


def as_text(cell: Cell) -> str:
    if isinstance(cell, Broken):
        raise BadValue(cell.cause)
    text = shown(cell)
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(FORMULA_STARTS) else text


def as_flag(cell: Cell) -> bool:
    text = as_text(cell).casefold()
    if text in ("yes", "y", "true", "1"):
        return True
    if text in ("no", "n", "false", "0", ""):
        return False
    raise BadValue(f"{quoted(as_text(cell))} is neither yes nor no.")
