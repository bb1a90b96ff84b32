"""The verifier's report says who checked what, what they found, and what the verifier certifies."""

from collections import Counter

from django.db.models import prefetch_related_objects

from calculations.common.formatting import counted, day_text, listed, rounded
from cdmportal.reports.documents.design.assessment_sections import estimate, requirements
from cdmportal.reports.documents.document import Blocks, Document, Facts, Heading, Paragraph, Table, prose
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.sections import annexes, fixed_data, monitored_data
from cdmportal.reports.documents.sections.calculation import (
    carried_credits,
    comparison,
    credit_facts,
    vintages,
)
from cdmportal.reports.documents.sections.narrative_blocks import markdown_blocks
from cdmportal.reports.documents.text import Text, bold, rich_text, with_remark
from cdmportal.reports.documents.verification import audit_sections
from cdmportal.reports.documents.verification.opinion_sections import Opinion
from cdmportal.reports.documents.verification.sample_sections import sample_sections, sampled_values
from cdmportal.reports.documents.wording import amount, days, number, without_advice
from cdmportal.verification.models import Review
from cdmportal.verification.plan.services.checklist import checklist_of, findings_of
from cdmportal.verification.plan.services.planning import plan_of
from cdmportal.verification.services.cautions import cautions_of

WITHHELD = Paragraph("These are the verifier's working notes. Other readers get them after sign-off.", "note")
CHECKLIST_CHAPTER, SAMPLE_CHAPTER = 4, 5


def verification_report(data: ReportData, *, with_working_notes: bool) -> Document:
    return _Report(data, with_working_notes=with_working_notes).document()


class _Report:
    def __init__(self, data: ReportData, *, with_working_notes: bool) -> None:
        assert data.submission
        self._data, self._submission, self._with_notes = data, data.submission, with_working_notes
        self._review = review = data.submission.review
        self._plan, self._findings = plan_of(review), findings_of(review)
        prefetch_related_objects(self._findings, "comments__user", "comments__attachments")
        self._checklist = checklist_of(data.submission, with_answers=with_working_notes)
        self._opinion = Opinion(data, data.submission, self._checklist)
        self._activity = "validation" if review.is_design else "verification"

    def document(self) -> Document:
        data, review = self._data, self._review
        facts: dict[str, Text] = dict([self._opinion.period, ("Verifier (DOE)", review.names.verifier)])
        if not review.is_design:
            period = data.summary.claimed_periods[-1]
            word = "verified" if review.state == Review.State.VERIFIED else "claimed"
            facts[f"Reductions {word}"] = bold(amount(period.ER))
            facts |= credit_facts(data, period, f"Credits {word}")
        is_certified = review.state == Review.State.VERIFIED and not review.is_design
        title = f"{self._activity.capitalize()}{' and certification' * is_certified} report"
        return data.document(title, review.span, facts, list(self._body()), is_final=bool(review.decided))

    def _url(self, name: str) -> str:
        return self._data.url(name, self._review.pk)

    def _working_notes(self, blocks: Blocks) -> Blocks:
        return blocks if self._with_notes else iter([WITHHELD])

    def _body(self) -> Blocks:
        data, review, plan, plan_url = self._data, self._review, self._plan, self._url("review-plan")
        opinion = self._opinion
        yield Heading("1. Summary")
        yield from self._summary()
        yield Heading("2. The team and its independence")
        yield from audit_sections.team(plan, plan_url)
        yield Heading(f"3. Means of {self._activity}")
        yield Heading("3.1 What was submitted", 2)
        yield from self._versions()
        yield Heading("3.2 Documents reviewed", 2)
        yield from self._working_notes(audit_sections.documents(review, plan, plan_url))
        yield Heading("3.3 Site visits", 2)
        yield from audit_sections.visits(review, plan, plan_url)
        yield Heading("3.4 Interviews", 2)
        yield from self._working_notes(audit_sections.interviews(review, plan, plan_url))
        yield Heading(f"{CHECKLIST_CHAPTER}. The checklist")
        checklist_url = self._url("review-checklist")
        yield from self._working_notes(
            audit_sections.checklist(self._checklist, CHECKLIST_CHAPTER, self._activity, checklist_url)
        )
        yield Heading(
            f"{SAMPLE_CHAPTER}. {'The sample' if review.is_design else 'Materiality and the sample'}"
        )
        yield from sample_sections(self._submission, SAMPLE_CHAPTER, self._url("review-sample"))
        yield Heading("6. The design" if review.is_design else "6. The emission reductions")
        yield from self._design() if review.is_design else self._reductions()
        yield Heading("7. Findings")
        yield from audit_sections.findings(review, self._findings)
        yield Heading("8. Technical review")
        yield from opinion.technical_review(plan)
        yield Heading(f"9. {self._activity.capitalize()} opinion")
        yield from opinion.statement()
        yield Heading("10. Validation statement" if review.is_design else "10. Certification statement")
        yield from opinion.certificate()
        yield Heading("Annex 1. The sampled values")
        yield from sampled_values(self._submission, self._url("review-sample"))
        yield Heading("Annex 2. Checks of the calculation")
        yield from annexes.notes(data, review.span, is_design=review.is_design)
        yield Heading("Annex 3. Evidence submitted")
        yield annexes.evidence(data, span=None if review.is_design else review.span)

    def _summary(self) -> Blocks:
        review, names, plan, opinion = self._review, self._review.names, self._plan, self._opinion
        scope = "the design" if review.is_design else "the emission reductions"
        against = (
            "the methodology and the rules of the mechanism"
            if review.is_design
            else "the methodology, the registered project design document (PDD) with its monitoring plan, and the "
            "rules of the mechanism"
        )
        yield Paragraph(
            f"{names.participant} appointed {names.verifier} for the independent {self._activity} of {scope} of "
            f"“{self._data.summary.name}”, for {days(review.span)}. The project applies {opinion.methodology}. The "
            f"criteria are {against}. The participant is responsible for the data and the calculation, and the "
            "verifier for its opinion on them."
        )
        yield from self._purpose()
        rows: list[tuple[Text, Text]] = [("Outcome", opinion.outcome)]
        if not review.is_design:
            period = self._data.summary.claimed_periods[-1]
            word = "Verified" if review.state == Review.State.VERIFIED else "Claimed"
            rows.append(
                (word, f"{amount(period.ER)} of emission reductions, and {number(period.credits)} credits")
            )
        if visited := [
            visit
            for visit in plan.visits
            if not visit.is_remote and audit_sections.has_taken_place(visit, review)
        ]:
            rows.append(("Site visits", listed(visit.span for visit in visited)))
        if done := [item for item in self._checklist.items if item.is_done]:
            conclusions = (item.answer.get_conclusion_display().lower() for item in done if item.answer)
            counts = "; ".join(f"{words}: {count}" for words, count in Counter(conclusions).most_common())
            total = counted(len(self._checklist.items), "line")
            rows.append(("Checklist", f"{len(done)} of {total} concluded. {counts.capitalize()}."))
        still_open = [finding for finding in self._findings if not audit_sections.is_closed(review, finding)]
        state = f"Still open: {listed(still_open, 20, ', ')}." if still_open else "None is open."
        count = (
            f"{counted(len(self._findings), 'finding')}. {state}" if self._findings else "None was raised."
        )
        yield Facts([*rows, ("Findings", count)])

    def _purpose(self) -> Blocks:
        """Quote the first paragraph with which the participant describes the project."""
        narrative = self._submission.manifest.narrative_content
        assessment = self._data.result.crediting_periods(self._review.span)[0][1].assessment
        if text := narrative.texts.get("purpose") or (assessment and assessment.described("purpose")):
            blocks = (
                markdown_blocks(text, narrative.pictures)
                if "purpose" in narrative.markdown
                else prose(text, "")
            )
            if first := next((block for block in blocks if isinstance(block, Paragraph)), None):
                yield Paragraph(rich_text("The participant describes the project thus: “", first.text, "”"))

    def _versions(self) -> Blocks:
        review, submission = self._review, self._submission
        credits = [] if review.is_design else ["Credits"]
        versions = list(review.submissions.select_related("user"))
        has_notes = any(version.manifest.note for version in versions)
        header = ["Version", "Submitted", *credits, "Hash begins", *["The participant's note"] * has_notes]
        rows: list[list[Text]] = [
            [
                str(version.version),
                with_remark(day_text(version.created.date()), version.author),
                *[rounded(version.credits, "")] * (not review.is_design),
                version.sha256[:12],
                *[version.manifest.note] * has_notes,
            ]
            for version in versions
        ]
        yield Table("", header, rows, [] if review.is_design else [2])
        yield Paragraph(
            f"This report is about {str(submission).lower()}, whose files are frozen under the hash on the cover. "
            "Anybody who has its verification package can check them, and recalculate the figures, with the "
            "command “cdmportal verify”."
        )
        if statement := submission.manifest.statement:
            signer = f"{statement.name} signed for {statement.organisation} on {day_text(statement.day)}"
            yield Paragraph(f"{signer}: “{statement.text}”")
        else:
            yield Paragraph("The participant signed no statement with this version.")

    def _design(self) -> Blocks:
        for index in self._data.summary.crediting_indexes(self._review.span):
            yield Heading("6.1 Values fixed for the crediting period", 2)
            yield from fixed_data.parameters(self._data, index)
            yield Heading("6.2 The ex ante estimate", 2)
            url = self._data.url("assessment-estimate", index + 1)
            yield from estimate(self._data.summary.crediting_periods[index].assessment, url)
        yield from self._unmet_requirements(3)

    def _reductions(self) -> Blocks:
        data, span, periods = self._data, self._review.span, self._data.summary.claimed_periods
        yield vintages(data, periods[-1])
        yield from carried_credits(data, periods)
        yield Heading("6.1 Comparison with the ex ante estimate", 2)
        yield from comparison(data, periods[-1])
        yield Heading("6.2 Deviations from the monitoring plan", 2)
        yield monitored_data.deviations(data, span)
        yield Heading("6.3 Meters and calibrations", 2)
        yield from monitored_data.meters(data, span)
        yield Heading("6.4 Matters outside the period that bear on the claim", 2)
        for caution in (found := cautions_of(self._submission)):
            yield Paragraph(
                rich_text(bold(without_advice(caution.text)), *(f"\n{line}" for line in caution.details))
            )
        if not found:
            yield Paragraph(
                "The portal's records show no credits carried from earlier days, no restated period, no change to "
                "a design that was validated in it, and no other claim for the same output."
            )
        yield from self._unmet_requirements(5)

    def _unmet_requirements(self, count: int) -> Blocks:
        if unmet := self._data.unmet_requirements(self._review.span):
            yield Heading(f"6.{count} Requirements that the calculation finds not met", 2)
            yield from requirements(unmet, caption="")
