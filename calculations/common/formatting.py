"""Numbers, dates and lists as people read them. Pages, messages and the command line share these."""

import math
import re
from collections.abc import Iterable
from datetime import date

UNDEFINED = "–"
MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
DECIMALS = {"t CO2/MWh": 4, "t CO2/GJ": 5, "%": 1, "t N2O": 1, "t N2O/t": 4}
FORMULA_STARTS = ("=", "+", "-", "@")
_GAS = re.compile("(?<!_)(?:CO2|N2O|CH4|HNO3|NH3)")
_SUBSCRIPTS = str.maketrans("234", "₂₃₄")


def _grouped(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")


def rounded(value: float | None, unit: str) -> str:
    """Format a figure for a table, where all figures of one unit have the same decimals."""
    if value is None or math.isnan(value):
        return UNDEFINED
    value, decimals = value * 100 if unit == "%" else value, DECIMALS.get(unit, 0)
    # Python rounds a half to the even digit. Spreadsheets, and people, round it away from zero.
    if abs(value) * 10**decimals % 1 == 0.5:
        value = math.nextafter(value, value * 2)
    return _grouped(value, decimals)


def whole_tonnes(tonnes: float) -> int:
    """Return the number that `rounded` shows, for a sum or a difference that must agree with it."""
    return int(math.copysign(math.floor(abs(tonnes) + 0.5), tonnes))


def precise(value: float | None, unit: str = "", digits: int = 9) -> str:
    """Format a figure with enough digits to check an equation on a calculator."""
    if value is None or not math.isfinite(value):
        return UNDEFINED
    value = value * 100 if unit == "%" else value
    whole_digits = math.floor(math.log10(abs(value))) + 1 if value else 1
    return _grouped(value, min(15, max(1, digits - whole_digits))).rstrip("0").rstrip(".")


def significant(value: float | None, unit: str = "", digits: int = 4) -> str:
    """Format a figure of any size to so many digits, or to a whole number if that has more."""
    if value is None or not math.isfinite(value):
        return UNDEFINED
    value = value * 100 if unit == "%" else value
    whole_digits = math.floor(math.log10(abs(value))) + 1 if abs(value) >= 0.1 else 0
    return _grouped(value, max(0, digits - whole_digits) if value else 0)


def exact(value: float) -> str:
    """Return the shortest text that parses to the same number."""
    return repr(float(value)).removesuffix(".0")


def percent(share: float) -> str:
    return f"{rounded(share, '%').removesuffix('.0')} %"


def with_subscripts(text: str) -> str:
    """Set the formulas of gases with subscripts. A name such as EF_CO2 stays as users have to type it."""
    return _GAS.sub(lambda gas: gas[0].translate(_SUBSCRIPTS), text)


def mid_sentence(label: str) -> str:
    """Return a label with a small first letter, unless it begins with a formula or a symbol such as CO2."""
    return label[0].lower() + label[1:] if label[1:2].islower() else label


def capitalised(text: str) -> str:
    """Return a text with a capital first letter. Unlike `str.capitalize`, this leaves the other letters alone."""
    return text[:1].upper() + text[1:]


def storable(text: str) -> str:
    """Replace the characters that a workbook or a request can hold, but UTF-8 or PostgreSQL cannot."""
    return text if text.isprintable() else re.sub("[\0\ud800-\udfff]", "\ufffd", text)


def month_text(day: date) -> str:
    return f"{MONTHS[day.month - 1][:3]} {day.year}"


def day_text(day: date) -> str:
    return f"{day.day} {month_text(day)}"


def listed(items: Iterable[object], most: int = 4, separator: str = "; ") -> str:
    texts = [str(item) for item in items]
    more = f"{separator}and {len(texts) - most} more" if len(texts) > most else ""
    return separator.join(texts[:most]) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def kept_as_text(text: str) -> str:
    """Escape text for a CSV file, so that a spreadsheet will not take it for a formula. The readers undo this."""
    return f"'{text}" if text.lstrip().lstrip("'").startswith(FORMULA_STARTS) else text
