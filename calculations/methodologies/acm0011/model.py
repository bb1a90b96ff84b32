"""ACM0011 for one crediting period."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from calculations.checks import Check, Mend, error, error_in_a_long_year, exceeds, warning
from calculations.defaults import GRID_MARGINS
from calculations.formatting import precise, rounded
from calculations.methodologies.acm0011 import equations
from calculations.methodologies.acm0011.history import History
from calculations.methodologies.acm0011.leakage import Leakage
from calculations.methodologies.acm0011.register import CONVERSION
from calculations.methodology import Context, PeriodModel, YearFigures, YearToDate
from calculations.monitoring import MonitoringData
from calculations.periods import Span
from calculations.quantity import constant
from calculations.tools.fuel_checks import PowerPlant, blank_amount_checks, fuel_properties, ipcc_range_checks
from calculations.tools.national import NATIONAL_GRID, grid_readings

MOST_HOURS = 8760
MOST_AUXILIARY_FUEL = 0.01
MOST_CAPACITY_CHANGE = 0.05


class Model(PeriodModel):
    def __init__(self, context: Context, index: int) -> None:
        super().__init__(context, index)
        self._plant, self._site = self.burnt(), self.burnt("site")
        self._grid = self._with_national_grid() if self.parameters.get(NATIONAL_GRID.symbol) else self.data
        self._history = history = History(self, self.burnt(fixed=True))
        self._leakage = Leakage(self, self._plant, history)
        self._is_captive = self.parameters["supply"] == "captive"
        EG_MAX = equations.most_generation(self.parameter("CAP_max", "MW"), self.parameter("T_max", "h"))
        self.values = YearFigures.of((history.EG_AVR, EG_MAX, history.eta_hist, history.EF_FF_BL)).values

    def _with_national_grid(self) -> MonitoringData:
        """The margins: the project's own, and the country's on the other days."""
        project = self.context.project
        own = (it for it in project.readings if it.symbol in GRID_MARGINS)
        national = grid_readings(project, self.factors, project.crediting_periods[self.index].span)
        margins = replace(project, readings=(*own, *national))
        return MonitoringData(margins, self.context.methodology.monitored, self.data.last_day)

    def changes(self) -> Iterable[date]:
        return [*super().changes(), *self._leakage.changes()]

    def year_to_date(self, year: YearToDate) -> YearFigures:
        span, data, fixed = year.span, self.data, self.values
        EG = equations.generation(data.amount("EG", span))
        EG_AVR = equations.mean_for_these_days(fixed["EG_AVR"], year.share)
        EG_MAX = equations.most_for_these_days(fixed["EG_MAX"], year.share)
        energy = equations.fuel_energy(self._plant.energy(span, "upper"))
        eta_y = equations.efficiency_in_year(EG, energy)
        floor_holds = (
            self.context.follows(CONVERSION) or "eta_hist" not in self.parameters or not float(energy)
        )
        eta = equations.efficiency(fixed["eta_hist"] if floor_holds else constant(0), eta_y, energy)
        EF_BL_plant = equations.plant_factor(fixed["EF_FF_BL"], eta)
        EF_grid = equations.grid_factor(
            self._grid.mean_by_days("EF_grid_CM", span), self._grid.mean_by_days("EF_grid_BM", span)
        )
        above_mean, above_most = (exceeds(float(EG), float(limit)) for limit in (EG_AVR, EG_MAX))
        if self._is_captive:
            BE = equations.captive_baseline(EG, EG_AVR, EF_BL_plant)
            binding = "the historical mean" if above_mean else "generation"
        else:
            BE = equations.grid_baseline(EG, EG_AVR, EG_MAX, EF_BL_plant, EF_grid)
            binding = "case (a)" if above_most else "case (b)" if above_mean else "case (c)"

        PE_FC = equations.fuel_emissions(it.co2(span, "upper") for it in (self._plant, self._site) if it.rows)
        PE_EC = equations.electricity_emissions(data.amount("EC_aux", span), EF_grid)
        PE = equations.project_emissions(PE_FC, PE_EC)
        baseline = (EG, EG_AVR, EG_MAX, energy, eta_y, eta, EF_BL_plant, EF_grid)
        LE_net = self._leakage.net(year, YearFigures.of(baseline).values)
        LE = equations.leakage(LE_net)
        ER = equations.emission_reductions(BE, PE, LE)
        return YearFigures.of((*baseline, BE, PE_FC, PE_EC, PE, LE_net, LE, ER), binding)

    def details(self) -> Mapping[str, Any]:
        return {"history": self._history.rows()}

    def fixed_checks(self) -> Iterator[Check]:
        yield from self.factor_checks()
        yield from self._history.checks()
        if exceeds(hours := self.parameters["T_max"].to("h"), MOST_HOURS):
            yield error(
                "maximum-hours",
                f"T_max is {precise(hours)} h, but a year has only 8,760.",
                self.mend("T_max"),
            )
        mean, most = float(self.values["EG_AVR"]), float(self.values["EG_MAX"])
        if exceeds(mean, most):
            yield error(
                "maximum-below-mean",
                f"The old plant could supply at most {rounded(most, 'MWh')} MWh a year, yet its historical mean is "
                f"{rounded(mean, 'MWh')} MWh. Check the capacity, the hours and the historical years.",
                self.mend("CAP_max"),
            )

    def data_checks(self, years: Sequence[tuple[Span, YearFigures]]) -> Iterator[Check]:
        spans, data = [span for span, _ in years], self.data
        yield from data.gap_checks("EG", spans)
        yield from data.gap_checks(
            "EC_aux", spans, "Add it, or say in the project's set-up that there is none."
        )
        yield from self.absence_checks("EC_aux", data.has("EC_aux", spans))
        needs_grid = [span for span in spans if not self._is_captive or data.has("EC_aux", [span])]
        for margin in ("EF_grid_CM", "EF_grid_BM"):
            yield from self._grid.gap_checks(
                margin, needs_grid, "Add it, or take it from a grid factor of the portal."
            )
        CAP_max = self.parameters["CAP_max"].to("MW")
        yield from PowerPlant(
            data,
            self._plant,
            self.factors,
            "gas",
            is_main_fuel=lambda fuel: fuel.category == "gas",
            capacity_MW=CAP_max * (1 + MOST_CAPACITY_CHANGE),
        ).checks(spans)
        for burnt in (self._plant, self._site):
            yield from self.national_checks(burnt, spans)
        on_site = [row for row in self._site.rows if any(map(row.span.overlap, spans))]
        yield from blank_amount_checks(on_site)
        yield from ipcc_range_checks(fuel_properties(on_site, self.factors), self.factors, Mend("data"))
        yield from self._leakage.checks(years)
        for span, figures in years:
            yield from self._auxiliary_fuel(span, float(figures.values["E"]))
        yield from self._capacity(spans, CAP_max)

    def _auxiliary_fuel(self, year: Span, energy: float) -> Iterator[Check]:
        others = [fuel for fuel in self._plant.fuels(year) if fuel.category != "gas"]
        auxiliary = sum(float(self._plant.energy(year, "upper", fuel)) for fuel in others)
        if exceeds(auxiliary, MOST_AUXILIARY_FUEL * energy):
            yield error_in_a_long_year(
                year.days,
                "auxiliary-fuel",
                f"In {year}, fuel other than natural gas is {precise(auxiliary / energy, '%', 4)} % of the plant's "
                "energy. ACM0011 allows 1 %.",
                Mend("data", name=others[0].name, day=year.start),
            )

    def _capacity(self, years: Sequence[Span], CAP_max: float) -> Iterator[Check]:
        # The test after the switch may well be older than the first crediting period.
        since = years[0].start if self.index else date.min
        tests = [
            it
            for it in self.data.readings["capacity"]
            if since <= it.span.end and it.span.start <= years[-1].end
        ]
        for year in years:
            if not any(test.span.overlap(year) for test in tests):
                message = (
                    f"There is no test of the plant's capacity for {year}. ACM0011 asks for one each year."
                )
                yield warning("capacity-untested", message, Mend("data", name="capacity", day=year.start))
        for test in tests:
            if exceeds(abs(test.measure.to("MW") - CAP_max), MOST_CAPACITY_CHANGE * CAP_max):
                yield error(
                    "capacity-change",
                    f"The capacity of {test.measure} in {test.span} ({test.measure.source}) is more than 5 % from "
                    f"the {precise(CAP_max)} MW before the switch. ACM0011 does not apply then.",
                    Mend("data", name="capacity", day=test.span.start),
                )
