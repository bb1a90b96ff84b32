"""The verifier's report says what was checked and what was found, and gives the statement."""

from django.db.models import Q

from calculations.common.formatting import counted, day_text, percent, rounded
from calculations.engine.ledger import TONNES
from cdmportal.reports.documents import annexes, fixed_data, monitored_data
from cdmportal.reports.documents.document import Blocks, Document, Facts, Heading, Paragraph, Table, prose
from cdmportal.reports.documents.monitoring_report import accounts, carried_credits, comparison
from cdmportal.reports.documents.pdd_assessment import requirements
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.text import Text, bold, gap, muted, rich_text, with_remark
from cdmportal.reports.documents.wording import amount, column_heading, days, number, with_unit
from cdmportal.verification.models import Finding, Review, Submission
from cdmportal.verification.services.cautions import cautions

MOST_INPUTS = 10
FINDING_KINDS = {
    Finding.Kind.CAR: "Corrective action request",
    Finding.Kind.CL: "Clarification request",
    Finding.Kind.FAR: "Forward action request",
}


def verification_report(data: ReportData) -> Document:
    assert data.submission
    submission, review = data.submission, data.submission.review
    kind = "Crediting period" if review.is_design else "Monitoring period"
    facts: dict[str, Text] = {kind: days(review.span), "Verifier (DOE)": str(review.verifier)}
    if not review.is_design:
        period = data.summary.claimed_periods[-1]
        word = "verified" if review.state == Review.State.VERIFIED else "claimed"
        facts[f"Reductions {word}"] = bold(amount(period.ER))
        facts[f"Credits {word}"] = bold(number(period.credits))
    body = [
        *_statement(review),
        *_versions(submission),
        *_figures(data, review),
        *_checks_made(submission),
        *_findings(review),
        Heading("Annex 1. Checks of the calculation"),
        *annexes.notes(data),
        Heading("Annex 2. Evidence submitted"),
        annexes.evidence(data),
    ]
    title = "Validation report" if review.is_design else "Verification report"
    return data.document(title, review.span, facts, body, is_final=bool(review.decided))


def _statement(review: Review) -> Blocks:
    yield Heading("1. Statement")
    word = review.success_word if review.proposal == Review.State.VERIFIED else "rejected"
    pending = f"Proposed, and not signed off: {word}" if review.proposal else gap("the outcome")
    facts: list[tuple[Text, Text]] = [
        ("Outcome", bold(review.state_text) if review.decided else pending),
        ("Proposed by", str(review.proposed_by) if review.proposal else gap("the verifier")),
        ("Technical review by", str(review.reviewed_by) if review.decided else gap("the second verifier")),
        ("Signed off on", day_text(review.decided.date()) if review.decided else gap("the date")),
    ]
    yield Facts(facts)
    # A statement that was sent back, or made for an earlier version, no longer stands.
    yield from prose(review.statement if review.proposal else "", "the verifier's statement")
    if review.decided and review.review_note:
        yield Paragraph(rich_text(bold("From the technical review: "), review.review_note))


def _versions(submission: Submission) -> Blocks:
    review = submission.review
    yield Heading("2. What was reviewed")
    yield Paragraph(
        f"{review}, as frozen in {str(submission).lower()} with {counted(len(submission.manifest.files), 'file')}. "
        "Anybody who has its verification package can check the files and recalculate the figures with the command "
        "“cdmportal verify”, which prints the hash on this report's cover."
    )
    credits = [] if review.is_design else ["Credits"]
    header = ["Version", "Submitted", "Run", *credits, "Hash begins", "The participant's note"]
    rows = [
        [
            str(version.version),
            f"{day_text(version.created.date())}, by {version.user}",
            str(version.run.number),
            *[rounded(version.credits, "")] * (not review.is_design),
            version.sha256[:12],
            version.manifest.note,
        ]
        for version in review.submissions.select_related("run", "user")
    ]
    yield Table("Versions", header, rows, [] if review.is_design else [3])


def _figures(data: ReportData, review: Review) -> Blocks:
    yield Heading("3. The design" if review.is_design else "3. The emission reductions")
    if review.is_design:
        for index in data.summary.crediting_indexes(review.span):
            yield from fixed_data.parameters(data, index)
            yield Heading("The methodology's requirements", 3)
            yield from requirements(data.summary.crediting_periods[index])
        return
    periods = data.summary.claimed_periods
    yield accounts("", periods[-1:])
    yield from carried_credits(data, periods)
    yield from _cautions(data, review)
    yield from _unmet_requirements(data, review)
    yield Heading("Against the ex ante estimate", 3)
    yield from comparison(data, periods[-1])
    yield Heading("Deviations", 3)
    yield monitored_data.deviations(data, review.span)
    yield Heading("Meters and calibrations", 3)
    yield from monitored_data.meters(data, review.span)


def _unmet_requirements(data: ReportData, review: Review) -> Blocks:
    for index in data.summary.crediting_indexes(review.span):
        period = data.summary.crediting_periods[index]
        if unmet := [status.id for status in period.requirements if status.state == "not met"]:
            yield Heading("Requirements that are not met", 3)
            yield from requirements(period, unmet)


def _cautions(data: ReportData, review: Review) -> Blocks:
    yield Heading("What bears on the claim from outside its period", 3)
    found = cautions(data.project, review.span, data.result)
    for caution in found:
        yield Paragraph(rich_text(bold(caution.text), *(f"\n{line}" for line in caution.details)), "notice")
    what = "this" if found else "nothing of the kind"
    yield Paragraph(f"The portal found {what} when it made this report.", "note")


def _checks_made(submission: Submission) -> Blocks:
    yield Heading("4. What was checked")
    if not (analysis := submission.analysis.results):
        yield Paragraph(gap("the sample, which has not been drawn yet"))
        return
    if materiality := analysis.materiality:
        threshold = with_unit(rounded(materiality * abs(submission.reductions or 0), TONNES), TONNES)
        share = percent(materiality)
        yield Paragraph(f"An error is material from {share} of the reductions, which is {threshold}.")
        effects = [effect for effect in analysis.inputs if effect.tonnes][:MOST_INPUTS]
        header: list[Text] = ["Input", "If it were", column_heading("Reductions would move by", TONNES)]
        moves = [[effect.label, effect.direction, rounded(effect.tonnes, "")] for effect in effects]
        table = Table("The inputs that matter most", header, moves, [2])
        yield table.or_else("No input moves the reductions.")
    checks = {check.key: check for check in submission.sample_checks.select_related("user")}
    differing = sum(not check.agrees for check in checks.values())
    yield Paragraph(
        f"The portal drew a sample of {len(analysis.sample):,} from the submission's "
        f"{counted(len(analysis.values), 'value')}. "
        f"Checked against the evidence: {len(checks):,}. Found to differ: {differing:,}."
    )

    def verdict(key: str) -> Text:
        if not (check := checks.get(key)):
            return muted("Not checked")
        return with_remark("Agrees" if check.agrees else bold("Differs"), str(check.user))

    sample = analysis.sampled_values
    if rows := [[value.label, value.value, str(value.source), verdict(value.key)] for value in sample]:
        yield Table("The sample", ["Value", "As submitted", "Source", "Against the evidence"], rows, [1])


def _findings_of(review: Review) -> list[Finding]:
    """Return the review's findings. Once it is signed off, these are the ones that it had then."""
    findings = review.findings_in_view()
    if review.decided:
        carries = Q(kind=Finding.Kind.FAR) | Q(review__kind=review.kind)
        earlier = Finding.objects.filter(carries, review__project=review.project_id, review_id__lt=review.pk)
        findings |= earlier.filter(closed__gt=review.decided)
        findings = findings.filter(comments__act="raised", comments__created__lte=review.decided)
    return list(findings.select_related("review").prefetch_related("comments__user", "comments__attachments"))


def _findings(review: Review) -> Blocks:
    yield Heading("5. Findings")
    findings = _findings_of(review)

    def is_closed(finding: Finding) -> bool:
        # A later review may have closed it since, which this report does not show.
        return bool(finding.closed and finding.closed_in == review)

    rows = []
    for kind, name in FINDING_KINDS.items():
        closed = [is_closed(finding) for finding in findings if finding.kind == kind]
        rows.append([f"{name} ({kind})", str(len(closed)), str(sum(closed)), str(closed.count(False))])
    yield Table.of_figures("", ["Kind", "Raised or carried over", "Closed", "Open"], rows)
    for finding in findings:
        yield Heading(f"{finding}: {finding.title}", 3)
        state = "Open" + "; it carries over to the next verification" * (finding.kind == Finding.Kind.FAR)
        facts: list[tuple[Text, Text]] = [("State", "Closed" if is_closed(finding) else state)]
        facts += [("Carried over from", str(finding.review))] if finding.review != review else []
        facts += [("About", finding.about)] if finding.about else []
        for comment in finding.comments.all():
            if not review.decided or comment.created <= review.decided:
                side = "the verifier" if comment.by_verifier else "the participant"
                attached = "; ".join(attachment.name for attachment in comment.attachments.all())
                act, day = (comment.act or "said").capitalize(), day_text(comment.created.date())
                who = f"{act} by {side}\n{comment.user}, {day}"
                facts.append((who, with_remark(comment.text, attached and f"Attached: {attached}")))
        yield Facts(facts)
