"""Reads again the series files that an earlier version stored.

The export and the package carry the files as they came, and today's reader reads those. The stored rows must be what
it makes of them, or the portal and `cdmportal verify` would disagree.
"""

from calculations.common.checks import Check, FixLocation, error
from calculations.common.problems import InputError
from calculations.inputs.hours import Destination
from calculations.inputs.refusals import CODE, reading_input, refuse_if_new
from calculations.readers.settings.options import read_options
from cdmportal.monitoring.models import SeriesFile
from cdmportal.monitoring.services.series import convert


def refusals_of_series(project_id: int, revision: int) -> list[Check]:
    """Bring the project's series files up to date, and return an error for all that is now refused in them."""
    stored = list(SeriesFile.objects.filter(project_id=project_id).at(revision).select_related("upload"))
    for file in stored:
        if file.refusals is None:
            _read_again(file, {other.stream for other in stored if other.upload_id == file.upload_id})
    return [
        error(CODE, message, FixLocation("series", name=file.stream))
        for file in stored
        for message in file.refusals or ()
    ]


def _read_again(file: SeriesFile, listed_under: set[str]) -> None:
    upload = file.upload
    destination = Destination(file.project.declaration.streams, file.stream, listed_under)
    with reading_input(is_stored=True) as refused:
        try:
            read = convert(upload.name, upload.sha256, read_options(upload.options), destination)
        except InputError as failure:
            # The rows that were stored stay, so that the project still opens.
            refuse_if_new(failure.problems[0].place, failure.problems[0].cause, FixLocation("series"))
        else:
            file.parquet_sha256, file.rows, file.notes = read.parquet_sha256, read.rows, list(read.notes)
            file.start, file.end = read.span.start, read.span.end
    file.refusals = [f"{check.message} Withdraw the file and upload it again." for check in refused]
    file.save(update_fields=["parquet_sha256", "rows", "notes", "start", "end", "refusals"])
