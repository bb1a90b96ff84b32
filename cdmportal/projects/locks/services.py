"""Call these with the project's row locked."""

from datetime import date
from typing import Any

from calculations.common.periods import Span
from calculations.common.problems import InputError
from cdmportal.projects.locks.models import Lock, Restatement, Revision


def open_restatement(project: Any) -> Restatement | None:
    return project.restatements.filter(is_open=True).first()


def begin_restatement(user: Any, project: Any, reason: str) -> None:
    if open_restatement(project):
        raise InputError.at("", "A restatement is open already.")
    if not project.locks.filter(is_final=True).exists():
        raise InputError.at("", "Nothing has been signed off, so there is nothing to restate.")
    project.restatements.create(user=user, reason=reason)


def end_restatement(project: Any) -> bool:
    return bool(project.restatements.filter(is_open=True).update(is_open=False))


def reaches_design(since: date, of_design: bool, span: Span, first_day: date) -> bool:
    """What lies before crediting, such as the historical years, is part of every design."""
    return since < first_day or (of_design and span.holds(since))


def check_open(project: Any, since: date, *, of_design: bool = False) -> Restatement | None:
    """Raise if a lock forbids a change from this day on. The result is the restatement that it needs, if any."""
    restatement = None
    if locks := list(project.locks.all()):
        first_day = project.crediting_periods.first().start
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


def admit(project: Any, number: int, since: date, *, of_design: bool) -> None:
    """Note a change that has just been made, or raise if a lock forbids it."""
    if locks := list(project.locks.all()):
        _refuse_moved_periods(project, locks)
    restatement = check_open(project, since, of_design=of_design)
    Revision.objects.create(
        project=project, number=number, since=since, of_design=of_design, restatement=restatement
    )


def _refuse_moved_periods(project: Any, locks: list[Lock]) -> None:
    """Not even in a restatement: with other dates or credits, a day could be credited twice."""
    periods = set(project.monitoring_periods.values_list("start", "end", "verified_credits"))
    for lock in locks:
        if not lock.is_design and (lock.start, lock.end, lock.credits) not in periods:
            state = "verified" if lock.is_final else "submitted"
            raise InputError.at("", f"{lock} is {state}, so its dates and credits cannot change.")
