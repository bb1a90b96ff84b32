"""Read OpenDocument spreadsheets straight from their XML.

Calamine would hide their error cells and number formats, and unfold repeated cells before we could count them.
"""

import zipfile
from datetime import datetime, time
from re import fullmatch
from xml.parsers import expat

from calculations.common.sources import Place
from calculations.readers.formats.cells import Cell
from calculations.readers.formats.limits import MOST_COLUMNS, ZIP_ERRORS, SizeBudget, check_size
from calculations.readers.formats.workbooks import (
    NEVER_CALCULATED,
    Attributes,
    Worksheet,
    as_displayed,
    damaged_error,
    error_cell,
    parse_xml,
)

CELLS = ("table:table-cell", "table:covered-table-cell")
# What lies over a cell, and is no part of its value.
OVERLAYS = ("office:annotation", "draw:", "table:shapes")


def read_ods(archive: zipfile.ZipFile, name: str) -> list[Worksheet]:
    styles = _Styles()
    content = _Content(name, styles)
    try:
        if "styles.xml" in archive.namelist():
            parse_xml(archive, "styles.xml", styles.start)
        parse_xml(archive, "content.xml", content.start, content.text, content.end)
    except (*ZIP_ERRORS, expat.ExpatError, LookupError, ArithmeticError):
        raise damaged_error(name) from None
    return content.sheets


class _Styles:
    def __init__(self) -> None:
        self.hidden: set[str] = set()
        self._date_parts: dict[str, set[str]] = {}
        self._styles: dict[str, Attributes] = {}
        self._current = ""

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag.endswith(("-style", ":style")):
            self._current = attributes.get("style:name", "")
            if tag == "style:style":
                self._styles[self._current] = attributes
        elif tag in ("number:day", "number:month", "number:year"):
            self._date_parts.setdefault(self._current, set()).add(tag)
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self.hidden.add(self._current)

    def shows_a_month(self, name: str) -> bool:
        own = self._styles.get(name, {})
        style = self._styles.get(own.get("style:parent-style-name", ""), {}) | own
        return self._date_parts.get(style.get("style:data-style-name", "")) == {"number:month", "number:year"}


def _count(attributes: Attributes, what: str) -> int:
    return max(1, int(attributes.get(f"table:number-{what}", 1)))


class _Content:
    """Collect the sheets. Blank rows and cells are only counted at first, because a sheet ends in a million."""

    def __init__(self, name: str, styles: _Styles) -> None:
        self.sheets: list[Worksheet] = []
        self._place, self._styles, self._budget = Place(name), styles, SizeBudget()
        self._column_styles: list[str] = []
        self._cells: list[Cell] = []
        self._row = self._column = self._widest = self._overlay_depth = 0
        self._of_row: Attributes = {}
        self._of_cell: Attributes = {}
        self._texts: list[str] | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        if self._overlay_depth or tag.startswith(OVERLAYS):
            self._overlay_depth += 1
        elif tag in CELLS:
            self._of_cell, self._texts = attributes, []
        elif self._texts is not None:
            if tag in ("text:p", "text:s", "text:tab", "text:line-break"):
                self._texts.append(" ")
        elif tag == "table:table-row":
            self._of_row, self._cells, self._column = attributes, [], 0
        elif tag == "table:table-column" and len(self._column_styles) < MOST_COLUMNS:
            times = min(_count(attributes, "columns-repeated"), MOST_COLUMNS)
            self._column_styles += [attributes.get("table:default-cell-style-name", "")] * times
        elif tag == "table:table":
            name = attributes.get("table:name", "")
            self.sheets.append(Worksheet(name, attributes.get("table:style-name") in self._styles.hidden))
            self._place, self._column_styles = Place(self._place.file, name), []
            self._row = self._widest = 0
        else:
            self._styles.start(tag, attributes)

    def text(self, text: str) -> None:
        if self._texts is not None and not self._overlay_depth:
            self._texts.append(text)

    def end(self, tag: str) -> None:
        if self._overlay_depth:
            self._overlay_depth -= 1
        elif tag in CELLS:
            self._end_cell(is_covered=tag == CELLS[1])
        elif tag == "table:table-row":
            times, rows = _count(self._of_row, "rows-repeated"), self.sheets[-1].rows
            if self._cells:
                rows += [[]] * (self._row - len(rows)) + [self._cells] * times
                if self._of_row.get("table:visibility", "visible") != "visible":
                    self.sheets[-1].hidden_rows.update(range(self._row + 1, self._row + times + 1))
            self._row += times
        elif tag == "table:table":
            self._budget.add_sheet(self._place, len(self.sheets[-1].rows), self._widest)

    def _end_cell(self, *, is_covered: bool) -> None:
        cell, text = self._of_cell, "".join(self._texts or ()).strip()
        across, down = _count(cell, "columns-repeated"), _count(self._of_row, "rows-repeated")
        if not is_covered and (value := self._value(cell, text)) != "":
            self._widest = max(self._widest, self._column + across)
            check_size(self._place, self._row + down, self._widest)
            self._budget.add_text(self._place, len(text) * across * down)
            self._cells += [""] * (self._column - len(self._cells))
            self._cells += [value] * across
            high, wide = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if high * wide > 1:
                top, left = self._row, self._column
                self.sheets[-1].merged.append((top, top + high - 1, left, left + wide - 1))
        self._column, self._texts = self._column + across, None

    def _value(self, cell: Attributes, text: str) -> Cell:
        kind, is_formula = cell.get("office:value-type"), "table:formula" in cell
        if cell.get("calcext:value-type") == "error" or (is_formula and text.startswith(("#", "Err:"))):
            return error_cell(text)
        if kind in ("float", "currency", "percentage"):
            # A program that calculates nothing stores 0, and no text to show for it.
            if is_formula and not text and not float(cell.get("office:value") or 0):
                return NEVER_CALCULATED
            return as_displayed(float(cell["office:value"]), "percent" if kind == "percentage" else "")
        if kind == "date":
            moment = datetime.fromisoformat(cell["office:date-value"])
            value = moment.date() if moment.time() == time() else moment
            return as_displayed(value, "month" if self._styles.shows_a_month(self._style(cell)) else "")
        if kind == "time":
            parts = fullmatch(r"PT([01]?\d|2[0-3])H(\d+)M(\d+)(?:\.\d+)?S", cell["office:time-value"])
            return time(int(parts[1]), int(parts[2]), int(parts[3])) if parts else text
        if kind == "boolean":
            return cell["office:boolean-value"] == "true"
        # LibreOffice writes an empty paragraph for a formula whose result is "".
        return NEVER_CALCULATED if is_formula and not kind and not self._texts else text

    def _style(self, cell: Attributes) -> str:
        of_column = self._column_styles[self._column] if self._column < len(self._column_styles) else ""
        return cell.get("table:style-name") or self._of_row.get("table:default-cell-style-name") or of_column
