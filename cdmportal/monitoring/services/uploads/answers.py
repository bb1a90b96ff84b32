"""The store of a project's remembered answers. `calculations.readers.settings.remembered` has the rules."""

import json
from collections.abc import Iterable

from django.db import transaction

from calculations.readers.monitoring.file_marks import name_pattern
from calculations.readers.settings.remembered import RememberedFile, likeness, with_file
from cdmportal.accounts.models import User
from cdmportal.core import audit
from cdmportal.core.access import Action
from cdmportal.monitoring.models import SavedMapping
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import lock_project

TABLE, SERIES = "table", "series"
MOST_EXPORTED_BYTES = 500_000


def remembered(project: Project, kind: str = "") -> list[RememberedFile]:
    """Return the files of one kind or of every kind, the latest last."""
    saved = SavedMapping.objects.filter(project=project).order_by("pk")
    return [mapping.value() for mapping in (saved.filter(kind=kind) if kind else saved)]


def for_export(project: Project) -> list[dict[str, object]]:
    """Return `[[remembered]]`. The oldest files are left out if `project.toml` would grow too large to be read."""
    written = [file.as_dict() for file in remembered(project)]
    while len(json.dumps(written, indent=4)) > MOST_EXPORTED_BYTES:
        del written[0]
    return written


def store(project: Project, files: Iterable[RememberedFile]) -> None:
    SavedMapping.objects.bulk_create(SavedMapping.of(project, file) for file in files)


@transaction.atomic
def remember(user: User, project: Project, file: RememberedFile, *, is_audited: bool = True) -> None:
    """Keep the answers about a file for the project's later files.

    A change of them goes into the audit trail, unless the caller records them when the file is confirmed.
    """
    lock_project(project.pk, user, Action.ENTER_DATA)
    before = remembered(project, file.kind)
    after = with_file(before, file)
    closest = max(reversed(before), key=lambda other: likeness(other.columns, file.columns), default=None)
    old = dict(closest.settings) if closest and len(after) == len(before) else {}
    # The headings of a series are kept even without answers, so that a later file's missing status is noticed.
    if not (old or file.settings or file.kind.startswith(SERIES)):
        return
    saved = SavedMapping.objects.filter(project=project, kind=file.kind)
    inherited = {name_pattern(mapping.file_name) for mapping in saved.filter(is_inherited=True)}
    saved.delete()
    SavedMapping.objects.bulk_create(
        SavedMapping.of(project, kept, is_inherited=name_pattern(kept.name) in inherited) for kept in after
    )
    if is_audited and old != (new := dict(after[-1].settings)):
        audit.record(user, f"Set how files like {file.name} are read", **project.ids, before=old, after=new)
