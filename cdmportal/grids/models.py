from typing import Any

from django.db import models
from django.urls import reverse

from calculations.tools.grid.published import LABELS
from cdmportal.accounts.models import Organisation
from cdmportal.core.access import RestrictedQuerySet
from cdmportal.core.figures import LinkedFigure
from cdmportal.projects.models import Fleet, Project
from cdmportal.runs.services.stored import linked_json


class GridFactor(models.Model):
    """One calculation of a grid's margins. Its figures never change: other options make another."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="grid_factors")
    name = models.CharField(max_length=200)
    fleet = models.ForeignKey(Fleet, models.PROTECT, related_name="grid_factors")
    # Those that have taken its margins. Their verifiers may see it.
    projects = models.ManyToManyField(Project, related_name="+")
    # As the project file writes parameters.
    options = models.JSONField()
    summary_sha256 = models.CharField(max_length=64)
    trace_sha256 = models.CharField(max_length=64)
    is_archived = models.BooleanField(default=False)
    created = models.DateTimeField(auto_now_add=True)

    organisation_path = "organisation_id"
    project_path = "projects"
    objects = RestrictedQuerySet["GridFactor"].as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("grid", args=[self.pk])

    @property
    def explanations(self) -> str:
        return f"{self.get_absolute_url()}why/"

    def summary(self) -> dict[str, Any]:
        return linked_json(self.summary_sha256, self.explanations)

    @property
    def is_above_published(self) -> bool:
        comparison = self.summary().get("comparison")
        return bool(comparison and comparison["higher"])

    def margins(self) -> dict[str, LinkedFigure]:
        """What a project can take: ours, or the workbook's own where any of ours is too far above them."""
        summary = self.summary()
        ours = {key: summary[key] for key in LABELS}
        return ours | summary["comparison"]["margins"] if self.is_above_published else ours
