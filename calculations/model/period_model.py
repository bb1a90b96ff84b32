"""The base class of a methodology's model, which applies its equations to one crediting period."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TypeVar, cast

from calculations.common.checks import Check, FixLocation, warning
from calculations.common.periods import DAY, Span, cut_into_years, overlapping
from calculations.common.units import Measure
from calculations.graph.quantity import Quantity, given, scope
from calculations.inputs.monitoring import MonitoringData
from calculations.inputs.parameters import ParameterValue, Schedule, required_value
from calculations.inputs.project import CreditingPeriod, FuelRow, Project, Reading
from calculations.inputs.registration import YEARLY_ESTIMATE
from calculations.inputs.renewal import parameters_in_force
from calculations.model.interpretations import GWP_BY_DATE, Interpretation
from calculations.model.methodology_inputs import MethodologyInputs
from calculations.tools.fuel import FuelBurnt, is_liquid
from calculations.tools.fuel_checks import PowerPlant
from calculations.tools.national import departure_checks, validity_checks, with_national

T = TypeVar("T")
Cache = dict[Hashable, object]
TONNES = "t CO2e"
FEWEST_TELLING_DAYS = 90


@dataclass(frozen=True)
class Context:
    """The project, its data and a cache, which the models of one calculation share."""

    methodology: MethodologyInputs
    project: Project
    data: MonitoringData
    # The id of an interpretation to reverse, so that its effect can be measured.
    reversed_interpretation: str = ""
    # Shared by all the passes of one calculation.
    cache: Cache = field(default_factory=dict)
    # All the fuel that was recorded. `data` leaves out the days that a deviation gives no baseline.
    recorded_fuels: Sequence[FuelRow] = ()

    # For what depends on no monitoring data, such as a benchmark. Calculations of other data share it too.
    design_cache: Cache = field(default_factory=dict)
    # The ids of the interpretations that a model has asked about. Reversing any other changes nothing.
    consulted: set[str] = field(default_factory=set)

    def follows(self, interpretation: Interpretation) -> bool:
        self.consulted.add(interpretation.id)
        return interpretation.id != self.reversed_interpretation

    def with_periods(self, periods: tuple[CreditingPeriod, ...]) -> "Context":
        """Return a context with other parameters. The cache is shared, so its keys must include parameters."""
        return replace(self, project=replace(self.project, crediting_periods=periods))

    def cached(self, key: Hashable, compute: Callable[[], T], *, of_design: bool = False) -> T:
        cache = self.design_cache if of_design else self.cache
        if key not in cache:
            cache[key] = compute()
        return cast(T, cache[key])


@dataclass(frozen=True)
class YearToDate:
    """The days from the start of an accounting year to some later day of it."""

    span: Span
    # The day whose dated values hold.
    on: date
    # The part of the accounting year that yearly limits are scaled to.
    share: Quantity


@dataclass(frozen=True)
class YearFigures:
    # By symbol. Always holds BE, PE, LE and ER.
    values: Mapping[str, Quantity]
    # In words: which option, case or limit sets the baseline.
    binding: str = ""

    @classmethod
    def of(cls, figures: Iterable[Quantity], binding: str = "") -> "YearFigures":
        return cls({figure.name.symbol: figure for figure in figures if figure.name}, binding)


class PeriodModel(ABC):
    """A methodology applied to one crediting period."""

    # By code, the methodology's own warnings that can explain negative reductions, each with that cause.
    costly_warnings: Mapping[str, str] = {}

    def __init__(self, context: Context, index: int) -> None:
        self.context, self.index = context, index
        self.data, self.project, self.methodology = context.data, context.project, context.methodology
        project, periods = self.project, self.project.crediting_periods
        self.period = period = periods[index]
        # These are the default factors for the years' figures, and for what is fixed for the period.
        self.factors = project.factors.at(project.country, period.span.start)
        self.fixed_factors = (period.factors or project.factors).at(project.country, period.span.start)
        self.parameters = parameters_in_force(periods[: index + 1], self.methodology.parameters)
        # The figures that are fixed for the period.
        self.values: Mapping[str, Quantity] = {}
        self._inputs: dict[Hashable, Quantity] = {}

    @abstractmethod
    def year_to_date(self, year: YearToDate) -> YearFigures: ...

    def changes(self) -> Iterable[date]:
        """Return the days on which a dated value changes."""
        used = (value for symbol, value in self.parameters.items() if symbol != YEARLY_ESTIMATE.symbol)
        schedules = (value for value in used if isinstance(value, Schedule))
        return [day for schedule in schedules for day, _ in schedule.steps]

    def fixed_checks(self) -> Iterable[Check]:
        """Check the parameters and all else that is fixed for the period."""
        return ()

    def data_checks(self, years: Sequence[tuple[Span, YearFigures]]) -> Iterable[Check]:
        """Check the monitoring data in the period's calculated years."""
        return ()

    def year_check(self, year: Span, code: str, message: str, fix_at: FixLocation) -> Check:
        """Return an error, or a warning if the year is unfinished and so short that stock could explain it."""
        is_telling = year.days >= FEWEST_TELLING_DAYS or self.is_finished(year)
        return Check(code, "error" if is_telling else "warning", message, fix_at)

    def is_finished(self, year: Span) -> bool:
        """Whether the calculation has reached the last day of an accounting year."""
        lives = (period.parameters.get(self.methodology.ends_on) for period in self.project.crediting_periods)
        years = cut_into_years(Span(year.end, year.end + DAY), *self.project.year_starts)
        return len(years) > 1 or year.end in (self.period.span.end, *lives)

    def unsupported_values(self) -> Mapping[str, Measure]:
        """Return the required parameters that no record backs, each with the value to compare it with."""
        return {}

    def causes_of_loss(self, figures: YearFigures) -> Iterable[str]:
        """Return sentences that explain, from a year's own figures, why its reductions are negative."""
        return ()

    def details(self) -> Mapping[str, object]:
        """Return more keys for the period's entry in the result. Quantities may stand anywhere in them."""
        return {}

    def exhibits(self, years: Sequence[Span]) -> Mapping[str, object]:
        """Return long lists for the methodology's own pages, which are stored apart from the result's summary."""
        return {}

    def readings_of(self, symbol: str) -> Sequence[Reading]:
        """Return the readings that the equations use for a monitored value, in the order of their days."""
        return self.data.readings[symbol]

    def fix_at(self, symbol: str) -> FixLocation:
        return FixLocation("parameters", self.index, symbol)

    def number(self, symbol: str, unit: str) -> float:
        """Return a required parameter as a plain number, for checks."""
        return required_value(self.parameters, symbol, Measure).to(unit)

    def value_on(self, symbol: str, on: date) -> ParameterValue | None:
        """Return a parameter's value on a day, or None if it has none."""
        value = self.parameters.get(symbol)
        return value.on(on) if isinstance(value, Schedule) else value

    def _measure_on(self, symbol: str, on: date) -> Measure | None:
        value = self.value_on(symbol, on)
        assert value is None or isinstance(value, Measure)
        return value

    def input(self, measure: Measure, symbol: str, label: str, unit: str, about: str = "") -> Quantity:
        """Return the graph's node for a given value. All the years that use the value share that node."""
        key = (measure, symbol, about)
        if key not in self._inputs:
            with scope(about or self.period.span):
                self._inputs[key] = given(measure, symbol, label, unit)
        return self._inputs[key]

    def optional(self, symbol: str, unit: str, on: date = date.max) -> Quantity | None:
        return self.parameter(symbol, unit, on) if self._measure_on(symbol, on) else None

    def parameter(self, symbol: str, unit: str, on: date = date.max, default: str = "") -> Quantity:
        """Return a parameter's node or, where the project gives none, that of the default factor with this key."""
        measure = self._measure_on(symbol, on) or self.factors.on(default, on)
        return self.input(measure, symbol, self.methodology.parameter(symbol).label, unit)

    def warming_potential(self, gas: str, on: date) -> Quantity:
        """Return the project's own value for a gas, or else the default that held on the day."""
        symbol, day = f"GWP_{gas}", on if self.context.follows(GWP_BY_DATE) else date.min
        measure = self._measure_on(symbol, on) or self.factors.on(f"gwp/{gas}", day)
        return self.input(measure, symbol, self.methodology.parameter(symbol).label, "")

    def burnt(self, use: str = "", *, fixed: bool = False, recorded: bool = False) -> FuelBurnt:
        """Return the fuel for one use. A liquid fuel gets the national values that it lacks.

        With `recorded`, the fuel of days with no baseline is in it too.
        """
        factors, country = self.fixed_factors if fixed else self.factors, self.project.country
        rows = (
            with_national(row, factors, country) if is_liquid(row.fuel) else row
            for row in (self.context.recorded_fuels if recorded else self.data.fuels)
            if row.use == use or not self.methodology.has_site_fuel
        )
        return self.context.cached((FuelBurnt, use, factors, recorded), lambda: FuelBurnt(rows, factors))

    def factor_checks(self) -> Iterator[Check]:
        """Warn if the project carries default factors that no admin has published."""
        yield from departure_checks(self.project.factors)
        if (fixed := self.period.factors) and fixed != self.project.factors:
            yield from departure_checks(fixed)

    def national_checks(
        self, burnt: FuelBurnt, spans: Sequence[Span], *, fixed: bool = False
    ) -> Iterator[Check]:
        liquids = (row for row in burnt.rows if is_liquid(row.fuel))
        rows = ((row, self.project.country) for row in overlapping(liquids, spans))
        return validity_checks(rows, self.fixed_factors if fixed else self.factors, FixLocation("data"))

    def power_plant_checks(
        self, burnt: FuelBurnt, category: str, MW: float, years: Sequence[Span]
    ) -> Iterator[Check]:
        """Check the generation against the fuel, whose main category is given, and the capacity."""
        left_out = self.project.quality.without_baseline
        plant = PowerPlant(self.data, burnt, self.factors, category, MW, self.year_check, left_out)
        return plant.checks(years)

    def absence_checks(self, source: str, has_data: bool) -> Iterator[Check]:
        if has_data and source in self.project.absent:
            label = self.methodology.may_be_absent[source]
            message = f"The project says that it has no such source, but there are data for it: {label}. They count."
            yield warning("absent-but-given", message, FixLocation("project"))


class DatesOnlyModel(PeriodModel):
    """The model of a crediting period that was over before the project came here, and has no parameters."""

    def year_to_date(self, year: YearToDate) -> YearFigures:
        raise AssertionError("The days of earlier periods are never calculated.")
