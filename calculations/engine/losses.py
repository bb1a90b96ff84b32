"""The warning for negative reductions, with their likely causes."""

from collections.abc import Iterator, Sequence

from calculations.common.checks import Check, FixLocation, warning
from calculations.common.formatting import listed, rounded
from calculations.engine.calculation import Calculation
from calculations.engine.result import PeriodResult
from calculations.model.period_model import YearFigures

# Warnings of something that lowers the reductions, by code.
COSTLY_WARNINGS = {
    "unit-jump": "a value that seems to be in the wrong unit",
    "low-efficiency": "fuel that may be entered twice",
    "ipcc-range": "a fuel value outside its usual range",
    "ipcc-upper-bound": "the IPCC's upper bounds in place of the fuel's own values",
    "late-calibration": "a late calibration",
    "calibration-overdue": "an overdue calibration",
}


def loss_checks(
    calculation: Calculation,
    years: Sequence[PeriodResult],
    periods: Sequence[PeriodResult],
    checks: Sequence[Check],
) -> Iterator[Check]:
    """Yield one warning for all the negative years or, if there is none, for the negative monitoring periods."""
    if not (losing := _negative(years) or _negative(periods)):
        return
    worst = min(losing, key=lambda row: float(row.values["ER"]))
    causes = list(_causes_in(calculation, worst))
    if len(losing) > 1:
        causes.insert(0, f"The worst is {worst.span}.")
    codes = {check.code for check in checks}
    costly = COSTLY_WARNINGS | dict(calculation.methodology.model.costly_warnings)
    if warned := [cause for code, cause in costly.items() if code in codes]:
        causes.append(f"Other warnings point to {listed(warned, len(warned))}.")
    amounts = listed(f"{rounded(float(row.values['ER']), '')} t in {row.span}" for row in losing)
    yield warning(
        "negative-reductions",
        f"The reductions are negative: {amounts}. {' '.join(causes)} "
        "Check the units, and that nothing is entered twice.",
        FixLocation("data", day=worst.span.start),
    )


def _negative(rows: Sequence[PeriodResult]) -> list[PeriodResult]:
    return [row for row in rows if float(row.values["ER"]) <= -0.5]


def _causes_in(calculation: Calculation, row: PeriodResult) -> Iterator[str]:
    if deviations := [span for span in calculation.charges if span.overlap(row.span)]:
        yield f"Under a deviation, {listed(deviations)} has no baseline, and counts at the highest emissions."
    elif float(calculation.context.data.amount(calculation.methodology.output, row.span)) <= 0:
        yield "The plant stood still, but what it used counts."
    elif row.span in calculation.ledger.years:
        model = next(model for model in calculation.models if model.period.span.overlap(row.span))
        yield from model.causes_of_loss(YearFigures(row.values, row.binding))
    else:
        yield "Its year is positive, so the cause may be low load, a change in fuel stock or a yearly limit."
