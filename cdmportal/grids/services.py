from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.urls import reverse

from calculations import countries
from calculations import project as values
from calculations.formatting import listed
from calculations.methodology import Methodology
from calculations.periods import Span, years_later
from calculations.problems import InputError
from calculations.sources import Source
from calculations.units import Measure
from cdmportal.accounts.models import User
from cdmportal.core import audit, jobs
from cdmportal.core.models import Job
from cdmportal.grids.models import GridFactor
from cdmportal.monitoring.merging import Edit
from cdmportal.monitoring.services import add_rows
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
    return MARGINS.keys() <= {each.symbol for each in methodology.monitored}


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


def use_in_project(user: User, grid: GridFactor, project: Project, span: Span, reason: str) -> Edit:
    """Enter the margins as the project's readings, with the grid factor as their source."""
    summary = grid.summary()
    if grid.is_archived:
        raise InputError.at("", "This grid factor is archived, so a project cannot use it.")
    if any(check["level"] == "error" for check in summary["checks"]):
        raise InputError.at("", "This grid factor has an error, so a project cannot use it.")
    origin, note = f"The grid factor “{grid}”", " ".join(doubts(grid, project, span))
    readings = [
        values.Reading(
            symbol,
            span,
            Measure(summary[key].value, "t/MWh", Source("entry", origin, note=note, link=summary[key].url)),
        )
        for symbol, key in MARGINS.items()
    ]
    with transaction.atomic():
        grid.projects.add(project)
        return add_rows(user, project, readings, origin, reason)
