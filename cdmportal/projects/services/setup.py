"""Changes to a project's set-up."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from calculations.common.formatting import counted, day_text, listed
from calculations.common.periods import Span
from calculations.common.problems import InputError, Problem
from calculations.common.sources import Source
from calculations.inputs import project as values
from calculations.inputs.calendar_rules import calendar_problems
from calculations.inputs.parameters import Dated, with_source
from calculations.inputs.project import folded_name
from calculations.methodologies.acm0013.benchmark import cut_off, usual_year
from calculations.readers.project.definition import (
    MOST_CREDITING_PERIODS,
    MOST_MONITORING_PERIODS,
    as_month_and_day,
)
from calculations.readers.settings.options import laid_over
from cdmportal.accounts.models import Organisation, User
from cdmportal.core import files, jobs
from cdmportal.core.access import Action
from cdmportal.core.models import AuditHead, Job
from cdmportal.projects.models import CreditingPeriod, Exclusion, Fleet, MonitoringPeriod, Project, Upload
from cdmportal.projects.services.changes import Change, changing, refuse_if_archived

# A monitoring period with its verified credits, if it has any.
PeriodPlan = tuple[Span, int | None]


def _check_calendar(project: Project) -> None:
    crediting = [period.span for period in project.crediting_periods.all()]
    monitoring = [period.span for period in project.monitoring_periods.all()]
    first = crediting[0].start
    year_starts = as_month_and_day(project.year_starts) if project.year_starts else (first.month, first.day)
    found = list(
        calendar_problems(project.start_date, year_starts, crediting, monitoring, project.opening_day)
    )
    if len(crediting) > MOST_CREDITING_PERIODS or len(monitoring) > MOST_MONITORING_PERIODS:
        limits = f"{MOST_CREDITING_PERIODS} crediting and {MOST_MONITORING_PERIODS:,} monitoring periods"
        found.append(("", f"A project can have at most {limits}."))
    if found:
        raise InputError(*(Problem(*each) for each in found))


@transaction.atomic
def create_project(
    user: User,
    organisation: Organisation,
    fields: Mapping[str, Any],
    crediting: Sequence[CreditingPeriod],
    monitoring: Sequence[PeriodPlan],
    summary: str = "Created the project",
) -> Project:
    organisation = Organisation.objects.get_for(user, Action.CHANGE, pk=organisation.pk)
    project = Project.objects.create(organisation=organisation, **fields)
    # A restored database may hand out a deleted project's id again, and that project's audit chain still has it.
    while AuditHead.objects.filter(chain=project.pk).exists():
        project.discard()
        project = Project.objects.create(organisation=organisation, **fields)
    with changing(project, user) as change:
        project.crediting_periods.add(*crediting, bulk=False)
        _store_monitoring_periods(project, monitoring)
        _check_calendar(project)
        change.record(summary)
    return project


def update_project(user: User, project: Project, fields: Mapping[str, Any]) -> str:
    """Returns what became of the monitoring periods, as `_fit_monitoring_periods` does."""
    with changing(project, user, restores="is_archived" in fields) as change:
        current = change.project
        changed = {key: value for key, value in fields.items() if getattr(current, key) != value}
        if not changed:
            return ""
        if "is_archived" not in changed:
            refuse_if_archived(current)
        before = {key: str(getattr(current, key)) for key in changed}
        for key, value in changed.items():
            setattr(current, key, value)
        current.save(update_fields=list(changed))
        effects = _fit_monitoring_periods(current)
        _check_calendar(current)
        change.record(
            _with_effects(_summary_of(changed), effects),
            moves_results=bool(changed.keys() - {"name", "is_archived"}),
            before=before,
            after={key: str(value) for key, value in changed.items()},
        )
    return effects


def _summary_of(changed: Mapping[str, Any]) -> str:
    if changed.keys() == {"is_archived"}:
        return "Archived the project" if changed["is_archived"] else "Restored the project"
    return f"Changed the project's {', '.join(key.replace('_', ' ') for key in changed)}"


def _with_effects(summary: str, effects: str) -> str:
    """A change's summary has no full stop of its own, because pages put it inside their sentences."""
    return f"{summary}. {effects.removesuffix('.')}" if effects else summary


def _fit_monitoring_periods(project: Project) -> str:
    """Make monitoring start on the project's first day and end by its last. Returns what changed, in sentences."""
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


def save_crediting_period(
    user: User, project: Project, period: CreditingPeriod, span: Span, parameters: Mapping[str, Any]
) -> str:
    """Change a crediting period, or add a new one. Returns what became of the monitoring periods."""
    with changing(project, user) as change:
        before = {**period.span.as_dict(), **period.parameters} if period.pk else {}
        after = {**span.as_dict(), **parameters}
        if before == after:
            return ""
        period.project, period.start, period.end, period.parameters = (
            project,
            span.start,
            span.end,
            dict(parameters),
        )
        period.save()
        effects = _fit_monitoring_periods(change.project)
        _check_calendar(change.project)
        changed = sorted(key for key in before | after if before.get(key) != after.get(key))
        summary = (
            f"Set {', '.join(changed)} for the crediting period" if before else "Added the crediting period"
        )
        since, of_design = _reach(project, before, after)
        summary = _with_effects(f"{summary} {span}", effects)
        change.record(summary, since=since, of_design=of_design, before=before, after=after)
    return effects


def _reach(project: Project, before: Mapping[str, Any], after: Mapping[str, Any]) -> tuple[date, bool]:
    """The first day that a change to a crediting period moves, and whether it changes the design.

    A dated value from a later day, such as a new regulation, leaves both the design and the days before it alone.
    """
    first = date.fromisoformat(min(it["start"] for it in (before, after) if it))
    days: list[date] = []
    for key in (key for key in {*before, *after} if before.get(key) != after.get(key)):
        if key in ("start", "end") or not isinstance(kind := project.declaration.parameter(key).kind, Dated):
            return first, True
        old, new = (
            {(day, str(value)) for day, value in kind.parse(*with_source(it[key], Source("entry"))).steps}
            if key in it
            else set()
            for it in (before, after)
        )
        days += (day for day, _ in old ^ new)
    since = max(first, min(days, default=date.max))
    return since, since == first


def remove_crediting_period(user: User, project: Project, period: CreditingPeriod) -> str:
    """Returns what became of the monitoring periods."""
    with changing(project, user) as change:
        if project.crediting_periods.count() == 1:
            raise InputError.at("", "A project needs at least one crediting period.")
        period.delete()
        effects = _fit_monitoring_periods(change.project)
        _check_calendar(change.project)
        summary = _with_effects(f"Removed the crediting period {period.span}", effects)
        change.record(summary, since=period.start, of_design=True, before=period.parameters)
    return effects


def _store_monitoring_periods(project: Project, plans: Sequence[PeriodPlan]) -> None:
    """Periods that keep their start keep their row."""
    kept = {period.start: period.pk for period in project.monitoring_periods.all()}
    project.monitoring_periods.exclude(start__in=[span.start for span, _ in plans]).delete()
    rows = [
        MonitoringPeriod(
            pk=kept.get(span.start), project=project, start=span.start, end=span.end, verified_credits=credits
        )
        for span, credits in plans
    ]
    MonitoringPeriod.objects.bulk_update([row for row in rows if row.pk], ["end", "verified_credits"])
    MonitoringPeriod.objects.bulk_create([row for row in rows if not row.pk])


def _why_not_verified_elsewhere(project: Project, span: Span) -> str:
    """Say why no verified credits can be typed for these days. Returns nothing if they can."""
    if span.end > timezone.localdate():
        return f"{span} is not over, so it cannot have been verified."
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
        verified = {span.end: span for span, credits in old if credits is not None}
        for number, (span, credits) in enumerate(plans, start=1):
            is_typed = credits is not None and (span, credits) not in old
            if is_typed and (cause := _why_not_verified_elsewhere(project, span)):
                raise InputError.at(f"monitoring period {number}", cause)
            if credits is not None and verified.get(span.end, span) != span:
                cause = f"That would move the start of a verified period to {day_text(span.start)}."
                raise InputError.at(f"monitoring period {number}", cause)
        _store_monitoring_periods(project, plans)
        _check_calendar(change.project)
        before, after = (
            {str(span): f"{n} verified credits" if n is not None else "a period" for span, n in it}
            for it in (old, plans)
        )
        change.record(
            f"Set {counted(len(plans), 'monitoring period')}",
            since=min(span.start for span, _ in set(old) ^ set(plans)),
            before=before,
            after=after,
        )


def keep_upload(
    user: User, organisation_id: int, name: str, sha256: str, options: Mapping[str, Any] | None = None
) -> Upload:
    """The row for bytes that are already in the storage. The same file, named and read alike, is one upload."""
    fields, options = (
        {"organisation_id": organisation_id, "name": name, "sha256": sha256},
        dict(options or {}),
    )
    same = (it for it in Upload.objects.filter(**fields).order_by("pk") if it.options == options)
    return next(same, None) or Upload.objects.create(user=user, options=options, **fields)


def answered(upload: Upload, job: Job) -> Upload:
    """An upload, to be read with the answers that a job's questions got."""
    options = laid_over(upload.options, job.arguments.get("read", {}))
    return keep_upload(job.user, upload.organisation_id, upload.name, upload.sha256, options)


def receive(user: User, organisation_id: int, file: UploadedFile) -> Upload:
    return keep_upload(user, organisation_id, file.name or "upload", files.put_stream(file))


def start_reading_fleet(
    kind: str, user: User, period: CreditingPeriod, file: UploadedFile, back_url: str, next_url: str = ""
) -> Job:
    refuse_if_archived(period.project)
    upload = receive(user, period.project.organisation_id, file)
    arguments = {"upload": upload.pk, "period": period.pk}
    return jobs.enqueue(
        kind,
        f"Reading {upload.name}",
        user=user,
        arguments=arguments,
        **period.project.ids,
        back_url=back_url,
        next_url=next_url,
    )


def upload_fleet(
    user: User, project: Project, period: CreditingPeriod, number: int, file: UploadedFile
) -> Job:
    return start_reading_fleet(
        "fleet", user, period, file, back_url=reverse("fleet", args=[project.pk, number])
    )


def keep_fleet(upload: Upload, read: values.Fleet) -> Fleet:
    plants = max(Counter(plant.year for plant in read.plants).values())
    return Fleet.objects.get_or_create(
        upload=upload, defaults={"plants": plants, "years": listed(read.years)}
    )[0]


def use_fleet(user: User, project: Project, period_id: int, fleet: Fleet) -> None:
    with changing(project, user, as_seen=False) as change:
        period = _period(change, period_id)
        if period.fleet != fleet:
            before = period.fleet.upload.sha256 if period.fleet else None
            period.fleet = fleet
            period.save(update_fields=["fleet"])
            summary = f"Chose the fleet {fleet.upload.name} for the crediting period {period.span}"
            change.record(
                summary, since=period.start, of_design=True, before=before, after=fleet.upload.sha256
            )


def fleet_doubts(project: Project, period_id: int, read: values.Fleet) -> list[str]:
    first, period = project.crediting_periods.first(), project.crediting_periods.get(pk=period_id)
    day = cut_off(project.start_date, period.span, is_renewal=period != first)
    if period.parameters.get("reference_year") or usual_year(read, day):
        return []
    return [
        f"The benchmark needs a year that ended before {day_text(day)}, but this fleet covers "
        f"{listed(read.years)}. Upload an earlier edition, or name a reference year among the parameters."
    ]


def _period(change: Change, period_id: int) -> CreditingPeriod:
    if not (period := change.project.crediting_periods.filter(pk=period_id).first()):
        raise InputError.at("", "The crediting period has been removed in the meantime.")
    return period


def exclusion_of(period: CreditingPeriod, plant: str) -> Exclusion | None:
    return next(
        (
            exclusion
            for exclusion in period.exclusions.all()
            if folded_name(exclusion.plant) == folded_name(plant)
        ),
        None,
    )


def exclude_plant(user: User, project: Project, period_id: int, plant: str, reason: str) -> None:
    with changing(project, user, as_seen=False) as change:
        period = _period(change, period_id)
        if exclusion_of(period, plant):
            raise InputError.at("", f"{plant} is already excluded.")
        period.exclusions.create(plant=plant, reason=reason)
        change.record(
            f"Excluded {plant} from the benchmark", since=period.start, of_design=True, reason=reason
        )


def include_plant(user: User, project: Project, period_id: int, plant: str) -> None:
    with changing(project, user, as_seen=False) as change:
        period = _period(change, period_id)
        if exclusion := exclusion_of(period, plant):
            change.record(
                f"Ended the exclusion of {exclusion.plant}",
                since=period.start,
                of_design=True,
                before=exclusion.reason,
            )
            exclusion.delete()
