"""The builder makes the file that an export asks for: a report, the workbook or the package."""

import hashlib
import tempfile
import time
from collections.abc import Iterator

from django.utils.text import slugify

from calculations.common.periods import Span
from calculations.rendering.workbook import stored_workbook
from calculations.verification.package import DOCUMENTS, MANIFEST, hash_list, write_package
from calculations.version import __version__
from cdmportal.core import files
from cdmportal.core.jobs import ReportProgress
from cdmportal.reports.documents.design.pdd import design_document
from cdmportal.reports.documents.document import Document
from cdmportal.reports.documents.monitoring_report import monitoring_report
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.verification.report import verification_report
from cdmportal.reports.documents.writers.pdf import as_pdf
from cdmportal.reports.models import Export
from cdmportal.reports.services import exports
from cdmportal.reports.services.narrative import narrative_for, narrative_to_freeze
from cdmportal.verification.manifests import load_manifest
from cdmportal.verification.plan.services.planning import sees_working_notes
from cdmportal.verification.services.freezing import freeze
from cdmportal.verification.services.packaging import completed_and_signed
from cdmportal.word_templates.declaration import Report
from cdmportal.word_templates.models import WordTemplate

Kind = Export.Kind
# A report of progress is how a job learns that it is cancelled, but each one is a write to the database.
SECONDS_BETWEEN_REPORTS = 0.4


class DocumentBuilder:
    def __init__(self, export: Export, progress: ReportProgress) -> None:
        self._export, self._report_progress, self._next_report = export, progress, 0.0
        self._progress(0.05, "Reading the stored run")
        self._data = ReportData(export.run, export.submission)
        self._periods = exports.periods_of(export.run, export.submission)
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
            if export.template:
                export.sha256 = self._store_filled(export.template, document, self._stage(0.4, 0.95))
            else:
                export.sha256 = self._store_report(document, export.format, self._stage(0.4, 0.95))
            export.is_draft, subject = document.is_draft, document.subject
        words = [self._data.summary.name[:50], exports.title_of(export.kind, submission), subject]
        words += [f"template {export.template.version}"] if export.template else []
        words += [f"v{submission.version}" if submission else "", "draft" * export.is_draft]
        export.name = f"{slugify(' '.join(words), allow_unicode=True)}.{export.format}"
        export.size = files.size(export.sha256)

    def _progress(self, share: float, step: str) -> None:
        if (now := time.monotonic()) >= self._next_report:
            self._next_report = now + SECONDS_BETWEEN_REPORTS
            self._report_progress(share, step)

    def _stage(self, first: float, last: float) -> ReportProgress:
        """Return a function that reports one stage's progress as a part of the whole."""
        return lambda share, step: self._progress(first + share * (last - first), step)

    def _document(self, kind: str, period: int) -> Document:
        if kind == Kind.VERIFICATION and (submission := self._export.submission):
            sees_notes = sees_working_notes(self._export.job.user, submission.review)
            return verification_report(self._data, with_working_notes=sees_notes)
        if kind == Kind.DESIGN:
            return design_document(self._data, period - 1)
        start = self._periods[kind][period].start
        frozen = self._manifest
        narrative = frozen.narrative_content if frozen else narrative_for(self._export.project, start)
        return monitoring_report(self._data, period - self._data.summary.first_period_number, narrative)

    def _store_report(self, document: Document, format: str, progress: ReportProgress) -> str:
        if format == "docx":
            # Importing python-docx would slow every start of the portal.
            from cdmportal.reports.documents.writers.word import as_word

            return files.put(as_word(document, progress))
        pdf = as_pdf(document, progress)
        if pdf.missing and pdf.warning not in self.warnings:
            self.warnings.append(pdf.warning)
        return files.put(pdf.data)

    def _store_filled(self, template: WordTemplate, document: Document, progress: ReportProgress) -> str:
        from cdmportal.word_templates.filling import fill

        return files.put(fill(template, Report(document, self._data, self._export.period), progress))

    def _store_workbook(self, progress: ReportProgress) -> str:
        result, export = self._data.result, self._export
        export.program_version, export.workbook_sha256 = __version__, exports.existing_workbook(export)
        if not export.workbook_sha256:
            stored = result.summary, result.exhibits, result.trace
            sha256 = export.submission.sha256 if export.submission else ""
            data = stored_workbook(*stored, draft=export.is_draft, submission_hash=sha256, progress=progress)
            export.workbook_sha256 = files.put(data)
        return export.workbook_sha256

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
        exports.refuse_stale(export.run)
        return sha256

    def _store_package(self) -> str:
        export = self._export
        self._progress(0.07, "Collecting the files")
        export.manifest_sha256 = export.submission.sha256 if export.submission else self._freeze_draft()
        self._manifest = load_manifest(export.manifest_sha256)
        hashes = {**self._manifest.files, MANIFEST: export.manifest_sha256}
        hashes[f"{DOCUMENTS}/workbook.xlsx"] = self._store_workbook(self._stage(0.1, 0.4))
        for count, (kind, period) in enumerate(self._reports_in_package()):
            title = exports.title_of(kind, export.submission)
            self._progress(start := 0.4 + 0.2 * count, f"Writing the {title.lower()}")
            document = self._document(kind, period)
            for half, format in enumerate(exports.REPORT_FORMATS):
                progress = self._stage(start + 0.1 * half, start + 0.1 * (half + 1))
                path = f"{DOCUMENTS}/{slugify(title)}.{format}"
                hashes[path] = self._store_report(document, format, progress)
        hashes = completed_and_signed(hashes, export.run, export.submission)
        export.list_sha256 = hashlib.sha256(hash_list(hashes)).hexdigest()
        with tempfile.TemporaryFile() as output:
            write_package(output, hashes, files.stream, self._stage(0.8, 0.95))
            return files.put_stream(output)
