"""A narrative's parts are written in a small Markdown: headings, emphasis, lists, tables and pictures.

Links, code and HTML are no markup here, so they print as they were typed.
"""

import re
from itertools import groupby
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.rules_block.table import escapedSplit
from markdown_it.tree import SyntaxTreeNode

from calculations.common.problems import BadValue, quoted

# More columns than these do not fit on a page.
MOST_COLUMNS, MOST_LEVELS = 10, 4
MARKDOWN = MarkdownIt("zero").enable(["heading", "list", "table", "newline", "escape", "emphasis", "image"])
# Word puts a tab behind a list's bullet or number.
PASTED_ITEM = re.compile(
    r"^([ \t]*)(?:([•·▪◦o*\uf0b7-])|(\d{1,3}[.)]))\t+(?=[^\t\n]*$)|^([ \t]*)• +", re.MULTILINE
)
# A web page puts non-breaking spaces there, which Markdown does not take for spaces.
UNBROKEN_ITEM = re.compile(r"^( *)(?:[•·*-]|(\d{1,3}[.)]))\xa0[ \xa0]*", re.MULTILINE)
MARKS = re.compile(r"[\\*_|\[#]|^[ \t]*(?:[-+]|\d+[.)])", re.MULTILINE)
# Excel puts quotes around a cell that has a line break.
QUOTED_CELL = re.compile(r'(?<=\t)"[^"\t\n]*\n[^"\t]*"(?=\t|$)|^"[^"\t\n]*\n[^"\t]*"(?=\t)', re.MULTILINE)


def parse(text: str) -> SyntaxTreeNode:
    return SyntaxTreeNode(MARKDOWN.parse(text))


def escaped(plain: str) -> str:
    """Return Markdown that prints as this plain text does."""
    kinds = {token.type for block in MARKDOWN.parse(plain) for token in (block, *(block.children or ()))}
    if kinds <= {"paragraph_open", "paragraph_close", "inline", "text", "softbreak"} and "\\" not in plain:
        return plain
    return MARKS.sub(lambda mark: f"{mark[0][:-1]}\\{mark[0][-1]}", plain)


def _table(lines: list[str]) -> list[str]:
    rows = [[cell.strip() for cell in line.split("\t")] for line in lines]
    width = max(map(len, rows))
    cells = [[escaped(cell).replace("\\|", "|").replace("|", "\\|") for cell in row] for row in rows]
    cells[0] += [""] * (width - len(cells[0]))
    header, *body = (f"| {' | '.join(row)} |" for row in cells)
    return ["", header, "|" + "---|" * width, *body, ""]


def with_pasted_cells(text: str) -> str:
    """Turn cells that were pasted from Excel into tables, and a list that was pasted from Word into a list."""
    text = PASTED_ITEM.sub(lambda item: f"{item[1] or item[4] or ''}{item[3] or '-'} ", text)
    text = UNBROKEN_ITEM.sub(lambda item: f"{item[1]}{item[2] or '-'} ", text)
    text = QUOTED_CELL.sub(lambda cell: " ".join(cell[0][1:-1].split()), text)
    lines: list[str] = []
    for has_tabs, group in groupby(text.split("\n"), lambda line: "\t" in line):
        run = list(group)
        # Lines that only begin with a tab are indented, and are no cells.
        is_table = has_tabs and len(run) > 1 and any("\t" in line.strip() for line in run)
        lines += _table(run) if is_table else run
    return text if lines == text.split("\n") else re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip()


def picture_name(image: SyntaxTreeNode) -> str:
    return unquote(str(image.attrs["src"]))


def _check_row(line: str, columns: int) -> None:
    # Markdown would drop the cells beyond the header's in silence.
    if len(escapedSplit(line.strip().strip("|"))) > columns:
        raise BadValue(f"The row {quoted(line)} has more cells than its table has headings.")


def checked_pictures(text: str) -> list[str]:
    """Return the names of a text's pictures. Raise if any of the text could not be printed."""
    names, lines = [], re.split(r"\r\n?|\n", text)
    for node in parse(text).walk():
        if node.type == "image":
            names.append(picture_name(node))
        elif node.type == "list_item" and node.level > 2 * MOST_LEVELS:
            raise BadValue(f"A list can have at most {MOST_LEVELS} levels.")
        elif node.type == "tr" and node.map:
            if len(node.children) > MOST_COLUMNS:
                cause = f"A table has {len(node.children)} columns, but at most {MOST_COLUMNS} fit on a page."
                raise BadValue(f"{cause} Split it.")
            _check_row(lines[node.map[0]], len(node.children))
    return names
