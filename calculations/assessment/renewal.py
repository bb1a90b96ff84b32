"""Compare a renewed crediting period with the one before it, value by value."""

from collections.abc import Iterable, Iterator, Mapping

from calculations.assessment.case import Case
from calculations.assessment.declaration import Design
from calculations.assessment.entries import value_in_words
from calculations.assessment.summary import AssessmentSummary, Entry, RenewalRow
from calculations.graph.quantity import Quantity
from calculations.model.period_model import PeriodModel

Summary = AssessmentSummary[Quantity]
# One period's side of the comparison has its values by group and label.
Side = dict[tuple[str, str], Quantity | str]

BASELINE, TERMS, RETURNS = "Baseline", "Terms of the investment analysis", "The project's returns"
FIXED, ESTIMATE = "Fixed for the period", "Ex ante estimate"


def _texts(group: str, entries: Iterable[Entry]) -> Side:
    return {(group, entry.label): entry.text for entry in entries if not entry.is_prose}


def _figures(group: str, figures: Iterable[Quantity | None]) -> Side:
    return {(group, figure.name.label): figure for figure in figures if figure is not None and figure.name}


def _fixed(case: Case, design: Design, model: PeriodModel) -> Side:
    side = _figures(FIXED, model.values.values())
    for parameter in model.methodology.parameters:
        if (value := model.parameters.get(parameter.symbol)) is not None:
            side.setdefault((FIXED, parameter.label), value_in_words(value))
    if fleet := case.project.crediting_periods[model.index].fleet:
        side[FIXED, "Fleet"] = fleet.name
    return side | {(FIXED, label): figure(model) for label, figure in design.renewal_figures.items()}


def _returns(summary: Summary) -> Side:
    if not (returns := summary.returns):
        return {}
    side = _figures(RETURNS, [returns.project_irr, returns.equity_irr])
    if benchmark := returns.benchmark:
        side |= {(RETURNS, "Benchmark"): benchmark.rate} | _figures(RETURNS, [benchmark.break_even_price])
    return side


def _assessed(summary: Summary | None, new_names: Mapping[str, str]) -> Side:
    """`new_names` has the name under which this period lists an alternative, where that has changed."""
    if not summary:
        return {}
    side = _texts(TERMS, summary.analysis)
    appraisals = (
        {found.name: found for found in summary.investment.alternatives} if summary.investment else {}
    )
    for alternative in summary.alternatives:
        group = f"The alternative “{new_names.get(alternative.name, alternative.name)}”"
        side[group, "Outcome"] = alternative.outcome
        if appraisal := appraisals.get(alternative.name):
            # Pasted cash flows have no prices to compare, so their present values stand in.
            is_pasted = all(entry.key != "investment" for entry in alternative.inputs)
            side |= _figures(
                group, [*appraisal.figures.values(), *(appraisal.present.values() if is_pasted else ())]
            )
        side |= _texts(group, (entry for entry in alternative.inputs if entry.key != "screen"))
    side |= _returns(summary) | _texts(ESTIMATE, summary.estimate_inputs)
    if estimate := summary.estimate:
        side[ESTIMATE, "Mean yearly reductions"] = estimate.mean
        side[ESTIMATE, "Reductions in the whole period"] = estimate.totals["ER"]
    return side


def _renamed(before: Summary, now: Summary) -> Iterator[tuple[str, str]]:
    """Pair an alternative that is gone with the one that is new, if they are the only such two of their kind."""
    kept = {old.name for old in before.alternatives} & {new.name for new in now.alternatives}
    for kind in {alternative.kind for alternative in now.alternatives}:
        gone, new = (
            [listed.name for listed in side.alternatives if listed.kind == kind and listed.name not in kept]
            for side in (before, now)
        )
        if len(gone) == len(new) == 1:
            yield gone[0], new[0]


def old_and_new(
    case: Case, design: Design, before: Summary | None, now: Summary
) -> list[RenewalRow[Quantity]] | None:
    if not case.earlier:
        return None
    new_names = dict(_renamed(before, now)) if before else {}
    old, new = (
        {(BASELINE, "Baseline scenario"): (summary and summary.baseline.name) or ""}
        | _fixed(case, design, model)
        | _assessed(summary, names)
        for model, summary, names in ((case.earlier, before, new_names), (case.model, now, {}))
    )
    groups = list(dict.fromkeys(group for group, _ in (*new, *old)))
    rows = []
    for key in sorted({**new, **old}, key=lambda key: groups.index(key[0])):
        values = old.get(key, ""), new.get(key, "")
        units = (value.name.unit for value in values[::-1] if isinstance(value, Quantity) and value.name)
        rows.append(RenewalRow(key[1], *values, next(units, ""), key[0]))
    return rows
