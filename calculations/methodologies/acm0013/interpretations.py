"""ACM0013's interpretations: where we had to decide what its text means."""

from calculations.model.interpretations import GWP_BY_DATE, Interpretation

PER_GJ = Interpretation(
    "factors-per-gj",
    "Units in equations 2 to 4",
    printed="Version 02 gives fuel factors per mass or volume, and divides by 277.8 in equation 4 although "
    "its fuel energy is in GJ. Version 02.1 corrects both.",
    done="In both versions, fuel factors are per GJ and efficiency is 3.6 × MWh / GJ.",
    why="No other units give t CO2/MWh, or an efficiency between 0 and 1.",
    compared_with="As printed, the units do not balance, so there is no other figure to compare with.",
    measurable=False,
)
DEFAULTS_IN_BASELINE = Interpretation(
    "project-fuel-factor",
    "The project's fuel factor in option 1",
    printed="Equation 2 uses the average CO2 factor of the project's fuel, monitored under the fuel combustion "
    "tool. That tool fills gaps with the IPCC's upper bounds.",
    done="We divide CO2 by energy over all the fuel burnt, but fill gaps with IPCC defaults. Where a national "
    "factor is given too, the lower counts.",
    why="An upper bound is conservative for project emissions. In a baseline it would add credits.",
    compared_with="Upper bounds in this factor too.",
)
FIVE_YEARS = Interpretation(
    "five-years",
    "Which five years",
    printed="Similar plants were built “in the previous five years”. The text does not say previous to what.",
    done="We take the five years that end with the reference year.",
    why="The fleet's data end then, and a younger plant has no figures to be ranked by.",
    compared_with="The five years before the project's start or, at a renewal, before that period's start.",
)
FULL_YEAR_HOURS = Interpretation(
    "load-hours",
    "Base load and peak load",
    printed="Peak load is under 3,000 hours a year, and base load is over. The text is silent on exactly "
    "3,000 hours, and on plants that ran for part of the year.",
    done="Hours are generation over capacity, and 3,000 is base load. For a plant commissioned on a known day "
    "of the reference year, we scale the hours to a full year. A fleet's own load column comes first.",
    why="Otherwise the newest plants, which are often the best, would drop out of the benchmark.",
    compared_with="Hours as they are, with 3,000 as peak load.",
)
REPORTED_CO2 = Interpretation(
    "reported-co2",
    "Reported CO2 in equation 3",
    printed="A plant's CO2 is its fuel times the calorific value times an emission factor.",
    done="A fleet's reported CO2 stands in for that product. Where a row also gives a factor or names an "
    "IPCC fuel, the lower of the two counts.",
    why="Official statistics apply national factors, which the text prefers. The lower figure earns fewer credits.",
    compared_with="The product wherever a row allows it. The rows of India's CEA workbook do not.",
)
TIES = Interpretation(
    "ties",
    "Plants of equal efficiency",
    printed="Plants are sorted by efficiency. The text is silent on ties.",
    done="Where efficiencies agree to 12 decimals, the plant with less CO2 per MWh comes first, then the name.",
    why="That gives the lower benchmark, and the same list on every run.",
    compared_with="The plant with more CO2 per MWh first.",
)

IN_BENCHMARK = (FIVE_YEARS, FULL_YEAR_HOURS, REPORTED_CO2, TIES)
INTERPRETATIONS = (PER_GJ, DEFAULTS_IN_BASELINE, *IN_BENCHMARK, GWP_BY_DATE)
