"""A document is written for Word with real styles, headings and tables, so that it can be edited."""

import io
import zipfile
from collections.abc import Sequence

import docx
from docx.document import Document as WordFile
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml.ns import qn
from docx.shared import Mm, Pt
from docx.table import Table as WordTable
from docx.text.paragraph import Paragraph as WordParagraph

from calculations.engine.calculate import Progress
from calculations.rendering.notation import Line, wrapped
from cdmportal.core import charts
from cdmportal.reports.documents.document import (
    TEXT_WIDTH_MM,
    Block,
    Box,
    Chart,
    Deferred,
    Document,
    Facts,
    Formula,
    Heading,
    Listing,
    Paragraph,
    Picture,
    Table,
)
from cdmportal.reports.documents.text import Text, plain_text
from cdmportal.reports.documents.writers.word_math import office_math
from cdmportal.reports.documents.writers.word_xml import (
    add_numbering,
    begin_field,
    field_mark,
    rgb,
    word_element,
    write_text,
)

# Each style has its size in points, its colour, whether it is bold, and the space above and below.
STYLES = {
    "Normal": (9.5, charts.INK, False, 0, 6),
    "Title": (24, charts.ACCENT, True, 24, 12),
    "Subtitle": (15, charts.INK, False, 0, 6),
    "Subject": (11, charts.MUTED, False, 0, 18),
    "Heading 1": (14, charts.ACCENT, True, 18, 6),
    "Heading 2": (11, charts.INK, True, 12, 4),
    "Heading 3": (9.5, charts.ACCENT, True, 10, 4),
    "Contents": (14, charts.ACCENT, True, 0, 6),
    "toc 1": (9.5, charts.INK, True, 3, 0),
    "toc 2": (9.5, charts.INK, False, 0, 0),
    "Caption": (8.5, charts.INK, True, 8, 3),
    "Note": (8.5, charts.MUTED, False, 0, 6),
    "Notice": (9.5, charts.ERROR, False, 3, 8),
    "List Paragraph": (9.5, charts.INK, False, 0, 3),
    "Box": (8.5, charts.INK, False, 2, 2),
    "Fact": (9, charts.INK, False, 2, 2),
    "Cell": (8, charts.INK, False, 2, 2),
    "After table": (4, charts.INK, False, 0, 2),
    "Equation title": (8.5, charts.INK, False, 12, 2),
    "Equation": (10, charts.INK, False, 2, 2),
    "Equation label": (8, charts.MUTED, False, 2, 2),
    "Equation legend": (8, charts.INK, False, 2, 2),
    "Equation note": (8, charts.INK, False, 2, 6),
    "Margin": (8, charts.MUTED, False, 0, 0),
}
PARAGRAPHS = {"body": "Normal", "note": "Note", "notice": "Notice"}
# A line of an equation holds so many digits, also at the larger size in which LibreOffice sets it.
MATH_WIDTH = 64
RULES, FRAME = ("bottom", "insideH"), ("top", "left", "bottom", "right", "insideH", "insideV")


class WordWriter:
    """This writer adds blocks to `file`, a new Word document that has the styles of a report."""

    def __init__(self) -> None:
        self.file = docx.Document()
        styles = self.file.styles
        self._styles: dict[str, str] = {}
        self._math_width: float = MATH_WIDTH
        for name, (size, colour, bold, above, below) in STYLES.items():
            if name not in styles:
                styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
            style = styles[name]
            # The template's own fonts and rules would win over ours.
            for own in style.element.xpath("./w:rPr | ./w:pPr/w:pBdr | ./w:pPr/w:contextualSpacing"):
                own.getparent().remove(own)
            font, spacing = style.font, style.paragraph_format
            font.name, font.size, font.bold, font.color.rgb = "Arial", Pt(size), bold, rgb(colour)
            spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(above), Pt(below), 1.05
            self._styles[name] = style.style_id
        for name in ("Caption", "Equation title", "Equation", "Equation label", "Equation legend"):
            styles[name].paragraph_format.keep_with_next = True
        styles["toc 2"].paragraph_format.left_indent = Mm(4)
        for name in ("toc 1", "toc 2"):
            stops = styles[name].paragraph_format.tab_stops
            stops.add_tab_stop(Mm(TEXT_WIDTH_MM), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
        styles["Contents"].paragraph_format.page_break_before = True
        tabs = styles["Margin"].paragraph_format.tab_stops
        tabs.add_tab_stop(Mm(TEXT_WIDTH_MM), WD_TAB_ALIGNMENT.RIGHT)

    def _styled(self, paragraph: WordParagraph, style: str) -> WordParagraph:
        # The style is set by its id, because python-docx searches all styles for a name every time.
        paragraph._p.style = self._styles[style]
        return paragraph

    def paragraph(self, text: Text, style: str) -> WordParagraph:
        return write_text(self._styled(self.file.add_paragraph(), style), text)

    def page(self, document: Document) -> None:
        section = self.file.sections[0]
        section.page_width, section.page_height = Mm(210), Mm(297)
        section.left_margin = section.right_margin = Mm((210 - TEXT_WIDTH_MM) / 2)
        section.top_margin, section.bottom_margin = Mm(24), Mm(22)
        header = self._styled(section.header.paragraphs[0], "Margin")
        footer = self._styled(section.footer.paragraphs[0], "Margin")
        write_text(header, document.running_title)
        if document.is_draft:
            run = header.add_run("\tDRAFT")
            run.bold, run.font.color.rgb = True, rgb(charts.ERROR)
        for words, code in (("Made with cdmportal. Not a UNFCCC form.\tPage ", "PAGE"), (" of ", "NUMPAGES")):
            write_text(footer, words)
            begin_field(footer, code)
            write_text(footer, "1")
            field_mark(footer, "end")

    def contents(self, headings: Sequence[Heading]) -> None:
        """Write a field that already lists the headings. Word adds the page numbers as it opens the file."""
        self.paragraph("Contents", "Contents")
        for number, heading in enumerate(headings):
            paragraph = self.paragraph("", f"toc {heading.level}")
            if not number:
                begin_field(paragraph, r'TOC \o "1-2" \h')
            write_text(paragraph, heading.text)
            if number == len(headings) - 1:
                field_mark(paragraph, "end")
        self.file.settings.element.find(qn("w:compat")).addprevious(word_element("updateFields", val="true"))

    def block(self, block: Block) -> None:
        if isinstance(block, Deferred):
            for part in block.blocks:
                self.block(part)
        elif isinstance(block, Heading):
            self.paragraph(block.text, f"Heading {block.level}")
        elif isinstance(block, Paragraph):
            paragraph = self.paragraph(block.text, PARAGRAPHS[block.style])
            paragraph.paragraph_format.keep_with_next = block.stays_with_next or None
        elif isinstance(block, Facts):
            self._table(Table("", (), block.rows), (0.3, 0.7), "Fact", stays_whole=not block.is_long)
        elif isinstance(block, Listing):
            self._listing(block)
        elif isinstance(block, Box):
            self._box(block)
        elif isinstance(block, Formula):
            self._formula(block)
        elif isinstance(block, Chart | Picture):
            if block.caption:
                self.paragraph(block.caption, "Caption")
            data = block.png if isinstance(block, Chart) else block.data
            run = self.paragraph("", "Normal").add_run()
            picture = run.add_picture(io.BytesIO(data), width=Mm(block.width_mm))
            picture._inline.attrib.update({"distL": "0", "distR": "0"})
            picture._inline.docPr.set("descr", plain_text(block.caption))
        else:
            if block.caption:
                self.paragraph(block.caption, "Caption")
            self._table(block, block.shares(), "Cell", stays_whole=not block.is_long)

    def _listing(self, listing: Listing, depth: int = 0) -> None:
        numbering = add_numbering(self.file, listing.start, depth)
        for item in listing.items:
            if isinstance(item, Listing):
                self._listing(item, depth + 1)
            else:
                marks = self.paragraph(item, "List Paragraph")._p.get_or_add_pPr().get_or_add_numPr()
                marks.get_or_add_ilvl().val, marks.get_or_add_numId().val = 0, numbering

    def _formula(self, formula: Formula) -> None:
        self.paragraph(formula.title, "Equation title")
        table = self._empty_table((0.17, 0.83), sides=())

        def row(label: str, line: Line = (), text: Text = "") -> None:
            added = table.add_row()
            added._tr.get_or_add_trPr().append(word_element("cantSplit"))
            first, second = added.cells
            write_text(self._styled(first.paragraphs[0], "Equation label"), label)
            write_text(self._styled(second.paragraphs[0], "Equation" if line else "Equation legend"), text)
            for count, part in enumerate(wrapped(line, self._math_width) if line else ()):
                paragraph = (
                    self._styled(second.add_paragraph(), "Equation") if count else second.paragraphs[0]
                )
                paragraph.paragraph_format.left_indent = Mm(6) if count else None
                paragraph._p.append(office_math(part))
            if line:
                first.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.CENTER

        if formula.in_symbols:
            row("Equation", formula.in_symbols)
        if formula.legend:
            row("Where", text=formula.legend)
        for working in formula.workings:
            row(*working)
        self.paragraph(formula.note, "Equation note" if formula.note else "After table")

    def _box(self, box: Box) -> None:
        framed = Table("", (box.title, ""), box.rows)
        table = self._table(framed, (0.26, 0.74), "Box", sides=FRAME, stays_whole=not box.is_long)
        table.cell(0, 0).merge(table.cell(0, 1))

    def _empty_table(self, shares: Sequence[float], sides: Sequence[str]) -> WordTable:
        table = self.file.add_table(0, len(shares))
        table.autofit = False
        for column, share in zip(table.columns, shares, strict=True):
            column.width = Mm(share * TEXT_WIDTH_MM)
        borders, margins = word_element("tblBorders"), word_element("tblCellMar")
        borders.extend(word_element(side, val="single", sz="4", color="C9D2D3") for side in sides)
        margins.extend(word_element(side, w="60", type="dxa") for side in ("left", "right"))
        layout = table._tbl.tblPr.find(qn("w:tblLayout"))
        layout.addprevious(borders)
        layout.addnext(margins)
        return table

    def _table(
        self,
        block: Table,
        shares: Sequence[float],
        style: str,
        *,
        stays_whole: bool,
        sides: Sequence[str] = RULES,
    ) -> WordTable:
        table = self._empty_table(shares, sides)
        size = (
            Pt(int(STYLES[style][0] * block.scale * 2) / 2) if style == "Cell" and block.scale < 1 else None
        )
        rows = [block.header, *block.rows] if block.header else block.rows
        for number, texts in enumerate(rows):
            row, is_header = table.add_row(), bool(block.header) and number == 0
            if sum(len(plain_text(text)) for text in texts) < 500:
                row._tr.get_or_add_trPr().append(word_element("cantSplit"))
            if is_header:
                row._tr.get_or_add_trPr().append(word_element("tblHeader"))
            for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                paragraph = self._styled(cell.paragraphs[0], style)
                write_text(
                    paragraph, text, bold=is_header or (block.ends_in_total and number == len(rows) - 1)
                )
                for run in paragraph.runs if size else ():
                    run.font.size = size
                if column in block.figures:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                elif column - 1 in block.figures:
                    paragraph.paragraph_format.left_indent = Mm(1.5)
                if is_header or (stays_whole and number < len(rows) - 1):
                    paragraph.paragraph_format.keep_with_next = True
                if is_header:
                    shading = word_element("shd", val="clear", color="auto", fill="EEF1F1")
                    cell._tc.get_or_add_tcPr().extend([shading, word_element("vAlign", val="bottom")])
        # Word joins two tables unless something stands between them.
        self.paragraph("", "After table")
        return table


def as_word(document: Document, progress: Progress | None = None) -> bytes:
    document, writer = document.as_printed(), WordWriter()
    about = writer.file.core_properties
    about.title, about.author, about.comments = document.running_title, "", ""
    about.created = about.modified = document.dated
    writer.page(document)
    writer.paragraph(document.title, "Title")
    writer.paragraph(document.project, "Subtitle")
    writer.paragraph(document.subject, "Subject")
    for block in document.cover:
        writer.block(block)
    writer.contents([block for block in document.body if isinstance(block, Heading) and block.level <= 2])
    for block in document.body_with(progress):
        writer.block(block)
    return packed(writer.file)


def packed(file: WordFile) -> bytes:
    saved, output = io.BytesIO(), io.BytesIO()
    file.save(saved)
    # The zip is packed again without the time of day, so that the same document gives the same bytes.
    with zipfile.ZipFile(saved) as dated, zipfile.ZipFile(output, "w") as undated:
        for name in dated.namelist():
            undated.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED)
    return output.getvalue()
