"""What a document is made from: a stored run and, once it is submitted, what was frozen with it."""

import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from calculations.common import countries
from calculations.common.formatting import counted, day_text, with_subscripts
from calculations.common.periods import Span
from calculations.graph.quantity import Quantity
from calculations.inputs import project as values
from cdmportal.core import files
from cdmportal.reports.documents.document import (
    NO_FORM,
    Block,
    Document,
    Facts,
    Paragraph,
    Text,
    bold,
    pieces,
)
from cdmportal.runs.models import Run
from cdmportal.runs.services.runs import project_of
from cdmportal.runs.services.stored import stored_trace
from cdmportal.verification.models import Review, Submission

Row = Mapping[str, Any]


def claimed_periods(summary: Row) -> list[dict[str, Any]]:
    """The monitoring periods, or the years where there are none, each with its figures at the top level."""
    return [{**it, **it.get("values", {})} for it in summary["monitoring_periods"] or summary["years"]]


class Basis:
    def __init__(self, run: Run, submission: Submission | None = None) -> None:
        self.run, self.submission, self.project = run, submission, run.project
        self.methodology = self.project.declaration
        # A figure is a dictionary of its value, its unit and its node.
        self.summary: dict[str, Any] = files.get_json(run.summary_sha256)
        self.exhibits: list[dict[str, Any]] = files.get_json(run.exhibits_sha256)
        self.trace = stored_trace(run.trace_sha256)

    @cached_property
    def inputs(self) -> values.Project:
        return project_of(self.run)

    def node(self, figure: Row) -> Quantity:
        return self.trace.nodes[figure["node"]]

    def crediting(self, span: Span) -> list[int]:
        """The indexes of the crediting periods that some days fall in."""
        return [
            n for n, it in enumerate(self.summary["crediting_periods"]) if Span.from_dict(it).overlap(span)
        ]

    @property
    def explanations(self) -> Mapping[str, str]:
        return self.submission.manifest.explanations if self.submission else {}

    @cached_property
    def evidence(self) -> list[dict[str, Any]]:
        if self.submission:
            manifest = json.loads(files.get(self.submission.sha256))
            return [{**it, "sha256": manifest["files"][it["file"]]} for it in manifest["evidence"]]
        return [
            {
                **{key: str(value) for key, value in it.as_table().items()},
                "file": it.upload.name,
                "sha256": it.upload.sha256,
            }
            for it in self.project.evidence.current().select_related("upload")
        ]

    @cached_property
    def why_draft(self) -> str:
        """Empty for what has been signed off."""
        if not (submission := self.submission):
            return "It is made from a run, and not from a submission."
        review = submission.review
        if submission != review.latest:
            return f"Version {review.latest.version} has replaced it."
        if review.state == Review.State.VERIFIED:
            return ""
        return "It has not been signed off." if review.is_open else f"It was {review.state_text.lower()}."

    def _notices(self, why_draft: str) -> Iterator[Block]:
        if why_draft:
            yield Paragraph(pieces(bold("Draft. "), why_draft), "notice")
        if errors := self.run.headline["errors"]:
            text = f"{self.run} has {counted(errors, 'error')}, so its figures cannot be relied on. See the annex."
            yield Paragraph(text, "notice")
        if self.project.organisation.is_demo:
            yield Paragraph("This is a demonstration. Its data are invented.", "notice")

    def _origin(self) -> Iterator[tuple[Text, Text]]:
        run, submission = self.run, self.submission
        versions = f"program {run.program_version}, default factors {run.factors_version}"
        yield "Calculation", f"{run} of {day_text(run.job.created.date())}; {versions}"
        if submission:
            review = submission.review
            yield "Submission", f"{submission} of {day_text(submission.created.date())}, to {review.verifier}"
            yield "Hash of its manifest", submission.sha256
            if review.decided and submission == review.latest:
                yield "Outcome", f"{review.state_text} on {day_text(review.decided.date())}"

    def document(
        self,
        title: str,
        subject: str,
        facts: list[tuple[Text, Text]],
        body: list[Block],
        why_draft: str | None = None,
    ) -> Document:
        """With the cover that all reports share."""
        why_draft = self.why_draft if why_draft is None else why_draft
        summary, methodology = self.summary, self.methodology
        identity: list[tuple[Text, Text]] = [
            ("Project participant", str(self.project.organisation)),
            ("Host country", self.country),
            (
                "Methodology",
                f"{methodology.code} version {summary['version']}: {with_subscripts(methodology.title)}",
            ),
        ]
        cover = [
            *self._notices(why_draft),
            Facts([*identity, *facts, *self._origin()]),
            Paragraph(NO_FORM, "note"),
        ]
        dated = self.submission.created if self.submission else self.run.job.created
        return Document(title, summary["name"], subject, bool(why_draft), dated, cover, body)

    @property
    def country(self) -> str:
        return countries.names()[self.run.project_definition.country]
