"""A line of mathematics is written as Office Math (OMML), which Word's equation editor can change."""

from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement

from calculations.rendering.notation import (
    Atom,
    Brackets,
    Cases,
    Fraction,
    Line,
    Part,
    Power,
    Sum,
    Symbol,
    words,
)
from cdmportal.reports.documents.text import plain_text


def _math(tag: str, *children: BaseOxmlElement, value: str | None = None) -> BaseOxmlElement:
    element = OxmlElement(f"m:{tag}", {} if value is None else {qn("m:val"): value})
    element.extend(children)
    return element


def _run(text: str, *, is_sign: bool = False) -> BaseOxmlElement:
    """Return upright text. Only a sign is left to the editor, which would take other text apart."""
    content = _math("t")
    content.text = plain_text(text)
    content.set(qn("xml:space"), "preserve")
    font = OxmlElement("w:rPr")
    font.append(OxmlElement("w:rFonts", {qn(f"w:{script}"): "Cambria Math" for script in ("ascii", "hAnsi")}))
    return _math("r", _math("rPr", _math("sty", value="p") if is_sign else _math("nor")), font, content)


def _line(tag: str, line: Line) -> BaseOxmlElement:
    # LibreOffice takes a sign with nothing before it for an error.
    if line and isinstance(first := line[0], Atom) and first.kind == "sign":
        line = (words(f"{first.text} "), *line[1:])
    return _math(tag, *map(_part, line))


def _between(opening: str, closing: str, body: BaseOxmlElement) -> BaseOxmlElement:
    return _math("d", _math("dPr", _math("begChr", value=opening), _math("endChr", value=closing)), body)


def _part(part: Part) -> BaseOxmlElement:
    match part:
        case Atom(text, kind):
            return _run(text, is_sign=kind == "sign")
        case Symbol(base, subscript):
            lowered = _math("sub", _run(subscript))
            return _math("sSub", _math("e", _run(base)), lowered) if subscript else _run(base)
        case Fraction(top, bottom):
            return _math("f", _line("num", top), _line("den", bottom))
        case Power(base, exponent):
            return _math("sSup", _line("e", base), _line("sup", exponent))
        case Sum(index, body):
            form = _math("chr", value="∑"), _math("limLoc", value="undOvr"), _math("supHide", value="1")
            return _math(
                "nary", _math("naryPr", *form), _math("sub", _run(index)), _math("sup"), _line("e", body)
            )
        case Brackets(body, marks):
            return _between(marks[0], marks[1], _line("e", body))
        case Cases(rows):
            left = _math("mcPr", _math("count", value="2"), _math("mcJc", value="left"))
            lines = (_math("mr", _line("e", value), _line("e", condition)) for value, condition in rows)
            return _between(
                "{", "", _math("e", _math("m", _math("mPr", _math("mcs", _math("mc", left))), *lines))
            )


def office_math(line: Line) -> BaseOxmlElement:
    """Return an equation that fills a paragraph, aligned left."""
    return _math("oMathPara", _math("oMathParaPr", _math("jc", value="left")), _line("oMath", line))
