import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Unpack

from django import forms
from django.db.models import QuerySet

from calculations.inputs.parameters import LARGEST
from cdmportal.accounts.models import Organisation
from cdmportal.core.forms import (
    DayField,
    FieldOptions,
    FormData,
    FormOptions,
    MultipleUploadField,
    ReasonField,
    set_choices,
)
from cdmportal.verification.models import Finding, Review

LONGEST_TEXT = 10_000


class LongText(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 4})

    def __init__(self, **options: Unpack[FieldOptions]) -> None:
        super().__init__(max_length=LONGEST_TEXT, **options)


class Attachments(MultipleUploadField):
    def __init__(self) -> None:
        super().__init__(label="Attachments", required=False, accept="")

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return super().clean(data) if data else []


class AppointmentForm(forms.Form):
    organisation = forms.ModelChoiceField(
        Organisation.objects.none(),
        label="Verifying organisation",
        required=False,
        empty_label="None",
        help_text="Its verifiers can see this project, and nothing else of yours.",
    )

    def __init__(self, organisations: QuerySet[Organisation], **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        set_choices(self, "organisation", organisations)


def _without_figures(message: str) -> str:
    """Years stay, so that one period's explanation is not offered for another."""
    return re.sub(r"\b(?!\d{4}\b)\d[\d,.]*", "", message)


class SubmissionForm(forms.Form):
    run = forms.IntegerField(widget=forms.HiddenInput)
    note = LongText(label="Note to the verifier", required=False)

    def __init__(
        self,
        warnings: Sequence[Mapping[str, Any]],
        earlier: Mapping[str, str],
        **options: Unpack[FormOptions],
    ) -> None:
        """`earlier` has what the same warnings were explained with before."""
        super().__init__(**options)
        self._warnings = warnings
        # A correction changes a warning's tonnes, but seldom its reason.
        alike = {_without_figures(message): said for message, said in earlier.items()}
        for number, warning in enumerate(warnings):
            if warning["needs_explanation"]:
                initial = earlier.get(warning["message"]) or alike.get(_without_figures(warning["message"]))
                self.fields[f"why_{number}"] = LongText(
                    label="Your explanation", initial=initial, widget=ReasonField.widget
                )

    def rows(self) -> Iterator[tuple[Mapping[str, Any], forms.BoundField | None]]:
        for number, warning in enumerate(self._warnings):
            yield warning, self[f"why_{number}"] if warning["needs_explanation"] else None

    def explanations(self) -> dict[str, str]:
        return {
            warning["message"]: self.cleaned_data[field.name]
            for warning, field in self.rows()
            if field is not None
        }


class ReasonForm(forms.Form):
    reason = ReasonField(label="Reason", help_text="The verifier sees it.")


class FindingForm(forms.Form):
    kind = forms.ChoiceField(choices=Finding.Kind.choices, widget=forms.RadioSelect)
    about = forms.ChoiceField(label="About", required=False)
    title = forms.CharField(max_length=200)
    text = LongText(label="What you found, and what you ask for")
    attachments = Attachments()

    def __init__(
        self, subjects: Mapping[str, Mapping[str, tuple[str, str]]], **options: Unpack[FormOptions]
    ) -> None:
        """`subjects` has groups, and in each the words and the address of a thing by its key."""
        super().__init__(**options)
        self._subjects = {key: it for group in subjects.values() for key, it in group.items()}
        groups = [
            (name, [(key, it[0]) for key, it in group.items()]) for name, group in subjects.items() if group
        ]
        set_choices(self, "about", [("", "The submission as a whole"), *groups])

    def subject(self) -> tuple[str, str]:
        words, url = self._subjects.get(self.cleaned_data["about"], ("", ""))
        return words[:700], url


class CommentForm(forms.Form):
    text = LongText(label="Your reply")
    attachments = Attachments()


class ProposalForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)
    outcome = forms.ChoiceField(widget=forms.RadioSelect)
    statement = LongText(
        help_text="Your opinion, and what it rests on. It goes into the report as you write it."
    )

    def __init__(self, review: Review, **options: Unpack[FormData]) -> None:
        super().__init__(initial={"version": review.latest.version, "statement": review.statement}, **options)
        outcomes = [(Review.State.VERIFIED, review.passed.capitalize()), (Review.State.REJECTED, "Rejected")]
        if review.state == Review.State.CORRECTING:
            outcome = self.fields["outcome"]
            outcome.help_text = "While it is being corrected, it can only be rejected."
            outcome.error_messages["invalid_choice"] = outcome.help_text
            outcomes = outcomes[1:]
        set_choices(self, "outcome", outcomes)


class TechnicalReviewForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)
    proposal = forms.CharField(widget=forms.HiddenInput)
    note = LongText(label="Your note", required=False, help_text="Needed if you send it back.")

    def __init__(self, review: Review, **options: Unpack[FormData]) -> None:
        super().__init__(initial={"version": review.latest.version, "proposal": review.proposal}, **options)

    def clean(self) -> None:
        if "back" in self.data and not self.cleaned_data.get("note"):
            self.add_error("note", "Say what is to be looked at again.")


class TrialForm(forms.Form):
    key = forms.ChoiceField(label="Value")
    value = forms.CharField(
        label="Try instead", max_length=100, help_text="Without a unit, the submitted one holds."
    )

    def __init__(self, values: Sequence[Mapping[str, Any]], **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        set_choices(
            self,
            "key",
            [
                (value["key"], f"{value['label']}: {value['value']}")
                for value in values
                if value["can_be_tried"]
            ],
        )


class IssuanceForm(forms.Form):
    credits = forms.IntegerField(label="Credits issued", min_value=1, max_value=int(LARGEST))
    day = DayField(label="Date of issuance")
    reference = forms.CharField(label="The registry's reference", max_length=200)
