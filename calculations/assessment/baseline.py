"""From the list of alternatives to the baseline: law, barriers, investment, and the conservative rule."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from calculations.assessment.declaration import Design
from calculations.common.formatting import listed
from calculations.common.sources import Source
from calculations.common.units import GJ_PER_MWH
from calculations.defaults import shipped_factors
from calculations.graph.input_units import Ratio, TonnesPerGJ
from calculations.graph.quantity import Quantity, equation, given, scope, stated
from calculations.inputs.assessment_records import Alternative, Assessment
from calculations.tools import investment
from calculations.tools.investment import INDICATORS, Appraisal, Terms
from calculations.tools.sensitivity import LEAST_RANGE, Sensitivity, best

STEPS = ("list", "legal", "barriers", "route", "investment", "cleanest")
# Outputs this close are the same but for rounding.
SAME_OUTPUT = 1e-3
USUAL_RANGE = Source("default", "The CDM's guidance on investment analysis", confirmed=False)


class Stuck(Exception):
    """A step lacks something, or cannot be passed."""

    def __init__(self, step: str, why: str, *, is_failure: bool = False) -> None:
        super().__init__(why)
        self.step, self.why, self.is_failure = step, why, is_failure


@dataclass
class Selection:
    """As far as the steps got."""

    lawful: list[Alternative] = field(default_factory=list)
    unblocked: list[Alternative] = field(default_factory=list)
    indicator: str = ""
    appraisals: list[Appraisal] = field(default_factory=list)
    # The names of the best by the indicator. Several, if they tie.
    best: list[str] = field(default_factory=list)
    sensitivity: Sensitivity | None = None
    emissions: dict[str, Quantity] = field(default_factory=dict)
    baseline: Alternative | None = None
    # In words, why that is the baseline.
    how: str = ""
    stuck: Stuck | None = None

    def passed(self, step: str) -> bool:
        return not self.stuck or STEPS.index(self.stuck.step) > STEPS.index(step)

    @property
    def contenders(self) -> list[str]:
        """Those that are the most attractive, as the inputs stand or as they might."""
        return self.sensitivity.winners if self.sensitivity else self.best


@equation("EF_alternative", "t CO2/MWh", source="Identification of the baseline scenario")
def emission_rate(EF_CO2: TonnesPerGJ, eta: Ratio) -> Quantity:
    """CO2 per MWh of the alternative."""
    return GJ_PER_MWH * EF_CO2 / eta


def _emissions(alternative: Alternative, design: Design) -> Quantity | None:
    values = alternative.values
    with scope(alternative.name):
        if typed := values.get("emissions"):
            if design.output_unit == "MWh":
                return given(typed, "EF_alternative", "CO2 per MWh of the alternative", "t CO2/MWh")
            return given(typed, "E_alternative", "Yearly emissions of the alternative", "t CO2e")
        factor = "fuel" in values and shipped_factors().ipcc(values["fuel"], "EF_CO2", "default")
        if factor and "efficiency" in values:
            return emission_rate(
                given(factor, "EF_CO2", "CO2 emission factor (IPCC default)", "t CO2/GJ"),
                given(values["efficiency"], "eta", "Net efficiency", "%"),
            )
    return None


def names(alternatives: Sequence[Alternative]) -> str:
    return listed((f"“{alternative.name}”" for alternative in alternatives), most=8, separator=", ")


def _require(step: str, alternatives: Sequence[Alternative], what: str) -> None:
    if alternatives:
        raise Stuck(step, f"{what}: {names(alternatives)}.")


def _listed(alternatives: Sequence[Alternative], design: Design) -> None:
    kinds = {alternative.kind for alternative in alternatives}
    if missing := [label for kind, label in design.alternatives if kind not in kinds]:
        raise Stuck("list", f"The list of alternatives still lacks: {listed(missing, most=9)}.")


def _lawful(alternatives: Sequence[Alternative]) -> list[Alternative]:
    unscreened = [alternative for alternative in alternatives if "screen" not in alternative.values]
    _require("legal", unscreened, "Say whether these are realistic and lawful")
    unexplained = [
        alternative
        for alternative in alternatives
        if alternative.values["screen"] != "lawful" and "screen_reason" not in alternative.values
    ]
    _require("legal", unexplained, "Give the reason why these are not realistic and lawful")
    lawful = [
        alternative
        for alternative in alternatives
        if alternative.values["screen"] in ("lawful", "not-enforced")
    ]
    if all(it.kind != "project" for it in lawful):
        raise Stuck("legal", "The project itself is marked as unrealistic or unlawful.", is_failure=True)
    return lawful


def _unblocked(lawful: Sequence[Alternative]) -> list[Alternative]:
    _require(
        "barriers", [it for it in lawful if "barrier" not in it.values], "Say whether these face a barrier"
    )
    blocked = [it for it in lawful if it.values["barrier"] != "none"]
    unproven = [it for it in blocked if not it.values.keys() >= {"barrier_reason", "barrier_evidence"}]
    _require("barriers", unproven, "Explain the barrier, and say what evidence there is, for")
    if hearsay := [it for it in blocked if it.values["barrier_evidence"] == "anecdote"]:
        raise Stuck(
            "barriers", f"Anecdote alone does not prove a barrier: {names(hearsay)}.", is_failure=True
        )
    if len(blocked) == len(lawful):
        why = "Barriers prevent every alternative. So the project is itself the baseline, or the list lacks one."
        raise Stuck("route", why, is_failure=True)
    return [it for it in lawful if it not in blocked]


def _lacking(alternative: Alternative, assessment: Assessment, design: Design, key: str) -> Iterator[str]:
    """What an alternative still needs for its appraisal. A cost that is left out must not pass as 0."""
    values, flows, years = alternative.values, alternative.cash_flows, assessment.analysis.get("years")
    needs_output = INDICATORS[key].per_output
    # Plants that are compared by their value must all count their sales, or none of them.
    sells = any(
        "tariff" in alternative.values or "revenue" in alternative.cash_flows
        for alternative in assessment.alternatives
    )
    needs_sales = sells and design.output_unit == "MWh" and not needs_output
    if flows:
        if needs_sales and "revenue" not in flows:
            yield "a column of revenue"
        if needs_output and not any(it.number for it in flows.get("output", ())):
            yield "a column of output"
        if "fuel" in values and "fuel" not in flows:
            yield "a column of fuel costs"
        if years and len(flows["investment"]) != years + 1:
            yield f"cash flows for the years 0 to {years}"
        return
    needed = ["investment", "fixed_cost", *["lifetime"] * design.has_own_lifetimes]
    if design.output_unit == "MWh":
        needed += ["capacity", "load_factor"]
        if values.keys() & {"fuel", "fuel_price", "fuel_prices"}:
            needed += ["efficiency", *["fuel_price"] * ("fuel_prices" not in values)]
        if needs_sales:
            needed.append("tariff")
    elif needs_output:
        needed.append("output")
    labels = {it.symbol: it.label.lower() for it in (*design.technology, *design.finance)}
    yield from (labels[it] for it in needed if it not in values)


def _require_like_output(appraisals: Sequence[Appraisal]) -> None:
    """By costs alone, a plant would win just by making less power."""
    if any(appraisal.share_of("revenue") for appraisal in appraisals):
        return
    made = {
        appraisal.name: float(appraisal.present["output"])
        for appraisal in appraisals
        if "output" in appraisal.present
    }
    if made and not math.isclose(min(made.values()), max(made.values()), rel_tol=SAME_OUTPUT):
        least, most = (pick(made, key=made.__getitem__) for pick in (min, max))
        why = (
            f"“{least}” makes less power than “{most}”, so their costs alone cannot be compared. "
            "Give each alternative the price of power, or the same output."
        )
        raise Stuck("investment", why)


def _appraise(assessment: Assessment, design: Design, selection: Selection) -> None:
    analysis, left = assessment.analysis, selection.unblocked
    key = analysis.get("indicator", design.indicators[0] if len(design.indicators) == 1 else "")
    needed = {"currency": "currency", "discount_rate": "discount rate"}
    needed |= {} if design.has_own_lifetimes else {"years": "years of operation"}
    if missing := ["indicator"] * (not key) + [label for it, label in needed.items() if it not in analysis]:
        raise Stuck("investment", f"The investment analysis still needs its {', '.join(missing)}.")
    selection.indicator = key
    lacks = {it.name: ", ".join(_lacking(it, assessment, design, key)) for it in left}
    if any(lacks.values()):
        raise Stuck(
            "investment", " ".join(f"“{name}” still needs: {it}." for name, it in lacks.items() if it)
        )
    rate = given(analysis["discount_rate"], "i", "Discount rate", "%")
    terms = Terms(analysis["currency"], rate, design.output_unit)
    selection.appraisals = appraisals = [
        investment.from_cash_flows(it.name, it.cash_flows, terms)
        if it.cash_flows
        else investment.from_parameters(
            it.name,
            it.values,
            it.values.get("building_years", 1),
            it.values.get("lifetime") or analysis["years"],
            terms,
        )
        for it in left
    ]
    if key == "simple-cost" and (
        earning := [it for it, own in zip(left, appraisals, strict=True) if own.has_income]
    ):
        why = f"Costs alone cannot decide, because these have income: {names(earning)}. Choose another indicator."
        raise Stuck("investment", why, is_failure=True)
    if design.output_unit == "MWh" and not INDICATORS[key].per_output:
        _require_like_output(appraisals)
    scores = {appraisal.name: appraisal.score(key) for appraisal in appraisals}
    for appraisal in appraisals:
        # A gain for no outlay would beat every investment, however small the gain and however good the investment.
        if math.isnan(scores[appraisal.name]) or scores[appraisal.name] == math.inf:
            cause = appraisal.about_return() if key == "irr" else "It has benefits, but no costs."
            why = f"This indicator cannot rank “{appraisal.name}”. {cause} Choose another indicator."
            raise Stuck("investment", why, is_failure=True)
    selection.best = best(scores)
    if key != "simple-cost":
        reach = (
            given(analysis["range"], "d", "Change of the input", "%")
            if "range" in analysis
            else stated(LEAST_RANGE, "d", "Change of the input", "%", USUAL_RANGE)
        )
        fuels = {it.name: it.values["fuel"].name for it in left if "fuel" in it.values}
        selection.sensitivity = Sensitivity(appraisals, key, reach, fuels)


def _cleanest(candidates: Sequence[Alternative], selection: Selection) -> Alternative:
    unknown = [candidate for candidate in candidates if candidate.name not in selection.emissions]
    _require("cleanest", unknown, "The one that emits least is the baseline, so give the emissions of")
    # Of two that emit the same, the project earns the fewer credits.
    return min(
        candidates, key=lambda it: (round(float(selection.emissions[it.name]), 12), it.kind != "project")
    )


def _choose(assessment: Assessment, design: Design, selection: Selection) -> tuple[Alternative, str]:
    _listed(assessment.alternatives, design)
    selection.lawful = left = _lawful(assessment.alternatives)
    if design.has_barriers and len(left) > 1:
        left = _unblocked(left)
    selection.unblocked = left
    if len(left) == 1:
        step = "is realistic and lawful" if len(selection.lawful) == 1 else "no barrier prevents"
        return left[0], f"It is the only alternative that {step}."
    if design.has_barriers and "route" not in assessment.analysis:
        raise Stuck("route", "Several alternatives are left. Say how to choose among them.")
    if assessment.analysis.get("route") == "cleanest":
        return _cleanest(left, selection), "It emits least of the alternatives that no barrier prevents."
    _appraise(assessment, design, selection)
    contenders = [it for it in left if it.name in selection.contenders]
    if len(contenders) == 1:
        indicator = INDICATORS[selection.indicator]
        how = f"It is the best by {indicator.label.lower()}"
        return contenders[0], how + (", and stays so when the inputs vary." if selection.sensitivity else ".")
    among = left if design.cleanest_of_all else contenders
    how = f"No alternative is the best throughout, so the one that emits least counts, out of {names(among)}."
    return _cleanest(among, selection), how


def select(assessment: Assessment, design: Design) -> Selection:
    found = ((alternative.name, _emissions(alternative, design)) for alternative in assessment.alternatives)
    selection = Selection(emissions={name: it for name, it in found if it is not None})
    try:
        selection.baseline, selection.how = _choose(assessment, design, selection)
    except Stuck as stuck:
        selection.stuck = stuck.with_traceback(None)
    return selection
