"""A project as a zip in the project file format, out and in."""

import copy
import io
import re
import zipfile
from datetime import date
from typing import Any

import tomli_w
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.urls import reverse

from calculations.rendering.tables import fuels_csv, readings_csv
from cdmportal.accounts.models import Organisation, User
from cdmportal.core import files, jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.monitoring.models import FuelRecord, Reading
from cdmportal.projects.changes import locked
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services import receive
from cdmportal.runs.services import definition_now


def export_zip(user: User, project: Project) -> bytes:
    with transaction.atomic():
        project = locked(project.pk, user, Action.VIEW)
        document = copy.deepcopy(definition_now(project))
    members: dict[str, bytes] = {}
    if readings := [it.value() for it in Reading.objects.filter(project=project).at(project.revision)]:
        members["readings.csv"] = readings_csv(readings)
    if fuels := [it.value() for it in FuelRecord.objects.filter(project=project).at(project.revision)]:
        members["fuels.csv"] = fuels_csv(fuels)
    document["files"] = {name.removesuffix(".csv"): name for name in members}
    for period in document["crediting_periods"]:
        if "fleet" in period:
            period["fleet"] = _add_fleet(members, Upload.objects.get(pk=period["fleet"]))
    _restore_dates(document)

    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in {"project.toml": tomli_w.dumps(document).encode(), **members}.items():
            archive.writestr(name, data)
    return output.getvalue()


def _add_fleet(members: dict[str, bytes], upload: Upload) -> str:
    """The fleet goes out as it came in, under a name that every system can unpack."""
    data = files.get(upload.sha256)
    name = re.sub(r"[^\w.-]+", "-", upload.name.replace("\\", "/").rpartition("/")[2])[-100:].strip(".")
    if members.get(path := f"fleets/{name}", data) != data or name in ("", "project.toml"):
        path = f"fleets/{upload.sha256[:8]}-{name}"
    members[path] = data
    return path


def _restore_dates(document: dict[str, Any]) -> None:
    """JSON keeps dates as text; TOML has its own."""
    periods = [*document["crediting_periods"], *document.get("monitoring_periods", ())]
    for table in (document, document.get("opening", {}), *periods):
        for key in table.keys() & {"start_date", "date", "start", "end"}:
            table[key] = date.fromisoformat(table[key])


def start_import(user: User, organisation: Organisation, file: UploadedFile) -> Job:
    upload = receive(user, organisation.pk, file)
    return jobs.enqueue(
        "import",
        f"Importing {upload.name}",
        user=user,
        organisation_id=organisation.pk,
        arguments={"upload": upload.pk},
        back_url=reverse("project-import"),
    )
