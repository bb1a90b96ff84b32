"""The sample of a submission's values, and what a verifier did with them."""

from functools import cached_property

import msgspec
from django.db import models

from calculations.common.units import Measure
from calculations.verification.audit_values import TRIED
from calculations.verification.misstatement import KnownMisstatement
from cdmportal.accounts.models import User
from cdmportal.core.models import Job
from cdmportal.verification.manifests import AnalysisResults, Verdict, load_analysis
from cdmportal.verification.models.reviews import Submission


class Analysis(models.Model):
    """The ranking of a submission's inputs and the sample of its values, which a job works out."""

    submission = models.OneToOneField(Submission, models.PROTECT, related_name="analysis")
    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    sha256 = models.CharField(max_length=64, blank=True)
    # These are the keys of the values that a verifier has added to the sample.
    added = models.JSONField(default=list)
    # This is the job for the values found as they are now. Its result is empty until it is done.
    misstatement_job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    misstatement = models.JSONField(null=True)

    class Meta:
        verbose_name_plural = "analyses"

    def __str__(self) -> str:
        return f"Analysis of {self.submission}"

    @cached_property
    def results(self) -> AnalysisResults | None:
        return load_analysis(self.sha256) if self.sha256 else None

    @property
    def known_misstatement(self) -> KnownMisstatement | None:
        return msgspec.convert(self.misstatement, KnownMisstatement) if self.misstatement else None


def found_text(number: float | None, unit: str) -> str:
    return "" if number is None else Measure(number, unit, TRIED).grouped


class SampleCheck(models.Model):
    """A sampled value that a verifier has checked against its evidence."""

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="sample_checks")
    key = models.CharField(max_length=500)
    agrees = models.BooleanField()
    has_evidence = models.BooleanField(default=True)
    # This is the value that the evidence gives, where it differs. Without a unit, it has the submitted one.
    found_number = models.FloatField(null=True)
    found_unit = models.CharField(max_length=100, blank=True)
    note = models.CharField(max_length=300, blank=True)
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    # A check that was carried over has the version on which it was made.
    made_on = models.ForeignKey(Submission, models.PROTECT, null=True, related_name="+")

    class Meta:
        db_table = "verification_tick"
        constraints = [models.UniqueConstraint(fields=["submission", "key"], name="one_tick_for_a_value")]

    def __str__(self) -> str:
        return self.key

    @property
    def verdict(self) -> Verdict:
        return Verdict.of(agrees=self.agrees, has_evidence=self.has_evidence)

    @property
    def found(self) -> str:
        return found_text(self.found_number, self.found_unit)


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
