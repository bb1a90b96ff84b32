"""The sample of a submission's values, and what a verifier did with them."""

from functools import cached_property

import msgspec
from django.db import models

from cdmportal.accounts.models import User
from cdmportal.core import files
from cdmportal.core.models import Job
from cdmportal.verification.manifests import AnalysisResults
from cdmportal.verification.models.reviews import Submission


class Analysis(models.Model):
    """The ranking of a submission's inputs and the sample of its values, which a job works out."""

    submission = models.OneToOneField(Submission, models.PROTECT, related_name="analysis")
    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    sha256 = models.CharField(max_length=64, blank=True)

    class Meta:
        verbose_name_plural = "analyses"

    def __str__(self) -> str:
        return f"Analysis of {self.submission}"

    @cached_property
    def results(self) -> AnalysisResults | None:
        return msgspec.convert(files.get_json(self.sha256), AnalysisResults) if self.sha256 else None


class SampleCheck(models.Model):
    """A sampled value that a verifier has checked against its evidence."""

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="sample_checks")
    key = models.CharField(max_length=500)
    agrees = models.BooleanField()
    user = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        db_table = "verification_tick"
        constraints = [models.UniqueConstraint(fields=["submission", "key"], name="one_tick_for_a_value")]

    def __str__(self) -> str:
        return self.key


class WhatIf(models.Model):
    """The figures that another value would have given. It changes nothing."""

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="what_ifs")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    what = models.CharField(max_length=500)
    submitted = models.CharField(max_length=200)
    tried = models.CharField(max_length=200)
    reductions = models.FloatField(null=True)
    credits = models.PositiveBigIntegerField(null=True)
    errors = models.TextField(blank=True)

    class Meta:
        db_table = "verification_trial"

    def __str__(self) -> str:
        return f"{self.what}: {self.tried}"
