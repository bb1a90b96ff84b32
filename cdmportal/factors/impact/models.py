from dataclasses import dataclass

import msgspec
from django.db import models

from cdmportal.core.models import Job
from cdmportal.factors.models import FactorVersion


@dataclass(frozen=True)
class Effect:
    """What the draft would move in one project, in t CO2e. A figure is None if it cannot be calculated."""

    id: int
    revision: int
    project: str
    organisation: str
    # The reductions with the published factors.
    now: float | None = None
    # The change on days that are still open, and the difference in periods that are locked or verified.
    open: float | None = None
    frozen: float | None = None
    note: str = ""

    @property
    def size(self) -> float:
        return abs(self.open or 0) + abs(self.frozen or 0)


class Preview(models.Model):
    """Every project, calculated with the published factors and with one state of the draft."""

    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    base = models.ForeignKey(FactorVersion, models.PROTECT, related_name="+")
    table = models.TextField()
    # The `effects`, as JSON.
    rows = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Preview against {self.base}"

    @property
    def effects(self) -> list[Effect]:
        return msgspec.convert(self.rows, list[Effect])
