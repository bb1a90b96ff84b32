"""Serializers of readings and fuel rows. A request's rows meet the same rules as a file's."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any, NotRequired, TypedDict

import msgspec
from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from calculations.common.json_types import JsonObject
from calculations.common.periods import Span
from calculations.common.problems import BadValue, quoted, suggestion
from calculations.common.sources import PROVENANCES, Source
from calculations.common.units import ENERGY, Measure, fitting_unit
from calculations.defaults.fuel_names import find_fuel
from calculations.inputs.parameters import Number, as_day
from calculations.inputs.project import FuelRow
from calculations.inputs.project import Reading as ReadingRow
from calculations.methodologies.declaration import Methodology
from calculations.readers.monitoring.fuels import BASIS, OWN_MEASURES, USE, fuel_row_problem
from calculations.tools.fuel import MEASURES, PROVENANCE_COLUMNS, STOCK
from cdmportal.core.api.fields import (
    DayField,
    NumberField,
    ReadSerializer,
    ReasonField,
    StrictSerializer,
    TextField,
    parse_or_reject,
    text_list,
    validated_span,
)
from cdmportal.monitoring.models import FuelRecord, Reading, Row
from cdmportal.monitoring.services.data import StoredCounts

MOST_ROWS = 10_000
UNSOURCED = Source("entry")


class Amount(TypedDict):
    value: float
    unit: str
    provenance: NotRequired[str]


class NewReading(Amount):
    symbol: str


def _period(text: str) -> Span:
    if re.fullmatch(r"[0-9]{4}(-[0-9]{2}){0,2}", text):
        with suppress(BadValue):
            day = as_day(f"{text}-01-01"[:10])
            return {4: Span.year(day.year), 7: Span.month(day.year, day.month), 10: Span(day, day)}[len(text)]
    raise BadValue(f"{quoted(text)} is not a year, a month or a day, such as 2013, 2013-01 or 2013-01-15.")


def _measure(kind: Number, given: Amount, within: str = "") -> Measure:
    parse_or_reject(fitting_unit, given["unit"], kind.units, field=f"{within}unit")
    source = replace(UNSOURCED, provenance=given.get("provenance", ""))
    return parse_or_reject(kind.measure, given["value"], given["unit"], source, field=f"{within}value")


def with_source(row: Row, text: str, note: str) -> Row:
    def sourced(measure: Measure) -> Measure:
        return replace(measure, source=replace(measure.source, text=text, note=note))

    if isinstance(row, ReadingRow):
        return replace(row, measure=sourced(row.measure))
    measures = {symbol: sourced(measure) for symbol, measure in row.measures.items()}
    return replace(row, measures=measures, source=Source("entry", text, note=note))


class PeriodSerializer(StrictSerializer):
    period = TextField(
        required=False, help_text="2013, 2013-01 or 2013-01-15. Or else give `start` and `end`."
    )
    start = DayField(required=False)
    end = DayField(required=False, help_text="The last day included.")

    def span(self, attrs: Mapping[str, object]) -> Span:
        if attrs.keys() & {"period", "start", "end"} not in ({"period"}, {"start", "end"}):
            raise ValidationError({"period": ["Give either `period`, or both `start` and `end`."]})
        return validated_span(attrs) or parse_or_reject(_period, str(attrs["period"]), field="period")

    @property
    def methodology(self) -> Methodology:
        return self.context["methodology"]


class AmountSerializer(StrictSerializer):
    value = NumberField()
    unit = TextField(40, allow_blank=True, help_text="Such as MWh, t, GJ/t or %.")


class SourcedAmountSerializer(AmountSerializer):
    provenance = serializers.ChoiceField(list(PROVENANCES), required=False)


class NewReadingSerializer(PeriodSerializer, AmountSerializer):
    symbol = TextField(
        help_text="One of the methodology's monitored values, such as EG, or a channel's name."
    )

    def validate(self, attrs: NewReading) -> ReadingRow:
        kinds = {monitored.symbol: monitored.kind for monitored in self.methodology.monitored}
        symbol = attrs["symbol"]
        if symbol not in kinds:
            cause = f"{self.methodology.code} does not monitor {quoted(symbol)}.{suggestion(symbol, kinds)}"
            raise ValidationError({"symbol": [cause]})
        return ReadingRow(symbol, self.span(attrs), _measure(kinds[symbol], attrs))


class NewFuelRowSerializer(PeriodSerializer):
    fuel = TextField(help_text="Its IPCC name.")
    basis = serializers.ChoiceField(BASIS.options, required=False, help_text="If `FC` is energy.")
    use = serializers.ChoiceField(USE.options, required=False)
    reference = TextField(optional=True, help_text="Tells one delivery from another of the same days.")
    is_analysis = serializers.BooleanField(
        default=False, help_text="A laboratory's result for one lot, which is no fuel burnt."
    )

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        for symbol in OWN_MEASURES:
            is_sourced = any(symbol in symbols for symbols in PROVENANCE_COLUMNS.values())
            amount = SourcedAmountSerializer if is_sourced else AmountSerializer
            fields[symbol] = amount(required=False, help_text=MEASURES[symbol][0])
        return fields

    def validate(self, attrs: Mapping[str, Any]) -> FuelRow:
        fuel, basis = parse_or_reject(find_fuel, attrs["fuel"], field="fuel"), attrs.get("basis", "")
        measures = {
            symbol: _measure(MEASURES[symbol][1], attrs[symbol], f"{symbol}.")
            for symbol in OWN_MEASURES
            if symbol in attrs
        }
        if not measures:
            raise ValidationError({"FC": ["The row has no values."]})
        if basis and not ("FC" in measures and measures["FC"].dimension == ENERGY):
            raise ValidationError(
                {"basis": ["This is only for fuel given as energy. A gross value is `GCV`."]}
            )
        if (use := "site" if attrs.get("use") == "site" else "") and not self.methodology.has_site_fuel:
            raise ValidationError({"use": [f"{self.methodology.code} counts no fuel elsewhere on the site."]})
        is_analysis = attrs["is_analysis"]
        for symbol in measures.keys() & ({"FC", *STOCK} if is_analysis else {"lot_quantity"}):
            raise ValidationError(
                {symbol: ["An analysis has only `lot_quantity` as its amount, and no other row has that."]}
            )
        row = FuelRow(
            self.span(attrs), fuel, measures, UNSOURCED, basis, attrs["reference"], use, is_analysis
        )
        if cause := fuel_row_problem(row, is_analysed=fuel in self.context["analysed"]):
            raise ValidationError({"FC": [cause]})
        return row


class DataSerializer(StrictSerializer):
    readings = serializers.ListField(child=NewReadingSerializer(), max_length=MOST_ROWS, required=False)
    fuels = serializers.ListField(child=NewFuelRowSerializer(), max_length=MOST_ROWS, required=False)
    origin = TextField(100, optional=True, help_text="The system that sends them. Explanations name it.")
    reason = ReasonField(optional=True, help_text="Needed if a row replaces a stored one.")

    def validate(self, attrs: Mapping[str, object]) -> Mapping[str, object]:
        if not (attrs.get("readings") or attrs.get("fuels")):
            raise ValidationError({"readings": ["Send some readings, some fuels or both."]})
        return attrs


class StoredSerializer(serializers.Serializer):
    added = serializers.IntegerField()
    replaced = serializers.IntegerField(help_text="Stored rows that no longer count. They stay on record.")
    unchanged = serializers.IntegerField()
    revision = serializers.IntegerField(help_text="Of the project, now.")
    notes = text_list(help_text="Warnings that did not stop it. Read them.")


def with_notes(counts: StoredCounts, notes: Sequence[str]) -> JsonObject:
    return {**asdict(counts), "notes": notes}


class SourceField(serializers.CharField):
    def to_representation(self, value: object) -> str:
        return str(msgspec.convert(value, Source))


class ReadingSerializer(ReadSerializer):
    value = serializers.FloatField(source="number")
    origin = SourceField(source="source")
    removed_in = serializers.IntegerField(source="ended_in", allow_null=True, read_only=True)

    class Meta:
        model = Reading
        fields = ("id", "symbol", "start", "end", "value", "unit", "origin", "added_in", "removed_in")


class MeasureSerializer(serializers.Serializer):
    value = serializers.FloatField(source="number")
    unit = serializers.CharField()
    provenance = serializers.CharField(source="source.provenance", required=False)
    origin = SourceField(source="source")


class FuelRowSerializer(ReadSerializer):
    measures = serializers.DictField(child=MeasureSerializer(), help_text="By symbol: FC, NCV and so on.")
    use = serializers.SerializerMethodField()
    removed_in = serializers.IntegerField(source="ended_in", allow_null=True, read_only=True)

    class Meta:
        model = FuelRecord
        fields = (
            "id",
            "fuel",
            "start",
            "end",
            "measures",
            "basis",
            "use",
            "reference",
            "is_analysis",
            "added_in",
            "removed_in",
        )

    def get_use(self, record: FuelRecord) -> str:
        return record.use or "plant"
