"""Stretches of whole days, and the accounting years that cut a crediting period."""

import calendar
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from calculations.common.formatting import day_text, month_text

DAY = timedelta(days=1)
FIRST_YEAR, LAST_YEAR = 1880, 2199


@dataclass(frozen=True, order=True, slots=True)
class Span:
    """From `start` to `end`, both days included."""

    start: date
    end: date

    @classmethod
    def year(cls, year: int) -> "Span":
        return cls(date(year, 1, 1), date(year, 12, 31))

    @classmethod
    def month(cls, year: int, month: int) -> "Span":
        return cls(date(year, month, 1), date(year, month, calendar.monthrange(year, month)[1]))

    @classmethod
    def from_dict(cls, stored: Mapping[str, str]) -> "Span":
        return cls(date.fromisoformat(stored["start"]), date.fromisoformat(stored["end"]))

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1

    def overlap(self, other: "Span") -> "Span | None":
        start, end = max(self.start, other.start), min(self.end, other.end)
        return Span(start, end) if start <= end else None

    def holds(self, day: date) -> bool:
        return self.start <= day <= self.end

    def as_dict(self) -> dict[str, str]:
        return {"start": self.start.isoformat(), "end": self.end.isoformat()}

    def __str__(self) -> str:
        if self == Span.year(self.start.year):
            return str(self.start.year)
        whole_months = self.start.day == 1 and (self.end + DAY).day == 1
        text = month_text if whole_months else day_text
        first, last = text(self.start), text(self.end)
        if first == last:
            return first
        return f"{first.rsplit(' ', 1)[0] if self.start.year == self.end.year else first} – {last}"


def months_later(day: date, months: int) -> date:
    """Return the same day of a later month or, if that month is too short, the first day of the next."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    whole = Span.month(year, month + 1)
    return whole.start.replace(day=day.day) if day.day <= whole.days else whole.end + DAY


def years_later(day: date, years: int) -> date:
    """Return a day's anniversary. That of 29 February is 1 March."""
    return months_later(day, 12 * years)


def cut(span: Span, starts: Iterable[date]) -> list[Span]:
    """Split a span, so that a new part begins on each day of `starts`."""
    firsts = sorted({span.start, *filter(span.holds, starts)})
    lasts = [first - DAY for first in firsts[1:]] + [span.end]
    return [Span(first, last) for first, last in zip(firsts, lasts, strict=True)]


def cut_into_years(span: Span, month: int = 1, day: int = 1) -> list[Span]:
    """Split a span into years that start on this month and day."""
    leap_year = 2000
    first = date(leap_year, month, day)
    years = range(span.start.year, span.end.year + 1)
    return cut(span, (years_later(first, year - leap_year) for year in years))


def merged(spans: Iterable[Span], *, touching: bool = True) -> list[Span]:
    """Join spans that overlap and, unless `touching` is off, spans that follow one another."""
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and (span.start - joined[-1].end).days <= touching:
            joined[-1] = Span(joined[-1].start, max(joined[-1].end, span.end))
        else:
            joined.append(span)
    return joined


def uncovered(needed: Iterable[Span], covering: Iterable[Span]) -> Iterator[Span]:
    """Yield the days of `needed` that no span of `covering` holds."""
    covers = merged(covering)
    for span in merged(needed):
        start = span.start
        for cover in filter(span.overlap, covers):
            if cover.start > start:
                yield Span(start, cover.start - DAY)
            start = cover.end + DAY
        if start <= span.end:
            yield Span(start, span.end)
