"""What every step of a review shares: the project's lock, the audit entry and the notices."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Unpack

from django.core.exceptions import PermissionDenied
from django.db import transaction

from calculations.common.problems import InputError
from cdmportal.accounts.models import User
from cdmportal.core import audit
from cdmportal.core.access import Action, Role
from cdmportal.core.audit import ChangeDetails
from cdmportal.notices.services import members, notify
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import lock_project
from cdmportal.verification.models import Review


@dataclass(frozen=True)
class SubmissionJob:
    """The arguments of a job on a submission."""

    submission: int


@dataclass(frozen=True)
class WhatIfJob(SubmissionJob):
    key: str
    value: str


def announce(
    user: User, project: Project, verifier_id: int, text: str, url: str, **details: Unpack[ChangeDetails]
) -> None:
    """Put a step on the project's record, and tell both sides."""
    audit.record(user, text, **project.ids, **details)
    participants = members(project.organisation_id, Role.PARTICIPANT)
    verifiers = [member for member in members(verifier_id, Role.VERIFIER) if member not in participants]
    others = (member for member in (*participants, *verifiers) if member != user)
    notify(others, f"{project}: {text} ({user}).", url)


@dataclass(frozen=True)
class Step:
    user: User
    project: Project
    review: Review

    def announce(self, text: str, url: str = "", **details: Unpack[ChangeDetails]) -> None:
        self.review.save()
        address = url or self.review.get_absolute_url()
        announce(self.user, self.project, self.review.verifier_id, text, address, **details)

    def release_lock(self) -> None:
        if lock := self.review.lock:
            self.review.lock = None
            lock.delete()

    def end_technical_review(self) -> None:
        """Go back to the state in which the outcome was proposed. Without its lock, it was being corrected."""
        self.move_to(Review.State.SUBMITTED if self.review.lock else Review.State.CORRECTING)

    def move_to(self, state: str) -> None:
        """Change the state. A proposal lapses once the submission can change."""
        if state in (Review.State.SUBMITTED, Review.State.CORRECTING, Review.State.WITHDRAWN):
            self.review.proposal, self.review.proposed_by = "", None
        self.review.state = state


@contextmanager
def review_step(
    user: User, review: Review, action: Action, states: Collection[str], version: int | None = None
) -> Iterator[Step]:
    """Take a step under the project's lock. `version` is the one that the user was looking at."""
    with transaction.atomic():
        project = lock_project(review.project_id, user, action)
        current = Review.objects.get(pk=review.pk)
        if action == Action.REVIEW and project.appointment.organisation_id != current.verifier_id:
            raise PermissionDenied("This review was made by another organisation.")
        if current.state not in states:
            raise InputError.at("", f"That cannot be done now: the review is “{current.state_text}”.")
        if version is not None and version != current.latest.version:
            text = f"Version {current.latest.version} has been submitted since. Look at that first."
            raise InputError.at("", text)
        yield Step(user, project, current)
