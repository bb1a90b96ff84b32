"""The form of one channel, with its register's multiplier, rollover and replaced meters."""

from collections.abc import Iterator
from typing import Unpack

from django import forms

from calculations.common.formatting import exact
from calculations.common.problems import BadValue
from calculations.common.units import Measure, unit
from calculations.inputs.channels import Channel, Replacement
from calculations.readers.values.numbers import typed_number
from cdmportal.core.forms import DayField, EditForm, FormData, FormOptions, ReasonField
from cdmportal.projects.forms.parameter_fields import DECIMAL
from cdmportal.projects.models import Project

KINDS = {
    "closing": "Meter register, read at the end of each period",
    "opening": "Meter register, read at the start of each period",
    "": "Each period's own value: an amount, a stock or a multiplier",
}
REPLACEMENT_FIELDS = {
    "date": "New meter counts from",
    "old": "Old meter's last reading",
    "new": "New meter's first reading",
    "multiplier": "New multiplier, if it differs",
}


class NumberField(forms.CharField):
    """A number as people type it. It comes back as `project.toml` writes it: bare, or as text with its unit."""

    widget = DECIMAL

    def clean(self, value: object) -> float | str | None:
        if not (text := super().clean(value)):
            return None
        try:
            number, own_unit = typed_number(text)
        except BadValue as error:
            raise forms.ValidationError(str(error)) from None
        return f"{exact(number)} {own_unit}" if own_unit else number


def _as_text(measure: Measure | None, in_unit: str) -> str:
    if not measure:
        return ""
    return exact(measure.number) if measure.unit == in_unit else str(measure)


class ChannelForm(EditForm):
    label = forms.CharField(
        label="Column heading",
        max_length=150,
        help_text="A column with this heading is read as this channel.",
    )
    register = forms.ChoiceField(
        label="It holds", choices=KINDS.items(), required=False, widget=forms.RadioSelect
    )
    unit = forms.CharField(
        max_length=40, required=False, help_text="Such as MWh, t or kL. Leave it blank for a plain number."
    )
    multiplier = NumberField(
        required=False, help_text="Leave it blank if the meter has none, or if your file has a column for it."
    )
    rollover = NumberField(
        label="Rolls over at",
        required=False,
        help_text="100000 for a register that goes from 99999 back to 0.",
    )
    reason = ReasonField(
        required=False, help_text="Needed if this changes values that the project already has."
    )

    def __init__(self, project: Project, channel: Channel | None, **options: Unpack[FormData]) -> None:
        initial: dict[str, object] = {"register": "closing"}
        replacements = channel.replacements if channel else ()
        if channel:
            initial = {
                "label": channel.label,
                "register": channel.register,
                "unit": channel.unit,
                "multiplier": _as_text(channel.multiplier, ""),
                "rollover": _as_text(channel.rollover, channel.unit),
            }
            for number, replacement in enumerate(replacements):
                initial |= self._initial_row(number, replacement, channel.unit)
        super().__init__(initial=initial, **options)
        self._rows = range(len(replacements) + 1)
        for number in self._rows:
            for key, label in REPLACEMENT_FIELDS.items():
                field = DayField if key == "date" else NumberField
                self.fields[f"{key}_{number}"] = field(label=f"{label} ({number + 1})", required=False)
        if not channel:
            del self.fields["reason"]
        self.detect_conflicts([project.channels, project.formulas])

    @staticmethod
    def _initial_row(number: int, replacement: Replacement, in_unit: str) -> dict[str, object]:
        return {
            f"date_{number}": replacement.day,
            f"old_{number}": _as_text(replacement.old, in_unit),
            f"new_{number}": _as_text(replacement.new, in_unit),
            f"multiplier_{number}": _as_text(replacement.multiplier, ""),
        }

    @property
    def replacement_headings(self) -> list[str]:
        return list(REPLACEMENT_FIELDS.values())

    def replacement_rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"{key}_{number}"] for key in REPLACEMENT_FIELDS] for number in self._rows]

    def clean_unit(self) -> str:
        try:
            return unit(self.cleaned_data["unit"]).name
        except BadValue as error:
            raise forms.ValidationError(str(error)) from None

    def clean(self) -> None:
        self._replacements = list(self._typed_replacements()) if self.cleaned_data.get("register") else []

    def _typed_replacements(self) -> Iterator[dict[str, object]]:
        for number in self._rows:
            cleaned = {key: self.cleaned_data.get(f"{key}_{number}") for key in REPLACEMENT_FIELDS}
            if given := {key: value for key, value in cleaned.items() if value is not None}:
                missing = {"date", "old", "new"} - given.keys()
                for name in {f"{key}_{number}" for key in missing} - self.errors.keys():
                    self.add_error(name, "A replacement needs this.")
                yield given | {"date": str(cleaned["date"])}

    def declaration(self) -> dict[str, object]:
        """Return the channel as `project.toml` writes it."""
        cleaned = self.cleaned_data
        entries = {key: cleaned[key] or None for key in ("label", "unit", "register")}
        if cleaned["register"]:
            entries |= {key: cleaned[key] for key in ("multiplier", "rollover")}
            entries["replacements"] = self._replacements or None
        return {key: value for key, value in entries.items() if value is not None}


class RemovalForm(EditForm):
    reason = ReasonField(help_text="It stays in the audit trail.")

    def __init__(self, project: Project, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self.detect_conflicts([project.channels, project.formulas])
