"""These sections of the verifier's report say who did the audit, what they did, and what they found."""

from datetime import date

from django.utils import timezone

from calculations.common.formatting import day_text, with_subscripts
from cdmportal.reports.documents.document import Blocks, Box, Heading, Paragraph, Table
from cdmportal.reports.documents.text import Text, bold, gap, muted, on_lines, rich_text, with_remark
from cdmportal.reports.documents.wording import muted_with_symbols
from cdmportal.verification.models import Comment, Finding, Review
from cdmportal.verification.plan.models import AuditPlan, Conclusion, Member, Visit
from cdmportal.verification.plan.services.checklist import Checklist, ChecklistItem

FINDING_KINDS = {
    Finding.Kind.CAR: "Corrective action request",
    Finding.Kind.CL: "Clarification request",
    Finding.Kind.FAR: "Forward action request",
}
ACTS = {"raised": "Raised", "closed": "Closed", "reopened": "Reopened"}


def _independence(member: Member, url: str) -> Text:
    if not (declaration := member.declaration):
        return gap(f"the declaration of {member.name}", url)
    paper = declaration.recorded_by and f"Signed on paper, and recorded by {declaration.recorded_by}"
    disclosed = declaration.disclosure and f"\nDiscloses: {declaration.disclosure}"
    return rich_text(with_remark(day_text(declaration.day), paper), disclosed)


def team(plan: AuditPlan, url: str) -> Blocks:
    has_competence = any(member.competence for member in plan.team)
    rows: list[list[Text]] = [
        [
            with_remark(member.name, "Outside expert" * (not member.account)),
            member.role_label,
            *[member.competence] * has_competence,
            _independence(member, url),
        ]
        for member in plan.team
    ]
    header = ["Name", "Role", *["Competence"] * has_competence, "Declared independence on"]
    yield Table("", header, rows).or_else(gap("the team", url))
    for text in dict.fromkeys(member.declaration.text for member in plan.team if member.declaration):
        yield Paragraph(f"The declaration of independence reads: “{text}”")


def _report_day(review: Review) -> date:
    return (review.decided or timezone.now()).date()


def has_taken_place(visit: Visit, review: Review) -> bool:
    return visit.end <= _report_day(review)


def visits(review: Review, plan: AuditPlan, url: str) -> Blocks:
    rows: list[list[Text]] = [
        [
            with_remark(
                str(visit.span),
                "Planned" * (not has_taken_place(visit, review)),
            ),
            with_remark(visit.place, "Remote" if visit.is_remote else "On site"),
            visit.auditors,
            visit.activities,
        ]
        for visit in plan.visits
    ]
    if rows:
        yield Table("", ["Days", "Place", "Team members", "What was inspected"], rows)
    if not any(not visit.is_remote for visit in plan.visits):
        reason = plan.why_no_visit and f"No visit was made to the site. {plan.why_no_visit}"
        yield Paragraph(reason or gap("the visit to the site, or the reason for making none", url))


def interviews(review: Review, plan: AuditPlan, url: str) -> Blocks:
    rows: list[list[Text]] = [
        [
            with_remark(day_text(interview.day), "Planned" * (interview.day > _report_day(review))),
            with_remark(interview.name, interview.affiliation),
            interview.subject,
            interview.interviewer,
        ]
        for interview in plan.interviews
    ]
    yield Table("", ["Date", "Person", "Subject", "Interviewed by"], rows).or_else(gap("the interviews", url))


def documents(review: Review, plan: AuditPlan, url: str) -> Blocks:
    rows: list[list[Text]] = [
        [
            file.title,
            f"Version {file.version}, hash {file.sha256[:12]}",
            review.names.participant,
        ]
        for file in plan.files
    ]
    rows += (
        [with_remark(other.title, other.author), other.reference, other.provider] for other in plan.documents
    )
    numbered: list[list[Text]] = [[str(number), *row] for number, row in enumerate(rows, start=1)]
    table = Table("", ["No.", "Document", "Version or reference", "Provided by"], numbered)
    yield table.or_else(gap("the documents reviewed", url))


def _requirement(item: ChecklistItem) -> Text:
    # The participant's own words follow the first quotation mark, and stay as they are.
    found, mark, quoted = item.line.stated.replace("Declared. The participant", "The participant").partition(
        "“"
    )
    stated = rich_text(muted_with_symbols(found), muted(mark + quoted))
    return on_lines(item.line.text, stated, muted_with_symbols(item.line.reference))


def _means(item: ChecklistItem) -> Text:
    if not item.conclusion:
        return ""
    found = rich_text("\n" * bool(item.means), bold("Found: "), item.notes) if item.notes else ""
    return rich_text(item.means, found)


def _conclusion(item: ChecklistItem, url: str) -> Text:
    raised = ", ".join(map(str, item.findings))
    if not (item.answer and item.conclusion):
        return with_remark(gap(f"the conclusion on line {item.number}", url), raised)
    words = item.answer.get_conclusion_display()
    outdated = f"\nReached on version {item.answer.version}, which has changed since" * item.has_changed
    return with_remark(
        rich_text(bold(words) if item.conclusion == Conclusion.FAILS else words, outdated), raised
    )


def checklist(lines: Checklist, number: int, activity: str, url: str) -> Blocks:
    """Yield a table for each section. `number` is that of the report's chapter."""
    if not any(item.conclusion for item in lines.items):
        yield Paragraph(gap("the checklist", url))
        return
    for count, section in enumerate(lines.sections, start=1):
        yield Heading(f"{number}.{count} {section.title}", 2)
        rows: list[list[Text]] = [
            [
                item.number,
                _requirement(item),
                _means(item),
                _conclusion(item, url),
            ]
            for item in section.items
        ]
        yield Table(
            "", ["Line", "Requirement, and what was submitted", f"Means of {activity}", "Conclusion"], rows
        )


def _thread(review: Review, finding: Finding) -> list[Comment]:
    """Return the comments up to the sign-off. A later review may have added others."""
    return [
        comment
        for comment in finding.comments.all()
        if not review.decided or comment.created <= review.decided
    ]


def is_closed(review: Review, finding: Finding) -> bool:
    return [comment.act for comment in _thread(review, finding) if comment.act][-1] == "closed"


def findings(review: Review, raised: list[Finding]) -> Blocks:
    if not raised:
        yield Paragraph("The team raised no corrective action, clarification or forward action request.")
        return
    rows = []
    for kind, name in FINDING_KINDS.items():
        own = [finding for finding in raised if finding.kind == kind]
        inherited = sum(finding.review != review for finding in own)
        closed = sum(is_closed(review, finding) for finding in own)
        rows.append(
            [f"{name} ({kind})", *map(str, (inherited, len(own) - inherited, closed, len(own) - closed))]
        )
    yield Table.of_figures("", ["Kind", "Carried over", "Raised", "Closed", "Open"], rows)
    for finding in raised:
        yield _finding(review, finding)


def _finding(review: Review, finding: Finding) -> Box:
    rows: list[tuple[Text, Text]] = [("About", with_subscripts(finding.about) or "The submission as a whole")]
    if finding.review != review:
        rows.append(("Carried over from", str(finding.review)))
    for comment in _thread(review, finding):
        reply = "The verifier's reply" if comment.by_verifier else "The participant's reply"
        who = f"\n{comment.author}\n{day_text(comment.created.date())}"
        attached = "; ".join(attachment.name for attachment in comment.attachments.all())
        text = with_remark(comment.text, attached and f"Attached: {attached}")
        rows.append((rich_text(ACTS.get(comment.act, reply), muted(who)), text))
    still_open = "Open, for the next verification" if finding.kind == Finding.Kind.FAR else "Open"
    rows.append(("Status", bold("Closed" if is_closed(review, finding) else still_open)))
    return Box(f"{finding}: {finding.title}", rows)
