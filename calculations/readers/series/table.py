"""Find the table in a series file of any format, and read its rows with their times."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from calculations.common.lazy import Slice
from calculations.common.problems import Ambiguous, InputError, Problem, Problems, Question
from calculations.common.sources import Place
from calculations.inputs.hours import Stream
from calculations.inputs.project import folded_name
from calculations.readers.formats.cells import Cell, cell_text, is_blank
from calculations.readers.formats.limits import MOST_BYTES
from calculations.readers.formats.sheets import WORKBOOKS, File, read_sheets
from calculations.readers.series.columns import CellRows, Mask, Rows, index_of
from calculations.readers.series.layout import Layout, read_layout
from calculations.readers.series.roles import roles_of
from calculations.readers.series.text_blocks import ColumnRequest
from calculations.readers.series.text_file import HEAD_BYTES, Opener, TextFile
from calculations.readers.series.times import Stamps, TimeColumns, TimeReader
from calculations.readers.settings.options import Options, ignore_row_question
from calculations.readers.tables.remarks import TOTAL, is_remark
from calculations.readers.values.dates import day_orders
from calculations.readers.values.numbers import decimal_marks

NUMERIC_DAY = re.compile(rb"(?<![\d:./-])\d{1,2}([-/.])\d{1,2}\1(?:\d{4}|\d\d)(?!\d)")
NO_HEADER = 'We found no header row with the columns "time", "NCG (g/Nm3)" and "VSG (Nm3/h)".'
TOO_LONG = "The row has more cells than the header. Is there a comma inside a number?"


@dataclass(frozen=True)
class DataRows:
    """A block of the table, and which of its rows are the project's data."""

    rows: Rows
    stamps: Stamps
    is_included: Mask

    @property
    def included(self) -> Slice | NDArray[np.intp]:
        return index_of(self.is_included)


class SeriesTable:
    def __init__(self, place: Place, opener: Opener, options: Options, streams: tuple[Stream, ...]) -> None:
        with opener() as stream:
            start = stream.read(HEAD_BYTES)
            workbook = start + stream.read(MOST_BYTES) if start.startswith(WORKBOOKS) else b""
        self._text = None if workbook else TextFile(place, opener, start, options)
        file = File(place.file, workbook, place.file_id, options)
        sheets = [self._text.sheet] if self._text else read_sheets(file)
        layouts = (read_layout(sheet, roles_of(streams)) for sheet in sheets if not sheet.is_ignored)
        self.layout = _choose_layout(place, [layout for layout in layouts if layout])
        self.options, self.place = options, self.layout.sheet.place

    @property
    def notes(self) -> list[str]:
        """Return a note on a guessed encoding, where that may have garbled a heading."""
        guess = self._text.encoding.note if self._text and self.layout.header.unused else ""
        return [f"{self.place}: {guess}"] if guess else []

    def decimal_marks(self, columns: Collection[int]) -> tuple[set[str], str]:
        """Return the decimal marks that are set or proved, and the one that is safe to assume, if any."""
        rows = self.layout.sheet.rows[self.layout.header.body :]
        cells = [row[index] for row in rows for index in columns if index < len(row)]
        marks, unsettled = set(self.options.decimal_mark) or decimal_marks(cells), False
        if not marks and self._text and self.layout.sheet.delimiter != ",":
            # Arrow would take 3.900 for 3.9, where only a comma between the cells makes that safe.
            marks, unsettled = self._text.later_marks(columns)
        return marks, "" if unsettled or len(marks) > 1 else "," if marks == {","} else "."

    def rows(self, request: ColumnRequest) -> Iterator[tuple[Rows, Mask]]:
        """Yield each block, and which of its rows the settings `only` and `ignore_rows` keep."""
        layout, body, ignored = self.layout, self.layout.header.body, self.options.ignore_rows
        request = replace(request, words={*request.words, *layout.only, *([0] if ignored else [])})
        if self._text:
            blocks = self._text.blocks(body, layout.width, request)
        else:
            blocks = iter([CellRows(layout.sheet.rows[body:], body + 1, layout.width)])
        for rows in blocks:
            is_included = np.ones(len(rows.numbers), bool)
            for column, values in layout.only.items():
                is_included &= rows.words(column).where(partial(_is_among, values))
            if ignored:
                is_included &= ~rows.words(0).where(lambda cell: self.options.ignores_row(cell_text(cell)))
            yield rows, is_included

    def data(
        self, times: TimeColumns | None, request: ColumnRequest, problems: Problems
    ) -> Iterator[DataRows]:
        """Yield each block with its times. Without columns of `times`, rows are read only for their questions."""
        reader = TimeReader(times, cache(self._day_orders)) if times else None
        if times:
            request = replace(request, time=times.time, words={*request.words, *times.others})
        for rows, is_included in self.rows(request):
            stamps = reader.read(rows) if reader else Stamps(np.zeros(len(is_included), np.int64))
            for row in rows.too_long():
                if is_included[row] and not self._holds_no_data(rows.cells(row)):
                    problems.add(self.place.at(int(rows.numbers[row]), (request.time or 0) + 1), TOO_LONG)
                is_included[row] = False
            self._settle_rows_without_a_time(rows, stamps, is_included, problems)
            yield DataRows(rows, stamps, is_included)

    def _settle_rows_without_a_time(
        self, rows: Rows, stamps: Stamps, is_included: Mask, problems: Problems
    ) -> None:
        """Leave out the rows without a time that hold no data, and refuse the others."""
        asked = set()
        for row, (column, error) in sorted(stamps.faults.items()):
            if not is_included[row] or (isinstance(error, Ambiguous) and error.question in asked):
                continue
            place = self.place.at(int(rows.numbers[row]), column + 1)
            if isinstance(error, Ambiguous):
                asked.add(error.question)
                problems.refuse(place, error)
                continue
            is_included[row], cells = False, rows.cells(row)
            if not self._holds_no_data(cells):
                label = cell_text(cells[0])
                is_label = column == 0 and label and not any(map(str.isdigit, label))
                problems.add(place, str(error), ignore_row_question(label) if is_label else None)

    def _holds_no_data(self, cells: Sequence[Cell]) -> bool:
        """Return whether a row is blank, a note, a total, or a row of the header again."""
        filled = [cell for cell in cells if not is_blank(cell)]
        return (
            not filled
            or is_remark(filled)
            or bool(TOTAL.fullmatch(cell_text(filled[0])))
            or any(list(cells) == list(row) for row in self.layout.sheet.rows[: self.layout.header.body])
        )

    def _day_orders(self) -> set[str]:
        if self.options.date_order:
            return {self.options.date_order}
        cells = (cell for row in self.layout.sheet.rows for cell in row if isinstance(cell, str))
        texts = self._text.chunks() if self._text else [" ".join(cells).encode()]
        # A later date in the other order is refused when its row is read.
        return next(filter(None, map(_proved_orders, texts)), set())


def _is_among(values: Collection[str], cell: Cell) -> bool:
    return folded_name(cell_text(cell)) in values


def _proved_orders(text: bytes) -> set[str]:
    # Searching is slow, and a day has many rows, so a few of the lines are tried first.
    lines = text.split(b"\n")
    for part in (lines[::100], lines):
        if orders := day_orders({match[0].decode() for match in NUMERIC_DAY.finditer(b"\n".join(part))}):
            return orders
    return set()


def _choose_layout(place: Place, layouts: Sequence[Layout]) -> Layout:
    series = [layout for layout in layouts if layout.has_measured_columns]
    series = series or [layout for layout in layouts if layout.tags]
    if len(series) > 1:
        names = tuple((layout.sheet.place.sheet, layout.sheet.place.sheet) for layout in series)
        question = Question("ignore_sheets", "Which sheet shall we leave out?", names, file=place.file)
        cause = "Several sheets hold a series. Save each as a file of its own."
        raise InputError(Problem(place.file, cause, question))
    if not layouts:
        raise InputError.at(place, NO_HEADER)
    return series[0] if series else max(layouts, key=lambda layout: len(layout.sheet.rows))
