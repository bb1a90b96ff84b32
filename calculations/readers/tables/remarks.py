"""Recognise the rows of a table that are not data: notes, totals and averages."""

import difflib
import re
from collections.abc import Sequence

from calculations.readers.formats.cells import Cell, cell_text
from calculations.readers.tables.headers import STARTS_LIKE_A_NUMBER
from calculations.readers.values.dates import is_time
from calculations.readers.values.month_names import MONTH_NUMBERS

FOOTER = re.compile(r"notes?|source|remarks?|signature|\w+ by", re.IGNORECASE)
QUARTER = (
    r"(Q|Qtr\.?|Quarter)[ -]?([1-4]|I{1,3}|IV)"
    r"|([1-4](st|nd|rd|th)?|first|second|third|fourth|I{1,3}|IV) ?(Q|Qtr\.?|quarter)"
)
HALF_YEAR = (
    r"(H|HY|Half[ -]?(year)?)[ -]?([12]|II?)|([12](st|nd)?|first|second) ?(H|half([ -]?year)?)"
    r"|half[ -]?year(ly)?"
)
PART_OF_YEAR = f"({QUARTER}|{HALF_YEAR}|quarter(ly)?)"
YEAR = r"((FY ?)?'?(\d{4}|\d\d)([-/–]\d{2,4})?)"
MONTH = f"({'|'.join(MONTH_NUMBERS)})"
OF_A_TIME = (
    rf"( for| of| up ?to| till| to)?( the)?([ (-]+(year|FY|month|day|date|{PART_OF_YEAR}|{MONTH}))?"
    rf"[ :(-]*{YEAR}?[):]?"
)
SUM = r"totals?|sum|YTD|MTD|cumulative|cum\.?|progressive|(year|month)[ -]to[ -]date"
# A quarter or a half of a year, with or without its year and its months.
QUARTER_OR_HALF = re.compile(rf"({YEAR}[ -]?)?{PART_OF_YEAR}[ ,/-]*{YEAR}?( ?\([^()]*\))?:?", re.IGNORECASE)
TOTAL = re.compile(
    r"((grand|annual|yearly|year|monthly|daily|running|cumulative|progressive"
    rf"|{PART_OF_YEAR}|{MONTH}|{YEAR}) |sub-? ?){{0,2}}"
    rf"({SUM}){OF_A_TIME}|(cumulative|progressive)[ (].*",
    re.IGNORECASE,
)
# Beside a period that comes twice, these words mark the sum up to it.
RUNNING_SUM = re.compile(
    r"cumulative|cum\.?|progressive|YTD|year[ -]to[ -]date|up ?to (the )?month", re.IGNORECASE
)
AVERAGE = re.compile(rf"(weighted |annual |monthly )?(average|avg\.?|mean){OF_A_TIME}", re.IGNORECASE)


def is_label(text: str) -> bool:
    """Return whether a text in place of a row's time is a label, such as "Best month", and not a mistyped date."""
    words = re.findall(r"[^\W\d_]{2,}", text.casefold()[:200])
    if not any(map(str.isdigit, text)):
        return any(word not in MONTH_NUMBERS for word in words)
    return any(
        not difflib.get_close_matches(word, [*MONTH_NUMBERS, "to", "fy"], n=1, cutoff=0.66) for word in words
    )


def is_remark(filled: Sequence[Cell]) -> bool:
    """Return whether a row is a line of prose. A row with a date or a number is never one."""
    if not all(isinstance(cell, str) for cell in filled):
        return False
    first, *others = map(cell_text, filled)
    if first[0].isdigit() or any(STARTS_LIKE_A_NUMBER.match(text) for text in others):
        return False
    # A row with the wrong delimiter, or in quotes as a whole, is one cell.
    if (not others and re.search(r"[,;|]\d+(\.\d+)?([,;|]|$)", first)) or "\t" in str(filled[0]).strip():
        return False
    is_prose = not others or first.startswith(("#", "*")) or first.endswith(":") or len(first.split()) > 2
    return bool(is_prose or FOOTER.fullmatch(first)) and not is_time(first)
