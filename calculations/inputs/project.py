"""A project as the calculation sees it. The project file and the portal's database both become one."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, TypedDict, overload

from calculations.common.bulk import positions_by, take
from calculations.common.checks import Check
from calculations.common.frames import data_frame
from calculations.common.lazy import Slice
from calculations.common.periods import DAY, Span
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.defaults import Factors, Fuel, shipped_factors
from calculations.inputs.assessment_records import Assessment
from calculations.inputs.channels import Channel
from calculations.inputs.faults import Fault
from calculations.inputs.formulas import Formula
from calculations.inputs.hours import Hours
from calculations.inputs.mechanisms import CDM, Mechanism, Terms
from calculations.inputs.parameters import ParameterValues
from calculations.inputs.quality_records import Quality
from calculations.inputs.registration import EarlierPeriod, Registration

if TYPE_CHECKING:
    import pandas


def folded_name(name: str) -> str:
    """Return a name, such as that of a plant or a heading, in a form that ignores letter case and spacing."""
    return " ".join(name.casefold().split())


def fuel_subject(fuel: Fuel, use: str) -> str:
    """Return the name by which meters, deviations and evidence refer to a fuel."""
    return f"{fuel.name} ({use})" if use else fuel.name


@dataclass(frozen=True, slots=True)
class Reading:
    """One monitored value."""

    symbol: str
    span: Span
    measure: Measure

    @property
    def subject(self) -> str:
        return self.symbol

    @property
    def source(self) -> Source:
        return self.measure.source


@dataclass(frozen=True, slots=True)
class FuelRow:
    """Fuel burnt in a span. `measures` holds what was given of FC, NCV, GCV, EF_CO2 and the like."""

    span: Span
    fuel: Fuel
    measures: Mapping[str, Measure]
    source: Source
    # net or gross, where FC is an energy
    basis: str = ""
    reference: str = ""
    # "site" for fuel that is burnt outside the plant, where a methodology tells the two apart.
    use: str = ""
    # A laboratory's result for one lot. It lends its values to the fuel burnt, and is no fuel itself.
    is_analysis: bool = False

    @property
    def subject(self) -> str:
        return fuel_subject(self.fuel, self.use)


# A row of monitoring data.
Row = Reading | FuelRow


class PlantDescription(TypedDict):
    name: str
    country: str
    grid: str
    fuel: str
    capacity: float | None
    commissioned: str
    cdm: bool


@dataclass(frozen=True, slots=True)
class Plant:
    """One generating unit of a fleet, in one year."""

    name: str
    year: Span
    country: str
    source: Source
    capacity: Measure | None
    # A day or a whole year, as exactly as it is known.
    commissioned: Span | None
    EG: Measure | None
    fuels: tuple[FuelRow, ...]
    grid: str = ""
    cogeneration: bool = False
    cdm: bool = False
    load: str = ""
    # Reported for the unit as a whole. A total for one fuel is among that fuel row's measures.
    CO2: Measure | None = None
    # Hydro, nuclear and the like, for a unit that burns no fossil fuel.
    technology: str = ""
    efficiency: Measure | None = None
    # The row is capacity that a retrofit added to an existing plant.
    retrofit: bool = False

    def description(self) -> PlantDescription:
        """Return what every list of plants shows."""
        when = self.commissioned
        return {
            "name": self.name,
            "country": self.country,
            "grid": self.grid,
            "fuel": self.fuels[0].fuel.name if self.fuels else self.technology,
            "capacity": self.capacity.to("MW") if self.capacity else None,
            "commissioned": (when.start.isoformat() if when.days == 1 else str(when)) if when else "",
            "cdm": self.cdm,
        }


class LazyPlants(Sequence[Plant]):
    """These plants are built only when they are asked for. Their names, countries and years are at hand."""

    names: Sequence[str]
    countries: Sequence[str]
    years: Sequence[Span]

    @abstractmethod
    def select(self, positions: Iterable[int]) -> list[Plant]: ...

    @abstractmethod
    def with_plants(self, changed: Mapping[int, Plant]) -> "LazyPlants": ...

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Plant]:
        return iter(self[:])

    @overload
    def __getitem__(self, position: int) -> Plant: ...
    @overload
    def __getitem__(self, position: Slice) -> list[Plant]: ...
    def __getitem__(self, position: int | Slice) -> Plant | list[Plant]:
        if isinstance(position, slice):
            return self.select(range(len(self))[position])
        return self.select([position])[0]


@dataclass(frozen=True, eq=False)
class Fleet:
    name: str
    plants: Sequence[Plant]
    # These warnings came up while parsing the file.
    notes: tuple[str, ...] = ()
    # See `Place.file_id`.
    file_id: str = ""

    @cached_property
    def identities(self) -> list[tuple[str, str]]:
        """Return each plant's name and country, without building the plants."""
        if isinstance(self.plants, LazyPlants):
            return list(zip(self.plants.names, self.plants.countries, strict=True))
        return [(plant.name, plant.country) for plant in self.plants]

    @cached_property
    def by_year(self) -> dict[Span, list[int]]:
        """Return the positions of each year's plants."""
        plants = self.plants
        years = plants.years if isinstance(plants, LazyPlants) else (plant.year for plant in plants)
        # A year's first and last days are quicker to hash than the year itself.
        groups = positions_by(map(attrgetter("start", "end"), years))
        return {Span(*days): positions for days, positions in groups.items()}

    @property
    def years(self) -> list[Span]:
        return sorted(self.by_year, key=lambda year: year.end)

    def select(self, positions: Iterable[int]) -> list[Plant]:
        plants = self.plants
        return plants.select(positions) if isinstance(plants, LazyPlants) else take(plants, positions)

    def with_plants(self, changed: Mapping[int, Plant]) -> "Fleet":
        """Return the fleet with other values for the plants at some positions. Their names and years must stay."""
        if isinstance(self.plants, LazyPlants):
            return replace(self, plants=self.plants.with_plants(changed))
        return replace(self, plants=[changed.get(at, plant) for at, plant in enumerate(self.plants)])

    def of_year(self, year: Span | None) -> list[Plant]:
        return self.select(self.by_year.get(year, ())) if year else []


@dataclass(frozen=True)
class Exclusion:
    plant: str
    reason: str


@dataclass(frozen=True)
class CreditingPeriod:
    span: Span
    parameters: ParameterValues
    fleet: Fleet | None = None
    exclusions: tuple[Exclusion, ...] = ()
    assessment: Assessment = field(default_factory=Assessment)
    # The version that the period's fixed values were fixed with. Until then, they follow the project's.
    factors: Factors | None = None
    # The assessment counts common practice in this fleet, if it names one.
    practice_fleet: Fleet | None = None
    mechanism: Mechanism = CDM
    # By symbol, the source of each parameter that stands as it was registered, in place of the data behind it.
    registered_sources: Mapping[str, str] = field(default_factory=dict)
    # The period was over before the project came here and has only its dates, so nothing is calculated for it.
    has_only_dates: bool = False


@dataclass(frozen=True)
class MonitoringPeriod:
    span: Span
    verified_credits: Measure | None = None
    # Not over yet: days after the last data are not a gap.
    planned: bool = False


@dataclass(frozen=True)
class Opening:
    """What a project had earned before the first day of its data."""

    day: date
    ER: Measure
    credits: Measure


@dataclass(frozen=True)
class Project:
    name: str
    methodology: str
    version: str
    country: str
    start_date: date
    # The month and day on which accounting years start.
    year_starts: tuple[int, int]
    crediting_periods: tuple[CreditingPeriod, ...]
    monitoring_periods: tuple[MonitoringPeriod, ...] = ()
    readings: tuple[Reading, ...] = ()
    fuels: tuple[FuelRow, ...] = ()
    # Each logged stream of gas, as hourly means.
    series: Mapping[str, Hours] = field(default_factory=dict)
    opening: Opening | None = None
    absent: tuple[str, ...] = ()
    timezone: str = ""
    quality: Quality = field(default_factory=Quality)
    factors: Factors = field(default_factory=shipped_factors)
    # These warnings came up while parsing the files.
    notes: tuple[Check, ...] = ()
    registration: Registration | None = None
    earlier_periods: tuple[EarlierPeriod, ...] = ()
    # A channel's values are among the readings, under its name.
    channels: Mapping[str, Channel] = field(default_factory=dict)
    formulas: tuple[Formula, ...] = ()
    # `derivation.derived_values.with_derived_values` sets these three.
    is_derived: bool = False
    channel_readings: tuple[Reading, ...] = ()
    faults: tuple[Fault, ...] = ()

    @property
    def rows(self) -> list[Row]:
        return [*self.readings, *self.fuels]

    @property
    def first_day(self) -> date:
        """The first day that is calculated."""
        if self.earlier_periods:
            return self.earlier_periods[-1].span.end + DAY
        return self.opening.day if self.opening else self.crediting_periods[0].span.start

    def terms(self, period: CreditingPeriod) -> Terms:
        """Return the lengths and renewals that a crediting period's mechanism allows."""
        return Terms.of(period.mechanism, self.factors, self.country, period.span.start)

    def as_frame(self, table: str = "readings") -> "pandas.DataFrame":
        """Return the "readings", the "fuels" or the hourly means of a stream, such as "inlet", for pandas."""
        if table in self.series:
            return data_frame(self.series[table].means())
        if table == "readings":
            return data_frame(_frame_row(row.span, row.measure, symbol=row.symbol) for row in self.readings)
        if table == "fuels":
            return data_frame(
                _frame_row(row.span, measure, fuel=row.subject, reference=row.reference, symbol=symbol)
                for row in self.fuels
                for symbol, measure in row.measures.items()
            )
        tables = ", ".join(["readings", "fuels", *self.series])
        raise ValueError(f"The project has no table {table!r}. It has: {tables}.")

    def up_to(self, day: date) -> "Project":
        """Return the project without the rows that begin after a day, which must not affect earlier checks."""
        readings = tuple(reading for reading in self.readings if reading.span.start <= day)
        fuels = tuple(fuel for fuel in self.fuels if fuel.span.start <= day)
        return replace(self, readings=readings, fuels=fuels)


def _frame_row(span: Span, measure: Measure, **names: str) -> dict[str, object]:
    value = {"value": measure.number, "unit": measure.unit, "source": str(measure.source)}
    return {"start": span.start, "end": span.end, **names, **value}
