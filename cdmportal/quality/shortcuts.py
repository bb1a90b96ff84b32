"""What the pages and the API ask the calculation about a project as it is now."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.utils import timezone

from calculations.common.problems import InputError
from calculations.engine.survey import (
    DeviationEffect,
    Survey,
    deviation_effect,
    refuse_unworkable_deviation,
    survey,
    without_calculation,
)
from calculations.inputs import quality_records
from cdmportal.projects.models import Project
from cdmportal.quality.models import Deviation
from cdmportal.quality.services.definitions import data_of, parse_record
from cdmportal.runs.services.runs import definition_now, project_as


@dataclass(frozen=True)
class CurrentData:
    survey: Survey
    # It says why no run can start, while none can.
    obstacle: str = ""


def current_data(project: Project) -> CurrentData:
    try:
        ready = project_as(definition_now(project), project.pk, project.revision)
    except InputError as error:
        return CurrentData(without_calculation(data_of(project)), str(error.problems[0]))
    return CurrentData(survey(ready))


@dataclass(frozen=True)
class ProposedDeviation:
    """A deviation that can work, and is not saved yet."""

    deviation: quality_records.Deviation
    data: CurrentData

    @classmethod
    def checked(
        cls, project: Project, fields: Mapping[str, object], *, gives_up_data: bool
    ) -> "ProposedDeviation":
        """Raise `InputError` if the deviation cannot work."""
        [deviation] = parse_record(project, "deviations", Deviation(**fields).as_table()).deviations
        data = current_data(project)
        refuse_unworkable_deviation(data.survey, deviation, timezone.localdate(), gives_up_data=gives_up_data)
        return cls(deviation, data)

    def effect(self) -> DeviationEffect | None:
        """Return the deviation's effect, or None while the project cannot be calculated."""
        return None if self.data.obstacle else deviation_effect(self.data.survey, self.deviation)
