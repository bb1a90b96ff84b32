"""These functions write the small parts of a Word file: runs of text, fields, and the marks of lists."""

from docx.document import Document as WordFile
from docx.enum.text import WD_COLOR_INDEX
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import RGBColor
from docx.text.paragraph import Paragraph as WordParagraph

from cdmportal.core import charts
from cdmportal.reports.documents.text import Text, rich_text


def word_element(tag: str, **attributes: str) -> BaseOxmlElement:
    return OxmlElement(f"w:{tag}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def rgb(code: str) -> RGBColor:
    return RGBColor.from_string(code[1:].upper())


def write_text(paragraph: WordParagraph, text: Text, *, bold: bool = False) -> WordParagraph:
    for words, style, _ in rich_text(text):
        run = paragraph.add_run(words)
        if bold or "bold" in style:
            run.bold = True
        if "italic" in style:
            run.italic = True
        if style in ("sub", "sup"):
            setattr(run.font, "subscript" if style == "sub" else "superscript", True)
        elif style == "muted":
            run.font.color.rgb = rgb(charts.MUTED)
        elif style == "gap":
            run.italic, run.font.highlight_color = True, WD_COLOR_INDEX.YELLOW
    return paragraph


def field_mark(paragraph: WordParagraph, kind: str) -> None:
    paragraph.add_run().element.append(word_element("fldChar", fldCharType=kind))


def begin_field(paragraph: WordParagraph, code: str) -> None:
    instruction = word_element("instrText")
    instruction.text = code
    field_mark(paragraph, "begin")
    paragraph.add_run().element.append(instruction)
    field_mark(paragraph, "separate")


def add_numbering(file: WordFile, start: int | None, depth: int) -> int:
    """Define the marks of one list, so that its numbers start anew, and return the definition's id."""
    definitions = file.part.numbering_part.element
    number = 1 + max(map(int, definitions.xpath("./w:abstractNum/@w:abstractNumId")))
    level, layout = word_element("lvl", ilvl="0"), word_element("pPr")
    layout.append(word_element("ind", left=str(420 + 340 * depth), hanging="340"))
    form, mark = ("bullet", "•") if start is None else ("decimal", "%1.")
    first = word_element("start", val=str(1 if start is None else start))
    level.extend([first, word_element("numFmt", val=form), word_element("lvlText", val=mark), layout])
    definition = word_element("abstractNum", abstractNumId=str(number))
    definition.append(level)
    definitions.xpath("./w:abstractNum")[-1].addnext(definition)
    return int(definitions.add_num(number).numId)
