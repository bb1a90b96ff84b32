"""The assessment under ACM0013: its requirements, boundary, baseline rules and ex ante estimate."""

from calculations.assessment import data_conditions, design_conditions, fields
from calculations.assessment.declaration import BoundarySource, Design, Requirement
from calculations.assessment.estimate_rules import EstimateRules
from calculations.assessment.kinds import Count
from calculations.assessment.questionnaire import Activity, Condition
from calculations.defaults import CATEGORIES, Fuel
from calculations.inputs.parameters import FuelName, required_value
from calculations.methodologies.acm0013 import conditions

NATIONAL_OR_IPCC = {
    "national": "A documented regional or national mean",
    "ipcc": "The IPCC default, as there is none",
}
SPREAD = "The investment is spread over them. Without any, it is made in year 0."
ONLY_CO2 = "CO2 is nearly all of it. Methane and N2O are left out for simplicity"

ACTIVITY = Activity("build", "Build a new power plant that burns fossil fuel", (
    Condition(
        "same_fuel", "Without the CDM, would a less efficient plant be built for the same kind of fuel?",
        "ACM0013 credits better technology for one kind of fuel. For a new plant on a cleaner fuel, see AM0029.",
    ),
    Condition(
        "grid_only", "Will it supply the grid, and make no useful heat?",
        "ACM0013 covers neither cogeneration nor a plant off the grid.",
    ),
    Condition(
        "share", "Did that fuel give over half of the utilities' power in one of the last three years?",
        "ACM0013 needs that share in the host country, or in the benchmark's area within it.",
    ),
))  # fmt: skip
REQUIREMENTS = (
    Requirement("unit-is-plant", "Definitions", "declared",
        "The project's capacity and the fleet's rows are those of single generating units, not of whole stations.",
        conditions.is_one_unit, page="parameters",
    ),
    Requirement("new-grid-plant", "Applicability, first condition and last paragraph", "declared",
        "The project builds a fossil fuel plant that feeds the grid. It does not refit an old plant, change one's "
        "fuel, or choose a cleaner kind of fuel than the baseline.",
    ),
    Requirement("more-efficient", "Applicability, first condition", "computed",
        "The design's efficiency is above that of the baseline technology.",
        conditions.more_efficient, page="baseline",
    ),
    Requirement("no-cogeneration", "Applicability, second condition", "declared",
        "The plant makes power only, and supplies no heat.",
    ),
    Requirement("fleet-data-available", "Applicability, third condition", "declared",
        "It is known what recently built plants burn and generate.",
    ),
    Requirement("fuel-share", "Applicability, fourth condition", "computed",
        "In at least one of the last three years, the baseline fuel gave over half of the utilities' power.",
        conditions.fuel_share, page="parameters",
    ),
    Requirement("fuel-share-area", "Applicability, footnote 2", "choice",
        "The fuel's share is measured within the host country's borders, even where the benchmark looks abroad.",
        options={"area": "The benchmark's area inside the country", "country": "The whole country"},
    ),
    Requirement("boundary", "Project boundary, table 1", "output",
        "The PDD shows which plants and gases count, and why the others do not.",
        design_conditions.stated_by_the_text, page="project", pdd="B.2",
    ),
    Requirement("alternatives", "Baseline scenario, step 1", "declared",
        "The list has the project without credits, another technology for its fuel, another fossil fuel, another "
        "source of energy, and imported power.",
        design_conditions.lists(), needs_confirmation=False, page="baseline", pdd="B.3",
    ),
    Requirement("alternatives-complete", "Baseline scenario, step 1", "declared",
        "No technology that was recently built, is under construction or is planned is missing from the list. "
        "All serve the same load, base or peak, whatever their size or owner.", pdd="B.3",
    ),
    Requirement("alternatives-described", "Baseline scenario, step 1", "output",
        "Every alternative comes with its technology, fuel, efficiency and technical life.",
        conditions.described, page="baseline", pdd="B.3",
    ),
    Requirement("alternatives-excluded", "Baseline scenario, end of step 1", "declared",
        "An alternative is struck off, as unlawful for instance, only with a documented reason.",
        design_conditions.screened, needs_confirmation=False, page="baseline", pdd="B.3",
    ),
    Requirement("levelised-cost", "Baseline scenario, step 2, paragraphs 1 and 3; footnote 3", "computed",
        "What is left is ranked by cost per kWh, counting capital, fuel, operation, public support and any "
        "non-market effects, and heeding the Board's guidance on national policies (EB 22).",
        design_conditions.ranked, page="investment", pdd="B.4",
    ),
    Requirement("investment-shown", "Baseline scenario, step 2, paragraphs 2 and 3", "output",
        "A reader can repeat the comparison: its inputs have sources, and risk and unequal inputs are explained.",
        design_conditions.inputs_shown, page="investment", pdd="B.4",
    ),
    Requirement("sensitivity", "Baseline scenario, step 2, paragraphs 4 and 5", "computed",
        "The cheapest stays the cheapest when key inputs vary. Otherwise the cleanest of the best is the baseline.",
        design_conditions.ranking_holds, blocks=False, page="investment", pdd="B.4",
    ),
    Requirement("differs-from-practice", "Baseline scenario, step 2, paragraph 6", "declared",
        "The baseline technology is one that is really being built or planned, or the difference is explained here.",
        pdd="B.3",
    ),
    Requirement("baseline-gate", "Baseline scenario, step 2, paragraphs 7 and 8", "computed",
        "The baseline is a new plant that burns only the project's kind of fuel, and is no cleaner than the project.",
        conditions.passes_gate, page="baseline", pdd="B.3",
    ),
    Requirement("additionality", "Additionality; TOOL01, steps 1 to 4; TOOL24, paragraphs 13 to 18", "declared",
        "The current additionality tool is applied to the same alternatives, and the participant could have built "
        "the baseline plant itself.",
        design_conditions.is_additional, design_conditions.is_not_common, page="additionality", pdd="B.5",
    ),
    Requirement("benchmark-area", "Baseline emissions, step 2; footnote 4", "declared computed",
        "The grid is drawn as under ACM0002, and the area grows only until it has ten similar plants. Any use of "
        "Annex I or OECD plants is shown to be unavoidable.",
        conditions.sample_is_large_enough, page="benchmark", pdd="B.6",
    ),
    Requirement("sample-complete", "Baseline emissions, steps 1, 3 and 4", "declared",
        "The fleet has the newest data and leaves out no similar plant, not even a CDM project. All of them fed "
        "the grid in the year before the project began.",
        conditions.sample_lacks_no_plant, blocks=False, page="benchmark", pdd="B.6",
    ),
    Requirement("benchmark-shown", "Baseline emissions, step 5", "output",
        "The way to the benchmark is on record, with the sample, the top group and each plant's data.",
        conditions.benchmark_shown, page="benchmark", pdd="B.6",
    ),
    Requirement("baseline-fuel-factor", "Data not monitored: EF_FF,BL", "choice",
        "The baseline fuel's CO2 factor is a regional or national one wherever such a value is documented.",
        conditions.factor_matches_source, options=NATIONAL_OR_IPCC, page="parameters", pdd="B.6",
    ),
    Requirement("baseline-efficiency", "Data not monitored: η_BL", "declared",
        "The baseline efficiency is what the chosen technology reaches at its optimal load.",
        design_conditions.not_below_baseline("eta_BL"), page="parameters", pdd="B.6",
    ),
    Requirement("fleet-sources", "Data not monitored: FC, EG, NCV and EF_CO2", "choice",
        "The fleet's fuel and generation are from statistics. Its calorific values and factors are the most local "
        "that can be had.",
        options={
            "plant": "Each plant's own calorific values",
            "national": "Regional or national values",
            "ipcc": "IPCC defaults, as there is nothing better",
        }, pdd="B.6",
    ),
    Requirement("fleet-ipcc-range", "Data not monitored: comments on EF_CO2 and EG", "computed",
        "Regional and national fuel values lie within the IPCC's 95 % ranges, or are explained.",
        conditions.fleet_is_in_range, blocks=False, page="checks", pdd="B.6",
    ),
    Requirement("net-generation", "Data monitored: EG_PJ", "declared computed",
        "Generation is metered without a break, after all of the plant's own use, and is checked against sales.",
        data_conditions.reconciled("sales receipts", "EG"), blocks=False, page="reconciliation", pdd="B.9",
    ),
    Requirement("project-fuel", "Monitoring, paragraph 2; table EF_FF,PJ of version 02.1; TOOL03", "declared choice",
        "Fuel is monitored as the fuel combustion tool asks. Under version 02.1 its type is also noted each year, "
        "with a regional or national factor if there is one.",
        conditions.fuel_matches_source, blocks=False, page="checks",
        options={"measured": "Invoices or the plant's own samples", **NATIONAL_OR_IPCC}, pdd="B.9",
    ),
    Requirement("coverage-calibration", "Monitoring, paragraph 1", "computed",
        "Every day has its data, from instruments whose calibration was valid on that day.",
        data_conditions.complete, data_conditions.calibrated, blocks=False, page="meters", pdd="B.9",
    ),
    Requirement("archive", "Monitoring, paragraph 1", "computed",
        "Monitoring data stay on file, electronically, until two years after crediting ends.",
        design_conditions.archived(), page="project", pdd="B.9",
    ),
    Requirement("renewal", "Second and third crediting periods", "declared output",
        "Crediting keeps to the lengths of its mechanism. A renewal chooses the baseline again and updates "
        "both options, of which the lower counts.",
        design_conditions.crediting_rules, design_conditions.chosen_anew, conditions.has_newer_fleet,
        only_at_renewal=True, page="renewal", pdd="C.2",
    ),
)  # fmt: skip

DESIGN = Design(
    activity=ACTIVITY,
    requirements=REQUIREMENTS,
    during_monitoring=("no-cogeneration", "net-generation", "project-fuel", "coverage-calibration"),
    extent="The project's plant, and every plant that goes into the baseline emission factor. There is no leakage.",
    sources=(
        BoundarySource(
            "Baseline", "Fuel burnt in the baseline's plants", ("CO2",), f"{ONLY_CO2}, which is conservative."
        ),
        BoundarySource("Project", "Fuel burnt on the site", ("CO2",), f"{ONLY_CO2}."),
    ),
    facts=(fields.CREDITING, fields.ARCHIVE),
    alternatives=(
        ("project", "The project without the CDM"),
        ("same-fuel", "The same fuel with another technology"),
        ("other-fuel", "Another fossil fuel"),
        ("other-source", "Another source, such as renewable or nuclear power"),
        ("imports", "Imported power, over existing or new lines"),
    ),
    technology=(
        *fields.POWER_TECHNOLOGY,
        fields.optional("lifetime", "Technical life in years", Count(1, 80)),
        fields.optional("building_years", "Years of construction", Count(1, 20), SPREAD),
    ),
    finance=fields.POWER_FINANCE,
    starts_from={
        "project": {"capacity": "capacity", "fuel": "fuel"},
        "same-fuel": {"capacity": "capacity", "fuel": "fuel", "efficiency": "eta_BL"},
    },
    unit_count="unit_count",
    indicators=("levelised-cost",),
    settles=("fuel", "eta_BL"),
    settle=conditions.settle,
    practice_capacity="capacity",
    practice_category=lambda parameters: required_value(parameters, "fuel", Fuel).category,
    estimate=EstimateRules(
        (
            *fields.EXPECTED_POWER,
            fields.optional("fuel", "Fuel", FuelName(CATEGORIES), "If it is not the baseline's."),
        ),
        output="EG",
        fuel_burnt=lambda days: days.power_plant_fuel(
            required_value({**days.parameters, **days.values}, "fuel", Fuel)
        ),
    ),
    renewal_steps=(
        "Choose the baseline again, with today's technologies and prices. That sets option 1.",
        "Upload the newest fleet. That sets option 2.",
        "Update the fuel's share of generation, and the estimate.",
    ),
)
