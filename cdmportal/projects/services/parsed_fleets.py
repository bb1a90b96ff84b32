"""Read a fleet's file once, and store the result for all later runs and pages to load."""

from functools import lru_cache

from calculations import __version__
from calculations.inputs.project import Fleet
from calculations.readers.fleets.fleet import read_fleet
from cdmportal.core import files
from cdmportal.projects.models import Upload

# Arrow slows the start of every process, so the two functions that need it import it themselves.


def stored_fleet(upload: Upload) -> Fleet:
    """Return an upload's fleet. Its file is read only if this version of the program has not read it before."""
    if upload.parsed_by != __version__:
        store_parsed(upload, read_fleet(upload.file()))
    return _load(upload.parsed_sha256)


def store_parsed(upload: Upload, fleet: Fleet) -> None:
    link_parsed(upload, put_parsed(fleet))


def put_parsed(fleet: Fleet) -> str:
    """Store a parsed fleet as a file, and return its SHA-256."""
    from calculations.readers.fleets.parquet import fleet_to_parquet

    return files.put(fleet_to_parquet(fleet))


def link_parsed(upload: Upload, sha256: str) -> None:
    upload.parsed_sha256, upload.parsed_by = sha256, __version__
    upload.save(update_fields=["parsed_sha256", "parsed_by"])


@lru_cache(maxsize=4)
def _load(sha256: str) -> Fleet:
    """Load a fleet once for all projects that share it. That is safe, because a stored file never changes."""
    from calculations.readers.fleets.parquet import fleet_from_parquet

    return fleet_from_parquet(files.get(sha256))
