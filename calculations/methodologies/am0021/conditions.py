"""The tests of AM0021's own requirements."""

from datetime import date

from calculations.assessment.case import Case
from calculations.assessment.data_conditions import measured_every, monitored, without
from calculations.assessment.declaration import Finding, Test, met, not_met, still_open, verdict
from calculations.assessment.design_conditions import after, when_appraised
from calculations.assessment.records import Assessment
from calculations.checks import exceeds
from calculations.formatting import day_text, listed, precise
from calculations.parameters import Schedule
from calculations.sources import Source
from calculations.tools.investment import INDICATORS
from calculations.units import Measure

CUT_OFF = date(2004, 12, 31)
# With any other baseline, the N2O would not have gone into the air.
VENTING = ("current", "scr", "nscr", "tertiary", "project")
ALL_REMOVED = Measure(100, "%", Source("rule", "AM0021, Changes for the second and third crediting periods"))
REGULATIONS = {"amount": "Q_N2O_reg", "rate": "EF_N2O_reg", "share": "r"}


def existed_in_time(case: Case) -> Finding:
    if not (day := case.assessment.facts.get("commercial_start")):
        return still_open("Give the day on which commercial production began.")
    return verdict(day <= CUT_OFF, f"Commercial production began on {day_text(day)}.")


@when_appraised
def method_fits(case: Case) -> Finding:
    if case.selection.indicator == "simple-cost":
        return met("No alternative has income, so costs alone are compared.")
    return met(f"They are compared as investments, by {INDICATORS[case.selection.indicator].label.lower()}.")


@after("cleanest")
def baseline_vents(case: Case) -> Finding:
    baseline = case.selection.baseline
    assert baseline
    if baseline.kind not in VENTING:
        return not_met(f"Under the baseline, “{baseline.name}”, the N2O would not have been released.")
    if baseline.kind == "nscr" and "r_DeNOx" not in case.period.parameters:
        return still_open(f"Give the share of the N2O that “{baseline.name}” removes.")
    return met(f"The baseline is “{baseline.name}”.")


def settle(assessment: Assessment) -> dict[str, object]:
    outcomes = {assessment.choice("renewal-outcome"), assessment.baseline.kind if assessment.baseline else ""}
    shares = [
        it.values["removal"] for it in assessment.alternatives if it.kind == "nscr" and "removal" in it.values
    ]
    if "tertiary" in outcomes:
        return {"r_DeNOx": Schedule(((date.min, ALL_REMOVED),))}
    if "nscr" in outcomes and shares:
        return {"r_DeNOx": Schedule(((date.min, max(shares, key=lambda it: it.to("%"))),))}
    return {}


def outcome_is_applied(case: Case) -> Finding:
    outcome, share = (
        case.assessment.choice("renewal-outcome"),
        case.model.raw("r_DeNOx", case.period.span.start),
    )
    if outcome == "nscr" and not share:
        return still_open("Give the share of the N2O that the NSCR unit removes, under that alternative.")
    if outcome == "tertiary" and not (share and share.same_as(ALL_REMOVED)):
        return not_met("No N2O can be credited then, but the parameters have another share. Remove it.")
    return met(
        f"The baseline's DeNOx unit removes {share}."
        if share
        else "The baseline has no unit that removes N2O."
    )


def gwp_shown(case: Case) -> Finding:
    GWP = case.model.warming_potential("N2O", case.period.span.start)
    source = GWP.source_at(None)
    if case.earlier and "gwp_reason" not in case.assessment.facts:
        return still_open(f"Review the value of {precise(float(GWP))}, and say why it holds for this period.")
    ground = source.note if source.kind == "entry" and source.note else source
    return met(f"The period starts with {precise(float(GWP))}. Source: {ground}.")


def history_is_given(case: Case) -> Finding:
    made = [it.number > 0 for it in case.period.parameters["P_AdOH_history"]]
    return verdict(all(made), f"The plant produced in {sum(made)} of the three historical years.")


@monitored
def below_ceiling(case: Case) -> Finding:
    ceiling = case.period.parameters["R_max"]
    if above := [it.span for it in case.readings("R") if exceeds(it.measure.to("%"), ceiling.to("%"))]:
        return not_met(f"R is above {ceiling} in {listed(above)}, so the ceiling counts then.")
    return met(f"R is never above {ceiling}.")


@monitored
def inlet_is_logged(case: Case) -> Finding:
    return without("data-gap", "series-coverage", about=["inlet"], otherwise="The inlet has no gap of note.")(
        case
    )


@monitored
def basis_is_known(case: Case) -> Finding:
    series = case.project.series
    if not series:
        return not_met("There is no series.")
    if silent := [key for key, hours in series.items() if not hours.basis]:
        return not_met(
            f"The headers do not say whether the gas is wet or dry: {listed(silent, separator=', ')}."
        )
    return met(
        f"Both values share their rows and their basis: {listed(f'{key}, {it.basis}' for key, it in series.items())}."
    )


def bypass_matches_choice(case: Case) -> Finding:
    choice, is_logged = case.assessment.choice("bypass-method"), "bypass" in case.project.series
    if case.years and choice and (choice == "measured") != is_logged:
        return not_met(f"There is {'a' if is_logged else 'no'} series for the bypass, against this choice.")
    return met("The calculation uses the bypass's series if there is one, and else the time open.")


@monitored
def exhaust_is_measured(case: Case) -> Finding:
    if "exhaust" in case.project.series:
        return without("data-gap", "series-coverage", about=["exhaust"], otherwise="The exhaust is logged.")(
            case
        )
    return measured_every("month", "Q_GE", "C_N2O_GE")(case)


def regulation_is_entered(case: Case) -> Finding:
    choice = case.assessment.choice("n2o-regulation")
    if choice in REGULATIONS and REGULATIONS[choice] not in case.period.parameters:
        return not_met(
            f"The parameters lack the rule's value, {REGULATIONS[choice]}, so the calculation ignores it."
        )
    entered = [it for it in REGULATIONS.values() if it in case.period.parameters]
    return met(f"The calculation applies {', '.join(entered) or 'no rule'}.")


def yearly_factor(steam: str, factor: str) -> Test:
    def test(case: Case) -> Finding:
        if steam in case.project.absent:
            return met("The plant has no such steam.")
        return measured_every("year", factor)(case)

    return test


def ammonia_matches_choice(case: Case) -> Finding:
    choice, parameters = case.assessment.choice("ammonia"), case.period.parameters
    is_free = parameters["scr_before_project"] or case.model.raw("scr_required", case.period.span.start)
    if choice and (choice in ("before", "required")) != bool(is_free):
        return not_met(
            f"By the parameters, ammonia {'does not count' if is_free else 'counts'}, against this choice."
        )
    return met("The calculation follows this.")
