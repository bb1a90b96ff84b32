"""The days that a table's rows stand for. A date is read in the light of its whole column."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

from calculations.periods import DAY, Span
from calculations.problems import BadValue, quoted
from calculations.readers.cells import Cell
from calculations.readers.dates import (
    as_span,
    day_orders,
    fiscal_span,
    fiscal_year,
    is_iso_month,
    is_time,
    month_number,
)

if TYPE_CHECKING:
    from calculations.readers.row import Row
    from calculations.readers.table import Table

# More days than this in one month are daily rows, whatever their heading.
MOST_DAYS_FOR_MONTHS = 14


class TableTimes:
    def __init__(self, table: "Table") -> None:
        self.table = table

    def of_row(self, row: "Row") -> Span | None:
        """A row's time: its period, or its start and end."""
        table = self.table
        if table.has("start") and table.has("end") and not (row.is_blank("start") and row.is_blank("end")):
            start, end = row.time("start", required=True), row.time("end", required=True)
            if start and end and end.end < start.start:
                row.fail("end", "The end is before the start.")
                return None
            span = Span(start.start, end.end) if start and end else None
            if (
                span
                and is_time(row.cell("period"))
                and (period := row.time("period"))
                and not period.overlap(span)
            ):
                row.fail("period", f"The period is {period}, but the start and end say {span}.")
            return span
        is_a_day = table.has("period") and table.header.columns["period"].name.casefold() in ("day", "date")
        if table.has("year") and not is_a_day and (month := month_number(row.cell("period"))):
            year = row.time("year", required=True)
            months = (Span.month(it.year, month) for it in (year.start, year.end)) if year else ()
            if year and year.days < 365:
                row.fail("year", f"{year} is not a year.")
            elif year and year.start.month == 1 and row.number in self._januaries_after_december:
                row.fail("period", f"January follows December, both in {year}. Give January its own year.")
            return next((it for it in months if year and year.holds(it.start)), None)
        span = row.time(next(key for key in ("period", "year", "start") if table.has(key)), required=True)
        if span and span.days == 1 and table.has("period") and self._days_stand_for_months:
            return Span.month(span.start.year, span.start.month)
        return span

    @cached_property
    def _day_orders(self) -> set[str]:
        if self.table.options.date_order:
            return {self.table.options.date_order}
        keys = [
            key for key in self.table.header.columns if key not in self.table.kinds and key != "reference"
        ]
        return day_orders(row.cell(key) for row in self.table.rows for key in keys)

    def of_cell(self, key: str, cell: Cell) -> Span:
        year = fiscal_year(cell)
        if year and (
            not is_iso_month(cell) or key == "year" or (key == "period" and self._periods_are_fiscal)
        ):
            return fiscal_span(cell, year, self.table.options.fiscal_year_starts)
        span = as_span(cell, self._day_orders)
        if key == "year" and re.search(r"(?i)fiscal|financial|FY", self.table.header.columns[key].name):
            year = span.start.year
            raise BadValue(
                f"The fiscal year {year} may start or end then. "
                f"Write {year}-{(year + 1) % 100:02} or {year - 1}-{year % 100:02}."
            )
        return span

    @cached_property
    def _periods_are_fiscal(self) -> bool:
        """Whether 2011-12 is a year here. It is a month, unless all its neighbours can be years too."""
        cells = {row.cell("period") for row in self.table.rows if not row.is_blank("period")}
        if any(is_iso_month(cell) and not fiscal_year(cell) for cell in cells):
            return False
        # A fleet's rows are years.
        if self.table.has("plant") or any(fiscal_year(cell) and not is_iso_month(cell) for cell in cells):
            return True
        fiscal = sum(fiscal_year(cell) is not None for cell in cells) > 1
        if fiscal or self.table.options.fiscal_year_starts:
            read = (
                "fiscal years. For months, write Dec 2011"
                if fiscal
                else "months. For years, write FY 2011-12"
            )
            self.table.note(self.table.header_place("period"), f"we read periods like 2011-12 as {read}.")
        return fiscal

    @cached_property
    def _januaries_after_december(self) -> set[int]:
        """The rows in which a year's first January follows its December: that year must be a fiscal one."""
        found, seen, before = set(), set(), None
        for row in self.table.rows:
            year, month = row.cell("year"), month_number(row.cell("period"))
            if month == 1 and before == (year, 12) and (year, 1) not in seen:
                found.add(row.number)
            seen.add(before := (year, month))
        return found

    @cached_property
    def _days_stand_for_months(self) -> bool:
        """Spreadsheets turn 2013-01 into 2013-01-01. Several months' first or last days mean those months."""
        try:
            spans = {as_span(row.cell("period"), self._day_orders) for row in self.table.rows}
        except BadValue:
            return False
        days = [span.start for span in spans if span.days == 1]
        same_day = all(day.day == 1 for day in days) or all((day + DAY).day == 1 for day in days)
        if not same_day or len(days) < len(spans):
            self._doubt_single_days(days)
            return False
        if "month" in self.table.header.columns["period"].name.casefold():
            return True
        if len({day.month for day in days}) < 2:
            return False
        self.table.note(
            self.table.header_place("period"),
            "all the dates are first days of months, or all are last days, so we "
            'read each as its whole month. For single days, use the columns "start" and "end".',
        )
        return True

    def _doubt_single_days(self, days: Sequence[date]) -> None:
        """Excel takes a typed Jan-23 for 23 January of the current year."""
        months = Counter((day.year, day.month) for day in days)
        if not days or max(months.values()) > MOST_DAYS_FOR_MONTHS:
            return
        name, place, first = (
            self.table.header.columns["period"].name,
            self.table.header_place("period"),
            min(days),
        )
        hint = "Excel turns a typed Jan-23 into 23 January of this year. For a month, write Jan 2023."
        if re.search(r"(?i)da(y|te)", name):
            return
        if "month" in name.casefold():
            cause = f"{quoted(name)} holds single days, such as {Span(first, first)}. {hint}"
            self.table.findings.problems.add(place, f'{cause} For days, call the column "Date".')
        elif len(months) > 1 and len({(day.year, day.day) for day in days}) == 1:
            self.table.note(place, f"we read each date as one day, such as {Span(first, first)}. {hint}")
