"""A project's meters and deviations, as `project.toml` writes them and as the calculation reads them."""

from dataclasses import replace
from typing import Any

from calculations import project as values
from calculations.inputs.derivation import with_derived_values
from calculations.problems import Problems
from calculations.quality.reading import QUALITY_KEYS, read_quality
from calculations.quality.records import Quality
from calculations.readers.section import Section
from calculations.series.hours import NO_HOURS
from cdmportal.monitoring import series
from cdmportal.monitoring.raw_records import raw_project
from cdmportal.monitoring.services import current_records
from cdmportal.projects.definitions import PLACE
from cdmportal.projects.models import Project
from cdmportal.quality.models import Meter


def meter_table(meter: Meter) -> dict[str, Any]:
    return {**meter.written(), "calibrations": [it.written() for it in meter.calibrations.all()]}


def quality_definition(project: Project) -> dict[str, Any]:
    tables = {
        "meters": list(map(meter_table, project.meters.prefetch_related("calibrations"))),
        "deviations": [it.written() for it in project.deviations.all()],
    }
    return {key: found for key, found in tables.items() if found}


def read_tables(project: Project, tables: dict[str, Any]) -> Quality:
    problems = Problems()
    crediting = [period.span for period in project.crediting_periods.all()]
    quality = read_quality(
        Section(tables, PLACE, problems, QUALITY_KEYS), project.monitoring_declaration, crediting
    )
    problems.raise_any()
    return quality


def quality_of(project: Project) -> Quality:
    return read_tables(project, quality_definition(project))


def data_of(project: Project) -> values.Project:
    """The project's data as they are now, with its formulas' results.

    It is not for calculating: its set-up may be unfinished. A stream whose files the next run has yet to
    average has `NO_HOURS`.
    """
    hours = {
        stream.key: series.stored_hours(stream, found, project.timezone)
        for stream in project.declaration.streams
        if (found := series.files_of(project.pk, stream.key, project.revision))
    }
    data = replace(
        raw_project(project, (record.value() for record in current_records(project))),
        crediting_periods=tuple(
            values.CreditingPeriod(it.span, it.parameters) for it in project.crediting_periods.all()
        ),
        series={key: it or NO_HOURS for key, it in hours.items()},
        absent=tuple(project.absent),
        quality=quality_of(project),
    )
    return with_derived_values(data)
