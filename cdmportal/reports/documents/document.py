"""A report is described once, as a list of blocks. The modules `pdf` and `word` render that description."""

import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple, TypeVar

from PIL import Image

from calculations.common.periods import Span
from calculations.engine.calculate import Progress
from calculations.engine.ledger import TONNES
from calculations.rendering.notation import Line
from cdmportal.core import charts, files
from cdmportal.core.figures import unit_text
from cdmportal.reports.documents.text import Gap, Text, gap, plain_text, without_gaps

# A chart is drawn so many pixels wide, and then scaled to the page.
CHART_WIDTH = 780
TEXT_WIDTH_MM, TALLEST_CHART_MM = 170, 215
# A small picture is not enlarged beyond the size that it has on a screen.
MM_PER_PIXEL = 25.4 / 96
# A line of a table holds so many characters at the usual size.
LINE_CHARACTERS, LONGEST_WORD, SMALLEST_SCALE = 116, 18, 0.75
Column = TypeVar("Column")


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: Text
    style: Literal["body", "note", "notice"] = "body"
    # An introduction is not left at the foot of a page without what it introduces.
    introduces: bool = False

    @property
    def stays_with_next(self) -> bool:
        return self.introduces or plain_text(self.text).endswith(":")


@dataclass(frozen=True)
class Facts:
    """Each row is a label and its value."""

    rows: Sequence[tuple[Text, Text]]

    @property
    def is_long(self) -> bool:
        """Return whether the rows may break across pages."""
        return sum(_lines(value) for _, value in self.rows) > 10


@dataclass(frozen=True)
class Box:
    """A box frames the facts about one subject, such as a parameter, under its title."""

    title: Text
    rows: Sequence[tuple[Text, Text]]

    @property
    def is_long(self) -> bool:
        """Return whether the box may break across pages."""
        return sum(_lines(value) for _, value in self.rows) > 24


def _lines(text: Text) -> int:
    return sum(len(line) // 85 + 1 for line in plain_text(text).split("\n"))


@dataclass(frozen=True)
class Listing:
    """A listing has bullets, or numbers from `start`. One that is an item of another is indented."""

    items: Sequence["Text | Listing"]
    start: int | None = None

    def with_texts(self, change: Callable[[Text], Text]) -> "Listing":
        items = [
            item.with_texts(change) if isinstance(item, Listing) else change(item) for item in self.items
        ]
        return replace(self, items=items)


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    # These columns hold figures, and are aligned right.
    figures: Sequence[int] = ()
    ends_in_total: bool = False

    @classmethod
    def of_figures(cls, caption: str, header: Sequence[Text], rows: Sequence[Sequence[Text]]) -> "Table":
        """Return a table whose first column has labels, and whose others have figures."""
        return cls(caption, header, rows, range(1, len(header)))

    def or_else(self, text: Text) -> "Table | Paragraph":
        """Return the table, or a paragraph of this text if it has no rows."""
        return self if self.rows else Paragraph(text)

    @property
    def is_long(self) -> bool:
        """Return whether the table may break across pages."""
        return len(self.rows) > 13 or sum(len(plain_text(cell)) for row in self.rows for cell in row) > 800

    @cached_property
    def _widths(self) -> tuple[list[int], list[int]]:
        """The characters that each column needs for its longest word, and those that it would like."""
        least, wanted = [], []
        for number, heading in enumerate(self.header):
            cells = [plain_text(row[number]) for row in self.rows]
            words = [word for text in (plain_text(heading), *cells) for word in text.split()]
            longest = max((len(line) for text in cells for line in text.split("\n")), default=0)
            unbroken = longest if number in self.figures or longest <= 12 else 0
            # A heading's second line is its unit.
            unbroken = max(unbroken, min(len(plain_text(heading).partition("\n")[2]), 10))
            least.append(max(unbroken, min(max(map(len, words), default=1), LONGEST_WORD)) + 3)
            wanted.append(max(least[-1], min(longest, 70) + 3, min(len(plain_text(heading)), 16)))
        return least, wanted

    @property
    def scale(self) -> float:
        """The size of the text against the usual one. A crowded table gets smaller text."""
        return max(SMALLEST_SCALE, min(1, LINE_CHARACTERS / max(1, sum(self._widths[0]))))

    @property
    def longest_word(self) -> int:
        """A word of more characters than this may not fit its column, so it can be broken anywhere."""
        room = LINE_CHARACTERS / SMALLEST_SCALE / max(1, sum(self._widths[0]))
        return LONGEST_WORD if room >= 1 else max(1, int(min(self._widths[0]) * room) - 3)

    def shares(self) -> list[float]:
        """Return each column's share of the width. Its longest word fits, and longer texts get more."""
        (least, wanted), room = self._widths, LINE_CHARACTERS
        widths, columns = list(map(float, least)), range(len(least))
        weights = {
            column: 1
            + (column not in self.figures) * math.sqrt(sum(len(plain_text(row[column])) for row in self.rows))
            for column in columns
        }
        # The columns that need little are served first, so that a short name is not broken beside a long text.
        for column in sorted(columns, key=lambda column: (wanted[column] - least[column]) / weights[column]):
            fair = max(0, room - sum(widths)) * weights[column] / sum(weights.values())
            widths[column] = min(wanted[column], least[column] + fair)
            del weights[column]
        # A few short columns of figures are not spread over the page, where the eye would lose the row.
        is_small = sum(widths) < room / 2 and len(self.figures) >= len(widths) - 1
        return [width / sum(widths) * (0.6 if is_small else 1) for width in widths]


def even_groups(columns: Sequence[Column], most: int) -> Iterator[Sequence[Column]]:
    """Share the columns of a wide table among several, so that the last is not left with only one."""
    count = math.ceil(len(columns) / most)
    ends = [math.ceil(len(columns) * number / count) for number in range(1, count + 1)]
    return (columns[start:end] for start, end in pairwise([0, *ends]))


class Working(NamedTuple):
    """A working is an equation with the values of the days or the subject that its label names."""

    label: str
    line: Line


@dataclass(frozen=True)
class Formula:
    title: Text
    in_symbols: Line
    legend: Text = ""
    workings: Sequence[Working] = ()
    note: Text = ""


@dataclass(frozen=True)
class Chart:
    caption: str
    spec: charts.Spec

    @classmethod
    def of_bars(cls, caption: str, values: Mapping[Span, float | None], unit: str = TONNES) -> "Chart":
        """Return a chart with one bar for each period."""
        rows = [{"period": str(span), "series": caption, "value": value} for span, value in values.items()]
        spec = charts.bars(rows, {caption: charts.ACCENT}, CHART_WIDTH, unit=unit_text(unit), height=180)
        return cls(caption, spec)

    @property
    def svg(self) -> str:
        return charts.as_svg(self.spec, CHART_WIDTH)

    @property
    def png(self) -> bytes:
        return charts.as_png(self.spec, CHART_WIDTH)

    @property
    def width_mm(self) -> float:
        """Return the width at which the chart fits the page."""
        tag = self.svg[:500]
        width, height = (float(re.findall(rf'\b{side}="([\d.]+)"', tag)[0]) for side in ("width", "height"))
        return min(TEXT_WIDTH_MM, TALLEST_CHART_MM * width / height)


@dataclass(frozen=True)
class Picture:
    """A picture is a stored PNG or JPEG file, which is read only when the document is written."""

    caption: str
    sha256: str

    @cached_property
    def data(self) -> bytes:
        return files.get(self.sha256)

    @property
    def width_mm(self) -> float:
        width, height = Image.open(io.BytesIO(self.data)).size
        return min(TEXT_WIDTH_MM, TALLEST_CHART_MM * width / height, width * MM_PER_PIXEL)


@dataclass(frozen=True)
class Deferred:
    """These blocks need the monitoring data or the graph, so they are made only when the document is written.

    Whoever only looks for gaps reads the `outline`, which must have all of theirs.
    """

    write: Callable[[], Iterable["Block"]]
    outline: Sequence["Block"] = ()

    @cached_property
    def blocks(self) -> list["Printable"]:
        return written_out(self.write())


Printable = Heading | Paragraph | Listing | Facts | Box | Table | Formula | Chart | Picture
Block = Printable | Deferred
Blocks = Iterator[Block]


def written_out(blocks: Iterable[Block]) -> list[Printable]:
    return [part for block in blocks for part in (block.blocks if isinstance(block, Deferred) else [block])]


def _with_texts(block: Printable, change: Callable[[Text], Text]) -> Printable:
    """Return the block with a change made to each text that can hold a gap."""
    if isinstance(block, Paragraph):
        return replace(block, text=change(block.text))
    if isinstance(block, Listing):
        return block.with_texts(change)
    if isinstance(block, Facts | Box):
        return replace(block, rows=[(change(label), change(value)) for label, value in block.rows])
    if isinstance(block, Table):
        return replace(block, rows=[list(map(change, row)) for row in block.rows])
    return block


def as_final(blocks: Iterable[Block]) -> list[Block]:
    """Return the blocks with "Not given" in place of each gap."""
    return [_with_texts(block, without_gaps) for block in written_out(blocks)]


def gaps_in(blocks: Iterable[Block]) -> list[Gap]:
    """Return each gap once, in the order in which a reader meets them."""
    found: list[Gap] = []

    def collect(text: Text) -> Text:
        if not isinstance(text, str):
            found.extend(part.gap for part in text if part.gap)
        return text

    for block in blocks:
        if isinstance(block, Deferred):
            found += gaps_in(block.outline)
        else:
            _with_texts(block, collect)
    return list(dict.fromkeys(found))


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

    @property
    def gaps(self) -> list[Gap]:
        return gaps_in([*self.cover, *self.body])

    def as_printed(self) -> "Document":
        """Return the document as a writer prints it. Only a draft shows its gaps as such."""
        prepared = written_out if self.is_draft else as_final
        return replace(self, cover=[*prepared(self.cover)], body=[*prepared(self.body)])

    def body_with(self, progress: Progress | None) -> Iterator[Printable]:
        """Yield the body's blocks, and report the progress before each. `progress` may raise to stop the work."""
        for done, block in enumerate(body := written_out(self.body)):
            if progress:
                progress(done / len(body), "Drawing the charts and setting the pages")
            yield block


def prose(text: str, what: str, url: str = "", subject: str = "") -> Iterator[Paragraph]:
    """Yield the paragraphs that the user wrote, or a gap that says what belongs there."""
    paragraphs = [part.strip() for part in re.split(r"\n\s*\n", text) if part.strip()]
    yield from map(Paragraph, paragraphs or [gap(what, url, subject)])
