from datetime import date
from typing import Unpack

from django import forms

from calculations.common import countries
from calculations.common.formatting import exact
from calculations.common.periods import Span
from calculations.common.problems import BadValue
from calculations.common.units import fitting_unit
from calculations.defaults import Factor
from calculations.readers.project import factors
from cdmportal.core.forms import DayField, FormOptions, UploadField, as_form_errors, cleaned_span, set_choices


class FactorForm(forms.Form):
    key = forms.ChoiceField(label="Factor")
    country = forms.ChoiceField(required=False)
    start = DayField(label="First day", required=False, help_text="Blank for no limit.")
    end = DayField(label="Last day", required=False, help_text="Blank for no limit.")
    value = forms.FloatField(widget=forms.TextInput({"inputmode": "decimal"}))
    unit = forms.CharField(max_length=40, required=False, help_text="Such as t/TJ, GJ/t, t/MWh or %.")
    source = forms.CharField(max_length=factors.LONGEST_SOURCE, help_text="The publication and its table.")
    confirmed = forms.BooleanField(
        required=False, help_text="You have checked the figure against its source. If not, it is marked."
    )

    def __init__(self, factor: Factor | None, **options: Unpack[FormOptions]) -> None:
        if factor:
            days = {"start": factor.first_day, "end": factor.last_day}
            options["initial"] = {**vars(factor), **days, "value": exact(factor.number)}
        super().__init__(**options)
        groups: dict[str, list[tuple[str, str]]] = {"National factors": [], "Other factors": []}
        for key in factors.kinds():
            groups["National factors" if factors.is_national(key) else "Other factors"].append((key, key))
        set_choices(self, "key", [("", "Choose one"), *groups.items()])
        set_choices(self, "country", [("", "All countries"), *countries.names().items()])

    def clean(self) -> None:
        typed = self.cleaned_data
        cleaned_span(self)
        if not typed.keys() >= {"key", "country", "value", "unit"}:
            return
        with as_form_errors(self, "country"):
            factors.country_for(typed["key"], typed["country"])
        try:
            fitting_unit(typed["unit"], factors.kinds()[typed["key"]].units)
        except BadValue as error:
            self.add_error("unit", str(error))
            return
        with as_form_errors(self, "value"):
            typed["value"], typed["unit"] = factors.value_for(typed["key"], typed["value"], typed["unit"])

    def factor(self) -> Factor:
        typed = self.cleaned_data
        span = Span(typed["start"] or date.min, typed["end"] or date.max)
        source = " ".join(typed["source"].split())
        return Factor(
            typed["key"], typed["value"], typed["unit"], source, typed["country"], span, typed["confirmed"]
        )


class ImportForm(forms.Form):
    file = UploadField(limit=2 * 2**20, help_text="In the form of the download: CSV or a workbook.")
    is_whole = forms.BooleanField(
        label="The file is the whole table",
        required=False,
        help_text="What it leaves out goes back to the shipped value, or is removed. Otherwise that stays.",
    )
