"""Where each project stands and what it needs next, in the same few queries for any number of projects."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, Exists, OuterRef, QuerySet, Subquery
from django.urls import reverse

from calculations.common.formatting import counted
from cdmportal.core.models import Job
from cdmportal.factors.pins.models import ProjectPin
from cdmportal.factors.pins.services import version_name
from cdmportal.monitoring.models import FuelRecord, Reading, SeriesFile
from cdmportal.projects.locks.models import Restatement
from cdmportal.projects.models import Project
from cdmportal.projects.services.definitions import missing_parts
from cdmportal.runs.models import Run
from cdmportal.runs.services.stored import headline_figures
from cdmportal.verification.models import Finding, Review


@dataclass(frozen=True)
class Need:
    # The project's state while this is its first need.
    state: str
    text: str
    url: str
    level: str = "todo"


@dataclass(frozen=True)
class Status:
    project: Project
    needs: list[Need]
    # Of the latest finished run; empty without one.
    figures: dict[str, Any]
    is_in_review: bool

    @property
    def state(self) -> str:
        if self.project.is_archived:
            return "Archived"
        state = self.needs[0].state if self.needs else "Calculated"
        return "In review" if self.is_in_review and state == "Calculated" else state

    @property
    def counts(self) -> bool:
        """Whether its figures may be added to a total."""
        return bool(self.figures) and not self.figures["errors"] and not self.project.is_archived


def statuses(projects: QuerySet[Project]) -> list[Status]:
    runs = Run.objects.filter(project=OuterRef("pk"))
    reviews = Review.objects.filter(project=OuterRef("pk"))
    findings = (
        Finding.objects.filter(review__project=OuterRef("pk"), closed=None).exclude(kind="FAR").order_by()
    )
    found: list[Any] = list(
        projects.select_related("organisation")
        .prefetch_related("crediting_periods")
        .annotate(
            factors_version=version_name(),
            keeps_factors=Exists(ProjectPin.objects.filter(project=OuterRef("pk"))),
            newest_id=Subquery(runs.values("pk")[:1]),
            latest_id=Subquery(runs.finished().values("pk")[:1]),
            has_readings=Exists(Reading.objects.filter(project=OuterRef("pk")).current()),
            has_series=Exists(SeriesFile.objects.filter(project=OuterRef("pk")).current()),
            open_findings=Subquery(
                findings.values("review__project").annotate(count=Count("pk")).values("count")
            ),
            signed_off=Subquery(reviews.verified_periods().order_by("-decided").values("decided")[:1]),
            is_in_review=Exists(reviews.open()),
            is_correcting=Exists(reviews.filter(state=Review.State.CORRECTING)),
            is_restating=Exists(Restatement.objects.filter(project=OuterRef("pk"), is_open=True)),
            has_fuel=Exists(FuelRecord.objects.filter(project=OuterRef("pk")).current()),
        )
        .order_by("name", "pk")
    )
    wanted = {pk for project in found for pk in (project.newest_id, project.latest_id) if pk}
    by_id = Run.objects.select_related("job").defer("definition").in_bulk(wanted)
    return [
        Status(
            project,
            list(_needs(project, by_id.get(project.newest_id), latest := by_id.get(project.latest_id))),
            headline_figures(latest) if latest else {},
            project.is_in_review,
        )
        for project in found
    ]


def _data_needs(project: Any, *, is_calculated: bool) -> Iterator[Need]:
    tables = {"readings": project.has_readings, "fuel": project.has_fuel or "fuels" in project.absent}
    lacking = [name for name, has in tables.items() if not has]
    if lacking and not (is_calculated and project.has_readings):
        text = f"Upload or type the {' and '.join(lacking)}"
        yield Need("Needs data", text, reverse("data", args=[project.pk]))
    if project.declaration.streams and not project.has_series:
        first, *others = (stream.key for stream in project.declaration.streams)
        more = f", and those of the {' and '.join(others)} if the plant logs them" if others else ""
        url = reverse("series", args=[project.pk, first])
        yield Need("Needs data", f"Upload the series of the {first}{more}", url)


def _needs(project: Any, newest: Run | None, latest: Run | None) -> Iterator[Need]:
    if newest and newest.job.is_open:
        yield Need("Calculating", f"{newest} is under way", newest.job.get_absolute_url())
        return
    for number, period in enumerate(project.crediting_periods.all(), start=1):
        for missing in missing_parts(project, period):
            verb, page = ("Upload", "fleet") if missing == "fleet" else ("Enter", "crediting-period")
            # The form takes blanks only for what a baseline settles.
            if missing == "parameters" and period.parameters:
                verb, missing, page = "Choose", "baseline", "assessment-baseline"
            yield Need(
                "Setting up",
                f"{verb} the {missing} for {period.span}",
                reverse(page, args=[project.pk, number]),
            )
    data_needs = list(_data_needs(project, is_calculated=latest is not None))
    if not latest and project.declaration.may_be_absent and not project.absent:
        yield Need(
            "Needs data" if data_needs else "Not calculated",
            "If the plant lacks some equipment or input, tick it, so that it needs no data",
            reverse("project-edit", args=[project.pk]),
        )
    yield from data_needs
    if newest and newest.job.status == Job.Status.FAILED:
        yield Need("Run failed", f"{newest} did not finish", newest.job.get_absolute_url(), "error")
    if project.open_findings:
        text = f"{counted(project.open_findings, 'open finding')} of the verifier"
        yield Need("In review", text, reverse("verification", args=[project.pk]), "warning")
    if project.is_correcting:
        text = "Make the corrections, and submit again"
        yield Need("In review", text, reverse("verification", args=[project.pk]), "warning")
    if project.is_restating:
        text = "A restatement is open. End it once the corrections are made"
        yield Need("Being restated", text, reverse("verification", args=[project.pk]), "warning")
    if not latest:
        yield Need("Not calculated", "Press Calculate", project.get_absolute_url())
        return
    if reason := latest.out_of_date(project):
        if project.signed_off and project.signed_off > latest.job.created:
            reason = "A period has been verified since, and later periods deduct its credits."
        yield Need("Out of date", f"{reason} Calculate again", project.get_absolute_url())
    for level, state, verb in (("error", "Has errors", "to mend"), ("warning", "Calculated", "to review")):
        if count := latest.headline[f"{level}s"]:
            yield Need(state, f"{counted(count, level)} {verb}", reverse("checks", args=[project.pk]), level)
    if project.keeps_factors:
        text = "It keeps the default factors that it was imported with, not the site's"
        yield Need("Calculated", text, reverse("project-factors", args=[project.pk]), "warning")
