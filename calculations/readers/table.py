"""A table's rows, read as values that know their cells. One reader for readings, fuels and fleets."""

import copy
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import chain
from typing import TypeVar

from calculations.formatting import listed, precise
from calculations.parameters import LONGEST_TEXT, Number, text_value
from calculations.periods import DAY, Span
from calculations.problems import Ambiguous, BadValue, Problems, quoted
from calculations.readers.captions import Captions, texts_in
from calculations.readers.cells import Cell, as_flag, as_text, is_blank, shown
from calculations.readers.dates import (
    as_span,
    day_orders,
    fiscal_span,
    fiscal_year,
    is_iso_month,
    is_time,
    month_number,
)
from calculations.readers.headers import STARTS_LIKE_A_NUMBER, Column, Header, column_question, unused_columns
from calculations.readers.headings import Field, Meaning, named_unit
from calculations.readers.limits import MOST_CELLS
from calculations.readers.numbers import as_number, decimal_marks, groups_thousands, unit_beside
from calculations.readers.sheets import Sheet
from calculations.sources import Place, Source
from calculations.units import Measure, fitting_unit, unit

T = TypeVar("T")
TIME_FIELDS = (
    Field("period", ("month", "date", "day", "month and year", "month year", "reporting period")),
    Field("year", ("fiscal year", "financial year", "FY")),
    Field("start", ("from", "start date", "from date", "period start")),
    Field("end", ("to", "end date", "to date", "period end")),
)
SOURCE_FIELD = Field("source")
# More days than this in one month are daily rows, whatever their heading.
MOST_DAYS_FOR_MONTHS = 14
FOOTER = re.compile(r"notes?|source|remarks?|signature|\w+ by", re.IGNORECASE)
OF_A_TIME = r"( for)?( the)?( year| FY| Q[1-4])?[ :(]*(\d{4}([-/–]\d{2,4})?)?[):]?"
TOTAL = re.compile(
    rf"(grand |sub-? ?|annual |yearly |year |Q[1-4] )?(totals?|sum|YTD){OF_A_TIME}", re.IGNORECASE
)
AVERAGE = re.compile(rf"(weighted |annual |monthly )?(average|avg\.?|mean){OF_A_TIME}", re.IGNORECASE)


@dataclass
class Findings:
    """What reading a file turned up: problems stop it, notes become warnings."""

    problems: Problems = field(default_factory=Problems)
    notes: list[str] = field(default_factory=list)


class Table:
    def __init__(self, sheet: Sheet, header: Header, fields: Sequence[Field], findings: Findings) -> None:
        self.sheet, self.header, self.findings = sheet, header, findings
        self.kinds = {each.key: each.kind for each in fields if each.kind}
        self.options = sheet.options
        # By column. The views of this table's fuels share it.
        self._marks: dict[int, set[str]] = {}
        self._numeric = [column for key, column in header.every_column() if key in self.kinds]
        self.merged_into = self._merged_down()
        self.totals: list[Row] = []
        self._remarks: list[tuple[Place, str]] = []
        self._refuse_data_above()
        self.rows = list(self._data_rows())
        self._note_captions()
        self._note_hidden_rows()

    def with_columns(self, columns: dict[str, Column]) -> "Table":
        """The same rows, seen through other columns."""
        view = copy.copy(self)
        view.header = replace(self.header, columns=columns)
        view.rows, view.totals = ([replace(row, table=view) for row in it] for it in (self.rows, self.totals))
        return view

    def has(self, key: str) -> bool:
        return key in self.header.columns

    def header_place(self, key: str = "") -> Place:
        return self.sheet.at(self.header.row + 1, self.header.columns[key].index + 1 if key else 0)

    def note(self, place: object, text: str) -> None:
        if (note := f"{place}: {text}") not in self.findings.notes:
            self.findings.notes.append(note)

    def _merged_down(self) -> dict[tuple[int, int], Cell]:
        """The value of each cell that is merged with the one above it, by its row's number and its index."""
        cells: dict[tuple[int, int], Cell] = {}
        rows, work = self.sheet.rows, 0
        for top, bottom, left, _ in self.sheet.merged:
            if self.header.body <= top < len(rows) and 0 <= left < len(rows[top]) and work < MOST_CELLS:
                below = range(top + 1, min(bottom + 1, len(rows)))
                cells |= {(index + 1, left): rows[top][left] for index in below}
                work += len(below)
        return cells

    def _data_rows(self) -> Iterator["Row"]:
        header = self.header
        headings = [list(map(shown, it)) for it in self.sheet.rows[header.body - header.height : header.body]]
        width, starts = max(map(len, headings)), {it[0] for it in headings if it}
        other_header: Row | None = None
        used = [column.index for _, column in header.every_column()]
        for index in range(header.body, len(self.sheet.rows)):
            cells = self.sheet.rows[index]
            row = Row(self, index + 1, cells)
            filled = [cell for cell in cells if not is_blank(cell)]
            if all(is_blank(row.at(each)) for each in used):
                self._remarks += texts_in(self.sheet, row.number, filled)
                continue
            if is_remark(filled) and not self._has_month(row):
                self._remarks += texts_in(self.sheet, row.number, filled)
                # Words over the columns of numbers, with more rows to come, are another table's header.
                if len(filled) > 1 and any(row.at(it.index) in filled[1:] for it in self._numeric):
                    other_header = row
                continue
            label = shown(filled[0]) if isinstance(filled[0], str) and not self._is_dated(row) else ""
            # A fleet's total may add up its years too, to something that passes for a date.
            label = shown(row.cell("plant")) if self.has("plant") and row.is_blank("country") else label
            if TOTAL.fullmatch(label) or TOTAL.fullmatch(shown(row.cell("period"))):
                self.totals.append(row)
            elif AVERAGE.fullmatch(label):
                continue
            elif self.sheet.delimiter and not all(map(is_blank, cells[width:])):
                cause = "The row has more cells than the header. Is there a comma inside a number or a name?"
                self.findings.problems.add(row.place, cause)
            elif shown(cells[0]) not in starts or list(map(shown, cells)) not in headings:
                if other_header and self._is_dated(row):
                    cause = (
                        "This looks like the header of a second table. Put each table on a sheet of its own."
                    )
                    self.findings.problems.add(other_header.place, cause)
                yield row

    def _has_month(self, row: "Row") -> bool:
        return self._is_dated(row) or month_number(row.cell("period")) is not None

    def _is_dated(self, row: "Row") -> bool:
        """Whether a row has a time, as data do. A supplier may be called Total."""
        return any(is_time(row.cell(each.key)) for each in TIME_FIELDS)

    def _refuse_data_above(self) -> None:
        for number, cells in enumerate(self.sheet.rows[: self.header.row], start=1):
            row = Row(self, number, cells)
            if self._is_dated(row) and any(
                re.fullmatch(r"[\d.,]+", shown(row.at(it.index))) for it in self._numeric
            ):
                cause = f"This looks like data, but the header comes after it, in {self.header_place()}."
                self.findings.problems.add(row.place, cause)

    def _note_captions(self) -> None:
        captions = Captions(self.sheet, self.header, self._numeric)
        unread = [it.index for it in self.header.headings if not it.meaning]
        beside = (
            (row.place, cell)
            for row in (self.rows if unread else ())
            for cell in map(row.at, unread)
            if isinstance(cell, str) and cell and not cell[-1].isdigit()
        )
        notes = [*captions.of_header(self.findings.problems), *captions.of(chain(self._remarks, beside))]
        self.findings.notes += [it for it in dict.fromkeys(notes) if it not in self.findings.notes]

    def _note_hidden_rows(self) -> None:
        sheet = self.sheet
        read = (it.index + 1 for it in self._numeric) if sheet.is_turned else (it.number for it in self.rows)
        if hidden := [number for number in read if number in sheet.hidden_rows]:
            rows = f"row {hidden[0]} is" if len(hidden) == 1 else f"rows {listed(hidden, 8, ', ')} are"
            self.note(sheet.place, f"{rows} hidden, but counted. Delete what should not count.")

    def decimal_marks(self, key: str) -> set[str]:
        """What the column's numbers prove about the decimal mark or, failing that, the other columns'."""
        if not self._marks:
            own = {it.index: decimal_marks(row.at(it.index) for row in self.rows) for it in self._numeric}
            self._marks |= {index: marks or set().union(*own.values()) for index, marks in own.items()}
            if self.sheet.delimiter == "," and not self.options.decimal_mark and not any(own.values()):
                self._assume_thousands()
        return self._marks[self.header.columns[key].index]

    def _assume_thousands(self) -> None:
        """Where commas part the cells, the decimal mark is nearly always a point."""
        for index in self._marks:
            if groups_thousands(row.at(index) for row in self.rows):
                self._marks[index] = {"."}
                place = self.sheet.at(self.header.row + 1, index + 1)
                self.note(place, "we read the commas in this column as thousands separators.")

    @cached_property
    def day_orders(self) -> set[str]:
        if self.options.date_order:
            return {self.options.date_order}
        keys = [key for key in self.header.columns if key not in self.kinds and key != "reference"]
        return day_orders(row.cell(key) for row in self.rows for key in keys)

    def span_of(self, key: str, cell: Cell) -> Span:
        year = fiscal_year(cell)
        if year and (
            not is_iso_month(cell) or key == "year" or (key == "period" and self._periods_are_fiscal)
        ):
            return fiscal_span(cell, year, self.options.fiscal_year_starts)
        span = as_span(cell, self.day_orders)
        if key == "year" and re.search(r"(?i)fiscal|financial|FY", self.header.columns[key].name):
            year = span.start.year
            raise BadValue(
                f"The fiscal year {year} may start or end then. "
                f"Write {year}-{(year + 1) % 100:02} or {year - 1}-{year % 100:02}."
            )
        return span

    @cached_property
    def _periods_are_fiscal(self) -> bool:
        """Whether 2011-12 is a year here. It is a month, unless all its neighbours can be years too."""
        cells = {row.cell("period") for row in self.rows if not row.is_blank("period")}
        if any(is_iso_month(cell) and not fiscal_year(cell) for cell in cells):
            return False
        # A fleet's rows are years.
        if self.has("plant") or any(fiscal_year(cell) and not is_iso_month(cell) for cell in cells):
            return True
        fiscal = sum(fiscal_year(cell) is not None for cell in cells) > 1
        if fiscal or self.options.fiscal_year_starts:
            read = (
                "fiscal years. For months, write Dec 2011"
                if fiscal
                else "months. For years, write FY 2011-12"
            )
            self.note(self.header_place("period"), f"we read periods like 2011-12 as {read}.")
        return fiscal

    @cached_property
    def januaries_after_december(self) -> set[int]:
        """The rows in which a year's first January follows its December: that year must be a fiscal one."""
        found, seen, before = set(), set(), None
        for row in self.rows:
            year, month = row.cell("year"), month_number(row.cell("period"))
            if month == 1 and before == (year, 12) and (year, 1) not in seen:
                found.add(row.number)
            seen.add(before := (year, month))
        return found

    @cached_property
    def days_stand_for_months(self) -> bool:
        """Spreadsheets turn 2013-01 into 2013-01-01. Several months' first or last days mean those months."""
        try:
            spans = {as_span(row.cell("period"), self.day_orders) for row in self.rows}
        except BadValue:
            return False
        days = [span.start for span in spans if span.days == 1]
        same_day = all(day.day == 1 for day in days) or all((day + DAY).day == 1 for day in days)
        if not same_day or len(days) < len(spans):
            self._doubt_single_days(days)
            return False
        if "month" in self.header.columns["period"].name.casefold():
            return True
        if len({day.month for day in days}) < 2:
            return False
        self.note(
            self.header_place("period"),
            "all the dates are first days of months, or all are last days, so we "
            'read each as its whole month. For single days, use the columns "start" and "end".',
        )
        return True

    def _doubt_single_days(self, days: Sequence[date]) -> None:
        """Excel takes a typed Jan-23 for 23 January of the current year."""
        months = Counter((day.year, day.month) for day in days)
        if not days or max(months.values()) > MOST_DAYS_FOR_MONTHS:
            return
        name, place, first = self.header.columns["period"].name, self.header_place("period"), min(days)
        hint = "Excel turns a typed Jan-23 into 23 January of this year. For a month, write Jan 2023."
        if re.search(r"(?i)da(y|te)", name):
            return
        if "month" in name.casefold():
            cause = f"{quoted(name)} holds single days, such as {Span(first, first)}. {hint}"
            self.findings.problems.add(place, f'{cause} For days, call the column "Date".')
        elif len(months) > 1 and len({(day.year, day.day) for day in days}) == 1:
            self.note(place, f"we read each date as one day, such as {Span(first, first)}. {hint}")

    def note_unused_columns(self) -> None:
        if self.header.unused:
            self.note(self.sheet.place, unused_columns(self.header))

    def compare_totals(self, key: str) -> None:
        """A total row is never added. It should be the sum of the rows since the last one, or of them all."""
        since = 0
        for total in self.totals:
            has_unit = self.has(key) and self.header.columns[key].unit
            if has_unit and (stated := total.measure(key)):
                above = [
                    (row.number, it.number)
                    for row in self.rows
                    if row.number < total.number and (it := row.measure(key))
                ]
                sums = [sum(number for at, number in above if at > start) for start in (since, 0)]
                if all(abs(each - stated.number) > 0.001 * abs(stated.number) for each in sums):
                    self.findings.notes.append(
                        f"{stated.source}: the total is {precise(stated.number)}, but the rows above add up to "
                        f"{precise(sums[0])}. We used the rows. Is one missing?"
                    )
            since = total.number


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


@dataclass(frozen=True, slots=True)
class Row:
    """One row. A value that cannot be read is noted as a problem, and comes back as None."""

    table: Table
    number: int
    cells: Sequence[Cell]

    @property
    def place(self) -> Place:
        return self.table.sheet.at(self.number)

    def place_of(self, key: str) -> Place:
        column = self.table.header.columns[key]
        return (
            self.table.header_place(key)
            if column.fixed
            else self.table.sheet.at(self.number, column.index + 1)
        )

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    def cell(self, key: str) -> Cell:
        if not (column := self.table.header.columns.get(key)):
            return ""
        return column.fixed or self.table.merged_into.get((self.number, column.index), self.at(column.index))

    def is_blank(self, key: str) -> bool:
        return is_blank(self.cell(key))

    def source(self, key: str = "") -> Source:
        note = "" if self.is_blank("source") else self.text("source", longest=1000)
        return Source("cell", place=self.place_of(key) if key else self.place, note=note)

    def fail(self, key: str, cause: str) -> None:
        self.table.findings.problems.add(self.place_of(key) if self.table.has(key) else self.place, cause)

    def read(self, key: str, parse: Callable[[Cell], T], *, required: bool = False) -> T | None:
        if self.is_blank(key):
            if required:
                self.fail(key, f'The cell is blank, but every row needs its "{key}".')
            return None
        try:
            return parse(self.cell(key))
        except BadValue as error:
            self.table.findings.problems.refuse(self.place_of(key), error)
            return None

    def text(self, key: str, *, required: bool = False, longest: int = LONGEST_TEXT) -> str:
        return self.read(key, lambda cell: text_value(as_text(cell), longest), required=required) or ""

    def flag(self, key: str) -> bool:
        return bool(self.read(key, as_flag))

    def time(self, key: str, *, required: bool = False) -> Span | None:
        return self.read(key, lambda cell: self.table.span_of(key, cell), required=required)

    def span(self) -> Span | None:
        """The row's time: its period, or its start and end."""
        table = self.table
        if table.has("start") and table.has("end") and not (self.is_blank("start") and self.is_blank("end")):
            start, end = self.time("start", required=True), self.time("end", required=True)
            if start and end and end.end < start.start:
                self.fail("end", "The end is before the start.")
                return None
            span = Span(start.start, end.end) if start and end else None
            if (
                span
                and is_time(self.cell("period"))
                and (period := self.time("period"))
                and not period.overlap(span)
            ):
                self.fail("period", f"The period is {period}, but the start and end say {span}.")
            return span
        is_a_day = table.has("period") and table.header.columns["period"].name.casefold() in ("day", "date")
        if table.has("year") and not is_a_day and (month := month_number(self.cell("period"))):
            year = self.time("year", required=True)
            months = (Span.month(it.year, month) for it in (year.start, year.end)) if year else ()
            if year and year.days < 365:
                self.fail("year", f"{year} is not a year.")
            elif year and year.start.month == 1 and self.number in table.januaries_after_december:
                self.fail("period", f"January follows December, both in {year}. Give January its own year.")
            return next((it for it in months if year and year.holds(it.start)), None)
        span = self.time(next(key for key in ("period", "year", "start") if table.has(key)), required=True)
        if span and span.days == 1 and table.has("period") and table.days_stand_for_months:
            return Span.month(span.start.year, span.start.month)
        return span

    def measure(self, key: str) -> Measure | None:
        return self.read(key, lambda cell: self._measure(key, cell, self.table.kinds[key]))

    def _measure(self, key: str, cell: Cell, kind: Number) -> Measure | None:
        table = self.table
        marks, commas = table.decimal_marks(key), table.sheet.delimiter == ","
        column = table.header.columns[key]
        if (self.number, column.index) in table.merged_into:
            raise BadValue("The cell is merged with its neighbour. Give each period a number of its own.")
        try:
            number, beside = as_number(
                cell, marks, point_by_default=commas, stated=table.options.decimal_mark
            )
        except Ambiguous as doubt:
            # The unit may raise a question too, and both are asked at once.
            table.findings.problems.refuse(self.place_of(key), doubt)
            number, beside = None, unit_beside(cell)
        in_column, in_header = self.text(f"{key} unit"), column.unit
        if not (beside or in_column or in_header) and table.has(f"{key} unit"):
            self.fail(f"{key} unit", f"The unit of {key} is missing.")
            return None
        if not beside:
            # A wrong unit is the fault of the cell that names it: one message, not one for each row.
            try:
                fitting_unit(table.options.unit(in_column or in_header), kind.units)
            except BadValue as error:
                if not in_column and not isinstance(error, Ambiguous) and column.name:
                    error = self._unit_question(key, kind, str(error))
                place = self.place_of(f"{key} unit") if in_column else table.header_place(key)
                table.findings.problems.refuse(place, error)
                return None
        units = [table.options.unit(text) for text in (beside, in_column, in_header) if text] or [""]
        if len({unit(text).name for text in units}) > 1:
            raise BadValue(f"The value has two units, {' and '.join(map(quoted, units[:2]))}. Keep one.")
        if table.sheet.suffixes:
            self._compare_format(key, units[0])
        return None if number is None else kind.measure(number, units[0], self.source(key))

    def _compare_format(self, key: str, read_as: str) -> None:
        table, place = self.table, self.place_of(key)
        suffix = table.sheet.suffixes.get((place.row, place.column), "")
        if suffix.startswith(","):
            table.note(
                table.header_place(key),
                "the cells' format hides the last digits of their numbers. We read the whole numbers.",
            )
        elif (said := named_unit(suffix)) and said.name != unit(read_as).name:
            cause = (
                f"The cells' format shows {quoted(suffix)}, but their unit is {quoted(read_as)}. Keep one."
            )
            table.findings.problems.add(table.header_place(key), cause)

    def _unit_question(self, key: str, kind: Number, cause: str) -> Ambiguous:
        header = self.table.header
        column = header.columns[key]
        fuel = next((name for name, columns in header.by_fuel.items() if column in columns.values()), "")
        choices = {str(Meaning(key, each or "-", fuel)): each or "No unit" for each in kind.units}
        hint = "" if column.unit else f" Write it in the header: {quoted(next(iter(choices)))}."
        question = column_question(column.name, f"In which unit is {quoted(column.name)}?", choices)
        return Ambiguous(f"{cause}{hint}", question)
