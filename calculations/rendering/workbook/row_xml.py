"""The rows of the data sheets are written as XML here, a column at a time, and put into XlsxWriter's file.

XlsxWriter handles one cell at a time. That is too slow for the 1.6 million cells of ten years of hourly means.
"""

import html
import io
import math
import re
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, repeat
from pathlib import Path

from xlsxwriter.format import Format

from calculations.common.formatting import FORMULA_STARTS

# A cell holds so many UTF-16 units, and a character may take two.
LONGEST_TEXT = 32_767
# XML cannot hold these characters. Excel writes them as _xHHHH_, and so escapes text of that form too.
NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
LAST_ROW = re.compile(rb'(<dimension ref="A1:[A-Z]+)[0-9]+')
END_OF_ROWS = b"</sheetData>"
BLOCK_BYTES = 2**22


def style_index(style: Format) -> int:
    """Return the number by which a cell's XML names a format. XlsxWriter has no public way to ask for it."""
    return style._get_xf_index()


def _escaped(texts: Sequence[str]) -> Sequence[str]:
    joined = "".join(texts)
    if joined.isprintable() and not any(sign in joined for sign in ("&", "<", ">", "_x")):
        return texts
    return [NOT_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", html.escape(text, False)) for text in texts]


def text_cells(column: str, rows: Sequence[str], texts: Sequence[str], style: int, quoted: int) -> list[str]:
    """Return a cell for each text. One that looks like a formula gets the style `quoted`."""
    if max(map(len, texts), default=0) > LONGEST_TEXT // 2:
        encoded = [text.encode("utf-16-le", "replace") for text in texts]
        texts = [units[: 2 * LONGEST_TEXT].decode("utf-16-le", "ignore") for units in encoded]
    return [
        f'<c r="{column}{row}" s="{quoted if text.startswith(FORMULA_STARTS) else style}" t="inlineStr">'
        f'<is><t xml:space="preserve">{text}</t></is></c>'
        if text
        else f'<c r="{column}{row}" s="{style}"/>'
        for row, text in zip(rows, _escaped(texts), strict=True)
    ]


def number_cells(
    column: str, rows: Sequence[str], values: Iterable[float], styles: Iterable[int]
) -> list[str]:
    return [
        f'<c r="{column}{row}" s="{style}"><v>{value:.16G}</v></c>'
        if math.isfinite(value)
        else formula_cells(column, [row], ["NA()"], [value], style)[0]
        for row, value, style in zip(rows, values, styles, strict=False)
    ]


def formula_cells(
    column: str, rows: Sequence[str], formulas: Sequence[str], values: Iterable[float], style: int
) -> list[str]:
    """Return a cell for each formula, with its value stored beside it."""
    return [
        f'<c r="{column}{row}" s="{style}"><f>{formula}</f><v>{value!r}</v></c>'
        if math.isfinite(value)
        else f'<c r="{column}{row}" s="{style}" t="e"><f>{formula}</f><v>#N/A</v></c>'
        for row, formula, value in zip(rows, _escaped(formulas), values, strict=True)
    ]


def joined_rows(rows: Sequence[str], heights: Sequence[int], columns: Sequence[Sequence[str]]) -> bytes:
    starts = [
        f'<row r="{row}" ht="{height}" customHeight="1">' for row, height in zip(rows, heights, strict=True)
    ]
    return "".join(chain.from_iterable(zip(starts, *columns, repeat("</row>")))).encode()


def with_rows(
    workbook: bytes, sheets: Mapping[int, tuple[Path, int]], progress: Callable[[float], None]
) -> bytes:
    """Return a workbook with more rows. `sheets` has a file of rows and the last one's number, by sheet index."""
    additions = {f"xl/worksheets/sheet{index + 1}.xml": rows for index, rows in sheets.items()}
    output, done, total = io.BytesIO(), 0, sum(path.stat().st_size for path, _ in sheets.values())
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as source,
        zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in source.namelist():
            # A member that is opened by its name has a fixed date, so the same run gives the same bytes.
            with archive.open(name, "w") as member:
                if name not in additions:
                    member.write(source.read(name))
                    continue
                (path, last_row), (head, _, tail) = additions[name], source.read(name).partition(END_OF_ROWS)
                member.write(LAST_ROW.sub(rb"\g<1>%d" % last_row, head, count=1))
                with path.open("rb") as rows:
                    while block := rows.read(BLOCK_BYTES):
                        progress(done / total)
                        done += member.write(block)
                member.write(END_OF_ROWS + tail)
    return output.getvalue()
