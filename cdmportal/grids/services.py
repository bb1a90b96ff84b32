from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.urls import reverse

from calculations.common import countries
from calculations.common.formatting import listed, rounded
from calculations.common.periods import Span, years_later
from calculations.common.problems import InputError
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.inputs import project as values
from calculations.methodologies.declaration import Methodology
from calculations.readers.fleets.cea import NO_CALORIFIC_VALUES
from calculations.tools.grid.equations import FACTOR
from calculations.tools.grid.published import LABELS
from cdmportal.accounts.models import User
from cdmportal.core import audit, jobs
from cdmportal.core.models import Job
from cdmportal.grids.models import GridFactor
from cdmportal.monitoring.services.data import add_rows
from cdmportal.monitoring.services.merging import Edit
from cdmportal.projects.models import Project, Upload

# The readings that a grid factor fills in, for a methodology that monitors them.
MARGINS = {"EF_grid_CM": "CM", "EF_grid_BM": "BM"}
# In years. A grid's statistics come out late, but not later than this.
OLDEST_DATA = 3


@transaction.atomic
def start(user: User, name: str, upload: Upload, options: Mapping[str, Any]) -> Job:
    job = jobs.enqueue(
        "grid-factor",
        f"Calculating {name}",
        user=user,
        organisation_id=upload.organisation_id,
        arguments={"upload": upload.pk, "name": name, "options": options},
    )
    job.back_url = f"{reverse('grid-new')}?again={job.pk}"
    job.save(update_fields=["back_url"])
    return job


def takes_margins(methodology: Methodology) -> bool:
    return MARGINS.keys() <= {monitored.symbol for monitored in methodology.monitored}


@transaction.atomic
def relabel(user: User, grid: GridFactor, name: str, *, is_archived: bool) -> None:
    changes = [f"Renamed the grid factor {grid} to {name}"] * (name != grid.name)
    if is_archived != grid.is_archived:
        changes.append(f"{'Archived' if is_archived else 'Restored'} the grid factor {name}")
    for change in changes:
        audit.record(user, change, organisation_id=grid.organisation_id)
    GridFactor.objects.filter(pk=grid.pk).update(name=name, is_archived=is_archived)


def doubts(grid: GridFactor, project: Project, span: Span) -> list[str]:
    """Why the margins may not be those of this project and these days."""
    summary, found = grid.summary(), []
    year, names = Span.from_dict(summary["year"]), countries.names()
    if project.country not in summary["countries"]:
        where = listed((names[it] for it in summary["countries"]), separator=", ")
        found.append(f"The grid's plants are in {where}, but the project is in {names[project.country]}.")
    if year.start > span.end or years_later(year.end, OLDEST_DATA) < span.start:
        found.append(f"The margins are those of {year}, but were entered for {span}.")
    return found


def refusal(grid: GridFactor) -> str:
    """Why no project can take the margins; empty if one can."""
    summary = grid.summary()
    if grid.is_archived:
        return "This grid factor is archived, so a project cannot use it."
    # Release 0.1.0 stored margins of 0 without an error, and read CEA's totals of stations wrongly.
    has_zero = not all((summary[key].value or 0) > 0 for key in LABELS)
    if has_zero or any(check["level"] == "error" for check in summary["checks"]):
        return "This grid factor has an error or a margin of 0, so a project cannot use it."
    if "published" not in summary and any(
        check["message"] == NO_CALORIFIC_VALUES for check in summary["checks"]
    ):
        return (
            "An earlier version of this program could misread this edition of CEA's workbook, so a project cannot "
            "use these margins. Choose “Calculate with other options” to calculate them again."
        )
    return ""


def _margin(grid: GridFactor, key: str, remarks: list[str]) -> Measure:
    summary, figure, text = grid.summary(), grid.margins()[key], f"The grid factor “{grid}”"
    comparison = summary.get("comparison")
    if comparison and (published := comparison["margins"].get(key)):
        cells = f"{summary['fleet']}, {comparison['cells'][key]}"
        if grid.is_above_published:
            text = f"{text}, from the published margins in {cells}"
            remarks = [f"The unit rows give {rounded(summary[key].value, FACTOR)} t/MWh.", *remarks]
        else:
            remarks = [f"The workbook's own is {rounded(published.value, FACTOR)} t/MWh ({cells}).", *remarks]
    assert figure.value is not None
    return Measure(figure.value, "t/MWh", Source("entry", text, note=" ".join(remarks), link=figure.url))


def use_in_project(user: User, grid: GridFactor, project: Project, span: Span, reason: str) -> Edit:
    """Enter the margins as the project's readings, with the grid factor as their source."""
    if cause := refusal(grid):
        raise InputError.at("", cause)
    origin, remarks = f"The grid factor “{grid}”", doubts(grid, project, span)
    readings = [values.Reading(symbol, span, _margin(grid, key, remarks)) for symbol, key in MARGINS.items()]
    with transaction.atomic():
        grid.projects.add(project)
        return add_rows(user, project, readings, origin, reason)
