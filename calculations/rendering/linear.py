"""An equation as one line of text with subscripts, for documents. It is read off the MathML, so the two agree."""

from dataclasses import dataclass, field
from html.parser import HTMLParser
from typing import Literal

# Some text, and whether it is lowered or raised.
Piece = tuple[str, Literal["", "sub", "sup"]]
SUMS, PRODUCTS = {"+", "−", ">", "≤", "±"}, {"×"}
# Numbers have commas of their own, so semicolons part a function's arguments.
SPACED = {it: f" {it} " for it in ("=", *SUMS, *PRODUCTS)} | {",": "; "}


@dataclass
class _Element:
    tag: str
    children: list["_Element"] = field(default_factory=list)
    text: str = ""


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.open = [_Element("mrow")]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        element = _Element("condition" if ("class", "condition") in attrs else tag)
        self.open[-1].children.append(element)
        self.open.append(element)

    def handle_endtag(self, tag: str) -> None:
        self.open.pop()

    def handle_data(self, data: str) -> None:
        self.open[-1].text += data


def linear(mathml: str) -> list[Piece]:
    parser = _Parser()
    parser.feed(mathml)
    return _pieces(parser.open[0])


def _is_sum(row: _Element) -> bool:
    return any(it.tag == "condition" or (it.tag == "mo" and it.text in SUMS) for it in row.children)


def _is_compound(row: _Element) -> bool:
    return len(row.children) > 1 or any(it.tag == "mfrac" for it in row.children)


def _bracketed(pieces: list[Piece], needed: bool) -> list[Piece]:
    return [("(", ""), *pieces, (")", "")] if needed else pieces


def _pieces(element: _Element) -> list[Piece]:
    tag, children = element.tag, element.children
    if tag == "mfrac":
        top, bottom = children
        return [
            *_bracketed(_pieces(top), _is_sum(top)),
            (" / ", ""),
            *_bracketed(_pieces(bottom), _is_compound(bottom)),
        ]
    if tag in ("msub", "msup"):
        base, script = children
        raised = "".join(text for text, _ in _pieces(script))
        return [*_bracketed(_pieces(base), _is_compound(base)), (raised, "sub" if tag == "msub" else "sup")]
    if len(children) == 2 and children[0].text == "∑":
        return [("Σ", ""), *_bracketed(_pieces(children[1]), needed=True)]
    if not children:
        text = element.text.replace("\N{EM SPACE}", " ").replace("\N{EN SPACE}", " ")
        return [(SPACED.get(text, text) if tag == "mo" else text, "")]
    pieces: list[Piece] = []
    for child, following in zip(children, [*children[1:], _Element("")], strict=True):
        # Some read a / b × c as a / (b × c).
        pieces += _bracketed(_pieces(child), child.tag == "mfrac" and following.text in PRODUCTS)
        pieces += [("; ", "")] if following.tag == "mtr" else []
    return pieces
