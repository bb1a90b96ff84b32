"""What a figure belongs to, read back from its scope: "Inlet, Jan – Mar 2021, without the yearly limit"."""

import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from calculations.common.formatting import MONTHS
from calculations.common.periods import Span

SHORT_MONTHS = [month[:3] for month in MONTHS]
_DAY = rf"(?:(\d\d?) )?({'|'.join(SHORT_MONTHS)})"
SPAN = re.compile(rf"(?:{_DAY}(?: (\d{{4}}))? – )?(?:{_DAY} )?(\d{{4}})")


@dataclass(frozen=True)
class Scope:
    subject: str
    span: Span | None = None
    variant: str = ""

    @staticmethod
    @lru_cache(maxsize=4096)
    def of(text: str) -> "Scope":
        parts = text.split(", ")
        for index in reversed(range(len(parts))):
            if span := _span(parts[index]):
                return Scope(", ".join(parts[:index]), span, ", ".join(parts[index + 1 :]))
        return Scope(text)

    @property
    def is_span(self) -> bool:
        return bool(self.span and not self.subject and not self.variant)

    @property
    def when(self) -> str:
        return ", ".join(str(it) for it in (self.span, self.variant) if it)


def _span(text: str) -> Span | None:
    if not (match := SPAN.fullmatch(text)):
        return None
    first_day, first_month, first_year, day, month, year = match.groups()
    try:
        last = _days(day, month, year)
        first = _days(first_day, first_month, first_year or year) if first_month else last
    except ValueError:
        return None
    return Span(first.start, last.end)


def _days(day: str | None, month: str | None, year: str) -> Span:
    if not month:
        return Span.year(int(year))
    number = SHORT_MONTHS.index(month) + 1
    return Span(*[date(int(year), number, int(day))] * 2) if day else Span.month(int(year), number)
