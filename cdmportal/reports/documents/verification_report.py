"""The report of a verification or a validation: what was checked, what was found, and the statement."""

from django.db.models import Q

from calculations.common.formatting import counted, day_text, percent, rounded
from calculations.common.sources import Source
from calculations.model.period_model import TONNES
from cdmportal.core import files
from cdmportal.reports.documents import annexes, fixed_data, monitored_data
from cdmportal.reports.documents.basis import Basis, claimed_periods
from cdmportal.reports.documents.document import (
    Blocks,
    Document,
    Facts,
    Heading,
    Paragraph,
    Table,
    Text,
    bold,
    gap,
    muted,
    pieces,
    prose,
    table_or,
)
from cdmportal.reports.documents.monitoring_report import accounts, carried, comparison, days
from cdmportal.reports.documents.pdd_assessment import requirements
from cdmportal.reports.documents.wording import amount, column_heading, number
from cdmportal.runs.services.results import StoredResult
from cdmportal.verification.models import Finding, Review, Submission
from cdmportal.verification.services.cautions import cautions

MOST_INPUTS = 10


def verification_report(basis: Basis) -> Document:
    assert basis.submission
    submission, review = basis.submission, basis.submission.review
    facts: list[tuple[Text, Text]] = [
        ("Crediting period" if review.is_design else "Monitoring period", days(review.span)),
        ("Verifying organisation", str(review.verifier)),
    ]
    if not review.is_design:
        period = claimed_periods(basis.summary)[-1]
        word = "verified" if review.state == Review.State.VERIFIED else "claimed"
        facts += [
            (f"Reductions {word}", bold(amount(period["ER"]))),
            (f"Credits {word}", bold(number(period["credits"]))),
        ]
    body = [
        *_statement(review),
        *_scope(submission),
        *_figures(basis, review),
        *_work(submission),
        *_findings(review),
        Heading("Annex 1. Checks of the calculation"),
        *annexes.notes(basis),
        Heading("Annex 2. Evidence submitted"),
        annexes.evidence(basis),
    ]
    title = "Validation report" if review.is_design else "Verification report"
    return basis.document(title, str(review.span), facts, body, "" if review.decided else basis.why_draft)


def _statement(review: Review) -> Blocks:
    yield Heading("1. Statement")
    proposed = review.proposal and (
        review.success_word if review.proposal == Review.State.VERIFIED else "rejected"
    )
    outcome = (
        bold(review.state_text)
        if review.decided
        else proposed and f"Proposed, and not signed off: {proposed}"
    )
    yield Facts(
        [
            ("Outcome", outcome or gap("the outcome")),
            ("Proposed by", str(review.proposed_by) if proposed else gap("the verifier")),
            (
                "Technical review by",
                str(review.reviewed_by) if review.decided else gap("the second verifier"),
            ),
            ("Signed off on", day_text(review.decided.date()) if review.decided else gap("the date")),
        ]
    )
    # A statement that was sent back, or made for an earlier version, no longer stands.
    yield from prose(review.statement if proposed else "", "the verifier's statement")
    if review.decided and review.review_note:
        yield Paragraph(pieces(bold("From the technical review: "), review.review_note))


def _scope(submission: Submission) -> Blocks:
    review = submission.review
    yield Heading("2. What was reviewed")
    yield Paragraph(
        f"{review}, as frozen in {str(submission).lower()} with {counted(len(submission.manifest.files), 'file')}. "
        "Anybody who has its verification package can check the files and recalculate the figures with the command "
        "“cdmportal verify”, which prints the hash on this report's cover."
    )
    header = [
        "Version",
        "Submitted",
        "Run",
        *["Credits"] * (not review.is_design),
        "Hash begins",
        "The participant's note",
    ]
    rows = [
        [
            str(submission.version),
            f"{day_text(submission.created.date())}, by {submission.user}",
            str(submission.run.number),
            *[rounded(submission.credits, "")] * (not review.is_design),
            submission.sha256[:12],
            submission.manifest.note,
        ]
        for submission in review.submissions.select_related("run", "user")
    ]
    yield Table("Versions", header, rows, [] if review.is_design else [3])


def _figures(basis: Basis, review: Review) -> Blocks:
    yield Heading("3. The design" if review.is_design else "3. The emission reductions")
    if review.is_design:
        for index in basis.crediting(review.span):
            yield from fixed_data.parameters(basis, index)
            yield Heading("The methodology's requirements", 3)
            yield from requirements(basis.summary["crediting_periods"][index])
        return
    periods = claimed_periods(basis.summary)
    yield accounts("", periods[-1:])
    yield from carried(basis, periods)
    yield from _cautions(basis, review)
    yield from _unmet_requirements(basis, review)
    yield Heading("Against the ex ante estimate", 3)
    yield from comparison(basis, periods[-1])
    yield Heading("Deviations", 3)
    yield monitored_data.deviations(basis, review.span)
    yield Heading("Meters and calibrations", 3)
    yield from monitored_data.meters(basis, review.span)


def _unmet_requirements(basis: Basis, review: Review) -> Blocks:
    for index in basis.crediting(review.span):
        period = basis.summary["crediting_periods"][index]
        if unmet := [it["id"] for it in period.get("requirements", ()) if it["state"] == "not met"]:
            yield Heading("Requirements that are not met", 3)
            yield from requirements(period, unmet)


def _cautions(basis: Basis, review: Review) -> Blocks:
    yield Heading("What bears on the claim from outside its period", 3)
    found = cautions(basis.project, review.span, StoredResult(basis.run))
    for it in found:
        yield Paragraph(pieces(bold(it.text), *(f"\n{line}" for line in it.details)), "notice")
    yield Paragraph(
        f"The portal found {'this' if found else 'nothing of the kind'} when it made this report.", "note"
    )


def _work(submission: Submission) -> Blocks:
    yield Heading("4. What was checked")
    if not (found := submission.analysis.sha256 and files.get_json(submission.analysis.sha256)):
        yield Paragraph(gap("the sample, which has not been drawn yet"))
        return
    if "materiality" in found:
        threshold = amount({"value": found["materiality"] * abs(submission.reductions or 0), "unit": TONNES})
        yield Paragraph(
            f"An error is material from {percent(found['materiality'])} of the reductions, which is {threshold}."
        )
        yield table_or(
            "No input moves the reductions.",
            "The inputs that matter most",
            ["Input", "If it were", column_heading("Reductions would move by", TONNES)],
            [
                [it["label"], it["direction"], rounded(it["tonnes"], "")]
                for it in found["inputs"]
                if it["tonnes"]
            ][:MOST_INPUTS],
            [2],
        )
    ticks, keys = (
        {tick.key: tick for tick in submission.sample_checks.select_related("user")},
        set(found["sample"]),
    )
    yield Paragraph(
        f"The portal drew a sample of {len(keys):,} from the submission's {counted(len(found['values']), 'value')}. "
        f"Held against the evidence: {len(ticks):,}. "
        f"Found to differ: {sum(not tick.agrees for tick in ticks.values()):,}."
    )

    def verdict(key: str) -> Text:
        if not (tick := ticks.get(key)):
            return muted("Not checked")
        return pieces("Agrees" if tick.agrees else bold("Differs"), muted(f"\n{tick.user}"))

    rows = (
        [it["label"], it["value"], str(Source.from_dict(it["source"])), verdict(it["key"])]
        for it in found["values"]
        if it["key"] in keys
    )
    yield table_or("", "The sample", ["Value", "As submitted", "Source", "Against the evidence"], rows, [1])


def _findings_of(review: Review) -> list[Finding]:
    """Once it is signed off: those that it had then, whatever other reviews have raised or closed since."""
    found = review.findings_in_view()
    if review.decided:
        carries = Q(kind=Finding.Kind.FAR) | Q(review__kind=review.kind)
        earlier = Finding.objects.filter(carries, review__project=review.project_id, review_id__lt=review.pk)
        found |= earlier.filter(closed__gt=review.decided)
        found = found.filter(comments__act="raised", comments__created__lte=review.decided)
    return list(found.select_related("review").prefetch_related("comments__user", "comments__attachments"))


def _findings(review: Review) -> Blocks:
    yield Heading("5. Findings")
    findings = _findings_of(review)

    def is_closed(finding: Finding) -> bool:
        # A later review may have closed it since, and that is not this report's to tell.
        return bool(finding.closed and finding.closed_in == review)

    rows = [
        [
            label.partition(":")[0],
            str(len(own)),
            str(sum(map(is_closed, own))),
            str(sum(not is_closed(it) for it in own)),
        ]
        for kind, label in Finding.Kind.choices
        for own in [[finding for finding in findings if finding.kind == kind]]
    ]
    yield Table("", ["Kind", "Raised or carried over", "Closed", "Open"], rows, [1, 2, 3])
    for finding in findings:
        yield Heading(f"{finding}: {finding.title}", 3)
        left = (
            "Open; it carries over to the next verification" if finding.kind == Finding.Kind.FAR else "Open"
        )
        facts: list[tuple[Text, Text]] = [("State", "Closed" if is_closed(finding) else left)]
        facts += [("Carried over from", str(finding.review))] if finding.review != review else []
        facts += [("About", finding.about)] if finding.about else []
        for comment in finding.comments.all():
            if not review.decided or comment.created <= review.decided:
                side = "the verifier" if comment.by_verifier else "the participant"
                attached = "; ".join(attachment.name for attachment in comment.attachments.all())
                who = (
                    f"{(comment.act or 'said').capitalize()} by {side}\n"
                    f"{comment.user}, {day_text(comment.created.date())}"
                )
                facts.append(
                    (who, pieces(comment.text, muted(f"\nAttached: {attached}") if attached else ""))
                )
        yield Facts(facts)
