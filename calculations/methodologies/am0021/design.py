"""What AM0021 asks for besides its equations."""

from calculations.assessment import data_conditions as data
from calculations.assessment import design_conditions as shared
from calculations.assessment import fields
from calculations.assessment.declaration import BoundarySource, Design, requirement
from calculations.assessment.kinds import Money, Prose
from calculations.inputs.parameters import Day, Number
from calculations.methodologies.am0021 import conditions
from calculations.methodologies.am0021.estimate import ESTIMATING
from calculations.methodologies.am0021.model import ACID_LOSSES

MINOR = "Methane and N2O from it are very small, and are left out."

REQUIREMENTS = (
    requirement(
        "new-unit", "Applicability", "declared choice",
        "An adipic acid plant that already runs gets a new unit whose only job is to break N2O down.",
        options={"catalytic": "A catalytic unit", "thermal": "A thermal unit"},
    ),
    requirement(
        "existing-capacity", "Applicability, paragraph 2", "computed",
        "The capacity was producing commercially by 31 December 2004.",
        conditions.existed_in_time, part="project",
    ),
    requirement(
        "boundary", "Project boundary, table 1 and figure 1", "output",
        "The design document shows which sources and gases on the site count, and why the others do not.",
        shared.stated_by_the_text, part="project",
    ),
    requirement(
        "n2o-alternatives", "Baseline scenario, step 1a", "declared",
        "For N2O, the list has releasing it as now, a process that makes none, using it on or off the site, an NSCR "
        "unit, and the project without credits.",
        shared.lists("current", "other-process", "reuse", "external-use", "nscr", "project"),
        confirms=False, part="baseline",
    ),
    requirement(
        "nox-alternatives", "Baseline scenario, step 1b", "declared",
        "For NOx, the list has no change, a new SCR unit, a new NSCR unit, and a tertiary measure against both gases.",
        shared.lists("current", "scr", "nscr", "tertiary"), confirms=False, part="baseline",
    ),
    requirement(
        "legal-screen", "Baseline scenario, step 2 and table 2", "declared",
        "The plant's standing under N2O and NOx rules is stated. An alternative that breaks any binding rule is "
        "struck off, unless that rule is shown to be ignored by authorities and operators alike.",
        shared.screened, conditions.standing_is_screened, confirms=False, part="baseline",
        options={
            "both": "The plant keeps the rules on both N2O and NOx",
            "breaks-nox": "It breaks those on NOx",
            "breaks-n2o": "It breaks those on N2O",
            "breaks-both": "It breaks both",
        },
    ),
    requirement(
        "barriers", "Baseline scenario, step 3a", "declared",
        "Each lawful alternative is examined for barriers of finance, of technology and of prevailing practice.",
        shared.barriers_listed, confirms=False, part="baseline",
    ),
    requirement(
        "barrier-evidence", "Baseline scenario, step 3a, items (a) to (g)", "choice output",
        "Each barrier rests on documents of a named kind, cautiously read, and not on anecdote alone.",
        shared.barriers_listed, part="baseline",
    ),
    requirement(
        "barrier-outcome", "Baseline scenario, step 3b", "computed choice",
        "The barriers leave at least one alternative besides the project. Among several, either the lowest "
        "emissions or money decide.",
        shared.barriers_passed, part="baseline",
    ),
    requirement(
        "analysis-method", "Baseline scenario, steps 4a and 4b", "choice computed",
        "Costs alone may decide only if credits are the sole income of any alternative.",
        conditions.method_fits, part="investment",
    ),
    requirement(
        "investment-comparison", "Baseline scenario, step 4c", "choice computed output",
        "One indicator ranks the alternatives, with all their costs, income and public support. Its inputs have "
        "sources, and are the same for all unless a difference is explained.",
        shared.ranked, shared.inputs_shown, part="investment",
    ),
    requirement(
        "sensitivity", "Baseline scenario, step 4d", "computed",
        "The best investment stays the best when key inputs vary. Otherwise the cleanest of the leaders is the "
        "baseline.",
        shared.winner_holds, blocks=False, part="investment",
    ),
    requirement(
        "additionality", "Additionality, paragraphs 1 and 2", "declared",
        "The current additionality tool is applied, and the baseline is one of the alternatives in it.",
        shared.is_additional, conditions.baseline_vents, shared.is_not_common, part="additionality",
    ),
    requirement(
        "nox-rule-change", "Additionality, paragraph 3; second and third crediting periods", "declared",
        "This assessment reflects the NOx rules in force. When they change, in mid-period or by a renewal, the "
        "baseline and additionality are assessed again.",
    ),
    requirement(
        "renewal-outcome", "Second and third crediting periods, table", "choice",
        "Crediting lasts ten years, or up to three times seven. At a renewal, the DeNOx measure that the rules now "
        "lead to decides how much N2O the baseline still has.",
        shared.crediting_rules, conditions.outcome_is_applied, only_at_renewal=True, part="renewal",
        options={
            "unchanged": "No change: the baseline stays",
            "scr": "An SCR unit: the baseline stays",
            "nscr": "An NSCR unit: only the N2O that would pass it counts",
            "tertiary": "A tertiary measure against both gases: no N2O counts",
        },
    ),
    requirement(
        "gwp-review", "Table GWP_N2O", "output",
        "The warming potential in use is shown with its ground, and is looked at again at each renewal.",
        conditions.gwp_shown, part="project",
    ),
    requirement(
        "production", "Equation 3; tables P_AdOH", "computed declared",
        "Production is measured: for three years before the project, and for every month since.",
        conditions.history_is_given, data.measured_every("month", "P_AdOH"), blocks=False, part="checks",
    ),
    requirement(
        "both-options", "Baseline emissions, after equation 1", "computed",
        "Every producing day has the data for both the acid balance and the measurement at the inlet.",
        data.without(
            "data-gap", about=("P_AdOH", "Q_HNO3_cons", *ACID_LOSSES, "R", "inlet"),
            otherwise="Both options have their data.",
        ),
        part="checks",
    ),
    requirement(
        "ratio-table", "Option A; table R", "declared output",
        "A table, given here, derives R from what drives it, such as the mix of cyclohexanone and cyclohexanol. "
        "Its data are accepted by the industry, peer-reviewed or validated, and allow for uncertainty.",
    ),
    requirement(
        "ratio-ceiling", "Option A; table R", "computed",
        "R is worked out every day, and stays within the ceiling that the lowest of three past yearly means of its "
        "drivers gives.",
        data.measured_every("day", "R"), conditions.below_ceiling, blocks=False, part="checks",
    ),
    requirement(
        "acid-daily", "Equation 5; tables Q_HNO3,ww and Q_NOx", "computed",
        "The nitric acid lost with waste water and with off-gas is measured every day.",
        data.measured_every("day", "Q_HNO3_ww", "Q_NOx"), blocks=False, part="checks",
    ),
    requirement(
        "acid-monthly", "Equation 5; tables Q_HNO3 cons, by-p and AdOH", "computed",
        "The nitric acid consumed, and what stays in the product and the by-products, is measured every month.",
        data.measured_every("month", "Q_HNO3_cons", "Q_HNO3_byp", "Q_HNO3_AdOH"), blocks=False, part="checks",
    ),
    requirement(
        "en-14181", "Option B; tables of the bypass, Q_GE and C_N2O,GE", "declared",
        "The instruments at all three points, inlet, bypass and exhaust, are run to EN 14181.",
    ),
    requirement(
        "inlet-series", "Option B; tables NCG, VSG and h_y", "computed",
        "Concentration and flow at the inlet are each logged at fixed intervals for all the operating hours, which "
        "are recorded for each month.",
        conditions.inlet_is_logged, conditions.hours_are_recorded, blocks=False, part="checks",
    ),
    requirement(
        "gas-basis", "Option B, footnote 3", "computed declared",
        "Concentration and flow are taken together, on the same wet or dry basis, and brought to normal conditions "
        "by a cited method. The real temperature and pressure are always logged.",
        conditions.basis_is_known, blocks=False, part="checks",
    ),
    requirement(
        "data-screening", "Option B", "declared",
        "The logger marks standstill, faults and abnormal operation on its own. The normal ranges are given here.",
    ),
    requirement(
        "bypass-method", "Equation 15; tables of the bypass and T_open", "choice",
        "N2O that goes round the unit is either measured, or taken from the share of operating time with the valve "
        "open to the air.",
        conditions.bypass_matches_choice, part="checks",
        options={"measured": "Measured continuously", "timed": "From the time with the valve open"},
    ),
    requirement(
        "exhaust", "Equation 14; tables Q_GE and C_N2O,GE", "computed",
        "Each month has the flow of the exhaust gas and its content of N2O.",
        conditions.exhaust_is_measured, blocks=False, part="checks",
    ),
    requirement(
        "n2o-regulation", "Equations 9 to 11 and their tables", "declared choice",
        "The host country's rules on N2O are watched, and each new one is entered with its value and first day.",
        conditions.regulation_is_entered, part="parameters",
        options={
            "none": "No rule at the start",
            "amount": "A limit on the yearly amount",
            "rate": "A limit per tonne of acid",
            "share": "A share that must be destroyed",
        },
    ),
    requirement(
        "steam-made", "Equation 1; tables Q_Steam and EF_CO2,Steam; footnote 4", "declared computed",
        "Steam is claimed only where it replaces fossil steam. Its flow, pressure and temperature are metered, and "
        "the former supplier's factor is renewed each year.",
        conditions.yearly_factor("Q_steam", "EF_steam"), blocks=False, part="checks",
    ),
    requirement(
        "steam-used", "Leakage; tables Q_St,c and EF_St,c", "choice computed",
        "Steam that the unit needs is counted: as leakage with a yearly factor if it is bought, or by its fuel if "
        "it is raised on the site.",
        conditions.yearly_factor("Q_St_c", "EF_St_c"), conditions.steam_matches_choice, part="checks",
        options={"outside": "Bought from outside", "inside": "Raised within the boundary", "none": "None is needed"},
    ),
    requirement(
        "ammonia", "Equation 16; table 1; table Q_NH3", "choice",
        "Ammonia is metered and counts, unless an SCR unit was already there or is demanded by law.",
        conditions.ammonia_matches_choice, part="parameters",
        options={
            "before": "An SCR unit was there before",
            "required": "The law requires an SCR unit",
            "metered": "It is metered and counts",
            "none": "None is used",
        },
    ),
    requirement(
        "fuel-and-power", "Equation 12; tables PE_FC and PE_EC", "declared",
        "All the unit's fuel, hydrocarbons too, and its electricity are monitored as the two CDM tools ask.",
    ),
    requirement(
        "calibration", "Parameter tables, QA/QC rows", "computed",
        "No instrument is past its calibration date, whether for gas, acid, production, valves or ammonia.",
        data.calibrated, blocks=False, part="meters",
    ),
    requirement(
        "archive", "Parameter tables, comment rows", "computed",
        "Monitoring records stay on file while the project lasts, and at least two years beyond crediting.",
        shared.archived("life_end"), conditions.life_outlasts_crediting, part="project",
    ),
)  # fmt: skip

DESIGN = Design(
    requirements=REQUIREMENTS,
    extent="The site of the adipic acid plant and of the unit that destroys its N2O.",
    boundary=(
        BoundarySource(
            "Baseline",
            "Making adipic acid",
            ("CO2", "N2O"),
            "N2O is the main source, and CO2 comes from the steam that the unit replaces. There is no methane.",
        ),
        BoundarySource(
            "Project",
            "Making adipic acid",
            ("N2O",),
            "What is vented or passes the unit. The unit's own steam causes no CO2, and there is no methane.",
        ),
        BoundarySource(
            "Project", "Making the ammonia for DeNOx", ("CO2",), "Only if there was no SCR unit before."
        ),
        BoundarySource("Project", "Fuel burnt in the unit", ("CO2",), MINOR),
        BoundarySource("Project", "Electricity for the unit", ("CO2",), MINOR),
    ),
    facts=(
        fields.CREDITING,
        fields.optional("commercial_start", "Commercial production began on", Day()),
        fields.optional("life_end", "The project's life ends on", Day()),
        fields.ARCHIVE,
        fields.optional(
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
        fields.optional(
            "emissions",
            "Emissions in a year",
            Number(("t", "kt")),
            "In CO2e. Needed where the cleanest is chosen.",
        ),
        fields.optional(
            "removal", "Share of the N2O that it removes", Number(("%",), at_most=1), "For an NSCR unit."
        ),
    ),
    finance=(
        *fields.OUTLAY,
        fields.optional(
            "output", "Adipic acid made in a year", Number(("t", "kt"), zero=False), "For the unit cost."
        ),
        fields.optional("fuel_cost", "Fuel cost", Money(per="year")),
        fields.FUEL_GROWTH,
        fields.FIXED_COST,
        fields.optional(
            "income", "Income", Money(per="year"), "From steam or N2O, say. Without income from credits."
        ),
        *fields.FURTHER_MONEY,
    ),
    has_barriers=True,
    indicators=("simple-cost", "npv", "irr", "cost-benefit", "unit-cost"),
    output_unit="t",
    settles=("r_DeNOx",),
    settle=conditions.settle,
    estimating=ESTIMATING,
    renewal=(
        "Check whether the NOx rules have changed. If so, go through the baseline's steps and additionality again.",
        "Choose the outcome for DeNOx. It sets how much N2O the baseline keeps.",
        "Review the warming potential of N2O, and update the estimate.",
    ),
)
