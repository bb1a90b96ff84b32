from collections.abc import Mapping
from typing import Unpack

from django import forms

from cdmportal.core.forms import EditForm, FormData
from cdmportal.reports.services.narrative import LONGEST, PARTS


class NarrativeForm(EditForm):
    def __init__(self, texts: Mapping[str, str], **options: Unpack[FormData]) -> None:
        super().__init__(initial=dict(texts), **options)
        for key, part in PARTS.items():
            self.fields[key] = forms.CharField(
                label=part.heading,
                help_text=f"{part.asks_for[0].upper()}{part.asks_for[1:]}.",
                required=False,
                max_length=LONGEST,
                widget=forms.Textarea(attrs={"rows": 5}),
            )
        self.detect_conflicts(texts)

    @property
    def texts(self) -> dict[str, str]:
        return {key: self.cleaned_data[key].replace("\r\n", "\n") for key in PARTS}
