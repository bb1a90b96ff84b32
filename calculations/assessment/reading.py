"""A crediting period's assessment, as `project.toml` writes it."""

from collections.abc import Callable
from typing import Any

from calculations.assessment.records import Assessment
from calculations.methodology import Methodology
from calculations.project import Fleet
from calculations.readers.section import Section


def read_assessment(
    period: Section, methodology: Methodology, read_fleet: Callable[[str], Fleet]
) -> tuple[Assessment, dict[str, Any]]:
    """The assessment, and the parameters that it settles, parsed."""
    return Assessment(), {}
