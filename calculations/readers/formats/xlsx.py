"""Read Excel workbooks. Calamine reads the values, and a scan of the XML finds what it hides.

Calamine gives an error cell as blank, a formula that was never calculated as 0 or blank, 61.2 % as 0.612,
and "Jan-13" as a day. Each of these would be a silent misread.
"""

import io
import posixpath
import re
import zipfile
from array import array
from collections.abc import Iterator, Sequence
from functools import cache
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from calculations.common.sources import Place
from calculations.readers.formats import workbooks
from calculations.readers.formats.cells import Cell, ErrorCell
from calculations.readers.formats.limits import ZIP_ERRORS, SizeBudget, check_size
from calculations.readers.formats.workbooks import Attributes, Range, Worksheet

# The number formats that Excel has built in, as far as they matter here.
BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%", "17": "mmm-yy"}
MOST_ELEMENTS = 1_000_000
ADDRESS = re.compile(r"([A-Z]+)([0-9]+)")


def read_xlsx(archive: zipfile.ZipFile, data: bytes, name: str) -> list[Worksheet]:
    try:
        return list(_sheets(archive, data, name))
    except (*ZIP_ERRORS, CalamineError, expat.ExpatError, LookupError, OverflowError):
        raise workbooks.damaged_error(name) from None
    except BaseException as error:
        # A panic in calamine has no class that can be imported, and is no Exception.
        if type(error).__name__ == "PanicException":
            raise workbooks.damaged_error(name) from None
        raise


def _sheets(archive: zipfile.ZipFile, data: bytes, name: str) -> Iterator[Worksheet]:
    workbook = _elements(archive, "xl/workbook.xml")
    relations = _elements(archive, "xl/_rels/workbook.xml.rels")
    targets = {attributes["Id"]: attributes["Target"] for _, attributes in relations if "Id" in attributes}
    parts = {attributes["name"]: targets[attributes["id"]] for tag, attributes in workbook if tag == "sheet"}
    # Programs that write formulas without calculating them store 0, and ask Excel to calculate on opening.
    uncalculated = any(attributes.get("fullCalcOnLoad") in ("1", "true") for _, attributes in workbook)
    codes, lengths, budget = _format_codes(archive), _text_lengths(archive), SizeBudget()
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for sheet in book.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            place = Place(name, sheet.name)
            scan = _Scan(place, codes, lengths, uncalculated)
            part = posixpath.normpath(posixpath.join("/xl", parts[sheet.name])).lstrip("/")
            workbooks.parse_xml(archive, part, scan.start, scan.text, scan.end)
            budget.add_sheet(place, scan.rows, scan.columns)
            budget.add_text(place, scan.characters)
            rows = scan.corrected(book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False))
            is_hidden = sheet.visible != SheetVisibleEnum.Visible
            yield Worksheet(sheet.name, is_hidden, rows, scan.merged, scan.hidden_rows, scan.suffixes)


def _local_name(name: str) -> str:
    return name.rpartition(":")[2]


def _elements(archive: zipfile.ZipFile, part: str) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []

    def start(tag: str, attributes: Attributes) -> None:
        if len(found) > MOST_ELEMENTS:
            raise expat.ExpatError("No real workbook has so many sheets or styles.")
        found.append((_local_name(tag), {_local_name(key): value for key, value in attributes.items()}))

    workbooks.parse_xml(archive, part, start)
    return found


def _text_lengths(archive: zipfile.ZipFile) -> Sequence[int]:
    """Return the length of each shared string. Calamine copies one for each cell that uses it."""
    lengths = array("q", [0])

    def start(tag: str, _: Attributes) -> None:
        if _local_name(tag) == "si":
            lengths.append(0)

    def text(text: str) -> None:
        lengths[-1] += len(text)

    for part in archive.namelist():
        if part.lower() == "xl/sharedstrings.xml":
            workbooks.parse_xml(archive, part, start, text)
    return lengths[1:]


def _format_codes(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return the number format of each cell style that has one."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    codes, styles, section = dict(BUILT_IN_FORMATS), [], ""
    for tag, attributes in _elements(archive, "xl/styles.xml"):
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif tag == "numFmt" and section == "numFmts":
            codes[attributes["numFmtId"]] = attributes["formatCode"]
        elif tag == "xf" and section == "cellXfs":
            styles.append(codes.get(attributes.get("numFmtId", ""), ""))
    return {str(number): style for number, style in enumerate(styles) if style}


class _Scan:
    """Go through one sheet's XML, and note the cells whose values calamine gets wrong."""

    def __init__(
        self, place: Place, codes: dict[str, str], lengths: Sequence[int], uncalculated: bool
    ) -> None:
        self._place, self._codes, self._lengths, self._uncalculated = place, codes, lengths, uncalculated
        self._style_of, self._suffix_of = cache(workbooks.style_of), cache(workbooks.suffix_of)
        self.hidden_rows: set[int] = set()
        self.suffixes: dict[tuple[int, int], str] = {}
        self._notes: dict[tuple[int, int], ErrorCell | str] = {}
        self._row = self._column = self.rows = self.columns = self.characters = 0
        self.merged: list[Range] = []
        self._cell: Attributes = {}
        self._tag = self._value = ""
        self._formula = self._filled = self._is_hidden = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self._tag = tag = _local_name(tag)
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            self._is_hidden = attributes.get("hidden") in ("1", "true")
        elif tag == "c":
            self._cell, self._value, self._formula, self._filled = attributes, "", False, False
            self._column += 1
            if address := ADDRESS.fullmatch(attributes.get("r", "").upper()):
                self._row, self._column = int(address[2]), _column_number(address[1])
        elif tag in ("v", "f", "is"):
            self._filled = True
            self._formula |= tag == "f"
        elif tag == "mergeCell" and len(corners := ADDRESS.findall(attributes.get("ref", ""))) == 2:
            (left, top), (right, bottom) = corners
            columns = _column_number(left) - 1, _column_number(right) - 1
            self.merged.append((int(top) - 1, int(bottom) - 1, *columns))

    def text(self, text: str) -> None:
        if self._tag == "v":
            self._value += text.strip()

    def end(self, tag: str) -> None:
        if not self._filled or _local_name(tag) != "c":
            return
        if self._row < 1 or self._column < 1:
            raise expat.ExpatError("Rows and columns count from 1.")
        if self._row > self.rows or self._column > self.columns:
            self.rows, self.columns = max(self.rows, self._row), max(self.columns, self._column)
            check_size(self._place, self.rows, self.columns)
        key, kind = (self._row - 1, self._column - 1), self._cell.get("t")
        has_no_value = not self._value and kind not in ("str", "inlineStr")
        if self._is_hidden:
            self.hidden_rows.add(self._row)
        if kind == "s" and self._value:
            self.characters += self._lengths[int(self._value)]
        if kind == "e":
            self._notes[key] = workbooks.error_cell(self._value)
        elif self._formula and (has_no_value or (self._uncalculated and self._value == "0")):
            self._notes[key] = workbooks.NEVER_CALCULATED
        elif code := self._codes.get(self._cell.get("s", "")):
            if style := self._style_of(code):
                self._notes[key] = style
            elif kind in (None, "n") and (suffix := self._suffix_of(code)):
                self.suffixes[self._row, self._column] = suffix

    def corrected(self, values: Sequence[Sequence[Cell]]) -> list[list[Cell]]:
        rows = [*map(list, values), *([] for _ in range(self.rows - len(values)))]
        for (row, column), note in self._notes.items():
            cells = rows[row]
            cells += [""] * (column + 1 - len(cells))
            cells[column] = (
                note if isinstance(note, ErrorCell) else workbooks.as_displayed(cells[column], note)
            )
        return rows


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number
