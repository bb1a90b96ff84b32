"""Keeps each `ProjectSummary` up to date, without any other service having to remember it.

Every change to a project lengthens its audit trail. Only four other things can alter its summary: a run that
ends, the site's default factors, the program's version and the date.
"""

import math
from collections import defaultdict

import msgspec
from django.db.models import Case, Count, OuterRef, Q, QuerySet, Subquery, When
from django.db.models.functions import Coalesce
from django.utils import timezone

from calculations import __version__
from calculations.engine.summary import Headline
from cdmportal.core.figures import LinkedFigure
from cdmportal.core.models import OPEN, AuditHead
from cdmportal.dashboard.models import ProjectSummary, SummaryDetails
from cdmportal.dashboard.services.status import Status, statuses
from cdmportal.factors.services import published_versions
from cdmportal.projects.models import Project
from cdmportal.quality.services.due import Due, falling_due
from cdmportal.runs.models import Run

# A page refreshes no more summaries than this, and leaves the rest to the timer.
BATCH = 50


def refresh_dashboard() -> None:
    for _ in range(Project.objects.count() // BATCH + 1):
        if not refresh(Project.objects.all()):
            return


def refresh(projects: QuerySet[Project]) -> int:
    """Bring one batch of summaries up to date, and return how many are still stale."""
    factors = published_versions().values_list("name", flat=True).first()
    epoch = f"{timezone.localdate()} {__version__} {factors}"
    runs = Run.objects.filter(project=OuterRef("pk"), job__status__in=OPEN).order_by().values("project")
    open_runs = Coalesce(Subquery(runs.annotate(count=Count("pk")).values("count")), 0)
    trail_length = Coalesce(Subquery(AuditHead.objects.filter(chain=OuterRef("pk")).values("length")), 0)
    # A run cannot open without an entry in the trail, so only those that were open need a look.
    open_now = Case(When(summary__open_runs__gt=0, then=open_runs), default=0)
    fresh = Q(summary__epoch=epoch, summary__trail_length=trail_length, summary__open_runs=open_now)
    stale = list(projects.filter(Q(summary=None) | ~fresh).order_by("-pk").values_list("pk", flat=True))
    if not stale:
        return 0
    batch = Project.objects.filter(pk__in=stale[:BATCH])
    # These are read before the rest. A change in between then leaves the row stale, and not wrong for good.
    marks = {pk: counts for pk, *counts in batch.values_list("pk", trail_length, open_runs)}
    due = defaultdict(list)
    for item in falling_due(batch, soon=True):
        due[item.project.pk].append(item)
    found = (status for status in statuses(batch) if status.project.pk in marks)
    summaries = [_summary(status, due[status.project.pk]) for status in found]
    for summary in summaries:
        summary.epoch, (summary.trail_length, summary.open_runs) = epoch, marks[summary.pk]
    ProjectSummary.objects.bulk_create(
        # Two writers cannot deadlock if they write in the same order.
        sorted(summaries, key=lambda summary: summary.pk),
        update_conflicts=True,
        unique_fields=["project"],
        update_fields=[field.name for field in ProjectSummary._meta.concrete_fields if not field.primary_key],
    )
    return len(stale[BATCH:])


def _summary(status: Status, due: list[Due]) -> ProjectSummary:
    project, needs, headline = status.project, status.needs, status.headline or Headline()
    counted = headline if status.is_counted else Headline()
    years = {f"year{year}": figure for year, figure in counted.vintages.items()}
    figures = {"ER": counted.ER, "credits": counted.credits, **years}
    details = SummaryDetails(
        headline.through,
        {column: figure for column, figure in figures.items() if isinstance(figure, LinkedFigure)},
        needs,
        [(item.day, item.what, item.url) for item in due],
    )
    return ProjectSummary(
        project=project,
        name=project.name,
        is_demo=project.organisation.is_demo,
        state=status.state,
        urgency=int(needs[0].state == "Calculated") if needs and not project.is_archived else None,
        is_counted=status.is_counted,
        ER=counted.ER.value if counted.ER else None,
        credits=counted.credits.value if counted.credits else None,
        by_year={column: figure.value or 0 for column, figure in years.items()},
        first_due=due[0].day if due else None,
        due_count=len(due),
        stored_details=msgspec.to_builtins(details),
    )


def due_soonest(summaries: QuerySet[ProjectSummary], count: int) -> list[Due]:
    first = summaries.exclude(first_due=None).order_by("first_due", "pk")[:count]
    due = (Due(summary.project, *item) for summary in first for item in summary.details.due)
    return sorted(due, key=lambda item: item.day)[:count]


def totals_by_year(summaries: QuerySet[ProjectSummary]) -> dict[str, float]:
    tonnes = defaultdict(list)
    for by_year in summaries.filter(is_counted=True).values_list("by_year", flat=True):
        for column, value in by_year.items():
            tonnes[column].append(value)
    return {column: math.fsum(tonnes[column]) for column in sorted(tonnes)}
