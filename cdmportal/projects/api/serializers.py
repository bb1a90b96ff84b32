"""A project's set-up in the API. Values are written as in `project.toml`."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import TypedDict
from zoneinfo import available_timezones

import msgspec
from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from calculations import methodologies
from calculations.common import countries
from calculations.common.problems import BadValue, quoted, suggestion
from calculations.inputs.mechanisms import MECHANISMS
from calculations.inputs.parameters import LARGEST, Monitored, Parameter
from calculations.inputs.refusals import check_accepted
from calculations.inputs.registration import Registration, as_reference
from calculations.methodologies.declaration import Methodology
from calculations.readers.project.definition import (
    MOST_CREDITING_PERIODS,
    MOST_MONITORING_PERIODS,
    as_month_and_day,
    as_opening_reductions,
)
from calculations.readers.project.registration import MOST_EARLIER_PERIODS, MOST_NAMES
from calculations.readers.project.settings import EarlierPeriodDefinition
from cdmportal.accounts.api import OrganisationSerializer, organisation_field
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
    patched,
    refuse_nulls,
    text_list,
)
from cdmportal.projects.forms.setup import PERIOD_LENGTHS
from cdmportal.projects.models import CreditingPeriod, Exclusion, Fleet, Project
from cdmportal.projects.services.parameter_text import NOWHERE

PARAMETERS = 'By symbol, as project.toml writes them: `{"capacity": "660 MW"}`.'


class DeclaredSerializer(serializers.Serializer):
    symbol = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    units = serializers.SerializerMethodField(help_text="The usual ones. Others of their dimensions do too.")
    help = serializers.CharField()
    defined_in = serializers.CharField()

    def get_units(self, declared: Parameter | Monitored) -> list[str]:
        return list(getattr(getattr(declared.kind, "each", declared.kind), "units", ()))


class ParameterSerializer(DeclaredSerializer):
    required = serializers.BooleanField()  # type: ignore[assignment]


class MonitoredSerializer(DeclaredSerializer):
    frequency = serializers.CharField()
    is_level = serializers.BooleanField(help_text="A level is averaged over time; an amount is summed.")


class MethodologySerializer(serializers.Serializer):
    code = serializers.CharField()
    title = serializers.CharField()
    versions = text_list()
    parameters = ParameterSerializer(many=True)
    monitored = MonitoredSerializer(many=True)
    registered_parameters = ParameterSerializer(
        many=True, help_text="Only a registered project may state these, each with its source."
    )
    streams = serializers.SerializerMethodField()
    may_be_absent = serializers.DictField(child=serializers.CharField())
    uses_fleet = serializers.BooleanField()

    def get_streams(self, methodology: Methodology) -> list[str]:
        return [stream.key for stream in methodology.streams]


class OpeningSerializer(StrictSerializer):
    date = DayField(help_text="The first day of an accounting year.")
    ER = TextField(help_text='The reductions before it, such as "1234567.8 t".')
    credits = WholeNumberField(min_value=0)

    def validate(self, attrs: Mapping[str, object]) -> dict[str, object]:
        if missing := self.fields.keys() - attrs.keys():
            raise ValidationError({key: ["This field is required."] for key in sorted(missing)})
        reductions = parse_or_reject(as_opening_reductions, attrs["ER"], NOWHERE, field="ER")
        return {"date": str(attrs["date"]), "ER": str(reductions), "credits": attrs["credits"]}

    def get_attribute(self, instance: Project) -> object:
        return instance.opening or None


class RegistrationSerializer(StrictSerializer):
    reference = TextField(help_text='The number in the registry, such as "2716".')
    date = DayField(help_text="The day of registration.")
    pdd_version = TextField(optional=True)
    sectoral_scope = TextField(optional=True)
    participants = serializers.ListField(child=TextField(500), required=False, max_length=MOST_NAMES)
    parties = serializers.ListField(child=TextField(500), required=False, max_length=MOST_NAMES)

    def validate_reference(self, text: str) -> str:
        return parse_or_reject(as_reference, text)


def registration_of(body: Mapping[str, object] | None) -> Registration | None:
    return msgspec.convert(body, Registration) if body else None


class EarlierPeriodSerializer(SpanSerializer):
    credits = WholeNumberField(min_value=0, help_text="As issued, before any deduction.")
    deficit = NumberField(
        min_value=0,
        max_value=LARGEST,
        required=False,
        allow_null=True,
        help_text="In t CO2e. Only that of the last period is carried forward.",
    )


def earlier_periods_of(rows: Sequence[Mapping[str, object]]) -> list[EarlierPeriodDefinition]:
    return msgspec.convert(rows, list[EarlierPeriodDefinition])


class EarlierPeriodsSerializer(StrictSerializer):
    earlier_periods = serializers.ListField(
        child=EarlierPeriodSerializer(),
        max_length=MOST_EARLIER_PERIODS,
        help_text="All of them, in order. Monitoring here starts on the day after the last.",
    )


class ProjectSerializer(ReadSerializer):
    organisation = OrganisationSerializer()
    absent = text_list()
    opening = OpeningSerializer(allow_null=True)
    registration = RegistrationSerializer(source="registry_entry", allow_null=True)
    earlier_credits = serializers.IntegerField(help_text="Issued before the project came here.")

    class Meta:
        model = Project
        fields = (
            *("id", "name", "organisation", "methodology", "version", "country", "start_date", "year_starts"),
            *("timezone", "absent", "opening", "registration", "earlier_credits", "is_archived", "revision"),
        )


class MethodologyChoice(TypedDict, total=False):
    methodology: str
    version: str
    absent: list[str]


class ProjectChangeSerializer(StrictSerializer):
    name = TextField()
    version = TextField(help_text="Of the methodology.")
    country = TextField(help_text="Its ISO code or its name.")
    start_date = DayField(help_text="The start of the project activity.")
    year_starts = TextField(
        optional=True, help_text='Such as "04-01". Empty: the day on which crediting starts.'
    )
    timezone = TextField(optional=True, help_text='Of the series, such as "Asia/Kolkata".')
    absent = text_list(required=False, max_length=50, help_text="Sources that the plant does not have.")
    opening = OpeningSerializer(
        required=False, allow_null=True, help_text="For a project that joins in mid-life."
    )
    is_archived = serializers.BooleanField(required=False)

    def validate_country(self, text: str) -> str:
        return parse_or_reject(countries.code_of, text)

    def validate_year_starts(self, text: str) -> str:
        if text:
            parse_or_reject(as_month_and_day, text)
        return text

    def validate_timezone(self, text: str) -> str:
        if text and text not in available_timezones():
            raise ValidationError(f'{quoted(text)} is not a time zone, such as "Asia/Kolkata".')
        return text

    def validate_opening(self, opening: Mapping[str, object] | None) -> Mapping[str, object]:
        return opening or {}

    def validate(self, attrs: MethodologyChoice) -> MethodologyChoice:
        declared = methodologies.find(attrs.get("methodology") or self.context["methodology"])
        if attrs.get("version", declared.versions[0]) not in declared.versions:
            raise ValidationError({"version": [f"{declared.code} has {', '.join(declared.versions)}."]})
        for name in attrs.get("absent", ()):
            if name not in declared.may_be_absent:
                cause = f"{quoted(name)} is not a source that {declared.code} lets a plant go without."
                raise ValidationError({"absent": [cause]})
        return attrs


def check_parameters(
    owner: str, declared: Sequence[Parameter], given: Mapping[str, object], field: str
) -> None:
    """Raise for each of a request's values that is not declared, or that cannot be parsed."""
    known, faults = {parameter.symbol: parameter for parameter in declared}, {}
    for symbol, raw in given.items():
        try:
            if symbol not in known:
                raise BadValue(f"{owner} has no such parameter.{suggestion(symbol, known)}")
            if raw is not None:
                refuse_nulls(raw)
                check_accepted(known[symbol], known[symbol].parse(raw, NOWHERE))
        except BadValue as error:
            faults[f"{field}.{symbol[:60]}"] = [str(error)]
    if faults:
        raise ValidationError(faults)


def with_parameters(
    declared: Methodology,
    stored: Mapping[str, object],
    given: Mapping[str, object],
    field: str = "parameters",
) -> dict[str, object]:
    """Return the stored parameters with those of a request over them. A null removes one."""
    check_parameters(declared.code, declared.all_parameters, given, field)
    return patched(stored, given)


class PeriodChangeSerializer(SpanSerializer):
    parameters = serializers.DictField(required=False, help_text=f"{PARAMETERS} A null removes one.")
    mechanism = serializers.ChoiceField(
        list(MECHANISMS), required=False, help_text="Without it, a new period is under the CDM."
    )


class MonitoringPeriodSerializer(SpanSerializer):
    verified_credits = WholeNumberField(
        min_value=0,
        allow_null=True,
        required=False,
        help_text="If you leave it out, those of the period with this end stay. A null clears them.",
    )
    number = serializers.IntegerField(
        read_only=True, help_text="Counted from the first of the earlier periods. A request's own is ignored."
    )


def in_order(periods: Sequence[Mapping[str, date]]) -> None:
    for index, (earlier, period) in enumerate(pairwise(periods), start=1):
        if period["start"] <= earlier["end"]:
            raise ValidationError({f"[{index}].start": ["This must be after the end of the period before."]})


class MonitoringPeriodsSerializer(StrictSerializer):
    monitoring_periods = serializers.ListField(
        child=MonitoringPeriodSerializer(),
        max_length=MOST_MONITORING_PERIODS,
        validators=[in_order],
        help_text="All of them, one after another from the first day of crediting or the end of the earlier periods.",
    )


class NewProjectSerializer(ProjectChangeSerializer):
    organisation = organisation_field()
    methodology = serializers.ChoiceField(list(methodologies.REGISTRY))
    crediting_periods = serializers.ListField(
        child=PeriodChangeSerializer(), min_length=1, max_length=MOST_CREDITING_PERIODS, validators=[in_order]
    )
    registration = RegistrationSerializer(
        required=False, help_text="For a project that is already registered."
    )
    earlier_periods = serializers.ListField(
        child=EarlierPeriodSerializer(), max_length=MOST_EARLIER_PERIODS, required=False
    )
    months = serializers.ChoiceField(
        [int(months) for months, _ in PERIOD_LENGTHS],
        required=False,
        help_text="Fill the crediting time with monitoring periods of so many months.",
    )


class FleetSerializer(ReadSerializer):
    name = serializers.CharField(source="upload.name")
    sha256 = serializers.CharField(source="upload.sha256")
    organisation = serializers.IntegerField(source="upload.organisation_id")

    class Meta:
        model = Fleet
        fields = ("id", "name", "sha256", "organisation", "plants", "years")


class CreditingPeriodSerializer(ReadSerializer):
    number = serializers.IntegerField(help_text="Its place in time, from 1. Addresses use it.")
    parameters = serializers.DictField(help_text=PARAMETERS)
    fleet = FleetSerializer(allow_null=True)
    needs = text_list(help_text="What a calculation still lacks: `parameters`, `fleet`.")

    class Meta:
        model = CreditingPeriod
        fields = ("number", "start", "end", "mechanism", "parameters", "fleet", "needs")


class FleetFileSerializer(StrictSerializer):
    file = UploadField(help_text="A fleet table, or India's CEA workbook.")


class FleetChoiceSerializer(StrictSerializer):
    fleet = WholeNumberField(help_text="The id of a fleet that the project's organisation has.")


class ExclusionSerializer(ReadSerializer):
    class Meta:
        model = Exclusion
        fields = ("id", "plant", "reason")


class NewExclusionSerializer(StrictSerializer):
    plant = TextField()
    reason = ReasonField(help_text="The verifier sees it beside the benchmark.")
