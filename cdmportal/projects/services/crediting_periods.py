"""Adds, changes and removes a project's crediting periods."""

from collections.abc import Mapping
from datetime import date

from calculations.common.periods import DAY, Span
from calculations.common.problems import InputError, Problem
from calculations.common.sources import Source
from calculations.inputs.mechanisms import ARTICLE_6_4_STARTS
from calculations.inputs.parameters import Dated, with_source
from calculations.readers.project.registration import registered_value_problems
from cdmportal.accounts.models import User
from cdmportal.factors.services import current_version
from cdmportal.projects.models import CreditingPeriod, Project
from cdmportal.projects.services.changes import changing
from cdmportal.projects.services.monitoring_periods import (
    check_calendar,
    fit_monitoring_periods,
    with_effects,
)


def next_renewal(project: Project) -> CreditingPeriod:
    """Return an unsaved crediting period that follows the last, with the parameters that carry over from it."""
    last, factors = list(project.crediting_periods.all())[-1], current_version().factors
    if not project.is_renewable_under(factors):
        terms = last.terms(factors)
        allowed = f"Under {terms.mechanism.in_words}, a project has {terms.lengths_in_words}"
        raise InputError.at("", f"{allowed}. This one's is fixed, or has been renewed as often as it can be.")
    # What was fixed at validation is fixed anew at a renewal, unless it is part of the project's history.
    registered = (
        each.symbol for each in project.declaration.registered_parameters if each.at_renewal != "fixed"
    )
    start, afresh = last.end + DAY, {*project.declaration.stated_afresh, *registered}
    carried = {symbol: raw for symbol, raw in last.parameters.items() if symbol not in afresh}
    renewal = CreditingPeriod(project=project, start=start, parameters=carried, mechanism=last.mechanism)
    renewal.end = renewal.terms(factors).last_renewable_day
    return renewal


def check_registered_values(project: Project, period: CreditingPeriod) -> None:
    problems = registered_value_problems(
        period.parameters, project.declaration, period.start, is_registered=project.is_registered
    )
    if found := [Problem(*problem) for problem in problems]:
        raise InputError(*found)


def save_crediting_period(
    user: User,
    project: Project,
    period: CreditingPeriod,
    span: Span,
    parameters: Mapping[str, object],
    mechanism: str = "",
) -> str:
    """Change a crediting period, or add a new one. Return what became of the monitoring periods.

    Without a `mechanism`, the period keeps the one that it has.
    """
    with changing(project, user) as change:
        mechanism = mechanism or period.mechanism
        before = (
            {**period.span.as_dict(), "mechanism": period.mechanism, **period.parameters} if period.pk else {}
        )
        after = {**span.as_dict(), "mechanism": mechanism, **parameters}
        if before == after:
            return ""
        period.project, period.start, period.end, period.parameters = (
            project,
            span.start,
            span.end,
            dict(parameters),
        )
        period.mechanism = mechanism
        check_registered_values(change.project, period)
        period.save()
        effects = fit_monitoring_periods(change.project)
        check_calendar(change.project)
        changed = sorted(key for key in before | after if before.get(key) != after.get(key))
        summary = (
            f"Set {', '.join(changed)} for the crediting period" if before else "Added the crediting period"
        )
        since, of_design = _first_day_affected(project, before, after)
        summary = with_effects(f"{summary} {span}", effects)
        change.record(summary, since=since, of_design=of_design, before=before, after=after)
    return effects


def _first_day_affected(
    project: Project, before: Mapping[str, object], after: Mapping[str, object]
) -> tuple[date, bool]:
    """Return the first day that a change to a crediting period moves, and whether it changes the design.

    A dated value from a later day, such as a new regulation, leaves both the design and the days before it alone.
    """
    first = date.fromisoformat(min(str(side["start"]) for side in (before, after) if side))
    days: list[date] = []
    for key in (key for key in {*before, *after} if before.get(key) != after.get(key)):
        if key == "mechanism" and before:
            # Earlier days are the CDM's either way, so a period can move over although they have been verified.
            days.append(ARTICLE_6_4_STARTS)
            continue
        if key in ("start", "end", "mechanism") or not isinstance(
            kind := project.declaration.parameter(key).kind, Dated
        ):
            return first, True
        old, new = (
            {(day, str(value)) for day, value in kind.parse(*with_source(side[key], Source("entry"))).steps}
            if key in side
            else set()
            for side in (before, after)
        )
        days += (day for day, _ in old ^ new)
    since = max(first, min(days, default=date.max))
    return since, since == first


def remove_crediting_period(user: User, project: Project, period: CreditingPeriod) -> str:
    """Remove a crediting period, and return what became of the monitoring periods."""
    with changing(project, user) as change:
        if project.crediting_periods.count() == 1:
            raise InputError.at("", "A project needs at least one crediting period.")
        period.delete()
        effects = fit_monitoring_periods(change.project)
        check_calendar(change.project)
        summary = with_effects(f"Removed the crediting period {period.span}", effects)
        change.record(summary, since=period.start, of_design=True, before=period.parameters)
    return effects
