from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Unpack

from django import forms

from calculations.assessment import fields
from calculations.assessment.declaration import Design, Requirement
from calculations.assessment.kinds import LONGEST_PROSE, Money, Names, Prose, Yearly
from calculations.common.problems import BadValue
from calculations.inputs.parameters import Dated, Number, Parameter, Several
from cdmportal.assessment import cash_flows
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

    def to_python(self, value: Any) -> Any:
        return (super().to_python(value) or "").replace("\r\n", "\n")


class LinesField(ProseField):
    """A list, with one item on each line."""

    def __init__(self, *, of_numbers: bool, **options: Any) -> None:
        super().__init__(LONGEST_PASTE, **options)
        self._of_numbers = of_numbers

    def clean(self, value: Any) -> list[Any]:
        lines = [it.strip() for it in super().clean(value).replace("\t", "\n").split("\n") if it.strip()]
        try:
            return [cash_flows.plain_number(line) if self._of_numbers else line for line in lines]
        except BadValue as error:
            raise forms.ValidationError(f"{error} Put one on each line.") from None


class TableForm(ParametersMixin, EditForm):
    """One table of an assessment, under headings. After cleaning, `parameters` has it."""

    def __init__(
        self,
        sections: Sections,
        stored: Mapping[str, Any],
        currency: str = "",
        **options: Unpack[FormOptions],
    ) -> None:
        super().__init__(**options)
        self._declared = [it for section in sections.values() for it in section]
        self._headings = {it.symbol: heading for heading, section in sections.items() for it in section}
        self._currency = currency or "currency"
        self.add_parameters(self._declared, stored)
        for it in self._declared:
            raw = it.unwrapped(stored.get(it.symbol), NOWHERE)[0]
            common = {"label": it.label, "required": False}
            if isinstance(it.kind, Prose):
                self.fields[it.symbol] = ProseField(initial=raw, **common)  # type: ignore[arg-type]
            elif isinstance(it.kind, Names | Yearly):
                lines = "\n".join(map(str, raw if isinstance(raw, list) else ()))
                self.fields[it.symbol] = LinesField(
                    of_numbers=isinstance(it.kind, Yearly), initial=lines, **common
                )
            source = self.fields[f"{it.symbol}_source"]
            is_number = isinstance(it.kind, Number | Dated | Several | Yearly)
            source.widget = (
                forms.TextInput({"placeholder": "Source, for the verifier"})
                if is_number
                else forms.HiddenInput()
            )
        self.detect_conflicts(stored)

    def groups(self) -> Iterator[dict[str, Any]]:
        for group in super().groups():
            parameter = group["parameter"]
            kind = parameter.kind.number if isinstance(parameter.kind, Yearly) else parameter.kind
            if isinstance(kind, Money):
                group["fixed_unit"] = f"{self._currency}/{kind.per}".removesuffix("/")
            yield {**group, "heading": self._headings[parameter.symbol], "is_prose": isinstance(kind, Prose)}

    def clean(self) -> None:
        self.read_parameters()
        if self.parameters and not self.errors:
            for it in self._declared:
                if it.required and isinstance(it.kind, Dated) and it.symbol not in self.parameters:
                    self.add_error(f"{it.symbol}_1", "This is needed too.")


class AlternativeForm(TableForm):
    cash_flows = ProseField(
        LONGEST_PASTE,
        label="Yearly cash flows",
        required=False,
        widget=forms.Textarea(
            attrs={"rows": 6, "placeholder": "year; investment; fuel; fixed; revenue; output"}
        ),
        help_text="Paste them from a spreadsheet: a line of headings, then a line for each year. The first is year "
        f"0. The columns are year, {', '.join(cash_flows.PARTS)}; only investment is needed. Costs are positive.",
    )
    cash_flows_source = forms.CharField(label="Their source", required=False, max_length=1000)

    def __init__(
        self, design: Design, stored: Mapping[str, Any], currency: str, **options: Unpack[FormOptions]
    ) -> None:
        sections = {
            "What it is": (*fields.identity(design), *design.technology),
            "Law and barriers" if design.has_barriers else "Law": fields.screening(design),
            "Money, if it gets as far as the investment analysis": design.finance,
        }
        super().__init__(sections, stored, currency, **options)
        self._flows = flows = stored.get("cash_flows", {})
        self.initial = {
            **self.initial,
            "cash_flows": cash_flows.as_text(flows),
            "cash_flows_source": flows.get("source"),
        }

    def clean(self) -> None:
        super().clean()
        flows = {part: it for part, it in self._flows.items() if part != "source"}
        if "cash_flows" in self.changed_data:
            with as_form_errors(self, "cash_flows"):
                flows = cash_flows.from_text(self.cleaned_data.get("cash_flows", ""))
        if flows:
            source = self.cleaned_data.get("cash_flows_source")
            self.parameters["cash_flows"] = {**flows, **({"source": source} if source else {})}


class DeclarationsForm(EditForm):
    """All of them on one page. Any may be left blank for now."""

    def __init__(
        self, requirements: Sequence[Requirement], stored: Mapping[str, Any], **options: Unpack[FormOptions]
    ) -> None:
        super().__init__(**options)
        self._requirements, self._stored = requirements, stored
        for requirement in requirements:
            said = stored.get(requirement.id, {})
            if requirement.confirms:
                self.fields[f"{requirement.id}-holds"] = forms.ChoiceField(
                    label=f"Does {requirement.id} hold?",
                    choices=YES_OR_NO,
                    initial={True: "yes", False: "no"}.get(said.get("holds"), ""),
                    required=False,
                )
            if requirement.options:
                self.fields[f"{requirement.id}-choice"] = forms.ChoiceField(
                    label=f"Choice for {requirement.id}",
                    choices=[("", "Choose what applies…"), *requirement.options],
                    initial=said.get("choice", "").strip().casefold(),
                    required=False,
                )
            self.fields[f"{requirement.id}-justification"] = ProseField(
                label=f"Justification of {requirement.id}",
                initial=said.get("justification"),
                required=False,
                widget=forms.Textarea({"rows": 2, "placeholder": "Why, and which documents show it"}),
            )
        self.detect_conflicts(stored)

    def _names(self, requirement: Requirement) -> dict[str, str]:
        names = {key: f"{requirement.id}-{key}" for key in ("holds", "choice", "justification")}
        return {key: name for key, name in names.items() if name in self.fields}

    def groups(self) -> Iterator[tuple[Requirement, list[forms.BoundField]]]:
        return (
            (requirement, [self[name] for name in self._names(requirement).values()])
            for requirement in self._requirements
        )

    def clean(self) -> None:
        shown = {requirement.id for requirement in self._requirements}
        self.declarations = {id: said for id, said in self._stored.items() if id not in shown}
        for requirement in self._requirements:
            names = self._names(requirement)
            said = {key: self.cleaned_data.get(name) for key, name in names.items()}
            if all(said.values()):
                self.declarations[requirement.id] = said | (
                    {"holds": said["holds"] == "yes"} if requirement.confirms else {}
                )
            elif any(said.values()):
                for name in (names[key] for key, value in said.items() if not value):
                    if name not in self.errors:
                        self.add_error(name, "This is needed too.")


class RenewalForm(forms.Form):
    date = DayField(label="From")
    holds = forms.ChoiceField(label="Does it still hold?", choices=YES_OR_NO[1:])
    justification = ProseField()

    def answer(self) -> dict[str, Any]:
        return {
            "holds": self.cleaned_data["holds"] == "yes",
            "justification": self.cleaned_data["justification"],
        }


class EvidenceForm(forms.Form):
    file = MultipleUploadField(label="Files", accept="", help_text="Of any kind, up to 50 MB each.")
    title = forms.CharField(max_length=200, required=False, help_text="Blank: the file's name.")
