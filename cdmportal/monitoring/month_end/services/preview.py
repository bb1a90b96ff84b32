"""What a month-end job was asked, and the preview that it leaves. Both are kept with the job."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import msgspec
from django.db import models

from calculations.common.periods import Span
from calculations.common.problems import Problem
from calculations.readers.monitoring.file_marks import Marks
from cdmportal.core import files
from cdmportal.monitoring.services.plausibility import NewOutput
from cdmportal.monitoring.services.uploads.drafts import RequestedFile
from cdmportal.monitoring.services.uploads.known_files import Destination


@dataclass(frozen=True)
class DroppedFile:
    name: str
    sha256: str


@dataclass(frozen=True)
class Choice:
    """The user's answer about a file or a part of one. Without a destination, it is left out or divided."""

    destination: Destination | None = None
    by_sheet: bool = False
    # Such files are always this project's, whichever other project has had one like them.
    is_exclusive: bool = False


@dataclass(frozen=True)
class Arguments:
    files: Sequence[DroppedFile]
    # The answers, by the keys of their parts.
    choices: Mapping[str, Choice] = field(default_factory=dict)
    # For saving: the hash of the preview that was shown, the indexes of the entries to save, and the reason.
    shown: str = ""
    to_save: Sequence[int] = ()
    reason: str = ""
    # This is the hash of the preview that the finished job has stored.
    review: str = ""


@dataclass(frozen=True)
class Placement:
    """A file or a part of one, with the project that it goes to and the evidence for that."""

    key: str
    file: DroppedFile
    # It names the sheet or the rows, and is empty for a whole file.
    part: str
    destination: Destination | None
    # Why it goes there, or why we ask.
    evidence: str
    marks: Marks
    choice: Choice | None = None
    # The project that the question's field starts with.
    suggestion: Destination | None = None
    # While it has no project, something points to each of these.
    candidates: Sequence[Destination] = ()
    is_contested: bool = False
    may_be_divided: bool = False
    # Its sheets are named after different projects.
    seems_divided: bool = False
    # This is a sign that it belongs to another project.
    doubt: str = ""

    def __str__(self) -> str:
        return f"{self.file.name}, {self.part}" if self.part else self.file.name


class State(models.TextChoices):
    """The states of an entry, in the order in which they are listed."""

    PROBLEM = "problem", "Has problems"
    QUESTION = "question", "Needs an answer"
    LOCKED = "locked", "Locked"
    READY = "ready", "Ready"
    SAVED = "saved", "Saved"
    UNCHANGED = "unchanged", "Nothing new"

    @property
    def tone(self) -> str:
        tones = {State.PROBLEM: "error", State.QUESTION: "error", State.LOCKED: "error", State.SAVED: "good"}
        return "accent" if self == State.READY else tones.get(self, "")


@dataclass(frozen=True, kw_only=True)
class Entry:
    """Some files that one project saves together, or not at all."""

    destination: Destination
    placements: Sequence[Placement]
    files: Sequence[RequestedFile]
    state: State
    # This is the address of the entry's own screen, where its columns are mapped.
    url: str
    draft_id: int | None = None
    # This is the hash of a series' stored preview.
    series: str = ""
    days: Span | None = None
    # It says what would be saved or, later, what was.
    summary: str = ""
    replaced: int = 0
    since: date = date.max
    output: NewOutput | None = None
    problems: Sequence[Problem] = ()
    warnings: Sequence[str] = ()
    # These are reasons to look first, such as signs that the data are another project's.
    # An entry that has any is saved only if the user ticks it.
    doubts: Sequence[str] = ()
    # Two entries with the same digest bring the same values.
    values_digest: str = ""

    @property
    def is_ready(self) -> bool:
        return self.state == State.READY

    @property
    def is_ticked(self) -> bool:
        return self.is_ready and not self.doubts


@dataclass(frozen=True)
class MonthEndPreview:
    entries: Sequence[Entry]
    unmatched: Sequence[Placement]
    # These are about the files that were left out, because they cannot be read or would have passed the limits.
    problems: Sequence[Problem] = ()
    # The projects that have had files before, and have none here.
    absent: Sequence[int] = ()

    def store(self) -> str:
        return files.put_json(msgspec.to_builtins(self))

    @classmethod
    def load(cls, sha256: str) -> "MonthEndPreview":
        return msgspec.convert(files.get_json(sha256), cls)

    @property
    def placements(self) -> list[Placement]:
        return [*self.unmatched, *(placement for entry in self.entries for placement in entry.placements)]
