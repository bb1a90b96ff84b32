"""A file's bytes as sheets of cells, whatever its format, encoding or delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from calculations.problems import InputError
from calculations.readers.cells import Cell
from calculations.readers.limits import MOST_BYTES, check_size, too_large
from calculations.sources import Place

DELIMITERS = ",;\t|"
OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old-style (.xls) or password-protected workbook",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed file",
}


@dataclass(frozen=True)
class File:
    name: str
    data: bytes
    # The caller's own handle for the file; see `Place.file_id`.
    id: str = ""

    @property
    def place(self) -> Place:
        return Place(self.name, file_id=self.id)


@dataclass(frozen=True)
class Sheet:
    place: Place
    rows: Sequence[Sequence[Cell]]
    # Empty for a sheet of a workbook.
    delimiter: str = ""
    is_hidden: bool = False


def read_sheets(file: File) -> list[Sheet]:
    """The one sheet of a text file, or the sheets of a workbook."""
    if len(file.data) > MOST_BYTES:
        raise too_large(file.name)
    if file.data.startswith(b"PK\x03\x04"):
        from calculations.readers.xlsx import read_workbook  # Only where needed: it slows the start.

        sheets = read_workbook(file.data, file.place)
        return [
            Sheet(Place(file.name, name, file_id=file.id), rows, is_hidden=hidden)
            for name, rows, hidden in sheets
        ]
    for signature, kind in OTHER_FORMATS.items():
        if file.data.startswith(signature):
            raise InputError.at(file.name, f"This is {kind}. Save the table as .xlsx or .csv.")
    return [_text_sheet(file)]


def encodings_of(data: bytes) -> list[str]:
    """The encodings to try, in order. The first bytes of a file are enough."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    if data[:200].count(0) > len(data[:200]) / 3:
        return ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    return ["utf-8", "cp1252"]


def decoded(file: File) -> str:
    data = file.data
    for encoding in encodings_of(data):
        try:
            # DOS programs end a file with Ctrl-Z, and some loggers pad it with nulls.
            text = data.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0")
        except UnicodeError:
            continue
        if "\0" not in text:
            return text
    raise InputError.at(file.name, "This is not text that we can read. Save it as UTF-8, or as .xlsx.")


def _text_sheet(file: File) -> Sheet:
    text = decoded(file)
    if not text.strip():
        raise InputError.at(file.name, "The file is empty.")
    # Excel's own way to name the delimiter. The line stays as an empty row, so that row numbers hold.
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text[:50_000])
    rows: list[list[str]] = []
    widest = 0
    try:
        for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True):
            if any(len(cell) > 1000 and "\n" in cell for cell in row) or _swallows_rows(row, delimiter):
                raise csv.Error
            rows.append(row)
            widest = max(widest, len(row))
            check_size(file.place, len(rows), widest)
    except csv.Error:
        cause = 'A cell runs on over the following rows or is far too long. Is a closing quote (") missing?'
        raise InputError.at(file.place.at(len(rows) + 1), cause) from None
    return Sheet(file.place, rows, delimiter)


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether the last cell holds what looks like further rows, as it does after a quote left open."""
    return bool(row) and bool(re.search(rf"[\r\n].*\d.*{re.escape(delimiter)}.*[\r\n]", row[-1]))


def _delimiter(sample: str) -> str:
    """The delimiter that cuts the most rows into the same number of cells."""

    def score(delimiter: str) -> tuple[int, int]:
        try:
            rows = list(islice(csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter), 200))
        except csv.Error:
            return 0, 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        # Decimal commas cut rows too, so the comma loses a tie.
        return max(widths.values(), default=0), delimiter != ","

    best = max(DELIMITERS, key=score)
    return best if score(best)[0] else ","
