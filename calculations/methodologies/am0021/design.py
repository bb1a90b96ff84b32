"""The assessment under AM0021: its requirements, boundary, baseline rules and ex ante estimate."""

from calculations.assessment import barrier_evidence, data_conditions, design_conditions, fields
from calculations.assessment.declaration import BoundarySource, Design, Requirement
from calculations.assessment.fields import optional
from calculations.assessment.kinds import Money, Prose
from calculations.assessment.questionnaire import Activity, Condition
from calculations.inputs.parameters import Day, Number
from calculations.methodologies.am0021 import conditions
from calculations.methodologies.am0021.estimate import ESTIMATE
from calculations.methodologies.am0021.model import ACID_LOSSES

MINOR = "Methane and N2O from it are very small, and are left out."

ACTIVITY = Activity("destroy", "Destroy the N2O of an adipic acid plant", (
    Condition(
        "by_2004", "Was the plant in commercial production by the end of 2004?",
        "AM0021 is closed to capacity that started later.",
    ),
    Condition(
        "new_unit", "Will a new catalytic or thermal unit be built just for the N2O?",
        "AM0021 credits a new, dedicated unit only.",
    ),
))  # fmt: skip
REQUIREMENTS = (
    Requirement("new-unit", "Applicability", "declared choice",
        "An adipic acid plant that already runs gets a new unit whose only job is to break N2O down.",
        options={"catalytic": "A catalytic unit", "thermal": "A thermal unit"},
    ),
    Requirement("existing-capacity", "Applicability, paragraph 2", "computed",
        "The capacity was producing commercially by 31 December 2004.",
        conditions.existed_in_time, page="project",
    ),
    Requirement("boundary", "Project boundary, table 1 and figure 1", "output",
        "The PDD shows which sources and gases on the site count, and why the others do not.",
        design_conditions.stated_by_the_text, page="project", pdd="B.2",
    ),
    Requirement("n2o-alternatives", "Baseline scenario, step 1a", "declared",
        "For N2O, the list has releasing it as now, a process that makes none, using it on or off the site, an NSCR "
        "unit, and the project without credits.",
        design_conditions.lists("current", "other-process", "reuse", "external-use", "nscr", "project"),
        needs_confirmation=False, page="baseline", pdd="B.3",
    ),
    Requirement("nox-alternatives", "Baseline scenario, step 1b", "declared",
        "For NOx, the list has no change, a new SCR unit, a new NSCR unit, and a tertiary measure against both gases.",
        design_conditions.lists("current", "scr", "nscr", "tertiary"), needs_confirmation=False, page="baseline",
        pdd="B.3",
    ),
    Requirement("legal-screen", "Baseline scenario, step 2 and table 2", "declared",
        "The plant's standing under N2O and NOx rules is stated. An alternative that breaks any binding rule is "
        "struck off, unless that rule is shown to be ignored by authorities and operators alike.",
        design_conditions.screened, conditions.standing_is_screened, needs_confirmation=False, page="baseline",
        pdd="B.3",
        options={
            "both": "The plant keeps the rules on both N2O and NOx",
            "breaks-nox": "It breaks those on NOx",
            "breaks-n2o": "It breaks those on N2O",
            "breaks-both": "It breaks both",
        },
    ),
    Requirement("barriers", "Baseline scenario, step 3a", "declared",
        "Each lawful alternative is examined for barriers of finance, of technology and of prevailing practice.",
        design_conditions.barriers_listed, needs_confirmation=False, page="baseline", pdd="B.3",
    ),
    Requirement("barrier-evidence", "Baseline scenario, step 3a, items (a) to (g)", "choice output",
        "Each barrier rests on documents of a named kind, interpreted conservatively, and not on anecdote alone.",
        design_conditions.barriers_listed, page="baseline", pdd="B.3",
    ),
    Requirement("barrier-outcome", "Baseline scenario, step 3b", "computed choice",
        "The barriers leave at least one alternative besides the project. Among several, either the lowest "
        "emissions or money decide.",
        design_conditions.barriers_passed, page="baseline", pdd="B.3",
    ),
    Requirement("analysis-method", "Baseline scenario, steps 4a and 4b", "choice computed",
        "Costs alone may decide only if credits are the sole income of any alternative.",
        conditions.method_fits, page="investment", pdd="B.4",
    ),
    Requirement("investment-comparison", "Baseline scenario, step 4c", "choice computed output",
        "One indicator ranks the alternatives, with all their costs, income and public support. Its inputs have "
        "sources, and are the same for all unless a difference is explained.",
        design_conditions.ranked, design_conditions.inputs_shown, page="investment", pdd="B.4",
    ),
    Requirement("sensitivity", "Baseline scenario, step 4d", "computed",
        "The best investment stays the best when key inputs vary. Otherwise the cleanest of the best is the "
        "baseline.",
        design_conditions.ranking_holds, blocks=False, page="investment", pdd="B.4",
    ),
    Requirement("additionality", "Additionality, paragraphs 1 and 2; TOOL01, steps 1 to 3 and 4b", "declared",
        "The current additionality tool is applied, and the baseline is one of the alternatives in it.",
        design_conditions.is_additional, conditions.baseline_vents, design_conditions.is_not_common,
        barrier_evidence.from_outside(), page="additionality", pdd="B.5",
    ),
    Requirement("nox-rule-change", "Additionality, paragraph 3; second and third crediting periods", "declared",
        "This assessment reflects the NOx rules in force. When they change, in mid-period or by a renewal, the "
        "baseline and additionality are assessed again.", pdd="B.5",
    ),
    Requirement("renewal-outcome", "Second and third crediting periods, table", "choice",
        "Crediting keeps to the lengths of its mechanism. At a renewal, the DeNOx measure that the rules now "
        "lead to decides how much N2O the baseline still has.",
        design_conditions.crediting_rules, conditions.outcome_is_applied, only_at_renewal=True, page="renewal",
        pdd="C.2",
        options={
            "unchanged": "No change: the baseline stays",
            "scr": "An SCR unit: the baseline stays",
            "nscr": "An NSCR unit: only the N2O that would pass it counts",
            "tertiary": "A tertiary measure against both gases: no N2O counts",
        },
    ),
    Requirement("gwp-review", "Table GWP_N2O", "output",
        "The warming potential in use is shown with its ground, and is looked at again at each renewal.",
        conditions.gwp_shown, page="project", pdd="B.6",
    ),
    Requirement("production", "Equation 3; tables P_AdOH", "computed declared",
        "Production is measured: for three years before the project, and for every month since.",
        conditions.history_is_given, data_conditions.measured_every("month", "P_AdOH"), blocks=False, page="checks",
        pdd="B.9",
    ),
    Requirement("both-options", "Baseline emissions, after equation 1", "computed",
        "Every producing day has the data for both the acid balance and the measurement at the inlet.",
        data_conditions.no_data_check(
            "data-gap", about=("P_AdOH", "Q_HNO3_cons", *ACID_LOSSES, "R", "inlet"),
            otherwise="Both options have their data.",
        ),
        page="checks", pdd="B.9",
    ),
    Requirement("ratio-table", "Option A; table R", "declared output",
        "A table, given here, derives R from what drives it, such as the mix of cyclohexanone and cyclohexanol. "
        "Its data are accepted by the industry, peer-reviewed or validated, and allow for uncertainty.",
        pdd="B.6",
    ),
    Requirement("ratio-ceiling", "Option A; table R", "computed",
        "R is worked out every day, and stays within the ceiling that the lowest of three past yearly means of its "
        "drivers gives.",
        data_conditions.measured_every("day", "R"), conditions.below_ceiling, blocks=False, page="checks", pdd="B.6",
    ),
    Requirement("acid-daily", "Equation 5; tables Q_HNO3,ww and Q_NOx", "computed",
        "The nitric acid lost with waste water and with off-gas is measured every day.",
        data_conditions.measured_every("day", "Q_HNO3_ww", "Q_NOx"), blocks=False, page="checks", pdd="B.9",
    ),
    Requirement("acid-monthly", "Equation 5; tables Q_HNO3 cons, by-p and AdOH", "computed",
        "The nitric acid consumed, and what stays in the product and the by-products, is measured every month.",
        data_conditions.measured_every("month", "Q_HNO3_cons", "Q_HNO3_byp", "Q_HNO3_AdOH"), blocks=False,
        page="checks", pdd="B.9",
    ),
    Requirement("en-14181", "Option B; tables of the bypass, Q_GE and C_N2O,GE", "declared",
        "The instruments at all three points, inlet, bypass and exhaust, are run to EN 14181.", pdd="B.9",
    ),
    Requirement("inlet-series", "Option B; tables NCG, VSG and h_y", "computed",
        "Concentration and flow at the inlet are each logged at fixed intervals for all the operating hours, which "
        "are recorded for each month.",
        conditions.inlet_is_logged, conditions.hours_are_recorded, blocks=False, page="checks", pdd="B.9",
    ),
    Requirement("gas-basis", "Option B, footnote 3", "computed declared",
        "Concentration and flow are taken together, on the same wet or dry basis, and brought to normal conditions "
        "by a cited method. The real temperature and pressure are always logged.",
        conditions.basis_is_known, blocks=False, page="checks", pdd="B.9",
    ),
    Requirement("data-screening", "Option B", "declared",
        "The logger marks standstill, faults and abnormal operation on its own. The normal ranges are given here.",
        pdd="B.9",
    ),
    Requirement("bypass-method", "Equation 15; tables of the bypass and T_open", "choice",
        "N2O that goes round the unit is either measured, or taken from the share of operating time with the valve "
        "open to the air.",
        conditions.bypass_matches_choice, page="checks",
        options={"measured": "Measured continuously", "timed": "From the time with the valve open"}, pdd="B.9",
    ),
    Requirement("exhaust", "Equation 14; tables Q_GE and C_N2O,GE", "computed",
        "Each month has the flow of the exhaust gas and its content of N2O.",
        conditions.exhaust_is_measured, blocks=False, page="checks", pdd="B.9",
    ),
    Requirement("n2o-regulation", "Equations 9 to 11 and their tables", "declared choice",
        "The host country's rules on N2O are watched, and each new one is entered with its value and first day.",
        conditions.regulation_is_entered, page="parameters",
        options={
            "none": "No rule at the start",
            "amount": "A limit on the yearly amount",
            "rate": "A limit per tonne of acid",
            "share": "A share that must be destroyed",
        }, pdd="B.9",
    ),
    Requirement("steam-made", "Equation 1; tables Q_Steam and EF_CO2,Steam; footnote 4", "declared computed",
        "Steam is claimed only where it replaces fossil steam. Its flow, pressure and temperature are metered, and "
        "the former supplier's factor is renewed each year.",
        conditions.yearly_factor("Q_steam", "EF_steam"), blocks=False, page="checks", pdd="B.9",
    ),
    Requirement("steam-used", "Leakage; tables Q_St,c and EF_St,c", "choice computed",
        "Steam that the unit needs is counted: as leakage with a yearly factor if it is bought, or by its fuel if "
        "it is raised on the site.",
        conditions.yearly_factor("Q_St_c", "EF_St_c"), conditions.steam_matches_choice, page="checks",
        options={"outside": "Bought from outside", "inside": "Raised within the boundary", "none": "None is needed"},
        pdd="B.9",
    ),
    Requirement("ammonia", "Equation 16; table 1; table Q_NH3", "choice",
        "Ammonia is metered and counts, unless an SCR unit was already there or is demanded by law.",
        conditions.ammonia_matches_choice, page="parameters",
        options={
            "before": "An SCR unit was there before",
            "required": "The law requires an SCR unit",
            "metered": "It is metered and counts",
            "none": "None is used",
        }, pdd="B.9",
    ),
    Requirement("fuel-and-power", "Equation 12; tables PE_FC and PE_EC", "declared",
        "All the unit's fuel, hydrocarbons too, and its electricity are monitored as the two CDM tools ask.", pdd="B.9",
    ),
    Requirement("calibration", "Parameter tables, QA/QC rows", "computed",
        "No instrument is past its calibration date, whether for gas, acid, production, valves or ammonia.",
        data_conditions.calibrated, blocks=False, page="meters", pdd="B.9",
    ),
    Requirement("archive", "Parameter tables, comment rows", "computed",
        "Monitoring records stay on file while the project lasts, and at least two years beyond crediting.",
        design_conditions.archived("life_end"), conditions.life_outlasts_crediting, page="project", pdd="B.9",
    ),
)  # fmt: skip
DURING_MONITORING = (
    "nox-rule-change", "production", "both-options", "ratio-ceiling", "acid-daily", "acid-monthly", "en-14181",
    "inlet-series", "gas-basis", "data-screening", "bypass-method", "exhaust", "n2o-regulation", "steam-made",
    "steam-used", "ammonia", "fuel-and-power", "calibration",
)  # fmt: skip

BASELINE_GASES = (
    "N2O is the main source, and CO2 comes from the steam that the unit replaces. There is no methane."
)
PROJECT_GASES = (
    "What is vented or passes the unit. The unit's own steam causes no CO2, and there is no methane."
)

DESIGN = Design(
    activity=ACTIVITY,
    requirements=REQUIREMENTS,
    during_monitoring=DURING_MONITORING,
    extent="The site of the adipic acid plant and of the unit that destroys its N2O.",
    sources=(
        BoundarySource("Baseline", "Making adipic acid", ("CO2", "N2O"), BASELINE_GASES),
        BoundarySource("Project", "Making adipic acid", ("N2O",), PROJECT_GASES),
        BoundarySource(
            "Project", "Making the ammonia for DeNOx", ("CO2",), "Only if there was no SCR unit before."
        ),
        BoundarySource("Project", "Fuel burnt in the unit", ("CO2",), MINOR),
        BoundarySource("Project", "Electricity for the unit", ("CO2",), MINOR),
    ),
    facts=(
        fields.CREDITING,
        optional("commercial_start", "Commercial production began on", Day()),
        optional("life_end", "The project's life ends on", Day()),
        fields.ARCHIVE,
        optional(
            "gwp_reason", "Review of the warming potential", Prose(), "At a renewal: why the value holds."
        ),
    ),
    alternatives=(
        ("project", "The project without the CDM"),
        ("current", "Going on as now, for N2O and for NOx"),
        ("other-process", "A process that makes no N2O"),
        ("reuse", "Using the N2O on the site"),
        ("external-use", "Using the N2O elsewhere"),
        ("scr", "A new SCR DeNOx unit"),
        ("nscr", "A new NSCR DeNOx unit"),
        ("tertiary", "A tertiary measure against both NOx and N2O"),
    ),
    technology=(
        optional(
            "emissions",
            "Emissions in a year",
            Number(("t", "kt")),
            "In CO2e. Needed where the cleanest is chosen.",
        ),
        optional(
            "removal", "Share of the N2O that it removes", Number(("%",), at_most=1), "For an NSCR unit."
        ),
    ),
    finance=(
        *fields.OUTLAY,
        optional(
            "output", "Adipic acid made in a year", Number(("t", "kt"), zero=False), "For the unit cost."
        ),
        optional("fuel_cost", "Fuel cost", Money(per="year")),
        fields.FUEL_GROWTH,
        fields.FIXED_COST,
        optional(
            "income", "Income", Money(per="year"), "From steam or N2O, say. Without income from credits."
        ),
        *fields.OTHER_FINANCE,
    ),
    has_barriers=True,
    measure="industrial-gas",
    indicators=("simple-cost", "npv", "irr", "cost-benefit", "unit-cost"),
    output_unit="t",
    sector_group=2,
    settles=("r_DeNOx",),
    settle=conditions.settle,
    estimate=ESTIMATE,
    renewal_figures={"Warming potential of N2O on the first day": conditions.first_warming_potential},
    renewal_steps=(
        "Check whether the NOx rules have changed. If so, go through the baseline's steps and additionality again.",
        "Choose the outcome for DeNOx. It sets how much N2O the baseline keeps.",
        "Review the warming potential of N2O, and update the estimate.",
    ),
)
