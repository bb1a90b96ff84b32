"""Traces of format 1, which release 0.1.0 stored, have each scope as text. Only their loader parses it."""

import re
from datetime import date

from calculations.common.formatting import MONTHS
from calculations.common.periods import Span
from calculations.graph.scopes import UNLIMITED, VALUES_FROM, Scope

SHORT_MONTHS = [month[:3] for month in MONTHS]
_DAY = rf"(?:(\d\d?) )?({'|'.join(SHORT_MONTHS)})"
DATED_SCOPE = re.compile(
    rf"(?:(.+), )?(?:{_DAY}(?: (\d{{4}}))? – )?(?:{_DAY} )?(\d{{4}})"
    rf"(?:, {VALUES_FROM} {_DAY} (\d{{4}}))?(, {UNLIMITED})?",
    re.DOTALL,
)


def parse_scope(text: str) -> Scope:
    """Return the scope that prints as this text, such as "Inlet, Jan – Mar 2021 (estimate)"."""
    variant = "estimate" if text.endswith("(estimate)") else ""
    text = text.removesuffix("(estimate)").removesuffix(" ") if variant else text
    if match := DATED_SCOPE.fullmatch(text):
        subject, first_day, first_month, first_year, day, month, year, *dated, unlimited = match.groups()
        try:
            last = _days(day, month, year)
            first = _days(first_day, first_month, first_year or year) if first_month else last
            values_from = _days(*dated).start if any(dated) else None
        except ValueError:
            return Scope(text, variant=variant)
        return Scope(subject or "", Span(first.start, last.end), values_from, bool(unlimited), variant)
    return Scope(text, variant=variant)


def _days(day: str | None, month: str | None, year: str) -> Span:
    if not month:
        return Span.year(int(year))
    number = SHORT_MONTHS.index(month) + 1
    return Span(*[date(int(year), number, int(day))] * 2) if day else Span.month(int(year), number)
