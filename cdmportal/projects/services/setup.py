"""Creates a project, and changes its own fields."""

from collections.abc import Mapping, Sequence

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from calculations.common.problems import InputError
from cdmportal.accounts.models import Organisation, User
from cdmportal.core.access import Action
from cdmportal.core.models import AuditHead
from cdmportal.projects.models import CreditingPeriod, Project
from cdmportal.projects.services.changes import changing, refuse_if_archived
from cdmportal.projects.services.crediting_periods import check_registered_values
from cdmportal.projects.services.monitoring_periods import (
    PeriodPlan,
    check_calendar,
    fit_monitoring_periods,
    store_monitoring_periods,
    with_effects,
)


@transaction.atomic
def reserve_project(user: User, organisation: Organisation, fields: Mapping[str, object]) -> Project:
    """Create a hidden project for an import to fill. It is purged unless `publish_project` follows in time."""
    organisation = Organisation.objects.get_for(user, Action.CHANGE, pk=organisation.pk)
    purge_after = timezone.now() + settings.JOB_TIME_LIMIT + settings.WORKER_SILENCE
    while True:
        project = Project.with_hidden.create(organisation=organisation, purge_after=purge_after, **fields)
        # A restored database may hand out a deleted project's id again, and that project's audit chain still has it.
        if not AuditHead.objects.filter(chain=project.pk).exists():
            return project
        project.delete()


@transaction.atomic
def create_project(
    user: User,
    organisation: Organisation,
    fields: Mapping[str, object],
    crediting: Sequence[CreditingPeriod],
    monitoring: Sequence[PeriodPlan],
) -> Project:
    project = reserve_project(user, organisation, fields)
    publish_project(user, project, crediting, monitoring, "Created the project")
    return project


@transaction.atomic
def publish_project(
    user: User,
    project: Project,
    crediting: Sequence[CreditingPeriod],
    monitoring: Sequence[PeriodPlan],
    summary: str,
) -> None:
    """Give a reserved project its periods, and show it."""
    if not Project.with_hidden.filter(pk=project.pk, purge_after__gt=timezone.now()).update(purge_after=None):
        raise InputError.at("", "The import took too long, and has been discarded. Try again.")
    project.purge_after = None
    with changing(project, user) as change:
        project.crediting_periods.add(*crediting, bulk=False)
        for period in crediting:
            check_registered_values(project, period)
        store_monitoring_periods(project, monitoring)
        check_calendar(project)
        change.record(summary)


def update_project(user: User, project: Project, fields: Mapping[str, object]) -> str:
    """Change a project's own fields, and return what became of its monitoring periods."""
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
        effects = fit_monitoring_periods(current)
        check_calendar(current)
        change.record(
            with_effects(_summary_of(changed), effects),
            moves_results=bool(changed.keys() - {"name", "is_archived"}),
            before=before,
            after={key: str(value) for key, value in changed.items()},
        )
    return effects


def _summary_of(changed: Mapping[str, object]) -> str:
    if changed.keys() == {"is_archived"}:
        return "Archived the project" if changed["is_archived"] else "Restored the project"
    return f"Changed the project's {', '.join(key.replace('_', ' ') for key in changed)}"
