from django.conf import settings
from django.db import models
from django.utils import timezone

from calculations.common.periods import Span


class Lock(models.Model):
    """A lock on all data through a monitoring period's end or, with `is_design`, on a crediting period's design."""

    project = models.ForeignKey("projects.Project", models.CASCADE, related_name="locks")
    start = models.DateField()
    end = models.DateField()
    is_design = models.BooleanField(default=False)
    # Whether it is signed off. Until then it is under review, and not even a restatement lifts it.
    is_final = models.BooleanField(default=False)
    credits = models.PositiveBigIntegerField(null=True)

    class Meta:
        ordering = ["is_final", "-end"]

    def __str__(self) -> str:
        span = Span(self.start, self.end)
        return f"The design for {span}" if self.is_design else f"The period {span}"


class Restatement(models.Model):
    """While one is open, what has been signed off can be corrected."""

    project = models.ForeignKey("projects.Project", models.CASCADE, related_name="restatements")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    reason = models.TextField()
    created = models.DateTimeField(default=timezone.now)
    is_open = models.BooleanField(default=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.reason


class Revision(models.Model):
    """How far back one change reaches. A run that stops before that day stays up to date."""

    project = models.ForeignKey("projects.Project", models.CASCADE, related_name="revisions")
    number = models.PositiveIntegerField()
    since = models.DateField()
    of_design = models.BooleanField()
    # Set if it corrected something that had been signed off.
    restatement = models.ForeignKey(Restatement, models.PROTECT, null=True, related_name="revisions")

    class Meta:
        indexes = [models.Index(fields=["project", "number"])]

    def __str__(self) -> str:
        return f"Revision {self.number}"
