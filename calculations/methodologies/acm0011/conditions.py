"""The tests of ACM0011's own requirements."""

import math
from datetime import date

from calculations.assessment.baseline import Selection
from calculations.assessment.case import (
    Case,
    Verdict,
    awaiting_data,
    contradicted,
    met,
    met_if,
    not_met,
    still_open,
)
from calculations.assessment.data_conditions import from_checks, needs_data
from calculations.assessment.design_conditions import after, when_appraised
from calculations.common.checks import exceeds
from calculations.common.formatting import counted, day_text, listed, precise
from calculations.common.periods import overlapping
from calculations.inputs.assessment_records import Assessment
from calculations.inputs.parameters import ParameterValue, ParameterValues, required_value
from calculations.methodologies.acm0011.history import OLD_FUELS, History
from calculations.methodologies.acm0011.model import HOURS_TOLERANCE, Model, recorded_hours, untested_years
from calculations.model.methodology_inputs import end_of_life, historical_years
from calculations.tools.fuel import MEASURES, defaults_needed

PREFERRED_SURVEY = 10


def outlet(case: Case) -> Verdict:
    is_captive = case.period.parameters["supply"] == "captive"
    return met("It supplies captive users." if is_captive else "It supplies the grid.")


@needs_data
def capacity_tested(case: Case) -> Verdict:
    if changed := [check for check in case.data_checks if check.code == "capacity-change"]:
        return from_checks(changed, "")
    untested = untested_years(case.years, case.readings("capacity"))
    if over := list(filter(case.model.is_finished, untested)):
        return not_met(f"There is no test for {listed(over)}.", is_tolerated=True)
    if untested:
        return awaiting_data(f"The test for {untested[0]} is still to come.")
    return met("Each year has a test within 5 % of the capacity before the switch.")


def life_is_dated(case: Case) -> Verdict:
    is_prolonged = case.assessment.choice("life-prolonged") not in ("", "not-prolonged")
    if is_prolonged and "lifetime_end" not in case.period.parameters:
        return still_open("Give the end of the old plant's life among the parameters.")
    return met("The justification gives the reasoning.")


def within_life(case: Case) -> Verdict:
    # As in the calculation, a day that one crediting period gives holds for all.
    if (last := end_of_life(case.project, case.model.methodology)) < date.max:
        end = case.period.span.end
        why = f"Crediting ends on {day_text(end)}, and the old plant's life on {day_text(last)}."
        return met_if(end <= last, why)
    if case.assessment.choice("life-prolonged") == "not-prolonged":
        return met("The switch does not prolong the plant's life.")
    return still_open(
        "Say whether the switch prolongs the plant's life and, if so, when that would have ended."
    )


def survey_size(case: Case) -> Verdict:
    if not case.practice or (surveyed := case.practice.summary.surveyed) is None:
        return still_open("Describe the survey, and give its fleet or its number of plants.")
    why = f"The survey covers {counted(surveyed, 'plant')}."
    return met(why) if surveyed >= PREFERRED_SURVEY else not_met(f"{why} Widen it if you can.")


@after("cleanest")
def passes_gate(case: Case) -> Verdict:
    baseline = case.selection.baseline
    assert baseline
    if baseline.kind != "current":
        return not_met(f"The baseline is “{baseline.name}”, and not the plant as it runs today.")
    if not (fuel := baseline.fuel):
        return still_open(f"Give the fuel of “{baseline.name}”.")
    assert isinstance(case.model, Model)
    history = case.model.history
    burnt = history.recorded_fuels() if isinstance(history, History) else set()
    if burnt and fuel.name not in burnt:
        theirs = listed(sorted(burnt), separator=", ")
        return not_met(f"“{baseline.name}” burns {fuel.name}, but the historical years have only {theirs}.")
    return met_if(fuel.category in OLD_FUELS, f"The baseline is “{baseline.name}”, on {fuel.name}.")


def settle(assessment: Assessment, selection: Selection) -> ParameterValues:
    """Take the baseline's fuel and efficiency if the participant chose so. Otherwise the history gives them."""
    baseline = selection.baseline
    if not baseline or baseline.kind != "current":
        return {}
    fuel, efficiency = baseline.fuel, baseline.efficiency
    settled: dict[str, ParameterValue] = {}
    if fuel and fuel.category in OLD_FUELS and assessment.choice("baseline-fuels") == "one":
        settled["baseline_fuel"] = fuel
    if efficiency and assessment.choice("efficiency-method") in ("maker", "test"):
        settled["eta_hist"] = efficiency
    return settled


def forecast_matches_choice(case: Case) -> Verdict:
    if case.assessment.choice("price-forecast") == "unused" and case.selection.appraisals:
        return contradicted("The baseline rests on an investment analysis")
    return met("The baseline's steps follow this.")


def fuels_match_choice(case: Case) -> Verdict:
    if case.assessment.choice("baseline-fuels") == "several" and "baseline_fuel" in case.period.parameters:
        return contradicted("The parameters name one baseline fuel")
    return met("The calculation follows this.")


def efficiency_matches_method(case: Case) -> Verdict:
    method, is_given = case.assessment.choice("efficiency-method"), "eta_hist" in case.period.parameters
    if method == "record" and is_given:
        return not_met("An efficiency is typed among the parameters, so the record is not used.")
    if method in ("maker", "test") and not is_given:
        return still_open(
            "Give the efficiency of today's plant among the alternatives, or among the parameters."
        )
    return met(f"The efficiency is {precise(float(case.model.values['eta_hist']), '%', 4)} %.")


def hours_fit_outages(case: Case) -> Verdict:
    if (recorded := recorded_hours(case.model)) is None:
        return still_open("Give the hours of maintenance and repair in the three historical years.")
    typed = case.model.number("T_max", "h")
    fits = not exceeds(typed, recorded) and not exceeds((1 - HOURS_TOLERANCE) * recorded, typed)
    return met_if(fits, f"T_max is {precise(typed)} h, and the records give {precise(recorded, '', 5)} h.")


@when_appraised
def years_fit_life(case: Case) -> Verdict:
    """Test the years of the analysis. Too few would make the switch look as if it could never pay for itself."""
    years, span = case.assessment.analysis.years or 0, case.period.span
    life = end_of_life(case.project, case.model.methodology)
    # The years may be counted from the decision to invest, or from the start of crediting.
    first_day = span.start if case.earlier else case.project.start_date
    last_day = span.end if life == date.max else life
    fewest = int(((last_day - span.start).days + 1) / 365)
    covers = f"The analysis covers {counted(years, 'year')}"
    if life == date.max:
        why = f"{covers}, and the plant is to be credited for {counted(fewest, 'year')}."
        return met_if(years >= fewest, why)
    most = math.ceil(((life - first_day).days + 1) / 365.25)
    return met_if(fewest <= years <= most, f"{covers}, and the old plant's life ends on {day_text(life)}.")


def historical_factors_match_source(case: Case) -> Verdict:
    if "history_from" not in case.period.parameters:
        return met("The factor is stated as it was registered.")
    choice = case.assessment.choice("baseline-fuel-factor")
    years = historical_years(required_value(case.period.parameters, "history_from", date))
    rows = (row for row in overlapping(case.model.burnt(fixed=True).rows, years) if "FC" in row.measures)
    defaulted = sorted({row.fuel.name for row in rows if "EF_CO2" in defaults_needed(row)})
    if defaulted and choice not in ("", "ipcc") and "EF_FF_BL" not in case.period.parameters:
        return contradicted(f"The IPCC's upper bound counts for {listed(defaulted, separator=', ')}")
    return met("The historical years follow this.")


@needs_data
def every_delivery_has_ncv(case: Case) -> Verdict:
    if case.assessment.choice("ncv-source") == "ipcc":
        return met("The IPCC's value counts, so no delivery needs its own.")
    rows = [fuel for fuel in case.model.data.fuels if case.reaches(fuel.span) and "FC" in fuel.measures]
    defaulted = (row for row in rows if row.measures["FC"].number and "NCV" in defaults_needed(row))
    if cases := listed(f"{row.fuel.name}, {row.span}" for row in defaulted):
        return not_met(f"{MEASURES['NCV'][0]} is missing, so the IPCC's upper bound counts: {cases}.")
    return met("Every row of fuel has its calorific value.")


@needs_data
def ncv_in_range(case: Case) -> Verdict:
    outside = (check for check in case.data_checks if check.code == "ipcc-range")
    checks = [check for check in outside if check.message.startswith(MEASURES["NCV"][0])]
    return from_checks(checks, "No calorific value is outside the IPCC's range.")


def leakage_matches_choice(case: Case) -> Verdict:
    choice = case.assessment.choice("old-leakage-sources")
    is_superseded = case.period.parameters.get("leakage_method") == "methane-lng"
    if choice and (choice != "unused") != is_superseded:
        return contradicted(f"The parameters {'use' if is_superseded else 'do not use'} that method")
    return met("The calculation follows this.")
