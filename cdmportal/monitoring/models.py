"""Monitoring data. A row is never edited: a correction ends it, and adds another."""

from datetime import date
from typing import Any, Self, TypeVar

from django.db import models

from calculations.common.formatting import counted
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.defaults import ipcc_fuels
from calculations.inputs.project import FuelRow
from calculations.inputs.project import Reading as ReadingRow
from calculations.readers.settings.remembered import FileColumn, RememberedFile
from cdmportal.core.access import RestrictedQuerySet
from cdmportal.projects.models import Project, Spanning, Upload

V = TypeVar("V", bound="Versioned")


def _stored(measure: Measure) -> dict[str, Any]:
    return {"number": measure.number, "unit": measure.unit, "source": measure.source.as_dict()}


def _measure_from_json(stored: dict[str, Any]) -> Measure:
    return Measure(float(stored["number"]), stored["unit"], Source.from_dict(stored["source"]))


class VersionedQuerySet(RestrictedQuerySet[V]):
    def current(self) -> Self:
        return self.filter(removed_in=None)

    def at(self, revision: int) -> Self:
        """The rows as they were at one revision of their project."""
        return self.filter(added_in__lte=revision).exclude(removed_in__lte=revision)


class Versioned(Spanning):
    # Revisions of the project. Their audit entries say who and why.
    added_in = models.PositiveIntegerField()
    removed_in = models.PositiveIntegerField(null=True)

    organisation_path = "project__organisation_id"

    class Meta(Spanning.Meta):
        abstract = True


class Reading(Versioned):
    project = models.ForeignKey(Project, models.CASCADE, related_name="readings")
    symbol = models.CharField(max_length=40)
    number = models.FloatField()
    unit = models.CharField(max_length=40, blank=True)
    source = models.JSONField()

    objects = VersionedQuerySet["Reading"].as_manager()

    def __str__(self) -> str:
        return f"{self.symbol}, {self.span}"

    @classmethod
    def of(cls, reading: ReadingRow) -> "Reading":
        return cls(
            symbol=reading.symbol, start=reading.span.start, end=reading.span.end, **_stored(reading.measure)
        )

    def value(self) -> ReadingRow:
        return ReadingRow(self.symbol, self.span, _measure_from_json(vars(self)))


class FuelRecord(Versioned):
    project = models.ForeignKey(Project, models.CASCADE, related_name="fuel_records")
    fuel = models.CharField(max_length=100)
    basis = models.CharField(max_length=5, blank=True)
    reference = models.CharField(max_length=200, blank=True)
    use = models.CharField(max_length=10, blank=True)
    is_analysis = models.BooleanField(default=False)
    # By symbol: FC, NCV and so on, each with its number, unit and source.
    measures = models.JSONField()
    source = models.JSONField()

    objects = VersionedQuerySet["FuelRecord"].as_manager()

    def __str__(self) -> str:
        return f"{self.fuel}, {self.span}"

    @classmethod
    def of(cls, row: FuelRow) -> "FuelRecord":
        return cls(
            fuel=row.fuel.name,
            start=row.span.start,
            end=row.span.end,
            basis=row.basis,
            reference=row.reference,
            use=row.use,
            is_analysis=row.is_analysis,
            measures={symbol: _stored(measure) for symbol, measure in row.measures.items()},
            source=row.source.as_dict(),
        )

    def value(self) -> FuelRow:
        measures = {symbol: _measure_from_json(stored) for symbol, stored in self.measures.items()}
        fuel, source = ipcc_fuels()[self.fuel], Source.from_dict(self.source)
        return FuelRow(
            self.span, fuel, measures, source, self.basis, self.reference, self.use, self.is_analysis
        )


Record = Reading | FuelRecord


def record_of(row: ReadingRow | FuelRow) -> Record:
    """Return a row as a record that is not stored yet."""
    return Reading.of(row) if isinstance(row, ReadingRow) else FuelRecord.of(row)


def row_to_dict(row: ReadingRow | FuelRow) -> dict[str, Any]:
    """A row that is not stored yet, for JSON."""
    record = record_of(row)
    fields = {field.attname: getattr(record, field.attname) for field in record._meta.concrete_fields}
    return fields | row.span.as_dict()


def row_from_dict(stored: dict[str, Any]) -> ReadingRow | FuelRow:
    days = {key: date.fromisoformat(stored[key]) for key in ("start", "end")}
    return (Reading if "symbol" in stored else FuelRecord)(**stored | days).value()


class SavedMapping(models.Model):
    """The answers that a project gave about one of its files. A later row is a later answer."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=20, default="table")
    file_name = models.CharField(max_length=500, default="an earlier file")
    # Each of the file's columns, as its sheet, its position and its heading.
    columns = models.JSONField(default=list)
    # As `[read]` writes them.
    options = models.JSONField(default=dict)

    def __str__(self) -> str:
        return self.file_name

    @classmethod
    def of(cls, project: Project, file: RememberedFile) -> "SavedMapping":
        columns = file.as_dict()["columns"]
        return cls(
            project=project, kind=file.kind, file_name=file.name, columns=columns, options=file.settings
        )

    def value(self) -> RememberedFile:
        columns = tuple(FileColumn(*parts) for parts in self.columns)
        return RememberedFile(self.kind, self.file_name, columns, self.options)


class Draft(models.Model):
    """An upload as it was read once, and what it would change. Reading it again makes another draft."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")
    options = models.JSONField(default=dict)
    # The files that came with the first, each as {"upload": its key, "options": how it was read}.
    further_files = models.JSONField(default=list)
    # What the user said about stored rows; see `conflicts.Decisions`.
    decisions = models.JSONField(default=dict)
    needs_mapping = models.BooleanField()
    # In the storage: what the pages show, and the rows to store. A file with problems has none to store.
    content_sha256 = models.CharField(max_length=64)
    rows_sha256 = models.CharField(max_length=64, blank=True)
    # A digest of the project's data at the time.
    compared_with = models.CharField(max_length=64)
    is_confirmed = models.BooleanField(default=False)

    organisation_path = "project__organisation_id"
    objects = RestrictedQuerySet["Draft"].as_manager()

    def __str__(self) -> str:
        more = len(self.further_files)
        return f"{self.upload.name} and {counted(more, 'other file')}" if more else self.upload.name


class SeriesFile(Versioned):
    """An upload that is part of a stream. Its checked rows are a Parquet file in the storage."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="series_files")
    stream = models.CharField(max_length=20)
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")
    parquet_sha256 = models.CharField(max_length=64)
    rows = models.PositiveBigIntegerField()
    # Doubts that came up while reading it. Every run repeats them.
    notes = models.JSONField(default=list)
    # What an earlier version accepted in it and this one refuses. It is null until this version has read the file.
    refusals = models.JSONField(default=list, null=True)

    objects = VersionedQuerySet["SeriesFile"].as_manager()

    def __str__(self) -> str:
        return f"{self.upload.name} of the {self.stream}"


class HourlyMeans(models.Model):
    """The hours of one version of a stream: of these files, read in this time zone."""

    key = models.CharField(max_length=64, unique=True)
    sha256 = models.CharField(max_length=64)
    basis = models.CharField(max_length=3, blank=True)

    class Meta:
        verbose_name_plural = "hourly means"

    def __str__(self) -> str:
        return self.key
