"""Results follow the data: a timer queues a run for each project that has changed since it was last examined.

No service has to ask for that run, and no save can be lost, because every save raises the project's revision.
"""

import logging
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

from django.conf import settings
from django.db import DatabaseError, transaction
from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from calculations import __version__
from cdmportal.accounts.models import User
from cdmportal.core.batches import let_others_write
from cdmportal.core.models import OPEN, AuditEntry, Job
from cdmportal.factors.pins.services import version_name
from cdmportal.projects.models import Project
from cdmportal.runs.models import Examination, Run
from cdmportal.runs.services.runs import RunRequest, queue_run, setup_problems

logger = logging.getLogger(__name__)
# A run waits for a pause in the saves, so that several make one, but not for ever.
PAUSE, LONGEST_WAIT = timedelta(seconds=1.5), timedelta(seconds=30)
# So few automatic runs are open at once that a job which somebody waits for is never far back in its queue.
MOST_SHORT_RUNS, MOST_LONG_RUNS = 2, 1
MOST_EXAMINED_AT_ONCE = 10


def unexamined(projects: QuerySet[Project]) -> QuerySet[Project]:
    """Return the projects whose data, default factors or program have changed since they were last examined."""
    if not settings.AUTOMATIC_RUNS:
        return projects.none()
    is_same = Q(
        examination__revision=F("revision"),
        examination__factors_version=F("factors_version"),
        examination__program_version=__version__,
    )
    in_use = projects.filter(is_archived=False).annotate(factors_version=version_name())
    return in_use.filter(Q(examination=None) | ~is_same)


def follow_changes() -> None:
    """Queue the runs that are due. The latest save comes first, because somebody is probably looking at it."""
    open_runs = Run.objects.filter(job__status__in=OPEN).whole()
    are_long = list(open_runs.filter(is_automatic=True).values_list("job__is_long", flat=True))
    if are_long.count(False) >= MOST_SHORT_RUNS:
        return
    saves = AuditEntry.objects.filter(project_id=OuterRef("pk")).values("time")
    projects = unexamined(Project.objects.exclude(pk__in=open_runs.values("project"))).annotate(
        last_save=Subquery(saves.filter(revision=OuterRef("revision"))[:1]),
        first_save=Subquery(saves.filter(revision=OuterRef("examination__revision") + 1)[:1]),
    )
    now = timezone.now()
    due = projects.filter(
        Q(last_save=None) | Q(last_save__lte=now - PAUSE) | Q(first_save__lte=now - LONGEST_WAIT)
    )
    examined = 0
    for project in due.order_by(F("last_save").desc(nulls_last=True), "pk"):
        if are_long.count(True) >= MOST_LONG_RUNS and project.has_many_rows:
            continue
        if examined:
            let_others_write()
        if run := _examine(project.pk):
            are_long.append(run.job.is_long)
        examined += 1
        if are_long.count(False) >= MOST_SHORT_RUNS or examined == MOST_EXAMINED_AT_ONCE:
            return


@transaction.atomic
def _examine(project_id: int) -> Run | None:
    """Queue a run unless the project has one for its present state, or cannot be calculated yet."""
    locked = Project.objects.select_for_update(of=["self"]).filter(pk=project_id)
    if not (locked.first() and (project := unexamined(Project.objects.filter(pk=project_id)).first())):
        return None
    factors_version = vars(project)["factors_version"]
    examination = Examination(
        project=project,
        revision=project.revision,
        factors_version=factors_version,
        program_version=__version__,
    )
    run = None
    try:
        examination.missing = [problem.cause for problem in setup_problems(project)]
        run = None if examination.missing else _queue(project, factors_version)
    except DatabaseError:
        raise
    except Exception:
        # Left unexamined, this project would come first at every turn and hold up all the others.
        logger.exception("No run could be queued for project %s", project_id)
        examination.missing = ["The calculation could not be started. The server's log has the details."]
    examination.save()
    return run


@transaction.atomic
def _queue(project: Project, factors_version: str) -> Run | None:
    runs = Run.objects.filter(project=project, revision=project.revision, factors_version=factors_version)
    serves = Q(job__status__in=OPEN) | Q(job__status=Job.Status.DONE, program_version=__version__)
    if runs.filter(serves).whole().exists():
        return None
    # A job needs a user. Theirs was the last change, and their role does not matter.
    entry = AuditEntry.objects.filter(chain=project.pk).exclude(user=None).order_by("position").last()
    user = (
        entry.user
        if entry
        else User.objects.filter(memberships__organisation=project.organisation_id).first()
    )
    return queue_run(user, project, RunRequest(is_automatic=True)) if user else None


@dataclass(frozen=True)
class Update:
    """Whether a project's result is that of its data and, if not, why."""

    # This says what has changed since the last result.
    out_of_date: str = ""
    is_done: bool = False
    is_under_way: bool = False
    # These sentences say what the set-up still lacks.
    missing: tuple[str, ...] = ()
    failed: Run | None = None


@dataclass(frozen=True)
class LatestRuns:
    """The two runs that tell a project's state. Usually they are the same, and take one query."""

    project: Project

    @cached_property
    def newest(self) -> Run | None:
        return self.project.runs.brief().first()

    @cached_property
    def finished(self) -> Run | None:
        """The run that has the project's own result."""
        if not (newest := self.newest) or (newest.is_whole and newest.summary_sha256):
            return newest
        return self.project.runs.brief().finished().first()


def update_of(runs: LatestRuns) -> Update:
    project, newest = runs.project, runs.newest
    result = runs.finished if runs.finished and runs.finished.is_whole else None
    reason = result.out_of_date(project) if result else ""
    if newest and newest.job.is_open:
        return Update(reason, is_under_way=True)
    failed = newest if newest and newest.job.status == Job.Status.FAILED else None
    if result and not reason:
        return Update(is_done=True, failed=failed)
    if unexamined(Project.objects.filter(pk=project.pk)).exists():
        return Update(reason, is_under_way=True)
    examination = Examination.objects.filter(project=project, revision=project.revision).first()
    missing = tuple(examination.missing) if examination else ()
    return Update(reason, missing=missing, failed=None if missing else failed)
