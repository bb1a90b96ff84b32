"""A narrative's Markdown becomes blocks of the document model. No writer ever sees the markup."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from markdown_it.tree import SyntaxTreeNode

from cdmportal.reports.documents.document import Heading, Listing, Paragraph, Picture, Printable, Table
from cdmportal.reports.documents.text import Fragment, Style, Text, on_lines, plain_text, rich_text
from cdmportal.reports.services.markdown import parse, picture_name

FIGURE = re.compile(r"[-−–+±(]?[\d.,' ]*\)? ?%?")
EMPHASES: dict[frozenset[str], Style] = {
    frozenset(): "",
    frozenset({"em"}): "italic",
    frozenset({"strong"}): "bold",
    frozenset({"em", "strong"}): "bold italic",
}


@dataclass(frozen=True)
class _Reader:
    pictures: Mapping[str, str]

    def text(self, node: SyntaxTreeNode, marks: frozenset[str] = frozenset()) -> list[Fragment]:
        """Return the words of a node, without its pictures."""
        parts: list[Fragment] = []
        for child in node.children:
            if child.type in ("softbreak", "hardbreak"):
                parts.append(Fragment("\n"))
            elif child.type == "text":
                parts += rich_text([Fragment(child.content, EMPHASES[marks])])
            elif child.type == "inline":
                parts += self.text(child)
            elif child.type != "image" and parts and re.search(r"[\w)]$", parts[-1].text):
                # The stars in 3*4*5 multiply.
                sign = Fragment(child.markup, EMPHASES[marks])
                parts += [sign, *self.text(child, marks), sign]
            elif child.type != "image":
                parts += self.text(child, marks | {child.type})
        return parts

    def listing(self, node: SyntaxTreeNode) -> Listing:
        items: list[Text | Listing] = []
        for item in node.children:
            lines = [self.text(part) for part in item.children if part.type in ("paragraph", "heading")]
            items.append(on_lines(*lines))
            items += [self.listing(part) for part in item.children if part.type.endswith("_list")]
        return Listing(items, int(node.attrs.get("start", 1)) if node.type == "ordered_list" else None)

    def table(self, node: SyntaxTreeNode) -> Table:
        header, *rows = (
            [self.text(cell) for cell in row.children] for part in node.children for row in part.children
        )
        headings = node.children[0].children[0].children
        figures = [
            column
            for column, heading in enumerate(headings)
            if "right" in str(heading.attrs.get("style"))
            or (column and rows and all(FIGURE.fullmatch(plain_text(row[column])) for row in rows))
        ]
        return Table("", header, rows, figures)

    def blocks(self, node: SyntaxTreeNode) -> list[Printable]:
        """Return a block of the text. Its pictures follow it, as do any tables within a list."""
        blocks: list[Printable] = []
        if node.type == "heading":
            blocks.append(Heading(plain_text(self.text(node)), 3))
        elif node.type.endswith("_list"):
            blocks.append(self.listing(node))
        elif node.type == "paragraph" and plain_text(words := self.text(node)).strip():
            while not words[-1].text.strip():
                words.pop()
            blocks.append(Paragraph(words))
        for inner in node.walk():
            if inner.type == "table":
                blocks.append(self.table(inner))
            elif inner.type == "image":
                blocks.append(Picture(plain_text(self.text(inner)), self.pictures[picture_name(inner)]))
        return blocks


def markdown_blocks(text: str, pictures: Mapping[str, str]) -> list[Printable]:
    """Return the blocks of a text that has been checked. `pictures` has the SHA-256 of each by its name."""
    return [block for node in parse(text).children for block in _Reader(pictures).blocks(node)]
