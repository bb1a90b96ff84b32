"""The rows of a table that are not data: notes, totals and averages."""

import re
from collections.abc import Sequence

from calculations.readers.cells import Cell, shown
from calculations.readers.dates import (
    is_time,
)
from calculations.readers.headers import STARTS_LIKE_A_NUMBER

FOOTER = re.compile(r"notes?|source|remarks?|signature|\w+ by", re.IGNORECASE)
OF_A_TIME = r"( for)?( the)?( year| FY| Q[1-4])?[ :(]*(\d{4}([-/–]\d{2,4})?)?[):]?"
TOTAL = re.compile(
    rf"(grand |sub-? ?|annual |yearly |year |Q[1-4] )?(totals?|sum|YTD){OF_A_TIME}", re.IGNORECASE
)
AVERAGE = re.compile(rf"(weighted |annual |monthly )?(average|avg\.?|mean){OF_A_TIME}", re.IGNORECASE)


def is_remark(filled: Sequence[Cell]) -> bool:
    """A line of prose in or below the table. A row with a date or a number is never one."""
    if not all(isinstance(cell, str) for cell in filled):
        return False
    first, *others = map(shown, filled)
    if first[0].isdigit() or any(STARTS_LIKE_A_NUMBER.match(text) for text in others):
        return False
    # A row with the wrong delimiter, or in quotes as a whole, is one cell.
    if (not others and re.search(r"[,;|]\d+(\.\d+)?([,;|]|$)", first)) or "\t" in str(filled[0]).strip():
        return False
    is_prose = not others or first.startswith(("#", "*")) or first.endswith(":") or len(first.split()) > 2
    return bool(is_prose or FOOTER.fullmatch(first)) and not is_time(first)
