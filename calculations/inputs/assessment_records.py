"""What the participant states in the assessment of one crediting period. The fields are the project file's keys."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Self

from calculations.common import countries
from calculations.common.units import Measure
from calculations.defaults import Fuel
from calculations.inputs.parameters import ParameterValue, ParameterValues


class Record:
    """A table with fixed keys, any of which the participant may still have left out."""

    @classmethod
    def from_values(cls, values: Mapping[str, object]) -> Self:
        return cls(**values)

    @property
    def values(self) -> dict[str, ParameterValue]:
        """The values that are given, by key."""
        return {key: value for key, value in vars(self).items() if value not in (None, "")}


@dataclass(frozen=True)
class Declaration:
    justification: str
    holds: bool | None = None
    choice: str = ""
    # A declaration that is renewed during monitoring stands from this day.
    day: date = date.min


@dataclass(frozen=True)
class Finance(Record):
    """The inputs from which an alternative's yearly cash flows are worked out."""

    capacity: Measure | None = None
    load_factor: Measure | None = None
    output: Measure | None = None
    investment: Measure | None = None
    construction: Measure | None = None
    installation: Measure | None = None
    fuel_cost: Measure | None = None
    fuel_price: Measure | None = None
    fuel_prices: tuple[Measure, ...] | None = None
    # This is "t" if the fuel's prices are for a tonne, which then needs its calorific value.
    fuel_price_per: str = ""
    fuel_ncv: Measure | None = None
    fuel_growth: Measure | None = None
    fixed_cost: Measure | None = None
    variable_cost: Measure | None = None
    cost_growth: Measure | None = None
    tariff: Measure | None = None
    income: Measure | None = None
    income_growth: Measure | None = None
    grant: Measure | None = None
    subsidy: Measure | None = None
    non_market: Measure | None = None
    residual_value: Measure | None = None

    @property
    def fuel_unit(self) -> str:
        return "t" if self.fuel_price_per == "t" else "GJ"


@dataclass(frozen=True, eq=False)
class Alternative(Record):
    """One scenario that could be the baseline."""

    name: str = ""
    kind: str = ""
    description: str = ""
    screen: str = ""
    screen_reason: str = ""
    barrier: str = ""
    barrier_evidence: str = ""
    barrier_reason: str = ""
    fuel: Fuel | None = None
    efficiency: Measure | None = None
    emissions: Measure | None = None
    lifetime: int | None = None
    building_years: int | None = None
    debt_share: Measure | None = None
    interest_rate: Measure | None = None
    loan_years: Measure | None = None
    # These describe the technology in terms that only one methodology has.
    specifics: ParameterValues = field(default_factory=dict)
    finance: Finance = Finance()
    # Yearly columns, by part, may stand in place of `finance`.
    cash_flows: Mapping[str, tuple[Measure, ...]] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, ParameterValue]:
        given = super().values.items()
        own = {key: value for key, value in given if not isinstance(value, Mapping | Finance)}
        return {**own, **self.specifics, **self.finance.values}

    @property
    def is_project(self) -> bool:
        return self.kind == "project"


@dataclass(frozen=True)
class Analysis(Record):
    """The terms on which the alternatives are compared."""

    route: str = ""
    indicator: str = ""
    currency: str = ""
    discount_rate: Measure | None = None
    years: int | None = None
    range: Measure | None = None
    assumptions: str = ""
    relief: str = ""
    tax_rate: Measure | None = None
    depreciation_years: Measure | None = None
    benchmark: str = ""
    benchmark_rate: Measure | None = None
    cost_of_equity: Measure | None = None
    cost_of_debt: Measure | None = None
    benchmark_debt_share: Measure | None = None
    prices: str = ""
    inflation: Measure | None = None
    unlikely: str = ""
    credit_price: Measure | None = None
    credit_years: Measure | None = None


@dataclass(frozen=True)
class PracticeSurvey(Record):
    """The survey of common practice. It has either the participant's two counts, or a fleet to count in."""

    reason: str = ""
    N_all: int | None = None
    N_diff: int | None = None
    surveyed: int | None = None
    # This is the name of the file. The crediting period holds its plants.
    fleet: str = ""
    grid: str = ""
    different: tuple[str, ...] | None = None
    alike: tuple[str, ...] | None = None
    # For a switch of fuel, these plants burn the new fuel without having switched to it.
    other_measure: tuple[str, ...] | None = None
    # A plant is alike only if it reaches each of these three that is given.
    alike_from: int | None = None
    alike_capacity: Measure | None = None
    alike_efficiency: Measure | None = None
    # The PDD was published for comments on this day.
    published: date | None = None


@dataclass(frozen=True)
class PriorConsideration(Record):
    """What shows that the credits were in view before the project started."""

    start_evidence: str = ""
    decided: date | None = None
    notified_host: date | None = None
    notified_secretariat: date | None = None
    history: str = ""


@dataclass(frozen=True)
class Approval(Record):
    """A Party's approval of the project, which authorises some participants. Its letter may still be awaited."""

    # This is the country's code.
    party: str = ""
    participants: str = ""
    is_participant: bool | None = None
    authority: str = ""
    issued: date | None = None
    reference: str = ""

    @property
    def name(self) -> str:
        return f"{countries.names().get(self.party, '')}: {self.participants}"


@dataclass(frozen=True)
class Contact(Record):
    organisation: str = ""
    person: str = ""
    address: str = ""
    country: str = ""
    telephone: str = ""
    email: str = ""
    website: str = ""
    is_focal_point: bool | None = None

    @property
    def name(self) -> str:
        return ": ".join(filter(None, (self.organisation, self.person)))


@dataclass(frozen=True)
class Assessment:
    """A period without an assessment has an empty one. The methodology declares the keys of `facts` and `estimate`."""

    is_given: bool = False
    description: ParameterValues = field(default_factory=dict)
    facts: ParameterValues = field(default_factory=dict)
    declarations: Mapping[str, Declaration] = field(default_factory=dict)
    # These are the renewed declarations of each requirement, in the order of their days.
    confirmations: Mapping[str, tuple[Declaration, ...]] = field(default_factory=dict)
    alternatives: tuple[Alternative, ...] = ()
    analysis: Analysis = Analysis()
    practice: PracticeSurvey = PracticeSurvey()
    estimate: ParameterValues = field(default_factory=dict)
    prior_consideration: PriorConsideration = PriorConsideration()
    approvals: tuple[Approval, ...] = ()
    contacts: tuple[Contact, ...] = ()
    # The reader works out these parameters from the baseline, because the period's own depend on them.
    settled: ParameterValues = field(default_factory=dict)

    def choice(self, requirement: str) -> str:
        return self.declarations[requirement].choice if requirement in self.declarations else ""

    def of_kind(self, kind: str) -> list[Alternative]:
        return [alternative for alternative in self.alternatives if alternative.kind == kind]

    @property
    def project_alternative(self) -> Alternative | None:
        return next(iter(self.of_kind("project")), None)

    @property
    def lists(self) -> dict[str, tuple[Approval, ...] | tuple[Contact, ...]]:
        """The arrays of plain records, by their keys in the project file."""
        return {"approvals": self.approvals, "contacts": self.contacts}

    @property
    def tables(self) -> dict[str, ParameterValues]:
        """The tables of plain values, by their keys in the project file."""
        fixed_keys = {"analysis": self.analysis.values, "practice": self.practice.values}
        fixed_keys["prior_consideration"] = self.prior_consideration.values
        return {"description": self.description, "facts": self.facts, **fixed_keys, "estimate": self.estimate}
