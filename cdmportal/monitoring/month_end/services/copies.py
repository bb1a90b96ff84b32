"""Finds the stored days whose figures a file repeats, as when a report was made from another one and not filled in."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta

from calculations.common.periods import Span, hull
from cdmportal.monitoring.models import Reading, Row
from cdmportal.monitoring.services.merging import describe, subject_of
from cdmportal.monitoring.services.nearby import Selection
from cdmportal.monitoring.services.plausibility import NewOutput
from cdmportal.monitoring.services.uploads.preview import Line
from cdmportal.projects.models import Project

# A report is made from a recent one.
LOOK_BACK = timedelta(days=100)
MOST_COMPARED = 5


def copy_doubts(project: Project, lines: Sequence[Line], output: NewOutput | None) -> list[str]:
    """Say so if every new value is stored already, on other days or in another project of the organisation."""
    if not (lines and output and output.numbers):
        return []
    days = hull([line.span for line in lines])
    recent = Reading.objects.current().overlapping(Span(days.start - LOOK_BACK, days.end))
    alike = recent.filter(
        project__in=Project.objects.filter(organisation=project.organisation_id, is_archived=False),
        symbol=project.declaration.output,
        number__in=output.numbers,
    ).exclude(project=project, end__gte=days.start)
    found: dict[Project, list[Reading]] = defaultdict(list)
    for reading in alike.select_related("project").order_by("project"):
        found[reading.project].append(reading)
    # One equal output can be chance, so all the other values must be there too.
    candidates = [other for other, own in found.items() if {row.number for row in own} >= set(output.numbers)]
    for other in candidates[:MOST_COMPARED]:
        stored, span = Selection.of(other), hull([reading.span for reading in found[other]])
        rows: list[Row] = [record.value() for record in stored.readings.overlapping(span)]
        rows += (record.value() for record in stored.fuels.overlapping(span))
        values = {(subject_of(row), describe(row)) for row in rows}
        if all((line.subject, line.value) in values for line in lines):
            whose = "This project" if other == project else other.name
            return [f"{whose} has exactly these figures for {span}. Was the file copied, and not filled in?"]
    return []
