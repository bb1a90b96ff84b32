"""A verifier's findings (CAR, CL and FAR), and the comments on them."""

from django.db import models
from django.urls import reverse
from django.utils import timezone

from cdmportal.accounts.models import User
from cdmportal.core.access import RestrictedQuerySet
from cdmportal.core.models import AppendOnly, AppendOnlyQuerySet
from cdmportal.projects.models import Upload


class Finding(models.Model):
    class Kind(models.TextChoices):
        CAR = "CAR", "Corrective action request (CAR): something is wrong"
        CL = "CL", "Clarification request (CL): something is unclear"
        FAR = "FAR", "Forward action request (FAR): for the next verification"

    review = models.ForeignKey("verification.Review", models.PROTECT, related_name="findings")
    kind = models.CharField(max_length=3, choices=Kind)
    # Each kind is numbered through the whole project.
    number = models.PositiveIntegerField()
    title = models.CharField(max_length=200)
    # These name a value, a plant or a file, and its page. Both are empty for the submission as a whole.
    about = models.CharField(max_length=700, blank=True)
    about_url = models.TextField(blank=True)
    closed = models.DateTimeField(null=True)
    closed_in = models.ForeignKey("verification.Review", models.PROTECT, null=True, related_name="+")

    organisation_path = "review__project__organisation_id"
    objects = RestrictedQuerySet["Finding"].as_manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.kind} {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("finding", args=[self.review.project_id, self.pk])

    @property
    def state(self) -> str:
        if self.closed:
            return "Closed"
        return "Answered" if self.is_answered else "Open"

    @property
    def is_answered(self) -> bool:
        return not (self.closed or self.last_comment.by_verifier)

    @property
    def tone(self) -> str:
        """The tone of its state's badge."""
        return {"Closed": "good", "Open": "warning", "Answered": "info"}[self.state]

    @property
    def last_comment(self) -> "Comment":
        return list(self.comments.all())[-1]


class Comment(AppendOnly):
    finding = models.ForeignKey(Finding, models.PROTECT, related_name="comments")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    by_verifier = models.BooleanField()
    # This is raised, closed or reopened, if the comment did that to the finding.
    act = models.CharField(max_length=10, blank=True)
    text = models.TextField()
    attachments = models.ManyToManyField(Upload, related_name="+")
    created = models.DateTimeField(default=timezone.now)

    organisation_path = "finding__review__project__organisation_id"
    objects = AppendOnlyQuerySet["Comment"].as_manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.text

    @property
    def author(self) -> str:
        """The author's name. The sign-off of the finding's review freezes it for the comments made by then."""
        review = self.finding.review
        return (
            review.names.of(self.user)
            if review.decided and self.created <= review.decided
            else str(self.user)
        )
