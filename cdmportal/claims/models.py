from functools import cached_property

import msgspec
from django.db import models
from django.urls import reverse
from django.utils import timezone

from calculations.common.problems import Problem
from calculations.engine.summary import Period, Summary
from calculations.verification.claims.values import Bridge, Statement
from cdmportal.accounts.models import Organisation, User
from cdmportal.core import files
from cdmportal.core.access import RestrictedQuerySet
from cdmportal.core.models import Job
from cdmportal.monitoring.services.uploads.drafts import UploadRequest
from cdmportal.monitoring.services.uploads.preview import Preview
from cdmportal.projects.models import DateRangeModel, Project
from cdmportal.runs.models import Run
from cdmportal.verification.models import Submission


class Claim(DateRangeModel):
    """Somebody's own figures for one period, and how they compare with a run. Nothing else reads a claim."""

    class Status(models.TextChoices):
        COMPARING = "comparing", "Being compared"
        UNFINISHED = "unfinished", "Not compared"
        COMPARED = "compared", "Compared"

    project = models.ForeignKey(Project, models.CASCADE, related_name="claims")
    # This key keeps the run from being pruned.
    run = models.ForeignKey(Run, models.CASCADE, related_name="+")
    # A verifier compares with a submission. A participant's claim has none.
    submission = models.ForeignKey(Submission, models.CASCADE, null=True, related_name="+")
    # Only this side sees the claim, and its files are this organisation's uploads.
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    created = models.DateTimeField(default=timezone.now)

    name = models.CharField(max_length=600)
    # These are the JSON of an `UploadRequest` and of a `Statement`.
    stored_request = models.JSONField()
    stored_statement = models.JSONField()

    # Only the latest job may store its outcome, which is the fields below.
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    preview_sha256 = models.CharField(max_length=64, blank=True)
    bridge_sha256 = models.CharField(max_length=64, blank=True)
    unexplained = models.FloatField(null=True)
    # These kept the files from being opened, or the claim from being calculated.
    stored_problems = models.JSONField(default=list)

    organisation_path = "project__organisation_id"
    objects = RestrictedQuerySet["Claim"].as_manager()

    def __str__(self) -> str:
        return f"Claim for {self.span}"

    def get_absolute_url(self) -> str:
        return self.url("claim")

    def url(self, name: str) -> str:
        """Return the address of one of its pages. A verifier's are below the review."""
        if self.submission:
            return reverse(f"review-{name}", args=[self.project_id, self.submission.review_id, self.pk])
        return reverse(name, args=[self.project_id, self.pk])

    @property
    def compared_with(self) -> str:
        return str(self.submission or self.run)

    @property
    def request(self) -> UploadRequest:
        return msgspec.convert(self.stored_request, UploadRequest)

    @property
    def statement(self) -> Statement:
        return msgspec.convert(self.stored_statement, Statement)

    def period_in(self, summary: Summary) -> Period:
        return next(period for period in summary.claimed_periods if period.span == self.span)

    @cached_property
    def preview(self) -> Preview | None:
        return Preview.load(self.preview_sha256) if self.preview_sha256 else None

    @cached_property
    def bridge(self) -> Bridge | None:
        return msgspec.convert(files.get_json(self.bridge_sha256), Bridge) if self.bridge_sha256 else None

    @property
    def status(self) -> Status:
        if self.bridge_sha256:
            return self.Status.COMPARED
        return self.Status.COMPARING if self.job and self.job.is_open else self.Status.UNFINISHED

    @property
    def problems(self) -> list[Problem]:
        """All that keeps the claim from being compared."""
        of_files = self.preview.problems if self.preview else ()
        of_job = self.job.problem_list if self.job else ()
        return [*of_job, *msgspec.convert(self.stored_problems, list[Problem]), *of_files]
