"""A project's assessments, as `project.toml` writes them."""

from collections.abc import Sequence
from typing import Any

from msgspec import structs

from calculations.common.periods import Span
from calculations.inputs.parameters import as_day
from calculations.readers.project.settings import Definition
from cdmportal.assessment.models import Assessment
from cdmportal.projects.models import Project


def _standing(confirmations: Sequence[dict[str, Any]], span: Span) -> list[dict[str, Any]]:
    """The period's days may have changed since. One from before its start stands from the start."""
    found = {}
    for confirmation in sorted(confirmations, key=lambda it: as_day(it["date"])):
        if (day := max(as_day(confirmation["date"]), span.start)) <= span.end:
            found[confirmation["requirement"], day] = {**confirmation, "date": day.isoformat()}
    return list(found.values())


def written(assessment: Assessment) -> dict[str, Any]:
    """A fleet is the id of its upload."""
    document = dict(assessment.document)
    if "confirmations" in document:
        document["confirmations"] = _standing(document["confirmations"], assessment.period.span)
    if assessment.fleet:
        document["practice"] = {**document.get("practice", {}), "fleet": str(assessment.fleet.upload_id)}
    return document


def with_assessments(definition: Definition, project: Project) -> Definition:
    stored = Assessment.objects.filter(period__project=project).select_related("period", "fleet")
    by_start = {assessment.period.start: written(assessment) for assessment in stored}
    periods = [
        structs.replace(period, assessment=by_start.get(period.start, {}))
        for period in definition.crediting_periods
    ]
    return structs.replace(definition, crediting_periods=periods)
