"""A project from a zip: read and stored outside the database first, then saved in one transaction."""

import json
from dataclasses import replace
from typing import Any

from calculations import project as values
from calculations.readers.folder import ZipFolder
from calculations.readers.project_file import project_from, read_document
from calculations.readers.sheets import File
from cdmportal.accounts.models import Organisation, User
from cdmportal.core import files
from cdmportal.monitoring.services import add_rows
from cdmportal.projects import services
from cdmportal.projects.models import CreditingPeriod, Project


class _KeepingFolder(ZipFolder):
    """Stores each file that is read, so that explanations can lead to its cells."""

    def __init__(self, file: File) -> None:
        super().__init__(file)
        self.kept: dict[str, str] = {}

    def file(self, path: str) -> File:
        file = super().file(path)
        self.kept[file.name] = files.put(file.data)
        return replace(file, id=self.kept[file.name])


class Import:
    def __init__(self, file: File) -> None:
        self._name, self._folder = file.name, _KeepingFolder(file)
        self._document = read_document(self._folder)
        self.read = project_from(self._document, self._folder)

    def save(self, user: User, organisation: Organisation) -> Project:
        """Call this inside a transaction."""
        read, kept = self.read, self._folder.kept
        uploads = {
            name: services.keep_upload(user, organisation.pk, name, sha256) for name, sha256 in kept.items()
        }
        crediting = [
            CreditingPeriod(
                start=period.span.start,
                end=period.span.end,
                parameters=json.loads(json.dumps(written.get("parameters", {}), default=str)),
                fleet=services.keep_fleet(uploads[period.fleet.name], period.fleet) if period.fleet else None,
            )
            for period, written in zip(
                read.crediting_periods, self._document["crediting_periods"], strict=True
            )
        ]
        monitoring = [
            (period.span, int(period.verified_credits.number) if period.verified_credits else None)
            for period in read.monitoring_periods
        ]
        project = services.create_project(
            user, organisation, self._fields(), crediting, monitoring, f"Imported {self._name}"
        )
        for stored, period in zip(crediting, read.crediting_periods, strict=True):
            for exclusion in period.exclusions:
                services.exclude_plant(user, project, stored.pk, exclusion.plant, exclusion.reason)
        add_rows(user, project, [*read.readings, *read.fuels], self._name)
        return project

    def _fields(self) -> dict[str, Any]:
        read = self.read
        same = ("name", "methodology", "version", "country", "start_date", "timezone")
        return {
            **{key: getattr(read, key) for key in same},
            "year_starts": self._document.get("year_starts", ""),
            "absent": list(read.absent),
            "opening": _opening(read.opening),
        }


def _opening(opening: values.Opening | None) -> dict[str, Any]:
    if not opening:
        return {}
    return {"date": opening.day.isoformat(), "ER": str(opening.ER), "credits": int(opening.credits.number)}
