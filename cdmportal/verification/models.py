from django.db import models

from cdmportal.accounts.models import Organisation
from cdmportal.projects.models import Project


class Appointment(models.Model):
    """The organisation whose verifiers may see and review a project. `core.access` reads this."""

    project = models.OneToOneField(Project, models.CASCADE, related_name="appointment")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="appointments")

    def __str__(self) -> str:
        return str(self.organisation)
