"""Uploaded files: storing them, and finding which project uses one."""

from collections.abc import Iterable, Mapping

from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet

from calculations.readers.settings.options import merge_settings
from cdmportal.accounts.models import User
from cdmportal.core import files
from cdmportal.core.access import Action
from cdmportal.core.models import AuditEntry, Job
from cdmportal.projects.models import Project, Upload

# Tables of this size take about a second to read. A zip or a workbook holds about five times its own size.
LARGE_BYTES = 500_000
PACKED, PACKING = (".zip", ".xlsx", ".xlsm", ".ods", ".gz"), 5


def get_or_create_upload(
    user: User, organisation_id: int, name: str, sha256: str, options: Mapping[str, object] | None = None
) -> Upload:
    """Return the row for bytes that are in the storage. The same file, named and read alike, is one upload."""
    fields = {"organisation_id": organisation_id, "name": name, "sha256": sha256}
    options = dict(options or {})
    same = (upload for upload in Upload.objects.filter(**fields).order_by("pk") if upload.options == options)
    return next(same, None) or Upload.objects.create(user=user, options=options, **fields)


def with_job_answers(upload: Upload, job: Job) -> Upload:
    """Return the same file as an upload whose options include the answers to a job's questions."""
    options = merge_settings(upload.options, job.arguments.get("read", {}))
    return get_or_create_upload(job.user, upload.organisation_id, upload.name, upload.sha256, options)


def store_upload(user: User, organisation_id: int, file: UploadedFile) -> Upload:
    return get_or_create_upload(user, organisation_id, file.name or "upload", files.put_stream(file))


def are_large(uploads: Iterable[Upload], limit: int = LARGE_BYTES) -> bool:
    """Return whether reading these files is a long job."""
    sizes = (
        files.size(upload.sha256) * (PACKING if upload.name.lower().endswith(PACKED) else 1)
        for upload in uploads
    )
    return sum(sizes) > limit


def visible_uploads(user: User, sha256: str, project: Project | None = None) -> QuerySet[Upload]:
    """Return the uploads of these bytes that a user may see, as a project's own if one is given."""
    uploads = Upload.objects.restrict(user, Action.VIEW).filter(sha256=sha256)
    if not project:
        return uploads
    if not uploads.filter(organisation=project.organisation) and is_used_by(project, sha256):
        # An appointed verifier is no member, and sees only the project's own files.
        uploads = Upload.objects.filter(sha256=sha256)
    return uploads.filter(organisation=project.organisation)


def is_used_by(project: Project, sha256: str) -> bool:
    """Return whether a project uses a file now, or did in an earlier run."""
    replaced = AuditEntry.objects.filter(project_id=project.pk, before=sha256)
    uses = (
        project.readings.published().filter(source__place__file_id=sha256),
        project.fuel_records.published().filter(measures__icontains=f'"{sha256}"'),
        project.series_files.filter(upload__sha256=sha256),
        project.crediting_periods.filter(fleet__upload__sha256=sha256),
        project.crediting_periods.filter(assessment__fleet__upload__sha256=sha256),
        replaced,
    )
    return any(use.exists() for use in uses)
