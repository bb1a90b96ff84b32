"""The forms of meters, calibrations, deviations, stops and evidence."""

from datetime import date
from typing import Unpack

from django import forms
from django.utils import timezone

from calculations.common.formatting import exact, with_subscripts
from calculations.common.problems import BadValue
from calculations.common.units import Measure
from calculations.inputs.parameters import Number
from calculations.inputs.project import fuel_subject
from calculations.inputs.quality_records import METER_ROLES
from calculations.model.subjects import fuel_subjects, parameter_subject, reading_subjects, series_subjects
from calculations.readers.project.quality import (
    BACKUP_OF_FUEL,
    DAILY_MAXIMUM,
    ERROR_FOUND,
    LONGEST_INTERVAL,
    MAX_ERROR,
)
from calculations.readers.values.numbers import typed_number
from calculations.tools.fuel import MEASURES
from cdmportal.core.forms import (
    DayField,
    EditForm,
    FieldOptions,
    FormData,
    FormOptions,
    MultipleUploadField,
    ReasonField,
    UploadField,
    as_form_errors,
    cleaned_span,
    set_choices,
)
from cdmportal.monitoring.services.grid_sheets import stored_fuels
from cdmportal.projects.forms.parameter_fields import DECIMAL, ask_if_fraction
from cdmportal.projects.models import Project
from cdmportal.projects.services.parameter_text import NOWHERE
from cdmportal.quality.models import Meter
from cdmportal.quality.services.records import meter_subject

METER_FIELDS = (
    "name",
    "subject",
    "serial",
    "role",
    "compared_with",
    "max_error_percent",
    "months",
    "start",
    "end",
)


def subject_choices(project: Project, *, with_series: bool = True) -> list[tuple[str, list[tuple[str, str]]]]:
    declaration = project.declaration
    burnt = {fuel_subject(fuel, use) for fuel, use in stored_fuels(project)}
    burnt |= project.formulas.keys() & fuel_subjects(declaration)
    channels = (declared for declared in project.monitoring_declaration.monitored if declared.is_channel)
    groups = {
        "Readings": {
            key: with_subscripts(f"{label} ({key})") for key, label in reading_subjects(declaration).items()
        },
        "Channels": {channel.symbol: channel.label for channel in channels} if with_series else {},
        "Series": series_subjects(declaration) if with_series else {},
        "Fuels in use": {fuel: fuel for fuel in sorted(burnt)},
        "Other fuels": {subject: subject for subject in fuel_subjects(declaration) if subject not in burnt},
    }
    return [(name, list(choices.items())) for name, choices in groups.items() if choices]


def evidence_subjects(project: Project) -> list[tuple[str, list[tuple[str, str]]]]:
    methodology = project.declaration
    parameters = [
        (parameter_subject(parameter.symbol), with_subscripts(parameter.label))
        for parameter in (methodology.all_parameters if project.is_registered else methodology.parameters)
    ]
    meters = [(meter_subject(meter.name), meter.name) for meter in project.meters.all()]
    *monitored, other_fuels = subject_choices(project)
    groups = [*monitored, ("Parameters", parameters), ("Meters", meters), other_fuels]
    return [(name, choices) for name, choices in groups if choices]


def _measure(text: str, kind: Number, unit: str = "") -> Measure:
    number, own = typed_number(text)
    return kind.measure(number, own or unit, NOWHERE)


class PercentField(forms.CharField):
    widget = DECIMAL

    def __init__(self, kind: Number, **options: Unpack[FieldOptions]) -> None:
        super().__init__(**options)
        self._kind = kind

    def clean(self, value: object) -> float | None:
        try:
            return _measure(text, self._kind, "%").number if (text := super().clean(value)) else None
        except BadValue as error:
            raise forms.ValidationError(str(error)) from None


class PermissibleErrorField(PercentField):
    """Most meters' classes are below 1 %, so only a bare number below the finest usual class is asked about."""

    FINEST_USUAL_CLASS = 0.1

    def clean(self, value: object) -> float | None:
        percent = super().clean(value)
        if percent and percent < self.FINEST_USUAL_CLASS and "%" not in str(value):
            try:
                ask_if_fraction(self._kind, percent)
            except BadValue as error:
                raise forms.ValidationError(str(error)) from None
        return percent

    @classmethod
    def text(cls, percent: float) -> str:
        return f"{exact(percent)} %" if percent < cls.FINEST_USUAL_CLASS else exact(percent)


class PastDayField(DayField):
    def validate(self, value: date | None) -> None:
        super().validate(value)
        # A day's grace, for the time zones ahead of the server's.
        if value and (value - timezone.localdate()).days > 1:
            raise forms.ValidationError("This day has not come yet. Record a calibration once it is done.")


class MeterForm(EditForm):
    name = forms.CharField(max_length=200, help_text="Such as “Main export meter”.")
    subject = forms.ChoiceField(label="Measures")
    role = forms.ChoiceField(
        choices=METER_ROLES.items(),
        required=False,
        help_text="A late check or standby meter moves no figure, unless its readings are used.",
    )
    compared_with = forms.ChoiceField(
        label="Compared with",
        required=False,
        help_text="If this meter has a channel of its own, the portal warns where it differs from the main meter.",
    )
    serial = forms.CharField(label="Serial number", max_length=200, required=False)
    max_error_percent = PermissibleErrorField(
        MAX_ERROR, label="Maximum permissible error (%)", help_text="0.2 for class 0.2S."
    )
    months = forms.IntegerField(
        label="Months between calibrations", min_value=1, max_value=LONGEST_INTERVAL, initial=12
    )
    start = DayField(label="In service from", required=False, help_text="Blank: from the start of crediting.")
    end = DayField(label="In service until", required=False, help_text="Only if it has been replaced.")
    calibrated = PastDayField(
        label="First calibration",
        required=False,
        help_text="The last one before it came into service here. Until a meter is calibrated, it counts as late.",
    )
    certificate = forms.CharField(label="Number of its certificate", max_length=150, required=False)
    file = UploadField(label="Its certificate", required=False, accept="")

    def __init__(self, project: Project, meter: Meter | None, **options: Unpack[FormData]) -> None:
        initial = {key: getattr(meter, key) for key in METER_FIELDS} if meter else {}
        if meter:
            initial["max_error_percent"] = PermissibleErrorField.text(meter.max_error_percent)
        super().__init__(initial=initial, **options)
        subjects = subject_choices(project)
        set_choices(self, "subject", subjects)
        set_choices(self, "compared_with", [("", "The main meter whose readings are nearest"), *subjects])
        if meter:
            del self.fields["calibrated"], self.fields["certificate"], self.fields["file"]
        self.detect_conflicts(initial)

    def clean(self) -> None:
        cleaned_span(self)
        has_certificate = self.cleaned_data.get("certificate") or self.cleaned_data.get("file")
        if has_certificate and not self.cleaned_data.get("calibrated", True):
            self.add_error("calibrated", "A certificate needs the date of its test.")
        self.cleaned_data["role"] = self.cleaned_data.get("role") or "main"
        if self.cleaned_data["role"] == "main":
            self.cleaned_data["compared_with"] = ""

    def values(self) -> dict[str, object]:
        return {key: self.cleaned_data[key] for key in METER_FIELDS}


class CalibrationForm(forms.Form):
    day = PastDayField(label="Date of the test")
    error_percent = PercentField(ERROR_FOUND, label="Error found (%)", required=False)
    certificate = forms.CharField(label="Number of the certificate", max_length=150, required=False)
    file = UploadField(label="The certificate", required=False, accept="")


class DeviationForm(forms.Form):
    start = DayField(label="First day of the gap")
    end = DayField(label="Last day of the gap")
    method = forms.ChoiceField(
        label="How it is closed",
        choices=[
            ("backup", "With backup data, such as a check meter or invoices"),
            ("no-baseline", "With no baseline for these days, and emissions at their maximum"),
        ],
        widget=forms.RadioSelect,
    )
    subject = forms.ChoiceField(label="Backup data of", required=False)
    amount = forms.CharField(
        label="Value for these days",
        required=False,
        help_text="With its unit, such as 350000 MWh. Energy of fuel is net.",
    )
    daily_maximum = forms.CharField(
        label="Emissions of a day at full capacity (t CO₂e)",
        required=False,
        widget=DECIMAL,
        help_text="Needed only if the plant did not run in the twelve months before. The higher figure counts.",
    )
    gives_up_data = forms.BooleanField(
        label="Give up any data that these days have",
        required=False,
        help_text="Only if those data cannot be relied on. The days of a gap do not need this.",
    )
    reason = ReasonField(
        label="What happened", help_text="The verifier sees this. Say where any backup data come from."
    )

    def __init__(self, project: Project, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        set_choices(self, "subject", [("", "Choose…"), *subject_choices(project, with_series=False)])
        self._kinds = {monitored.symbol: monitored.kind for monitored in project.declaration.monitored}
        for symbol in BACKUP_OF_FUEL[1:]:
            label, kind = MEASURES[symbol]
            hint = forms.TextInput({"placeholder": f"In {kind.units[0]}"})
            self.fields[symbol] = forms.CharField(label=with_subscripts(label), required=False, widget=hint)
        self.fuels = "|".join(fuel_subjects(project.declaration))

    def of_a_fuel(self) -> list[forms.BoundField]:
        return [self[symbol] for symbol in BACKUP_OF_FUEL[1:]]

    def clean(self) -> None:
        cleaned_span(self)
        cleaned = self.cleaned_data
        self.values: dict[str, object] = {
            key: cleaned.get(key) for key in ("start", "end", "method", "reason")
        }
        if cleaned.get("method") == "no-baseline" and cleaned.get("daily_maximum"):
            with as_form_errors(self, "daily_maximum"):
                self.values["daily_maximum"] = str(_measure(cleaned["daily_maximum"], DAILY_MAXIMUM, "t"))
        elif cleaned.get("method") == "backup":
            for name in ("subject", "amount"):
                if not cleaned.get(name) and name not in self.errors:
                    self.add_error(name, "Backup data need this.")
            if subject := cleaned.get("subject"):
                self.values |= {"subject": subject, "values": self._backup(subject)}

    def _backup(self, subject: str) -> dict[str, str]:
        kinds = {symbol: MEASURES[symbol][1] for symbol in BACKUP_OF_FUEL}
        found = {}
        for symbol, kind in ({subject: self._kinds[subject]} if subject in self._kinds else kinds).items():
            name = "amount" if symbol in (subject, "FC") else symbol
            if text := self.cleaned_data.get(name):
                with as_form_errors(self, name):
                    found[symbol] = str(_measure(text, kind, "" if name == "amount" else kind.units[0]))
        return found


class StopForm(forms.Form):
    start = DayField(label="First whole day of the stop")
    end = DayField(label="Last whole day of the stop")
    reason = ReasonField(
        label="Why the plant stood still", help_text="The verifier sees this. Name the records that show it."
    )

    def clean(self) -> None:
        cleaned_span(self)


class EvidenceForm(forms.Form):
    file = MultipleUploadField(label="Files", accept="", help_text="Of any kind, up to 50 MB each.")
    title = forms.CharField(max_length=200, required=False, help_text="Blank: the file's name.")
    about = forms.ChoiceField(label="Evidence of", required=False)
    start = DayField(label="From", required=False)
    end = DayField(label="To", required=False)

    def __init__(self, project: Project, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        everything = "Everything in these days, or the project as a whole"
        set_choices(self, "about", [("", everything), *evidence_subjects(project)])

    def clean(self) -> None:
        self.span = cleaned_span(self)
        if not self.errors and bool(self.cleaned_data["start"]) != bool(self.cleaned_data["end"]):
            self.add_error("end", "Give both days, or neither.")
