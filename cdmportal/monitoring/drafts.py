"""An upload on its way in: a job reads it into a draft, which somebody looks over and confirms."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from django.db import transaction
from django.urls import reverse

from calculations.formatting import listed
from calculations.periods import merged
from calculations.problems import InputError, Problem
from calculations.readers.monitoring import read_monitoring_sheets, refuse_duplicates
from calculations.readers.options import read_options
from calculations.readers.remembered import FileColumn, RememberedFile, recall
from calculations.readers.sheets import Sheet, read_sheets
from calculations.readers.table import Findings
from cdmportal.accounts.models import User
from cdmportal.core import files, jobs
from cdmportal.core.models import Job
from cdmportal.monitoring import answers, doubts
from cdmportal.monitoring.merging import Edit, Row, described, first_changed_day, merge, source_of, subject
from cdmportal.monitoring.models import Draft, Record, row_from_dict, row_to_dict
from cdmportal.monitoring.services import current_records, store_edit
from cdmportal.monitoring.survey import columns_of, survey
from cdmportal.projects.changes import changing
from cdmportal.projects.models import Project, Upload

# Beside a changed row. Any more have lines of their own.
MOST_BESIDE = 4
STATES = ("Removed", "Changed", "New", "Same")
CHANGED_SINCE = (
    "The project's data have changed since this preview, so nothing was saved. Compare the file again."
)


def start_reading(
    user: User, project: Project, upload: Upload, options: Mapping[str, Any] | None = None
) -> Job:
    """Without `options`, those that the project saved for the file's headings hold."""
    return jobs.enqueue(
        "monitoring-data",
        f"Reading {upload.name}",
        user=user,
        **project.ids,
        arguments={"upload": upload.pk, "options": options},
        back_url=reverse("data-upload", args=[project.pk]),
    )


@transaction.atomic
def save_mapping(user: User, draft: Draft, options: Mapping[str, Any]) -> Job:
    """Remember how files like this one are read, and read it so."""
    project = draft.project
    columns = columns_of(files.get_json(draft.content_sha256)["sheets"])
    answers.remember(user, project, RememberedFile(answers.TABLE, draft.upload.name, columns, options))
    return start_reading(user, project, draft.upload, options)


def prepare(project: Project, upload: Upload, options: Mapping[str, Any] | None) -> Draft:
    """The slow part. The draft is not saved yet."""
    sheets, methodology = read_sheets(upload.file()), project.monitoring_declaration
    found = survey(sheets, methodology)
    if options is None:

        def columns_under(settings: Mapping[str, Any]) -> Sequence[FileColumn]:
            read = [replace(sheet, options=read_options(dict(settings))) for sheet in sheets]
            return columns_of(survey(read, methodology))

        options = recall(answers.remembered(project, answers.TABLE), columns_under).settings
    if options:
        settings = read_options(dict(options))
        sheets = [replace(sheet, options=settings) for sheet in sheets]
        found = survey(sheets, methodology)
    rows, problems, notes = _read(sheets, project, upload.name)
    if not found:
        raise InputError(*problems)
    stored, edit = current_records(project), Edit()
    try:
        edit = merge(stored, rows, project.monitoring_declaration)
    except InputError as error:
        problems += error.problems
    has_unknown = any(column["is_unknown"] for sheet in found for column in sheet["columns"])
    content = {
        "sheets": found,
        "problems": [asdict(it) for it in problems],
        "notes": [*notes, *doubts.of_edit(project, edit, stored)],
        "preview": list(_preview(edit)),
        "replaced": len(edit.removed),
        "since": first_changed_day(edit, methodology).isoformat(),
    }
    return Draft(
        project=project,
        upload=upload,
        options=options or {},
        needs_mapping=any(it.question for it in problems) or has_unknown,
        content_sha256=files.put_json(content),
        rows_sha256="" if problems else files.put_json([row_to_dict(row) for row in rows]),
        compared_with=digest_of(stored),
    )


def _read(sheets: Sequence[Sheet], project: Project, name: str) -> tuple[list[Row], list[Problem], list[str]]:
    """The rows that could be read come back beside the problems, so that the preview shows both."""
    findings, rows = Findings(), list[Row]()
    try:
        readings, fuels = read_monitoring_sheets(sheets, name, project.monitoring_declaration, findings)
        # A row that only names a fuel must not replace what is stored.
        rows = [*readings, *(row for row in fuels if row.measures)]
        if unfilled := [row.span for row in fuels if not row.measures]:
            findings.notes.append(
                f"The fuel rows for {listed(merged(unfilled))} have no values, and were left out."
            )
        refuse_duplicates(readings, fuels, findings.problems)
    except InputError as error:
        return rows, list(error.problems), findings.notes
    findings.notes += doubts.of_rows(project, rows)
    return rows, [] if rows else [Problem(name, "The table has a header, but no values.")], findings.notes


def _preview(edit: Edit) -> Iterator[dict[str, Any]]:
    replaced: dict[tuple[str, int, int], list[Row]] = defaultdict(list)
    unshown = {id(old): old for old in (record.value() for record in edit.removed)}
    for old in unshown.values():
        for month in _months(old):
            replaced[month].append(old)
    for row in edit.added:
        near = {id(old): old for month in _months(row) for old in replaced.get(month, ())}
        before = [it for it in near.values() if it.span.overlap(row.span)][:MOST_BESIDE]
        for old in before:
            unshown.pop(id(old), None)
        texts = (described(it) if it.span == row.span else f"{it.span}: {described(it)}" for it in before)
        yield _line("Changed" if before else "New", row, "; ".join(texts))
    for old in unshown.values():
        yield _line("Removed", old, described(old)) | {"value": ""}
    yield from (_line("Same", row, "") for row in edit.same)


def _months(row: Row) -> Iterator[tuple[str, int, int]]:
    first, last = (day.year * 12 + day.month - 1 for day in (row.span.start, row.span.end))
    return ((subject(row), *divmod(month, 12)) for month in range(first, last + 1))


def _line(state: str, row: Row, before: str) -> dict[str, Any]:
    return {
        "state": state,
        "span": row.span.as_dict(),
        "subject": subject(row),
        "value": described(row),
        "before": before,
        "source": source_of(row).as_dict(),
    }


def digest_of(records: Sequence[Record]) -> str:
    """Rows never change, so the same rows mean the same data."""
    keys = sorted((type(record).__name__, record.pk) for record in records)
    return hashlib.sha256(repr(keys).encode()).hexdigest()


def confirm(user: User, project: Project, draft: Draft, reason: str) -> Edit:
    """Store what the preview showed: all of it, or none."""
    if not draft.rows_sha256:
        raise InputError.at("", "The file has problems, so nothing of it can be saved.")
    rows = [row_from_dict(stored) for stored in files.get_json(draft.rows_sha256)]
    with changing(project, user, as_seen=False) as change:
        stored = current_records(project)
        if digest_of(stored) != draft.compared_with:
            raise InputError.at("", CHANGED_SINCE)
        edit = merge(stored, rows, project.monitoring_declaration)
        store_edit(change, edit, draft.upload.name, reason)
        Draft.objects.filter(pk=draft.pk).update(is_confirmed=True)
    return edit
