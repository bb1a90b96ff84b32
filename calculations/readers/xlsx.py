"""Excel workbooks. Calamine reads the values; a scan of the XML finds what it hides.

Calamine gives an error cell as blank, a formula that was never calculated as 0 or blank, 61.2 % as 0.612,
and "Jan-13" as a day. Each of these would be a silent misread.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from calculations.problems import InputError
from calculations.readers.cells import Broken, Cell, Percentage
from calculations.readers.limits import ZIP_ERRORS, check_size, open_zip
from calculations.sources import Place

Attributes = dict[str, str]
# The number formats that Excel has built in, as far as they matter here.
BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%", "17": "mmm-yy"}
ADDRESS = re.compile(r"([A-Z]+)([0-9]+)")


def read_workbook(data: bytes, place: Place) -> list[tuple[str, list[list[Cell]], bool]]:
    """Each sheet's name, its rows, and whether it is hidden."""
    archive = open_zip(io.BytesIO(data), place.file)
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError.at(place, "This is not an Excel workbook. Save the table as .xlsx or .csv.")
    try:
        return list(_sheets(archive, CalamineWorkbook.from_filelike(io.BytesIO(data)), place))
    except (*ZIP_ERRORS, CalamineError, expat.ExpatError, LookupError):
        raise InputError.at(place, "The workbook is damaged. Open it in Excel and save it again.") from None


def _sheets(
    archive: zipfile.ZipFile, book: CalamineWorkbook, place: Place
) -> Iterator[tuple[str, list, bool]]:
    workbook = _elements(archive, "xl/workbook.xml")
    targets = {
        it["Id"]: it["Target"] for tag, it in _elements(archive, "xl/_rels/workbook.xml.rels") if "Id" in it
    }
    parts = {it["name"]: targets[it["id"]] for tag, it in workbook if tag == "sheet"}
    # Programs that write formulas without calculating them store 0, and ask Excel to calculate on opening.
    uncalculated = any(it.get("fullCalcOnLoad") in ("1", "true") for _, it in workbook)
    formats = _formats(archive)
    for sheet in book.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            scan = _Scan(Place(place.file, sheet.name), formats, uncalculated)
            part = posixpath.normpath(posixpath.join("/xl", parts[sheet.name])).lstrip("/")
            _parse(archive, part, scan.start, scan.text, scan.end)
            rows = scan.mended(book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False))
            yield sheet.name, rows, sheet.visible != SheetVisibleEnum.Visible


def _parse(
    archive: zipfile.ZipFile,
    part: str,
    start: Callable[[str, Attributes], None],
    text: Callable[[str], None] | None = None,
    end: Callable[[str], None] | None = None,
) -> None:
    def refuse_doctype(*_: object) -> None:
        raise expat.ExpatError("A workbook has no DOCTYPE; entities could make it any size.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler, parser.CharacterDataHandler, parser.EndElementHandler = start, text, end
    with archive.open(part) as stream:
        parser.ParseFile(stream)


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _elements(archive: zipfile.ZipFile, part: str) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []
    _parse(archive, part, lambda tag, it: found.append((_local(tag), {_local(k): v for k, v in it.items()})))
    return found


def _formats(archive: zipfile.ZipFile) -> dict[str, str]:
    """ "percent" or "month" for each cell style that shows a number so."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    codes, styles, section = dict(BUILT_IN_FORMATS), [], ""
    for tag, attributes in _elements(archive, "xl/styles.xml"):
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif tag == "numFmt" and section == "numFmts":
            codes[attributes["numFmtId"]] = attributes["formatCode"]
        elif tag == "xf" and section == "cellXfs":
            code = codes.get(attributes.get("numFmtId", ""), "")
            styles.append(re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", code).lower())
    return {
        str(number): "percent" if "%" in code else "month"
        for number, code in enumerate(styles)
        if "%" in code or ("m" in code and "y" in code and "d" not in code)
    }


class _Scan:
    """Goes through one sheet's cells and notes those that need mending."""

    def __init__(self, place: Place, formats: dict[str, str], uncalculated: bool) -> None:
        self._place, self._formats, self._uncalculated = place, formats, uncalculated
        self._notes: dict[tuple[int, int], Broken | str] = {}
        self._row = self._column = self._rows = self._columns = 0
        self._cell: Attributes = {}
        self._tag = self._value = ""
        self._formula = self._filled = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self._tag = tag = _local(tag)
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag == "c":
            self._cell, self._value, self._formula, self._filled = attributes, "", False, False
            self._column += 1
            if address := ADDRESS.fullmatch(attributes.get("r", "").upper()):
                self._row, self._column = int(address[2]), _column_number(address[1])
        elif tag in ("v", "f", "is"):
            self._filled = True
            self._formula |= tag == "f"

    def text(self, text: str) -> None:
        if self._tag == "v":
            self._value += text.strip()

    def end(self, tag: str) -> None:
        if not self._filled or _local(tag) != "c":
            return
        if self._row > self._rows or self._column > self._columns:
            self._rows, self._columns = max(self._rows, self._row), max(self._columns, self._column)
            check_size(self._place, self._rows, self._columns)
        key, kind = (self._row - 1, self._column - 1), self._cell.get("t")
        never = (not self._value and kind != "str") or (self._uncalculated and self._value == "0")
        if kind == "e":
            self._notes[key] = Broken(f"The cell holds the error {self._value}. Mend its formula.")
        elif self._formula and never:
            self._notes[key] = Broken(
                "The formula was never calculated. Open the workbook in Excel and save it."
            )
        elif style := self._formats.get(self._cell.get("s", "")):
            self._notes[key] = style

    def mended(self, rows: list[list]) -> list[list[Cell]]:
        rows += [[] for _ in range(self._rows - len(rows))]
        for (row, column), note in self._notes.items():
            cells = rows[row]
            cells += [""] * (column + 1 - len(cells))
            value = cells[column]
            if isinstance(note, Broken):
                cells[column] = note
            elif note == "percent" and type(value) in (int, float):
                cells[column] = Percentage(float(Decimal(repr(value)) * 100))
            elif note == "month" and isinstance(value, date):
                cells[column] = f"{value.year}-{value.month:02}"
        return rows


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number
