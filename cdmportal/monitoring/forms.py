from typing import Any

from django import forms

from calculations.readers.limits import MOST_SERIES_BYTES
from cdmportal.core.forms import ReasonField, UploadField, UploadsField


class DataUploadForm(forms.Form):
    file = UploadField(
        label="File with readings, fuel or both",
        help_text="A workbook (.xlsx, .xls, .ods) or CSV, up to 50 MB.",
    )


class ConfirmationForm(forms.Form):
    def __init__(self, replaced: int, **options: Any) -> None:
        super().__init__(**options)
        if replaced:
            self.fields["reason"] = ReasonField(
                label="Reason for the correction",
                help_text="The old values are kept, with this reason.",
                error_messages={"required": "A correction needs a reason."},
            )


class WithdrawalForm(forms.Form):
    reason = ReasonField(label="Reason", help_text="It stays on record, with this reason.")


class SeriesUploadForm(forms.Form):
    file = UploadsField(
        label="Files of this stream",
        limit=MOST_SERIES_BYTES,
        help_text="Up to 500, CSV or workbooks, up to 2,000 MB in all. They may overlap.",
    )
