"""What a methodology asks for besides its equations."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from calculations.inputs.parameters import Monitored, Parameter
from calculations.model.period_model import PeriodModel

if TYPE_CHECKING:
    from calculations.assessment.case import Case
    from calculations.inputs.assessment_records import Assessment

State = Literal["met", "not met", "open"]
Options = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Finding:
    state: State
    why: str
    # Open only until there are monitoring data: nothing that the participant could say would close it.
    waits: bool = False
    # Not met, but in a way that the rules have a remedy for.
    is_tolerated: bool = False


def met(why: str) -> Finding:
    return Finding("met", why)


def not_met(why: str, *, is_tolerated: bool = False) -> Finding:
    return Finding("not met", why, is_tolerated=is_tolerated)


def still_open(why: str) -> Finding:
    return Finding("open", why)


def verdict(holds: bool, why: str) -> Finding:
    return met(why) if holds else not_met(why)


Test = Callable[["Case"], Finding]


@dataclass(frozen=True)
class Requirement:
    id: str
    # The place in the methodology's text.
    where: str
    # Of computed, declared, choice and output.
    kinds: tuple[str, ...]
    text: str
    tests: tuple[Test, ...] = ()
    # What the participant confirms with yes or no, and what they choose from.
    confirms: bool = False
    options: Options = ()
    # Whether failing its tests stops a submission.
    blocks: bool = True
    # The part of the assessment that its tests look at.
    part: str = ""
    only_at_renewal: bool = False

    @property
    def is_answered(self) -> bool:
        return self.confirms or bool(self.options)

    def as_dict(self) -> dict[str, Any]:
        kinds = list(self.kinds)
        return {"id": self.id, "kind": kinds[0], "kinds": kinds, "text": self.text, "where": self.where}


def requirement(
    id: str,
    where: str,
    kinds: str,
    text: str,
    *tests: Test,
    options: Mapping[str, str] | None = None,
    **more: Any,
) -> Requirement:
    """A declared requirement needs a yes, unless `confirms` says that its tests or options stand for that."""
    more.setdefault("confirms", "declared" in kinds)
    return Requirement(
        id, where, tuple(kinds.split()), text, tests, options=tuple((options or {}).items()), **more
    )


@dataclass(frozen=True)
class BoundarySource:
    side: Literal["Baseline", "Project"]
    source: str
    # The gases that count.
    gases: tuple[str, ...]
    reason: str


@dataclass(frozen=True)
class Estimating:
    """How expected yearly figures stand in for monitoring data."""

    inputs: tuple[Parameter, ...] = ()
    # From a stretch's expected values and the period's parameters: the name of the fuel, if any is burnt.
    fuel: Callable[[Mapping[str, Any], Mapping[str, Any]], Any] = lambda values, parameters: values.get(
        "fuel"
    )
    # For what has no reading of its own, such as a logged series.
    monitored: tuple[Monitored, ...] = ()
    model: type[PeriodModel] | None = None


@dataclass(frozen=True)
class Design:
    """A methodology's requirements, and its way to a baseline."""

    requirements: tuple[Requirement, ...] = ()
    extent: str = ""
    boundary: tuple[BoundarySource, ...] = ()
    # Values that only the requirements need.
    facts: tuple[Parameter, ...] = ()
    # The kinds of alternative that the text names, with their labels. One is "project".
    alternatives: Options = ()
    # What describes an alternative, and its money.
    technology: tuple[Parameter, ...] = ()
    finance: tuple[Parameter, ...] = ()
    # By kind of alternative: the values that a new one is offered, each with the parameter that has it already.
    starts_from: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # The parameter that counts the project's like units. The capacity that an alternative is offered is that of all.
    unit_count: str = ""
    has_barriers: bool = False
    # Keys of `tools.investment.INDICATORS`. With several, the participant chooses.
    indicators: tuple[str, ...] = ()
    output_unit: str = "MWh"
    # Whether a winner that does not hold gives way to the cleanest of all that are left, not just of the winners.
    cleanest_of_all: bool = False
    # The parameters that an assessment can settle, and how.
    settles: tuple[str, ...] = ()
    settle: Callable[["Assessment"], dict[str, Any]] = lambda assessment: {}
    # The parameter with the capacity, and the fuel category, by which a fleet shows common practice.
    practice_capacity: str = ""
    practice_category: Callable[[Mapping[str, Any]], str] = lambda parameters: ""
    estimating: Estimating = field(default_factory=Estimating)
    # What a renewal must redo, in order.
    renewal: tuple[str, ...] = ()

    def requirement(self, id: str) -> Requirement | None:
        return next((requirement for requirement in self.requirements if requirement.id == id), None)

    def kind_labels(self, kinds: Iterable[str]) -> list[str]:
        return [dict(self.alternatives)[kind] for kind in kinds]

    @property
    def has_own_lifetimes(self) -> bool:
        """Whether each alternative is appraised over its own life, and not over one time for all."""
        return any(it.symbol == "lifetime" for it in self.technology)
