"""Asking for a document, and writing a monitoring report's narrative."""

from collections.abc import Mapping

from django.db import transaction
from django.urls import reverse

from calculations.common.periods import Span
from calculations.common.problems import InputError
from cdmportal.accounts.models import User
from cdmportal.core import jobs
from cdmportal.core.access import Action
from cdmportal.core.models import OPEN
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import changing, lock_project
from cdmportal.reports.documents.basis import claimed_periods
from cdmportal.reports.models import Export, Narrative
from cdmportal.reports.services.narrative import own_narrative, texts_for
from cdmportal.runs.models import Run
from cdmportal.runs.services.stored import StoredResult
from cdmportal.verification.models import Submission

Kind = Export.Kind
REPORT_FORMATS = ("pdf", "docx")
FORMATS = {Kind.WORKBOOK: ("xlsx",), Kind.PACKAGE: ("zip",)}


def periods_of(run: Run, submission: Submission | None) -> dict[str, dict[int, Span]]:
    """The periods that each kind of report can be made for, by their numbers."""
    summary = StoredResult(run).summary
    claimed = dict(enumerate(map(Span.from_dict, claimed_periods(summary)), start=1))
    crediting = dict(enumerate(map(Span.from_dict, summary["crediting_periods"]), start=1))
    if run.design:
        return {Kind.MONITORING: {}, Kind.DESIGN: {run.design: crediting[run.design]}}
    if submission:
        return {Kind.MONITORING: {len(claimed): claimed[len(claimed)]}, Kind.DESIGN: {}}
    return {Kind.MONITORING: claimed, Kind.DESIGN: crediting}


def refuse_stale(run: Run) -> None:
    """A draft's package has today's evidence and narrative, which must not pass for those of other data."""
    if why := run.out_of_date(Project.objects.get(pk=run.project_id)):
        raise InputError.at("", f"{run} is out of date, so it cannot be packed. {why} Calculate again first.")


@transaction.atomic
def start_export(
    user: User, run: Run, submission: Submission | None, kind: str, format: str, period: int = 0
) -> Export:
    """Whoever may see a run may have its documents. Asking twice gives the same job."""
    project = lock_project(run.project_id, user, Action.VIEW)
    if kind not in Kind.values or format not in FORMATS.get(Kind(kind), REPORT_FORMATS):
        raise InputError.at("", "There is no such document.")
    periods = periods_of(run, submission).get(kind)
    if periods is not None and period not in periods:
        raise InputError.at("", f"{run} has no such period to report on.")
    if kind == Kind.VERIFICATION and not (submission and submission == submission.review.latest):
        raise InputError.at("", "The verifier's report is about the latest version of a submission.")
    if kind == Kind.PACKAGE and not submission:
        refuse_stale(run)
    asked = {
        "run": run,
        "submission": submission,
        "kind": kind,
        "format": format,
        "period": period if periods else 0,
    }
    if waiting := project.exports.filter(job__status__in=OPEN, job__user=user, **asked).first():
        return waiting
    if submission:
        page = f"{reverse('review-documents', args=[project.pk, submission.review_id])}?version={submission.version}"
    else:
        page = f"{reverse('documents', args=[project.pk])}?run={run.number}"
    job = jobs.enqueue(
        "export",
        f"Making the {title_of(kind, submission).lower()}",
        user=user,
        is_long=True,
        **project.ids,
        back_url=page,
    )
    return project.exports.create(job=job, **asked)


def title_of(kind: str, submission: Submission | None) -> str:
    validates = kind == Kind.VERIFICATION and submission and submission.review.is_design
    return "Validation report" if validates else Kind(kind).label


def save_narrative(user: User, project: Project, span: Span, texts: Mapping[str, str]) -> None:
    """A submission keeps the words that it was frozen with, so no lock stands in the way."""
    with changing(project, user, as_seen=False) as change:
        before, after = texts_for(project, span.start), {key: it for key, it in texts.items() if it}
        if after != before:
            narrative = own_narrative(project, span.start) or Narrative(project=project)
            narrative.start, narrative.texts = span.start, after
            narrative.save()
            changed = [key for key in before | after if before.get(key) != after.get(key)]
            change.record(
                f"Wrote the narrative for {span}",
                moves_results=False,
                before={key: before.get(key, "") for key in changed},
                after={key: after.get(key, "") for key in changed},
            )
