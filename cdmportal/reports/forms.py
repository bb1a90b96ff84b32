from collections.abc import Iterator, Sequence
from typing import Unpack

import msgspec
from django import forms
from msgspec.structs import asdict, replace

from calculations.common.formatting import capitalised, with_subscripts
from calculations.readers.project.narratives import NarrativeContent, ParameterNotes
from cdmportal.core.forms import EditForm, FormData, UploadField
from cdmportal.reports.services.markdown import escaped, with_pasted_cells
from cdmportal.reports.services.narrative import HIGHEST_NUMBER, LONGEST, LONGEST_NOTE, NOTES, PARTS
from cdmportal.reports.services.parameters import MonitoredParameter
from cdmportal.reports.services.pictures import MOST_PICTURE_BYTES


class PartField(forms.CharField):
    def __init__(self, key: str) -> None:
        part, widget = PARTS[key], forms.Textarea(attrs={"rows": 5})
        help_text = f"{capitalised(part.asks_for)}."
        # Pasted cells may begin with an empty one, so the tab before the text must stay.
        super().__init__(label=part.heading, help_text=help_text, required=False, widget=widget, strip=False)

    def to_python(self, value: object) -> str:
        return str(super().to_python(value)).replace("\r\n", "\n")


class NarrativeForm(EditForm):
    """Every part is edited as Markdown. One that was plain text stays so until it is changed."""

    def __init__(self, content: NarrativeContent, *, asks_number: bool, **options: Unpack[FormData]) -> None:
        self._stored = content
        texts = {
            key: text if key in content.markdown else escaped(text) for key, text in content.texts.items()
        }
        super().__init__(initial={**texts, "number": content.number}, **options)
        if asks_number:
            self.fields["number"] = forms.IntegerField(
                label="Number of this monitoring period",
                help_text="Count the periods before the opening balance too.",
                required=False,
                min_value=1,
                max_value=HIGHEST_NUMBER,
            )
        for key in PARTS:
            self.fields[key] = PartField(key)
            self.fields[f"{key}_picture"] = UploadField(
                label="Add a picture", accept=".png,.jpg,.jpeg", limit=MOST_PICTURE_BYTES, required=False
            )
        self.detect_conflicts([content.texts, content.number])

    def parts(self) -> Iterator[tuple[forms.BoundField, forms.BoundField]]:
        return ((self[key], self[f"{key}_picture"]) for key in PARTS)

    def retype(self, key: str, text: str) -> None:
        """Put a text in place of what was typed, both to save it and to show it again."""
        self.data = {**{name: self.data[name] for name in self.data}, key: text}
        self.cleaned_data[key] = text

    def tidy(self, key: str) -> None:
        typed = self.cleaned_data[key]
        # A text that is too long is refused when it is saved or previewed.
        if typed != self.initial.get(key) and len(typed) <= LONGEST:
            self.retype(key, with_pasted_cells(typed).strip())

    def content(self) -> NarrativeContent:
        stored = self._stored
        changed = [key for key in PARTS if self.cleaned_data[key] != self.initial.get(key, "")]
        texts = stored.texts | {key: self.cleaned_data[key] for key in changed}
        number = self.cleaned_data.get("number")
        return replace(stored, texts=texts, markdown=[*stored.markdown, *changed], number=number)


class ParametersForm(EditForm):
    """The participant says how each monitored parameter is measured and checked."""

    def __init__(
        self, content: NarrativeContent, parameters: Sequence[MonitoredParameter], **options: Unpack[FormData]
    ) -> None:
        super().__init__(**options)
        self._stored, self._parameters = content, parameters
        for parameter in parameters:
            for name, text in asdict(content.parameters.get(parameter.key, ParameterNotes())).items():
                self.fields[f"{parameter.anchor}-{name}"] = forms.CharField(
                    label=NOTES[name].label,
                    initial=text,
                    required=False,
                    max_length=LONGEST_NOTE,
                    widget=forms.Textarea(attrs={"rows": 2, "placeholder": NOTES[name].example}),
                )
        self.detect_conflicts(msgspec.to_builtins(content.parameters))

    def sections(self) -> Iterator[tuple[str, str, list[forms.BoundField]]]:
        """Yield the anchor, the heading and the fields of each parameter."""
        for parameter in self._parameters:
            fields = [self[f"{parameter.anchor}-{name}"] for name in NOTES]
            yield parameter.anchor, with_subscripts(parameter.label), fields

    def content(self) -> NarrativeContent:
        typed = {
            parameter.key: ParameterNotes(
                **{
                    name: self.cleaned_data[f"{parameter.anchor}-{name}"].replace("\r\n", "\n")
                    for name in NOTES
                }
            )
            for parameter in self._parameters
        }
        return replace(self._stored, parameters=self._stored.parameters | typed)
