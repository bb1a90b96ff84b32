"""The warnings that a crediting period's assessment gives rise to."""

import math
from collections.abc import Iterable, Iterator
from datetime import date

from calculations.assessment.case import Case
from calculations.assessment.entries import value_in_words
from calculations.assessment.money_slips import money_slips
from calculations.assessment.participation import doubts_of_prior_consideration
from calculations.assessment.summary import EstimateSummary, RequirementStatus
from calculations.common.checks import Check, FixLocation, warning
from calculations.common.formatting import listed, precise
from calculations.common.units import Measure
from calculations.graph.quantity import Quantity
from calculations.inputs.parameters import ParameterValue, Schedule, optional_value

# Values this close are the same but for rounding, or for the extra day of a leap year.
SAME_PLANT = 0.005
LEAST_YEARS = 10


def _agree(typed: ParameterValue | None, settled: ParameterValue | None, day: date) -> bool:
    if isinstance(typed, Schedule) and isinstance(settled, Schedule):
        return _agree(typed.on(day), settled.on(day), day)
    if isinstance(typed, Measure) and isinstance(settled, Measure):
        return typed.same_as(settled)
    return typed == settled


def _estimate_checks(case: Case) -> Iterator[Check]:
    """Check that the estimate and the investment analysis describe the same plant."""
    rules, assessment = case.rules.estimate, case.assessment
    labels, differences = {parameter.symbol: parameter.label for parameter in rules.inputs}, []
    for symbol, stated in rules.stated_by(assessment.project_alternative).items():
        schedule = optional_value(assessment.estimate, symbol, Schedule)
        # A plant's first years may differ, so the value that it settles at is compared.
        expected = schedule.on(case.period.span.end) if schedule else None
        if isinstance(expected, Measure):
            number = stated.to(expected.unit) * (100 if expected.unit == "%" else 1)
            if not math.isclose(expected.number, number, rel_tol=SAME_PLANT):
                theirs = f"{precise(number, digits=6)} {expected.unit}".strip()
                differences.append(f"{labels[symbol].lower()} is {value_in_words(expected)} against {theirs}")
    if differences:
        message = (
            f"The estimate for {case.period.span} differs from the project's own alternative: "
            f"{'; '.join(differences)}. Let the estimate take them from the alternative, or explain the difference."
        )
        yield warning("estimate-differs", message, FixLocation("assessment", case.model.index, "estimate"))


def _analysis_checks(case: Case) -> Iterator[Check]:
    """Check for the inputs that would make the project's returns look lower than they are."""
    analysis, appraisal = case.assessment.analysis, case.returns.appraisal
    if not (appraisal and analysis.tax_rate):
        return
    own, fix_at = appraisal.alternative, FixLocation("assessment", case.model.index)
    years = appraisal.years - appraisal.capital.first_year
    if own.lifetime and years < own.lifetime and (years < LEAST_YEARS or not appraisal.share_of("residual")):
        message = (
            f"The cash flows of “{own.name}” cover {years} of its {own.lifetime} years. TOOL27, paragraph 6, then "
            f"asks for at least {LEAST_YEARS} years, and for the fair value of the assets at their end."
        )
        yield warning("analysis-short", message, fix_at)
    is_flat = appraisal.share_of("revenue") and not (own.cash_flows or own.finance.income_growth)
    if case.returns.benchmark and analysis.prices == "nominal" and is_flat:
        message = (
            f"The benchmark is nominal, but the revenue of “{own.name}” does not grow. Give its growth, say that "
            "the prices are real, or explain why its price is fixed."
        )
        yield warning("nominal-without-growth", message, fix_at)


def assessment_checks(
    case: Case, statuses: Iterable[RequirementStatus], estimate: EstimateSummary[Quantity] | None
) -> Iterator[Check]:
    index, span, methodology = case.model.index, case.period.span, case.model.methodology
    for symbol, settled in case.assessment.settled.items():
        if not _agree(typed := case.period.parameters[symbol], settled, span.start):
            message = (
                f"{methodology.parameter(symbol).label} is typed as {value_in_words(typed)}, which counts, but the "
                f"assessment of {span} gives {value_in_words(settled)}. Remove the typed value, or explain it."
            )
            yield warning("baseline-differs", message, FixLocation("parameters", index, symbol))
    yield from _estimate_checks(case)
    yield from _analysis_checks(case)
    for message in money_slips(case):
        yield warning("implausible-money", message, FixLocation("assessment", index))
    if not index and (doubts := doubts_of_prior_consideration(case.assessment, case.project.start_date)):
        message = f"{' '.join(doubts)} Correct the day, or explain how the credits were considered in time."
        yield warning("prior-consideration", message, FixLocation("assessment", index))
    if not (estimate or case.years or case.is_validated_elsewhere):
        message = f"The design for {span} has no ex ante estimate. Enter the expected yearly figures."
        yield warning("estimate-missing", message, FixLocation("assessment", index, "estimate"))
    if estimate and math.isnan(float(estimate.totals["ER"])):
        message = f"The ex ante estimate for {span} is undefined: a value that it needs is missing."
        yield warning("estimate-undefined", message, FixLocation("assessment", index, "estimate"))
    if failures := [f"{status.id}: {status.why}" for status in statuses if status.is_blocking]:
        message = f"{span} does not meet all of {methodology.code}'s conditions. {listed(failures, 3, ' ')}"
        yield warning("requirement-not-met", message, FixLocation("assessment", index))
