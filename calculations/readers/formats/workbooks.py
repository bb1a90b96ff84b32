"""The readers of .xlsx, .xls and .ods files share these types and functions."""

import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from xml.parsers import expat

from calculations.common.formatting import month_text
from calculations.common.interruptions import allow_interruption
from calculations.common.problems import InputError
from calculations.readers.formats.cells import Cell, ErrorCell, Percentage

Attributes = dict[str, str]
# The first and last row, and the first and last column, counted from 0.
Range = tuple[int, int, int, int]
NEVER_CALCULATED = ErrorCell("The formula was never calculated. Open the workbook in Excel and save it.")


@dataclass
class Worksheet:
    name: str
    is_hidden: bool = False
    rows: list[list[Cell]] = field(default_factory=list)
    merged: list[Range] = field(default_factory=list)
    # Rows and columns count from 1 here. A suffix is what a cell's format shows after its number.
    hidden_rows: set[int] = field(default_factory=set)
    suffixes: dict[tuple[int, int], str] = field(default_factory=dict)


def damaged_error(name: str) -> InputError:
    return InputError.at(name, "The workbook is damaged. Open it in Excel and save it again.")


def error_cell(text: str) -> ErrorCell:
    return ErrorCell(f"The cell holds the error {text[:20]}. Fix its formula.")


def style_of(code: str) -> str:
    """Return "percent" or "month" if an Excel number format changes a value's meaning, and else nothing."""
    code = re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code[:255]).lower()
    if "%" in code:
        return "percent"
    return "month" if "m" in code and "y" in code and "d" not in code else ""


def suffix_of(code: str) -> str:
    """Return the words in a number format, such as kWh. They start with a comma if it shows thousands as ones."""
    code = re.sub(r"[_*].|\[[^\]]*\]", "", code[:255]).partition(";")[0]
    words = "".join(quoted or escaped for quoted, escaped in re.findall(r'"([^"]*)"|\\(.)', code)).strip()
    digits = re.sub(r'"[^"]*"|\\.', "", code)
    hides_digits = bool(re.search(r"[0#],+(?![0#,])", digits))
    return "," * hides_digits + words if re.search("[0#]|General", digits) else ""


def as_displayed(value: Cell, style: str) -> Cell:
    """Return a value as the spreadsheet shows it: 0.612 as 61.2 %, and a day as its month."""
    if style == "percent" and type(value) in (int, float):
        return Percentage(float(Decimal(repr(value)) * 100))
    return month_text(value) if style == "month" and isinstance(value, date) else value


def parse_xml(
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
        while block := stream.read(2**16):
            allow_interruption()
            parser.Parse(block)
    parser.Parse(b"", True)
