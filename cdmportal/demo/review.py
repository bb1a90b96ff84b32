"""The demo's reviews: three years verified and issued, and the next period under review. All are invented."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from unittest import mock

from django.utils import timezone

from calculations.common.periods import Span
from cdmportal.accounts.models import User
from cdmportal.core import files, jobs
from cdmportal.demo import audit
from cdmportal.demo.files import INVENTED, years_moved
from cdmportal.demo.narrative import write_narrative
from cdmportal.notices.models import Notice
from cdmportal.projects.models import Project
from cdmportal.projects.services.uploads import get_or_create_upload
from cdmportal.quality.services import records
from cdmportal.reports.services.narrative import narrative_to_freeze
from cdmportal.runs.services.runs import start_run
from cdmportal.verification.models import Review
from cdmportal.verification.services import issuances, reviewing, submitting
from cdmportal.verification.services.readiness import Target

VERIFIED_YEARS = (2018, 2019, 2020)


@contextmanager
def backdated(day: date) -> Iterator[None]:
    """Set Django's clock back, so that an invented step has the date on which it could have been taken.

    This holds for the whole process, so it is only for the installation, before anything is served.
    """
    ago = max(timezone.localdate() - day, timedelta())
    with mock.patch.object(timezone, "datetime", wraps=datetime) as clock:
        clock.now = lambda tz: datetime.now(tz) - ago
        yield


def _submit_next(project: Project, participant: User) -> Review:
    project.refresh_from_db()
    target = Target.next_period(project)
    assert target
    sha256 = files.put(f"{INVENTED}.\n".encode())
    log = get_or_create_upload(participant, project.organisation_id, "log-sheets.txt", sha256)
    records.add_evidence(participant, project, log, f"Log sheets, {target.span} (invented)", "", target.span)
    write_narrative(participant, project, target.span)
    run = start_run(participant, project, target.run_request)
    jobs.execute(run.job_id)
    explanations = dict.fromkeys(
        target.messages_to_explain(), f"{INVENTED}: the plant's engineer has checked this."
    )
    narrative = narrative_to_freeze(project, target.span)
    submission = submitting.submit(
        participant, target, run.pk, explanations, narrative=narrative, signs_statement=True
    )
    jobs.execute(submission.analysis.job_id)
    return Review.objects.get(pk=submission.review_id)


def _verify_and_issue(
    span: Span, project: Project, participant: User, verifier: User, reviewer: User
) -> None:
    year = span.end.year + 1
    with backdated(date(year, 2, 10)):
        review = _submit_next(project, participant)
    with backdated(planned_on := date(year, 2, 17)):
        audit.plan_audit(review, verifier, reviewer, planned_on, visit_day := date(year, 3, 9))
    with backdated(date(year, 4, 20)):
        audit.record_interviews(review, verifier, visit_day)
        audit.check_sample(review, verifier)
        audit.conclude_lines(review, verifier)
        if span.end.year == VERIFIED_YEARS[-1] + years_moved():
            text = f"{INVENTED}: keep the laboratory's daily analyses with the monthly invoices."
            audit.raise_finding(review, verifier, "procedures", "FAR", "Daily coal analyses", text)
        statement = (
            f"{INVENTED}: in our opinion, with reasonable assurance, the reductions are fairly stated and free of "
            "material misstatement. The project was operated and monitored as its registered PDD requires."
        )
        reviewing.propose(verifier, review, 1, Review.State.VERIFIED, statement)
        reviewing.sign_off(reviewer, review, 1, Review.State.VERIFIED)
    with backdated(issued_on := date(year, 8, 15)):
        credits = review.latest.credits or 0
        issuances.record_issuance(participant, review, credits, issued_on, f"DEMO-{span.end.year}")


def review_history(project: Project, participant: User, verifier: User, reviewer: User) -> None:
    for year in VERIFIED_YEARS:
        _verify_and_issue(Span.year(year + years_moved()), project, participant, verifier, reviewer)
    # Whoever signs in would have read these years ago.
    Notice.objects.filter(user__email__endswith="@demo.invalid").delete()
    review = _submit_next(project, participant)
    today = timezone.localdate()
    audit.plan_audit(review, verifier, reviewer, today, today + timedelta(14))
    audit.conclude_lines(review, verifier, "fixed")
    text = f"{INVENTED}: which meter do the log sheets come from?"
    finding = audit.raise_finding(review, verifier, "EG", "CL", "Source of the log sheets", text)
    # The answer puts the review into the verifier's own queue.
    reviewing.reply(
        participant, finding, f"{INVENTED}: from the export meter, which the operators read daily."
    )
