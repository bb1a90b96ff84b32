"""The plans, checklists and samples of the demo's audits. Every person and every visit is invented."""

from datetime import date, timedelta

from cdmportal.accounts.models import User
from cdmportal.verification.manifests import Verdict
from cdmportal.verification.models import Finding, Review
from cdmportal.verification.plan.models import Conclusion, Interview, OtherDocument, TeamRole, Visit
from cdmportal.verification.plan.services import planning
from cdmportal.verification.plan.services.checklist import (
    LineResponse,
    answer_lines,
    line_url,
    lines_of,
    raise_on_line,
)
from cdmportal.verification.plan.services.planning import Nominee
from cdmportal.verification.services.checking import CheckEntry, record_checks
from cdmportal.verification.services.reviewing import Subject

EXPERT = "Demo expert"
DOCUMENTS = (
    OtherDocument("Registered project design document (invented)", "Demo Power", "Version 3", "The registry"),
    OtherDocument("Invoices for the power exported (invented)", "Demo Grid", "Monthly", "The participant"),
    OtherDocument("Calibration certificates (invented)", "Demo Metrology", "Yearly", "The participant"),
)
NOTES = {
    "implementation": "The boiler and the turbine are those of the PDD, as their nameplates show.",
    "changes": "There was no change and no deviation.",
    "EG": "The log sheets agree with the grid company's invoices in every month.",
    "Requirement net-generation": "The team compared the meter with the grid company's invoices on the site.",
    "Requirement coverage-calibration": "Start-up oil has no meter. Its amounts agree with the delivery notes.",
    "procedures": "The operators showed each step, from the meter to the monthly sheet.",
}


def plan_audit(review: Review, verifier: User, reviewer: User, signed_on: date, visit_day: date) -> None:
    team = [
        Nominee(TeamRole.LEADER, verifier.pk, competence="Lead auditor for thermal power"),
        Nominee(TeamRole.TECHNICAL_EXPERT, None, EXPERT, "Coal sampling and analysis", signed_on),
        Nominee(TeamRole.REVIEWER, reviewer.pk, competence="Reviewer for energy industries"),
    ]
    planning.set_team(verifier, review, team)
    for member in (verifier, reviewer):
        planning.declare_independence(member, review)
    inspected = (
        "The export meter, the belt scale, the coal yard, the laboratory and the control room's log sheets."
    )
    visit = Visit(
        visit_day, visit_day + timedelta(1), "Demo Ridge (invented)", f"{verifier}, {EXPERT}", inspected
    )
    planning.set_visits(verifier, review, [visit])
    hashes = [file.sha256 for file in planning.offered_files(review.latest)]
    planning.set_documents(verifier, review, hashes, DOCUMENTS)


def record_interviews(review: Review, verifier: User, day: date) -> None:
    interviews = [
        Interview(
            day,
            "Demo engineer",
            "Plant engineer, Demo Power",
            "Operation, metering and checks",
            str(verifier),
        ),
        Interview(
            day, "Demo chemist", "Head of the laboratory, Demo Power", "Sampling and analysis of coal", EXPERT
        ),
    ]
    planning.set_interviews(verifier, review, interviews)


def conclude_lines(review: Review, verifier: User, *sections: str) -> None:
    """Conclude that the lines of these sections conform, or those of all if none is named."""
    responses = [
        LineResponse(line.key, Conclusion.CONFORMS, notes=NOTES.get(line.key, ""))
        for line in lines_of(review.latest)
        if line.section in sections or not sections
    ]
    answer_lines(verifier, review.latest, responses)


def check_sample(review: Review, verifier: User) -> None:
    analysis = review.latest.analysis.results
    assert analysis
    record_checks(verifier, review.latest, dict.fromkeys(analysis.sample, CheckEntry(Verdict.AGREES)))


def raise_finding(review: Review, verifier: User, key: str, kind: str, title: str, text: str) -> Finding:
    """Raise a finding on the line of the checklist that has this key."""
    line = next(line for line in lines_of(review.latest) if line.key == key)
    return raise_on_line(verifier, review, key, kind, title, text, Subject(line.text, line_url(review, line)))
