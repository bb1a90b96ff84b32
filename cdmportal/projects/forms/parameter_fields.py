"""Form fields made from a methodology's declaration, and their values as `project.toml` writes them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from django import forms

from calculations.assessment.kinds import Count, Names, Rate
from calculations.common import countries
from calculations.common.formatting import exact
from calculations.common.json_types import Json
from calculations.common.problems import BadValue, quoted
from calculations.common.units import SHARE, Measure
from calculations.defaults import CATEGORIES, ipcc_fuels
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
    ParameterValue,
    Schedule,
    Several,
    Year,
)
from calculations.inputs.refusals import check_accepted
from calculations.readers.values.numbers import typed_number
from cdmportal.core.forms import DayField, FieldOptions, as_form_errors
from cdmportal.factors.services import current_version
from cdmportal.projects.services.parameter_text import NOWHERE, value_text

DECIMAL = forms.TextInput({"inputmode": "decimal", "class": "number", "autocomplete": "off"})
SPARE_FUELS = 3


def fuel_choices(categories: Sequence[str]) -> list[tuple[str, str | list[tuple[str, str]]]]:
    fuels = ipcc_fuels().values()
    groups = [
        (category.capitalize(), [(f.name, f.name) for f in fuels if f.category == category])
        for category in categories
    ]
    return [("", "Choose…"), *groups]


def _number_text(measure: ParameterValue | None, unit: str) -> str:
    if not isinstance(measure, Measure):
        return ""
    if unit != SHARE:
        return exact(measure.number) if measure.unit == unit else str(measure)
    text = exact(measure.number) if measure.unit == unit else f"{measure.number * 100:.12g}"
    # With its sign, a small share is not asked about again.
    return f"{text} %" if 0 < abs(float(text)) <= 1 else text


def ask_if_fraction(kind: Number, number: float) -> None:
    """Refuse a per cent value without its sign if it may be a fraction: a spreadsheet holds 11 % as 0.11."""
    may_be_whole = number == 1 and not isinstance(kind, Rate)
    if (0 < abs(number) < 1 or may_be_whole) and all(
        kind.at_least <= share <= kind.at_most for share in (number, number / 100)
    ):
        typed, meant = exact(number), f"{number * 100:.12g}"
        raise BadValue(f"Do you mean {meant} % or {typed} %? Type the one you mean, with its per cent sign.")


def _field(
    kind: Kind, value: ParameterValue | None, unit: str, label: str, required: bool = False
) -> forms.Field:
    """Return the field for one plain value."""
    options: FieldOptions = {"label": label, "required": required, "initial": value}
    choices: Sequence[tuple[str, object]] = ()
    match kind:
        case Number():
            options |= {"initial": _number_text(value, unit), "widget": DECIMAL}
        case Choice():
            choices = [("", "Choose…"), *kind.options]
        case Flag():
            choices = [("", "Choose…"), ("no", "No"), ("yes", "Yes")]
            options["initial"] = "" if value is None else value_text(value)
        case FuelName():
            choices, options["initial"] = fuel_choices(kind.categories), value and value_text(value)
        case Day():
            return DayField(**options)
        case Names():
            options["initial"] = "\n".join(map(str, value)) if isinstance(value, tuple) else ""
            options["widget"] = forms.Textarea({"rows": 3, "placeholder": "One name on each line"})
        case Countries():
            options["initial"] = ", ".join(sorted(value)) if isinstance(value, frozenset) else ""
            options["widget"] = forms.TextInput({"placeholder": "Codes, such as IN, MM"})
        case _:
            options["widget"] = DECIMAL if isinstance(kind, Year | Count) else forms.TextInput()
            return forms.CharField(max_length=LONGEST_TEXT, **options)
    return forms.ChoiceField(choices=choices, **options) if choices else forms.CharField(**options)


def _raw(kind: Kind, typed: str | date, unit: str) -> Json:
    """Return what was typed into such a field, as the project file writes it."""
    if isinstance(typed, date):
        return typed.isoformat()
    if isinstance(kind, Number):
        number, own = typed_number(typed)
        if unit == SHARE and not own:
            ask_if_fraction(kind, number)
        return f"{exact(number)} {own or unit}".strip()
    if isinstance(kind, Countries):
        return sorted({countries.code_of(text) for text in typed.split(",") if text.strip()})
    if isinstance(kind, Names) and isinstance(typed, str):
        return [name.strip() for name in typed.splitlines() if name.strip()]
    if isinstance(kind, Flag):
        return typed == "yes"
    return kind.parse(typed, NOWHERE) if isinstance(kind, Year | Count) else typed


def _parts(value: ParameterValue | None) -> Sequence[ParameterValue | None]:
    if isinstance(value, Schedule):
        return value.measures
    return list(value.values()) if isinstance(value, dict) else value if isinstance(value, tuple) else [value]


class ParameterFields:
    """One parameter's fields: lines of inputs, a unit where there is a choice, and its source."""

    def __init__(self, parameter: Parameter, stored: object) -> None:
        self.parameter, self._stored = parameter, stored
        self._each: Kind = getattr(parameter.kind, "each", parameter.kind)
        self.fields: dict[str, forms.Field] = {}
        self.lines: list[list[str]] = []
        # Words to offer in a field, each with what it stands for.
        self.suggestions: dict[str, Measure] = {}
        value = None if stored is None else parameter.parse(stored, NOWHERE)
        values = _parts(value)
        units = self._each.units if isinstance(self._each, Number) else ("",)
        used = (part.unit for part in values if isinstance(part, Measure) and part.unit in units)
        self.unit = next(used, units[0])
        self._lay_out(value)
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

    def _line(self, fields: Mapping[str, forms.Field]) -> None:
        self.fields |= fields
        self.lines.append(list(fields))

    def _lay_out(self, value: ParameterValue | None) -> None:
        kind, symbol, label = self.parameter.kind, self.parameter.symbol, self.parameter.label
        if isinstance(kind, Several):
            line = {}
            for index, name in enumerate(kind.labels):
                part = value[index] if isinstance(value, tuple) else None
                field = _field(kind.each, part, self.unit, f"{label}, {name}", self.parameter.required)
                field.widget.attrs["placeholder"] = name
                line[f"{symbol}_{index + 1}"] = field
            self._line(line)
        elif isinstance(kind, Dated):
            steps = value.steps if isinstance(value, Schedule) else ()
            for n, (day, step) in enumerate([*steps, (date.min, None)], start=1):
                initial = day if day > date.min else None
                first_day = DayField(
                    label=f"First day of {label}, value {n}", required=False, initial=initial
                )
                field = _field(kind.each, step, self.unit, f"{label}, value {n}")
                self._line({f"{symbol}_{n}": field, f"{symbol}_from_{n}": first_day})
        elif isinstance(kind, ByFuel):
            words = {key: text for text, key in kind.names().items()}
            published = current_version().factors.values
            self.suggestions = {text: published[key] for key, text in words.items()}
            offers = {"list": f"{symbol}-defaults", "placeholder": "Value or default"}
            widget = forms.TextInput(offers) if words else DECIMAL
            given = value.items() if isinstance(value, dict) else ()
            for n, (fuel, amount) in enumerate([*given, *[(None, None)] * SPARE_FUELS], start=1):
                text = words[amount] if isinstance(amount, str) else _number_text(amount, self.unit)
                fuel_field = _field(FuelName((*CATEGORIES, "other")), fuel, "", f"{label}, fuel {n}")
                field = forms.CharField(
                    label=f"{label}, value {n}", required=False, initial=text, widget=widget
                )
                self._line({f"{symbol}_fuel_{n}": fuel_field, f"{symbol}_{n}": field})
        else:
            self._line({symbol: _field(kind, value, self.unit, label, self.parameter.required)})

    def raw(self, form: forms.Form) -> object:
        """Return the checked value, or None if the fields are blank. An untouched value stays as it was written."""
        if self.fields.keys().isdisjoint(form.changed_data) or not self.fields.keys().isdisjoint(form.errors):
            return self._stored
        kind, unit = self.parameter.kind, form.cleaned_data.get(self.unit_name) or self.unit
        lines = [typed for line in self.lines if any(typed := [form.cleaned_data[name] for name in line])]
        if not lines:
            return None
        raw: object
        if isinstance(kind, Several):
            raw = [_raw(kind.each, text, unit) for text in lines[0]]
        elif isinstance(kind, Dated):
            if not all(text for text, _ in lines):
                raise BadValue("A day needs its value.")
            steps = [
                {**({"from": day.isoformat()} if day else {}), "value": _raw(kind.each, text, unit)}
                for text, day in lines
            ]
            raw = steps[0]["value"] if len(steps) == 1 and "from" not in steps[0] else steps
        elif isinstance(kind, ByFuel):
            fuels = [fuel for fuel, _ in lines]
            for fuel, text in lines:
                if not fuel:
                    raise BadValue(f"Choose the fuel for {quoted(text)}.")
                if not text:
                    raise BadValue(f"{fuel} needs a value.")
                if fuels.count(fuel) > 1:
                    raise BadValue(f"{fuel} is there twice. Give each fuel once.")
            raw = {
                fuel: text if text.lower().startswith("default") else _raw(kind.each, text, unit)
                for fuel, text in lines
            }
        else:
            raw = _raw(kind, lines[0][0], unit)
        check_accepted(self.parameter, self.parameter.parse(raw, NOWHERE))
        source = form.cleaned_data[self.source_name]
        return {"value": raw, "source": source} if source else raw


@dataclass(frozen=True)
class FieldGroup:
    """One parameter's fields, as the templates lay them out."""

    parameter: Parameter
    lines: Sequence[Sequence[forms.BoundField]]
    unit: forms.BoundField | None
    fixed_unit: str
    suggestions: Mapping[str, Measure]
    source: forms.BoundField
    # The page shows the group only while this condition on other fields holds.
    when: str = ""

    @property
    def is_dated(self) -> bool:
        return isinstance(self.parameter.kind, Dated)


class ParametersMixin(forms.Form):
    """A form with a group of fields for each of some parameters. After cleaning, `parameters` has their values."""

    def add_parameters(self, declared: Sequence[Parameter], stored: Mapping[str, object]) -> None:
        self._groups = [ParameterFields(parameter, stored.get(parameter.symbol)) for parameter in declared]
        for group in self._groups:
            self.fields.update(group.fields)
        self.parameters: dict[str, object] = {}

    def groups(self) -> Iterator[FieldGroup]:
        for group in self._groups:
            yield FieldGroup(
                parameter=group.parameter,
                lines=[[self[name] for name in line] for line in group.lines],
                unit=self[group.unit_name] if group.unit_name else None,
                fixed_unit=group.unit,
                suggestions=group.suggestions,
                source=self[group.source_name],
            )

    def add_parameter_error(self, symbol: str, cause: str) -> None:
        group = next(group for group in self._groups if group.parameter.symbol == symbol)
        self.add_error(group.lines[0][0], cause)

    def read_parameters(self) -> None:
        for group in self._groups:
            with as_form_errors(self, group.lines[0][0]):
                if (raw := group.raw(self)) is not None:
                    self.parameters[group.parameter.symbol] = raw
