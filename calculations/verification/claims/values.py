"""The types of a claim's statement and of its bridge. The portal stores both as JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from calculations.common.periods import Span
from calculations.common.sources import Source

Kind = Literal[
    "factor", "deviation", "series", "value", "omitted", "added", "late-meter",
    "program", "carried", "arithmetic", "rounding", "unexplained",
]  # fmt: skip
# A cause is shown by the claim's file, stated by the user, assumed until the user says otherwise, or a rule of ours.
Basis = Literal["file", "stated", "assumed", "rule"]
EMISSIONS = ("BE", "PE", "LE")


@dataclass(frozen=True)
class Statement:
    """What the user says about a claim, beside its file. All amounts are in t CO2e."""

    tonnes: float
    # These are the claim's own BE, PE and LE by symbol, as far as they are known.
    emissions: Mapping[str, float] = field(default_factory=dict)
    # These are the values that the claim used, each with its unit, by the key of a `StatableFactor`.
    factors: Mapping[str, str] = field(default_factory=dict)
    # These are by the key of a `Question`.
    answers: Mapping[str, bool] = field(default_factory=dict)


@dataclass(frozen=True)
class Totals:
    BE: float
    PE: float
    LE: float
    ER: float

    def less(self, other: "Totals") -> "Totals":
        """Subtract, to hundredths of a tonne. The steps between totals of that precision add up exactly."""
        return Totals(
            *(round(own - theirs, 2) + 0.0 for own, theirs in zip(self.all, other.all, strict=True))
        )

    @property
    def all(self) -> tuple[float, float, float, float]:
        return self.BE, self.PE, self.LE, self.ER

    @property
    def emissions(self) -> dict[str, float]:
        return dict(zip(EMISSIONS, self.all, strict=False))


@dataclass(frozen=True)
class PortalResult:
    """The result of one period that a claim is compared with."""

    span: Span
    totals: Totals
    credits: float
    # This is the last day of the calculation that gave the result.
    through: date


@dataclass(frozen=True)
class Value:
    """The claim's value or the portal's. `source` is that of the first of its `rows` that the other side lacks."""

    text: str
    source: Source | None = None
    rows: int = 0


@dataclass(frozen=True)
class Difference:
    label: str
    span: Span
    claim: Value
    portal: Value


@dataclass(frozen=True)
class Step:
    """One cause, with the tonnes by which it leads from the claim towards the portal's result."""

    kind: Kind
    label: str
    # These whole sentences say what the cause is.
    cause: str
    basis: Basis
    tonnes: float
    # This is how it moves BE, PE and LE, by symbol. A step that is not calculated has none of them.
    emissions: Mapping[str, float] = field(default_factory=dict)
    differences: Sequence[Difference] = ()


@dataclass(frozen=True)
class Question:
    """Something that a claim's file cannot show, as a sentence that is either true or false."""

    key: str
    text: str
    answer: bool
    # Whether the user gave that answer. If not, it is our assumption.
    is_stated: bool
    # Whether the other answer would leave nothing unexplained. That is only a hint, and is never applied.
    would_explain: bool = False


@dataclass(frozen=True)
class Borrowed:
    """Something that the claim's file does not give, and for which the portal's own values stand in."""

    label: str
    days: Sequence[Span]


@dataclass(frozen=True)
class Bridge:
    statement: Statement
    target: PortalResult
    # This is what the claim's own figures give, by the portal's equations.
    recalculated: Totals
    # They lead from the tonnes claimed to the credits. The last one is what is left unexplained, which may be 0.
    steps: Sequence[Step]
    questions: Sequence[Question]
    borrowed: Sequence[Borrowed]
    notes: Sequence[str]
    # This is the number of the file's values that are the same as the portal's.
    agreeing: int

    @property
    def unexplained(self) -> float:
        return self.steps[-1].tonnes

    @property
    def difference(self) -> float:
        return round(self.target.credits - self.statement.tonnes, 2)
