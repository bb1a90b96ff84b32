"""A series file, block by block. Arrow reads a regular block; any other goes to the careful reader."""

import codecs
import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cache
from itertools import product
from typing import IO, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from calculations.periods import FIRST_YEAR, LAST_YEAR, Span
from calculations.problems import BadValue, InputError, Problem, Question
from calculations.readers.cells import Cell
from calculations.readers.dates import day_orders
from calculations.readers.headers import lacking
from calculations.readers.limits import MOST_BYTES
from calculations.readers.numbers import decimal_marks
from calculations.readers.options import Options
from calculations.readers.sheets import WORKBOOKS, File, Sheet, encodings_of, read_sheets
from calculations.series.averaging import SeriesSource
from calculations.series.careful import CarefulReader, status_code
from calculations.series.hours import NO_OFFSET, OK, Block, seconds_of
from calculations.series.layout import Layout, guess_header, read_layout
from calculations.series.times import TimeReader
from calculations.sources import Place

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
HEAD_BYTES = 2**15
BLOCK_BYTES = 2**21
NUMERIC_DAY = re.compile(rb"(?<![\d:.,/-])\d{1,2}([-/.])\d{1,2}\1(?:\d{4}|\d\d)(?!\d)")
EARLIEST, LATEST = seconds_of(Span.year(FIRST_YEAR).start), seconds_of(Span.year(LAST_YEAR).end)
# Bytes, because Arrow would check every row's UTF-8.
WORDS = pa.dictionary(pa.int32(), pa.binary())


def series_source(place: Place, opener: Opener, options: Options | None = None) -> SeriesSource:
    notes: list[str] = []
    return SeriesSource(place, lambda: _blocks(place, opener, options or Options(), notes), notes)


def _no_series(place: Place, sheets: Sequence[Sheet]) -> InputError:
    cause = 'We found no header row with the columns "time", "NCG (g/Nm3)" and "VSG (Nm3/h)".'
    for sheet in sheets:
        if header := guess_header(sheet):
            return lacking(
                sheet, header, [it for it in ("time", "NCG", "VSG") if it not in header.columns], cause
            )
    return InputError.at(place, cause)


def _blocks(place: Place, opener: Opener, options: Options, notes: list[str]) -> Iterator[Block]:
    with opener() as stream:
        start = stream.read(HEAD_BYTES)
        if start.startswith(WORKBOOKS):
            yield from _workbook_blocks(
                File(place.file, start + stream.read(MOST_BYTES), place.file_id, options), notes
            )
            return
    file = _TextFile(place, opener, start, options)
    notes[:] = file.notes
    yield from file.blocks()


def _marks(sheet: Sheet, layout: Layout) -> set[str]:
    """The decimal mark that is set, or else those that a sheet's numbers prove."""
    return set(sheet.options.decimal_mark) or decimal_marks(
        _number_cells(sheet.rows[layout.header.body :], layout)
    )


def _time_reader(options: Options, proven: Callable[[], set[str]]) -> TimeReader:
    return TimeReader(cache(lambda: {options.date_order} if options.date_order else proven()))


def _number_cells(rows: Iterable[Sequence[Cell]], layout: Layout) -> set[Cell]:
    indices = [layout.header.columns[key].index for key in layout.numbers]
    return {row[index] for row in rows for index in indices if index < len(row)}


def _workbook_blocks(file: File, notes: list[str]) -> Iterator[Block]:
    sheets = [sheet for sheet in read_sheets(file) if not file.options.ignores(sheet.place.sheet)]
    tables = [(sheet, layout) for sheet in sheets if (layout := read_layout(sheet))]
    if len(tables) > 1:
        names = tuple((sheet.place.sheet, sheet.place.sheet) for sheet, _ in tables)
        question = Question("ignore_sheets", "Which sheet shall we leave out?", names, file=file.name)
        cause = "Several sheets hold a series. Save each as a file of its own."
        raise InputError(Problem(file.name, cause, question))
    if not tables:
        raise _no_series(file.place, sheets)
    [(sheet, layout)] = tables
    notes[:] = layout.notes
    days = (
        match[0].decode()
        for row in sheet.rows
        for cell in row
        if isinstance(cell, str)
        for match in NUMERIC_DAY.finditer(cell.encode())
    )
    times = _time_reader(file.options, lambda: day_orders(days))
    reader = CarefulReader(layout, times, _marks(sheet, layout), sheet.rows[layout.header.row], commas=False)
    yield reader.block(enumerate(sheet.rows[layout.header.body :], start=layout.header.body + 1))


class _TextFile:
    def __init__(self, place: Place, opener: Opener, start: bytes, options: Options) -> None:
        self._place, self._opener, self._encoding = place, opener, encodings_of(start)[0]
        first = next(self._chunks(HEAD_BYTES), b"")
        # Anything that is no text gets its message from the reader of sheets.
        [sheet] = read_sheets(
            File(
                place.file,
                first if self._encoding != "utf-8" or b"\0" not in start else start,
                place.file_id,
                options,
            )
        )
        if not (layout := read_layout(sheet)):
            raise _no_series(place, [sheet])
        self._layout, self._delimiter, self.notes = layout, sheet.delimiter, layout.notes
        heading, above = sheet.rows[layout.header.row], sheet.rows[: layout.header.body]
        # A heading may be wrapped inside its cell.
        self._header_lines = len(above) + sum(str(cell).count("\n") for row in above for cell in row)
        marks, unsettled = _marks(sheet, layout), False
        if not marks and sheet.delimiter != ",":
            # Arrow would take 3.900 for 3.9, where only a comma between the cells makes that safe.
            marks, unsettled = self._later_marks()
        self._times = _time_reader(options, self._day_orders)
        self._careful = CarefulReader(layout, self._times, marks, heading, commas=sheet.delimiter == ",")
        self._names = [str(index) for index in range(len(heading))]
        self._decimal = "," if marks == {","} else "."
        self._time_types = [] if unsettled or len(marks) > 1 else [pa.timestamp("s"), pa.string()]
        if "date" in layout.header.columns:
            self._time_types = self._time_types[1:]

    def _chunks(self, size: int = BLOCK_BYTES) -> Iterator[bytes]:
        """Whole lines, each ending in a line feed. UTF-16 comes as UTF-8."""
        decoder = (
            None if self._encoding == "utf-8" else codecs.getincrementaldecoder(self._encoding)("replace")
        )
        rest = b""
        with self._opener() as stream:
            while data := stream.read(size):
                data = decoder.decode(data).encode() if decoder else data
                # A carriage return at the very end may be half of a line's ending.
                if end := data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1:
                    yield _line_feeds(rest + memoryview(data)[:end])
                    rest = data[end:]
                elif len(rest := rest + data) > BLOCK_BYTES:
                    raise InputError.at(self._place, "The file has a line of over 2 MB, so it is no table.")
        if rest := rest.rstrip(b"\x1a\0"):
            yield _line_feeds(rest + b"\n")

    def _later_marks(self) -> tuple[set[str], bool]:
        """The marks of the first rows that prove any, and whether a point is left in doubt.

        A shut bypass may log nothing but 0 for weeks.
        """
        has_point = False
        for chunk in self._chunks(HEAD_BYTES):
            if b"." in chunk or b"," in chunk:
                lines = chunk.decode(errors="replace").replace('"', "").split("\n")
                cells = _number_cells((line.split(self._delimiter) for line in lines), self._layout)
                if marks := decimal_marks(cells):
                    return marks, False
                has_point = has_point or any("." in str(cell) for cell in cells)
        return set(), has_point

    def _day_orders(self) -> set[str]:
        return day_orders(
            {match[0].decode() for chunk in self._chunks() for match in NUMERIC_DAY.finditer(chunk)}
        )

    def blocks(self) -> Iterator[Block]:
        row, skipped = self._layout.header.body + 1, self._header_lines
        for chunk in self._chunks():
            while skipped and chunk:
                chunk, skipped = chunk[chunk.index(b"\n") + 1 :], skipped - 1
            if chunk:
                block = self._by_arrow(chunk, row)
                yield block or self._carefully(chunk, row)
                row += len(block.row) if block else chunk.count(b"\n")

    def _carefully(self, chunk: bytes, first_row: int) -> Block:
        def rows() -> Iterator[tuple[int, list[str]]]:
            # Line by line, so that a quote left open cannot swallow the rows after it.
            for number, line in enumerate(chunk.decode(errors="replace").split("\n"), start=first_row):
                line = line.replace("\ufeff", "")
                try:
                    yield (
                        number,
                        next(csv.reader([line], delimiter=self._delimiter, skipinitialspace=True), []),
                    )
                except csv.Error:
                    raise InputError.at(
                        self._place.at(number), "This line is not a row of a table."
                    ) from None

        return self._careful.block(rows())

    def _by_arrow(self, chunk: bytes, first_row: int) -> Block | None:
        """None if anything in the block is irregular."""
        layout, has_quotes = self._layout, b'"' in chunk
        name = {key: str(column.index) for key, column in layout.header.columns.items()}
        for time_type in self._time_types:
            types = {"time": time_type, **({"date": pa.string()} if "date" in name else {})}
            types |= dict.fromkeys(layout.numbers, pa.float64()) | dict.fromkeys(layout.words, WORDS)
            try:
                table = arrow_csv.read_csv(
                    pa.py_buffer(chunk),
                    arrow_csv.ReadOptions(
                        use_threads=False, column_names=self._names, block_size=len(chunk) + 1
                    ),
                    arrow_csv.ParseOptions(
                        delimiter=self._delimiter, quote_char=has_quotes and '"', ignore_empty_lines=False
                    ),
                    arrow_csv.ConvertOptions(
                        column_types={name[key]: kind for key, kind in types.items()},
                        include_columns=[name[key] for key in types],
                        null_values=[""],
                        decimal_point=self._decimal,
                    ),
                )
            except pa.ArrowInvalid:
                continue
            # Only quotes can make one row of two lines. An empty line comes as a row without a time.
            if not has_quotes or table.num_rows == chunk.count(b"\n"):
                try:
                    return self._block({key: table[name[key]].chunk(0) for key in types}, first_row)
                except BadValue:
                    break
        return None

    def _block(self, columns: dict[str, Any], first_row: int) -> Block:
        layout, offset = self._layout, None
        if columns["time"].type == pa.string():
            days = columns["date"].to_pylist() if "date" in columns else [""] * len(columns["time"])
            time, offsets = np.array(list(map(self._times.read, columns["time"].to_pylist(), days))).T
            offset = offsets.astype(np.int32) if np.any(offsets != NO_OFFSET) else None
        else:
            time = _values(columns["time"], np.int64)
            if columns["time"].null_count or time.min() < EARLIEST or time.max() > LATEST:
                raise BadValue
        row = np.arange(first_row, first_row + len(time))
        status = np.full(len(time), OK, np.int8)
        if "status" in columns:
            codes = np.array([status_code(text) for text in _words(columns["status"])], np.int8)
            status = codes.take(_values(columns["status"].indices, np.int32))
        keys = [key for key in layout.words if key != "status"]
        words = [[text.strip().casefold() for text in _words(columns[key])] for key in keys]
        if any(len(each) > 1 for each in words):
            raise BadValue
        basis = layout.one_basis((dict(zip(keys, said, strict=True)), first_row) for said in product(*words))
        return layout.block(
            time, offset, {key: _numbers(columns[key]) for key in layout.numbers}, status, row, basis
        )


def _line_feeds(lines: bytes) -> bytes:
    return lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in lines else lines


def _values(array: Any, kind: type) -> NDArray[Any]:
    """An Arrow array's own memory. Arrow's `to_numpy` would import pandas, which takes half a second."""
    return np.frombuffer(array.buffers()[1], kind, len(array))


def _words(array: Any) -> list[str]:
    return [word.decode(errors="replace") for word in array.dictionary.to_pylist()]


def _numbers(array: Any) -> NDArray[np.float64]:
    values = _values(array, np.float64)
    if array.null_count:
        given = np.unpackbits(
            np.frombuffer(array.buffers()[0], np.uint8), count=len(array), bitorder="little"
        )
        values = np.where(given, values, np.nan)
    # Arrow reads "nan" and "inf" as numbers.
    if np.count_nonzero(np.isfinite(values)) != len(array) - array.null_count:
        raise BadValue
    return values
