"""Keeps each project's `Standing` true, without any service having to remember it.

Every change to a project lengthens its audit trail. All else that can alter its line is a run that ends,
the site's default factors, the program's version and the date.
"""

import math
import secrets
from collections import defaultdict
from dataclasses import asdict
from datetime import date
from typing import Any

from django.db.models import Case, Count, F, OuterRef, Q, QuerySet, Subquery, When
from django.db.models.functions import Coalesce
from django.utils import timezone

from calculations import __version__
from cdmportal.core.figures import LinkedFigure
from cdmportal.core.models import OPEN, AuditHead
from cdmportal.dashboard.models import Standing
from cdmportal.dashboard.services.status import Status, statuses
from cdmportal.factors.services import published_versions
from cdmportal.projects.models import Project
from cdmportal.quality.services.due import Due, falling_due
from cdmportal.runs.models import Run

# A page refreshes no more than this, and leaves the rest to the timer.
BATCH = 50
_totals: dict[int, dict[str, float]] = {}


def refresh_dashboard() -> None:
    for _ in range(Project.objects.count() // BATCH + 1):
        if not refresh(Project.objects.all()):
            return


def refresh(projects: QuerySet[Project]) -> int:
    """Bring a batch up to date. Returns how many are still stale."""
    factors = published_versions().values_list("name", flat=True).first()
    epoch = f"{timezone.localdate()} {__version__} {factors}"
    open_runs = Run.objects.filter(project=OuterRef("pk"), job__status__in=OPEN).order_by().values("project")
    marked: Any = projects.alias(
        trail_length=Coalesce(Subquery(AuditHead.objects.filter(chain=OuterRef("pk")).values("length")), 0),
        open_runs=Coalesce(Subquery(open_runs.annotate(count=Count("pk")).values("count")), 0),
    )
    # A run cannot open without an entry in the trail, so only those that were open need a look.
    open_now = Case(When(standing__open_runs__gt=0, then=F("open_runs")), default=0)
    fresh = Q(standing__epoch=epoch, standing__trail_length=F("trail_length"), standing__open_runs=open_now)
    stale = list(marked.filter(Q(standing=None) | ~fresh).order_by("-pk").values_list("pk", flat=True))
    if not stale:
        return 0
    batch = Project.objects.filter(pk__in=stale[:BATCH])
    # Read before the rest: a change in between then leaves the row stale, and not wrong for good.
    marks = marked.filter(pk__in=stale[:BATCH]).values_list("pk", F("trail_length") + 0, F("open_runs") + 0)
    made_from = {
        pk: {"trail_length": length, "open_runs": runs, "epoch": epoch} for pk, length, runs in marks
    }
    due = defaultdict(list)
    for each in falling_due(batch, soon=True):
        due[each.project.pk].append(each)
    rows = [
        _standing(status, due[status.project.pk], made_from[status.project.pk])
        for status in statuses(batch)
        if status.project.pk in made_from
    ]
    Standing.objects.bulk_create(
        # In one order, so that two writers cannot deadlock.
        sorted(rows, key=lambda it: it.pk),
        update_conflicts=True,
        unique_fields=["project"],
        update_fields=[field.name for field in Standing._meta.concrete_fields if not field.primary_key],
    )
    return len(stale[BATCH:])


def _standing(status: Status, due: list[Due], made_from: dict[str, Any]) -> Standing:
    found = status.figures if status.counts else {}
    years = {f"year{year}": it for year, it in found.get("vintages", {}).items()}
    totals = {key: found[key] for key in ("ER", "credits") if found.get(key)}
    needs_attention = status.needs and not status.project.is_archived
    return Standing(
        project=status.project,
        **made_from,
        stamp=secrets.randbits(40),
        name=status.project.name,
        is_demo=status.project.organisation.is_demo,
        state=status.state,
        urgency=int(status.needs[0].state == "Calculated") if needs_attention else None,
        counts=status.counts,
        **{key: it.value for key, it in totals.items()},
        by_year={key: it.value or 0 for key, it in years.items()},
        first_due=due[0].day if due else None,
        due_count=len(due),
        shown={
            "through": status.figures.get("through"),
            "figures": {key: [it.value, it.unit, it.url] for key, it in (totals | years).items()},
            "needs": list(map(asdict, status.needs)),
            "due": [[it.day.isoformat(), it.what, it.url] for it in due],
        },
    )


def figures_of(standing: Standing) -> dict[str, LinkedFigure]:
    return {
        key: LinkedFigure(value, unit, 0, url)
        for key, (value, unit, url) in standing.shown["figures"].items()
    }


def due_of(standing: Standing) -> list[Due]:
    return [Due(standing.project, date.fromisoformat(day), *rest) for day, *rest in standing.shown["due"]]


def totals_by_year(standings: QuerySet[Standing], stamps: int | None) -> dict[str, float]:
    """The sum of their `stamps` stands for these very rows, so the totals are added up once for each change."""
    if (known := _totals.get(stamps or 0)) is not None:
        return known
    rows, values = list(standings.values_list("stamp", "by_year")), defaultdict(list)
    for _, by_year in rows:
        for key, value in by_year.items():
            values[key].append(value)
    if len(_totals) > 1000:
        _totals.clear()
    totals = _totals[sum(stamp for stamp, _ in rows)] = {
        key: math.fsum(values[key]) for key in sorted(values)
    }
    return totals
