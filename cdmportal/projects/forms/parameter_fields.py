"""Form fields made from a methodology's declaration, and their values as `project.toml` writes them."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from django import forms

from calculations.assessment.kinds import Count, Rate
from calculations.common import countries
from calculations.common.formatting import day_text, exact
from calculations.common.problems import BadValue
from calculations.common.sources import Source
from calculations.common.units import SHARE, Measure
from calculations.defaults import CATEGORIES, Fuel, ipcc_fuels
from calculations.inputs.parameters import (
    LONGEST_TEXT,
    ByFuel,
    Choice,
    Countries,
    Dated,
    Day,
    Flag,
    FuelName,
    Kind,
    Number,
    Parameter,
    Schedule,
    Several,
    Year,
)
from calculations.inputs.refusals import check_accepted
from calculations.readers.values.numbers import typed_number
from cdmportal.core.forms import DayField, as_form_errors
from cdmportal.factors import services as versions

NOWHERE = Source("entry")
DECIMAL = forms.TextInput({"inputmode": "decimal", "class": "number", "autocomplete": "off"})
SPARE_FUELS = 3


def value_text(value: Any) -> str:
    """A parsed parameter, for people."""
    if isinstance(value, Schedule):
        steps = (
            value_text(it) + (f" from {day_text(day)}" if day > date.min else "") for day, it in value.steps
        )
        return "; ".join(steps)
    if isinstance(value, dict):
        # A default's figure depends on the version, the country and the day, so only its name is given.
        named = (
            (fuel, f"(default: {it.partition('/')[2]})" if isinstance(it, str) else value_text(it))
            for fuel, it in value.items()
        )
        return "; ".join(sorted(f"{fuel.name} {it}" for fuel, it in named))
    if isinstance(value, frozenset):
        return ", ".join(sorted(countries.names()[code] for code in value)) or "none"
    if isinstance(value, tuple):
        return "; ".join(map(value_text, value))
    if isinstance(value, Measure):
        return value.grouped
    if isinstance(value, bool):
        return "yes" if value else "no"
    return day_text(value) if isinstance(value, date) else str(getattr(value, "name", value))


def parameter_text(parameter: Parameter, value: Any) -> str:
    return dict(parameter.kind.options)[value] if isinstance(parameter.kind, Choice) else value_text(value)


def fuel_choices(categories: Sequence[str]) -> list[Any]:
    fuels = ipcc_fuels().values()
    groups = [
        (category.capitalize(), [(f.name, f.name) for f in fuels if f.category == category])
        for category in categories
    ]
    return [("", "Choose…"), *groups]


def _number_text(measure: Measure | None, unit: str) -> str:
    if not measure:
        return ""
    if unit != SHARE:
        return exact(measure.number) if measure.unit == unit else str(measure)
    text = exact(measure.number) if measure.unit == unit else f"{measure.number * 100:.12g}"
    # With its sign, a small share is not asked about again.
    return f"{text} %" if 0 < abs(float(text)) <= 1 else text


def ask_if_fraction(kind: Number, number: float) -> None:
    """A spreadsheet holds 11 % as 0.11, so such a number in a per cent field is ambiguous without its sign."""
    may_be_whole = number == 1 and not isinstance(kind, Rate)
    if (0 < abs(number) < 1 or may_be_whole) and all(
        kind.at_least <= share <= kind.at_most for share in (number, number / 100)
    ):
        typed, meant = exact(number), f"{number * 100:.12g}"
        raise BadValue(f"Do you mean {meant} % or {typed} %? Type the one you mean, with its per cent sign.")


def _field(kind: Kind, value: Any, unit: str, **common: Any) -> forms.Field:
    """The field for one plain value."""
    if isinstance(kind, Number):
        return forms.CharField(initial=_number_text(value, unit), widget=DECIMAL, **common)
    if isinstance(kind, Choice):
        return forms.ChoiceField(choices=[("", "Choose…"), *kind.options], initial=value, **common)
    if isinstance(kind, Flag):
        choices = [("", "Choose…"), ("no", "No"), ("yes", "Yes")]
        return forms.ChoiceField(
            choices=choices, initial="" if value is None else value_text(value), **common
        )
    if isinstance(kind, FuelName):
        return forms.ChoiceField(
            choices=fuel_choices(kind.categories), initial=value and value.name, **common
        )
    if isinstance(kind, Day):
        return DayField(initial=value, **common)
    if isinstance(kind, Countries):
        hint = forms.TextInput({"placeholder": "Codes, such as IN, MM"})
        return forms.CharField(initial=", ".join(sorted(value or ())), widget=hint, **common)
    widget = DECIMAL if isinstance(kind, Year | Count) else forms.TextInput()
    return forms.CharField(initial=value, max_length=LONGEST_TEXT, widget=widget, **common)


def _raw(kind: Kind, typed: Any, unit: str) -> Any:
    """What was typed into such a field, as the project file writes it."""
    if isinstance(kind, Number):
        number, own = typed_number(typed)
        if unit == SHARE and not own:
            ask_if_fraction(kind, number)
        return f"{exact(number)} {own or unit}".strip()
    if isinstance(kind, Countries):
        return sorted({countries.code_of(text) for text in typed.split(",") if text.strip()})
    if isinstance(kind, Flag):
        return typed == "yes"
    if isinstance(kind, Day):
        return typed.isoformat()
    return kind.parse(typed, NOWHERE) if isinstance(kind, Year | Count) else typed


class ParameterFields:
    """One parameter's fields: lines of inputs, a unit where there is a choice, and its source."""

    def __init__(self, parameter: Parameter, stored: Any) -> None:
        self.parameter, self._stored = parameter, stored
        self._each: Kind = getattr(parameter.kind, "each", parameter.kind)
        self.fields: dict[str, forms.Field] = {}
        self.lines: list[list[str]] = []
        # Words to offer in a field, each with what it stands for.
        self.suggestions: dict[str, Measure] = {}
        value = None if stored is None else parameter.parse(stored, NOWHERE)
        values = self._values(value)
        units = self._each.units if isinstance(self._each, Number) else ("",)
        used = (value.unit for value in values if isinstance(value, Measure) and value.unit in units)
        self.unit = next(used, units[0])
        self._lay_out(value, values)
        self.unit_name = f"{parameter.symbol}_unit" if len(units) > 1 else ""
        if self.unit_name:
            label, choices = f"Unit of {parameter.label}", [(unit, unit) for unit in units]
            self.fields[self.unit_name] = forms.ChoiceField(
                label=label, choices=choices, initial=self.unit, required=False
            )
        self.source_name = f"{parameter.symbol}_source"
        self.fields[self.source_name] = forms.CharField(
            label=f"Source of {parameter.label}",
            required=False,
            max_length=1000,
            initial=parameter.unwrapped(stored, NOWHERE)[1].note,
            widget=forms.TextInput({"placeholder": "Source, if you wish"}),
        )

    @staticmethod
    def _values(value: Any) -> list[Any]:
        if isinstance(value, Schedule):
            return [it for _, it in value.steps]
        return list(
            value.values() if isinstance(value, dict) else value if isinstance(value, tuple) else [value]
        )

    def _line(self, fields: Mapping[str, forms.Field]) -> None:
        self.fields |= fields
        self.lines.append(list(fields))

    def _lay_out(self, value: Any, values: Sequence[Any]) -> None:
        kind, symbol, label = self.parameter.kind, self.parameter.symbol, self.parameter.label
        if isinstance(kind, Several):
            pairs = enumerate(
                zip(kind.labels, values if value else [None] * len(kind.labels), strict=True), start=1
            )
            self._line(
                {
                    f"{symbol}_{n}": _field(
                        kind.each, it, self.unit, label=f"{label}, {name}", required=self.parameter.required
                    )
                    for n, (name, it) in pairs
                }
            )
            for name, hint in zip(self.lines[-1], kind.labels, strict=True):
                self.fields[name].widget.attrs["placeholder"] = hint
        elif isinstance(kind, Dated):
            for n, (day, it) in enumerate([*(value.steps if value else ()), (date.min, None)], start=1):
                self._line(
                    {
                        f"{symbol}_{n}": _field(
                            kind.each, it, self.unit, label=f"{label}, value {n}", required=False
                        ),
                        f"{symbol}_from_{n}": DayField(
                            label=f"First day of {label}, value {n}",
                            required=False,
                            initial=day if day > date.min else None,
                        ),
                    }
                )
        elif isinstance(kind, ByFuel):
            words = {key: text for text, key in kind.names().items()}
            published = versions.current().factors.values
            self.suggestions = {text: published[key] for key, text in words.items()}
            offering = forms.TextInput({"list": f"{symbol}-defaults", "placeholder": "Value or default"})
            rows: list[tuple[Fuel | None, Any]] = [*(value or {}).items(), *[(None, None)] * SPARE_FUELS]
            for n, (fuel, it) in enumerate(rows, start=1):
                text = words[it] if isinstance(it, str) else _number_text(it, self.unit)
                self._line(
                    {
                        f"{symbol}_fuel_{n}": _field(
                            FuelName((*CATEGORIES, "other")),
                            fuel,
                            "",
                            label=f"{label}, fuel {n}",
                            required=False,
                        ),
                        f"{symbol}_{n}": forms.CharField(
                            label=f"{label}, value {n}", required=False, initial=text, widget=offering
                        ),
                    }
                )
        else:
            self._line(
                {symbol: _field(kind, value, self.unit, label=label, required=self.parameter.required)}
            )

    def raw(self, form: forms.Form) -> Any:
        """What the form says, checked; None if it is blank. An untouched value stays as it was written."""
        if self.fields.keys().isdisjoint(form.changed_data) or not self.fields.keys().isdisjoint(form.errors):
            return self._stored
        kind, unit = self.parameter.kind, form.cleaned_data.get(self.unit_name) or self.unit
        lines = [typed for line in self.lines if any(typed := [form.cleaned_data[name] for name in line])]
        if not lines:
            return None
        raw: Any
        if isinstance(kind, Several):
            raw = [_raw(kind.each, text, unit) for text in lines[0]]
        elif isinstance(kind, Dated):
            if not all(text for text, _ in lines):
                raise BadValue("A day needs its value.")
            raw = [
                {**({"from": day.isoformat()} if day else {}), "value": _raw(kind.each, text, unit)}
                for text, day in lines
            ]
            raw = raw[0]["value"] if len(raw) == 1 and "from" not in raw[0] else raw
        elif isinstance(kind, ByFuel):
            if not all(map(all, lines)) or len({fuel for fuel, _ in lines}) < len(lines):
                raise BadValue("Give each fuel once, with its value.")
            raw = {
                fuel: text if text.lower().startswith("default") else _raw(kind.each, text, unit)
                for fuel, text in lines
            }
        else:
            raw = _raw(kind, lines[0][0], unit)
        check_accepted(self.parameter, self.parameter.parse(raw, NOWHERE))
        source = form.cleaned_data[self.source_name]
        return {"value": raw, "source": source} if source else raw


class ParametersMixin(forms.Form):
    """A form with a group of fields for each of some parameters. After cleaning, `parameters` has their values."""

    def add_parameters(self, declared: Sequence[Parameter], stored: Mapping[str, Any]) -> None:
        self._groups = [ParameterFields(each, stored.get(each.symbol)) for each in declared]
        for group in self._groups:
            self.fields.update(group.fields)
        self.parameters: dict[str, Any] = {}

    def groups(self) -> Iterator[dict[str, Any]]:
        for group in self._groups:
            yield {
                "parameter": group.parameter,
                "is_dated": isinstance(group.parameter.kind, Dated),
                "lines": [[self[name] for name in line] for line in group.lines],
                "unit": self[group.unit_name] if group.unit_name else None,
                "fixed_unit": group.unit,
                "suggestions": group.suggestions,
                "source": self[group.source_name],
            }

    def read_parameters(self) -> None:
        for group in self._groups:
            with as_form_errors(self, group.lines[0][0]):
                if (raw := group.raw(self)) is not None:
                    self.parameters[group.parameter.symbol] = raw
