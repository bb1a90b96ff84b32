"""A project's meters and deviations, as `project.toml` writes them and as the calculation reads them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from calculations.common.json_types import JsonObject
from calculations.common.problems import InputError, Problem, Problems
from calculations.derivation.derived_values import with_derived_values
from calculations.inputs.hours import NO_HOURS, Hours
from calculations.inputs.project import CreditingPeriod
from calculations.inputs.project import Project as ProjectInputs
from calculations.inputs.quality_records import Quality
from calculations.inputs.refusals import reading_input
from calculations.readers.project.quality import QUALITY_KEYS, read_quality
from calculations.readers.settings.section import Section
from cdmportal.monitoring.services import series
from cdmportal.monitoring.services.data import current_derivation
from cdmportal.monitoring.services.loading import StoredRows
from cdmportal.projects.models import Project
from cdmportal.projects.services.definitions import PLACE
from cdmportal.quality.models import Meter


def meter_table(meter: Meter) -> JsonObject:
    return {
        **meter.as_table(),
        "calibrations": [calibration.as_table() for calibration in meter.calibrations.all()],
    }


def quality_definition(project: Project) -> dict[str, list[JsonObject]]:
    tables = {
        "meters": list(map(meter_table, project.meters.prefetch_related("calibrations"))),
        "deviations": [deviation.as_table() for deviation in project.deviations.all()],
        "stops": [stop.as_table() for stop in project.stops.all()] if project.declaration.streams else [],
    }
    return {key: found for key, found in tables.items() if found}


def parse_quality(project: Project, tables: Mapping[str, object], *, is_stored: bool = True) -> Quality:
    problems = Problems()
    crediting = [period.span for period in project.crediting_periods.all()]
    with reading_input(is_stored=is_stored):
        section = Section(dict(tables), PLACE, problems, QUALITY_KEYS)
        quality = read_quality(section, project.monitoring_declaration, crediting)
    problems.raise_any()
    return quality


@contextmanager
def without_places() -> Iterator[None]:
    """Drop the places from the block's problems. They are a project file's, and mean nothing beside a form."""
    try:
        yield
    except InputError as error:
        raise InputError(*(Problem("", problem.cause) for problem in error.problems)) from None


def parse_record(project: Project, table: str, record: JsonObject) -> Quality:
    """Parse one record that is not saved yet."""
    with without_places():
        return parse_quality(project, {table: [record]}, is_stored=False)


def quality_of(project: Project) -> Quality:
    return parse_quality(project, quality_definition(project))


def stored_series(project: Project) -> dict[str, Hours]:
    """Return each stream's hourly means, or `NO_HOURS` if the next run has yet to average its files."""
    return {
        stream.key: series.stored_hours(stream, found, project.timezone) or NO_HOURS
        for stream in project.declaration.streams
        if (found := series.files_of(project.pk, stream.key, project.revision))
    }


def data_of(project: Project, rows: StoredRows | None = None) -> ProjectInputs:
    """Return the project's data, or the given `rows`, with its formulas' results. Its set-up may be unfinished."""
    data = replace(
        current_derivation(project, rows).raw,
        crediting_periods=tuple(
            CreditingPeriod(period.span, period.parameters) for period in project.crediting_periods.all()
        ),
        series=stored_series(project),
        absent=tuple(project.absent),
        quality=quality_of(project),
    )
    return with_derived_values(data, project.declaration)
