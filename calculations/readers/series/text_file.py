"""Read a CSV file of any length, a block of rows at a time."""

import codecs
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import islice
from typing import IO

from calculations.common.problems import InputError
from calculations.common.sources import Place
from calculations.readers.formats.encodings import find_encoding
from calculations.readers.formats.sheets import OTHER_FORMATS, File, read_sheets
from calculations.readers.series.columns import Rows
from calculations.readers.series.text_blocks import BlockParser, ColumnRequest
from calculations.readers.settings.options import Options
from calculations.readers.values.numbers import decimal_marks

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
HEAD_BYTES = 2**15
BLOCK_BYTES = 2**21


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
        parser, number = BlockParser(self._place, self.sheet.delimiter, width, request), body + 1
        for chunk in self.chunks():
            while skipped and chunk:
                chunk, skipped = chunk[chunk.index(b"\n") + 1 :], skipped - 1
            if chunk:
                rows = parser.rows(chunk, number)
                number += len(rows.numbers)
                yield rows


def _line_feeds(lines: bytes) -> bytes:
    return lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in lines else lines
