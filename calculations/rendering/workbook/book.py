"""Single cells are written through a `Sheet`, which keeps text from becoming a formula. Rows must go in order."""

import math
import textwrap
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from xlsxwriter import Workbook
from xlsxwriter.format import Format

from calculations.common.formatting import FORMULA_STARTS
from calculations.engine.calculate import Progress
from calculations.graph.quantity import Quantity
from calculations.rendering.workbook.formulas import Formulas
from calculations.rendering.workbook.graph import RepeatFinder
from calculations.rendering.workbook.layout import HEADER_ROW, SUBTOTALS, Cell, Layout
from calculations.rendering.workbook.styles import CHARACTERS_PER_WIDTH, STYLES, TABS, given_style

A4 = 9
# These are in points. LibreOffice does not fit rows to their text, so we do.
LINE_HEIGHT, ROW_PADDING, TALLEST_ROW = 13, 3, 409
ROW_HEIGHT = LINE_HEIGHT + ROW_PADDING
# So many characters fit across a page while the print stays legible.
PAGE_WIDTH = 215
ROWS_PER_REPORT = 200
ZEROS = str.maketrans("123456789", "0" * 9)
ONLY_NUMBERS = {
    "validate": "decimal",
    "criteria": "between",
    "minimum": -1e15,
    "maximum": 1e15,
    "error_title": "Not a number",
    "error_message": "Enter a number in the unit shown. A sum would count text as 0.",
}


def text_height(text: str, width: float, style: str) -> int:
    """Return the height of a row in which a text wraps in a column of this width."""
    fits = int((width - 1) * CHARACTERS_PER_WIDTH.get(style, 1.05))
    if len(text) <= fits and "\n" not in text:
        return ROW_HEIGHT
    # The rows of a table mostly differ only in their digits, and wrapping is slow.
    return _wrapped_height(text.translate(ZEROS), fits)


@lru_cache(maxsize=1024)
def _wrapped_height(text: str, characters: int) -> int:
    lines = sum(len(textwrap.wrap(part, characters)) for part in text.splitlines())
    return min(TALLEST_ROW, max(1, lines) * LINE_HEIGHT + ROW_PADDING)


class Book:
    def __init__(self, file: Workbook, layout: Layout, folder: Path, progress: Progress, draft: bool) -> None:
        self._folder, self._progress = folder, progress
        self._cells_done, self._data_cells = 0, sum(table.cells for table in layout.tables)
        # Each data sheet has a file of rows and the number of its last row, by the sheet's index.
        self.row_files: dict[int, tuple[Path, int]] = {}
        self.file, self.layout, self.draft = file, layout, draft
        self.formulas = Formulas(layout.cells, HEADER_ROW + 1)
        self.repeat_finder = RepeatFinder()
        self.sheets: list[Sheet] = []
        self._formats: dict[tuple[str, str, str, bool], Format] = {}

    def add_sheet(self, name: str, title: str, about: str, kind: str, contents: str = "") -> "Sheet":
        self.sheets.append(Sheet(self, name, title, about, kind, contents or about))
        return self.sheets[-1]

    def report_progress(self, sheet: str, data_cells: int = 0) -> None:
        self._progress(0.1 + 0.7 * self._cells_done / max(1, self._data_cells), f"Writing {sheet}")
        self._cells_done += data_cells

    def report_packing(self, share: float) -> None:
        self._progress(0.8 + 0.2 * share, "Packing the workbook")

    def new_row_file(self, sheet: "Sheet", last_row: int) -> Path:
        path = self._folder / f"rows-{sheet.raw.index}.xml"
        self.row_files[sheet.raw.index] = path, last_row
        return path

    def format(self, style: str, number: str = "General", align: str = "", *, quoted: bool = False) -> Format:
        if (key := (style, number, align, quoted)) not in self._formats:
            extra = {"align": align, "indent": 1} if align else {}
            self._formats[key] = self.file.add_format(
                {"valign": "top", "num_format": number, "quote_prefix": quoted, **extra, **STYLES[style]}
            )
        return self._formats[key]

    def write_subtotals(self) -> None:
        if self.formulas.subtotals:
            about = "These are parts of formulas that are too long for one cell."
            sheet = self.add_sheet(SUBTOTALS, SUBTOTALS, about, "figures")
            sheet.set_up([12, 24])
            sheet.header(HEADER_ROW, ["Part", "Value"], right=[1])
            for number, term in enumerate(self.formulas.subtotals, start=1):
                sheet.text(HEADER_ROW + number, 0, str(number))
                sheet.formula(HEADER_ROW + number, 1, term.text, term.value, "formula", "#,##0.000")


class Sheet:
    def __init__(self, book: Book, name: str, title: str, about: str, kind: str, contents: str) -> None:
        self._book, self.name, self.contents = book, name, contents
        self.raw = raw = book.file.add_worksheet(name)
        raw.set_tab_color(TABS[kind])
        raw.hide_gridlines(2)
        raw.set_paper(A4)
        raw.set_margins(0.5, 0.5, 0.75, 0.75)
        # Headers have codes of their own, which start with "&", and at most 255 characters.
        project = " ".join("".join(filter(str.isprintable, book.layout.summary.name)).split())
        raw.set_header(f"&L{project[:100].replace('&', '&&')}{'&R&BDRAFT' * book.draft}")
        raw.set_footer("&L&A&RPage &P of &N")
        raw.set_default_row(ROW_HEIGHT)
        raw.set_row(0, 24)
        self._widths: Sequence[float] = ()
        self._tallest = (0, ROW_HEIGHT)
        self.text(0, 0, f"DRAFT: {title}" if book.draft else title, "title")
        self.text(1, 0, about, "about")

    def set_up(self, widths: Sequence[float], *, header_rows: int = 1, label_columns: int = 1) -> None:
        """Set the columns' widths, and keep the headers and labels in view and on every printed page."""
        self._widths = widths
        for column, width in enumerate(widths):
            self.raw.set_column(column, column, width)
        pages = math.ceil(sum(widths) / PAGE_WIDTH)
        if pages > 1:
            self.raw.repeat_columns(0, label_columns - 1)
        if sum(widths) > PAGE_WIDTH * 0.6:
            self.raw.set_landscape()
        self.raw.fit_to_pages(pages, 0)
        if header_rows:
            self.raw.freeze_panes(HEADER_ROW + header_rows, label_columns)
            self.raw.repeat_rows(HEADER_ROW, HEADER_ROW + header_rows - 1)

    def text(self, row: int, column: int, text: str, style: str = "text", align: str = "left") -> None:
        if not column and not row % ROWS_PER_REPORT:
            self._book.report_progress(self.name)
        # The quote keeps text such as "=A1" from becoming a formula when somebody edits its cell.
        look = self._book.format(style, align=align, quoted=text.startswith(FORMULA_STARTS))
        if not text:
            self.raw.write_blank(row, column, None, look)
            return
        # XlsxWriter would take text between these tags for its own XML.
        self.raw.write_string(row, column, text + " " * text.endswith("</r>"), look)
        if STYLES[style].get("text_wrap"):
            height = text_height(text, self._widths[column], style)
            if height > ROW_HEIGHT and (row, height) > self._tallest:
                self._tallest = row, height
                self.raw.set_row(row, height)

    def header(
        self, row: int, texts: Sequence[str], style: str = "header", right: Sequence[int] = ()
    ) -> None:
        """Write a row of headings. Those of the columns `right` stand above figures, and are aligned like them."""
        for column, text in enumerate(texts):
            self.text(row, column, text, style, "right" if column in right else "left")

    def formula(self, row: int, column: int, text: str, value: float, style: str, number: str) -> None:
        formula, look = "=" + text.replace(f"'{self.name}'!", ""), self._book.format(style, number, "right")
        self.raw.write_formula(row, column, formula, look, value if math.isfinite(value) else "#N/A")

    def figure(self, row: int, column: int, node: Quantity, number: str, style: str = "") -> None:
        """Write a single figure as a given number or as its formula, or as a link if its own cell is elsewhere."""
        book, value = self._book, float(node)
        if book.layout.cells.get(node) != Cell(self.name, row, column):
            self.formula(row, column, book.formulas.of(node), value, style or "link", number)
        elif node.op != "given":
            self.formula(row, column, book.formulas.of(node.operands[0]), value, style or "formula", number)
        elif math.isfinite(value):
            look = book.format(given_style(node.sources[0]), number, "right")
            self.raw.write_number(row, column, value, look)
        else:
            self.formula(row, column, "NA()", value, given_style(node.sources[0]), number)

    def allow_only_numbers(self, row: int, column: int, count: int) -> None:
        if count:
            self.raw.data_validation(row, column, row + count - 1, column, ONLY_NUMBERS)
