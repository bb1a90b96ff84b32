from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from cdmportal.core.access import RestrictedQuerySet


class Job(models.Model):
    """Work for a worker. This row is the job; the broker's message only says that it is there."""

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    kind = models.CharField(max_length=40)
    title = models.CharField(max_length=300)
    arguments = models.JSONField(default=dict)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    # Plain numbers, because this app comes before those of organisations and projects.
    organisation_id = models.BigIntegerField()
    project_id = models.BigIntegerField(null=True)

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    # Counts the claims. Only the worker that holds the latest may publish.
    attempt = models.PositiveIntegerField(default=0)
    progress = models.FloatField(default=0)
    step = models.CharField(max_length=200, blank=True)
    created = models.DateTimeField(default=timezone.now)
    heartbeat = models.DateTimeField(null=True)
    finished = models.DateTimeField(null=True)

    # What to tell the user, and where to send them: on success, and to mend a failure.
    outcome = models.TextField(blank=True)
    notes = models.JSONField(default=list)
    next_url = models.CharField(max_length=300, blank=True)
    problems = models.JSONField(default=list)
    back_url = models.CharField(max_length=300)

    organisation_path = "organisation_id"
    objects = RestrictedQuerySet["Job"].as_manager()

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.status in OPEN

    @property
    def error(self) -> str | None:
        lines = (": ".join(filter(None, (it["place"], it["cause"]))) for it in self.problems)
        return "\n".join(lines) or None


OPEN = (Job.Status.QUEUED, Job.Status.RUNNING)


class AuditEntry(models.Model):
    """Who changed what, and why. Written in the transaction of the change."""

    time = models.DateTimeField(default=timezone.now)
    # Empty for a change made from the command line.
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    organisation_id = models.BigIntegerField(null=True)
    project_id = models.BigIntegerField(null=True)
    # The project's revision that this change made; empty if it cannot move a result.
    revision = models.PositiveIntegerField(null=True)
    summary = models.TextField()
    reason = models.TextField(blank=True)
    before = models.JSONField(null=True)
    after = models.JSONField(null=True)

    organisation_path = "organisation_id"
    objects = RestrictedQuerySet["AuditEntry"].as_manager()

    class Meta:
        indexes = [models.Index(fields=["project_id", "revision"])]
        verbose_name_plural = "audit entries"

    def __str__(self) -> str:
        return self.summary
