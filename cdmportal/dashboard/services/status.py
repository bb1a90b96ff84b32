"""Finds each project's state and what it needs next, in the same few queries for any number of projects."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property, partial

from django.db.models import Count, Exists, OuterRef, QuerySet, Subquery
from django.urls import reverse
from django.utils import timezone

from calculations.common.formatting import counted
from calculations.engine.summary import Headline
from cdmportal.core.access import ROLES, Action, Role
from cdmportal.core.models import Job
from cdmportal.dashboard.services.board import board_of, late_data
from cdmportal.factors.pins.models import ProjectPin
from cdmportal.factors.pins.services import version_name
from cdmportal.monitoring.models import FuelRecord, Reading, SeriesFile
from cdmportal.monitoring.services.grid_sheets import burns_fuel
from cdmportal.projects.locks.models import Restatement
from cdmportal.projects.models import Project
from cdmportal.projects.services.definitions import missing_parts
from cdmportal.runs.models import Run
from cdmportal.verification.models import ActionItem, Appointment, Comment, Finding, Review
from cdmportal.verification.services.queue import standing_rejections
from cdmportal.verification.services.readiness import Target, after_sign_off

# A result follows each change by itself, so an item in this state is nobody's step.
UPDATING = "Updating"


@dataclass(frozen=True)
class Status:
    project: Project
    needs: list[ActionItem]
    # This is the headline of the latest finished run, if there is one.
    headline: Headline | None
    is_in_review: bool

    @property
    def state(self) -> str:
        if self.project.is_archived:
            return "Archived"
        state = self.needs[0].state if self.needs else "Calculated"
        if state != "Calculated":
            return state
        return "In review" if self.is_in_review else state if _has_started(self.project) else "Not started"

    @cached_property
    def board(self) -> str:
        return board_of(self.project, self.headline.data if self.headline else None, timezone.localdate())

    @cached_property
    def late_data(self) -> list[ActionItem]:
        return late_data(self.project, self.board, timezone.localdate())

    @property
    def open_needs(self) -> list[ActionItem]:
        """What somebody should do. Late data come before the warnings, which may stand for years."""
        needs = (need for need in self.needs if need.state != UPDATING)
        return sorted([*needs, *self.late_data], key=lambda need: need.state == "Calculated")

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
    rejected_review_id: int | None
    is_restating: bool


def statuses(projects: QuerySet[Project]) -> list[Status]:
    own = OuterRef("pk")
    runs, reviews = Run.objects.filter(project=own), Review.objects.filter(project=own)
    findings = Finding.objects.filter(review__project=own, closed=None).exclude(kind="FAR")
    # A finding that the participant has answered is the verifier's next step.
    last_word = Comment.objects.filter(finding=OuterRef("pk")).order_by("-pk").values("by_verifier")[:1]
    unanswered = findings.alias(is_unanswered=Subquery(last_word)).filter(is_unanswered=True)
    open_findings = unanswered.order_by().values("review__project").annotate(count=Count("pk"))
    annotations = {
        "keeps_factors": Exists(ProjectPin.objects.filter(project=own)),
        "newest_run_id": Subquery(runs.values("pk")[:1]),
        "finished_run_id": Subquery(runs.finished().values("pk")[:1]),
        "has_readings": Exists(Reading.objects.filter(project=own).current()),
        "has_series": Exists(SeriesFile.objects.filter(project=own).current()),
        "has_fuel": Exists(FuelRecord.objects.filter(project=own).current()),
        "open_findings": Subquery(open_findings.values("count")),
        "signed_off": Subquery(reviews.verified_periods().order_by("-decided").values("decided")[:1]),
        "is_in_review": Exists(reviews.open()),
        "is_correcting": Exists(reviews.filter(state=Review.State.CORRECTING)),
        "rejected_review_id": Subquery(standing_rejections(reviews).order_by("-pk").values("pk")[:1]),
        "is_restating": Exists(Restatement.objects.filter(project=own, is_open=True)),
    }
    projects = projects.select_related("organisation").prefetch_related("crediting_periods")
    known = {
        project: _Facts(**{name: getattr(project, name) for name in annotations})
        for project in projects.annotate(factors_version=version_name(), **annotations).order_by("name", "pk")
    }
    wanted = {pk for facts in known.values() for pk in (facts.newest_run_id, facts.finished_run_id) if pk}
    by_id = Run.objects.brief().in_bulk(wanted)
    found = []
    for project, facts in known.items():
        newest, latest = by_id.get(facts.newest_run_id), by_id.get(facts.finished_run_id)
        headline = latest.key_figures if latest else None
        needs = [*_needs(project, facts, newest, latest), *_result_needs(project, facts, headline)]
        found.append(Status(project, needs, headline, facts.is_in_review))
    return found


def _url(project: Project, page: str, *arguments: object) -> str:
    return reverse(page, args=[project.pk, *arguments])


def _has_started(project: Project) -> bool:
    return project.first_day <= timezone.localdate()


def _data_needs(project: Project, facts: _Facts) -> Iterator[ActionItem]:
    if not (_has_started(project) or project.declaration.history_from):
        return
    tables = {"readings": facts.has_readings, "fuel": facts.has_fuel or not burns_fuel(project)}
    lacking = " and ".join(name for name, is_there in tables.items() if not is_there)
    if lacking and not (facts.finished_run_id and facts.has_readings):
        yield ActionItem(
            f"Upload or type the {lacking}", _url(project, "data"), "Needs data", action=Action.ENTER_DATA
        )
    if project.declaration.streams and not facts.has_series:
        first, *others = (stream.key for stream in project.declaration.streams)
        more = f", and those of the {' and '.join(others)} if the plant logs them" if others else ""
        text = f"Upload the series of the {first}{more}"
        yield ActionItem(text, _url(project, "series", first), "Needs data", action=Action.ENTER_DATA)


def _needs(project: Project, facts: _Facts, newest: Run | None, latest: Run | None) -> Iterator[ActionItem]:
    url = partial(_url, project)
    if newest and newest.job.is_open:
        yield ActionItem(f"{newest} is under way", newest.job.get_absolute_url(), UPDATING)
    is_blank = not (
        project.earlier_periods or any(period.parameters for period in project.crediting_periods.all())
    )
    if project.is_registered and is_blank:
        yield ActionItem("Go on bringing the project in", f"{url('earlier-periods')}?guided=1", "Setting up")
    for number, period in enumerate(project.crediting_periods.all(), start=1):
        for missing in missing_parts(project, period):
            verb, page = ("Upload", "fleet") if missing == "fleet" else ("Enter", "crediting-period")
            # The form takes blanks only for what a baseline settles.
            if missing == "parameters" and project.is_validated_elsewhere(period):
                missing = "values of the registered PDD"
            elif missing == "parameters" and period.parameters:
                verb, missing, page = "Choose", "baseline", "assessment-baseline"
            yield ActionItem(f"{verb} the {missing} for {period.span}", url(page, number), "Setting up")
    data_needs = list(_data_needs(project, facts))
    if not (latest or project.is_registered or project.absent) and project.declaration.may_be_absent:
        text = "If the plant lacks some equipment or input, tick it, so that it needs no data"
        yield ActionItem(text, url("project-edit"), "Needs data" if data_needs else "Not calculated")
    yield from data_needs
    if newest and newest.job.status == Job.Status.FAILED:
        yield ActionItem(f"{newest} did not finish", newest.job.get_absolute_url(), "Run failed", "error")
    if facts.rejected_review_id:
        text = "The verifier rejected a submission. Correct it, and submit it anew"
        yield ActionItem(text, url("review", facts.rejected_review_id), "Rejected", "error")
    if facts.open_findings:
        text = f"Answer {counted(facts.open_findings, 'finding')} of the verifier"
        yield ActionItem(text, url("verification"), "In review", "warning")
    if facts.is_correcting:
        text = "Make the corrections, and submit again"
        yield ActionItem(text, url("verification"), "In review", "warning")
    if facts.is_restating:
        text = "A restatement is open. End it once the corrections are made"
        yield ActionItem(text, url("verification"), "Being restated", "warning")
    if not latest:
        yield ActionItem("The first result is on its way", url("project"), UPDATING)
        return
    if reason := latest.out_of_date(project):
        if facts.signed_off and facts.signed_off > latest.job.created:
            reason = "A period has been verified since, and later periods deduct its credits."
        yield ActionItem(f"{reason} The next run takes that in", url("project"), UPDATING)


def _result_needs(project: Project, facts: _Facts, headline: Headline | None) -> Iterator[ActionItem]:
    url = partial(_url, project)
    if not headline:
        return
    if errors := headline.errors:
        yield ActionItem(
            f"{counted(errors, 'error')} to fix", url("checks"), "Has errors", "error", Action.ENTER_DATA
        )
    if warnings := headline.warnings - headline.warnings_for_verifier:
        yield ActionItem(
            f"{counted(warnings, 'warning')} to review",
            url("checks"),
            "Calculated",
            "warning",
            Action.ENTER_DATA,
        )
    if facts.keeps_factors:
        text = "It keeps the default factors that it was imported with, not the site's"
        yield ActionItem(text, url("project-factors"), "Calculated", "warning")


def next_steps(status: Status) -> Iterator[ActionItem]:
    """Yield the steps towards credits that are open, though nothing is wrong without them."""
    project, url = status.project, partial(_url, status.project)
    is_verified = any(period.verified_credits is not None for period in project.monitoring_periods.all())
    if not (project.is_registered or is_verified or project.reviews.exists()):
        text = "Assess the design and have it validated, unless that was done elsewhere"
        yield ActionItem(text, url("assessment", 1))
    yield from after_sign_off(project)
    if forward := Finding.objects.filter(review__project=project, kind=Finding.Kind.FAR, closed=None).count():
        text = f"Act on {counted(forward, 'forward action request')}, which the next verification takes up"
        yield ActionItem(text, url("verification"))
    if not (status.headline and status.is_counted):
        return
    target, through = Target.next_period(project), status.headline.through
    last_day = min(through, timezone.localdate()) if through else date.min
    if not target:
        text = "Set the next monitoring period, for which credits are claimed"
        yield ActionItem(text, url("monitoring-periods"))
    elif target.span.end <= last_day and not target.review:
        if Appointment.objects.filter(project=project).exists():
            yield ActionItem(f"Submit {target.span} for verification", target.get_absolute_url())
        else:
            yield ActionItem(f"Appoint a verifier, and submit {target.span}", url("verification"))
    if not status.late_data:
        yield ActionItem("Add the next month's monitoring data", url("data"), action=Action.ENTER_DATA)


def steps_for(status: Status, role: Role | None) -> list[ActionItem]:
    """Return what somebody with this role can do next for a project, the most pressing first."""
    if status.project.is_archived or role not in ROLES[Action.ENTER_DATA]:
        return []
    return [step for step in (*status.open_needs, *next_steps(status)) if role in ROLES[step.action]]
