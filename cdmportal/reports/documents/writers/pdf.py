"""Typst sets a document as PDF. It gets the document as JSON, so that no text is ever markup."""

import json
import tempfile
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from importlib.resources import files
from pathlib import Path

from calculations.common.formatting import listed
from calculations.engine.calculate import Progress
from calculations.rendering.notation import Line, wrapped
from cdmportal.core import charts
from cdmportal.reports.documents.document import (
    Box,
    Chart,
    Document,
    Facts,
    Formula,
    Heading,
    Listing,
    Paragraph,
    Picture,
    Printable,
    written_out,
)
from cdmportal.reports.documents.text import Text, plain_text, rich_text

# Typst falls back on any installed font that has a character, and at last on its own.
FONTS = ("Liberation Sans", "Arial", "Helvetica", "DejaVu Sans", "Libertinus Serif")
# This prints a page for each character. One that no font has looks like the first, which is not a character.
PROBE = b"""#let given = json(bytes(sys.inputs.document))
#set page(width: 3em, height: 3em, margin: 0.5em)
#set text(font: given.fonts)
#for character in given.characters { page(character) }"""
# A line of an equation holds so many digits.
MATH_WIDTH = 80
NO_CHARACTER = "\U0010ffff"


@dataclass(frozen=True)
class Pdf:
    data: bytes
    # No installed font has these characters.
    missing: str

    @property
    def missing_fonts(self) -> str:
        named = listed((f"{character} (U+{ord(character):04X})" for character in self.missing), 8, ", ")
        return (
            f"No font on the server has {named}, so the PDF shows boxes in their place. "
            "Ask an admin to install a font for this script, such as Noto."
        )

    @property
    def warning(self) -> str:
        return f"{self.missing_fonts} The Word file keeps the text."


def _pieces(text: Text) -> list[tuple[str, str]]:
    return [(part.text, part.style) for part in rich_text(text)]


def _listing_data(listing: Listing) -> dict[str, object]:
    """Return a listing in which each item has its text, and the listings that are indented below it."""
    items: list[tuple[list[tuple[str, str]], list[dict[str, object]]]] = []
    for item in listing.items:
        if not isinstance(item, Listing):
            items.append((_pieces(item), []))
        elif items:
            items[-1][1].append(_listing_data(item))
        else:
            items.append(([], [_listing_data(item)]))
    return {"items": items, "start": listing.start}


def _math_data(value: object) -> object:
    """Return a line, or any part of one, as JSON in which each part has the name of its class."""
    if isinstance(value, tuple):
        return list(map(_math_data, value))
    if isinstance(value, str):
        return plain_text(value)
    return {"part": type(value).__name__, **{key: _math_data(inner) for key, inner in vars(value).items()}}


def _lines_data(line: Line) -> object:
    return _math_data(tuple(wrapped(line, MATH_WIDTH)))


def _block_data(block: Printable) -> dict[str, object]:
    if isinstance(block, Heading):
        return {"text": plain_text(block.text), "level": block.level}
    if isinstance(block, Paragraph):
        return {"text": _pieces(block.text), "style": block.style, "sticky": block.stays_with_next}
    if isinstance(block, Listing):
        return _listing_data(block)
    if isinstance(block, Formula):
        return {
            "title": _pieces(block.title),
            "in_symbols": _lines_data(block.in_symbols) if block.in_symbols else [],
            "legend": _pieces(block.legend),
            "workings": [(plain_text(label), _lines_data(line)) for label, line in block.workings],
            "note": _pieces(block.note),
        }
    if isinstance(block, Chart):
        return {"caption": plain_text(block.caption), "svg": block.svg, "width": block.width_mm}
    if isinstance(block, Picture):
        return {"caption": plain_text(block.caption), "file": block.sha256, "width": block.width_mm}
    rows = [list(map(_pieces, row)) for row in block.rows]
    if isinstance(block, Facts):
        return {"rows": rows, "is_long": block.is_long}
    if isinstance(block, Box):
        return {"title": _pieces(block.title), "rows": rows, "is_long": block.is_long}
    return {
        "caption": plain_text(block.caption),
        "header": list(map(_pieces, block.header)),
        "rows": rows,
        "figures": list(block.figures),
        "shares": block.shares(),
        "scale": block.scale,
        "longest_word": block.longest_word,
        "ends_in_total": block.ends_in_total,
        "is_long": block.is_long,
    }


def as_pdf(document: Document, progress: Progress | None = None, *, system_fonts: bool = True) -> Pdf:
    def blocks_data(blocks: Iterable[Printable]) -> list[dict[str, object]]:
        return [{"kind": type(block).__name__, **_block_data(block)} for block in blocks]

    document = document.as_printed()
    data = {
        "title": document.title,
        "project": _pieces(document.project),
        "subject": plain_text(document.subject),
        "running_title": document.running_title,
        "is_draft": document.is_draft,
        "cover": blocks_data(written_out(document.cover)),
        "body": blocks_data(document.body_with(progress)),
    }
    pictures = [block for block in (*document.cover, *document.body) if isinstance(block, Picture)]
    layout = files("cdmportal.reports.documents.writers").joinpath("report.typ").read_bytes()
    return typeset(layout, data, document.dated, pictures=pictures, system_fonts=system_fonts)


def typeset(
    source: bytes,
    content: Mapping[str, object],
    time: datetime,
    *,
    pictures: Iterable[Picture] = (),
    system_fonts: bool = True,
) -> Pdf:
    """Set a Typst layout, which reads the content, the fonts and the colours from its input `document`."""
    import typst  # It is large, so only a process that makes a PDF imports it.

    colours = (charts.ACCENT, charts.INK, charts.MUTED, charts.PALE, charts.RULE)
    data = {**content, "fonts": FONTS, "colours": colours}
    text, fonts = json.dumps(data, ensure_ascii=False), typst.Fonts(include_system_fonts=system_fonts)
    # Spaces and marks of direction have no shape of their own.
    characters = [
        character
        for character in sorted(set(text))
        if not character.isascii() and unicodedata.category(character) not in ("Zs", "Zl", "Zp", "Cf")
    ]
    probe = json.dumps({"fonts": FONTS, "characters": [NO_CHARACTER, NO_CHARACTER, *characters]})
    # The root holds only these two layouts and the pictures, so they have no other file to read.
    with tempfile.TemporaryDirectory() as root:
        layout, prober = Path(root, "report.typ"), Path(root, "probe.typ")
        layout.write_bytes(source)
        prober.write_bytes(PROBE)
        for picture in pictures:
            Path(root, picture.sha256).write_bytes(picture.data)
        dated = int(time.timestamp())
        pdf = typst.compile(
            str(layout), root=root, font_paths=fonts, sys_inputs={"document": text}, timestamp=dated
        )
        shapes = typst.compile(
            str(prober), root=root, font_paths=fonts, sys_inputs={"document": probe}, format="svg"
        )
    assert isinstance(pdf, bytes) and isinstance(shapes, list)
    box, _, *pages = shapes
    missing = (character for character, page in zip(characters, pages, strict=True) if page == box)
    return Pdf(pdf, "".join(missing))
