"""One project's part of a month-end. It is previewed and saved just as an upload of its own would be."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from django.db import transaction
from django.urls import reverse

from calculations.common.formatting import counted, listed, percent
from calculations.common.periods import hull
from calculations.common.problems import InputError, Problem, quoted
from calculations.readers.monitoring.file_matching import own_columns
from calculations.readers.settings.options import Settings, read_options
from cdmportal.accounts.models import User
from cdmportal.core import audit, jobs
from cdmportal.monitoring.models import Draft, SeriesFile
from cdmportal.monitoring.month_end.services.copies import copy_doubts
from cdmportal.monitoring.month_end.services.placing import Delivery
from cdmportal.monitoring.month_end.services.preview import Entry, Placement, State
from cdmportal.monitoring.services import series
from cdmportal.monitoring.services.data import lock_message
from cdmportal.monitoring.services.uploads import drafts, known_files, series_jobs, series_upload
from cdmportal.monitoring.services.uploads.confirming import CHANGED_SINCE, Confirmation
from cdmportal.monitoring.services.uploads.drafts import RequestedFile, UploadRequest
from cdmportal.monitoring.services.uploads.known_files import Destination, MarkedFile
from cdmportal.monitoring.services.uploads.preview import Preview
from cdmportal.monitoring.services.uploads.series_preview import SeriesPreview, preview_of
from cdmportal.monitoring.services.uploads.series_upload import SeriesSave, SeriesUploadReader, stored_files
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services.uploads import get_or_create_upload

MOST_PROBLEMS_SHOWN = 3
# An output a day that is so many times the usual, or so small a part of it, may be another plant's.
UNUSUAL = 1.5
CHANGED_MEANWHILE = "A colleague saved data for these days after your preview. This is the new comparison."


class EntryMaker:
    def __init__(
        self, user: User, project: Project, destination: Destination, report: jobs.ReportProgress
    ) -> None:
        self._user, self._project, self._destination, self._report = user, project, destination, report

    def entries(self, deliveries: Sequence[Delivery]) -> list[Entry]:
        """Preview some files together, since they may complete each other. A bad one is set apart from the rest."""
        together = self._of(deliveries)
        if together.state not in (State.PROBLEM, State.QUESTION, State.LOCKED) or len(deliveries) == 1:
            return [together]
        alone = [(delivery, self._of([delivery])) for delivery in deliveries]
        good = [delivery for delivery, entry in alone if entry.state in (State.READY, State.UNCHANGED)]
        if len(good) in (0, len(deliveries)):
            return [together]
        return [self._of(good), *(entry for delivery, entry in alone if delivery not in good)]

    def _of(self, deliveries: Sequence[Delivery]) -> Entry:
        upload = partial(get_or_create_upload, self._user, self._project.organisation_id)
        files = [
            RequestedFile(upload(delivery.file.name, delivery.file.sha256).pk, portion=delivery.portion)
            for delivery in deliveries
        ]
        return self.previewed([placed for delivery in deliveries for placed in delivery.placements], files)

    def previewed(self, placements: Sequence[Placement], files: Sequence[RequestedFile]) -> Entry:
        project, stream = self._project, self._destination.stream
        url = (
            reverse("series", args=[project.pk, stream])
            if stream
            else reverse("data-upload", args=[project.pk])
        )
        entry = Entry(
            destination=self._destination, placements=placements, files=files, state=State.PROBLEM, url=url
        )
        try:
            entry = self._of_series(entry) if stream else self._of_tables(entry)
        except InputError as error:
            return replace(entry, problems=error.problems[:MOST_PROBLEMS_SHOWN])
        if not entry.is_ready:
            return replace(entry, problems=entry.problems[:MOST_PROBLEMS_SHOWN], doubts=())
        if lock := lock_message(project, entry.since):
            return replace(entry, state=State.LOCKED, problems=[Problem("", lock)], doubts=())
        doubts = [*filter(None, (placement.doubt for placement in placements)), *entry.doubts]
        if entry.replaced:
            stored = counted(entry.replaced, "stored file" if stream else "stored row")
            doubts.append(f"It replaces {stored}, which needs a reason.")
        return replace(entry, doubts=list(dict.fromkeys(doubts)))

    def _of_tables(self, entry: Entry) -> Entry:
        project, (first, *others) = self._project, entry.files
        request = UploadRequest(first.upload, further_files=others, portion=first.portion)
        draft = drafts.build_draft(project, request)
        draft.save()
        preview = Preview.load(draft.content_sha256)
        counts = ((preview.count("New"), "new"), (preview.count("Changed"), "changed"))
        changes = [counted(count, f"{word} row") for count, word in counts if count]
        moved = [line for line in preview.preview if line.state not in ("Same", "Kept")]
        problems = _with_open_questions(preview)
        state = State.READY if moved else State.UNCHANGED
        if problems:
            state = State.QUESTION if draft.needs_mapping or not preview.problems else State.PROBLEM
        values = sorted(repr((line.span, line.subject, line.value)) for line in moved)
        smaller, larger = _size_warnings(preview)
        doubts = preview.doubts if state == State.READY else ()
        copied = self._saved_elsewhere(draft) or copy_doubts(project, moved, preview.output)
        return replace(
            entry,
            state=state,
            url=reverse("data-preview", args=[project.pk, draft.pk]),
            draft_id=draft.pk,
            days=hull([line.span for line in moved or preview.preview]) if preview.preview else None,
            summary=", ".join(changes),
            replaced=preview.replaced,
            since=preview.since,
            output=preview.output,
            problems=problems,
            warnings=[*(note for note in preview.notes_on_screen if note not in doubts), *smaller],
            doubts=[*larger, *copied, *doubts],
            values_digest=hashlib.sha256(repr(values).encode()).hexdigest(),
        )

    def _saved_elsewhere(self, draft: Draft) -> list[str]:
        """Warn of a file of which another project has saved the same rows."""
        request = UploadRequest.of_draft(draft)
        found: list[str] = []
        for upload, file in zip(request.uploads(), request.files, strict=True):
            same = Draft.objects.filter(upload__sha256=upload.sha256, is_confirmed=True)
            others = same.filter(project__organisation=upload.organisation_id).exclude(project=draft.project)
            found += (
                f"{upload.name} has been saved in {other.project} already."
                for other in others.select_related("project")
                if _selection(other.options) == _selection(file.options or {})
                and not own_columns({"there": other.options, "here": file.options or {}})
            )
        return found

    def _of_series(self, entry: Entry) -> Entry:
        project, stream = self._project, self._destination.stream
        reader = SeriesUploadReader(project, stream, self._report)
        uploads = Upload.objects.in_bulk([file.upload for file in entry.files])
        given = [(uploads[file.upload], file.portion) for file in entry.files]
        reader.read(
            [
                (upload, portion.applied_to(reader.usual_settings(upload)[0]) if portion else None)
                for upload, portion in given
            ],
            may_replace=True,
        )
        preview = preview_of(reader)
        screen = series_jobs.keep_preview(self._user, project, stream, preview)
        entry = replace(
            entry, url=screen.next_url, series=screen.arguments["preview"], warnings=preview.notes
        )
        if preview.problems:
            asks = any(problem.question for problem in preview.problems)
            return replace(entry, state=State.QUESTION if asks else State.PROBLEM, problems=preview.problems)
        if not (converted := [rows for file in preview.files for rows in file.converted.values()]):
            return replace(entry, state=State.UNCHANGED)
        read = sorted((file.sha256, _selection(file.settings)) for file in preview.files)
        elsewhere = SeriesFile.objects.current().filter(
            upload__sha256__in=[sha256 for sha256, _ in read], project__organisation=project.organisation_id
        )
        return replace(
            entry,
            state=State.READY,
            days=hull([rows.span for rows in converted]),
            summary=", ".join(
                f"{counted(fed.rows, 'row')} in {counted(fed.hours, 'hour')} ({fed.label})"
                for fed in preview.streams
            ),
            replaced=len(preview.replaces),
            since=series.first_day(converted, project.timezone),
            doubts=[
                f"{file.upload.name} has been saved in {file.project} already."
                for file in elsewhere.exclude(project=project).select_related("upload", "project")
                if (file.upload.sha256, _selection(file.upload.options)) in read
            ],
            values_digest=hashlib.sha256(repr(read).encode()).hexdigest(),
        )

    def saved(self, entry: Entry, reason: str) -> Entry:
        """Save an entry as it was shown. If that can no longer be done, return its new preview instead."""
        try:
            if not self._is_saved(entry):
                self._save(entry, reason if entry.replaced else "")
        except InputError as error:
            if not self._is_saved(entry):
                self._project.refresh_from_db()
                again = self.previewed(entry.placements, entry.files)
                is_conflict = error.problems[0].cause in (
                    CHANGED_SINCE,
                    series_upload.CHANGED_MEANWHILE,
                )
                cause = CHANGED_MEANWHILE if is_conflict else str(error)
                return replace(again, doubts=[cause, *again.doubts]) if again.is_ready else again
        self.remember_choices(entry)
        return replace(entry, state=State.SAVED, doubts=())

    def _is_saved(self, entry: Entry) -> bool:
        if entry.draft_id:
            return Draft.objects.filter(pk=entry.draft_id, is_confirmed=True).exists()
        return SeriesPreview.load(entry.series).is_saved_in(stored_files(self._project))

    def _save(self, entry: Entry, reason: str) -> None:
        if entry.draft_id:
            draft = Draft.objects.get(pk=entry.draft_id)
            shown = Preview.load(draft.content_sha256)
            Confirmation(self._user, self._project, draft, shown, reason, remembers=True).store()
        else:
            preview = SeriesPreview.load(entry.series)
            SeriesSave(self._user, self._project, preview.files, preview.checked_with).publish(
                reason, remember=True
            )

    @transaction.atomic
    def remember_choices(self, entry: Entry) -> None:
        """Keep the user's answers about an entry whose data the project now has."""
        for placement in entry.placements:
            if choice := placement.choice:
                marked = MarkedFile(placement.file.name, [placement.marks])
                known_files.remember(self._destination, [marked], is_exclusive=choice.is_exclusive)
                if choice.is_exclusive:
                    summary = f"Said that files like {placement} are always this project's"
                    audit.record(self._user, summary, **self._project.ids)


def _selection(settings: Settings) -> str:
    """Return a text that is the same for two readings of a file that take the same sheets and rows."""
    options = read_options(dict(settings))
    return repr((sorted(options.only.items()), sorted(options.ignore_sheets)))


def _with_open_questions(preview: Preview) -> list[Problem]:
    """Return a preview's problems, and what else only its own screen can settle."""
    unknown = [column.title for group in preview.groups for _, column in group.unknown_columns()]
    found = list(preview.problems)
    if unknown:
        found.insert(0, Problem("", f"We do not know the column {listed(map(quoted, unknown), 4, ', ')}."))
    elif preview.channels and not found:
        found.append(Problem("", "The files bring new channels, which need formulas."))
    return found


def _size_warnings(preview: Preview) -> tuple[list[str], list[str]]:
    """Return a warning of too little output, which an outage may explain, and one of too much."""
    if not preview.output or (share := preview.output.times_usual) is None:
        return [], []
    warning = [f"{preview.output.label} a day is {percent(share)} of the usual. Is the file this plant's?"]
    return warning if share < 1 / UNUSUAL else [], warning if share > UNUSUAL else []
