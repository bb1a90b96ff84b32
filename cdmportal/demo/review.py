"""The demo's review: one period verified and issued, and the next waiting for an answer. All of it is invented."""

from cdmportal.accounts.models import User
from cdmportal.core import files, jobs
from cdmportal.projects.models import Project
from cdmportal.projects.services.uploads import get_or_create_upload
from cdmportal.quality.services import records
from cdmportal.reports.services.narrative import narrative_to_freeze
from cdmportal.runs.services.runs import start_run
from cdmportal.verification.models import Review
from cdmportal.verification.services import reviewing, submitting
from cdmportal.verification.services.readiness import Target


def _submit_next(project: Project, participant: User) -> Review:
    project.refresh_from_db()
    target = Target.next_period(project)
    assert target
    sha256 = files.put(b"Invented for the demo.\n")
    log = get_or_create_upload(participant, project.organisation_id, "log-sheets.txt", sha256)
    records.add_evidence(participant, project, log, f"Log sheets, {target.span} (invented)", "", target.span)
    run = start_run(participant, project, **target.run_options)
    jobs.execute(run.job_id)
    explanations = dict.fromkeys(target.messages_to_explain(), "Invented for the demo.")
    narrative = narrative_to_freeze(project, target.span)
    submission = submitting.submit(participant, target, run.pk, explanations, narrative=narrative)
    jobs.execute(submission.analysis.job_id)
    return submission.review


def review_history(project: Project, participant: User, verifier: User, reviewer: User) -> None:
    first_day = project.crediting_periods.all()[0].start
    fields = {"name": "Export meter", "subject": "EG", "serial": "DEMO-1", "max_error_percent": 0.2}
    meter = records.add_meter(participant, project, {**fields, "months": 24}, first_day)
    late_day = first_day.replace(year=first_day.year + 2, month=9)
    late = {"day": late_day, "error_percent": 0.1, "certificate": "DEMO-C2"}
    records.add_calibration(participant, project, meter, late, None)

    review = _submit_next(project, participant)
    text = "Invented for the demo: keep the gas supplier's daily analyses with the monthly invoices."
    reviewing.raise_finding(verifier, review, "FAR", "Daily gas analyses", text)
    statement = "Invented for the demo: the reductions are fairly stated."
    reviewing.propose(verifier, review, 1, Review.State.VERIFIED, statement)
    reviewing.sign_off(reviewer, review, 1, Review.State.VERIFIED)
    issued_on = review.end.replace(year=review.end.year + 1)
    submitting.record_issuance(participant, review, review.latest.credits or 0, issued_on, "DEMO-1")

    review = _submit_next(project, participant)
    text = "Invented for the demo: which meter do the log sheets come from?"
    reviewing.raise_finding(verifier, review, "CL", "Source of the log sheets", text)
    jobs.execute(start_run(participant, project).job_id)
