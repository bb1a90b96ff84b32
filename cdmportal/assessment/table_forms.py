"""The forms for an assessment's tables of values, which are made from the methodology's declaration."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Unpack

from django import forms

from calculations.assessment import fields
from calculations.assessment.declaration import Design
from calculations.assessment.entries import first_measure, value_in_words
from calculations.assessment.kinds import SCALES, Country, Money, Prose, ScaledAmount, Yearly
from calculations.common import countries
from calculations.common.formatting import exact
from calculations.inputs.assessment_records import Alternative
from calculations.inputs.parameters import Dated, Number, Parameter, Several
from calculations.tools.cash_flows import PARTS
from cdmportal.assessment import cash_flows
from cdmportal.assessment.forms import LONGEST_PASTE, LinesField, ProseField
from cdmportal.assessment.layouts import SHOWN_WHEN, Section, alternative_sections
from cdmportal.assessment.services.changes import RawTable
from cdmportal.core.forms import EditForm, FormOptions, as_form_errors, set_choices
from cdmportal.projects.forms.parameter_fields import FieldGroup, ParametersMixin
from cdmportal.projects.services.parameter_text import NOWHERE


@dataclass(frozen=True)
class ShownSection:
    heading: str
    groups: list[FieldGroup]
    is_folded: bool
    when: str
    # A folded section names the inputs that it holds, and opens if one of them has an error.
    given: list[str]
    has_errors: bool


def _scales(currency: str, per: str = "") -> list[tuple[str, str]]:
    return [(scale, f"{scale} {Money(per=per).unit_in(currency)}".strip()) for scale in ("", *SCALES)]


class TableForm(ParametersMixin, EditForm):
    """The inputs of one table of an assessment, under headings. After cleaning, `parameters` has the table."""

    def __init__(
        self,
        sections: Sequence[Section],
        stored: RawTable,
        currency: str = "",
        **options: Unpack[FormOptions],
    ) -> None:
        super().__init__(**options)
        self._sections, self._currency = sections, currency or "currency"
        self._declared = [parameter for section in sections for parameter in section.parameters]
        self.add_parameters(self._declared, stored)
        for parameter in self._declared:
            self._adapt(parameter, stored.get(parameter.symbol))
        self.detect_conflicts(stored)

    def _adapt(self, parameter: Parameter, stored: object) -> None:
        symbol, label, kind = parameter.symbol, parameter.label, parameter.kind
        raw = parameter.unwrapped(stored, NOWHERE)[0]
        if isinstance(kind, Prose):
            self.fields[symbol] = ProseField(label=label, initial=raw, required=False)
        elif isinstance(kind, Country):
            choices, code = [("", "Choose…"), *countries.names().items()], raw and kind.parse(raw, NOWHERE)
            self.fields[symbol] = forms.ChoiceField(
                label=label, choices=choices, initial=code, required=parameter.required
            )
        elif isinstance(kind, Yearly):
            lines = "\n".join(map(str, raw if isinstance(raw, list) else ()))
            self.fields[symbol] = LinesField(
                cash_flows.plain_number, label=label, initial=lines, required=False
            )
        elif isinstance(kind, Money) and f"{symbol}_unit" in self.fields:
            set_choices(self, f"{symbol}_unit", _scales(self._currency, kind.per))
            if raw is not None and isinstance(amount := kind.parse(raw, NOWHERE), ScaledAmount):
                self.fields[symbol].initial = exact(amount.written)
                self.fields[f"{symbol}_unit"].initial = amount.scale
        source = forms.TextInput({"placeholder": "Source, for the verifier"})
        is_number = isinstance(kind, Number | Dated | Several | Yearly)
        self.fields[f"{symbol}_source"].widget = source if is_number else forms.HiddenInput()

    def _own_fields(self, parameter: Parameter) -> list[forms.BoundField]:
        names = (parameter.symbol, f"{parameter.symbol}_1")
        return [self[name] for name in names if name in self.fields]

    def _is_in_use(self, parameter: Parameter) -> bool:
        return any(field.value() or field.errors for field in self._own_fields(parameter))

    def _shown(self, group: FieldGroup) -> FieldGroup:
        """Return a group with the project's currency as its unit, and with the condition for showing it."""
        parameter = group.parameter
        kind = parameter.kind.number if isinstance(parameter.kind, Yearly) else parameter.kind
        unit = kind.unit_in(self._currency) if isinstance(kind, Money) else group.fixed_unit
        when = "" if self._is_in_use(parameter) else SHOWN_WHEN.get(parameter.symbol, "")
        return replace(group, fixed_unit=unit, when=when)

    def sections(self) -> Iterator[ShownSection]:
        groups = dict(zip(self._declared, self.groups(), strict=True))
        for section in self._sections:
            # The unit of the fuel's prices stands beside the price.
            parameters = [
                parameter for parameter in section.parameters if parameter.symbol != "fuel_price_per"
            ]
            given = [parameter.label for parameter in parameters if self._is_in_use(parameter)]
            own = [field for parameter in parameters for field in self._own_fields(parameter)]
            yield ShownSection(
                heading=section.heading,
                groups=[self._shown(groups[parameter]) for parameter in parameters],
                is_folded=section.is_folded,
                when="" if given else section.when,
                given=given,
                has_errors=any(field.errors for field in own),
            )

    def _is_needed(self, parameter: Parameter) -> bool:
        return parameter.required and isinstance(parameter.kind, Dated)

    def clean(self) -> None:
        self.read_parameters()
        if self.parameters and not self.errors:
            for parameter in filter(self._is_needed, self._declared):
                if parameter.symbol not in self.parameters:
                    self.add_error(f"{parameter.symbol}_1", "This is needed too.")


class EstimateForm(TableForm):
    """The expected yearly figures. Those that the project's own alternative gives need not be typed again."""

    def __init__(
        self, design: Design, stored: RawTable, own: Alternative | None, **options: Unpack[FormOptions]
    ) -> None:
        rules = design.estimate
        stated, self._shared, choice = rules.stated_by(own), rules.shared, []
        if stored.get("from_alternative") or (stated and len(stated) == len(self._shared)):
            labels = {parameter.symbol: parameter.label for parameter in rules.inputs}
            offered = " ".join(
                f"{labels[symbol]}: {value_in_words(value)}." for symbol, value in stated.items()
            )
            choice = [replace(fields.FROM_ALTERNATIVE, help=offered)]
            stored = stored or {"from_alternative": True}
        # A project file may type one of them and take the other. The form keeps that.
        self._kept = [
            symbol for symbol in self._shared if symbol in stored and stored.get("from_alternative")
        ]
        super().__init__([Section("", (*choice, *rules.inputs, fields.SOURCE))], stored, **options)

    def _shown(self, group: FieldGroup) -> FieldGroup:
        may_be_taken = group.parameter.symbol in self._shared and "from_alternative" in self.fields
        is_kept = group.parameter.symbol in self._kept
        return replace(group, when="from_alternative=|no" if may_be_taken and not is_kept else "")

    def _is_needed(self, parameter: Parameter) -> bool:
        is_taken = parameter.symbol in self._shared and "from_alternative" in self.parameters
        return super()._is_needed(parameter) and not is_taken

    def read_parameters(self) -> None:
        super().read_parameters()
        if not self.parameters.get("from_alternative"):
            self.parameters.pop("from_alternative", None)
        else:
            taken = set(self._shared) - set(self._kept)
            self.parameters = {key: raw for key, raw in self.parameters.items() if key not in taken}


class AlternativeForm(TableForm):
    cash_flows = ProseField(
        LONGEST_PASTE,
        label="Yearly cash flows",
        required=False,
        widget=forms.Textarea({"rows": 6, "placeholder": "year; investment; fuel; fixed; revenue; output"}),
        help_text="Paste them from a spreadsheet, before tax and without the loan: a line of headings, then a line "
        f"for each year from 0. The columns are year, {', '.join(PARTS)}. Costs are positive.",
    )
    cash_flows_scale = forms.ChoiceField(label="Their money is in", required=False)
    cash_flows_source = forms.CharField(label="Their source", required=False, max_length=1000)

    def __init__(
        self,
        design: Design,
        stored: RawTable,
        parsed: Alternative | None,
        currency: str,
        **options: Unpack[FormOptions],
    ) -> None:
        super().__init__(alternative_sections(design), stored, currency, **options)
        if "fuel_price_per" in self.fields:
            set_choices(self, "fuel_price_per", [("", f"{self._currency}/GJ"), ("t", f"{self._currency}/t")])
        set_choices(self, "cash_flows_scale", _scales(self._currency))
        table, columns = stored.get("cash_flows"), parsed.cash_flows if parsed else {}
        self._table: Mapping[str, object] = table if isinstance(table, dict) else {}
        first = first_measure(columns.get("investment"))
        scale = first.scale if isinstance(first, ScaledAmount) else ""
        self._flows = {
            part: [
                float(f"{flow.number / SCALES.get(scale * (part != 'output'), 1):.15g}") for flow in column
            ]
            for part, column in columns.items()
        }
        self.initial = {
            **self.initial,
            "cash_flows": cash_flows.as_text(self._flows),
            "cash_flows_scale": scale,
            "cash_flows_source": self._table.get("source", ""),
            "fuel_price_per": "t" if parsed and parsed.finance.fuel_unit == "t" else "",
        }

    def _shown(self, group: FieldGroup) -> FieldGroup:
        group, symbol = super()._shown(group), group.parameter.symbol
        if symbol == "fuel_price" and "fuel_price_per" in self.fields:
            return replace(group, unit=self["fuel_price_per"])
        return replace(group, fixed_unit="in the fuel price's unit") if symbol == "fuel_prices" else group

    def clean(self) -> None:
        super().clean()
        keys = {"amounts_in": "cash_flows_scale", "source": "cash_flows_source"}
        if {"cash_flows", *keys.values()}.isdisjoint(self.changed_data):
            self.parameters |= {"cash_flows": self._table} if self._table else {}
            return
        with as_form_errors(self, "cash_flows"):
            is_pasted = "cash_flows" in self.changed_data
            flows = (
                cash_flows.from_text(self.cleaned_data.get("cash_flows", "")) if is_pasted else self._flows
            )
            more = {key: typed for key, name in keys.items() if (typed := self.cleaned_data.get(name))}
            self.parameters |= {"cash_flows": {**flows, **more}} if flows else {}
