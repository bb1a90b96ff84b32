from typing import Unpack

from django import forms
from django.db.models import QuerySet

from calculations.readers.formats.limits import MOST_SERIES_BYTES
from cdmportal.accounts.models import Organisation
from cdmportal.core.forms import FormOptions, UploadField


class ImportForm(forms.Form):
    file = UploadField(
        label="Project file",
        accept=".zip,.toml",
        limit=MOST_SERIES_BYTES,
        help_text="A zip of project.toml and its tables, up to 2,000 MB. Without tables, the .toml file is enough.",
    )

    def __init__(self, organisations: QuerySet[Organisation], **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self.fields["organisation"] = forms.ModelChoiceField(organisations, empty_label=None)
