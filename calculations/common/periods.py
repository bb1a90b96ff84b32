"""Stretches of whole days, and the accounting years that cut a crediting period."""

import calendar
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from operator import attrgetter
from typing import Protocol, TypeVar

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
        if other.end < self.start or self.end < other.start:
            return None
        start, end = max(self.start, other.start), min(self.end, other.end)
        return Span(start, end) if start <= end else None

    def meets(self, other: "Span") -> bool:
        """Return whether two spans have a day in common. This is quicker than `overlap`."""
        return self.start <= other.end and other.start <= self.end

    def holds(self, day: date) -> bool:
        return self.start <= day <= self.end

    def as_dict(self) -> dict[str, str]:
        return {"start": self.start.isoformat(), "end": self.end.isoformat()}

    def __str__(self) -> str:
        if self.start == self.end:
            return day_text(self.start)
        if self == Span.year(self.start.year):
            return str(self.start.year)
        whole_months = self.start.day == 1 and (self.end + DAY).day == 1
        text = month_text if whole_months else day_text
        first, last = text(self.start), text(self.end)
        if first == last:
            return first
        return f"{first.rsplit(' ', 1)[0] if self.start.year == self.end.year else first} – {last}"


class HasSpan(Protocol):
    @property
    def span(self) -> Span: ...


Row = TypeVar("Row", bound=HasSpan)
# These keys sort long lists several times as fast as comparing spans does.
BY_SPAN = attrgetter("span.start", "span.end")
_ENDS, _END = attrgetter("start", "end"), attrgetter("end")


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
    if len(firsts := sorted({span.start, *filter(span.holds, starts)})) == 1:
        return [span]
    lasts = [first - DAY for first in firsts[1:]] + [span.end]
    return [Span(first, last) for first, last in zip(firsts, lasts, strict=True)]


def cut_into_years(span: Span, month: int = 1, day: int = 1) -> list[Span]:
    """Split a span into years that start on this month and day."""
    leap_year = 2000
    first = date(leap_year, month, day)
    years = range(span.start.year, span.end.year + 1)
    return cut(span, (years_later(first, year - leap_year) for year in years))


def cut_into_months(span: Span) -> list[Span]:
    years = range(span.start.year, span.end.year + 1)
    return cut(span, (date(year, month, 1) for year in years for month in range(1, 13)))


def hull(spans: Collection[Span]) -> Span:
    """Return the days from the first of the spans to the last."""
    return Span(min(span.start for span in spans), max(span.end for span in spans))


def merged(spans: Iterable[Span], *, touching: bool = True) -> list[Span]:
    """Join spans that overlap and, unless `touching` is off, spans that follow one another."""
    joined: list[list[date]] = []
    for start, end in sorted(dict.fromkeys(map(_ENDS, spans))):
        if not joined or (start - joined[-1][1]).days > touching:
            joined.append([start, end])
        elif end > joined[-1][1]:
            joined[-1][1] = end
    return [Span(start, end) for start, end in joined]


def uncovered(needed: Iterable[Span], covering: Iterable[Span]) -> Iterator[Span]:
    """Yield the days of `needed` that no span of `covering` holds."""
    if not (wanted := merged(needed)):
        return
    covers = merged(covering)
    for span in wanted:
        start = span.start
        for cover in filter(span.overlap, covers[bisect_left(covers, start, key=_END) :]):
            if cover.start > start:
                yield Span(start, cover.start - DAY)
            start = cover.end + DAY
            if start > span.end:
                break
        if start <= span.end:
            yield Span(start, span.end)


def intersection(spans: Iterable[Span], others: Iterable[Span]) -> list[Span]:
    """Return the days that are in both sets of spans."""
    joined = merged(others)
    return [part for span in merged(spans) for part in map(span.overlap, joined) if part]


def total_days(spans: Iterable[Span]) -> int:
    return sum(span.days for span in spans)


def is_covered(span: Span, covers: Sequence[Span]) -> bool:
    """Return whether spans that are already `merged` hold every day of a span."""
    index = bisect_left(covers, span.end, key=_END)
    return index < len(covers) and covers[index].start <= span.start


def overlapping(rows: Iterable[Row], spans: Iterable[Span], *, outside: bool = False) -> list[Row]:
    """Return the rows that have a day in any of the spans or, with `outside`, those that have none."""
    covers = merged(span for span in spans if span.start <= span.end)
    ends, starts = [cover.end for cover in covers], [*(cover.start for cover in covers), date.max]
    return [row for row in rows if (starts[bisect_left(ends, row.span.start)] <= row.span.end) != outside]
