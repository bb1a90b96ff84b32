"""AM0021's interpretations: where we had to decide what its text means."""

from calculations.model.interpretations import GWP_BY_DATE, Interpretation

ACID_BALANCE = Interpretation(
    "acid-balance",
    "The molar mass in equation 4",
    printed="The nitric acid is multiplied by 63, and divided by the credited production.",
    done="We divide by 63, and by the actual production. R is the molar share of N2O in N2O and nitrogen, and each "
    "reading is capped before the mean.",
    why="As printed the factor is 3,969 times too large, which the cap of 0.27 hides. With credited production "
    "in the denominator, the production cap would cancel out.",
    compared_with="Multiplying by 63, so that 0.27 always counts.",
)
HOURS_ONCE = Interpretation(
    "hours-once",
    "The hours in equation 8",
    printed="The hourly flows are summed over the year, and then multiplied by the hours of operation.",
    done="We multiply the mean concentration by the mean flow and by the operating time, after trimming.",
    why="As printed, the hours count twice.",
    compared_with="As printed, the result is thousands of times what the plant can make, so we do not compare.",
    measurable=False,
)
OUTLET_SPIKES = Interpretation(
    "outlet-spikes",
    "Trimming at the bypass and the exhaust",
    printed="The outlets follow the inlet's procedure, which drops values beyond 1.96 standard deviations.",
    done="We take the higher of that result and the plain sum of the hourly flows. Abnormal rows count, and an hour "
    "without valid data takes the year's highest flow so far, or the inlet's if there has been none.",
    why="At an outlet the spikes are the emissions. Trimming would erase a short venting.",
    compared_with="The trimmed result alone.",
)
TIME_OPEN = Interpretation(
    "time-open",
    "The mean time with the bypass open",
    printed="T_open is one share of the whole year's operating hours.",
    done="We weight its readings by the operating hours h_y where those cover every day with production, and "
    "otherwise by production.",
    why="Plants record the share by month, and production is the nearest measure of their hours.",
    compared_with="Weighting by production throughout.",
)
SHARE_DESTROYED = Interpretation(
    "share-destroyed",
    "What r means",
    printed="Equation 11 calls r the share to be destroyed. The parameter table calls it the share allowed.",
    done="It is the share that must be destroyed.",
    why="Only then does a stricter rule lower the baseline.",
    compared_with="r as the share allowed.",
)
ABOVE_THE_CAP = Interpretation(
    "above-the-cap",
    "Production above the cap",
    printed="It is claimed neither for the baseline nor for the project. No equation says how.",
    done="We multiply the steam credit and all project emissions by f. Leakage stays whole.",
    why="That takes the same share out of both sides, and the text does not speak of leakage.",
    compared_with="The steam credit and the project emissions in full.",
)
HYDROCARBONS = Interpretation(
    "hydrocarbons",
    "Hydrocarbons in equation 12",
    printed="Equation 12 adds a term for hydrocarbons that has no equation, although its fuel term includes them.",
    done="Hydrocarbons go in the fuels table, and count once.",
    why="A second term would count the same fuel twice.",
    compared_with="The text gives no way to calculate the other term.",
    measurable=False,
)
AMMONIA = Interpretation(
    "ammonia-factor",
    "The unit of the ammonia factor",
    printed="Equation 16 has 2.14 t CO2e per tonne of ammonia. The parameter table has t N2O.",
    done="It is in t CO2e.",
    why="It stands for making the ammonia, which emits mostly CO2.",
    compared_with="The factor in t N2O, times the warming potential.",
)

INTERPRETATIONS = (
    ACID_BALANCE,
    HOURS_ONCE,
    OUTLET_SPIKES,
    TIME_OPEN,
    SHARE_DESTROYED,
    ABOVE_THE_CAP,
    HYDROCARBONS,
    AMMONIA,
    GWP_BY_DATE,
)
