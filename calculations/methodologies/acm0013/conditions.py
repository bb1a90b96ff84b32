"""The tests of ACM0013's own requirements."""

from calculations.assessment.baseline import names
from calculations.assessment.case import Case
from calculations.assessment.declaration import Finding, met, not_met, still_open, verdict
from calculations.assessment.design_conditions import after, none_of
from calculations.common.checks import exceeds
from calculations.common.formatting import listed, percent, rounded
from calculations.defaults import CATEGORIES
from calculations.inputs.assessment_records import Assessment
from calculations.methodologies.acm0013.model import SMALLEST_FUEL_SHARE
from calculations.methodologies.acm0013.similar import LARGEST_UNIT_MW, SMALLEST_SAMPLE

PER_MWH = "t CO2/MWh"
DESCRIBED_BY = {"description": "description", "fuel": "fuel", "efficiency": "efficiency", "lifetime": "life"}


def more_efficient(case: Case) -> Finding:
    project = case.assessment.project_alternative
    if not project or "efficiency" not in project.values:
        return still_open("List the project among the alternatives, with its efficiency.")
    own, baseline = project.values["efficiency"].to("%"), case.period.parameters["eta_BL"].to("%")
    return verdict(
        exceeds(own, baseline), f"The design has {percent(own)}, and the baseline {percent(baseline)}."
    )


def fuel_share(case: Case) -> Finding:
    highest = max(share.to("%") for share in case.period.parameters["fuel_shares"])
    return verdict(exceeds(highest, SMALLEST_FUEL_SHARE), f"The highest of the three is {percent(highest)}.")


def described(case: Case) -> Finding:
    alternatives = case.assessment.alternatives
    if not alternatives:
        return still_open("No alternative is listed yet.")
    lacking = []
    for alternative in alternatives:
        needed = {"description"}
        if alternative.values.get("screen") != "unrealistic" and alternative.kind != "imports":
            needed |= (
                {"lifetime"} if alternative.kind == "other-source" else {"lifetime", "fuel", "efficiency"}
            )
        if missing := [
            word for key, word in DESCRIBED_BY.items() if key in needed - alternative.values.keys()
        ]:
            lacking.append(f"{names([alternative])} lacks its {', '.join(missing)}.")
    if lacking:
        return still_open(" ".join(lacking))
    return met("Each is described.")


def gate(assessment: Assessment) -> Finding:
    """For an assessment that has reached a baseline."""
    baseline, project, selection = assessment.baseline, assessment.project_alternative, assessment.selection
    assert baseline and project and selection
    if baseline.kind not in ("same-fuel", "project"):
        return not_met(f"The baseline is “{baseline.name}”, which is no new plant on the project's fuel.")
    if lacking := [
        fromkey
        for fromkey in dict.fromkeys((baseline, project))
        if not fromkey.values.keys() >= {"fuel", "efficiency"}
    ]:
        return still_open(f"Give the fuel and the efficiency of {names(lacking)}.")
    theirs, ours = baseline.values["fuel"], project.values["fuel"]
    if theirs.category != ours.category or ours.category not in CATEGORIES:
        return not_met(f"{theirs.name} and the project's {ours.name} are not the same kind of fossil fuel.")
    rate, own = (float(selection.emissions[it.name]) for it in (baseline, project))
    rates = f"{rounded(rate, PER_MWH)} against the project's {rounded(own, PER_MWH)} {PER_MWH}"
    return verdict(
        not exceeds(own, rate), f"“{baseline.name}” burns {theirs.category} too, and emits {rates}."
    )


@after("cleanest")
def passes_gate(case: Case) -> Finding:
    found, used = gate(case.assessment), case.period.parameters["fuel"]
    if found.state == "met" and used != (settled := case.assessment.settled["fuel"]):
        return not_met(
            f"The calculation uses the typed {used.name}, but the baseline burns {settled.name}. "
            "Remove the fuel from the parameters."
        )
    return found


def settle(assessment: Assessment) -> dict[str, object]:
    """A baseline that fails the gate earns nothing, so the project then stands as its own."""
    if not assessment.baseline:
        return {}
    source = assessment.baseline if gate(assessment).state == "met" else assessment.project_alternative
    assert source
    if not source.values.keys() >= {"fuel", "efficiency"} or source.values["fuel"].category not in CATEGORIES:
        return {}
    return {"fuel": source.values["fuel"], "eta_BL": source.values["efficiency"]}


def sample_is_large_enough(case: Case) -> Finding:
    if not case.period.fleet:
        return still_open("There is no fleet yet.")
    N = int(float(case.model.values["N"]))
    if N < SMALLEST_SAMPLE:
        return not_met(f"No area has {SMALLEST_SAMPLE} similar plants.")
    return met(f"{N} similar plants are in the area: {case.model.details()['benchmark']['area_label']}.")


def is_one_unit(case: Case) -> Finding:
    capacity = case.period.parameters["capacity"]
    if exceeds(capacity.to("MW"), LARGEST_UNIT_MW):
        return not_met(
            f"No unit has {capacity}. Give the capacity of one unit, and their number as unit_count."
        )
    return met(f"One unit can have {capacity}.")


def fleet_is_in_range(case: Case) -> Finding:
    if not float(case.model.values["N"]):
        return still_open("There is no benchmark yet.")
    return none_of("ipcc-range", otherwise="None is outside its range.")(case)


def sample_lacks_no_plant(case: Case) -> Finding:
    benchmark = case.model.details()["benchmark"]
    if not benchmark["sample"]:
        return still_open("There is no benchmark yet.")
    if left_out := [*benchmark["no_fuel_data"], *(exclusion.plant for exclusion in case.period.exclusions)]:
        return not_met(f"These plants are excluded or have no fuel data: {listed(left_out, 8, ', ')}.")
    return met("No similar plant of the fleet is left out.")


def fuel_matches_source(case: Case) -> Finding:
    bounds = [check.message for check in case.data_checks if check.code == "ipcc-upper-bound"]
    if bounds and case.assessment.choice("project-fuel") == "measured":
        return not_met(f"The data do not follow this choice. {bounds[0]}")
    return met("No data contradict this.")


def benchmark_shown(case: Case) -> Finding:
    if not float(case.model.values["N"]):
        return still_open("There is no benchmark yet.")
    return met("The benchmark's page has each step, both lists, and every plant's fuel and generation.")


def factor_matches_source(case: Case) -> Finding:
    is_national, is_given = (
        case.assessment.choice("baseline-fuel-factor"),
        "EF_FF_BL" in case.period.parameters,
    )
    if is_national and (is_national == "national") != is_given:
        return not_met(
            f"The parameters have {'a' if is_given else 'no'} national factor, against this choice."
        )
    return met(f"The calculation uses {'your factor' if is_given else 'the IPCC default'}.")


def has_newer_fleet(case: Case) -> Finding:
    if not case.earlier:
        return met("Nothing is to be redone before a renewal.")
    old, new = (it.details()["benchmark"]["reference_year"] for it in (case.earlier, case.model))
    if not new:
        return still_open("Upload the newest fleet for this period.")
    if old and new["end"] <= old["end"]:
        return not_met("The benchmark's data are no newer than those of the period before.")
    return met("The benchmark is made from newer data.")
