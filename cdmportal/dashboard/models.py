from django.db import models

from cdmportal.core.access import RestrictedQuerySet
from cdmportal.projects.models import Project


class Standing(models.Model):
    """A project's line on the dashboard, so that the database can sort, filter and page. See `standings`."""

    # Without a constraint, writing this row never waits for a change to the project.
    project = models.OneToOneField(
        Project, models.CASCADE, primary_key=True, db_constraint=False, related_name="standing"
    )
    # What it was made from. It is stale once any of these differs.
    trail_length = models.PositiveIntegerField()
    open_runs = models.PositiveIntegerField()
    epoch = models.CharField(max_length=100)
    # Random, and new at each writing.
    stamp = models.BigIntegerField()

    # The project's, so that an index can give the first rows of each list.
    name = models.CharField(max_length=200)
    is_demo = models.BooleanField()
    state = models.CharField(max_length=40)
    # Lower is more urgent. None if it needs nothing.
    urgency = models.PositiveSmallIntegerField(null=True)
    # Whether its figures may be added to a total. If not, it has none here.
    counts = models.BooleanField()
    ER = models.FloatField(null=True)
    credits = models.FloatField(null=True)
    # Such as {"year2021": 1000.0}.
    by_year = models.JSONField()
    first_due = models.DateField(null=True)
    due_count = models.PositiveIntegerField()
    # The figures with their links, the needs and what falls due.
    shown = models.JSONField()

    organisation_path = "project__organisation_id"
    objects = RestrictedQuerySet["Standing"].as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["name", "project"]),
            models.Index(fields=["urgency", "name", "project"]),
            models.Index(fields=["first_due", "project"]),
        ]

    def __str__(self) -> str:
        return self.state
