"""A report's text is a plain string, or a list of fragments that each have a style."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from calculations.rendering.mathml import symbol_parts
from cdmportal.core.charts import UNPRINTABLE

NOT_GIVEN = "Not given"
Style = Literal["", "sub", "sup", "bold", "italic", "bold italic", "muted", "gap"]


class Gap(NamedTuple):
    """A gap is something that a report needs and nobody has given. `url` is the page on which it is filled."""

    what: str
    url: str = ""
    # A list of gaps names this subject, where a report has it in the title above.
    subject: str = ""


class Fragment(NamedTuple):
    text: str
    style: Style = ""
    gap: Gap | None = None


# A text is never markup, so what users wrote cannot change the layout.
Text = str | Sequence[Fragment]


def rich_text(*texts: Text) -> list[Fragment]:
    """Join texts into one, without the characters that no document can hold."""
    parts = (part for text in texts for part in ([Fragment(text)] if isinstance(text, str) else text))
    return [
        Fragment(UNPRINTABLE.sub(" ", text.replace("\r\n", "\n")), style, gap)
        for text, style, gap in parts
        if text
    ]


def plain_text(text: Text) -> str:
    return "".join(part.text for part in rich_text(text))


def symbol(name: str) -> list[Fragment]:
    base, subscript = symbol_parts(name)
    return rich_text(base, [Fragment(subscript, "sub")])


def bold(text: str) -> list[Fragment]:
    return [Fragment(text, "bold")]


def muted(text: str) -> list[Fragment]:
    return [Fragment(text, "muted")]


def with_remark(text: Text, remark: str) -> list[Fragment]:
    """Return a text with a muted line below it, unless the remark is empty."""
    return rich_text(text, muted(remark and f"\n{remark}"))


def on_lines(*texts: Text) -> list[Fragment]:
    """Return each text that is not empty on a line of its own."""
    return rich_text(*(part for text in texts if text for part in ("\n", text)))[1:]


def gap(what: str, url: str = "", subject: str = "") -> list[Fragment]:
    """Return the highlighted text that stands in a draft where the user has written nothing."""
    return [Fragment(f"[To be completed: {what}]", "gap", Gap(what, url, subject))]


def without_gaps(text: Text) -> list[Fragment]:
    """Return a text as a final document prints it."""
    return [Fragment(NOT_GIVEN, "italic") if part.gap else part for part in rich_text(text)]
