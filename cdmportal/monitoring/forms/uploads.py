"""The small forms that choose files, confirm an upload and withdraw a record."""

from collections.abc import Sequence
from typing import Unpack

from django import forms
from django.core.files.uploadedfile import UploadedFile

from calculations.readers.formats.limits import MOST_BYTES, MOST_SERIES_BYTES
from cdmportal.core.forms import FormOptions, MultipleUploadField, ReasonField

MOST_FILES = 60


def check_upload_size(uploaded: Sequence[UploadedFile]) -> None:
    """Refuse files that cannot be read as one upload. DRF takes Django's error too."""
    if len(uploaded) > MOST_FILES or sum(file.size or 0 for file in uploaded) > MOST_BYTES:
        raise forms.ValidationError(
            f"One upload takes up to {MOST_FILES} files and 50 MB. Upload these files in several parts."
        )


class DataFilesField(MultipleUploadField):
    def clean(self, data: Sequence[UploadedFile] | None, initial: object = None) -> list[UploadedFile]:
        check_upload_size(uploaded := list(filter(None, super().clean(data))))
        return uploaded


class DataUploadForm(forms.Form):
    file = DataFilesField(
        label="Files of monitoring data",
        help_text=f"Up to {MOST_FILES} workbooks (.xlsx, .xls, .ods) or CSV files, up to 50 MB in all.",
    )


class ConfirmationForm(forms.Form):
    def __init__(self, replaced: int, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        if replaced:
            self.fields["reason"] = ReasonField(
                label="Reason for the correction",
                help_text="The old values are kept, with this reason.",
                error_messages={"required": "A correction needs a reason."},
                # The screen is replaced after each answer, and what is typed here must outlast that.
                widget=forms.Textarea(attrs={"rows": 2, "hx-preserve": "true"}),
            )


class WithdrawalForm(forms.Form):
    reason = ReasonField(label="Reason", help_text="It stays on record, with this reason.")


class SeriesUploadForm(forms.Form):
    file = MultipleUploadField(
        label="Files of this stream",
        limit=MOST_SERIES_BYTES,
        help_text="Up to 500, CSV or workbooks, up to 2,000 MB in all. They may overlap.",
    )
