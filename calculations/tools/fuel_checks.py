"""Checks of a plant's fuel: against the IPCC's ranges, and against the power that it generated."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from calculations.checks import Check, Mend, error, error_in_a_long_year, exceeds, warning
from calculations.defaults import IPCC_UNITS, Factors, Fuel
from calculations.formatting import listed, percent, precise, rounded
from calculations.monitoring import MonitoringData
from calculations.periods import Span, merged, uncovered
from calculations.project import FuelRow
from calculations.tools.fuel import MEASURES, STOCK, FuelBurnt, defaults_needed
from calculations.units import GJ_PER_MWH, Measure, unit

HIGHEST_EFFICIENCY = {"coal": 0.50, "oil": 0.55, "gas": 0.65}
LOWEST_EFFICIENCY = 0.10
# Of the plant's own median. Fuel that is entered twice halves a month's efficiency.
FAR_BELOW_USUAL = 0.6
# The IPCC lists these with the oils, but they do not reach a plant as liquids.
NOT_LIQUID = ("Petroleum Coke", "Refinery Gas", "Ethane", "Paraffin Waxes")


def ipcc_range_checks(
    values: Iterable[tuple[Fuel, str, Measure]], factors: Factors, mend: Mend
) -> Iterator[Check]:
    """One warning for each fuel and symbol (NCV or EF_CO2) with values outside the IPCC's 95 % range.

    The plant's own data, unlike a fleet or a baseline, are also checked for the kind of their source.
    """
    values = list(values)
    if mend.section == "data":
        yield from _national_default_checks(values)
    outside: dict[tuple[Fuel, str, str], list[Measure]] = defaultdict(list)
    for fuel, symbol, measure in values:
        lower, upper = factors.ipcc(fuel, symbol, "lower"), factors.ipcc(fuel, symbol, "upper")
        if lower and upper and measure.dimension == unit(IPCC_UNITS[symbol]).dimension:
            value = measure.to(lower.unit)
            if exceeds(value, upper.number) or exceeds(lower.number, value):
                outside[fuel, symbol, f"{precise(lower.number)} to {upper}"].append(measure)
    for (fuel, symbol, bounds), measures in outside.items():
        yield warning(
            "ipcc-range",
            f"{MEASURES[symbol][0]} of {fuel.name} is outside the IPCC's range of {bounds}: "
            f"{listed(f'{each} ({each.source})' for each in measures)}. Correct it, or be ready to explain it.",
            mend,
        )


def _national_default_checks(values: Iterable[tuple[Fuel, str, Measure]]) -> Iterator[Check]:
    national: dict[tuple[Fuel, str], list[Measure]] = defaultdict(list)
    for fuel, symbol, measure in values:
        if measure.source.provenance == "national" and (fuel.category != "oil" or fuel.name in NOT_LIQUID):
            national[fuel, symbol].append(measure)
    for (fuel, symbol), measures in national.items():
        yield warning(
            "national-default",
            f"{MEASURES[symbol][0]} of {fuel.name} is a national default, which only liquid fuels may have: "
            f"{listed(each.source for each in measures)}. Use the invoice's value or your own measurement, "
            "or leave it blank for the IPCC's upper bound.",
            Mend("data", name=fuel.name),
        )


def fuel_properties(rows: Iterable[FuelRow], factors: Factors) -> Iterator[tuple[Fuel, str, Measure]]:
    """The rows' own NCVs and factors, and those that a gross value or a carbon content implies."""
    for row in rows:
        given = row.measures
        NCV = given.get("NCV")
        if not NCV and "GCV" in given and (default := factors.gross_to_net(row.fuel)):
            net = 1 / given["GCV_per_NCV"].number if "GCV_per_NCV" in given else default.number
            NCV = replace(given["GCV"], number=round(given["GCV"].number * net, 6))
        if NCV:
            yield row.fuel, "NCV", NCV
        if "w_C" in given:
            yield from _implied_factor(row.fuel, given["w_C"], NCV, factors)
        elif "EF_CO2" in given:
            yield row.fuel, "EF_CO2", given["EF_CO2"]


def _implied_factor(
    fuel: Fuel, w_C: Measure, NCV: Measure | None, factors: Factors
) -> Iterator[tuple[Fuel, str, Measure]]:
    """Without the row's own NCV per tonne, we take the one in the IPCC's range that fits best."""
    bounds = (
        [NCV]
        if NCV and NCV.dimension == "GJ/t"
        else [factors.ipcc(fuel, "NCV", it) for it in ("lower", "upper")]
    )
    implied = sorted(w_C.to("%") * 44 / 12 / it.to("TJ/t") for it in bounds if it)
    if implied and (usual := factors.ipcc(fuel, "EF_CO2", "default")):
        yield (
            fuel,
            "EF_CO2",
            Measure(round(min(max(usual.number, implied[0]), implied[-1]), 1), "t/TJ", w_C.source),
        )


def blank_amount_checks(rows: Iterable[FuelRow]) -> Iterator[Check]:
    if blank := [
        it
        for it in rows
        if "FC" not in it.measures and not (it.measures and it.measures.keys() <= STOCK.keys())
    ]:
        yield warning(
            "blank-fuel",
            "These rows name a fuel but no amount, so they add nothing to the project's emissions: "
            f"{listed(f'{row.fuel.name}, {row.span} ({row.source})' for row in blank)}. "
            "Enter the amount, or 0.",
            Mend("data", name=blank[0].fuel.name, day=blank[0].span.start),
        )


def _more_power_than_fuel(span: Span, power: float, energy: float) -> Check:
    return error(
        "data-gap",
        f"In {span} the plant generated {rounded(power, 'GJ')} GJ of power from only {rounded(energy, 'GJ')} GJ "
        "of fuel. Fuel is missing, or a unit is wrong.",
        Mend("data", day=span.start),
    )


@dataclass(frozen=True)
class PowerPlant:
    """A plant whose generation must be backed by its fuel."""

    data: MonitoringData
    burnt: FuelBurnt
    factors: Factors
    category: str
    is_main_fuel: Callable[[Fuel], bool]
    capacity_MW: float

    def checks(self, years: Sequence[Span]) -> Iterator[Check]:
        rows = [row for row in self.burnt.rows if any(map(row.span.overlap, years))]
        main = [row for row in rows if "FC" in row.measures and self.is_main_fuel(row.fuel)]
        gaps = list(uncovered(self.data.days_with("EG", years), (row.span for row in main)))
        for gap in gaps:
            message = f"The plant generated power in {gap}, but no {self.category} is recorded then. Add it."
            yield error("data-gap", message, Mend("data", day=gap.start))
        yield from blank_amount_checks([row for row in rows if not any(map(row.span.overlap, gaps))])
        yield from self._default_factors(main)
        yield from ipcc_range_checks(fuel_properties(rows, self.factors), self.factors, Mend("data"))
        yield from self._above_capacity(years)
        # By the main fuel's rows too, so that one long row of diesel cannot hide a month without coal.
        stretches = sorted({*self._stretches(years, rows), *self._stretches(years, main)})
        sums = {it: self._power_and_energy(it) for it in stretches if not any(map(it.overlap, gaps))}
        efficiencies = [power / energy for power, energy in sums.values() if power > 0 and energy > 0]
        usual = statistics.median(efficiencies) if efficiencies else 0
        impossible = [it for it, (power, energy) in sums.items() if exceeds(power, energy)]
        for stretch, (power, energy) in sums.items():
            yield from self._efficiency_in_stretch(stretch, power, energy, usual, is_year=stretch in years)
        for year in years:
            power, energy = self._power_and_energy(year)
            if exceeds(power, energy) and not any(map(year.overlap, [*gaps, *impossible])):
                yield _more_power_than_fuel(year, power, energy)
            if energy > 0 and exceeds(power, HIGHEST_EFFICIENCY[self.category] * energy):
                message = self._too_efficient(year, power / energy)
                yield error_in_a_long_year(
                    year.days, "implausible-efficiency", message, Mend("data", day=year.start)
                )

    def _default_factors(self, main: Sequence[FuelRow]) -> Iterator[Check]:
        for symbol in IPCC_UNITS:
            if rows := [row for row in main if row.measures["FC"].number and symbol in defaults_needed(row)]:
                yield warning(
                    "ipcc-upper-bound",
                    f"{MEASURES[symbol][0]} of the main fuel is not given for "
                    f"{listed(merged(row.span for row in rows))}, so the IPCC's upper bound counts. "
                    "Values from invoices or your own samples usually give lower emissions.",
                    Mend("data", name=rows[0].fuel.name, day=rows[0].span.start),
                )

    def _above_capacity(self, years: Sequence[Span]) -> Iterator[Check]:
        over = [
            reading
            for reading in self.data.readings["EG"]
            if any(map(reading.span.overlap, years))
            and exceeds(reading.measure.to("MWh"), self.capacity_MW * 24 * reading.span.days)
        ]
        if over:
            yield warning(
                "above-capacity",
                f"Generation is more than {precise(self.capacity_MW)} MW can make in the time: "
                f"{listed(f'{it.measure} in {it.span} ({it.measure.source})' for it in over)}. "
                "Check the unit, the period and the plant's capacity.",
                Mend("data", day=over[0].span.start),
            )

    def _stretches(self, years: Sequence[Span], rows: Sequence[FuelRow]) -> list[Span]:
        """The shortest spans that the rows of generation and of fuel both fit exactly."""
        generation = [reading.span for reading in self.data.readings["EG"]]
        fuel = [row.span for row in rows if "FC" in row.measures]
        covered = merged(generation)
        return [
            stretch
            for stretch in merged([*generation, *fuel], touching=False)
            if any(map(stretch.overlap, years))
            and stretch.end <= years[-1].end
            and not any(uncovered([stretch], covered))
        ]

    def _power_and_energy(self, span: Span) -> tuple[float, float]:
        return GJ_PER_MWH * float(self.data.amount("EG", span)), float(self.burnt.energy(span, "upper"))

    def _efficiency_in_stretch(
        self, stretch: Span, power: float, energy: float, usual: float, *, is_year: bool
    ) -> Iterator[Check]:
        mend = Mend("data", day=stretch.start)
        if exceeds(power, energy):
            yield _more_power_than_fuel(stretch, power, energy)
        elif not is_year and exceeds(power, HIGHEST_EFFICIENCY[self.category] * energy):
            yield warning("implausible-efficiency", self._too_efficient(stretch, power / energy), mend)
        elif 0 < power < max(LOWEST_EFFICIENCY, FAR_BELOW_USUAL * usual) * energy:
            yield warning(
                "low-efficiency",
                f"In {stretch} the plant's efficiency is only {percent(power / energy)}. "
                "Check the units, and that no fuel is entered twice.",
                mend,
            )

    def _too_efficient(self, span: Span, efficiency: float) -> str:
        return (
            f"In {span} the plant's efficiency is {percent(efficiency)}, and no {self.category} plant is above "
            f"{percent(HIGHEST_EFFICIENCY[self.category])}. Check the fuel, its calorific value and the generation."
        )
