"""A registered project's entry in the registry, and the periods that were issued before it came here."""

from collections.abc import Mapping, Sequence
from datetime import date

import msgspec
from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from calculations.common.formatting import counted, day_text, exact
from calculations.common.periods import DAY, Span
from calculations.common.problems import BadValue, InputError, Problems
from calculations.inputs.registration import Registration, reference_key
from calculations.readers.project.registration import MOST_EARLIER_PERIODS, as_deficit
from calculations.readers.project.settings import EarlierPeriodDefinition
from cdmportal.accounts.models import Organisation, User
from cdmportal.projects.models import CreditingPeriod, Project
from cdmportal.projects.services import setup
from cdmportal.projects.services.changes import changing
from cdmportal.projects.services.crediting_periods import check_registered_values
from cdmportal.projects.services.monitoring_periods import (
    PeriodPlan,
    check_calendar,
    fit_monitoring_periods,
    regular_periods_from,
    set_monitoring_periods,
    with_effects,
)
from cdmportal.projects.services.parameter_text import NOWHERE


def registration_fields(
    registration: Registration | None, periods: Sequence[EarlierPeriodDefinition] = ()
) -> dict[str, object]:
    """Return the fields in which a project keeps its registration and its earlier periods."""
    entry = msgspec.json.decode(msgspec.json.encode(registration)) if registration else {}
    return {
        "registration": {key: value for key, value in entry.items() if value},
        "reference_key": reference_key(registration.reference) if registration else "",
        "earlier_periods": msgspec.to_builtins(list(periods)),
    }


def with_same_reference(project: Project) -> QuerySet[Project]:
    """Return the other projects with this one's reference number, whoever they belong to."""
    others = Project.objects.exclude(pk=project.pk).filter(reference_key=project.reference_key)
    return others if project.reference_key else others.none()


def _refuse_second_entry(project: Project) -> None:
    others = with_same_reference(project).filter(organisation=project.organisation_id, is_archived=False)
    if other := others.first():
        cause = (
            f"Your project “{other}” has this reference number already. Go on with that one, or archive it."
        )
        raise InputError.at("reference", cause)


def _refuse_impossible(registration: Registration | None, periods: Sequence[EarlierPeriodDefinition]) -> None:
    # A day's grace allows for the time zones ahead of the server's.
    today = timezone.localdate()
    if registration and registration.date > today + DAY:
        raise InputError.at("date", f"{day_text(registration.date)} has not come yet.")
    if periods and not registration:
        raise InputError.at("", "Only a registered project has earlier periods.")
    if len(periods) > MOST_EARLIER_PERIODS:
        raise InputError.at("", f"A project can have at most {MOST_EARLIER_PERIODS:,} earlier periods.")
    problems = Problems()
    for number, period in enumerate(periods, start=1):
        with problems.at(f"earlier period {number}"):
            as_deficit(period.deficit or 0, NOWHERE)
            if period.end > today:
                raise BadValue(f"{period.span} is not over, so it cannot have been issued.")
    problems.raise_any()


@transaction.atomic
def create_registered_project(
    user: User,
    organisation: Organisation,
    fields: Mapping[str, object],
    crediting: Sequence[CreditingPeriod],
    monitoring: Sequence[PeriodPlan],
) -> Project:
    """Create a project whose `fields` include those of `registration_fields`."""
    project = setup.reserve_project(user, organisation, fields)
    _refuse_impossible(project.registry_entry, project.issued_periods)
    _refuse_second_entry(project)
    setup.publish_project(user, project, crediting, monitoring, "Brought in the registered project")
    return project


def set_registration(user: User, project: Project, registration: Registration | None) -> None:
    """Add, change or remove the registration. What has been submitted keeps the details that it had."""
    with changing(project, user) as change:
        current = change.project
        if (old := current.registry_entry) == registration:
            return
        _refuse_impossible(registration, current.issued_periods)
        old_key, fields = current.reference_key, registration_fields(registration, current.issued_periods)
        for name, value in fields.items():
            setattr(current, name, value)
        locked_until = current.locks.filter(is_design=False).aggregate(last=Max("end"))["last"]
        if current.reference_key != old_key:
            if old_key and locked_until:
                cause = (
                    "A period has been submitted under this reference number, so the number cannot change."
                )
                raise InputError.at("reference", cause)
            _refuse_second_entry(current)
        for period in current.crediting_periods.all():
            check_registered_values(current, period)
        current.save(update_fields=list(fields))
        change.record(
            f"{'Removed' if not registration else 'Changed' if old else 'Added'} the registration",
            since=locked_until + DAY if locked_until else current.crediting_periods.all()[0].start,
            before=dict(old.facts()) if old else {},
            after=dict(registration.facts()) if registration else {},
        )


def _described(periods: Sequence[EarlierPeriodDefinition]) -> dict[str, str]:
    return {
        str(period.span): counted(period.credits, "credit")
        + (f", and a deficit of {exact(period.deficit)} t" if period.deficit else "")
        for period in periods
    }


def _refuse_moved_start(project: Project, old_day: date) -> None:
    """Keep the first day of monitoring where a move could have a day credited twice."""
    # After a withdrawal or a rejection they may be shortened, and the next verifier gets a caution.
    reviews = project.reviews.periods()
    if project.first_day < old_day and reviews.verified_periods().exists():
        cause = (
            f"Monitoring has been verified from {day_text(old_day)}, so no day before it can be claimed here."
        )
        raise InputError.at("", f"{cause} The earlier periods must go on reaching that day.")
    if project.first_day < old_day and reviews.open().exists():
        cause = f"A submission states that the days before {day_text(old_day)} were accounted for elsewhere."
        raise InputError.at("", f"{cause} If that is a mistake, withdraw it under Verification first.")
    settled = project.monitoring_periods.exclude(verified_credits=None).first()
    if (
        settled
        and project.first_day != old_day
        and (settled.start == old_day or settled.start < project.first_day)
    ):
        cause = f"The monitoring period {settled} has verified credits, so its first day cannot move."
        raise InputError.at("", cause)


def plan_monitoring(user: User, project: Project, months: int, first_end: date | None) -> None:
    """Fill the rest of crediting with periods of so many months, after a first one that may have its own end."""
    first_day, crediting = project.first_day, [period.span for period in project.crediting_periods.all()]
    if first_end and not first_day <= first_end <= crediting[-1].end:
        cause = f"Choose a day from {day_text(first_day)} to {day_text(crediting[-1].end)}."
        raise InputError.at("first_end", cause)
    first: list[PeriodPlan] = [(Span(first_day, first_end), None)] if first_end else []
    rest = regular_periods_from(first_end + DAY if first_end else first_day, crediting, months)
    set_monitoring_periods(user, project, [*first, *rest])


def set_earlier_periods(user: User, project: Project, periods: Sequence[EarlierPeriodDefinition]) -> str:
    """Replace the earlier periods, and return what became of the monitoring periods."""
    with changing(project, user) as change:
        current = change.project
        if (old := current.issued_periods) == list(periods):
            return ""
        _refuse_impossible(current.registry_entry, periods)
        old_day, crediting = current.first_day, [period.span for period in current.crediting_periods.all()]
        current.earlier_periods = project.earlier_periods = msgspec.to_builtins(list(periods))
        current.save(update_fields=["earlier_periods"])
        _refuse_moved_start(current, old_day)
        effects = fit_monitoring_periods(current)
        check_calendar(current)
        summary = with_effects(f"Set {counted(len(periods), 'earlier period')}", effects)
        change.record(summary, since=crediting[0].start, before=_described(old), after=_described(periods))
    return effects
