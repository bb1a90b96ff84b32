"""What the lists of reviews show: open findings, rejections, and what waits for one verifier."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Exists, OuterRef, QuerySet

from calculations.common.formatting import counted
from cdmportal.accounts.models import User
from cdmportal.core.access import Action
from cdmportal.verification.models import Finding, Review


def load_open_findings(reviews: Iterable[Review]) -> list[Review]:
    """Fill in each review's `open_findings`, with a fixed number of queries. The rule is `findings_in_view`'s."""
    reviews = list(reviews)
    findings = Finding.objects.filter(
        closed=None, review__project__in={review.project_id for review in reviews}
    )
    by_project = defaultdict(list)
    for finding in findings.select_related("review").prefetch_related("comments"):
        by_project[finding.review.project_id].append(finding)
    for review in reviews:
        review.open_findings = [
            finding
            for finding in by_project[review.project_id]
            if finding.review_id <= review.pk
            and (finding.kind == Finding.Kind.FAR or finding.review.kind == review.kind)
        ]
    return reviews


def standing_rejections(reviews: QuerySet[Review]) -> QuerySet[Review]:
    """Return the rejected ones among these reviews whose days have not been submitted anew."""
    anew = Review.objects.exclude(state=Review.State.WITHDRAWN).filter(
        project=OuterRef("project"),
        kind=OuterRef("kind"),
        pk__gt=OuterRef("pk"),
        start__lte=OuterRef("end"),
        end__gte=OuterRef("start"),
    )
    return reviews.filter(~Exists(anew), state=Review.State.REJECTED)


@dataclass(frozen=True)
class Waiting:
    review: Review
    step: str
    since: datetime


class VerifierQueue:
    def __init__(self, user: User, open_reviews: Sequence[Review]) -> None:
        """The `open_reviews` are all that the user may see, with their submissions and open findings."""
        self._user, self.open = user, open_reviews
        own = set(Review.objects.restrict(user, Action.REVIEW).open().values_list("pk", flat=True))
        self.reviews = [review for review in open_reviews if review.pk in own]
        # The one that has waited longest comes first.
        self.waiting = sorted(filter(None, map(self._waiting, self.reviews)), key=lambda item: item.since)

    @property
    def with_participants(self) -> int:
        return sum(review.waits_for_participant for review in self.reviews)

    @property
    def credits(self) -> int:
        return sum(review.latest.credits or 0 for review in self.reviews)

    def _waiting(self, review: Review) -> Waiting | None:
        if review.state == Review.State.TECHNICAL:
            step = f"Technical review of {review.proposed_by}'s opinion"
            return Waiting(review, step, review.changed) if review.proposed_by != self._user else None
        if review.waits_for_participant:
            return None
        answered = [finding.last_comment.created for finding in review.open_findings if finding.is_answered]
        latest = review.latest
        step = (
            f"Read the answers to {counted(len(answered), 'finding')}"
            if answered
            else f"Review {str(latest).lower()}"
        )
        return Waiting(review, step, max([latest.created, *answered]))

    def answered_findings(self) -> list[Finding]:
        """Return the findings in which the participant has the last word, also those left by earlier reviews."""
        found = Finding.objects.restrict(self._user, Action.REVIEW).filter(closed=None)
        findings = found.select_related("review__project").prefetch_related("comments")
        answered = (finding for finding in findings if finding.is_answered)
        return sorted(answered, key=lambda finding: finding.last_comment.created)
