"""Find money that looks as if it had the wrong unit or scale. Such a slip can make any project seem additional."""

from collections.abc import Iterator

from calculations.assessment.case import Case
from calculations.common.formatting import rounded
from calculations.tools.cash_flows import INCOME
from calculations.tools.financing import RUNNING_COSTS
from calculations.tools.investment import Appraisal

# This limit is ours. A tonne has 8 to 50 GJ, and the scales of money differ by 10 or more.
MOST_TIMES = 5
COMPARED = {"fuel": "fuel cost", "investment": "investment"}


def _present(appraisal: Appraisal, *parts: str) -> float:
    return sum(float(appraisal.present[part]) for part in parts if part in appraisal.present)


def _dearer_than(own: Appraisal, other: Appraisal) -> Iterator[str]:
    """Compare two plants on one fuel. An existing plant needs little investment, so only new ones' are compared."""
    output, other_output = _present(own, "output"), _present(other, "output")
    for part, words in COMPARED.items():
        is_comparable = part == "fuel" or other.alternative.lifetime
        if is_comparable and output > 0 and (theirs := _present(other, part)) > 0:
            times = _present(own, part) / output * other_output / theirs
            if times > MOST_TIMES:
                yield (
                    f"For the same output, the {words} of “{own.name}” is {rounded(times, '')} times that of "
                    f"“{other.name}”. Check the unit and the scale of both."
                )


def money_slips(case: Case) -> Iterator[str]:
    """Yield a sentence for each doubt. Only power plants have a fuel, and an output that must pay its way."""
    own = case.returns.appraisal
    if not (own and own.alternative.fuel):
        return
    if _present(own, "revenue") and _present(own, *RUNNING_COSTS) > _present(own, *INCOME):
        yield (
            f"“{own.name}” costs more to run than it earns. Check that its tariff is for a MWh, whether its fuel "
            "price is for a GJ or a tonne, and the scale of its costs."
        )
    for other in case.selection.appraisals:
        if other is not own and other.alternative.fuel == own.alternative.fuel:
            yield from _dearer_than(own, other)
