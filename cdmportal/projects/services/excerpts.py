"""The rows of a stored file around the cell that a figure came from."""

import io
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice

from calculations.common.sources import Place
from calculations.readers.formats.cells import Cell
from calculations.readers.formats.encodings import find_encoding
from calculations.readers.formats.sheets import WORKBOOKS, File, Sheet, read_sheets
from calculations.readers.settings.options import Options
from calculations.readers.tables.headers import ROWS_TO_SEARCH
from cdmportal.core import files

ROWS_AROUND = 4
LONG_FILE = 2**20


@lru_cache(maxsize=4)
def _sheets(sha256: str, encoding: str) -> list[Sheet]:
    return read_sheets(File("", files.get(sha256), options=Options(encoding=encoding)))


def rows_around(sha256: str, place: Place, stated_encoding: str) -> dict[int, Sequence[Cell]]:
    """Return the header and a few rows, by their numbers."""
    first = max(1, place.row - ROWS_AROUND)
    wanted = range(first, first + 2 * ROWS_AROUND + 1)
    with files.stream(sha256) as stream:
        start = stream.read(1000)
        if files.size(sha256) > LONG_FILE and not start.startswith(WORKBOOKS):
            # A series may have millions of lines, so only those on show are parsed.
            stream.seek(0)
            encoding = find_encoding(start, "", stated_encoding, is_whole=False)
            lines = islice(io.TextIOWrapper(stream, encoding.name, "replace"), wanted.stop - 1)
            excerpt = {
                number: line
                for number, line in enumerate(lines, start=1)
                if number <= ROWS_TO_SEARCH or number in wanted
            }
            rows = dict(
                zip(excerpt, read_sheets(File("", "".join(excerpt.values()).encode()))[0].rows, strict=False)
            )
        else:
            sheet = next(
                (
                    sheet
                    for sheet in _sheets(sha256, stated_encoding)
                    if sheet.rows and place.sheet in ("", sheet.place.sheet)
                ),
                None,
            )
            rows = dict(enumerate(sheet.rows if sheet else (), start=1))
    # The header is the first of the top rows with the most words.
    top = (number for number in rows if number <= ROWS_TO_SEARCH)
    header = max(
        top, key=lambda n: sum(isinstance(cell, str) and cell[:1].isalpha() for cell in rows[n]), default=0
    )
    return {number: rows[number] for number in sorted({header, *wanted}) if number in rows}
