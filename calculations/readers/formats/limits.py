"""Refuse a file that is too large before it takes time or memory."""

import zipfile
import zlib
from typing import IO

from calculations.common.problems import InputError

MOST_BYTES = 50 * 2**20
MOST_UNPACKED_BYTES = 200 * 2**20
# A series is read in blocks, so it may be far larger than a table. So may the zip of a project that has series.
MOST_SERIES_BYTES = 2000 * 2**20
MOST_PROJECT_BYTES = 8000 * 2**20
MOST_MEMBERS = 2000
MOST_ROWS = 200_000
MOST_COLUMNS = 500
MOST_CELLS = 5_000_000

# What `zipfile` raises for an archive that is damaged, encrypted or packed in a way that it lacks.
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError)


def too_large(name: str, limit: int = MOST_BYTES) -> InputError:
    return InputError.at(name, f"The file is larger than the limit of {limit // 2**20:,} MB.")


def check_size(place: object, rows: int, columns: int) -> None:
    if rows > MOST_ROWS or columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise InputError.at(
            place,
            f"The table is larger than the limit of {MOST_ROWS:,} rows, {MOST_COLUMNS} columns or "
            f"{MOST_CELLS:,} cells. Remove what is not needed, stray cells far from the table too.",
        )


class SizeBudget:
    """Limit what all the sheets of a workbook hold together. A small file can repeat a cell without end."""

    def __init__(self) -> None:
        self._cells = self._characters = 0

    def add_sheet(self, place: object, rows: int, columns: int) -> None:
        check_size(place, rows, columns)
        self._cells += rows * max(1, columns)
        if self._cells > MOST_CELLS:
            cause = f"The sheets together are larger than the limit of {MOST_CELLS:,} cells. Remove some."
            raise InputError.at(place, cause)

    def add_text(self, place: object, characters: int) -> None:
        self._characters += characters
        if self._characters > MOST_BYTES:
            cause = f"The cells' text is larger than the limit of {MOST_BYTES // 2**20} MB."
            raise InputError.at(place, cause)


def open_zip(stream: IO[bytes], name: str, most_bytes: int = MOST_UNPACKED_BYTES) -> zipfile.ZipFile:
    """Open an archive within the limits. `zipfile` never unpacks more than a member's declared size."""
    try:
        archive = zipfile.ZipFile(stream)
    except ZIP_ERRORS:
        raise InputError.at(name, "The file is damaged, or is not a zip archive.") from None
    members = archive.infolist()
    if len(members) > MOST_MEMBERS or sum(member.file_size for member in members) > most_bytes:
        limits = f"{most_bytes // 2**20:,} MB in {MOST_MEMBERS:,} files"
        raise InputError.at(name, f"Unpacked, the file is larger than the limit of {limits}.")
    return archive
