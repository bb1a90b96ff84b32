"""Make, change and remove claims. Participant and verifier each see only their own, so no audit entry is written."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import msgspec
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import QuerySet

from calculations.common.formatting import day_text, listed
from calculations.common.problems import InputError
from calculations.graph.figures import Period
from calculations.verification.claims.factors import StatableFactor, parse_factors, statable_factors
from calculations.verification.claims.values import Statement
from cdmportal.accounts.models import User
from cdmportal.claims.models import Claim
from cdmportal.claims.services.reading import read_files
from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.monitoring.services.grid_sheets import stored_fuels
from cdmportal.monitoring.services.uploads.drafts import UploadRequest
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import lock_project
from cdmportal.projects.services.uploads import are_large, store_upload
from cdmportal.runs.models import Run
from cdmportal.runs.services.results import StoredResult
from cdmportal.verification.models import Review, Submission

# A job only reads the files, or compares them unless they have unknown columns, or compares them in any case.
Goal = Literal["read", "ask", "compare"]


@dataclass(frozen=True)
class ClaimJob:
    claim: int
    goal: Goal


@dataclass(frozen=True)
class Side:
    """A user as the project's participant or, with a review, as its verifier."""

    user: User
    project: Project
    review: Review | None

    @classmethod
    def of(cls, user: User, project: Project, review_id: int | None) -> "Side":
        """Return the side of a user who may take `action_for(review_id)` on the project."""
        if review_id is None:
            return cls(user, project, None)
        reviews = Review.objects.periods().prefetch_related("submissions__run")
        return cls(user, project, reviews.get_for(user, Action.REVIEW, project=project, pk=review_id))

    @property
    def action(self) -> Action:
        return action_for(self.review and self.review.pk)

    @property
    def organisation_id(self) -> int:
        return self.project.appointment.organisation_id if self.review else self.project.organisation_id

    @property
    def claims(self) -> QuerySet[Claim]:
        own = Claim.objects.restrict(self.user, self.action).filter(
            project=self.project, organisation=self.organisation_id, submission__review=self.review
        )
        return own.select_related("run", "submission", "job", "user").defer("run__definition").order_by("-pk")

    @property
    def submission(self) -> Submission | None:
        return self.review.latest if self.review else None

    def current_run(self) -> Run | None:
        """Return the run that a new claim is compared with."""
        if self.submission:
            return self.submission.run
        return Run.objects.of_project(self.project, self.user).filter(design=None).finished().first()

    def periods(self, run: Run | None) -> list[Period]:
        periods = StoredResult(run).summary.claimed_periods if run else ()
        return [period for period in periods if not self.review or period.start == self.review.start]

    def factors(self, run: Run) -> dict[str, StatableFactor]:
        given = (
            symbol for period in run.project_definition.crediting_periods for symbol in period.parameters
        )
        fuels = list(dict.fromkeys(fuel for fuel, _ in stored_fuels(self.project)))
        return statable_factors(self.project.declaration, given, fuels)

    def store_files(self, uploaded: Sequence[UploadedFile]) -> UploadRequest:
        return UploadRequest.of_uploads(
            store_upload(self.user, self.organisation_id, file) for file in uploaded
        )


def action_for(review_id: object) -> Action:
    return Action.CHANGE if review_id is None else Action.REVIEW


@transaction.atomic
def start_claim(
    side: Side, first_day: date | None, request: UploadRequest, statement: Statement, goal: Goal
) -> Job:
    """Compare a new claim with the period that starts on a day. With only one period, the day may be left out."""
    # Under this lock, the run cannot be pruned before the claim names it.
    lock_project(side.project.pk, side.user, side.action)
    if not (run := side.current_run()) or not (periods := side.periods(run)):
        raise InputError.at("", "The project has no calculated period to compare a claim with.")
    chosen = [period for period in periods if first_day in (None, period.start)]
    if len(chosen) != 1:
        days = listed((day_text(period.start) for period in periods), 12)
        raise InputError.at("start", f"Give the first day of a calculated period: {days}.")
    claim = Claim(
        project=side.project,
        run=run,
        submission=side.submission,
        organisation_id=side.organisation_id,
        user=side.user,
        start=chosen[0].start,
        end=chosen[0].end,
    )
    return _queue(side, claim, request, statement, goal)


@transaction.atomic
def revise_claim(
    side: Side,
    claim: Claim,
    request: UploadRequest | None = None,
    statement: Statement | None = None,
    goal: Goal = "compare",
    first_day: date | None = None,
) -> Job:
    """Compare a claim again with the same run, after a change of its files, settings, statement or period."""
    lock_project(side.project.pk, side.user, side.action)
    if not (current := side.claims.filter(pk=claim.pk).first()):
        raise InputError.at("", "This claim has been deleted.")
    for period in side.periods(current.run) if first_day else ():
        if period.start == first_day:
            current.start, current.end = period.start, period.end
    return _queue(side, current, request or current.request, statement or current.statement, goal)


def answer_questions(side: Side, claim: Claim, answers: dict[str, bool]) -> Job:
    statement = claim.statement
    return revise_claim(side, claim, statement=replace(statement, answers={**statement.answers, **answers}))


def _queue(side: Side, claim: Claim, request: UploadRequest, statement: Statement, goal: Goal) -> Job:
    parse_factors(side.factors(claim.run), statement.factors)
    uploads = request.uploads()
    claim.name = listed((upload.name for upload in uploads), 1, " ")
    claim.stored_request, claim.stored_statement = map(msgspec.to_builtins, (request, statement))
    claim.preview_sha256, claim.bridge_sha256, claim.unexplained, claim.stored_problems = "", "", None, []
    claim.save()
    claim.job = jobs.enqueue(
        "claim",
        f"Comparing the claim for {claim.span}",
        user=side.user,
        **side.project.ids,
        arguments=ClaimJob(claim.pk, goal),
        back_url=claim.get_absolute_url(),
        is_private=True,
        is_long=are_large(uploads) or side.project.has_many_rows,
    )
    claim.save(update_fields=["job"])
    return claim.job


def read_again(claim: Claim, request: UploadRequest) -> None:
    """Read small files at once with other answers. The claim must then be compared again."""
    found = read_files(claim, request)
    Claim.objects.filter(pk=claim.pk).update(
        stored_request=msgspec.to_builtins(found.request),
        preview_sha256=found.preview.store(),
        bridge_sha256="",
        unexplained=None,
        stored_problems=[],
        job=None,
    )
