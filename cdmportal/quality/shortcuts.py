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
from calculations.inputs.project import Project as ProjectInput
from cdmportal.projects.models import Project
from cdmportal.quality.models import Deviation
from cdmportal.quality.services.definitions import data_of, parse_record
from cdmportal.runs.services.runs import definition_now, project_as


@dataclass(frozen=True)
class CurrentData:
    survey: Survey
    # The project as a run would get it. None while no run can start, and then `obstacle` says why.
    project: ProjectInput | None
    obstacle: str = ""


def current_data(project: Project) -> CurrentData:
    try:
        ready = project_as(definition_now(project), project.pk, project.revision)
    except InputError as error:
        return CurrentData(without_calculation(data_of(project)), None, str(error.problems[0]))
    return CurrentData(survey(ready), ready)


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
        for other in data.survey.project.quality.deviations:
            if other.subject == deviation.subject and (shared := other.span.overlap(deviation.span)):
                raise InputError.at("", f"Another deviation of this kind already covers {shared}.")
        refuse_unworkable_deviation(data.survey, deviation, timezone.localdate(), gives_up_data=gives_up_data)
        return cls(deviation, data)

    def effect(self) -> DeviationEffect | None:
        """Return None while the project cannot be calculated."""
        return deviation_effect(self.data.project, self.deviation) if self.data.project else None
