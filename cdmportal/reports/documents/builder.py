"""The builder makes the file that an export asks for: a report, the workbook or the package."""

import hashlib
import tempfile
from collections.abc import Iterator

from django.utils.text import slugify

from calculations.common.periods import Span
from calculations.rendering.workbook import stored_workbook
from calculations.verification.package import DOCUMENTS, MANIFEST, hash_list, write_package
from cdmportal.core import files
from cdmportal.core.jobs import ReportProgress
from cdmportal.reports.documents.document import Document
from cdmportal.reports.documents.monitoring_report import monitoring_report
from cdmportal.reports.documents.pdd import design_document
from cdmportal.reports.documents.pdf import as_pdf
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.verification_report import verification_report
from cdmportal.reports.models import Export
from cdmportal.reports.services.exports import REPORT_FORMATS, periods_of, refuse_stale, title_of
from cdmportal.reports.services.narrative import narrative_to_freeze, texts_for
from cdmportal.verification.manifests import load_manifest
from cdmportal.verification.services.freezing import freeze

Kind = Export.Kind


class DocumentBuilder:
    def __init__(self, export: Export, progress: ReportProgress) -> None:
        progress(0.05, "Reading the stored run")
        self._export, self._progress = export, progress
        self._data = ReportData(export.run, export.submission)
        self._periods = periods_of(export.run, export.submission)
        self._manifest = export.submission.manifest if export.submission else None
        self.warnings: list[str] = []

    def build(self) -> None:
        """Store the file, and fill in the export without saving it."""
        export, submission = self._export, self._export.submission
        export.is_draft = bool(self._data.why_draft)
        subject = str(submission.review.span if submission else export.run)
        if export.kind == Kind.PACKAGE:
            export.sha256 = self._store_package()
        elif export.kind == Kind.WORKBOOK:
            export.sha256 = self._store_workbook(self._stage(0.1, 0.95))
        else:
            self._progress(0.2, "Writing the sections")
            document = self._document(export.kind, export.period)
            self._progress(0.5, "Drawing the charts and setting the pages")
            export.sha256 = self._store_report(document, export.format)
            export.is_draft, subject = document.is_draft, document.subject
        words = [self._data.summary.name[:50], title_of(export.kind, submission), subject]
        words += [f"v{submission.version}" if submission else "", "draft" * export.is_draft]
        export.name = f"{slugify(' '.join(words), allow_unicode=True)}.{export.format}"
        export.size = files.size(export.sha256)

    def _stage(self, first: float, last: float) -> ReportProgress:
        """Return a function that reports one stage's progress as a part of the whole."""
        return lambda share, step: self._progress(first + share * (last - first), step)

    def _document(self, kind: str, period: int) -> Document:
        if kind == Kind.VERIFICATION:
            return verification_report(self._data)
        if kind == Kind.DESIGN:
            return design_document(self._data, period - 1)
        start = self._periods[kind][period].start
        texts = self._manifest.narrative if self._manifest else texts_for(self._export.project, start)
        return monitoring_report(self._data, period - 1, texts)

    def _store_report(self, document: Document, format: str) -> str:
        if format == "docx":
            # Importing python-docx would slow every start of the portal.
            from cdmportal.reports.documents.word import as_word

            return files.put(as_word(document))
        pdf = as_pdf(document)
        if pdf.warning and pdf.warning not in self.warnings:
            self.warnings.append(pdf.warning)
        return files.put(pdf.data)

    def _store_workbook(self, progress: ReportProgress) -> str:
        result, export = self._data.result, self._export
        workbook = stored_workbook(
            result.summary,
            result.exhibits,
            result.trace,
            draft=export.is_draft,
            submission_hash=export.submission.sha256 if export.submission else "",
            progress=progress,
        )
        return files.put(workbook)

    def _reports_in_package(self) -> Iterator[tuple[str, int]]:
        """Yield the last monitoring report, or else the PDD, and then the verifier's report once it is final."""
        if monitored := self._periods[Kind.MONITORING]:
            yield Kind.MONITORING, max(monitored)
        else:
            yield Kind.DESIGN, min(self._periods[Kind.DESIGN])
        submission = self._export.submission
        if submission and submission.review.decided and submission == submission.review.latest:
            yield Kind.VERIFICATION, 0

    def _freeze_draft(self) -> str:
        export = self._export
        spans = list((self._periods[Kind.MONITORING] or self._periods[Kind.DESIGN]).values())
        span = Span(spans[0].start, spans[-1].end)
        narrative = narrative_to_freeze(export.project, span)
        sha256 = freeze(export.job.user, export.project, span, self._data.result, narrative)
        # This check comes last, so that it also catches a change that was made meanwhile.
        refuse_stale(export.run)
        return sha256

    def _store_package(self) -> str:
        export = self._export
        export.manifest_sha256 = export.submission.sha256 if export.submission else self._freeze_draft()
        self._manifest = load_manifest(export.manifest_sha256)
        hashes = {**self._manifest.files, MANIFEST: export.manifest_sha256}
        hashes[f"{DOCUMENTS}/workbook.xlsx"] = self._store_workbook(self._stage(0.1, 0.4))
        for count, (kind, period) in enumerate(self._reports_in_package()):
            title = title_of(kind, export.submission)
            self._progress(0.4 + 0.2 * count, f"Writing the {title.lower()}")
            document = self._document(kind, period)
            for format in REPORT_FORMATS:
                hashes[f"{DOCUMENTS}/{slugify(title)}.{format}"] = self._store_report(document, format)
        export.list_sha256 = hashlib.sha256(hash_list(hashes)).hexdigest()
        with tempfile.TemporaryFile() as output:
            write_package(output, hashes, files.stream, self._stage(0.8, 0.95))
            return files.put_stream(output)
