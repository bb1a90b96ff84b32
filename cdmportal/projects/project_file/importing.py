"""A project from a zip: read and stored outside the database first, then shown in one short transaction.

The rows of a large one are written before that, a few at a time, into a project that is still hidden.
"""

import io
import json
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import IO, cast

from calculations import methodologies
from calculations.inputs import refusals
from calculations.inputs.hours import Destination
from calculations.inputs.project import FuelRow, Opening, Reading
from calculations.inputs.registration import EarlierPeriod
from calculations.readers.formats.limits import MOST_BYTES, MOST_SERIES_BYTES
from calculations.readers.formats.sheets import File
from calculations.readers.project.folder import PROJECT_FILE, ZipFolder
from calculations.readers.project.project_file import project_from, read_document
from calculations.readers.project.raw_records import RAW_RECORD_KEYS
from calculations.readers.project.settings import EarlierPeriodDefinition
from calculations.readers.settings.remembered import read_remembered
from calculations.series.averaging import SeriesSource
from cdmportal.accounts.models import Organisation, User
from cdmportal.assessment.services.changes import import_assessments
from cdmportal.core import files
from cdmportal.core.batches import BATCH, insert_in_batches
from cdmportal.factors.pins.services import pin_imported
from cdmportal.monitoring.models import Record, record_of
from cdmportal.monitoring.services import series
from cdmportal.monitoring.services.data import audit_details
from cdmportal.monitoring.services.merging import Row, merge
from cdmportal.monitoring.services.series import ConvertedFile
from cdmportal.monitoring.services.uploads import answers
from cdmportal.projects.models import CreditingPeriod, Project, Upload
from cdmportal.projects.services import fleets
from cdmportal.projects.services.changes import changing
from cdmportal.projects.services.parsed_fleets import link_parsed, put_parsed
from cdmportal.projects.services.setup import publish_project, reserve_project
from cdmportal.projects.services.uploads import get_or_create_upload
from cdmportal.quality.services.records import import_quality
from cdmportal.registration.services import registration_fields
from cdmportal.reports.services.narrative_files import import_narratives, load_narratives

# A new project has the revision 1, and its rows are the first change to it.
REVISION_OF_ROWS = 2


class _StoringFolder(ZipFolder):
    """A zip whose files are stored as they are read, so that explanations can lead to its cells."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        super().__init__(stream, name)
        self.stored: dict[str, str] = {}
        self.converted: dict[tuple[str, str], ConvertedFile] = {}

    def file(self, path: str) -> File:
        file = super().file(path)
        self.stored[file.name] = files.put(file.data)
        return replace(file, id=self.stored[file.name])

    def series(self, path: str, destination: Destination) -> SeriesSource:
        with self.open(path, MOST_SERIES_BYTES) as member:
            self.stored[path] = files.put_stream(member)
        converted = series.convert(path, self.stored[path], self.options_of(path), destination)
        self.converted[path, destination.key] = converted
        return converted.source()


def _zipped(project_file: IO[bytes]) -> IO[bytes]:
    """Return a zip of a project file that came alone. Its reader refuses one that is too large."""
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        archive.writestr(PROJECT_FILE, project_file.read(MOST_BYTES))
    return output


class Import:
    def __init__(self, stream: IO[bytes], name: str) -> None:
        if name.lower().endswith(".toml"):
            stream = _zipped(stream)
        self._name, self._folder = name, _StoringFolder(stream, name)
        self._document = read_document(self._folder)
        self.read = read = project_from(self._document, self._folder, for_import=True)
        self._remembered = read_remembered(self._document, self._folder.main)
        self._narratives = load_narratives(self._document, self._folder, methodologies.find(read.methodology))
        for evidence in read.quality.evidence:
            self._folder.file(evidence.path)
        self._series = {
            stream: [
                self._folder.converted[place.file, stream.key] for place in read.series[stream.key].files
            ]
            for stream in methodologies.find(read.methodology).streams
            if stream.key in read.series
        }
        for declared, converted in self._series.items():
            series.store_hours(declared, converted, read.timezone, read.series[declared.key])
        read_fleets = (
            fleet for period in read.crediting_periods for fleet in (period.fleet, period.practice_fleet)
        )
        self._parsed_fleets = {fleet.name: put_parsed(fleet) for fleet in dict.fromkeys(read_fleets) if fleet}
        self._reserved: Project | None = None
        declaration = Project(**self._fields()).monitoring_declaration
        # The rows are stored as they are, whatever their formulas give, because every export must open.
        self._edit = merge((), [*read.readings, *read.fuels], declaration)
        self._audit_details = audit_details(self._edit)

    def stage(self, user: User, organisation: Organisation, progress: Callable[[float], None]) -> None:
        """Do the slow writes ahead of `save`, which then has only a few rows left. Call this outside a transaction."""
        if len(self._edit.added) > BATCH:
            self._reserved = self._write_rows(user, organisation, progress)

    def _uploads(self, user: User, organisation: Organisation) -> dict[str, Upload]:
        options_of = self._folder.options_of
        return {
            name: get_or_create_upload(user, organisation.pk, name, sha256, options_of(name).as_dict())
            for name, sha256 in self._folder.stored.items()
        }

    def _write_rows(
        self, user: User, organisation: Organisation, progress: Callable[[float], None]
    ) -> Project:
        project = reserve_project(user, organisation, self._fields())
        rows = self._edit.added

        def records(kind: type[Row]) -> Iterator[Record]:
            for record in (record_of(row) for row in rows if isinstance(row, kind)):
                record.project_id, record.added_in = project.pk, REVISION_OF_ROWS
                yield record

        readings = sum(isinstance(row, Reading) for row in rows)
        insert_in_batches(records(Reading), lambda count: progress(count / len(rows)))
        insert_in_batches(records(FuelRow), lambda count: progress((readings + count) / len(rows)))
        return project

    def save(self, user: User, organisation: Organisation) -> Project:
        """Create the project. Call this inside a transaction."""
        read, uploads = self.read, self._uploads(user, organisation)
        for name, sha256 in self._parsed_fleets.items():
            if not uploads[name].parsed_sha256:
                link_parsed(uploads[name], sha256)
        # Reading the project has checked that these are tables.
        written_periods = cast(list[dict[str, object]], self._document["crediting_periods"])
        crediting = [
            CreditingPeriod(
                start=period.span.start,
                end=period.span.end,
                mechanism=period.mechanism.key,
                parameters=_as_json(written.get("parameters", {})),
                fleet=fleets.get_or_create_fleet(uploads[period.fleet.name], period.fleet)
                if period.fleet
                else None,
            )
            for period, written in zip(read.crediting_periods, written_periods, strict=True)
        ]
        monitoring = [
            (period.span, int(period.verified_credits.number) if period.verified_credits else None)
            for period in read.monitoring_periods
        ]
        project = self._reserved or self._write_rows(user, organisation, lambda share: None)
        publish_project(user, project, crediting, monitoring, f"Imported {self._name}")
        if self._edit.added:
            with changing(project, user) as change:
                assert change.revision == REVISION_OF_ROWS
                change.record(f"{self._name}: {self._edit.summary}", **self._audit_details)
        for stored, period in zip(crediting, read.crediting_periods, strict=True):
            for exclusion in period.exclusions:
                fleets.exclude_plant(user, project, stored.pk, exclusion.plant, exclusion.reason)
        for stream, converted in self._series.items():
            series.add_files(user, project, stream, [(uploads[file.place.file], file) for file in converted])
        answers.store(project, self._remembered)
        if any(note.code == refusals.CODE for note in read.notes):
            # The first run reads the series again, and keeps each error with its file.
            project.series_files.update(refusals=None)
        import_quality(user, project, read.quality, uploads)
        import_assessments(user, project, read, written_periods, uploads)
        import_narratives(project, self._narratives)
        if "factors_version" in self._document:
            pin_imported(user, project, read)
        return project

    def _fields(self) -> dict[str, object]:
        read = self.read
        same = ("name", "methodology", "version", "country", "start_date", "timezone")
        return {
            **{key: getattr(read, key) for key in same},
            "year_starts": self._document.get("year_starts", ""),
            "absent": list(read.absent),
            "opening": _opening(read.opening),
            **registration_fields(read.registration, list(map(_earlier_period, read.earlier_periods))),
            **{key: _as_json(self._document.get(key, {})) for key in RAW_RECORD_KEYS},
        }


def _as_json(table: object) -> dict[str, object]:
    """Return a table of the project file as the database keeps it, with its dates as text."""
    return json.loads(json.dumps(table, default=str))


def _earlier_period(period: EarlierPeriod) -> EarlierPeriodDefinition:
    deficit = period.deficit.to("t") if period.deficit else None
    return EarlierPeriodDefinition(period.span.start, period.span.end, int(period.credits.number), deficit)


def _opening(opening: Opening | None) -> dict[str, object]:
    if not opening:
        return {}
    return {"date": opening.day.isoformat(), "ER": str(opening.ER), "credits": int(opening.credits.number)}
