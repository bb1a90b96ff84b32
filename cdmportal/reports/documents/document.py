"""A report is described once, as a list of blocks. The modules `pdf` and `word` render that description."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

from calculations.rendering.mathml import symbol_parts
from cdmportal.core.charts import UNPRINTABLE, Spec

# A chart's width is in pixels, and that of the page's text in millimetres.
CHART_WIDTH, TEXT_WIDTH_MM = 780, 170
DISCLAIMER = (
    "This document was made by cdmportal from a stored calculation. It is not a form of the UNFCCC, "
    "and the UNFCCC has not endorsed it."
)


class Fragment(NamedTuple):
    text: str
    style: Literal["", "sub", "sup", "bold", "muted", "gap"] = ""


# A text is never markup, so what users wrote cannot change the layout.
Text = str | Sequence[Fragment]


def rich_text(*texts: Text) -> list[Fragment]:
    """Join texts into one, without the characters that no document can hold."""
    parts = (part for text in texts for part in ([Fragment(text)] if isinstance(text, str) else text))
    return [
        Fragment(UNPRINTABLE.sub(" ", text.replace("\r\n", "\n")), style) for text, style in parts if text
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


def gap(what: str) -> list[Fragment]:
    """Return the highlighted text that stands where the user has written nothing."""
    return [Fragment(f"[To be completed: {what}]", "gap")]


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: Text
    style: Literal["body", "note", "notice"] = "body"


@dataclass(frozen=True)
class Facts:
    """Each row is a label and its value."""

    rows: Sequence[tuple[Text, Text]]


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    # These columns hold figures, and are aligned right.
    figures: Sequence[int] = ()
    ends_in_total: bool = False

    @property
    def is_long(self) -> bool:
        """Return whether the table may break across pages."""
        return len(self.rows) > 8 or sum(len(plain_text(cell)) for row in self.rows for cell in row) > 800

    def shares(self) -> list[float]:
        """Return each column's share of the width. Its longest word fits, and longer texts get more."""
        least, wanted = [], []
        for number, heading in enumerate(self.header):
            cells = [plain_text(row[number]) for row in self.rows]
            words = [word for text in (plain_text(heading), *cells) for word in text.split()]
            longest = max((len(line) for text in cells for line in text.split("\n")), default=0)
            unbroken = longest if number in self.figures or longest <= 12 else 0
            least.append(max(unbroken, min(max(map(len, words), default=1), 18)) + 3)
            wanted.append(max(least[-1], min(longest, 70) + 3, min(len(plain_text(heading)), 16)))
        room = 116  # A line holds this many characters.
        spare = min(1, max(0, room - sum(least)) / max(1, sum(wanted) - sum(least)))
        widths = [low + spare * (high - low) for low, high in zip(least, wanted, strict=True)]
        # A few short columns of figures are not spread over the page, where the eye would lose the row.
        is_small = sum(widths) < room / 2 and len(self.figures) == len(widths) - 1
        return [width / sum(widths) * (0.6 if is_small else 1) for width in widths]


@dataclass(frozen=True)
class Formula:
    title: Text
    lines: Sequence[Text]
    note: Text = ""


@dataclass(frozen=True)
class Chart:
    caption: str
    spec: Spec


Block = Heading | Paragraph | Facts | Table | Formula | Chart
Blocks = Iterator[Block]
# This is called with the share that is done and the next step. It may raise, to stop the work.
Progress = Callable[[float, str], None]


@dataclass(frozen=True)
class Document:
    title: str
    project: str
    subject: str
    is_draft: bool
    # This is the date of the run or the submission, so that the same content gives the same file.
    dated: datetime
    cover: Sequence[Block]
    body: Sequence[Block]

    @property
    def running_title(self) -> str:
        name = self.project if len(self.project) <= 50 else f"{self.project[:49]}…"
        return plain_text(f"{self.title} · {name} · {self.subject}")

    def body_with(self, progress: Progress | None) -> Blocks:
        """Yield the body's blocks, and report the progress before each."""
        for done, block in enumerate(self.body):
            if progress:
                progress(done / len(self.body), "Drawing the charts and setting the pages")
            yield block


def prose(text: str, what: str) -> Blocks:
    """Yield the paragraphs that the user wrote, or a gap that says what belongs there."""
    paragraphs = [part.strip() for part in re.split(r"\n\s*\n", text) if part.strip()]
    yield from map(Paragraph, paragraphs or [gap(what)])


def table_or(
    empty: Text,
    caption: str,
    header: Sequence[Text],
    rows: Iterable[Sequence[Text]],
    figures: Sequence[int] = (),
) -> Block:
    """Return a table, or the text `empty` if there are no rows."""
    return Table(caption, header, body, figures) if (body := list(rows)) else Paragraph(empty)
