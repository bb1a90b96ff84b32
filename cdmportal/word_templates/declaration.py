"""The types that declare a template's placeholders: values, lists of rows, and sections of the report."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from cdmportal.reports.documents.document import Document
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.text import Text

HEADING_NUMBER = re.compile(r"(?:Annex \d+\.|[A-Z\d]+\.\d*) ")


@dataclass(frozen=True)
class Report:
    """The portal's own report, with what it was made from."""

    document: Document
    data: ReportData
    # This numbers its monitoring or crediting period from 1. A verifier's report has none.
    number: int


@dataclass(frozen=True)
class Value:
    name: str
    meaning: str
    example: str
    get: Callable[[Report], Text]


@dataclass(frozen=True)
class Rows:
    name: str
    meaning: str
    columns: Sequence[str]
    get: Callable[[Report], Iterable[Sequence[Text]]]


def title_of(heading: str) -> str:
    """Return a heading without its number."""
    return heading[match.end() :] if (match := HEADING_NUMBER.match(heading)) else heading


@dataclass(frozen=True)
class Section:
    """A heading of the portal's own report. One without a name only leads to the sections below it."""

    name: str
    heading: str
    # A validation report has this heading in its place.
    of_validation: str = ""
    # Not every report has it.
    is_optional: bool = False

    @property
    def title(self) -> str:
        return title_of(self.heading)

    @property
    def level(self) -> int:
        return 2 if re.match(r"[A-Z\d]+\.\d", self.heading) else 1

    def is_headed(self, heading: str, level: int) -> bool:
        return level == self.level and title_of(heading) in (self.title, title_of(self.of_validation))


# These two are not below a heading.
COVER = Section("cover", "The table of facts on the cover")
EVERYTHING = Section("everything", "All sections with their headings")


@dataclass(frozen=True)
class Placeholders:
    values: Sequence[Value]
    lists: Sequence[Rows]
    outline: Sequence[Section]

    @property
    def sections(self) -> list[Section]:
        return [COVER, *(section for section in self.outline if section.name), EVERYTHING]
