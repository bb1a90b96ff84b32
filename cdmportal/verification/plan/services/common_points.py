"""The points of a checklist that no methodology declares, because they hold for all."""

from typing import NamedTuple


class Point(NamedTuple):
    section: str
    text: str
    means: str
    # This is its place in the methodology.
    reference: str = ""


SECTIONS = {
    "project": "The project",
    "methodology": "The methodology",
    "fixed": "Fixed values",
    "monitoring": "Monitoring",
    "calculation": "The calculation",
}
AGAINST_METHODOLOGY = "Comparison of the monitoring plan with the methodology."

MEANS_BY_KIND = {
    "computed": "the calculation and its inputs",
    "declared": "the participant's declaration and its evidence",
    "choice": "the option chosen and its justification",
    "output": "the PDD",
}
RECALCULATION = "Comparison of the equations with the methodology; trace of the figure to its source data."
POINTS = {
    "report": Point(
        "project",
        "The monitoring report is complete, and agrees with the records behind it.",
        "Review of the monitoring report against the registered PDD and the records.",
    ),
    "implementation": Point(
        "project",
        "The project was built, and is operated, as the registered PDD describes.",
        "Comparison of the equipment and its operating records with the registered PDD.",
    ),
    "changes": Point(
        "project",
        "Every change to the design or the monitoring plan, and every deviation, is reported and allowed.",
        "Comparison of the monitoring report with the registered monitoring plan; review of any approvals.",
    ),
    "period": Point(
        "project",
        "The monitoring period lies within the crediting period, and none of its days is claimed twice.",
        "Comparison with the registry's record of the project and of its earlier issuances.",
    ),
    "description": Point(
        "project",
        "The PDD describes the project completely and accurately.",
        "Review of the PDD against the feasibility study, the contracts and the permits.",
    ),
    "approvals": Point(
        "project",
        "Each Party has approved the project and authorised its participants.",
        "Review of the letters of approval and of the participants' contact details.",
    ),
    "prior-consideration": Point(
        "project",
        "The start date is documented, and the credits were seriously considered before it.",
        "Review of the first major contract, the notifications and the record of the investment decision.",
    ),
    "stakeholders": Point(
        "project",
        "Environmental impacts were assessed as the host Party requires, and local stakeholders were consulted.",
        "Review of the impact assessment and of the consultation's records.",
    ),
    "crediting": Point(
        "project",
        "The crediting period has an allowed start and length.",
        "Comparison with the mechanism's rules and the equipment's technical life.",
    ),
    "earlier-findings": Point(
        "project",
        "Any forward action request from an earlier validation or verification has been addressed.",
        "Review of the earlier reports and of the participant's actions.",
    ),
    "benchmark": Point(
        "fixed",
        "The benchmark rests on a complete sample of similar plants, with correct data and justified exclusions.",
        "Comparison of the top group's data with their published source; review of each exclusion.",
    ),
    "history": Point(
        "fixed",
        "The data of the historical years are the plant's own, and are complete.",
        "Comparison of the sampled values with the plant's records.",
    ),
    "defaults": Point(
        "fixed",
        "Default factors are allowed by the methodology, and are correctly taken from their sources.",
        "Comparison with the cited sources.",
    ),
    "planned-fuel": Point(
        "monitoring",
        "The monitoring plan says how the amount and the quality of each fuel are determined.",
        AGAINST_METHODOLOGY,
    ),
    "formulas": Point(
        "monitoring",
        "The raw records are correct, and their formulas give the values that the monitoring plan asks for.",
        "Comparison of the sampled raw records with their source; review of each formula and multiplier.",
    ),
    "meters": Point(
        "monitoring",
        "The meters have the accuracy that the monitoring plan requires, and were calibrated on time.",
        "Review of the calibration certificates against the monitoring plan.",
    ),
    "planned-meters": Point(
        "monitoring",
        "The monitoring plan states each meter's accuracy and how often it is calibrated.",
        "Comparison of the monitoring plan with the methodology and the makers' specifications.",
    ),
    "procedures": Point(
        "monitoring",
        "Responsibilities, quality control and the keeping of records are adequate for the monitoring plan.",
        "Review of the procedures; trace of the data from the meter to the report.",
    ),
    "BE": Point(
        "calculation", "Baseline emissions are calculated as the methodology requires.", RECALCULATION
    ),
    "PE": Point(
        "calculation", "Project emissions are calculated as the methodology requires.", RECALCULATION
    ),
    "LE": Point("calculation", "Leakage is calculated as the methodology requires.", RECALCULATION),
    "ER": Point(
        "calculation",
        "The emission reductions and the credits are correct, with any deficit or earlier correction carried forward.",
        "Recalculation from the baseline emissions, the project emissions and the leakage.",
    ),
    "comparison": Point(
        "calculation",
        "Any excess of the reductions over the ex ante estimate is explained.",
        "Comparison with the estimate in the registered PDD; review of the explanation.",
    ),
    "estimate": Point(
        "calculation",
        "The ex ante estimate follows the methodology, and rests on reasonable assumptions.",
        "Comparison of the assumptions with their sources; trace of the figures to their inputs.",
    ),
    "warnings": Point(
        "calculation",
        "Every warning of the calculation is explained, and the methodology is interpreted conservatively.",
        "Review of each warning with its explanation, and of the interpretations.",
    ),
}
