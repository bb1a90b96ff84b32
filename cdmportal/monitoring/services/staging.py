"""Writing an edit's rows so that no write lock lasts long.

A small edit is written in the transaction of its change. A large one is written before it, in batches that belong to a
`StagedChange`, and the transaction only publishes that. The rows of a change that is never published are swept.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from calculations.common.problems import InputError, Problem
from calculations.inputs.project import FuelRow
from calculations.inputs.project import Reading as ReadingRow
from cdmportal.core.batches import BATCH, insert_in_batches, let_others_write
from cdmportal.monitoring.models import FuelRecord, Reading, Record, Row, StagedChange, record_of
from cdmportal.monitoring.services.merging import Edit
from cdmportal.projects.models import Project

# An edit of more rows than this is staged.
MOST_ROWS_AT_ONCE = 1000
ABANDONED_AFTER = timedelta(minutes=5)
MODELS: tuple[type[Record], ...] = (Reading, FuelRecord)
Status = StagedChange.Status
# It is called with the share that is done, and may raise to stop the work.
Progress = Callable[[float], None]


class ProjectChanged(InputError):
    """The project is no longer as it was when an edit was checked against it."""

    def __init__(self) -> None:
        super().__init__(
            Problem("", "Somebody changed the project meanwhile, so nothing was saved. Try again.")
        )


def _in_batches(keys: Sequence[int]) -> Iterator[Sequence[int]]:
    for first in range(0, len(keys), BATCH):
        if first:
            let_others_write()
        yield keys[first : first + BATCH]


class RowWriter:
    """It writes an edit that was checked against `project` as it is, and that is to become its `revision`."""

    def __init__(self, project: Project, edit: Edit, revision: int) -> None:
        self._project_id, self._checked_at, self._revision = project.pk, project.revision, revision
        self._added, self._size = edit.added, len(edit.added) + len(edit.removed)
        self._removed = {
            model: sorted({record.pk for record in edit.removed if isinstance(record, model)})
            for model in MODELS
        }
        self._staged: int | None = None

    def stage(self, progress: Progress) -> None:
        """Write a large edit out of everybody's sight. Call this outside any transaction."""
        if self._size <= MOST_ROWS_AT_ONCE:
            return
        self._staged, done = StagedChange.objects.create(project_id=self._project_id).pk, 0

        def go_on(count: int) -> None:
            self._check_in()
            progress((done + count) / self._size)

        for kind in (ReadingRow, FuelRow):
            rows = [row for row in self._added if isinstance(row, kind)]
            insert_in_batches(map(self._record_of, rows), go_on)
            done += len(rows)
        for model, keys in self._removed.items():
            let_others_write()
            for batch in _in_batches(keys):
                with transaction.atomic():
                    # The project's lock keeps a published removal from being overwritten.
                    self._check_in()
                    self._remove(model, batch)
                progress((done := done + len(batch)) / self._size)

    def publish(self) -> None:
        """Make the edit count. Call this inside the change's transaction."""
        if self._staged is None:
            records = list(map(self._record_of, self._added))
            Reading.objects.bulk_create(record for record in records if isinstance(record, Reading))
            FuelRecord.objects.bulk_create(record for record in records if isinstance(record, FuelRecord))
            if any(self._remove(model, keys) < len(keys) for model, keys in self._removed.items()):
                raise ProjectChanged
            return
        marked = Q(project_id=self._project_id, removed_in=self._revision, staged_removal=self._staged)
        # Another large change may have marked some of the same rows since.
        is_whole = all(
            model.objects.filter(marked).count() == len(keys) for model, keys in self._removed.items()
        )
        if not (is_whole and self._while_writing().update(status=Status.PUBLISHED)):
            raise ProjectChanged

    def _record_of(self, row: Row) -> Record:
        record = record_of(row)
        record.project_id, record.added_in = self._project_id, self._revision
        record.staged_addition = self._staged
        return record

    def _remove(self, model: type[Record], keys: Sequence[int]) -> int:
        records = model.objects.current().filter(pk__in=keys)
        return records.update(removed_in=self._revision, staged_removal=self._staged)

    def _while_writing(self) -> QuerySet[StagedChange]:
        return StagedChange.objects.filter(pk=self._staged or 0, status=Status.WRITING)

    def _check_in(self) -> None:
        """Show the sweep that the work goes on. Raise if it has become pointless."""
        with transaction.atomic():
            projects = Project.objects.select_for_update().filter(pk=self._project_id)
            is_current = projects.values_list("revision", flat=True).first() == self._checked_at
            if is_current and self._while_writing().update(heartbeat=timezone.now()):
                return
        # A sweep may have ended before the last batch was written.
        own = StagedChange.objects.filter(pk=self._staged or 0)
        own.update(status=Status.ABANDONED, heartbeat=timezone.now())
        raise ProjectChanged


def sweep_staged_rows() -> None:
    """Undo what was written for changes that failed, were cancelled or lost their process."""
    silent = StagedChange.objects.filter(
        status=Status.WRITING, heartbeat__lt=timezone.now() - ABANDONED_AFTER
    )
    if silent.exists():
        silent.update(status=Status.ABANDONED)
    for change in StagedChange.objects.filter(status=Status.ABANDONED):
        for model in MODELS:
            own = model.objects.filter(project_id=change.project_id).order_by()
            added, marked = own.filter(staged_addition=change.pk), own.filter(staged_removal=change.pk)
            for batch in _in_batches(list(added.values_list("pk", flat=True))):
                # These rows never counted, so the guard of the retention time is not asked.
                rows = model.objects.filter(pk__in=batch)
                rows._raw_delete(rows.db)
            for batch in _in_batches(list(marked.values_list("pk", flat=True))):
                rows = model.objects.filter(pk__in=batch, staged_removal=change.pk)
                rows.update(removed_in=None, staged_removal=None)
        # A later heartbeat means that its writer has added a batch meanwhile, which the next sweep removes.
        StagedChange.objects.filter(pk=change.pk, heartbeat=change.heartbeat).update(status=Status.SWEPT)
