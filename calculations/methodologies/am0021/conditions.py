"""The tests of AM0021's own requirements."""

from dataclasses import replace
from datetime import date

import numpy as np

from calculations.assessment.baseline import Selection, quoted_names
from calculations.assessment.case import Case, Test, Verdict, contradicted, met, met_if, not_met, still_open
from calculations.assessment.data_conditions import measured_every, needs_data, no_data_check
from calculations.assessment.design_conditions import after, when_appraised
from calculations.assessment.entries import first_measure
from calculations.common.checks import exceeds
from calculations.common.formatting import day_text, listed, percent, precise
from calculations.common.periods import Span, uncovered
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.graph.quantity import Quantity
from calculations.inputs.assessment_records import Assessment
from calculations.inputs.hours import NO_HOURS, days_of
from calculations.inputs.parameters import (
    ParameterValues,
    Schedule,
    measures_of,
    optional_value,
    required_value,
)
from calculations.model.period_model import PeriodModel
from calculations.series.operation import HOURS_OF_THE_SHORTEST_DAY, Operation
from calculations.tools.investment import INDICATORS

CUT_OFF = date(2004, 12, 31)
# With any other baseline, the N2O would not have gone into the air.
VENTING = ("current", "scr", "nscr", "tertiary", "project")
ALL_REMOVED = Measure(100, "%", Source("rule", "AM0021, Changes for the second and third crediting periods"))
REGULATIONS = {"amount": "Q_N2O_reg", "rate": "EF_N2O_reg", "share": "r"}


def existed_in_time(case: Case) -> Verdict:
    if not (day := optional_value(case.assessment.facts, "commercial_start", date)):
        return still_open("Give the day on which commercial production began.")
    return met_if(day <= CUT_OFF, f"Commercial production began on {day_text(day)}.")


def standing_is_screened(case: Case) -> Verdict:
    lawful = [current for current in case.assessment.of_kind("current") if current.screen == "lawful"]
    if lawful and case.assessment.choice("legal-screen").startswith("breaks"):
        return not_met(
            f"The plant breaks a rule, so {quoted_names(lawful)} is not lawful. "
            "Strike it off, or show that the rule is not enforced."
        )
    return met("That agrees with the plant's standing.")


@when_appraised
def method_fits(case: Case) -> Verdict:
    if case.selection.indicator == "simple-cost":
        return met("No alternative has income, so costs alone are compared.")
    return met(f"They are compared as investments, by {INDICATORS[case.selection.indicator].label.lower()}.")


def _removal_on(parameters: ParameterValues, day: date) -> Measure | None:
    schedule = optional_value(parameters, "r_DeNOx", Schedule)
    return first_measure(schedule.on(day)) if schedule else None


def _least_removed(case: Case) -> float:
    """Return the lowest share that the calculation takes off the baseline on any day of the period."""
    days = [case.period.span.start, *filter(case.period.span.holds, case.model.changes())]
    return min(share.to("%") if (share := _removal_on(case.model.parameters, day)) else 0.0 for day in days)


def _understated(case: Case) -> Verdict | None:
    """Fail a typed share that is below the assessment's, because it would earn more credits."""
    share, used = _removal_on(case.assessment.settled, case.period.span.start), _least_removed(case)
    if share and exceeds(share.to("%"), used):
        return not_met(
            f"The baseline's DeNOx unit removes {share}, but the typed share is as low as {percent(used)}. "
            "Remove r_DeNOx from the parameters."
        )
    return None


@after("cleanest")
def baseline_vents(case: Case) -> Verdict:
    baseline = case.selection.baseline
    assert baseline
    if baseline.kind not in VENTING:
        return not_met(f"Under the baseline, “{baseline.name}”, the N2O would not have been released.")
    if baseline.kind == "nscr" and "r_DeNOx" not in case.model.parameters:
        return still_open(f"Give the share of the N2O that “{baseline.name}” removes.")
    return _understated(case) or met(f"The baseline is “{baseline.name}”.")


def settle(assessment: Assessment, selection: Selection) -> ParameterValues:
    outcomes = {assessment.choice("renewal-outcome"), selection.baseline.kind if selection.baseline else ""}
    removals = (first_measure(unit.specifics.get("removal")) for unit in assessment.of_kind("nscr"))
    shares = list(filter(None, removals))
    if "tertiary" in outcomes:
        return {"r_DeNOx": Schedule(((date.min, ALL_REMOVED),))}
    if "nscr" in outcomes and shares:
        return {"r_DeNOx": Schedule(((date.min, max(shares, key=lambda share: share.to("%"))),))}
    return {}


def outcome_is_applied(case: Case) -> Verdict:
    outcome = case.assessment.choice("renewal-outcome")
    share = _removal_on(case.model.parameters, case.period.span.start)
    if outcome == "nscr" and not share:
        return still_open("Give the share of the N2O that the NSCR unit removes, under that alternative.")
    if understated := _understated(case):
        return understated
    if case.earlier and outcome not in ("nscr", "tertiary"):
        earlier = case.earlier.period
        before, now = _removal_on(case.earlier.parameters, earlier.span.end), _least_removed(case)
        if (outcome or earlier.assessment.is_given) and before and exceeds(before.to("%"), now):
            return not_met(
                f"The last baseline had a DeNOx unit that removed {before} of the N2O, and this one removes "
                f"{percent(now)}. Choose that unit as the outcome again, or give its share as r_DeNOx."
            )
    if not share:
        return met("The baseline has no unit that removes N2O.")
    return met(f"The baseline's DeNOx unit removes {share}.")


def first_warming_potential(model: PeriodModel) -> Quantity:
    return model.warming_potential("N2O", model.period.span.start)


def gwp_shown(case: Case) -> Verdict:
    GWP = first_warming_potential(case.model)
    source = GWP.source_at(None)
    if case.earlier and "gwp_reason" not in case.assessment.facts:
        return still_open(f"Review the value of {precise(float(GWP))}, and say why it holds for this period.")
    ground = source.note if source.kind == "entry" and source.note else source
    return met(f"The period starts with {precise(float(GWP))}. Source: {ground}.")


def history_is_given(case: Case) -> Verdict:
    produced = [output.number > 0 for output in measures_of(case.period.parameters, "P_AdOH_history")]
    return met_if(all(produced), f"The plant produced in {sum(produced)} of the three historical years.")


@needs_data
def below_ceiling(case: Case) -> Verdict:
    ceiling = required_value(case.period.parameters, "R_max", Measure)
    if above := [row.span for row in case.readings("R") if exceeds(row.measure.to("%"), ceiling.to("%"))]:
        return not_met(f"R is above {ceiling} in {listed(above)}, so the ceiling counts then.")
    return met(f"R is never above {ceiling}.")


def _is_logged(case: Case, stream: str) -> Verdict:
    if lost := [span for span in case.project.quality.without_baseline if case.reaches(span)]:
        return not_met(f"Deviations stand in for the {stream}'s data of {listed(lost)}.")
    otherwise = f"The {stream} has no gap of note."
    return no_data_check("data-gap", "series-coverage", about=[stream], otherwise=otherwise)(case)


@needs_data
def inlet_is_logged(case: Case) -> Verdict:
    return _is_logged(case, "inlet")


@needs_data
def basis_is_known(case: Case) -> Verdict:
    """Test that every file with rows in the calculated years says its basis, and logs the gas's actual state."""
    span = Span(case.years[0].start, case.years[-1].end)
    files = [
        (hours.files[number].file, hours.gas[number])
        for hours in case.project.series.values()
        for number in np.unique(hours.within(span)["file"]).tolist()
    ]
    if not files:
        return not_met("There is no series for these years.")
    faults = []
    if silent := listed((name for name, gas in files if not gas.basis), separator=", "):
        faults.append(f"These files do not say whether the gas is wet or dry: {silent}.")
    if incomplete := listed((name for name, gas in files if not gas.has_conditions), separator=", "):
        faults.append(f"These files lack the actual temperature and pressure: {incomplete}.")
    sound = (
        "Each file has both values in the same rows and on one basis, with the temperature and the pressure."
    )
    return met_if(not faults, " ".join(faults) or sound)


@needs_data
def hours_are_recorded(case: Case) -> Verdict:
    """Test that every month has its operating hours, either given or logged at the inlet."""
    producing = case.model.data.days_with("P_AdOH", case.years)
    given = (row.span for row in case.readings("h_y") if row.span.days <= 31)
    inlet, stops = case.project.series.get("inlet", NO_HOURS), case.project.quality.stopped
    for span in uncovered(producing, given):
        days, hours = Operation(inlet, inlet, span, stops).hours_by_day()
        whole = days_of(days[hours >= HOURS_OF_THE_SHORTEST_DAY])
        if unknown := listed(uncovered([span], [*whole, *stops])):
            return not_met(f"The inlet lacks hours in {unknown}, and no operating hours (h_y) are given.")
    return met("The operating hours of every month are given or logged.")


def life_outlasts_crediting(case: Case) -> Verdict:
    """Test the project's life, because too short a life would shorten the time for keeping the records."""
    life_end = optional_value(case.assessment.facts, "life_end", date)
    last_day = case.project.crediting_periods[-1].span.end
    if life_end and life_end < last_day:
        return not_met(
            f"The project's life ends on {day_text(life_end)}, before crediting does on {day_text(last_day)}."
        )
    return met("The project's life covers its crediting.")


def bypass_matches_choice(case: Case) -> Verdict:
    choice, is_logged = case.assessment.choice("bypass-method"), "bypass" in case.project.series
    if case.years and choice and (choice == "measured") != is_logged:
        return contradicted(f"There is {'a' if is_logged else 'no'} series for the bypass")
    if case.years and is_logged:
        return replace(_is_logged(case, "bypass"), is_tolerated=True)
    return met("The calculation uses the bypass's series if there is one, and else the time open.")


@needs_data
def exhaust_is_measured(case: Case) -> Verdict:
    if "exhaust" in case.project.series:
        return _is_logged(case, "exhaust")
    return measured_every("month", "Q_GE", "C_N2O_GE")(case)


def regulation_is_entered(case: Case) -> Verdict:
    chosen = REGULATIONS.get(case.assessment.choice("n2o-regulation"))
    if chosen and chosen not in case.model.parameters:
        return not_met(f"The parameters lack the rule's value, {chosen}, so the calculation ignores it.")
    entered = [symbol for symbol in REGULATIONS.values() if symbol in case.model.parameters]
    return met(f"The calculation applies {', '.join(entered) or 'no rule'}.")


def yearly_factor(steam: str, factor: str) -> Test:
    def test(case: Case) -> Verdict:
        if steam in case.project.absent:
            return met("The plant has no such steam.")
        return replace(measured_every("year", factor)(case), is_tolerated=True)

    return test


def steam_matches_choice(case: Case) -> Verdict:
    choice, absent = case.assessment.choice("steam-used"), case.project.absent
    if choice == "outside" and "Q_St_c" in absent:
        return not_met("The set-up says that no steam is bought, against this choice. So no leakage counts.")
    if choice == "inside" and "fuels" in absent:
        return not_met("The set-up says that no fuel is burnt, against this choice. So none counts.")
    return met("The calculation follows this.")


def ammonia_matches_choice(case: Case) -> Verdict:
    choice, parameters = case.assessment.choice("ammonia"), case.period.parameters
    is_free = parameters["scr_before_project"] or case.model.value_on("scr_required", case.period.span.start)
    if choice and (choice in ("before", "required")) != bool(is_free):
        return contradicted(f"By the parameters, ammonia {'does not count' if is_free else 'counts'}")
    if choice == "metered" and "Q_NH3" in case.project.absent:
        return not_met("The set-up says that no ammonia is used, against this choice. So none counts.")
    return met("The calculation follows this.")
