"""The forms of a claim: its figures, how its files are read, and what its files cannot show."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Unpack

from django import forms

from calculations.common.formatting import exact, with_subscripts
from calculations.common.problems import BadValue
from calculations.graph.figures import Period
from calculations.inputs.parameters import LARGEST
from calculations.verification.claims.factors import MOST_FACTORS, STATED, StatableFactor
from calculations.verification.claims.values import EMISSIONS, Question, Statement
from cdmportal.core.figures import unit_text
from cdmportal.core.forms import FormOptions
from cdmportal.monitoring.forms.channels import NumberField
from cdmportal.monitoring.forms.mapping import MappingForm
from cdmportal.monitoring.forms.uploads import DataFilesField

EMPTY_FACTOR_ROWS = 3
# Beyond this, a hundredth of a tonne is lost in the sums.
MOST_TONNES = LARGEST / 1000


class TonnesField(NumberField):
    def clean(self, value: object) -> float | None:
        number = super().clean(value)
        if isinstance(number, str) or abs(number or 0) > MOST_TONNES:
            raise forms.ValidationError("Give a number of tonnes, without a unit.")
        return number


class ClaimForm(forms.Form):
    file = DataFilesField(
        label="The claim's own figures",
        help_text="Workbooks or CSV files, laid out as they are kept.",
    )
    tonnes = TonnesField(label="Tonnes claimed (t CO₂e)", help_text="Without thousands separators.")
    BE = TonnesField(label="Baseline emissions", required=False)
    PE = TonnesField(label="Project emissions", required=False)
    LE = TonnesField(label="Leakage", required=False)

    def __init__(
        self,
        periods: Sequence[Period],
        factors: Mapping[str, StatableFactor],
        before: Statement | None = None,
        **options: Unpack[FormOptions],
    ) -> None:
        """With the statement from `before`, the form changes a claim, which may keep its files."""
        super().__init__(**options)
        self._factors, self._answers = factors, before.answers if before else {}
        stated = list(before.factors.items()) if before else []
        if before:
            self.fields["file"].required, self.fields["file"].label = (
                False,
                "Other files, in place of the claim's",
            )
            numbers = {"tonnes": before.tonnes, **before.emissions}
            self.initial = {name: exact(number) for name, number in numbers.items()}
        if len(periods) > 1:
            self.fields["start"] = forms.TypedChoiceField(
                label="Period",
                choices=[
                    ("", "Choose…"),
                    *((period.start.isoformat(), str(period.span)) for period in periods),
                ],
                coerce=date.fromisoformat,
            )
        choices = [("", "Choose…"), *((key, _with_unit(factor)) for key, factor in factors.items())]
        self._rows = range(min(len(stated) + EMPTY_FACTOR_ROWS, MOST_FACTORS))
        for row in self._rows:
            key, value = stated[row] if row < len(stated) else ("", "")
            self.fields[f"factor_{row}"] = forms.ChoiceField(
                label=f"Parameter or factor {row + 1}", choices=choices, initial=key, required=False
            )
            self.fields[f"value_{row}"] = NumberField(
                label=f"The claim's value {row + 1}", initial=value, required=False
            )

    def factor_rows(self) -> Iterator[tuple[forms.BoundField, forms.BoundField]]:
        return ((self[f"factor_{row}"], self[f"value_{row}"]) for row in self._rows)

    @property
    def has_factors(self) -> bool:
        return any(field.value() for row in self.factor_rows() for field in row)

    def clean(self) -> None:
        self._stated: dict[str, str] = {}
        for chosen, typed in self.factor_rows():
            key, value = self.cleaned_data.get(chosen.name), self.cleaned_data.get(typed.name)
            if chosen.errors or typed.errors or (not key and value is None):
                continue
            if not key or key in self._stated:
                self.add_error(chosen.name, "This is stated twice." if key else "Choose what this value is.")
            elif value is None:
                self.add_error(typed.name, "Give the value that the claim used.")
            else:
                kind = self._factors[key].kind
                self._stated[key] = (
                    value if isinstance(value, str) else f"{exact(value)} {kind.units[0]}".strip()
                )
                try:
                    kind.parse(self._stated[key], STATED)
                except BadValue as error:
                    self.add_error(typed.name, str(error))

    def statement(self) -> Statement:
        data = self.cleaned_data
        emissions = {symbol: data[symbol] for symbol in EMISSIONS if data[symbol] is not None}
        return Statement(data["tonnes"], emissions, self._stated, self._answers)


def _with_unit(factor: StatableFactor) -> str:
    unit = unit_text(factor.kind.units[0])
    return with_subscripts(f"{factor.label} ({unit})" if unit else factor.label)


class ClaimMappingForm(MappingForm):
    adds_channels = False


class AssumptionsForm(forms.Form):
    def __init__(self, questions: Sequence[Question], **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self._questions = {f"is_true_{question.key.replace(' ', '_')}": question for question in questions}
        for name, question in self._questions.items():
            other = "If this is not so" if question.answer else "If this is so"
            self.fields[name] = forms.BooleanField(
                label=with_subscripts(question.text),
                help_text=f"{other}, nothing is left unexplained." if question.would_explain else "",
                initial=question.answer,
                required=False,
            )

    def answers(self) -> dict[str, bool]:
        """Return only what the user has changed, so that an untouched assumption is still shown as one."""
        return {self._questions[name].key: self.cleaned_data[name] for name in self.changed_data}
