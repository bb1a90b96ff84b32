from django.db import models

from cdmportal.core.models import Job
from cdmportal.factors.models import FactorVersion


class Preview(models.Model):
    """Every project, calculated with the published factors and with one state of the draft."""

    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    base = models.ForeignKey(FactorVersion, models.PROTECT, related_name="+")
    table = models.TextField()
    # A dictionary for each project; see `measuring.effect_on`.
    rows = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Preview against {self.base}"
