"""Loads all of a project's monitoring data as the library's rows, without a model instance for each."""

from dataclasses import dataclass

import msgspec
from django.db.models import TextField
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


def rows_at(project_id: int, revision: int) -> StoredRows:
    """Return the rows as they were at one revision. Each equals the `value()` of its record."""
    source_text, measures_text, known_fuels = (
        Cast("source", TextField()),
        Cast("measures", TextField()),
        ipcc_fuels(),
    )
    readings = Reading.objects.filter(project_id=project_id).at(revision)
    fuels = FuelRecord.objects.filter(project_id=project_id).at(revision)
    return StoredRows(
        tuple(
            ReadingRow(symbol, Span(start, end), Measure(number, unit, decode_source(source)))
            for symbol, start, end, number, unit, source in readings.values_list(
                "symbol", "start", "end", "number", "unit", source_text
            )
        ),
        tuple(
            FuelRow(
                Span(start, end), known_fuels[fuel], decode_measures(measures), decode_source(source), *rest
            )
            for start, end, fuel, measures, source, *rest in fuels.values_list(
                "start", "end", "fuel", measures_text, source_text, "basis", "reference", "use", "is_analysis"
            )
        ),
    )
