"""A review, the verifier that is appointed to it, and the versions that are submitted to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

from django.db import models
from django.urls import reverse
from django.utils import timezone

from calculations.verification.package import MANIFEST
from cdmportal.accounts.models import Organisation, User
from cdmportal.core.access import Action, RestrictedQuerySet
from cdmportal.core.models import AppendOnly, AppendOnlyQuerySet
from cdmportal.projects.locks.models import Lock, Revision
from cdmportal.projects.locks.services import reaches_design
from cdmportal.projects.models import DateRangeModel, Project
from cdmportal.runs.models import Run
from cdmportal.verification.manifests import Manifest, StoredValue, load_manifest
from cdmportal.verification.models.findings import Finding


@dataclass(frozen=True)
class ActionItem:
    """Something for the participant to do or to fix, with the page for it."""

    text: str
    url: str = ""
    # The dashboard gives a project the state of its first item, and styles each item by its level.
    state: str = ""
    level: str = "todo"
    # What a user must be allowed to do in order to take this step.
    action: Action = Action.CHANGE


class Appointment(models.Model):
    """The verifier (DOE) whose members may see and review a project. `core.access` reads this."""

    project = models.OneToOneField(Project, models.CASCADE, related_name="appointment")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="appointments")

    def __str__(self) -> str:
        return str(self.organisation)


class ReviewQuerySet(RestrictedQuerySet["Review"]):
    def open(self) -> Self:
        return self.filter(state__in=Review.OPEN)

    def periods(self) -> Self:
        return self.filter(kind=Review.Kind.MONITORING)

    def open_periods(self) -> Self:
        return self.periods().open()

    def rejected_periods(self) -> Self:
        return self.periods().filter(state=Review.State.REJECTED)

    def verified_periods(self) -> Self:
        return self.periods().filter(state=Review.State.VERIFIED)


class Review(DateRangeModel):
    """The verification of one monitoring period, or the validation of one crediting period's design."""

    class Kind(models.TextChoices):
        MONITORING = "monitoring", "Verification"
        DESIGN = "design", "Validation of the design"
        RENEWAL = "renewal", "Validation of the renewal"

    class State(models.TextChoices):
        SUBMITTED = "submitted", "Submitted"
        CORRECTING = "correcting", "Being corrected"
        TECHNICAL = "technical", "In technical review"
        VERIFIED = "verified", "Verified"
        REJECTED = "rejected", "Rejected"
        WITHDRAWN = "withdrawn", "Withdrawn"

    OPEN = (State.SUBMITTED, State.CORRECTING, State.TECHNICAL)

    project = models.ForeignKey(Project, models.PROTECT, related_name="reviews")
    verifier = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=12, choices=Kind)
    state = models.CharField(max_length=12, choices=State, default=State.SUBMITTED)
    lock = models.OneToOneField(Lock, models.SET_NULL, null=True, related_name="review")
    changed = models.DateTimeField(auto_now=True)

    # The first verifier proposes verified or rejected. The second one's sign-off makes that the state.
    proposal = models.CharField(max_length=12, blank=True)
    statement = models.TextField(blank=True)
    proposed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    reviewed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    review_note = models.TextField(blank=True)
    decided = models.DateTimeField(null=True)

    organisation_path = "project__organisation_id"
    objects = ReviewQuerySet.as_manager()

    class Meta(DateRangeModel.Meta):
        constraints = [
            models.UniqueConstraint(
                fields=["project", "kind", "start"],
                # A design that has changed can be validated again.
                condition=~models.Q(state__in=["rejected", "withdrawn"])
                & (models.Q(kind="monitoring") | ~models.Q(state="verified")),
                name="a_period_is_verified_once",
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {self.span}"

    def get_absolute_url(self) -> str:
        return reverse("review", args=[self.project_id, self.pk])

    @property
    def is_open(self) -> bool:
        return self.state in self.OPEN

    @property
    def is_design(self) -> bool:
        return self.kind != self.Kind.MONITORING

    @property
    def success_word(self) -> str:
        return "validated" if self.is_design else "verified"

    @property
    def state_text(self) -> str:
        is_verified = self.state == self.State.VERIFIED
        return self.success_word.capitalize() if is_verified else self.get_state_display()

    @property
    def tone(self) -> str:
        """The tone of its state's badge."""
        tones = {"verified": "good", "rejected": "error", "correcting": "warning", "withdrawn": ""}
        return tones.get(self.state, "info")

    @property
    def latest(self) -> "Submission":
        return list(self.submissions.all())[-1]

    @property
    def waits_for(self) -> str:
        if not self.is_open:
            return ""
        if self.state == self.State.TECHNICAL:
            return f"A second verifier, after {self.proposed_by}"
        return "The participant" if self.waits_for_participant else "The verifier"

    @property
    def waits_for_participant(self) -> bool:
        # A new version answers a finding as a reply does.
        is_unanswered = any(
            finding.state == "Open"
            and finding.kind != "FAR"
            and finding.last_comment.created > self.latest.created
            for finding in self.findings.all()
        )
        return is_unanswered or self.state == self.State.CORRECTING

    def design_changes(self) -> list[Revision]:
        """Return the changes to the design since its latest version was frozen."""
        run = self.latest.run
        first_day = run.project_definition.crediting_periods[0].start
        later = Revision.objects.filter(project=self.project_id, number__gt=run.revision)
        return [row for row in later if reaches_design(row.since, row.of_design, self.span, first_day)]

    def findings_in_view(self) -> "models.QuerySet[Finding]":
        """Return its own findings and those that earlier reviews left open, since withdrawing closes nothing."""
        left_open = models.Q(review_id__lt=self.pk) & (models.Q(closed=None) | models.Q(closed_in=self))
        left_open &= models.Q(kind=Finding.Kind.FAR) | models.Q(review__kind=self.kind)
        return Finding.objects.filter(models.Q(review=self) | left_open, review__project=self.project_id)

    def blocking_findings(self) -> "models.QuerySet[Finding]":
        return self.findings_in_view().filter(closed=None).exclude(kind=Finding.Kind.FAR)


class Submission(AppendOnly):
    """One version of what is under review. Its hash is that of its manifest, which names every file by its own."""

    review = models.ForeignKey(Review, models.PROTECT, related_name="submissions")
    version = models.PositiveIntegerField()
    run = models.ForeignKey(Run, models.PROTECT, related_name="submissions")
    sha256 = models.CharField(max_length=64)
    # These are the monitoring period's. A design has neither.
    reductions = models.FloatField(null=True)
    credits = models.PositiveBigIntegerField(null=True)
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    created = models.DateTimeField(default=timezone.now)

    organisation_path = "review__project__organisation_id"
    objects = AppendOnlyQuerySet["Submission"].as_manager()

    class Meta:
        ordering = ["version"]
        constraints = [models.UniqueConstraint(fields=["review", "version"], name="versions_are_unique")]

    def __str__(self) -> str:
        return f"Version {self.version}"

    @cached_property
    def manifest(self) -> Manifest:
        return load_manifest(self.sha256)

    @property
    def frozen_files(self) -> dict[str, str]:
        """The SHA-256 of each file and of the manifest itself, by path."""
        return {**self.manifest.files, MANIFEST: self.sha256}

    @property
    def material_tonnes(self) -> float:
        """An error that moves the reductions by more than this is material."""
        return results.materiality * abs(self.reductions or 0) if (results := self.analysis.results) else 0

    @property
    def values_to_try(self) -> list[StoredValue]:
        results = None if self.review.is_design else self.analysis.results
        return [value for value in results.values if value.can_be_tried] if results else []
