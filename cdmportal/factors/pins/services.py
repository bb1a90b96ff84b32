from django.db import transaction
from django.db.models import Expression, OuterRef, Subquery, Value
from django.db.models.functions import Coalesce
from msgspec import structs

from calculations.common.problems import InputError
from calculations.inputs.project import Project as ProjectInputs
from calculations.readers.project.settings import Definition
from cdmportal.accounts.models import User
from cdmportal.factors.models import FactorVersion
from cdmportal.factors.pins.models import PeriodPin, ProjectPin
from cdmportal.factors.services import (
    FIRST_VERSION,
    current_version,
    get_or_create_version,
    published_versions,
)
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import Change, changing


def version_of(project: Project) -> FactorVersion:
    pin = ProjectPin.objects.select_related("version").filter(project=project).first()
    return pin.version if pin else current_version()


def version_name() -> Expression:
    """Return the name of `version_of` as an expression, for a query of projects."""
    pinned = ProjectPin.objects.filter(project=OuterRef("pk")).values("version__name")
    return Coalesce(Subquery(pinned), Subquery(published_versions().values("name")[:1]), Value(FIRST_VERSION))


def with_factors(definition: Definition, project: Project) -> Definition:
    """Return the definition with its factors written out, so that it needs nothing that could change."""
    version = version_of(project)
    pins = PeriodPin.objects.filter(period__project=project).select_related("period", "version")
    pinned = {pin.period.start: pin.version for pin in pins.order_by("period__start")}
    periods = [
        structs.replace(period, factors_version=pinned[period.start].name)
        if period.start in pinned
        else period
        for period in definition.crediting_periods
    ]
    tables = {used.name: used.table for used in (version, *pinned.values())}
    return structs.replace(
        definition, crediting_periods=periods, factors_version=version.name, factors=tables
    )


@transaction.atomic
def pin_period(user: User, project: Project, index: int, definition: Definition) -> FactorVersion:
    """Fix a crediting period's factors for good, at those that a run's stored definition has for it.

    This happens at validation or the first submission; a later call changes nothing.
    The caller decides who may do this. `index` counts from 0.
    """
    project = Project.objects.select_for_update(of=["self"]).get(pk=project.pk)
    written = definition.crediting_periods[index]
    if not (period := project.crediting_periods.filter(start=written.start).first()):
        raise InputError.at("", "The crediting period has changed since this run. Calculate again.")
    pin = PeriodPin.objects.filter(period=period).first()
    if pin and not pin.is_imported:
        return pin.version
    before = pin.version if pin else version_of(project)
    version = FactorVersion.objects.get(name=written.factors_version or definition.factors_version)
    PeriodPin.objects.update_or_create(period=period, defaults={"version": version, "is_imported": False})
    Change(project, user, project.revision + 1).record(
        f"Fixed the default factors of the crediting period {period.span} at {version}",
        moves_results=version != before,
        since=period.start,
        of_design=True,
    )
    return version


def pin_imported(user: User, project: Project, imported: ProjectInputs) -> None:
    """Pin the factors that an imported project file came with."""
    with changing(project, user, as_seen=False) as change:
        version, pinned = get_or_create_version(imported.factors), {}
        if version != current_version():
            ProjectPin.objects.create(project=project, version=version)
            pinned["The project"] = version.name
        for period, given in zip(project.crediting_periods.all(), imported.crediting_periods, strict=True):
            if given.factors:
                fixed = get_or_create_version(given.factors)
                PeriodPin.objects.create(period=period, version=fixed, is_imported=True)
                pinned[str(period.span)] = fixed.name
        if pinned:
            change.record("Kept the default factors of the imported file", after=pinned)


def follow_site(user: User, project: Project) -> None:
    """Remove the pins of an import, so that the project uses the site's newest factors."""
    with changing(project, user, as_seen=False) as change:
        before = version_of(project).name
        periods = PeriodPin.objects.filter(period__project=project, is_imported=True)
        if ProjectPin.objects.filter(project=project).delete()[0] + periods.delete()[0]:
            change.record(
                "Changed to the site's default factors", before=before, after=current_version().name
            )
