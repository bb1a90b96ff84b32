"""Find the cautions for a verifier: facts from outside a period that bear on it, such as days claimed twice."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from django.db.models import Q
from django.urls import reverse

from calculations.common.formatting import counted, day_text, listed, rounded
from calculations.common.periods import DAY, Span, merged
from cdmportal.core.audit_text import from_and_to
from cdmportal.core.models import AuditEntry
from cdmportal.monitoring.models import Reading
from cdmportal.projects.locks.models import Revision
from cdmportal.projects.models import Project
from cdmportal.registration.services import with_same_reference
from cdmportal.runs.models import Run
from cdmportal.runs.services.results import StoredResult
from cdmportal.verification.models import Review, Submission
from cdmportal.verification.services.sample import overstated_tonnes
from cdmportal.verification.sign_off_record import Caution


def cautions(project: Project, span: Span, result: StoredResult) -> list[Caution]:
    """Return the cautions for the monitoring period with these days, which is the last one of the result."""
    return [
        *_carried_forward(result),
        *_verified_elsewhere(project, result),
        *_not_issued_elsewhere(project, span, result.run),
        *_stated_as_issued_before(project, span),
        *_restated(project, span, result.run),
        *_design_rejected_or_changed(project, span, result.run),
        *_claimed_elsewhere(project, span),
        *_claimed_under_same_reference(project, span),
    ]


def cautions_of(submission: Submission) -> list[Caution]:
    """Return the cautions that were frozen when this version was signed off, or else today's."""
    review = submission.review
    if (record := review.record) and record.cautions_found and submission == review.latest:
        return list(record.cautions)
    if review.is_design:
        return list(_ended_before(review))
    return [*_ended_before(review), *cautions(review.project, review.span, StoredResult(submission.run))]


def _ended_before(review: Review) -> Iterator[Caution]:
    """Another verifier gets none of the earlier checks, so a refuted claim could be taken to it unchanged."""
    ended = review.project.reviews.filter(
        state__in=[Review.State.WITHDRAWN, Review.State.REJECTED],
        kind=review.kind,
        pk__lt=review.pk,
        start__lte=review.end,
        end__gte=review.start,
    )
    for earlier in ended.order_by("pk"):
        tonnes, verifier = overstated_tonnes(earlier.latest), earlier.names.verifier
        found = f" Its checks found the reductions overstated by {rounded(tonnes, '')} t." * (tonnes >= 1)
        if earlier.decided:
            ending = f"was rejected by {verifier} on {day_text(earlier.decided.date())}"
        elif found or earlier.verifier_id != review.verifier_id:
            ending = f"was withdrawn from {verifier}"
        else:
            continue
        yield Caution(
            f"An earlier submission for {earlier.span} {ending}.{found}", earlier.get_absolute_url()
        )


def last_verified(project: Project, span: Span) -> Review | None:
    return project.reviews.verified_periods().filter(end__lt=span.start).order_by("end").last()


def carried_tonnes(result: StoredResult) -> float:
    """Return the last period's credits less its own reductions, or 0 if rounding explains the difference."""
    period = result.summary.monitoring_periods[-1]
    tonnes = period.credits.number - max(0, period.ER.number)
    return tonnes if abs(tonnes) >= 1 else 0


def _carried_forward(result: StoredResult) -> Iterator[Caution]:
    if tonnes := carried_tonnes(result):
        side, amount = ("above", "more") if tonnes > 0 else ("below", "less")
        yield Caution(
            f"The credits are {rounded(abs(tonnes), '')} {side} this period's own reductions, because "
            f"earlier days come to {amount} than they were credited with.",
            f"{result.run.explanations}{result.summary.monitoring_periods[-1].credits.node}/",
        )


def _verified_elsewhere(project: Project, result: StoredResult) -> Iterator[Caution]:
    reviews = project.reviews.periods().order_by("pk")
    latest, details = {review.start: review for review in reviews}, []
    if opening := result.run.project_definition.opening:
        details.append(f"Before {opening.date}: {opening.ER}, and {opening.credits:,} credits")
    for earlier in result.run.project_definition.earlier_periods:
        deficit = f", and a deficit of {rounded(earlier.deficit, '')} t" if earlier.deficit else ""
        details.append(f"{earlier.span}: {counted(earlier.credits, 'credit')} issued{deficit}")
    for period in result.summary.monitoring_periods[:-1]:
        review = latest.get(period.start)
        if period.verified_credits and not (review and review.state == Review.State.VERIFIED):
            reductions, credits = rounded(period.ER.value, ""), rounded(period.verified_credits.value, "")
            ending = f" (its review here was {review.state_text.lower()})" if review else ""
            details.append(f"{period.span}: {reductions} t, and {credits} credits{ending}")
    if details:
        yield Caution(
            "The participant states these earlier credits. They were not verified in this portal, so check them "
            "against the registry.",
            reverse("registration" if project.earlier_periods else "setup", args=[project.pk]),
            tuple(details),
        )


def _not_issued_elsewhere(project: Project, span: Span, run: Run) -> Iterator[Caution]:
    """An earlier period that is left out shows nowhere, so the first verifier here must look for it."""
    if run.project_definition.registration and not last_verified(project, span):
        yield Caution(
            f"The participant states that no day from {day_text(span.start)} on has been claimed elsewhere. "
            "Check that the registry lists no period that reaches that day."
        )


def _stated_as_issued_before(project: Project, span: Span) -> Iterator[Caution]:
    """Name the days of this claim that a withdrawn or rejected submission gave as issued elsewhere."""
    ended = project.reviews.periods().filter(state__in=[Review.State.WITHDRAWN, Review.State.REJECTED])
    submissions = Submission.objects.filter(review__in=ended).select_related("run")
    stated = (submission.run.project_definition.earlier_periods for submission in submissions)
    shared = (span.overlap(Span(date.min, periods[-1].end)) for periods in stated if periods)
    if days := merged(filter(None, shared)):
        yield Caution(
            f"An earlier submission stated that {listed(days)} had been accounted for elsewhere. The earlier "
            "periods have been shortened since. Check the registry, because no day may be credited twice.",
            reverse("verification", args=[project.pk]),
        )


def _described_changes(revisions: Iterable[Revision], run: Run) -> tuple[str, ...]:
    numbers = [revision.number for revision in revisions if revision.number <= run.revision]
    entries = AuditEntry.objects.filter(project_id=run.project_id, revision__in=numbers).order_by("position")
    sentences = ((entry.summary, from_and_to(entry), entry.reason) for entry in entries)
    return tuple(". ".join(filter(None, parts)) for parts in sentences)


def _restated(project: Project, span: Span, run: Run) -> Iterator[Caution]:
    if earlier := last_verified(project, span):
        revisions = project.revisions.filter(number__gt=earlier.latest.run.revision, since__lte=earlier.end)
        if changes := _described_changes(revisions, run):
            text = f"Days through {day_text(earlier.end)} have been restated since they were verified."
            yield Caution(text, f"{reverse('verification', args=[project.pk])}#restatements", changes)


def _design_rejected_or_changed(project: Project, span: Span, run: Run) -> Iterator[Caution]:
    decided = project.reviews.exclude(kind=Review.Kind.MONITORING).filter(decided__isnull=False)
    of_these_days = decided.filter(start__lte=span.end, end__gte=span.start).order_by("decided")
    for review in {review.start: review for review in of_these_days}.values():
        if review.state == Review.State.REJECTED:
            yield Caution(f"The design for {review.span} was rejected.", review.get_absolute_url())
        elif changes := _described_changes(review.design_changes(), run):
            text = f"The design for {review.span} has been changed since it was validated."
            yield Caution(text, review.get_absolute_url(), changes)


def double_claims(project: Project, span: Span) -> list[Review]:
    """Return other projects' claims for some of these days that have the very same output on them."""
    overlapping = Q(start__lte=span.end, end__gte=span.start)
    readings = Reading.objects.current().filter(overlapping, symbol=project.declaration.output)
    fields = ("number", "unit", "start", "end")
    own = set(readings.filter(project=project).values_list(*fields))
    alike = readings.filter(number__in={number for number, *_ in own if number}).values("project")
    claims = Review.objects.periods().filter(overlapping, state__in=[*Review.OPEN, Review.State.VERIFIED])
    doubles = []
    for review in claims.filter(project__in=alike).exclude(project=project).select_related("project"):
        theirs = readings.filter(project=review.project_id, start__lte=review.end, end__gte=review.start)
        if (values := set(theirs.values_list(*fields))) <= own and any(number for number, *_ in values):
            doubles.append(review)
    return doubles


def _claimed_elsewhere(project: Project, span: Span) -> Iterator[Caution]:
    if claims := double_claims(project, span):
        # The project is not named, because whoever reads this may have no right to see it.
        yield Caution(
            f"Another project in this portal has {counted(len(claims), 'claim')} with the very same output: "
            f"{listed(str(claim.span) for claim in claims)}. Is it the same plant?"
        )


@dataclass(frozen=True)
class SameReferenceClaim:
    """Days that another project with the same reference number has claimed, or states as issued."""

    project: Project
    days: Span
    # A verifier has signed it off here. Otherwise it rests on that project's word.
    is_verified: bool


def same_reference_claims(project: Project, span: Span) -> Iterator[SameReferenceClaim]:
    for other in with_same_reference(project):
        reviews = other.reviews.periods().filter(state__in=[*Review.OPEN, Review.State.VERIFIED])
        claims = [(review.span, review.state == Review.State.VERIFIED) for review in reviews]
        claims += [(period.span, False) for period in other.monitoring_periods.exclude(verified_credits=None)]
        claims += [(Span(date.min, other.joined_on - DAY), False)] if other.joined_on else []
        for days, is_verified in claims:
            if shared := days.overlap(span):
                yield SameReferenceClaim(other, shared, is_verified)


def _claimed_under_same_reference(project: Project, span: Span) -> Iterator[Caution]:
    if days := merged(claim.days for claim in same_reference_claims(project, span)):
        yield Caution(
            f"Another project in this portal has the same reference number, and has claimed {listed(days)} or "
            "states it as issued. Check the registry, because no day may be credited twice."
        )
