"""Serializers of meters, calibrations, deviations, stops and evidence."""

import re
from collections.abc import Mapping
from datetime import date

from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from calculations.common.problems import quoted, suggestion
from calculations.engine.survey import DeviationEffect, YearEffect
from calculations.inputs.parameters import Number
from calculations.inputs.quality_records import METER_ROLES
from calculations.model.subjects import find_subject
from calculations.readers.project.quality import (
    DAILY_MAXIMUM,
    ERROR_FOUND,
    LONGEST_INTERVAL,
    MAX_ERROR,
    METHODS,
)
from cdmportal.core.api.endpoints import LinkField
from cdmportal.core.api.fields import (
    DayField,
    NumberField,
    ReadSerializer,
    ReasonField,
    SpanSerializer,
    StrictSerializer,
    TextField,
    UploadField,
    WholeNumberField,
    parse_or_reject,
    validated_span,
)
from cdmportal.projects.services.parameter_text import NOWHERE
from cdmportal.quality.forms import METER_FIELDS, PastDayField, evidence_subjects
from cdmportal.quality.models import Calibration, Deviation, Evidence, Meter, Stop

SUBJECT = "A monitored symbol, a channel, a fuel, or a stream's value such as `inlet NCG`."


def _per_cent(kind: Number, number: float | None) -> float | None:
    return None if number is None else parse_or_reject(kind.measure, number, "%", NOWHERE).number


def _refuse_future(day: date) -> None:
    PastDayField().validate(day)


class MultipartNumberField(NumberField):
    """A number that may also come as plain text, since a request with a file has only text."""

    def to_internal_value(self, data: float | str) -> float:
        is_plain = isinstance(data, str) and re.fullmatch(r"[+-]?[0-9]{1,20}(\.[0-9]+)?", data.strip())
        return super().to_internal_value(float(data) if is_plain else data)


class CalibrationSerializer(ReadSerializer):
    class Meta:
        model = Calibration
        fields = ("id", "day", "error_percent", "certificate")


class MeterSerializer(ReadSerializer):
    calibrations = CalibrationSerializer(many=True)

    class Meta:
        model = Meter
        fields = ("id", *METER_FIELDS, "calibrations")


class MeterChangeSerializer(StrictSerializer):
    name = TextField()
    subject = TextField(help_text=f"What it measures. {SUBJECT}")
    serial = TextField(optional=True)
    role = serializers.ChoiceField(list(METER_ROLES), required=False, help_text="By default `main`.")
    compared_with = TextField(
        optional=True, help_text="For a check or standby meter on a channel: what its main meter measures."
    )
    max_error_percent = NumberField(help_text="0.2 for class 0.2S.")
    months = WholeNumberField(max_value=LONGEST_INTERVAL, help_text="Between calibrations.")
    start = DayField(required=False, allow_null=True, help_text="In service from; by default throughout.")
    end = DayField(required=False, allow_null=True)

    def validate_subject(self, text: str) -> str:
        return parse_or_reject(find_subject, text, self.context["project"].monitoring_declaration)

    def validate_compared_with(self, text: str) -> str:
        return text and self.validate_subject(text)

    def validate_max_error_percent(self, number: float) -> float | None:
        return _per_cent(MAX_ERROR, number)

    def validate(self, attrs: Mapping[str, object]) -> object:
        validated_span({**self.context.get("stored", {}), **attrs})
        return attrs


class NewMeterSerializer(MeterChangeSerializer):
    calibrated = DayField(
        required=False, validators=[_refuse_future], help_text="Until it is calibrated, it counts as late."
    )


class NewCalibrationSerializer(StrictSerializer):
    day = DayField(validators=[_refuse_future])
    error_percent = MultipartNumberField(required=False, allow_null=True, help_text="The error found.")
    certificate = TextField(150, optional=True, help_text="Its number.")
    file = UploadField(required=False, help_text="The certificate. It is kept as evidence.")

    def validate_error_percent(self, number: float | None) -> float | None:
        return _per_cent(ERROR_FOUND, number)


class DeviationSerializer(ReadSerializer):
    values = serializers.DictField(child=serializers.CharField())

    class Meta:
        model = Deviation
        fields = ("id", "start", "end", "method", "reason", "subject", "values", "daily_maximum")


class NewDeviationSerializer(SpanSerializer):
    method = serializers.ChoiceField(METHODS, help_text="How the gap is closed.")
    reason = ReasonField(help_text="What happened, and where any backup data come from.")
    subject = TextField(required=False, help_text="For `backup`: a monitored symbol, or a fuel.")
    values = serializers.DictField(
        child=TextField(),
        required=False,
        help_text='For `backup`: such as `{"EG": "350000 MWh"}`, or FC and NCV.',
    )
    daily_maximum = TextField(
        required=False, help_text='For `no-baseline`: a day at full capacity, such as "9000 t".'
    )
    # The page asks for this, but a script for release 0.1.0 cannot give it.
    gives_up_data = serializers.BooleanField(
        default=True, help_text="For `no-baseline`: send false to be refused if any day has data and no gap."
    )

    def validate_subject(self, text: str) -> str:
        return parse_or_reject(find_subject, text, self.context["project"].declaration)

    def validate_daily_maximum(self, text: str) -> str:
        return str(parse_or_reject(DAILY_MAXIMUM.parse, text, NOWHERE))

    def validate(self, attrs: Mapping[str, object]) -> object:
        is_backup = attrs["method"] == "backup"
        errors = {
            key: ["Backup data need this."]
            for key in ("subject", "values")
            if is_backup and not attrs.get(key)
        }
        for key in attrs.keys() & ({"daily_maximum"} if is_backup else {"subject", "values"}):
            errors[key] = [f"This does not go with the method {attrs['method']}."]
        if errors:
            raise ValidationError(errors)
        return super().validate(attrs)


class YearEffectSerializer(serializers.Serializer[YearEffect]):
    start = serializers.DateField(source="span.start")
    end = serializers.DateField(source="span.end")
    before = serializers.FloatField(allow_null=True, help_text="The year's reductions now, in t CO2e.")
    after = serializers.FloatField(allow_null=True, help_text="With the deviation.")
    change = serializers.FloatField(allow_null=True)


class DeviationEffectSerializer(serializers.Serializer[DeviationEffect]):
    years = YearEffectSerializer(many=True)
    gaps_left = serializers.ListField(child=serializers.CharField(), help_text="On the deviation's days.")
    needs_daily_maximum = serializers.BooleanField()


class StopSerializer(ReadSerializer):
    class Meta:
        model = Stop
        fields = ("id", "start", "end", "reason")


class NewStopSerializer(SpanSerializer):
    reason = ReasonField(help_text="Why the plant stood still, and which records show it.")


class EvidenceSerializer(ReadSerializer):
    name = serializers.CharField(source="upload.name")
    sha256 = serializers.CharField(source="upload.sha256")
    user = serializers.CharField()
    file = LinkField("evidence-file", "project_id", "pk")

    class Meta:
        model = Evidence
        fields = ("id", "title", "about", "start", "end", "name", "sha256", "user", "created", "file")


class NewEvidenceSerializer(StrictSerializer):
    file = UploadField()
    title = TextField(optional=True, help_text="By default, the file's name.")
    about = TextField(300, optional=True, help_text=f"{SUBJECT} Or `Parameter SYMBOL`, or `Meter NAME`.")
    start = DayField(required=False)
    end = DayField(required=False)

    def validate_about(self, text: str) -> str:
        known = [key for _, group in evidence_subjects(self.context["project"]) for key, _ in group]
        if text and text not in known:
            raise ValidationError(f"The project has nothing called {quoted(text)}.{suggestion(text, known)}")
        return text

    def validate(self, attrs: Mapping[str, object]) -> object:
        if ("start" in attrs) != ("end" in attrs):
            raise ValidationError({"end": ["Give both days, or neither."]})
        return {**attrs, "span": validated_span(attrs)}
