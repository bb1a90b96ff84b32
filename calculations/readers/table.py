"""A table's rows, read as values that know their cells. One reader for readings, fuels and fleets."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from calculations.formatting import listed, precise
from calculations.parameters import LONGEST_TEXT, Number, text_value
from calculations.periods import DAY, Span
from calculations.problems import BadValue, InputError, Problems, quoted
from calculations.readers.cells import Cell, as_flag, as_text, is_blank, shown
from calculations.readers.dates import as_span, day_orders
from calculations.readers.headers import Field, Header, HeaderFinder
from calculations.readers.numbers import as_number, decimal_marks, groups_thousands
from calculations.readers.sheets import Sheet
from calculations.sources import Place, Source
from calculations.units import Measure, fitting_unit, unit

T = TypeVar("T")
TIME_FIELDS = (
    Field("period", ("month", "date")),
    Field("year"),
    Field("start", ("from", "start date")),
    Field("end", ("to", "end date")),
)
SOURCE_FIELD = Field("source")
TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum)( for)?[ :]*(\d{4})?:?", re.IGNORECASE)
STARTS_LIKE_A_NUMBER = re.compile(r"[-+(]?[.,]?\d")


@dataclass
class Findings:
    """What reading a file turned up: problems stop it, notes become warnings."""

    problems: Problems = field(default_factory=Problems)
    notes: list[str] = field(default_factory=list)


class Table:
    def __init__(self, sheet: Sheet, header: Header, fields: Sequence[Field], findings: Findings) -> None:
        self.sheet, self.header, self.findings = sheet, header, findings
        self.kinds = {each.key: each.kind for each in fields if each.kind}
        self._marks: dict[str, set[str]] = {}
        self.totals: list[Row] = []
        self._refuse_data_above()
        self.rows = list(self._data_rows())

    def has(self, key: str) -> bool:
        return key in self.header.columns

    def header_place(self, key: str) -> Place:
        return self.sheet.place.at(self.header.row + 1, self.header.columns[key].index + 1)

    def _data_rows(self) -> Iterator["Row"]:
        heading = [shown(cell) for cell in self.sheet.rows[self.header.row]]
        width = len(heading)
        for index in range(self.header.body, len(self.sheet.rows)):
            cells = self.sheet.rows[index]
            row = Row(self, index + 1, cells)
            filled = [cell for cell in cells if not is_blank(cell)]
            if all(row.is_blank(key) for key in self.header.columns) or is_remark(filled):
                continue
            if isinstance(filled[0], str) and TOTAL.fullmatch(shown(filled[0])) and not self._is_dated(row):
                self.totals.append(row)
            elif not all(map(is_blank, cells[width:])):
                cause = "The row has more cells than the header. Is there a comma inside a number or a name?"
                self.findings.problems.add(row.place, cause)
            elif shown(cells[0]) != heading[0] or list(map(shown, cells)) != heading:
                yield row

    def _is_dated(self, row: "Row") -> bool:
        """Whether a row has a time, as data do. A supplier may be called Total."""
        return any(_is_time(row.cell(each.key)) for each in TIME_FIELDS)

    def _refuse_data_above(self) -> None:
        for number, cells in enumerate(self.sheet.rows[: self.header.row], start=1):
            row = Row(self, number, cells)
            if self._is_dated(row) and any(
                re.fullmatch(r"[\d.,]+", shown(row.cell(key))) for key in self.kinds
            ):
                cause = f"This looks like data, but the header is below it, in row {self.header.row + 1}."
                self.findings.problems.add(row.place, cause)

    def decimal_marks(self, key: str) -> set[str]:
        """What the column's numbers prove about the decimal mark or, failing that, the other columns'."""
        if not self._marks:
            own = {each: decimal_marks(row.cell(each) for row in self.rows) for each in self.kinds}
            self._marks = {each: marks or set().union(*own.values()) for each, marks in own.items()}
            for each in self.kinds:
                if not self._marks[each] and self.sheet.delimiter == ",":
                    self._assume_thousands(each)
        return self._marks[key]

    def _assume_thousands(self, key: str) -> None:
        """Where commas part the cells, the decimal mark is nearly always a point."""
        if groups_thousands(row.cell(key) for row in self.rows):
            self._marks[key] = {"."}
            self.findings.notes.append(
                f"{self.header_place(key)}: we read the commas in this column as thousands separators."
            )

    @cached_property
    def day_orders(self) -> set[str]:
        keys = [key for key in self.header.columns if key not in self.kinds]
        return day_orders(row.cell(key) for row in self.rows for key in keys)

    @cached_property
    def days_stand_for_months(self) -> bool:
        """Spreadsheets turn 2013-01 into 2013-01-01. Several months' first or last days mean those months."""
        try:
            spans = {as_span(row.cell("period"), self.day_orders) for row in self.rows}
        except BadValue:
            return False
        days = [span.start for span in spans if span.days == 1]
        same_day = all(day.day == 1 for day in days) or all((day + DAY).day == 1 for day in days)
        if not same_day or len(days) < len(spans) or len({day.month for day in days}) < 2:
            return False
        self.findings.notes.append(
            f"{self.header_place('period')}: all the dates are first days of months, or all are last days, so we "
            'read each as its whole month. For single days, use the columns "start" and "end".'
        )
        return True

    def note_unused_columns(self, used_elsewhere: Sequence[Field] = ()) -> None:
        others = HeaderFinder(used_elsewhere)
        if unused := [name for name in self.header.unused if not others.knows(name)]:
            self.findings.notes.append(
                f"{self.sheet.place}: we did not use the column {listed(map(quoted, unused), 8, ', ')}. "
                "If it holds values that should count, check its name."
            )

    def compare_totals(self, key: str) -> None:
        """A total row is never added. It should be the sum of the rows since the last one, or of them all."""
        since = 0
        for total in self.totals:
            stated = total.measure(key) if not total.is_blank(key) and self.header.columns[key].unit else None
            if stated:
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
    return is_prose and not _is_time(first)


def _is_time(cell: Cell) -> bool:
    try:
        as_span(cell, {"month" if day_orders([cell]) == {"month"} else "day"})
    except BadValue:
        return False
    return True


@dataclass(frozen=True, slots=True)
class Row:
    """One row. A value that cannot be read is noted as a problem, and comes back as None."""

    table: Table
    number: int
    cells: Sequence[Cell]

    @property
    def place(self) -> Place:
        return self.table.sheet.place.at(self.number)

    def place_of(self, key: str) -> Place:
        return self.table.sheet.place.at(self.number, self.table.header.columns[key].index + 1)

    def cell(self, key: str) -> Cell:
        column = self.table.header.columns.get(key)
        return self.cells[column.index] if column and column.index < len(self.cells) else ""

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
            self.fail(key, str(error))
            return None

    def text(self, key: str, *, required: bool = False, longest: int = LONGEST_TEXT) -> str:
        return self.read(key, lambda cell: text_value(as_text(cell), longest), required=required) or ""

    def flag(self, key: str) -> bool:
        return bool(self.read(key, as_flag))

    def time(self, key: str, *, required: bool = False) -> Span | None:
        return self.read(key, lambda cell: as_span(cell, self.table.day_orders), required=required)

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
                and _is_time(self.cell("period"))
                and (period := self.time("period"))
                and not period.overlap(span)
            ):
                self.fail("period", f"The period is {period}, but the start and end say {span}.")
            return span
        span = self.time(next(key for key in ("period", "year", "start") if table.has(key)), required=True)
        if span and span.days == 1 and table.has("period") and table.days_stand_for_months:
            return Span.month(span.start.year, span.start.month)
        return span

    def measure(self, key: str) -> Measure | None:
        return self.read(key, lambda cell: self._measure(key, cell, self.table.kinds[key]))

    def _measure(self, key: str, cell: Cell, kind: Number) -> Measure | None:
        table = self.table
        marks, commas = table.decimal_marks(key), table.sheet.delimiter == ","
        number, beside = as_number(cell, marks, point_by_default=commas)
        in_column, in_header = self.text(f"{key} unit"), table.header.columns[key].unit
        if not (beside or in_column or in_header) and table.has(f"{key} unit"):
            self.fail(f"{key} unit", f"The unit of {key} is missing.")
            return None
        if not beside:
            # A wrong unit is the fault of the cell that names it: one message, not one for each row.
            try:
                fitting_unit(in_column or in_header, kind.units)
            except BadValue as error:
                hint = (
                    "" if in_column or in_header else f' Write it in the header: "{key} ({kind.units[0]})".'
                )
                place = self.place_of(f"{key} unit") if in_column else table.header_place(key)
                table.findings.problems.add(place, f"{error}{hint}")
                return None
        units = [text for text in (beside, in_column, in_header) if text] or [""]
        if len({unit(text).name for text in units}) > 1:
            raise BadValue(f"The value has two units, {' and '.join(map(quoted, units[:2]))}. Keep one.")
        return kind.measure(number, units[0], self.source(key))


def find_tables(
    sheets: Sequence[Sheet], fields: Sequence[Field], wanted: Sequence[str], findings: Findings
) -> list[Table]:
    """The table on each sheet that has a column for one of the `wanted` fields."""
    fields = (*fields, *TIME_FIELDS, SOURCE_FIELD)
    finder, tables = HeaderFinder(fields), []
    for sheet in sheets:
        header = finder.find(sheet)
        if not header:
            continue
        if sheet.is_hidden or not header.columns.keys() & set(wanted):
            if len(header.columns) > 1 and header.columns.keys() - {
                each.key for each in (*TIME_FIELDS, SOURCE_FIELD)
            }:
                cause = "it is hidden" if sheet.is_hidden else f"it has no column {quoted(wanted[0])}"
                findings.notes.append(f"{sheet.place}: we did not read this sheet, because {cause}.")
            continue
        if header.columns.keys() & {"period", "year"} or header.columns.keys() >= {"start", "end"}:
            tables.append(Table(sheet, header, fields, findings))
        elif len(sheets) == 1 or len(header.columns) > 1 or header.columns[next(iter(header.columns))].unit:
            cause = 'The header has no column "period", and no columns "start" and "end".'
            raise InputError.at(sheet.place.at(header.row + 1), cause)
    return tables
