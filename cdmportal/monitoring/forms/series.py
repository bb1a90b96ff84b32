"""The forms on a stream's page: the range of its plot, and the choice of stored files."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Unpack

from django import forms

from calculations.common.periods import FIRST_YEAR, LAST_YEAR
from cdmportal.core.forms import FormOptions
from cdmportal.monitoring.models import SeriesFile
from cdmportal.projects.models import Upload

ALL_FILES = "all"
TIME_INPUT = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
LONGEST_RANGE = timedelta(days=50 * 366)


class RangeForm(forms.Form):
    """A range of a series, on the plant's clock."""

    start = forms.CharField(label="From", widget=TIME_INPUT)
    stop = forms.CharField(label="To", widget=TIME_INPUT)

    def clean(self) -> None:
        try:
            start, stop = self.range()
        except (KeyError, ValueError, OverflowError):
            raise forms.ValidationError("Give two times, such as 2013-01-15T08:00.") from None
        is_in_calendar = start.year >= FIRST_YEAR and stop.year <= LAST_YEAR
        if not (is_in_calendar and timedelta(0) < stop - start <= LONGEST_RANGE):
            raise forms.ValidationError("The range must end after it starts, and be at most 50 years long.")

    def range(self) -> tuple[datetime, datetime]:
        """Return the range, widened to whole hours."""
        start, stop = (
            datetime.fromisoformat(self.cleaned_data[key]).replace(tzinfo=None) for key in ("start", "stop")
        )
        return _whole_hour(start), _whole_hour(stop + timedelta(minutes=59, seconds=59))


def _whole_hour(time: datetime) -> datetime:
    return time.replace(minute=0, second=0, microsecond=0)


class StoredFilesForm(forms.Form):
    """Chooses stored files, to read them again under other settings."""

    def __init__(self, stored: Sequence[SeriesFile], **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self._files = stored
        choices = [(str(file.pk), file.upload.name) for file in stored]
        self.fields["stored"] = forms.ChoiceField(
            label="Change how a stored file is read",
            choices=[(ALL_FILES, "All files")] * (len(stored) > 1) + choices,
        )

    def uploads(self) -> list[Upload]:
        chosen = self.cleaned_data["stored"]
        return [file.upload for file in self._files if chosen in (ALL_FILES, str(file.pk))]
