"""The rows of a sheet that are data. One reader for readings, fuels and fleets."""

import copy
import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, chain

from calculations.common.formatting import listed, precise
from calculations.common.problems import Problems, quoted
from calculations.common.sources import Place
from calculations.readers.formats.cells import Cell, is_blank, shown
from calculations.readers.formats.limits import MOST_CELLS
from calculations.readers.formats.sheets import Sheet
from calculations.readers.settings.options import ignore_row_question, spaced
from calculations.readers.tables.captions import Captions, texts_in
from calculations.readers.tables.columns import Column, Heading
from calculations.readers.tables.headers import Header, unused_columns
from calculations.readers.tables.remarks import (
    AVERAGE,
    QUARTER_OR_HALF,
    RUNNING_SUM,
    TOTAL,
    is_label,
    is_remark,
)
from calculations.readers.tables.row import Row
from calculations.readers.tables.table_times import TableTimes
from calculations.readers.values.dates import is_time, month_number
from calculations.readers.values.headings import LONGEST_HEADING, METER_VALUE, Field
from calculations.readers.values.numbers import decimal_marks, groups_thousands, is_word
from calculations.readers.values.times_of_day import has_time_of_day

READING_DATE = ("reading date", "date of reading")
TIME_FIELDS = (
    Field(
        "period", ("month", "date", "day", "month and year", "month year", "reporting period", *READING_DATE)
    ),
    Field("year", ("fiscal year", "financial year", "FY")),
    Field("start", ("from", "start date", "from date", "period start")),
    Field("end", ("to", "end date", "to date", "period end")),
)
SOURCE_FIELD = Field("source")


@dataclass
class Findings:
    """What reading a file turned up: problems stop it, notes become warnings."""

    problems: Problems = field(default_factory=Problems)
    notes: list[str] = field(default_factory=list)


class Table:
    def __init__(self, sheet: Sheet, header: Header, fields: Sequence[Field], findings: Findings) -> None:
        self.sheet, self.header, self.findings = sheet, header, findings
        self.kinds = {each.key: each.kind for each in fields if each.kind}
        self.fields = {each.key: each for each in fields}
        self.is_fleet = self.has("plant") and not self.is_channel("plant")
        self.options = sheet.options
        # By column. The views of this table's fuels share it.
        self._marks: dict[int, set[str]] = {}
        self._numeric = [column for key, column in header.every_column() if key in (*self.kinds, METER_VALUE)]
        self.merged_into = self._merged_down()
        # The portal wrote the file, so it says exactly what was stored.
        self.is_exported = False
        self.times = TableTimes(self)
        self.totals: list[Row] = []
        # The values of each column that tells one plant's rows from another's, those left out too.
        self.row_owners: dict[Heading, dict[str, None]] = {
            heading: {} for heading in header.headings if heading.selects_rows
        }
        self.remarks: list[tuple[Place, str]] = []
        self._refuse_data_above()
        self.rows = list(self._data_rows())
        self._refuse_quarters_alone()
        self._note_captions()
        self._note_hidden_rows()

    def with_columns(self, columns: dict[str, Column]) -> "Table":
        """The same rows, seen through other columns."""
        view = copy.copy(self)
        view.header = replace(self.header, columns=columns)
        view.times = self.times.of_view(view)
        view.rows, view.totals = ([replace(row, table=view) for row in it] for it in (self.rows, self.totals))
        return view

    def has(self, key: str) -> bool:
        return key in self.header.columns

    def is_channel(self, key: str) -> bool:
        return key in self.fields and self.fields[key].is_channel

    def default_unit(self, key: str) -> str:
        """Return the unit that holds where the file gives none. Only a channel has one."""
        return self.kinds[key].units[0] if self.is_channel(key) else ""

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

    def _data_rows(self) -> Iterator[Row]:
        header = self.header
        headings = [
            list(map(shown, row)) for row in self.sheet.rows[header.body - header.height : header.body]
        ]
        width, starts = max(map(len, headings)), {heading[0] for heading in headings if heading}
        other_header: Row | None = None
        used = [column.index for _, column in header.every_column()]
        for index in range(header.body, len(self.sheet.rows)):
            cells = self.sheet.rows[index]
            row = Row(self, index + 1, cells)
            filled = [cell for cell in cells if not is_blank(cell)]
            if all(is_blank(row.at(each)) for each in used):
                self.remarks += texts_in(self.sheet, row.number, filled)
                continue
            if self.options.ignore_rows and any(map(self.options.ignores_row, self._labels(row, filled))):
                continue
            if is_remark(filled) and not self._has_month(row):
                self.remarks += texts_in(self.sheet, row.number, filled)
                # Words over the columns of numbers, with more rows to come, are another table's header.
                if len(filled) > 1 and any(row.at(it.index) in filled[1:] for it in self._numeric):
                    other_header = row
                continue
            label = shown(filled[0]) if isinstance(filled[0], str) and not self._is_dated(row) else ""
            # A fleet's total may add up its years too, to something that passes for a date.
            label = shown(row.cell("plant")) if self.is_fleet and row.is_blank("country") else label
            if self._is_total(row, label) or self._is_running_sum(row):
                self.totals += [row] if self._is_kept(row, is_total=True) else []
            elif AVERAGE.fullmatch(label) or AVERAGE.fullmatch(self._time_text(row)):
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
                if not self._asks_about_label(row, filled) and self._is_kept(row):
                    yield row

    def _time_text(self, row: Row) -> str:
        return next(filter(None, (shown(row.cell(key)) for key in ("period", "start", "year"))), "")

    def _labels(self, row: Row, filled: Sequence[Cell]) -> list[str]:
        """A row is known by its first cell or, after a serial number, by what stands in place of its time."""
        return [label for label in (*map(shown, filled[:1]), self._time_text(row)) if label]

    def _is_total(self, row: Row, label: str) -> bool:
        labels = (label[:LONGEST_HEADING], self._time_text(row)[:LONGEST_HEADING])
        # A plant may be called H1, and a meter's export may have a total in place of a day's last hour.
        quarters = labels[1:] if self.is_fleet else labels
        clocks = (shown(row.cell(key))[:LONGEST_HEADING] for key in ("time", "interval") if self.has(key))
        return any(map(TOTAL.fullmatch, (*labels, *clocks))) or any(map(QUARTER_OR_HALF.fullmatch, quarters))

    def _is_running_sum(self, row: Row) -> bool:
        """Some reports follow each month's row with one for the year so far, under the same month."""
        unread = (row.at(heading.index) for heading in self.header.headings if not heading.meaning)
        if not any(isinstance(cell, str) and RUNNING_SUM.fullmatch(cell.strip()) for cell in unread):
            return False
        above = Row(self, row.number - 1, self.sheet.rows[row.number - 2])
        return self._time_text(row) in ("", self._time_text(above))

    def _asks_about_label(self, row: Row, filled: Sequence[Cell]) -> bool:
        """Ask whether to leave out a row that has a label in place of its time."""
        if self.is_fleet or not any(self.has(each.key) for each in TIME_FIELDS):
            return False
        if key := next((key for key in ("period", "start", "year") if not row.is_blank(key)), ""):
            cell, place = row.cell(key), row.place_of(key)
        else:
            first = self.header.headings[: row.cells.index(filled[0]) + 1][-1:]
            if any(heading.meaning or heading.selects_rows for heading in first):
                return False
            cell, place = filled[0], row.place
        if (
            not isinstance(cell, str)
            or not is_label(label := shown(cell))
            or is_time(cell)
            or has_time_of_day(cell)
        ):
            return False
        cause = (
            f"{quoted(label)} is not a year, month or day. If the row holds data of its own, write its time "
            "like 2013, 2013-01 or 2013-01-15."
        )
        self.findings.problems.add(place, cause, ignore_row_question(label))
        return True

    def _is_kept(self, row: Row, *, is_total: bool = False) -> bool:
        """Whether the setting `only` keeps a row."""
        is_kept = True
        for heading, seen in self.row_owners.items():
            value, wanted = shown(row.shown_at(heading.index)), self.kept_values(heading)
            if value and not is_total:
                seen[value] = None
            if wanted and not value and not is_total:
                cause = f"The cell is blank, so we cannot tell by {quoted(heading.name)} whose row this is."
                self.findings.problems.add(self.sheet.at(row.number, heading.index + 1), cause)
            is_kept &= not wanted or spaced(value) in map(spaced, wanted)
        return is_kept

    def kept_values(self, heading: Heading) -> tuple[str, ...]:
        """Return what the setting `only` says of a column. The last entry wins, as in all settings."""
        return next(
            (kept for name, kept in reversed([*self.options.only.items()]) if heading.is_called(name)), ()
        )

    def _refuse_quarters_alone(self) -> None:
        quarters = (total for total in self.totals if QUARTER_OR_HALF.fullmatch(self._time_text(total)))
        if not self.rows and (first := next(quarters, None)):
            cause = (
                f"{quoted(self._time_text(first))} may be part of a calendar year or of a fiscal one. "
                'Write each period like "Jan 2013 to Mar 2013", or in columns "start" and "end".'
            )
            self.findings.problems.add(first.place, cause)

    def _has_month(self, row: Row) -> bool:
        return self._is_dated(row) or month_number(row.cell("period")) is not None

    def _is_dated(self, row: Row) -> bool:
        """Whether a row has a time, as data do. A supplier may be called Total."""
        cells = (row.cell(each.key) for each in TIME_FIELDS)
        return any(has_time_of_day(cell) or is_time(cell) for cell in cells)

    def _refuse_data_above(self) -> None:
        for number, cells in enumerate(self.sheet.rows[: self.header.row], start=1):
            row = Row(self, number, cells)
            if self._is_dated(row) and any(
                re.fullmatch(r"[\d.,]+", shown(row.at(it.index))) for it in self._numeric
            ):
                cause = f"This looks like data, but the header comes after it, in {self.header_place()}."
                self.findings.problems.add(row.place, cause)

    def _note_captions(self) -> None:
        columns = (
            replace(column, unit=column.unit or self.default_unit(key))
            for key, column in self.header.every_column()
            if key in self.kinds
        )
        captions = Captions(self.sheet, self.header, columns)
        unread = [heading.index for heading in self.header.headings if not heading.meaning]
        beside = (
            (row.place, cell)
            for row in (self.rows if unread else ())
            for cell in map(row.at, unread)
            if isinstance(cell, str) and cell and not cell[-1].isdigit()
        )
        notes = [*captions.of_header(self.findings.problems), *captions.of(chain(self.remarks, beside))]
        self.findings.notes += [
            fromkey for fromkey in dict.fromkeys(notes) if fromkey not in self.findings.notes
        ]

    def _note_hidden_rows(self) -> None:
        sheet = self.sheet
        read = (
            (it.index + 1 for it in self._numeric) if sheet.is_turned else (row.number for row in self.rows)
        )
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

    def note_unused_columns(self) -> None:
        if self.header.unused:
            self.note(self.sheet.place, unused_columns(self.header))

    def compare_totals(self, key: str) -> None:
        """A total row is never added. It should be the sum of the rows since an earlier one, or of them all."""
        if not (self.totals and self.has(key) and (self.header.columns[key].unit or self.default_unit(key))):
            return
        numbers = [row.number for row in self.rows]
        sums = [0.0, *accumulate(measure.number if (measure := row.measure(key)) else 0 for row in self.rows)]
        earlier = [0.0]
        for total in self.totals:
            so_far = sums[bisect(numbers, total.number)]
            stated = None if is_word(shown(total.cell(key))) else total.measure(key)
            if stated and all(
                abs(so_far - before - stated.number) > 0.001 * abs(stated.number)
                for before in reversed(earlier)
            ):
                self.findings.notes.append(
                    f"{stated.source}: the total is {precise(stated.number)}, but the rows above add up to "
                    f"{precise(so_far - earlier[-1] or so_far)}. We used the rows. Is one missing?"
                )
            earlier.append(so_far)
