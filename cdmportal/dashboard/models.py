from dataclasses import dataclass
from datetime import date
from functools import cached_property

import msgspec
from django.db import models

from cdmportal.core.access import RestrictedQuerySet
from cdmportal.core.figures import LinkedFigure
from cdmportal.projects.models import Project
from cdmportal.verification.models import ActionItem


@dataclass(frozen=True)
class SummaryDetails:
    """What the dashboard shows of a project, but neither sorts nor filters by."""

    through: date | None
    # The keys are the names of the dashboard's columns.
    figures: dict[str, LinkedFigure]
    needs: list[ActionItem]
    # Each has a day, what falls due on it, and the address of its page.
    due: list[tuple[date, str, str]]


class ProjectSummary(models.Model):
    """A project's line on the dashboard. It is stored so that the database can sort, filter and page."""

    # Without a constraint, writing this row never waits for a change to the project.
    project = models.OneToOneField(
        Project, models.CASCADE, primary_key=True, db_constraint=False, related_name="summary"
    )
    # The row is stale once any of these three differs from what `services.summaries` finds now.
    trail_length = models.PositiveIntegerField()
    open_runs = models.PositiveIntegerField()
    epoch = models.CharField(max_length=100)

    # These two are copied from the project, so that an index can give the first rows of each list.
    name = models.CharField(max_length=200)
    is_demo = models.BooleanField()
    state = models.CharField(max_length=40)
    # Lower is more urgent. A project that needs nothing has no urgency.
    urgency = models.PositiveSmallIntegerField(null=True)
    # A project whose figures may not be added to a total has none here.
    is_counted = models.BooleanField()
    ER = models.FloatField(null=True)
    credits = models.FloatField(null=True)
    # These are the reductions by calendar year, such as {"year2021": 1000.0}.
    by_year = models.JSONField()
    first_due = models.DateField(null=True)
    due_count = models.PositiveIntegerField()
    stored_details = models.JSONField()

    organisation_path = "project__organisation_id"
    objects = RestrictedQuerySet["ProjectSummary"].as_manager()

    class Meta:
        db_table = "dashboard_standing"
        verbose_name_plural = "project summaries"
        indexes = [
            models.Index(fields=["name", "project"]),
            models.Index(fields=["urgency", "name", "project"]),
            models.Index(fields=["first_due", "project"]),
        ]

    def __str__(self) -> str:
        return self.state

    @cached_property
    def details(self) -> SummaryDetails:
        return msgspec.convert(self.stored_details, SummaryDetails)
