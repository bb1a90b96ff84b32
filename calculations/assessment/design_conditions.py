"""The tests of a design that several methodologies share."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import wraps

from calculations.assessment import fields
from calculations.assessment.baseline import quoted_names
from calculations.assessment.case import NO_RENEWAL, Case, Test, Verdict, met, met_if, not_met, still_open
from calculations.assessment.entries import first_measure
from calculations.assessment.kinds import Money, Yearly
from calculations.assessment.practice import filter_fault
from calculations.common.checks import exceeds
from calculations.common.formatting import counted, day_text, listed, percent, precise
from calculations.common.periods import years_later
from calculations.common.units import Measure
from calculations.inputs.parameters import Parameter, ParameterValues, optional_value, required_value
from calculations.tools.investment import INDICATORS

ARCHIVE_YEARS = 2


def stated_by_the_text(case: Case) -> Verdict:
    return met("The boundary is the one that the methodology fixes.")


def after(step: str) -> Callable[[Test], Test]:
    """Make a test wait until the selection of the baseline has passed a step."""

    def decorate(test: Test) -> Test:
        @wraps(test)
        def guarded(case: Case) -> Verdict:
            obstacle = case.selection.obstacle
            if not obstacle or case.selection.passed(step):
                return test(case)
            return not_met(obstacle.why) if obstacle.is_failure else still_open(obstacle.why)

        return guarded

    return decorate


def lists(*kinds: str) -> Test:
    """Return a test that these kinds of alternative are listed or, without any, all that the text names."""

    def test(case: Case) -> Verdict:
        labels = dict(case.rules.alternatives)
        wanted = kinds or list(labels)
        if missing := [labels[kind] for kind in wanted if not case.assessment.of_kind(kind)]:
            return still_open(f"Still to be listed: {listed(missing, most=9)}.")
        return met(f"All {len(wanted)} kinds are on the list.")

    return test


@after("legal")
def screened(case: Case) -> Verdict:
    return met(f"Realistic and lawful: {quoted_names(case.selection.lawful)}.")


@after("barriers")
def barriers_listed(case: Case) -> Verdict:
    blocked = [option for option in case.selection.lawful if option.barrier not in ("", "none")]
    why = f"Documented barriers prevent {quoted_names(blocked)}." if blocked else "No barrier is claimed."
    return met(why)


@after("route")
def barriers_passed(case: Case) -> Verdict:
    if others := [alternative for alternative in case.selection.unblocked if not alternative.is_project]:
        return met(f"Left besides the project: {quoted_names(others)}.")
    return not_met("Only the project is left.")


def when_appraised(test: Test) -> Test:
    @after("investment")
    def appraised(case: Case) -> Verdict:
        return test(case) if case.selection.appraisals else met("The baseline needs no investment analysis.")

    return appraised


@when_appraised
def ranked(case: Case) -> Verdict:
    selection = case.selection
    label = INDICATORS[selection.indicator].label.lower()
    return met(f"The best by {label}: {listed(f'“{name}”' for name in selection.best)}.")


@when_appraised
def inputs_shown(case: Case) -> Verdict:
    analysis, unsourced = case.assessment.analysis, []
    if not (analysis.discount_rate and analysis.discount_rate.source.note):
        unsourced.append("the discount rate")
    unsourced += _unsourced(fields.TAX, analysis.values)
    for alternative in case.selection.unblocked:
        if alternative.cash_flows and not alternative.cash_flows["investment"][0].source.note:
            unsourced.append(f"the cash flows of “{alternative.name}”")
        unsourced += (
            f"{label} of “{alternative.name}”" for label in _unsourced(fields.LOAN, alternative.values)
        )
        for parameter in case.rules.finance:
            measure = first_measure(alternative.finance.values.get(parameter.symbol))
            is_critical = isinstance(parameter.kind, Money | Yearly) or parameter.symbol in (
                "load_factor",
                "fuel_ncv",
            )
            if is_critical and measure and measure.number and not measure.source.note:
                unsourced.append(f"{parameter.label.lower()} of “{alternative.name}”")
    if unsourced:
        return still_open(f"Give the source of: {listed(unsourced, most=6)}.")
    if not analysis.assumptions:
        return still_open("Set out the analysis's assumptions, and how it treats risk.")
    return met("The inputs have their sources, and the assumptions are set out.")


@when_appraised
def ranking_holds(case: Case) -> Verdict:
    if not (sensitivity := case.selection.sensitivity):
        return met("A comparison of costs alone needs no sensitivity analysis.")
    change = f"±{percent(float(sensitivity.range))}"
    if sensitivity.holds:
        return met(f"“{sensitivity.best}” stays the best when any alternative's key inputs move by {change}.")
    names = listed((f"“{name}”" for name in sensitivity.contenders), most=8, separator=", ")
    return not_met(f"Within {change}, each of these can be the best: {names}. The conservative rule applies.")


def _unsourced(declared: Iterable[Parameter], values: ParameterValues) -> list[str]:
    measures = ((parameter, first_measure(values.get(parameter.symbol))) for parameter in declared)
    return [
        own.label.lower()
        for own, measure in measures
        if measure and measure.number and not measure.source.note
    ]


def _below_benchmark(case: Case) -> Verdict:
    """Test the project's return without credits, as paragraphs 42 (b) and 43 of TOOL01 ask."""
    analysis, test = case.assessment.analysis, case.returns.benchmark
    if not test:
        return still_open(case.returns.need)
    irr, rate = f"the {test.kind.view} IRR", f"the benchmark of {precise(float(test.rate), '%', digits=4)} %"
    if test.is_reached:
        return not_met(f"The project is not additional: without credits, {irr} already reaches {rate}.")
    why, change = f"Without credits, {irr} is below {rate}", f"±{percent(float(test.range))}"
    reaching = [variation.label.lower() for variation in test.variations if test.is_reached_by(variation)]
    if reaching and not analysis.unlikely:
        cases = listed(reaching, most=9, separator=", ")
        return still_open(f"{why}, but reaches it within {change} of: {cases}. Explain why that is unlikely.")
    if unsourced := _unsourced(fields.BENCHMARK, analysis.values):
        return still_open(f"{why}. Give the source of: {listed(unsourced, most=6)}.")
    if reaching:
        return met(f"{why}. It is explained why the cases within {change} that reach it are unlikely.")
    return met(f"{why}, and stays so when each key input moves by {change}.")


@after("cleanest")
def is_additional(case: Case) -> Verdict:
    selection, project = case.selection, case.assessment.project_alternative
    assert project and selection.baseline
    if selection.baseline is project:
        return not_met(f"The project is not additional, because it is its own baseline. {selection.reason}")
    if project.name in selection.contenders:
        why = "The project is not additional: it may be the most attractive alternative without credits."
        return not_met(why)
    if project not in selection.unblocked:
        if not case.assessment.analysis.relief:
            return still_open("A barrier prevents the project. Explain how registration eases it.")
        return met("A barrier prevents the project, and registration eases it.")
    if case.assessment.analysis.benchmark:
        return _below_benchmark(case)
    if not selection.appraisals:
        why = "Neither a barrier nor an investment analysis shows that the project needs the credits."
        return not_met(why)
    return met(f"Without credits, the project is less attractive than “{selection.best[0]}”.")


def is_not_common(case: Case) -> Verdict:
    if not case.practice:
        return still_open("Describe the survey of common practice, and give its fleet or its counts.")
    if unknown := case.practice.unknown_names:
        return still_open(
            f"These are none of the fleet's plants of like size: {listed(unknown)}. Sort the plants again."
        )
    survey = case.practice.summary
    if survey.fleet and not survey.surveyed:
        return still_open(f"{survey.fleet} has no plant in the area. Check the fleet and the grid's name.")
    if survey.fleet:
        capacity = required_value(case.period.parameters, case.rules.practice_capacity, Measure)
        if fault := filter_fault(case.assessment, capacity, case.project.start_date.year):
            return still_open(fault)
    plants, share = counted(int(float(survey.N_all)), "similar plant"), percent(float(survey.share_alike))
    why = f"The project's technology is in {survey.alike} of {plants} ({share})"
    if case.rules.measure == "industrial-gas" and not survey.is_common:
        if not survey.alike:
            return met(f"{why}, so it is not common practice (TOOL01, paragraphs 60 to 64).")
        return not_met(
            f"{why}. TOOL24's limits do not cover industrial gases, so each needs an essential distinction from the "
            "project (TOOL01, paragraphs 61 to 63). Explain it, and count that plant as different.",
            is_tolerated=True,
        )
    outcome = f"so it is {'' if survey.is_common else 'not '}common practice (TOOL24, paragraph 18)"
    return met_if(not survey.is_common, f"{why}, {outcome}.")


def not_below_baseline(symbol: str) -> Test:
    """Return a test that a typed efficiency is not below the baseline's, which would earn more credits."""

    def test(case: Case) -> Verdict:
        settled = optional_value(case.assessment.settled, symbol, Measure)
        used = optional_value(case.period.parameters, symbol, Measure)
        if settled and used and exceeds(settled.to("%"), used.to("%")):
            return not_met(
                f"The calculation uses the typed {used}, but the baseline has {settled}. "
                f"Remove {symbol} from the parameters."
            )
        return met("The calculation uses no lower efficiency than the baseline's.")

    return test


def crediting_rules(case: Case) -> Verdict:
    periods = case.project.crediting_periods
    kind = periods[0].assessment.facts.get("crediting", "renewable" if case.earlier else "")
    terms = case.project.terms(case.period)
    if case.model.index > terms.renewals:
        return not_met(f"Under {terms.mechanism.in_words}, a project has {terms.lengths_in_words}.")
    if case.earlier and kind == "fixed":
        return not_met("The first crediting period is a fixed one, which cannot be renewed.")
    for period in (periods[0], case.period):
        span, terms = period.span, case.project.terms(period)
        most = terms.renewable_years if kind == "renewable" else terms.fixed_years
        if span.end >= years_later(span.start, most):
            limit = (
                f"the {most} years that a {kind or 'fixed'} period may last under {terms.mechanism.in_words}"
            )
            return not_met(f"{span} is longer than {limit}.")
    if not kind:
        return still_open("Say whether the crediting period is renewable or fixed.")
    return met(
        f"The period is {kind}, and lasts at most the {most} years that {terms.mechanism.in_words} allows."
    )


def chosen_anew(case: Case) -> Verdict:
    if not case.earlier:
        return NO_RENEWAL
    return after("cleanest")(lambda _: met("The baseline is chosen for this period."))(case)


def archived(*later_days: str) -> Test:
    """Return a test that the records are kept long enough, and also until the days in these facts."""

    def test(case: Case) -> Verdict:
        facts, labels = case.assessment.facts, {fact.symbol: fact.label for fact in case.rules.facts}
        if missing := [labels[key] for key in ("archive_until", *later_days) if key not in facts]:
            return still_open(f"Still to be given: {listed(missing)}.")
        # A later period's promise extends this one's, whose design is locked by then.
        periods = case.project.crediting_periods[case.model.index :]
        promises = (optional_value(period.assessment.facts, "archive_until", date) for period in periods)
        promised, days = max(filter(None, promises)), (required_value(facts, key, date) for key in later_days)
        own_need = max([years_later(case.period.span.end, ARCHIVE_YEARS), *days])
        needed = max(own_need, years_later(periods[-1].span.end, ARCHIVE_YEARS))
        why = f"Records are kept until {day_text(promised)}, and are needed until {day_text(needed)}."
        if own_need <= promised < needed:
            return still_open(f"{why} Give a later day in the assessment of the last crediting period.")
        return met_if(promised >= needed, why)

    return test


def no_fixed_check(*codes: str, otherwise: str) -> Test:
    """Return a test that fails if a check of what is fixed for the period has one of these codes."""

    def test(case: Case) -> Verdict:
        messages = [check.message for check in case.fixed_checks if check.code in codes]
        return not_met(listed(messages, 2, " ")) if messages else met(otherwise)

    return test
