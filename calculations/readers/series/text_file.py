"""Reads a CSV file of any length, a block of rows at a time. Arrow cuts the lines into columns."""

import codecs
import csv
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import IO, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from calculations.common.periods import FIRST_YEAR, LAST_YEAR, Span
from calculations.common.problems import InputError
from calculations.common.sources import Place
from calculations.inputs.hours import seconds_of
from calculations.readers.formats.cells import Cell
from calculations.readers.formats.encodings import find_encoding
from calculations.readers.formats.sheets import OTHER_FORMATS, File, read_sheets
from calculations.readers.series.columns import (
    NO_CELL,
    CellRows,
    EncodedColumn,
    Floats,
    Integers,
    Rows,
    SplitTimes,
)
from calculations.readers.settings.options import Options
from calculations.readers.values.numbers import decimal_marks

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
Item = TypeVar("Item", bound=np.generic)
HEAD_BYTES = 2**15
BLOCK_BYTES = 2**21
EARLIEST, LATEST = seconds_of(Span.year(FIRST_YEAR).start), seconds_of(Span.year(LAST_YEAR).end)
# These are bytes, because Arrow would check every row's UTF-8.
TEXT, WORDS = pa.binary(), pa.dictionary(pa.int32(), pa.binary())
NUMBER, TIME = pa.float64(), pa.timestamp("s")
# Up to this many distinct cells, Python parses a column sooner than Arrow's kernels load.
FEW_CELLS = 200


@dataclass(frozen=True)
class ColumnRequest:
    """The columns to read, by what they hold."""

    time: int | None
    numbers: Collection[int]
    words: Collection[int]
    # The decimal marks that the file proves, and the one that is safe to assume, if any.
    marks: Collection[str]
    decimal: str


class TextFile:
    def __init__(self, place: Place, opener: Opener, start: bytes, options: Options) -> None:
        if start.startswith(tuple(OTHER_FORMATS)) or not start:
            # The reader of sheets says what this is.
            read_sheets(File(place.file, start, place.file_id, options))
        self.encoding = find_encoding(start, place.file, options.encoding, is_whole=len(start) < HEAD_BYTES)
        self._place, self._opener = place, opener
        # A short file's last line may lack its ending, and then it comes as a chunk of its own.
        first = islice(self.chunks(HEAD_BYTES), 2 if len(start) < HEAD_BYTES else 1)
        head = b"".join(first).decode(errors="replace").encode()
        [sheet] = read_sheets(File(place.file, head, place.file_id, replace(options, encoding="utf-8")))
        # The file's first rows.
        self.sheet = replace(sheet, options=options)

    def chunks(self, size: int = BLOCK_BYTES) -> Iterator[bytes]:
        """Yield whole lines as UTF-8, each ending in a line feed."""
        name = self.encoding.name
        decoder = None if name == "utf-8" else codecs.getincrementaldecoder(name)("replace")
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

    def later_marks(self, columns: Collection[int]) -> tuple[set[str], bool]:
        """Return the decimal marks of the first rows that prove any, and whether a point stays ambiguous.

        A shut bypass may log nothing but 0 for weeks.
        """
        has_point = False
        for chunk in self.chunks(HEAD_BYTES):
            if b"." in chunk or b"," in chunk:
                lines = chunk.decode(errors="replace").replace('"', "").split("\n")
                rows = (line.split(self.sheet.delimiter) for line in lines)
                cells = {row[index] for row in rows for index in columns if index < len(row)}
                if marks := decimal_marks(cells):
                    return marks, False
                has_point = has_point or any("." in cell for cell in cells)
        return set(), has_point

    def blocks(self, body: int, width: int, request: ColumnRequest) -> Iterator[Rows]:
        """Yield the rows from index `body` on."""
        # A heading may be wrapped inside its cell.
        skipped = body + sum(str(cell).count("\n") for row in self.sheet.rows[:body] for cell in row)
        parser, number = _Parser(self._place, self.sheet.delimiter, width, request), body + 1
        for chunk in self.chunks():
            while skipped and chunk:
                chunk, skipped = chunk[chunk.index(b"\n") + 1 :], skipped - 1
            if chunk:
                rows = parser.rows(chunk, number)
                number += len(rows.numbers)
                yield rows


class _Parser:
    """Reads a column as plain times or numbers where it can, and as text where it must."""

    def __init__(self, place: Place, delimiter: str, width: int, request: ColumnRequest) -> None:
        self._place, self._delimiter, self._width, self.request = place, delimiter, width, request
        self._as_text = dict.fromkeys([*request.numbers, *request.words], WORDS)
        self._typed = {
            index: NUMBER for index in request.numbers if request.decimal and index not in request.words
        }
        if request.time is not None:
            self._as_text[request.time] = TEXT
            self._typed |= {} if request.time in request.words else {request.time: TIME}
        # A file that had words in a column of one block is likely to have them in the next.
        self._needed_text: set[int] = set()

    def rows(self, chunk: bytes, first_number: int) -> Rows:
        # Arrow would keep the quotes of a cell that starts with a space.
        if b'"' not in chunk or f'{self._delimiter} "'.encode() not in chunk:
            while True:
                typed = {index: kind for index, kind in self._typed.items() if index not in self._needed_text}
                columns, failed = self._columns(chunk, self._as_text | typed)
                if columns:
                    return _ArrowRows(self, chunk, columns, first_number)
                if failed not in typed:
                    break
                self._needed_text.add(failed)
        lines = chunk.split(b"\n")[:-1]
        rows = [self.cells(line, number) for number, line in enumerate(lines, start=first_number)]
        return CellRows(rows, first_number, self._width)

    def cells(self, line: bytes, number: int) -> list[str]:
        """Cut one line alone, so that a quote left open cannot swallow the rows after it."""
        text = line.decode(errors="replace").replace("\ufeff", "")
        try:
            return next(csv.reader([text], delimiter=self._delimiter, skipinitialspace=True), [])
        except csv.Error:
            raise InputError.at(self._place.at(number), "This line is not a row of a table.") from None

    def _columns(self, chunk: bytes, types: dict[int, pa.DataType]) -> tuple[dict[int, pa.Array], int]:
        """Return the columns or, failing that, the index of one that does not have its type."""
        has_quotes = b'"' in chunk
        try:
            table = arrow_csv.read_csv(
                pa.py_buffer(chunk),
                arrow_csv.ReadOptions(
                    use_threads=False,
                    column_names=list(map(str, range(self._width))),
                    block_size=len(chunk) + 1,
                ),
                arrow_csv.ParseOptions(
                    delimiter=self._delimiter, quote_char=has_quotes and '"', ignore_empty_lines=False
                ),
                arrow_csv.ConvertOptions(
                    column_types={str(index): kind for index, kind in types.items()},
                    include_columns=list(map(str, types)),
                    null_values=[""],
                    decimal_point=self.request.decimal or ".",
                ),
            )
        except pa.ArrowInvalid as error:
            named = re.match(r"In CSV column #(\d+)", str(error))
            return {}, int(named[1]) if named else NO_CELL
        # Only quotes can make one row of two lines. An empty line comes as a row of blanks.
        if has_quotes and table.num_rows != chunk.count(b"\n"):
            return {}, NO_CELL
        columns = {index: table[str(index)].chunk(0) for index in types}
        odd = next((index for index, column in columns.items() if not _is_plain(column)), None)
        return (columns, NO_CELL) if odd is None else ({}, odd)


class _ArrowRows(Rows):
    def __init__(
        self, parser: _Parser, chunk: bytes, columns: dict[int, pa.Array], first_number: int
    ) -> None:
        self._parser, self._chunk, self._columns = parser, chunk, columns
        self.numbers = np.arange(first_number, first_number + len(next(iter(columns.values()))))

    @cached_property
    def _lines(self) -> list[bytes]:
        return self._chunk.split(b"\n")

    def cells(self, row: int) -> Sequence[Cell]:
        return self._parser.cells(self._lines[row], int(self.numbers[row]))

    def words(self, column: int) -> EncodedColumn:
        array = self._columns[column]
        return _encoded(array if array.type == WORDS else array.dictionary_encode())

    def values(self, column: int) -> Floats | EncodedColumn:
        array = self._columns[column]
        if array.type == NUMBER:
            return _floats(array)
        if len(array.dictionary) <= FEW_CELLS:
            return _encoded(array)
        return replace(_encoded(array), plain=_plain_numbers(array.dictionary, self._parser.request))

    def times(self, column: int) -> Integers | SplitTimes:
        array = self._columns[column]
        if array.type == TIME:
            return _memory(array, np.int64)
        from pyarrow import compute  # Plain files do without it, and it slows the start.

        cut = compute.split_pattern(array, ":", max_splits=1)
        pieces, edges = _encoded(cut.values.dictionary_encode()), _memory(cut.offsets, np.int32)
        tails = np.where(np.diff(edges) == 2, pieces.codes.take(edges[1:] - 1), np.int32(NO_CELL))
        return SplitTimes(replace(pieces, codes=pieces.codes.take(edges[:-1])), replace(pieces, codes=tails))


def _line_feeds(lines: bytes) -> bytes:
    return lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in lines else lines


def _memory(array: pa.Array, kind: type[Item], extra: int = 0) -> NDArray[Item]:
    """View an Arrow array's own memory. Arrow's `to_numpy` would import pandas, which takes half a second."""
    return np.frombuffer(array.buffers()[1], kind, len(array) + extra)


def _bits(buffer: pa.Buffer, count: int) -> NDArray[np.bool_]:
    return np.unpackbits(np.frombuffer(buffer, np.uint8), count=count, bitorder="little").view(bool)


def _floats(array: pa.Array) -> Floats:
    values = _memory(array, np.float64)
    return np.where(_bits(array.buffers()[0], len(array)), values, np.nan) if array.null_count else values


def _is_plain(array: pa.Array) -> bool:
    if array.type == TIME:
        seconds = _memory(array, np.int64)
        return not array.null_count and bool(seconds.min() >= EARLIEST and seconds.max() <= LATEST)
    # Arrow reads "nan" and "inf" as numbers.
    return (
        array.type != NUMBER or np.count_nonzero(np.isfinite(_floats(array))) == len(array) - array.null_count
    )


def _encoded(array: pa.DictionaryArray) -> EncodedColumn:
    edges, text = _memory(array.dictionary, np.int32, extra=1), bytes(array.dictionary.buffers()[2] or b"")

    def cell(code: int) -> str:
        return text[edges[code] : edges[code + 1]].decode(errors="replace").replace("\ufeff", "")

    return EncodedColumn(cell, len(array.dictionary), _memory(array.indices, np.int32))


def _plain_numbers(texts: pa.Array, request: ColumnRequest) -> Floats:
    """Parse the texts that can be only one number. The others are NaN."""
    from pyarrow import compute

    # A point or a comma groups thousands only where the file has proved the other to be its decimal mark.
    groups = " " + ({".": ",", ",": "."}[request.decimal] if set(request.marks) == {request.decimal} else "")
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+" for group in groups)
    fraction = rf"(?:[{request.decimal}]\d+)?" if request.decimal else ""
    is_plain = compute.match_substring_regex(texts, rf"^ *-?(?:\d{{1,30}}|{grouped}){fraction} *$")
    digits = texts.filter(is_plain)
    for old, new in (*((group, "") for group in groups), (",", ".")):
        digits = compute.replace_substring(digits, old, new)
    numbers = np.full(len(texts), np.nan)
    if len(digits):
        numbers[_bits(is_plain.buffers()[1], len(texts))] = _floats(digits.cast(NUMBER))
    return numbers
