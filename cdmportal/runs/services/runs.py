"""Starts runs, and loads the project that a run is to calculate."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Max
from django.urls import reverse
from django.utils import timezone
from msgspec import structs

from calculations import Project as ProjectInputs
from calculations import methodologies
from calculations.common.formatting import day_text
from calculations.common.problems import InputError, Problem
from calculations.defaults import Factors
from calculations.inputs.refusals import reading_input, refuse_narrowed_parameters
from calculations.readers.project.settings import Definition
from cdmportal.accounts.models import User
from cdmportal.assessment.services.definitions import with_assessments
from cdmportal.core import audit, jobs
from cdmportal.core.access import Action
from cdmportal.core.models import OPEN, Job
from cdmportal.factors.pins.services import with_factors
from cdmportal.monitoring.models import Reading
from cdmportal.monitoring.services.data import with_data
from cdmportal.monitoring.services.loading import StoredRows
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import lock_project
from cdmportal.projects.services.definitions import PLACE, definition_of, missing_parts, project_from
from cdmportal.quality.services.definitions import quality_definition
from cdmportal.runs.models import Run


@dataclass(frozen=True)
class RunRequest:
    """What a run is to calculate, and what becomes of it. By default, that is the whole project."""

    through: date | None = None
    # This is the number of a crediting period whose design alone is calculated.
    design: int | None = None
    # The job's page leads on to this address.
    next_url: str = ""
    is_automatic: bool = False

    @property
    def extent(self) -> dict[str, date | int | None]:
        """The fields of `Run`, and of the API's request, that say how much is calculated."""
        return {"through": self.through, "design": self.design}


WHOLE_RUN = RunRequest()
# The data of a month or a period are late once so many days have passed since its end.
GRACE = timedelta(days=10)


def definition_now(project: Project) -> Definition:
    """Return the project's settings. A period is planned if it has no data yet, or its last are not late yet."""
    definition = with_assessments(definition_of(project), project)
    definition = with_factors(structs.replace(definition, **quality_definition(project)), project)
    output = Reading.objects.filter(project=project, symbol=project.declaration.output).current()
    output = output.filter(start__lte=definition.crediting_periods[-1].end)
    last_day = output.aggregate(last=Max("end"))["last"] or date.min
    today = timezone.now().date()
    periods = [
        structs.replace(
            period, planned=period.end > last_day and (period.start > last_day or period.end + GRACE >= today)
        )
        for period in definition.monitoring_periods
    ]
    return structs.replace(definition, monitoring_periods=periods)


def project_of(run: Run) -> ProjectInputs:
    """Return exactly what the run was asked to calculate, whatever has changed since."""
    return project_as(run.project_definition, run.project_id, run.revision)


def project_as(
    definition: Definition, project_id: int, revision: int, rows: StoredRows | None = None
) -> ProjectInputs:
    """Return a project as it was at one revision. With `rows`, it has only those of its readings and fuel rows."""

    def marked_published(factors: Factors) -> Factors:
        # We wrote this definition ourselves, and only published versions are named by a number.
        return replace(factors, is_published=factors.version.isdigit())

    with reading_input(is_stored=True) as refused:
        project = with_data(project_from(definition), project_id, revision, rows)
        refuse_narrowed_parameters(project, methodologies.find(project.methodology).parameters, PLACE)
    project = replace(project, notes=(*refused, *project.notes))
    periods = (
        replace(period, factors=period.factors and marked_published(period.factors))
        for period in project.crediting_periods
    )
    return replace(project, factors=marked_published(project.factors), crediting_periods=tuple(periods))


def setup_problems(project: Project) -> list[Problem]:
    """Return what the project's set-up still needs before it can be calculated."""
    periods = list(project.crediting_periods.all())
    return [
        Problem("", f"The crediting period {period.span} still needs its {missing}.")
        for period in periods
        for missing in missing_parts(project, period)
        # The fleet for a renewal may not be published yet. A run that reaches it says so.
        if missing != "fleet" or period == periods[0]
    ]


@transaction.atomic
def start_run(user: User, project: Project, request: RunRequest = WHOLE_RUN) -> Run:
    """Queue a calculation of the project as it is now. Asking twice gives the same run."""
    project = lock_project(project.pk, user, Action.ENTER_DATA)
    problems, first_day = setup_problems(project), project.first_day
    if request.through and request.through < first_day:
        problems.append(Problem("through", f"Choose a day from {day_text(first_day)} on."))
    if problems:
        raise InputError(*problems)
    return queue_run(user, project, request)


def queue_run(user: User, project: Project, request: RunRequest) -> Run:
    """Queue a run of a project whose set-up is complete, and whose row the caller has locked."""
    runs = Run.objects.filter(project=project)
    definition, is_automatic = definition_now(project), request.is_automatic
    requested: dict[str, object] = {
        "revision": project.revision,
        **request.extent,
        "factors_version": definition.factors_version,
    }
    if waiting := runs.filter(job__status__in=OPEN, **requested).first():
        if not is_automatic:
            _keep(user, project, [waiting.number])
        return waiting
    number = (runs.aggregate(last=Max("number"))["last"] or 0) + 1
    job = jobs.enqueue(
        "run",
        f"Calculating {project.name}",
        user=user,
        is_long=project.has_many_rows,
        back_url=reverse("project", args=[project.pk]),
        next_url=request.next_url,
        **project.ids,
    )
    summary = f"Run {number} started automatically" if is_automatic else f"Started run {number}"
    audit.record(None if is_automatic else user, summary, **project.ids)
    requested |= {"definition": definition.as_json(), "is_automatic": is_automatic}
    return Run.objects.create(project=project, number=number, job=job, **requested)


@transaction.atomic
def start_partial_run(user: User, project: Project, request: RunRequest) -> Run:
    """Queue a run of a design or to an earlier day, after a whole run if the project's result is out of date."""
    whole = Run.objects.filter(project=project).whole().finished().first()
    if whole and whole.out_of_date(project):
        start_run(user, project, RunRequest(is_automatic=request.is_automatic))
    return start_run(user, project, request)


@transaction.atomic
def keep_runs(user: User, project: Project, numbers: Collection[int]) -> None:
    """Save automatic runs from being pruned."""
    _keep(user, lock_project(project.pk, user, Action.ENTER_DATA), numbers)


def _keep(user: User, project: Project, numbers: Collection[int]) -> None:
    runs = Run.objects.filter(project=project, number__in=numbers, is_automatic=True)
    for number in runs.order_by("number").values_list("number", flat=True):
        audit.record(user, f"Kept run {number}", **project.ids)
    # The jobs pass from whoever acted last to this user. That waits for the commit, because a worker locks its job
    # and then the project, which is locked here.
    kept_jobs = Job.objects.filter(pk__in=list(runs.values_list("job", flat=True)))
    transaction.on_commit(lambda: kept_jobs.update(user=user))
    runs.update(is_automatic=False)
