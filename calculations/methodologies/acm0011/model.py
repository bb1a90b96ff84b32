"""ACM0011 for one crediting period."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

from calculations.common.checks import Check, FixLocation, error, exceeds, warning
from calculations.common.formatting import listed, percent, precise, rounded
from calculations.common.periods import Span, hull, overlapping
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.defaults import GRID_MARGINS
from calculations.graph.quantity import constant
from calculations.inputs.monitoring import MonitoringData, cited_readings
from calculations.inputs.parameters import measures_of
from calculations.inputs.project import Reading
from calculations.methodologies.acm0011 import equations
from calculations.methodologies.acm0011.history import History
from calculations.methodologies.acm0011.interpretations import CONVERSION, WHOLE_YEAR_MAXIMUM
from calculations.methodologies.acm0011.leakage import Leakage
from calculations.methodologies.acm0011.registered_history import RegisteredHistory
from calculations.model.period_model import Context, PeriodModel, YearFigures, YearToDate
from calculations.tools.fuel_checks import (
    blank_amount_checks,
    fuel_properties,
    ipcc_range_checks,
    irregular_fuel_checks,
)
from calculations.tools.grid.vintage import build_margin_checks
from calculations.tools.national import NATIONAL_GRID, grid_readings

MOST_HOURS = 8760
# How far T_max may be below what the outage records give.
HOURS_TOLERANCE = 0.01
DAYS_IN_A_YEAR = 365
MOST_AUXILIARY_FUEL = 0.01
# In t CO2/MWh. TOOL05 takes this much as its conservative default for power that a project consumes (paragraph 20).
HIGHEST_GRID_FACTOR = 1.3
MOST_CAPACITY_CHANGE = 0.05


class Model(PeriodModel):
    def __init__(self, context: Context, index: int) -> None:
        super().__init__(context, index)
        self._plant, self._site = self.burnt(), self.burnt("site")
        self._grid = self._with_national_grid() if self.parameters.get(NATIONAL_GRID.symbol) else self.data
        is_registered = "EG_AVR" in self.parameters
        self.history = history = (
            RegisteredHistory(self) if is_registered else History(self, self.burnt(fixed=True))
        )
        self._leakage = Leakage(self, self._plant, history)
        self._is_captive = self.parameters["supply"] == "captive"
        EG_MAX = equations.most_generation(self.parameter("CAP_max", "MW"), self.parameter("T_max", "h"))
        self.values = YearFigures.of((history.EG_AVR, EG_MAX, history.eta_hist, history.EF_FF_BL)).values

    def _with_national_grid(self) -> MonitoringData:
        """Return the grid's margins: the project's own, and the country's on the other days."""
        own = (reading for reading in self.project.readings if reading.symbol in GRID_MARGINS)
        national = grid_readings(self.project, self.factors, self.period.span)
        margins = replace(self.project, readings=(*own, *national))
        return MonitoringData(margins, self.methodology.monitored, self.data.last_day)

    def readings_of(self, symbol: str) -> Sequence[Reading]:
        return (self._grid if symbol in GRID_MARGINS else self.data).readings[symbol]

    def changes(self) -> Iterable[date]:
        return [*super().changes(), *self._leakage.changes()]

    def year_to_date(self, year: YearToDate) -> YearFigures:
        span, data, fixed = year.span, self.data, self.values
        EG = equations.generation(data.amount("EG", span))
        EG_AVR = equations.mean_for_these_days(fixed["EG_AVR"], year.share)
        scaled = not self.context.follows(WHOLE_YEAR_MAXIMUM)
        EG_MAX = equations.most_for_these_days(fixed["EG_MAX"] * year.share if scaled else fixed["EG_MAX"])
        energy = equations.fuel_energy(self._plant.energy(span, "upper"))
        eta_y = equations.efficiency_in_year(EG, energy)
        is_given = "eta_hist" in self.parameters
        floor_holds = self.context.follows(CONVERSION) or not is_given or not float(energy)
        eta = equations.efficiency(fixed["eta_hist"] if floor_holds else constant(0), eta_y, energy)
        EF_BL_plant = equations.plant_factor(fixed["EF_FF_BL"], eta)
        CM, BM = self._grid.mean_by_days("EF_grid_CM", span), self._grid.mean_by_days("EF_grid_BM", span)
        EF_grid = equations.grid_factor(CM, BM)
        above_mean, above_most = (exceeds(float(EG), float(limit)) for limit in (EG_AVR, EG_MAX))
        if self._is_captive:
            BE = equations.captive_baseline(EG, EG_AVR, EF_BL_plant)
            binding = "the historical mean" if above_mean else "generation"
        else:
            BE = equations.grid_baseline(EG, EG_AVR, EG_MAX, EF_BL_plant, EF_grid)
            binding = "case (c)" if not above_mean else "case (a)" if above_most else "case (b)"

        CO2 = (burnt.co2(span, "upper") for burnt in (self._plant, self._site) if burnt.rows)
        PE_FC = equations.fuel_emissions(CO2)
        PE_EC = equations.electricity_emissions(data.amount("EC_aux", span), EF_grid)
        PE = equations.project_emissions(PE_FC, PE_EC)
        baseline = (EG, EG_AVR, EG_MAX, energy, eta_y, eta, EF_BL_plant, EF_grid)
        LE_net = self._leakage.net(year, YearFigures.of(baseline).values)
        LE = equations.leakage(LE_net)
        ER = equations.emission_reductions(BE, PE, LE)
        return YearFigures.of((*baseline, BE, PE_FC, PE_EC, PE, LE_net, LE, ER), binding)

    def details(self) -> Mapping[str, object]:
        return {"history": self.history.rows()}

    def unsupported_values(self) -> Mapping[str, Measure]:
        whole_year = Measure(MOST_HOURS, "h", Source("rule", "A year without outages"))
        return {"T_max": whole_year} if recorded_hours(self) is None else {}

    def causes_of_loss(self, figures: YearFigures) -> Iterator[str]:
        values = {symbol: float(value) for symbol, value in figures.values.items()}
        if values["EG"] <= 0:
            return
        if values["eta_y"] < values["eta"]:
            yield (
                f"The plant's efficiency is {percent(values['eta_y'])}, while the baseline keeps the "
                f"{percent(values['eta'])} from before the switch."
            )
        if exceeds(values["EG"], values["EG_AVR_y"]):
            earns = "nothing" if self._is_captive else "at most the grid's factor"
            yield f"Generation above the historical mean earns {earns}, but all its fuel counts."
        if values["LE"] > -values["ER"]:
            yield "Without upstream leakage the reductions would be positive. Check the upstream factors."

    def fixed_checks(self) -> Iterator[Check]:
        yield from self.factor_checks()
        yield from self.history.checks()
        if exceeds(hours := self.number("T_max", "h"), MOST_HOURS):
            message = f"T_max is {precise(hours)} h, but a year has only 8,760."
            yield error("maximum-hours", message, self.fix_at("T_max"))
        elif (recorded := recorded_hours(self)) and exceeds((1 - HOURS_TOLERANCE) * recorded, hours):
            yield error(
                "maximum-hours",
                f"T_max is {precise(hours)} h, but the outage records give {precise(recorded, digits=5)} h. "
                "A lower maximum can raise the credits. Use the recorded hours.",
                self.fix_at("T_max"),
            )
        mean, most = float(self.values["EG_AVR"]), float(self.values["EG_MAX"])
        if exceeds(mean, most):
            yield error(
                "maximum-below-mean",
                f"The old plant could supply at most {rounded(most, 'MWh')} MWh a year, yet its historical mean is "
                f"{rounded(mean, 'MWh')} MWh. Check the capacity, the hours and the historical years.",
                self.fix_at("CAP_max"),
            )

    def data_checks(self, years: Sequence[tuple[Span, YearFigures]]) -> Iterator[Check]:
        spans, data = [span for span, _ in years], self.data
        yield from data.gap_checks("EG", spans)
        advice = "Add it, or say in the project's set-up that there is none."
        yield from data.gap_checks("EC_aux", spans, advice)
        yield from self.absence_checks("EC_aux", data.has("EC_aux", spans))
        yield from data.zero_checks("EC_aux", "EG", spans)
        yield from self._high_grid_factors(spans)
        if self.index:
            yield from build_margin_checks(self._build_margins(), self.project.crediting_periods, spans)
        needs_grid = [span for span in spans if not self._is_captive or data.has("EC_aux", [span])]
        advice = "Add it, or take it from a grid factor of the portal."
        for margin in GRID_MARGINS:
            yield from self._grid.gap_checks(margin, needs_grid, advice)
        CAP_max = self.number("CAP_max", "MW")
        yield from self.power_plant_checks(self._plant, "gas", CAP_max * (1 + MOST_CAPACITY_CHANGE), spans)
        for burnt in (self._plant, self._site):
            yield from self.national_checks(burnt, spans)
        on_site = overlapping(self._site.rows, spans)
        yield from blank_amount_checks(on_site)
        yield from irregular_fuel_checks(on_site, data.days_with("EG", spans))
        properties = fuel_properties(on_site, self.factors)
        yield from ipcc_range_checks(properties, self.factors, FixLocation("data"))
        yield from self._leakage.checks(years)
        yield from self._auxiliary_fuel(spans)
        yield from self._capacity(spans, CAP_max)

    def _build_margins(self) -> Iterator[Reading]:
        """Yield the build margins of all crediting periods, and not only of this one."""
        readings = list(self.project.readings)
        if self.parameters.get(NATIONAL_GRID.symbol):
            days = hull([period.span for period in self.project.crediting_periods])
            readings += grid_readings(self.project, self.factors, days)
        return (reading for reading in readings if reading.symbol == "EF_grid_BM")

    def _high_grid_factors(self, years: Sequence[Span]) -> Iterator[Check]:
        rows = (row for margin in GRID_MARGINS for row in overlapping(self._grid.readings[margin], years))
        if high := [row for row in rows if exceeds(row.measure.to("t/MWh"), HIGHEST_GRID_FACTOR)]:
            values = listed(f"{row.symbol} is {cited_readings([row])}" for row in high)
            yield warning(
                "implausible-grid-factor",
                f"Few grids have a margin above {HIGHEST_GRID_FACTOR} t/MWh, and a high one raises the baseline: "
                f"{values}. Check it against its source.",
                FixLocation("data", name=high[0].symbol, day=high[0].span.start),
            )

    def _auxiliary_fuel(self, years: Sequence[Span]) -> Iterator[Check]:
        # A deviation takes the baseline from some days, but what was burnt on them still decides applicability.
        burnt = self.burnt(recorded=True)
        above = []
        for year in years:
            others = [fuel for fuel in burnt.fuels(year) if fuel.category != "gas"]
            auxiliary = sum(float(burnt.energy(year, "upper", fuel)) for fuel in others)
            if exceeds(auxiliary, MOST_AUXILIARY_FUEL * (energy := float(burnt.energy(year, "upper")))):
                above.append((year, others[0], auxiliary / energy))
        if above:
            year, fuel, _ = above[0]
            shares = listed((f"{precise(share, '%', 4)} % in {span}" for span, _, share in above), most=10)
            message = f"Of the plant's energy, fuel other than natural gas is {shares}. ACM0011 allows 1 %."
            fix_at = FixLocation("data", name=fuel.name, day=year.start)
            yield self.year_check(year, "auxiliary-fuel", message, fix_at)

    def _capacity(self, years: Sequence[Span], CAP_max: float) -> Iterator[Check]:
        # The test after the switch may well be older than the first crediting period.
        since = years[0].start if self.index else date.min
        tests = overlapping(self.data.readings["capacity"], [Span(since, years[-1].end)])
        if untested := untested_years(years, tests):
            yield warning(
                "capacity-untested",
                f"There is no test of the plant's capacity for {listed(untested, most=10)}. ACM0011 asks for a "
                "new one each year.",
                FixLocation("data", name="capacity", day=untested[0].start),
            )
        allowed = MOST_CAPACITY_CHANGE * CAP_max
        if changed := [test for test in tests if exceeds(abs(test.measure.to("MW") - CAP_max), allowed)]:
            found = cited_readings(changed)
            yield error(
                "capacity-change",
                f"The capacity of {found} is more than 5 % from the {precise(CAP_max)} MW before the switch. "
                "ACM0011 does not apply then.",
                FixLocation("data", name="capacity", day=changed[0].span.start),
            )


def recorded_hours(model: PeriodModel) -> float | None:
    """Return a year's hours less the mean recorded outage. A renewal has the same history, and so the same records."""
    for period in model.project.crediting_periods[model.index :: -1]:
        if "outage_hours" in period.assessment.facts:
            outages = measures_of(period.assessment.facts, "outage_hours")
            return MOST_HOURS - sum(outage.to("h") for outage in outages) / len(outages)
    return None


def untested_years(years: Sequence[Span], tests: Sequence[Reading]) -> list[Span]:
    """Return the years without a capacity test. A test serves one whole year, however many days its row names."""
    unused, untested = list(tests), []
    for year in years:
        # A part of a year may share its neighbour's test, unless that row names more than a year.
        yearly = (test.span for test in tests if test.span.days <= DAYS_IN_A_YEAR + 1)
        if year.days < DAYS_IN_A_YEAR and any(map(year.overlap, yearly)):
            continue
        if own := next((test for test in unused if test.span.overlap(year)), None):
            unused.remove(own)
        else:
            untested.append(year)
    return untested
