"""Parse years, months and days as people write them. The order of day and month is never guessed."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from calculations.common.periods import DAY, FIRST_YEAR, LAST_YEAR, Span, years_later
from calculations.common.problems import Ambiguous, BadValue, quoted
from calculations.readers.formats.cells import Cell, as_text, cell_text, half_width
from calculations.readers.settings.options import DATE_ORDER, FISCAL_YEAR
from calculations.readers.values.month_names import ANY_MONTH_NUMBERS, without_accents

EXCEL_DAY_ZERO = date(1899, 12, 30)
# Day numbers from 1927 to 2119. No year and no YYYYMM is among them.
EXCEL_DAYS = range(10_000, 80_000)
MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0+)?)? ?(Z|UTC|[+-]00:?00)?$| 12:00(:00)? ?AM$", re.IGNORECASE)
NUMERIC_DAY = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d{2})", re.ASCII)
ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
ISO_MONTH = re.compile(r"\d{4}[-/](0[1-9]|1[012])")
# Every text that `NUMERIC_DAY` matches, once it is tidied, starts like this.
MAY_BE_NUMERIC_DAY = re.compile(r"\W*\d\d?\W+\d")
LONGEST_TIME = 60
# The columns of a project's files name the same days again and again. This many are over forty years.
CACHED_DAYS = 2**14
TWO_YEARS = re.compile(r"(F\.?Y\.? ?)?(\d{4}|\d\d) ?[-/–] ?(\d{4}|\d\d)", re.ASCII | re.IGNORECASE)
RANGE_MARK = re.compile(r"(?i) (?:to|until|till|through) | ?(?:[-–—~/]|\.\.) ?")
# Chinese and Korean put a sign after the year, the month and the day.
WITH_SIGNS = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일])?", re.ASCII)
# In English these name a generator or an outlet, and not a month in Portuguese.
NUMBERED_THING = re.compile(r"(set|out) ?\d\d", re.IGNORECASE)


@lru_cache(maxsize=CACHED_DAYS, typed=True)
def certain_day(cell: Cell) -> Span | None:
    """Return the day in a spreadsheet's date or a text like 2013-01-15, which no setting or neighbour can change."""
    day = cell if type(cell) is date else None
    if isinstance(cell, str) and ISO_DAY.fullmatch(cell):
        with suppress(ValueError):
            day = date.fromisoformat(cell)
    return Span(day, day) if day and 1900 < day.year <= LAST_YEAR else None


@lru_cache(maxsize=CACHED_DAYS, typed=True)
def _text(cell: Cell) -> str:
    text = MIDNIGHT.sub("", half_width(as_text(cell)).removeprefix("'"))
    # A number format laid over a whole sheet gives years a thousands separator.
    return text[0] + text[2:] if re.fullmatch(r"[12][,. ][0-9]{3}", text) else text


def _numeric_days(text: str) -> Iterator[re.Match[str]]:
    """Yield the day in a text that is one, perhaps with its time, or the two days of a range."""
    if first := NUMERIC_DAY.match(text):
        rest = text[first.end() :]
        second = (mark := RANGE_MARK.match(rest)) and NUMERIC_DAY.fullmatch(rest[mark.end() :])
        if second:
            yield second
        if second or not rest or re.match(r"[T ,]+\d\d?:\d\d", rest):
            yield first


def day_orders(cells: Iterable[Cell]) -> set[str]:
    """Return the orders, "day" first or "month" first, that these cells prove to be in use."""
    orders = set()
    texts = (cell for cell in dict.fromkeys(cells) if isinstance(cell, str) and len(cell) <= LONGEST_TIME)
    for text in filter(MAY_BE_NUMERIC_DAY.match, texts):
        for parts in _numeric_days(_text(text)):
            first, second = int(parts[1]), int(parts[3])
            if first > 12 >= second or (parts[2] == "." and second <= 12):
                orders.add("day")
            elif second > 12 >= first:
                orders.add("month")
    return orders


def likely_order(cell: Cell) -> set[str]:
    """Return the order under which a cell may be a date, without regard to its neighbours."""
    return {"month" if day_orders([cell]) == {"month"} else "day"}


def as_span(cell: Cell, orders: set[str]) -> Span:
    """Return the year, month, day or range of them that a cell names. `orders` is what its neighbours prove."""
    try:
        return certain_day(cell) or _single_span(cell, orders)
    except BadValue:
        if not (ends := range_ends(cell)):
            raise
    first, last = (_single_span(end, orders) for end in ends)
    if last.end < first.start:
        raise BadValue(f"{quoted(cell_text(cell))} ends before it starts. Write both ends with their years.")
    return Span(first.start, last.end)


def range_ends(cell: Cell) -> tuple[str, str] | None:
    """Return the two ends of a range in one cell, such as "1 Jan - 30 Jun 2021", each written in full."""
    text = half_width(cell_text(cell)) if isinstance(cell, str) else ""
    text = text.removeprefix("From ").removeprefix("from ")
    if len(text) > LONGEST_TIME or NUMERIC_DAY.fullmatch(text) or certain_day(text) or _is_single(text):
        return None
    for mark in RANGE_MARK.finditer(text):
        first, last = text[: mark.start()], text[mark.end() :]
        # A bare number after a dash is more likely part of a reference or of a fiscal year.
        if not _is_single(last) or (last.isdigit() and not re.search("[a-z]", mark[0].lower())):
            continue
        # The first end may leave out the year, or the month and the year.
        words = _words(last)
        names_month = any(word.lower() in ANY_MONTH_NUMBERS for word in words)
        missing = len(words) - len(_words(first)) if names_month else 0
        first = " ".join([first, *words[-missing:]]) if 0 < missing < len(words) else first
        if _is_single(first):
            return first, last
    return None


def _words(text: str) -> list[str]:
    """Return a date's words and numbers, without the "de" of "maio de 2013"."""
    return [word for word in re.findall(r"[A-Za-z]+|[0-9]+", without_accents(text)) if word.lower() != "de"]


def _is_single(text: str) -> bool:
    try:
        _single_span(text, likely_order(text))
    except BadValue:
        return False
    return True


def _single_span(cell: Cell, orders: set[str]) -> Span:
    try:
        span = _span(cell, orders)
    except BadValue:
        raise
    except (ValueError, OverflowError):
        span = None
    if span is None or not FIRST_YEAR <= span.start.year <= LAST_YEAR:
        if month_number(cell) and not cell_text(cell).isdigit():
            cause = 'has no year. Write it like Jan 2013, or add a column "year".'
        else:
            cause = "is not a year, month or day. Write it like 2013, 2013-01 or 2013-01-15."
        raise BadValue(f"{quoted(cell_text(cell))} {cause}")
    return span


@lru_cache(maxsize=CACHED_DAYS, typed=True)
def is_time(cell: Cell) -> bool:
    """Return whether a cell names a time under some setting."""
    if certain_day(cell):
        return True
    if isinstance(cell, str) and (len(cell) > LONGEST_TIME or not any(map(str.isdigit, cell))):
        return False
    try:
        as_span(cell, likely_order(cell))
    except BadValue:
        return fiscal_year(cell) is not None
    return True


def month_number(cell: Cell) -> int | None:
    """Return the number of a month that stands without its year."""
    text = cell_text(cell).casefold().rstrip(".")
    number = re.fullmatch(r"(0?[1-9]|1[012]) ?[月월]?", text)
    return int(number[1]) if number else ANY_MONTH_NUMBERS.get(text)


def fiscal_year(cell: Cell) -> int | None:
    """Return the year in which a fiscal year starts, if a cell can be one. 2011-12 can also be a month."""
    parts = TWO_YEARS.fullmatch(half_width(cell_text(cell))) if isinstance(cell, str) else None
    if not parts or (len(parts[2]) == 2 and not parts[1]):
        return None
    first = _full_year(parts[2])
    return first if FIRST_YEAR <= first < LAST_YEAR and str(first + 1).endswith(parts[3]) else None


def is_iso_month(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(ISO_MONTH.fullmatch(half_width(cell_text(cell))))


def fiscal_span(cell: Cell, year: int, starts: str) -> Span:
    if not starts:
        cause = f"{quoted(cell_text(cell))} is a fiscal year, and we do not know its first day."
        raise Ambiguous(cause, FISCAL_YEAR)
    first = date.fromisoformat(f"{year}-{starts}")
    return Span(first, years_later(first, 1) - DAY)


def _day(year: int, month: int, day: int) -> Span:
    return Span(date(year, month, day), date(year, month, day))


def _full_year(digits: str) -> int:
    """Return a year with its century, choosing that of two digits as Excel does."""
    return int(digits) if len(digits) == 4 else int(digits) + (2000 if int(digits) < 50 else 1900)


def _span(cell: Cell, orders: set[str]) -> Span | None:
    if isinstance(cell, datetime) and cell.time() != time():
        return None
    if isinstance(cell, date):
        return _day(cell.year, cell.month, cell.day)
    text = _text(cell)
    if parts := NUMERIC_DAY.fullmatch(text):
        return _numeric_day(text, int(parts[1]), int(parts[3]), _full_year(parts[4]), orders)
    if parts := re.fullmatch(r"(\d{4,8})(?:[.,]0{1,2})?", text, re.ASCII):
        return _from_digits(parts[1])
    if parts := re.fullmatch(r"(\d{4})([-/.M])(\d{1,2})(?:\2(\d{1,2}))?", text, re.ASCII):
        if isinstance(cell, float):
            return None  # As a number, 2013.1 may be January or October.
        year, month = int(parts[1]), int(parts[3])
        return _day(year, month, int(parts[4])) if parts[4] else Span.month(year, month)
    if parts := re.fullmatch(r"(\d{1,2})[-/.](\d{4})", text, re.ASCII):
        return Span.month(int(parts[2]), int(parts[1]))
    if parts := WITH_SIGNS.fullmatch(text):
        year, month = int(parts[1]), int(parts[2])
        return _day(year, month, int(parts[3])) if parts[3] else Span.month(year, month)
    return None if NUMBERED_THING.fullmatch(text) else _with_month_name(text)


def _from_digits(digits: str) -> Span | None:
    if len(digits) == 4:
        return Span.year(int(digits))
    if int(digits) in EXCEL_DAYS:
        day = EXCEL_DAY_ZERO + timedelta(days=int(digits))
        return Span(day, day)
    if len(digits) == 6:
        return Span.month(int(digits[:4]), int(digits[4:]))
    return _day(int(digits[:4]), int(digits[4:6]), int(digits[6:])) if len(digits) == 8 else None


def _numeric_day(text: str, first: int, second: int, year: int, orders: set[str]) -> Span:
    if len(orders) > 1:
        raise BadValue(f"{quoted(text)}: some dates have the day first and some the month. Write 2013-01-15.")
    if not orders and first != second and first <= 12 and second <= 12:
        cause = f"{quoted(text)} may have the day or the month first, and no other date settles it."
        raise Ambiguous(cause, DATE_ORDER)
    month, day = (first, second) if orders == {"month"} else (second, first)
    if month > 12 >= day and orders:
        raise Ambiguous(f"{quoted(text)} is not a date with the {min(orders)} first.", DATE_ORDER)
    return _day(year, month, day)


def _with_month_name(text: str) -> Span | None:
    words = _words(re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower()))
    months = [ANY_MONTH_NUMBERS[word] for word in words if word in ANY_MONTH_NUMBERS]
    numbers = [word for word in words if word.isdigit()]
    if len(months) != 1 or len(words) != len(numbers) + 1:
        return None
    if len(words) == 2 and words[0].isdigit() and len(words[0]) == 2 and int(words[0]) <= 31:
        raise BadValue(f"{quoted(text)} may be a day without its year, or a month. Write the year in full.")
    if len(numbers) == 1 and len(numbers[0]) in (2, 4):
        return Span.month(_full_year(numbers[0]), months[0])
    if len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return _day(_full_year(year), months[0], int(day)) if len(year) in (2, 4) else None
    return None
