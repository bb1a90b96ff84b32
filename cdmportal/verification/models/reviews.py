"""A review, the verifier that is appointed to it, and the versions that are submitted to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import msgspec
from django.db import models
from django.urls import reverse
from django.utils import timezone

from calculations.verification.package import MANIFEST
from cdmportal.accounts.models import Organisation, User
from cdmportal.core.access import Action, Member, RestrictedQuerySet, Role
from cdmportal.core.models import AppendOnly, AppendOnlyQuerySet
from cdmportal.projects.locks.models import Lock, Revision
from cdmportal.projects.locks.services import reaches_design
from cdmportal.projects.models import DateRangeModel, Project
from cdmportal.runs.models import Run
from cdmportal.verification.manifests import Manifest, StoredValue, load_manifest
from cdmportal.verification.models.findings import Finding
from cdmportal.verification.sign_off_record import Names, SignOffRecord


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

    def signed_off_for(self, user: Member) -> Self:
        """Return those that the user's organisations signed off. A verifier keeps these when it is replaced."""
        verifying = [key for key, role in user.roles.items() if role == Role.VERIFIER and user.is_active]
        return self.filter(verifier__in=verifying, decided__isnull=False)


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
    # This is the sign-off's note. Before sign-off it is that of the last sending back, which is internal.
    review_note = models.TextField(blank=True)
    decided = models.DateTimeField(null=True)
    # Sign-off stores a `SignOffRecord` here.
    frozen = models.JSONField(null=True)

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
    def record(self) -> SignOffRecord | None:
        return msgspec.convert(self.frozen, SignOffRecord, str_keys=True) if self.frozen else None

    @property
    def names(self) -> Names:
        """The names as they were at sign-off, or else as they are today."""
        if record := self.record:
            return record.names
        return Names(
            project=self.project.name,
            participant=str(self.project.organisation),
            verifier=str(self.verifier),
            proposed_by=str(self.proposed_by or ""),
            reviewed_by=str(self.reviewed_by or ""),
        )

    def shows_internal_notes_to(self, user: Member) -> bool:
        is_own_verifier = user.roles.get(self.verifier_id) == Role.VERIFIER
        return is_own_verifier and self.project.organisation_id not in user.roles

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
            for finding in self.open_findings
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

    @cached_property
    def open_findings(self) -> list[Finding]:
        """The open findings among those in view. A list fills this in for all its rows with `load_open_findings`."""
        return list(self.findings_in_view().filter(closed=None).prefetch_related("comments"))

    def blocking_findings(self) -> "models.QuerySet[Finding]":
        return self.findings_in_view().filter(closed=None).exclude(kind=Finding.Kind.FAR)


class SendBack(AppendOnly):
    """The note with which a second verifier sent a proposal back. Only the review's own verifiers may read it."""

    review = models.ForeignKey(Review, models.PROTECT, related_name="send_backs")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    note = models.TextField()
    created = models.DateTimeField(default=timezone.now)

    organisation_path = "review__verifier_id"
    objects = AppendOnlyQuerySet["SendBack"].as_manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.note

    @property
    def author(self) -> str:
        return self.review.names.of(self.user)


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

    @property
    def author(self) -> str:
        return self.review.names.of(self.user)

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
