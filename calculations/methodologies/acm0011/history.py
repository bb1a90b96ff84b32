"""The three years before the switch."""

from collections.abc import Iterator, Sequence
from datetime import date

from calculations.common.checks import Check, FixLocation, Gap, error, exceeds, gap_error, warning
from calculations.common.formatting import day_text, listed, percent, precise
from calculations.common.periods import DAY, Span, overlapping, uncovered, years_later
from calculations.common.units import GJ_PER_MWH, Measure
from calculations.defaults import IPCC_UNITS, Fuel
from calculations.graph.quantity import UNDEFINED, Quantity, minimum, scope
from calculations.inputs.parameters import optional_value, required_value
from calculations.inputs.project import FuelRow
from calculations.methodologies.acm0011 import equations
from calculations.model.methodology_inputs import historical_years
from calculations.model.period_model import PeriodModel
from calculations.tools.fuel import MEASURES, FuelBurnt, defaults_needed
from calculations.tools.fuel_checks import (
    FAR_BELOW_USUAL,
    HIGHEST_EFFICIENCY,
    LOWEST_EFFICIENCY,
    EnergyBalance,
    blank_amount_checks,
    far_below_usual,
    fuel_properties,
    ipcc_range_checks,
    irregular_fuel_checks,
    stretch_balances,
)

# How far a given value may favour the project, against the historical years' own, without a warning.
FACTOR_TOLERANCE, EFFICIENCY_TOLERANCE = 0.02, 0.1
# Of the historical energy, for a fuel that is named as the only baseline fuel.
LEAST_BASELINE_SHARE = 0.9
OLD_FUELS = ("coal", "oil")


def lowest(values: list[Quantity]) -> Quantity:
    return minimum(*values) if len(values) > 1 else values[0] if values else UNDEFINED


def given_efficiency_checks(model: PeriodModel, given: float, measured: float) -> Iterator[Check]:
    if exceeds((1 - EFFICIENCY_TOLERANCE) * measured, given):
        advice = (
            "Check both."
            if "eta_hist" in model.period.registered_sources
            else "Correct it, or leave it blank."
        )
        yield warning(
            "above-history",
            f"eta_hist is given as {percent(given)}, but the plant reached {percent(measured)} in its historical "
            f"years. A lower efficiency can raise the credits. {advice}",
            model.fix_at("eta_hist"),
        )


class History:
    def __init__(self, model: PeriodModel, burnt: FuelBurnt) -> None:
        self._model, self.burnt = model, burnt
        years = historical_years(required_value(model.parameters, "history_from", date))
        self.span = span = Span(years[0].start, years[-1].end)
        self._years: dict[Span, dict[str, Quantity]] = {}
        for year in years:
            with scope(year):
                EG = equations.generation(model.data.amount("EG", year))
                energy = equations.fuel_energy(burnt.energy(year, "upper"))
                self._years[year] = {"EG": EG, "E": energy, "eta_y": equations.efficiency_in_year(EG, energy)}
        self.energy: dict[Fuel, Quantity] = {}
        self.mean_energy: dict[Fuel, Quantity] = {}
        self._factors: dict[Fuel, Quantity] = {}
        for fuel in burnt.fuels(span):
            with scope(fuel.name, span):
                self.energy[fuel] = equations.fuel_energy(burnt.energy(span, "upper", fuel))
                self.mean_energy[fuel] = equations.mean_energy(self.energy[fuel])
                CO2 = burnt.co2(span, "upper", fuel)
                self._factors[fuel] = equations.historical_fuel_factor(CO2, self.energy[fuel])

        self._main_fuel = max(self.energy, key=lambda fuel: float(self.energy[fuel]), default=None)
        EG_x, E_x = ([year[symbol] for year in self._years.values()] for symbol in ("EG", "E"))
        self.EG_AVR = equations.mean_generation(EG_x)
        self._measured = equations.historical_efficiency(EG_x, E_x)
        eta_hist, EF_FF_BL = model.optional("eta_hist", "%"), model.optional("EF_FF_BL", equations.PER_GJ)
        self.eta_hist = self._measured if eta_hist is None else eta_hist
        named = model.parameters.get("baseline_fuel")
        self._chosen = {fuel: factor for fuel, factor in self._factors.items() if named in (None, fuel)}
        if EF_FF_BL is None:
            EF_FF_BL = equations.baseline_fuel_factor(lowest(list(self._chosen.values())))
        self.EF_FF_BL = EF_FF_BL

    def mass(self, fuel: Fuel) -> Quantity:
        """Return the mass that goes with a fuel's `energy`."""
        return self.burnt.mass(self.span, fuel)

    def rows(self) -> list[dict[str, object]]:
        return [
            {**year.as_dict(), "values": values, "fuels": [fuel.name for fuel in self.burnt.fuels(year)]}
            for year, values in self._years.items()
        ]

    def recorded_fuels(self) -> set[str]:
        return {fuel.name for year in self._years for fuel in self.burnt.fuels(year)}

    def _without_fuel(self, rows: Sequence[FuelRow]) -> Iterator[Span]:
        """Yield the days with generation but no main fuel. Start-up diesel must not hide missing coal."""
        data = self._model.data
        covered = (row.span for row in rows if row.fuel == self._main_fuel)
        for gap in uncovered(data.days_with("EG", [self.span]), covered):
            if exceeds(GJ_PER_MWH * float(data.amount("EG", gap)), float(self.burnt.energy(gap, "upper"))):
                yield gap
            else:
                yield from uncovered([gap], (row.span for row in rows))

    def checks(self) -> Iterator[Check]:
        model, span, fix_at = self._model, self.span, FixLocation("data", day=self.span.start)
        first_day = model.project.crediting_periods[0].span.start
        if span.end >= first_day:
            day = day_text(first_day)
            message = f"The historical years, {span}, must end before crediting starts on {day}."
            yield error("history-dates", message, model.fix_at("history_from"))
            return
        recorded = overlapping(self.burnt.rows, [span])
        rows = [row for row in recorded if "FC" in row.measures]
        yield from model.data.gap_checks("EG", [span], "These days are part of the three historical years.")
        yield from model.data.straddling_checks([span])
        fuel_gaps = list(self._without_fuel(rows))
        for gap in fuel_gaps:
            advice = "The plant generated power then, and these days are part of the three historical years."
            yield gap_error(Gap("The main fuel", gap, advice), FixLocation("data", day=gap.start))
        gaps = [*fuel_gaps, *uncovered([span], (reading.span for reading in model.data.readings["EG"]))]
        yield from self._idle_year_checks(gaps)
        effect = "so they cannot set the baseline's factor"
        yield from blank_amount_checks(overlapping(recorded, gaps, outside=True), effect)
        if any(fuel.category == "gas" for fuel in self.energy):
            message = f"The plant burnt natural gas in its historical years, {span}."
            yield error("gas-in-history", f"{message} ACM0011 does not apply then.", fix_at)
        if others := [fuel.name for fuel in self.energy if fuel.category == "other"]:
            message = (
                f"The plant burnt {listed(others, separator=', ')} in its historical years. ACM0011 allows only "
                "coal and petroleum fuels then, so be ready to explain it."
            )
            yield warning("other-fuel-in-history", message, fix_at)
        yield from self._baseline_fuel_checks()
        yield from self._date_checks()
        if not gaps:
            yield from self._efficiency_checks(rows)
            yield from irregular_fuel_checks(recorded, model.data.days_with("EG", [span]))
        yield from self._factor_checks()
        for symbol in IPCC_UNITS:
            fuels = sorted({row.fuel.name for row in rows if symbol in defaults_needed(row)})
            if fuels and (symbol == "NCV" or "EF_FF_BL" not in model.parameters):
                yield warning(
                    "historical-upper-bound",
                    f"{MEASURES[symbol][0]} is not given for the historical {listed(fuels, separator=', ')}. The "
                    "text prescribes the IPCC's upper bound, although that raises the credits. Give your own values.",
                    fix_at,
                )
        yield from model.national_checks(self.burnt, [span], fixed=True)
        yield from ipcc_range_checks(fuel_properties(rows, model.fixed_factors), model.fixed_factors, fix_at)

    def _idle_year_checks(self, gaps: Sequence[Span]) -> Iterator[Check]:
        """Refuse a historical year without generation on coal or oil. A year with a gap has its own error."""
        faults: dict[Span, str] = {}
        for year, values in self._years.items():
            if any(map(year.overlap, gaps)):
                continue
            if float(values["EG"]) <= 0:
                faults[year] = "generated nothing"
            elif not any(fuel.category in OLD_FUELS for fuel in self.burnt.fuels(year)):
                faults[year] = "burnt neither coal nor oil"
        if faults:
            yield error(
                "history",
                f"The plant {listed(f'{fault} in {year}' for year, fault in faults.items())}. ACM0011 needs three "
                "historical years in which it ran on coal or oil.",
                FixLocation("data", day=min(faults).start),
            )

    def _baseline_fuel_checks(self) -> Iterator[Check]:
        model, fix_at = self._model, self._model.fix_at("baseline_fuel")
        if not (named := optional_value(model.parameters, "baseline_fuel", Fuel)):
            return
        if named not in self.energy:
            message = f"The baseline fuel, {named.name}, was not burnt in {self.span}. Choose one that was."
            yield error("baseline-fuel", message, fix_at)
            return
        share = float(self.energy[named]) / sum(map(float, self.energy.values()))
        raises_factor = exceeds(float(self._factors[named]), min(map(float, self._factors.values())))
        if raises_factor and exceeds(LEAST_BASELINE_SHARE, share):
            yield error(
                "baseline-fuel",
                f"{named.name} is named as the only baseline fuel, which raises the factor, but it gave only "
                f"{precise(share, '%', 4)} % of the historical energy. It needs 90 %. Leave baseline_fuel blank, so "
                "that the lowest factor counts.",
                fix_at,
            )

    def _date_checks(self) -> Iterator[Check]:
        start = self._model.project.start_date
        is_stale = years_later(self.span.end + DAY, 1) <= start
        if is_stale or self.span.end >= years_later(start, 1):
            yield warning(
                "history-not-latest",
                f"The historical years, {self.span}, end a year or more {'before' if is_stale else 'after'} the "
                f"project's start on {day_text(start)}. They must be the three latest before the switch.",
                self._model.fix_at("history_from"),
            )

    def _efficiency_checks(self, rows: Sequence[FuelRow]) -> Iterator[Check]:
        """Check each year and month, because a slip in one leaves the mean of the three years believable."""
        highest = HIGHEST_EFFICIENCY["oil"]
        years = [EnergyBalance.of(year, self._model.data, self.burnt) for year in self._years]
        years = [year for year in years if year.energy > 0]
        best = max((year.power / year.energy for year in years if not year.is_above(highest)), default=0)
        least = max(LOWEST_EFFICIENCY, FAR_BELOW_USUAL * best)
        odd = [year for year in years if year.is_above(highest) or exceeds(least * year.energy, year.power)]
        main = [row for row in rows if row.fuel == self._main_fuel]
        stretches = [] if odd else stretch_balances(self._model.data, self.burnt, [self.span], main)
        if odd := odd or far_below_usual(stretches, highest):
            yield warning(
                "implausible-history",
                f"The historical years give an efficiency of {listed(odd, most=12)}. "
                "Check their generation, their fuel and the units.",
                FixLocation("data", day=odd[0].span.start),
            )
        else:
            yield from given_efficiency_checks(self._model, float(self.eta_hist), float(self._measured))

    def _factor_checks(self) -> Iterator[Check]:
        model = self._model
        if (given := optional_value(model.parameters, "EF_FF_BL", Measure)) and self._chosen:
            fuel = min(self._chosen, key=lambda candidate: float(self._chosen[candidate]))
            fix_at = model.fix_at("EF_FF_BL")
            yield from ipcc_range_checks([(fuel, "EF_CO2", given)], model.factors, fix_at)
            if exceeds(float(self.EF_FF_BL), (1 + FACTOR_TOLERANCE) * (own := float(self._chosen[fuel]))):
                yield warning(
                    "above-history",
                    f"EF_FF_BL is given as {given}, but the historical {fuel.name} has "
                    f"{precise(own * 1000, digits=4)} t/TJ. A higher factor raises the credits. Correct it, or "
                    "leave it blank.",
                    fix_at,
                )
