"""Read a project from its folder: `project.toml` and the tables that it names."""

import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from functools import cache
from pathlib import Path

from calculations import methodologies
from calculations.common.checks import FixLocation, warning
from calculations.common.problems import InputError
from calculations.derivation.derived_values import with_derived_values
from calculations.inputs.faults import refuse_contradictions
from calculations.inputs.hours import Destination, Hours, Stream
from calculations.inputs.project import FuelRow, Project, Reading
from calculations.inputs.refusals import is_exported, reading_input, refuse_narrowed_parameters
from calculations.methodologies.declaration import Methodology
from calculations.readers.fleets.fleet import for_benchmark, read_fleet
from calculations.readers.formats.sheets import read_sheets
from calculations.readers.monitoring.files import (
    TABLE_KINDS,
    FileContext,
    TableKind,
    read_monitoring_sheets,
    refuse_duplicates,
)
from calculations.readers.project.definition import as_list_of_text, read_definition
from calculations.readers.project.folder import Folder, open_folder
from calculations.readers.project.toml_files import parse_toml
from calculations.readers.settings.options import options_by_path
from calculations.readers.settings.section import Section
from calculations.readers.tables.log import ParseLog
from calculations.series.averaging import hourly_means

MOST_TOML_BYTES = 2**20


def read_project(path: str | os.PathLike[str]) -> Project:
    """Read a project from its folder, its `project.toml` or a zip. Raises `InputError`."""
    with open_folder(Path(path)) as folder:
        return project_from(read_document(folder), folder)


def read_document(folder: Folder) -> dict[str, object]:
    file = folder.file(folder.main)
    if len(file.data) > MOST_TOML_BYTES:
        raise InputError.at(file.name, "The file is larger than the limit of 1 MB.")
    return parse_toml(file.data, file.name, file.options.encoding)


def _paths(document: Mapping[str, object]) -> list[str]:
    """Return every file that a project names. What is malformed here gets its message later."""
    files, periods = document.get("files"), document.get("crediting_periods")
    named = list(files.values()) if isinstance(files, dict) else []
    for keys in (["fleet"], ["assessment", "practice", "fleet"]):
        found = periods if isinstance(periods, list) else []
        for key in keys:
            found = [table.get(key) for table in found if isinstance(table, dict)]
        named += found
    paths = (path for entry in named for path in (entry if isinstance(entry, list) else [entry]))
    return [path.strip() for path in paths if isinstance(path, str)]


def project_from(document: Mapping[str, object], folder: Folder, *, for_import: bool = False) -> Project:
    """Read a project. An unfinished one that the portal exported can be imported, but not calculated."""
    with reading_input(is_stored=is_exported(document)) as refused:
        project = _project_from(document, folder, may_be_unfinished=for_import and is_exported(document))
    return replace(project, notes=(*refused, *project.notes))


def _project_from(document: Mapping[str, object], folder: Folder, *, may_be_unfinished: bool) -> Project:
    folder.options = options_by_path(document.get("read", {}), _paths(document), f"{folder.main}, read")
    fleet_at = cache(lambda path: for_benchmark(read_fleet(folder.file(path))))
    project = read_definition(document, folder.main, fleet_at, may_be_unfinished=may_be_unfinished)
    methodology = methodologies.find(project.methodology)
    refuse_narrowed_parameters(project, methodology.parameters, folder.main)
    log, keys = ParseLog(), [*TABLE_KINDS, *(stream.key for stream in methodology.streams)]
    files = Section(document.get("files", {}), f"{folder.main}, files", log.problems, keys)
    context = FileContext(timezone=project.timezone, is_exported=is_exported(document))
    readings, fuels = _tables(files, folder, methodology.with_channels(project.channels), context, log)
    series = _series(files, folder, methodology.streams, project.timezone, log)
    refuse_duplicates(readings, fuels, log.problems)

    notes = tuple(warning("file-note", note, FixLocation("data")) for note in log.notes)
    project = replace(project, readings=tuple(readings), fuels=tuple(fuels), series=series, notes=notes)
    # The portal can hold such records for a time, and its export must open. The calculation then fails them.
    if project.channels and not is_exported(document):
        refuse_contradictions(with_derived_values(project, methodology).faults)
    return project


def _tables(
    files: Section, folder: Folder, methodology: Methodology, context: FileContext, log: ParseLog
) -> tuple[list[Reading], list[FuelRow]]:
    """Read each file once, for all the kinds of table under which it is listed."""
    kinds_in: dict[str, list[TableKind]] = {}
    for kind in TABLE_KINDS:
        for path in files.optional(kind, as_list_of_text) or ():
            kinds_in.setdefault(path, []).append(kind)
    readings: list[Reading] = []
    fuels: list[FuelRow] = []
    # Analyses come first, because a fuel that has some needs no values in its own rows.
    analyses = [path for path, kinds in kinds_in.items() if "analyses" in kinds]
    for path in dict.fromkeys([*sorted(analyses, key=lambda path: "fuels" in kinds_in[path]), *kinds_in]):
        context = replace(context, analysed={row.fuel for row in fuels if row.is_analysis})
        with log.problems.at(path):
            sheets, kinds = read_sheets(folder.file(path)), kinds_in[path]
            new_readings, new_fuels = read_monitoring_sheets(sheets, path, methodology, log, kinds, context)
            readings += new_readings
            fuels += new_fuels
    return readings, fuels


def _series(
    files: Section, folder: Folder, streams: tuple[Stream, ...], timezone: str, log: ParseLog
) -> dict[str, Hours]:
    paths = {stream: found for stream in streams if (found := files.optional(stream.key, as_list_of_text))}

    def read(stream: Stream) -> tuple[Hours, list[str]]:
        sources = []
        for path in dict.fromkeys(paths[stream]):
            listed_under = [other.key for other in paths if path in paths[other]]
            sources.append(folder.series(path, Destination(streams, stream.key, listed_under)))
        return hourly_means(stream, sources, timezone), [note for source in sources for note in source.notes]

    series = {}
    # Arrow and numpy let go of Python's lock, so the streams are read side by side.
    with ThreadPoolExecutor(max_workers=len(paths) or 1) as pool:
        futures = {stream.key: pool.submit(copy_context().run, read, stream) for stream in paths}
        for key, future in futures.items():
            with log.problems.at(key):
                series[key], notes = future.result()
                log.add_notes(notes)
    return series
