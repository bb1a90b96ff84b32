"""Plans and changes a project's monitoring periods, and keeps them within its crediting periods."""

from collections.abc import Iterable, Sequence
from datetime import date

from django.utils import timezone

from calculations.common.formatting import counted, day_text, listed
from calculations.common.periods import Span, cut, months_later
from calculations.common.problems import InputError, Problem
from calculations.inputs.calendar_rules import calendar_problems
from calculations.readers.project.definition import (
    MOST_CREDITING_PERIODS,
    MOST_MONITORING_PERIODS,
    as_month_and_day,
)
from cdmportal.accounts.models import User
from cdmportal.projects.models import MonitoringPeriod, Project
from cdmportal.projects.services.changes import changing

# A monitoring period with its verified credits, if it has any.
PeriodPlan = tuple[Span, int | None]


def regular_periods(span: Span, months: int) -> list[PeriodPlan]:
    """Cut days into periods that end with a month, as monitoring data do. So the first may be shorter."""
    first = span.start.replace(day=1)
    starts = (months_later(first, later) for later in range(0, span.days // 28 + 2, months))
    return [(piece, None) for piece in cut(span, starts)]


def regular_periods_from(first_day: date, crediting: Iterable[Span], months: int) -> list[PeriodPlan]:
    """Cut the crediting time from a day on into periods of so many months."""
    rest = filter(
        None, (span.overlap(Span(first_day, span.end)) for span in crediting if span.end >= first_day)
    )
    return [plan for span in rest for plan in regular_periods(span, months)]


def check_calendar(project: Project) -> None:
    crediting = [period.span for period in project.crediting_periods.all()]
    monitoring = [period.span for period in project.monitoring_periods.all()]
    first = crediting[0].start
    year_starts = as_month_and_day(project.year_starts) if project.year_starts else (first.month, first.day)
    issued = [period.span for period in project.issued_periods]
    found = list(
        calendar_problems(project.start_date, year_starts, crediting, monitoring, project.opening_day, issued)
    )
    if len(crediting) > MOST_CREDITING_PERIODS or len(monitoring) > MOST_MONITORING_PERIODS:
        limits = f"{MOST_CREDITING_PERIODS} crediting and {MOST_MONITORING_PERIODS:,} monitoring periods"
        found.append(("", f"A project can have at most {limits}."))
    if found:
        raise InputError(*(Problem(*problem) for problem in found))


def with_effects(summary: str, effects: str) -> str:
    """Join a summary and its effects without a last full stop, because pages put it inside their sentences."""
    return f"{summary}. {effects.removesuffix('.')}" if effects else summary


def fit_monitoring_periods(project: Project) -> str:
    """Make monitoring start on the project's first day and end by its last. Return what changed, in sentences."""
    first_day, last_day = project.first_day, max(period.end for period in project.crediting_periods.all())
    periods = list(project.monitoring_periods.all())
    for period in periods:
        if period.verified_credits is not None and (period.end < first_day or period.end > last_day):
            cause = (
                f"The monitoring period {period} has verified credits, so crediting must go on covering it."
            )
            raise InputError.at("", cause)
    outside = [period for period in periods if period.end < first_day or period.start > last_day]
    effects = []
    if outside:
        project.monitoring_periods.filter(pk__in=[period.pk for period in outside]).delete()
        effects.append(
            f"{counted(len(outside), 'monitoring period')} lay outside crediting, and "
            f"{'was' if len(outside) == 1 else 'were'} removed: {listed(outside)}."
        )
    for index, period in enumerate(period for period in periods if period not in outside):
        span = Span(period.start if index else first_day, min(period.end, last_day))
        if span != period.span:
            effects.append(f"The monitoring period {period} is now {span}.")
            period.start, period.end = span.start, span.end
            period.save(update_fields=["start", "end"])
    return " ".join(effects)


def store_monitoring_periods(project: Project, plans: Sequence[PeriodPlan]) -> None:
    """Replace the monitoring periods. Those that keep their start keep their row."""
    ids = {period.start: period.pk for period in project.monitoring_periods.all()}
    project.monitoring_periods.exclude(start__in=[span.start for span, _ in plans]).delete()
    rows = [
        MonitoringPeriod(
            pk=ids.get(span.start), project=project, start=span.start, end=span.end, verified_credits=credits
        )
        for span, credits in plans
    ]
    existing = [row for row in rows if row.pk]
    MonitoringPeriod.objects.bulk_create(
        existing, update_conflicts=True, unique_fields=["id"], update_fields=["end", "verified_credits"]
    )
    MonitoringPeriod.objects.bulk_create([row for row in rows if not row.pk])


def _why_not_verified_elsewhere(project: Project, span: Span, has_reviews: bool) -> str:
    """Return why no verified credits can be typed for these days, or an empty text if they can."""
    if span.end > timezone.localdate():
        return f"{span} is not over, so it cannot have been verified."
    if not has_reviews:
        return ""
    days = {"start__lte": span.end, "end__gte": span.start}
    if review := project.reviews.open_periods().filter(**days).first():
        return f"{review.span} is under review, so only its sign-off can give it verified credits."
    is_verified_since = project.reviews.verified_periods().filter(**days).exists()
    if not is_verified_since and (review := project.reviews.rejected_periods().filter(**days).first()):
        return f"{review.span} was rejected, so it has no verified credits. Correct it, and submit it anew."
    return ""


def set_monitoring_periods(user: User, project: Project, plans: Sequence[PeriodPlan]) -> None:
    with changing(project, user) as change:
        old = [(period.span, period.verified_credits) for period in project.monitoring_periods.all()]
        if old == list(plans):
            return
        has_reviews = project.reviews.exists()
        verified = {span.end: span for span, credits in old if credits is not None}
        for number, (span, credits) in enumerate(plans, start=1):
            is_typed = credits is not None and (span, credits) not in old
            if is_typed and (cause := _why_not_verified_elsewhere(project, span, has_reviews)):
                raise InputError.at(f"monitoring period {number}", cause)
            if credits is not None and verified.get(span.end, span) != span:
                cause = f"That would move the start of a verified period to {day_text(span.start)}."
                raise InputError.at(f"monitoring period {number}", cause)
        store_monitoring_periods(project, plans)
        check_calendar(change.project)
        before, after = (
            {str(span): f"{n} verified credits" if n is not None else "a period" for span, n in side}
            for side in (old, plans)
        )
        change.record(
            f"Set {counted(len(plans), 'monitoring period')}",
            since=min(span.start for span, _ in set(old) ^ set(plans)),
            before=before,
            after=after,
        )
