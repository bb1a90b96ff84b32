"""Exporting a project as a zip in the project file format, and starting an import."""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Mapping, Sequence
from datetime import date
from typing import IO, Any

import msgspec
import tomli_w
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.urls import reverse
from django.utils.text import slugify

from calculations.readers.project.narratives import NARRATIVES_KEY, NarrativeContent
from calculations.readers.project.quality import QUALITY_KEYS
from calculations.readers.settings.remembered import REMEMBERED_KEY
from calculations.rendering.tables import fuels_csv, readings_csv
from cdmportal.accounts.models import Organisation, User
from cdmportal.core import files, jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.monitoring.models import SeriesFile
from cdmportal.monitoring.services.loading import StoredRows, rows_at
from cdmportal.monitoring.services.uploads import answers
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services.changes import lock_project
from cdmportal.projects.services.uploads import are_large, store_upload
from cdmportal.runs.models import Run
from cdmportal.runs.services.runs import definition_now


def project_files(
    user: User,
    project: Project,
    run: Run | None = None,
    rows: StoredRows | None = None,
    narratives: Sequence[NarrativeContent] = (),
) -> dict[str, str]:
    """Store the project file, and return each path with its SHA-256. Fleets and series go out as they came in.

    With a run, the settings and data are those that it calculated. The evidence is always today's.
    A caller that has loaded the run's rows passes them in. A run has only the `narratives` that come with it.
    """
    with transaction.atomic():
        project = lock_project(project.pk, user, Action.VIEW)
        document: dict[str, Any] = (run.project_definition if run else definition_now(project)).as_json()
    revision = run.revision if run else project.revision
    tables: dict[str, bytes] = {}
    rows = rows or rows_at(project.pk, revision)
    if rows.readings:
        tables["readings.csv"] = readings_csv(rows.readings)
    for name, is_analysis in (("fuels.csv", False), ("analyses.csv", True)):
        if fuels := [row for row in rows.fuels if row.is_analysis == is_analysis]:
            tables[name] = fuels_csv(fuels)
    document["files"] = {name.removesuffix(".csv"): name for name in tables}
    uploads: dict[str, str] = {}
    read: dict[str, object] = {}
    for period in document["crediting_periods"]:
        for table in (period, period.get("assessment", {}).get("practice", {})):
            if "fleet" in table:
                table["fleet"] = _table_path(Upload.objects.get(pk=table["fleet"]), "fleets", uploads, read)
    # A file that feeds several streams goes out once.
    series_paths: dict[int, str] = {}
    for file in (
        SeriesFile.objects.filter(project=project).at(revision).select_related("upload").order_by("pk")
    ):
        if file.upload_id not in series_paths:
            series_paths[file.upload_id] = _table_path(file.upload, file.stream, uploads, read)
        document["files"].setdefault(file.stream, []).append(series_paths[file.upload_id])
    if any(read.values()):
        document["read"] = {path: options for path, options in read.items() if options}
    if evidence := [(item, item.as_table()) for item in project.evidence.current().select_related("upload")]:
        document["evidence"] = [
            {"file": _path_for(item.upload, "evidence", uploads), **more} for item, more in evidence
        ]
    # A run's files are frozen with a submission, and these answers change none of its figures.
    if not run and (remembered := answers.for_export(project)):
        document[REMEMBERED_KEY] = remembered
    contents = (
        narratives if run else [narrative.content for narrative in project.narratives.order_by("start")]
    )
    if written_down := _narrative_files(contents, uploads):
        document[NARRATIVES_KEY] = list(written_down)
    _restore_dates(document)

    written = {"project.toml": _toml(document), **tables, **written_down}
    return {**{name: files.put(data) for name, data in written.items()}, **uploads}


def _narrative_files(contents: Sequence[NarrativeContent], taken: dict[str, str]) -> dict[str, bytes]:
    """Return a file for each narrative that is not blank, and add the paths of its pictures to `taken`."""
    written = {}
    for content in contents:
        if content.texts or content.parameters or content.number:
            paths = {name: f"pictures/{name}" for name in content.pictures}
            taken.update({paths[name]: sha256 for name, sha256 in content.pictures.items()})
            table = msgspec.to_builtins(
                msgspec.structs.replace(content, pictures=paths), builtin_types=[date]
            )
            written[f"narratives/{content.start}.toml"] = tomli_w.dumps(
                table, multiline_strings=True
            ).encode()
    return written


def zip_name(project: Project) -> str:
    return f"{slugify(project.name, allow_unicode=True)[:80] or 'project'}.zip"


def export_zip(user: User, project: Project) -> IO[bytes]:
    return zipped(project_files(user, project))


def zipped(paths: Mapping[str, str]) -> IO[bytes]:
    """Return a temporary zip of stored files, open at its start."""
    output = tempfile.TemporaryFile()  # noqa: SIM115 (the caller closes it)
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, sha256 in paths.items():
            with (
                files.stream(sha256) as stored,
                archive.open(name, "w", force_zip64=files.size(sha256) > 2**30) as member,
            ):
                shutil.copyfileobj(stored, member)
    output.seek(0)
    return output


def _toml(document: dict[str, object]) -> bytes:
    """Write the document. The long tables of default factors come last, with a row on each line."""
    factors = {"factors": document["factors"]}
    rest = {key: value for key, value in document.items() if key != "factors"}
    return f"{tomli_w.dumps(rest)}\n{tomli_w.dumps(factors, multiline_strings=True)}".encode()


def _path_for(upload: Upload, folder: str, taken: dict[str, str]) -> str:
    """Return a path that every system can unpack and that no other file has, and add it to `taken`."""
    name = re.sub(r"[^\w.-]+", "-", upload.name.replace("\\", "/").rpartition("/")[2])[-100:].strip(".")
    path = f"{folder}/{name}"
    # Windows and macOS take names that differ only in case for one.
    folded = path.casefold()
    is_taken = any(sha256 != upload.sha256 and other.casefold() == folded for other, sha256 in taken.items())
    if is_taken or name in ("", "project.toml"):
        path = f"{folder}/{upload.sha256[:8]}-{name}"
    taken[path] = upload.sha256
    return path


def _table_path(upload: Upload, folder: str, taken: dict[str, str], read: dict[str, object]) -> str:
    """Return the path of a fleet or a series, and add its options to `read`. Read in two ways, it goes out twice."""
    path = _path_for(upload, folder, taken)
    if read.get(path, upload.options) != upload.options:
        path = _path_for(upload, f"{folder}/{upload.pk}", taken)
    read[path] = upload.options
    return path


def _restore_dates(document: dict[str, Any]) -> None:
    """Turn dates from text, as JSON keeps them, into TOML's own."""
    keys = ("crediting_periods", "monitoring_periods", "earlier_periods", *QUALITY_KEYS)
    periods = [table for key in keys for table in document.get(key, ())]
    periods += [table for meter in document.get("meters", ()) for table in meter.get("calibrations", ())]
    for table in (document, document.get("opening", {}), document.get("registration", {}), *periods):
        for key in table.keys() & {"start_date", "date", "start", "end"}:
            table[key] = date.fromisoformat(table[key])


def start_import(user: User, organisation: Organisation, file: UploadedFile) -> Job:
    upload = store_upload(user, organisation.pk, file)
    return jobs.enqueue(
        "import",
        f"Importing {upload.name}",
        user=user,
        is_long=are_large([upload]),
        organisation_id=organisation.pk,
        arguments={"upload": upload.pk},
        back_url=reverse("project-import"),
    )
