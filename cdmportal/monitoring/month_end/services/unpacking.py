"""The limits of one month-end, and the files that its zips hold."""

import posixpath
from collections.abc import Iterator, Sequence

from calculations.common.formatting import storable
from calculations.common.problems import InputError, Problem
from calculations.readers.formats.limits import MOST_UNPACKED_BYTES, ZIP_ERRORS, open_zip
from calculations.readers.formats.packed import LITTER
from cdmportal.core import files
from cdmportal.monitoring.month_end.services.preview import DroppedFile

MOST_FILES, MOST_BYTES = 200, MOST_UNPACKED_BYTES
LIMITS = f"{MOST_FILES} files and {MOST_BYTES // 2**20} MB"
SYSTEM_FILES = (*LITTER, ".DS_Store", "Thumbs.db", "desktop.ini")


def refuse_too_much(sizes: Sequence[int]) -> None:
    if len(sizes) > MOST_FILES or sum(sizes) > MOST_BYTES:
        raise InputError.at(
            "file", f"One month-end takes up to {LIMITS}, unpacked. Drop them in several parts."
        )


def _is_zip(file: DroppedFile) -> bool:
    return file.name.lower().endswith(".zip")


def unpacked(dropped: Sequence[DroppedFile]) -> tuple[list[DroppedFile], list[Problem]]:
    """Return the files with each zip replaced by its members, and the problems of the zips that are left out."""
    found: list[DroppedFile] = []
    problems: list[Problem] = []
    sizes = [files.size(file.sha256) for file in dropped if not _is_zip(file)]
    for file in dropped:
        try:
            found += list(_members(file, sizes)) if _is_zip(file) else [file]
        except InputError as error:
            problems += (Problem(file.name, problem.cause) for problem in error.problems)
    return list(dict.fromkeys(found)), problems


def _members(file: DroppedFile, sizes: list[int]) -> Iterator[DroppedFile]:
    """Store a zip's members, if they fit beside the files whose `sizes` are counted already, and add their own."""
    with files.stream(file.sha256) as stream, open_zip(stream, file.name) as archive:
        members = [
            member
            for member in archive.infolist()
            if not (member.is_dir() or posixpath.basename(member.filename).startswith(SYSTEM_FILES))
        ]
        if not members:
            raise InputError.at(file.name, "The zip is empty.")
        declared = [member.file_size for member in members]
        refuse_too_much([*sizes, *declared])
        # They count even if the zip turns out to be damaged, so that many such zips cannot fill the disk.
        sizes += declared
        for member in members:
            try:
                content = archive.read(member)
            except ZIP_ERRORS:
                raise InputError.at(file.name, "The zip is damaged or encrypted.") from None
            yield DroppedFile(storable(member.filename)[-500:], files.put(content))
