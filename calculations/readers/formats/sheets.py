"""Turn a file's bytes into sheets of cells, whatever its format, encoding or delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from calculations.common.formatting import storable
from calculations.common.problems import InputError
from calculations.common.sources import Place, column_letters
from calculations.readers.formats import limits
from calculations.readers.formats.cells import Cell
from calculations.readers.formats.encodings import decode, find_encoding
from calculations.readers.formats.packed import packed_workbook
from calculations.readers.formats.workbooks import Range, Worksheet
from calculations.readers.settings.options import Options

DELIMITERS = ",;\t|"
ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
WORKBOOKS = (ZIP, OLD_EXCEL)
MARKUP = re.compile(
    r"(?i)\s*(?:<(?:!doctype|!--|\?xml|html|head|body|table|meta|style|div|h[1-6])|MIME-Version:)"
)
OTHER_FORMATS = {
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
    options: Options = field(default_factory=Options)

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
    merged: Sequence[Range] = ()
    options: Options = field(default_factory=Options)
    # Whether `rows` are the file's columns; see `tables.transpose`.
    is_transposed: bool = False
    # The titles and notes that transposing took out of `rows`.
    captions: Sequence[tuple[Place, str]] = ()
    # These two are as in `Worksheet`, whether or not the sheet is transposed.
    hidden_rows: Collection[int] = ()
    suffixes: Mapping[tuple[int, int], str] = field(default_factory=dict)
    # Warnings about the whole file, each with its place.
    notes: Sequence[str] = ()

    @property
    def is_ignored(self) -> bool:
        return self.options.ignores(self.place.sheet)

    def at(self, row: int, column: int = 0) -> Place:
        """Return where a row or cell of `rows` is in the file."""
        return self.place.at(column, row) if self.is_transposed else self.place.at(row, column)

    def column_name(self, index: int) -> str:
        return f"row {index + 1}" if self.is_transposed else f"column {column_letters(index + 1)}"


def _worksheets(file: File, *, may_unpack: bool = True) -> list[Worksheet]:
    # Each reader is imported only where it is needed: they slow the start.
    if file.data.startswith(OLD_EXCEL):
        from calculations.readers.formats.xls import read_xls

        return read_xls(file.data, file.name)
    archive = limits.open_zip(io.BytesIO(file.data), file.name)
    if "xl/workbook.xml" in archive.namelist():
        from calculations.readers.formats.xlsx import read_xlsx

        return read_xlsx(archive, file.data, file.name)
    if "content.xml" in archive.namelist():
        from calculations.readers.formats.ods import read_ods

        if sheets := read_ods(archive, file.name):
            return sheets
    elif may_unpack and (data := packed_workbook(archive, file.name)):
        return _worksheets(replace(file, data=data), may_unpack=False)
    raise InputError.at(file.name, "This is not a workbook. Save the table as .xlsx or .csv.")


def read_sheets(file: File) -> list[Sheet]:
    """Return the one sheet of a text file, or the sheets of a workbook."""
    if len(file.data) > limits.MOST_BYTES:
        raise limits.too_large(file.name)
    if file.data.startswith(WORKBOOKS):
        return [_sheet_of(worksheet, file) for worksheet in _worksheets(file)]
    for signature, kind in OTHER_FORMATS.items():
        if file.data.startswith(signature):
            raise InputError.at(file.name, f"This is {kind}. Save the table as .xlsx or .csv.")
    encoding = find_encoding(file.data, file.name, file.options.encoding)
    text = decode(file.data, file.name, encoding)
    if MARKUP.match(text):
        from calculations.readers.formats.html_tables import read_html

        sheets = [_sheet_of(worksheet, file) for worksheet in read_html(text, file.name)]
    else:
        sheets = [_text_sheet(file, text)]
    notes = (f"{file.name}: {encoding.note}",) if encoding.note else ()
    return [replace(sheet, notes=notes) for sheet in sheets]


def _sheet_of(worksheet: Worksheet, file: File) -> Sheet:
    return Sheet(
        Place(file.name, storable(worksheet.name), file_id=file.id),
        [[storable(cell) if isinstance(cell, str) else cell for cell in row] for row in worksheet.rows],
        "",
        worksheet.is_hidden,
        worksheet.merged,
        file.options,
        hidden_rows=worksheet.hidden_rows,
        suffixes=worksheet.suffixes,
    )


def _text_sheet(file: File, text: str) -> Sheet:
    if not text.strip():
        raise InputError.at(file.name, "The file is empty.")
    # Excel's own way to name the delimiter. The line stays as an empty row, so that row numbers hold.
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text[:50_000])
    # One endless line would fill the memory before its cells could be counted.
    if (cells := text.count(delimiter)) > limits.MOST_CELLS:
        limits.check_size(file.place, 1, cells)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    bad_row = 0
    try:
        rows.extend(islice(reader, limits.MOST_ROWS + 1))
    except csv.Error:
        bad_row = len(rows) + 1
    # Only a cell that runs over several lines can have lost its closing quote.
    if reader.line_num > len(rows):
        running_on = (number for number, row in enumerate(rows, start=1) if _runs_on(row, delimiter))
        bad_row = next(running_on, bad_row)
    if bad_row:
        cause = 'A cell runs on over the following rows or is far too long. Is a closing quote (") missing?'
        raise InputError.at(file.place.at(bad_row), cause)
    limits.check_size(file.place, len(rows), max(map(len, rows), default=0))
    return Sheet(file.place, rows, delimiter, options=file.options)


def _runs_on(row: list[str], delimiter: str) -> bool:
    """Return whether a cell holds what looks like further rows, as it does after a quote left open."""
    if any(len(cell) > 1000 and "\n" in cell for cell in row):
        return True
    return bool(row) and bool(re.search(rf"[\r\n].*\d.*{re.escape(delimiter)}.*[\r\n]", row[-1]))


def _delimiter(sample: str) -> str:
    """Return the delimiter that cuts the most rows into the same number of cells."""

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
