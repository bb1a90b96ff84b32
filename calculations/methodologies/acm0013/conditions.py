"""The tests of ACM0013's own requirements."""

from calculations.assessment.baseline import Selection, quoted_names
from calculations.assessment.case import (
    NO_RENEWAL,
    Case,
    Verdict,
    contradicted,
    met,
    met_if,
    not_met,
    still_open,
)
from calculations.assessment.design_conditions import after, no_fixed_check
from calculations.common.checks import exceeds
from calculations.common.formatting import listed, percent, rounded
from calculations.common.units import Measure
from calculations.defaults import CATEGORIES, Fuel
from calculations.inputs.assessment_records import Assessment
from calculations.inputs.parameters import ParameterValues, required_value
from calculations.methodologies.acm0013.model import PER_MWH, SMALLEST_FUEL_SHARE, Model, highest_fuel_share
from calculations.methodologies.acm0013.similar import LARGEST_UNIT_MW, SMALLEST_SAMPLE
from calculations.model.period_model import PeriodModel


def more_efficient(case: Case) -> Verdict:
    project = case.assessment.project_alternative
    if not (project and project.efficiency):
        return still_open("List the project among the alternatives, with its efficiency.")
    own, baseline = project.efficiency.to("%"), case.model.number("eta_BL", "%")
    why = f"The design has {percent(own)}, and the baseline {percent(baseline)}."
    return met_if(exceeds(own, baseline), why)


def fuel_share(case: Case) -> Verdict:
    if (highest := highest_fuel_share(case.period.parameters)) is None:
        return still_open("Give the fuel's shares among the parameters.")
    return met_if(exceeds(highest, SMALLEST_FUEL_SHARE), f"The highest of the three is {percent(highest)}.")


def described(case: Case) -> Verdict:
    if not case.assessment.alternatives:
        return still_open("No alternative is listed yet.")
    lacking = []
    for plant in case.assessment.alternatives:
        is_built = plant.screen != "unrealistic" and plant.kind != "imports"
        burns_fuel = is_built and plant.kind != "other-source"
        lacks = {
            "description": not plant.description,
            "fuel": burns_fuel and not plant.fuel,
            "efficiency": burns_fuel and not plant.efficiency,
            "life": is_built and not plant.lifetime,
        }
        if missing := [word for word in lacks if lacks[word]]:
            lacking.append(f"“{plant.name}” lacks its {', '.join(missing)}.")
    return still_open(" ".join(lacking)) if lacking else met("Each is described.")


def _gate(assessment: Assessment, selection: Selection) -> Verdict:
    """Test that the selected baseline is one for which the methodology applies."""
    baseline, project = selection.baseline, assessment.project_alternative
    assert baseline and project
    if baseline.kind not in ("same-fuel", "project"):
        return not_met(f"The baseline is “{baseline.name}”, which is no new plant on the project's fuel.")
    lacking = [plant for plant in dict.fromkeys((baseline, project)) if not (plant.fuel and plant.efficiency)]
    if lacking or not ((theirs := baseline.fuel) and (ours := project.fuel)):
        return still_open(f"Give the fuel and the efficiency of {quoted_names(lacking)}.")
    if theirs.category != ours.category or ours.category not in CATEGORIES:
        return not_met(f"{theirs.name} and the project's {ours.name} are not the same kind of fossil fuel.")
    rate, own = (float(selection.emissions[plant.name]) for plant in (baseline, project))
    rates = f"{rounded(rate, PER_MWH)} against the project's {rounded(own, PER_MWH)} {PER_MWH}"
    why = f"“{baseline.name}” burns {theirs.category} too, and emits {rates}."
    return met_if(not exceeds(own, rate), why)


@after("cleanest")
def passes_gate(case: Case) -> Verdict:
    verdict = _gate(case.assessment, case.selection)
    used = required_value(case.period.parameters, "fuel", Fuel)
    if verdict.state == "met" and used != (settled := required_value(case.assessment.settled, "fuel", Fuel)):
        return not_met(
            f"The calculation uses the typed {used.name}, but the baseline burns {settled.name}. "
            "Remove the fuel from the parameters."
        )
    return verdict


def settle(assessment: Assessment, selection: Selection) -> ParameterValues:
    """Take the baseline's fuel and efficiency. If it fails the gate, take the project's, which earn nothing."""
    if not selection.baseline:
        return {}
    passes = _gate(assessment, selection).state == "met"
    plant = selection.baseline if passes else assessment.project_alternative
    if plant and plant.fuel and plant.efficiency and plant.fuel.category in CATEGORIES:
        return {"fuel": plant.fuel, "eta_BL": plant.efficiency}
    return {}


def _own(model: PeriodModel) -> Model:
    assert isinstance(model, Model)
    return model


def sample_is_large_enough(case: Case) -> Verdict:
    if not case.period.fleet:
        return still_open("There is no fleet yet.")
    N, area = int(float(case.model.values["N"])), _own(case.model).benchmark.area
    if N < SMALLEST_SAMPLE or not area:
        return not_met(f"No area has {SMALLEST_SAMPLE} similar plants.")
    return met(f"{N} similar plants are in the area: {area.label}.")


def is_one_unit(case: Case) -> Verdict:
    capacity = required_value(case.period.parameters, "capacity", Measure)
    if exceeds(capacity.to("MW"), LARGEST_UNIT_MW):
        advice = "Give the capacity of one unit, and their number as unit_count."
        return not_met(f"No unit has {capacity}. {advice}")
    return met(f"One unit can have {capacity}.")


def fleet_is_in_range(case: Case) -> Verdict:
    if not float(case.model.values.get("N", 0)):
        return still_open("There is no benchmark yet.")
    return no_fixed_check("ipcc-range", otherwise="None is outside its range.")(case)


def sample_lacks_no_plant(case: Case) -> Verdict:
    model = _own(case.model)
    if not (model.has_sample and model.benchmark.sample):
        return still_open("There is no benchmark yet.")
    excluded = (exclusion.plant for exclusion in case.period.exclusions)
    if left_out := [*model.report.without_fuel_data, *excluded]:
        return not_met(f"These plants are excluded or have no fuel data: {listed(left_out, 8, ', ')}.")
    return met("No similar plant of the fleet is left out.")


def fuel_matches_source(case: Case) -> Verdict:
    bounds = [check.message for check in case.data_checks if check.code == "ipcc-upper-bound"]
    if bounds and case.assessment.choice("project-fuel") == "measured":
        return not_met(f"The data do not follow this choice. {bounds[0]}")
    return met("No data contradict this.")


def benchmark_shown(case: Case) -> Verdict:
    if not float(case.model.values.get("N", 0)):
        return still_open("There is no benchmark yet.")
    return met("Each step, both lists, and every plant's fuel and generation are on record.")


def factor_matches_source(case: Case) -> Verdict:
    choice, is_given = case.assessment.choice("baseline-fuel-factor"), "EF_FF_BL" in case.period.parameters
    if choice and (choice == "national") != is_given:
        return contradicted(f"The parameters have {'a' if is_given else 'no'} national factor")
    return met(f"The calculation uses {'the stated factor' if is_given else 'the IPCC default'}.")


def has_newer_fleet(case: Case) -> Verdict:
    if not case.earlier:
        return NO_RENEWAL
    old, new = (
        model.benchmark.year if model.has_sample else None for model in map(_own, (case.earlier, case.model))
    )
    if not new:
        return still_open("Upload the newest fleet for this period.")
    if old and new.end <= old.end:
        return not_met("The benchmark's data are no newer than those of the period before.")
    return met("The benchmark is made from newer data.")
