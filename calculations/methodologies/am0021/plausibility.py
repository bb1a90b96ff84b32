"""Values that are possible, but far more likely a wrong unit. These warnings change no figure."""

import statistics
from collections.abc import Iterable, Iterator, Sequence

from calculations.common.checks import Check, FixLocation, exceeds, warning
from calculations.common.formatting import listed, precise, rounded
from calculations.common.periods import Span, overlapping
from calculations.common.units import Measure
from calculations.inputs.parameters import Schedule, measures_of
from calculations.model.period_model import PeriodModel, YearFigures

# By dimension. The top is lignite in a poor boiler; below the bottom there is next to no fossil fuel.
STEAM_FACTORS = {"t/t": ("t/t", 0.01, 0.6), "t/GJ": ("t/TJ", 5, 200)}
# In t CO2 for each tonne of acid: that of some ten tonnes of steam.
MOST_STEAM_CREDIT = 2
# In tonnes a year, and more than any one plant makes.
MOST_PRODUCTION = 2_000_000
FAR_APART = 3
SHARES = ("R_max", "r", "r_DeNOx", "TDL")


def parameter_checks(model: PeriodModel) -> Iterator[Check]:
    history = measures_of(model.parameters, "P_AdOH_history")
    tonnes = [year.to("t") for year in history]
    if exceeds(max(tonnes), min(MOST_PRODUCTION, FAR_APART * statistics.median(tonnes))):
        yield warning(
            "implausible-history",
            f"The production cap is {rounded(max(tonnes), 't')} t a year, from {listed(history, separator=', ')}. "
            "That is far above the other years, or above any plant. Check the units.",
            model.fix_at("P_AdOH_history"),
        )
    for symbol in SHARES:
        if isinstance(value := model.parameters.get(symbol), Schedule | Measure):
            shares = value.measures if isinstance(value, Schedule) else [value]
            yield from _fraction_checks(symbol, shares, model.fix_at(symbol))


def reading_checks(model: PeriodModel, years: Sequence[Span]) -> Iterator[Check]:
    def used(symbol: str) -> list[Measure]:
        return [row.measure for row in overlapping(model.data.readings[symbol], years)]

    yield from _fraction_checks("R", used("R"), FixLocation("data", name="R"))
    for symbol in ("EF_steam", "EF_St_c"):
        for dimension, (unit, least, most) in STEAM_FACTORS.items():
            factors = (factor for factor in used(symbol) if factor.dimension == dimension and factor.number)
            sized = ((factor, factor.to(unit)) for factor in factors)
            if odd := [factor for factor, size in sized if exceeds(size, most) or exceeds(least, size)]:
                yield warning(
                    "implausible-steam",
                    f"Steam from fossil fuel has {precise(least)} to {precise(most)} {unit} of CO2, but {symbol} "
                    f"is {_cited(odd)}. Check the unit.",
                    FixLocation("data", name=symbol),
                )


def year_checks(year: Span, figures: YearFigures) -> Iterator[Check]:
    symbols = "P_AdOH", "BE_steam", "Q_option_A", "Q_option_B"
    P, steam, A, B = (float(figures.values[symbol]) for symbol in symbols)
    if P > 0 and exceeds(steam, MOST_STEAM_CREDIT * P):
        yield warning(
            "implausible-steam",
            f"In {year}, the steam is credited with {precise(steam / P, digits=3)} t CO2 for each tonne of acid. "
            "Check the units of Q_steam and EF_steam.",
            FixLocation("data", name="Q_steam", day=year.start),
        )
    if B > 0 and (exceeds(A, FAR_APART * B) or exceeds(B, FAR_APART * A)):
        yield warning(
            "options-apart",
            f"In {year}, nitric acid gives {rounded(A, 't N2O')} t of N2O (option A), but the inlet gives "
            f"{rounded(B, 't N2O')} t (option B). They measure the same gas, so check the units of the inlet's "
            "series, the production and the nitric acid.",
            FixLocation("series", name="inlet", day=year.start),
        )


def _fraction_checks(symbol: str, shares: Iterable[Measure], fix_at: FixLocation) -> Iterator[Check]:
    if tiny := [share for share in shares if 0 < share.to("%") <= 0.01]:
        meant = precise(tiny[0].to("%") * 100, "%")
        message = f"{symbol} is only {_cited(tiny)}. Did you mean {meant} %?"
        yield warning("implausible-share", message, fix_at)


def _cited(measures: Iterable[Measure]) -> str:
    return listed(f"{value} ({value.source})" if value.source.place else value for value in measures)
