from collections.abc import Mapping
from typing import Any

from django.urls import reverse

from calculations import project as values
from calculations.methodology import Methodology
from calculations.periods import Span
from calculations.problems import InputError
from calculations.sources import Source
from calculations.units import Measure
from cdmportal.accounts.models import User
from cdmportal.core import jobs
from cdmportal.core.models import Job
from cdmportal.grids.models import GridFactor
from cdmportal.monitoring.merging import Edit
from cdmportal.monitoring.services import add_rows
from cdmportal.projects.models import Project, Upload

# The readings that a grid factor fills in, for a methodology that monitors them.
MARGINS = {"EF_grid_CM": "CM", "EF_grid_BM": "BM"}


def start(user: User, name: str, upload: Upload, options: Mapping[str, Any]) -> Job:
    return jobs.enqueue(
        "grid-factor",
        f"Calculating {name}",
        user=user,
        organisation_id=upload.organisation_id,
        arguments={"upload": upload.pk, "name": name, "options": options},
        back_url=reverse("grid-new"),
    )


def takes_margins(methodology: Methodology) -> bool:
    return MARGINS.keys() <= {each.symbol for each in methodology.monitored}


def use_in_project(user: User, grid: GridFactor, project: Project, span: Span, reason: str) -> Edit:
    """Enter the margins as the project's readings, with the grid factor as their source."""
    summary = grid.summary()
    if any(check["level"] == "error" for check in summary["checks"]):
        raise InputError.at("", "This grid factor has an error, so a project cannot use it.")
    origin = f"The grid factor “{grid}”"
    readings = [
        values.Reading(
            symbol, span, Measure(summary[key].value, "t/MWh", Source("entry", origin, link=summary[key].url))
        )
        for symbol, key in MARGINS.items()
    ]
    return add_rows(user, project, readings, origin, reason)
