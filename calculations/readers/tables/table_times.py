"""Work out the days that a table's rows stand for. A date is parsed in the light of its whole column."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Sequence
from datetime import date
from functools import cached_property
from itertools import chain, filterfalse, repeat
from typing import NamedTuple

from calculations.common.bulk import map_distinct, scatter
from calculations.common.periods import DAY, Span
from calculations.common.problems import BadValue, quoted
from calculations.readers.formats.cells import Cell, cell_text, is_blank
from calculations.readers.tables.row_forms import try_forms
from calculations.readers.tables.table_cells import TIME_FIELDS, RowCells, TableCells
from calculations.readers.values import dates
from calculations.readers.values.times_of_day import DAY_MINUTES, as_stamp

# More days than this in one month are daily rows, whatever their heading.
MOST_DAYS_FOR_MONTHS = 14


def _without_time(cell: Cell) -> Cell:
    return stamp.day if (stamp := as_stamp(cell)) and stamp.day else cell


def _are_edges_of_months(days: Collection[date]) -> bool:
    return all(day.day == 1 for day in days) or all((day + DAY).day == 1 for day in days)


class RowSpans(NamedTuple):
    # This is None for a row with a problem.
    known: Sequence[Span | None]
    # This is the same for rows with the same problem, and None for the others.
    faults: Sequence[Hashable]
    # This returns the days of the row at a position, or reports its problem.
    read: Callable[[int], Span | None]


class TableTimes:
    def __init__(self, table: TableCells) -> None:
        # What is found only once must not be reported to a trial of one row.
        self.table, self._problems = table, table.log.problems
        # A laboratory's dates are the days of its samples, and never stand for their months.
        self.keeps_days = False
        self._spans: dict[Cell, Span] = {}
        self._is_day: dict[Cell, bool] = {}

    def of_view(self, view: TableCells) -> "TableTimes":
        times = TableTimes(view)
        times.keeps_days = self.keeps_days
        return times

    def of_day(self, cell: Cell) -> Span:
        """Read the date of one of a day's many rows."""
        if day := dates.certain_day(cell):
            return day
        if cell not in self._spans:
            self._spans[cell] = dates.as_span(cell, self._day_orders)
        return self._spans[cell]

    def names_a_day(self, cell: Cell) -> bool:
        """Return whether a cell is one day under some setting."""
        if dates.certain_day(cell):
            return True
        if cell not in self._is_day:
            day = _without_time(cell)
            is_date = dates.is_time(day) and not dates.fiscal_year(day)
            self._is_day[cell] = is_date and dates.as_span(day, dates.likely_order(day)).days == 1
        return self._is_day[cell]

    @cached_property
    def single_days(self) -> set[date]:
        """Return the rows' dates, if all are single days that do not stand for their months."""
        cells = set(map(_without_time, set(self.table.column("period")))) - {""}
        if not all(map(self.names_a_day, cells)):
            return set()
        # The order of day and month may still be unsettled, and then either will do here.
        order = {min(self._day_orders, default="day")}
        days = {dates.as_span(cell, dates.day_orders([cell]) or order).start for cell in cells}
        return set() if len(days) > 1 and _are_edges_of_months(days) else days

    def time(self, row: RowCells, key: str, *, required: bool = False) -> Span | None:
        return row.read(key, lambda cell: self.of_cell(key, cell), required=required)

    def spans(self) -> RowSpans:
        """Return each row's days. A row's problem is reported when that row is read, so that they come in order."""
        table = self.table
        keys = (field.key for field in TIME_FIELDS if table.has(field.key))
        traits: list[Sequence[Hashable]] = list(map(table.column, keys))
        if table.has("year") and self._januaries_after_december:
            traits.append([line in self._januaries_after_december for line in table.lines])
        forms, faulty = try_forms(table, traits, lambda position: self.of_row(table.row(position)))
        known = scatter(((positions, repeat(span)) for span, positions in forms), len(table.lines))
        faults = scatter(((positions, repeat(positions[0])) for positions in faulty), len(table.lines))
        return RowSpans(known, faults, lambda position: known[position] or self.of_row(table.row(position)))

    def of_row(self, row: RowCells) -> Span | None:
        """Return a row's days, from its period or from its start and end."""
        span = self._as_written(row)
        if self.table.options.dated_rows == "month" and span and span.days == 1 and not self.keeps_days:
            return Span.month(span.start.year, span.start.month)
        return span

    def _as_written(self, row: RowCells) -> Span | None:
        table = self.table
        if table.has("start") and table.has("end") and not (row.is_blank("start") and row.is_blank("end")):
            start, end = self.time(row, "start", required=True), self.time(row, "end", required=True)
            if start and end and end.end < start.start:
                row.fail("end", "The end is before the start.")
                return None
            span = Span(start.start, end.end - DAY * self._ends_are_exclusive) if start and end else None
            period = self.time(row, "period") if span and dates.is_time(row.cell("period")) else None
            if span and period and not period.overlap(span):
                row.fail("period", f"The period is {period}, but the start and end say {span}.")
            return span
        if self._has_year_and_month and (month := dates.month_number(row.cell("period"))):
            year = self.time(row, "year", required=True)
            months = (Span.month(day.year, month) for day in (year.start, year.end)) if year else ()
            if year and year.days < 365:
                row.fail("year", f"{year} is not a year.")
            elif year and year.start.month == 1 and row.number in self._januaries_after_december:
                row.fail("period", f"January follows December, both in {year}. Give January its own year.")
            return next((month for month in months if year and year.holds(month.start)), None)
        span = self.time(row, self._key, required=True)
        if span and span.start < span.end:
            is_exclusive = dates.range_ends(row.cell("period")) and self._ends_are_exclusive
            return Span(span.start, span.end - DAY) if is_exclusive else span
        is_open = not (table.options.dated_rows or self.keeps_days)
        if span and is_open and table.has("period") and self._days_stand_for_months:
            return Span.month(span.start.year, span.start.month)
        return span

    @cached_property
    def _key(self) -> str:
        return next(filter(self.table.has, ("period", "year", "start")))

    @cached_property
    def _has_year_and_month(self) -> bool:
        period = self.table.header.columns.get("period")
        return self.table.has("year") and not (period and period.name.casefold() in ("day", "date"))

    def _written_ends(self) -> set[tuple[Cell, Cell]]:
        table = self.table
        if table.has("start") and table.has("end"):
            return set(zip(table.column("start"), table.column("end"), strict=True)) - {("", "")}
        return {dates.range_ends(cell) or ("", "") for cell in set(table.column("period"))}

    @cached_property
    def _ends_are_exclusive(self) -> bool:
        """Return whether each end is the next row's start. Otherwise an end is the last day included."""
        written = self._written_ends()
        if self.table.is_exported or not all(self.names_a_day(cell) for ends in written for cell in ends):
            return False
        try:
            spans = {(self.of_day(start).start, self.of_day(end).start) for start, end in written}
        except BadValue:
            return False
        starts, ends = {start for start, _ in spans}, {end for _, end in spans}
        is_inclusive = any(start >= end for start, end in spans)
        is_inclusive |= any(end + DAY in starts for end in ends - starts)
        meeting = len(ends & starts)
        if is_inclusive or not meeting or meeting * 2 < len(ends) - 1:
            return False
        if not all(isinstance(end, str) and as_stamp(end) for _, end in written):
            note = "each row ends on the day on which the next one starts, so we read an end as 00:00 of its day."
            self.table.note_column("end" if self.table.has("end") else "period", note)
        return True

    @cached_property
    def _day_orders(self) -> set[str]:
        if self.table.options.date_order:
            return {self.table.options.date_order}
        keys = self.table.header.columns.keys() - {*self.table.kinds, "reference", "lot"}
        return dates.day_orders(chain.from_iterable(map(self.table.column, keys)))

    def of_cell(self, key: str, cell: Cell) -> Span:
        if key != "year" and (certain := dates.certain_day(cell)):
            return certain
        if (stamp := as_stamp(cell)) and stamp.day:
            if key == "period" and stamp.minutes:
                self.table.note_column(key, "each row counts for the day of its date, whatever its time.")
            if key == "period" and isinstance(cell, str) and not stamp.minutes and self._stamps_end_days:
                day = dates.as_span(stamp.day, self._day_orders).start - DAY
                return Span(day, day)
            if key == "period" or (key == "end" and stamp.minutes >= DAY_MINUTES - 1):
                cell = stamp.day
        year = dates.fiscal_year(cell)
        if year and (not dates.is_iso_month(cell) or key == "year" or (key == "period" and self._are_fiscal)):
            return dates.fiscal_span(cell, year, self.table.options.fiscal_year_starts)
        # The order of day and month takes a search of the whole table, which a bare year does not need.
        span = dates.as_span(cell, set() if cell_text(cell).isdigit() else self._day_orders)
        if key == "year" and re.search(r"(?i)fiscal|financial|FY", self.table.header.columns[key].name):
            year = span.start.year
            advice = f"Write {year}-{(year + 1) % 100:02} or {year - 1}-{year % 100:02}."
            raise BadValue(f"The fiscal year {year} may start or end then. {advice}")
        return span

    @cached_property
    def _stamps_end_days(self) -> bool:
        """Return whether a daily row that is stamped 00:00 is of the day before."""
        table = self.table
        says_end = re.search(r"(?i)\bending\b", table.header.columns["period"].name)
        is_stated = table.options.stamps == "end" or (bool(says_end) and not table.options.stamps)
        return is_stated and not self.keeps_days and not _are_edges_of_months(self.single_days)

    @cached_property
    def _are_fiscal(self) -> bool:
        """Return whether 2011-12 is a year here. It is a month, unless all its neighbours can be years too."""
        cells = set(filterfalse(is_blank, set(self.table.column("period"))))
        if any(dates.is_iso_month(cell) and not dates.fiscal_year(cell) for cell in cells):
            return False
        # A fleet's rows are years.
        if self.table.is_fleet or any(
            dates.fiscal_year(cell) and not dates.is_iso_month(cell) for cell in cells
        ):
            return True
        fiscal = sum(dates.fiscal_year(cell) is not None for cell in cells) > 1
        if fiscal or self.table.options.fiscal_year_starts:
            kind = "fiscal years" if fiscal else "months"
            advice = "For months, write Dec 2011." if fiscal else "For years, write FY 2011-12."
            self.table.note_column("period", f"we read periods like 2011-12 as {kind}. {advice}")
        return fiscal

    @cached_property
    def _januaries_after_december(self) -> set[int]:
        """Return the rows in which a year's first January follows its December, as in a fiscal year."""
        found, seen, before = set(), set(), None
        months = map_distinct(dates.month_number, self.table.column("period"))
        for line, year, month in zip(self.table.lines, self.table.column("year"), months, strict=True):
            if month == 1 and before == (year, 12) and (year, 1) not in seen:
                found.add(line)
            seen.add(before := (year, month))
        return found

    @cached_property
    def _days_stand_for_months(self) -> bool:
        """Return whether the dates are several months' first or last days, as when 2013-01 became 2013-01-01."""
        try:
            spans = list(map(self.of_day, dict.fromkeys(self.table.column("period"))))
        except BadValue:
            return False
        days = {span.start for span in spans if span.start == span.end}
        if not _are_edges_of_months(days) or any(span.start < span.end for span in spans):
            self._check_single_days(days)
            return False
        if "month" in self.table.header.columns["period"].name.casefold():
            return True
        if len({day.month for day in days}) < 2:
            return False
        note = "all the dates are first days of months, or all are last days, so we read each as its whole month."
        self.table.note_column("period", f'{note} For single days, use the columns "start" and "end".')
        return True

    def note_register_dates(self, key: str, register: str) -> None:
        """Warn if a register that was read on 1 February, and so closes January, counts for February."""
        table = self.table
        if not table.has("period") or not re.search(r"(?i)da(y|te)", table.header.columns["period"].name):
            return
        if not (table.lines and self.names_a_day(cell := table.row(0).cell("period"))):
            return
        span = self.of_row(table.row(0))
        if not span or span.days == 1:
            return
        day = self.of_day(_without_time(cell)).start
        if day == (span.start if register == "closing" else span.end):
            taken, likely = ("end", "start") if register == "closing" else ("start", "end")
            table.note_column(
                key,
                f"the register is said to be read at the {taken} of its period, so its reading of "
                f"{Span(day, day)} counts for the {taken} of {span}. If it was read on that day, every amount "
                f"is a month out: make it a register that is read at the {likely} of its period.",
            )

    def _check_single_days(self, days: Collection[date]) -> None:
        """Report days that may have been typed as months. Excel takes Jan-23 for 23 January of this year."""
        months = Counter((day.year, day.month) for day in days)
        if not days or max(months.values()) > MOST_DAYS_FOR_MONTHS:
            return
        name, place = self.table.header.columns["period"].name, self.table.header_place("period")
        first = min(days)
        hint = "Excel turns a typed Jan-23 into 23 January of this year. For a month, write Jan 2023."
        if re.search(r"(?i)da(y|te)", name):
            return
        if "month" in name.casefold():
            cause = f"{quoted(name)} holds single days, such as {Span(first, first)}. {hint}"
            self._problems.add(place, f'{cause} For days, call the column "Date".')
        elif len(months) > 1 and len({(day.year, day.day) for day in days}) == 1:
            self.table.note(place, f"we read each date as one day, such as {Span(first, first)}. {hint}")
