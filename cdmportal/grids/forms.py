from typing import Any

from django import forms
from django.db.models import QuerySet

from calculations.tools.grid import OPTIONS, read_options
from cdmportal.accounts.models import Organisation
from cdmportal.core.forms import DayField, ReasonField, errors_into, offer, span_of
from cdmportal.projects.forms import FleetForm
from cdmportal.projects.models import Fleet, Project
from cdmportal.projects.parameter_fields import ParametersMixin


class GridFactorForm(ParametersMixin, FleetForm):
    name = forms.CharField(max_length=200, help_text="Such as the grid and its year.")
    organisation = forms.ModelChoiceField(Organisation.objects.none(), empty_label=None)

    def __init__(
        self, organisations: QuerySet[Organisation], fleets: QuerySet[Fleet], **options: Any
    ) -> None:
        super().__init__(fleets, **options)
        offer(self, "organisation", organisations)
        self.add_parameters(OPTIONS, {})

    def clean(self) -> None:
        super().clean()
        self.read_parameters()
        fleet = self.cleaned_data.get("fleet")
        if fleet and fleet.upload.organisation != self.cleaned_data.get("organisation"):
            self.add_error("fleet", f"This fleet belongs to {fleet.upload.organisation}.")
        if not self.errors:
            with errors_into(self):
                read_options(self.parameters, "The options")


class UseForm(forms.Form):
    project = forms.ModelChoiceField(Project.objects.none(), empty_label=None)
    start = DayField(label="From")
    end = DayField(
        label="To", help_text="One year, or a whole crediting period if the factors are fixed ex ante."
    )
    reason = ReasonField(
        label="Reason for a correction",
        required=False,
        help_text="Needed only if this replaces stored margins.",
    )

    def __init__(self, projects: QuerySet[Project], **options: Any) -> None:
        super().__init__(**options)
        offer(self, "project", projects)

    def clean(self) -> None:
        self.span = span_of(self)
