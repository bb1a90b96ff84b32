"""From a request to a stored file."""

import hashlib
import json
import tempfile
from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.text import slugify

from calculations.common.periods import Span
from calculations.rendering.workbook import stored_workbook
from calculations.verification.package import DOCUMENTS, MANIFEST, hash_list, write_package
from cdmportal.core import files
from cdmportal.core.jobs import ReportProgress
from cdmportal.reports.documents.basis import Basis
from cdmportal.reports.documents.document import Document
from cdmportal.reports.documents.monitoring_report import monitoring_report
from cdmportal.reports.documents.pdd import design_document
from cdmportal.reports.documents.pdf import as_pdf
from cdmportal.reports.documents.verification_report import verification_report
from cdmportal.reports.models import Export
from cdmportal.reports.services import exports as services
from cdmportal.reports.services.narrative import narrative_to_freeze, texts_for
from cdmportal.runs.services.results import StoredResult
from cdmportal.verification.services.freezing import freeze

Kind = Export.Kind


class Maker:
    def __init__(self, export: Export, report: ReportProgress) -> None:
        report(0.05, "Reading the stored run")
        self._export, self._report = export, report
        self._basis = Basis(export.run, export.submission)
        self._periods = services.periods_of(export.run, export.submission)
        self._manifest: Mapping[str, Any] = (
            json.loads(files.get(export.submission.sha256)) if export.submission else {}
        )
        self.warnings: list[str] = []

    def make(self) -> None:
        """Store the file, and fill in the export without saving it."""
        export, basis = self._export, self._basis
        export.is_draft = bool(basis.why_draft)
        subject = str(basis.submission.review.span if basis.submission else basis.run)
        if export.kind == Kind.PACKAGE:
            export.sha256 = self._package()
        elif export.kind == Kind.WORKBOOK:
            export.sha256 = self._workbook(0.1, 0.95)
        else:
            self._report(0.2, "Writing the sections")
            document = self.document(export.kind, export.period)
            self._report(0.5, "Drawing the charts and setting the pages")
            export.sha256 = self._rendered(document, export.format)
            export.is_draft, subject = document.is_draft, document.subject
        version = f"v{basis.submission.version}" if basis.submission else ""
        words = (
            basis.summary["name"][:50],
            services.title_of(export.kind, basis.submission),
            subject,
            version,
        )
        stem = slugify(" ".join([*words, "draft" * export.is_draft]), allow_unicode=True)
        export.name, export.size = f"{stem}.{export.format}", files.size(export.sha256)

    def document(self, kind: str, period: int) -> Document:
        basis = self._basis
        if kind == Kind.VERIFICATION:
            return verification_report(basis)
        if kind == Kind.DESIGN:
            return design_document(basis, period - 1)
        start = self._periods[kind][period].start
        texts = self._manifest.get("narrative", {}) if self._manifest else texts_for(basis.project, start)
        return monitoring_report(basis, period - 1, texts)

    def _rendered(self, document: Document, format: str) -> str:
        if format == "docx":
            from cdmportal.reports.documents.word import as_word  # Only where needed: it slows every start.

            return files.put(as_word(document))
        pdf = as_pdf(document)
        if pdf.warning and pdf.warning not in self.warnings:
            self.warnings.append(pdf.warning)
        return files.put(pdf.data)

    def _workbook(self, first: float, last: float) -> str:
        basis = self._basis
        data = stored_workbook(
            basis.summary,
            basis.exhibits,
            basis.trace,
            draft=bool(basis.why_draft),
            submission_hash=basis.submission.sha256 if basis.submission else "",
            progress=lambda share, step: self._report(first + share * (last - first), step),
        )
        return files.put(data)

    def _reports_in_package(self) -> Iterator[tuple[str, int]]:
        """The latest period's monitoring report, or else the design document; and the verifier's, once signed off."""
        if monitored := self._periods[Kind.MONITORING]:
            yield Kind.MONITORING, max(monitored)
        else:
            yield Kind.DESIGN, min(self._periods[Kind.DESIGN])
        if (
            (submission := self._basis.submission)
            and submission.review.decided
            and submission == submission.review.latest
        ):
            yield Kind.VERIFICATION, 0

    def _freeze_draft(self) -> str:
        export = self._export
        spans = list((self._periods[Kind.MONITORING] or self._periods[Kind.DESIGN]).values())
        span = Span(spans[0].start, spans[-1].end)
        sha256 = freeze(
            export.job.user,
            export.project,
            span,
            StoredResult(export.run),
            narrative_to_freeze(export.project, span),
        )
        # Afterwards, so that a change made meanwhile is caught too.
        services.refuse_stale(export.run)
        return sha256

    def _package(self) -> str:
        export = self._export
        export.manifest_sha256 = export.submission.sha256 if export.submission else self._freeze_draft()
        self._manifest = json.loads(files.get(export.manifest_sha256))
        hashes = {**self._manifest["files"], MANIFEST: export.manifest_sha256}
        hashes[f"{DOCUMENTS}/workbook.xlsx"] = self._workbook(0.1, 0.4)
        for count, (kind, period) in enumerate(self._reports_in_package()):
            self._report(
                0.4 + 0.2 * count, f"Writing the {services.title_of(kind, export.submission).lower()}"
            )
            document = self.document(kind, period)
            for format in services.REPORT_FORMATS:
                hashes[f"{DOCUMENTS}/{slugify(document.title)}.{format}"] = self._rendered(document, format)
        export.list_sha256 = hashlib.sha256(hash_list(hashes)).hexdigest()
        with tempfile.TemporaryFile() as output:
            write_package(
                output, hashes, files.stream, lambda share, step: self._report(0.8 + 0.15 * share, step)
            )
            return files.put_stream(output)
