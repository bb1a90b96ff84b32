"""The verifier's steps: checking values, findings, the proposal and the technical review."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from calculations.common.formatting import listed, rounded
from calculations.common.periods import DAY
from calculations.common.problems import InputError
from cdmportal.accounts.models import Membership, User
from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.models import AuditEntry, Job
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services.changes import Change, lock_project
from cdmportal.verification.models import Comment, Finding, Review, Submission
from cdmportal.verification.services.carried_checks import previous_sample
from cdmportal.verification.services.cautions import cautions_of
from cdmportal.verification.services.sample import overstated_tonnes
from cdmportal.verification.services.sign_off_records import freeze_record
from cdmportal.verification.services.steps import Step, WhatIfJob, announce, review_step

State = Review.State


class Subject(NamedTuple):
    """The value, plant or file that a finding is about, with its page."""

    text: str
    url: str


WHOLE = Subject("", "")
# Each group, such as "Plants", has its subjects by their keys.
SubjectGroups = Mapping[str, Mapping[str, Subject]]


def find_subject(groups: SubjectGroups, key: str) -> Subject | None:
    return next((group[key] for group in groups.values() if key in group), None) if key else WHOLE


def start_what_if(user: User, submission: Submission, key: str, value: str) -> Job:
    review = Review.objects.get_for(user, Action.REVIEW, pk=submission.review_id)
    return jobs.enqueue(
        "trial",
        "Trying another value",
        is_private=True,
        user=user,
        is_long=review.project.has_many_rows,
        **review.project.ids,
        arguments=WhatIfJob(submission.pk, key, value),
        back_url=f"{reverse('review-inputs', args=[review.project_id, review.pk])}?version={submission.version}#try",
    )


def _comment(
    finding: Finding, user: User, text: str, files: Sequence[Upload], *, by_verifier: bool, act: str = ""
) -> None:
    comment = Comment(finding=finding, user=user, text=text, by_verifier=by_verifier, act=act)
    comment.save()
    comment.attachments.set(files)


def _back_from_technical_review(step: Step, finding: Finding) -> None:
    if step.review.state == State.TECHNICAL and finding.kind != Finding.Kind.FAR:
        step.end_technical_review()


def raise_finding(
    user: User,
    review: Review,
    kind: str,
    title: str,
    text: str,
    about: Subject = WHOLE,
    files: Sequence[Upload] = (),
) -> Finding:
    with review_step(user, review, Action.REVIEW, Review.OPEN) as step:
        number = Finding.objects.filter(review__project=step.project, kind=kind).count() + 1
        finding = step.review.findings.create(
            kind=kind, number=number, title=title, about=about.text[:700], about_url=about.url
        )
        _comment(finding, user, text, files, by_verifier=True, act="raised")
        _back_from_technical_review(step, finding)
        step.announce(f"Raised {finding}: {title}", finding.get_absolute_url(), reason=text)
    return finding


@transaction.atomic
def reply(user: User, finding: Finding, text: str, files: Sequence[Upload] = ()) -> None:
    project = lock_project(finding.review.project_id, user, Action.DISCUSS)
    if Finding.objects.get(pk=finding.pk).closed:
        raise InputError.at("", f"{finding} is closed.")
    by_verifier = Project.objects.restrict(user, Action.REVIEW).filter(pk=project.pk).exists()
    _comment(finding, user, text, files, by_verifier=by_verifier)
    after = {file.name: file.sha256 for file in files} or None
    verifier = project.appointment.organisation_id if hasattr(project, "appointment") else 0
    url = finding.get_absolute_url()
    announce(user, project, verifier, f"Replied to {finding}", url, reason=text, after=after)


def review_of(finding: Finding) -> Review | None:
    """Return the open review in which a finding can be closed: its own, or one that it has carried over to."""
    reviews = Review.objects.filter(project=finding.review.project_id).open().order_by("pk")
    showing = (review for review in reviews if review.findings_in_view().filter(pk=finding.pk).exists())
    return next(showing, None)


def set_closed(
    user: User, finding: Finding, text: str, files: Sequence[Upload] = (), *, closed: bool
) -> None:
    if not (review := review_of(finding)):
        Review.objects.get_for(user, Action.REVIEW, pk=finding.review_id)
        raise InputError.at("", f"{finding} can be closed or reopened only while a review is open.")
    with review_step(user, review, Action.REVIEW, Review.OPEN) as step:
        finding = Finding.objects.get(pk=finding.pk)
        act = "closed" if closed else "reopened"
        if bool(finding.closed) == closed:
            raise InputError.at("", f"{finding} has been {act} already.")
        finding.closed, finding.closed_in = (timezone.now(), review) if closed else (None, None)
        finding.save()
        _comment(finding, user, text, files, by_verifier=True, act=act)
        if not closed:
            _back_from_technical_review(step, finding)
        step.announce(f"{act.capitalize()} {finding}", finding.get_absolute_url(), reason=text)


def _refuse_open_findings(review: Review) -> None:
    if blocking := list(review.blocking_findings()):
        raise InputError.at("", f"Close every CAR and CL first. Still open: {listed(blocking, 10, ', ')}.")


def _refuse_material_overstatement(submission: Submission) -> None:
    """Refuse to verify tonnes that the verifier's own checks refute, or may yet refute."""
    analysis = submission.analysis
    if submission.review.is_design:
        return
    if not analysis.sha256:
        if (previous := previous_sample(submission)) and previous.differing:
            text = "Values of the version before differed from their evidence, and this one's sample is not drawn yet."
            raise InputError.at("", f"{text} Look at the sample first.")
    elif not analysis.misstatement and submission.sample_checks.exclude(found_number=None).exists():
        raise InputError.at("", "The misstatement has not been calculated yet. Look at the sample first.")
    elif (tonnes := overstated_tonnes(submission)) and tonnes > submission.material_tonnes:
        raise InputError.at(
            "",
            f"The values found overstate the reductions by {rounded(tonnes, '')} t, which is above the materiality "
            f"threshold of {rounded(submission.material_tonnes, '')} t. Raise a CAR to have them corrected, or "
            "propose a rejection.",
        )


def colleagues_work(review: Review, user: User) -> int:
    """Return a number that grows whenever another of the review's verifiers changes the audit or the proposal."""
    colleagues = Membership.on_record.filter(organisation=review.verifier_id).exclude(user=user)
    entries = AuditEntry.objects.filter(project_id=review.project_id, user__in=colleagues.values("user"))
    return entries.count()


def propose(user: User, review: Review, version: int, outcome: str, statement: str) -> None:
    """Send an outcome to technical review. A participant who never answers can still be rejected."""
    states = (State.SUBMITTED,) if outcome == State.VERIFIED else (State.SUBMITTED, State.CORRECTING)
    with review_step(user, review, Action.REVIEW, states, version) as step:
        if outcome == State.VERIFIED:
            _refuse_open_findings(step.review)
            _refuse_material_overstatement(step.review.latest)
        step.move_to(State.TECHNICAL)
        step.review.review_note = ""
        step.review.proposal, step.review.statement, step.review.proposed_by = outcome, statement, user
        step.announce(f"Sent {review} to technical review", after={"proposal": outcome}, reason=statement)


def _require_second_person(step: Step) -> None:
    if step.review.proposed_by == step.user:
        raise PermissionDenied("The technical review is for a second person, and you made this proposal.")


def send_back(user: User, review: Review, version: int, note: str) -> None:
    with review_step(user, review, Action.REVIEW, (State.TECHNICAL,), version) as step:
        _require_second_person(step)
        step.end_technical_review()
        step.review.review_note = note
        step.review.send_backs.create(user=user, note=note)
        # The participant reads the trail and gets the notice, so neither has the note.
        step.announce(f"Sent {review} back from technical review")


def sign_off(
    user: User, review: Review, version: int, proposal: str, note: str = "", work_seen: int | None = None
) -> None:
    """Make a proposal the outcome. The user was looking at `proposal`, and at this state of `colleagues_work`."""
    # Finding the cautions reads the stored result, which must not happen under the write lock.
    seen = Review.objects.get_for(user, Action.REVIEW, pk=review.pk).latest
    cautions = cautions_of(seen)
    with review_step(user, review, Action.REVIEW, (State.TECHNICAL,), version) as step:
        review, submission = step.review, step.review.latest
        _require_second_person(step)
        if proposal != review.proposal or submission != seen:
            raise InputError.at("", "The proposal has changed since. Look at it first.")
        if work_seen not in (None, colleagues_work(review, user)):
            text = "A colleague has changed the opinion or the audit since you opened the page. Look at it again."
            raise InputError.at("", text)
        if proposal == State.VERIFIED:
            _refuse_open_findings(review)
            _refuse_material_overstatement(submission)
            _make_final(step, submission)
        else:
            step.release_lock()
        step.move_to(proposal)
        review.reviewed_by, review.review_note, review.decided = user, note, timezone.now()
        freeze_record(review, cautions)
        after = {"SHA-256": submission.sha256, "credits": submission.credits}
        after["proposed by"] = str(review.proposed_by)
        text = f"Signed off {review} as {review.state_text.lower()}"
        step.announce(text, after=after, reason=review.statement)


def _make_final(step: Step, submission: Submission) -> None:
    review, project, lock = step.review, step.project, step.review.lock
    assert lock, "a review that can be verified has never lost its lock"
    lock.is_final, lock.credits = True, submission.credits
    lock.save()
    if not review.is_design:
        project.monitoring_periods.filter(start=review.start).update(verified_credits=submission.credits)
        summary = f"Later periods deduct the {submission.credits:,} verified credits of {review.span}"
        Change(project, step.user, project.revision + 1).record(summary, since=review.end + DAY)
