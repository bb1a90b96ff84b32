"""Finds each project's state and what it needs next, in the same few queries for any number of projects."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Exists, OuterRef, QuerySet, Subquery
from django.urls import reverse

from calculations.common.formatting import counted
from calculations.engine.summary import Headline
from cdmportal.core.models import Job
from cdmportal.dashboard.models import Need
from cdmportal.factors.pins.models import ProjectPin
from cdmportal.factors.pins.services import version_name
from cdmportal.monitoring.models import FuelRecord, Reading, SeriesFile
from cdmportal.monitoring.services.grid_sheets import burns_fuel
from cdmportal.projects.locks.models import Restatement
from cdmportal.projects.models import Project
from cdmportal.projects.services.definitions import missing_parts
from cdmportal.runs.models import Run
from cdmportal.verification.models import Finding, Review


@dataclass(frozen=True)
class Status:
    project: Project
    needs: list[Need]
    # This is the headline of the latest finished run, if there is one.
    headline: Headline | None
    is_in_review: bool

    @property
    def state(self) -> str:
        if self.project.is_archived:
            return "Archived"
        state = self.needs[0].state if self.needs else "Calculated"
        return "In review" if self.is_in_review and state == "Calculated" else state

    @property
    def is_counted(self) -> bool:
        """Whether the project's figures may be added to a total."""
        return self.headline is not None and not self.headline.errors and not self.project.is_archived


@dataclass(frozen=True)
class _Facts:
    """What other apps' tables say about a project. `statuses` adds each field to it as an annotation."""

    keeps_factors: bool
    newest_run_id: int | None
    finished_run_id: int | None
    has_readings: bool
    has_series: bool
    has_fuel: bool
    open_findings: int | None
    signed_off: datetime | None
    is_in_review: bool
    is_correcting: bool
    is_restating: bool


def statuses(projects: QuerySet[Project]) -> list[Status]:
    own = OuterRef("pk")
    runs, reviews = Run.objects.filter(project=own), Review.objects.filter(project=own)
    findings = Finding.objects.filter(review__project=own, closed=None).exclude(kind="FAR").order_by()
    annotations = {
        "keeps_factors": Exists(ProjectPin.objects.filter(project=own)),
        "newest_run_id": Subquery(runs.values("pk")[:1]),
        "finished_run_id": Subquery(runs.finished().values("pk")[:1]),
        "has_readings": Exists(Reading.objects.filter(project=own).current()),
        "has_series": Exists(SeriesFile.objects.filter(project=own).current()),
        "has_fuel": Exists(FuelRecord.objects.filter(project=own).current()),
        "open_findings": Subquery(
            findings.values("review__project").annotate(count=Count("pk")).values("count")
        ),
        "signed_off": Subquery(reviews.verified_periods().order_by("-decided").values("decided")[:1]),
        "is_in_review": Exists(reviews.open()),
        "is_correcting": Exists(reviews.filter(state=Review.State.CORRECTING)),
        "is_restating": Exists(Restatement.objects.filter(project=own, is_open=True)),
    }
    projects = projects.select_related("organisation").prefetch_related("crediting_periods")
    known = {
        project: _Facts(**{name: getattr(project, name) for name in annotations})
        for project in projects.annotate(factors_version=version_name(), **annotations).order_by("name", "pk")
    }
    wanted = {pk for facts in known.values() for pk in (facts.newest_run_id, facts.finished_run_id) if pk}
    by_id = Run.objects.select_related("job").defer("definition").in_bulk(wanted)
    found = []
    for project, facts in known.items():
        newest, latest = by_id.get(facts.newest_run_id), by_id.get(facts.finished_run_id)
        needs = list(_needs(project, facts, newest, latest))
        found.append(Status(project, needs, latest.key_figures if latest else None, facts.is_in_review))
    return found


def _data_needs(project: Project, facts: _Facts) -> Iterator[Need]:
    tables = {"readings": facts.has_readings, "fuel": facts.has_fuel or not burns_fuel(project)}
    lacking = [name for name, is_there in tables.items() if not is_there]
    if lacking and not (facts.finished_run_id and facts.has_readings):
        yield Need(
            "Needs data", f"Upload or type the {' and '.join(lacking)}", reverse("data", args=[project.pk])
        )
    if project.declaration.streams and not facts.has_series:
        first, *others = (stream.key for stream in project.declaration.streams)
        more = f", and those of the {' and '.join(others)} if the plant logs them" if others else ""
        url = reverse("series", args=[project.pk, first])
        yield Need("Needs data", f"Upload the series of the {first}{more}", url)


def _needs(project: Project, facts: _Facts, newest: Run | None, latest: Run | None) -> Iterator[Need]:
    def url(page: str, *arguments: int) -> str:
        return reverse(page, args=[project.pk, *arguments])

    if newest and newest.job.is_open:
        yield Need("Calculating", f"{newest} is under way", newest.job.get_absolute_url())
        return
    for number, period in enumerate(project.crediting_periods.all(), start=1):
        for missing in missing_parts(project, period):
            verb, page = ("Upload", "fleet") if missing == "fleet" else ("Enter", "crediting-period")
            # The form takes blanks only for what a baseline settles.
            if missing == "parameters" and period.parameters:
                verb, missing, page = "Choose", "baseline", "assessment-baseline"
            yield Need("Setting up", f"{verb} the {missing} for {period.span}", url(page, number))
    data_needs = list(_data_needs(project, facts))
    if not latest and project.declaration.may_be_absent and not project.absent:
        text = "If the plant lacks some equipment or input, tick it, so that it needs no data"
        yield Need("Needs data" if data_needs else "Not calculated", text, url("project-edit"))
    yield from data_needs
    if newest and newest.job.status == Job.Status.FAILED:
        yield Need("Run failed", f"{newest} did not finish", newest.job.get_absolute_url(), "error")
    if facts.open_findings:
        text = f"{counted(facts.open_findings, 'open finding')} of the verifier"
        yield Need("In review", text, url("verification"), "warning")
    if facts.is_correcting:
        yield Need("In review", "Make the corrections, and submit again", url("verification"), "warning")
    if facts.is_restating:
        text = "A restatement is open. End it once the corrections are made"
        yield Need("Being restated", text, url("verification"), "warning")
    if not latest:
        yield Need("Not calculated", "Press Calculate", project.get_absolute_url())
        return
    if reason := latest.out_of_date(project):
        if facts.signed_off and facts.signed_off > latest.job.created:
            reason = "A period has been verified since, and later periods deduct its credits."
        yield Need("Out of date", f"{reason} Calculate again", project.get_absolute_url())
    headline = latest.key_figures
    if headline.errors:
        yield Need("Has errors", f"{counted(headline.errors, 'error')} to fix", url("checks"), "error")
    if headline.warnings:
        yield Need(
            "Calculated", f"{counted(headline.warnings, 'warning')} to review", url("checks"), "warning"
        )
    if facts.keeps_factors:
        text = "It keeps the default factors that it was imported with, not the site's"
        yield Need("Calculated", text, url("project-factors"), "warning")
