"""The rules of locks and restatements. Call these functions with the project's row locked."""

from datetime import date

from calculations.common.periods import Span
from calculations.common.problems import InputError
from cdmportal.accounts.models import User
from cdmportal.projects.locks.models import Lock, Restatement, Revision
from cdmportal.projects.models import Project


def open_restatement(project: Project) -> Restatement | None:
    return project.restatements.filter(is_open=True).first()


def begin_restatement(user: User, project: Project, reason: str) -> None:
    if open_restatement(project):
        raise InputError.at("", "A restatement is open already.")
    if not project.locks.filter(is_final=True).exists():
        raise InputError.at("", "Nothing has been signed off, so there is nothing to restate.")
    project.restatements.create(user=user, reason=reason)


def end_restatement(project: Project) -> bool:
    return bool(project.restatements.filter(is_open=True).update(is_open=False))


def reaches_design(since: date, of_design: bool, span: Span, first_day: date) -> bool:
    """Return whether a change bears on a period's design. Days before crediting are part of every design."""
    return since < first_day or (of_design and span.holds(since))


def check_open(project: Project, since: date, *, of_design: bool = False) -> Restatement | None:
    """Raise if a lock forbids a change from this day on. Return the restatement that it needs, if any."""
    restatement = None
    if locks := list(project.locks.all()):
        first_day = project.crediting_periods.all()[0].start
        for lock in locks:
            span = Span(lock.start, lock.end)
            if not (
                reaches_design(since, of_design, span, first_day) if lock.is_design else since <= lock.end
            ):
                continue
            if not lock.is_final:
                cause = "is submitted, and this would change it. Under Verification, reopen it for corrections first."
                raise InputError.at("", f"{lock} {cause}")
            if not (restatement := restatement or open_restatement(project)):
                cause = (
                    "is signed off, and this would change it. Under Verification, begin a restatement first."
                )
                raise InputError.at("", f"{lock} {cause}")
    return restatement


def record_revision(project: Project, number: int, since: date, *, of_design: bool) -> None:
    """Record a change that has just been made, or raise if a lock forbids it."""
    if locks := list(project.locks.all()):
        _refuse_moved_periods(project, locks)
    restatement = check_open(project, since, of_design=of_design)
    Revision.objects.create(
        project=project, number=number, since=since, of_design=of_design, restatement=restatement
    )


def _refuse_moved_periods(project: Project, locks: list[Lock]) -> None:
    """Keep a locked period's dates and credits, even in a restatement: a day could otherwise be credited twice."""
    periods = set(project.monitoring_periods.values_list("start", "end", "verified_credits"))
    for lock in locks:
        if not lock.is_design and (lock.start, lock.end, lock.credits) not in periods:
            state = "verified" if lock.is_final else "submitted"
            raise InputError.at("", f"{lock} is {state}, so its dates and credits cannot change.")
