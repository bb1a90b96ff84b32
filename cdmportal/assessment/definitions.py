"""A project's assessments, as `project.toml` writes them."""

from cdmportal.projects.definitions import Definition
from cdmportal.projects.models import Project


def with_assessments(definition: Definition, project: Project) -> Definition:
    return definition
