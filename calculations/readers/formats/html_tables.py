"""Read the tables of a web page. Many reporting systems save one under the name of an .xls file."""

from html.parser import HTMLParser

from calculations.common.problems import InputError
from calculations.readers.formats.limits import SizeBudget, check_size
from calculations.readers.formats.workbooks import Worksheet

Attributes = list[tuple[str, str | None]]


def read_html(text: str, name: str) -> list[Worksheet]:
    """Return a sheet for each table. Its rows and columns are numbered as a spreadsheet shows that table."""
    parser = _Parser(name)
    try:
        # A web archive encodes its pages once more, which would garble their cells.
        parser.feed("" if text.lstrip().upper().startswith("MIME") else text)
        parser.close()
    except AssertionError:
        # The standard parser reports a malformed declaration in this way.
        parser.tables.clear()
    sheets = [table.sheet for table in parser.tables if any(map(any, table.sheet.rows))]
    if not sheets:
        cause = "This is a web page or XML with no table that we can read."
        raise InputError.at(name, f"{cause} Open it in Excel and save it as .xlsx.")
    budget = SizeBudget()
    for number, sheet in enumerate(sheets, start=1):
        sheet.name = f"Table {number}" if len(sheets) > 1 else ""
        budget.add_sheet(name, len(sheet.rows), max(map(len, sheet.rows)))
    return sheets


def _span(attributes: Attributes, key: str) -> int:
    text = (dict(attributes).get(key) or "").strip()
    return max(1, int(text)) if text.isdecimal() and len(text) < 6 else 1


class _Table:
    def __init__(self, file: str) -> None:
        self.sheet, self._file = Worksheet(""), file
        # The last row that a merged cell covers, by column.
        self._covered_until: dict[int, int] = {}
        self._next_column = 0
        self._texts: list[str] | None = None

    def start_row(self) -> None:
        self.end_cell()
        self.sheet.rows.append([])
        self._next_column = 0

    def start_cell(self, attributes: Attributes) -> None:
        self.end_cell()
        if not self.sheet.rows:
            self.start_row()
        row, column, cells = len(self.sheet.rows) - 1, self._next_column, self.sheet.rows[-1]
        while self._covered_until.get(column, -1) >= row:
            column += 1
        height, width = _span(attributes, "rowspan"), _span(attributes, "colspan")
        check_size(self._file, row + 1, column + width)
        cells += [""] * (column + 1 - len(cells))
        if height > 1 or width > 1:
            self.sheet.merged.append((row, row + height - 1, column, column + width - 1))
            self._covered_until |= dict.fromkeys(range(column, column + width), row + height - 1)
        self._next_column, self._texts = column + width, []

    def add_text(self, text: str) -> None:
        if self._texts is not None:
            self._texts.append(text)

    def end_cell(self) -> None:
        if self._texts is not None:
            self.sheet.rows[-1][-1] = " ".join("".join(self._texts).split())
        self._texts = None


class _Parser(HTMLParser):
    def __init__(self, file: str) -> None:
        super().__init__()
        self._file = file
        self.tables: list[_Table] = []
        # A page may use one table to lay out another.
        self._open: list[_Table] = []

    def handle_starttag(self, tag: str, attrs: Attributes) -> None:
        if tag == "table":
            self._open.append(_Table(self._file))
            self.tables.append(self._open[-1])
        elif self._open and tag == "tr":
            self._open[-1].start_row()
        elif self._open and tag in ("td", "th"):
            self._open[-1].start_cell(attrs)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag in ("td", "th", "tr", "table"):
            (self._open.pop() if tag == "table" else self._open[-1]).end_cell()

    def handle_data(self, data: str) -> None:
        if self._open:
            self._open[-1].add_text(data)

    def close(self) -> None:
        super().close()
        if self._open:
            cause = "The page ends inside its table, so rows may be lost. Save it again."
            raise InputError.at(self._file, cause)
