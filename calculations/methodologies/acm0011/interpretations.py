"""ACM0011's interpretations: where we had to decide what its text means."""

from calculations.model.interpretations import GWP_BY_DATE, Interpretation

CONVERSION = Interpretation(
    "conversion-factor",
    "The factor in equations 7, 8 and 9",
    printed="All three multiply by 1000 / 3.6.",
    done="We multiply by 3.6 / 1000, which turns MWh into TJ.",
    why="As printed, efficiencies come to many thousands. The errors cancel in equation 7, but a maker's or "
    "measured efficiency could never be the higher one, and so would never protect the baseline.",
    compared_with="As printed: a given historical efficiency never counts.",
)
AT_THE_MAXIMUM = Interpretation(
    "case-at-maximum",
    "Generation exactly at its maximum",
    printed="Case (a) is above the maximum, and case (b) is below it.",
    done="Exactly the maximum is case (b). A maximum below the historical mean, or over 8,760 hours, is an error.",
    why="Neither case claims that point, and a plant cannot have made more on average than it could at most.",
    compared_with="Both cases give the same baseline emissions at that point.",
    measurable=False,
)
WHOLE_YEAR_MAXIMUM = Interpretation(
    "whole-year-maximum",
    "The maximum in part of a year",
    printed="EG_MAX is a yearly amount. The text is silent on a year that is cut short.",
    done="The historical mean is scaled to the days covered, but the maximum stays that of a whole year.",
    why="The old plant's outages need not fall in those days. A smaller maximum could pay the grid's higher factor.",
    compared_with="The maximum scaled to the days covered.",
)
BASELINE_FUEL = Interpretation(
    "baseline-energy",
    "The baseline's fuel in leakage",
    printed="The upstream tool's baseline fuel is the fuel of the historical years.",
    done="We take each fuel's yearly mean, scaled down where the plant generates less than it did, and further "
    "to the energy that the baseline emissions assume.",
    why="A plant that stands still would not have burnt its old fuel either. A larger offset would hide leakage.",
    compared_with="The historical mean in full.",
)
ONE_LEAKAGE_METHOD = Interpretation(
    "one-leakage-method",
    "Two methods for leakage",
    printed="The draft has the upstream leakage tool and, in paragraphs 60 to 66, a method for methane and LNG.",
    done="We never add the two. The second is offered as superseded. In it, baseline methane is in t CH4, the "
    "baseline fuel is the one with the least methane, and equal plant and grid factors take the smaller offset.",
    why="Version 03.0 struck those paragraphs out; our copy has lost the strokes.",
    compared_with="Each method needs factors of its own, so there is no other figure to compare with.",
    measurable=False,
)

INTERPRETATIONS = (
    CONVERSION,
    AT_THE_MAXIMUM,
    WHOLE_YEAR_MAXIMUM,
    BASELINE_FUEL,
    ONE_LEAKAGE_METHOD,
    GWP_BY_DATE,
)
