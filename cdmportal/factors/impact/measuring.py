"""Measuring the tonnes that other factors would move in one project."""

import math
from dataclasses import replace
from datetime import date

from django.db import transaction

from calculations import Result, calculate
from calculations.common.periods import Span
from calculations.common.problems import InputError
from calculations.defaults import Factors
from cdmportal.factors.impact.models import Effect
from cdmportal.factors.pins.models import ProjectPin
from cdmportal.projects.locks.models import Lock
from cdmportal.projects.models import Project
from cdmportal.runs.services.runs import definition_now, project_as


def _locked_or_verified(project: Project) -> list[Span]:
    verified = project.monitoring_periods.filter(verified_credits__isnull=False)
    locked = Lock.objects.filter(project=project, is_design=False)
    # A lock holds all days up to its end.
    return [*(period.span for period in verified), *(Span(date.min, lock.end) for lock in locked)]


def effect_on(project_id: int, factors: Factors) -> Effect:
    """Calculate a project with the published factors and with these, and compare its reductions."""
    with transaction.atomic():
        project = Project.objects.select_for_update(of=["self"]).get(pk=project_id)
        definition = definition_now(project)
        frozen = _locked_or_verified(project)
    effect = Effect(project.pk, project.revision, project.name, project.organisation.name)
    if ProjectPin.objects.filter(project=project).exists():
        return replace(effect, open=0.0, note="Keeps the factors that it was imported with.")
    try:
        values = project_as(definition, project.pk, project.revision)
        old, new = calculate(values), calculate(replace(values, factors=replace(factors, is_published=True)))
    except InputError:
        return replace(effect, note="Its set-up is not complete.")
    if not old.totals:
        return replace(effect, note="It has no data yet.")
    now, change = float(old.totals["ER"]), float(new.totals["ER"]) - float(old.totals["ER"])
    if math.isnan(change):
        return replace(
            effect, note="Its result is undefined" + ("." if math.isnan(now) else " with the draft.")
        )
    in_frozen = _within(new, frozen) - _within(old, frozen)
    effect = replace(
        effect, now=now, open=_to_a_gram(change - in_frozen), frozen=_to_a_gram(in_frozen) if frozen else None
    )
    notes = ["Archived."] * project.is_archived + ["It has errors."] * old.has_errors
    for level in ("error", "warning"):
        notes += [f"New {level}: {code}." for code in sorted(_codes(new, level) - _codes(old, level))]
    return replace(effect, note=" ".join(notes))


def _within(result: Result, spans: list[Span]) -> float:
    return sum(
        float(period.values["ER"])
        for period in result.monitoring_periods
        if any(map(period.span.overlap, spans))
    )


def _to_a_gram(tonnes: float) -> float:
    """Round to a gram, because less is the noise of subtracting large sums."""
    return round(tonnes, 6) or 0.0


def _codes(result: Result, level: str) -> set[str]:
    """Return the codes of the checks. Their messages quote data that an admin may not see."""
    return {check.code for check in result.checks if check.level == level}
