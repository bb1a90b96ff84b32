"""A document as PDF, set by Typst. It gets the document as JSON, so that no text is ever markup."""

import json
import re
import tempfile
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from calculations.common.formatting import listed
from cdmportal.core import charts
from cdmportal.reports.documents.document import (
    CHART_WIDTH,
    TEXT_WIDTH_MM,
    Block,
    Chart,
    Document,
    Facts,
    Formula,
    Heading,
    Paragraph,
    pieces,
    plain,
)

# Typst falls back on any installed font that has a character, and at last on its own.
FONTS = ("Liberation Sans", "Arial", "Helvetica", "DejaVu Sans", "Libertinus Serif")
TALLEST_CHART_MM = 215
# A page for each character. One that no font has looks like the first, which is no character at all.
PROBE = b"""#let given = json(bytes(sys.inputs.document))
#set page(width: 3em, height: 3em, margin: 0.5em)
#set text(font: given.fonts)
#for it in given.characters { page(it) }"""
NO_CHARACTER = "\U0010ffff"


@dataclass(frozen=True)
class Pdf:
    data: bytes
    # Characters that no installed font has.
    missing: str

    @property
    def warning(self) -> str:
        if not self.missing:
            return ""
        named = listed((f"{it} (U+{ord(it):04X})" for it in self.missing), 8, ", ")
        return (
            f"No font on the server has {named}, so the PDF shows boxes in their place. "
            "Ask an admin to install a font for this script, such as Noto. The Word file keeps the text."
        )


def chart_size(svg: str) -> float:
    """The width in millimetres at which a chart fits the page."""
    width, height = (float(re.findall(rf'\b{it}="([\d.]+)"', svg[:500])[0]) for it in ("width", "height"))
    return min(TEXT_WIDTH_MM, TALLEST_CHART_MM * width / height)


def _described(block: Block) -> dict[str, Any]:
    if isinstance(block, Heading):
        return {"text": plain(block.text), "level": block.level}
    if isinstance(block, Paragraph):
        return {"text": pieces(block.text), "style": block.style}
    if isinstance(block, Facts):
        return {"rows": [list(map(pieces, row)) for row in block.rows]}
    if isinstance(block, Formula):
        return {
            "title": pieces(block.title),
            "lines": list(map(pieces, block.lines)),
            "note": pieces(block.note),
        }
    if isinstance(block, Chart):
        svg = charts.as_svg(block.spec, CHART_WIDTH)
        return {"caption": plain(block.caption), "svg": svg, "width": chart_size(svg)}
    return {
        "caption": plain(block.caption),
        "header": list(map(pieces, block.header)),
        "rows": [list(map(pieces, row)) for row in block.rows],
        "figures": list(block.figures),
        "shares": block.shares(),
        "ends_in_total": block.ends_in_total,
        "is_long": block.is_long,
    }


def as_pdf(document: Document, *, system_fonts: bool = True) -> Pdf:
    import typst  # Only where a report is made: it is large.

    def described(blocks: Iterable[Block]) -> list[dict[str, Any]]:
        return [{"kind": type(block).__name__, **_described(block)} for block in blocks]

    data = {
        "title": document.title,
        "project": pieces(document.project),
        "subject": plain(document.subject),
        "running_title": document.running_title,
        "is_draft": document.is_draft,
        "fonts": FONTS,
        "colours": (charts.ACCENT, charts.INK, charts.MUTED, charts.PALE, charts.RULE),
        "cover": described(document.cover),
        "body": described(document.body),
    }
    text, fonts = json.dumps(data, ensure_ascii=False), typst.Fonts(include_system_fonts=system_fonts)
    # Spaces and marks of direction have no shape of their own.
    characters = [
        it
        for it in sorted(set(text))
        if not it.isascii() and unicodedata.category(it) not in ("Zs", "Zl", "Zp", "Cf")
    ]
    probe = json.dumps({"fonts": FONTS, "characters": [NO_CHARACTER, NO_CHARACTER, *characters]})
    # An empty root: the layout has no file to read.
    with tempfile.TemporaryDirectory() as root:
        options: dict[str, Any] = {"root": root, "font_paths": fonts}
        layout = files("cdmportal.reports.documents").joinpath("report.typ").read_bytes()
        made = typst.compile(
            layout, sys_inputs={"document": text}, timestamp=int(document.dated.timestamp()), **options
        )
        box, _, *pages = typst.compile(PROBE, sys_inputs={"document": probe}, format="svg", **options)
    return Pdf(made, "".join(it for it, page in zip(characters, pages, strict=True) if page == box))
