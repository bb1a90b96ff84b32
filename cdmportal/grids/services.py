from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from msgspec import UNSET

from calculations.common import countries
from calculations.common.formatting import listed, rounded
from calculations.common.periods import Span, years_later
from calculations.common.problems import InputError
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.inputs.project import Reading
from calculations.methodologies import REGISTRY
from calculations.readers.fleets.cea import NO_CALORIFIC_VALUES
from calculations.tools.grid.equations import FACTOR
from calculations.tools.grid.options import read_options
from cdmportal.accounts.models import User
from cdmportal.core import audit, jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.grids.models import GridFactor
from cdmportal.monitoring.services.data import add_rows
from cdmportal.monitoring.services.merging import Edit
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services.uploads import are_large

# The readings that a grid factor fills in, for a methodology that monitors them.
MARGINS = {"EF_grid_CM": "CM", "EF_grid_BM": "BM"}
# A grid's statistics come out late, but not by more years than this.
OLDEST_DATA = 3
# For each value of the option `crediting_period`, this has the period's ordinal and the tool's rule for it.
PERIODS = {
    "first": ("first", "weights the margins 0.5 and 0.5 (TOOL07, paragraph 86)"),
    "later": ("second", "weights the margins 0.25 and 0.75 (TOOL07, paragraph 86)"),
    "third": ("third", "keeps the second's build margin, at a weight of 0.75 (TOOL07, paragraphs 72 and 86)"),
}


@dataclass(frozen=True)
class GridJobArguments:
    upload: int
    name: str
    options: Mapping[str, object]


@transaction.atomic
def start_grid_factor(user: User, name: str, upload: Upload, options: Mapping[str, object]) -> Job:
    job = jobs.enqueue(
        "grid-factor",
        f"Calculating {name}",
        user=user,
        is_long=are_large([upload]),
        organisation_id=upload.organisation_id,
        arguments=GridJobArguments(upload.pk, name, dict(options)),
    )
    job.back_url = f"{reverse('grid-new')}?again={job.pk}"
    job.save(update_fields=["back_url"])
    return job


def projects_that_can_use(user: User, grid: GridFactor) -> QuerySet[Project]:
    symbols = {code: {value.symbol for value in declared.monitored} for code, declared in REGISTRY.items()}
    codes = [code for code in symbols if MARGINS.keys() <= symbols[code]]
    projects = Project.objects.restrict(user, Action.CHANGE).filter(organisation=grid.organisation)
    return projects.filter(methodology__in=codes, is_archived=False)


@transaction.atomic
def rename_or_archive(user: User, grid: GridFactor, name: str, *, is_archived: bool) -> None:
    changes = [f"Renamed the grid factor {grid} to {name}"] * (name != grid.name)
    if is_archived != grid.is_archived:
        changes.append(f"{'Archived' if is_archived else 'Restored'} the grid factor {name}")
    for change in changes:
        audit.record(user, change, organisation_id=grid.organisation_id)
    GridFactor.objects.filter(pk=grid.pk).update(name=name, is_archived=is_archived)


def mismatches(grid: GridFactor, project: Project, span: Span) -> list[str]:
    """Return the reasons why the margins may not be those of this project and these days."""
    summary, found = grid.summary, []
    year, names = summary.year, countries.names()
    if project.country not in summary.countries:
        where = listed((names[code] for code in summary.countries), separator=", ")
        found.append(f"The grid's plants are in {where}, but the project is in {names[project.country]}.")
    if year.start > span.end or years_later(year.end, OLDEST_DATA) < span.start:
        found.append(f"The margins are those of {year}, but were entered for {span}.")
    return [*found, *_period_mismatches(grid, project, span)]


def _period_mismatches(grid: GridFactor, project: Project, span: Span) -> Iterator[str]:
    """Name the crediting periods among these days that the tool treats otherwise than the grid factor does."""
    made_for = read_options(grid.options, "The options").crediting_period
    for index, period in enumerate(project.crediting_periods.all()):
        kind = list(PERIODS)[min(index, len(PERIODS) - 1)]
        if period.span.meets(span) and kind != made_for:
            (ordinal, rule), (other, _) = PERIODS[kind], PERIODS[made_for]
            yield (
                f"The margins were calculated for a {other} crediting period, but {period.span} is the project's "
                f"{ordinal}, which {rule}."
            )


def reason_not_usable(grid: GridFactor) -> str:
    """Return why no project can take the margins, or nothing if one can."""
    summary = grid.summary
    if grid.is_archived:
        return "This grid factor is archived, so a project cannot use it."
    # Release 0.1.0 stored margins of 0 without an error, and read CEA's totals of stations wrongly.
    has_zero = not all(margin.number > 0 for margin in summary.own_margins.values())
    if has_zero or any(check.level == "error" for check in summary.checks):
        return "This grid factor has an error or a margin of 0, so a project cannot use it."
    if summary.published is UNSET and any(check.message == NO_CALORIFIC_VALUES for check in summary.checks):
        return (
            "An earlier version of this program could misread this edition of CEA's workbook, so a project cannot "
            "use these margins. Choose “Calculate with other options” to calculate them again."
        )
    return ""


def origin_of(grid: GridFactor) -> str:
    return f"The grid factor “{grid}”"


def _margin(grid: GridFactor, key: str, remarks: list[str]) -> Measure:
    summary, figure, text = grid.summary, grid.summary.margins[key], origin_of(grid)
    if (comparison := summary.comparison) and (published := comparison.margins.get(key)):
        cells = f"{summary.fleet}, {comparison.cells[key]}"
        if summary.is_above_published:
            text = f"{text}, from the published margins in {cells}"
            other = f"The unit rows give {rounded(summary.own_margins[key].value, FACTOR)} t/MWh."
        else:
            other = f"The workbook's own is {rounded(published.value, FACTOR)} t/MWh ({cells})."
        remarks = [other, *remarks]
    link = f"{grid.explanations}{figure.node}/"
    return Measure(figure.number, "t/MWh", Source("entry", text, note=" ".join(remarks), link=link))


def use_in_project(user: User, grid: GridFactor, project: Project, span: Span, reason: str) -> Edit:
    """Enter the margins as the project's readings, with the grid factor as their source."""
    if cause := reason_not_usable(grid):
        raise InputError.at("", cause)
    origin, remarks = origin_of(grid), mismatches(grid, project, span)
    readings = [Reading(symbol, span, _margin(grid, key, remarks)) for symbol, key in MARGINS.items()]
    with transaction.atomic():
        grid.projects.add(project)
        return add_rows(user, project, readings, origin, reason)
