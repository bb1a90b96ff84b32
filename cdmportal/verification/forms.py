import re
from collections.abc import Iterator, Sequence
from typing import Unpack

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet

from calculations.common.formatting import percent, with_subscripts
from calculations.inputs.mechanisms import Terms
from calculations.inputs.parameters import LARGEST
from cdmportal.accounts.models import Organisation, User
from cdmportal.core.forms import (
    DayField,
    FieldOptions,
    FormData,
    FormOptions,
    MultipleUploadField,
    ReasonField,
    set_choices,
)
from cdmportal.runs.fix_links import LinkedCheck
from cdmportal.verification.models import Finding, Review, Submission
from cdmportal.verification.services.readiness import Target
from cdmportal.verification.services.reviewing import Subject, SubjectGroups, colleagues_work, find_subject

State = Review.State
LONGEST_TEXT = 10_000


class LongTextField(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 4})

    def __init__(self, **options: Unpack[FieldOptions]) -> None:
        super().__init__(max_length=LONGEST_TEXT, **options)


class AttachmentsField(MultipleUploadField):
    def __init__(self) -> None:
        super().__init__(label="Attachments", required=False, accept="")

    def clean(self, data: Sequence[UploadedFile] | None, initial: object = None) -> list[UploadedFile]:
        return super().clean(data) if data else []


class AppointmentForm(forms.Form):
    organisation = forms.ModelChoiceField(
        Organisation.objects.none(),
        label="Verifier (DOE)",
        required=False,
        empty_label="None",
        help_text="Its verifiers can see this project, and nothing else of yours.",
    )

    def __init__(self, organisations: QuerySet[Organisation], **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        set_choices(self, "organisation", organisations)


def _without_figures(message: str) -> str:
    """Remove a message's figures. Years stay, so that one period's explanation is not offered for another."""
    return re.sub(r"\b(?!\d{4}\b)\d[\d,.]*", "", message)


class SubmissionForm(forms.Form):
    run = forms.IntegerField(widget=forms.HiddenInput)
    note = LongTextField(label="Note to the verifier", required=False)
    signs_statement = forms.BooleanField(
        label="I sign this statement", error_messages={"required": "Sign the statement in order to submit."}
    )

    def __init__(
        self, target: Target, warnings: Sequence[LinkedCheck], **options: Unpack[FormOptions]
    ) -> None:
        super().__init__(**options)
        self._warnings = warnings
        earlier, needed = target.earlier_explanations(), target.messages_to_explain()
        # A correction changes a warning's tonnes, but seldom its reason.
        alike = {_without_figures(message): explanation for message, explanation in earlier.items()}
        for number, warning in enumerate(warnings):
            if (message := warning.check.message) in needed:
                initial = earlier.get(message) or alike.get(_without_figures(message))
                self.fields[f"why_{number}"] = LongTextField(
                    label="Your explanation", initial=initial, widget=ReasonField.widget
                )

    def rows(self) -> Iterator[tuple[LinkedCheck, forms.BoundField | None]]:
        for number, warning in enumerate(self._warnings):
            yield warning, self[name] if (name := f"why_{number}") in self.fields else None

    def explanations(self) -> dict[str, str]:
        asked = ((warning, field) for warning, field in self.rows() if field is not None)
        return {warning.check.message: self.cleaned_data[field.name] for warning, field in asked}


class ReasonForm(forms.Form):
    reason = ReasonField(label="Reason", help_text="The verifier sees it.")


class FindingForm(forms.Form):
    kind = forms.ChoiceField(choices=Finding.Kind.choices, widget=forms.RadioSelect)
    about = forms.ChoiceField(label="About", required=False)
    title = forms.CharField(max_length=200)
    text = LongTextField(label="What you found, and what you ask for")
    attachments = AttachmentsField()

    def __init__(self, subjects: SubjectGroups, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self._subjects = subjects
        groups = [
            (name, [(key, with_subscripts(subject.text)) for key, subject in group.items()])
            for name, group in subjects.items()
            if group
        ]
        set_choices(self, "about", [("", "The submission as a whole"), *groups])

    def clean_about(self) -> Subject | None:
        return find_subject(self._subjects, self.cleaned_data["about"])


class CommentForm(forms.Form):
    text = LongTextField(label="Your reply")
    attachments = AttachmentsField()


class OutcomeForm(forms.Form):
    """Its hidden fields say what the user was looking at."""

    def catch_up(self) -> None:
        """Keep what was typed, but renew the hidden fields, because a refusal shows the review as it is now."""
        hidden = {field.name: field.initial for field in self.hidden_fields()}
        self.data = {name: self.data.get(name) for name in self.fields} | hidden


class ProposalForm(OutcomeForm):
    version = forms.IntegerField(widget=forms.HiddenInput)
    outcome = forms.ChoiceField(widget=forms.RadioSelect)
    statement = LongTextField(
        help_text="Your opinion, and what it rests on. It goes into the report as you write it."
    )

    def __init__(self, review: Review, **options: Unpack[FormData]) -> None:
        super().__init__(initial={"version": review.latest.version, "statement": review.statement}, **options)
        outcomes = {State.VERIFIED: review.success_word.capitalize(), State.REJECTED: "Rejected"}
        if review.state == State.CORRECTING:
            outcome = self.fields["outcome"]
            outcome.help_text = "While it is being corrected, it can only be rejected."
            outcome.error_messages["invalid_choice"] = outcome.help_text
            del outcomes[State.VERIFIED]
        set_choices(self, "outcome", list(outcomes.items()))


class TechnicalReviewForm(OutcomeForm):
    version = forms.IntegerField(widget=forms.HiddenInput)
    proposal = forms.CharField(widget=forms.HiddenInput)
    work_seen = forms.IntegerField(widget=forms.HiddenInput, required=False)
    note = LongTextField(
        label="Your note",
        required=False,
        help_text="If you send it back, a note is needed, and only your organisation's verifiers read it. "
        "If you sign off, it goes into the report.",
    )

    def __init__(self, review: Review, user: User, **options: Unpack[FormData]) -> None:
        initial: dict[str, object] = {"version": review.latest.version, "proposal": review.proposal}
        if review.state == State.TECHNICAL:
            initial["work_seen"] = colleagues_work(review, user)
        super().__init__(initial=initial, **options)

    def clean(self) -> None:
        if "back" in self.data and not self.cleaned_data.get("note"):
            self.add_error("note", "Say what is to be looked at again.")


class WhatIfForm(forms.Form):
    key = forms.ChoiceField(label="Value")
    value = forms.CharField(
        label="Try instead", max_length=100, help_text="Without a unit, the submitted one holds."
    )

    def __init__(self, submission: Submission, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        set_choices(self, "key", [(value.key, str(value)) for value in submission.values_to_try])


class IssuanceForm(forms.Form):
    mechanism = forms.ChoiceField(label="Issued under", required=False)
    credits = forms.IntegerField(
        label="Gross units issued", min_value=1, max_value=int(LARGEST), help_text="Before any deduction."
    )
    adaptation = forms.IntegerField(
        label="Deducted for adaptation", required=False, min_value=0, max_value=int(LARGEST)
    )
    cancelled = forms.IntegerField(
        label="Cancelled at issuance", required=False, min_value=0, max_value=int(LARGEST)
    )
    day = DayField(label="Date of issuance", help_text="It cannot be before the sign-off.")
    reference = forms.CharField(label="The registry's reference", max_length=200)

    def __init__(self, possible: Sequence[Terms], **options: Unpack[FormOptions]) -> None:
        """`possible` has two mechanisms for a period that runs from the CDM's days into those of Article 6.4."""
        super().__init__(**options)
        set_choices(self, "mechanism", [(terms.mechanism.key, terms.mechanism.label) for terms in possible])
        if len(possible) == 1:
            del self.fields["mechanism"]
        for name in ("adaptation", "cancelled"):
            shares = " or ".join(
                f"{percent(getattr(terms, f'{name}_share'))} under {terms.mechanism.in_words}"
                for terms in possible
            )
            self.fields[
                name
            ].help_text = f"As the registry shows it. If it is blank, the default counts: {shares}."
