"""Monitoring data. A row is never edited: a correction ends it and adds another."""

from datetime import date
from typing import Self, TypeVar

import msgspec
from django.db import models
from django.db.models.expressions import RawSQL
from django.utils import timezone

from calculations.common.formatting import counted
from calculations.common.json_types import JsonObject
from calculations.common.periods import Span
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.defaults import ipcc_fuels
from calculations.inputs.project import FuelRow
from calculations.inputs.project import Reading as ReadingRow
from calculations.readers.settings.remembered import FileColumn, RememberedFile
from cdmportal.core.access import RestrictedQuerySet
from cdmportal.projects.models import DateRangeModel, Project, Upload

V = TypeVar("V", bound="Versioned")


def _measure_as_json(measure: Measure) -> JsonObject:
    return {"number": measure.number, "unit": measure.unit, "source": measure.source.as_dict()}


class VersionedQuerySet(RestrictedQuerySet[V]):
    def current(self) -> Self:
        return self.filter(removed_in=None)

    def at(self, revision: int) -> Self:
        """Return the rows as they were at one revision of their project."""
        return self.filter(added_in__lte=revision).exclude(removed_in__lte=revision)


class Versioned(DateRangeModel):
    """A record that counts from one revision of its project until another."""

    # These are revisions of the project, whose audit entries say who made the change and why.
    added_in = models.PositiveIntegerField()
    removed_in = models.PositiveIntegerField(null=True)

    organisation_path = "project__organisation_id"

    class Meta(DateRangeModel.Meta):
        abstract = True


class StagedChange(models.Model):
    """A large change whose rows are written in many short transactions. They count once it is published."""

    class Status(models.TextChoices):
        WRITING = "writing"
        PUBLISHED = "published"
        # It can no longer be published, and its rows wait to be swept.
        ABANDONED = "abandoned"
        SWEPT = "swept"

    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    status = models.CharField(max_length=10, choices=Status, default=Status.WRITING)
    heartbeat = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Staged change {self.pk}"


def _unpublished(field: str) -> models.Q:
    # Every query of rows has this twice, and the ORM takes longer to build a subquery than the database to run it.
    changes = RawSQL("SELECT id FROM monitoring_stagedchange WHERE status <> 'published'", ())
    return models.Q(**{f"{field}__in": changes})


class RecordQuerySet(VersionedQuerySet[V]):
    """Readings or fuel rows. Always choose them through one of these methods, which ignore unpublished changes."""

    def published(self) -> Self:
        return self.exclude(_unpublished("staged_addition"))

    def current(self) -> Self:
        return self.published().filter(models.Q(removed_in=None) | _unpublished("staged_removal"))

    def at(self, revision: int) -> Self:
        removed = models.Q(removed_in__lte=revision) & ~_unpublished("staged_removal")
        return self.published().filter(added_in__lte=revision).exclude(removed)

    def ended(self) -> Self:
        """Return the rows that were replaced or withdrawn."""
        return self.filter(removed_in__isnull=False).exclude(_unpublished("staged_removal"))

    def with_ended_in(self) -> Self:
        """Annotate each row with `ended_in`, which is its `removed_in` once that removal is published."""
        pending = models.When(_unpublished("staged_removal"), then=None)
        return self.annotate(ended_in=models.Case(pending, default="removed_in"))

    def overlapping(self, days: Span) -> Self:
        return self.filter(end__gte=days.start, start__lte=days.end)


class Stageable(Versioned):
    """A record that a `StagedChange` may add or remove."""

    # They hold that change's key. They are no foreign keys, which would need two more indexes.
    staged_addition = models.BigIntegerField(null=True)
    staged_removal = models.BigIntegerField(null=True)

    class Meta(Versioned.Meta):
        abstract = True


def _indexes(name: str, by_days: list[str], by_subject: list[str]) -> list[models.Index]:
    """Return a table's indexes. With the first two, queries choose and count rows without fetching any."""
    removal = ["removed_in", "staged_removal"]
    state, is_removed = [*removal, "staged_addition"], models.Q(removed_in__isnull=False)
    return [
        models.Index(fields=["project", "end", "start", *by_days, *state], name=f"{name}_by_days"),
        models.Index(fields=["project", *by_subject, "end", "start", *state], name=f"{name}_by_subject"),
        models.Index(fields=["project", *removal], condition=is_removed, name=f"{name}_removed"),
    ]


class Reading(Stageable):
    """One monitored value, or one value of a channel, for some days."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="readings")
    symbol = models.CharField(max_length=40)
    number = models.FloatField()
    unit = models.CharField(max_length=40, blank=True)
    source = models.JSONField()

    objects = RecordQuerySet["Reading"].as_manager()

    class Meta(Stageable.Meta):
        indexes = _indexes("readings", ["symbol"], ["symbol"])

    def __str__(self) -> str:
        return f"{self.symbol}, {self.span}"

    @classmethod
    def of(cls, reading: ReadingRow) -> "Reading":
        return cls(
            symbol=reading.symbol,
            start=reading.span.start,
            end=reading.span.end,
            **_measure_as_json(reading.measure),
        )

    def value(self) -> ReadingRow:
        return ReadingRow(
            self.symbol, self.span, Measure(self.number, self.unit, msgspec.convert(self.source, Source))
        )


class FuelRecord(Stageable):
    """Fuel burnt, bought or in stock on some days, or a laboratory's analysis of one lot."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="fuel_records")
    fuel = models.CharField(max_length=100)
    basis = models.CharField(max_length=5, blank=True)
    reference = models.CharField(max_length=200, blank=True)
    use = models.CharField(max_length=10, blank=True)
    is_analysis = models.BooleanField(default=False)
    # It maps FC, NCV and the other symbols to a number, a unit and a source.
    measures = models.JSONField()
    source = models.JSONField()

    objects = RecordQuerySet["FuelRecord"].as_manager()

    class Meta(Stageable.Meta):
        indexes = _indexes("fuel_rows", ["is_analysis", "fuel", "use"], ["fuel", "use", "is_analysis"])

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
            measures={symbol: _measure_as_json(measure) for symbol, measure in row.measures.items()},
            source=row.source.as_dict(),
        )

    def value(self) -> FuelRow:
        measures = {symbol: msgspec.convert(stored, Measure) for symbol, stored in self.measures.items()}
        fuel, source = ipcc_fuels()[self.fuel], msgspec.convert(self.source, Source)
        return FuelRow(
            self.span, fuel, measures, source, self.basis, self.reference, self.use, self.is_analysis
        )


# A record is a row of monitoring data in the database. A row is the library's value for it.
Record = Reading | FuelRecord
Row = ReadingRow | FuelRow


def record_of(row: Row) -> Record:
    """Return a row as a record that is not stored yet."""
    return Reading.of(row) if isinstance(row, ReadingRow) else FuelRecord.of(row)


def row_to_dict(row: Row) -> JsonObject:
    """Return a row as JSON, with the fields that its record would have."""
    record = record_of(row)
    fields = {name: value for name, value in vars(record).items() if name != "_state" and value is not None}
    return fields | row.span.as_dict()


def row_from_dict(stored: JsonObject) -> Row:
    days = {key: date.fromisoformat(str(stored[key])) for key in ("start", "end")}
    return (Reading if "symbol" in stored else FuelRecord)(**{**stored, **days}).value()


class SavedMapping(models.Model):
    """The answers that a project gave about one of its files. A later row is a later answer."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=20, default="table")
    file_name = models.CharField(max_length=500, default="an earlier file")
    # Each of the file's columns, as its sheet, its position and its heading.
    columns = models.JSONField(default=list)
    # The answers, in the form of the table `[read]` of a project file.
    options = models.JSONField(default=dict)
    # It came with an import or an upgrade, so month-end takes it for a saved file. Any other may be about a file
    # that went to the wrong project and was never confirmed.
    is_inherited = models.BooleanField(default=True)

    def __str__(self) -> str:
        return self.file_name

    @classmethod
    def of(cls, project: Project, file: RememberedFile, *, is_inherited: bool = True) -> "SavedMapping":
        columns = file.as_dict()["columns"]
        return cls(
            project=project,
            kind=file.kind,
            file_name=file.name,
            columns=columns,
            options=file.settings,
            is_inherited=is_inherited,
        )

    def value(self) -> RememberedFile:
        columns = tuple(FileColumn(*parts) for parts in self.columns)
        return RememberedFile(self.kind, self.file_name, columns, self.options)


class KnownFile(models.Model):
    """The marks of a file that was saved in a project, by which month-end finds the project of the next one."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    # The stream that the file fed. It is empty for a table.
    stream = models.CharField(max_length=20, blank=True)
    file_name = models.CharField(max_length=500)
    # This is the JSON of a `Marks`.
    marks = models.JSONField()
    # Somebody said that such files are always this project's.
    is_exclusive = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.file_name


class Draft(models.Model):
    """An upload's preview, which waits to be confirmed. Parsing the files again makes another draft."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")
    options = models.JSONField(default=dict)
    # The files that came with the first, each as {"upload": its key, "options": how it was read}.
    further_files = models.JSONField(default=list)
    # The user's decisions about stored rows; see `conflicts.Decisions`.
    decisions = models.JSONField(default=dict)
    needs_mapping = models.BooleanField()
    # These name two stored files: the preview, and the rows to save. An upload with problems has no rows.
    content_sha256 = models.CharField(max_length=64)
    rows_sha256 = models.CharField(max_length=64, blank=True)
    # A digest of the stored rows that the upload bears on, when the preview was made.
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
