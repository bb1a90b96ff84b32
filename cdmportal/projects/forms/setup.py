"""The forms of a project's set-up."""

from collections.abc import Iterator
from datetime import date
from typing import Unpack
from zoneinfo import available_timezones

from django import forms
from django.db.models import QuerySet

from calculations.common import countries
from calculations.common.formatting import MONTHS, day_text, exact, with_subscripts
from calculations.common.periods import DAY, Span
from calculations.inputs.mechanisms import CDM, MECHANISMS, Terms
from calculations.inputs.parameters import LARGEST
from calculations.inputs.project import folded_name
from calculations.methodologies import REGISTRY
from calculations.readers.project.definition import as_month_and_day, as_opening_reductions
from calculations.readers.values.numbers import typed_number
from cdmportal.accounts.models import Organisation
from cdmportal.core.forms import (
    DayField,
    EditForm,
    FormData,
    FormOptions,
    as_form_errors,
    cleaned_span,
    set_choices,
)
from cdmportal.factors.services import current_version
from cdmportal.projects.forms.mechanism import MechanismField
from cdmportal.projects.forms.parameter_fields import DECIMAL
from cdmportal.projects.models import CreditingPeriod, Project
from cdmportal.projects.services.monitoring_periods import PeriodPlan, regular_periods, regular_periods_from
from cdmportal.projects.services.parameter_text import NOWHERE

PERIOD_LENGTHS = [("12", "Yearly"), ("6", "Half-yearly"), ("3", "Quarterly"), ("1", "Monthly")]
SPARE_ROWS = 3
OPENING = ("opening_date", "opening_ER", "opening_credits")
SETTINGS = ("version", "timezone", "absent", "is_archived")


def year_start_text(year_starts: str) -> str:
    if not year_starts:
        return "The day on which crediting starts"
    month, day = as_month_and_day(year_starts)
    return f"{day} {MONTHS[month - 1]}"


def _year_start_choices(own: str = "") -> list[tuple[str, str]]:
    days = {"", own, *(f"{month:02}-01" for month in range(1, 13))}
    return [(day, year_start_text(day)) for day in sorted(days)]


class IdentityForm(forms.Form):
    name = forms.CharField(label="Project name", max_length=200)
    country = forms.ChoiceField(
        label="Host country", choices=lambda: [("", "Choose…"), *countries.names().items()]
    )
    start_date = DayField(
        label="Start of the project activity",
        help_text="When it was committed to, for instance by ordering the main equipment.",
    )
    year_starts = forms.ChoiceField(
        label="Accounting years start on", choices=_year_start_choices, required=False
    )

    def identity(self) -> dict[str, object]:
        return {key: self.cleaned_data[key] for key in IdentityForm.base_fields}


class NewProjectForm(IdentityForm):
    organisation = forms.ModelChoiceField(Organisation.objects.none(), empty_label=None)
    methodology = forms.ChoiceField(
        choices=lambda: [
            (
                f"{methodology.code} {version}",
                with_subscripts(f"{methodology.code} version {version}: {methodology.title}"),
            )
            for methodology in REGISTRY.values()
            for version in methodology.versions
        ]
    )
    mechanism = MechanismField()
    start = DayField(label="First day of crediting")
    end = DayField(
        label="Last day of crediting",
        required=False,
        help_text="Leave it blank for the longest period that can be renewed.",
    )
    rhythm = forms.TypedChoiceField(
        label="Monitoring periods",
        choices=[*PERIOD_LENGTHS, ("", "Decide later")],
        coerce=int,
        required=False,
        initial="12",
        help_text="Credits are claimed for each. You can change every date afterwards.",
    )

    def __init__(self, organisations: QuerySet[Organisation], **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        set_choices(self, "organisation", organisations)

    def clean(self) -> None:
        typed = self.cleaned_data
        typed["mechanism"] = typed.get("mechanism") or CDM.key
        if (start := typed.get("start")) and not typed.get("end", True):
            mechanism, factors = MECHANISMS[typed["mechanism"]], current_version().factors
            typed["end"] = Terms.of(mechanism, factors, typed.get("country", ""), start).last_renewable_day
        self.span = cleaned_span(self)

    def values(self) -> tuple[dict[str, object], list[CreditingPeriod], list[PeriodPlan]]:
        assert self.span
        code, version = self.cleaned_data["methodology"].split()
        months = self.cleaned_data["rhythm"]
        return (
            {**self.identity(), "methodology": code, "version": version},
            [
                CreditingPeriod(
                    start=self.span.start, end=self.span.end, mechanism=self.cleaned_data["mechanism"]
                )
            ],
            regular_periods(self.span, months) if months else [],
        )


class ProjectForm(EditForm, IdentityForm):
    version = forms.ChoiceField(label="Version of the methodology")
    timezone = forms.ChoiceField(
        label="Time zone of the series",
        choices=lambda: [
            ("", "None: take times as written"),
            *((timezone, timezone) for timezone in sorted(available_timezones())),
        ],
        required=False,
        help_text="It fixes clock hours and days, also where the clocks change.",
    )
    absent = forms.MultipleChoiceField(
        label="Sources that the plant does not have",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Tick what does not exist at this plant. All else needs data for every day.",
    )
    opening_date = DayField(
        label="Joins in mid-life on",
        required=False,
        help_text="Only if earlier years were calculated elsewhere: the first day of an accounting year.",
    )
    opening_ER = forms.CharField(label="Reductions before that day (t CO₂e)", required=False, widget=DECIMAL)
    opening_credits = forms.IntegerField(
        label="Credits before that day", required=False, min_value=0, max_value=int(LARGEST)
    )
    is_archived = forms.BooleanField(
        label="Archived",
        required=False,
        help_text="The project stays whole, but takes no changes or uploads, and leaves the dashboard's totals.",
    )
    field_order = ["name", "version"]

    def __init__(self, project: Project, **options: Unpack[FormData]) -> None:
        initial = {key: getattr(project, key) for key in (*IdentityForm.base_fields, *SETTINGS)}
        if opening := project.opening:
            reductions = as_opening_reductions(opening["ER"], NOWHERE).to("t")
            initial |= {
                "opening_date": project.opening_day,
                "opening_ER": exact(reductions),
                "opening_credits": opening["credits"],
            }
        super().__init__(initial=initial, **options)
        self._opening = project.opening
        set_choices(self, "version", [(version, version) for version in project.declaration.versions])
        set_choices(self, "year_starts", _year_start_choices(project.year_starts))
        set_choices(self, "absent", list(project.declaration.may_be_absent.items()))
        for name, applies in (
            ("timezone", project.declaration.streams),
            ("absent", project.declaration.may_be_absent),
            # A registered project says what it earned before in its earlier periods.
            *((name, opening or not project.is_registered) for name in OPENING),
        ):
            if not applies:
                del self.fields[name]
        self.detect_conflicts(initial)

    def clean(self) -> None:
        if set(OPENING).isdisjoint(self.changed_data) or not set(OPENING).isdisjoint(self.errors):
            return
        day, reductions, credits = (self.cleaned_data[name] for name in OPENING)
        self._opening = {}
        if day and reductions and credits is not None:
            with as_form_errors(self, "opening_ER"):
                number, unit = typed_number(reductions)
                measure = as_opening_reductions(f"{exact(number)} {unit or 't'}", NOWHERE)
                self._opening = {"date": day.isoformat(), "ER": str(measure), "credits": credits}
        elif day or reductions or credits is not None:
            self.add_error("opening_date", "Give the day, the reductions and the credits, or none of them.")

    def values(self) -> dict[str, object]:
        return {
            **self.identity(),
            **{key: self.cleaned_data[key] for key in SETTINGS if key in self.changed_data},
            "opening": self._opening,
        }


class DeletionForm(forms.Form):
    name = forms.CharField(label="To confirm, type the project's name")

    def __init__(self, project: Project, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self._project = project

    def clean_name(self) -> None:
        if folded_name(self.cleaned_data["name"]) != folded_name(self._project.name):
            raise forms.ValidationError(f"The project is called “{self._project}”.")


class MonitoringPeriodsForm(EditForm):
    """The form for all monitoring periods. They follow one another, so each needs only its last day."""

    rhythm = forms.TypedChoiceField(
        label="Then fill the rest of the crediting time with periods",
        choices=[("", "No"), *PERIOD_LENGTHS],
        coerce=int,
        required=False,
    )

    def __init__(self, project: Project, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self._crediting = [period.span for period in project.crediting_periods.all()]
        self._first_day = project.first_day
        self._periods = list(project.monitoring_periods.all())
        self._number_offset = project.first_period_number - 1
        self._numbers = range(1, len(self._periods) + SPARE_ROWS + 1)
        # Only a review here sets the credits of these. A figure that was typed before it can still be cleared.
        settled_here = {
            *((review.span, None) for review in project.reviews.open_periods()),
            *(
                (Span(lock.start, lock.end), lock.credits)
                for lock in project.locks.filter(is_design=False, is_final=True)
            ),
        }
        for number in self._numbers:
            period = self._periods[number - 1] if number <= len(self._periods) else None
            self.fields[f"end_{number}"] = DayField(
                label=f"Last day of period {number + self._number_offset}",
                required=False,
                initial=period and period.end,
            )
            self.fields[f"credits_{number}"] = forms.IntegerField(
                label=f"Verified credits of period {number + self._number_offset}",
                required=False,
                min_value=0,
                max_value=int(LARGEST),
                initial=period and period.verified_credits,
            )
            if period and (period.span, period.verified_credits) in settled_here:
                self.fields[f"credits_{number}"].widget.attrs |= {
                    "readonly": True,
                    "placeholder": "Under review",
                }
        self.plans: list[PeriodPlan] = []
        self.detect_conflicts([(period.span, period.verified_credits) for period in self._periods])

    def rows(self) -> Iterator[dict[str, object]]:
        starts = [period.start for period in self._periods]
        starts.append(self._periods[-1].end + DAY if self._periods else self._first_day)
        for number in self._numbers:
            start = starts[number - 1] if number <= len(starts) else None
            yield {
                "number": number + self._number_offset,
                "start": start,
                "end": self[f"end_{number}"],
                "credits": self[f"credits_{number}"],
            }

    def clean(self) -> None:
        ends: dict[date, int | None] = {}
        for number in self._numbers:
            end, credits = self.cleaned_data.get(f"end_{number}"), self.cleaned_data.get(f"credits_{number}")
            if end in ends:
                self.add_error(f"end_{number}", "Another period ends on this day.")
            elif end and not (end >= self._first_day and any(span.holds(end) for span in self._crediting)):
                first, last = day_text(self._first_day), day_text(self._crediting[-1].end)
                self.add_error(
                    f"end_{number}", f"Choose a day of a crediting period, from {first} to {last}."
                )
            elif end:
                ends[end] = credits
            elif credits is not None and f"end_{number}" not in self.errors:
                self.add_error(f"end_{number}", "Verified credits need a period. Clear them too.")
        start = self._first_day
        for end in sorted(ends):
            self.plans.append((Span(start, end), ends[end]))
            start = next(
                (max(end + DAY, span.start) for span in self._crediting if span.end > end), end + DAY
            )
        if months := self.cleaned_data.get("rhythm"):
            self.plans += regular_periods_from(start, self._crediting, months)
