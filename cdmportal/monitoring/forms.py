from typing import Any

from django import forms

from cdmportal.core.forms import ReasonField, UploadField
from cdmportal.projects.models import Upload


class DataUploadForm(forms.Form):
    file = UploadField(
        label="File with generation, fuel or both", help_text="A workbook (.xlsx) or CSV, up to 50 MB."
    )
    reason = ReasonField(
        label="Reason for a correction",
        required=False,
        help_text="Needed only if the file changes stored values. The old values are kept.",
    )

    def __init__(self, earlier: Upload | None, **options: Any) -> None:
        super().__init__(**options)
        if earlier:
            self.fields["file"].required = False
            self.fields["file"].help_text = "Leave this empty to use the same file again."


class WithdrawalForm(forms.Form):
    reason = ReasonField(label="Reason", help_text="The row stays on record, with this reason.")
