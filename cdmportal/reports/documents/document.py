"""A report, described once. `pdf` and `word` render it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

from calculations.rendering.mathml import symbol_parts
from cdmportal.core.charts import UNPRINTABLE, Spec

# In the pixels of a chart, and in millimetres on the page.
CHART_WIDTH, TEXT_WIDTH_MM = 780, 170
NO_FORM = (
    "This document was made by cdmportal from a stored calculation. It is not a form of the UNFCCC, "
    "and the UNFCCC has not endorsed it."
)


class Piece(NamedTuple):
    text: str
    style: Literal["", "sub", "sup", "bold", "muted", "gap"] = ""


# Always plain text, never markup.
Text = str | Sequence[Piece]


def pieces(*texts: Text) -> list[Piece]:
    found = (it for text in texts for it in ([Piece(text)] if isinstance(text, str) else text))
    return [Piece(UNPRINTABLE.sub(" ", text.replace("\r\n", "\n")), style) for text, style in found if text]


def plain(text: Text) -> str:
    return "".join(piece.text for piece in pieces(text))


def symbol(name: str) -> list[Piece]:
    base, subscript = symbol_parts(name)
    return pieces(base, [Piece(subscript, "sub")])


def bold(text: str) -> list[Piece]:
    return [Piece(text, "bold")]


def muted(text: str) -> list[Piece]:
    return [Piece(text, "muted")]


def gap(what: str) -> list[Piece]:
    """Stands where the user has written nothing."""
    return [Piece(f"[To be completed: {what}]", "gap")]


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
    """Labels, each with its value."""

    rows: Sequence[tuple[Text, Text]]


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    # The columns of figures, which are aligned right.
    figures: Sequence[int] = ()
    ends_in_total: bool = False

    @property
    def is_long(self) -> bool:
        """A short table stays on one page."""
        return len(self.rows) > 8 or sum(len(plain(it)) for row in self.rows for it in row) > 800

    def shares(self) -> list[float]:
        """Each column's part of the width: room for its longest word, and the rest by how much it has to say."""
        least, wanted = [], []
        for number, heading in enumerate(self.header):
            cells = [plain(row[number]) for row in self.rows]
            words = [word for text in (plain(heading), *cells) for word in text.split()]
            longest = max((len(line) for text in cells for line in text.split("\n")), default=0)
            unbroken = longest if number in self.figures or longest <= 12 else 0
            least.append(max(unbroken, min(max(map(len, words), default=1), 18)) + 3)
            wanted.append(max(least[-1], min(longest, 70) + 3, min(len(plain(heading)), 16)))
        room = 116  # characters in a line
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


@dataclass(frozen=True)
class Document:
    title: str
    project: str
    subject: str
    is_draft: bool
    # Of what it reports, not of printing: the same content gives the same file.
    dated: datetime
    cover: Sequence[Block]
    body: Sequence[Block]

    @property
    def running_title(self) -> str:
        name = self.project if len(self.project) <= 50 else f"{self.project[:49]}…"
        return plain(f"{self.title} · {name} · {self.subject}")


def prose(text: str, what: str) -> Blocks:
    """What the user wrote, or a gap that says what belongs there."""
    paragraphs = [it.strip() for it in re.split(r"\n\s*\n", text) if it.strip()]
    yield from map(Paragraph, paragraphs or [gap(what)])


def table_or(
    empty: Text,
    caption: str,
    header: Sequence[Text],
    rows: Iterable[Sequence[Text]],
    figures: Sequence[int] = (),
) -> Block:
    found = list(rows)
    return Table(caption, header, found, figures) if found else Paragraph(empty)
