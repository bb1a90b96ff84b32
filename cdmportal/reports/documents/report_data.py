"""A report is made from a stored run and, once that is submitted, from what was frozen with it."""

from collections.abc import Iterator, Mapping
from functools import cached_property

from django.urls import reverse

from calculations.assessment.summary import RequirementStatus
from calculations.common import countries
from calculations.common.formatting import counted, day_text, with_subscripts
from calculations.common.periods import Span
from calculations.derivation.derived_values import with_derived_values
from calculations.graph.figures import Figure, Period
from calculations.graph.quantity import Quantity
from calculations.inputs.project import Project
from calculations.inputs.refusals import reading_input
from cdmportal.projects.services.definitions import project_from
from cdmportal.reports.documents.document import Block, Document, Facts, Paragraph
from cdmportal.reports.documents.text import Text, bold, gap, rich_text
from cdmportal.reports.services.narrative import narrative_for
from cdmportal.runs.models import Run
from cdmportal.runs.services.results import StoredResult
from cdmportal.runs.services.runs import project_of
from cdmportal.verification.manifests import EvidenceEntry
from cdmportal.verification.models import Review, Submission

DISCLAIMER = (
    "This document was made with cdmportal. It is not a form of the UNFCCC, "
    "and the UNFCCC has not endorsed it."
)


class ReportData:
    def __init__(self, run: Run, submission: Submission | None = None) -> None:
        self.run, self.submission, self.project = run, submission, run.project
        self.methodology = self.project.declaration
        self.result = StoredResult(run)
        self.summary = self.result.summary

    @cached_property
    def inputs(self) -> Project:
        return project_of(self.run)

    @cached_property
    def settings(self) -> Project:
        """The inputs without their monitoring data, which take long to load."""
        with reading_input(is_stored=True):
            return project_from(self.run.project_definition)

    @cached_property
    def worked_out(self) -> Project:
        """The inputs with the values that the project's formulas and analyses give."""
        return with_derived_values(self.inputs, self.methodology)

    @property
    def explanations_url(self) -> str:
        """The warnings are explained on the page that submits."""
        return self.url("submit-design", self.run.design) if self.run.design else self.url("submit")

    def url(self, name: str, *arguments: object, **query: str | int) -> str:
        """Return the address of one of the project's pages, at which a gap is filled."""
        return reverse(name, args=[self.project.pk, *arguments], query=query)

    @property
    def participant(self) -> str:
        """The name of the project's organisation, which a sign-off freezes."""
        return self.submission.review.names.participant if self.submission else str(self.project.organisation)

    def period_number(self, period: Period) -> Text:
        """Return a claimed period's number. After an opening balance, only its narrative can say."""
        count = self.summary.first_period_number + self.summary.claimed_periods.index(period)
        if not self.run.project_definition.opening:
            return str(count)
        frozen = self.submission and self.submission.manifest.narrative_content
        stated = (frozen or narrative_for(self.project, period.start)).number
        return (
            str(stated)
            if stated
            else gap("the monitoring period's number", self.url("narrative", period=count))
        )

    def unmet_requirements(self, span: Span) -> list[RequirementStatus]:
        periods = (period for _, period in self.result.crediting_periods(span))
        return [status for period in periods for status in period.requirements if status.state == "not met"]

    def node(self, figure: Figure) -> Quantity:
        return self.result.trace.nodes[figure.node]

    @property
    def explanations(self) -> Mapping[str, str]:
        return self.submission.manifest.explanations if self.submission else {}

    def evidence(self) -> Iterator[tuple[EvidenceEntry, str]]:
        """Yield each piece of evidence with its hash. A draft has today's evidence."""
        if self.submission:
            manifest = self.submission.manifest
            yield from ((entry, manifest.files[entry.file]) for entry in manifest.evidence)
        else:
            for row in self.project.evidence.current().select_related("upload"):
                entry = EvidenceEntry(row.upload.name, row.title, row.about, row.start, row.end)
                yield entry, row.upload.sha256

    @cached_property
    def why_draft(self) -> str:
        """Return why the documents are drafts, or nothing once they have been signed off."""
        if not (submission := self.submission):
            return "It has not been submitted for review."
        review = submission.review
        if submission != review.latest:
            return f"Version {review.latest.version} has replaced it."
        if review.state == Review.State.VERIFIED:
            return ""
        return "It has not been signed off." if review.is_open else f"It was {review.state_text.lower()}."

    def _notices(self, why_draft: str) -> Iterator[Block]:
        if why_draft:
            yield Paragraph(rich_text(bold("Draft. "), why_draft), "notice")
        if errors := len(self.summary.errors):
            text = f"The calculation has {counted(errors, 'error')}, so its figures cannot be relied on. See the annex."
            yield Paragraph(text, "notice")
        if self.project.organisation.is_demo:
            yield Paragraph("This is a demonstration. Its data are invented.", "notice")

    def _origin(self) -> Iterator[tuple[Text, Text]]:
        run, submission = self.run, self.submission
        versions = f"cdmportal {run.program_version} and version {run.factors_version} of its default factors"
        yield "Calculation", f"Number {run.number} of {day_text(run.job.created.date())}, with {versions}"
        if submission:
            review = submission.review
            yield (
                "Submission",
                f"{submission} of {day_text(submission.created.date())}, to {review.names.verifier}",
            )
            yield "SHA-256 of the submission", submission.sha256
            if review.decided and submission == review.latest:
                yield "Outcome", f"{review.state_text} on {day_text(review.decided.date())}"

    def document(
        self, title: str, span: Span, facts: Mapping[str, Text], body: list[Block], *, is_final: bool = False
    ) -> Document:
        """Return a report with the cover that all reports share. If `is_final`, it is never a draft."""
        why_draft = "" if is_final else self.why_draft
        summary, methodology = self.summary, self.methodology
        # A registration names the project's participants itself.
        owner = "Submitted by" if self.submission else "Prepared by"
        identity = {
            owner if summary.registration else "Project participant": self.participant,
            "Host Party": countries.names()[self.run.project_definition.country],
            "Methodology": f"{methodology.code} version {summary.version}: {with_subscripts(methodology.title)}",
        }
        registered = summary.registration.facts() if summary.registration else []
        table = Facts([*identity.items(), *registered, *facts.items(), *self._origin()])
        cover = [*self._notices(why_draft), table, Paragraph(DISCLAIMER, "note")]
        dated = self.submission.created if self.submission else self.run.job.created
        return Document(title, summary.name, str(span), bool(why_draft), dated, cover, body)
