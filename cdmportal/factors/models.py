import hashlib

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from calculations.defaults import Factors
from calculations.readers.project.factors import read_factors_text
from cdmportal.core.models import AppendOnly, AppendOnlyQuerySet


def digest(table: str) -> str:
    return hashlib.sha256(table.encode()).hexdigest()


class FactorVersion(AppendOnly):
    """A whole set of default factors: published by an admin, or brought in by an imported project."""

    # What runs and project files call it. For a published version, that is its number.
    name = models.CharField(max_length=40, unique=True)
    number = models.PositiveIntegerField(null=True, unique=True)
    # As `calculations.readers.factors` writes it.
    table = models.TextField()
    sha256 = models.CharField(max_length=64, db_index=True)
    reason = models.TextField(blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created = models.DateTimeField(default=timezone.now)

    objects = AppendOnlyQuerySet["FactorVersion"].as_manager()

    def __str__(self) -> str:
        return f"version {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("factor-version", args=[self.number])

    @property
    def factors(self) -> Factors:
        return read_factors_text(self.name, self.table)


class Draft(models.Model):
    """The next version, while admins work on it. There is one at most, and no run uses it."""

    table = models.TextField()

    def __str__(self) -> str:
        return "The draft of the default factors"

    @property
    def sha256(self) -> str:
        return digest(self.table)

    @property
    def factors(self) -> Factors:
        return read_factors_text("draft", self.table)
