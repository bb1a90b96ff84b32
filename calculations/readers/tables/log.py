"""Collect what the user must be told about the files that are being read."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from calculations.common.problems import Problems


@dataclass
class ParseLog:
    """The problems and notes of some files. A problem stops a file from being used, and a note becomes a warning."""

    problems: Problems = field(default_factory=Problems)
    notes: list[str] = field(default_factory=list)

    def add_notes(self, notes: Iterable[str]) -> None:
        self.notes += [note for note in dict.fromkeys(notes) if note not in self.notes]
