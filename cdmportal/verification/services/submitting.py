"""The participant's steps: appointing, submitting, correcting and restating."""

from collections.abc import Mapping
from dataclasses import replace

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from calculations.common.problems import InputError, Problem, quoted
from calculations.readers.project.narratives import NarrativeContent
from calculations.verification.package import SignedStatement
from cdmportal.accounts.models import Organisation, User
from cdmportal.core import audit, jobs
from cdmportal.core.access import Action, Role
from cdmportal.core.models import Job
from cdmportal.factors.pins.services import pin_period
from cdmportal.notices.services import members, notify
from cdmportal.projects.locks import services
from cdmportal.projects.locks.models import Lock
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import lock_project
from cdmportal.verification.models import Analysis, Appointment, Review, Submission
from cdmportal.verification.services.freezing import freeze
from cdmportal.verification.services.readiness import Target
from cdmportal.verification.services.steps import Step, SubmissionJob, announce, review_step

State = Review.State
STATEMENT = (
    "I state, on behalf of the project participant, that the data, documents and explanations in this submission "
    "are true and complete to the best of my knowledge, and that nothing which bears on them has been withheld."
)


def appointable(project: Project) -> QuerySet[Organisation]:
    verifying = Organisation.objects.filter(
        is_active=True, memberships__role=Role.VERIFIER, memberships__user__is_active=True
    )
    return verifying.exclude(pk=project.organisation_id).distinct()


def staffing_warning(project: Project, organisation: Organisation) -> str:
    """Return why this organisation could not sign off a review of the project, or nothing if it could."""
    verifiers = organisation.memberships.filter(role=Role.VERIFIER, user__is_active=True)
    own_people = project.organisation.memberships.values("user")
    if (count := verifiers.exclude(user__in=own_people).count()) >= 2:
        return ""
    return (
        f"{organisation} has {'only one' if count else 'no'} verifier who may review this project, and a sign-off "
        "takes two. It must invite another before a review can end."
    )


def appointment_warning(project: Project) -> str:
    appointment = Appointment.objects.filter(project=project).select_related("organisation").first()
    return staffing_warning(project, appointment.organisation) if appointment else ""


@transaction.atomic
def appoint(user: User, project: Project, organisation: Organisation | None) -> None:
    """Let this organisation's verifiers see the project, in place of those appointed before."""
    project = lock_project(project.pk, user, Action.CHANGE)
    current = Appointment.objects.filter(project=project).first()
    if (current.organisation if current else None) == organisation:
        return
    if review := project.reviews.open().first():
        raise InputError.at("", f"{review} is still open. Withdraw it first.")
    if organisation and not appointable(project).filter(pk=organisation.pk).exists():
        text = "Choose another organisation than the project's own, and one that has verifiers."
        raise InputError.at("", text)
    if current:
        text = f"Ended the appointment of {current}"
        announce(user, project, current.organisation_id, text, reverse("dashboard"))
        current.delete()
    if organisation:
        Appointment.objects.create(project=project, organisation=organisation)
        text, url = f"Appointed {organisation} to verify", reverse("verification", args=[project.pk])
        announce(user, project, organisation.pk, text, url)
        if warning := staffing_warning(project, organisation):
            notify(members(organisation.pk, Role.VERIFIER), f"{project}: {warning}", url)


def _refuse_obstacles(target: Target, run_id: int) -> None:
    problems = [Problem("", obstacle.text) for obstacle in target.obstacles()]
    if target.result and target.result.run.pk != run_id:
        problems.append(Problem("", "There is a newer run than the one on this page. Look at it first."))
    if problems:
        raise InputError(*problems)


def _signed_statement(user: User, project: Project) -> SignedStatement:
    return SignedStatement(STATEMENT, str(user), user.email, str(project.organisation), timezone.localdate())


def submit(
    user: User,
    target: Target,
    run_id: int,
    explanations: Mapping[str, str],
    note: str = "",
    *,
    narrative: NarrativeContent | None = None,
    signs_statement: bool = False,
) -> Submission:
    """Freeze the run and lock its days. `explanations` are keyed by the message of their warning."""
    project = Project.objects.get_for(user, Action.CHANGE, pk=target.project.pk)
    _refuse_obstacles(target, run_id)
    assert target.result
    needed = target.messages_to_explain()
    if lacking := [message for message in needed if not explanations.get(message, "").strip()]:
        texts = (f"This warning needs an explanation: {quoted(message)}" for message in lacking)
        raise InputError(*(Problem("", text) for text in texts))
    evidence = list(project.evidence.current())
    explained = {message: explanations[message] for message in needed}
    span, result, kind = target.span, target.result, target.kind.value
    statement = _signed_statement(user, project) if signs_statement else None
    sha256 = freeze(
        user,
        project,
        span,
        result,
        narrative,
        kind=kind,
        explanations=explained,
        note=note,
        statement=statement,
    )

    with transaction.atomic():
        project = lock_project(project.pk, user, Action.CHANGE)
        now = replace(target, project=project) if target.design else Target.next_period(project)
        if now != target or list(project.evidence.current()) != evidence:
            raise InputError.at("", "The project has changed meanwhile, so nothing was submitted. Try again.")
        assert now
        _refuse_obstacles(now, run_id)
        return _publish(user, now, sha256, note, is_signed=signs_statement)


def _publish(user: User, target: Target, sha256: str, note: str, *, is_signed: bool) -> Submission:
    project, claimed = target.project, target.period
    assert target.result
    verifier = project.appointment.organisation
    review = target.review or Review(project=project, kind=target.kind, verifier=verifier)
    review.start, review.end, review.state = target.span.start, target.span.end, State.SUBMITTED
    definition = target.result.run.project_definition
    for index, period in enumerate(definition.crediting_periods):
        if period.span.overlap(target.span):
            pin_period(user, project, index, definition)
    review.lock = Lock.objects.create(
        project=project, start=review.start, end=review.end, is_design=review.is_design
    )
    review.save()
    end_restatement(user, project)
    submission = Submission(
        review=review,
        version=review.submissions.count() + 1,
        run=target.result.run,
        sha256=sha256,
        reductions=claimed.ER.value if claimed else None,
        credits=claimed.credits.value if claimed else None,
        user=user,
    )
    submission.save()
    start_analysis(user, submission)
    text = f"Submitted version {submission.version} for {review}"
    after = {"SHA-256": sha256, "run": submission.run.number}
    after["statement"] = "signed" if is_signed else "not signed"
    Step(user, project, review).announce(text, after=after, reason=note)
    return submission


def start_analysis(user: User, submission: Submission) -> Analysis:
    review = submission.review
    job = jobs.enqueue(
        "analysis",
        f"Ranking the inputs of {review}",
        user=user,
        is_long=True,
        **review.project.ids,
        arguments=SubmissionJob(submission.pk),
        back_url=reverse("review-inputs", args=[review.project_id, review.pk]),
    )
    return Analysis.objects.update_or_create(submission=submission, defaults={"job": job})[0]


def retry_analysis(user: User, submission: Submission) -> Analysis:
    analysis = submission.analysis
    return start_analysis(user, submission) if analysis.job.status == Job.Status.FAILED else analysis


def reopen(user: User, review: Review, reason: str) -> None:
    """Unlock the period for corrections. What was submitted stays as it is."""
    with review_step(user, review, Action.CHANGE, (State.SUBMITTED, State.TECHNICAL)) as step:
        step.release_lock()
        step.move_to(State.CORRECTING)
        step.announce(f"Reopened {review} for corrections", reason=reason)


def withdraw(user: User, review: Review, reason: str) -> None:
    with review_step(user, review, Action.CHANGE, Review.OPEN) as step:
        step.release_lock()
        step.move_to(State.WITHDRAWN)
        step.announce(f"Withdrew {review}", reason=reason)


@transaction.atomic
def restate(user: User, project: Project, reason: str) -> None:
    project = lock_project(project.pk, user, Action.CHANGE)
    services.begin_restatement(user, project, reason)
    verifier = Appointment.objects.filter(project=project).values_list("organisation", flat=True).first()
    url = reverse("verification", args=[project.pk])
    announce(user, project, verifier or 0, "Began a restatement of what was signed off", url, reason=reason)


@transaction.atomic
def end_restatement(user: User, project: Project) -> None:
    project = lock_project(project.pk, user, Action.CHANGE)
    if services.end_restatement(project):
        audit.record(user, "Ended the restatement", **project.ids)
