"""The verifier's report ends with the technical review, the opinion and the certification statement."""

from collections.abc import Iterator

from calculations.common.formatting import counted, day_text, listed, rounded, with_subscripts
from calculations.engine.ledger import EMISSIONS, TONNES
from calculations.engine.vintages import split_by_vintage
from cdmportal.reports.documents.document import Blocks, Box, Paragraph, prose
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.text import Text, bold, gap, rich_text, with_remark
from cdmportal.reports.documents.wording import amount, days, number, rounding_remark, with_unit
from cdmportal.verification.models import Review, Submission
from cdmportal.verification.plan.models import AuditPlan, Conclusion, TeamRole
from cdmportal.verification.plan.services.checklist import Checklist
from cdmportal.verification.services.cautions import carried_tonnes
from cdmportal.verification.services.sample import overstatement_note, sample_of

Row = tuple[Text, Text]


class Opinion:
    def __init__(self, data: ReportData, submission: Submission, checklist: Checklist) -> None:
        self._data, self._submission, self._checklist = data, submission, checklist
        self._review, self._names = submission.review, submission.review.names
        self._page = submission.review.get_absolute_url()
        self.methodology = f"{data.methodology.code} version {data.summary.version}"

    @property
    def outcome(self) -> Text:
        review = self._review
        if review.decided:
            return rich_text(bold(review.state_text), f" on {day_text(review.decided.date())}")
        word = review.success_word if review.proposal == Review.State.VERIFIED else "rejected"
        return f"Proposed, and not signed off: {word}" if review.proposal else gap("the outcome", self._page)

    @property
    def period(self) -> tuple[str, Text]:
        """The days under review, with their label."""
        if self._review.is_design:
            return "Crediting period", days(self._review.span)
        count = self._data.period_number(self._data.summary.claimed_periods[-1])
        return "Monitoring period", rich_text("Number ", count, f": {days(self._review.span)}")

    def technical_review(self, plan: AuditPlan) -> Blocks:
        review, names = self._review, self._names
        if not review.decided:
            yield Paragraph(gap("the technical review", self._page))
            return
        yield Paragraph(
            f"{names.proposed_by} proposed the outcome. {names.reviewed_by}, a second verifier of {names.verifier}, "
            f"did the technical review and signed the outcome off on {day_text(review.decided.date())}."
        )
        member = plan.member(review.reviewed_by_id)
        if member and member.role != TeamRole.REVIEWER:
            yield Paragraph(
                f"{names.reviewed_by} also took part in the audit, as {member.role_label.lower()}."
            )
        elif not (member and member.declaration):
            yield Paragraph(rich_text("The reviewer's declaration of independence: ", gap("the declaration")))
        if review.review_note:
            yield Paragraph(rich_text(bold("The reviewer's note: "), review.review_note))

    def statement(self) -> Blocks:
        # A statement that was sent back, or made for an earlier version, no longer stands.
        text = self._review.statement if self._review.proposal else ""
        return prose(text, "the verifier's statement", self._page)

    def certificate(self) -> Blocks:
        review, names = self._review, self._names
        if not review.decided:
            yield Paragraph(
                gap("the statement, which stands here once the outcome is signed off", self._page)
            )
            return
        is_accepted = review.state == Review.State.VERIFIED
        texts = [self._acceptance(), *self._reservations()] if is_accepted else [self._rejection()]
        # The statement stays on one page with the names of those who sign it.
        yield from (Paragraph(text, introduces=True) for text in texts)
        rows = [*self._identity(), *(self._figures() if is_accepted else ())]
        rows += [("Proposed by", names.proposed_by), ("Technical review by", names.reviewed_by)]
        rows.append(("Signed off", f"{day_text(review.decided.date())}, for {names.verifier}"))
        title = (
            "Rejected"
            if not is_accepted
            else "Validated design"
            if review.is_design
            else "Certified reductions"
        )
        yield Box(title, rows)

    def _acceptance(self) -> Text:
        start = f"On the basis of the work that this report describes, {self._names.verifier}"
        name, span = self._data.summary.name, days(self._review.span)
        if self._review.is_design:
            design = f"the design of “{name}” for {span}"
            return f"{start} concludes that {design} meets the requirements of {self.methodology}."
        period = self._data.summary.claimed_periods[-1]
        if period.ER.number < 0:
            increase = f"{rounded(-period.ER.number, '')} t CO₂e"
            achieved = rich_text(
                "achieved no emission reductions: its emissions exceeded the baseline by ", bold(increase)
            )
        else:
            achieved = rich_text(
                "achieved emission reductions of ",
                bold(amount(period.ER)),
                " that would not have occurred without it",
            )
        return rich_text(
            f"{start} certifies that from {span}, both days included, “{name}” ",
            achieved,
            f". They were calculated under {self.methodology}. The verified amount for this period is ",
            bold(counted(self._submission.credits or 0, "credit")),
            ".",
        )

    def _rejection(self) -> str:
        refusal = (
            "does not validate the design" if self._review.is_design else "certifies no emission reductions"
        )
        return (
            f"For the reasons given in its opinion, {self._names.verifier} {refusal} of "
            f"“{self._data.summary.name}” for {days(self._review.span)}."
        )

    def _reservations(self) -> Iterator[str]:
        if failed := [item.number for item in self._checklist.items if item.conclusion == Conclusion.FAILS]:
            yield f"These lines of the checklist do not conform: {listed(failed, 50, ', ')}."
        lines, sample = self._checklist.items, sample_of(self._submission)
        if undone := sum(not item.is_done for item in lines):
            yield f"The team recorded no conclusion on {undone} of the checklist's {counted(len(lines), 'line')}."
        if sample and (unchecked := len(sample.lines) - sample.checked):
            yield f"The team recorded no check of {unchecked:,} of the sample's {counted(len(sample.lines), 'value')}."
        if self._review.is_design:
            if self._data.summary.creditability.touches(self._review.span):
                yield "The project's mechanism does not credit all the days of this period. Annex 2 says why."
            return
        if overstated := overstatement_note(self._submission):
            yield with_subscripts(overstated)
        misstatement = sample.misstatement if sample else None
        if misstatement and (
            misstatement.may_be_material or misstatement.unquantified or not misstatement.known
        ):
            yield f"{misstatement.conclusion} See section 5.3."
        period = self._data.summary.claimed_periods[-1]
        if carried := carried_tonnes(self._data.result):
            side = "above" if carried > 0 else "below"
            yield (
                f"The credits are {rounded(abs(carried), '')} {side} the period's own reductions, because of what "
                "earlier days carry forward. Section 6.4 gives the cause."
            )
        elif remark := rounding_remark(period):
            yield remark
        if ruled_out := self._data.summary.creditability.credits_within(period.span):
            yield (
                f"Of these credits, {ruled_out:,} fall on days that the project's mechanism does not credit. "
                "Annex 2 says why. This statement does not make them eligible for issuance."
            )

    def _identity(self) -> Iterator[Row]:
        summary = self._data.summary
        yield "Project", summary.name
        if summary.registration:
            yield "Reference number", summary.registration.reference
        yield self.period
        yield "Submission", f"{self._submission} of {day_text(self._submission.created.date())}"
        yield "SHA-256 of the submission", self._submission.sha256

    def _figures(self) -> Iterator[Row]:
        summary = self._data.summary
        if self._review.is_design:
            assessment = summary.crediting_periods[summary.crediting_indexes(self._review.span)[0]].assessment
            if estimate := assessment and assessment.estimate:
                yield "Estimated reductions", f"{amount(estimate.totals['ER'])} in all"
                yield "In an average year", amount(estimate.mean)
            return
        period = summary.claimed_periods[-1]
        for symbol, label in EMISSIONS.items():
            yield label, with_unit(number(period.values[symbol]), TONNES)
        yield "Verified credits", bold(number(period.credits))
        for part in split_by_vintage(summary, period):
            tonnes = with_unit(rounded(part.tonnes["ER"], TONNES), TONNES)
            amounts = f"{counted(int(part.credits), 'credit')}, from reductions of {tonnes}"
            yield f"Of the vintage {part.span.start.year}", with_remark(amounts, days(part.span))
