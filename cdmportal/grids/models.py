from django.db import models
from django.urls import reverse

from cdmportal.accounts.models import Organisation
from cdmportal.core.access import RestrictedQuerySet
from cdmportal.grids.summary import GridSummary, load_grid_summary
from cdmportal.projects.models import Fleet, Project


class GridFactor(models.Model):
    """One calculation of a grid's margins. Its figures never change: other options make another."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="grid_factors")
    name = models.CharField(max_length=200)
    fleet = models.ForeignKey(Fleet, models.PROTECT, related_name="grid_factors")
    # These projects have taken its margins. Their verifiers may see it.
    projects = models.ManyToManyField(Project, related_name="+")
    # These are written as the project file writes parameters.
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

    @property
    def summary(self) -> GridSummary:
        return load_grid_summary(self.summary_sha256, self.explanations)
