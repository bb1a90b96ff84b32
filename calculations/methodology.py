"""What a methodology declares. Forms, templates, validation and pages are all made from this."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

from calculations.assessment.declaration import Design
from calculations.checks import Check, Mend, warning
from calculations.defaults import Factors
from calculations.inputs.channels import Channel
from calculations.monitoring import MonitoringData
from calculations.parameters import Monitored, Parameter, Schedule, as_day, with_source
from calculations.periods import DAY, Span, cut_into_years, years_later
from calculations.project import CreditingPeriod, FuelRow, Project
from calculations.quantity import Quantity, given, scope
from calculations.renewal import parameters_in_force
from calculations.series.hours import Stream
from calculations.sources import Source
from calculations.tools.fuel import FuelBurnt
from calculations.tools.national import departure_checks, is_liquid, validity_checks, with_national
from calculations.units import Measure

T = TypeVar("T")
FEWEST_TELLING_DAYS = 90


@dataclass(frozen=True)
class Interpretation:
    """An entry in the register of readings: a point where the text is misprinted, silent or ambiguous."""

    id: str
    title: str
    printed: str
    done: str
    why: str
    # The other reading, against which the effect is measured; or why no effect can be computed.
    compared_with: str
    measurable: bool = True


GWP_BY_DATE = Interpretation(
    "gwp",
    "Global warming potentials",
    printed="The texts print the values of their day, or none.",
    done="Methane and N2O count at the value that held on the date of the emission, unless the project gives its own.",
    why="The CDM changed these values in 2013 and in 2021. We have not confirmed the dates at their source.",
    compared_with="The printed values throughout: 21 for methane and 310 for N2O. CO2 is not affected.",
)


@dataclass(frozen=True)
class Context:
    """What a methodology's model works from."""

    methodology: "Methodology"
    project: Project
    data: MonitoringData
    # The id of an interpretation to read the other way, so that its effect can be measured.
    reversed_reading: str = ""
    # Shared by all the passes of one calculation.
    memory: dict[Hashable, Any] = field(default_factory=dict)
    # All the fuel that was recorded. `data` leaves out the days that a deviation gives no baseline.
    recorded_fuels: Sequence[FuelRow] = ()

    def follows(self, interpretation: Interpretation) -> bool:
        return interpretation.id != self.reversed_reading

    def with_periods(self, periods: tuple[CreditingPeriod, ...]) -> "Context":
        """Under other parameters. The memory is shared, so a key must hold any parameter that its value needs."""
        return replace(self, project=replace(self.project, crediting_periods=periods))

    def view(self, factors: Factors, day: date) -> Factors:
        """The factors for the host country. The IPCC's values are those of the day."""
        view = factors.at(self.project.country, day)
        return self.remembered(view, lambda: view)

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self.memory:
            self.memory[key] = compute()
        return self.memory[key]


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

    def __init__(self, context: Context, index: int) -> None:
        self.context, self.index = context, index
        self.data, project = context.data, context.project
        period = project.crediting_periods[index]
        # The default factors for the years' figures, and for what is fixed for the period.
        self.factors, self.fixed_factors = (
            context.view(it, period.span.start) for it in (project.factors, period.factors or project.factors)
        )
        self.parameters: Mapping[str, Any] = parameters_in_force(
            project.crediting_periods[: index + 1], context.methodology.parameters
        )
        # The figures that are fixed for the period.
        self.values: Mapping[str, Quantity] = {}
        self._inputs: dict[Hashable, Quantity] = {}

    @abstractmethod
    def year_to_date(self, year: YearToDate) -> YearFigures: ...

    def changes(self) -> Iterable[date]:
        """The days on which a dated value changes."""
        schedules = (value for value in self.parameters.values() if isinstance(value, Schedule))
        return [day for schedule in schedules for day, _ in schedule.steps]

    def fixed_checks(self) -> Iterable[Check]:
        """Checks of what is fixed for the period."""
        return ()

    def data_checks(self, years: Sequence[tuple[Span, YearFigures]]) -> Iterable[Check]:
        """Checks of the monitoring data in the period's calculated years."""
        return ()

    def year_check(self, year: Span, code: str, message: str, mend: Mend) -> Check:
        """An error, unless the year is unfinished and so short that changes in stock could explain it."""
        is_telling = year.days >= FEWEST_TELLING_DAYS or self.is_finished(year)
        return Check(code, "error" if is_telling else "warning", message, mend)

    def is_finished(self, year: Span) -> bool:
        """Whether the calculation has reached the last day of an accounting year."""
        project, ends_on = self.context.project, self.context.methodology.ends_on
        last_days = [
            project.crediting_periods[self.index].span.end,
            *(period.parameters.get(ends_on) for period in project.crediting_periods),
        ]
        return (
            year.end in last_days
            or len(cut_into_years(Span(year.end, year.end + DAY), *project.year_starts)) > 1
        )

    def unsupported_values(self) -> Mapping[str, Measure]:
        """Required parameters that no record backs, each with the value that it is held against as an override."""
        return {}

    def causes_of_loss(self, figures: YearFigures) -> Iterable[str]:
        """What a year's own figures suggest about why its reductions are negative, as whole sentences."""
        return ()

    def details(self) -> Mapping[str, Any]:
        """More keys for the period's entry in the result. Quantities may stand anywhere in them."""
        return {}

    def exhibits(self, years: Sequence[Span]) -> Mapping[str, Any]:
        """Long lists for the methodology's own pages, kept apart from the result's summary."""
        return {}

    def mend(self, symbol: str) -> Mend:
        return Mend("parameters", self.index, symbol)

    def raw(self, symbol: str, on: date) -> Any:
        """A parameter's value on a day; None if it has none."""
        value = self.parameters.get(symbol)
        return value.on(on) if isinstance(value, Schedule) else value

    def input(self, measure: Measure, symbol: str, label: str, unit: str, about: str = "") -> Quantity:
        """One node for one given value, however many years use it."""
        key = (measure, symbol, about)
        if key not in self._inputs:
            with scope(about or self.context.project.crediting_periods[self.index].span):
                self._inputs[key] = given(measure, symbol, label, unit)
        return self._inputs[key]

    def optional(self, symbol: str, unit: str, on: date = date.max) -> Quantity | None:
        measure = self.raw(symbol, on)
        return self.parameter(symbol, unit, on) if measure else None

    def parameter(self, symbol: str, unit: str, on: date = date.max, default: str = "") -> Quantity:
        """A parameter or, where the project gives none, the default factor with this key."""
        measure = self.raw(symbol, on) or self.factors.on(default, on)
        return self.input(measure, symbol, self.context.methodology.parameter(symbol).label, unit)

    def warming_potential(self, gas: str, on: date) -> Quantity:
        """The project's own value, or else the one that held on the day."""
        symbol, day = f"GWP_{gas}", on if self.context.follows(GWP_BY_DATE) else date.min
        measure = self.raw(symbol, on) or self.factors.on(f"gwp/{gas}", day)
        return self.input(measure, symbol, self.context.methodology.parameter(symbol).label, "")

    def burnt(self, use: str = "", *, fixed: bool = False, recorded: bool = False) -> FuelBurnt:
        """The fuel for one use. A liquid fuel gets the national values that it lacks.

        With `recorded`, the fuel of days with no baseline is in it too.
        """
        factors, country = self.fixed_factors if fixed else self.factors, self.context.project.country
        rows = (
            with_national(row, factors, country) if is_liquid(row.fuel) else row
            for row in (self.context.recorded_fuels if recorded else self.data.fuels)
            if row.use == use or not self.context.methodology.has_site_fuel
        )
        return self.context.remembered((FuelBurnt, use, factors, recorded), lambda: FuelBurnt(rows, factors))

    def factor_checks(self) -> Iterator[Check]:
        """Whether the factors are the project's own: those of the years, and those that the period has fixed."""
        project = self.context.project
        yield from departure_checks(project.factors)
        if (fixed := project.crediting_periods[self.index].factors) and fixed != project.factors:
            yield from departure_checks(fixed)

    def national_checks(
        self, burnt: FuelBurnt, spans: Sequence[Span], *, fixed: bool = False
    ) -> Iterator[Check]:
        country = self.context.project.country
        rows = ((it, country) for it in burnt.rows if is_liquid(it.fuel) and any(map(it.span.overlap, spans)))
        return validity_checks(rows, self.fixed_factors if fixed else self.factors, Mend("data"))

    def absence_checks(self, source: str, has_data: bool) -> Iterator[Check]:
        if has_data and source in self.context.project.absent:
            label = self.context.methodology.may_be_absent[source]
            message = f"The project says that it has no such source, but there are data for it: {label}. They count."
            yield warning("absent-but-given", message, Mend("project"))


@dataclass(frozen=True)
class Chart:
    """A yearly value as bars, against the limits that bear on it."""

    title: str
    bars: str
    limits: tuple[str, ...]


@dataclass(frozen=True)
class Methodology:
    code: str
    versions: tuple[str, ...]
    title: str
    parameters: tuple[Parameter, ...]
    monitored: tuple[Monitored, ...]
    # The monitored amount whose last value ends the calculation, where no monitoring period does.
    output: str
    model: type[PeriodModel]
    interpretations: tuple[Interpretation, ...] = ()
    uses_fleet: bool = False
    # Whether fuel burnt elsewhere on the site is told apart from the plant's.
    has_site_fuel: bool = False
    streams: tuple[Stream, ...] = ()
    # Sources that a plant may declare that it does not have, with their labels.
    may_be_absent: Mapping[str, str] = field(default_factory=dict)
    # Parameters that give the first day of three historical years, and the last day that can be credited.
    history_from: str = ""
    ends_on: str = ""
    # The limit that grows with the days of the year, in words; empty if there is none.
    growing_limit: str = ""
    # For the history page: yearly values by heading, charts, and the values that add up to ER.
    tables: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    charts: tuple[Chart, ...] = ()
    reduction_parts: tuple[str, ...] = ()
    # What the words of `YearFigures.binding` mean, where they are only a name from the text.
    bindings: Mapping[str, str] = field(default_factory=dict)
    # The parameters and facts that a renewal does not take over from the period before.
    stated_afresh: tuple[str, ...] = ()
    keeps_records_for_life: bool = False
    # What every user of the methodology should know.
    notice: str = ""
    design: Design = field(default_factory=Design)

    @cached_property
    def levels(self) -> set[str]:
        return {each.symbol for each in self.monitored if each.is_level}

    def with_channels(self, channels: Mapping[str, Channel]) -> "Methodology":
        """What a project's monitoring data may hold: the methodology's values, and the project's channels."""
        own = tuple(channel.monitored for channel in channels.values())
        return replace(self, monitored=self.monitored + own) if own else self

    def parameter(self, symbol: str) -> Parameter:
        return next(each for each in self.parameters if each.symbol == symbol)


def historical_years(first_day: date) -> list[Span]:
    return [Span(years_later(first_day, n), years_later(first_day, n + 1) - DAY) for n in range(3)]


def data_spans(methodology: Methodology, periods: Iterable[tuple[Span, Mapping[str, Any]]]) -> list[Span]:
    """The days for which monitoring data are of use: the crediting periods, and any historical years."""
    spans = set()
    for span, parameters in periods:
        first_day, _ = with_source(parameters.get(methodology.history_from), Source("entry"))
        spans.update([span, *(historical_years(as_day(first_day)) if first_day else ())])
    return sorted(spans)
