"""Pick out the rows of a table that are data, and leave out its totals, averages and remarks."""

import re
from collections.abc import Hashable, Sequence

from calculations.common.bulk import positions_where
from calculations.common.interruptions import allow_interruption
from calculations.common.problems import quoted
from calculations.common.sources import Place
from calculations.inputs.project import folded_name
from calculations.readers.formats.cells import Cell, cell_text, is_blank
from calculations.readers.settings.options import ignore_row_question
from calculations.readers.tables import remarks
from calculations.readers.tables.captions import texts_in
from calculations.readers.tables.row_forms import read_forms
from calculations.readers.tables.table_cells import TIME_FIELDS, RowCells, TableCells
from calculations.readers.values.dates import certain_day, is_time, month_number
from calculations.readers.values.headings import LONGEST_HEADING
from calculations.readers.values.times_of_day import has_time_of_day


def _time_text(row: RowCells) -> str:
    return next(filter(None, (cell_text(row.cell(key)) for key in ("period", "start", "year"))), "")


def _labels(row: RowCells, filled: Sequence[Cell]) -> list[str]:
    """Return what a row is known by: its first cell, and what stands in place of its time."""
    return [label for label in (*map(cell_text, filled[:1]), _time_text(row)) if label]


def _has_month(row: RowCells) -> bool:
    return _is_dated(row) or month_number(row.cell("period")) is not None


def _is_dated(row: RowCells) -> bool:
    """Return whether a row has a time, as data do. A supplier may be called Total."""
    return any(_is_date(row.cell(field.key)) for field in TIME_FIELDS)


def _is_date(cell: Cell) -> bool:
    return bool(certain_day(cell)) or has_time_of_day(cell) or is_time(cell)


def _says_running_sum(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(remarks.RUNNING_SUM.fullmatch(cell.strip()))


def _says_total(cell: Cell) -> bool:
    return bool(remarks.TOTAL.fullmatch(cell_text(cell)[:LONGEST_HEADING]))


class DataRows:
    """Go through the rows below a header, and sort them into data, totals and remarks."""

    def __init__(self, table: TableCells) -> None:
        self.table, header = table, table.header
        self.totals: list[RowCells] = []
        self.remarks: list[tuple[Place, str]] = []
        # These are the values of each column that tells one plant's rows from another's, those left out too.
        self.owners = {heading: dict[str, None]() for heading in header.headings if heading.selects_rows}
        self._refuse_data_above()
        header_rows = table.sheet.rows[header.body - header.height : header.body]
        self._headings = [list(map(cell_text, row)) for row in header_rows]
        self._width = max(map(len, self._headings))
        self._other_header: RowCells | None = None
        left_out = self._not_data()
        left_out |= self._of_other_plants(left_out)
        self.lines = [line for position, line in enumerate(table.lines) if position not in left_out]
        self._refuse_quarters_alone()

    def _unusual(self) -> set[int]:
        """Return the positions of the rows that may be no data. The others have a date and nothing against them."""
        table, columns = self.table, self.table.header.columns
        dated = next((columns[key].index for key in ("period", "start", "year") if key in columns), None)
        if dated is None or any(_is_date(cell) for row in self._headings for cell in row[dated : dated + 1]):
            return set(range(len(table.lines)))
        unusual = positions_where(lambda cell: not _is_date(cell), table.cells_at(dated))
        if table.is_fleet:
            unusual |= table.blank_rows(["country"])
        for key in filter(table.has, ("time", "interval")):
            unusual |= positions_where(_says_total, table.written(key))
        for heading in table.header.headings:
            if not heading.meaning:
                unusual |= positions_where(_says_running_sum, table.cells_at(heading.index))
        for index in range(dated + 1) if table.options.ignore_rows else ():
            unusual |= positions_where(table.options.ignores_row, list(map(cell_text, table.cells_at(index))))
        body = table.sheet.rows[table.header.body :]
        if table.sheet.delimiter and max(map(len, body), default=0) > self._width:
            unusual |= {position for position, cells in enumerate(body) if any(cells[self._width :])}
        return unusual

    def _not_data(self) -> set[int]:
        left_out, unusual = set(), self._unusual()
        for position in sorted(unusual):
            allow_interruption()
            if not self._is_data(self.table.row(position)):
                left_out.add(position)
            if position + 1 < len(self.table.lines) and position + 1 not in unusual:
                self._refuse_second_table()
        return left_out

    def _is_data(self, row: RowCells) -> bool:
        table = self.table
        filled = [cell for cell in row.cells if not is_blank(cell)]
        if all(is_blank(row.at(column.index)) for _, column in table.header.every_column()):
            self.remarks += texts_in(table.sheet, row.number, filled)
            return False
        if table.options.ignore_rows and any(map(table.options.ignores_row, _labels(row, filled))):
            return False
        if remarks.is_remark(filled) and not _has_month(row):
            self.remarks += texts_in(table.sheet, row.number, filled)
            # Words over the columns of numbers, with more rows to come, are another table's header.
            if len(filled) > 1 and any(row.at(column.index) in filled[1:] for column in table.numeric):
                self._other_header = row
            return False
        label = cell_text(filled[0]) if isinstance(filled[0], str) and not _is_dated(row) else ""
        # A fleet's total may add up its years too, to something that passes for a date.
        label = cell_text(row.cell("plant")) if table.is_fleet and row.is_blank("country") else label
        if self._is_total(row, label) or self._is_running_sum(row):
            self.totals += [row] if self._is_selected(row, is_total=True) else []
            return False
        if remarks.AVERAGE.fullmatch(label) or remarks.AVERAGE.fullmatch(_time_text(row)):
            return False
        if table.sheet.delimiter and not all(map(is_blank, row.cells[self._width :])):
            cause = "The row has more cells than the header. Is there a comma inside a number or a name?"
            table.log.problems.add(row.place, cause)
            return False
        if list(map(cell_text, row.cells)) in self._headings:
            return False
        if self._other_header and _is_dated(row):
            self._refuse_second_table()
        return not self._asks_about_label(row, filled)

    def _refuse_second_table(self) -> None:
        if self._other_header:
            cause = "This looks like the header of a second table. Put each table on a sheet of its own."
            self.table.log.problems.add(self._other_header.place, cause)

    def _of_other_plants(self, left_out: set[int]) -> set[int]:
        """Return the positions of the rows that the setting `only` leaves out."""
        if not self.owners:
            return set()
        table, everything = self.table, range(len(self.table.lines))
        traits: list[Sequence[Hashable]] = [table.merged_at(heading.index) for heading in self.owners]
        traits.append([position in left_out for position in everything])
        forms = read_forms(
            table, traits, lambda position: position in left_out or self._is_selected(table.row(position))
        )
        return set(everything).difference(*(positions for is_selected, positions in forms if is_selected))

    def _is_total(self, row: RowCells, label: str) -> bool:
        labels = (label[:LONGEST_HEADING], _time_text(row)[:LONGEST_HEADING])
        # A plant may be called H1, and a meter's export may have a total in place of a day's last hour.
        quarters = labels[1:] if self.table.is_fleet else labels
        clocks = (row.cell(key) for key in ("time", "interval"))
        return any(map(_says_total, (*labels, *clocks))) or any(
            map(remarks.QUARTER_OR_HALF.fullmatch, quarters)
        )

    def _is_running_sum(self, row: RowCells) -> bool:
        """Return whether a row is the sum of the year so far, which some reports put under each month."""
        unread = (row.at(heading.index) for heading in self.table.header.headings if not heading.meaning)
        if not any(map(_says_running_sum, unread)):
            return False
        above = RowCells(self.table, row.number - 1, self.table.sheet.rows[row.number - 2])
        return _time_text(row) in ("", _time_text(above))

    def _asks_about_label(self, row: RowCells, filled: Sequence[Cell]) -> bool:
        """Ask whether to leave out a row that has a label in place of its time."""
        if self.table.is_fleet or not any(self.table.has(field.key) for field in TIME_FIELDS):
            return False
        if key := next((key for key in ("period", "start", "year") if not row.is_blank(key)), ""):
            cell, place = row.cell(key), row.place_of(key)
        else:
            first = self.table.header.headings[: row.cells.index(filled[0]) + 1][-1:]
            if any(heading.meaning or heading.selects_rows for heading in first):
                return False
            cell, place = filled[0], row.place
        if not isinstance(cell, str) or not remarks.is_label(label := cell_text(cell)) or _is_date(cell):
            return False
        cause = (
            f"{quoted(label)} is not a year, month or day. If the row holds data of its own, write its time "
            "like 2013, 2013-01 or 2013-01-15."
        )
        self.table.log.problems.add(place, cause, ignore_row_question(label))
        return True

    def _is_selected(self, row: RowCells, *, is_total: bool = False) -> bool:
        """Return whether the setting `only` keeps a row."""
        is_selected = True
        for heading, seen in self.owners.items():
            value, wanted = cell_text(row.merged_at(heading.index)), self.table.selected_values(heading)
            if value and not is_total:
                seen[value] = None
            if wanted and not value and not is_total:
                cause = f"The cell is blank, so we cannot tell by {quoted(heading.name)} whose row this is."
                self.table.log.problems.add(self.table.sheet.at(row.number, heading.index + 1), cause)
            is_selected &= not wanted or folded_name(value) in map(folded_name, wanted)
        return is_selected

    def _refuse_quarters_alone(self) -> None:
        quarters = (total for total in self.totals if remarks.QUARTER_OR_HALF.fullmatch(_time_text(total)))
        if not self.lines and (first := next(quarters, None)):
            cause = (
                f"{quoted(_time_text(first))} may be part of a calendar year or of a fiscal one. "
                'Write each period like "Jan 2013 to Mar 2013", or in columns "start" and "end".'
            )
            self.table.log.problems.add(first.place, cause)

    def _refuse_data_above(self) -> None:
        table = self.table
        for number, cells in enumerate(table.sheet.rows[: table.header.row], start=1):
            row = RowCells(table, number, cells)
            texts = (cell_text(row.at(column.index)) for column in table.numeric)
            if _is_dated(row) and any(re.fullmatch(r"[\d.,]+", text) for text in texts):
                cause = f"This looks like data, but the header comes after it, in {table.header_place()}."
                self.table.log.problems.add(row.place, cause)
