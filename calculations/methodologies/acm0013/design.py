"""What ACM0013 asks for besides its equations."""

from calculations.assessment import data_conditions as data
from calculations.assessment import design_conditions as shared
from calculations.assessment import fields
from calculations.assessment.declaration import BoundarySource, Design, Estimating, requirement
from calculations.assessment.kinds import Count
from calculations.defaults import CATEGORIES
from calculations.inputs.parameters import FuelName
from calculations.methodologies.acm0013 import conditions

NATIONAL_OR_IPCC = {
    "national": "A documented regional or national mean",
    "ipcc": "The IPCC default, as there is none",
}
ONLY_CO2 = "CO2 is nearly all of it. Methane and N2O are left out for simplicity"

REQUIREMENTS = (
    requirement(
        "unit-is-plant", "Definitions", "declared",
        "The project's capacity and the fleet's rows are those of single generating units, not of whole stations.",
        conditions.is_one_unit, part="parameters",
    ),
    requirement(
        "new-grid-plant", "Applicability, first condition and last paragraph", "declared",
        "The project builds a fossil fuel plant that feeds the grid. It does not refit an old plant, change one's "
        "fuel, or choose a cleaner kind of fuel than the baseline.",
    ),
    requirement(
        "more-efficient", "Applicability, first condition", "computed",
        "The design's efficiency is above that of the baseline technology.",
        conditions.more_efficient, part="baseline",
    ),
    requirement(
        "no-cogeneration", "Applicability, second condition", "declared",
        "The plant makes power only, and supplies no heat.",
    ),
    requirement(
        "fleet-data-available", "Applicability, third condition", "declared",
        "It is known what recently built plants burn and generate.",
    ),
    requirement(
        "fuel-share", "Applicability, fourth condition", "computed",
        "In at least one of the last three years, the baseline fuel gave over half of the utilities' power.",
        conditions.fuel_share, part="parameters",
    ),
    requirement(
        "fuel-share-area", "Applicability, footnote 2", "choice",
        "The fuel's share is measured within the host country's borders, even where the benchmark looks abroad.",
        options={"area": "The benchmark's area inside the country", "country": "The whole country"},
    ),
    requirement(
        "boundary", "Project boundary, table 1", "output",
        "The design document shows which plants and gases count, and why the others do not.",
        shared.stated_by_the_text, part="project",
    ),
    requirement(
        "alternatives", "Baseline scenario, step 1", "declared",
        "The list has the project without credits, another technology for its fuel, another fossil fuel, another "
        "source of energy, and imported power.",
        shared.lists(), confirms=False, part="baseline",
    ),
    requirement(
        "alternatives-complete", "Baseline scenario, step 1", "declared",
        "No technology that was recently built, is under construction or is planned is missing from the list. "
        "All serve the same load, base or peak, whatever their size or owner.",
    ),
    requirement(
        "alternatives-described", "Baseline scenario, step 1", "output",
        "Every alternative comes with its technology, fuel, efficiency and technical life.",
        conditions.described, part="baseline",
    ),
    requirement(
        "alternatives-excluded", "Baseline scenario, end of step 1", "declared",
        "An alternative is struck off, as unlawful for instance, only with a documented reason.",
        shared.screened, confirms=False, part="baseline",
    ),
    requirement(
        "levelised-cost", "Baseline scenario, step 2, paragraphs 1 and 3; footnote 3", "computed",
        "What is left is ranked by cost per kWh, counting capital, fuel, operation, public support and any "
        "non-market effects, and heeding the Board's guidance on national policies (EB 22).",
        shared.ranked, part="investment",
    ),
    requirement(
        "investment-shown", "Baseline scenario, step 2, paragraphs 2 and 3", "output",
        "A reader can repeat the comparison: its inputs have sources, and risk and unequal inputs are explained.",
        shared.inputs_shown, part="investment",
    ),
    requirement(
        "sensitivity", "Baseline scenario, step 2, paragraphs 4 and 5", "computed",
        "The cheapest stays the cheapest when key inputs vary. Otherwise the cleanest of the leaders is the baseline.",
        shared.winner_holds, blocks=False, part="investment",
    ),
    requirement(
        "differs-from-practice", "Baseline scenario, step 2, paragraph 6", "declared",
        "The baseline technology is one that is really being built or planned, or the difference is explained here.",
    ),
    requirement(
        "baseline-gate", "Baseline scenario, step 2, paragraphs 7 and 8", "computed",
        "The baseline is a new plant that burns only the project's kind of fuel, and is no cleaner than the project.",
        conditions.passes_gate, part="baseline",
    ),
    requirement(
        "additionality", "Additionality", "declared",
        "The current additionality tool is applied to the same alternatives, and the participant could have built "
        "the baseline plant itself.",
        shared.is_additional, shared.is_not_common, part="additionality",
    ),
    requirement(
        "benchmark-area", "Baseline emissions, step 2; footnote 4", "declared computed",
        "The grid is drawn as under ACM0002, and the area grows only until it has ten similar plants. Any use of "
        "Annex I or OECD plants is shown to be unavoidable.",
        conditions.sample_is_large_enough, part="benchmark",
    ),
    requirement(
        "sample-complete", "Baseline emissions, steps 1, 3 and 4", "declared",
        "The fleet has the newest data and leaves out no similar plant, not even a CDM project. All of them fed "
        "the grid in the year before the project began.",
        conditions.sample_lacks_no_plant, blocks=False, part="benchmark",
    ),
    requirement(
        "benchmark-shown", "Baseline emissions, step 5", "output",
        "The way to the benchmark is on record, with the sample, the top group and each plant's data.",
        conditions.benchmark_shown, part="benchmark",
    ),
    requirement(
        "baseline-fuel-factor", "Data not monitored: EF_FF,BL", "choice",
        "The baseline fuel's CO2 factor is a regional or national one wherever such a value is documented.",
        conditions.factor_matches_source, options=NATIONAL_OR_IPCC, part="parameters",
    ),
    requirement(
        "baseline-efficiency", "Data not monitored: η_BL", "declared",
        "The baseline efficiency is what the chosen technology reaches at its optimal load.",
        shared.not_below_baseline("eta_BL"), part="parameters",
    ),
    requirement(
        "fleet-sources", "Data not monitored: FC, EG, NCV and EF_CO2", "choice",
        "The fleet's fuel and generation are from statistics. Its calorific values and factors are the most local "
        "that can be had.",
        options={
            "plant": "Each plant's own calorific values",
            "national": "Regional or national values",
            "ipcc": "IPCC defaults, as there is nothing better",
        },
    ),
    requirement(
        "fleet-ipcc-range", "Data not monitored: comments on EF_CO2 and EG", "computed",
        "Regional and national fuel values lie within the IPCC's 95 % ranges, or are explained.",
        conditions.fleet_is_in_range, blocks=False, part="checks",
    ),
    requirement(
        "net-generation", "Data monitored: EG_PJ", "declared computed",
        "Generation is metered without a break, after all of the plant's own use, and is checked against sales.",
        data.reconciled("sales receipts", "EG"), blocks=False, part="reconciliation",
    ),
    requirement(
        "project-fuel", "Monitoring, paragraph 2; table EF_FF,PJ of version 02.1", "declared choice",
        "Fuel is monitored as the fuel combustion tool asks. Under version 02.1 its type is also noted each year, "
        "with a regional or national factor if there is one.",
        conditions.fuel_matches_source, blocks=False, part="checks",
        options={"measured": "Invoices or the plant's own samples", **NATIONAL_OR_IPCC},
    ),
    requirement(
        "coverage-calibration", "Monitoring, paragraph 1", "computed",
        "Every day has its data, from instruments whose calibration was valid on that day.",
        data.complete, data.calibrated, blocks=False, part="meters",
    ),
    requirement(
        "archive", "Monitoring, paragraph 1", "computed",
        "Monitoring data stay on file, electronically, until two years after crediting ends.",
        shared.archived(), part="project",
    ),
    requirement(
        "renewal", "Second and third crediting periods", "declared output",
        "Crediting lasts ten years, or up to three times seven. A renewal chooses the baseline again and updates "
        "both options, of which the lower counts.",
        shared.crediting_rules, shared.chosen_anew, conditions.has_newer_fleet, only_at_renewal=True, part="renewal",
    ),
)  # fmt: skip

DESIGN = Design(
    requirements=REQUIREMENTS,
    extent="The project's plant, and every plant that goes into the baseline emission factor. There is no leakage.",
    boundary=(
        BoundarySource(
            "Baseline", "Fuel burnt in the baseline's plants", ("CO2",), f"{ONLY_CO2}, which is cautious."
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
        fields.optional(
            "building_years",
            "Years of construction",
            Count(1, 20),
            "The investment is spread over them. Without any, it is made in year 0.",
        ),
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
    practice_category=lambda parameters: parameters["fuel"].category,
    estimating=Estimating(
        (
            *fields.EXPECTED_POWER,
            fields.optional("fuel", "Fuel", FuelName(CATEGORIES), "If it is not the baseline's."),
        ),
        fuel=lambda values, parameters: values.get("fuel", parameters["fuel"]),
    ),
    renewal=(
        "Choose the baseline again, with today's technologies and prices. That sets option 1.",
        "Upload the newest fleet. That sets option 2.",
        "Update the fuel's share of generation, and the estimate.",
    ),
)
