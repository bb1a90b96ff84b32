"""ACM0013 for one crediting period: the two options, and each year's figures."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from calculations.common.checks import Check, error, exceeds, warning
from calculations.common.formatting import percent, precise
from calculations.common.periods import Span
from calculations.common.units import Measure
from calculations.defaults import NATIONAL, Bound, Fuel
from calculations.graph.quantity import Quantity, given, named
from calculations.inputs.parameters import ParameterValues, measures_of, optional_value, required_value
from calculations.methodologies.acm0013 import equations
from calculations.methodologies.acm0013.benchmark import Benchmark
from calculations.methodologies.acm0013.benchmark_checks import benchmark_checks
from calculations.methodologies.acm0013.benchmark_report import BenchmarkReport
from calculations.methodologies.acm0013.interpretations import DEFAULTS_IN_BASELINE, IN_BENCHMARK
from calculations.methodologies.acm0013.load import load_checks
from calculations.model.period_model import Context, PeriodModel, YearFigures, YearToDate
from calculations.tools.fuel_checks import HIGHEST_EFFICIENCY, ipcc_range_checks

SMALLEST_FUEL_SHARE = 0.5
PER_GJ, PER_MWH = "t CO2/GJ", "t CO2/MWh"


def highest_fuel_share(parameters: ParameterValues) -> float | None:
    """Return None for a registered project that leaves out the shares, which its validation has checked."""
    if "fuel_shares" not in parameters:
        return None
    return max(share.to("%") for share in measures_of(parameters, "fuel_shares"))


class Model(PeriodModel):
    def __init__(self, context: Context, index: int) -> None:
        super().__init__(context, index)
        parameters = self.parameters
        self._fuel: Fuel = required_value(parameters, "fuel", Fuel)
        self._burnt = self.burnt()
        # The benchmark keeps its crediting period alive, so no other can have the same `id`.
        inputs = id(self.period), self.fixed_factors, *map(context.follows, IN_BENCHMARK)
        self.benchmark = benchmark = context.cached(
            inputs, lambda: Benchmark(context, index, self.fixed_factors), of_design=True
        )

        self._registered = optional_value(parameters, "EF_option2", Measure)
        # A registered benchmark needs no fleet, so there may be no sample to check or to show.
        self.has_sample = bool(self.period.fleet or not self._registered)
        self.values = self._benchmark_values()
        self._eta_BL = self.parameter("eta_BL", "%")
        fixed, key = self.fixed_factors, f"{self._fuel.name}/EF_CO2"
        self._baseline_fuel = (
            optional_value(parameters, "EF_FF_BL", Measure)
            or fixed.find(f"{key}/{NATIONAL}", benchmark.period.span.start)
            or fixed.values[f"{key}/default"]
        )
        self._EF_FF_BL = given(self._baseline_fuel, "EF_FF_BL", "CO2 factor of the baseline fuel", PER_GJ)
        counts_as_registered = self._registered and not (
            benchmark.area and float(self.values["EF_option2_fleet"]) < self._registered.to(PER_MWH)
        )
        assumed = equations.assumed_top_fuel_factor
        self._EF_FF_top = assumed(self._EF_FF_BL) if counts_as_registered else benchmark.EF_FF_top
        self._EF_unfired = equations.factor_without_fuel(
            self._EF_FF_BL, self._eta_BL, self.values["EF_option2"]
        )
        self._national = national = optional_value(parameters, "EF_FF_PJ", Measure)
        label = "National factor of the project's fuel"
        self._EF_FF_national = given(national, "EF_FF_national", label, PER_GJ) if national else None

    def _benchmark_values(self) -> dict[str, Quantity]:
        """Return option 2 with the figures behind it: the fleet's, the registered one, or the lower of the two."""
        if not self._registered:
            return self.benchmark.values()
        label = "Option 2: the benchmark as registered"
        if not self.benchmark.area:
            counts = self.benchmark.values() if self.has_sample else {}
            return {**counts, "EF_option2": given(self._registered, "EF_option2", label, PER_MWH)}
        values, source = self.benchmark.values(), "ACM0013, equation 3"
        registered = given(self._registered, "EF_option2_registered", label, PER_MWH)
        of_fleet = named(values["EF_option2"], "EF_option2_fleet", "Option 2 from the fleet", PER_MWH, source)
        lower = equations.lower_benchmark(registered, of_fleet)
        return {
            **values,
            "EF_option2": lower,
            "EF_option2_registered": registered,
            "EF_option2_fleet": of_fleet,
        }

    def year_to_date(self, year: YearToDate) -> YearFigures:
        span, burnt, EF_option2 = year.span, self._burnt, self.values["EF_option2"]
        bound: Bound = "default" if self.context.follows(DEFAULTS_IN_BASELINE) else "upper"

        EG = equations.net_generation(self.data.amount("EG", span))
        CO2, national = burnt.co2(span, bound), self._EF_FF_national
        EF_FF_PJ = equations.project_fuel_factor(CO2, burnt.energy(span, bound), national)
        EF_option1 = equations.technology_factor(self._EF_FF_BL, EF_FF_PJ, self._eta_BL)
        EF_BL = equations.baseline_factor(EF_option1, EF_option2)
        energy = equations.fuel_energy(burnt.energy(span, "upper"))
        BE_idle = equations.idle_baseline(EG, energy, EF_BL, self._EF_unfired)
        BE = equations.baseline_emissions(EG, EF_BL, BE_idle)
        PE = equations.project_emissions(burnt.co2(span, "upper"))
        ER = equations.emission_reductions(BE, PE)

        implied = equations.implied_fuel_factor(
            EF_option1, EF_option2, self._EF_FF_BL, EF_FF_PJ, self._EF_FF_top
        )
        ER_fuel = equations.fuel_part(EG, BE, equations.burnt_fuel_factor(PE, energy), implied)
        figures = (
            EG, EF_FF_PJ, EF_option1, EF_option2, EF_BL, BE, PE, equations.leakage(), ER,
            equations.efficiency(EG, energy), equations.efficiency_part(ER, ER_fuel), ER_fuel,
        )  # fmt: skip
        binding = "option 1" if float(EF_option1) <= float(EF_option2) else "option 2"
        return YearFigures.of(figures, "" if math.isnan(float(EF_BL)) else binding)

    def fixed_checks(self) -> Iterator[Check]:
        highest = highest_fuel_share(self.parameters)
        if highest is not None and not exceeds(highest, SMALLEST_FUEL_SHARE):
            yield error(
                "fuel-share",
                f"The baseline fuel's highest share of generation in the three years is {percent(highest)}. "
                "ACM0013 applies only where it is above 50 %.",
                self.fix_at("fuel_shares"),
            )
        if exceeds(float(self._eta_BL), HIGHEST_EFFICIENCY[self._fuel.category]):
            yield warning(
                "implausible-baseline",
                f"The baseline efficiency of {percent(float(self._eta_BL))} is more than a "
                f"{self._fuel.category} plant can have. Check it.",
                self.fix_at("eta_BL"),
            )
        yield from self.factor_checks()
        for symbol, factor in (("EF_FF_BL", self._baseline_fuel), ("EF_FF_PJ", self._national)):
            if factor:
                fix_at = self.fix_at(symbol)
                yield from ipcc_range_checks([(self._fuel, "EF_CO2", factor)], self.fixed_factors, fix_at)
        for check in benchmark_checks(self.benchmark) if self.has_sample else ():
            if self._registered and check.code == "sample-too-small":
                message = f"{check.message} Until then, the registered benchmark counts alone."
                check = replace(check, level="warning", message=message)
            yield check

    def data_checks(self, years: Sequence[tuple[Span, YearFigures]]) -> Iterator[Check]:
        spans, category = [span for span, _ in years], self._fuel.category
        yield from self.data.gap_checks("EG", spans)
        yield from self.national_checks(self._burnt, spans)
        units = optional_value(self.parameters, "unit_count", int) or 1
        yield from self.power_plant_checks(
            self._burnt, category, self.number("capacity", "MW") * units, spans
        )
        yield from load_checks(self, spans)

    def causes_of_loss(self, figures: YearFigures) -> Iterator[str]:
        values = {symbol: float(value) for symbol, value in figures.values.items()}
        if values["EG"] > 0:
            yield (
                f"The plant emits {precise(values['PE'] / values['EG'], digits=4)} t CO2/MWh at an efficiency of "
                f"{percent(values['eta'])}, and the baseline ({figures.binding}) only "
                f"{precise(values['EF_BL'], digits=4)}."
            )
            if values["ER_fuel"] < values["ER"] / 2:
                yield (
                    "Most of that is because its fuel counts with more CO2 per GJ than the baseline's. Check that "
                    "the carbon content and the calorific value are both those of the fuel as weighed."
                )

    @cached_property
    def report(self) -> BenchmarkReport:
        return BenchmarkReport(self.benchmark)

    def details(self) -> Mapping[str, object]:
        return {"benchmark": self.report.summary() if self.has_sample else None}

    def exhibits(self, years: Sequence[Span]) -> Mapping[str, object]:
        return self.report.exhibits() if self.has_sample else {}
