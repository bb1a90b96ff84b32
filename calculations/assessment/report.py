"""A crediting period's assessment as the result holds it: all that a design document prints."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from calculations.assessment import fields
from calculations.assessment.case import Case
from calculations.assessment.declaration import Design
from calculations.assessment.design_conditions import is_additional, is_not_common
from calculations.assessment.kinds import Money, Prose, Yearly
from calculations.common.checks import Check, FixLocation, warning
from calculations.common.formatting import day_text, listed, precise
from calculations.common.units import Measure
from calculations.defaults import Fuel
from calculations.inputs.assessment_records import Alternative
from calculations.inputs.parameters import Choice, Parameter, Schedule
from calculations.tools.investment import INDICATORS, PARTS, Appraisal

GASES = ("CO2", "CH4", "N2O")


def said(value: Any) -> str:
    """A parsed value, for people."""
    if isinstance(value, Schedule):
        return "; ".join(
            said(it) + (f" from {day_text(day)}" if day > date.min else "") for day, it in value.steps
        )
    if isinstance(value, Mapping):
        # Text stands for the key of a default factor.
        shown = (
            f"(default: {it.partition('/')[2]})" if isinstance(it, str) else said(it) for it in value.values()
        )
        return "; ".join(f"{said(key)} {it}" for key, it in zip(value, shown, strict=True))
    if isinstance(value, tuple | frozenset):
        return "; ".join(map(said, sorted(value) if isinstance(value, frozenset) else value))
    if isinstance(value, Measure):
        return f"{precise(value.number, digits=12)} {value.unit}".strip()
    if isinstance(value, bool):
        return "yes" if value else "no"
    return (
        day_text(value) if isinstance(value, date) else value.name if isinstance(value, Fuel) else str(value)
    )


def _source(value: Any) -> str:
    first = value.steps[0][1] if isinstance(value, Schedule) and value.steps else value
    first = first[0] if isinstance(first, tuple) and first else first
    return first.source.note if isinstance(first, Measure) else ""


def entries(
    declared: Sequence[Parameter], values: Mapping[str, Any], currency: str = ""
) -> list[dict[str, Any]]:
    """The values that are given, each with its label and source."""
    found = []
    for it in declared:
        if it.symbol in values:
            value, kind = values[it.symbol], it.kind.number if isinstance(it.kind, Yearly) else it.kind
            text = dict(kind.options)[value] if isinstance(kind, Choice) else said(value)
            if isinstance(kind, Money):
                text = f"{text} {currency}{'/' * bool(kind.per)}{kind.per}".strip()
            entry = {"key": it.symbol, "label": it.label, "text": text, "source": _source(value)}
            found.append({**entry, "is_prose": isinstance(kind, Prose)})
    return found


def _fate(case: Case, alternative: Alternative) -> str:
    selection, values = case.selection, alternative.values
    if alternative is selection.baseline:
        return "The baseline"
    if values.get("screen") in ("unlawful", "unrealistic"):
        return fields.SCREENS[values["screen"]]
    if selection.passed("barriers") and alternative not in selection.unblocked:
        return "Prevented by a barrier"
    if not selection.baseline:
        return "Not decided yet"
    by_money = selection.appraisals and alternative.name not in selection.contenders
    return "Less attractive" if by_money else "Emits more"


def _appraisal(appraisal: Appraisal, key: str) -> dict[str, Any]:
    keys = dict.fromkeys([key, *(("npv", "irr", "cost-benefit") if appraisal.has_income else ())])
    columns = {**appraisal.columns, "net": appraisal.net}
    return {
        "name": appraisal.name,
        "figures": {it: appraisal.figure(it) for it in keys},
        "note": appraisal.about_return() if "irr" in keys else "",
        "present": appraisal.present,
        "cash_flows": {
            part: [it.at(year) for year in range(appraisal.years)] for part, it in columns.items()
        },
    }


def _investment(case: Case) -> dict[str, Any] | None:
    selection = case.selection
    if not selection.appraisals:
        return None
    terms, inputs = selection.appraisals[0].terms, {it.name: it.values for it in selection.unblocked}
    return {
        "indicator": selection.indicator,
        "indicator_label": INDICATORS[selection.indicator].label,
        "currency": terms.currency,
        "discount_rate": terms.rate,
        "parts": {part: {"label": label, "unit": terms.unit_of(part)} for part, (_, label) in PARTS.items()},
        "alternatives": [_appraisal(appraisal, selection.indicator) for appraisal in selection.appraisals],
        "best": selection.best,
        "sensitivity": selection.sensitivity.summary(inputs) if selection.sensitivity else None,
    }


def _renewal(case: Case) -> list[dict[str, Any]] | None:
    """The period before and this one, side by side."""
    if not case.earlier:
        return None
    models = (case.earlier, case.model)
    periods = [case.project.crediting_periods[model.index] for model in models]

    def row(label: str, old: Any, new: Any, unit: str = "") -> dict[str, Any]:
        return {"label": label, "old": old, "new": new, "unit": unit}

    baselines = (period.assessment.baseline for period in periods)
    rows = [row("Baseline scenario", *(baseline.name if baseline else "" for baseline in baselines))]
    for symbol, new in case.model.values.items():
        assert new.name
        rows.append(row(new.name.label, case.earlier.values[symbol], new, new.name.unit))
    for parameter in case.model.context.methodology.parameters:
        if any(parameter.symbol in model.parameters for model in models):
            rows.append(
                row(parameter.label, *(said(model.parameters.get(parameter.symbol, "")) for model in models))
            )
    if any(period.fleet for period in periods):
        rows.append(row("Fleet", *(period.fleet.name if period.fleet else "" for period in periods)))
    if case.design.requirement("gwp-review"):
        old, new = (it.warming_potential("N2O", periods[n].span.start) for n, it in enumerate(models))
        rows.append(row("Warming potential of N2O on the first day", old, new))
    return rows


def boundary(design: Design) -> dict[str, Any]:
    sources = [
        {
            "side": it.side,
            "source": it.source,
            "reason": it.reason,
            "gases": {gas: gas in it.gases for gas in GASES},
        }
        for it in design.boundary
    ]
    return {"extent": design.extent, "sources": sources}


def assessment_summary(case: Case, estimate: Mapping[str, Any] | None) -> dict[str, Any]:
    assessment, design, selection = case.assessment, case.design, case.selection
    currency = assessment.analysis.get("currency", "")
    outcomes = {"steps": is_additional(case), "practice": is_not_common(case)}
    return {
        "description": entries(fields.DESCRIPTION, assessment.description),
        "facts": entries(design.facts, assessment.facts),
        "boundary": boundary(design),
        "alternatives": [
            {
                "name": alternative.name,
                "kind": alternative.kind,
                "kind_label": design.kind_labels([alternative.kind])[0],
                "fate": _fate(case, alternative),
                "emissions": selection.emissions.get(alternative.name),
                "inputs": entries(fields.alternative(design)[2:], alternative.values, currency),
            }
            for alternative in assessment.alternatives
        ],
        "analysis": entries(fields.analysis(design), assessment.analysis),
        "investment": _investment(case),
        "baseline": {
            "name": selection.baseline.name if selection.baseline else None,
            "why": selection.stuck.why if selection.stuck else selection.how,
            "settles": entries(case.model.context.methodology.parameters, assessment.settled),
        },
        "additionality": {key: {"state": it.state, "why": it.why} for key, it in outcomes.items()},
        "practice_inputs": entries(fields.practice(design), assessment.practice),
        "practice": case.practice.summary() if case.practice else None,
        "estimate_inputs": entries(design.estimating.inputs, assessment.estimate),
        "estimate": estimate,
        "renewal": _renewal(case),
    }


def _agree(typed: Any, settled: Any, day: date) -> bool:
    if isinstance(settled, Schedule):
        return _agree(typed.on(day), settled.on(day), day)
    return bool(typed and typed.same_as(settled)) if isinstance(settled, Measure) else typed == settled


def assessment_checks(
    case: Case, requirements: Sequence[Mapping[str, Any]], estimate: Mapping[str, Any] | None
) -> Iterator[Check]:
    index, methodology = case.model.index, case.model.context.methodology
    for symbol, settled in case.assessment.settled.items():
        if not _agree(typed := case.period.parameters[symbol], settled, case.period.span.start):
            yield warning(
                "baseline-differs",
                f"{methodology.parameter(symbol).label} is typed as {said(typed)}, which counts, but the assessment "
                f"of {case.period.span} gives {said(settled)}. Remove the typed value, or explain it.",
                FixLocation("parameters", index, symbol),
            )
    if not (estimate or case.years):
        message = (
            f"The design for {case.period.span} has no ex ante estimate. Enter the expected yearly figures."
        )
        yield warning("estimate-missing", message, FixLocation("assessment", index, "estimate"))
    if estimate and math.isnan(float(estimate["totals"]["ER"])):
        message = (
            f"The ex ante estimate for {case.period.span} is undefined: a value that it needs is missing."
        )
        yield warning("estimate-undefined", message, FixLocation("assessment", index, "estimate"))
    if failed := [
        requirement
        for requirement in requirements
        if requirement["state"] == "not met" and requirement["blocks"]
    ]:
        reasons = listed((f"{it['id']}: {it['why']}" for it in failed), 3, " ")
        message = f"{case.period.span} does not meet all of {methodology.code}'s conditions. {reasons}"
        yield warning("requirement-not-met", message, FixLocation("assessment", index))
