"""Reports print an equation as one line of text. It is made from the MathML elements, so the two agree."""

from typing import Literal

from calculations.rendering.mathml import CONDITION, EM, EN, Element

# A fragment is some text, and whether it is lowered or raised.
Fragment = tuple[str, Literal["", "sub", "sup"]]
SUMS = {"+", "−", ">", "≤", "±"}
# Numbers have commas of their own, so semicolons separate a function's arguments.
SPACED = {sign: f" {sign} " for sign in ("=", "×", *SUMS)} | {",": "; "}


def linear(element: Element) -> list[Fragment]:
    tag, children = element.tag, element.children
    if tag == "mfrac":
        top, bottom = children
        return [*_bracketed(top, _is_sum(top)), (" / ", ""), *_bracketed(bottom, _is_compound(bottom))]
    if tag in ("msub", "msup"):
        base, script = children
        script_text = "".join(text for text, _ in linear(script))
        return [*_bracketed(base, _is_compound(base)), (script_text, "sub" if tag == "msub" else "sup")]
    if len(children) == 2 and children[0].text == "∑":
        return [("Σ", ""), *_bracketed(children[1], needed=True)]
    if not children:
        text = element.text.replace(EM, " ").replace(EN, " ")
        return [(SPACED.get(text, text) if tag == "mo" else text, "")]
    fragments: list[Fragment] = []
    for child, following in zip(children, [*children[1:], Element("")], strict=True):
        # Some people read a / b × c as a / (b × c).
        fragments += _bracketed(child, child.tag == "mfrac" and following.text == "×")
        fragments += [("; ", "")] if following.tag == "mtr" else []
    return fragments


def _is_sum(row: Element) -> bool:
    return any(
        child.attributes == CONDITION or (child.tag == "mo" and child.text in SUMS) for child in row.children
    )


def _is_compound(row: Element) -> bool:
    return len(row.children) > 1 or any(child.tag == "mfrac" for child in row.children)


def _bracketed(element: Element, needed: bool) -> list[Fragment]:
    return [("(", ""), *linear(element), (")", "")] if needed else linear(element)
