"""Keeps each `ProjectSummary` up to date, without any other service having to remember it.

Every change to a project lengthens its audit trail. Only four other things can alter its summary: a run that
ends, the site's default factors, the program's version and the date.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import msgspec
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone

from calculations import __version__
from calculations.engine.summary import Headline
from cdmportal.core.figures import LinkedFigure
from cdmportal.core.models import OPEN, AuditHead, Job
from cdmportal.dashboard.models import MonthState, ProjectSummary, SummaryDetails
from cdmportal.dashboard.services.status import Status, statuses
from cdmportal.factors.services import published_versions
from cdmportal.projects.models import Project
from cdmportal.quality.services.due import Due, falling_due
from cdmportal.runs.fix_links import fix_address
from cdmportal.verification.models import ActionItem
from cdmportal.verification.services.stages import CreditStages, credit_stages

# A page refreshes no more summaries than this, and leaves the rest to the timer.
BATCH = 50


class Marks(NamedTuple):
    """The state of things from which a summary was made."""

    epoch: str
    trail_length: int
    open_runs: int


def refresh_dashboard() -> None:
    for _ in range(Project.objects.count() // BATCH + 1):
        if not refresh(Project.objects.all()):
            return


def refresh(projects: QuerySet[Project]) -> int:
    """Bring one batch of summaries up to date, and return how many are still stale."""
    # The marks are read before the rest. A change in between then leaves the row stale, and not wrong for good.
    stale = _stale_marks(projects)
    if not stale:
        return 0
    found = statuses(Project.objects.filter(pk__in=sorted(stale)[-BATCH:]))
    due = defaultdict(list)
    for item in falling_due((status.project for status in found), soon=True):
        due[item.project.pk].append(item)
    stages = credit_stages({status.project.pk: status.headline for status in found})
    summaries = [_summary(status, stages[status.project.pk], due[status.project.pk]) for status in found]
    for summary in summaries:
        summary.epoch, summary.trail_length, summary.open_runs = stale[summary.pk]
    ProjectSummary.objects.bulk_create(
        # Two writers cannot deadlock if they write in the same order.
        sorted(summaries, key=lambda summary: summary.pk),
        update_conflicts=True,
        unique_fields=["project"],
        update_fields=[field.name for field in ProjectSummary._meta.concrete_fields if not field.primary_key],
    )
    return max(0, len(stale) - BATCH)


def _stale_marks(projects: QuerySet[Project]) -> dict[int, Marks]:
    """Return the present marks of the projects whose summaries have other ones."""
    factors = published_versions().values_list("name", flat=True).first()
    epoch = f"{timezone.localdate()} {__version__} {factors}"
    trail_length = Coalesce(Subquery(AuditHead.objects.filter(chain=OuterRef("pk")).values("length")), 0)
    # A run cannot open without an entry in the trail, so only those that were open need a look.
    is_settled = Q(summary__epoch=epoch, summary__trail_length=trail_length, summary__open_runs=0)
    stored = (f"summary__{name}" for name in Marks._fields)
    rows = list(projects.filter(Q(summary=None) | ~is_settled).values_list("pk", trail_length, *stored))
    if not rows:
        return {}
    # This is no subquery for each project. PostgreSQL's statistics say that open jobs are rare, so after a sudden
    # batch of runs it would read through all of them for every project.
    jobs = Job.objects.filter(kind="run", status__in=OPEN, project_id__in=projects.values("pk"))
    open_runs = Counter(jobs.values_list("project_id", flat=True))
    return {
        pk: marks
        for pk, length, *before in rows
        if (marks := Marks(epoch, length, open_runs[pk])) != tuple(before)
    }


def _summary(status: Status, stages: CreditStages, due: list[Due]) -> ProjectSummary:
    project, headline, board = status.project, status.headline or Headline(), status.board
    needs = sorted(status.open_needs, key=_urgency)
    counted = headline if status.is_counted else Headline()
    years = {f"year{year}": figure for year, figure in counted.vintages.items()}
    figures = {"ER": counted.ER, "credits": counted.credits, **years}
    flagged = headline.data.flagged if headline.data else ()
    details = SummaryDetails(
        headline.through,
        {column: figure for column, figure in figures.items() if isinstance(figure, LinkedFigure)},
        needs,
        {flag.month: (flag.words, fix_address(flag.fix_at, project.pk)) for flag in flagged},
    )
    return ProjectSummary(
        project=project,
        name=project.name,
        is_demo=project.organisation.is_demo,
        state=status.state,
        urgency=_urgency(needs[0]) if needs and not project.is_archived else None,
        is_counted=status.is_counted,
        ER=counted.ER.value if counted.ER else None,
        credits=counted.credits.value if counted.credits else None,
        ER_estimate=counted.ER_estimate.value if counted.ER_estimate else None,
        uncreditable=int(counted.uncreditable.value or 0) if counted.uncreditable else 0,
        has_errors=bool(headline.errors),
        is_in_review=status.is_in_review,
        submitted=stages.submitted,
        in_review=stages.in_review,
        verified=stages.verified,
        issued=stages.issued,
        earlier=project.earlier_credits,
        by_year={column: figure.value or 0 for column, figure in years.items()},
        by_month={first.isoformat(): tonnes for first, tonnes in counted.latest_months.items()},
        board=board,
        last_month=board[1:2] or MonthState.NONE,
        due=[(item.day.isoformat(), item.what, item.url) for item in due],
        first_due=due[0].day if due else None,
        due_count=len(due),
        stored_details=msgspec.to_builtins(details, str_keys=True),
    )


def _urgency(need: ActionItem) -> int:
    return 0 if need.level == "error" else 2 if need.state == "Calculated" else 1
