"""Take a workbook out of a zip. CEA publishes its database that way, beside its user guide."""

import posixpath
import zipfile

from calculations.common.formatting import listed
from calculations.common.problems import InputError, quoted
from calculations.readers.formats.limits import MOST_BYTES, ZIP_ERRORS, too_large

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
TABLES = (*WORKBOOKS, ".csv", ".tsv")
# macOS and Excel leave files of their own beside a workbook, with its name after one of these.
LITTER = ("._", "~$")


def packed_workbook(archive: zipfile.ZipFile, name: str) -> bytes | None:
    """Return the bytes of the zip's workbook, or None if it has none."""
    tables = [member for member in archive.infolist() if member.filename.lower().endswith(TABLES)]
    tables = [member for member in tables if not posixpath.basename(member.filename).startswith(LITTER)]
    is_office_document = "[Content_Types].xml" in archive.namelist()
    if is_office_document or not any(member.filename.lower().endswith(WORKBOOKS) for member in tables):
        return None
    if len(tables) > 1:
        cause = f"The zip holds several tables: {listed(quoted(member.filename) for member in tables)}."
        raise InputError.at(name, f"{cause} Unpack it, and use the one you mean.")
    if tables[0].file_size > MOST_BYTES:
        raise too_large(name)
    try:
        return archive.read(tables[0])
    except ZIP_ERRORS:
        raise InputError.at(name, "The workbook in this zip is damaged or encrypted.") from None
