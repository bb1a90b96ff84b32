from django.db import models

from cdmportal.factors.models import FactorVersion
from cdmportal.projects.models import CreditingPeriod, Project


class ProjectPin(models.Model):
    """An imported project keeps the factors that it came with. Any other follows the site's newest."""

    project = models.OneToOneField(Project, models.CASCADE, related_name="factors_pin")
    version = models.ForeignKey(FactorVersion, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.project}: {self.version}"


class PeriodPin(models.Model):
    """The version for what is fixed for a crediting period: a benchmark, or historical values."""

    period = models.OneToOneField(CreditingPeriod, models.CASCADE, related_name="factors_pin")
    version = models.ForeignKey(FactorVersion, models.PROTECT, related_name="+")
    # It rests only on an imported file, so a participant may lift it.
    is_imported = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"{self.period}: {self.version}"
