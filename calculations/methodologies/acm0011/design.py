"""The assessment under ACM0011: its requirements, boundary, baseline rules and ex ante estimate."""

from calculations.assessment import barrier_evidence, data_conditions, design_conditions, fields
from calculations.assessment.declaration import BoundarySource, Design, Requirement
from calculations.assessment.estimate_rules import EstimateRules
from calculations.assessment.questionnaire import Activity, Condition
from calculations.defaults import ipcc_fuels
from calculations.inputs.parameters import Number, Several
from calculations.methodologies.acm0011 import conditions
from calculations.tools.electricity import GRID_FACTOR

FUEL_SOURCES = {
    "invoice": "The supplier's invoices",
    "measurement": "Own tests to fuel standards",
    "national": "A documented national value, for a liquid fuel",
    "ipcc": "The IPCC's upper bound",
}
ONLY_CO2 = "CO2 is nearly all of it. Methane and N2O are minor, and are left out."

ACTIVITY = Activity("switch", "Switch an existing power plant to natural gas", (
    Condition(
        "history", "Has it run for three years or more on coal or oil, and never on gas?",
        "ACM0011 takes its baseline from three years on coal or oil alone.",
    ),
    Condition(
        "rebuild", "Does it cogenerate, or will it get new turbines or a capacity that differs by over 5 %?",
        "ACM0011 covers a change of fuel and nothing more, in a plant that makes only power.", needs="no",
    ),
    Condition(
        "mandate", "Does a law or a public programme demand the switch?",
        "ACM0011 applies only where the plant could lawfully go on with its old fuel.", needs="no",
    ),
))  # fmt: skip
REQUIREMENTS = (
    Requirement("history", "2.1, paragraph 2; 2.2, paragraph 3 (c)", "computed declared",
        "The plant has three years of records on coal or oil, and has never burnt gas, in earlier years either.",
        design_conditions.no_fixed_check(
            "history", "gas-in-history", "other-fuel-in-history", "history-dates", "data-gap",
            otherwise="The plant ran in each of the three years, and on coal or oil alone.",
        ),
        page="checks",
    ),
    Requirement("one-outlet", "2.2, paragraph 3 (a); 4, paragraph 11", "choice declared",
        "All the power goes one way: to a centrally dispatched grid, or to captive users who are on the site or on "
        "a line of their own and have no other supply.",
        conditions.outlet, page="parameters",
    ),
    Requirement("auxiliary-fuel", "2.2, paragraph 3 (b)", "computed",
        "After the switch, fuels other than gas give at most 1 % of the energy.",
        data_conditions.no_data_check("auxiliary-fuel", otherwise="No year is above 1 %."), page="checks",
    ),
    Requirement("old-fuel-available", "2.2, paragraph 3 (d)", "declared",
        "Power plants in the country or region can still buy the fuel that was given up.",
    ),
    Requirement("no-fuel-mandate", "2.2, paragraph 3 (e)", "declared",
        "The switch is voluntary: no rule or programme limits the old fuel or demands another.",
    ),
    Requirement("buyer-free", "2.2, paragraph 3 (f)", "declared",
        "At no time in the crediting period is the buyer barred from power that is made from more polluting fuel.",
    ),
    Requirement("no-major-retrofit", "2.2, paragraph 3 (g)", "declared",
        "Only the fuel changes. There are no new gas turbines, no combined cycle, and no like rebuilding.",
    ),
    Requirement("excluded-types", "2.2, paragraph 4", "declared",
        "The project is neither a new plant, nor cogeneration, nor a measure for efficiency.",
    ),
    Requirement("capacity-test", "2.2, paragraph 3 (h); 5.3; 5.11; 6.2, table 7", "computed declared",
        "A reputable firm or the maker tests the capacity to a recognised standard: before the switch, after it, "
        "and every year. It stays within 5 %, and the auditors get the reports.",
        conditions.capacity_tested, page="checks",
    ),
    Requirement("boundary", "5.1, paragraph 12, table 2 and figure 1", "output",
        "The PDD shows which plants, users and gases count, and why the others do not.",
        design_conditions.stated_by_the_text, page="project", pdd="B.2",
    ),
    Requirement("life-prolonged", "5.2, paragraphs 13 to 15", "choice output",
        "It is shown that the plant will last no longer for the switch, or else when it would have been replaced, "
        "at the earliest.",
        conditions.life_is_dated, page="parameters", pdd="B.3",
        options={
            "not-prolonged": "Its life is not prolonged",
            "sector": "Prolonged; dated by the usual life in the sector and country",
            "owner": "Prolonged; dated by when the owner usually replaces plant",
        },
    ),
    Requirement("life-limit", "5.2, paragraph 16", "computed",
        "Crediting stops by the day on which the old plant would have been replaced.",
        conditions.within_life, page="parameters", pdd="B.3",
    ),
    Requirement("alternatives", "5.4.1, paragraphs 19 and 21", "declared output",
        "The list has going on as now, the switch without credits now and later, cleaner use of the old fuel, and "
        "another source of energy.",
        design_conditions.lists(), needs_confirmation=False, page="baseline", pdd="B.3",
    ),
    Requirement("practice-survey", "5.4.1, paragraph 20", "choice computed",
        "A survey shows how power has been and is generated in a stated area, leaving out CDM projects. It should "
        "cover ten plants or more.",
        conditions.survey_size, blocks=False, page="additionality",
        options={
            "country": "The host country",
            "region": "A region, since conditions vary within the country",
            "widened": "A region, widened within the national grid",
            "other": "Another area, defined here",
        }, pdd="B.3",
    ),
    Requirement("legal-screen", "5.4.2, paragraphs 22 to 24", "declared output",
        "An alternative that breaks any binding rule is struck off, unless that rule is shown to be ignored by "
        "authorities and operators alike.",
        design_conditions.screened, needs_confirmation=False, page="baseline", pdd="B.3",
    ),
    Requirement("barriers", "5.4.3, paragraph 25; TOOL02, step 2", "declared choice",
        "Alternatives that a barrier prevents are struck off, as in the combined tool. Among several that remain, "
        "either money or the lowest emissions decide.",
        design_conditions.barriers_listed, design_conditions.barriers_passed, needs_confirmation=False, page="baseline",
        pdd="B.3",
    ),
    Requirement("npv", "5.4.4, paragraphs 26 to 29", "computed",
        "The ranking is by net present value over the old plant's remaining years. It counts what new equipment "
        "is still worth then, and no income from credits.",
        design_conditions.ranked, conditions.years_fit_life, page="investment", pdd="B.4",
    ),
    Requirement("npv-inputs", "5.4.4, paragraphs 27 and 28", "output",
        "All inputs are on show with their sources: the parts of the investment, each fuel's efficiency, prices "
        "and handling, the years, and other costs such as ash and fees.",
        design_conditions.inputs_shown, page="investment", pdd="B.4",
    ),
    Requirement("discount-rate", "5.4.4, paragraph 27 (b)", "declared",
        "Any discount rate is the yield of government bonds with a premium for risk, which an independent expert "
        "supports.", pdd="B.4",
    ),
    Requirement("price-forecast", "5.4.4, paragraph 27 (d)", "choice output",
        "Future fuel prices follow an official publication. Without one, their drivers and doubts are set out.",
        conditions.forecast_matches_choice, page="investment", pdd="B.4",
        options={
            "official": "A government's or an intergovernmental body's forecast",
            "drivers": "There is none, so the drivers are set out here",
            "unused": "No investment analysis is made",
        },
    ),
    Requirement("sensitivity", "5.4.4, paragraph 29", "computed",
        "The best stays the best when key inputs vary. Otherwise the cleanest alternative is the baseline.",
        design_conditions.ranking_holds, blocks=False, page="investment", pdd="B.4",
    ),
    Requirement("baseline-gate", "2.2, paragraph 3 (i); 5.4.4, paragraph 30", "computed",
        "The baseline turns out to be this same plant, still on coal or oil.",
        conditions.passes_gate, page="baseline", pdd="B.3",
    ),
    Requirement("additionality-route", "5.5, paragraph 31", "choice",
        "Additionality is shown in one of the two ways that the text allows.",
        options={"steps": "The methodology's own two steps", "tool": "The current additionality tool"}, pdd="B.5",
    ),
    Requirement("additionality-outcome", "5.5.1, paragraphs 32 to 34; TOOL01, steps 1 to 3", "computed declared",
        "Without credits, the switch is not the only lawful or feasible course, and cannot be the most attractive. "
        "Where a barrier stops it, registration helps.",
        design_conditions.is_additional, barrier_evidence.from_outside("additionality-route"),
        needs_confirmation=False, page="additionality", pdd="B.5",
    ),
    Requirement("common-practice", "5.5.2, paragraph 35; TOOL24, paragraphs 13 to 18", "computed",
        "Few plants of like size in the surveyed area have already made the same switch.",
        design_conditions.is_not_common, page="additionality", pdd="B.5",
    ),
    Requirement("historical-logs", "5.11, tables 1 and 2", "declared",
        "The historical power and fuel are the plant's own records of the three years just before the switch.",
        pdd="B.6",
    ),
    Requirement("baseline-fuels", "5.6.1, paragraph 42; 5.11, table 4", "declared",
        "It is stated whether the plant would have gone on with one fuel or several. Of several, the one with the "
        "lowest CO2 factor counts.",
        conditions.fuels_match_choice, needs_confirmation=False, page="parameters",
        options={"one": "One fuel: that of the baseline alternative", "several": "Several fuels"}, pdd="B.6",
    ),
    Requirement("baseline-fuel-factor", "5.11, table 4", "choice",
        "The old fuel's CO2 factor is from its invoices if they give measured values, and else from the next best "
        "source.",
        conditions.historical_factors_match_source, options=FUEL_SOURCES, blocks=False, page="checks", pdd="B.6",
    ),
    Requirement("efficiency-method", "5.6.2, paragraphs 43 and 44; 5.11, table 3", "choice output",
        "The efficiency before the switch is fixed for the period by an allowed method. Its value, data and load "
        "are justified.",
        conditions.efficiency_matches_method, design_conditions.not_below_baseline("eta_hist"), page="parameters",
        pdd="B.6",
        options={
            "record": "The three historical years",
            "maker": "The maker's figure, which no retrofit has improved on",
            "test": "A test to a standard, at optimal load",
        },
    ),
    Requirement("max-hours", "5.11, table T_max", "computed declared",
        "The hours at full load are a year less the mean recorded outage, and experts find them usual for such a "
        "plant.",
        conditions.hours_fit_outages, page="project", pdd="B.6",
    ),
    Requirement("site-fuel", "5.7, paragraph 46; 6.2, table 11", "declared",
        "Fuel that the project causes to be burnt elsewhere on the site is recorded too, apart from the plant's.",
        pdd="B.9",
    ),
    Requirement("tools-apply", "5.8, paragraph 58; 5.11; 6.1; 6.2, tables 10 and 11", "declared output",
        "Data follow the fuel, grid and upstream tools, whose versions are named here. Both grid margins are kept.",
        pdd="B.6",
    ),
    Requirement("power-meters", "6.2, tables 8 and 9", "computed",
        "Power supplied and power bought are metered throughout, and agree with the invoices.",
        data_conditions.reconciled("invoices", "EG", "EC_aux"), blocks=False, page="reconciliation", pdd="B.9",
    ),
    Requirement("fuel-meters", "6.2, table 12", "computed",
        "Fuel is metered throughout, and agrees each year with what was bought and with the change in stock.",
        data_conditions.reconciled("purchases"), blocks=False, page="reconciliation", pdd="B.9",
    ),
    Requirement("ncv-source", "6.2, tables 13 to 15", "choice declared",
        "Calorific values are from the best source there is, at the same pressure and temperature as the amounts.",
        options=FUEL_SOURCES, pdd="B.9",
    ),
    Requirement("ncv-frequency", "6.2, tables 13 to 15", "computed declared",
        "Each delivery has its own calorific value. Where a default stands in, it is kept up to date.",
        conditions.every_delivery_has_ncv, blocks=False, page="checks", pdd="B.9",
    ),
    Requirement("ncv-quality", "6.2, tables 13 to 15", "computed declared",
        "The laboratory meets ISO 17025 or its like, and explains or repeats any result outside the IPCC's range.",
        conditions.ncv_in_range, blocks=False, page="checks", pdd="B.9",
    ),
    Requirement("old-leakage-sources", "5.8, paragraphs 62 and 65; 5.11, methane and LNG tables", "choice declared",
        "Under the superseded leakage method, real data go before defaults, and a default fits the fuel's origin. "
        "The grid's factor matches its margin, and Annex I Kyoto countries are left out from 2008 where feasible.",
        conditions.leakage_matches_choice, needs_confirmation=False, page="parameters",
        options={
            "unused": "That method is not used",
            "data": "Reliable national or supplier's data",
            "defaults": "The defaults for the fuel's origin",
        }, pdd="B.6",
    ),
    Requirement("renewal", "5.10, paragraphs 61 to 64", "declared output",
        "Crediting keeps to the lengths of its mechanism. At a renewal the baseline validity tool is applied, "
        "and the baseline is brought in line with new rules for existing plants and with new prices.",
        design_conditions.crediting_rules, design_conditions.chosen_anew, only_at_renewal=True, page="renewal",
        pdd="C.2",
    ),
)  # fmt: skip
DURING_MONITORING = (
    "one-outlet", "auxiliary-fuel", "buyer-free", "no-major-retrofit", "capacity-test", "site-fuel", "power-meters",
    "fuel-meters", "ncv-source", "ncv-frequency", "ncv-quality",
)  # fmt: skip

DESIGN = Design(
    activity=ACTIVITY,
    requirements=REQUIREMENTS,
    during_monitoring=DURING_MONITORING,
    extent="The plant, together with its captive users or with all the plants on its grid.",
    sources=(
        BoundarySource("Baseline", "Coal or oil burnt in the plant", ("CO2",), ONLY_CO2),
        BoundarySource("Baseline", "Fuel burnt in the grid's plants", ("CO2",), ONLY_CO2),
        BoundarySource("Project", "Natural gas burnt in the plant", ("CO2",), ONLY_CO2),
        BoundarySource("Project", "Auxiliary fuel and bought power", ("CO2",), ONLY_CO2),
    ),
    facts=(
        fields.CREDITING,
        fields.optional(
            "outage_hours",
            "Hours of maintenance and repair",
            Several(Number(("h",), at_most=8784), ("Year 1", "Year 2", "Year 3")),
            "In each of the three historical years.",
        ),
    ),
    alternatives=(
        ("project", "The project without the CDM"),
        ("current", "Going on as now"),
        ("same-fuel", "The old fuel with cleaner technology"),
        ("other-source", "Another source of energy"),
        ("later", "The project without the CDM, at a later date"),
    ),
    technology=fields.POWER_TECHNOLOGY,
    finance=fields.POWER_FINANCE,
    has_barriers=True,
    starts_from={
        "project": {"capacity": "CAP_max"},
        "current": {"capacity": "CAP_max", "fuel": "baseline_fuel", "efficiency": "eta_hist"},
    },
    indicators=("npv",),
    cleanest_of_all=True,
    settles=("baseline_fuel", "eta_hist"),
    settle=conditions.settle,
    measure="fuel-switch",
    practice_capacity="CAP_max",
    practice_category=lambda parameters: "gas",
    estimate=EstimateRules(
        (
            *fields.EXPECTED_POWER,
            fields.expected(
                "EC_aux", "Auxiliary electricity in a year", Number(("MWh", "GWh")), "Enter 0 for none."
            ),
            fields.expected("EF_grid_CM", "Combined margin", GRID_FACTOR),
            fields.expected("EF_grid_BM", "Build margin", GRID_FACTOR),
        ),
        output="EG",
        fuel_burnt=lambda days: days.power_plant_fuel(ipcc_fuels()["Natural Gas"]),
    ),
    renewal_steps=(
        "Check whether any new rule binds existing plants, and screen the alternatives again.",
        "Update the prices, and see whether going on as before is still the baseline.",
        "Check the plant's remaining life, and update the upstream factors and the estimate.",
    ),
)
