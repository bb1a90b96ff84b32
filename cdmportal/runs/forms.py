from datetime import datetime, timedelta

from django import forms

from calculations.common.periods import FIRST_YEAR, LAST_YEAR
from cdmportal.core.forms import DayField

LONGEST_RANGE = timedelta(days=50 * 366)


class RunForm(forms.Form):
    through = DayField(
        label="Calculate only through",
        required=False,
        help_text="For a look at part of a period. Later data are left out, and are no gap.",
    )


class RangeForm(forms.Form):
    """A range of a series, on the plant's clock."""

    start = forms.CharField(
        label="From", widget=forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
    )
    stop = forms.CharField(
        label="To", widget=forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
    )

    def clean(self) -> None:
        try:
            start, stop = self.range()
        except (KeyError, ValueError, OverflowError):
            raise forms.ValidationError("Give two times, such as 2013-01-15T08:00.") from None
        if not (
            FIRST_YEAR <= start.year
            and start < stop
            and stop - start <= LONGEST_RANGE
            and stop.year <= LAST_YEAR
        ):
            raise forms.ValidationError("The range must end after it starts, and be at most 50 years long.")

    def range(self) -> tuple[datetime, datetime]:
        """Widened to whole hours."""
        start, stop = (
            datetime.fromisoformat(self.cleaned_data[key]).replace(tzinfo=None) for key in ("start", "stop")
        )
        whole = {"minute": 0, "second": 0, "microsecond": 0}
        return start.replace(**whole), (stop + timedelta(minutes=59, seconds=59)).replace(**whole)  # type: ignore[arg-type]
