"""The store of the marks by which a project's files are known. `file_matching` in the library has the rules."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import msgspec
from django.db.models import QuerySet

from calculations.common.problems import InputError
from calculations.readers.formats.limits import MOST_BYTES
from calculations.readers.formats.sheets import OTHER_FORMATS, WORKBOOKS, File, read_sheets
from calculations.readers.monitoring.file_marks import FileOutline, Marks, name_pattern, outline_of
from calculations.readers.monitoring.file_matching import Ownership, marks_of_mapping
from calculations.readers.settings.options import Settings
from cdmportal.core import files
from cdmportal.monitoring.models import KnownFile, SavedMapping
from cdmportal.monitoring.services.uploads.answers import SERIES, TABLE
from cdmportal.projects.models import Project

MOST_KNOWN_FILES = 300
# So much of a text file holds its titles and its header.
HEAD_BYTES = 2**16


@dataclass(frozen=True)
class Destination:
    """A project's tables or, with a `stream`, one of its series."""

    project_id: int
    stream: str = ""


@dataclass(frozen=True)
class MarkedFile:
    name: str
    marks: Sequence[Marks]


def stored_outline(name: str, sha256: str, selecting: Collection[str] = ()) -> FileOutline:
    """Outline a stored file. A long text file is read past its first rows only if a column names plants."""
    with files.stream(sha256) as stream:
        head = stream.read(HEAD_BYTES)
        if len(head) < HEAD_BYTES or head.startswith((*WORKBOOKS, *OTHER_FORMATS)):
            return outline_of(name, read_sheets(File(name, head + stream.read(MOST_BYTES))), selecting)
        outline = FileOutline(name)
        with suppress(InputError):
            outline = outline_of(name, read_sheets(File(name, head.rpartition(b"\n")[0])), selecting)
            if outline.headings:
                return outline_of(name, read_sheets(File(name, head + stream.read(MOST_BYTES))), selecting)
        return outline


def remember(destination: Destination, marked: Iterable[MarkedFile], *, is_exclusive: bool = False) -> None:
    """Keep the marks of files that were saved. Call this in the transaction that saves them."""
    names = {marks: file.name for file in marked for marks in file.marks}
    own = KnownFile.objects.filter(project_id=destination.project_id, stream=destination.stream)
    # An ownership is added anew each time, because it must stand after another project's exclusive one to contest it.
    others = list(own.filter(is_exclusive=False).order_by("-pk")) if names else []
    repeated = [known.pk for known in others if msgspec.convert(known.marks, Marks) in names]
    own.filter(pk__in=[*repeated, *(known.pk for known in others[MOST_KNOWN_FILES:])]).delete()
    KnownFile.objects.bulk_create(
        KnownFile(
            **vars(destination), file_name=name, marks=msgspec.to_builtins(marks), is_exclusive=is_exclusive
        )
        for marks, name in names.items()
    )


def ownerships_for(projects: QuerySet[Project]) -> Iterator[Ownership[Destination]]:
    """Yield what some projects know, the latest last. A mapping stands in for a file whose marks were not kept."""
    known = list(KnownFile.objects.filter(project__in=projects).order_by("pk"))
    marked = {(file.project_id, name_pattern(file.file_name)) for file in known}
    for mapping in SavedMapping.objects.filter(project__in=projects, is_inherited=True).order_by("pk"):
        if (mapping.project_id, name_pattern(mapping.file_name)) not in marked:
            owner = Destination(mapping.project_id, mapping.kind.partition(f"{SERIES}-")[2])
            yield from (
                Ownership(owner, marks, mapping.file_name) for marks in marks_of_mapping(mapping.value())
            )
    for file in known:
        owner = Destination(file.project_id, file.stream)
        yield Ownership(owner, msgspec.convert(file.marks, Marks), file.file_name, file.is_exclusive)


def mappings_for(name: str, owners: Collection[Destination]) -> dict[Destination, Settings]:
    """Return the answers that each of some projects has given about its tables of this name."""
    found: dict[Destination, Settings] = {owner: {} for owner in owners}
    projects = [owner.project_id for owner in owners if not owner.stream]
    for mapping in SavedMapping.objects.filter(project__in=projects, kind=TABLE).order_by("pk"):
        if name_pattern(mapping.file_name) == name_pattern(name):
            found[Destination(mapping.project_id)] = mapping.options
    return found


def selecting_headings(projects: QuerySet[Project]) -> set[str]:
    """Return the headings by which these projects pick their own rows."""
    settings = SavedMapping.objects.filter(project__in=projects).values_list("options", flat=True)
    return {heading for options in settings for heading in options.get("only", ())}
