"""These functions check a request for a document, and queue the job that makes it."""

from django.db import transaction
from django.db.models import Q
from django.urls import reverse

from calculations.common.periods import Span
from calculations.common.problems import InputError
from calculations.version import __version__
from cdmportal.accounts.models import User
from cdmportal.core import jobs
from cdmportal.core.access import Action, RestrictedQuerySet
from cdmportal.core.models import OPEN
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import lock_project
from cdmportal.reports.models import Export
from cdmportal.runs.models import Run
from cdmportal.runs.services.results import StoredResult
from cdmportal.verification.models import Review, Submission
from cdmportal.word_templates.models import WordTemplate
from cdmportal.word_templates.services import templates_to_fill

Kind = Export.Kind
REPORT_FORMATS = ("pdf", "docx")


def formats_of(kind: str) -> tuple[str, ...]:
    return ("xlsx",) if kind == Kind.WORKBOOK else ("zip",) if kind == Kind.PACKAGE else REPORT_FORMATS


def periods_of(run: Run, submission: Submission | None) -> dict[str, dict[int, Span]]:
    """Return the periods that each kind of report can be made for, by their numbers."""
    summary = StoredResult(run).summary
    claimed = dict(
        enumerate((period.span for period in summary.claimed_periods), summary.first_period_number)
    )
    # A period that was validated elsewhere has its PDD already.
    crediting = {
        number: period.span
        for number, period in enumerate(summary.crediting_periods, start=1)
        if number == run.design
        or not summary.registration
        or (period.assessment and period.assessment.alternatives)
    }
    if run.design:
        return {Kind.MONITORING: {}, Kind.DESIGN: {run.design: crediting[run.design]}}
    if submission:
        return {Kind.MONITORING: {max(claimed): claimed[max(claimed)]}, Kind.DESIGN: {}}
    return {Kind.MONITORING: claimed, Kind.DESIGN: crediting}


def refuse_stale(run: Run) -> None:
    """Refuse a run that is out of date, because a draft's package would give it today's evidence."""
    if why := run.out_of_date(Project.objects.get(pk=run.project_id)):
        raise InputError.at(
            "", f"{run} is out of date, so it cannot be packed. {why} Use the current result."
        )


def templates_for(user: User, run: Run, submission: Submission | None) -> dict[str, WordTemplate]:
    verifier_id = submission.review.verifier_id if submission else None
    return templates_to_fill(user, run.project.organisation_id, verifier_id)


def start_export(
    user: User,
    run: Run,
    submission: Submission | None,
    kind: str,
    format: str,
    period: int = 0,
    *,
    from_template: bool = False,
) -> Export:
    """Queue a document for anybody who may see the run. Asking twice gives the same job."""
    if kind not in Kind.values or format not in formats_of(kind):
        raise InputError.at("", "There is no such document.")
    periods = periods_of(run, submission).get(kind)
    if periods is not None and period not in periods:
        raise InputError.at("", f"{run} has no such period to report on.")
    if kind == Kind.VERIFICATION and not (submission and submission == submission.review.latest):
        raise InputError.at("", "The verifier's report is about the latest version of a submission.")
    if kind == Kind.PACKAGE and not submission:
        refuse_stale(run)
    template = templates_for(user, run, submission).get(kind) if from_template else None
    if from_template and not (template and format == "docx"):
        raise InputError.at("template", "Your organisation has no Word template in use for this document.")
    period = period if periods else 0
    fields = {
        "run": run,
        "submission": submission,
        "kind": kind,
        "format": format,
        "period": period,
        "template": template,
    }
    if submission:
        version = {"version": submission.version}
        page = reverse("review-documents", args=[run.project_id, submission.review_id], query=version)
    else:
        page = reverse("documents", args=[run.project_id], query={"run": run.number})
    title = f"Making the {title_of(kind, submission).lower()}"
    # The checks above read the stored result, which must not happen under the write lock.
    with transaction.atomic():
        project = lock_project(run.project_id, user, Action.VIEW)
        if waiting := project.exports.filter(job__status__in=OPEN, job__user=user, **fields).first():
            return waiting
        job = jobs.enqueue("export", title, user=user, is_long=True, **project.ids, back_url=page)
        return project.exports.create(job=job, **fields)


def finished_exports(user: User, project_id: int) -> RestrictedQuerySet[Export]:
    """Return the files that the user may download. A verifier's draft report holds its working notes."""
    exports = Export.objects.restrict(user, Action.VIEW).filter(project=project_id).exclude(sha256="")
    reviews = Review.objects.filter(project=project_id).select_related("project")
    own = [review.pk for review in reviews if review.shows_internal_notes_to(user)]
    is_readable = Q(is_draft=False) | Q(job__user=user) | Q(submission__review__in=own)
    return exports.filter(is_readable | ~Q(kind=Kind.VERIFICATION))


def existing_workbook(export: Export) -> str:
    """Return the hash of a stored workbook that has the same figures and marks as this export's, or nothing."""
    alike = Export.objects.filter(
        run=export.run, submission=export.submission, is_draft=export.is_draft, program_version=__version__
    )
    return alike.exclude(workbook_sha256="").values_list("workbook_sha256", flat=True).first() or ""


def next_to_verify(project: Project) -> int:
    """Return the number of the first monitoring period that is not verified, or else of the last."""
    verified = list(project.monitoring_periods.values_list("verified_credits", flat=True))
    return project.first_period_number + (verified.index(None) if None in verified else len(verified) - 1)


def title_of(kind: str, submission: Submission | None) -> str:
    validates = kind == Kind.VERIFICATION and submission and submission.review.is_design
    return "Validation report" if validates else Kind(kind).label
