"""Find the placeholders of a Word file, and undo what Word does to typed text. This runs in the sandbox."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement as Element

# An opening mark without its closing one matches up to the paragraph's end, and is then reported.
TAG = re.compile(r"\{\{.*?(?:\}\}|$)|\{%.*?(?:%\}|$)|\{#.*?(?:#\}|$)", re.DOTALL)
PARTS = re.compile(r"(\{[{%])-?(?:(p|r|tr|tc)\s)?(.*?)-?([}%]\})", re.DOTALL)
AS_TYPED = str.maketrans(
    dict.fromkeys("“”„«»", '"')
    | dict.fromkeys("‘’‚", "'")
    | dict.fromkeys("\N{NO-BREAK SPACE}\n", " ")
    | dict.fromkeys("\N{SOFT HYPHEN}\N{ZERO WIDTH SPACE}", "")
)
# While Jinja runs, these two stand for every brace that is not part of a checked placeholder.
HIDDEN_BRACES = "\ufdd0\ufdd1"
HIDE = str.maketrans("{}", HIDDEN_BRACES)
# This attribute marks the paragraph whose place a section of the report takes.
SECTION_MARK = "cdmportal-section"
SECTION = re.compile(r"sections\.(\w+)")


@dataclass(frozen=True)
class Tag:
    # This is the placeholder as its author sees it.
    typed: str
    # This is the same for Jinja, without the word that says whether it stands for a paragraph, a row or a cell.
    source: str
    replaces: str
    paragraph: Element
    run: Element

    @property
    def is_closed(self) -> bool:
        return bool(self.source)

    @property
    def keyword(self) -> str:
        return "".join(self.source[2:-2].split()[:1]) if self.source.startswith("{%") else ""

    @property
    def section(self) -> str:
        match = SECTION.fullmatch(self.source[2:-2].strip()) if self.source.startswith("{{") else None
        return match[1] if match else ""

    @property
    def written(self) -> str:
        """The placeholder as docxtpl gets it. A section is not its business."""
        return "" if self.section else f"{self.source[:2]}{self.replaces}{self.source[2:]}"

    @property
    def holder(self) -> Element | None:
        """The element that the placeholder takes the place of: its paragraph, row or cell, or else its run."""
        if self.replaces in ("tr", "tc"):
            return next(self.paragraph.iterancestors(qn(f"w:{self.replaces}")), None)
        return self.paragraph if self.replaces or self.section else self.run


def _own_texts(paragraph: Element) -> list[Element]:
    """Return a paragraph's texts, without those of a text box inside it."""
    return [text for text in paragraph.iter(qn("w:t")) if next(text.iterancestors(qn("w:p"))) is paragraph]


def _tag(typed: str, paragraph: Element, run: Element) -> Tag:
    match = PARTS.fullmatch(typed.translate(AS_TYPED))
    if not match or match[1] + match[4] not in ("{{}}", "{%%}"):
        return Tag(typed, "", "", paragraph, run)
    opening, replaces, body, closing = match.groups("")
    replaces = replaces if opening == "{%" and replaces != "r" else ""
    return Tag(typed, f"{opening} {body.strip()} {closing}", replaces, paragraph, run)


def _joined(paragraph: Element) -> Iterator[Tag]:
    """Move each placeholder whole into the run in which it begins, so that it takes that run's look."""
    texts = _own_texts(paragraph)
    whole = "".join(text.text or "" for text in texts)
    if "{" not in whole and "}" not in whole:
        return
    ends = list(accumulate(len(text.text or "") for text in texts))
    letters = list(whole.translate(HIDE))
    for match in TAG.finditer(whole):
        written = ""
        if not (match[0].startswith("{#") and match[0].endswith("#}")):
            first = next(text for text, end in zip(texts, ends, strict=True) if end > match.start())
            yield (tag := _tag(match[0], paragraph, first.getparent()))
            written = tag.written
        letters[match.start() : match.end()] = [written, *[""] * (len(match[0]) - 1)]
    for text, start, end in zip(texts, [0, *ends], ends, strict=False):
        text.text = "".join(letters[start:end])
        text.set(qn("xml:space"), "preserve")


def prepare(root: Element) -> list[Tag]:
    """Make one part of a file ready for docxtpl, and return its placeholders in order."""
    for element in root.iter():
        # Field codes, equations and deleted text are no placeholders.
        if element.tag != qn("w:t") and not len(element) and "{" in (element.text or ""):
            element.text = element.text.translate(HIDE)
        for name, value in element.items():
            if name == SECTION_MARK:
                del element.attrib[name]
            elif "{" in value or "}" in value:
                element.set(name, value.translate(HIDE))
    tags = [tag for paragraph in root.iter(qn("w:p")) for tag in _joined(paragraph)]
    for tag in tags:
        if tag.section:
            tag.paragraph.set(SECTION_MARK, tag.section)
    return tags
