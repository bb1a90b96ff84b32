from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Unpack

from django import forms

from calculations.assessment import fields
from calculations.assessment.declaration import Design, Requirement
from calculations.assessment.kinds import LONGEST_PROSE, Money, Names, Prose, Yearly
from calculations.common.problems import BadValue
from calculations.inputs.assessment_records import Alternative, Declaration
from calculations.inputs.parameters import Dated, Number, Parameter, Several
from cdmportal.assessment import cash_flows
from cdmportal.assessment.services.changes import RawTable
from cdmportal.core.forms import (
    DayField,
    EditForm,
    FieldOptions,
    FormOptions,
    MultipleUploadField,
    as_form_errors,
)
from cdmportal.projects.forms.parameter_fields import ParametersMixin
from cdmportal.projects.services.parameter_text import NOWHERE

YES_OR_NO = [("", "Not declared"), ("yes", "Yes, this holds"), ("no", "No")]
LONGEST_PASTE = 100_000
Sections = Mapping[str, Sequence[Parameter]]


class ProseField(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 3})

    def __init__(self, max_length: int = LONGEST_PROSE, **options: Unpack[FieldOptions]) -> None:
        super().__init__(max_length=max_length, **options)

    def to_python(self, value: object) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")


class LinesField(ProseField):
    """A list, with one item on each line."""

    def __init__(self, parse: Callable[[str], object], **options: Unpack[FieldOptions]) -> None:
        super().__init__(LONGEST_PASTE, **options)
        self._parse = parse

    def clean(self, value: object) -> list[object]:
        lines = map(str.strip, super().clean(value).replace("\t", "\n").split("\n"))
        try:
            return [self._parse(line) for line in lines if line]
        except BadValue as error:
            raise forms.ValidationError(f"{error} Put one on each line.") from None


class TableForm(ParametersMixin, EditForm):
    """The inputs of one table of an assessment, under headings. After cleaning, `parameters` has the table."""

    def __init__(
        self, sections: Sections, stored: RawTable, currency: str = "", **options: Unpack[FormOptions]
    ) -> None:
        super().__init__(**options)
        self._headings = {field: heading for heading, section in sections.items() for field in section}
        self._currency = currency or "currency"
        self.add_parameters(list(self._headings), stored)
        for parameter in self._headings:
            symbol, label, kind = parameter.symbol, parameter.label, parameter.kind
            raw = parameter.unwrapped(stored.get(symbol), NOWHERE)[0]
            if isinstance(kind, Prose):
                self.fields[symbol] = ProseField(label=label, initial=raw, required=False)
            elif isinstance(kind, Names | Yearly):
                lines = "\n".join(map(str, raw if isinstance(raw, list) else ()))
                parse = cash_flows.plain_number if isinstance(kind, Yearly) else str
                self.fields[symbol] = LinesField(parse, label=label, initial=lines, required=False)
            source = forms.TextInput({"placeholder": "Source, for the verifier"})
            is_number = isinstance(kind, Number | Dated | Several | Yearly)
            self.fields[f"{symbol}_source"].widget = source if is_number else forms.HiddenInput()
        self.detect_conflicts(stored)

    def groups(self) -> Iterator[dict[str, object]]:
        for group, (parameter, heading) in zip(super().groups(), self._headings.items(), strict=True):
            kind = parameter.kind.number if isinstance(parameter.kind, Yearly) else parameter.kind
            unit = {"fixed_unit": kind.unit_in(self._currency)} if isinstance(kind, Money) else {}
            yield {**group, **unit, "heading": heading}

    def clean(self) -> None:
        self.read_parameters()
        if self.parameters and not self.errors:
            for parameter in self._headings:
                is_needed = parameter.required and isinstance(parameter.kind, Dated)
                if is_needed and parameter.symbol not in self.parameters:
                    self.add_error(f"{parameter.symbol}_1", "This is needed too.")


class AlternativeForm(TableForm):
    cash_flows = ProseField(
        LONGEST_PASTE,
        label="Yearly cash flows",
        required=False,
        widget=forms.Textarea({"rows": 6, "placeholder": "year; investment; fuel; fixed; revenue; output"}),
        help_text="Paste them from a spreadsheet: a line of headings, then a line for each year. The first is year "
        f"0. The columns are year, {', '.join(cash_flows.PARTS)}; only investment is needed. Costs are positive.",
    )
    cash_flows_source = forms.CharField(label="Their source", required=False, max_length=1000)

    def __init__(
        self,
        design: Design,
        stored: RawTable,
        parsed: Alternative | None,
        currency: str,
        **options: Unpack[FormOptions],
    ) -> None:
        sections = {
            "What it is": (*fields.identity(design), *design.technology),
            "Law and barriers" if design.has_barriers else "Law": fields.screening(design),
            "Money, if it gets as far as the investment analysis": design.finance,
        }
        super().__init__(sections, stored, currency, **options)
        columns = parsed.cash_flows if parsed else {}
        self._flows = {part: [flow.number for flow in column] for part, column in columns.items()}
        source = columns["investment"][0].source.note if columns else ""
        text = cash_flows.as_text(self._flows)
        self.initial = {**self.initial, "cash_flows": text, "cash_flows_source": source}

    def clean(self) -> None:
        super().clean()
        flows = self._flows
        if "cash_flows" in self.changed_data:
            with as_form_errors(self, "cash_flows"):
                flows = cash_flows.from_text(self.cleaned_data.get("cash_flows", ""))
        if flows:
            source = self.cleaned_data.get("cash_flows_source")
            self.parameters["cash_flows"] = {**flows, **({"source": source} if source else {})}


class DeclarationsForm(EditForm):
    """All of a period's declarations on one page. Any of them may be left blank for now."""

    def __init__(
        self,
        requirements: Sequence[Requirement],
        stored: Mapping[str, RawTable],
        **options: Unpack[FormOptions],
    ) -> None:
        super().__init__(**options)
        self._requirements, self._stored = requirements, stored
        for requirement in requirements:
            id, answer = requirement.id, stored.get(requirement.id, {})
            if requirement.needs_confirmation:
                holds = ("yes" if answer["holds"] else "no") if "holds" in answer else ""
                self.fields[f"{id}-holds"] = forms.ChoiceField(
                    label=f"Does {id} hold?", choices=YES_OR_NO, initial=holds, required=False
                )
            if requirement.options:
                self.fields[f"{id}-choice"] = forms.ChoiceField(
                    label=f"Choice for {id}",
                    choices=[("", "Choose what applies…"), *requirement.options.items()],
                    initial=str(answer.get("choice", "")).strip().casefold(),
                    required=False,
                )
            self.fields[f"{id}-justification"] = ProseField(
                label=f"Justification of {id}",
                initial=answer.get("justification"),
                required=False,
                widget=forms.Textarea({"rows": 2, "placeholder": "Why, and which documents show it"}),
            )
        self.detect_conflicts(stored)

    def _field_names(self, requirement: Requirement) -> dict[str, str]:
        names = {key: f"{requirement.id}-{key}" for key in ("holds", "choice", "justification")}
        return {key: name for key, name in names.items() if name in self.fields}

    def groups(self) -> Iterator[tuple[Requirement, list[forms.BoundField]]]:
        for requirement in self._requirements:
            yield requirement, [self[name] for name in self._field_names(requirement).values()]

    def clean(self) -> None:
        on_page = {requirement.id for requirement in self._requirements}
        self.declarations = {id: answer for id, answer in self._stored.items() if id not in on_page}
        for requirement in self._requirements:
            names = self._field_names(requirement)
            answer = {key: self.cleaned_data.get(name) for key, name in names.items()}
            if all(answer.values()):
                holds = {"holds": answer["holds"] == "yes"} if "holds" in answer else {}
                self.declarations[requirement.id] = answer | holds
            elif any(answer.values()):
                for key, name in names.items():
                    if not answer[key] and name not in self.errors:
                        self.add_error(name, "This is needed too.")


class RenewalForm(forms.Form):
    date = DayField(label="From")
    holds = forms.ChoiceField(label="Does it still hold?", choices=YES_OR_NO[1:])
    justification = ProseField()

    def declaration(self) -> Declaration:
        cleaned = self.cleaned_data
        return Declaration(cleaned["justification"], cleaned["holds"] == "yes", day=cleaned["date"])


class EvidenceForm(forms.Form):
    file = MultipleUploadField(label="Files", accept="", help_text="Of any kind, up to 50 MB each.")
    title = forms.CharField(max_length=200, required=False, help_text="Blank: the file's name.")
