"""This writer puts a report's blocks into a filled template, in the template's own styles and width."""

import copy
import io
from collections.abc import Iterable, Sequence

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement as Element
from docx.shared import Mm, Pt
from docx.text.paragraph import Paragraph as WordParagraph

from cdmportal.core import charts
from cdmportal.reports.documents.document import TEXT_WIDTH_MM, Block
from cdmportal.reports.documents.writers.word import MATH_WIDTH, STYLES, WordWriter
from cdmportal.reports.documents.writers.word_xml import rgb
from cdmportal.word_templates.tags import SECTION_MARK

CELL_MARGINS = Mm(4)
# These styles of ours take the size of the template's own text.
AS_LARGE_AS_TEXT = ("List Paragraph", "Notice")


class TemplateWriter(WordWriter):
    def __init__(self, filled: bytes) -> None:
        super().__init__()
        own, self.file = self.file, docx.Document(io.BytesIO(filled))
        styles = self.file.styles
        paragraphs = [style for style in styles if style.type == WD_STYLE_TYPE.PARAGRAPH]
        known = {(style.name or "").casefold(): style.style_id for style in paragraphs}
        default = styles.default(WD_STYLE_TYPE.PARAGRAPH)
        if default:
            known.setdefault("normal", default.style_id)
        for name in STYLES:
            self._styles[name] = known.get(name.casefold()) or self._add_style(
                own.styles[name].element, name, known
            )
        if not any(link.reltype == RELATIONSHIP_TYPE.NUMBERING for link in self.file.part.rels.values()):
            self.file.part.relate_to(own.part.numbering_part, RELATIONSHIP_TYPE.NUMBERING)
        numbering = self.file.part.numbering_part.element
        if not numbering.xpath("./w:abstractNum"):
            numbering.append(OxmlElement("w:abstractNum", {qn("w:abstractNumId"): "0"}))

    def _add_style(self, ours: Element, name: str, known: dict[str, str]) -> str:
        """Add one of our styles that the template lacks. It takes the template's font, and a heading its colour."""
        style = copy.deepcopy(ours)
        inherited = ["./w:link", "./w:next", "./w:basedOn", "./w:rPr/w:rFonts"]
        inherited += ["./w:rPr/w:color"] * (STYLES[name][1] in (charts.INK, charts.ACCENT))
        inherited += ["./w:rPr/w:sz"] * (name in AS_LARGE_AS_TEXT)
        for element in style.xpath(" | ".join(inherited)):
            element.getparent().remove(element)
        style.styleId, style.basedOn_val = f"cdmportal{ours.styleId}", known.get("normal")
        self.file.styles.element.append(style)
        return str(style.styleId)

    def places(self) -> list[tuple[str, Element]]:
        """Return the name of each section that the template asks for, with the paragraph that it replaces."""
        marked = self.file.element.body.xpath(f".//w:p[@{SECTION_MARK}]")
        return [(paragraph.attrib.pop(SECTION_MARK), paragraph) for paragraph in marked]

    def _width_at(self, paragraph: Element) -> int:
        """Return the room for text at a paragraph: that of its table cell, or else that of its page."""
        cell = next(paragraph.iterancestors(qn("w:tc")), None)
        if cell is not None and cell.width:
            return max(int(cell.width - CELL_MARGINS), Mm(20))
        # The settings of a page come at the end of the text that they hold for.
        for page in paragraph.xpath("(.//w:sectPr | following::w:sectPr)[1]"):
            if page.page_width:
                return int(page.page_width - (page.left_margin or 0) - (page.right_margin or 0))
        return Mm(TEXT_WIDTH_MM)

    def _written(self, blocks: Iterable[Block]) -> list[Element]:
        """Write blocks at the end of the file, and return their elements."""
        mark = self.file.add_paragraph()._p
        for block in blocks:
            self.block(block)
        elements = [element for element in mark.itersiblings() if element.tag != qn("w:sectPr")]
        mark.getparent().remove(mark)
        return elements

    def replace(self, paragraph: Element, blocks: Iterable[Block]) -> None:
        """Put blocks in a paragraph's place. Their running text takes that paragraph's style."""
        usual, scale = self._styles["Normal"], self._width_at(paragraph) / Mm(TEXT_WIDTH_MM)
        self._styles["Normal"], self._math_width = paragraph.style or usual, MATH_WIDTH * scale
        for element in self._written(blocks):
            _scale(element, scale)
            paragraph.addprevious(element)
        self._styles["Normal"] = usual
        # A paragraph may also end a page's settings, or a bookmark.
        if not paragraph.xpath(".//w:sectPr | .//w:bookmarkStart | .//w:bookmarkEnd | .//w:br"):
            paragraph.getparent().remove(paragraph)

    def begin_with(self, notices: Sequence[Block]) -> None:
        for index, element in enumerate(self._written(notices)):
            self.file.element.body.insert(index, element)

    def mark_as_draft(self) -> None:
        """Write DRAFT at the top of every header that a page can have, in a look that no style can hide."""
        headers: dict[Element, None] = {}
        for section in self.file.sections:
            kinds = [
                section.header,
                *[section.first_page_header] * section.different_first_page_header_footer,
            ]
            kinds += [section.even_page_header] * self.file.settings.odd_and_even_pages_header_footer
            headers |= dict.fromkeys(header._element for header in kinds)
        for header in headers:
            header.insert(0, paragraph := OxmlElement("w:p"))
            mark = WordParagraph(paragraph, self.file)
            mark.paragraph_format.space_before = mark.paragraph_format.space_after = Pt(0)
            font = mark.add_run("DRAFT").font
            font.bold, font.hidden, font.size = True, False, Pt(10)
            font.color.rgb = rgb(charts.ERROR)

    def number_pictures(self) -> None:
        """Give each picture an id of its own, as Word demands, also where a loop has repeated one."""
        for number, picture in enumerate(self.file.element.body.iter(qn("wp:docPr")), start=10_000):
            picture.set("id", str(number))


def _scale(element: Element, scale: float) -> None:
    """Fit tables to another width than our own page's. Pictures shrink with them, but are never enlarged."""
    for column in element.iter(qn("w:gridCol"), qn("w:tcW")):
        column.set(qn("w:w"), str(round(int(column.get(qn("w:w"), 0)) * scale)))
    for size in element.iter(qn("wp:extent"), qn("a:ext")) if scale < 1 else ():
        for side in ("cx", "cy"):
            if size.get(side):
                size.set(side, str(round(int(size.get(side)) * scale)))
