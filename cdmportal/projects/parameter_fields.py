"""Form fields made from a methodology's declaration, and their values as `project.toml` writes them."""

from collections.abc import Iterator, Mapping
from typing import Any

from django import forms

from calculations import countries
from calculations.defaults import ipcc_fuels
from calculations.formatting import exact
from calculations.parameters import (
    LONGEST_TEXT,
    Choice,
    Countries,
    FuelName,
    Number,
    Parameter,
    Several,
    Year,
    with_source,
)
from calculations.readers.numbers import typed_number
from calculations.sources import Source
from calculations.units import SHARE, Measure

NOWHERE = Source("entry")
DECIMAL = forms.TextInput({"inputmode": "decimal", "class": "number", "autocomplete": "off"})


def value_text(value: Any) -> str:
    """A parsed parameter, for people."""
    if isinstance(value, frozenset):
        return ", ".join(sorted(countries.names()[code] for code in value)) or "none"
    if isinstance(value, tuple):
        return "; ".join(map(value_text, value))
    return str(getattr(value, "name", value))


class ParameterFields:
    """The fields of one parameter: its value or values, a unit where there is a choice, and its source."""

    def __init__(self, parameter: Parameter, stored: Any) -> None:
        self.parameter, self._stored = parameter, stored
        kind, symbol = parameter.kind, parameter.symbol
        self._number = kind.each if isinstance(kind, Several) else kind if isinstance(kind, Number) else None
        self._labels = kind.labels if isinstance(kind, Several) else (parameter.label,)
        several = len(self._labels) > 1
        self.value_names = [f"{symbol}_{n}" if several else symbol for n in range(1, len(self._labels) + 1)]
        self.unit_name, self.source_name = f"{symbol}_unit", f"{symbol}_source"

    @property
    def fixed_unit(self) -> str:
        return self._number.units[0] if self._number and len(self._number.units) == 1 else ""

    def fields(self) -> Iterator[tuple[str, forms.Field]]:
        parameter, stored = self.parameter, self._stored
        value = None if stored is None else parameter.parse(stored, NOWHERE)
        if number := self._number:
            measures: Any = value if isinstance(value, tuple) else [value] * len(self._labels)
            unit = measures[0].unit if value and measures[0].unit in number.units else number.units[0]
            for name, label, measure in zip(self.value_names, self._labels, measures, strict=True):
                initial = _shown(measure, unit) if measure else ""
                yield (
                    name,
                    forms.CharField(
                        label=label, required=parameter.required, initial=initial, widget=DECIMAL
                    ),
                )
            if not self.fixed_unit:
                choices = [(each, each) for each in number.units]
                label = f"Unit of {parameter.label}"
                yield (
                    self.unit_name,
                    forms.ChoiceField(label=label, choices=choices, initial=unit, required=False),
                )
        else:
            yield parameter.symbol, self._other_field(value)
        note = with_source(stored, NOWHERE)[1].note
        hint = forms.TextInput({"placeholder": "Source, if you wish"})
        yield (
            self.source_name,
            forms.CharField(
                label=f"Source of {parameter.label}",
                required=False,
                max_length=1000,
                initial=note,
                widget=hint,
            ),
        )

    def _other_field(self, value: Any) -> forms.Field:
        kind = self.parameter.kind
        common: dict[str, Any] = {"label": self.parameter.label, "required": self.parameter.required}
        if isinstance(kind, Choice):
            return forms.ChoiceField(choices=[("", "Choose…"), *kind.options], initial=value, **common)
        if isinstance(kind, FuelName):
            return forms.ChoiceField(
                choices=fuel_choices(kind.categories), initial=value and value.name, **common
            )
        if isinstance(kind, Countries):
            hint = forms.TextInput({"placeholder": "Codes, such as IN, MM"})
            return forms.CharField(initial=", ".join(sorted(value or ())), widget=hint, **common)
        widget = DECIMAL if isinstance(kind, Year) else forms.TextInput()
        return forms.CharField(initial=value, max_length=LONGEST_TEXT, widget=widget, **common)

    def raw(self, form: forms.Form) -> Any:
        """What the form says, checked; None if it is blank. An untouched value stays as it was written."""
        names = {*self.value_names, self.unit_name, self.source_name}
        if names.isdisjoint(form.changed_data) or not names.isdisjoint(form.errors):
            return self._stored
        typed: Mapping[str, Any] = form.cleaned_data
        texts = [typed[name] for name in self.value_names]
        if not any(texts):
            return None
        raw: Any = texts[0]
        if self._number:
            unit = typed.get(self.unit_name) or self._number.units[0]
            numbers = [f"{exact(number)} {own or unit}".strip() for number, own in map(typed_number, texts)]
            raw = numbers if len(numbers) > 1 else numbers[0]
        elif isinstance(self.parameter.kind, Countries):
            raw = sorted({countries.code_of(text) for text in raw.split(",") if text.strip()})
        elif isinstance(self.parameter.kind, Year):
            raw = self.parameter.parse(raw, NOWHERE)
        self.parameter.parse(raw, NOWHERE)
        return {"value": raw, "source": typed[self.source_name]} if typed[self.source_name] else raw


def _shown(measure: Measure, unit: str) -> str:
    if measure.unit == unit:
        return exact(measure.number)
    return f"{measure.number * 100:.12g}" if unit == SHARE else str(measure)


def fuel_choices(categories: tuple[str, ...]) -> list[Any]:
    fuels = ipcc_fuels().values()
    groups = [(it.capitalize(), [(f.name, f.name) for f in fuels if f.category == it]) for it in categories]
    return [("", "Choose…"), *groups]
