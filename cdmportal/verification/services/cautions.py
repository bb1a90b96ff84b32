"""What bears on a claim from outside its own period, and so shows in none of the period's figures."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from django.urls import reverse

from calculations.common.formatting import counted, day_text, listed, rounded
from calculations.common.periods import Span
from cdmportal.core.audit_text import from_and_to
from cdmportal.core.models import AuditEntry
from cdmportal.monitoring.models import Reading
from cdmportal.projects.locks.models import Revision
from cdmportal.projects.models import Project
from cdmportal.runs.services.stored import StoredResult
from cdmportal.verification.models import Review


@dataclass(frozen=True)
class Caution:
    text: str
    url: str = ""
    details: tuple[str, ...] = ()


def cautions(project: Project, span: Span, result: StoredResult) -> list[Caution]:
    """For the monitoring period with these days, as this run has it."""
    finders: tuple[Callable[[Project, Span, StoredResult], Iterator[Caution]], ...] = (
        _carried,
        _settled_elsewhere,
        _restated,
        _design,
        _claimed_elsewhere,
    )
    return [it for find in finders for it in find(project, span, result)]


def last_verified(project: Project, span: Span) -> Review | None:
    return project.reviews.verified_periods().filter(end__lt=span.start).order_by("end").last()


def carried(result: StoredResult) -> float:
    """The last period's credits less its own reductions. Up to a tonne of that is rounding."""
    period = result.summary["monitoring_periods"][-1]
    return period["credits"].value - max(0, period["ER"].value)


def _carried(project: Project, span: Span, result: StoredResult) -> Iterator[Caution]:
    if abs(tonnes := carried(result)) >= 1:
        words = ("above", "more") if tonnes > 0 else ("below", "less")
        yield Caution(
            f"The credits are {rounded(abs(tonnes), '')} {words[0]} this period's own reductions, because "
            f"earlier days come to {words[1]} than they were credited with.",
            result.summary["monitoring_periods"][-1]["credits"].url,
        )


def _settled_elsewhere(project: Project, span: Span, result: StoredResult) -> Iterator[Caution]:
    reviews = {
        review.start: review for review in project.reviews.filter(kind=Review.Kind.MONITORING).order_by("pk")
    }
    details = []
    if opening := result.run.project_definition.opening:
        details.append(f"Before {opening.date}: {opening.ER}, and {opening.credits:,} credits")
    for period in result.summary["monitoring_periods"][:-1]:
        days = Span.from_dict(period)
        review = reviews.get(days.start)
        if "verified_credits" in period and not (review and review.state == Review.State.VERIFIED):
            figures = (rounded(period[key].value, "") for key in ("ER", "verified_credits"))
            ending = f" (its review here was {review.state_text.lower()})" if review else ""
            details.append("{}: {} t, and {} credits{}".format(days, *figures, ending))
    if details:
        yield Caution(
            "The participant states these earlier credits. They were not verified in this portal, so hold them "
            "against the registry.",
            reverse("setup", args=[project.pk]),
            tuple(details),
        )


def _changes(project: Project, revisions: Iterable[Revision], result: StoredResult) -> tuple[str, ...]:
    numbers = [revision.number for revision in revisions if revision.number <= result.run.revision]
    entries = AuditEntry.objects.filter(project_id=project.pk, revision__in=numbers).order_by("position")
    return tuple(
        ". ".join(filter(None, (entry.summary, from_and_to(entry), entry.reason))) for entry in entries
    )


def _restated(project: Project, span: Span, result: StoredResult) -> Iterator[Caution]:
    if earlier := last_verified(project, span):
        revisions = project.revisions.filter(number__gt=earlier.latest.run.revision, since__lte=earlier.end)
        if changes := _changes(project, revisions, result):
            yield Caution(
                f"Days through {day_text(earlier.end)} have been restated since they were verified.",
                f"{reverse('verification', args=[project.pk])}#restatements",
                changes,
            )


def _design(project: Project, span: Span, result: StoredResult) -> Iterator[Caution]:
    decided = project.reviews.exclude(kind=Review.Kind.MONITORING).filter(decided__isnull=False)
    of_these_days = decided.filter(start__lte=span.end, end__gte=span.start).order_by("decided")
    for review in {it.start: it for it in of_these_days}.values():
        if review.state == Review.State.REJECTED:
            yield Caution(f"The design for {review.span} was rejected.", review.get_absolute_url())
        elif changes := _changes(project, review.design_changes(), result):
            text = f"The design for {review.span} has been changed since it was validated."
            yield Caution(text, review.get_absolute_url(), changes)


def twins(project: Project, span: Span) -> list[Review]:
    """Other projects' claims for some of these days, with the very same output on them."""
    symbol = project.declaration.output
    readings = Reading.objects.current().filter(symbol=symbol, start__lte=span.end, end__gte=span.start)
    fields = ("start", "end", "number", "unit")
    own = set(readings.filter(project=project).values_list(*fields))
    claims = Review.objects.filter(
        kind=Review.Kind.MONITORING,
        state__in=[*Review.OPEN, Review.State.VERIFIED],
        start__lte=span.end,
        end__gte=span.start,
        project__in=readings.filter(number__in={it[2] for it in own if it[2]}).values("project"),
    )
    found = []
    for review in claims.exclude(project=project).select_related("project"):
        theirs = readings.filter(project=review.project_id, start__lte=review.end, end__gte=review.start)
        if (values := set(theirs.values_list(*fields))) <= own and any(value[2] for value in values):
            found.append(review)
    return found


def _claimed_elsewhere(project: Project, span: Span, result: StoredResult) -> Iterator[Caution]:
    if found := twins(project, span):
        # Not by name: whoever reads this may have no right to see that project.
        yield Caution(
            f"Another project in this portal has {counted(len(found), 'claim')} with the very same output: "
            f"{listed(str(it.span) for it in found)}. Is it the same plant?"
        )
