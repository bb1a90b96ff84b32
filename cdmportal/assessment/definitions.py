"""A project's assessments, as `project.toml` writes them."""

from typing import Any

from cdmportal.assessment.models import Assessment
from cdmportal.projects.definitions import Definition
from cdmportal.projects.models import Project


def written(assessment: Assessment) -> dict[str, Any]:
    """A fleet is the id of its upload."""
    if not assessment.fleet:
        return assessment.document
    practice = {**assessment.document.get("practice", {}), "fleet": str(assessment.fleet.upload_id)}
    return {**assessment.document, "practice": practice}


def with_assessments(definition: Definition, project: Project) -> Definition:
    stored = Assessment.objects.filter(period__project=project).select_related("period", "fleet")
    by_start = {it.period.start.isoformat(): document for it in stored if (document := written(it))}
    periods = [
        {**it, "assessment": by_start[it["start"]]} if it["start"] in by_start else it
        for it in definition["crediting_periods"]
    ]
    return {**definition, "crediting_periods": periods}
