"""A narrative is what the participant wrote for one monitoring report. It changes no figure.

The project file lists a TOML file for each under `narratives`. Only an import reads them.
"""

import datetime
from collections.abc import Iterator, Mapping

import msgspec

from calculations.common.problems import InputError
from calculations.readers.project.folder import Folder
from calculations.readers.project.toml_files import parse_toml

NARRATIVES_KEY = "narratives"
MOST_NARRATIVES, MOST_NARRATIVE_BYTES = 1000, 8 * 2**20


class ParameterNotes(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """These plain texts say how one parameter is monitored."""

    source: str = ""
    method: str = ""
    frequency: str = ""
    equipment: str = ""
    quality: str = ""


class NarrativeContent(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    # This is the first day of its monitoring period.
    start: datetime.date | None = None
    # After an opening balance, only the participant knows the period's number.
    number: int | None = None
    # The parts with these keys are in Markdown. The others are plain text, as all were in release 0.1.0.
    markdown: list[str] = []
    texts: dict[str, str] = {}
    parameters: dict[str, ParameterNotes] = {}
    # Each picture that the texts name has its SHA-256 in the portal, and its path in a project file.
    pictures: dict[str, str] = {}


def read_narratives(document: Mapping[str, object], folder: Folder) -> Iterator[tuple[str, NarrativeContent]]:
    """Yield the path and the content of each narrative that a project file lists."""
    paths = document.get(NARRATIVES_KEY, [])
    if (
        not isinstance(paths, list)
        or len(paths) > MOST_NARRATIVES
        or not all(isinstance(path, str) for path in paths)
    ):
        cause = f'List up to {MOST_NARRATIVES:,} files, such as ["narratives/2021-01-01.toml"].'
        raise InputError.at(f"{folder.main}, {NARRATIVES_KEY}", cause)
    starts = set()
    for path in paths:
        with folder.open(path, MOST_NARRATIVE_BYTES) as stream:
            data = stream.read()
        try:
            content = msgspec.convert(parse_toml(data, path), NarrativeContent)
        except msgspec.ValidationError as error:
            raise InputError.at(path, f"This is not a narrative: {error}.") from None
        if not content.start or content.start in starts:
            raise InputError.at(path, "Give `start`, the first day of a period that has no other narrative.")
        starts.add(content.start)
        yield path, content
