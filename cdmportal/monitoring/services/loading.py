"""Loads monitoring data as the library's rows, each equal to its record's `value()`, without model instances."""

from dataclasses import dataclass

import msgspec
from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast

from calculations.common.periods import Span
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.defaults import ipcc_fuels
from calculations.inputs.project import FuelRow
from calculations.inputs.project import Reading as ReadingRow
from cdmportal.monitoring.models import FuelRecord, Reading

# The JSON columns are fetched as text, and decoded straight into their types.
decode_source = msgspec.json.Decoder(Source).decode
decode_measures = msgspec.json.Decoder(dict[str, Measure]).decode


@dataclass(frozen=True)
class StoredRows:
    readings: tuple[ReadingRow, ...]
    fuels: tuple[FuelRow, ...]


def decode_readings(records: QuerySet[Reading]) -> tuple[ReadingRow, ...]:
    found = records.values_list("symbol", "start", "end", "number", "unit", Cast("source", TextField()))
    return tuple(
        ReadingRow(symbol, Span(start, end), Measure(number, unit, decode_source(source)))
        for symbol, start, end, number, unit, source in found
    )


def decode_fuels(records: QuerySet[FuelRecord]) -> tuple[FuelRow, ...]:
    texts, fuels = (Cast("measures", TextField()), Cast("source", TextField())), ipcc_fuels()
    found = records.values_list("start", "end", "fuel", *texts, "basis", "reference", "use", "is_analysis")
    return tuple(
        FuelRow(Span(start, end), fuels[fuel], decode_measures(measures), decode_source(source), *rest)
        for start, end, fuel, measures, source, *rest in found
    )


def rows_at(project_id: int, revision: int) -> StoredRows:
    """Return the rows as they were at one revision."""
    return StoredRows(
        decode_readings(Reading.objects.filter(project_id=project_id).at(revision)),
        decode_fuels(FuelRecord.objects.filter(project_id=project_id).at(revision)),
    )
