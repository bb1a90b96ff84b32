from typing import Any

from django import forms

from calculations.readers.limits import MOST_SERIES_BYTES
from cdmportal.core.forms import ReasonField, UploadField, UploadsField
from cdmportal.projects.models import Upload


class DataUploadForm(forms.Form):
    file = UploadField(
        label="File with readings, fuel or both", help_text="A workbook (.xlsx) or CSV, up to 50 MB."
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
    reason = ReasonField(label="Reason", help_text="It stays on record, with this reason.")


class SeriesUploadForm(forms.Form):
    file = UploadsField(
        label="Files of this stream",
        limit=MOST_SERIES_BYTES,
        help_text="One or several, CSV or .xlsx, up to 2,000 MB in all. They may overlap.",
    )
