"""Tests of a design that several methodologies share."""

from collections.abc import Callable
from datetime import date
from functools import wraps

from calculations.assessment.baseline import names
from calculations.assessment.case import Case
from calculations.assessment.declaration import Finding, Test, met, not_met, still_open, verdict
from calculations.assessment.kinds import Money, Yearly
from calculations.common.checks import exceeds
from calculations.common.formatting import counted, day_text, listed, percent
from calculations.common.periods import years_later
from calculations.inputs.calendar_rules import FIXED_YEARS, MOST_RENEWALS, RENEWABLE_YEARS
from calculations.tools.investment import INDICATORS

ARCHIVE_YEARS = 2


def stated_by_the_text(case: Case) -> Finding:
    return met("The methodology fixes it, and the assessment shows it.")


def after(step: str) -> Callable[[Test], Test]:
    """A test that has to wait until the choice of the baseline has passed a step."""

    def decorate(test: Test) -> Test:
        @wraps(test)
        def waiting(case: Case) -> Finding:
            stuck = case.selection.stuck
            if not stuck or case.selection.passed(step):
                return test(case)
            return not_met(stuck.why) if stuck.is_failure else still_open(stuck.why)

        return waiting

    return decorate


def lists(*kinds: str) -> Test:
    """Of all the kinds that the text names, if none are given."""

    def test(case: Case) -> Finding:
        listed_kinds = {alternative.kind for alternative in case.assessment.alternatives}
        wanted = kinds or [kind for kind, _ in case.design.alternatives]
        if missing := case.design.kind_labels(it for it in wanted if it not in listed_kinds):
            return still_open(f"Still to be listed: {listed(missing, most=9)}.")
        return met(f"All {len(wanted)} kinds are on the list.")

    return test


@after("legal")
def screened(case: Case) -> Finding:
    return met(f"Realistic and lawful: {names(case.selection.lawful)}.")


@after("barriers")
def barriers_listed(case: Case) -> Finding:
    blocked = [it for it in case.selection.lawful if it.values.get("barrier", "none") != "none"]
    return met(f"Documented barriers prevent {names(blocked)}." if blocked else "No barrier is claimed.")


@after("route")
def barriers_passed(case: Case) -> Finding:
    others = [it for it in case.selection.unblocked if it.kind != "project"]
    return (
        met(f"Left besides the project: {names(others)}.") if others else not_met("Only the project is left.")
    )


def when_appraised(test: Test) -> Test:
    @after("investment")
    def appraised(case: Case) -> Finding:
        return test(case) if case.selection.appraisals else met("The baseline needs no investment analysis.")

    return appraised


@when_appraised
def ranked(case: Case) -> Finding:
    selection = case.selection
    label = INDICATORS[selection.indicator].label.lower()
    return met(f"The best by {label}: {listed(f'“{it}”' for it in selection.best)}.")


@when_appraised
def inputs_shown(case: Case) -> Finding:
    analysis, unsourced = case.assessment.analysis, []
    if not analysis["discount_rate"].source.note:
        unsourced.append("the discount rate")
    for alternative in case.selection.unblocked:
        if alternative.cash_flows and not alternative.cash_flows["investment"][0].source.note:
            unsourced.append(f"the cash flows of “{alternative.name}”")
        for it in case.design.finance:
            value = alternative.values.get(it.symbol)
            measure = value[0] if value and isinstance(it.kind, Yearly) else value
            is_critical = isinstance(it.kind, Money | Yearly) or it.symbol == "load_factor"
            if is_critical and measure and measure.number and not measure.source.note:
                unsourced.append(f"{it.label.lower()} of “{alternative.name}”")
    if unsourced:
        return still_open(f"Give the source of: {listed(unsourced, most=6)}.")
    if "assumptions" not in analysis:
        return still_open("Set out the analysis's assumptions, and how it treats risk.")
    return met("The inputs have their sources, and the assumptions are set out.")


@when_appraised
def winner_holds(case: Case) -> Finding:
    if not (sensitivity := case.selection.sensitivity):
        return met("A comparison of costs alone needs no sensitivity analysis.")
    reach = f"±{percent(float(sensitivity.reach))}"
    if sensitivity.holds:
        return met(
            f"“{sensitivity.first}” stays the best when any of its or its rivals' key inputs moves by {reach}."
        )
    winners = listed((f"“{winner}”" for winner in sensitivity.winners), most=8, separator=", ")
    return not_met(
        f"Within {reach}, each of these can be the best: {winners}. The conservative rule applies."
    )


@after("cleanest")
def is_additional(case: Case) -> Finding:
    selection, project = case.selection, case.assessment.project_alternative
    assert project and selection.baseline
    if selection.baseline is project:
        return not_met(f"The project is not additional, because it is its own baseline. {selection.how}")
    if project.name in selection.contenders:
        return not_met(
            "The project is not additional: it may be the most attractive alternative without credits."
        )
    if project not in selection.unblocked:
        if "relief" not in case.assessment.analysis:
            return still_open("A barrier prevents the project. Explain how registration eases it.")
        return met("A barrier prevents the project, and registration eases it.")
    if not selection.appraisals:
        return not_met(
            "Neither a barrier nor an investment analysis shows that the project needs the credits."
        )
    return met(f"Without credits, the project is less attractive than “{selection.best[0]}”.")


def is_not_common(case: Case) -> Finding:
    if not (practice := case.practice):
        return still_open("Describe the survey of common practice, and give its fleet or its counts.")
    if practice.strangers:
        return still_open(f"These are none of the fleet's plants of like size: {listed(practice.strangers)}.")
    if practice.fleet and not practice.surveyed:
        return still_open(f"{practice.fleet} has no plant in the area. Check the fleet and the grid's name.")
    plants = counted(int(float(practice.N_all)), "plant")
    found = f"{practice.alike} of {plants} of like size ({percent(float(practice.F))}) have the project's technology"
    return verdict(
        not practice.is_common, f"{found}, so it is {'' if practice.is_common else 'not '}common practice."
    )


def not_below_baseline(symbol: str) -> Test:
    """A typed efficiency counts, and one below the chosen baseline's would earn more."""

    def test(case: Case) -> Finding:
        settled, used = case.assessment.settled.get(symbol), case.period.parameters.get(symbol)
        if settled and used and exceeds(settled.to("%"), used.to("%")):
            return not_met(
                f"The calculation uses the typed {used}, but the baseline has {settled}. "
                f"Remove {symbol} from the parameters."
            )
        return met("No lower efficiency is typed than the baseline's.")

    return test


def crediting_rules(case: Case) -> Finding:
    periods, span = case.project.crediting_periods, case.period.span
    kind = periods[0].assessment.facts.get("crediting", "renewable" if case.earlier else "")
    if case.model.index > MOST_RENEWALS:
        return not_met("A crediting period can be renewed only twice.")
    if case.earlier and kind == "fixed":
        return not_met("The first crediting period is a fixed one, which cannot be renewed.")
    most = RENEWABLE_YEARS if kind == "renewable" else FIXED_YEARS
    for it in (span, periods[0].span):
        if it.end >= years_later(it.start, most):
            return not_met(f"{it} is longer than the {most} years that a {kind or 'fixed'} period may last.")
    if not kind:
        return still_open("Say whether the crediting period is renewable or fixed.")
    return met(f"The period is {kind}, and lasts at most {most} years.")


def chosen_anew(case: Case) -> Finding:
    if not case.earlier:
        return met("Nothing is to be redone before a renewal.")
    return after("cleanest")(lambda it: met("The baseline is chosen for this period."))(case)


def archived(*later: str) -> Test:
    """`later` are facts with further days until which the records must be kept."""

    def test(case: Case) -> Finding:
        facts, labels = case.assessment.facts, {fact.symbol: fact.label for fact in case.design.facts}
        if missing := [labels[it] for it in ("archive_until", *later) if it not in facts]:
            return still_open(f"Still to be given: {listed(missing)}.")
        # A later period's promise extends this one's, whose design is locked by then.
        periods = case.project.crediting_periods[case.model.index :]
        kept = max(period.assessment.facts.get("archive_until", date.min) for period in periods)
        own_need = max([years_later(case.period.span.end, ARCHIVE_YEARS), *(facts[key] for key in later)])
        needed = max(own_need, years_later(periods[-1].span.end, ARCHIVE_YEARS))
        why = f"Records are kept until {day_text(kept)}, and are needed until {day_text(needed)}."
        if own_need <= kept < needed:
            return still_open(f"{why} Give a later day in the assessment of the last crediting period.")
        return verdict(kept >= needed, why)

    return test


def none_of(*codes: str, otherwise: str, section: str = "") -> Test:
    """Met unless a check of what is fixed for the period has one of these codes."""

    def test(case: Case) -> Finding:
        found = [
            check
            for check in case.fixed_checks
            if check.code in codes and section in ("", check.fix_at.section)
        ]
        return not_met(listed((it.message for it in found), 2, " ")) if found else met(otherwise)

    return test
