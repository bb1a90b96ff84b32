"""What the pages and the API ask the calculation about a project as it is now."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from django.utils import timezone

from calculations.common.periods import DAY, Span
from calculations.common.problems import InputError
from calculations.derivation.derived_values import with_derived_values
from calculations.engine.survey import (
    DeviationEffect,
    Survey,
    days_needed,
    deviation_effect,
    refuse_unworkable_deviation,
    survey,
    without_calculation,
)
from calculations.inputs import quality_records
from calculations.inputs.hours import NO_HOURS
from calculations.inputs.project import Project as ProjectInputs
from calculations.quality.coverage import Cell, Coverage
from calculations.quality.jumps import jumps
from cdmportal.monitoring.services.grid_sheets import useful_spans
from cdmportal.monitoring.services.loading import StoredRows, rows_at
from cdmportal.monitoring.services.nearby import Selection
from cdmportal.projects.models import Project
from cdmportal.quality.models import Deviation
from cdmportal.quality.services.definitions import data_of, parse_record, stored_series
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

    fields: Mapping[str, object]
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
        return cls(fields, deviation, data)

    def effect(self) -> DeviationEffect | None:
        """Return the deviation's effect, or None while the project cannot be calculated."""
        return None if self.data.obstacle else deviation_effect(self.data.survey, self.deviation)


class CoverageCalendar:
    """A project's coverage, for which only the rows of the year on show are loaded and calculated."""

    def __init__(self, project: Project) -> None:
        self._project, series = project, stored_series(project)
        # Averaging a long series is a worker's job, so the calendar waits for the next run to do it.
        self.unaveraged = [key for key, hours in series.items() if hours is NO_HOURS]
        self.obstacle, self._ready = "", None
        try:
            if not self.unaveraged:
                no_rows = StoredRows((), ())
                self._ready = project_as(definition_now(project), project.pk, project.revision, no_rows)
        except InputError as error:
            self.obstacle = str(error.problems[0])
        self._stored = Selection.of(project)
        self._last_day = self._stored.last_day()
        ends = [self._last_day, *(hours.span.end for hours in series.values() if hours is not NO_HOURS)]
        ends += [project.first_day - DAY, *project.deviations.values_list("end", flat=True)]
        periods = self._ready.monitoring_periods if self._ready else ()
        ends += (period.span.end for period in periods if not period.planned)
        years = {year for span in useful_spans(project) for year in range(span.start.year, span.end.year + 1)}
        last = max(max(ends).year, min(years))
        self.years = sorted(year for year in years if year <= last)

    @property
    def is_checked(self) -> bool:
        return self._ready is not None

    def _with_rows(self, rows: StoredRows) -> ProjectInputs:
        if self._ready:
            return replace(self._ready, readings=rows.readings, fuels=rows.fuels)
        return data_of(self._project, rows)

    def _survey(self, rows: StoredRows, only: Span | None = None) -> Survey:
        data = self._with_rows(rows)
        return survey(data, only) if self._ready else without_calculation(data)

    def of_year(self, year: int) -> tuple[Survey, list[tuple[str, list[Cell]]]]:
        """Return a year's survey, and its row of cells for each subject."""
        days, declaration = Span.year(year), self._project.declaration
        needed = days_needed(self._ready, days) if self._ready else days
        rows, sample = self._stored.rows_and_sample(needed)
        found, usual = self._survey(rows, days), with_derived_values(self._with_rows(sample), declaration)
        if self._ready and found.window.end < days.end < self._last_day:
            # The sample may have missed later output, which would make the year's last days a gap.
            rows, _ = self._stored.rows_and_sample(Span(needed.start, self._last_day))
            found = self._survey(rows, days)
        coverage = Coverage(found.project, declaration, found.window, found.gaps, usual)
        return found, [row for row in coverage.rows(year) if row[0] not in self.unaveraged]

    def flagged_years(self) -> set[int]:
        """Return the years that have a gap or a jump. This takes all of the project's rows."""
        found = self._survey(rows_at(self._project.pk, self._project.revision))
        spans = [*found.gap_days, *(jump.span for jump in jumps(found.project, self._project.declaration))]
        return {year for year in self.years if any(map(Span.year(year).overlap, spans))}
